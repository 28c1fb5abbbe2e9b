"""Checking all of a saved tracker, since the kernels trust every index."""

from __future__ import annotations

from typing import Any

import numpy as np

from nx_streambp._bp.short_kernels import KEPT
from nx_streambp._system.storage import Record
from nx_streambp._system.types import Array
from nx_streambp._tracker.clock import DATES, NUMBERS, POSITIONS, ZONED
from nx_streambp._tracker.history import KINDS

# Each array's type, what it has a row for, and the shape of a row.
_ARRAYS: dict[str, tuple[str, str | None, tuple[int, ...]]] = {
    "labels": ("<i4", "node", ()),
    "former_labels": ("<i4", "node", ()),
    "pinned": ("|i1", "node", ()),
    "reported": ("<i8", "node", ()),
    "pending": ("<f8", "node", ()),
    "strengths": ("<f8", "node", ()),
    "names": ("<i4", "node", (KEPT,)),
    "shares": ("<f4", "node", (KEPT + 1,)),
    "sure": ("<i4", "node", ()),
    "ids": ("<i8", "group", ()),
    "votes": ("<i4", "group", (3,)),
    "stirred": ("<f8", "group", ()),
    "masses": ("<f8", "group", (2,)),
    "edges": ("<i4", "edge", (4,)),
    "facts": ("<f8", "edge", (2,)),
    "counted": ("<f4", "link", ()),
    "told": ("<f4", "link", (KEPT,)),
    "members": ("<i4", None, ()),
    "queue": ("<i4", None, ()),
    "free_nodes": ("<i4", None, ()),
    "free_groups": ("<i4", None, ()),
    "gone_ids": ("<i8", None, ()),
    "former": ("<i8", None, (2,)),
    "events": ("<i8", "event", (4,)),
    "event_times": ("<f8", "event", ()),
    "survey_edges": ("<u4", None, (2,)),
    "survey_weights": ("<f4", None, ()),
    "survey_nodes": ("<i4", None, (2,)),
}
DTYPES = {name: dtype for name, (dtype, _, _) in _ARRAYS.items()}


def check(record: Record) -> None:
    """Raise ``ValueError`` unless the record's shapes, indices and numbers are consistent."""
    n = len(record["nodes"])
    k = len(record["ids"])
    edges = record["edges"]
    rows = {
        "node": n,
        "group": k,
        "event": len(record["events"]),
        "edge": len(edges),
        "link": 2 * np.count_nonzero(edges[:, 0] != edges[:, 1]),
    }
    for name, (_, owner, shape) in _ARRAYS.items():
        array = record[name]
        _require(array.shape == (len(array) if owner is None else rows[owner], *shape), name)
        _require((np.isfinite(array) | ((array < 0) & (name in ("facts", "event_times")))).all(), name)
    _check_header(record)
    _check_groups(record, n, k)
    _check_former(record, n)
    _check_edges(record, n)
    ends = record["survey_edges"]
    weights = record["survey_weights"]
    slots, labels = record["survey_nodes"].T
    _require((ends[:, 1] < ends[:, 0]).all() and _within(ends, 0, len(slots)), "survey")
    _require(len(weights) in (0, len(ends)) and (weights > 0).all(), "survey")
    _require(_within(slots, -1, n) and _within(labels, 0, k) and _distinct(slots[slots >= 0]), "survey")


def _check_header(record: Record) -> None:
    clock = record["clock"]
    reals = record["reals"]
    whole = [*record["counts"].values(), *record["schedule"].values(), clock["origin"], clock["position"]]
    _require(all(type(value) is int for value in whole) and min(record["counts"].values()) >= 0, "counts")
    _require(type(record["rows_to_release"]) is int and record["rows_to_release"] > 0, "counts")
    _require(record["schedule"]["interval"] > 0, "schedule")
    _require(
        clock["kind"] in (None, POSITIONS, NUMBERS, DATES, ZONED) and (clock["window"] or 1) > 0, "clock"
    )
    _require(reals["fits_model"] in (0, 1), "scale")
    scales = [
        reals["typical"],
        reals["unit"],
        record["pull"],
        1e-9 + reals["merging"],
        1e-9 + (record["resolution"] or 0),
    ]
    _require(all(0 < value < np.inf for value in scales) and np.isfinite(record["volume"]), "scale")
    _require(_within(record["events"][:, 0], 0, len(KINDS)), "events")


def _check_groups(record: Record, n: int, k: int) -> None:
    labels = record["labels"]
    ids = record["ids"]
    members = record["members"]
    for name, values in {"labels": labels, "names": record["names"], "sure": record["sure"]}.items():
        _require(_within(values, -1, k), name)
    named = [node for node in record["nodes"] if node is not None]
    is_free = np.array([node is None for node in record["nodes"]], bool)
    _require(len(set(named)) == len(named) and (labels[is_free] < 0).all(), "nodes")
    _require(
        _are_indices_of(record["free_nodes"], is_free) and _are_indices_of(record["free_groups"], ids < 0),
        "free slots",
    )
    _require(_are_indices_of(members, labels >= 0) and (np.diff(labels[members]) >= 0).all(), "members")
    _require(_are_indices_of(np.unique(labels[members]), ids >= 0) and _distinct(ids[ids >= 0]), "ids")
    _require(_within(ids, -1, record["counts"]["next_id"]), "ids")
    _require(_within(record["queue"], 0, n) and _distinct(record["queue"]), "queue")
    _require((record["shares"] >= 0).all() and (record["strengths"] >= 0).all(), "shares")


def _check_former(record: Record, n: int) -> None:
    ids = record["former"][:, 0]
    rows = record["former_labels"]
    _require(len(ids) <= 2 * n and _within(rows, -1, len(ids)), "former communities")
    _require(_within(ids, -1, record["counts"]["next_id"]) and _distinct(ids[ids >= 0]), "former ids")
    _require((ids[rows[rows >= 0]] >= 0).all(), "former ids")


def _check_edges(record: Record, n: int) -> None:
    ends = record["edges"][:, :2].astype(np.int64)
    places = record["edges"][:, 2:]
    _require(_within(ends, 0, n) and (ends[:, 0] <= ends[:, 1]).all() and _distinct(ends @ [n, 1]), "edges")
    weights, times = record["facts"].T
    _require(
        (record["labels"][ends] >= 0).all() and (weights >= 0).all() and (times[1:] >= times[:-1]).all(),
        "edges",
    )
    linked = ends[:, 0] != ends[:, 1]
    ends = ends[linked].ravel()
    places = places[linked].ravel()
    degrees = np.bincount(ends, minlength=n)
    _require(
        ((places >= 0) & (places < degrees[ends])).all() and _distinct(np.cumsum(degrees)[ends] - places),
        "links",
    )
    _require((record["counted"] > 0).all() and (record["told"] >= 0).all(), "links")


def _within(values: Array, low: int, stop: int) -> bool:
    return bool(((values >= low) & (values < stop)).all())


def _distinct(values: Array) -> bool:
    return bool(np.diff(np.sort(values)).all())


def _are_indices_of(values: Array, marked: Array) -> bool:
    """Return whether the values are exactly the indices at which ``marked`` is true, in any order."""
    return np.array_equal(np.sort(values), np.flatnonzero(marked))


def _require(holds: Any, what: str) -> None:
    if not holds:
        raise ValueError(f"its {what} cannot be right")
