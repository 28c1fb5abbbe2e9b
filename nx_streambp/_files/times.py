"""Points to ``tables.times``."""

from nx_streambp._files.tables.times import DATE_ORDERS, parse_duration  # noqa: F401
