"""The result of a comparison, and its forms: text, HTML, CSV and pandas."""

from __future__ import annotations

import html
import os
import shutil
import textwrap
from pathlib import Path
from typing import Any

from ._extras import optional
from ._scores import SCORES
from ._tables import csv_text

_HEADINGS = {"nmi": "NMI", "ari": "ARI", "seconds": "ms"}
_MARKS = {
    "*": "told the true a, b and alpha by an oracle",
    "+": "uses no side labels; for accuracy, each cluster takes its commonest one",
}
_MATCHED = "matched: accuracy under the best one-to-one matching of clusters to classes"


class Comparison:
    """What :func:`compare` found. Print it, or leave it as the value of a notebook's cell.

    Attributes
    ----------
    rows : dict
        For each method's name, a dict: ``side_labels`` and ``oracle`` (whether it used them), ``runs``
        (how many succeeded), ``note`` (why any did not), and the mean of each of ``accuracy``, ``matched``,
        ``nmi``, ``ari``, ``modularity`` and ``seconds``, with its standard deviation as ``accuracy_sd`` and
        so on. A figure that is not defined is None.
    """

    def __init__(self, title: list[str], rows: dict[str, dict[str, Any]]) -> None:
        self._title, self.rows = title, rows

    def to_csv(self, path: str | os.PathLike[str] | None = None) -> str:
        """Return the rows as CSV, and write them to ``path`` in UTF-8 if it is given."""
        text = csv_text([{"method": name} | row for name, row in self.rows.items()])
        if path is not None:
            Path(path).write_text(text, encoding="utf-8")
        return text

    def to_pandas(self) -> Any:
        """Return the rows as a ``DataFrame`` indexed by method. A figure that is not defined is ``NA``."""
        frame = optional("pandas").DataFrame.from_dict(self.rows, orient="index").rename_axis("method")
        return frame.astype({column: "Float64" for name in SCORES for column in (name, f"{name}_sd")})

    def __repr__(self) -> str:
        width = shutil.get_terminal_size((120, 24)).columns
        table = self._lines(width, stacked=False)
        if len(table[0]) > width:
            table = self._lines(width, stacked=True)
        title, key = (
            [part for line in lines for part in textwrap.wrap(line, width)] for lines in self._text()
        )
        return "\n".join([*title, "", *map(str.rstrip, table), *[""] * bool(key), *key])

    def _repr_html_(self) -> str:
        columns, left = self._columns(), ' style="text-align: left"'
        lines = [_tag("th", "method", left) + "".join(_tag("th", _heading(name)) for name in columns)]
        for name, row in self.rows.items():
            cells = [_tag("th", _marked(name, row), left)]
            if row["runs"]:
                cells += [_tag("td", " ".join(_figure(row, column))) for column in columns]
            if row["note"]:
                cells.append(
                    _tag("td", row["note"], f'{left} colspan="{1 if row["runs"] else len(columns)}"')
                )
            lines.append("".join(cells))
        title, key = ("<br>".join(map(html.escape, lines)) for lines in self._text())
        body = "".join(f"<tr>{line}</tr>" for line in lines)
        # The classes keep a notebook from typesetting what stands between two dollar signs.
        classes = "tex2jax_ignore mathjax_ignore"
        return f'<div class="{classes}"><p>{title}</p><table>{body}</table><p>{key}</p></div>'

    def _columns(self) -> list[str]:
        rows = self.rows.values()
        return [name for name in SCORES if name == "seconds" or any(row[name] is not None for row in rows)]

    def _text(self) -> tuple[list[str], list[str]]:
        """The lines above the table, and those below it."""
        used = {_mark(row) for row in self.rows.values()}
        key = [f"{mark} {meaning}" for mark, meaning in _MARKS.items() if mark in used]
        return list(map(_printable, self._title)), key + [_MATCHED] * ("matched" in self._columns())

    def _lines(self, width: int, stacked: bool) -> list[str]:
        """The table. ``stacked`` puts the deviations on a line of their own, for a narrow terminal."""
        columns = self._columns()
        entries = [("method", [_heading(name) for name in columns], "")]
        for name, row in self.rows.items():
            figures = [_figure(row, column) for column in columns] if row["runs"] else []
            cells = [mean if stacked else f"{mean} {spread}".rstrip() for mean, spread in figures]
            entries.append((_marked(name, row), cells, _printable(row["note"])))
            if stacked and row["runs"] > 1:
                entries.append(("", [spread for _, spread in figures], ""))
        margin = max(len(name) for name, _, _ in entries)
        sizes = [max(len(cells[i]) for _, cells, _ in entries if cells) + 2 for i in range(len(columns))]
        lines, room = [], max(width - margin - 2, 30)
        for name, cells, note in entries:
            parts = ["".join(map(str.rjust, cells, sizes))] if cells else []
            parts += [f"  {part}" for part in textwrap.wrap(note, room, break_on_hyphens=False)]
            lines += [("" if i else name).ljust(margin) + part for i, part in enumerate(parts)]
        return lines


def _heading(column: str) -> str:
    return _HEADINGS.get(column, column)


def _mark(row: dict[str, Any]) -> str:
    return "*" if row["oracle"] else "" if row["side_labels"] else "+"


def _marked(name: str, row: dict[str, Any]) -> str:
    return f"{_printable(name)} {_mark(row)}".rstrip()


def _figure(row: dict[str, Any], column: str) -> tuple[str, str]:
    """A mean, and its deviation in brackets."""
    mean, spread = row[column], row[f"{column}_sd"]
    if mean is None:
        return "-", ""
    if column == "seconds":
        return f"{1000 * mean:.1f}", "" if spread is None else f"({1000 * spread:.1f})"
    return f"{round(mean, 3) + 0.0:.3f}", "" if spread is None else f"({f'{spread:.3f}'.removeprefix('0')})"


def _printable(text: str) -> str:
    return "".join(character if character.isprintable() else " " for character in text)


def _tag(tag: str, text: str, attributes: str = "") -> str:
    return f"<{tag}{attributes}>{html.escape(text)}</{tag}>"
