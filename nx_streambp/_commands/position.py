"""How much of a feed has been consumed: the "feed" entry of a checkpoint, which ``docs/cli.md`` describes."""

from __future__ import annotations

import hashlib
import re
from dataclasses import asdict, dataclass
from typing import Any

from nx_streambp._system.storage import DETECTOR, Format, Record, damaged

_VERSION = 1
_NOTHING = "0" * 64


@dataclass
class Position:
    """How far a feed has been read, with digests that tell whether a replay is the same feed."""

    lines: int = 0
    digest: str = _NOTHING  # a chain, so that it can be taken up without the earlier lines
    first: str = _NOTHING  # the digest after one line, which shows most wrong feeds at once

    def advance(self, line: str) -> None:
        self.digest = hashlib.sha256((self.digest + line).encode("utf-8", "surrogatepass")).hexdigest()
        self.lines += 1
        if self.lines == 1:
            self.first = self.digest

    def refuse_replay(self, first_line: str) -> None:
        """Raise an error if a feed that should continue this one starts with the same line."""
        start = Position()
        start.advance(first_line)
        if start.first == self.first:
            raise ValueError(
                "this feed starts as the checkpoint's did, so it is a replay: leave out --continue"
            )


def feed_entry(position: Position, clean: bool) -> dict[str, Any]:
    """Return the entry to store. ``clean`` says that no label is printed after this checkpoint."""
    return {"version": _VERSION, **asdict(position), "clean": clean}


def read_feed_entry(record: Record, path: str, format: Format = DETECTOR) -> tuple[Position, bool]:
    """Return the position and ``clean``. A file from ``save()`` has no entry, and is at a feed's start."""
    entry = record.get("feed", feed_entry(Position(), clean=True))
    if not isinstance(entry, dict) or type(entry.get("version")) is not int:
        raise damaged(path, ValueError("its feed entry has no version"), format)
    if entry["version"] > _VERSION:
        raise ValueError(f"{path!r} was written by a newer release: upgrade nx_streambp")
    lines = entry.get("lines")
    clean = entry.get("clean")
    digests = (entry.get("digest"), entry.get("first"))
    if type(lines) is not int or lines < 0 or type(clean) is not bool or not all(map(_is_digest, digests)):
        raise damaged(path, ValueError("its feed entry cannot be right"), format)
    return Position(lines, entry["digest"], entry["first"]), clean


def _is_digest(value: object) -> bool:
    return isinstance(value, str) and re.fullmatch("[0-9a-f]{64}", value) is not None


class Replay:
    """Passes over the lines that a checkpoint already holds, and checks that they are the same."""

    def __init__(self, goal: Position, path: str) -> None:
        self._goal = goal
        self._path = path
        self._seen = Position()

    @property
    def done(self) -> bool:
        return self._seen.lines == self._goal.lines

    def skip(self, line: str) -> None:
        self._seen.advance(line)
        if self._seen.first != self._goal.first:
            raise self._other_feed("its first line differs")
        if self.done and self._seen != self._goal:
            raise self._other_feed(f"one of its first {self._goal.lines:,} lines differs")

    def finish(self) -> None:
        if not self.done:
            raise self._other_feed(f"it ends after {self._seen.lines:,} of the {self._goal.lines:,} lines")

    def _other_feed(self, reason: str) -> ValueError:
        return ValueError(
            f"this is not the feed that {self._path} was made from: {reason}. Replay that feed from its "
            "start, give --continue if this one follows it, or use another checkpoint"
        )
