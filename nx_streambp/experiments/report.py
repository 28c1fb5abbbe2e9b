"""Where ``Comparison`` is also offered."""

from nx_streambp._compare.report import Comparison

__all__ = ["Comparison"]
