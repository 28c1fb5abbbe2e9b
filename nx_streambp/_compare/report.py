"""The result of a comparison, and its forms: text, HTML, CSV and pandas."""

from __future__ import annotations

import html
import os
from pathlib import Path
from typing import Any

from nx_streambp._compare.scores import SCORES
from nx_streambp._compare.tables import csv_text
from nx_streambp._compare.text import (
    Outline,
    Pending,
    as_lines,
    figure,
    heading,
    legend,
    marked,
    printable,
)
from nx_streambp._compare.verdict import verdict
from nx_streambp._system.extras import optional


class Comparison:
    """What :func:`compare` found. Print it, or leave it as the value of a notebook's cell.

    Attributes
    ----------
    rows : dict
        For each method's name, a dict: ``side_labels`` and ``oracle`` (whether it used them), ``runs``
        (how many succeeded), ``note`` (why any did not), and the mean of each of ``accuracy``, ``matched``,
        ``nmi``, ``ami``, ``ari``, ``modularity`` and ``seconds``, with its standard deviation as
        ``accuracy_sd`` and so on. A figure that is not defined is None. Where the nodes have features,
        ``features`` says whether the method used them.
    """

    def __init__(self, title: list[str], rows: dict[str, dict[str, Any]]) -> None:
        self._title = title
        self.rows = rows

    def to_csv(self, path: str | os.PathLike[str] | None = None) -> str:
        """Return the rows as CSV, and write them to ``path`` in UTF-8 if it is given."""
        text = csv_text([{"method": name} | row for name, row in self.rows.items()])
        if path is not None:
            Path(path).write_text(text, encoding="utf-8")
        return text

    def to_pandas(self) -> Any:
        """Return the rows as a ``DataFrame`` indexed by method. A figure that is not defined is ``NA``."""
        frame = optional("pandas").DataFrame.from_dict(self.rows, orient="index").rename_axis("method")
        return frame.astype(
            {column: "Float64" for name in SCORES for column in (name, f"{name}_sd") if column in frame}
        )

    def __repr__(self) -> str:
        outline = Outline(list(self.rows), self._columns(), max(row["runs"] for row in self.rows.values()))
        return "\n".join(as_lines(Pending(self._title, outline, self.rows.items())))

    def _repr_html_(self) -> str:
        columns, left = self._columns(), ' style="text-align: left"'
        lines = [_tag("th", "method", left) + "".join(_tag("th", heading(name)) for name in columns)]
        for name, row in self.rows.items():
            cells = [_tag("th", marked(name, row), left)]
            if row["runs"]:
                cells += [_tag("td", " ".join(figure(row, column))) for column in columns]
            if row["note"]:
                cells.append(
                    _tag("td", row["note"], f'{left} colspan="{1 if row["runs"] else len(columns)}"')
                )
            lines.append("".join(cells))
        title = _paragraph(self._title)
        key = _paragraph([*legend(self.rows, columns), *verdict(self.rows)])
        body = "".join(f"<tr>{line}</tr>" for line in lines)
        # The classes keep a notebook from typesetting what stands between two dollar signs.
        classes = "tex2jax_ignore mathjax_ignore"
        return f'<div class="{classes}">{title}<table>{body}</table>{key}</div>'

    def _columns(self) -> list[str]:
        rows = self.rows.values()
        return [
            name for name in SCORES if name == "seconds" or any(row.get(name) is not None for row in rows)
        ]


def _paragraph(lines: list[str]) -> str:
    return f"<p>{'<br>'.join(html.escape(printable(line)) for line in lines)}</p>"


def _tag(tag: str, text: str, attributes: str = "") -> str:
    return f"<{tag}{attributes}>{html.escape(text)}</{tag}>"


Comparison.__module__ = "nx_streambp.experiments.report"  # the public path, which pickles hold
