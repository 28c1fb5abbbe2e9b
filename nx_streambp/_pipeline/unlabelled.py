"""A run without labels."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from nx_streambp._bp.settings import PaperModel
from nx_streambp._graph.edges import Graph
from nx_streambp._hierarchy.incremental import update, update_at_resolution
from nx_streambp._hierarchy.stability import Recipe
from nx_streambp._inputs.arguments import Options
from nx_streambp._inputs.classes import choose_classes
from nx_streambp._inputs.params import Params
from nx_streambp._inputs.start import read_start
from nx_streambp._pipeline.continued import identify
from nx_streambp._pipeline.request import Request
from nx_streambp._search.partition import Partition, at_resolution, directed_into_k, discover, with_min_size
from nx_streambp._search.spectral import spectral_partition
from nx_streambp._system.caller import warn
from nx_streambp._system.extras import lazy
from nx_streambp._system.memory import require_memory
from nx_streambp._system.scheduler import Scheduler, foreground
from nx_streambp._system.types import Array
from nx_streambp.result import Communities, search_params, searched_communities

labelled = lazy("nx_streambp._pipeline.labelled")

_BYTES_AN_EDGE = 100
_BYTES_A_NODE = 300


def search_communities(request: Request) -> Communities:
    """Search for communities. A model that the search does not cover runs from a spectral start."""
    start = None if request.start is None else read_start(request.start, request.source)
    old = None if start is None else request.order.sort(start.for_nodes(request.source)[0])
    if not request.source.nodes or (request.has_model and _affinity_ratio(request.options) is None):
        return labelled.spectral_communities(request)
    require_room_to_search(request.graph)
    graph = request.sorted_graph
    with foreground() as scheduler:
        found = with_min_size(graph, _search(request, old, scheduler), request.min_size or 1, scheduler)
    if found.by_chance and not request.k:
        warn(_no_structure(request))
    may_be_unlike = (
        found.by_chance and not request.options.settings.has_model and not request.weighting.signed
    )
    if request.k and may_be_unlike and _unlike_nodes_link(graph, request.k):
        return labelled.spectral_communities(request)
    params = _params(found, request)
    next_id = 0
    if old is not None:
        ids, _, next_id = identify(found.labels[None], start, old[None])
        params = replace(params, classes=tuple(ids))
    result = searched_communities(request.source.nodes, request.graph, request.order, found, params)
    result._next_id = next_id
    result._recipe = _recipe(found, request)
    return result


def require_room_to_search(graph: Graph) -> None:
    job = f"a search of {graph.n:,} nodes and {len(graph.ends):,} edges"
    require_memory(_BYTES_AN_EDGE * len(graph.ends) + _BYTES_A_NODE * graph.n, job, "use a part of the graph")


def _search(request: Request, old: Array | None, scheduler: Scheduler) -> Partition:
    """Run the search that the request calls for. With ``old`` labels, change those only where it must."""
    graph = request.sorted_graph
    arcs = request.sorted_arcs
    if arcs is not None and request.k:
        return directed_into_k(graph, arcs, request.k, scheduler)
    if request.resolution is None:
        ratio = _affinity_ratio(request.options)
        return discover(graph, scheduler, request.k, ratio) if old is None else update(graph, old, scheduler)
    if old is None:
        return at_resolution(graph, request.resolution, scheduler, request.sorted_loops, arcs)
    return update_at_resolution(graph, old, request.resolution, scheduler, request.sorted_loops, arcs)


def _recipe(found: Partition, request: Request) -> Recipe:
    """Return how to find such a partition again. Where the search has chosen a resolution, Leiden will do."""
    is_chosen = request.resolution is None and not (request.k or found.has_one_scale)
    resolution = found.resolution if is_chosen else request.resolution
    return Recipe(resolution, is_chosen, request.k, request.min_size or 1, request.sorted_arcs)


def _affinity_ratio(options: Options) -> float | None:
    """Return ``b / a``, if the caller's model is the paper's with equal classes whose members link."""
    model = options.settings
    is_covered = isinstance(model, PaperModel) and model.p is None and model.a > model.b
    return model.b / model.a if isinstance(model, PaperModel) and is_covered else None


def _params(found: Partition, request: Request) -> Params:
    """Return what repeats the search, and keep whatever settings the caller gave."""
    given = request.options.settings
    params = search_params(int(found.labels.max()) + 1, found.mixing, found.resolution)
    if isinstance(given, PaperModel):
        params = replace(params, a=given.a, b=given.b, eps=given.eps, coupling=None)
    return replace(
        params,
        classes=tuple(choose_classes((), request.options.classes, params.k)),
        scale="k" if request.k else "evidence" if request.resolution is None else "resolution",
        R=given.R,
        alpha=params.alpha if given.alpha is None else given.alpha,
    )


def _no_structure(request: Request) -> str:
    """Return the warning that nothing beats chance, with what might help."""
    text = "no community structure is detectable: nothing beats chance, so each component is one community. "
    weight = request.weighting.weight
    if (weight is None or weight is False) and (unused := request.source.unused_weight()):
        text += f"The edges have weights, which count only with weight={unused!r} (--weight). "
    return text + "For a partition all the same, give resolution=1 (--resolution 1)"


def _unlike_nodes_link(graph: Graph, k: int) -> bool:
    """Return whether just ``k`` such classes show. A tree's or a two-mode graph's sides are no news."""
    if not 1 < k <= 8 or len(graph.ends) <= graph.n or graph.n < 100:
        return False
    found = spectral_partition(graph, k, unlike_link=True)
    ends = found.labels[graph.ends]
    return found.detectable == k and (k > 2 or np.mean(ends[:, 0] == ends[:, 1]) > 0.02)
