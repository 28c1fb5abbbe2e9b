"""NumPy's and SciPy's own files: a matrix, or an array of edges. Nothing in them is unpickled."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import repeat
from typing import Any

import numpy as np

from nx_streambp._files.formats.declared import check_count
from nx_streambp._files.options import Options
from nx_streambp._files.records import Listing, Sides
from nx_streambp._files.tables.packed import NO_ATTRIBUTES
from nx_streambp._files.text import InputPath
from nx_streambp._files.text.unpacking import check_unpacked_size, seekable
from nx_streambp._inputs.classes import shortened
from nx_streambp._inputs.frames import factorize
from nx_streambp._inputs.graphs import open_graph
from nx_streambp._inputs.source import Weighting
from nx_streambp._system.extras import lazy

sparse = lazy("scipy.sparse")


def read(path: InputPath, blocks: Iterator[bytes], options: Options) -> Listing:
    """List a matrix's entries, or an array's pairs. Nodes count from 0, unless ``nodes`` names them."""
    names, matrix = load_arrays(path, blocks, ("edge_index", "edges", "adj", "adj_matrix", "adjacency"))
    if sparse.issparse(matrix):
        check_count(path, 1, max(matrix.shape), 2 * matrix.nnz)
    weighting = Weighting(options.weight and True, "sum", bool(options.signed))
    try:
        source = open_graph(
            matrix, options.bipartite or (sparse.issparse(matrix) and len({*matrix.shape}) > 1)
        )
        first, second, weights = (source.arcs if options.directed else source.valid_pairs)(weighting)
    except (ValueError, TypeError) as error:
        raise ValueError(f"{path}: {error}".replace("bipartite=True", "--bipartite")) from None
    weights = weights if options.weight else None
    nodes: Any = source.nodes
    if names is not None and len(set(names)) == len(nodes) == len(names) and not source.has_paired_nodes:
        nodes = names
    if source.has_paired_nodes:
        nodes = [number if options.bipartite else f"{side}:{number}" for side, number in nodes]
    places, ids = factorize(map(str, nodes))
    ends = np.column_stack([places[first], places[second]])
    sides = None
    if options.bipartite and source.sides is not None:
        members = ([ids[place] for place in places[side]] for side in (~source.sides, source.sides))
        sides = Sides(list(map(str, source.side_names or ())), *members)
    texts = repeat(None) if weights is None else map(repr, map(float, weights))
    edges = ((1, ids[u], ids[v], text, None) for (u, v), text in zip(ends, texts, strict=False))
    return Listing(dict.fromkeys(ids, NO_ATTRIBUTES), edges, sides=sides, arrays=(ends, weights))


def load_arrays(path: InputPath, blocks: Iterator[bytes], usual: tuple[str, ...]) -> tuple[Any, Any]:
    """Return the array ``nodes`` as text, and the only other matrix, or the one with a ``usual`` name."""
    with seekable(path, blocks) as file:
        try:
            loaded = np.load(file, allow_pickle=False)
            arrays = {"": loaded} if isinstance(loaded, np.ndarray) else loaded
            members = [] if isinstance(loaded, np.ndarray) else loaded.zip.infolist()
            check_unpacked_size(path, sum(one.file_size for one in members), file.seek(0, 2))
            nodes = arrays["nodes"].astype(str).ravel().tolist() if "nodes" in arrays else None
            matrix = _choose(file, arrays, usual)
        except Exception as error:  # NumPy has no error of its own for a damaged file
            raise ValueError(
                f"{path} is not a NumPy or SciPy file of numbers, or is damaged: {error}"
            ) from None
    if matrix is None or not matrix.ndim:
        raise ValueError(f"{path} must hold one matrix, and perhaps nodes, but it has {shortened(arrays)}")
    return nodes, matrix


def _choose(file: Any, arrays: Any, usual: tuple[str, ...]) -> Any:
    """Return the file's matrix, or None if it has several and none has a usual name."""
    matrix = None
    if "format" in arrays:
        file.seek(0)
        matrix = sparse.load_npz(file)
    for prefix in (name + mark for name in usual for mark in "_."):
        if matrix is None and f"{prefix}indptr" in arrays:  # a CSR matrix in parts, as data sets have it
            parts = tuple(arrays[prefix + part] for part in ("data", "indices", "indptr"))
            matrix = sparse.csr_array(parts, shape=tuple(arrays[f"{prefix}shape"]))
    if matrix is not None:
        if hasattr(matrix, "check_format"):  # a conversion would trust its indices
            matrix.check_format(full_check=True)
        return matrix
    names = [name for name in usual if name in arrays][:1] or [name for name in arrays if name != "nodes"]
    return np.asarray(arrays[names[0]]) if len(names) == 1 else None
