"""The few models that are tried. All are scaled by what the graph and its labels show.

A neighbour adds ``w * log(1 - rho + rho * m / share)`` to a node's field, where ``w`` falls with both
degrees. Real graphs are full of short cycles, which repeat evidence: ``w`` makes up for that.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from nx_streambp._bp.settings import LearntModel
from nx_streambp._bp.side import Side
from nx_streambp._graph.edges import Graph
from nx_streambp._learn.guesses import calibrate_on_known, count_mistakes, sharpen
from nx_streambp._learn.moments import (
    Moments,
    class_shares,
    estimate_moments,
    pair_affinity,
    positive_edges,
)
from nx_streambp._learn.scores import LIKELY, SIGNIFICANT
from nx_streambp._system.types import Array

_UNTYPICAL = 0.03  # the least noise in messages: even a true label can be unlike its surroundings
_BALANCE = 0.65  # all of it would also cancel a true lead, and none lets a dense graph fall into one class
_LIGHT = (0.1, 0.05)  # damping that tames hubs, and little else


class Candidate(NamedTuple):
    """A model to try: a method of :class:`Models`, so that each fold can scale it anew."""

    settings: Callable[[Models], LearntModel]
    exact: bool = False  # whether its evidence is the posterior of a block model, and needs no squashing
    margin: float = LIKELY  # the lead over the best so far that it needs, in standard errors


class Models:
    """Each candidate's settings, from the labels in ``side`` and no others.

    With ``measured``, the guesses' noise is what the known labels show; else it is what the graph shows.
    Where the graph is a sample, ``cycles`` is the :func:`cycle_share` of the whole.
    """

    def __init__(
        self, graph: Graph, side: Side, given: LearntModel, measured: bool, cycles: float | None = None
    ) -> None:
        self._graph = positive_edges(graph)
        self._signed = self._graph is not graph
        self._side = side
        self._labels = side.labels
        self._k = side.k
        self._given = given
        self._measured = measured
        self._cycles = (
            cycle_share(np.count_nonzero(self._graph.degrees), len(self._graph.ends))
            if cycles is None
            else cycles
        )
        self.moments = estimate_moments(self._graph, self._labels, side.k, alike=self._signed)

    def candidates(self) -> list[Candidate]:
        """Return the candidates that are worth trying, the default first."""
        moments = self.moments
        k = self._k
        block_model = Candidate(
            Models.block_model, moments.clear and not self._measured and is_tree_like(self._graph)
        )
        if moments.coupling < 0:
            found = [block_model, Candidate(Models.disassortative)]
        elif block_model.exact:
            found = [block_model, Candidate(Models.damped)]
        else:
            # On a sparse graph its short cycles do harm; on a very dense one it is the likelier to serve.
            # But the mistakes that a classifier's neighbours share flatter it.
            least = LIKELY if self._given.side_shares else -math.inf
            block_model = block_model._replace(margin=max(LIKELY * (3 - 4 * self._cycles), least))
            found = [Candidate(Models.damped), block_model, Candidate(Models.diffusion)]
        if block_model.exact and moments.far < 15:  # beyond that, two steps pin the coupling down
            found.append(Candidate(Models.noisier, exact=True, margin=0))
        if abs(moments.near) < SIGNIFICANT and not self._signed:  # the sign is in doubt
            found.append(Candidate(Models.disassortative, margin=SIGNIFICANT))
        if k > 2 and not self._signed and self._affinity[1]:
            found.append(Candidate(Models.affinity, margin=SIGNIFICANT if self._measured else LIKELY))
        if self._measured:
            # A classifier that learnt a hidden label passes it on to similar nodes, such as its neighbours.
            # That flatters each candidate that trusts guesses more than the default does.
            return [one._replace(margin=max(one.margin, LIKELY)) for one in found]
        return found

    def block_model(self) -> LearntModel:
        """Undamped BP with the estimated coupling and noise."""
        return self._likeliest

    def damped(self) -> LearntModel:
        """BP damped by the degrees, with more coupling to make up for it. This suits most real graphs."""
        coupling = min(1 - (1 - self.moments.coupling) ** 2, 1 - _UNTYPICAL)
        return self._for_cycles(coupling, (0.5, 0.2), 1.55)

    def diffusion(self) -> LearntModel:
        """Nearly linear diffusion: just enough gain to carry a label far, but not to let it take over."""
        return self._for_cycles(1 - _UNTYPICAL, (0.5, 0.5), 1.8)

    def disassortative(self) -> LearntModel:
        """A negative coupling: unlike nodes link."""
        return replace(self._likeliest, coupling=-0.85 / (self._k - 1), damping=_LIGHT)

    def noisier(self) -> LearntModel:
        """The block model with more coupling and more noise, which fits one step as well.

        Where two steps show little, the prior leaves the first guess short of both.
        """
        moments = self.moments
        most = 1 - 1 / self._k
        coupling = (moments.coupling + (1 if moments.coupling > 0 else -1 / (self._k - 1))) / 2
        alpha = most - (most - moments.alpha) * (moments.coupling / coupling) ** 0.5
        return self._undamped(moments._replace(alpha=alpha, coupling=coupling))

    def affinity(self) -> LearntModel:
        """A coupling for each two classes."""
        return replace(
            self._likeliest, coupling=tuple(map(tuple, self._affinity[0].tolist())), damping=_LIGHT
        )

    def _for_cycles(self, coupling: float, damping: tuple[float, float], gain: float) -> LearntModel:
        """Return damped settings, for a graph with short cycles.

        Guesses count only in part, since cycles repeat them, and less where neighbours share their mistakes.
        Balance follows the cycles too: on a tree it would only add noise.
        """
        return replace(
            self._likeliest,
            coupling=coupling,
            damping=damping,
            gain=gain,
            side_power=(0.2 if self._measured else 0.5, 1.0),
            balance=float(np.clip(self._cycles, _BALANCE / 2, _BALANCE)),
        )

    @cached_property
    def _likeliest(self) -> LearntModel:
        return self._undamped(self.moments)

    @cached_property
    def _affinity(self) -> tuple[Array, bool]:
        return pair_affinity(self._graph, self._labels, self.moments.alpha, np.array(self._likeliest.p))

    def _undamped(self, moments: Moments) -> LearntModel:
        """Return the block model of these estimates, with the trust that the guesses deserve."""
        given = self._given
        k = self._k
        settings = replace(given, coupling=moments.coupling, known_alpha=_UNTYPICAL, balance=_BALANCE)
        if self._measured:
            return calibrate_on_known(self._side, settings, moments.alpha)
        settings = replace(
            settings,
            p=given.p or tuple(class_shares(self._labels, k, moments.alpha).tolist()),
            alpha=moments.alpha if given.alpha is None else given.alpha,
            message_alpha=max(moments.alpha, given.alpha or 0, _UNTYPICAL),
        )
        # Shared mistakes make guesses seem better than they are, but hardly twice as good.
        least = (1 - moments.alpha + 1 / k) / 2
        wrong, checked = count_mistakes(self._side)
        return sharpen(self._side, settings, (checked - wrong + k * least) / (checked + k))


def cycle_share(linked_nodes: Any, edges: int) -> float:
    """Return about the share of the edges that close a cycle."""
    return max(1 - linked_nodes / max(edges, 1), 0)


def is_tree_like(graph: Graph) -> bool:
    """Return whether two edges at a node are rarely closed by a third. The edges must be sorted."""
    later, earlier = graph.ends.T.astype(np.int64)
    wedges = np.flatnonzero(later[1:] == later[:-1])
    wedges = wedges[:: len(wedges) // 2000 + 1]
    keys = later * graph.n + earlier
    wanted = earlier[wedges + 1] * graph.n + earlier[wedges]
    return not len(wedges) or bool(np.mean(keys[np.searchsorted(keys, wanted)] == wanted) < 0.02)
