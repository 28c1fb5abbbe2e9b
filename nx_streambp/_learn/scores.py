"""When a difference between scores counts."""

from __future__ import annotations

import numpy as np

from nx_streambp._system.types import Array

LIKELY, SIGNIFICANT = 1.5, 2.3  # in standard errors: chance gives them once in 15 times, and once in 100


def z_score(gains: Array) -> float:
    """Return the sum of paired differences in standard errors. The 1 keeps tiny ones from counting."""
    return float(gains.sum() / np.sqrt(np.square(gains).sum() + 1))
