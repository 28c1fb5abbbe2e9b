"""Communities within communities, with a limit on the size of the smallest."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from nx_streambp._bp.settings import Settings
from nx_streambp._graph.edges import Graph
from nx_streambp._graph.kernels import NONE
from nx_streambp._graph.order import NodeOrder
from nx_streambp._hierarchy.incremental import Limits
from nx_streambp._hierarchy.nesting import nest
from nx_streambp._inputs.arguments import Options, whole_number
from nx_streambp._inputs.graphs import open_graph
from nx_streambp._inputs.source import NodeNotInGraph, read_weighting
from nx_streambp._inputs.start import Start, read_start
from nx_streambp._pipeline.continued import Identities, identify
from nx_streambp._pipeline.request import Request
from nx_streambp._pipeline.unlabelled import require_room_to_search
from nx_streambp._system.extras import optional
from nx_streambp._system.scheduler import foreground
from nx_streambp._system.types import Array
from nx_streambp.result import Communities, column_of, tree_level

__all__ = ["CommunityTree", "nested_communities"]


def nested_communities(
    G: Any,
    max_size: int = 10,
    *,
    min_size: int = 1,
    weight: Any = None,
    parallel: str = "max",
    start: Any = None,
) -> CommunityTree:
    """Find communities, and communities within those, until none has more than ``max_size`` nodes.

    The top level has high modularity. Each community that is too large is split by Leiden as a graph of its
    own, or by size alone if it has no parts, as in a star or a clique. All communities are connected.

    Parameters
    ----------
    G, weight, parallel
        As in :func:`bp_communities`.
    max_size : int
        The most nodes in a leaf.
    min_size : int
        A smaller leaf joins a sibling, where an edge and ``max_size`` allow it.
    start : CommunityTree, table or partition, optional
        An earlier tree or its table, to be changed only where the graph calls for it. A community keeps its
        id for as long as it keeps most of itself. Nodes may have come and gone.

    Returns
    -------
    CommunityTree

    Examples
    --------
    >>> import networkx as nx
    >>> G = nx.ring_of_cliques(40, 5)
    >>> tree = nested_communities(G, max_size=5)
    >>> tree.members(tree.path(7)[-1])
    {5, 6, 7, 8, 9}
    >>> nested_communities(G, max_size=5, start=tree).changed
    set()
    """
    limits = Limits(whole_number("min_size", min_size), whole_number("max_size", max_size))
    if limits.smallest > limits.largest:
        raise ValueError(f"min_size={min_size} is above max_size={max_size}")
    request = Request(
        open_graph(G), read_weighting(weight, parallel, False), Options(Settings(R=1), None, None)
    )
    require_room_to_search(request.graph)
    earlier = None if start is None else read_start(start)
    old = None if earlier is None else request.order.sort(earlier.for_nodes(request.source).T).T
    with foreground() as scheduler:
        levels = nest(request.sorted_graph, limits, old, scheduler)
    known = identify(levels, earlier, old)
    return CommunityTree(request.source.nodes, request.graph, request.order.positions, levels, known)


class CommunityTree:
    """Nested communities, as :func:`nested_communities` returns them. Each has an id.

    Attributes
    ----------
    levels : list of Communities
        Partitions of all the nodes, coarsest first, with the ids as their ``names``. A leaf appears again in
        the finer levels, under the same id.
    changed : set
        The ids that are new, or whose members differ from those in ``start``. Without a start, all.
    """

    def __init__(
        self, nodes: Sequence[Hashable], graph: Graph, order: Array | None, levels: Array, known: Identities
    ) -> None:
        self._nodes = nodes
        self._graph = graph
        self._sorted_order = order
        self._levels = NodeOrder(order).restore(levels.T).T  # each node's places in the ids
        self._ids, self._is_changed, self._next_id = known

    @cached_property
    def levels(self) -> list[Communities]:
        order = NodeOrder(self._sorted_order)
        return [
            tree_level(self._nodes, self._graph, order, level, self._ids, self._next_id)
            for level in self._levels
        ]

    @cached_property
    def changed(self) -> set[Any]:
        return set(map(self._ids.__getitem__, np.flatnonzero(self._is_changed).tolist()))

    def members(self, id: Hashable) -> set[Any]:
        """Return a community's nodes."""
        code = self._code(id)
        places, bounds = self._members
        return set(map(self._nodes.__getitem__, places[bounds[code] : bounds[code + 1]].tolist()))

    def parent(self, id: Hashable) -> Any:
        """Return the id of the community that this one is a part of, or None at the top level."""
        parent = self._parents[self._code(id)]
        return None if parent == NONE else self._ids[parent]

    def children(self, id: Hashable) -> list[Any]:
        """Return the ids of a community's parts. A leaf has none."""
        return list(self._children.get(self._code(id), ()))

    def path(self, node: Hashable) -> list[Any]:
        """Return the ids of a node's communities, from the top level down to its leaf, each once."""
        if node not in self._places:
            raise NodeNotInGraph(f"the node {node!r} is not in the tree")
        return [self._ids[code] for code in dict.fromkeys(self._levels[:, self._places[node]].tolist())]

    def to_frame(self) -> Any:
        """Return a pandas ``DataFrame`` with a row for each node and level.

        Its columns are ``node``, ``level``, ``community``, ``parent`` and ``is_leaf``. ``start=`` takes it.
        """
        pandas = optional("pandas")
        columns = self._columns()
        parent = pandas.Series(columns["parent"], dtype=object).convert_dtypes()
        return pandas.DataFrame(
            {name: column_of(values) for name, values in columns.items()} | {"parent": parent}
        )

    def __repr__(self) -> str:
        counts = ", ".join(f"{np.count_nonzero(np.bincount(level)):,}" for level in self._levels)
        return f"<CommunityTree of {len(self._nodes):,} nodes, with levels of {counts} communities>"

    def _columns(self) -> dict[str, list[Any]]:
        codes = self._levels.ravel()
        ids = np.fromiter([*self._ids, None], object, len(self._ids) + 1)
        return {
            "node": list(self._nodes) * len(self._levels),
            "level": np.repeat(np.arange(len(self._levels)), len(self._nodes)).tolist(),
            "community": ids[codes].tolist(),
            "parent": ids[self._parents[codes]].tolist(),
            "is_leaf": (self._levels == self._levels[-1]).ravel().tolist(),
        }

    def _as_start(self) -> Start:
        return Start(self._nodes, self._levels, self._ids, self._next_id)

    def _code(self, id: Hashable) -> int:
        if id not in self._codes:
            raise ValueError(f"the tree has no community {id!r}")
        return self._codes[id]

    @cached_property
    def _codes(self) -> dict[Any, int]:
        return dict(zip(self._ids, range(len(self._ids)), strict=True))

    @cached_property
    def _places(self) -> dict[Any, int]:
        return dict(zip(self._nodes, range(len(self._nodes)), strict=True))

    @cached_property
    def _parents(self) -> Array:
        parents = np.full(len(self._ids), NONE)
        for coarser, finer in pairwise(self._levels):
            is_new = finer != coarser
            parents[finer[is_new]] = coarser[is_new]
        return parents

    @cached_property
    def _children(self) -> dict[int, list[Any]]:
        children: dict[int, list[Any]] = {}
        for child, parent in zip(self._ids, self._parents.tolist(), strict=True):
            children.setdefault(parent, []).append(child)
        return children

    @cached_property
    def _members(self) -> tuple[Array, Array]:
        """The nodes' places, community by community, and where each community's begin."""
        is_first = np.diff(self._levels, axis=0, prepend=NONE) != 0
        codes = self._levels[is_first]
        places = np.nonzero(is_first)[1][np.argsort(codes, kind="stable")]
        return places, np.append(0, np.cumsum(np.bincount(codes)))
