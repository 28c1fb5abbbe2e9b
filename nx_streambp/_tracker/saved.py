"""A saved tracker: all that decides its future answers, free of where the arrays happen to hold it.

``docs/formats.md`` has the format.
"""

from __future__ import annotations

import math
from dataclasses import asdict
from typing import Any

import numpy as np

from nx_streambp._graph.edges import Graph
from nx_streambp._graph.kernels import NONE
from nx_streambp._system import storage
from nx_streambp._system.storage import Record
from nx_streambp._system.types import Array
from nx_streambp._tracker import checks
from nx_streambp._tracker.clock import Clock
from nx_streambp._tracker.engine import Engine
from nx_streambp._tracker.feed import Feed
from nx_streambp._tracker.kernels import (
    AT_U,
    BEHIND,
    CHANGES,
    DIRTY,
    DROPPED,
    EDGES,
    FIRST,
    FITS_MODEL,
    FORMER,
    FORMER_ID,
    FREE_GROUPS,
    GROUP_SLOTS,
    HELD,
    HOLDER,
    IN_HEAP,
    IS_DIRTY,
    IS_TORN,
    LABEL,
    MERGING,
    NEXT,
    NEXT_ID,
    NODES,
    NOW,
    PEAK,
    PINNED,
    PREVIOUS,
    QUEUE_FIRST,
    QUEUE_LAST,
    RECORDS,
    SIZE,
    SPLITTING,
    STEPS,
    SUMMING,
    TIME,
    TYPICAL,
    UNIT,
    U,
    V,
    count_volumes,
)
from nx_streambp._tracker.searches import Schedule, Snapshot
from nx_streambp._tracker.state import State

_COUNTS = {"steps": STEPS, "changes": CHANGES, "dropped": DROPPED, "next_id": NEXT_ID, "torn": IS_TORN}
_REALS = {
    "now": NOW,
    "typical": TYPICAL,
    "unit": UNIT,
    "merging": MERGING,
    "splitting": SPLITTING,
    "fits_model": FITS_MODEL,
}
_IDS = {"nodes": "node", "gone": "node"}
_ARRAYS_OF_1 = {name: dtype for name, dtype in checks.DTYPES.items() if not name.startswith("former")}
FORMAT = storage.Format("tracker", (_ARRAYS_OF_1, checks.DTYPES, checks.DTYPES), (_IDS, _IDS, _IDS))


def to_record(clock: Clock, feed: Feed) -> Record:
    """Return the header's values and the arrays of a tracker that has no buffered rows."""
    engine = feed.engine
    state = engine.state
    snapshot = feed.searches.snapshot
    counts = engine.counts
    lists = state.lists
    groups = state.groups
    n = len(feed.names)
    k = int(counts[GROUP_SLOTS])
    records = lists.heap[: counts[RECORDS]]
    records = records[
        np.lexsort((lists.edges[records, V], lists.edges[records, U], lists.facts[records, TIME]))
    ]
    degrees = (lists.network.stops - lists.network.starts)[:n]
    firsts = np.cumsum(degrees) - degrees
    links = np.repeat(lists.network.starts[:n] - firsts, degrees) + np.arange(degrees.sum())
    events, times = engine.history.arrays()
    nothing = np.zeros(0, np.intp)
    graph, slots, labels = snapshot or (Graph(nothing.reshape(0, 2), nothing, nothing), nothing, nothing)
    arrays = {name: array[:n] for name, array in _by_node(state).items()}
    arrays |= {name: array[:k] for name, array in _by_group(state).items()}
    arrays |= {
        "edges": lists.edges[records, :IN_HEAP],
        "facts": lists.facts[records],
        "counted": lists.network.weights[links],
        "told": state.model.outgoing[links],
        "members": np.concatenate([nothing, *(engine.members(s) for s in engine.alive().tolist())]),
        "queue": engine.queue(),
        "free_nodes": np.array(feed.free),
        "free_groups": groups.free[: counts[FREE_GROUPS]],
        "gone_ids": np.array(list(feed.gone.values())),
        "former": state.former[:, :HOLDER],
        "events": events,
        "event_times": times,
        "survey_edges": graph.ends,
        "survey_weights": graph.weights,
        "survey_nodes": np.column_stack([slots, labels]),
    }
    return {name: np.array(array, checks.DTYPES[name]) for name, array in arrays.items()} | {
        "version": FORMAT.version,
        "nodes": list(feed.names),
        "gone": list(feed.gone),
        "clock": {name: _finite(value) for name, value in asdict(clock).items()},
        "resolution": feed.searches.resolution,
        "parallel": "sum" if engine.reals[SUMMING] else "max",
        "counts": {name: int(counts[at]) for name, at in _COUNTS.items()},
        "reals": {name: _finite(float(engine.reals[at])) for name, at in _REALS.items()},
        "pull": float(state.model.affinity[0]),
        "volume": float(state.model.totals[0, 0]),
        "schedule": asdict(feed.searches.schedule),
        "rows_to_release": feed.rows_to_release,
        "events_limit": engine.history.limit,
    }


