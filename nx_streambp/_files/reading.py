"""Graphs and side labels from files as people save them."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Collection, Sequence
from contextlib import suppress
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from nx_streambp._files.building import build_graph
from nx_streambp._files.file_source import open_file_graph
from nx_streambp._files.formats import list_graph, recognise
from nx_streambp._files.options import Options
from nx_streambp._files.records import FileGraph
from nx_streambp._files.tables.cells import LABEL_HEADER
from nx_streambp._files.tables.labels import read_label_list
from nx_streambp._files.tables.layout import LABELS, Table
from nx_streambp._files.tables.node_rows import NodeTable, keyed_by_node, mismatch_error, node_table
from nx_streambp._files.tables.probabilities import probability_rows
from nx_streambp._files.tables.rows import Rows
from nx_streambp._files.text import InputPath
from nx_streambp._files.text.content import PARQUET, Content, open_content
from nx_streambp._files.text.limits import within_memory
from nx_streambp._inputs.columns import LABEL, Column, choose_label, given_pair
from nx_streambp._inputs.source import read_weighting
from nx_streambp._system.caller import muted
from nx_streambp._system.extras import lazy

if TYPE_CHECKING:
    import networkx as nx

parquet = lazy("nx_streambp._files.formats.parquet")

_OUR_HEADER = ",".join(LABEL_HEADER) + "\n"


class ById(dict[str, Any]):
    """What a table says of each id."""

    id_name = ""  # of the ids' column, which may be a side of a two-mode graph

    def named(self, id_name: str) -> ById:
        self.id_name = id_name
        return self


def read_graph(
    path: str | os.PathLike[str],
    *,
    weight: Column | None = None,
    signed: bool | None = False,
    parallel: str = "max",
    directed: bool = False,
    bipartite: bool = False,
    format: str | None = None,
    node_key: str | None = None,
    columns: Sequence[Column] | None = None,
    header: bool | None = None,
    delimiter: str | None = None,
    comments: str | None = None,
    encoding: str | None = None,
    label_file: str | os.PathLike[str] | None = None,
) -> nx.Graph:
    """Read any graph file that the command line reads, compressed or not.

    Every option left out is found from the file. A guess that could be wrong gives a `UserWarning`.
    Messages name the options by their flags on the command line.

    Parameters
    ----------
    path : path-like
        The file, a folder of Parquet files, or ``"-"`` for standard input. A pipe works too.
    weight : str or int, optional
        The column or edge attribute that holds weights. Columns are named, or numbered from 1. Where the
        format gives the weights no name, it is ``"weight"``.
    signed : bool, default False
        Whether weights may be negative.
    parallel : {"max", "sum"}, default "max"
        Whether repeated and opposite edges keep the weight that is largest in size, or add up. Without
        `weight`, ``"sum"`` counts them.
    directed : bool, default False
        Whether to keep direction, in a ``DiGraph``. An edge that the file calls undirected runs both ways.
    bipartite : bool, default False
        Whether there are two kinds of node. Those of a table are then ``(column name, id)``, and those of a
        matrix ``("row", id)`` and ``("column", id)``. Each node's side is its attribute ``bipartite``.
    format : str, optional
        One of the manual's formats, such as ``"edges"`` or ``"json"``. By default, what the content shows.
    node_key : str, optional
        The node attribute that names the nodes, or ``"id"``. By default the label in GML, Pajek and yEd.
    columns : pair of str or int, optional
        Tables: the columns of an edge's ends. By default those with usual names, else the first two.
    header, delimiter, comments : optional
        Tables: whether the first row names the columns; one character, ``"tab"`` or ``"space"``; and the
        characters that start a comment, by default ``"#%"``.
    encoding : str, optional
        For a file without a byte-order mark. By default UTF-8, or else Windows-1252 with a warning.
    label_file : path-like, optional
        A table of labels that goes with the graph. Its ids help to tell a first edge from a header.

    Returns
    -------
    networkx.Graph
        With its self-loops. Nodes are text, as they are written, and their attributes have the types that
        the file declares. Edges have a ``"weight"`` if `weight` or ``parallel="sum"`` is given.

    Raises
    ------
    ValueError
        If the file is malformed, ambiguous or past a limit. The message names the line and the fix.
    OSError
        If the file cannot be opened.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "calls.csv")
    ...     _ = path.write_text("from;to;minutes\\nann;bob;2,5\\nbob;ann;4\\n")
    ...     G = read_graph(path, weight="minutes", parallel="sum")
    >>> list(G.edges(data="weight"))
    [('ann', 'bob', 6.5)]
    """
    read_weighting(weight, parallel, False if signed is None else signed)
    if not isinstance(header, bool | None):
        raise TypeError(f"header must be True or False, not {header!r}")
    if not {type(directed), type(bipartite)} <= {bool, np.bool_}:
        raise TypeError(f"directed and bipartite must be True or False, not {directed!r} and {bipartite!r}")
    graph = read_graph_file(
        path,
        label_file=label_file,
        weight=weight,
        signed=signed,
        directed=directed,
        bipartite=bipartite,
        format=format,
        node_key=node_key,
        encoding=encoding,
        columns=columns,
        header=header,
        delimiter=delimiter,
        comments=comments,
    )
    return open_file_graph(graph, bipartite, in_file_order=True).to_networkx(parallel, directed)


def read_graph_file(
    path: str | os.PathLike[str], *, label_file: str | os.PathLike[str] | None = None, **options: Any
) -> FileGraph:
    """Read a graph as its file lists it. The options are those of `read_graph`, but for ``parallel``."""
    given = Options(**options, known=_ListedIds(label_file))
    with within_memory(path) as file:
        return build_graph(file, list_graph(file, open_content(file, given.encoding), given), given)


def read_labels(
    path: str | os.PathLike[str],
    graph: FileGraph | nx.Graph,
    *,
    add_nodes: bool = False,
    missing: Collection[str] | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    header: bool | None = None,
    columns: Sequence[Column] | None = None,
    comments: str | None = None,
) -> ById:
    """Return the label of each node that has one, from a table in text or Parquet. Both are text.

    Ids that `graph` lacks are an error, unless `add_nodes` adds them to it. `missing` replaces the usual
    spellings of "no label", such as ``NA``. The other options are those of `read_graph`.
    """
    missing = [missing] if isinstance(missing, str) else missing
    with within_memory(path, "--label-") as file:
        content = _open_table(file, encoding, delimiter=delimiter, comments=comments, header=header)
        if content.start == PARQUET:
            with parquet.open_parquet(file, content.pieces) as stored:
                head = stored.head()
                pair = (
                    choose_label(head, graph.nodes) if columns is None else given_pair(head, columns, LABEL)
                )
                labels, lines = read_label_list(file, stored.names, stored.rows(pair), graph.nodes, missing)
                id_name = stored.names[pair[0]]
        else:
            if header is None and content.start.startswith(_OUR_HEADER):
                header = True
            rows = Rows(file, content.pieces, delimiter, comments, nodes=graph.nodes)
            table = Table(rows, LABELS, header=header, columns=columns, known=graph.nodes)
            node, label = table.pair
            pairs = ((line, cells[node], cells[label]) for line, cells in table)
            labels, lines = read_label_list(file, table.names, pairs, graph.nodes, missing)
            table.check_comments(graph.nodes)
            id_name = "".join(table.names[node : node + 1])
    _check_ids(file, lines, graph, add_nodes)
    return ById(labels).named(id_name)


def read_node_table(
    path: str | os.PathLike[str],
    graph: FileGraph | nx.Graph,
    *,
    add_nodes: bool = False,
    encoding: str | None = None,
    delimiter: str | None = None,
    comments: str | None = None,
) -> NodeTable:
    """Read a table of features, probabilities or communities, in text or Parquet, with a row for each node.

    Ids that `graph` lacks stay in the table. The options are those of `read_labels`.
    """
    with within_memory(path, "--label-") as file:
        content = _open_table(file, encoding, delimiter=delimiter, comments=comments)
        if content.start == PARQUET:
            with parquet.open_parquet(file, content.pieces) as stored:
                columns = list(map(stored.column, range(len(stored.names))))
                if {*map(len, columns)} != {stored.length}:
                    raise ValueError(f"{file} is a damaged Parquet file: its columns differ in length")
                table = keyed_by_node(file, stored.names, columns, range(1, stored.length + 1), graph.nodes)
        else:
            table = node_table(
                Rows(file, content.pieces, delimiter, comments, nodes=graph.nodes), graph.nodes
            )
    if add_nodes:
        graph.add_nodes_from(dict.fromkeys(table.ids or ()))
    return table


def read_probabilities(path: str, graph: FileGraph, **options: Any) -> tuple[list[str], ById]:
    """Return the classes, and the row of each node that has one. The options are `read_node_table`'s."""
    table = read_node_table(path, graph, **options)
    classes, rows = probability_rows(table)
    _check_ids(table.path, dict(zip(table.ids or (), table.lines, strict=True)), graph, add_nodes=False)
    return classes, ById(rows).named(table.id_name)


