"""The belief-propagation update, which every schedule calls on a block of messages.

A *field* is a log belief up to a constant, and a *message* is stored as the log factor that it adds to
its receiver's field. With two classes, either is one number: the first class less the second.

Messages are rounded to multiples of ``2 ** -24`` and summed in 64 bits, so their sums are exact. That
is why a message can be taken out of a sum again without drift, and why neither the order of the edges
nor the number of threads changes a result.
"""

from __future__ import annotations

import numpy as np
from numpy import float32

from nx_streambp._engine.jit import inlined, kernel
from nx_streambp._engine.model import COUPLING, DRIFT, NEUTRAL
from nx_streambp._engine.vector_math import (
    exp,
    exp_near_zero,
    exp_parts,
    larger,
    log,
    log_of_ratio,
    log_parts,
    smaller,
)
from nx_streambp._system.types import Array

BLOCK = 128  # messages in a block
LARGEST = float32(2**20)  # no weight makes a message larger than this

# A block is a float32 array with a column for each message. Its rows:
WEIGHT = 0  # the power to which the factor is raised
_SCALE, _REST, _NEWS = 1, 2, 3  # working space
SPARE = _NEWS  # a caller may use it between two updates
VALUES = 4  # from here, a row for each number of a message; then as many spare rows

_ZERO, _ONE = float32(0), float32(1)
_TINY = float32(1e-30)
_GRID = float32(2**24)
_ROUNDING = float32(2e-6)  # less news than this is rounding error, which a dense graph would amplify


def new_block(width: int) -> Array:
    """Room for a block of messages of ``width`` numbers each."""
    return np.zeros((VALUES + 2 * width, BLOCK), np.float32)


@kernel
def update(block: Array, count: int, rule: Array, eps: float) -> None:
    """Turn the senders' fields, each without its receiver's message, into messages, in place.

    A field is normalised to probabilities ``m``, which are clipped to ``[eps, 1 - eps]``. Then ::

        message = weight * (log(coupling @ m) + drift * news),    news = sum(abs(m - neutral))

    ``rule`` holds these three for each class: see :class:`Model`.
    """
    k = rule.shape[0]
    count = (count + 7) & ~7  # a whole vector is quicker than part of one; the spare columns are ignored
    low, high = float32(eps), float32(1 - eps)
    if k == 2:
        _update_two(block, count, rule, low, high)
        return
    _exponentiate(block, count, k)
    _measure_news(block, count, rule, low, high)
    if rule.shape[1] == COUPLING + k:
        _couple_fully(block, count, rule, low, high)
    else:
        _couple_by_class(block, count, rule, low, high)
    _take_logs(block, count, rule)


@inlined
def _clip(x: float32, low: float32, high: float32) -> float32:
    return smaller(larger(x, low), high)


@inlined
def _message(log_factor: float32, drift: float32, news: float32, weight: float32) -> float32:
    value = _clip((log_factor + drift * news) * weight, -LARGEST, LARGEST)
    return np.rint(value * _GRID) * (_ONE / _GRID if news > _ROUNDING else _ZERO)


@inlined
def _update_two(block: Array, count: int, rule: Array, low: float32, high: float32) -> None:
    c00, c01, c10, c11 = rule[0, COUPLING], rule[0, COUPLING + 1], rule[1, COUPLING], rule[1, COUPLING + 1]
    drift, neutral0, neutral1 = rule[0, DRIFT] - rule[1, DRIFT], rule[0, NEUTRAL], rule[1, NEUTRAL]
    values, weight = block[VALUES], block[WEIGHT]
    for j in range(count):
        field = values[j]
        odds = exp(-abs(field))
        scale = _ONE / (_ONE + odds)
        likely, unlikely = smaller(scale, high), larger(odds * scale, low)
        m0 = likely if field > _ZERO else unlikely
        m1 = unlikely if field > _ZERO else likely
        f0, f1 = c00 * m0 + c01 * m1, c10 * m0 + c11 * m1
        # The larger over the smaller, so that opposite fields give exactly opposite messages.
        size = log(larger(f0, f1) / larger(smaller(f0, f1), _TINY))
        news = abs(m0 - neutral0) + abs(m1 - neutral1)
        values[j] = _message(size if f0 > f1 else -size, drift, news, weight[j])


@inlined
def _exponentiate(block: Array, count: int, k: int) -> None:
    """Scale each message so that its top entry is 1. Keep the others' sum, and 1 over the whole sum."""
    top, rest, level_with_top = block[_SCALE], block[_REST], block[_NEWS]
    for j in range(count):
        top[j], rest[j], level_with_top[j] = -np.inf, _ZERO, -_ONE
    for s in range(k):
        values = block[VALUES + s]
        for j in range(count):
            top[j] = larger(top[j], values[j])
    for s in range(k):
        values, power = block[VALUES + s], block[VALUES + k]
        for j in range(count):
            values[j], power[j] = exp_parts(values[j] - top[j])
        for j in range(count):
            values[j] = exp_near_zero(values[j]) * power[j]
        for j in range(count):
            odds = values[j]
            rest[j] += odds if odds < _ONE else _ZERO
            level_with_top[j] += _ZERO if odds < _ONE else _ONE
    for j in range(count):
        rest[j] += level_with_top[j]
        block[_SCALE, j] = _ONE / (_ONE + rest[j])


@inlined
def _measure_news(block: Array, count: int, rule: Array, low: float32, high: float32) -> None:
    scale, news = block[_SCALE], block[_NEWS]
    measured = rule[0, NEUTRAL] > _ZERO
    for j in range(count):
        news[j] = _ZERO if measured else _ONE
    for s in range(rule.shape[0] if measured else 0):
        values, neutral = block[VALUES + s], rule[s, NEUTRAL]
        for j in range(count):
            news[j] += abs(_clip(values[j] * scale[j], low, high) - neutral)


@inlined
def _couple_by_class(block: Array, count: int, rule: Array, low: float32, high: float32) -> None:
    scale, rest = block[_SCALE], block[_REST]
    for s in range(rule.shape[0]):
        values = block[VALUES + s]
        on, off = rule[s, COUPLING], rule[s, COUPLING + 1]
        for j in range(count):
            m = _clip(values[j] * scale[j], low, high)
            # 1 - m as the sum of the other classes, which keeps its digits when m is near 1.
            others = _clip((rest[j] + (_ONE - values[j])) * scale[j], low, high)
            values[j] = on * m + off * others


@inlined
def _couple_fully(block: Array, count: int, rule: Array, low: float32, high: float32) -> None:
    k = rule.shape[0]
    scale = block[_SCALE]
    for t in range(k):
        values, m = block[VALUES + t], block[VALUES + k + t]
        for j in range(count):
            m[j] = _clip(values[j] * scale[j], low, high)
    for s in range(k):
        values = block[VALUES + s]
        for j in range(count):
            values[j] = _ZERO
        for t in range(k):
            m, affinity = block[VALUES + k + t], rule[s, COUPLING + t]
            for j in range(count):
                values[j] += affinity * m[j]


@inlined
def _take_logs(block: Array, count: int, rule: Array) -> None:
    """From factors to messages."""
    whole, news, weight = block[_SCALE], block[_NEWS], block[WEIGHT]
    for s in range(rule.shape[0]):
        values, drift = block[VALUES + s], rule[s, DRIFT]
        for j in range(count):
            values[j], whole[j] = log_parts(larger(values[j], _TINY))
        for j in range(count):
            values[j] = whole[j] + log_of_ratio(values[j])
        for j in range(count):
            values[j] = _message(values[j], drift, news[j], weight[j])