def _by_node(state: State) -> dict[str, Array]:
    marginals = state.marginals
    nodes = state.nodes
    return {
        "labels": nodes[:, LABEL],
        "former_labels": nodes[:, FORMER],
        "pinned": nodes[:, PINNED],
        "reported": state.reported,
        "pending": state.pending,
        "strengths": state.lists.network.strengths,
        "names": marginals.communities,
        "shares": marginals.probabilities,
        "sure": marginals.sure,
    }


def _by_group(state: State) -> dict[str, Array]:
    groups = state.groups
    return {
        "ids": groups.ids,
        "votes": groups.table[:, PEAK:],
        "stirred": groups.changed,
        "masses": state.model.masses,
    }


def _finite(value: Any) -> Any:
    """Return None for infinity, which JSON lacks: an endless window, or a clock that has not started."""
    return None if isinstance(value, float) and math.isinf(value) else value


def from_record(record: Record, origin: str) -> tuple[Clock, Feed]:
    """Check a record of any version, and rebuild its tracker. ``origin`` names it in errors."""
    storage.check_version(record, repr(origin), FORMAT)
    try:
        record = _from_version_1(record) if record["version"] == 1 else record
        record = _from_version_2(record) if record["version"] <= 2 else record
        checks.check(record)
        return _restored(record)
    except (KeyError, IndexError, TypeError, ValueError, OverflowError) as error:
        raise storage.damaged(origin, error, FORMAT) from error


def _from_version_1(record: Record) -> Record:
    """Migrate a record. Its search starts over, and its communities are reconnected at the next event."""
    return record | {
        "schedule": {name: record["schedule"][name] for name in asdict(Schedule())},
        "counts": record["counts"] | {"torn": 1},
        "former": np.zeros((0, 2), np.int64),
        "former_labels": np.full(len(record["nodes"]), NONE, np.int32),
    }


def _from_version_2(record: Record) -> Record:
    """Migrate a record. Until its next search, a move must gain modularity."""
    return record | {"reals": record["reals"] | {"fits_model": 0.0}}


