"""Points to ``tables.cells``."""

from nx_streambp._files.tables.cells import csv_cell, safe_cell  # noqa: F401
