"""The detector and its position in the feed, saved together and on schedule."""

from __future__ import annotations

import os
import time
from typing import Any, NamedTuple

from nx_streambp._commands.flags import flag_of
from nx_streambp._commands.position import Position, feed_entry, read_feed_entry
from nx_streambp._live import storage
from nx_streambp.detector import StreamingBP


class Start(NamedTuple):
    """What a run starts from. ``clean`` is false if an earlier run may have printed labels past it."""

    live: StreamingBP
    position: Position
    clean: bool


def load_or_create(path: str | None, classes: list[str] | None, model: dict[str, Any]) -> Start:
    if path is None or not os.path.exists(path):
        if classes is None:
            absent = "" if path is None else f"{path} does not exist yet, so "
            raise ValueError(f"{absent}--classes is needed, such as --classes red,blue")
        return Start(StreamingBP(classes, **model), Position(), clean=True)
    if not os.path.isfile(path):
        raise ValueError(f"--checkpoint needs an ordinary file, and {path} is not one")
    record = storage.read_record(path)
    live = StreamingBP._from_record(record, path)
    saved = record["given"] | {"classes": list(map(str, live.classes))}
    for option, value in ({"classes": classes} | model).items():
        if value is not None and value != saved.get(option):
            raise _contradiction(path, flag_of(option), value, saved.get(option))
    return Start(live, *read_feed_entry(record, path))


def _contradiction(path: str, flag: str, given: Any, saved: Any) -> ValueError:
    given, saved = (",".join(value) if isinstance(value, list) else value for value in (given, saved))
    made = f"without {flag}" if saved is None else f"with {flag} {saved}"
    return ValueError(
        f"{flag} {given} contradicts {path}, which was made {made}. Leave it out, or use another checkpoint"
    )


class Checkpoint:
    """Saves after so many lines or seconds, whichever come first. Without a path, it is never due."""

    def __init__(self, path: str | None, start: Start, lines: float, seconds: float) -> None:
        self._path, self._live, self._position = path, start.live, start.position
        self._interval = lines, seconds
        self._note_save()

    def is_due(self) -> bool:
        unsaved, (lines, seconds) = self._position.lines - self._saved_lines, self._interval
        if self._path is None or not unsaved:
            return False
        return unsaved >= lines or time.monotonic() - self._saved_at >= seconds

    def save(self, clean: bool = False) -> None:
        if self._path is not None:
            record = self._live.__getstate__() | {"feed": feed_entry(self._position, clean)}
            try:
                storage.write_record(self._path, record)
            except OSError as error:
                if error.strerror:
                    error.filename = self._path  # and not the name of the draft
                raise
        self._note_save()

    def _note_save(self) -> None:
        self._saved_lines, self._saved_at = self._position.lines, time.monotonic()
