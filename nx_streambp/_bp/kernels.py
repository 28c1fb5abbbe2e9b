"""The kernels of belief propagation, as they were built for the widest vectors that this processor has.

All widths give the same bits. ``NX_STREAMBP_VECTOR_BITS`` sets a limit, so that tests can compare them.
"""

from __future__ import annotations

import importlib
import os

from nx_streambp._system.processor import vector_bits

_limit = os.environ.get("NX_STREAMBP_VECTOR_BITS") or "512"
if _limit not in ("128", "256", "512"):
    raise ValueError(f"NX_STREAMBP_VECTOR_BITS must be 128, 256 or 512, not {_limit!r}")

VECTOR_BITS = min(vector_bits(), int(_limit))
_built = importlib.import_module(f"{__name__}_{VECTOR_BITS}")
globals().update({name: value for name, value in vars(_built).items() if not name.startswith("_")})
