"""The table of graph formats."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Iterable
from typing import NamedTuple

from nx_streambp._files import edge_list, gml, graphml
from nx_streambp._files.content import Content
from nx_streambp._files.options import Options
from nx_streambp._files.records import Listing
from nx_streambp._files.text import InputPath


class Format(NamedTuple):
    title: str
    read: Callable[[InputPath, Iterable[str], Options], Listing]
    takes: tuple[str, ...]  # the options that apply to it
    signature: re.Pattern[str] | None = None  # found near the start of such a file


FORMATS = {
    "edges": Format("an edge list", edge_list.read, ("delimiter", "header", "columns", "comments")),
    "graphml": Format("graphml", graphml.read, ("node_key",), graphml.SIGNATURE),
    "gml": Format("gml", gml.read, ("node_key",), gml.SIGNATURE),
}
_UNREAD = {
    "JSON": re.compile(r'\A\s*(?:\{\s*"|\[\s*[\[{])'),
    "Pajek": re.compile(r"^\*vertices\s", re.IGNORECASE | re.MULTILINE),
    "DOT": re.compile(r"\A\s*(?:strict\s+)?(?:di)?graph\b[^\n,;]*\{\s"),
}


def recognise(path: InputPath, start: str) -> str:
    """The format that a file's start shows, or else its name. It may be one that we do not read."""
    signatures = {name: format.signature for name, format in FORMATS.items()} | _UNREAD
    found = next((name for name, pattern in signatures.items() if pattern and pattern.search(start)), None)
    suffix = os.path.splitext(path.name.lower().removesuffix(".gz"))[1][1:]
    return found or (suffix if suffix in FORMATS else "edges")


def list_graph(path: InputPath, content: Content, options: Options) -> Listing:
    """Hand the file to the reader of its format."""
    if options.format is not None and options.format not in FORMATS:
        raise ValueError(f"--format must be one of {', '.join(FORMATS)}, not {options.format!r}")
    if options.signed and options.weight is None:
        raise ValueError("--signed needs weights: name their column or attribute with --weight")
    name = options.format or recognise(path, content.start)
    if name not in FORMATS:
        raise ValueError(f"{path} looks like {name}. Save the graph as an edge list, GML or GraphML")
    chosen = FORMATS[name]
    for option in ("delimiter", "header", "columns", "comments", "node_key"):
        if getattr(options, option) is not None and option not in chosen.takes:
            flag = path.flag(option.replace("_", "-"))
            raise ValueError(f"{path} is read as {chosen.title}, where {flag} does not apply. Leave it out")
    return chosen.read(path, content.pieces, options)
