"""Pajek networks and projects. NetworkX's reader merges the vertices that share a label."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Sequence
from functools import partial

from nx_streambp._files.formats.declared import Node, check_count, declared_graph, label_key
from nx_streambp._files.options import Edge, Options
from nx_streambp._files.records import Listing
from nx_streambp._files.text import (
    InputPath,
    error_at,
    parse_count,
    shown,
    split_lines,
    unescaped,
    warn_at,
)
from nx_streambp._files.text.values import typed
from nx_streambp._inputs.columns import is_number, number_value

_TOKEN = re.compile(r'"(.*?)(?:"(?!\S)|$)|\[[-\d*,. ]*\]|(\S+)')
_SECTION = re.compile(r"\*\s*([a-z]+)\s*(.*)", re.IGNORECASE)
_RELATION = re.compile(r"\d+:")
_TWO_VERTICES = re.compile(r"\d+\s+\d+(?!\S)")
_SHAPES = ("ellipse", "box", "diamond", "triangle", "cross", "empty", "house", "man", "woman")
_PER_NODE = ("partition", "vector")
_UNUSED = ("permutation", "cluster", "hierarchy", "description")


def read(path: InputPath, chunks: Iterable[str], options: Options) -> Listing:
    """List the network. A project's partitions and vectors become attributes of its nodes."""
    reader = _PajekReader(path, options)
    for number, line in split_lines(path, chunks):
        line = line.strip()
        if line and line[0] not in "%#" and not line.startswith("/*") and not reader.take(number, line):
            break
    nodes = reader.finish()
    return declared_graph(
        path, nodes, reader.edges, options._replace(node_key=label_key(path, nodes, options))
    )


