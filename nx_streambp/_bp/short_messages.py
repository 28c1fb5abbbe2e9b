"""Belief propagation over any number of communities, by short messages.

The model is a degree-corrected planted partition: the share ``mixing`` of all edges join any two nodes, and
the others stay in a community. Either way, an end is drawn in proportion to degree. So with ``x[s]`` for the
share of all degree that is in ``s``::

    marginal[v](s)  ~  size[s] * product over neighbours u of (1 + affinity * m[u->v](s) / x[s])

where ``affinity = (1 - mixing) / mixing``. The factor of a small community is large, which is why none is too
small to be seen. A message names ``KEPT`` communities. What it leaves over is spread on all of them as ``x``
is: that says nothing, but to drop it would make the message surer than it is.

A node stores its outgoing messages, and divides them out of its neighbours' marginals to get the incoming
ones. So a link needs no way to its twin, and a node that is sure of its community stores nothing.
``short_messages.pxi`` has the update.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from nx_streambp._bp.short_kernels import KEPT
from nx_streambp._graph.kernels import NONE
from nx_streambp._system.types import Array


class Marginals(NamedTuple):
    """What each node believes."""

    communities: Array  # (n, KEPT) int32: its likeliest communities, the best first, then NONE
    probabilities: Array  # (n, KEPT + 1) float32: theirs, and what is left over
    sure: Array  # int32: the one community that all its messages name, or NONE


class Model(NamedTuple):
    """The planted partition's parameters, and the stored messages."""

    masses: Array  # (communities, 2): each one's expected volume and size
    totals: Array  # (components, 2): the same for the components, each of which has a model of its own
    component: Array  # int32, for each node; empty where all count as one
    affinity: Array  # one number
    outgoing: Array  # (links, KEPT) float32: what a node that is not sure has sent, for each of its names


def certain_marginals(labels: Array) -> Marginals:
    """Return the marginals of nodes that have no doubt of these labels."""
    communities = np.full((len(labels), KEPT), NONE, np.int32)
    communities[:, 0] = labels
    probabilities = np.zeros((len(labels), KEPT + 1), np.float32)
    probabilities[:, 0] = 1
    return Marginals(communities, probabilities, labels.astype(np.int32))
