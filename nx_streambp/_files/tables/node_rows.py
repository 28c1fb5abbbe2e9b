"""Tables with a row for each node: matching their ids to a graph's, and saying why some do not match."""

from __future__ import annotations

import re
import shlex
from collections.abc import Callable, Collection, Iterable, Sequence
from typing import Any, NamedTuple

from nx_streambp._files.tables.cells import look_escaped, restored_cell
from nx_streambp._files.tables.rows import Row, head_of
from nx_streambp._files.text import InputPath, composed, error_at, shown, visible
from nx_streambp._files.text.values import Nodes
from nx_streambp._inputs.column_names import is_index
from nx_streambp._inputs.columns import EVIDENCE, choose_node, is_number, number_value

Parser = Callable[[int, list[str]], list[Any]]  # from a line's number and its cells to their values


class NodeTable(NamedTuple):
    """A table without its column of ids."""

    names: list[str]
    rows: dict[str, list[Any]]  # of the nodes that have a value, without empty cells at the end
    lines: dict[str, int]  # of every id


def key_by_node(
    path: InputPath,
    header: Row,
    rows: Sequence[Row],
    graph: Nodes,
    parser: Callable[[InputPath, Row], Parser] | None,
) -> NodeTable:
    """Find the column of ids, and return each node's other cells. ``parser`` gets the header, ids first."""
    header_line, names = header
    node = choose_node(head_of(path, names, rows[:EVIDENCE]), graph) or 0
    dropped = {node, *(i for i, name in enumerate(names[:node]) if is_index(name))}
    table = NodeTable(_without(names, dropped), {}, {})
    parse = parser and parser(path, (header_line, [*names[node : node + 1], *table.names]))
    spelt = [cells[node] if node < len(cells) else "" for _, cells in rows]
    ids = match_ids(spelt, graph, is_escaped(spelt, graph))
    for (line, cells), text in zip(rows, spelt, strict=True):
        if not text:
            raise error_at(path, line, f"the row has no id in column {node + 1}. Mend or remove the line")
        first_line = table.lines.setdefault(ids[text], line)
        if values := _without(cells, dropped):
            values = parse(line, values) if parse else values
            if len(values) > len(table.names):
                raise error_at(
                    path, line, f"{len(cells)} values where {len(names)} are expected. Mend the line"
                )
            if table.rows.setdefault(ids[text], values) != values:
                raise error_at(path, line, f"{shown(text)} has another row on line {first_line}. Keep one")
    return table


def _without(cells: list[str], dropped: Collection[int]) -> list[str]:
    """Return the other cells, without the empty ones that spreadsheets add to a row's end."""
    kept = [cell for i, cell in enumerate(cells) if i not in dropped]
    while kept and not kept[-1]:
        kept.pop()
    return kept


def is_escaped(ids: Collection[str], graph: Nodes) -> bool:
    """Whether the graph shows that apostrophes were put before ids that look like formulas."""
    return look_escaped(ids) and any(text not in graph and restored_cell(text) in graph for text in ids)


def match_ids(ids: Iterable[str], graph: Nodes, escaped: bool) -> dict[str, str]:
    """Return the graph's spelling of each id: macOS and Windows store the same accent in two ways."""
    accented = {composed(node): node for node in graph if not node.isascii()}

    def matched(text: str) -> str:
        if escaped and (restored_cell(text) in graph or text not in graph):
            text = restored_cell(text)
        return accented.get(composed(text), text) if accented and text not in graph else text

    return {text: matched(text) for text in ids}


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
