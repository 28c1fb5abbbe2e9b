"""Independent coin flips over rectangles of an adjacency matrix, at a cost that follows the heads."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from nx_streambp._system.progress import progress

BATCH = 1 << 18  # draws at a time: small enough for the cache, and for Ctrl-C


class Blocks(NamedTuple):
    """Rectangles of a matrix, each with one edge probability. Entry i of each array describes block i."""

    top: np.ndarray
    height: np.ndarray
    left: np.ndarray
    width: np.ndarray
    probability: np.ndarray

    def select(self, chosen: np.ndarray) -> Blocks:
        return Blocks(*(field[chosen] for field in self))


def sample_edges(
    blocks: Blocks, nodes: np.ndarray, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Keep each cell above the diagonal with its block's probability. ``nodes`` names rows and columns."""
    blocks = blocks.select((blocks.probability > 0) & (blocks.height * blocks.width > 0))
    # Blocks within a factor of two share one pass at their largest probability, and are then thinned.
    scale = np.frexp(blocks.probability)[1]
    u, v = [nodes[:0]], [nodes[:0]]
    with progress("Drawing edges") as advance:
        for level in np.unique(scale):
            for rows, columns in _sample_cells(blocks.select(scale == level), rng):
                u.append(nodes[rows])
                v.append(nodes[columns])
                advance(len(rows))
    return np.concatenate(u), np.concatenate(v)


def _sample_cells(blocks: Blocks, rng: np.random.Generator) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    bounds = np.concatenate([[0], np.cumsum(blocks.height * blocks.width)])
    largest = float(blocks.probability.max())
    for cells in _heads(int(bounds[-1]), largest, rng):
        block = np.searchsorted(bounds, cells, side="right") - 1
        rows, columns = np.divmod(cells - bounds[block], blocks.width[block])
        rows += blocks.top[block]
        columns += blocks.left[block]
        kept = (rows < columns) & (rng.random(len(cells)) < blocks.probability[block] / largest)
        yield rows[kept], columns[kept]


def _heads(flips: int, probability: float, rng: np.random.Generator) -> Iterator[np.ndarray]:
    """Yield, in batches, which of ``flips`` coin flips come up heads. The gaps between are geometric."""
    rate = -math.log1p(-probability) if probability < 1 else math.inf
    last = -1
    while last < flips - 1:
        count = min(BATCH, int((flips - last) * probability) + 16)
        with np.errstate(over="ignore"):  # an endless gap is cut to the number of flips
            tails = np.minimum(rng.standard_exponential(count) / rate, 2.0 * flips)
        heads = last + np.cumsum(tails.astype(np.int64) + 1)
        last = int(heads[-1])
        yield heads[heads < flips]
