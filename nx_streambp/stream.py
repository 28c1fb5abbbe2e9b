"""A graph with known classes, served one node at a time."""

from __future__ import annotations

import copy
import numbers
from collections.abc import Hashable, Iterator, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import networkx as nx
import numpy as np

from nx_streambp._inputs.seeds import Seed, random_generator
from nx_streambp._system.extras import lazy
from nx_streambp._system.types import Sparse

sparse = lazy("scipy.sparse")

_BATCH = 4096  # arrivals turned into Python objects at a time
_CACHED_FOR_GRAPH = ("graph", "adjacency", "truth")
_CACHED_FOR_DRAW = ("order", "side_info")


class Arrival(NamedTuple):
    """One node joining a graph.

    Attributes
    ----------
    node : hashable
        The new node.
    neighbors : sequence
        Its neighbours among the nodes that came before it.
    side_info : hashable or None
        Its side label, which may be wrong, or None if it has none.
    """

    node: Hashable
    neighbors: Sequence[Hashable] = ()
    side_info: Any = None


class Stream:
    """A graph with true classes, noisy side labels and a random order of arrival.

    Get one from `stochastic_block_stream`, `general_block_stream` or `datasets.load`. Iterating yields an
    `Arrival` for each node, with its earlier neighbours in the order in which they came. Every pass
    yields the same arrivals, and builds no NetworkX graph. ``len`` is the number of nodes.

    Attributes
    ----------
    graph : networkx.Graph
        The whole graph, built on first use.
    adjacency : scipy.sparse.csr_array
        The same graph as a symmetric matrix, whose rows follow ``list(graph)``.
    order : list of int
        The nodes in order of arrival.
    side_info, truth : dict
        The side label and the true class of each node. Classes are ``0 .. k - 1``.
    k : int
        The number of classes.
    a, b : float
        Two nodes link with probability ``a / n`` inside a class, and ``b / n`` between classes.
    alpha : float
        The probability that a side label is wrong.
    name : str
        A short title, for tables.
    features : scipy.sparse.csr_array or None
        The nodes' features, where a data set has them. Its rows follow ``list(graph)``.

    Examples
    --------
    >>> from nx_streambp.generators import stochastic_block_stream
    >>> stream = stochastic_block_stream(100, 2, 5, 0.5, 0.3, seed=0)
    >>> [arrival.node for arrival in stream] == stream.order
    True
    >>> sum(len(arrival.neighbors) for arrival in stream) == stream.graph.number_of_edges()
    True
    """

    features: Sparse | None = None  # also for a pickle that is older than features

    def __init__(
        self,
        nodes: np.ndarray,
        labels: np.ndarray,
        edges: tuple[np.ndarray, np.ndarray],
        *,
        k: int,
        a: float,
        b: float,
        alpha: float,
        name: str,
        seed: Seed = None,
        features: Sparse | None = None,
    ) -> None:
        # `edges` holds each edge once, as positions in `nodes`.
        position: Any = np.int32 if len(nodes) < 2**31 else np.int64
        self._nodes = nodes
        self._labels = labels
        self._u, self._v = (ends.astype(position, copy=False) for ends in edges)
        self.k, self.a, self.b, self.name = k, a, b, name
        self.features = features
        self._draw(alpha, seed)

    @cached_property
    def graph(self) -> nx.Graph:
        """The whole graph."""
        nodes = np.array(self._nodes.tolist(), dtype=object)  # edges share these int objects
        # Through a matrix, so that the order of a node's neighbours does not give their classes away.
        upper = self._matrix(np.minimum(self._u, self._v), np.maximum(self._u, self._v)).tocoo()
        graph = nx.Graph(name=self.name)
        graph.add_nodes_from(nodes)
        graph.add_edges_from(zip(nodes[upper.row], nodes[upper.col], strict=True))
        return graph

    @cached_property
    def adjacency(self) -> Sparse:
        """The symmetric adjacency matrix, whose rows follow ``list(graph)``."""
        ends = np.concatenate([self._u, self._v]), np.concatenate([self._v, self._u])
        return self._matrix(*ends).astype(np.float64)

    @cached_property
    def order(self) -> list[int]:
        """The nodes in order of arrival."""
        return self._nodes[self._order].tolist()

    @cached_property
    def side_info(self) -> dict[int, int]:
        """The side label of each node."""
        return dict(zip(self._nodes.tolist(), self._side_labels.tolist(), strict=True))

    @cached_property
    def truth(self) -> dict[int, int]:
        """The true class of each node."""
        return dict(zip(self._nodes.tolist(), self._labels.tolist(), strict=True))

    def __len__(self) -> int:
        return len(self._nodes)

    def __iter__(self) -> Iterator[Arrival]:
        earlier = self._earlier_neighbors()
        nodes, side_labels = self._nodes[self._order], self._side_labels[self._order]
        for start in range(0, len(self), _BATCH):
            batch = slice(start, start + _BATCH)
            bounds = earlier.indptr[start : start + _BATCH + 1]
            flat = nodes[earlier.indices[bounds[0] : bounds[-1]]].tolist()
            cuts = (bounds - bounds[0]).tolist()
            neighbors = map(flat.__getitem__, map(slice, cuts, cuts[1:]))
            yield from map(Arrival, nodes[batch].tolist(), neighbors, side_labels[batch].tolist())

    def __repr__(self) -> str:
        return (
            f"<Stream {self.name!r}: {len(self):,} nodes, {len(self._u):,} edges, "
            f"k={self.k}, a={self.a:.4g}, b={self.b:.4g}, alpha={self.alpha:.4g}>"
        )

    def __getstate__(self) -> dict[str, Any]:
        cached = _CACHED_FOR_GRAPH + _CACHED_FOR_DRAW
        return {name: value for name, value in vars(self).items() if name not in cached}

    def _redraw(self, seed: Seed, alpha: float | None = None) -> Stream:
        """Return the same graph and truth, with fresh side labels and a fresh order of arrival."""
        fresh = copy.copy(self)
        vars(fresh).update({name: value for name, value in vars(self).items() if name in _CACHED_FOR_GRAPH})
        fresh._draw(self.alpha if alpha is None else alpha, seed)
        return fresh

    def _draw(self, alpha: float, seed: Seed) -> None:
        alpha = checked_alpha(alpha)
        self.alpha = alpha if self.k > 1 else 0.0  # one class leaves no wrong label to give
        rng = random_generator(seed)
        wrong = rng.random(len(self)) < self.alpha
        shift = rng.integers(1, max(self.k, 2), size=len(self))
        self._side_labels = (self._labels + wrong * shift) % self.k
        self._order = rng.permutation(len(self))

    def _earlier_neighbors(self) -> Sparse:
        """Return a matrix whose row t holds the arrival times of the earlier neighbours of arrival t."""
        time = np.empty(len(self), dtype=self._u.dtype)
        time[self._order] = np.arange(len(self))
        u, v = time[self._u], time[self._v]
        return self._matrix(np.maximum(u, v), np.minimum(u, v))

    def _matrix(self, rows: np.ndarray, columns: np.ndarray) -> Sparse:
        matrix = sparse.csr_array(
            (np.ones(len(rows), dtype=bool), (rows, columns)), shape=(len(self), len(self))
        )
        matrix.sort_indices()
        return matrix


def checked_alpha(alpha: float) -> float:
    """Return the noise level as a float, or say what is wrong with it."""
    if not isinstance(alpha, numbers.Real):
        raise TypeError(f"alpha must be a number from 0 to 1, not {alpha!r}")
    if not 0 <= alpha <= 1:
        raise ValueError(f"alpha is the probability of a wrong side label, from 0 to 1, not {alpha!r}")
    return float(alpha)
