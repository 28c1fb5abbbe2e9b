"""A file of the nodes' features: a table, a JSON object, or a matrix from NumPy, SciPy or Matrix Market."""

from __future__ import annotations

from itertools import chain
from typing import Any

import numpy as np

from nx_streambp._files.formats import arrays, node_link, recognise
from nx_streambp._files.formats.declared import check_count
from nx_streambp._files.reading import read_graph_file, read_node_table
from nx_streambp._files.records import FileGraph
from nx_streambp._files.tables.measurements import read_column, tags_if_ragged
from nx_streambp._files.tables.node_rows import NodeTable
from nx_streambp._files.text import decimal_mark, warn_about
from nx_streambp._files.text.content import open_content
from nx_streambp._files.text.limits import within_memory
from nx_streambp._inputs.by_node import NodeValues, graph_nodes, read_by_node
from nx_streambp._inputs.classes import shortened
from nx_streambp._inputs.frames import ListFrame
from nx_streambp._inputs.source import Source
from nx_streambp._system.extras import lazy

sparse = lazy("scipy.sparse")

_WORDS = 20  # columns of numbers, after which one column of text in a table without a header is the class


def read_feature_file(path: str, graph: FileGraph, **options: Any) -> tuple[list[str] | None, Any]:
    """Return the id of each row, if the file has ids, and the rows. The options are ``read_node_table``'s."""
    with within_memory(path, "--label-") as file:
        content = None if file.is_pipe else open_content(file, options.get("encoding"))
        found = content and recognise(file, content.start)
        if content and found == "npz":
            ids, matrix = arrays.load_arrays(file, content.pieces, ("features", "x", "attr", "attr_matrix"))
            check_count(file, 1, matrix.shape[0], 2 * matrix.size)
            if matrix.ndim > 2 or (ids is not None and len(ids) != matrix.shape[0]):
                raise ValueError(f"{path} must have a row for each node, not the shape {matrix.shape}")
            return ids, matrix
        if content and found == "json":
            document = node_link.parse(file, content.pieces)
            if not isinstance(document, dict) or not document:
                raise ValueError(f"{path} must be a JSON object that maps each id to its features")
            return list(document), tags_if_ragged(list(document.values()))
        if found == "mtx":
            return None, _from_matrix_market(path)
        return _from_table(read_node_table(path, graph, **options))


def feature_rows(source: Source, path: str, ids: list[str] | None, values: Any) -> NodeValues:
    """Match a file's rows to the graph's nodes."""
    if ids is None:
        ids = numbered_rows(source, path, values.shape[0] if hasattr(values, "shape") else len(values))
    if not isinstance(values, ListFrame):
        return NodeValues(graph_nodes(source, ids, path), values)
    return read_by_node(source, values.with_ids(ids), path)


def numbered_rows(source: Source, path: str, rows: int) -> list[Any]:
    """Return each row's id: its number from 0 or else from 1, or else the id in its place."""
    nodes: Any = source.nodes
    ids = [node[1] for node in nodes if node[0] == nodes[0][0]] if source.has_paired_nodes else nodes
    for first in (0, 1):
        numbers = list(map(str, range(first, rows + first)))
        if set(ids) <= set(numbers):
            return [(nodes[0][0], number) for number in numbers] if source.has_paired_nodes else numbers
    if rows != len(ids):
        raise ValueError(
            f"{path} has {rows:,} rows, but the graph has {len(ids):,} nodes, and no ids were found"
        )
    warn_about(
        path,
        f"its rows are taken to follow the sorted ids ({shortened(ids)}). To settle it, give a table "
        "with a node column, or an .npz file with an array named nodes",
    )
    return list(nodes[:rows])


def _from_table(table: NodeTable) -> tuple[list[str] | None, ListFrame]:
    path = table.path
    if not table.lines or not table.columns:
        raise ValueError(f"{path} holds no features: it needs a column of ids and further columns")
    names: list[Any] = table.names or list(range(len(table.columns)))
    mark = decimal_mark(chain.from_iterable(column[:200] for column in table.columns))
    columns = [
        read_column(path, *column, table.lines, mark) for column in zip(names, table.columns, strict=True)
    ]
    is_text = [isinstance(column, list) for column in columns]
    if not table.names and len(columns) > _WORDS and is_text[-1] and not any(is_text[:-1]):
        warn_about(
            path, "the last column was passed over, for it looks like classes. To use it, give a header"
        )
        columns.pop()
    return table.ids, ListFrame([table.id_name, *names[: len(columns)]], [table.lines, *columns], str(path))


def _from_matrix_market(path: str) -> Any:
    listed = read_graph_file(path, weight="weight", signed=True, bipartite=True)
    assert listed.sides is not None
    places = np.array(list(listed.nodes), int)[listed.ends.T] - 1
    return sparse.csr_array((listed.weights, tuple(places)), shape=tuple(map(len, listed.sides[1:])))
