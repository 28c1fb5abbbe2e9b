"""Moving single nodes to where they gain most, on any number of threads with one result.

A large sweep goes through the nodes in a few steps, and each step's nodes are cut into regions of equally
many links. The work alone decides how, and never the threads. Inside a region, nodes move one after another.
It sees the other nodes' labels, and their share of each community, as they were before the step. After the
step all moves are adopted.
"""

from __future__ import annotations

import numpy as np

from nx_streambp._graph.network import Network, renumber
from nx_streambp._leiden import kernels
from nx_streambp._leiden.quality import community_volumes, price_at
from nx_streambp._system.scheduler import Scheduler, even_spans
from nx_streambp._system.types import Array

# Sweeps of one run. Lower: a faint signal has no time to grow. Higher: runs that never settle waste time.
MOST_SWEEPS = 40
# Share of nodes, or of belief, that still moves at the end. Lower: slow tails. Higher: unfinished answers.
SETTLED = 3e-3
# Most regions of a sweep. Lower: cores stay idle. Higher: more moves rest on frozen labels.
MOST_REGIONS = 32
# Fewest links of a region. Lower: small graphs lose quality, and gain no time. Higher: cores stay idle.
REGION_LINKS = 1 << 14
# Steps of a sweep. Lower: neighbours swap their communities for ever. Higher: threads mostly wait.
STEPS = 4


def move_nodes(
    network: Network,
    labels: Array,
    resolution: float,
    scheduler: Scheduler,
    sweeps: int = MOST_SWEEPS,
    settled: float = SETTLED,
    may_found: bool = True,
) -> tuple[Array, int]:
    """Move each node to where the quality gains most, and return the labels and their count.

    It stops once at most the share ``settled`` of the nodes moves. After the first sweep, a node is visited
    only if a neighbour has moved. ``labels`` must be below the number of nodes.
    ``may_found`` lets a node that is better off alone found a community.
    """
    n = network.n
    volumes, surpluses = community_volumes(network, labels, 2 * n)
    labels = np.concatenate([labels, labels], dtype=np.int32)
    price = price_at(network, resolution)
    threads = min(scheduler.threads(len(network.neighbours) + n), MOST_REGIONS)
    ledgers = [kernels.Ledger(volumes, surpluses, price) for _ in range(threads)]
    flags = np.zeros((threads, 2 * n), np.bool_)
    is_due = np.ones(n, np.bool_)

    def move(regions: Array, thread: int) -> None:
        kernels.move_regions(regions, 0, network, labels, ledgers[thread], is_due, flags[thread], may_found)

    for _ in range(sweeps):
        work = (len(network.neighbours) + n) * int(np.count_nonzero(is_due)) // max(n, 1)
        steps = plan_sweep(network, work)
        moves = 0
        for regions in steps:
            scheduler.deal(move, regions, work // len(steps), threads)
            moves += kernels.adopt_moves(regions[0, 0], regions[-1, 1], network, labels, volumes, surpluses)
        if moves <= settled * n:
            break
        flags[:, :n].any(axis=0, out=is_due)
        flags[:, :n] = False
    return renumber(labels[:n])


def plan_sweep(network: Network, work: int) -> list[Array]:
    """Return the steps of a sweep that visits ``work`` links: the start and stop of each one's regions."""
    count = min(1 << (work // (2 * STEPS * REGION_LINKS)).bit_length(), MOST_REGIONS)
    if count == 1:
        return [np.array([[0, network.n]], np.int64)]
    spans = np.array(even_spans(network.stops, (0, network.n), STEPS * count), np.int64)
    return np.array_split(spans, min(STEPS, len(spans)))
