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
from nx_streambp._hierarchy.fingerprints import fingerprints
from nx_streambp._hierarchy.incremental import Limits
from nx_streambp._hierarchy.nesting import nest
from nx_streambp._hierarchy.stability import Recipe
from nx_streambp._inputs.arguments import Options, flag, whole_number
from nx_streambp._inputs.graphs import open_graph
from nx_streambp._inputs.source import read_weighting
from nx_streambp._inputs.start import Start, read_start
from nx_streambp._pipeline.continued import Identities, identify
from nx_streambp._pipeline.request import Request
from nx_streambp._pipeline.unlabelled import require_room_to_search
from nx_streambp._system.caller import warn
from nx_streambp._system.extras import lazy, optional
from nx_streambp._system.scheduler import foreground
from nx_streambp._system.types import Array
from nx_streambp.result import Communities, column_of, tree_level

__all__ = ["CommunityTree", "nested_communities"]

errors = lazy("nx_streambp._inputs.errors")


def nested_communities(
    G: Any,
    max_size: int = 10,
    *,
    min_size: int = 1,
    weight: Any = None,
    parallel: str = "max",
    start: Any = None,
    strict: bool = True,
    directed: bool = False,
    bipartite: bool = False,
) -> CommunityTree:
    """Find communities, and communities within those, until none has more than ``max_size`` nodes.

    The top level has high modularity. Each community that is too large is split by Leiden as a graph of its
    own, or by size alone if it has no parts, as in a star or a clique. All communities are connected.

    Parameters
    ----------
    G, weight, parallel, directed, bipartite
        As in :func:`bp_communities`.
    max_size : int
        The most nodes in a leaf.
    min_size : int
        A smaller leaf joins a sibling, where an edge and ``max_size`` allow it.
    start : CommunityTree, table or partition, optional
        An earlier tree or its table, to be changed only where the graph calls for it. A community keeps its
        id for as long as it keeps most of itself. Nodes may have come and gone.
    strict : bool
        If False, a community with no parts, such as a star, stays whole although it is over ``max_size``.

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
    limits = Limits(
        whole_number("min_size", min_size), whole_number("max_size", max_size), flag("strict", strict)
    )
    if limits.smallest > limits.largest:
        raise ValueError(f"min_size={min_size} is above max_size={max_size}")
    source = open_graph(G, flag("bipartite", bipartite))
    options = Options(Settings(R=1), None, None)
    request = Request(source, read_weighting(weight, parallel, False), options, directed=directed)
    require_room_to_search(request.graph)
    earlier = None if start is None else read_start(start, source)
    old = None if earlier is None else request.order.sort(earlier.for_nodes(source).T).T
    with foreground() as scheduler:
        levels = nest(request.sorted_graph, limits, old, scheduler, request.sorted_arcs)
    _warn_if_shattered(request.sorted_graph, levels[-1], limits)
    tree = CommunityTree(
        source.nodes, request.graph, request.order.positions, levels, identify(levels, earlier, old)
    )
    tree._sides = request.sides
    tree._recipe = Recipe(
        min_size=limits.smallest, arcs=request.sorted_arcs, max_size=limits.largest, strict=strict
    )
    return tree


def _warn_if_shattered(graph: Graph, leaves: Array, limits: Limits) -> None:
    """Warn if the limit leaves most of the nodes with an edge alone, as it does around hubs."""
    is_linked = graph.degrees > 0
    lone = np.count_nonzero(is_linked & (np.bincount(leaves)[leaves] == 1))
    if limits.is_strict and limits.largest > 1 and 2 * lone > np.count_nonzero(is_linked):
        warn(
            f"{lone:,} of the {graph.n:,} nodes are a leaf by themselves, since a hub's neighbours "
            f"do not fit max_size={limits.largest}. With strict=False, a community with no parts stays whole"
        )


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

    _recipe: Recipe | None = None  # release 0.3 pickled none
    _sides: Array | None = None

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
        recipe = self._recipe or Recipe(max_size=int(np.bincount(self._levels[-1]).max(initial=1)))
        known = self._nodes, self._sides, self._graph, NodeOrder(self._sorted_order), self._ids, self._next_id
        return [
            tree_level(level, recipe._replace(depth=depth), *known)
            for depth, level in enumerate(self._levels)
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
            raise errors.NodeNotInGraph(f"the node {node!r} is not in the tree")
        return [self._ids[code] for code in dict.fromkeys(self._levels[:, self._places[node]].tolist())]

    def fingerprint(self, id: Hashable) -> str:
        """Return a short text that changes when a community's members or the edges among them do.

        It is the same in every process and for any order of the nodes, if their ``repr`` is. Unlike
        ``changed``, it shows a new edge or weight inside a community.
        """
        return f"{self._fingerprints[self._code(id)]:016x}"

    def to_frame(self) -> Any:
        """Return a pandas ``DataFrame`` with a row for each node and level.

        Its columns are ``node``, ``level``, ``community``, ``parent`` and ``is_leaf``. ``start=`` takes it.
        """
        pandas = optional("pandas")
        columns = self._columns()
        parent = pandas.Series(columns["parent"], dtype=object).convert_dtypes()
        frame = pandas.DataFrame(
            {name: column_of(values) for name, values in columns.items()} | {"parent": parent}
        )
        return (
            frame
            if self._sides is None
            else frame.assign(side=column_of(self._sides.tolist() * len(self._levels)))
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
    def _fingerprints(self) -> Array:
        edges: Any = self._graph
        if self._recipe is not None and self._recipe.arcs is not None:
            edges = self._recipe.arcs.renumbered(np.argsort(NodeOrder(self._sorted_order).indices(edges.n)))
        return fingerprints(self._nodes, edges, self._levels, len(self._ids))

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