def _open_table(file: InputPath, encoding: str | None, **text_options: Any) -> Content:
    """Open a table about nodes, and refuse a graph's format or an option that does not apply."""
    content = open_content(file, encoding)
    found = "edges" if content.start.startswith(_OUR_HEADER) else recognise(file, content.start)
    if found not in ("edges", "konect", "sif", "parquet", "metis"):
        raise ValueError(f"{file} looks like {found}, but it must be a table with an id on each line")
    for option, value in text_options.items():
        if found == "parquet" and value is not None:
            raise ValueError(f"{file.flag(option)} is for text, but {file} is Parquet")
    return content


def _check_ids(file: InputPath, lines: dict[str, int], graph: FileGraph | nx.Graph, add_nodes: bool) -> None:
    """Add the ids that the graph lacks to it, or refuse them."""
    unknown = {node: line for node, line in lines.items() if node not in graph.nodes}
    if unknown and not add_nodes:
        raise mismatch_error(file, unknown, len(lines), graph.nodes)
    graph.add_nodes_from(unknown)


class _ListedIds:
    """The ids in a label file, read on first use. Its faults are left to `read_labels`."""

    def __init__(self, path: str | os.PathLike[str] | None) -> None:
        self._path = path

    def __contains__(self, node: object) -> bool:
        return node in self._ids

    @cached_property
    def _ids(self) -> set[str]:
        if self._path is None or not os.path.isfile(self._path):  # a pipe can be read only once
            return set()
        path = InputPath(os.fspath(self._path), "--label-")
        with suppress(ValueError, OSError), muted(True):
            content = open_content(path)
            rows = [
                cells
                for _, cells in Rows(path, () if content.start == PARQUET else content.pieces, None, None)
            ]
            counts = Counter(cells[1] for cells in rows if len(cells) > 1)
            # A row whose label no other row shares could be the header, unless it is the last.
            labelled = [cells for cells in rows if len(cells) > 1 and cells[1]]
            return {cells[0] for cells in labelled if counts[cells[1]] > 1 or cells is labelled[-1]}
        return set()
