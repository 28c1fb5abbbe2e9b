"""Warnings that point at the caller's line, however deep they arise."""

from __future__ import annotations

import inspect
import warnings


def warn(message: str) -> None:
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_globals.get("__name__", "").startswith("nx_streambp."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, stacklevel=level)
