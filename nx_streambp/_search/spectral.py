"""Side labels made from the graph alone, through the Bethe Hessian.

The Hessian has a negative eigenvalue for each community that can be told from chance (Saade, Krzakala
and Zdeborová, NeurIPS 2014). Scaled to a unit diagonal it is ``I - M``, which keeps that count and is
easier on the solver where there are hubs. So the communities are the eigenvalues of ``M`` above 1.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from nx_streambp._bp.side import UNKNOWN
from nx_streambp._graph.edges import Graph
from nx_streambp._graph.network import Network, from_lists
from nx_streambp._leiden.quality import modularity
from nx_streambp._search.thresholds import FEW, PLAIN_CUT, SPECTRAL_STEPS, SPILL, TINY
from nx_streambp._system.extras import lazy
from nx_streambp._system.memory import require_memory
from nx_streambp._system.scheduler import Scheduler
from nx_streambp._system.types import Array, Sparse

sparse = lazy("scipy.sparse")
linalg = lazy("scipy.linalg")
csgraph = lazy("scipy.sparse.csgraph")
arpack = lazy("scipy.sparse.linalg")

# Limits on time and memory, which have no say in a result within them.
_MOST_FOUND = 127  # communities in one component, where k is left out
_MOST_COMPONENTS = 1000
_DENSE = 600  # nodes up to which all eigenvalues are computed

# A coupling of 1 would make the Hessian infinite.
_LEAST_BRANCHING = 1.05
_STRONGEST_COUPLING = 0.975


class _NoSpectrum(ValueError):
    """The solver did not converge."""


class SpectralPartition(NamedTuple):
    labels: Array  # UNKNOWN outside the large components
    k: int
    detectable: int
    cut_short: bool  # whether more may be detectable


class _Spectrum(NamedTuple):
    values: Array  # falling
    vectors: Array
    detectable: int


def few_communities(network: Network, most: int, scheduler: Scheduler) -> Array | None:
    """Return the communities that the spectrum shows, which may be one, or None if they are ``most`` or more.

    It iterates a block of vectors under the Chebyshev polynomials of ``M / bar``, which leave all that is
    within chance bounded, and amplify the rest. A tiny graph is always cut, for the evidence to judge.
    """
    weights = network.weights if len(network.weights) else np.ones(len(network.neighbours))
    lists = weights / weights.mean(dtype=float), network.neighbours, np.append(network.starts, len(weights))
    matrix = _scaled_hessian(sparse.csr_array(lists, (network.n, network.n), float))
    if matrix is None:
        return np.zeros(network.n, np.int32)
    matrix.data /= _chance_bar(network.n)
    block = np.random.RandomState(0).standard_normal((network.n, min(most, network.n)))
    previous = np.zeros_like(block)
    for step in range(1, SPECTRAL_STEPS + 1):
        scheduler.tick(2 * len(weights))
        product = matrix @ block
        if step % 4 == 0 or step == SPECTRAL_STEPS:  # before the largest vector swamps the others
            values, rotation = _ritz_pairs(block, product)
            block, product, previous = (vectors @ rotation for vectors in (block, product, previous))
            if np.abs(values).min() > 1:
                return None
        previous = 2 * product - previous
        block, previous = previous, block
    fewest = 2 if network.n <= TINY else 1
    return _cluster(previous[:, : max(fewest, np.count_nonzero(values > 1))]).astype(np.int32)


def _ritz_pairs(block: Array, product: Array) -> tuple[Array, Array]:
    """Return the best guesses at eigenvalues in a block's span, falling, and the way to their vectors."""
    squares, axes = np.linalg.eigh(block.T @ block)
    whitening = axes / np.sqrt(squares.clip(1e-15 * squares[-1]))
    values, rotation = np.linalg.eigh(whitening.T @ (block.T @ product) @ whitening)
    return values[::-1], whitening @ rotation[:, ::-1]


def _chance_bar(n: int) -> float:
    """Return how far the eigenvalues of a random graph reach: a little over 1."""
    return 1 + SPILL * n ** (-2 / 3) * (n > 100)


def spectral_start(graph: Graph, k: int | None, unlike_link: bool = False) -> Array | None:
    """Return the spectrum's communities, or None if it shows none or ``k`` would need too many vectors."""
    if (k or 0) >= 4 * FEW or k == 1:
        return None
    try:
        found = spectral_partition(graph, k, unlike_link, most=4 * FEW - 1)
    except (_NoSpectrum, MemoryError):
        return None
    return found.labels if found.detectable > 1 else None


