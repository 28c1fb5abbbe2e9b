"""Gephi's edges over time, in GEXF and in tables: when each starts, and what it weighs then."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from nx_streambp._files.options import Edge, Options
from nx_streambp._files.records import parse_weight
from nx_streambp._files.tables.times import TimeReader
from nx_streambp._files.text import InputPath, error_at

Dated = tuple[str, str]  # a start, which is empty for "from the beginning", and a weight

IS_DYNAMIC = re.compile(r"<(?:[\[(].*|empty)>")
_BRACKETS = re.compile(r"[\[(]([^\[\]()]*)[\])]")
_ALWAYS = re.compile(r"-inf(?:inity)?", re.IGNORECASE)


def brackets(text: str) -> list[list[str]]:
    """Split a value such as ``<[1, 2]; [5, 9)>``. An infinite start becomes empty.

    >>> brackets("<[-Infinity, 2]; (5, 9]>")
    [['', '2'], ['5', '9']]
    """
    return [[as_start(item) for item in group.split(",")] for group in _BRACKETS.findall(text)]


def as_start(text: str) -> str:
    return "" if _ALWAYS.fullmatch(text.strip()) else text.strip()


class Timeline:
    """The times of one file."""

    def __init__(self, path: InputPath, times: TimeReader) -> None:
        self._path = path
        self.times = times

    def moment(self, line: int, text: str) -> Any:
        self._path.check()
        try:
            return self.times.read(text)
        except ValueError as error:
            raise error_at(self._path, line, str(error)) from None

    def heaviest(self, line: int, weights: Sequence[Dated]) -> str | None:
        """Return the weight that is largest in size, which stands for the edge in a whole graph."""
        texts = (text for _, text in weights)
        return max(texts, key=lambda text: abs(parse_weight(self._path, line, text, True)), default=None)

    def occurrences(
        self, line: int, starts: Sequence[str], weights: Sequence[Dated], weight: str | None
    ) -> list[tuple[str, str | None]]:
        """Return each start with the weight that holds then. A change of weight is an occurrence too."""
        changes = {self.moment(line, start): (start, text) for start, text in weights if start}
        if not changes:
            return [(start, weight) for start in starts]
        own = {self.moment(line, start): start for start in starts if start}
        weight = next((text for start, text in weights if not start), changes[min(changes)][1])
        found: list[tuple[str, str | None]] = []
        for moment in sorted(own.keys() | changes.keys()):
            start, weight = changes.get(moment) or (own[moment], weight)
            found.append((start, weight))
        return found


def expand_table(path: InputPath, edges: Iterable[Edge], options: Options) -> Iterator[Edge]:
    """Yield the occurrences of a table's edges, whose times or weights are written as Gephi exports them.

    ``<[1, 3]>`` is an interval, unless another row shows by its number of times that they are timestamps.
    """
    timeline = Timeline(path, TimeReader(options.date_order))
    rows = [(edge, _groups(edge[4])) for edge in edges]
    has_stamps = any(len(group) != 2 for _, groups in rows for group in groups)
    stated = ((edge[0], group[0]) for edge, groups in rows for group in groups if group[0])
    first = min(stated, key=lambda start: timeline.moment(*start), default=(0, None))[1]
    for (line, u, v, weight, _), groups in rows:
        weights = [(group[0], group[-1]) for group in brackets(weight or "")]
        if weight is not None and IS_DYNAMIC.fullmatch(weight):
            weight = timeline.heaviest(line, weights)
        starts = [start for group in groups for start in (group if has_stamps else group[:1])] or [""]
        for start, then in timeline.occurrences(line, starts, weights if options.time else (), weight):
            yield line, u, v, then, start or first


def _groups(time: str | None) -> list[list[str]]:
    if not time:
        return []
    return brackets(time) if IS_DYNAMIC.fullmatch(time) else [[time, time]]
