"""What has become of the communities, kept until the caller asks."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from nx_streambp._live.tracking.state import BORN, ENDED, MERGED, SPLIT

KINDS = {BORN: "born", MERGED: "merged", SPLIT: "split", ENDED: "ended"}
_MOST_UNREAD = 20_000


class Entry(NamedTuple):
    kind: int
    time: float  # on the tracker's own clock
    before: tuple[int, ...]
    after: tuple[int, ...]


class History:
    def __init__(self, entries: Iterable[Entry] = (), limit: int = _MOST_UNREAD) -> None:
        self.entries, self.limit = list(entries), limit

    def note(self, kind: int, time: float, one: int, others: tuple[int, ...] = ()) -> None:
        """``one`` is the id that is born, ends, or lasts through a merger or a split."""
        many = (one, *others)
        before, after = {BORN: ((), many), ENDED: (many, ()), MERGED: (many, (one,)), SPLIT: ((one,), many)}[
            kind
        ]
        self.entries.append(Entry(kind, time, before, after))
        if len(self.entries) > self.limit:
            self._sum_up()

    def read(self, log: Iterable[tuple[list[int], float]]) -> None:
        """From the kernels' log, where the parts of one split follow each other with one step."""
        gathered: list[tuple[int, float, int, int, list[int]]] = []
        for (kind, one, other, step), time in log:
            if kind == SPLIT and gathered and gathered[-1][:4] == (kind, time, one, step):
                gathered[-1][4].append(other)
            else:
                gathered.append((kind, time, one, step, [other] * (other != one)))
        for kind, time, one, _, others in gathered:
            self.note(kind, time, one, tuple(others))

    def take(self) -> list[Entry]:
        taken, self.entries, self.limit = self.entries, [], _MOST_UNREAD
        return taken

    def _sum_up(self) -> None:
        """Nobody is reading, so keep only the net effect of the older half: the ids that came and went."""
        came: dict[int, Entry] = {}
        half, went = len(self.entries) // 2, {}
        for _, time, before, after in self.entries[:half]:
            for gone in set(before) - set(after):
                if came.pop(gone, None) is None:
                    went[gone] = Entry(ENDED, time, (gone,), ())
            came.update({new: Entry(BORN, time, (), (new,)) for new in after if new not in before})
        self.entries[:half] = sorted([*went.values(), *came.values()], key=lambda entry: entry.time)
        self.limit = max(_MOST_UNREAD, 3 * len(self.entries) // 2)
