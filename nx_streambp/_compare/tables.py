"""What all tables of results share."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from nx_streambp._files.tables.cells import csv_cell


def mean_and_spread(values: Sequence[float]) -> tuple[float | None, float | None]:
    """Return the mean and the sample's standard deviation, each None where there are too few values."""
    mean = float(np.mean(values)) if values else None
    return mean, float(np.std(values, ddof=1)) if len(values) > 1 else None


def csv_text(records: Sequence[Mapping[str, Any]]) -> str:
    """Return CSV with a line for each record. None is an empty cell, and no text runs as a formula."""
    lines = [list(records[0]), *(list(record.values()) for record in records)]
    return "".join(",".join(map(_cell, line)) + "\n" for line in lines)


def _cell(value: Any) -> str:
    if not isinstance(value, str):
        return "" if value is None else str(round(value, 6) + 0.0 if isinstance(value, float) else value)
    return csv_cell(value.replace("\r", " "))
