"""The test against chance: does a graph have more modularity than its rewired copies?"""

from __future__ import annotations

import numpy as np

from nx_streambp._graph.edges import Graph
from nx_streambp._graph.network import NO_LABELS
from nx_streambp._graph.rewiring import rewired
from nx_streambp._leiden.leiden import leiden
from nx_streambp._leiden.quality import chance_inside, cut_weights
from nx_streambp._search.core import Core, find_core
from nx_streambp._search.thresholds import COPIED_EDGES, COPY_NOISE, DEVIATIONS, LEIDEN_NOISE, MOST_COPIES
from nx_streambp._search.weights import as_counts
from nx_streambp._system.scheduler import Scheduler
from nx_streambp._system.types import Array


def lead_over_copies(graph: Graph, found: Array, blocks: Array, scheduler: Scheduler) -> float:
    """Return by how many standard deviations one of the two modularities ``found`` is above rewired copies'.

    The copies keep the degrees, and the number of edges between any two ``blocks``. They are made until the
    lead is clearly below or above ``DEVIATIONS``.
    """
    edges = len(graph.ends)
    scores = []
    for seed in range(min(1 + COPIED_EDGES // edges, MOST_COPIES)):
        core = find_core(as_counts(rewired(graph, blocks, seed, scheduler)), scheduler)
        labels = NO_LABELS if core.is_empty else leiden(core.network, 1.0, scheduler, iterations=1)
        scores.append(modularities(core, labels, graph.degrees))
        usual = np.median(scores, axis=0)
        upward_spread = np.sqrt(2 * np.square(np.maximum(scores, usual) - usual).mean(axis=0))
        least = np.maximum(COPY_NOISE * np.sqrt((1 - usual) / edges), LEIDEN_NOISE * usual.max() + 1e-9)
        lead = float(((found - usual) / np.maximum(upward_spread, least)).max())
        doubt = 4 / len(scores)  # a copy that falls apart varies up to four times as much
        if not DEVIATIONS - doubt / 2 < lead < DEVIATIONS * (1 + doubt):
            break
    return lead


def modularities(core: Core, labels: Array, degrees: Array) -> Array:
    """Return the modularity of the core's labels in the whole graph, and in its largest component alone.

    The first shows a graph that is in more pieces than by chance, and the second one that holds together.
    """
    if core.is_empty:
        return np.array([1 - chance_inside(np.bincount(core.all_components, degrees)), 0.0])
    strengths = core.network.strengths
    cuts = cut_weights(core.network, labels)
    small = np.bincount(np.delete(core.all_components, core.nodes), np.delete(degrees, core.nodes))
    volumes = np.append(
        np.bincount(labels, strengths), small * strengths.sum() / len(core.network.neighbours)
    )
    is_largest = core.component == np.bincount(core.component).argmax()
    in_largest = np.bincount(labels[is_largest], strengths[is_largest])
    parts = (cuts, volumes), (cuts[is_largest], in_largest)
    return np.array([1 - cut.sum() / sizes.sum() - chance_inside(sizes) for cut, sizes in parts])
