"""The table of graph formats."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from nx_streambp._files.formats import (
    edge_list,
    gexf,
    gml,
    graphml,
    konect,
    matrix,
    matrix_market,
    neo4j,
    pajek,
    parquet,
    sif,
)
from nx_streambp._files.options import Options
from nx_streambp._files.records import Listing
from nx_streambp._files.text import InputPath
from nx_streambp._files.text.content import PARQUET, Content


class Format(NamedTuple):
    title: str
    read: Callable[[InputPath, Iterator[Any], Options], Listing]
    takes: tuple[str, ...]  # the options that apply to it
    signature: re.Pattern[str] | None = None  # found near the start of such a file


_TABLE, _NAMED = ("delimiter", "header", "columns", "comments"), ("node_key",)
_OF_TABLES = (*_TABLE, "weight", "time")
FORMATS = {
    "edges": Format("an edge list", edge_list.read, _TABLE),
    "graphml": Format("GraphML", graphml.read, _NAMED, graphml.SIGNATURE),
    "gexf": Format("GEXF", gexf.read, _NAMED, gexf.SIGNATURE),
    "gml": Format("GML", gml.read, _NAMED, gml.SIGNATURE),
    "pajek": Format("Pajek", pajek.read, _NAMED, pajek.SIGNATURE),
    "mtx": Format("Matrix Market", matrix_market.read, (), matrix_market.SIGNATURE),
    "konect": Format("KONECT", konect.read, _TABLE, konect.SIGNATURE),
    "neo4j": Format("Neo4j's CSV", neo4j.read, _TABLE + _NAMED, neo4j.SIGNATURE),
    "sif": Format("SIF", sif.read, (), sif.SIGNATURE),
    "matrix": Format("a matrix", matrix.read, ("delimiter", "header", "comments")),
    "parquet": Format("Parquet", parquet.read, ("columns",), parquet.SIGNATURE),
}
_OTHERS = {
    "graphml": re.compile(r"\A\s*<(?:\?xml|!|html)", re.IGNORECASE),  # its reader will say what it is instead
    "JSON": re.compile(r'\A\s*(?:\{\s*"|\[\s*[\[{])'),
    "DOT": re.compile(r"\A\s*(?:strict\s+)?(?:di)?graph\b[^\n,;]*\{\s"),
    "GDF": re.compile(r"\A\s*nodedef>", re.IGNORECASE),
    "UCINET's DL": re.compile(r"\A\s*dl[\s,]+n\s*=", re.IGNORECASE),
    "a pointer of Git LFS, not the file itself": re.compile(r"\Aversion https://git-lfs"),
}
# These suffixes are also given to plain edge lists.
_CONFIRMS: dict[str, Callable[[str], object]] = {
    "mtx": matrix_market.WITHOUT_BANNER.search,
    "sif": sif.is_sif,
}
_SUFFIX = re.compile(r"\.(gml|graphml|gexf|mtx|sif)(?:\.(?:gz|bz2|xz|zip))?$")


def recognise(path: InputPath, start: str) -> str:
    """Return the format that a file's start shows, or else its suffix. It may be one that we do not read."""
    signatures = [*((name, format.signature) for name, format in FORMATS.items()), *_OTHERS.items()]
    found = next((name for name, pattern in signatures if pattern and pattern.search(start)), None)
    suffix = _SUFFIX.search(path.name.lower())
    if found or not suffix:
        return found or "edges"
    return suffix[1] if suffix[1] not in _CONFIRMS or _CONFIRMS[suffix[1]](start) else "edges"


def list_graph(path: InputPath, content: Content, options: Options) -> Listing:
    """Hand the file to the reader of its format."""
    if options.format is not None and options.format not in FORMATS:
        raise ValueError(f"--format must be one of {', '.join(FORMATS)}, not {options.format!r}")
    if options.signed and options.weight is None:
        raise ValueError("--signed needs weights: name their column or attribute with --weight")
    name = options.format or recognise(path, content.start)
    if name == "sif" and not options.format and any(getattr(options, one) is not None for one in _OF_TABLES):
        name = "edges"  # the caller has taken it for a table
    if name not in FORMATS:
        raise ValueError(f"{path} looks like {name}. Save the graph as an edge list, GraphML or GEXF")
    if (name == "parquet") != (content.start == PARQUET):
        raise ValueError(f"{path} is {'not ' * (name == 'parquet')}a Parquet file. Leave --format out")
    chosen = FORMATS[name]
    for option in ("delimiter", "header", "columns", "comments", "node_key"):
        if getattr(options, option) is not None and option not in chosen.takes:
            flag = path.flag(option.replace("_", "-"))
            raise ValueError(f"{path} is read as {chosen.title}, where {flag} does not apply. Leave it out")
    return chosen.read(path, content.pieces, options)
