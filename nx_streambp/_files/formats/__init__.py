"""The table of graph formats."""

from __future__ import annotations

import re
from typing import Any, NamedTuple

from nx_streambp._files.formats import signatures
from nx_streambp._files.options import Options
from nx_streambp._files.records import Listing
from nx_streambp._files.text import AFTER_COMMENTS, InputPath
from nx_streambp._files.text.content import NUMPY, PARQUET, Content
from nx_streambp._system.extras import optional


class GraphFormat(NamedTuple):
    title: str
    module: str  # beside this one, with a function ``read``. It is imported on first use
    takes: tuple[str, ...]  # the options that apply to it
    signature: re.Pattern[str] | None = None  # found near the start of such a file
    weights: tuple[str, ...] | None = None  # the values of --weight, if it has no columns or attributes

    @property
    def reader(self) -> Any:
        return optional(f"{__name__}.{self.module}")


_PLAIN = ("delimiter", "header", "comments")
_TABLE = (*_PLAIN, "columns")
_NAMED = ("node_key",)
_OF_TABLES = (*_TABLE, "weight", "time")
FORMATS = {
    "edges": GraphFormat("an edge list", "edge_list", _TABLE),
    "json": GraphFormat("JSON", "node_link", _NAMED, signatures.JSON),
    "graphml": GraphFormat("GraphML", "graphml", _NAMED, signatures.GRAPHML),
    "gexf": GraphFormat("GEXF", "gexf", _NAMED, signatures.GEXF),
    "gml": GraphFormat("GML", "gml", _NAMED, signatures.GML),
    "pajek": GraphFormat("Pajek", "pajek", _NAMED, signatures.PAJEK),
    "mtx": GraphFormat("Matrix Market", "matrix_market", (), signatures.MTX, ("weight", "value", "3")),
    "konect": GraphFormat("KONECT", "konect", _TABLE, signatures.KONECT),
    "neo4j": GraphFormat("Neo4j's CSV", "neo4j", _TABLE + _NAMED, signatures.NEO4J),
    "sif": GraphFormat("SIF", "sif", (), signatures.SIF, ()),
    "matrix": GraphFormat("a matrix", "matrix", _PLAIN, None, ("weight",)),
    "adjlist": GraphFormat("an adjacency list", "adjacency", _PLAIN, None, ()),
    "metis": GraphFormat("METIS", "metis", (), None, ("weight",)),
    "npz": GraphFormat("NumPy's or SciPy's file", "arrays", (), signatures.NPZ, ("weight",)),
    "parquet": GraphFormat("Parquet", "parquet", ("columns",), signatures.PARQUET),
}
_DOT = "Graphviz's DOT"
_OTHERS = {
    "graphml": re.compile(r"\A\s*<(?:\?xml|!|html)", re.IGNORECASE),  # its reader will say what it is instead
    _DOT: re.compile(
        r"\A(?:\s|(?://|#).*\n|/\*(?:[^*]|\*(?!/))*\*/)*(?:strict\s+)?(?:di)?graph\b[^\n,;{[]*(?:\n\s*)?\{",
        re.IGNORECASE,
    ),
    "DIMACS's format": re.compile(r"\A(?:c\b.*\n)*p [a-z]+ \d+ \d+\s"),
    "TGF": re.compile(r"\A(?:\d+(?: [^\d\n].*)?\n)+#\n\d+ \d"),
    "NetworkX's multiline adjacency list": re.compile(rf"{AFTER_COMMENTS}(?:\S+ 0\n)*\S+ \d+\n\S+ \{{"),
    "GDF": re.compile(r"\A\s*nodedef>", re.IGNORECASE),
    "UCINET's DL": re.compile(r"\A\s*dl[\s,]+n\s*=", re.IGNORECASE),
    "a pointer of Git LFS, not the file itself": re.compile(r"\Aversion https://git-lfs"),
}
_ADVICE = {
    _DOT: "Convert it with gv2gml, which comes with Graphviz",
    "a pointer of Git LFS, not the file itself": "Fetch the file with git lfs pull",
}
_BINARY = {PARQUET: "parquet", NUMPY: "npz"}  # by the start
_NUMBERS = re.compile(r"^[ \t]*\d[ \t\d]*$", re.MULTILINE)
_SUFFIX = re.compile(r"\.(gml|graphml|gexf|mtx|sif|adjlist|graph|metis|chaco)(?:\.(?:gz|bz2|xz|zip))?$")


def recognise(path: InputPath, start: str) -> str:
    """Return the format that a file's start shows, or else its suffix. It may be one that we do not read."""
    patterns = [*((name, format.signature) for name, format in FORMATS.items()), *_OTHERS.items()]
    found = [name for name, pattern in patterns if pattern and pattern.search(start)]
    if found:
        return _DOT if _DOT in found else found[0]  # which may have "graph [" too
    suffix = _SUFFIX.search(path.name.lower())
    if suffix is None and len({len(line.split()) for line in _NUMBERS.findall(start)[1:200]}) < 2:
        return "edges"
    name = suffix[1] if suffix and suffix[1] in FORMATS else "metis"  # of lines of numbers, long and short
    is_unsure = name in ("mtx", "sif", "metis")  # these suffixes are also given to plain edge lists
    return "edges" if is_unsure and not FORMATS[name].reader.fits_suffix(start) else name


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
        advice = _ADVICE.get(name, "Save the graph as an edge list, GraphML or GEXF")
        raise ValueError(f"{path} looks like {name}. {advice}")
    for start, binary in _BINARY.items():
        if (name == binary) != (content.start == start):
            kind = "a Parquet file" if binary == "parquet" else FORMATS[binary].title
            raise ValueError(f"{path} is {'not ' * (name == binary)}{kind}. Leave --format out")
    chosen = FORMATS[name]
    for option in ("delimiter", "header", "columns", "comments", "node_key"):
        if getattr(options, option) is not None and option not in chosen.takes:
            flag = path.flag(option.replace("_", "-"))
            raise ValueError(f"{path} is read as {chosen.title}, where {flag} does not apply. Leave it out")
    if chosen.weights is not None and (options.time or str(options.weight) not in ("None", *chosen.weights)):
        weights = "its weights are read with --weight weight" if chosen.weights else "no weights"
        raise ValueError(
            f"{path} is read as {chosen.title}: it has no times, and {weights}. "
            "For a table give --format edges"
        )
    return chosen.reader.read(path, content.pieces, options)
