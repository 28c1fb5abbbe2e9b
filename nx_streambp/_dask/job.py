"""A run on a cluster, from the caller's tables to a table of labels."""

from __future__ import annotations

import inspect
import math
from typing import Any

from nx_streambp._bp.model import build_model, message_width
from nx_streambp._dask.grid import Future, Grid, wait_for
from nx_streambp._dask.labels import group_sides, read_labelling
from nx_streambp._dask.learning import learn_settings
from nx_streambp._dask.leiden import leiden_on_cluster
from nx_streambp._dask.propagation import propagate
from nx_streambp._dask.tables import ENDS, edge_table, id_type, no_string_conversion, open_table, read_ids
from nx_streambp._inputs.arguments import DEFAULT_EPS, number, offline_radius, read_options
from nx_streambp._inputs.classes import shortened
from nx_streambp._inputs.graphs import open_graph
from nx_streambp._inputs.params import Params, flattened
from nx_streambp._inputs.source import Weighting
from nx_streambp._pipeline.dispatch import find_communities
from nx_streambp._pipeline.request import Request, refuse_conflicts
from nx_streambp._system.caller import warn
from nx_streambp._system.extras import lazy
from nx_streambp.result import column_of

frames = lazy("dask.dataframe")
pandas = lazy("pandas")

_MOST_TASK_BYTES = 1 << 30
_MOST_GROUPS = 256
MOST_ROWS_AT_CLIENT = 1_000_000


def run_on_cluster(
    client: Any,
    edges: Any,
    labels: dict[str, Any],
    weighting: Weighting,
    missing: Any,
    resolution: float | None = None,
    *,
    add_nodes: bool = False,
    a: float | None = None,
    b: float | None = None,
    R: int | None = None,
    alpha: float | None = None,
    classes: Any = None,
    params: Params | None = None,
) -> Any:
    """Return the labels as a table that the workers hold. ``labels`` may have ``side_info`` and ``known``."""
    if not labels:
        given = {
            "a": a,
            "b": b,
            "R": R,
            "alpha": alpha,
            "classes": classes,
            "params": params,
            "missing": missing,
        }
        for name, value in (given | {"signed": weighting.signed or None}).items():
            if value is not None:
                raise ValueError(
                    f"on a cluster, {name} needs labels: give side_info or known=, or leave it out"
                )
        with client.as_current():
            return _search(
                client, edges, weighting, None if resolution is None else number("resolution", resolution)
            )
    refuse_conflicts(labels if resolution is None else labels | {"resolution": resolution})
    radius = offline_radius(R, params, learnt=a is None and params is None)
    options = read_options(
        a, b, radius, alpha=alpha, eps=DEFAULT_EPS, p=None, W=None, params=params, classes=classes
    )
    with client.as_current():
        edges = edge_table(edges, weighting.weight)
        dtype = id_type(edges)
        classes, tables = read_labelling(labels, missing, options.classes, dtype)
        count = len(edges)
        k = len(classes)
        grid = Grid(client, count_groups(client, count, k), dtype)
        placed = {name: grid.by_group(table) for name, table in tables.items()}
        grid.load(edges, weighting, list(placed.values()) if add_nodes else ())
        sides = group_sides(grid, placed, classes)
        del placed
        wait_for(sides)
        settings = learn_settings(grid, sides, k, count, options.for_classes(k), trim_radius=R is None)
        parts, unreached = propagate(grid, sides, build_model(settings, k), settings.R, column_of(classes))
        wait_for(parts + unreached)
        _warn_of_unreached(grid, unreached, settings.R)
        table = _frame(grid, parts)
        table.unreached = _frame(grid, unreached)
        table.params = Params(classes=tuple(classes), **flattened(settings))
        return table


def _search(client: Any, edges: Any, weighting: Weighting, resolution: float | None) -> Any:
    """Return the table of a run without labels. The client searches a small graph itself."""
    edges = edge_table(edges, weighting.weight)
    dtype = id_type(edges)
    count = len(edges)
    if count <= MOST_ROWS_AT_CLIENT:
        rows = edges.compute().reset_index(drop=True)
        rows = rows.assign(**{end: read_ids(rows, end, dtype, "edges") for end in ENDS})
        options = read_options(
            None, None, 5, alpha=None, eps=DEFAULT_EPS, p=None, W=None, params=None, classes=None
        )
        weighting = weighting._replace(weight=None if weighting.weight is None else "weight")
        found = find_communities(Request(open_graph(rows), weighting, options, resolution=resolution))
        table = open_table(found.to_frame().astype({"node": dtype, "label": "int64"}), "the result").persist()
        params = found.params
    else:
        grid = Grid(client, count_groups(client, count, 2), dtype)
        grid.load(edges, weighting)
        parts, params = leiden_on_cluster(grid, resolution)
        table = _frame(grid, parts)
    table.unreached = table["node"].head(0, compute=False)
    table.params = params
    return table


def count_groups(client: Any, edges: int, k: int) -> int:
    """Return enough groups that each thread has a block, which needs at most a fifth of its memory."""
    client.wait_for_workers(1)
    workers = _all_workers(client).values()
    room = min((one["memory_limit"] or math.inf) / one["nthreads"] / 5 for one in workers)
    per_edge = max(200, 80 * message_width(k))  # to build a block; or its messages and its nodes' rows
    blocks = max(edges * per_edge / min(room, _MOST_TASK_BYTES), sum(client.nthreads().values()))
    groups = math.ceil(math.sqrt(2 * blocks))  # a block between two groups has 2 / groups ** 2 of the edges
    if groups > _MOST_GROUPS:
        raise MemoryError(
            f"{edges:,} edges in {k:,} classes would need {blocks:,.0f} blocks: "
            "use fewer classes, or workers with more memory for each thread"
        )
    return groups


def _all_workers(client: Any) -> dict[str, Any]:
    """Return what the scheduler knows of each worker. Since Dask 2025.4 it tells of five, unless asked."""
    takes_count = "n_workers" in inspect.signature(client.scheduler_info).parameters
    return client.scheduler_info(**{"n_workers": -1} if takes_count else {})["workers"]


def _frame(grid: Grid, parts: list[Future]) -> Any:
    with no_string_conversion():
        return frames.from_delayed(parts, meta=grid.submit(_head, parts[0], 0).result(), verify_meta=False)


def _head(part: Any, rows: int) -> Any:
    return part.head(rows)


def _warn_of_unreached(grid: Grid, unreached: list[Future], radius: int) -> None:
    if count := sum(grid.client.gather(grid.on_groups(len, unreached))):
        examples = pandas.concat(grid.client.gather(grid.on_groups(_head, unreached, rows=7)))
        warn(
            f"no label reaches {count:,} of the nodes within R={radius} steps, so their class says nothing: "
            f"{shortened(sorted(examples.tolist()))}. They are in .unreached"
        )
