"""Adjacency lists: a node and its neighbours on each line."""

from __future__ import annotations

from collections.abc import Iterable

from nx_streambp._files.options import Edge, Options
from nx_streambp._files.records import Listing
from nx_streambp._files.tables.packed import NO_ATTRIBUTES
from nx_streambp._files.tables.rows import Rows
from nx_streambp._files.text import InputPath, warn_about
from nx_streambp._inputs.column_names import NODE_WORDS, key_word


def read(path: InputPath, chunks: Iterable[str], options: Options) -> Listing:
    return list_neighbours(Rows(path, chunks, options.delimiter, options.comments), options)


def is_adjacency_list(rows: Rows) -> bool:
    """Whether the first rows each start with another node, and go on with more nodes than an edge has."""
    lists = [_ids(cells) for _, cells in rows.first_and_rest[0]]
    heads = {ids[0] for ids in lists}
    further = {node for ids in lists for node in ids[2:]}
    lengths = set(map(len, lists))
    if len(heads) < len(lists) or not further:
        return False
    if len(lengths) < 3:  # as where each node lists its k nearest
        is_plain = (
            len(lists) > 7 and max(lengths) > 3 and all(len(set(ids[1:])) == len(ids) - 1 for ids in lists)
        )
        is_counted = min(lengths) > 5 and all(map(str.isdecimal, further)) and len(further) > len(lists)
        return is_plain and (
            further <= heads or (is_counted and heads <= set(map(str, range(len(heads) + 1))))
        )
    if all(map(str.isdecimal, heads | further)):
        return True
    return 2 * len(further & {*heads, *(ids[1] for ids in lists if ids[1:])}) > len(further) * rows.is_short


def list_neighbours(rows: Rows, options: Options) -> Listing:
    """List the edges. If each is listed at both of its ends, it counts once."""
    path = rows.path
    first, rest = rows.first_and_rest
    has_header = options.header or (
        options.header is None and any(key_word(cells[0]) in NODE_WORDS[:3] for _, cells in first[:1])
    )
    lists = [(line, _ids(cells)) for line, cells in [*first[has_header:], *rest]]
    if options.format is None and ".adj" not in path.name.lower():
        warn_about(path, "read as an adjacency list. If it is none, give --format edges")
    edges: list[Edge] = [(line, ids[0], other, None, None) for line, ids in lists for other in ids[1:]]
    pairs = {edge[1:3] for edge in edges}
    if not (options.directed or options.bipartite) and all((v, u) in pairs for u, v in pairs):
        edges = [edge for edge in edges if edge[1] <= edge[2]]
    nodes = [*(ids[0] for _, ids in lists), *(edge[2] for edge in edges)]
    return Listing(dict.fromkeys(nodes, NO_ATTRIBUTES), edges)


def _ids(cells: list[str]) -> list[str]:
    """Return a line's node and neighbours, without the colon or the arrow that may follow the node."""
    node, *others = filter(None, cells)
    if ": " in node:  # the commas of "a: b, c" have left these together
        node, first = node.split(": ", 1)
        others.insert(0, first.strip())
    return [node.removesuffix(":") or node, *others[others[:1] in ([":"], ["->"]) :]]
