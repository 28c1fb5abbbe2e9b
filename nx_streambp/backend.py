"""The NetworkX backend ``streambp``. NetworkX calls these functions, and documents their arguments.

>>> import networkx as nx
>>> louvain_communities(nx.barbell_graph(3, 0), seed=0)
[{0, 1, 2}, {3, 4, 5}]
"""

from __future__ import annotations

import inspect
import math
from collections import deque
from collections.abc import Hashable, Iterator, Mapping, Sequence
from itertools import islice
from numbers import Real
from typing import Any

import networkx as nx

from nx_streambp._pipeline.backend_call import ModularitySearch, Partition
from nx_streambp._system.extras import optional

_THRESHOLD = 1e-7  # NetworkX's default, which stands for "as far as it goes"
_THETA = 0.01  # NetworkX's default, at which Leiden's refinement is all but greedy
_FEWEST_EDGES = 100_000  # below this, NetworkX is done before the first call's compilation
_PINNED_TESTS = {
    "test_karate_club_partition": "pins seed 2's partition of the karate club, and the order of its sets",
    "test_undirected_selfloops": "pins that partition, with and without self-loops",
    "test_none_weight_param": "pins that partition for weight=None",
}


def louvain_communities(
    G: nx.Graph,
    weight: Hashable = "weight",
    resolution: float = 1,
    threshold: float = _THRESHOLD,
    max_level: int | None = None,
    seed: Any = None,
) -> Partition:
    """Return the last of :func:`louvain_partitions`, or the one at ``max_level``."""
    _drop_from_cache(G)
    if hasattr(max_level, "shuffle"):  # NetworkX 3.2 has no max_level, and passes its seed here
        seed = max_level
        max_level = None
    if max_level is not None and max_level <= 0:
        raise ValueError(f"max_level argument must be a positive integer or None, not {max_level!r}")
    if max_level is None and threshold <= _THRESHOLD:
        return ModularitySearch(G, weight, resolution, seed).best()
    levels = louvain_partitions(G, weight, resolution, threshold, seed)
    return deque(islice(levels, max_level), maxlen=1).pop()


def louvain_partitions(
    G: nx.Graph,
    weight: Hashable = "weight",
    resolution: float = 1,
    threshold: float = _THRESHOLD,
    seed: Any = None,
) -> Iterator[Partition]:
    """Return an iterator over nested partitions of rising modularity, the finest first.

    The search runs at once, since NetworkX can fall back only if this call itself declines the weights.
    """
    _drop_from_cache(G)
    search = ModularitySearch(G, weight, resolution, seed)
    return search.levels(threshold if threshold > _THRESHOLD else -math.inf)


def leiden_communities(
    G: nx.Graph,
    weight: Hashable = "weight",
    resolution: float = 1,
    max_level: int | None = None,
    seed: Any = None,
    *,
    metric: str = "modularity",
    theta: float = _THETA,
) -> Partition:
    """Return what :func:`louvain_communities` does, which is found by the Leiden algorithm too."""
    _require_modularity(metric, theta)
    return louvain_communities(G, weight, resolution, max_level=max_level, seed=seed)


def leiden_partitions(
    G: nx.Graph,
    weight: Hashable = "weight",
    resolution: float = 1,
    seed: Any = None,
    *,
    metric: str = "modularity",
    theta: float = _THETA,
) -> Iterator[Partition]:
    """Return what :func:`louvain_partitions` does."""
    _require_modularity(metric, theta)
    return louvain_partitions(G, weight, resolution, seed=seed)


_FUNCTIONS = {
    function.__name__: function
    for function in (louvain_communities, louvain_partitions, leiden_communities, leiden_partitions)
}


def can_run(name: str, args: Sequence[Any], kwargs: Mapping[str, Any]) -> bool:
    """Return whether this call can keep NetworkX's meaning. Weights are checked later, as they are read.

    It gives no reason as text, since NetworkX 3.2 would take any text for a yes.
    """
    if name not in _FUNCTIONS:
        return False
    given = _arguments(name, args, kwargs)
    G, weight, resolution = given.get("G"), given["weight"], given["resolution"]
    return (
        given.keys() <= inspect.signature(_FUNCTIONS[name]).parameters.keys()
        and isinstance(G, nx.Graph)
        and not G.is_directed()
        and isinstance(weight, Hashable)
        and not (callable(weight) or isinstance(weight, bool))
        and isinstance(resolution, Real)
        and 0 <= float(resolution) < math.inf
        and _is_modularity(given.get("metric", "modularity"), given.get("theta", _THETA))
    )


def should_run(name: str, args: Sequence[Any], kwargs: Mapping[str, Any]) -> bool:
    """Return whether the graph is large enough to repay compiling, or NetworkX lacks the function.

    It ignores what is compiled already, so that a program's answer does not depend on the cache.
    """
    if name.startswith("leiden") and "networkx" not in getattr(_original(name), "backends", ()):
        return True
    G = _arguments(name, args, kwargs)["G"]
    edges = G.number_of_edges() if G.is_multigraph() else sum(map(len, G._adj.values())) // 2
    return edges >= _FEWEST_EDGES


def convert_from_nx(G: nx.Graph, *args: Any, **kwargs: Any) -> nx.Graph:
    """Return the graph itself. Each call reads it afresh, so a weight that was changed in place counts."""
    return G


def convert_to_nx(result: Any, *, name: str | None = None) -> Any:
    """Return the result itself, which is NetworkX's kind already."""
    return result


def on_start_tests(items: Sequence[Any]) -> None:
    """Mark those of NetworkX's own tests that pin the partition which its Louvain finds from one seed."""
    for item in items:
        if item.path.name == "test_louvain.py" and item.name in _PINNED_TESTS:
            item.add_marker(optional("pytest").mark.xfail(reason=_PINNED_TESTS[item.name]))


def _drop_from_cache(G: nx.Graph) -> None:
    """Remove the graph from NetworkX's cache of conversions, or the next call would warn of a stale one."""
    cache = getattr(G, "__networkx_cache__", None) or {}
    cache.get("backends", {}).pop("streambp", None)


def _original(name: str) -> Any:
    """Return NetworkX's function of this name, or ours where its version has none."""
    return getattr(nx.community, name, _FUNCTIONS[name])


def _arguments(name: str, args: Sequence[Any], kwargs: Mapping[str, Any]) -> dict[str, Any]:
    """Return a call's arguments by name, with the installed NetworkX's defaults: 3.7's metric is "cpm"."""
    parameters = inspect.signature(_original(name)).parameters
    given = {key: one.default for key, one in parameters.items() if one.default is not one.empty}
    given.pop("backend", None)
    return given | dict(zip(parameters, args, strict=False)) | dict(kwargs)


def _is_modularity(metric: object, theta: object) -> bool:
    return metric == "modularity" and theta == _THETA


def _require_modularity(metric: object, theta: object) -> None:
    if not _is_modularity(metric, theta):
        raise NotImplementedError(f"only modularity at theta={_THETA} is offered, not {metric=}, {theta=}")
