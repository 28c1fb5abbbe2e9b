"""The few models that are tried. All are scaled by what the graph and its labels show.

A neighbour adds ``w * log(1 - rho + rho * m / share)`` to a node's field, where ``w`` falls with both
degrees. Real graphs are full of short cycles, which repeat evidence: ``w`` makes up for that.
"""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from nx_streambp._engine.arrays import Graph
from nx_streambp._engine.settings import LearntModel
from nx_streambp._learn.moments import Start, class_shares, first_guesses, pair_affinity
from nx_streambp._system.types import Array

_LEAST_MESSAGE_ALPHA = 0.03  # even a true label can be untypical of its surroundings


class Candidate(NamedTuple):
    settings: LearntModel
    exact: bool = False  # a block model at its word: its evidence needs no fitted read-out
    hurdle: float = 1.5  # the lead over the default that it needs, in standard errors


def candidates(graph: Graph, labels: Array, k: int, given: LearntModel) -> list[Candidate]:
    """The models to try. The first stands unless another is clearly better."""
    start, strong = first_guesses(graph, labels, k)
    base = _base(labels, k, given, start)
    light = replace(base, damping=(0.1, 0.05))
    block_model = Candidate(replace(base, coupling=start.coupling), exact=start.clear and is_tree_like(graph))
    if start.coupling > 0:
        # Stronger than measured, since damping weakens it again. This suits most real graphs.
        coupling = float(np.clip(1 - (1 - start.coupling) ** 2, 0.3, 0.97))
        damped = _balanced(graph, replace(base, coupling=coupling, damping=(0.45, 0.15), gain=1.3))
        # Just enough gain to carry a label far, but not to let it take over: close to linear diffusion.
        diffusion = Candidate(replace(base, coupling=0.97, damping=(0.5, 0.5), gain=1.6, balance=0.3))
        found = [block_model, damped, diffusion] if block_model.exact else [damped, block_model, diffusion]
    else:
        found = [block_model, _balanced(graph, replace(light, coupling=strong.coupling))]
    if block_model.exact and start.far < 15:
        found.append(_noisier(labels, k, given, start))
    if abs(start.near) < 3:  # the sign is in doubt
        found.append(Candidate(replace(light, coupling=-0.8 / (k - 1)), hurdle=2.5))
    elif strong.alpha > start.alpha + 0.05:
        found.append(Candidate(replace(_base(labels, k, given, strong), coupling=strong.coupling)))
    if given.side_shares and np.ptp(given.side_shares) > 0.1 / k:  # they may hold no shares after all
        found.append(found[0]._replace(settings=replace(found[0].settings, side_shares=(1 / k,) * k)))
    affinity = pair_affinity(graph, labels, start.alpha, np.array(base.p))
    if affinity is not None:
        found.append(Candidate(replace(light, coupling=tuple(map(tuple, affinity.tolist())))))
    return found


def is_tree_like(graph: Graph) -> bool:
    """Whether two edges at a node are rarely closed by a third. The edges must be sorted."""
    later, earlier = graph.ends.T.astype(np.int64)
    wedges = np.flatnonzero(later[1:] == later[:-1])
    wedges = wedges[:: len(wedges) // 2000 + 1]
    keys, wanted = later * graph.n + earlier, earlier[wedges + 1] * graph.n + earlier[wedges]
    return not len(wedges) or bool(np.mean(keys[np.searchsorted(keys, wanted)] == wanted) < 0.02)


def _base(labels: Array, k: int, given: LearntModel, start: Start) -> LearntModel:
    shares = given.p or tuple(class_shares(labels, k, start.alpha).tolist())
    alpha = start.alpha if given.alpha is None else given.alpha
    return replace(
        given, p=shares, alpha=alpha, message_alpha=max(alpha, start.alpha, _LEAST_MESSAGE_ALPHA), balance=0.6
    )


def _noisier(labels: Array, k: int, given: LearntModel, start: Start) -> Candidate:
    """The block model with more coupling and more noise, which fits one step as well.

    Where two steps show little, the prior leaves the first guess short of both.
    """
    bound = 1 if start.coupling > 0 else -1 / (k - 1)
    coupling = (start.coupling + bound) / 2
    most = 1 - 1 / k
    alpha = most - (most - start.alpha) * (start.coupling / coupling) ** 0.5
    settings = replace(_base(labels, k, given, start._replace(alpha=alpha)), coupling=coupling)
    return Candidate(settings, exact=True, hurdle=0)


def _balanced(graph: Graph, settings: LearntModel) -> Candidate:
    """Balance the classes as far as a round amplifies a lead: on a sparse graph it would only add noise."""
    assert isinstance(settings.coupling, float)
    count = np.bincount(graph.degrees)[1:]
    degree = np.arange(1, len(count) + 1)
    typical = np.exp(np.average(np.log(degree), weights=count * degree)) if len(count) else 1.0
    growth = abs(settings.coupling) * settings.gain * (typical - 1) * typical ** -sum(settings.damping)
    return Candidate(replace(settings, balance=float(np.clip((growth - 1.1) / 1.8, 0.2, 0.7))))
