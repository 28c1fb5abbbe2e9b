"""The caller's times, as floats on the tracker's own clock, and back."""

from __future__ import annotations

import math
import numbers
from dataclasses import dataclass
from datetime import date, datetime, timedelta, timezone
from typing import Any

import numpy as np

from nx_streambp._system.types import Array

POSITIONS, NUMBERS, DATES, ZONED = "positions", "numbers", "dates", "dates with a time zone"
_TICK = timedelta(microseconds=1)
_EPOCHS = {DATES: datetime(1970, 1, 1), ZONED: datetime(1970, 1, 1, tzinfo=timezone.utc)}
_EXACT = 2**52


@dataclass
class Clock:
    """Converts times to *moments*: floats, which for dates count microseconds.

    Large whole numbers count from an origin, to keep their digits.
    """

    window: float = math.inf
    is_span: bool = False  # whether the window was a timedelta
    kind: str | None = None
    origin: int = 0
    position: int = 0  # the edges so far
    now: float = -math.inf

    def at(self, time: Any) -> float:
        """Return the moment of a time, and advance to it if it is later. A bad time changes nothing."""
        kind, value = _read(time)
        if kind != self.kind:
            self._check(kind, time)
            self.kind = kind
            self.origin = int(value) if self.now == -math.inf and abs(value) > _EXACT else 0
        moment = float(value - self.origin)
        if moment > self.now:
            self.now = moment
        return moment

    def all_at(self, times: Array) -> Array | None:
        """Do as :meth:`at` for an array of numbers. Return None if they must be read one by one."""
        if (
            times.dtype.kind not in "iuf"
            or not len(times)
            or not (np.abs(times) < _EXACT).all()
            or self.origin
        ):
            return None
        self.at(times.max().item())
        return times.astype(float)

    def untimed(self, count: int) -> tuple[float, float]:
        """Return the time of the first of ``count`` edges without one, and the step to the next."""
        if self.kind not in (None, POSITIONS):
            return self.now, 0.0
        if self.is_span:
            raise ValueError("the window is a timedelta, so each edge needs a date as its time")
        first = max(float(self.position), self.now)
        self.kind = POSITIONS
        self.position = int(first) + count
        self.now = first + count - 1
        return first, 1.0

    def wait(self, time: Any) -> float:
        """Do as :meth:`at` for a time without an edge, after which edges may still come without times."""
        if (
            self.kind not in (None, POSITIONS)
            or (read := _read(time))[0] != NUMBERS
            or self.is_span
            or abs(read[1]) > _EXACT
        ):
            return self.at(time)
        self.now = max(self.now, float(read[1]))
        return float(read[1])

    def turn_back(self, moment: float, before: Clock) -> None:
        """Set the clock to the moment at which a batch was stopped."""
        self.now = max(moment, before.now)
        if self.kind == POSITIONS:
            self.position = int(max(self.now + 1, before.position))

    def shown(self, moment: float) -> Any:
        """Return a moment as the caller would give it, or None before any time."""
        if moment == -math.inf:
            return None
        if self.kind in _EPOCHS:
            return _EPOCHS[self.kind] + (self.origin + round(moment)) * _TICK
        return self.origin + int(moment) if moment.is_integer() else self.origin + moment

    def _check(self, kind: str, time: Any) -> None:
        """Refuse a kind of time that does not suit the earlier times or the window."""
        earlier = NUMBERS if self.kind is None and self.now > -math.inf else self.kind
        if earlier == POSITIONS and (kind != NUMBERS or self.window < math.inf):
            raise ValueError(
                f"the time {time!r} comes after edges that had none: give every edge a time, or none"
            )
        if earlier not in (None, POSITIONS, kind):
            raise TypeError(f"the time {time!r} is not of a kind with the earlier ones, which are {earlier}")
        if self.window < math.inf and self.is_span != (kind != NUMBERS):
            needed = "dates" if self.is_span else "numbers; for dates, make it a timedelta"
            raise TypeError(f"the time {time!r} does not suit the window, which needs {needed}")


def clock_for(window: Any) -> Clock:
    if window is None:
        return Clock()
    span = window.astype("timedelta64[us]").item() if isinstance(window, np.timedelta64) else window
    if not isinstance(span, timedelta | numbers.Real) or isinstance(span, bool):
        raise TypeError(f"window must be a number or a timedelta, not {window!r:.60}")
    length = span / _TICK if isinstance(span, timedelta) else float(span)
    if not length > 0:
        raise ValueError(f"window must be above 0, not {window!r}")
    return Clock(length, isinstance(span, timedelta))


def _read(time: Any) -> tuple[str, Any]:
    """Return a time's kind and its value, which for a date is in microseconds since 1970."""
    if type(time) is not int and type(time) is not float:
        value = time.astype("datetime64[us]").item() if isinstance(time, np.datetime64) else time
        if isinstance(value, date) and value == value:  # pandas' NaT is a date too
            moment = value if isinstance(value, datetime) else datetime(value.year, value.month, value.day)
            kind = DATES if moment.utcoffset() is None else ZONED
            return kind, (moment - _EPOCHS[kind]) // _TICK
        if not isinstance(time, numbers.Real) or isinstance(time, bool | np.timedelta64):
            raise TypeError(f"a time is a number or a date, not {time!r:.60}")
        time = int(time) if isinstance(time, numbers.Integral) else float(time)
    if not abs(time) < 1e300:
        raise ValueError(f"a time must be finite, not {time!r:.60}")
    return NUMBERS, time
