"""The community around a few seeds, from their neighbourhood alone."""

from __future__ import annotations

import heapq
import math
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from functools import cache
from itertools import count
from typing import Any

import networkx as nx
import numpy as np

from nx_streambp._inputs.arguments import whole_number
from nx_streambp._inputs.errors import NodeNotInGraph
from nx_streambp._inputs.graphs import open_graph
from nx_streambp._inputs.source import checked_weight, lookalike
from nx_streambp._system.caller import warn

__all__ = ["community_of"]

_DEGREE_POWER = 0.65  # 1 runs off along chains of leaves, and 0.5 takes in the hubs of other groups
_SIZE_POWER = 0.15  # more stops at a clique inside the group, and less swallows the groups next to it
_APART = 0.5  # the factor on a set's score for each further piece that it is in
_REACH = 100  # nodes for each seed, within which the pieces should meet

Links = Callable[[Any], Mapping[Any, float]]  # a node's neighbours, each with its edge's weight


def community_of(
    G: Any, seeds: Iterable[Hashable], *, size: int | None = None, weight: Any = None
) -> set[Any]:
    """Return the community around some nodes, without looking at the rest of the graph.

    The set grows from the seeds, always by the neighbour that is tied to it most closely. The answer is the
    stage at which it kept the largest share of its edges inside, which is a dip in its conductance. Growth
    ends when the seeds have met, and doubling the set has found no better stage.

    Parameters
    ----------
    G : graph
        As in :func:`bp_communities`. Direction is dropped. Of a NetworkX graph, only the surroundings of
        the seeds are read. Any other kind is read in full.
    seeds : iterable of nodes
        Members of the community. Three are much better than one.
    size : int, optional
        The number of nodes to return. There are fewer only if the seeds reach no more.
    weight : str, optional
        The edge attribute or column that says how many times an edge counts. For an array, ``True``.

    Returns
    -------
    set
        The seeds, and the other members.

    Examples
    --------
    >>> import networkx as nx
    >>> sorted(community_of(nx.ring_of_cliques(100, 5), [11, 12]))
    [10, 11, 12, 13, 14]
    """
    nodes, links = _networkx_links(G, weight) if isinstance(G, nx.Graph) else _other_links(G, weight)
    start = _checked_seeds(seeds, nodes)
    if size is not None and whole_number("size", size) < len(start):
        raise ValueError(f"size={size} is less than the {len(start):,} seeds")
    members: list[Any] = []
    best_score, best_size = -math.inf, 0
    for joined, inside_share, pieces in _grow(start, cache(links)):
        members += joined
        if size is not None:
            if len(members) >= size:
                return set(members[:size])
            continue
        beyond_chance = inside_share - len(members) / len(nodes)
        score = beyond_chance * len(members) ** -_SIZE_POWER * _APART ** (pieces - 1)
        if score >= best_score:
            best_score, best_size = score, len(members)
        if len(members) > 2 * best_size + 2 and (pieces == 1 or len(members) > _REACH * len(start)):
            break
    if size is not None:
        warn(f"the seeds reach only {len(members):,} nodes, which is less than size={size}")
    return set(members if size else members[:best_size])


def _grow(seeds: list[Any], links: Links) -> Iterator[tuple[list[Any], float, int]]:
    """Yield each step's new members, the share of the members' edges that stay inside, and their pieces.

    A member pulls at its neighbours, and the more so the earlier it joined. Nodes that are pulled equally
    join together, so that the order of insertion has no say.
    """
    members: set[Any] = set()
    pieces = nx.utils.UnionFind()
    piece_count = 0
    pulls: dict[Any, float] = {}
    scales: dict[Any, float] = {}
    queue: list[tuple[float, int, Any]] = []
    tickets = count()  # so that nodes are never compared
    inside = volume = 0.0
    joining = seeds
    while joining:
        force = (len(members) + len(joining)) ** -0.5
        for node in joining:
            edges = links(node)
            inner = [other for other in edges if other in members]
            members.add(node)
            inside += 2 * math.fsum(map(edges.__getitem__, inner))
            volume += math.fsum(edges.values())
            if piece_count > 1 or joining is seeds:
                piece_count += bool(edges) - len({pieces[other] for other in inner})
                pieces.union(node, *inner)
            for other in edges.keys() - members:
                if other not in scales:
                    scales[other] = math.fsum(links(other).values()) ** -_DEGREE_POWER
                pulls[other] = pulls.get(other, 0.0) + force * edges[other]
                heapq.heappush(queue, (-pulls[other] * scales[other], next(tickets), other))
        yield joining, inside / (volume or 1), piece_count
        closest: set[Any] = set()
        strongest = 0.0
        while queue and (not closest or queue[0][0] == strongest):
            strongest, _, node = heapq.heappop(queue)
            if node not in members:
                closest.add(node)
        joining = sorted(closest, key=repr)


def _checked_seeds(seeds: Any, nodes: Mapping[Any, Any]) -> list[Any]:
    """Return each seed once."""
    if isinstance(seeds, str | bytes) or not isinstance(seeds, Iterable):
        raise TypeError(f"seeds must be a collection of nodes, such as [{seeds!r:.60}]")
    listed = seeds.tolist() if hasattr(seeds, "tolist") else list(seeds)
    if not listed:
        raise ValueError("seeds is empty: give at least one node")
    for seed in listed:
        if not isinstance(seed, Hashable):
            raise TypeError(f"a seed must be a node, not {seed!r:.60}")
        if seed not in nodes:
            raise NodeNotInGraph(f"the seed {seed!r} is not in the graph{lookalike(seed, nodes)}")
    return sorted(set(listed), key=repr)


def _networkx_links(G: nx.Graph, weight: Any) -> tuple[Mapping[Any, Any], Links]:
    """Return the nodes, and a reader of one node's edges. Of parallel ones, the heaviest counts."""
    is_weighted = weight is not None and weight is not False
    if is_weighted and weight != "weight" and not any(weight in record for *_, record in G.edges(data=True)):
        raise ValueError(f"weight={weight!r}, but no edge has that attribute")
    directions = [G._succ, G._pred] if G.is_directed() else [G._adj]  # the public views are much slower

    def links(node: Any) -> dict[Any, float]:
        found: dict[Any, float] = {}
        for rows in directions:
            if not is_weighted:
                found |= dict.fromkeys(rows[node], 1.0)
                continue
            for other, edge in rows[node].items():
                for record in edge.values() if G.is_multigraph() else [edge]:
                    if value := checked_weight(record.get(weight, 1), (node, other)):
                        found[other] = max(value, found.get(other, 0.0))
        found.pop(node, None)
        return found

    return G._adj, links


def _other_links(G: Any, weight: Any) -> tuple[Mapping[Any, Any], Links]:
    """Return the same for any other kind of graph, whose edges are all read and sorted first."""
    source = open_graph(G)
    graph = source.graph(weight)
    ends = graph.ends.ravel()
    by_node = np.argsort(ends)
    stops = np.cumsum(graph.degrees)

    def links(node: Any) -> dict[Any, float]:
        i = source.index[node]
        places = by_node[stops[i] - graph.degrees[i] : stops[i]]
        weights = graph.weights[places // 2] if len(graph.weights) else np.ones(len(places))
        return dict(
            zip(map(source.nodes.__getitem__, ends[places ^ 1].tolist()), weights.tolist(), strict=True)
        )

    return source.index, links
