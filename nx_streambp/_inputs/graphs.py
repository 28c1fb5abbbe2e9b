"""The table of graph libraries."""

from __future__ import annotations

import sys
from collections.abc import Callable, Set
from typing import Any, NamedTuple

from nx_streambp._inputs.source import Source
from nx_streambp._system.extras import lazy, optional

frames = lazy("nx_streambp._inputs.frames")
two_mode = lazy("nx_streambp._inputs.two_mode")


class Library(NamedTuple):
    """A kind of graph. Its module is only looked up: a caller who has such a graph has imported it."""

    title: str
    module: str
    owns: Callable[[Any, Any], bool]  # given the module and the object
    reader: str  # our module, whose ``open_source(G, bipartite)`` reads it. It is imported on first use


def _is_graph(module: Any, G: Any) -> bool:
    return isinstance(G, module.Graph)


def _lists_edges(G: Any) -> bool:
    """Whether this is a list or a set, or NetworkX's view of the edges. An iterator would be used up."""
    return isinstance(G, list | tuple | Set) or type(G).__name__.endswith("EdgeDataView")


LIBRARIES = (
    Library("a NetworkX graph", "networkx", _is_graph, "networkx_graph"),
    Library("a graph-tool graph", "graph_tool", _is_graph, "graphtool"),
    Library("a SciPy sparse array", "scipy.sparse", lambda module, G: module.issparse(G), "sparse_array"),
    Library("an igraph graph", "igraph", _is_graph, "igraph_graph"),
    Library("a square NumPy array", "numpy", lambda module, G: isinstance(G, module.ndarray), "dense_array"),
    Library("a DataFrame of edges", "builtins", lambda _, G: frames.is_frame(G), "edge_frame"),
    Library(
        "an edge index",
        "builtins",
        lambda _, G: hasattr(G, "detach") or hasattr(G, "edge_index"),
        "dense_array",
    ),
    Library("a list of edges", "builtins", lambda _, G: _lists_edges(G), "edge_array"),
)


def open_graph(G: Any, bipartite: bool = False) -> Source:
    """Return the caller's graph as a source, with its ``sides`` if it is ``bipartite``."""
    source = G if isinstance(G, Source) else _reader(G).open_source(G, bipartite)
    return two_mode.with_sides(source) if bipartite and source.sides is None else source


def _reader(G: Any) -> Any:
    for library in LIBRARIES:
        if (module := sys.modules.get(library.module)) is not None and library.owns(module, G):
            return optional(f"nx_streambp._inputs.{library.reader}")
    *titles, last = (library.title for library in LIBRARIES)
    hint = "; pass its .graph" if type(G).__name__ == "Stream" else ""
    raise TypeError(f"G must be {', '.join(titles)} or {last}, not {type(G).__name__}{hint}")
