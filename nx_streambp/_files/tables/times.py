"""Times and durations as people write them: numbers, and dates in the usual spellings."""

from __future__ import annotations

import math
import re
from datetime import datetime, timedelta, timezone, tzinfo

from nx_streambp._files.text import parse_number, shown
from nx_streambp._system.extras import lazy

zoneinfo = lazy("zoneinfo")

Time = int | float | datetime
DATE_ORDERS = ("dmy", "mdy", "ymd")

_UNITS = {"s": 1, "m": 60, "h": 3600, "d": 86_400, "w": 604_800}
_LONGEST = 80  # characters in a time
_WHOLE = re.compile(r"[-+]?[0-9]+")
_ISO = re.compile(r"\d{4}-\d\d-\d\d(?:[T ]\d\d:\d\d:\d\d(?:\.\d{3}|\.\d{6})?(?:[-+]\d\d:\d\d)?)?", re.ASCII)
_PACKED = re.compile(r"^(\d{4})(\d\d)(\d\d)t(\d\d)(\d\d)(\d\d)?")
_CLOCK = re.compile(
    r"""(?:^|(?<=\d)[t_]|(?<=\d{4}):|\s)
    (?P<hour>\d\d?)(?=:\d\d|\s*[ap]\.?m\b)(?::(?P<minute>\d\d)(?::(?P<second>\d\d)(?P<part>[.,]\d+)?)?)?
    \s*(?:(?P<half>[ap])\.?m\b\.?)?
    \s*(?P<zone>z\b|utc?\b|gmt\b|[ecmp][sd]t\b|ces?t\b)?
    \s*(?:(?P<sign>[-+])(?P<hours>\d\d?)(?::?(?P<minutes>\d\d))?\b)?
    (?:\s*(?:utc\b|\([a-z ]+\)|\[[\w/+-]+\]))?""",
    re.VERBOSE,
)
# CST is left out: it is a zone in China and another in America.
_ZONES = {"z": 0, "ut": 0, "utc": 0, "gmt": 0, "cet": 1, "cest": 2, "est": -5, "edt": -4, "cdt": -5}
_ZONES |= {"mst": -7, "mdt": -6, "pst": -8, "pdt": -7}
_MONTH_NAMES = (
    *("january", "february", "march", "april", "may", "june", "july"),
    *("august", "september", "october", "november", "december"),
)
_FILLERS = re.compile(r"\b(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*|at|of|the)\b|(?<=\d)(?:st|nd|rd|th)\b")
_DATE = re.compile(r"(?:[0-9]+|[a-z]+)(?:[-/., ]*(?:(?<![0-9])[0-9]+|(?<![a-z])[a-z]+)){1,2}\.?")


class _NotATime(ValueError):
    """The text is no time in any order of day and month."""


def parse_duration(text: str) -> float | timedelta:
    """Read a number, or a span of time with one of the units s, m, h, d and w.

    >>> parse_duration("3600"), parse_duration("15m").total_seconds()
    (3600.0, 900.0)
    """
    spelt = text.strip()
    unit = _UNITS.get(spelt[-1:] if spelt.endswith("M") else spelt[-1:].lower())  # 1M could be a month
    try:
        amount = float(spelt[:-1] if unit else spelt)
        duration = timedelta(seconds=amount * unit) if unit else amount
        if duration and 0 < amount < math.inf:
            return duration
    except (ValueError, OverflowError):
        pass
    raise ValueError(f"expected a duration above 0, such as 3600, 90s, 15m, 1h, 7d or 2w, not {shown(text)}")


def parse_zone(text: str) -> tzinfo | None:
    """Read a time zone such as ``Asia/Tokyo``, ``UTC`` or ``+09:00``. An unknown one gives None."""
    clock = _CLOCK.fullmatch(f"0:00 {text.lower()}")
    try:
        return _zone(clock) if clock else zoneinfo.ZoneInfo(text)
    except (ValueError, KeyError, OSError):
        return None


def is_time(text: str) -> bool:
    """Whether the text is a number or a date, ambiguous or not."""
    try:
        TimeReader().read(text)
    except ValueError as error:
        return not isinstance(error, _NotATime)
    return True


