"""Long work as generators that pause after each slice, and say how much they have done.

A call runs them to their end, with progress and Ctrl-C. A tracker takes a few slices at each event.
"""

from __future__ import annotations

from collections.abc import Callable, Generator, Iterator
from contextlib import closing, contextmanager
from typing import Any, TypeAlias, TypeVar

import numpy as np

from nx_streambp._system.progress import progress
from nx_streambp._system.threads import Team
from nx_streambp._system.types import Array

T = TypeVar("T")
Work: TypeAlias = Generator[int, None, T]  # yields the links that it has visited

_ONE_BY_ONE = 200_000  # links up to which a sweep is too short to share
_WORTH_A_THREAD = 20_000  # links, below which two searches mostly wait for the interpreter
_FEWEST_PHASES = 12
_LONGEST = 1 << 21  # links in a slice: well under a second


def finish(work: Work[T], title: str) -> T:
    with progress(title) as advance, closing(work):
        while True:
            try:
                advance(next(work))
            except StopIteration as end:
                return end.value


class Crew:
    """Shares ranges of nodes among threads. The ranges that decide a result follow from the graph alone."""

    def __init__(self, team: Team, longest: int = _LONGEST, one_by_one: bool = False) -> None:
        self.team, self.longest, self._one_by_one = team, longest, one_by_one

    def alone(self) -> Crew:
        return Crew(self.team, self.longest, one_by_one=True)

    def is_shared(self, bounds: Array) -> bool:
        """Whether a sweep moves many nodes at once, so that threads can share them, or one by one."""
        return bool(bounds[-1] > _ONE_BY_ONE) and not self._one_by_one

    def spans(self, bounds: Array, least: int = 1, cost: int = 1) -> Iterator[tuple[int, int]]:
        """Cut the nodes into slices of equal work. ``bounds`` has the links before each node."""
        return _cut(
            bounds, 0, len(bounds) - 1, max(least, -(-cost * int(bounds[-1] + len(bounds)) // self.longest))
        )

    def phases(self, bounds: Array, cost: int = 1) -> Iterator[tuple[int, int]]:
        """Nodes that move at once overshoot together, and the more so the more neighbours they have."""
        count = min(max(_FEWEST_PHASES, int(bounds[-1]) // len(bounds)), 16 * _FEWEST_PHASES)
        return self.spans(bounds, count if self.is_shared(bounds) else 1, cost)

    def share(
        self,
        function: Callable[..., Any],
        bounds: Array,
        span: tuple[int, int],
        rooms: list[Any],
        *arguments: Any,
    ) -> list[Any]:
        """Call ``function(start, stop, room, *arguments)`` on parts of the span, one for each room."""
        parts = _cut(bounds, *span, len(rooms))
        return self.team.run(
            [(function, (*part, room, *arguments)) for part, room in zip(parts, rooms, strict=False)]
        )

    @contextmanager
    def ahead(self, bounds: Array, function: Callable[..., Work[T]], *arguments: Any) -> Iterator[Work[T]]:
        """The work ``function(*arguments, crew)``, for later or never. An idle thread starts on it now."""
        if self.team.size == 1 or self.is_shared(bounds) or bounds[-1] < _WORTH_A_THREAD:
            yield function(*arguments, self)
            return
        results: list[T] = []

        def awaited() -> Work[T]:
            yield 0
            team.wait()
            return results[0]

        with Team(2) as team:
            work = function(*arguments, Crew(team.member(), self.longest, self._one_by_one))
            team.begin(lambda: results.append(finish(work, "searching")))
            yield awaited()

    def lanes(self, bounds: Array) -> int:
        return self.team.size if self.is_shared(bounds) else 1

    def cover(
        self, function: Callable[..., Any], bounds: Array, rooms: list[Any], *arguments: Any
    ) -> Work[None]:
        """The same on all the nodes, for work in which no node depends on another."""
        for span in self.spans(bounds):
            self.share(function, bounds, span, rooms, *arguments)
            yield links_in(bounds, span)


def links_in(bounds: Array, span: tuple[int, int]) -> int:
    return int(bounds[span[1]] - bounds[span[0]]) + span[1] - span[0]


def _cut(bounds: Array, start: int, stop: int, count: int) -> Iterator[tuple[int, int]]:
    low, size = int(bounds[start]), int(bounds[stop] - bounds[start])
    for part in range(1, count + 1):
        end = stop if part == count else min(stop, int(np.searchsorted(bounds, low + size * part // count)))
        if end > start:
            yield start, end
            start = end
