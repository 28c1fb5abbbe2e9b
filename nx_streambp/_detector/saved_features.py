"""A detector's features and their fitted map, as entries of its record."""

from __future__ import annotations

from typing import Any

import numpy as np

from nx_streambp._bp.side import UNKNOWN, Side
from nx_streambp._detector.features import NodeFeatures
from nx_streambp._features.classifiers import Discriminant
from nx_streambp._features.priors import Priors
from nx_streambp._features.reduce import Reducer
from nx_streambp._inputs.arguments import number, whole_number
from nx_streambp._inputs.feature_matrix import Features
from nx_streambp._inputs.feature_schema import Field, Schema
from nx_streambp._system.extras import lazy
from nx_streambp._system.storage import FEATURE_ARRAYS, Record, require
from nx_streambp._system.types import Array

sparse = lazy("scipy.sparse")


def without_features() -> Record:
    """Return the entries of a detector that has none."""
    arrays = {name: np.zeros(0, dtype) for name, dtype in FEATURE_ARRAYS.items()}
    return {"features": None, "feature_names": [], **arrays}


def to_entries(kept: NodeFeatures | None, slots: Array) -> Record:
    if kept is None:
        return without_features()
    matrix, present, schema = kept.features(slots)
    guesses, priors = kept.guesses(slots), kept.priors
    entries = without_features() | {
        "features": {
            "fields": [
                [start, width, levels and dict(levels)] for start, width, levels in schema.fields.values()
            ],
            "width": schema.width,
            "open": schema.is_open,
            "ids": list(schema.ids),
            "labelled": kept.labelled,
            "alpha": None if priors is None else priors.alpha,
        },
        "feature_names": list(schema.fields),
        "feature_starts": matrix.indptr,
        "feature_columns": matrix.indices,
        "feature_values": matrix.data,
        "feature_present": present,
        "own_side": guesses.codes,
        "own_soft": guesses.soft,
    }
    if priors is None:
        return entries
    fitted = priors.reducer._asdict() | priors.discriminant._asdict() | {"shares": priors.shares}
    return entries | {f"map_{name}": array for name, array in fitted.items()}


def from_entries(record: Record, n: int, k: int) -> NodeFeatures | None:
    """Check the entries, and return what they hold."""
    head = record["features"]
    if head is None:
        return None
    schema = _schema(head, record["feature_names"])
    parts = record["feature_values"], record["feature_columns"], record["feature_starts"]
    matrix = sparse.csr_array(parts, shape=(n, schema.width))
    matrix.check_format(full_check=True)
    require(record["feature_present"].shape == (n,) and not np.isinf(matrix.data).any(), "features")
    codes, soft = record["own_side"], record["own_soft"]
    require(codes.shape == (n,) and soft.shape in ((n, k), (0, k)), "own_side or own_soft")
    require(((codes >= UNKNOWN) & (codes < (2 * k if len(soft) else k))).all(), "own_side")
    require(((soft >= 0) & (soft <= 1)).all(), "own_soft")
    priors = None if head["alpha"] is None else _priors(record, schema.width, k)
    features = Features(matrix, record["feature_present"], schema)
    return NodeFeatures(features, Side(codes, soft), priors, bool(head["labelled"]))


def _schema(head: dict[str, Any], names: list[Any]) -> Schema:
    width = whole_number("width", head["width"], least=0)
    fields = {}
    for name, (start, count, levels) in zip(names, head["fields"], strict=True):
        fields[name] = Field(start, count, None if levels is None else dict(levels))
        ends = [start, start + count, *(column + 1 for column in (fields[name].levels or {}).values())]
        require(all(whole_number("a column", end, least=0) <= width for end in ends) and count >= 0, "fields")
    return Schema(fields, width, bool(head["open"]), [whole_number("ids", i, least=0) for i in head["ids"]])


def _priors(record: Record, width: int, k: int) -> Priors:
    reducer = Reducer(*(record[f"map_{name}"] for name in Reducer._fields))
    discriminant = Discriminant(record["map_weights"], record["map_offsets"])
    counts, measurements, rank = len(reducer.counts), len(reducer.measurements), len(reducer.centre)
    topics = reducer.topics.shape[-1]
    shapes = {
        "counts": (counts,),
        "idf": (counts,),
        "topics": (counts, topics),
        "measurements": (measurements,),
        **dict.fromkeys(["origins", "knees", "means", "spreads"], (measurements,)),
        "zeros_are_gaps": (1,),
        "components": (measurements, rank - topics),
        "centre": (rank,),
        "weights": (rank, k),
        "offsets": (k,),
        "shares": (k,),
    }
    for name, shape in shapes.items():
        array = record[f"map_{name}"]
        require(array.shape == shape and np.isfinite(array).all(), f"map_{name}")
    for columns in (reducer.counts, reducer.measurements):
        require((np.diff([-1, *columns, width]) > 0).all(), "map's columns")
    require((reducer.spreads > 0).all() and (record["map_shares"] > 0).all(), "map's spreads or shares")
    return Priors(
        reducer, discriminant, record["map_shares"], number("alpha", record["features"]["alpha"], 1)
    )
