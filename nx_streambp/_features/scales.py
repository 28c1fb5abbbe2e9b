"""Bringing measurements to one scale, on which their units, origins and heavy tails have no say.

A column with a heavy tail, such as amounts or followers, goes through ``asinh((x - origin) / knee)``. That is
linear within a ``knee`` of the origin, and a logarithm beyond. Then every column is standardised.
"""

from __future__ import annotations

import numpy as np

from nx_streambp._system.types import Array

_CLIP = 5.0  # standard deviations, beyond which a measurement is an outlier
_QUANTILES = 200  # that stand for a column, when its tails are judged
_WORTH_A_LOGARITHM = 0.4  # log likelihood a value. Less would also draw in a small, distant class


def fit_scales(values: Array) -> Array:
    """Return four rows: each column's origin, its knee or 0, and the mean and deviation that then remain.

    The outer hundredths of a column are drawn in first. A constant column has the deviation 0.
    """
    scales = np.zeros((4, values.shape[1]))
    if not values.size:
        return scales
    ordered = np.sort(np.ascontiguousarray(values.T), axis=1).T.astype(float)  # with the gaps last
    last = np.count_nonzero(~np.isnan(ordered), axis=0) - 1
    places = np.rint(np.linspace(0.01, 0.99, _QUANTILES)[:, None] * last).astype(int)
    places = places.clip(np.minimum(1, last // 2), np.maximum(last - 1, (last + 1) // 2))
    quantiles = np.take_along_axis(ordered, places, axis=0)
    with np.errstate(all="ignore"):
        scales[:2] = _origins_and_knees(quantiles)
        is_spread = quantiles[0] < quantiles[-1]
        ordered = np.where(is_spread, ordered.clip(quantiles[0], quantiles[-1]), ordered)
        scales[2:] = _mean_and_deviation(_compressed(ordered, *scales[:2]))
    varies = np.fmin.reduce(ordered) < np.fmax.reduce(ordered)
    scales[3] = np.where(varies, np.fmax(scales[3], np.finfo(float).smallest_subnormal), 0)
    return scales


def standardised(values: Array, scales: Array) -> Array:
    """Return the values in standard deviations from their columns' means, and 0 for a gap."""
    origins, knees, means, deviations = scales
    with np.errstate(over="ignore"):
        scores = (_compressed(values, origins, knees) - means) / deviations
    scores = scores.clip(-_CLIP, _CLIP, out=scores).astype(np.float32)
    scores[np.isnan(scores)] = 0
    return scores


def _origins_and_knees(quantiles: Array) -> Array:
    """Try an origin at either end and in the middle, and keep what makes each column clearly most Gaussian.

    As in Box and Cox (1964), the measure is the likelihood of the values themselves, with the Jacobian.
    Where most columns have heavy tails, each needs only half the gain.
    """
    best = np.zeros((2, quantiles.shape[1]))
    least_cost = plain_cost = np.log(_mean_and_deviation(quantiles)[1])
    for origins in quantiles[[0, -1, _QUANTILES // 2]]:
        distances = np.sort(np.abs(quantiles - origins), axis=0)
        lower_quartile = (_QUANTILES + 3 * np.count_nonzero(distances == 0, axis=0)) // 4  # of those above 0
        knees = np.take_along_axis(distances, lower_quartile.clip(max=_QUANTILES - 1)[None], axis=0)[0]
        slopes = 1 / np.hypot(distances, knees)
        cost = np.log(np.arcsinh((quantiles - origins) / knees).std(axis=0)) - np.log(slopes).mean(axis=0)
        is_better = cost < least_cost
        best = np.where(is_better, [origins, knees], best)
        least_cost = np.where(is_better, cost, least_cost)
    gains = np.nan_to_num(plain_cost - least_cost)
    return best * (gains + min(np.median(gains), _WORTH_A_LOGARITHM / 2) > _WORTH_A_LOGARITHM)


def _compressed(values: Array, origins: Array, knees: Array) -> Array:
    """Return the values, through ``asinh`` in the columns that have a knee."""
    heavy = np.flatnonzero(knees)
    if len(heavy):
        values = values.astype(float)
        values[..., heavy] = np.arcsinh((values[..., heavy] - origins[heavy]) / knees[heavy]).clip(-710, 710)
    return values


def _mean_and_deviation(values: Array) -> tuple[Array, Array]:
    size = np.fmax.reduce(np.abs(values))  # so that no square overflows or vanishes
    is_value = ~np.isnan(values)
    count = is_value.sum(axis=0)
    scaled = np.where(is_value, values / size, 0)
    means = scaled.sum(axis=0) / count
    return means * size, np.sqrt(np.square(is_value * (scaled - means)).sum(axis=0) / count) * size
