"""A run on a cluster, from the caller's tables to a table of labels."""

from __future__ import annotations

import math
from typing import Any

from nx_streambp._bp.model import build_model, message_width
from nx_streambp._dask.grid import Future, Grid, wait_for
from nx_streambp._dask.labels import group_sides, read_labelling
from nx_streambp._dask.learning import learn_settings
from nx_streambp._dask.propagation import propagate
from nx_streambp._dask.tables import edge_table, id_type, no_string_conversion
from nx_streambp._inputs.arguments import DEFAULT_EPS, offline_radius, read_options
from nx_streambp._inputs.classes import shortened
from nx_streambp._inputs.params import Params, flattened
from nx_streambp._inputs.source import Weighting
from nx_streambp._system.caller import warn
from nx_streambp._system.extras import lazy
from nx_streambp.result import column_of

frames = lazy("dask.dataframe")
pandas = lazy("pandas")

_MOST_TASK_BYTES = 1 << 30
_MOST_GROUPS = 256


def run_on_cluster(
    client: Any,
    edges: Any,
    labels: dict[str, Any],
    weighting: Weighting,
    missing: Any,
    *,
    add_nodes: bool = False,
    a: float | None = None,
    b: float | None = None,
    R: int | None = None,
    alpha: float | None = None,
    classes: Any = None,
    params: Params | None = None,
) -> Any:
    """Return the labels as a table that the workers hold. ``labels`` has ``side_info``, ``known`` or both."""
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


def count_groups(client: Any, edges: int, k: int) -> int:
    """Return enough groups that each thread has a block, which needs at most a fifth of its memory."""
    client.wait_for_workers(1)
    workers = client.scheduler_info()["workers"].values()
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
