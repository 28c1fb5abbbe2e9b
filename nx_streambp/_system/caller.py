"""Warnings that point at the caller's line, however deep they arise."""

from __future__ import annotations

import inspect
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_muted = ContextVar("muted", default=False)


@contextmanager
def muted(is_muted: bool) -> Iterator[None]:
    """Silence :func:`warn` for a call of our own. Unlike a warning filter, it leaves other threads alone."""
    token = _muted.set(is_muted)
    try:
        yield
    finally:
        _muted.reset(token)


def warn(message: str) -> None:
    """Issue a warning at the first line of the stack that lies outside this package."""
    if _muted.get():
        return
    frame = inspect.currentframe()
    level = 1
    while frame is not None and frame.f_globals.get("__name__", "").startswith("nx_streambp."):
        frame = frame.f_back
        level += 1
    warnings.warn(message, stacklevel=level)
