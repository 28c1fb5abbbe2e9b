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

from nx_streambp._pipeline.backend_call import BackendSearch, Sets
from nx_streambp._system.extras import optional


class _Default(str):
    """A default that can be told from the same text given."""


_AS_NETWORKX = _Default("modularity")  # which NetworkX 3.7 changed to "cpm"
_THRESHOLD = 1e-7  # NetworkX's default, which stands for "as far as it goes"
_THETA = 0.01  # NetworkX's default, at which Leiden's refinement is all but greedy
_METRICS = ("modularity", "cpm")
_FEWEST_EDGES = 900  # below this, NetworkX's one run is quicker than our several
_PINNED_TESTS = {  # NetworkX's own, which expect just what its code happens to find
    "one seed's partition": (
        "test_karate_club_partition",
        "test_none_weight_param",
        "test_undirected_selfloops",
        "test_undirected_selfloops[cpm]",
        "test_petersen",
        "test_expected_stable_across_code_changes_cpm",
    ),
    "the order of the sets": ("test_directed_partition",),
    "the number of levels": (
        "test_comms_change_after_aggregation",
        "test_cpm_node_weights_on_G",
        "test_weights_matter[cpm]",
        "test_weights_matter[modularity]",
    ),
}


def louvain_communities(
    G: nx.Graph,
    weight: Hashable = "weight",
    resolution: float = 1,
    threshold: float = _THRESHOLD,
    max_level: int | None = None,
    seed: Any = None,
) -> Sets:
    """Return the last of :func:`louvain_partitions`, or the one at ``max_level``."""
    _drop_from_cache(G)
    if hasattr(max_level, "shuffle"):  # NetworkX 3.2 has no max_level, and passes its seed here
        seed = max_level
        max_level = None
    _check_level(max_level)
    return _at_level(BackendSearch(G, weight, resolution, seed), max_level, threshold)


def louvain_partitions(
    G: nx.Graph,
    weight: Hashable = "weight",
    resolution: float = 1,
    threshold: float = _THRESHOLD,
    seed: Any = None,
) -> Iterator[Sets]:
    """Return an iterator over nested partitions of rising modularity, the finest first.

    The search runs at once, since NetworkX can fall back only if this call itself declines the weights.
    """
    _drop_from_cache(G)
    return _levels(BackendSearch(G, weight, resolution, seed), threshold)


def leiden_communities(
    G: nx.Graph,
    weight: Hashable = "weight",
    resolution: float = 1,
    max_level: int | None = None,
    seed: Any = None,
    *,
    metric: str = _AS_NETWORKX,
    theta: float = _THETA,
) -> Sets:
    """Return the last of :func:`leiden_partitions`, or the one at ``max_level``."""
    _drop_from_cache(G)
    _check_level(max_level)
    return _at_level(BackendSearch(G, weight, resolution, seed, _is_potts(metric, theta)), max_level)


def leiden_partitions(
    G: nx.Graph,
    weight: Hashable = "weight",
    resolution: float = 1,
    seed: Any = None,
    *,
    metric: str = _AS_NETWORKX,
    theta: float = _THETA,
) -> Iterator[Sets]:
    """Return what :func:`louvain_partitions` does, for a ``metric`` that is by default NetworkX's."""
    _drop_from_cache(G)
    return _levels(BackendSearch(G, weight, resolution, seed, _is_potts(metric, theta)))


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
        and isinstance(weight, Hashable)
        and not (callable(weight) or isinstance(weight, bool))
        and isinstance(resolution, Real)
        and 0 <= float(resolution) < math.inf
        and given.get("metric", _AS_NETWORKX) in _METRICS
        and given.get("theta", _THETA) == _THETA
    )


def should_run(name: str, args: Sequence[Any], kwargs: Mapping[str, Any]) -> bool:
    """Return whether we are the quicker on this graph, or NetworkX lacks the function."""
    if name.startswith("leiden") and "networkx" not in getattr(_original(name), "backends", ()):
        return True
    G = _arguments(name, args, kwargs)["G"]
    edges = (
        G.number_of_edges() if G.is_multigraph() or G.is_directed() else sum(map(len, G._adj.values())) // 2
    )
    return edges >= _FEWEST_EDGES


def convert_from_nx(G: nx.Graph, *args: Any, **kwargs: Any) -> nx.Graph:
    """Return the graph itself. Each call reads it afresh, so a weight that was changed in place counts."""
    return G


def convert_to_nx(result: Any, *, name: str | None = None) -> Any:
    """Return the result itself, which is NetworkX's kind already."""
    return result


def on_start_tests(items: Sequence[Any]) -> None:
    """Mark those of NetworkX's own tests that pin what any other sound implementation may do otherwise."""
    reasons = {name: f"pins {what}" for what, names in _PINNED_TESTS.items() for name in names}
    for item in items:
        if item.path.name in ("test_louvain.py", "test_leiden.py") and item.name in reasons:
            item.add_marker(optional("pytest").mark.xfail(reason=reasons[item.name]))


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


def _is_potts(metric: object, theta: object) -> bool:
    """Return whether the metric is the constant Potts model, and decline what is not offered."""
    if metric is _AS_NETWORKX:
        metric = _arguments("leiden_communities", (), {}).get("metric", metric)
    if metric not in _METRICS or theta != _THETA:
        raise NotImplementedError(f"only {_METRICS} at theta={_THETA} are offered, not {metric=}, {theta=}")
    return metric == "cpm"


def _check_level(max_level: int | None) -> None:
    if max_level is not None and max_level <= 0:
        raise ValueError(f"max_level argument must be a positive integer or None, not {max_level!r}")


def _levels(search: BackendSearch, threshold: float = _THRESHOLD) -> Iterator[Sets]:
    return search.levels(threshold if threshold > _THRESHOLD else -math.inf)


def _at_level(search: BackendSearch, max_level: int | None, threshold: float = _THRESHOLD) -> Sets:
    if max_level is None and threshold <= _THRESHOLD:
        return search.best()
    return deque(islice(_levels(search, threshold), max_level), maxlen=1).pop()
