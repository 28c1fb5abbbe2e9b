"""A layout in which each community fills a disc, and linked discs lie close.

Points are complex numbers, and a node takes an area of pi.
"""

from __future__ import annotations

import numpy as np

from nx_streambp._system.extras import lazy
from nx_streambp._system.types import Array, Sparse

sparse = lazy("scipy.sparse")
spatial = lazy("scipy.spatial")

_GOLDEN_ANGLE = np.pi * (3 - np.sqrt(5))
_MOST_PACKED = 200  # discs; smaller ones go on a spiral around these
_GRID = 200  # places a side, at which a disc may be put
_MARGIN = 0.012  # around a disc, as a share of the picture's radius
_GRAVITY = 0.5  # the pull to the middle, against that of all of a disc's links
_OUTSIDE_PULL = 0.15  # of an edge to another community, against one inside
_SPACING = 1.6  # between nodes; the densest packing has 1.9
_STEPS = 120


def place_discs(sizes: Array, links: Array) -> Array:
    """Return the centre of each community's disc, whose radius is the square root of its size.

    ``links`` has the two communities of each edge. The largest disc goes in the middle, and each next
    one in the free place that is nearest to those it is linked to.
    """
    order = np.argsort(-sizes, kind="stable")
    packed = order[:_MOST_PACKED]
    radii = np.sqrt(sizes)
    radii[packed] += _MARGIN * np.sqrt(sizes.sum()) + 0.25
    weights = _adjacency(links, len(sizes))[packed][:, packed].toarray()
    centres = np.zeros(len(sizes), complex)
    centres[packed] = _pack(radii[packed], weights)
    rest = order[_MOST_PACKED:]
    taken = np.max(np.abs(centres[packed]) + radii[packed], initial=0) + radii[rest].max(initial=0)
    distances = np.sqrt(taken**2 + 2 * np.cumsum(sizes[rest]))
    centres[rest] = distances * np.exp(1j * _GOLDEN_ANGLE * np.arange(len(rest)))
    return centres


def _pack(radii: Array, weights: Array) -> Array:
    """Place discs one by one, on a grid that holds each point's distance from the discs so far."""
    reach = 2 * np.linalg.norm(radii)
    side = np.linspace(-reach, reach, _GRID + 1)
    places = np.add.outer(side, 1j * side).ravel()
    clearance = np.full(len(places), np.inf)
    centres = np.zeros(len(radii), complex)
    for disc, radius in enumerate(radii):
        pulls = weights[disc, :disc]
        target = pulls @ centres[:disc] / (pulls.sum() * (1 + _GRAVITY)) if pulls.any() else 0
        free = places[clearance >= min(radius, clearance.max())]
        centres[disc] = free[np.abs(free - target).argmin()]
        clearance = np.minimum(clearance, np.abs(places - centres[disc]) - radius)
    return centres


def place_nodes(labels: Array, ends: Array, random: np.random.Generator) -> Array:
    """Return a point for each node. Each label from 0 to the largest must be in use.

    Two steps alternate. Each node moves towards the mean of its neighbours, less and less. Then each
    community is spread evenly over its disc again, by sliced optimal transport: along some direction,
    its nodes take the places of an even filling, in the order that they are in.
    """
    sizes = np.bincount(labels)
    links = labels[ends]
    centres = place_discs(sizes, links)
    slots = np.sort(labels)
    rank = np.arange(len(labels)) - (np.cumsum(sizes) - sizes)[slots]
    filling = np.sqrt(rank + 0.5 * (sizes[slots] > 1)) * np.exp(1j * _GOLDEN_ANGLE * rank)  # a sunflower
    apart = 4 * np.sqrt(len(labels))  # keeps the communities apart in one sort

    inside = links[:, 0] == links[:, 1]
    neighbours = _adjacency(ends[inside], len(labels))
    degrees = np.maximum(neighbours @ np.ones(len(labels)), 1)
    outward = _forces(ends[~inside], centres[labels], _OUTSIDE_PULL) * np.sqrt(sizes[labels])

    offsets = np.empty(len(labels), complex)
    offsets[np.lexsort((random.random(len(labels)), labels))] = filling
    for step in range(_STEPS):
        attraction = 0.8 * min(1, max(0, 2 - 2.5 * step / _STEPS))
        offsets += attraction * ((neighbours @ offsets + outward) / degrees - offsets)
        direction = np.exp(2j * np.pi * random.random())
        for axis in (direction, 1j * direction):
            along = (offsets / axis).real
            wanted = np.sort((filling / axis).real + apart * slots) - apart * slots
            order = np.argsort(along + apart * labels)
            offsets[order] += (wanted - along[order]) * axis
    return _push_apart(centres[labels] + offsets)


def _push_apart(points: Array) -> Array:
    """Return the points after a few steps in which those that are too close repel each other."""
    for _ in range(10):
        close = spatial.KDTree(as_xy(points)).query_pairs(_SPACING, output_type="ndarray")
        overlaps = _SPACING - np.abs(points[close[:, 1]] - points[close[:, 0]])
        points = points - _forces(close, points, overlaps / 3)
    return points


def _forces(pairs: Array, points: Array, strengths: Array | float) -> Array:
    """Return the force on each point, when the two of each pair pull at each other with its strength."""
    forces = strengths * np.exp(1j * np.angle(points[pairs[:, 1]] - points[pairs[:, 0]]))
    total = np.zeros(len(points), complex)
    np.add.at(total, pairs[:, 0], forces)
    np.add.at(total, pairs[:, 1], -forces)
    return total


def _adjacency(ends: Array, n: int) -> Sparse:
    one_way = sparse.csr_array((np.ones(len(ends)), tuple(ends.T.astype(np.int32))), shape=(n, n))
    return one_way + one_way.T


def as_xy(points: Array) -> Array:
    """Return complex points with a last axis of x and y."""
    return np.stack([points.real, points.imag], axis=-1)
