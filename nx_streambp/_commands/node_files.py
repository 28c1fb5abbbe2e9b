"""The files of ``detect`` that say something of the nodes: labels, probabilities, features and a start."""

from __future__ import annotations

import argparse
import re
from itertools import count, islice
from typing import Any

import numpy as np

from nx_streambp._commands import flags
from nx_streambp._files.file_source import open_file_graph
from nx_streambp._files.reading import ById, read_labels, read_node_table, read_probabilities
from nx_streambp._files.records import FileGraph
from nx_streambp._files.tables.labels import attribute_labels
from nx_streambp._inputs import start
from nx_streambp._inputs.classes import looks_missing, shortened
from nx_streambp._inputs.source import Source
from nx_streambp._inputs.spelling import look_escaped, restored_cell
from nx_streambp._inputs.start import Start
from nx_streambp._system.caller import warn
from nx_streambp._system.extras import lazy
from nx_streambp._system.memory import require_memory

by_node = lazy("nx_streambp._inputs.by_node")
frames = lazy("nx_streambp._inputs.frames")
feature_files = lazy("nx_streambp._files.features")

# As we write one, as pandas does in a column with gaps, or as a spreadsheet may.
_WHOLE_NUMBER = re.compile(r"(0|-?[1-9][0-9]*)([.,]0+)?|[0-9](\.[0-9]+)?E\+[0-9][0-9]")
_GAPS = ("", "na", "nan", "<na>", "null", "none")


def read_node_files(arguments: argparse.Namespace, graph: FileGraph) -> tuple[Source, dict[str, Any]]:
    """Return the graph, with any nodes that the files add, and what they hold as the library's keywords."""
    labels, known = (
        None if path is None else read_labels(path, graph, **flags.label_options(arguments))
        for path in (arguments.labels, arguments.known)
    )
    if arguments.label_attribute is not None:
        labels = ById(
            attribute_labels(arguments.edges, graph.nodes, arguments.label_attribute, arguments.missing)
        )
    options = flags.label_options(arguments, flags.NODE_TABLE_OPTIONS)
    columns, rows = (
        ([], ById())
        if arguments.probabilities is None
        else read_probabilities(arguments.probabilities, graph, **options)
    )
    classes = _classes(arguments, columns, labels, known)
    features = (
        None
        if arguments.features is None
        else feature_files.read_feature_file(arguments.features, graph, **options)
    )
    source = open_file_graph(graph, bool(arguments.bipartite))
    given = {
        "side_info": labels
        and _rows(source, arguments.labels or arguments.edges, labels, [*labels.values()]),
        "known": known and _rows(source, arguments.known, known, [*known.values()]),
        "classes": classes or None,
        "features": features and feature_files.feature_rows(source, arguments.features, *features),
        "start": read_start(arguments.start, graph, source),
    }
    if rows:
        table = np.zeros((len(rows), len(classes)))
        table[:, list(map(classes.index, columns))] = list(rows.values())
        given["side_info"] = _rows(source, arguments.probabilities, rows, table)
    return source, {name: value for name, value in given.items() if value is not None}


def _rows(source: Source, path: str, by_id: Any, values: Any) -> Any:
    """Return the values with their nodes. In a two-mode graph, an id needs its side to be a node."""
    return by_node.NodeValues(by_node.graph_nodes(source, list(by_id), path, by_id.id_name), values)


def _classes(arguments: argparse.Namespace, columns: list[str], *tables: dict[str, str] | None) -> list[str]:
    """Return the labels, and then unused numbers up to ``k``. All are text, so that none print alike."""
    seen = {label for table in tables if table for label in table.values()}
    k = arguments.k
    if arguments.missing is None and "-1" not in columns and looks_missing(seen):
        warn(
            "the label -1 is taken as a class. If it means no label, give --missing=-1; if not, --missing ''"
        )
    if columns and not seen <= set(columns):
        raise ValueError(
            f"{arguments.known} has the label {min(seen - set(columns))!r}, "
            f"but {arguments.probabilities} has columns for {shortened(columns)} only"
        )
    seen.update(columns)
    if k is None or not seen:
        return sorted(seen)
    if k < len(seen):
        raise ValueError(f"-k is {k}, but there are {len(seen):,} labels: {shortened(sorted(seen))}")
    require_memory(200 * k, f"-k {k}")
    unused = (name for name in map(str, count()) if name not in seen)
    return [*sorted(seen), *islice(unused, k - len(seen))]


def read_start(path: str | None, graph: FileGraph, source: Source) -> Start | None:
    """Read an earlier output, or another tool's table of communities."""
    if path is None:
        return None
    table = read_node_table(path, graph)
    ids = feature_files.numbered_rows(source, path, len(table.lines)) if table.ids is None else table.ids
    texts = {cell for column in table.columns for cell in column if isinstance(cell, str)}
    is_escaped = look_escaped(texts)
    values = {text: _value(restored_cell(text) if is_escaped else text) for text in texts}
    columns = [
        [values[cell] if isinstance(cell, str) else cell for cell in column] for column in table.columns
    ]
    names = [table.id_name, *table.names] if table.names else range(len(columns) + 1)
    try:
        earlier = start.read_start(frames.ListFrame(names, [ids, *columns], "start"), source)
        earlier.for_nodes(source)
    except (ValueError, TypeError) as error:
        raise ValueError(f"{path}: {error}".replace(": start shares", " shares")) from None
    return earlier


def _value(cell: str) -> int | str | None:
    number = _WHOLE_NUMBER.fullmatch(cell)
    return int(number[1] or float(cell)) if number else None if cell.lower() in _GAPS else cell
