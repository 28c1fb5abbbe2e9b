"""Graphs whose files declare their nodes: naming those, and checking the edges against them."""

from __future__ import annotations

from typing import Any, NamedTuple

from nx_streambp._files.options import Edge, Options
from nx_streambp._files.records import Listing
from nx_streambp._files.text import InputPath, error_at, shown, warn_at

MAX_UNSEEN = 1_000_000  # nodes that a file may declare by a count alone


class Node(NamedTuple):
    line: int
    id: str
    attributes: dict[str, Any]


def declared_graph(path: InputPath, nodes: list[Node], edges: list[Edge], options: Options) -> Listing:
    """List the graph, naming its nodes by ``node_key`` or by their ids."""
    names = _node_names(path, nodes, options.node_key)
    for line, u, v, _, _ in edges:
        if u not in names or v not in names:
            end = shown(v if u in names else u)
            raise error_at(path, line, f"the edge ends at {end}, but no node has that id. Declare it")
    for field, flag, name in ((3, "--weight", options.weight), (4, "--time", options.time)):
        if name is not None and edges and all(edge[field] is None for edge in edges):
            raise ValueError(f"{path}: no edge has the attribute {name!r}. Check {flag}, or leave it out")
    renamed = options.node_key not in (None, "id")
    return Listing(
        {names[n.id]: {"id": n.id, **n.attributes} if renamed else n.attributes for n in nodes},
        ((line, names[u], names[v], weight, time) for line, u, v, weight, time in edges),
        in_order=False,
    )


def label_key(path: InputPath, nodes: list[Node], options: Options) -> str | None:
    """Return the attribute that names the nodes: ``label`` if each has its own, else None with a warning."""
    if options.node_key is not None or not any(node.attributes.get("label") for node in nodes):
        return options.node_key
    taken = set()
    for line, node_id, attributes in nodes:
        label = attributes.get("label")
        if not label or not isinstance(label, str):
            reason = f"node {shown(node_id)} has {'several labels' if label else 'no label'}"
        elif label in taken:
            reason = f"a second node has the label {shown(label)}"
        else:
            taken.add(label)
            continue
        warn_at(
            path, line, f"{reason}, so all nodes go by their ids. Give --node-key id, or another attribute"
        )
        return None
    return "label"


def check_count(path: InputPath, line: int, declared: int, seen: int) -> None:
    """Refuse a count of nodes that is far above the most that the file's lines could name."""
    if declared > seen + MAX_UNSEEN:
        problem = (
            f"of these {declared:,} nodes, more than the limit of {MAX_UNSEEN:,} appear nowhere in the file"
        )
        raise error_at(path, line, f"{problem}. Mend the count")


def _node_names(path: InputPath, nodes: list[Node], key: str | None) -> dict[str, str]:
    """Return the name of each id: its attribute ``key``, or itself."""
    names: dict[str, str] = {}
    taken: set[str] = set()
    for line, node_id, attributes in nodes:
        if node_id in names:
            raise error_at(path, line, f"a second node has the id {shown(node_id)}. Give each its own")
        name = node_id if key is None or key == "id" else attributes.get(key)
        if not name or not isinstance(name, str):
            lack = "several values for" if name else "no attribute"
            raise error_at(path, line, f"node {shown(node_id)} has {lack} {key!r}. Check --node-key")
        if name in taken:
            raise error_at(path, line, f"a second node has the {key} {shown(name)}. Give --node-key id")
        names[node_id] = str(name)
        taken.add(name)
    return names
