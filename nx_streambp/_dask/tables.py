"""The caller's tables as Dask DataFrames, with checked columns and one type of id."""

from __future__ import annotations

import os
import re
from collections.abc import Hashable, Sequence
from functools import cache
from typing import Any

import numpy as np

from nx_streambp._files.formats.parts import list_parts, partition_values
from nx_streambp._inputs.classes import shortened
from nx_streambp._inputs.columns import EVIDENCE, Head, choose_label
from nx_streambp._inputs.edge_frame import frame_ends
from nx_streambp._inputs.frames import Frame, is_frame
from nx_streambp._system.extras import lazy

dask = lazy("dask")
frames = lazy("dask.dataframe")
fsspec = lazy("fsspec")
pandas = lazy("pandas")
arrow = lazy("pyarrow")
parquet = lazy("pyarrow.parquet")

ENDS = ["source", "target"]
TEXT = "string[pyarrow]"
_WHOLE = re.compile(r"0|-?[1-9][0-9]{0,17}")
_ROWS = 1_000_000  # in a partition of a pandas DataFrame
_FILE_BYTES = "32MiB"  # of a Parquet file, read by one task where its row groups allow


def open_table(given: Any, name: str) -> Any:
    """Return a data frame of any library, or a Parquet file or folder, as a Dask DataFrame."""
    table = _read_parquet(os.fspath(given)) if isinstance(given, str | os.PathLike) else given
    if not isinstance(table, pandas.DataFrame | frames.DataFrame):
        if not is_frame(table):
            raise TypeError(f"{name} must be a DataFrame or a Parquet path, not {given!r:.60}")
        table = Frame(table, name).to_pandas()
    if isinstance(table, frames.DataFrame):
        return table
    with no_string_conversion():
        return frames.from_pandas(table.reset_index(drop=True), npartitions=len(table) // _ROWS + 1)


def no_string_conversion() -> Any:
    """Return a context in which Dask does not turn Python objects into text, so labels stay as they are."""
    return dask.config.set({"dataframe.convert-string": False})


def head_of(table: Any, place: str, flag: str | None = None) -> Head:
    """Return the top of a Dask DataFrame. Rows are computed only if the columns' names leave a doubt."""
    first = cache(
        lambda: Frame(
            table.partitions[0].map_partitions(lambda part: part.head(EVIDENCE)).compute(), place
        ).head()
    )
    return Frame(table._meta, place).head()._replace(values=lambda column: first().values(column), flag=flag)


def select(table: Any, columns: Sequence[int], names: Sequence[Hashable], place: str) -> Any:
    """Return these columns alone, under these names."""
    present = list(table.columns)
    chosen = [present[column] for column in columns]
    for name in chosen:
        if present.count(name) > 1:
            raise ValueError(f"{place} needs one column named {name!r}, but has {shortened(present)}")
    return table[chosen].rename(columns=dict(zip(chosen, names, strict=False)))


def edge_table(given: Any, weight: Any) -> Any:
    """Return the columns ``source``, ``target`` and, if one is named, ``weight``."""
    table = open_table(given, "edges")
    present = list(table.columns)
    if weight is not None and (weight is True or weight not in present):
        raise ValueError(f"edges needs one column named {weight!r} for weight=, but has {shortened(present)}")
    taken = [] if weight is None else [present.index(weight)]
    pair = frame_ends(head_of(table, "edges"))
    if taken and taken[0] in pair:
        raise ValueError(f"weight={weight!r} must name a column besides the ends")
    table = select(table, [*pair, *taken], [*ENDS, "weight"], "edges")
    return table if weight is None else _with_numeric_weights(table, weight)


def _with_numeric_weights(table: Any, name: Hashable) -> Any:
    dtype = table.dtypes["weight"]
    if dtype.kind in "buif":
        return table
    if not str(dtype).startswith(("object", "decimal")):
        raise TypeError(f"the weights in the column {name!r} are {dtype}, not numbers")
    return table.assign(weight=table["weight"].map_partitions(_as_floats, name, meta=("weight", "float64")))


def _as_floats(weights: Any, name: Hashable) -> Any:
    """Convert decimals, whether Arrow's or Python's."""
    kind = pandas.api.types.infer_dtype(weights) if weights.dtype == object else "decimal"
    if kind not in ("decimal", "integer", "floating", "mixed-integer-float", "empty"):
        raise TypeError(f"the weights in the column {name!r} are {kind}, not numbers")
    return weights.astype("float64")


def label_table(given: Any, name: str) -> Any:
    """Return the columns ``node`` and ``label``."""
    table = open_table(given, name)
    return select(table, choose_label(head_of(table, name)), ["node", "label"], name)


def _read_parquet(path: str) -> Any:
    try:
        files, options = _find_parts(path)
        return frames.read_parquet(
            files, index=False, split_row_groups="adaptive", blocksize=_FILE_BYTES, **options
        )
    except FileNotFoundError:
        raise FileNotFoundError(f"{path}: no such file or folder") from None
    except (ValueError, arrow.ArrowException) as error:
        cause = str(error).splitlines()[-1].removeprefix("Original Message: ")
        refusal = f"{path} is not a Parquet file, or a folder of them"
        raise ValueError(refusal if "a folder of them" in cause else f"{refusal}: {cause}") from None


def _find_parts(path: str) -> tuple[str | list[str], dict[str, Any]]:
    """Return what Dask is to read, and how. By itself it goes by suffixes, and fails on a null partition."""
    system, folder = fsspec.core.url_to_fs(path)
    if not system.isdir(folder):
        return path, {}
    parts = list_parts(folder, system.find(folder), system.open)
    values = [partition_values(folder, part) for part in parts]
    with system.open(parts[0]) as file:
        stored = parquet.read_schema(file).names  # some writers keep the partition's column in the part too
    fields = [
        (key, "int64" if all(_WHOLE.fullmatch(one.get(key) or "") for one in values) else "string")
        for key in values[0]
        if key not in stored
    ]
    partitioning = {"flavor": "hive", "schema": arrow.schema(fields)} if fields else None
    options = {"parquet_file_extension": None, "dataset": {"partitioning": partitioning}}
    return [system.unstrip_protocol(part) for part in parts] if "://" in path else parts, options


def id_type(edges: Any) -> str:
    """Return the dtype to which all ids are converted."""
    source, target = end_types(edges)
    if (source == TEXT) != (target == TEXT):
        raise TypeError("edges has text at one end and numbers at the other: convert the ids to one type")
    return "uint64" if "uint64" in (source, target) else source


def end_types(edges: Any) -> list[str]:
    return [_id_type(edges.dtypes[end], f"edges' column {end!r}") for end in ENDS]


def _id_type(dtype: Any, place: str) -> str:
    if isinstance(dtype, pandas.CategoricalDtype):
        dtype = dtype.categories.dtype
    if dtype.kind in "iuf":
        return "uint64" if dtype.kind == "u" and dtype.itemsize == 8 else "int64"
    if pandas.api.types.is_string_dtype(dtype):
        return TEXT
    raise TypeError(f"{place} holds {dtype}, but ids must be whole numbers or text")


def read_ids(part: Any, column: str, dtype: str, name: str) -> Any:
    """Return a partition's column of ids as ``dtype``. Refuse nulls, and ids that this would change."""
    ids = part[column]
    place = f"the column {column!r} of {name}"
    if ids.hasnans:
        row = part[ids.isna()].head(1).to_dict("records")[0]
        raise ValueError(f"{place} has a null id, in the row {row!r:.200}: drop such rows")
    if isinstance(ids.dtype, pandas.CategoricalDtype):
        ids = ids.astype(ids.dtype.categories.dtype)
    ids = ids.infer_objects()
    if not len(ids):
        return ids.astype(dtype)
    if not (pandas.api.types.is_string_dtype(ids) if dtype == TEXT else ids.dtype.kind in "iuf"):
        kind = "text" if dtype == TEXT else "whole numbers"
        raise TypeError(
            f"{place} holds {shortened(ids.head(3).tolist())}, but all ids must be {kind} here: "
            "convert the ids to one type"
        )
    if dtype == TEXT or ids.dtype == dtype:
        return ids.astype(dtype)
    values = ids.to_numpy(getattr(ids.dtype, "numpy_dtype", None))
    with np.errstate(invalid="ignore"):
        whole = values.astype(dtype)
    if (changed := whole != values).any():
        raise ValueError(f"{place} has the id {values[changed][0]}, which is not a whole number of {dtype}")
    return pandas.Series(whole, ids.index)


def hashes(ids: Any) -> Any:
    """Return a 64-bit hash of each id, which is the same on every worker."""
    return pandas.util.hash_pandas_object(ids, index=False).to_numpy()
