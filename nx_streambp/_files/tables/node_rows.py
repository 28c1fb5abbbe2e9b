"""Tables with a row for each node: their header, their column of ids, and why some ids do not match."""

from __future__ import annotations

import re
import shlex
from collections.abc import Callable, Iterable, Sequence
from itertools import dropwhile, zip_longest
from typing import Any, NamedTuple

from nx_streambp._files.tables import headers
from nx_streambp._files.tables.rows import SAMPLE, Row, head_of
from nx_streambp._files.text import InputPath, error_at, shown, visible, warn_about, warn_at
from nx_streambp._files.text.values import Nodes
from nx_streambp._inputs.column_names import ID_WORDS, NODE_WORDS, columns_named, is_index
from nx_streambp._inputs.columns import EVIDENCE, Head, choose_node, is_number, number_value
from nx_streambp._inputs.spelling import is_escaped, match_ids


class NodeTable(NamedTuple):
    """A table's cells as text. Those of a Parquet column of lists are arrays."""

    path: InputPath
    id_name: str  # of the column of ids
    ids: list[str] | None  # as the graph spells them. None if the table has none
    names: list[str]  # of the other columns. None without a header
    columns: list[Sequence[Any]]
    lines: Sequence[int]


def node_table(path: InputPath, rows: Iterable[Row], graph: Nodes) -> NodeTable:
    """Read rows of text, with a header or without, and with titles above it."""
    body = list(dropwhile(lambda row: not any(row[1][1:]), rows))
    if not body:
        raise ValueError(f"{path} holds no table: it needs an id and further values on each line")
    named = [
        i
        for i, (_, cells) in enumerate(body[:4])
        if any(cells[j] not in graph for j in columns_named(cells, ID_WORDS))
    ]
    (line, names), *body = body[named[0] if named else 0 :]  # below any row that groups the columns
    if _is_size_line(names, body):
        names = []
    elif (
        body
        and all(len(cells) == len(names) + 1 for _, cells in body)
        and any(cells[-1] for _, cells in body)
    ):
        names = ["", *names]  # R has no field in the header for the rows' names
    elif not _is_header(path, (line, names), body[:SAMPLE], graph):
        body.insert(0, (line, names))
        names = []
    body = [row for row in body if row[1] != names]  # joined files repeat their header
    width = len(names) or len(body[0][1])
    for line, cells in body:
        if any(cells[width:]) or (len(cells) < width and not names):
            raise error_at(path, line, f"{len(cells)} values where {width} are expected. Mend the line")
    columns = list(zip_longest([""] * width, *(cells[:width] for _, cells in body), fillvalue=""))
    return keyed_by_node(path, names, [column[1:] for column in columns], [line for line, _ in body], graph)


def _is_size_line(cells: list[str], body: list[Row]) -> bool:
    """Whether this is word2vec's first line: the number of rows, and of values after each id."""
    counts = [cell for cell in cells if cell]
    is_pair = len(counts) == 2 and all(map(str.isdecimal, counts))
    return is_pair and bool(body) and len(body[0][1]) > 2 and counts[1] == str(len(body[0][1]) - 1)


def _is_header(path: InputPath, first: Row, below: list[Row], graph: Nodes) -> bool:
    line, cells = first
    body = [row for _, row in below if len(row) >= len(cells) and row != cells]
    is_numbered = len(cells) > 2 and cells == list(map(str, range(len(cells))))  # as pandas names columns
    if not body or not cells[0] or is_numbered or headers.has_other_names(cells, body):
        return True
    if all(map(is_number, filter(None, cells))):
        return False
    node = choose_node(head_of(path, [], below), graph) or 0
    other = int(node == 0)
    pairs = [(row[node], row[other]) for row in body if len(cells) > node]
    verdict = not pairs or headers.is_label_header((cells[node], cells[other]), pairs, graph)
    if verdict is None and cells[node] in graph:
        warn_at(path, line, f"this was read as a header, though {shown(cells[node])} is a node")
    return verdict is not False


def keyed_by_node(
    path: InputPath, names: list[str], columns: list[Any], lines: Sequence[int], graph: Nodes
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
    # Not the row numbers before the ids, nor the empty columns that spreadsheets add.
    unnamed = [
        i
        for i, name in enumerate(names)
        if is_index(name) and (i < (node or 0) or set(map(len, columns[i])) <= {0})
    ]
    kept = [i for i in range(len(columns)) if i != node and i not in unnamed]
    table = NodeTable(path, "", None, [names[i] for i in kept if names], [columns[i] for i in kept], lines)
    if node is None:
        return table
    spelt = columns[node]
    if "" in spelt:
        problem = f"the row has no id in column {node + 1}. Mend or remove the line"
        raise error_at(path, lines[spelt.index("")], problem)
    ids = match_ids(spelt, graph, is_escaped(spelt, graph))
    return table._replace(id_name=names[node] if names else "", ids=list(map(ids.__getitem__, spelt)))


def mismatch_error(path: InputPath, unknown: dict[str, int], total: int, graph: Nodes) -> ValueError:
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


def _likely_cause(unknown: list[str], graph: Nodes) -> str:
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


def _is_off_by_one(node_id: str, graph: Nodes) -> bool:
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
