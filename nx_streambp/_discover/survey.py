"""From a graph to its communities, with nothing given, or a resolution, or their number."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from nx_streambp._discover.beliefs import KEPT, certain
from nx_streambp._discover.count import exactly
from nx_streambp._discover.memberships import membership_rows
from nx_streambp._discover.multilevel import coarser_scales, optimised
from nx_streambp._discover.network import compacted, listed
from nx_streambp._discover.pace import Crew, Work
from nx_streambp._discover.pieces import components, connected
from nx_streambp._discover.scores import Ground, fitted_resolution, ground_of, modularity
from nx_streambp._discover.search import Choice, choose
from nx_streambp._discover.signed import factions, signed_partition
from nx_streambp._discover.spectral import spectral_start
from nx_streambp._discover.sweeps import FAINT, Fit, given
from nx_streambp._discover.weights import as_counts, relative
from nx_streambp._engine.arrays import Beliefs, Graph
from nx_streambp._system.types import Array

_TOO_SMALL = 5  # nodes of a component that cannot hold two triangles
_NO_NODES = np.zeros(0, np.int32)


class Found(NamedTuple):
    labels: Array  # from 0, largest community first
    rows: tuple[Array, Array, Array]  # their probabilities: data, columns and row starts
    blind: float
    resolution: float


class Survey:
    """One search. The graph's edges must be sorted, and the result then depends on nothing else.

    Small components are set aside as communities, and the others are searched in a shuffled order.
    """

    def __init__(self, graph: Graph, crew: Crew, spectral: bool = True) -> None:
        self._graph, self._crew, self._spectral = relative(graph), crew, spectral
        self._signed = bool((graph.weights < 0).any())
        self._choice = Choice(None)
        self._ground: Ground | None = None
        self.by_chance = False  # whether the answer is only the components, for want of better

    def free(self) -> Work[Found]:
        yield from self._prepare(1 if self._signed else None, counts=True)
        yield from self._choose()
        sizes = np.bincount(self._component)
        knit = len(self._graph.ends) >= self._graph.n - np.count_nonzero(sizes == 1)
        self.by_chance = self._choice.fit is None and not (knit and 2 * sizes.max() <= sizes[sizes > 1].sum())
        return (yield from self._settled(self._choice.fit))

    def at_resolution(self, resolution: float) -> Work[Found]:
        yield from self._prepare(1, counts=False)
        if self._ground is not None:
            labels = yield from optimised(self._ground.level, resolution, self._crew)
            if len(self._part.weights):  # modularity takes them as they are, and probabilities as counts
                yield from self._list(as_counts(self._part))
            self._choice = Choice((yield from given(self._ground, labels, self._crew)))
        return (yield from self._settled(self._choice.fit))._replace(resolution=resolution)

    def with_count(self, k: int) -> Work[Found]:
        """Small components count towards ``k`` only as far as the large ones can spare communities."""
        free = yield from self.free()
        small = len(np.unique(self._component[self._rows < 0]))
        natural = int(free.labels.max()) + 1 - small
        if k > len(self._order) + small or (self._ground is None and k > small):
            yield from self._prepare(1, counts=True)
            self._choice, natural = Choice(None), 1
            small = int(np.count_nonzero(self._rows < 0))
        wanted, fit = min(k, max(natural, k - small)), self._choice.fit
        if self._ground is not None and (wanted != natural or fit is None):
            starts = [one.labels for one in self._choice[:2] if isinstance(one, Fit)]
            if self._signed:
                starts += yield from factions(self._ground, wanted, self._crew)
            elif (guess := self._spectral_start(wanted)) is not None:
                starts.append(guess)
            fit = yield from exactly(self._ground, wanted, starts, self._crew)
            self._choice = Choice(fit, self._choice.fit)
        elif fit is not None:
            fit = fit._replace(labels=(yield from self._connected(fit, may_found=True)))
        return (yield from self._settled(fit, k))

    def around(self, beliefs: Beliefs) -> Work[Found]:
        """The communities of another run, made connected."""
        yield from self._prepare(None, counts=False)
        if self._ground is None:
            return (yield from self._settled(None))
        table, labels = beliefs.probabilities[self._order], beliefs.labels[self._order]
        views, best = certain(labels), np.argsort(-table, axis=1, kind="stable")[:, :KEPT]
        views.names[:, : best.shape[1]], views.shares[:, : best.shape[1]] = (
            best,
            np.take_along_axis(table, best, 1),
        )
        views.shares[:, KEPT] = np.maximum(1 - views.shares.sum(axis=1), 0)
        return (yield from self._settled(Fit(views, labels, 0.5, 0.0)))

    def levels(self, found: Found) -> Work[list[Found]]:
        """The other scales that are worth a look, coarsest first."""
        fit, finer, flat = self._choice
        if fit is None or flat or self._ground is None or self._signed:
            return []
        others = [] if finer is None else [(yield from self._settled(finer))]
        for labels in (yield from coarser_scales(self._ground, fit.labels, self._crew)):
            others.append((yield from self._settled(fit, coarsened=labels)))
        by_count = {int(one.labels.max()): one for one in others if one.labels.max() != found.labels.max()}
        return [by_count[count] for count in sorted(by_count)]

    def working_resolution(self, found: Found) -> float:
        """The resolution at which greedy moves would keep to the scale of the answer."""
        return found.resolution if self._choice.finer is None else 1.0

    def improved(self, labels: Array, resolution: float) -> Work[Array]:
        """Another partition, moved to a higher modularity with few changes."""
        result = self._component.copy()
        if self._ground is not None:
            inner = yield from optimised(self._ground.level, resolution, self._crew, 1, labels[self._order])
            result += inner.max() + 1
            result[self._order] = inner
        return result

    def modularity(self, labels: Array, resolution: float) -> Work[float]:
        """Of any partition, on the nodes that were searched."""
        if self._ground is None:
            return 0.0
        return (yield from modularity(self._ground.level, labels[self._order], self._crew, resolution))

    def _prepare(self, small: int | None, counts: bool) -> Work[None]:
        graph = self._graph
        self._component = yield from components(graph, self._crew)
        sizes = np.bincount(self._component)
        searched = sizes[self._component] > (small or max(_TOO_SMALL, math.isqrt(sizes.max())))
        nodes = np.flatnonzero(searched)
        self._order = nodes[np.random.RandomState(0).permutation(len(nodes))]
        self._rows = np.full(graph.n, -1, np.int32)
        self._rows[self._order] = np.arange(len(nodes))
        self._part = graph
        if graph.degrees[~searched].any():
            kept = searched[graph.ends[:, 0]]
            weights = graph.weights[kept] if len(graph.weights) else graph.weights
            self._part = Graph(np.compress(kept, graph.ends, axis=0), weights, graph.degrees * searched)
        if len(nodes):
            yield from self._list(as_counts(self._part) if counts else self._part)

    def _list(self, graph: Graph) -> Work[None]:
        level = yield from listed(graph, self._order, self._crew)
        self._ground = ground_of(level, compacted(self._component[self._order])[0])

    def _choose(self) -> Work[None]:
        if self._ground is not None and self._signed:
            labels = yield from signed_partition(self._ground, self._crew)
            self._choice = Choice((yield from given(self._ground, labels, self._crew)))
        elif self._ground is not None:
            self._choice = yield from choose(self._ground, self._crew, self._spectral_start)
            yield from self._doubt_weights()

    def _doubt_weights(self) -> Work[None]:
        """Heavy edges at random make faint evidence too. Where shuffled weights do as well, drop them."""
        fit, part, ground = self._choice.fit, self._part, self._ground
        if fit is None or ground is None or not len(part.weights) or fit.evidence > FAINT * ground.weight:
            return
        yield from self._list(
            as_counts(part._replace(weights=np.random.RandomState(0).permutation(part.weights)))
        )
        assert self._ground is not None
        other, self._ground = (yield from choose(self._ground, self._crew, lambda: None)).fit, ground
        if fit.evidence < max(0 if other is None else 3 * other.evidence, FAINT / 2 * len(fit.labels)):
            self._part = part._replace(weights=part.weights[:0])
            yield from self._list(as_counts(self._part))
            yield from self._choose()

    def _spectral_start(self, k: int | None = None) -> Array | None:
        """The solver cannot pause. Without it, messages grow the same vectors from noise, only slower."""
        noise = np.random.RandomState(0).randint
        labels = spectral_start(self._part, k) if self._spectral else noise(KEPT, size=self._part.n)
        if labels is None:
            return None
        return compacted((labels[self._order] + 1) + (labels.max() + 2) * self._component[self._order])[0]

    def _connected(self, fit: Fit, may_found: bool) -> Work[Array]:
        assert self._ground is not None
        everyone = np.zeros(self._graph.n, np.int32)
        everyone[self._order] = fit.labels
        pieces = compacted((yield from components(self._part, self._crew, everyone))[self._order])[0]
        return (yield from connected(self._ground.level, fit.labels, pieces, self._crew, may_found))

    def _settled(self, fit: Fit | None, k: int | None = None, coarsened: Array | None = None) -> Work[Found]:
        """Make the communities connected, add the small components, and number them all by size."""
        labels, rows, renamed = self._component.copy(), self._rows, _NO_NODES
        if fit is not None:
            own = fit if coarsened is None else fit._replace(labels=coarsened)
            inner = yield from self._connected(own, may_found=k is None)
            labels += inner.max() + 1
            labels[self._order] = inner
        labels = _by_size(labels if k is None else _folded(labels, rows < 0, k))
        if fit is None or self._ground is None:
            return Found(
                labels, membership_rows(labels, np.full_like(rows, -1), certain(renamed), renamed), 1.0, 0.0
            )
        renamed = np.full(max(fit.views.names.max(), fit.labels.max()) + 1, -1, np.int32)
        stayed = np.flatnonzero(inner == own.labels)
        renamed[fit.labels[stayed]] = labels[self._order[stayed]]
        probabilities = membership_rows(labels, rows, fit.views, renamed)
        return Found(labels, probabilities, fit.blind, fitted_resolution(self._ground, inner, fit.blind))


def _folded(labels: Array, small: Array, k: int) -> Array:
    """The small components that ``k`` has no room for go together, or else into the smallest community."""
    sizes = np.bincount(labels)
    of_small = np.zeros(len(sizes), bool)
    of_small[labels[small]] = True
    ranked = np.lexsort((-sizes, of_small, sizes == 0))
    rank = np.empty(len(sizes), np.int32)
    rank[ranked] = np.minimum(np.arange(len(sizes)), k - 1)
    return rank[labels]


def _by_size(labels: Array) -> Array:
    """Largest first, and among equals, that of the first node."""
    labels, k = compacted(labels)
    first = np.empty(k, np.intp)
    first[labels[::-1]] = np.arange(len(labels))[::-1]
    rank = np.empty(k, np.int32)
    rank[np.lexsort((first, -np.bincount(labels)))] = np.arange(k)
    return rank[labels]
