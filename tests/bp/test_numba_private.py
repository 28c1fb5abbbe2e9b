"""What is taken from Numba's private parts is there, and the package works without it."""

import pytest
from processes import python

from nx_streambp._engine import numba_private

# Offline BP, whose kernels call helpers, another kernel and the explicit vector instructions.
JOB = """
import nx_streambp as sbp
s = sbp.stochastic_block_stream(100, 4, 12, 1, 0.3, seed=0)
print(sbp.bp_communities(s.adjacency, s.side_info, a=12, b=1, alpha=0.3).probabilities.tolist())
"""


@pytest.mark.parametrize("part", numba_private.OPTION_PARTS + numba_private.HELPER_PARTS)
def test_numba_still_has(part):
    assert numba_private.exists(part)


def test_they_are_used():
    assert numba_private.can_skip_optimising()
    assert numba_private.options() == {"_nrt": False, "no_cfunc_wrapper": True}


def test_without_them_the_public_way_gives_the_same_bits(tmp_path):
    without = """
from nx_streambp._engine import numba_private
numba_private.resolve_name = lambda part: getattr(numba_private, "a name that is gone")
assert not numba_private.can_skip_optimising() and not numba_private.options()
"""
    assert python(without + JOB, NUMBA_CACHE_DIR=str(tmp_path)) == python(JOB)
