"""Graphs and side labels from files as people save them."""

from __future__ import annotations

import os
import warnings
from collections import Counter
from collections.abc import Collection, Sequence
from contextlib import suppress
from functools import cached_property
from typing import Any

import networkx as nx

from nx_streambp._files.building import build_graph
from nx_streambp._files.formats import list_graph, recognise
from nx_streambp._files.options import Options
from nx_streambp._files.records import FileGraph
from nx_streambp._files.tables.labels import mismatch_error, read_label_list
from nx_streambp._files.tables.layout import LABELS, Column, Table
from nx_streambp._files.tables.rows import Rows
from nx_streambp._files.text import InputPath
from nx_streambp._files.text.content import PARQUET, open_content
from nx_streambp._inputs.source import read_weighting


def read_graph(
    path: str | os.PathLike[str],
    *,
    weight: Column | None = None,
    signed: bool | None = False,
    parallel: str = "max",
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
        The file, or ``"-"`` for standard input. It is read once, so a pipe works too.
    weight : str or int, optional
        The column or edge attribute that holds weights. Columns are named, or numbered from 1. Where the
        format gives the weights no name, it is ``"weight"``.
    signed : bool, default False
        Whether weights may be negative.
    parallel : {"max", "sum"}, default "max"
        Whether repeated and opposite edges keep the weight that is largest in size, or add up. Without
        `weight`, ``"sum"`` counts them.
    format : {"edges", "graphml", "gexf", "gml", "pajek", "mtx", "konect", "neo4j", "parquet"}, optional
        By default, what the content shows.
    node_key : str, optional
        The node attribute that names the nodes, or ``"id"``. By default ``"label"`` for GML, Pajek and
        yEd's drawings where every node has its own, else ``"id"``.
    columns : pair of str or int, optional
        Tables: the columns of an edge's ends. By default those with usual names, else the first two.
    header : bool, optional
        Tables: whether the first row, after titles and comments, names the columns.
    delimiter : str, optional
        Tables: one character, ``"tab"``, or ``"space"`` for any run of white space.
    comments : str, optional
        Tables: the characters that start a comment line. By default ``"#%"``; ``""`` for none.
    encoding : str, optional
        For a file without a byte-order mark. By default UTF-8, or else Windows-1252 with a warning.
    label_file : path-like, optional
        A table of labels that goes with the graph. Its ids help to tell a first edge from a header.

    Returns
    -------
    networkx.Graph
        Undirected, without self-loops. Nodes are text, as they are written, and their attributes have the
        types that the file declares. Edges have a ``"weight"`` if `weight` or ``parallel="sum"`` is given.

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
    table = {"columns": columns, "header": header, "delimiter": delimiter, "comments": comments}
    graph = read_graph_file(
        path,
        label_file=label_file,
        weight=weight,
        signed=signed,
        format=format,
        node_key=node_key,
        encoding=encoding,
        **table,
    )
    return graph.to_networkx(parallel)


def read_graph_file(
    path: str | os.PathLike[str], *, label_file: str | os.PathLike[str] | None = None, **options: Any
) -> FileGraph:
    """Read a graph as its file lists it. The options are those of `read_graph`, but for ``parallel``."""
    file, given = InputPath(os.fspath(path)), Options(**options, known=_ListedIds(label_file))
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
) -> dict[str, str]:
    """Read a table of nodes and their labels, compressed or not.

    Parameters
    ----------
    path : path-like
        The file.
    graph : FileGraph or networkx.Graph
        The graph that the labels belong to, with text ids.
    add_nodes : bool, default False
        Add ids that `graph` lacks to it, in place, as nodes without edges. By default they are an error.
    missing : collection of str, optional
        Values that mean "no label", besides an empty cell. By default ``NA``, ``N/A``, ``NaN``, ``null``,
        ``None``, ``?`` and the like, with a warning. Give ``[]`` if those are classes.
    encoding, delimiter, header, comments : optional
        As in `read_graph`.
    columns : pair of str or int, optional
        The columns of the id and the label. By default those with usual names, else the first two.

    Returns
    -------
    dict
        The label of each node that has one. Both are text.

    Raises
    ------
    ValueError
        If the file is malformed or ambiguous, gives a node two labels, or has ids that `graph` lacks.
    OSError
        If the file cannot be opened.
    """
    file = InputPath(os.fspath(path), "--label-")
    content = open_content(file, encoding)
    if (found := recognise(file, content.start)) not in ("edges", "konect"):
        raise ValueError(
            f"{file} looks like {found}. Labels must be a table with an id and a label on each line"
        )
    rows = Rows(file, content.pieces, delimiter, comments)
    table = Table(rows, LABELS, header=header, columns=columns, known=graph.nodes)
    labels, lines = read_label_list(table, graph.nodes, [missing] if isinstance(missing, str) else missing)
    table.check_comments(graph.nodes)
    strangers = {node: line for node, line in lines.items() if node not in graph.nodes}
    if strangers and not add_nodes:
        raise mismatch_error(file, strangers, len(lines), graph.nodes)
    graph.add_nodes_from(strangers)
    return labels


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
        with suppress(ValueError, OSError), warnings.catch_warnings():
            warnings.simplefilter("ignore")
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
