"""When a difference between scores counts."""

from __future__ import annotations

import numpy as np

from nx_streambp._system.types import Array

LIKELY, SIGNIFICANT = 1.5, 2.3  # in standard errors: chance gives them once in 15 times, and once in 100


def in_errors(gains: Array) -> float:
    """The sum of the gains, in standard errors."""
    return float(gains.sum() / np.sqrt(np.square(gains).sum() + 1))
