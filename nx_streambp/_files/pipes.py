"""Reading a pipe without waiting for more than it has: where its first edge is, and rows as they come."""

from __future__ import annotations

import queue
import threading
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

from nx_streambp._files.options import Options
from nx_streambp._files.tables.headers import names_a_number
from nx_streambp._files.tables.layout import MAX_PREAMBLE
from nx_streambp._files.tables.rows import EXCEL_HINT, Rows
from nx_streambp._files.tables.times import is_time
from nx_streambp._files.text import InputPath
from nx_streambp._inputs.column_names import named_ends

T = TypeVar("T")

POLL_SECONDS = 0.1  # seconds between looks at the clock and at signals, while the pipe is idle
_END = object()


class FirstEdge:
    """Finds the first line of a pipe that could be an edge. The layout is settled without any later line."""

    def __init__(self, path: InputPath, options: Options) -> None:
        self.line: int | None = None
        self._path = path
        self._options = options
        self._delimiter = options.delimiter
        self._lines = self._rows = self._length = 0
        named = [
            options.time,
            *(options.columns or ()),
            None if options.weight == "weight" else options.weight,
        ]
        self._names = {str(name).casefold() for name in named if name and not str(name).isdecimal()}
        self._awaits_header = bool(options.header or self._names)

    def length(self, text: str) -> int | None:
        """Given all the text so far, return its length up to the end of that line, if it is there."""
        if text.lstrip().startswith(("<?", "<!")):  # XML, whose first element may be far down
            return None
        while end := text.find("\n", self._length) + 1:
            line = text[self._length : end]
            self._length = end
            self._lines += 1
            if self._is_edge(line) or self._rows > MAX_PREAMBLE:
                self.line = self._lines
                return end
        return None

    def _is_edge(self, line: str) -> bool:
        if hint := EXCEL_HINT.fullmatch(line.strip(" \n")):
            self._delimiter = self._delimiter or hint[1]
            return False
        try:
            _, cells = next(iter(Rows(self._path, [line], self._delimiter, self._options.comments)), (0, []))
        except ValueError:  # a quoted value goes on
            return True
        self._rows += bool(cells)
        if sum(map(bool, cells)) < 2:
            return False
        if self._awaits_header:
            self._awaits_header = not self._names <= {cell.casefold() for cell in cells}
            return False
        if self._options.header is False:
            return True
        time = str(self._options.time)
        if time.isdecimal():
            return any(map(is_time, cells[int(time) - 1 : int(time)]))
        weight = str(self._options.weight or "")
        column = (
            cells[int(weight) - 1 : int(weight)]
            if weight.isdecimal()
            else [weight] * (weight in map(str.casefold, cells))
        )
        if any(map(names_a_number, column)):
            return False
        return bool(cells[0]) and not (named_ends(cells) and self._rows == 1)


def as_they_come(items: Iterator[T], stopped: Callable[[], object], most: int) -> Iterator[list[T]]:
    """Yield the items that are ready, and none now and then while there are none.

    A thread does the waiting, so that every reader, and every kind of compression, can simply block.
    """
    ready: queue.SimpleQueue[Any] = queue.SimpleQueue()
    closed = threading.Event()

    def fetch() -> None:
        try:
            for item in items:
                ready.put(item)
                while ready.qsize() > 2 * most and not closed.wait(POLL_SECONDS / 20):
                    pass
                if closed.is_set():
                    return
            ready.put(_END)
        except Exception as error:
            ready.put(error)

    threading.Thread(target=fetch, name="nx-streambp reader", daemon=True).start()
    try:
        while not stopped():
            try:
                batch = [ready.get(timeout=POLL_SECONDS)]
            except queue.Empty:
                yield []
                continue
            batch += [ready.get() for _ in range(min(ready.qsize(), most - 1))]
            last = batch[-1]
            yield batch[:-1] if last is _END or isinstance(last, Exception) else batch
            if isinstance(last, Exception):
                raise last
            if last is _END:
                return
    finally:
        closed.set()
