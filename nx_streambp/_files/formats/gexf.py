"""GEXF 1.0 to 1.3, as Gephi writes it. NetworkX's reader knows few of its namespaces and forms of time."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from nx_streambp._files.formats import markup
from nx_streambp._files.formats.declared import Node, declared_graph
from nx_streambp._files.formats.dynamics import Timeline, as_start, brackets
from nx_streambp._files.formats.markup import Element
from nx_streambp._files.options import Edge, Options
from nx_streambp._files.records import Listing
from nx_streambp._files.tables.times import TimeReader, parse_zone
from nx_streambp._files.text import InputPath, shown, warn_at
from nx_streambp._files.text.values import Values

_SPELLS = ("spell", "slice", "timestamp")
_OWN_TIMES = (None, "start", "timestamp")  # values of --time that mean the edges' own


def read(path: InputPath, chunks: Iterable[str], options: Options) -> Listing:
    """List the graph, with its hierarchy flattened. In a feed, an edge occurs whenever it starts."""
    reader = _GexfReader(path, options)
    markup.walk(path, chunks, "gexf", reader.visit)
    edges = list(reader.occurrences()) if reader.starts else reader.edges
    return declared_graph(path, reader.nodes, edges, options)._replace(zone=reader.timeline.times.zone)


class _GexfReader:
    def __init__(self, path: InputPath, options: Options) -> None:
        self.nodes: list[Node] = []
        self.edges: list[Edge] = []
        self.starts: dict[int, list[tuple[str, str | None]]] = {}  # of an edge, each with its weight then
        self._path = path
        self._options = options
        self._values = Values(path)
        self._keys: dict[tuple[str, str], tuple[str, str]] = {}  # by class and id: the title and the type
        self._defaults: dict[str, dict[str, tuple[str, str]]] = {"node": {}, "edge": {}}
        self._titles: set[str] = set()  # of the edges' attributes
        self._node_starts: dict[str, list[str]] = {}
        self.timeline = Timeline(path, TimeReader(options.date_order))
        self._has_read_zone = False

    def visit(self, element: Element, around: list[Element]) -> None:
        tag = element.tag
        parent = around[-1]
        if not self._has_read_zone and around[1:] and around[1].tag == "graph":
            self._read_zone(around[1])
        if tag == "attvalue" or tag in _SPELLS:
            owner = next((outer for outer in reversed(around) if outer.tag in ("node", "edge")), None)
            if owner is not None:
                owner.found.append(element)
        elif tag == "node":
            self._add_node(element)
        elif tag == "edge":
            self._add_edge(element, around)
        elif tag == "default" and parent.tag == "attribute":
            parent.found.append(element.text)
        elif tag == "attribute":
            owner_tag = parent.attributes.get("class", "node")
            key = markup.required(self._path, element, "id")
            name = element.attributes.get("title", key)
            kind = element.attributes.get("type", "string")
            self._keys[owner_tag, key] = name, kind
            self._titles |= {name} if owner_tag == "edge" else set()
            if element.found and owner_tag in self._defaults:
                self._defaults[owner_tag][name] = kind, element.found[0]

    def occurrences(self) -> Iterator[Edge]:
        """Yield each edge at each of its starts: by default when both its ends exist, or the first moment."""
        stated = (
            (self.edges[i][0], start) for i, starts in self.starts.items() for start, _ in starts if start
        )
        moments = {start: self.timeline.moment(line, start) for line, start in stated}
        born = {}
        for line, node, _ in self.nodes:
            if (starts := self._node_starts.get(node)) and all(starts):
                moments |= {start: self.timeline.moment(line, start) for start in starts}
                born[node] = min(starts, key=moments.__getitem__)
        first = min(moments, key=moments.__getitem__, default=None)
        for index, (line, u, v, weight, _) in enumerate(self.edges):
            implied = max(
                (born[end] for end in (u, v) if end in born), key=moments.__getitem__, default=first
            )
            for start, then in self.starts.get(index, [("", weight)]):
                yield line, u, v, then, start or implied

    def _read_zone(self, graph: Element) -> None:
        self._has_read_zone = True
        name = graph.attributes.get("timezone", "").strip()
        if name and self._options.feed:
            self.timeline.times.zone = parse_zone(name)
            if self.timeline.times.zone is None:
                problem = f"the time zone {shown(name)} is not known here, so the times were read without it"
                warn_at(self._path, graph.line, f"{problem}. Write an offset such as +09:00")

    def _stated(self, element: Element) -> Iterator[tuple[str, str, str, Element]]:
        """Yield the name, type, text and element of each value. GEXF 1.0 has ``id`` in place of ``for``."""
        for item in element.found:
            if item.tag == "attvalue":
                key = (
                    item.attributes.get("for")
                    or item.attributes.get("id")
                    or markup.required(self._path, item, "for")
                )
                name, kind = self._keys.get((element.tag, key), (key, "string"))
                yield name, kind, item.attributes.get("value", "").strip(), item

    def _add_node(self, element: Element) -> None:
        node = markup.required(self._path, element, "id")
        stated = self._defaults["node"] | {
            name: (kind, text) for name, kind, text, _ in self._stated(element)
        }
        if label := element.attributes.get("label", "").strip():
            stated["label"] = "string", label
        self.nodes.append(Node(element.line, node, self._values.read_all(element.line, stated)))
        if self._options.feed:
            self._node_starts[node] = _starts_of(element)

    def _add_edge(self, element: Element, around: list[Element]) -> None:
        options = self._options
        line = element.line
        u, v = (markup.required(self._path, element, end) for end in ("source", "target"))
        values = list(self._stated(element))
        defaults = {name: text for name, (_, text) in self._defaults["edge"].items()}
        stated = {"weight": "1"} | defaults | element.attributes  # Gephi leaves out a weight of 1
        weight, time = options.weight_and_time(stated | {name: text for name, _, text, _ in values})
        name = str(options.weight or "weight").lower()
        weights = [
            (_starts(item)[0], text) for title, _, text, item in values if title.lower() == name and text
        ]
        if weights and options.weight is not None:
            weight = self.timeline.heaviest(line, weights)
        if options.feed and options.time in _OWN_TIMES and options.time not in self._titles:
            self.starts[len(self.edges)] = self.timeline.occurrences(
                line, _starts_of(element), weights, weight
            )
        graph = next((outer.attributes for outer in around if outer.tag == "graph"), {})
        direction = element.attributes.get("type") or graph.get("defaultedgetype", "undirected")
        self.edges += options.arcs((line, u, v, weight, time), direction not in ("undirected", "mutual"))


def _starts_of(element: Element) -> list[str]:
    """Return the times when a node or an edge appears. An empty text stands for "from the beginning"."""
    spells = [start for item in element.found if item.tag in _SPELLS for start in _starts(item)]
    return spells or _starts(element)


def _starts(element: Element) -> list[str]:
    given = element.attributes
    if "intervals" in given:  # <[1, 2]; [5, 9]>
        return [group[0] for group in brackets(given["intervals"])] or [""]
    if "timestamps" in given:  # <[1, 2, 5]>
        return list(map(as_start, given["timestamps"].strip("<[]> ").split(",")))
    own = "value" if element.tag == "timestamp" else "timestamp"
    return [as_start(given.get("start") or given.get("startopen") or given.get(own, ""))]
