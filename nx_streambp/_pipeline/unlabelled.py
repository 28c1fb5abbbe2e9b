"""A run without labels."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from nx_streambp._bp.settings import PaperModel
from nx_streambp._bp.side import Beliefs
from nx_streambp._graph.edges import Graph
from nx_streambp._hierarchy.incremental import update, update_at_resolution
from nx_streambp._inputs.arguments import Options, number
from nx_streambp._inputs.classes import choose_classes
from nx_streambp._inputs.params import Params
from nx_streambp._inputs.source import Source, Weighting
from nx_streambp._inputs.start import Start, read_start
from nx_streambp._pipeline.continued import identify
from nx_streambp._pipeline.labelled import prepare_job
from nx_streambp._search.core import in_sorted_order
from nx_streambp._search.partition import Partition, at_resolution, discover
from nx_streambp._search.spectral import spectral_partition
from nx_streambp._system.caller import warn
from nx_streambp._system.memory import require_memory
from nx_streambp._system.scheduler import foreground
from nx_streambp.result import Communities, search_params, searched_communities

_BYTES_AN_EDGE = 100
_BYTES_A_NODE = 300


def find_communities(
    source: Source,
    weighting: Weighting,
    options: Options,
    resolution: float | None,
    params: Params | None,
    start: Any = None,
) -> Communities:
    """Search for communities. A model that the search does not cover runs from a spectral start."""
    k = options.k or len(options.classes or ()) or None
    model = options.settings
    is_modelled = model.has_model or model.p is not None
    if params is not None and params.scale:  # an earlier search, to be repeated
        k = k if params.scale == "k" else None
        resolution = params.resolution if resolution is None and params.scale == "resolution" else resolution
        options = options._replace(classes=options.classes if k else None)
        is_modelled = isinstance(model, PaperModel)
    resolution = None if resolution is None else number("resolution", resolution)
    if is_modelled and (resolution is not None or weighting.signed):
        name = "signed" if resolution is None else "resolution"
        raise ValueError(
            f"without side labels, {name} does not go with a, b, p, W or params: leave those out"
        )
    if k and resolution is not None:
        raise ValueError(f"k={k} and resolution={resolution:g} both set the scale: give one of them")
    if start is not None:
        if k or is_modelled or weighting.signed:
            raise ValueError("start does not go with k, classes, a, b, p, W or signed: leave those out")
        return _continue(source, weighting, options, resolution, read_start(start))
    if not source.nodes or (is_modelled and _affinity_ratio(options) is None):
        return _from_spectrum(source, weighting, options)
    if k and k > len(source.nodes):
        raise ValueError(f"k={k} is more than the graph's {len(source.nodes):,} nodes")
    return _search(source, weighting, options, k, resolution)


def require_room_to_search(graph: Graph) -> None:
    job = f"a search of {graph.n:,} nodes and {len(graph.ends):,} edges"
    require_memory(_BYTES_AN_EDGE * len(graph.ends) + _BYTES_A_NODE * graph.n, job, "use a part of the graph")


def _search(
    source: Source, weighting: Weighting, options: Options, k: int | None, resolution: float | None
) -> Communities:
    graph, loops = source.graph_and_loops(weighting)
    require_room_to_search(graph)
    order = source.sorted_order
    ordered = in_sorted_order(graph, order)
    with foreground() as scheduler:
        if resolution is None:
            found = discover(ordered, scheduler, k, _affinity_ratio(options))
        else:
            found = at_resolution(ordered, resolution, scheduler, loops if order is None else loops[order])
    if found.by_chance and not k:
        warn(_no_structure(source, weighting))
    may_be_unlike = found.by_chance and not options.settings.has_model and not weighting.signed
    if k and may_be_unlike and _unlike_nodes_link(ordered, k):
        return _from_spectrum(source, weighting, options)
    scale = "k" if k else "evidence" if resolution is None else "resolution"
    return searched_communities(source.nodes, graph, order, found, _params(found, options, scale))


def _continue(
    source: Source, weighting: Weighting, options: Options, resolution: float | None, start: Start
) -> Communities:
    """Change the start, or a tree's top level, only where the graph calls for it, and keep its ids."""
    graph, loops = source.graph_and_loops(weighting)
    require_room_to_search(graph)
    order = source.sorted_order
    ordered = in_sorted_order(graph, order)
    old = start.for_nodes(source)[:1]
    if order is not None:
        old = old[:, order]
        loops = loops[order]
    with foreground() as scheduler:
        if resolution is None:
            found = update(ordered, old[0], scheduler)
        else:
            found = update_at_resolution(ordered, old[0], resolution, scheduler, loops)
    if found.by_chance:
        warn(_no_structure(source, weighting))
    ids, _, next_id = identify(found.labels[None], start, old)
    params = _params(found, options, "evidence" if resolution is None else "resolution")
    result = searched_communities(source.nodes, graph, order, found, replace(params, classes=tuple(ids)))
    result._next_id = next_id
    return result


def _affinity_ratio(options: Options) -> float | None:
    """Return ``b / a``, if the caller's model is the paper's with equal classes whose members link."""
    model = options.settings
    is_covered = isinstance(model, PaperModel) and model.p is None and model.a > model.b
    return model.b / model.a if isinstance(model, PaperModel) and is_covered else None


def _params(found: Partition, options: Options, scale: str) -> Params:
    """Return what repeats the search, and keep whatever settings the caller gave."""
    given = options.settings
    params = search_params(int(found.labels.max()) + 1, found.mixing, found.resolution)
    if isinstance(given, PaperModel):
        params = replace(params, a=given.a, b=given.b, eps=given.eps, coupling=None)
    return replace(
        params,
        classes=tuple(choose_classes((), options.classes, params.k)),
        scale=scale,
        R=given.R,
        alpha=params.alpha if given.alpha is None else given.alpha,
    )


def _no_structure(source: Source, weighting: Weighting) -> str:
    """Return the warning that nothing beats chance, with what might help."""
    text = "no community structure is detectable: nothing beats chance, so each component is one community. "
    if (weighting.weight is None or weighting.weight is False) and (unused := source.unused_weight()):
        text += f"The edges have weights, which count only with weight={unused!r} (--weight). "
    return text + "For a partition all the same, give resolution=1 (--resolution 1)"


def _from_spectrum(source: Source, weighting: Weighting, options: Options) -> Communities:
    """Run the caller's model, or one in which unlike nodes link, from a spectral start."""
    job = prepare_job(source, None, options, weighting)
    beliefs = job.run_offline()
    model = options.settings
    if isinstance(model, PaperModel) and model.p is None and not options.classes and source.nodes:
        ranked = np.argsort(-np.bincount(beliefs.labels, minlength=job.side.k), kind="stable")
        beliefs = Beliefs(np.argsort(ranked)[beliefs.labels], beliefs.probabilities[:, ranked])
    return job.result(beliefs, "exact")


def _unlike_nodes_link(graph: Graph, k: int) -> bool:
    """Return whether just ``k`` such classes show. A tree's or a two-mode graph's sides are no news."""
    if not 1 < k <= 8 or len(graph.ends) <= graph.n or graph.n < 100:
        return False
    found = spectral_partition(graph, k, unlike_link=True)
    ends = found.labels[graph.ends]
    return found.detectable == k and (k > 2 or np.mean(ends[:, 0] == ends[:, 1]) > 0.02)
