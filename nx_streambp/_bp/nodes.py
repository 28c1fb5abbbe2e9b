"""What happens at a node, whatever the schedule: its prior, its gains and its belief."""

from __future__ import annotations

import math

from numpy import float32

from nx_streambp._bp.model import (
    BELIEF,
    BY_DEGREE,
    CONSTANT,
    GAIN,
    IMPOSSIBLE,
    KNOWN_MISS,
    MESSAGE,
    MISS,
    PER_EDGE,
    RECEIVER_POWER,
    SENDER_POWER,
    SIDE_SHARE,
    SOFT_POWER,
    SOFTENING,
    WEIGHT_UNIT,
    Model,
)
from nx_streambp._bp.side import known_of
from nx_streambp._engine.jit import inlined
from nx_streambp._system.types import Array

RECEIVING, SENDING = 0, 1  # a node's two gains
FAINT = 1e-3  # squashing leaves evidence below this size in proportion
TIE = 1e-6  # log beliefs this close differ by rounding only


@inlined
def log_prior(model: Model, use: int, code: int, soft: Array, v: int, edges: int, s: int) -> float:
    """Return the log prior of class ``s`` at node ``v``, for ``use`` in a ``MESSAGE`` or a ``BELIEF``."""
    k = model.terms.shape[1]
    value = model.terms[use, s] + edges * model.terms[PER_EDGE, s]
    if code >= 2 * k:
        return value if known_of(code, k) == s else value + model.numbers[KNOWN_MISS]
    if code >= k:
        softening = model.numbers[SOFTENING + use]
        likelihood = (1 - softening) * soft[v, s] / model.terms[SIDE_SHARE, s] + softening
        return value + (
            model.numbers[SOFT_POWER + use] * math.log(likelihood) if likelihood > 0 else IMPOSSIBLE
        )
    return value if code < 0 or code == s else value + model.numbers[MISS + use]


@inlined
def write_prior(out: Array, model: Model, code: int, soft: Array, v: int, degree: int) -> None:
    """Write the field from which node ``v`` starts its messages."""
    for s in range(len(out)):
        out[s] = log_prior(model, MESSAGE, code, soft, v, degree - 1, s)
    if model.terms.shape[1] == 2:
        out[0] -= log_prior(model, MESSAGE, code, soft, v, degree - 1, 1)


@inlined
def rounded_degree(degree: int) -> int:
    """Return the degree to four binary digits, so that a hub's gains change only now and then."""
    shift = 0
    while degree >> shift >= 16:
        shift += 1
    return max(degree >> shift << shift, 1)


@inlined
def gains_of(numbers: Array, degree: int) -> tuple[float32, float32]:
    """Return the factors on what a node receives and sends: ``degree ** -power``, which damps hubs."""
    receiving = numbers[GAIN]
    sending = 1 / numbers[WEIGHT_UNIT]
    if numbers[BY_DEGREE] != CONSTANT:
        size = float(rounded_degree(degree))
        receiving *= size ** -numbers[RECEIVER_POWER]
        sending *= size ** -numbers[SENDER_POWER]
    return float32(receiving), float32(sending)


@inlined
def add_evidence(out: Array, sums: Array, gain: float, coefficient: float, squash: float) -> None:
    """Add one layer's sum of messages to a node's evidence, its size raised to the power ``1 - squash``."""
    scale = coefficient * gain
    if squash > 0:
        low = high = sums[0] if len(sums) > 1 else 0.0
        for s in range(len(sums)):
            low = min(low, sums[s])
            high = max(high, sums[s])
        scale *= (gain * (high - low) + FAINT) ** -squash
    for s in range(len(sums)):
        out[s] += scale * sums[s]


@inlined
def write_belief(out: Array, model: Model, code: int, soft: Array, v: int, degree: int) -> int:
    """Turn a node's evidence, in ``out``, into probabilities. Return its label.

    A known label stands. Ties go to the side label, then to the first class.
    """
    k = len(out)
    if code >= 2 * k:
        for s in range(k):
            out[s] = known_of(code, k) == s
        return known_of(code, k)
    top = -math.inf
    for s in range(k):
        out[s] += log_prior(model, BELIEF, code, soft, v, degree, s)
        top = max(top, out[s])
    label = -1
    total = 0.0
    for s in range(k):
        if out[s] > top - TIE or out[s] == top:
            out[s] = 1.0
            if label < 0 or code == s or code == k + s:
                label = s
        else:
            out[s] = math.exp(out[s] - top)
        total += out[s]
    for s in range(k):
        out[s] /= total
    return label
