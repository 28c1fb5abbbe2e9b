"""Everything that decides a detector's future answers, in a form that is free of the engine's layout."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np

from nx_streambp._bp.model import message_width
from nx_streambp._bp.settings import Settings
from nx_streambp._bp.side import UNKNOWN, Side, with_known
from nx_streambp._detector import saved_features
from nx_streambp._detector.features import NodeFeatures
from nx_streambp._detector.refits import NEVER, Refits
from nx_streambp._graph.edges import Graph
from nx_streambp._inputs.arguments import checked_settings, number, read_variant, whole_number
from nx_streambp._inputs.classes import checked_classes, missing_values
from nx_streambp._inputs.params import flattened
from nx_streambp._system.storage import VERSION, Record, as_tuples, require
from nx_streambp._system.types import Array


class Saved(NamedTuple):
    nodes: list[Hashable]
    classes: list[Hashable]
    missing: tuple[Hashable, ...]
    graph: Graph
    side: Side
    messages: Array
    reported: Array
    refits: Refits
    settings: Settings
    variant: str
    tol: float
    events: int
    features: NodeFeatures | None


def to_record(saved: Saved, slots: Array) -> Record:
    """Return the record. ``slots`` says where the features keep each node."""
    same = ("nodes", "classes", "missing", "messages", "reported", "variant", "tol", "events")
    return {name: getattr(saved, name) for name in same} | {
        "version": VERSION,
        "edges": saved.graph.ends,
        "weights": saved.graph.weights,
        "side": saved.side.guesses.codes,
        "known": saved.side.known,
        "soft": saved.side.soft,
        "given": flattened(saved.refits.given),
        "settings": flattened(saved.settings),
        "next_refit": saved.refits.due,
        "label_cost": saved.refits.label_cost,
        "next_balance": saved.refits.balance_due,
        "known_left": saved.refits.known_left,
        **saved_features.to_entries(saved.features, slots),
    }


def from_record(record: Record) -> Saved:
    """Check a record in full, since kernels check no bounds, and return what it holds."""
    record = _migrated(record)
    nodes, classes = list(record["nodes"]), checked_classes(record["classes"])
    given, settings = (_settings(record[name], len(classes)) for name in ("given", "settings"))
    variant = read_variant(record["variant"], "exact")
    require(len(set(nodes)) == len(nodes) and len(classes) > 0, "nodes or classes")
    require(settings.has_model and settings.alpha is not None and settings.R == given.R, "settings")
    _check_arrays(record, len(nodes), len(classes), 1 if variant == "plain" else settings.R)
    due, events = (int(number(name, record[name])) for name in ("next_refit", "events"))
    balance_due = int(number("next_balance", record["next_balance"]))
    known_left = whole_number("known_left", record["known_left"], least=0)
    degrees = np.bincount(record["edges"].ravel(), minlength=len(nodes)).astype(np.int32)
    return Saved(
        nodes,
        classes,
        missing_values(list(record["missing"]), classes),
        Graph(record["edges"], record["weights"], degrees),
        Side(with_known(record["side"], record["known"], len(classes)), record["soft"]),
        record["messages"],
        record["reported"],
        Refits(given, due, whole_number("label_cost", record["label_cost"]), balance_due, known_left),
        settings,
        variant,
        number("tol", record["tol"]),
        events,
        saved_features.from_entries(record, len(nodes), len(classes)),
    )


def _migrated(record: Record) -> Record:
    """Return the record in the present version.

    Version 1 had no known labels, 2 no features, and 3 no map of heavy tails or of rows of zeros.
    """
    if record["version"] < 2:
        nothing_known = np.full(len(record["nodes"]), UNKNOWN, np.int32)
        record = {"next_balance": NEVER, "missing": [], "known": nothing_known, "known_left": 1} | record
    if record["version"] < 3:
        record = saved_features.without_features() | record
    if record["version"] < 4:
        linear = np.zeros(len(record["map_measurements"]))
        record = record | {
            "map_origins": linear,
            "map_knees": linear,
            "map_zeros_are_gaps": np.zeros(1, bool),
        }
    return record


def _settings(entries: dict[str, Any], k: int) -> Settings:
    return checked_settings({name: as_tuples(value) for name, value in dict(entries).items()}, k)


def _check_arrays(record: Record, n: int, k: int, layers: int) -> None:
    edges, codes, m = record["edges"], record["side"], len(record["edges"])
    shapes: dict[str, list[tuple[int, ...]]] = {
        "edges": [(m, 2)],
        "weights": [(m,), (0,)],
        "side": [(n,)],
        "known": [(n,)],
        "soft": [(n, k), (0, k)],
        "messages": [(m, 2, layers, message_width(k))],
        "reported": [(n,)],
    }
    for name, allowed in shapes.items():
        require(record[name].shape in allowed and np.isfinite(record[name]).all(), name)
    later, earlier = edges.T.astype(np.int64)
    require(((earlier < later) & (later < n)).all() and (np.diff(later * n + earlier) > 0).all(), "edges")
    require(((codes >= UNKNOWN) & (codes < (2 * k if len(record["soft"]) else k))).all(), "side")
    require(((record["known"] >= UNKNOWN) & (record["known"] < k)).all(), "known")
    require((record["weights"] > 0).all() and (record["soft"] >= 0).all(), "weights or soft")