class TimeReader:
    """Reads the times of one file. The first settles their kind, and the first clear date their order.

    >>> times = TimeReader()
    >>> [str(times.read(text)) for text in ("13/02/2024", "01/03/2024 2:30 PM")]
    ['2024-02-13 00:00:00', '2024-03-01 14:30:00']
    """

    def __init__(self, date_order: str | None = None) -> None:
        if date_order is not None and date_order not in DATE_ORDERS:
            raise ValueError(f"--date-order must be one of {', '.join(DATE_ORDERS)}, not {date_order!r}")
        self._order = date_order
        self._reason = f"--date-order is {date_order}"
        self.zone: tzinfo | None = None  # for the dates that name none
        self._first: tuple[str, str] | None = None
        self._last: tuple[str | None, Time] = None, 0

    def read(self, text: str) -> Time:
        if text == self._last[0]:
            return self._last[1]
        time = self._parse(text)
        kind = "a number"
        if isinstance(time, datetime):
            if self.zone and not time.tzinfo:  # a fixed offset, so that differences count real hours
                time = time.replace(tzinfo=timezone(self.zone.utcoffset(time) or timedelta()))
            kind = "a date with a time zone" if time.tzinfo else "a date without a time zone"
        self._first = self._first or (kind, text)
        if kind != self._first[0]:
            first = f"the first, {shown(self._first[1])}, is {self._first[0]}"
            raise ValueError(f"the time {shown(text)} is {kind}, but {first}. Write them all alike")
        self._last = text, time
        return time

    def _parse(self, text: str) -> Time:
        problem = f"the time {shown(text)} is not a number, or a date such as 2024-03-01 14:30. Check --time"
        if len(text) > _LONGEST:
            raise _NotATime(problem)
        if _WHOLE.fullmatch(text) and abs(whole := int(text)) < 1 << 63:
            return whole
        try:
            if _ISO.fullmatch(text):
                return datetime.fromisoformat(text)
        except ValueError:
            pass  # 24:00 is left to the general way, and so is the message
        if math.isfinite(number := parse_number(text, "time")):
            return int(number) if number.is_integer() and abs(number) < 1 << 53 else number
        spelt = _PACKED.sub(lambda m: f"{m[1]}-{m[2]}-{m[3]} {m[4]}:{m[5]}:{m[6] or '00'}", text.lower())
        clock = _CLOCK.search(spelt := " ".join(spelt.split()))
        rest = spelt if clock is None else f"{spelt[: clock.start()]} {spelt[clock.end() :]}"
        rest = _FILLERS.sub("", rest).strip(" ,")
        if clock and not rest and not (clock["zone"] or clock["sign"]):
            since_midnight = _since_midnight(clock, problem).total_seconds()
            return since_midnight if clock["part"] else int(since_midnight)
        if not _DATE.fullmatch(rest):
            raise _NotATime(problem)
        year, month, day = self._day(rest, text, problem)
        try:
            date = datetime(year, month, day, tzinfo=_zone(clock) if clock else None)
            return date + _since_midnight(clock, problem) if clock else date
        except (ValueError, OverflowError) as error:
            raise _NotATime(problem if isinstance(error, _NotATime) else f"{problem} ({error})") from None

    def _day(self, date: str, text: str, problem: str) -> tuple[int, int, int]:
        """Return the year, the month and the day of a date without its clock."""
        numbers = re.findall("[0-9]+", date)
        words = re.findall("[a-z]+", date)
        if words:
            months = [i for i, name in enumerate(_MONTH_NAMES, 1) if name.startswith(words[0])]
            if len(words) > 1 or len(words[0]) < 3 or not months or len(numbers) == 1 != len(numbers[0]) - 3:
                raise _NotATime(problem)
            if len(numbers[0]) == 4 or (self._order == "ymd" and len(numbers[-1]) != 4):
                numbers.reverse()
            return _year(numbers[-1], problem), months[0], int(numbers[0]) if len(numbers) == 2 else 1
        if len(numbers) == 2 and (len(numbers[0]) != 4 or "-" not in date):
            raise _NotATime(problem)
        if len(numbers[0]) == 4 or (self._order == "ymd" and len(numbers[2]) != 4):
            return _year(numbers[0], problem), int(numbers[1]), int(numbers[2]) if numbers[2:] else 1
        first = int(numbers[0])
        second = int(numbers[1])
        year = _year(numbers[2], problem)
        if min(first, second) > 12:
            raise _NotATime(problem)
        if self._order is None and "-" in date and len(numbers[2]) == 2:
            raise ValueError(f"the date {shown(text)} is ambiguous: give --date-order dmy, mdy or ymd")
        if self._is_day_first(first, second, "." in date, text):
            return year, second, first
        return year, first, second

    def _is_day_first(self, first: int, second: int, dotted: bool, text: str) -> bool:
        shows = "dmy" if first > 12 else "mdy" if second > 12 else None
        if self._order is None and (shows or dotted):  # where dates have dots, the day comes first
            self._order = shows or "dmy"
            self._reason = f"{shown(text)} had them the other way round"
        if first != second and self._order in (None, "ymd") and not shows:
            raise ValueError(
                f"the date {shown(text)} is ambiguous: the day or the month could come first. "
                "Give --date-order dmy or --date-order mdy"
            )
        if shows and shows != self._order:
            leads = "day before the month" if shows == "dmy" else "month before the day"
            raise ValueError(f"the date {shown(text)} has the {leads}, but {self._reason}. Write them alike")
        return self._order == "dmy"


def _year(digits: str, problem: str) -> int:
    if len(digits) not in (2, 4):
        raise _NotATime(problem)
    year = int(digits)
    return year if len(digits) == 4 else year + (1900 if year >= 69 else 2000)  # as strptime does


def _since_midnight(clock: re.Match[str], problem: str) -> timedelta:
    hour, minute, second = (int(clock[part] or 0) for part in ("hour", "minute", "second"))
    if (hour, minute, second) > (24, 0, 0) or minute > 59 or second > 60 or (clock["half"] and hour > 12):
        raise _NotATime(problem)
    if clock["half"]:
        hour = hour % 12 + 12 * (clock["half"] == "p")
    part = int((clock["part"] or ".")[1:7].ljust(6, "0"))
    return timedelta(hours=hour, minutes=minute, seconds=second, microseconds=part)


def _zone(clock: re.Match[str]) -> timezone | None:
    if clock["sign"]:
        offset = timedelta(hours=int(clock["hours"]), minutes=int(clock["minutes"] or 0))
        return timezone(-offset if clock["sign"] == "-" else offset)
    if clock["zone"] and clock["zone"] not in _ZONES:
        raise ValueError(f"{clock['zone'].upper()} names several zones: write an offset such as -06:00")
    return timezone(timedelta(hours=_ZONES[clock["zone"]])) if clock["zone"] else None
