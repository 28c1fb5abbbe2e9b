"""Taking over another partition, with as many ids kept as can be."""

from __future__ import annotations

import numpy as np

from nx_streambp._graph.network import renumber
from nx_streambp._system.types import Array
from nx_streambp._tracker.engine import Engine
from nx_streambp._tracker.kernels import BORN, ENDED, LABEL, MERGED, NOW, PEAK, SIZE, SPLIT, STEPS


def regroup(engine: Engine, nodes: Array, parts: Array) -> None:
    """Put these present nodes into these parts, and log the events. Other nodes follow their communities.

    Each community's successor is the part with which it shares most nodes. A part that succeeds several
    takes the id of the one with the largest overlap, and a part that succeeds none gets a new id.
    """
    state = engine.state
    now = float(engine.reals[NOW])
    ids = state.groups.ids
    before = state.nodes[nodes, LABEL]
    parts, count = renumber(parts)
    cells, shared = np.unique(before.astype(np.int64) * count + parts, return_counts=True)
    ranked = np.lexsort((ids[cells // count], -shared))
    old, new = divmod(cells[ranked], count)
    shared = shared[ranked]
    main = np.sort(np.unique(old, return_index=True)[1])  # each community's largest cell
    keeping = main[np.unique(new[main], return_index=True)[1]]
    slot = np.full(count, -1)
    slot[new[keeping]] = old[keeping]

    sources = np.unique(new, return_index=True)[1][slot < 0]  # the largest cell of each part without an id
    slot[new[sources]] = engine.new_communities(len(sources))
    is_split = 2 * shared[sources] > np.bincount(parts)[new[sources]]
    lost = np.setdiff1d(main, keeping)
    is_merger = 2 * shared[lost] > np.bincount(before)[old[lost]]
    born = slot[new[sources[~is_split]]]
    ended = old[lost[~is_merger]]
    for kind, ones, others in [
        (BORN, born, born),
        (SPLIT, old[sources[is_split]], slot[new[sources[is_split]]]),
        (MERGED, slot[new[lost[is_merger]]], old[lost[is_merger]]),
        (ENDED, ended, ended),
    ]:
        engine.history.note(kind, ids[ones], ids[others], engine.counts[STEPS], now)

    follows = np.arange(len(ids))
    present = engine.present()
    follows[old[lost]] = slot[new[lost]]
    labels = state.nodes[:, LABEL].copy()
    after = follows[labels]
    after[nodes] = slot[parts]
    moving = present[after[present] != labels[present]]
    engine.place(moving, after[moving])
    engine.reconnect_all()
    state.groups.table[:, PEAK] = state.groups.table[:, SIZE]
