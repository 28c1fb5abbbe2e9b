"""The belief-propagation update of Wu et al. (2021), "Streaming Belief Propagation for Community Detection".

In the paper, node ``u`` sends its neighbour ``v`` the probability of each class ``s``, without ``v``::

    m[u->v](s)  ~  prior[u](s) * product(b + (a - b) * m[w->u](s) for each neighbour w other than v)

Here that is done in logarithms, and what is stored as a *message* is the factor that it adds at ``v``::

    field[u]       = log(prior[u]) + sum(message[w->u] for each neighbour w)       by the schedule
    m[u->v]        = softmax(field[u] - message[v->u])                             the cavity field
    message[u->v]  = log(b + (a - b) * m[u->v])                                    by update()

Every schedule calls :func:`update` on a block of cavity fields. With two classes, a field or a message is
one number: the first class less the second. ``_discover`` has a sparse form, for very many classes.

Messages are rounded to multiples of ``2 ** -24`` and summed in 64 bits, so their sums are exact. That
is why a message can be taken out of a sum again without drift, and why neither the order of the edges
nor the number of threads changes a result.
"""

from __future__ import annotations

import numpy as np
from numpy import float32

from nx_streambp._bp.model import COUPLING, DRIFT, NEUTRAL
from nx_streambp._bp.vector_math import (
    exp,
    exp_near_zero,
    exp_parts,
    larger,
    log,
    log_of_ratio,
    log_parts,
    smaller,
)
from nx_streambp._engine.jit import inlined, kernel
from nx_streambp._system.types import Array

BLOCK = 128  # messages in a block
LARGEST = float32(2**20)  # no weight makes a message larger than this

# A block is a float32 array with a column for each message. Its rows:
WEIGHT = 0  # the power to which the factor is raised
_SCALE, _REST, _DEVIATION = 1, 2, 3  # working space
SPARE = _DEVIATION  # a caller may use it between two updates
VALUES = 4  # from here, a row for each number of a message; then as many spare rows

_ZERO, _ONE = float32(0), float32(1)
_TINY = float32(1e-30)
_GRID = float32(2**24)
_ROUNDING = float32(2e-6)  # a smaller deviation is rounding error, which a dense graph would amplify


def new_block(width: int) -> Array:
    """Return room for a block of messages of ``width`` numbers each."""
    return np.zeros((VALUES + 2 * width, BLOCK), np.float32)


@kernel
def update(block: Array, count: int, rule: Array, eps: float) -> None:
    """Turn a block of cavity fields into messages, in place.

    A field is normalised to probabilities ``m``, which are clipped to ``[eps, 1 - eps]``. Then ::

        message = weight * (log(coupling @ m) + drift * deviation),    deviation = sum(abs(m - neutral))

    In the paper's model, ``coupling @ m`` is ``b + (a - b) * m`` up to a constant, the weight is 1 and the
    drift 0. ``rule`` holds each class's coupling, drift and neutral probability: see :class:`Model`.
    """
    k = rule.shape[0]
    count = (count + 7) & ~7  # a whole vector is quicker than part of one; the spare columns are ignored
    low = float32(eps)
    high = float32(1 - eps)
    if k == 2:
        _update_two(block, count, rule, low, high)
        return
    _exponentiate(block, count, k)
    _measure_deviation(block, count, rule, low, high)
    if rule.shape[1] == COUPLING + k:
        _couple_fully(block, count, rule, low, high)
    else:
        _couple_by_class(block, count, rule, low, high)
    _take_logs(block, count, rule)


@inlined
def _clip(x: float32, low: float32, high: float32) -> float32:
    return smaller(larger(x, low), high)


@inlined
def _message(log_factor: float32, drift: float32, deviation: float32, weight: float32) -> float32:
    """Return the weighted message on the grid, or 0 if the sender deviates by rounding error only."""
    value = _clip((log_factor + drift * deviation) * weight, -LARGEST, LARGEST)
    return np.rint(value * _GRID) * (_ONE / _GRID if deviation > _ROUNDING else _ZERO)


