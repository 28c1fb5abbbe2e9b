"""Doubts about what was read as nodes: a column of times, and ids that are probably slips."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from itertools import filterfalse, islice, pairwise

from nx_streambp._files.tables.headers import is_number
from nx_streambp._files.tables.times import is_time
from nx_streambp._files.text import InputPath, shown, visible, warn_about

_NUMERIC = re.compile(r"\n(?![0-9]+\n)([-+.,\d][-+.,\deE]*)(?=\n)")
_FEWEST = 8  # rows from which a column's values say anything


def check_columns(path: InputPath, rows: Sequence[Sequence[str]], pair: tuple[int, int]) -> None:
    """Object if the first of two guessed columns holds times, and the nodes are in the two after it."""
    first, second = pair
    rows = [row for row in rows if len(row) > second + 1 and row[second + 1]]
    if not rows:
        return
    times, u, v = ([row[column] for row in rows] for column in (first, second, second + 1))
    later, taken = f"{second + 1},{second + 2}", f"{first + 1},{second + 1}"
    fix = f"Give --columns {later}, or --columns {taken} if these are the nodes"
    if all(map(_is_date, times[:20])) != all(map(_is_date, u[:20])):
        raise ValueError(
            f"{path}: {shown(times[0])} and {shown(u[0])} cannot both be nodes, for one is a date. "
            "Choose the two columns of nodes with --columns"
        )
    if len(rows) < _FEWEST or not all(map(is_number, times)) or len(set(times)) < 2:
        return
    if 200 * sum(map(str.__eq__, u, v)) > len(
        rows
    ):  # a weight equals an id now and then, a second end hardly
        return
    numbers = [float(time.replace(",", ".")) for time in times]
    rising = sum(a <= b for a, b in pairwise(numbers)) >= 0.9 * (len(rows) - 1)
    among_nodes = len(set(times) & {*u, *v}) / len(set(times))
    problem = f"column {first + 1} holds times or row numbers, such as {shown(times[0])}"
    if among_nodes < 0.1 and _overlap(u, v) >= (0.1 if rising or min(numbers) > 1e8 else 0.5):
        raise ValueError(f"{path}: {problem}, so the first two columns cannot both be nodes. {fix}")
    like_a_clock = rising and min(numbers) > 1e8 and not among_nodes  # seconds since 1970
    if _overlap(u, v) > (0.01 if like_a_clock else max(0.5, 2 * _overlap(times, u))):
        warn_about(path, f"it may be that {problem}, but it was read as nodes. {fix}")


def _is_date(cell: str) -> bool:
    return not is_number(cell) and re.search(r"\d{4}|\d:\d\d|\d/\d+/\d", cell) is not None and is_time(cell)


def _overlap(first: Sequence[str], second: Sequence[str]) -> float:
    return len({*first} & {*second}) / len({*first, *second})


def check_words(path: InputPath, ids: Collection[str]) -> None:
    """Warn of a word or two among numbers."""
    if "".join(ids).isdecimal():
        return
    words = list(islice(filterfalse(is_number, filterfalse(str.isdecimal, ids)), 3))
    if 0 < len(words) < 3 and len(ids) > 5:
        warn_about(
            path,
            f"every id is a number but {' and '.join(map(shown, words))}. "
            "If that is a header, a total or a missing value, remove its line",
        )


def check_spellings(path: InputPath, ids: Collection[str]) -> None:
    """Warn of ids that differ only by case, a full stop, look-alike characters or a number's spelling."""
    text = "\n".join(["", *ids, ""])  # most files are cleared by a few passes over this
    if text.isascii() and not text.encode().translate(None, b"0123456789\n"):
        return
    twins = [
        (node, plain)
        for node in _NUMERIC.findall(text)
        if (plain := _as_whole(node)) != node and plain in ids
    ]
    if not text.isascii() or text != text.lower() or ".\n" in text:
        plain_ids = [(node if node.isascii() else visible(node)).casefold().rstrip(".") for node in ids]
        if len(set(plain_ids)) < len(ids):
            firsts: dict[str, str] = {}
            pairs = (
                (firsts.setdefault(plain, node), node) for plain, node in zip(plain_ids, ids, strict=True)
            )
            twins += [(one, other) for one, other in pairs if one != other and (other, one) not in twins[:3]]
    if twins:
        first, *others = (f"{one!a:.60} and {other!a:.60}" for one, other in twins[:3])
        more = "".join(f", as are {pair}" for pair in others)
        more += f", and {len(twins) - 3:,} more pairs" * (len(twins) > 3)
        warn_about(path, f"{first} are two nodes{more}. If they are one, spell them alike")


def _as_whole(node: str) -> str:
    return f"{float(node.replace(',', '.')):.17g}" if is_number(node) else node
