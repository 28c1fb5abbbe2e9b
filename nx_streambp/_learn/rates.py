"""The block model's two rates, counted on a labelled graph."""

from __future__ import annotations

import numpy as np


def block_rates(labels: np.ndarray, u: np.ndarray, v: np.ndarray) -> tuple[float, float]:
    """Return ``n`` times the share of linked pairs inside classes, and between them.

    ``labels`` holds a non-negative class number for each node. ``u`` and ``v`` hold the ends of each
    simple undirected edge once. A rate is 0.0 where there is no such pair.
    """
    n = len(labels)
    sizes = np.bincount(np.asarray(labels, dtype=np.int64))
    pairs_inside = int((sizes * (sizes - 1) // 2).sum())
    pairs_between = n * (n - 1) // 2 - pairs_inside
    inside = int(np.count_nonzero(labels[u] == labels[v])) if len(u) else 0
    a = n * inside / pairs_inside if pairs_inside else 0.0
    b = n * (len(u) - inside) / pairs_between if pairs_between else 0.0
    return a, b
