"""Setting a signal's Python handler without losing one that was installed from C.

``signal.signal`` also overwrites the signal's action in C. That removes a handler that faulthandler, gevent
or polars has installed there, and the flags that asyncio has set. So the action is read first, and put back.
"""

from __future__ import annotations

import ctypes
import signal
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

try:  # private: `signal` wraps these to look the answers up in an enum, at ten times the cost
    from _signal import getsignal as get_handler
    from _signal import signal as _set_handler
except ImportError:
    from signal import getsignal as get_handler
    from signal import signal as _set_handler

__all__ = ["get_handler", "handled_by", "replace_handler"]

_Struct = ctypes.c_char * 256  # room for any system's `struct sigaction` or `sigset_t`
# An action's handler and flags, without the part of its mask that glibc leaves undefined.
_handler_and_flags = struct.Struct("16s120xi").unpack_from
_pythons_own: set[tuple[Any, ...]] = set()  # those that `signal.signal` itself installs

try:
    _libc = ctypes.PyDLL(None)
    _sigaction: Any = _libc.sigaction
    _sigmask = _libc.pthread_sigmask  # unlike Python's, it runs no handler
    _SET_MASK = int(signal.SIG_SETMASK)
    _ALL_SIGNALS = _Struct()
    _libc.sigfillset(_ALL_SIGNALS)
except (AttributeError, OSError, TypeError):  # Windows has none of these
    _sigaction = None


def replace_handler(number: int, handler: Any) -> None:
    """Put one Python function in the place of another as a signal's handler, and keep its action in C."""
    action = _Struct()
    if _sigaction is None or _sigaction(number, None, action) or _handler_and_flags(action) in _pythons_own:
        _set_handler(number, handler)
        return
    mask = _Struct()
    replaced = _Struct()
    try:
        _sigmask(_SET_MASK, _ALL_SIGNALS, mask)  # until the action is back, a signal would miss it
        _set_handler(number, handler)
    finally:
        try:
            _sigaction(number, action, replaced)
        finally:
            _sigmask(_SET_MASK, mask, None)
    if not _pythons_own:
        _pythons_own.add(_handler_and_flags(replaced))


@contextmanager
def handled_by(number: int, handler: Any) -> Iterator[None]:
    """Give a signal to this handler alone. After the block, its earlier handler and action are back."""
    action = _Struct()
    has_action = _sigaction is not None and not _sigaction(number, None, action)
    earlier = signal.signal(number, handler)
    try:
        yield
    finally:
        signal.signal(number, signal.SIG_DFL if earlier is None else earlier)
        if has_action:
            _sigaction(number, action, None)
