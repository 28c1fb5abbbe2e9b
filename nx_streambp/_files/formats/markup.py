"""Reading XML in one pass. No other file is opened, no entity is expanded, and sizes are bounded."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple
from xml.parsers import expat

from nx_streambp._files.text import MAX_DEPTH, MAX_LINE, InputPath, error_at, shown

MAX_DEFAULTS = 256  # attributes with a default, which is copied to every node or edge
_PICTURES = "Resource"  # yEd keeps whole pictures in these


class Element(NamedTuple):
    tag: str  # without its prefix
    line: int
    attributes: dict[str, str]
    pieces: list[str]
    found: list[Any]  # for the reader: what the elements inside have handed up

    @property
    def text(self) -> str:
        return "".join(self.pieces).strip()


def required(path: InputPath, element: Element, attribute: str) -> str:
    if not (value := element.attributes.get(attribute, "").strip()):
        raise error_at(path, element.line, f"this <{element.tag}> needs the attribute {attribute!r}")
    return value


def walk(
    path: InputPath, chunks: Iterable[str], root: str, visit: Callable[[Element, list[Element]], None]
) -> None:
    """Call ``visit`` at the end tag of each element, with the element and its ancestors."""
    _Walk(path, root, visit).read(iter(chunks))


class _Walk:
    def __init__(self, path: InputPath, root: str, visit: Callable[[Element, list[Element]], None]) -> None:
        self._path = path
        self._root = root
        self._visit = visit
        self._open: list[Element] = []
        self._has_graph = False
        self._since_tag = self._defaults = 0
        self._parser = expat.ParserCreate()
        self._parser.buffer_text = True
        self._parser.StartElementHandler = self._start
        self._parser.EndElementHandler = self._end
        self._parser.CharacterDataHandler = self._text
        self._parser.EntityDeclHandler = self._parser.SkippedEntityHandler = self._refuse_entity
        self._parser.AttlistDeclHandler = self._refuse_default

    def read(self, chunks: Iterator[str]) -> None:
        try:
            self._parser.Parse(next(filter(str.strip, chunks), "").lstrip())
            for chunk in chunks:
                self._since_tag += len(chunk)
                self._parser.Parse(chunk)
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
        if not self._open and tag != self._root:
            raise self._error(
                f"this is XML, but it starts with {shown(name)}. Export the graph as GraphML or GEXF"
            )
        if len(self._open) >= MAX_DEPTH:
            raise self._error(f"elements are nested deeper than the limit of {MAX_DEPTH}")
        self._defaults += tag == "default"
        if self._defaults > MAX_DEFAULTS:
            raise self._error(f"more attributes have a default than the limit of {MAX_DEFAULTS}")
        if tag == "graph" and len(self._open) == 1:
            if self._has_graph:
                raise self._error("a second graph starts here. Save each in its own file")
            self._has_graph = True
        self._since_tag = 0
        self._open.append(Element(tag, self._parser.CurrentLineNumber, attributes, [], []))

    def _text(self, text: str) -> None:
        element = self._open[-1]
        if element.tag == _PICTURES:
            self._since_tag = 0
        elif element.pieces or not text.isspace():
            element.pieces.append(text)

    def _end(self, name: str) -> None:
        element = self._open.pop()
        if self._open:
            self._visit(element, self._open)

    def _refuse_entity(self, name: str, *details: object) -> None:
        raise self._error(f"the XML entity {shown(name)} is not expanded. Write out its text")

    def _refuse_default(self, element: str, name: str, kind: str, default: str | None, needed: int) -> None:
        if default is not None:  # it would be copied into any number of elements
            raise self._error(f"the DTD's default for {shown(name)} is not expanded. Write it out")

    def _error(self, problem: str) -> ValueError:
        return error_at(self._path, self._parser.CurrentLineNumber, problem)
