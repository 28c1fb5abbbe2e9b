"""Running kernels on ranges of nodes: in short slices, and on several threads where the work allows."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from itertools import accumulate, pairwise
from typing import Any

import numpy as np

from nx_streambp._system.progress import progress
from nx_streambp._system.threads import Call, Team, slices, thread_count
from nx_streambp._system.types import Array

_SLICE_LINKS = 1 << 22  # well under a second
_WORTH_A_THREAD = 50_000  # links

Span = tuple[int, int]


class Scheduler:
    """Calls ``tick(work)`` after each slice of about ``slice_links`` links.

    ``tick`` may show progress, block, or raise to abandon the search. Neither the slices nor the threads
    have any say in a result.
    """

    def __init__(
        self,
        tick: Callable[[int], None] = lambda work: None,
        team: Team | None = None,
        slice_links: int = _SLICE_LINKS,
    ) -> None:
        self.tick = tick
        self._team = team or Team()
        self._slice_links = slice_links

    def chunks(self, count: int, cost: int = 1) -> Iterator[Span]:
        """Yield ranges that cover ``count`` items of equal cost, and tick after each."""
        size = max(self._slice_links // cost, 1)
        for start in range(0, count, size):
            stop = min(start + size, count)
            yield start, stop
            self.tick(cost * (stop - start))

    def slices(self, stops: Array, cost: float = 1) -> Iterator[Span]:
        """Yield ranges that cover the nodes, and tick after each.

        ``stops`` is the running sum of the nodes' links, and ``cost`` the work that a link takes.
        """
        everyone = 0, len(stops)
        work = _work(stops, everyone, cost)
        spans = even_spans(stops, everyone, 1 + work // self._slice_links)
        for span in spans:
            yield span
            self.tick(work // len(spans))

    def parallel(
        self, function: Callable[..., Any], stops: Array, *arguments: Any, cost: float = 1
    ) -> list[Any]:
        """Return ``function(start, stop, thread, *arguments)`` for ranges that cover the nodes, in order.

        Calls that run at the same time get different numbers as ``thread``, below :meth:`threads`.
        """
        results = []
        for span in self.slices(stops, cost):
            shares = even_spans(stops, span, self.threads(_work(stops, span, cost)))
            calls = [(function, (*share, thread, *arguments)) for thread, share in enumerate(shares)]
            results += self._team.run(calls)
        return results

    def deal(self, function: Callable[[Array, int], None], rows: Array, work: int, threads: int) -> None:
        """Deal out rows that hold ``work`` links in all, and call ``function(some rows, thread)``."""
        threads = min(threads, self.threads(work), len(rows))
        size = threads * max(len(rows) * self._slice_links // (threads * work + 1), 1)
        for start in range(0, len(rows), size):
            batch = rows[start : start + size]
            self.run([(function, (batch[thread::threads].copy(), thread)) for thread in range(threads)])
            self.tick(work * len(batch) // len(rows))

    def run(self, calls: Sequence[Call]) -> list[Any]:
        """Make short calls side by side, and return their results in order."""
        return self._team.run(calls)

    def take(self, values: Array, indices: Array) -> Array:
        """Return ``values[indices]``, for indices that are known to be within bounds."""
        out = np.empty(len(indices), values.dtype)
        spans = next(slices(len(out), len(out), self.threads(len(out))), [])
        self.run(
            [(values.take, (indices[start:stop], None, out[start:stop], "wrap")) for start, stop in spans]
        )
        return out

    def concatenate(self, parts: Sequence[Array]) -> Array:
        """Return the arrays end to end."""
        bounds = list(accumulate(map(len, parts), initial=0))
        out = np.empty(bounds[-1], parts[0].dtype)
        self.run(
            [
                (np.copyto, (out[start : start + len(part)], part))
                for start, part in zip(bounds, parts, strict=False)
            ]
        )
        return out

    def threads(self, work: int) -> int:
        """Return how many threads this much work is worth."""
        return min(self._team.size, 1 + work // _WORTH_A_THREAD)


@contextmanager
def foreground(title: str = "searching") -> Iterator[Scheduler]:
    """Yield a scheduler that uses all the threads, and shows its progress on a terminal."""
    with Team(thread_count()) as team, progress(title) as advance:
        yield Scheduler(advance, team)


def even_spans(stops: Array, span: Span, count: int) -> list[Span]:
    """Cut a range of nodes into at most ``count`` ranges with equally many links."""
    start, stop = span
    if count == 1 or start == stop:
        return [span]
    before = int(stops[start - 1]) if start else 0
    goals = before + (int(stops[stop - 1]) - before) * np.arange(1, count) // count
    cuts = [start, *(start + np.searchsorted(stops[start:stop], goals)).tolist(), stop]
    return [(low, high) for low, high in pairwise(cuts) if low < high]


def _work(stops: Array, span: Span, cost: float) -> int:
    start, stop = span
    if start == stop:
        return 0
    links = int(stops[stop - 1]) - (int(stops[start - 1]) if start else 0)
    return int(cost * (links + stop - start))
