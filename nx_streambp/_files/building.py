"""From what a reader lists to a whole graph."""

from __future__ import annotations

from array import array
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import chain, count, islice
from operator import itemgetter

import numpy as np

from nx_streambp._files.options import Edge, Options
from nx_streambp._files.records import FileGraph, Listing, parse_weight
from nx_streambp._files.tables.bulk import Bulk
from nx_streambp._files.tables.id_checks import check_spellings
from nx_streambp._files.tables.packed import NO_ATTRIBUTES
from nx_streambp._files.text import InputPath, warn_about
from nx_streambp._inputs.two_mode import warn_of_two_kinds

SMALL = 1000  # rows of a table that Python reads sooner than the kernels have made their tables


def build_graph(path: InputPath, listing: Listing, options: Options) -> FileGraph:
    """Number the nodes that the file declares, or else those of its edges as they come up."""
    if listing.arrays is not None:
        return FileGraph(listing.nodes, *listing.arrays, listing.sides)
    edges = iter(listing.edges)
    weights = array("d")
    weighted = options.weight is not None
    if weighted:
        edges = _noting_weights(path, edges, weights, bool(options.signed))
    position = defaultdict(count(len(listing.nodes)).__next__, zip(listing.nodes, count()))
    first = edges if listing.plain is None else islice(edges, SMALL)
    ends = np.fromiter(map(position.__getitem__, chain.from_iterable(map(itemgetter(1, 2), first))), np.int32)
    ids = list(position)
    nodes = listing.nodes or dict.fromkeys(ids, NO_ATTRIBUTES)
    if listing.plain is not None and len(ends) == 2 * SMALL:
        nodes, ends = Bulk(listing.plain, weights, bool(options.signed)).read(
            [ids[end] for end in ends], edges
        )
    if listing.nodes and ids != list(nodes):  # they were declared after the edges
        rank = dict(zip(nodes, count()))
        ends = np.fromiter(map(rank.__getitem__, ids), np.int32)[ends]
    listing.check(nodes)
    check_spellings(path, nodes)
    ends = ends.reshape(-1, 2)
    has_count = listing.plain and len(ends) > 9 and ids[ends[0, 1]] == str(len(ends) - 1)
    if has_count and options.header is None and np.count_nonzero(ends == ends[0, 1]) == 1:
        warn_about(path, "the first edge may be the numbers of nodes and of edges. If so, give --header yes")
    if listing.sides is not None and not options.bipartite:
        warn_of_two_kinds(str(path), listing.sides.names, ends, nodes, "--bipartite")
    return FileGraph(nodes, ends, np.frombuffer(weights) if weighted else None, listing.sides)


def _noting_weights(
    path: InputPath, edges: Iterable[Edge], weights: array[float], signed: bool
) -> Iterator[Edge]:
    for edge in edges:
        weights.append(parse_weight(path, edge[0], edge[3], signed))
        yield edge