@inlined
def _update_two(block: Array, count: int, rule: Array, low: float32, high: float32) -> None:
    """Do the whole update for two classes, on log odds."""
    c00 = rule[0, COUPLING]
    c01 = rule[0, COUPLING + 1]
    c10 = rule[1, COUPLING]
    c11 = rule[1, COUPLING + 1]
    drift = rule[0, DRIFT] - rule[1, DRIFT]
    neutral0 = rule[0, NEUTRAL]
    neutral1 = rule[1, NEUTRAL]
    values, weight = block[VALUES], block[WEIGHT]
    for j in range(count):
        field = values[j]
        odds = exp(-abs(field))
        scale = _ONE / (_ONE + odds)
        likely = smaller(scale, high)
        unlikely = larger(odds * scale, low)
        m0 = likely if field > _ZERO else unlikely
        m1 = unlikely if field > _ZERO else likely
        f0 = c00 * m0 + c01 * m1
        f1 = c10 * m0 + c11 * m1
        # The larger over the smaller, so that opposite fields give exactly opposite messages.
        size = log(larger(f0, f1) / larger(smaller(f0, f1), _TINY))
        deviation = abs(m0 - neutral0) + abs(m1 - neutral1)
        values[j] = _message(size if f0 > f1 else -size, drift, deviation, weight[j])


@inlined
def _exponentiate(block: Array, count: int, k: int) -> None:
    """Write ``exp(field - max)``. Keep their sum without the top entry, and 1 over the whole sum."""
    top = block[_SCALE]
    rest = block[_REST]
    ties_with_top = block[_DEVIATION]
    for j in range(count):
        top[j] = -np.inf
        rest[j] = _ZERO
        ties_with_top[j] = -_ONE
    for s in range(k):
        values = block[VALUES + s]
        for j in range(count):
            top[j] = larger(top[j], values[j])
    for s in range(k):
        values = block[VALUES + s]
        power = block[VALUES + k]
        for j in range(count):
            values[j], power[j] = exp_parts(values[j] - top[j])
        for j in range(count):
            values[j] = exp_near_zero(values[j]) * power[j]
        for j in range(count):
            odds = values[j]
            rest[j] += odds if odds < _ONE else _ZERO
            ties_with_top[j] += _ZERO if odds < _ONE else _ONE
    for j in range(count):
        rest[j] += ties_with_top[j]
        block[_SCALE, j] = _ONE / (_ONE + rest[j])


@inlined
def _measure_deviation(block: Array, count: int, rule: Array, low: float32, high: float32) -> None:
    """Write the L1 distance of each ``m`` from the neutral probabilities, or 1 if the rule has none."""
    scale, deviation = block[_SCALE], block[_DEVIATION]
    measured = rule[0, NEUTRAL] > _ZERO
    for j in range(count):
        deviation[j] = _ZERO if measured else _ONE
    for s in range(rule.shape[0] if measured else 0):
        values = block[VALUES + s]
        neutral = rule[s, NEUTRAL]
        for j in range(count):
            deviation[j] += abs(_clip(values[j] * scale[j], low, high) - neutral)


@inlined
def _couple_by_class(block: Array, count: int, rule: Array, low: float32, high: float32) -> None:
    """Write the factors ``on * m + off * (1 - m)``, which is the paper's ``b + (a - b) * m``."""
    scale, rest = block[_SCALE], block[_REST]
    for s in range(rule.shape[0]):
        values = block[VALUES + s]
        on = rule[s, COUPLING]
        off = rule[s, COUPLING + 1]
        for j in range(count):
            m = _clip(values[j] * scale[j], low, high)
            # 1 - m as the sum of the other classes, which keeps its digits when m is near 1.
            others = _clip((rest[j] + (_ONE - values[j])) * scale[j], low, high)
            values[j] = on * m + off * others


@inlined
def _couple_fully(block: Array, count: int, rule: Array, low: float32, high: float32) -> None:
    """Write the factors ``coupling @ m``, for a k x k coupling."""
    k = rule.shape[0]
    scale = block[_SCALE]
    for t in range(k):
        values = block[VALUES + t]
        m = block[VALUES + k + t]
        for j in range(count):
            m[j] = _clip(values[j] * scale[j], low, high)
    for s in range(k):
        values = block[VALUES + s]
        for j in range(count):
            values[j] = _ZERO
        for t in range(k):
            m = block[VALUES + k + t]
            affinity = rule[s, COUPLING + t]
            for j in range(count):
                values[j] += affinity * m[j]


@inlined
def _take_logs(block: Array, count: int, rule: Array) -> None:
    """Turn the factors into messages."""
    whole = block[_SCALE]
    deviation = block[_DEVIATION]
    weight = block[WEIGHT]
    for s in range(rule.shape[0]):
        values = block[VALUES + s]
        drift = rule[s, DRIFT]
        for j in range(count):
            values[j], whole[j] = log_parts(larger(values[j], _TINY))
        for j in range(count):
            values[j] = whole[j] + log_of_ratio(values[j])
        for j in range(count):
            values[j] = _message(values[j], drift, deviation[j], weight[j])
