"""A run without labels."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from nx_streambp._discover.pace import Crew, Work, finish
from nx_streambp._discover.spectral import spectral_partition
from nx_streambp._discover.survey import Found, Survey
from nx_streambp._engine.arrays import Beliefs, Graph
from nx_streambp._engine.edges import renumbered
from nx_streambp._engine.settings import PaperModel
from nx_streambp._inputs.arguments import Options, number
from nx_streambp._inputs.classes import choose_classes
from nx_streambp._inputs.params import Params
from nx_streambp._inputs.source import Source, Weighting
from nx_streambp._jobs.labelled import prepare_job
from nx_streambp._system.caller import warn
from nx_streambp._system.extras import lazy
from nx_streambp._system.memory import require_memory
from nx_streambp._system.threads import Team, thread_count
from nx_streambp._system.types import Array
from nx_streambp.result import Communities

sparse = lazy("scipy.sparse")

_BYTES_AN_EDGE, _BYTES_A_NODE = 100, 300


def find_communities(
    source: Source,
    weighting: Weighting,
    options: Options,
    resolution: float | None,
    params: Params | None,
) -> Communities:
    """Search for communities. Where the caller has described a model, run that from a spectral start."""
    k, searched_before = options.k or len(options.classes or ()) or None, params is not None and params.scale
    if params is not None and searched_before:
        k = k if params.scale == "k" else None
        resolution = params.resolution if resolution is None and params.scale == "resolution" else resolution
        options = options._replace(classes=options.classes if k else None)
    modelled = not searched_before and (options.settings.has_model or options.settings.p is not None)
    resolution = None if resolution is None else number("resolution", resolution)
    if modelled and (resolution is not None or weighting.signed):
        name = "signed" if resolution is None else "resolution"
        raise ValueError(
            f"without side labels, {name} does not go with a, b, p, W or params: leave those out"
        )
    if k and resolution is not None:
        raise ValueError(f"k={k} and resolution={resolution:g} both set the scale: give one of them")
    if modelled or not source.nodes:
        return _modelled(source, weighting, options)
    if k and k > len(source.nodes):
        raise ValueError(f"k={k} is more than the graph's {len(source.nodes):,} nodes")
    return _searched(source, weighting, options, k, resolution)


def _searched(
    source: Source, weighting: Weighting, options: Options, k: int | None, resolution: float | None
) -> Communities:
    graph, order = source.graph(weighting), source.sorted_order
    job = f"a search of {graph.n:,} nodes and {len(graph.ends):,} edges"
    require_memory(_BYTES_AN_EDGE * len(graph.ends) + _BYTES_A_NODE * graph.n, job, "use a part of the graph")
    graph = in_sorted_order(graph, order)
    with Team(thread_count()) as team:
        survey = Survey(graph, Crew(team))
        scales = finish(_all_scales(survey, k, resolution), "searching")
    if survey.by_chance and not k:
        warn(
            "no community structure is detectable: nothing beats chance, so each component is one community. "
            "For a partition all the same, give resolution=1 (--resolution 1)"
        )
    if survey.by_chance and k and not weighting.signed and _unlike_nodes_link(graph, k):
        return _modelled(source, weighting, options)
    rank = None if order is None else np.argsort(order)
    wrapped = [
        (_beliefs(one, rank), search_params(int(one.labels.max()) + 1, one.blind, one.resolution))
        for one in scales
    ]
    beliefs, params = wrapped[0]
    params = replace(
        params,
        classes=tuple(choose_classes((), options.classes, params.k)),
        scale="k" if k else "evidence" if resolution is None else "resolution",
        R=options.settings.R,
        alpha=params.alpha if options.settings.alpha is None else options.settings.alpha,
    )
    result = Communities(source.nodes, beliefs, None, params)
    result._other_scales = wrapped[1:]
    return result


def _modelled(source: Source, weighting: Weighting, options: Options) -> Communities:
    job, model = prepare_job(source, None, options, weighting), options.settings
    beliefs = job.run_offline()
    if not isinstance(model, PaperModel) or model.p is not None or options.classes or not source.nodes:
        return job.result(beliefs, "exact")
    if options.k or model.a < model.b:  # the classes are alike, so they can be numbered by size
        ranked = np.argsort(-np.bincount(beliefs.labels, minlength=job.side.k), kind="stable")
        return job.result(
            Beliefs(np.argsort(ranked)[beliefs.labels], beliefs.probabilities[:, ranked]), "exact"
        )
    found = finish(Survey(job.graph, Crew(Team())).around(beliefs), "searching")
    return job._replace(classes=list(range(found.labels.max() + 1))).result(_beliefs(found, None), "exact")


def in_sorted_order(graph: Graph, order: Array | None) -> Graph:
    """With nodes and edges sorted, so that the order in which they were inserted has no say."""
    later, earlier = graph.ends.T
    if order is None and ((earlier[1:] > earlier[:-1]) | (later[1:] > later[:-1])).all():
        return graph
    return renumbered(graph, np.arange(graph.n) if order is None else order)


def _all_scales(survey: Survey, k: int | None, resolution: float | None) -> Work[list[Found]]:
    work = (
        survey.with_count(k)
        if k
        else survey.free()
        if resolution is None
        else survey.at_resolution(resolution)
    )
    found = yield from work
    return [found, *(yield from survey.levels(found))]


def _unlike_nodes_link(graph: Graph, k: int) -> bool:
    """Whether just ``k`` such classes show. The two sides of a tree or a two-mode graph are no news."""
    if not 1 < k <= 8 or len(graph.ends) <= graph.n or graph.n < 100:
        return False
    found = spectral_partition(graph, k, unlike_link=True)
    ends = found.labels[graph.ends]
    return found.detectable == k and (k > 2 or np.mean(ends[:, 0] == ends[:, 1]) > 0.02)


def _beliefs(found: Found, rank: Array | None) -> Beliefs:
    labels, table = as_beliefs(found.labels, found.rows)
    return Beliefs(labels, table) if rank is None else Beliefs(labels[rank], table[rank])


def as_beliefs(labels: Array, rows: tuple[Array, Array, Array]) -> Beliefs:
    table = sparse.csr_array(rows, shape=(len(labels), labels.max(initial=-1) + 1))
    table.sort_indices()
    return Beliefs(labels, table)


def search_params(k: int, blind: float, resolution: float | None) -> Params:
    """The radius, noise and coupling are for using them with side labels."""
    return Params(
        classes=tuple(range(k)), resolution=resolution, scale="resolution", R=5, alpha=0.1, coupling=1 - blind
    )
