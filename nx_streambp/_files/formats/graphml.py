"""GraphML, also as yEd draws it. NetworkX's reader puts no bound on nesting, and drops nested graphs."""

from __future__ import annotations

from collections.abc import Iterable

from nx_streambp._files.formats import markup
from nx_streambp._files.formats.declared import Node, declared_graph, label_key
from nx_streambp._files.formats.markup import Element
from nx_streambp._files.options import Edge, Options
from nx_streambp._files.records import Listing
from nx_streambp._files.text import InputPath, error_at
from nx_streambp._files.text.values import Values

_DRAWN = ("NodeLabel", "EdgeLabel", "Label.Text")  # the last is yEd Live's


def read(path: InputPath, chunks: Iterable[str], options: Options) -> Listing:
    """List the graph, with nested graphs flattened into it. A drawing's nodes go by the names it shows."""
    reader = _GraphmlReader(path, options)
    markup.walk(path, chunks, "graphml", reader.visit)
    if reader.is_drawing and not _goes_by_ids(reader.nodes, options):
        options = options._replace(node_key=label_key(path, reader.nodes, options))
    return declared_graph(path, reader.nodes, reader.edges, options)


def _goes_by_ids(nodes: list[Node], options: Options) -> bool:
    """Whether the label file has the ids, and not the names."""
    named = any(node.attributes.get("label") in options.known for node in nodes)
    return not named and any(node.id in options.known for node in nodes)


class _GraphmlReader:
    def __init__(self, path: InputPath, options: Options) -> None:
        self.nodes: list[Node] = []
        self.edges: list[Edge] = []
        self.is_drawing = False
        self._path = path
        self._options = options
        self._values = Values(path)
        self._keys: dict[str, tuple[str, str]] = {}  # the name and the type of each
        self._defaults: dict[str, dict[str, tuple[str, str]]] = {"node": {}, "edge": {}}

    def visit(self, element: Element, around: list[Element]) -> None:
        tag = element.tag
        parent = around[-1]
        if tag == "data" and parent.tag in ("node", "edge"):
            self._add_data(element, parent)
        elif tag == "node" and parent.tag == "graph":
            self._add_node(element)
        elif tag == "edge" and parent.tag == "graph":
            self._add_edge(element, parent)
        elif tag == "key":
            self._add_key(element)
        elif tag == "default" and parent.tag == "key":
            parent.found.append(element.text)
        elif tag == "hyperedge":
            raise error_at(self._path, element.line, "hyperedges are not supported. Write them as edges")
        elif tag == "locator":
            raise error_at(
                self._path, element.line, "this points to another file, which is never opened. Join them"
            )
        elif any(outer.tag == "data" for outer in around):
            parent.found.extend(_drawn_text(element))

    def _add_key(self, element: Element) -> None:
        key = markup.required(self._path, element, "id")
        given = element.attributes
        name, kind = self._keys[key] = given.get("attr.name", key), given.get("attr.type", "string")
        for owner, defaults in self._defaults.items():
            if element.found and given.get("for", "all") in (owner, "all"):
                defaults[name] = kind, element.found[0]

    def _add_data(self, element: Element, owner: Element) -> None:
        key = markup.required(self._path, element, "key")
        name, kind = self._keys.get(key, (key, "string"))
        if element.found:
            self.is_drawing |= owner.tag == "node"
            owner.found.append(("label", ("string", element.found[0])))
        else:
            owner.found.insert(0, (name, (kind, element.text)))

    def _stated(self, element: Element) -> dict[str, tuple[str, str]]:
        """Return each attribute's type and text, or its default. Text wins over an empty namesake."""
        return self._defaults[element.tag] | dict(sorted(element.found, key=lambda item: bool(item[1][1])))

    def _add_node(self, element: Element) -> None:
        values = self._values.read_all(element.line, self._stated(element))
        self.nodes.append(Node(element.line, markup.required(self._path, element, "id"), values))

    def _add_edge(self, element: Element, graph: Element) -> None:
        u, v = (markup.required(self._path, element, end) for end in ("source", "target"))
        stated = {name: text for name, (_, text) in self._stated(element).items()}
        direction = element.attributes.get("directed") or graph.attributes.get("edgedefault")
        edge = element.line, u, v, *self._options.weight_and_time(stated)
        self.edges += self._options.arcs(edge, direction not in ("false", "0", "undirected"))


def _drawn_text(element: Element) -> list[str]:
    """Return the first text that this part of a drawing shows, on one line."""
    if element.tag == "Realizers":  # a group has one look when it is open, and one when it is closed
        return element.found[-1:] if element.attributes.get("active") == "1" else element.found[:1]
    own = (
        element.text
        if element.tag in _DRAWN
        else element.attributes.get("Text", "") * (element.tag == "Label")
    )
    return [" ".join(own.split())] if own.strip() else element.found[:1]
