"""The log of events that kernels have yet to apply: an array of 32-bit integers.

Entry 0 is the position of the next event, so a kernel can stop anywhere and go on later. Floats are
written as their bits. The events:

======================================================  ===============================================
``ARRIVE, node, code, count, *neighbours``              a new node
``ARRIVE_WEIGHTED, node, code, count, *neighbours, *w``  the same, with a weight for each neighbour
``ADD_EDGE, u, v, weight``                              an edge, or a new weight for it
``REMOVE_EDGE, u, v``
``REMOVE_NODE, node``
``SET_CODE, node, code``                                new side information, or a known label
``SET_SOFT, node, *probabilities``                      comes before the event whose code refers to it
======================================================  ===============================================
"""

from __future__ import annotations

from array import array
from collections.abc import Iterable

EMPTY = array("i", [1])


def float_bits(values: Iterable[float]) -> list[int]:
    return array("i", array("f", values).tobytes()).tolist()