def spectral_partition(
    graph: Graph, k: int | None, unlike_link: bool | None = None, most: int = _MOST_FOUND
) -> SpectralPartition:
    """Split the large components. ``unlike_link=None`` looks for either kind of structure."""
    adjacency = _adjacency(graph)
    components = _large_components(adjacency)
    spectra = [_spectrum(adjacency[nodes][:, nodes], k, unlike_link, most) for nodes in components]
    detectable = max(1, sum(spectrum.detectable for spectrum in spectra))
    k = k or detectable
    labels = np.full(graph.n, UNKNOWN, np.int32)
    if detectable > 1 and k > 1:
        first = 0
        for nodes, spectrum, count in zip(components, spectra, _allot(spectra, k), strict=True):
            labels[nodes] = (first + _cluster(spectrum.vectors[:, :count])) % k
            first += count
    crowded = any(spectrum.detectable == _MOST_FOUND for spectrum in spectra)
    return SpectralPartition(labels, k, detectable, crowded or len(spectra) == _MOST_COMPONENTS)


def _adjacency(graph: Graph) -> Sparse:
    weights = graph.weights / graph.weights.mean() if len(graph.weights) else np.ones(len(graph.ends))
    half = sparse.csr_array((weights, tuple(graph.ends.T.astype(np.int32))), (graph.n, graph.n), float)
    return half + half.T


def _large_components(adjacency: Sparse) -> list[Array]:
    """Return the nodes of each component with a tenth of the largest one's size or more, largest first.

    Each small one would bring an eigenvalue of its own, and crowd out those of the communities.
    """
    component = csgraph.connected_components(adjacency, directed=False)[1]
    sizes = np.bincount(component)
    ranked = np.argsort(-sizes, kind="stable")
    large = ranked[sizes[ranked] >= max(2, sizes.max(initial=0) / 10)]
    if len(large) > _MOST_FOUND:  # among so many, only those that are well knit are communities
        large = large[np.bincount(component, np.diff(adjacency.indptr))[large] > 2 * sizes[large]]
        large = large[:_MOST_COMPONENTS]
    return [np.flatnonzero(component == index) for index in large]


def _spectrum(adjacency: Sparse, k: int | None, unlike_link: bool | None, most: int) -> _Spectrum:
    """Return a component's top eigenpairs. Where unlike nodes link, those after the first are ``-M``'s."""
    n = adjacency.shape[0]
    matrix = _scaled_hessian(adjacency)
    if matrix is None:
        return _Spectrum(np.ones(1), np.ones((n, 1)), 1)
    bar = _chance_bar(n)
    values, vectors = _leading(matrix, bar, k, most)
    detectable = 1 + int(np.count_nonzero(values[1:] > bar))
    if unlike_link or (unlike_link is None and detectable == 1 and n > TINY):
        opposite, sides = _leading(-matrix, bar, k, most)
        if unlike_link or opposite[0] > bar:
            values = np.append(values[:1], opposite[: n - 1])  # the last of ``-M`` is the first of ``M``
            vectors = np.hstack([vectors[:, :1], sides[:, : n - 1]])
            detectable = 1 + int(np.count_nonzero(opposite > bar))
    elif detectable == 1 and n <= TINY and _is_plain_cut(adjacency, vectors[:, 1] > 0):
        detectable = 2
    return _Spectrum(values, vectors, min(detectable, most))


def _scaled_hessian(adjacency: Sparse) -> Sparse | None:
    """Return ``M``, or None for a graph that hardly branches, such as a path or a ring.

    An edge's coupling is ``tanh(beta * weight)``, at the ``beta`` where noise just fails to spread. Without
    weights that is ``1 / r``, with ``r ** 2 = <d ** 2> / <d> - 1``.
    """
    weights, starts = adjacency.data, adjacency.indptr[:-1]

    def spread(coupling: Array) -> float:
        squares = coupling**2
        return float((np.square(np.add.reduceat(squares, starts)).sum() - (squares**2).sum()) / squares.sum())

    branching = spread(np.ones(len(weights)))
    if branching < _LEAST_BRANCHING and adjacency.shape[0] > TINY:
        return None
    coupling = np.full(len(weights), max(branching, _LEAST_BRANCHING) ** -0.5)
    if np.ptp(weights) > 0:
        low, high = -12.0, 4.0  # bisect log(beta)
        for _ in range(20):
            middle = (low + high) / 2
            coupling = np.minimum(np.tanh(np.exp(middle) * weights), _STRONGEST_COUPLING)
            low, high = (middle, high) if spread(coupling) < 1 else (low, middle)
    off_diagonal = coupling / (1 - coupling**2)
    scale = (1 + np.add.reduceat(coupling * off_diagonal, starts)) ** -0.5
    entries = off_diagonal * np.repeat(scale, np.diff(adjacency.indptr)) * scale[adjacency.indices]
    return sparse.csr_array((entries, adjacency.indices, adjacency.indptr), adjacency.shape)


