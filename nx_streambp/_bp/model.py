"""Settings as the tables that kernels read."""

from __future__ import annotations

import math
from typing import NamedTuple, cast

import numpy as np

from nx_streambp._bp.kernels import (
    BELIEF,
    BLOCK,
    CONSTANT,
    COUPLING,
    DAMPED,
    DRIFT,
    IMPOSSIBLE,
    MESSAGE,
    NEUTRAL,
    PER_EDGE,
    POISSON,
    SIDE_SHARE,
    VALUES,
)
from nx_streambp._bp.settings import GeneralModel, LearntModel, PaperModel, Settings, as_learnt
from nx_streambp._system.types import Array


class Model(NamedTuple):
    """What the kernels know of a model. ``model.pxi`` names the rows and columns.

    Attributes
    ----------
    rules : (layers, k, columns) float32
        For each layer, the last serving all later ones: each class's ``DRIFT``, its ``NEUTRAL``
        probability (0 where not needed) and its ``COUPLING``. That is a row of a k x k matrix, or just
        ``(on, off)`` for the factor ``on * m + off * (1 - m)``.
    terms : (4, k) float64
        Log prior without a side label, in ``MESSAGE`` and in ``BELIEF``; what each edge adds to it
        (``PER_EDGE``); and ``SIDE_SHARE``, the prior that side probabilities already hold.
    blend : (taps, 2) float64
        The layers that a belief reads, each with its coefficient.
    numbers : float64
        ``MISS`` is the log odds of a class that is not the side label; ``SOFTENING`` is the share of
        that prior in side probabilities, and ``SOFT_POWER`` their power. ``KNOWN_MISS`` is ``MISS`` for a
        known label's messages. The others are settings.
    """

    rules: Array
    terms: Array
    blend: Array
    numbers: Array


def message_width(k: int) -> int:
    """Return how many numbers a message has."""
    return 1 if k == 2 else k


def new_block(width: int) -> Array:
    """Return room for the update of a block of messages of ``width`` numbers each."""
    return np.zeros((VALUES + 2 * width, BLOCK), np.float32)


def build_model(settings: Settings, k: int) -> Model:
    """Return the tables of complete settings for ``k`` classes."""
    shares = np.full(k, 1 / k) if settings.p is None else np.array(settings.p)
    log_shares = np.log(shares)
    tuning = settings if isinstance(settings, LearntModel) else as_learnt(settings)
    terms = np.array([log_shares, tuning.share_power * log_shares, np.zeros(k), np.zeros(k)])
    if isinstance(settings, GeneralModel):
        # Where classes differ in mean degree c, a node of degree d has the Poisson term d log c - c.
        mean_degree = np.maximum(np.array(settings.W) @ shares, 1e-30)
        terms[[MESSAGE, BELIEF]] -= mean_degree - mean_degree.min()
        terms[PER_EDGE] = np.log(mean_degree / mean_degree.max())
    terms -= terms[:, :1]  # only differences count, and equal shares become exactly 0
    terms[SIDE_SHARE] = tuning.side_shares or shares
    blend = [(min(radius, settings.R), share) for radius, share in tuning.blend or [(settings.R, 1.0)]]
    by_degree = POISSON if terms[PER_EDGE].any() else DAMPED if any(tuning.damping) else CONSTANT
    rules = _rules(_coupling_columns(settings, shares), tuning, shares)
    return Model(rules, terms, np.array(blend, float), _numbers(tuning, k, by_degree))


def _coupling_columns(settings: Settings, shares: Array) -> Array:
    """Return the coupling, scaled so that a message equal to ``shares`` has the factor 1."""
    k = len(shares)
    if isinstance(settings, PaperModel):
        top = max(settings.a, settings.b)
        on = np.full(k, settings.a / top)
        off = np.full(k, settings.b / top)
    else:
        coupling = settings.W if isinstance(settings, GeneralModel) else cast(LearntModel, settings).coupling
        if isinstance(coupling, tuple):
            matrix = np.array(coupling, float)
            matrix[~matrix.any(axis=1)] = 1  # a class without edges: its degree term speaks for it
            return matrix / (matrix @ shares)[:, None]
        off = np.full(k, 1 - coupling)  # 1 - rho + rho * m / share
        on = np.maximum(off + coupling / shares, 0.02 * off)
    neutral = np.maximum(on * shares + off * (1 - shares), 1e-30)
    on, off = on / neutral, off / neutral
    return np.array([[on[0], off[0]], [off[1], on[1]]]) if k == 2 else np.column_stack([on, off])


def _rules(coupling: Array, settings: LearntModel, shares: Array) -> Array:
    drift = np.array(settings.drift or [np.zeros(len(shares))])
    rules = np.zeros((len(drift), len(shares), COUPLING + coupling.shape[1]), np.float32)
    rules[:, :, DRIFT] = drift
    rules[:, :, NEUTRAL] = 0 if settings.p is None else shares
    rules[:, :, COUPLING:] = coupling
    return rules


def _numbers(settings: LearntModel, k: int, by_degree: int) -> Array:
    assert settings.alpha is not None
    alphas = [settings.alpha if settings.message_alpha is None else settings.message_alpha, settings.alpha]
    *misses, known_miss = (
        math.log(alpha) - math.log((1 - alpha) * max(k - 1, 1)) if alpha else IMPOSSIBLE
        for alpha in [*alphas, settings.known_alpha]
    )
    misses = [miss * power for miss, power in zip(misses, settings.side_power, strict=True)]
    powers = [settings.sharpness * power for power in settings.side_power]
    softening = [_softening(alpha, settings.confidence, k) for alpha in alphas]
    gains = [settings.gain, *settings.damping, settings.weight_unit]
    return np.array(
        [*misses, *softening, *powers, settings.eps, *gains, settings.squash, by_degree, known_miss], float
    )


def _softening(alpha: float, confidence: float | None, k: int) -> float:
    """Return the prior's share that brings side probabilities' mean ``confidence`` down to ``1 - alpha``."""
    if confidence is None or confidence <= max(1 - alpha, 1 / k):
        return 0.0
    return min(1.0, (confidence - (1 - alpha)) / (confidence - 1 / k))
