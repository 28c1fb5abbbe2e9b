"""The caller's tables as Dask DataFrames, with checked columns and one type of id."""

from __future__ import annotations

import os
from collections.abc import Hashable
from typing import Any

import numpy as np

from nx_streambp._inputs.classes import shortened
from nx_streambp._system.extras import lazy

dask = lazy("dask")
frames = lazy("dask.dataframe")
pandas = lazy("pandas")
arrow = lazy("pyarrow")

ENDS = ["source", "target"]
TEXT = "string[pyarrow]"
_ROWS = 1_000_000  # in a partition of a pandas DataFrame
_FILE_BYTES = "32MiB"  # of a Parquet file, read by one task where its row groups allow


def open_table(given: Any, name: str, columns: list[Hashable] | None = None) -> Any:
    """A Dask DataFrame, of these ``columns`` alone if any are named."""
    if isinstance(given, str | os.PathLike):
        given = _read_parquet(os.fspath(given))
    if not isinstance(given, pandas.DataFrame | frames.DataFrame):
        raise TypeError(f"{name} must be a Dask or pandas DataFrame, or a Parquet path, not {given!r:.60}")
    present = list(given.columns)
    for column in columns or ():
        if present.count(column) != 1:
            raise ValueError(f"{name} needs one column named {column!r}, but has {shortened(present) or 0}")
    table = given if columns is None else given[columns]
    if isinstance(table, frames.DataFrame):
        return table
    with unconverted():
        return frames.from_pandas(table.reset_index(drop=True), npartitions=len(table) // _ROWS + 1)


def unconverted() -> Any:
    """A context in which Dask does not turn Python objects into text, so that labels stay as they are."""
    return dask.config.set({"dataframe.convert-string": False})


def _read_parquet(path: str) -> Any:
    try:
        return frames.read_parquet(path, index=False, split_row_groups="adaptive", blocksize=_FILE_BYTES)
    except FileNotFoundError:
        raise FileNotFoundError(f"{path}: no such file or folder") from None
    except (ValueError, arrow.ArrowException) as error:
        cause = str(error).splitlines()[-1].removeprefix("Original Message: ")
        raise ValueError(f"{path} is not a Parquet file, or a folder of them: {cause}") from None


def id_type(edges: Any) -> str:
    """The type in which all ids are compared."""
    source, target = (_id_type(edges.dtypes[end], f"edges' column {end!r}") for end in ENDS)
    if (source == TEXT) != (target == TEXT):
        raise TypeError("edges has text at one end and numbers at the other: convert the ids to one type")
    return "uint64" if "uint64" in (source, target) else source


def _id_type(dtype: Any, place: str) -> str:
    if isinstance(dtype, pandas.CategoricalDtype):
        dtype = dtype.categories.dtype
    if dtype.kind in "iuf":
        return "uint64" if dtype.kind == "u" and dtype.itemsize == 8 else "int64"
    if pandas.api.types.is_string_dtype(dtype):
        return TEXT
    raise TypeError(f"{place} holds {dtype}, but ids must be whole numbers or text")


def read_ids(part: Any, column: str, dtype: str, name: str) -> Any:
    """A partition's column of ids as that type. None is changed, or taken for another."""
    ids, place = part[column], f"the column {column!r} of {name}"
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
    """Well-mixed numbers that depend on each id alone."""
    return pandas.util.hash_pandas_object(ids, index=False).to_numpy()