def _leading(matrix: Sparse, bar: float, k: int | None, most: int) -> tuple[Array, Array]:
    """Return the largest eigenpairs: ``k`` or more, or without ``k``, down to one that is below ``bar``."""
    n = matrix.shape[0]
    if n <= _DENSE or (k or 0) > n / 8:
        require_memory(32 * n * n, f"the spectrum of {n:,} nodes")
        values, vectors = linalg.eigh(matrix.toarray())
        return values[::-1], vectors[:, ::-1]
    count = 4 if k is None else max(4, 1 << k.bit_length())
    while True:
        require_memory(8 * n * (4 * count + 40), f"{count} eigenvectors of {n:,} nodes", "give a smaller k")
        start = np.random.RandomState(0).standard_normal(n)
        try:
            values, vectors = arpack.eigsh(matrix, count, which="LA", v0=start, tol=1e-3, maxiter=300)
        except arpack.ArpackNoConvergence as error:
            raise _NoSpectrum("the graph's spectrum has no clear communities: give side_info") from error
        if k is not None or values[0] <= bar or count > most:
            return values[::-1], vectors[:, ::-1]
        count *= 2


def _is_plain_cut(adjacency: Sparse, side: Array) -> bool:
    lists = adjacency.indices.astype(np.int32), adjacency.data.astype(np.float32)
    network = from_lists(np.diff(adjacency.indptr), *lists, adjacency @ np.ones(len(side)))
    return modularity(network, side.astype(np.int32)) > PLAIN_CUT


def _allot(spectra: list[_Spectrum], k: int) -> list[int]:
    """Share out ``k`` communities: one for each component, and the rest by the largest eigenvalues."""
    bids = sorted((-value, i) for i, spectrum in enumerate(spectra) for value in spectrum.values[1:])
    winners = [i for _, i in bids[: max(0, k - len(spectra))]]
    return [1 + winners.count(i) for i in range(len(spectra))]


def _cluster(vectors: Array) -> Array:
    """Group the rows by direction: k-means, started by pivoted QR (Damle, Minden and Ying, 2019)."""
    n, count = vectors.shape
    if count == 1:
        return np.zeros(n, int)
    lengths = np.linalg.norm(vectors, axis=1, keepdims=True) + 1e-300
    left, _, right = np.linalg.svd(vectors[_pivot_rows(vectors / np.sqrt(lengths))].T)
    labels = _k_means(vectors / lengths, (left @ right).T)
    first_node = np.full(count, n)
    np.minimum.at(first_node, labels, np.arange(n))
    return np.argsort(np.argsort(first_node))[labels]  # numbered by first appearance


def _pivot_rows(rows: Array) -> list[int]:
    """Return as many rows as there are columns: each the one that is furthest from the span of the others."""
    pivots = []
    for _ in range(rows.shape[1]):
        squares = np.einsum("ij,ij->i", rows, rows)
        pivots.append(int(squares.argmax()))
        rows = rows - np.outer(rows @ rows[pivots[-1]], rows[pivots[-1]] / (squares.max() or 1))
    return pivots


def _k_means(points: Array, centres: Array) -> Array:
    """Return each point's centre after at most 20 of Lloyd's rounds. SciPy's takes long to import."""
    labels = np.full(len(points), -1)
    for _ in range(20):
        nearest = (points @ centres.T - np.square(centres).sum(axis=1) / 2).argmax(axis=1)
        if np.array_equal(nearest, labels):
            break
        labels = nearest
        sizes = np.bincount(labels, minlength=len(centres))[:, None]
        sums = np.column_stack([np.bincount(labels, column, len(centres)) for column in points.T])
        centres = np.where(sizes > 0, sums / sizes.clip(1), centres)
    return labels