def _restored(record: Record) -> tuple[Clock, Feed]:
    given = record["clock"]
    clock = Clock(**given | {"window": given["window"] or math.inf, "now": _moment(given["now"])})
    feed = Feed(clock.window, record["resolution"], record["parallel"] == "sum")
    feed.names = list(record["nodes"])
    feed.free = record["free_nodes"].tolist()
    feed.index = {node: slot for slot, node in enumerate(feed.names) if node is not None}
    feed.gone = dict(zip(record["gone"], record["gone_ids"].tolist(), strict=True))
    feed.rows_to_release = record["rows_to_release"]
    feed.engine.history.limit = int(record["events_limit"])
    feed.engine.history.extend(record["events"], record["event_times"])
    feed.searches.schedule = Schedule(**record["schedule"])
    if len(ends := record["survey_edges"]):
        slots, labels = record["survey_nodes"].T
        graph = Graph(
            ends, record["survey_weights"], np.bincount(ends.ravel(), minlength=len(slots)).astype(np.int32)
        )
        feed.searches.snapshot = Snapshot(graph, slots.astype(np.intp), labels.copy())

    engine = feed.engine
    state = engine.state
    n = len(feed.names)
    k = len(record["ids"])
    engine.reserve(max(n, k), len(record["edges"]))
    for name, array in [*_by_node(state).items(), *_by_group(state).items()]:
        array[: len(record[name])] = record[name]
    for name, at in _COUNTS.items():
        engine.counts[at] = record["counts"][name]
    for name, at in _REALS.items():
        engine.reals[at] = _moment(record["reals"][name])
    engine.counts[[GROUP_SLOTS, FREE_GROUPS, NODES]] = k, len(record["free_groups"]), len(record["members"])
    state.groups.free[: len(record["free_groups"])] = record["free_groups"]
    state.model.affinity[0] = record["pull"]
    state.model.totals[0] = (record["volume"], len(record["members"]))
    _restore_edges(feed, record)
    _restore_lists(feed, record)
    _restore_former(engine, record)
    count_volumes(engine.view)
    return clock, feed


def _moment(value: float | None) -> float:
    return -math.inf if value is None else float(value)


def _restore_edges(feed: Feed, record: Record) -> None:
    """Rebuild the edge table, its heap and hash table, and the adjacency lists with their messages."""
    engine = feed.engine
    state = engine.state
    edges = record["edges"]
    n = len(feed.names)
    lists = state.lists
    count = len(edges)
    lists.edges[:count, :IN_HEAP] = edges
    lists.edges[:count, IN_HEAP] = np.arange(count)
    lists.facts[:count] = record["facts"]
    linked = np.flatnonzero(edges[:, U] != edges[:, V])
    engine.counts[[RECORDS, EDGES]] = count, len(linked)
    engine.rehash()
    degrees = np.bincount(edges[linked, :AT_U].ravel(), minlength=n)
    state.nodes[:n, HELD] = degrees + np.bincount(np.delete(edges[:, U], linked), minlength=n)
    engine.lay_out(degrees)
    network = lists.network
    firsts = np.cumsum(degrees) - degrees
    network.stops[:n] += degrees
    for side in range(2):
        ends = edges[linked, U + side]
        places = edges[linked, AT_U + side]
        links = network.starts[ends] + places
        saved = firsts[ends] + places
        network.neighbours[links] = edges[linked, V - side]
        lists.edge_of[links] = linked
        network.weights[links] = record["counted"][saved]
        state.model.outgoing[links] = record["told"][saved]


def _restore_former(engine: Engine, record: Record) -> None:
    state = engine.state
    slots = {one: slot for slot, one in enumerate(record["ids"].tolist())}
    engine.resize_former(len(record["former"]))
    state.former[:, :HOLDER] = record["former"]
    state.former[:, HOLDER] = [slots.get(one, NONE) for one in state.former[:, FORMER_ID].tolist()]


def _restore_lists(feed: Feed, record: Record) -> None:
    """Rebuild the lists of each community's members, of the queue, and of the nodes to report."""
    engine = feed.engine
    state = engine.state
    members = record["members"]
    queue = record["queue"]
    nodes = state.nodes
    labels = record["labels"][members]
    follows = np.append(labels[1:] == labels[:-1], False)[: len(members)]
    nodes[members, NEXT] = np.where(follows, np.roll(members, -1), NONE)
    nodes[members, PREVIOUS] = np.where(np.roll(follows, 1), np.roll(members, 1), NONE)
    state.groups.table[labels[::-1], FIRST] = members[::-1]
    state.groups.table[:, SIZE] = np.bincount(labels, minlength=len(state.groups.table))
    if len(queue):
        nodes[queue, BEHIND] = np.append(queue[1:], NONE)
        engine.counts[[QUEUE_FIRST, QUEUE_LAST]] = queue[[0, -1]]
    dirty = np.flatnonzero(engine.ids_of(np.arange(len(nodes))) != state.reported)
    nodes[dirty, IS_DIRTY] = 1
    state.dirty[: len(dirty)] = dirty
    engine.counts[DIRTY] = len(dirty)