class _PajekReader:
    def __init__(self, path: InputPath, options: Options) -> None:
        self.edges: list[Edge] = []
        self._path = path
        self._options = options
        self._line = self._count_line = self._count = self._first_mode = 0
        self._lowest = 1  # 0 where another tool has listed the vertices from 0
        self._nodes: dict[str, Node] = {}
        self._row: Callable[[str], None] = lambda line: None  # a title may stand above the first section
        self._columns: dict[str, list[str]] = {}  # partitions and vectors
        self._in_network = self._is_directed = self._is_counted = True
        self._cell: int | None = None  # the next one of a matrix

    def take(self, number: int, line: str) -> bool:
        """Read one line, and say whether to go on."""
        self._line = number
        if not (section := _SECTION.fullmatch(line)):
            self._row(line)
            return True
        self._close_matrix()
        name = section[1].lower()
        rest = section[2]
        rows = {"arcs": self._edge, "edges": self._edge, "arcslist": self._list, "edgeslist": self._list}
        if name in ("network", "vertices") and self._count_line and (name == "network" or self._in_network):
            warn_at(
                self._path,
                number,
                "a second network starts here, and only the first was read. Save each by itself",
            )
            return False
        if name in ("network", *_PER_NODE, *_UNUSED):
            values: list[str] = []
            if name in _PER_NODE:
                self._columns[rest.strip('"') or name] = values
                self._columns.setdefault(name, values)
            self._in_network = name in ("network", "description")
            self._row = lambda line: values.extend(line.split())
        elif name == "vertices":
            if self._in_network:
                self._declare(rest)
        elif name not in rows and name != "matrix":
            self._row = partial(self._unused_row, section[1])
            if name == "events":  # Pajek's other way to list edges over time
                raise self._unsupported(section[1])
        elif not self._count_line:
            raise self._error("*Vertices and their number must come before the edges")
        else:
            self._row = rows.get(name, self._matrix_row)
            self._is_directed = not name.startswith("edges")
            self._cell = 0 if name == "matrix" else None
        return True

    def finish(self) -> list[Node]:
        self._close_matrix()
        if not self._count_line:
            raise ValueError(
                f"{self._path} has no *Vertices line, so it is not a Pajek network. Check --format"
            )
        check_count(self._path, self._count_line, self._count, len(self._nodes) + 2 * len(self.edges))
        ids = map(str, range(self._lowest, self._lowest + self._count))
        nodes = [self._nodes.get(node) or Node(self._count_line, node, {}) for node in ids]
        for name, values in self._columns.items():
            for node, value in zip(nodes, values if len(values) == len(nodes) else (), strict=False):
                node.attributes[name] = value
        for place, node in enumerate(nodes if self._first_mode and self._options.bipartite else ()):
            side = int(place >= self._first_mode)
            node.attributes["bipartite"] = typed(str(side), side)
        return nodes

    def _declare(self, text: str) -> None:
        counts = [parse_count(word) for word in text.partition("%")[0].split()[:2]]
        self._is_counted = bool(counts)
        counts = counts or [0]
        if counts[0] is None or (counts[-1] or 0) > counts[0]:
            raise self._error(
                f"*Vertices needs their number, and in two modes that of the first, not {shown(text)}"
            )
        self._count_line = self._line
        self._count = counts[0]
        self._row = self._vertex
        self._first_mode = (counts[1] or 0) if len(counts) == 2 else 0

    def _vertex(self, line: str) -> None:
        number, *rest = _tokens(line)
        if number == "0" and not self._nodes:
            self._lowest = 0
        if not self._is_counted:
            self._count = max(self._count, (parse_count(number) or 0) + 1 - self._lowest)
        node = self._id(number)
        if node in self._nodes:
            raise self._error(f"a second node has the id {shown(node)}. Give each its own")
        if (
            rest[1:]
            and '"' not in line
            and not any(is_number(word) or word.lower() in _SHAPES for word in rest)
        ):
            rest = [" ".join(rest)]  # a name without its quotes
        attributes = {"label": unescaped(rest[0]).strip()} if rest else {}
        start = next((i for i in range(1, len(rest)) if not is_number(rest[i])), len(rest))
        start += rest[start:] != [] and rest[start].lower() in _SHAPES
        self._nodes[node] = Node(self._line, node, _pairs(rest[start:]) | attributes)

    def _edge(self, line: str) -> None:
        words = _tokens(line)
        words = words[bool(_RELATION.fullmatch(words[0])) :]
        if len(words) < 2:
            raise self._error(f"an edge needs the numbers of two vertices, not {shown(line)}")
        u = self._id(words[0])
        v = self._id(words[1])
        rest = words[2:]
        valued = bool(rest) and not rest[0].startswith("[") and (len(rest) % 2 == 1 or is_number(rest[0]))
        stated = _pairs(rest[valued:]) | ({"weight": rest[0]} if valued else {})
        spans = next((word[1:-1].split(",") for word in rest if word.startswith("[")), [])
        timed = self._options.feed and self._options.time in (None, "time")
        self._add(u, v, stated, [span.partition("-")[0].strip() for span in spans if timed])

    def _list(self, line: str) -> None:
        u, *others = (self._id(word.removeprefix("-")) for word in line.split())
        for v in others:
            self._add(u, v, {})

    def _matrix_row(self, line: str) -> None:
        """Read a line of a matrix, whose rows may take several. In two modes, the columns are the second."""
        width = self._count - self._first_mode
        for word in line.split():
            if not is_number(word) or self._cell is None or self._cell == self._matrix_size():
                raise self._error(
                    f"{shown(word)} does not fit in a matrix of {self._matrix_size():,} numbers"
                )
            if number_value(word):
                row, column = divmod(self._cell, width)
                self._add(
                    str(self._lowest + row), str(self._lowest + self._first_mode + column), {"weight": word}
                )
            self._cell += 1

    def _unused_row(self, section: str, line: str) -> None:
        """Pass over a line of a section that is not known, unless it may be an edge."""
        if section.lower() != "properties" and _TWO_VERTICES.match(line):
            raise self._unsupported(section)

    def _unsupported(self, section: str) -> ValueError:
        return self._error(
            f"the section {shown('*' + section)} is not supported. Save the network as a .net file"
        )

    def _matrix_size(self) -> int:
        return (self._first_mode or self._count) * (self._count - self._first_mode)

    def _close_matrix(self) -> None:
        if self._cell not in (None, self._matrix_size()):
            raise self._error(
                f"the matrix has {self._cell:,} of its {self._matrix_size():,} numbers. Is it cut short?"
            )
        self._cell = None

    def _add(self, u: str, v: str, stated: dict[str, str], starts: Sequence[str | None] = ()) -> None:
        weight, time = self._options.weight_and_time({"weight": "1"} | stated)
        for start in starts or [time]:
            self.edges += self._options.arcs((self._line, u, v, weight, start), self._is_directed)

    def _id(self, word: str) -> str:
        number = parse_count(word)
        highest = self._lowest + self._count - 1
        if number is None or not self._lowest <= number <= highest:
            raise self._error(
                f"expected the number of a vertex, from {self._lowest} to {highest:,}, not {shown(word)}"
            )
        return str(number)

    def _error(self, problem: str) -> ValueError:
        return error_at(self._path, self._line, problem)


def _tokens(line: str) -> list[str]:
    if '"' not in line and "[" not in line:
        return line.split()
    return [token[0] if token[1] is None else token[1] for token in _TOKEN.finditer(line)]


def _pairs(words: list[str]) -> dict[str, str]:
    words = [word for word in words if not word.startswith("[")]
    return dict(zip(words[::2], words[1::2], strict=False))
