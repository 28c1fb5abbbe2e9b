"""From what a reader lists to a whole graph."""

from __future__ import annotations

from array import array
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from itertools import chain, count, islice
from operator import itemgetter
from typing import Any

import numpy as np

from nx_streambp._files.bulk import Bulk
from nx_streambp._files.ends import check_spellings
from nx_streambp._files.options import Options
from nx_streambp._files.records import NO_ATTRIBUTES, Edge, FileGraph, Listing, parse_weight
from nx_streambp._files.text import InputPath

SMALL = 30_000  # rows of a table that Python reads sooner than the kernels would load


def build_graph(path: InputPath, listing: Listing, options: Options) -> FileGraph:
    """Number the nodes that the file declares, or else those of its edges as they come up."""
    edges, weights, weighted = iter(listing.edges), array("d"), options.weight is not None
    if weighted:
        edges = _noting_weights(path, edges, weights, bool(options.signed))
    position = defaultdict(count(len(listing.nodes)).__next__, zip(listing.nodes, count()))
    ids = chain.from_iterable(map(itemgetter(1, 2), edges if listing.plain is None else islice(edges, SMALL)))
    ends, listed = np.fromiter(map(position.__getitem__, ids), np.int32), list(position)
    if listing.plain is not None and len(ends) == 2 * SMALL:
        listed, ends = Bulk(listing.plain, listed, ends, weights, bool(options.signed)).read(edges)
    nodes: dict[str, Mapping[str, Any]] = dict(listing.nodes) or dict.fromkeys(listed, NO_ATTRIBUTES)
    if listing.nodes and listed != list(nodes):  # they were declared after the edges
        rank = dict(zip(nodes, count()))
        ends = np.fromiter(map(rank.__getitem__, listed), np.int32)[ends]
    listing.check(nodes)
    check_spellings(path, nodes)
    return FileGraph(nodes, ends.reshape(-1, 2), np.frombuffer(weights) if weighted else None)


def _noting_weights(
    path: InputPath, edges: Iterable[Edge], weights: array[float], signed: bool
) -> Iterator[Edge]:
    for edge in edges:
        weights.append(parse_weight(path, edge[0], edge[3], signed))
        yield edge
