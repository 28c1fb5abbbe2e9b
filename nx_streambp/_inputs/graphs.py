"""The table of graph libraries."""

from __future__ import annotations

import sys
from collections.abc import Callable
from typing import Any, NamedTuple

from nx_streambp._inputs.dense_array import DenseArray
from nx_streambp._inputs.edge_frame import EdgeFrame
from nx_streambp._inputs.frames import is_frame
from nx_streambp._inputs.graphtool import GraphTool
from nx_streambp._inputs.igraph_graph import IGraph
from nx_streambp._inputs.networkx_graph import NetworkX
from nx_streambp._inputs.source import Source
from nx_streambp._inputs.sparse_array import SparseArray


class Library(NamedTuple):
    """A kind of graph. Its module is only looked up: a caller who has such a graph has imported it."""

    title: str
    module: str
    owns: Callable[[Any, Any], bool]  # given the module and the object
    source: Callable[[Any], Source]


LIBRARIES = (
    Library("a NetworkX graph", "networkx", lambda module, G: isinstance(G, module.Graph), NetworkX),
    Library("a graph-tool graph", "graph_tool", lambda module, G: isinstance(G, module.Graph), GraphTool),
    Library("a SciPy sparse array", "scipy.sparse", lambda module, G: module.issparse(G), SparseArray),
    Library("an igraph graph", "igraph", lambda module, G: isinstance(G, module.Graph), IGraph),
    Library("a square NumPy array", "numpy", lambda module, G: isinstance(G, module.ndarray), DenseArray),
    Library("a DataFrame of edges", "builtins", lambda _, G: is_frame(G), EdgeFrame),  # of any library
)


def open_graph(G: Any) -> Source:
    for library in LIBRARIES:
        if (module := sys.modules.get(library.module)) is not None and library.owns(module, G):
            return library.source(G)
    *titles, last = (library.title for library in LIBRARIES)
    hint = "; pass its .graph" if type(G).__name__ == "Stream" else ""
    raise TypeError(f"G must be {', '.join(titles)} or {last}, not {type(G).__name__}{hint}")
