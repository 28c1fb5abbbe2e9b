"""Tables with a row for each node: their header, their column of ids, and why some ids do not match."""

from __future__ import annotations

import re
import shlex
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

from nx_streambp._files.tables.layout import NODE_ROWS, Table
from nx_streambp._files.tables.rows import Rows
from nx_streambp._files.text import InputPath, error_at, shown, visible, warn_about
from nx_streambp._files.text.values import NodeAttributes
from nx_streambp._inputs.column_names import NODE_WORDS, columns_named, is_index
from nx_streambp._inputs.columns import EVIDENCE, Head, choose_node, is_number, number_value
from nx_streambp._inputs.spelling import is_escaped, match_ids


class NodeTable(NamedTuple):
    """A table's cells as text. Those of a Parquet column of lists are arrays."""

    path: InputPath
    id_name: str  # of the column of ids
    ids: list[str] | None  # as the graph spells them. None if the table has none
    names: list[str]  # of the other columns. Empty without a header
    columns: list[Sequence[Any]]
    lines: Sequence[int]


def node_table(rows: Rows, graph: NodeAttributes) -> NodeTable:
    """Read rows of text, with a header or without."""
    top = rows.first_and_rest[0]
    first = top[0][1] if top else []
    is_numbered = len(first) > 2 and first == list(map(str, range(len(first))))  # as pandas names columns
    header: bool | None = is_numbered or None
    if top[1:] and len(first) == 2 < len(top[1][1]) and first[1] == str(len(top[1][1]) - 1):
        del top[0]  # word2vec's number of rows, and of values after each id
        header = False
    table = Table(rows, NODE_ROWS, header=header, columns=None, known=graph)
    body = list(table)
    columns = list(zip(*(cells[: table.width] for _, cells in body), strict=True)) or [()] * table.width
    return keyed_by_node(rows.path, table.names, columns, [line for line, _ in body], graph)


def keyed_by_node(
    path: InputPath, names: list[str], columns: list[Any], lines: Sequence[int], graph: NodeAttributes
) -> NodeTable:
    """Find the column of ids. A first column of repeats or of fractions that is not named so is none."""
    node = choose_node(Head(str(path), names, len(columns), lambda i: columns[i][:EVIDENCE]), graph)
    first = columns[0][:EVIDENCE]
    is_named = node in columns_named(names, NODE_WORDS)
    if node and not is_named and len(set(columns[node])) < len(lines):  # counts, which are ids by chance
        node = None
    if node is None and all(isinstance(cell, str) for cell in first):
        is_measured = any(is_number(cell) and not cell.isdecimal() for cell in first)
        is_known = sum(cell in graph for cell in set(first)) > 2
        node = None if is_measured or (2 * len(set(first)) <= len(first) and not (names and is_known)) else 0
    if not names and sum(any(map(len, column)) for column in columns) == 1:  # a bare value on each line
        node = None
    # Not the row numbers before the ids, nor the empty columns that spreadsheets add.
    unnamed = [i for i in range(len(columns)) if not names or is_index(names[i])]
    unused = {node, *(i for i in unnamed if (names and i < (node or 0)) or not any(map(len, columns[i])))}
    kept = [i for i in range(len(columns)) if i not in unused]
    table = NodeTable(path, "", None, [names[i] for i in kept if names], [columns[i] for i in kept], lines)
    if node is None:
        return table
    spelt = columns[node]
    if "" in spelt:
        problem = f"the row has no id in column {node + 1}. Mend or remove the line"
        raise error_at(path, lines[spelt.index("")], problem)
    ids = match_ids(spelt, graph, is_escaped(spelt, graph))
    return table._replace(id_name=names[node] if names else "", ids=list(map(ids.__getitem__, spelt)))


def mismatch_error(path: InputPath, unknown: dict[str, int], total: int, graph: NodeAttributes) -> ValueError:
    """Return the error for ids that the graph lacks, with examples and the likely cause."""
    examples = ", ".join(f"{shown(node)} (line {line})" for node, line in list(unknown.items())[:5])
    return ValueError(
        f"{path}: {len(unknown):,} of {total:,} ids are not in the graph: {examples}. "
        f"{_likely_cause(list(unknown), graph)} To keep them as nodes without edges, give --add-nodes"
    )


def canonical_number(text: str) -> str:
    """Return one spelling for all those of a number. Other text stays."""
    return repr(number_value(text)) if is_number(text) else text


_CAUSES: dict[str, Callable[[str], str]] = {
    "in upper and lower case": str.casefold,
    "in how the number is written, and ids are text": canonical_number,
    "in spaces, or in invisible or look-alike characters": visible,
    "in quotes": lambda text: text.strip("'\"\u2018\u2019\u201c\u201d"),
    "outside ASCII, so check --encoding and --label-encoding": lambda text: re.sub(
        r"[^\0-~]+|\?+", "?", text
    ),
    "in a prefix": lambda text: re.sub(r"^\D+(?=\d)", "", text),
}


def _likely_cause(unknown: list[str], graph: NodeAttributes) -> str:
    examples = unknown[:100]
    if not graph:
        return "The graph has no nodes."
    for key in next(iter(graph.values())):
        if {str(attributes.get(key)) for attributes in graph.values()}.issuperset(examples):
            return f"They match the nodes' attribute {key!r}: give --node-key {shlex.quote(key)}."
    for cause, simplify in _CAUSES.items():
        nodes = {simplify(node): node for node in graph}
        for node_id in examples:
            if (node := nodes.get(simplify(node_id))) is not None:
                return f"{shown(node_id)} and the graph's {shown(node)} differ only {cause}."
    if len(examples) == 1 and _is_off_by_one(examples[0], graph):
        return "One file may count from 0 and the other from 1."
    nodes_shown = ", ".join(shown(node) for node, _ in zip(graph, range(3), strict=False))
    return f"The graph has ids like {nodes_shown}; an edge list leaves out nodes that have no edges."


def _is_off_by_one(node_id: str, graph: NodeAttributes) -> bool:
    n = len(graph)
    return (node_id == "0" and str(n) in graph) or (node_id == str(n) and "0" in graph)


def warn_of_lookalikes(place: InputPath | str, values: Iterable[str], kind: str) -> None:
    """Warn of two values that differ only by case, a last stop, invisible marks or a number's spelling."""
    spellings: dict[str, str] = {}
    for value in values:
        other = spellings.setdefault(canonical_number(visible(value).casefold().rstrip(".,;")), value)
        if other != value:
            warn_about(
                place, f"{shown(other)} and {shown(value)} are two {kind}. If they are one, spell them alike"
            )
            return
