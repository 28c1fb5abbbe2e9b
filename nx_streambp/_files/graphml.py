"""Reading GraphML in one pass, with bounded nesting and no entity expansion."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import NamedTuple
from xml.parsers import expat

from nx_streambp._files.options import Options
from nx_streambp._files.records import Edge, Listing, Node, declared_graph
from nx_streambp._files.text import MAX_DEPTH, MAX_LINE, InputPath, error_at, shown

SIGNATURE = re.compile(r"\A\s*<(?:\?xml|!|(?:\w+:)?graphml|gexf|html)", re.IGNORECASE)


class _Element(NamedTuple):
    tag: str
    line: int
    attributes: dict[str, str]
    text: list[str]
    data: dict[str, str]  # by key id


def read(path: InputPath, chunks: Iterable[str], options: Options) -> Listing:
    """Return the graph, with nested graphs flattened into it."""
    reader = _Reader(path, options.weight_attribute)
    reader.read(chunks)
    return declared_graph(path, reader.nodes, reader.edges, options)


class _Reader:
    def __init__(self, path: InputPath, weight: str | None) -> None:
        self.nodes: list[Node] = []
        self.edges: list[Edge] = []
        self._path, self._weight = path, weight
        self._keys: dict[str, dict[str, str]] = {}
        self._defaults: dict[str, dict[str, str]] = {"node": {}, "edge": {}}
        self._open: list[_Element] = []
        self._has_graph = False
        self._since_tag = 0
        self._parser = expat.ParserCreate()
        self._parser.buffer_text = True
        self._parser.StartElementHandler = self._start
        self._parser.EndElementHandler = self._end
        self._parser.CharacterDataHandler = lambda text: self._open[-1].text.append(text)
        self._parser.EntityDeclHandler = self._parser.SkippedEntityHandler = self._refuse_entity

    def read(self, chunks: Iterable[str]) -> None:
        try:
            for index, chunk in enumerate(chunks):
                self._since_tag += len(chunk)
                self._parser.Parse(chunk if index else chunk.lstrip())
                if self._since_tag > MAX_LINE:
                    raise self._error(f"a tag or value is longer than the limit of {MAX_LINE:,} characters")
            self._parser.Parse("", True)
        except expat.ExpatError as error:
            problem = f"broken XML ({expat.ErrorString(error.code)}) at column {error.offset + 1}"
            raise error_at(
                self._path, error.lineno, f"{problem}. Mend it, or export the graph again"
            ) from None
        if not self._has_graph:
            raise ValueError(f"{self._path} has no <graph> element. Export the graph again")

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        tag = name.rpartition(":")[2]
        if not self._open and tag != "graphml":
            raise self._error(f"this is XML, but it starts with {shown(name)}. Export the graph as GraphML")
        if len(self._open) >= MAX_DEPTH:
            raise self._error(f"elements are nested deeper than the limit of {MAX_DEPTH}")
        if tag == "hyperedge":
            raise self._error("hyperedges are not supported. Write them as edges")
        if tag == "graph" and len(self._open) == 1:
            if self._has_graph:
                raise self._error("a second graph starts here. Save each in its own file")
            self._has_graph = True
        self._since_tag = 0
        self._open.append(_Element(tag, self._parser.CurrentLineNumber, attributes, [], {}))

    def _end(self, name: str) -> None:
        element = self._open.pop()
        if not self._open:
            return
        parent = self._open[-1]
        if element.tag == "data" and (text := "".join(element.text).strip()):
            parent.data[self._required(element, "key")] = text
        elif element.tag == "default":
            parent.data["default"] = "".join(element.text).strip()
        elif element.tag == "key":
            self._add_key(element)
        elif element.tag == "node" and parent.tag == "graph":
            self._add_node(element)
        elif element.tag == "edge" and parent.tag == "graph":
            self._add_edge(element)
        if parent.tag == "graph":
            parent.text.clear()  # the white space between items

    def _add_key(self, element: _Element) -> None:
        key = self._required(element, "id")
        self._keys[key] = element.attributes
        for kind, defaults in self._defaults.items():
            if element.data.get("default") and element.attributes.get("for", "all") in (kind, "all"):
                defaults[key] = element.data["default"]

    def _add_node(self, element: _Element) -> None:
        attributes = {self._name(key): text for key, text in (self._defaults["node"] | element.data).items()}
        self.nodes.append(Node(element.line, self._required(element, "id"), attributes))

    def _add_edge(self, element: _Element) -> None:
        values = {self._name(key): text for key, text in (self._defaults["edge"] | element.data).items()}
        u, v = self._required(element, "source"), self._required(element, "target")
        self.edges.append(
            (element.line, u, v, None if self._weight is None else values.get(self._weight), None)
        )

    def _name(self, key: str) -> str:
        return self._keys.get(key, {}).get("attr.name", key)

    def _required(self, element: _Element, attribute: str) -> str:
        if not (value := element.attributes.get(attribute, "").strip()):
            raise error_at(
                self._path, element.line, f"this <{element.tag}> needs the attribute {attribute!r}"
            )
        return value

    def _refuse_entity(self, name: str, *details: object) -> None:
        raise self._error(f"the XML entity {shown(name)} is not expanded. Write out its text")

    def _error(self, problem: str) -> ValueError:
        return error_at(self._path, self._parser.CurrentLineNumber, problem)
