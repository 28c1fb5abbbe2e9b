"""Where ``compare`` is also offered."""

from nx_streambp._compare.comparison import compare

__all__ = ["compare"]
