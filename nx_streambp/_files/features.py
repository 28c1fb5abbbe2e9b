"""A file of the nodes' features: a table with a column of ids, or NumPy's or SciPy's own file."""

from __future__ import annotations

import math
import zipfile
from typing import Any, NamedTuple

import numpy as np

from nx_streambp._files.reading import read_node_table
from nx_streambp._files.records import FileGraph
from nx_streambp._files.text import parse_number, shown, warn_about
from nx_streambp._inputs.classes import shortened
from nx_streambp._inputs.feature_matrix import (
    Category,
    Column,
    Features,
    from_columns,
    refuse_infinity,
    without_ids,
)
from nx_streambp._inputs.features import aligned, from_values
from nx_streambp._system.extras import lazy

sparse = lazy("scipy.sparse")

_GAPS = frozenset(["", "?", "-", "na", "n/a", "#n/a", "nan", "null", "none"])
_FEWEST_NUMBERS = 20  # different ones, among which a little text is a mistake and not a category


class FeatureFile(NamedTuple):
    path: str
    nodes: list[str] | None  # of the rows, unless the file only numbers them
    features: Features

    def in_order(self, ids: list[str]) -> Features:
        """Return the features with a row for each of these ids."""
        rows = len(self.features.present)
        nodes = self.nodes or self._numbered(ids, rows)
        refuse_infinity(self.features, nodes)
        return without_ids(aligned(ids, dict(zip(ids, range(len(ids)), strict=True)), nodes, self.features))

    def _numbered(self, ids: list[str], rows: int) -> list[str]:
        """Return each row's id: its number from 0 or else from 1, or else the id in its place."""
        for first in (0, 1):
            numbers = list(map(str, range(first, rows + first)))
            if set(ids) <= set(numbers):
                return numbers
        if rows != len(ids):
            raise ValueError(f"{self.path} has {rows:,} rows, but the graph has {len(ids):,} nodes")
        warn_about(
            self.path,
            f"its rows are taken to follow the sorted ids ({shortened(ids)}). To settle it, give a table "
            "with a node column, or an .npz file with an array named nodes",
        )
        return ids


def read_feature_file(path: str, graph: FileGraph, **options: Any) -> FeatureFile:
    """Read the file. The options are those of ``read_node_table``."""
    if path.lower().endswith((".npy", ".npz")):
        nodes, matrix = _read_arrays(path)
        return FeatureFile(path, nodes, from_values(matrix, nodes or range(matrix.shape[0])))
    names, rows, lines = read_node_table(path, graph, **options)
    if not rows or not names:
        raise ValueError(f"{path} holds no features: it needs a header, a column of ids and further columns")
    row_lines = [lines[node] for node in rows]
    cells = zip(*(row + [""] * (len(names) - len(row)) for row in rows.values()), strict=True)
    columns = [
        (name, _column(path, name, texts, row_lines)) for name, texts in zip(names, cells, strict=True)
    ]
    return FeatureFile(path, list(rows), from_columns(columns, len(rows)))


def _read_arrays(path: str) -> tuple[list[str] | None, Any]:
    """Return the array named ``nodes``, if there is one, and the matrix. No code in the file is run."""
    with open(path, "rb") as file:
        try:
            loaded = np.load(file, allow_pickle=False)
            arrays = {"": loaded} if isinstance(loaded, np.ndarray) else dict(loaded)
            nodes = arrays.pop("nodes", None)
            if "format" in arrays:
                stored = sparse.load_npz(path)
                if hasattr(stored, "check_format"):  # a conversion would trust its indices
                    stored.check_format(full_check=True)
                arrays = {"": stored}
        except (ValueError, KeyError, EOFError, OSError, NotImplementedError, zipfile.BadZipFile) as error:
            raise ValueError(
                f"{path} is not a NumPy or SciPy file of numbers, or is damaged: {error}"
            ) from None
    if len(arrays) != 1:
        raise ValueError(f"{path} must hold one matrix, and perhaps nodes, but it has {shortened(arrays)}")
    (matrix,) = arrays.values()
    if matrix.ndim not in (1, 2) or (nodes is not None and nodes.shape != matrix.shape[:1]):
        raise ValueError(f"{path} must have a row for each node, but its matrix has the shape {matrix.shape}")
    return None if nodes is None else nodes.astype(str).tolist(), matrix


def _column(path: str, name: str, texts: tuple[str, ...], lines: list[int]) -> Column:
    """Read a column as numbers if all its cells are numbers or gaps, and else as a category."""
    places: dict[str, int] = {}
    codes = np.array([places.setdefault(text, len(places)) for text in texts])
    values = list(places)
    is_gap = np.array([text.strip().lower() in _GAPS for text in values])
    try:
        numbers = np.array([parse_number(text, f"feature {name!r}:") for text in values])
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None
    is_text = np.isnan(numbers) & ~is_gap
    if not is_text.any():
        return np.where(is_gap, math.nan, numbers)[codes]
    if np.count_nonzero(~np.isnan(numbers)) >= max(_FEWEST_NUMBERS, 10 * is_text.sum()):
        row = int(is_text[codes].argmax())
        problem = f"the column {name!r} holds numbers, but {shown(texts[row])} is none"
        raise ValueError(f"{path}, line {lines[row]}: {problem}. Mend the cell, or leave it empty for a gap")
    kept = [text for text in values if text]
    recoded = np.cumsum([bool(text) for text in values]) - 1
    return Category(np.where(np.array(values, object) == "", -1, recoded)[codes], kept)
