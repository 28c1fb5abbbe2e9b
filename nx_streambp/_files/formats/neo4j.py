"""Neo4j's CSV: APOC's export of a whole database in one table, and the importer's files of relationships."""

from __future__ import annotations

import re
from collections.abc import Iterable

from nx_streambp._files.formats import edge_list
from nx_streambp._files.formats.declared import Node, declared_graph
from nx_streambp._files.formats.signatures import NEO4J, NEO4J_END
from nx_streambp._files.options import Edge, Options
from nx_streambp._files.records import Listing
from nx_streambp._files.tables.rows import Rows
from nx_streambp._files.text import InputPath, error_at, shown, warn_at
from nx_streambp._files.text.content import peek


def read(path: InputPath, chunks: Iterable[str], options: Options) -> Listing:
    header, chunks = peek(chunks, NEO4J)
    if header is None:
        raise ValueError(
            f"{path} has no columns _start, _end and _type, nor :START_ID and :END_ID. Check --format"
        )
    rows = edge_list.open_rows(path, chunks, options)
    if header["export"] and options.columns is None:
        return _export(path, rows, options)
    if options.node_key is not None:
        raise ValueError(
            f"{path} is read as relationships alone, where --node-key does not apply. Leave it out"
        )
    table = edge_list.open_table(rows, options._replace(header=options.header is not False))
    listing = edge_list.list_table(table, options)
    left, right = (
        re.search(NEO4J_END, "".join(table.names[column : column + 1]), re.IGNORECASE)
        for column in table.pair
    )
    if left and right and left[2] != right[2]:  # each id space is numbered by itself
        return edge_list.two_sided(listing, (left[2] or "", right[2] or ""), options)
    return listing


def _export(path: InputPath, rows: Rows, options: Options) -> Listing:
    """List APOC's export. Nodes and relationships each fill their own columns, which may share a name."""
    table = iter(rows)
    header = next((cells for _, cells in table if any(_name(cell) == "_start" for cell in cells)), [])
    names = [_name(cell) for cell in header]
    if "_end" not in names:
        raise ValueError(f"{path} has no columns _start and _end. Check --delimiter")
    nodes: list[Node] = []
    edges: list[Edge] = []
    for line, cells in table:
        if any(cells[len(names) :]):
            raise error_at(
                path, line, f"{len(cells)} values where {len(names)} are expected. Export with quotes"
            )
        if cells == header:
            continue
        stated = {name: cell for name, cell in zip(names, cells, strict=False) if cell}
        u, v = stated.get("_start"), stated.get("_end")
        if u and v:
            edges.append((line, u, v, *options.weight_and_time(stated)))
        elif "_id" in stated and not (u or v):
            nodes.append(Node(line, stated.pop("_id"), stated))
        else:
            row = shown(rows.delimiter.join(cells))
            raise error_at(
                path, line, f"{row} needs a node's _id, or both _start and _end. Mend or remove the line"
            )
    declared = {node.id for node in nodes}  # part of a database may be exported without its nodes
    others = {end: line for line, u, v, _, _ in edges for end in (u, v) if end not in declared}
    if nodes and others:
        end, line = next(iter(others.items()))
        warn_at(path, line, f"no node has the _id {shown(end)}, so one was added. Is the export whole?")
    return declared_graph(path, nodes + [Node(line, end, {}) for end, line in others.items()], edges, options)


def _name(cell: str) -> str:
    """Return a column's name without the type that ``useTypes`` adds."""
    return re.sub(
        r":(?:id|label|long|int|float|double|boolean|string)$", "", cell.lower() if cell[:1] == "_" else cell
    )
