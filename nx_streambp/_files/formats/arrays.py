"""NumPy's and SciPy's own files: a matrix, or an array of edges. Nothing in them is unpickled."""

from __future__ import annotations

import zipfile
import zlib
from collections.abc import Iterator
from itertools import compress, repeat
from tokenize import TokenError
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

_DAMAGE = (ValueError, TypeError, KeyError, IndexError, EOFError, OSError, RuntimeError, OverflowError)
_DAMAGE_OF_FILES = (SyntaxError, TokenError, zipfile.BadZipFile, zlib.error)


def read(path: InputPath, blocks: Iterator[bytes], options: Options) -> Listing:
    """List a matrix's entries, or an array's pairs. Nodes count from 0, unless ``nodes`` names them."""
    if options.time is not None or options.weight not in (None, "weight"):
        raise ValueError(f"{path} is read as a matrix: it has no times, and its weights are --weight weight")
    names, matrix = _load(path, blocks, ("edge_index", "edges", "adj", "adj_matrix", "adjacency"))
    is_rectangular = sparse.issparse(matrix) and matrix.shape[0] != matrix.shape[-1]
    try:
        source = open_graph(matrix, options.bipartite or is_rectangular)
        weighting = Weighting(options.weight and True, "sum", bool(options.signed))
        first, second, weights = source.valid_pairs(weighting)
    except (ValueError, TypeError) as error:
        raise ValueError(f"{path}: {error}".replace("bipartite=True", "--bipartite")) from None
    if options.directed and not source.is_directed:
        first, second, weights = source.arcs(weighting)
    nodes: Any = source.nodes
    if not source.has_paired_nodes:
        ids = names if names and len(names) == len(nodes) else list(map(str, nodes))
    else:
        ids = [str(number) if options.bipartite else f"{side}:{number}" for side, number in nodes]
    places, distinct = factorize(ids)
    if len(distinct) < len(ids) and not options.bipartite:
        raise ValueError(f"{path} gives two nodes one name")
    sides = None
    if source.sides is not None and options.bipartite:
        sides = Sides(
            list(map(str, source.side_names or ())),
            *(list(compress(ids, side)) for side in (~source.sides, source.sides)),
        )
    texts = repeat(None) if weights is None else map(repr, map(float, weights))
    edges = ((1, ids[u], ids[v], text, None) for u, v, text in zip(first, second, texts, strict=False))
    arrays = np.column_stack([places[first], places[second]]), weights
    return Listing(dict.fromkeys(distinct, NO_ATTRIBUTES), edges, sides=sides, arrays=arrays)


def read_features(path: InputPath, blocks: Iterator[bytes]) -> tuple[list[str] | None, Any]:
    """Return the array named ``nodes``, if there is one, and the matrix with a row for each node."""
    nodes, matrix = _load(path, blocks, ("features", "x", "attr", "attr_matrix"))
    if matrix.ndim not in (1, 2) or (nodes is not None and len(nodes) != matrix.shape[0]):
        raise ValueError(f"{path} must have a row for each node, but its matrix has the shape {matrix.shape}")
    return nodes, matrix


def _load(path: InputPath, blocks: Iterator[bytes], usual: tuple[str, ...]) -> tuple[list[str] | None, Any]:
    """Return the array ``nodes`` as text, and the only other matrix, or the one with a ``usual`` name."""
    with seekable(path, blocks) as file:
        try:
            loaded = np.load(file, allow_pickle=False)
            arrays = {"": loaded} if isinstance(loaded, np.ndarray) else loaded
            members = [] if isinstance(loaded, np.ndarray) else loaded.zip.infolist()
            check_unpacked_size(path, sum(one.file_size for one in members), file.seek(0, 2))
            nodes = arrays["nodes"].astype(str).ravel().tolist() if "nodes" in arrays else None
            matrix = _choose(file, arrays, usual)
        except (*_DAMAGE, *_DAMAGE_OF_FILES) as error:
            raise ValueError(
                f"{path} is not a NumPy or SciPy file of numbers, or is damaged: {error}"
            ) from None
    if matrix is None:
        raise ValueError(f"{path} must hold one matrix, and perhaps nodes, but it has {shortened(arrays)}")
    if sparse.issparse(matrix):
        check_count(path, 1, matrix.shape[0], 2 * matrix.nnz)
        check_count(path, 1, matrix.shape[-1] * ("edges" in usual), 2 * matrix.nnz)
    return nodes, matrix


def _choose(file: Any, arrays: Any, usual: tuple[str, ...]) -> Any:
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
