"""Following communities on a stream of edges, without labels."""

from __future__ import annotations

import math
import os
import threading
from collections.abc import Hashable, Iterable
from copy import copy
from typing import Any, NamedTuple

from nx_streambp._detector.events import NoSuchEdge
from nx_streambp._inputs.arguments import number
from nx_streambp._inputs.errors import NodeNotInGraph
from nx_streambp._inputs.graphs import open_graph
from nx_streambp._inputs.source import checked_weight, lookalike, read_weighting
from nx_streambp._system import storage
from nx_streambp._tracker import answers, kernels, saved
from nx_streambp._tracker.batch import checked_node, read_batch
from nx_streambp._tracker.clock import clock_for
from nx_streambp._tracker.feed import Feed
from nx_streambp._tracker.kernels import DROPPED, EDGES, NODES, WINDOW
from nx_streambp._tracker.start import load_graph
from nx_streambp.result import Communities

__all__ = ["CommunityTracker", "Event"]


class Event(NamedTuple):
    """Something that happened to communities.

    Attributes
    ----------
    kind : {"born", "merged", "split", "ended"}
    time : number, datetime or None
        The tracker's time then. None before its first time, as for the communities that it started with.
    before, after : tuple of int
        The ids that took part, and those that came of it. An id that lasts is first in both.
    """

    kind: str
    time: Any
    before: tuple[int, ...]
    after: tuple[int, ...]


class CommunityTracker:
    """Communities of a stream of edges, with no labels: they are born, merge, split and end.

    An edge costs a few updates of the nodes near it. A community's id is a whole number that is never
    given to another. In a merger the larger community keeps its id, and in a split the largest part does.
    Ids outlast a snapshot that replaces the last one. Every community is connected whenever it is read.

    Parameters
    ----------
    window : number or timedelta, optional
        An edge leaves once its latest occurrence is this old. Without times, that is a number of edges.
    resolution : float, optional
        The scale, as in ``louvain_communities``. By default it is found, and follows the graph.
    parallel : {"max", "sum"}
        Whether a repeated edge keeps its largest weight, or its weights add up for as long as it stays.

    Examples
    --------
    >>> import networkx as nx
    >>> tracker = CommunityTracker(window=100)
    >>> tracker.add_edges(nx.barbell_graph(5, 0).edges)
    >>> tracker.communities()
    [{0, 1, 2, 3, 4}, {5, 6, 7, 8, 9}]
    >>> tracker.add_edge("newcomer", 9)
    >>> tracker.label("newcomer") == tracker.label(9)
    True

    Notes
    -----
    Answers depend on the events and their order alone: not on batches, questions or saving. An event
    that is rejected changes nothing. Any thread may call any method.

    See Also
    --------
    bp_communities, StreamingBP
    """

    def __init__(self, *, window: Any = None, resolution: float | None = None, parallel: str = "max") -> None:
        resolution = None if resolution is None else number("resolution", resolution)
        summing = read_weighting(None, parallel, False).parallel == "sum"
        self._lock = threading.RLock()
        self._clock = clock_for(window)
        self._feed = Feed(self._clock.window, resolution, summing)

    @classmethod
    def from_graph(
        cls,
        G: Any,
        partition: Any = None,
        *,
        weight: Any = None,
        window: Any = None,
        resolution: float | None = None,
        parallel: str = "max",
    ) -> CommunityTracker:
        """Start from a graph, which is copied and not changed.

        Its edges count as occurring at the first time that the tracker is given. Its nodes stay until
        they are removed.

        Parameters
        ----------
        G, weight
            As in :func:`bp_communities`.
        partition : list of sets, mapping or str, optional
            The communities to start with, in the forms of ``side_info``. If all ids are whole numbers from
            0, they are kept. A set's id is its position. A community that is not connected is split. By
            default, what :func:`bp_communities` finds.
        window, resolution, parallel
            As in this class.
        """
        self = cls(window=window, resolution=resolution, parallel=parallel)
        load_graph(self._feed, open_graph(G), read_weighting(weight, parallel, False), partition)
        return self

    def add_edge(self, u: Hashable, v: Hashable, weight: float = 1, time: Any = None) -> None:
        """Add an edge, and its ends if they are new. ``time`` is a number or a date, in any order.

        A self-loop, or an edge of weight 0, adds only its nodes, for as long as it would have lasted.
        """
        u = checked_node(u)
        v = checked_node(v)
        weight = 1.0 if type(weight) is int and weight == 1 else checked_weight(weight, (u, v))
        with self._lock:
            moment = self._clock.untimed(1)[0] if time is None else self._clock.at(time)
            self._feed.put(kernels.ADD, u, v, weight, moment)

    def add_edges(
        self, pairs: Any, weights: Iterable[float] | None = None, times: Iterable[Any] | None = None
    ) -> None:
        """Add many edges: an iterable of ``(u, v)`` or ``(u, v, weight)``, an ``(m, 2)`` array or a table.

        ``weights`` and ``times`` have a value for each edge. If a row is bad, the error names it and nothing
        is added. Ctrl-C keeps the rows that came before it.
        """
        with self._lock:
            clock = copy(self._clock)
            ends, reals = read_batch(pairs, weights, times, clock)
            self._feed.flush()
            before = self._clock
            self._clock = clock
            try:
                self._feed.apply([kernels.ADD] * len(reals), ends, reals)
            except BaseException:
                clock.turn_back(self._feed.latest(), before)
                raise

    def add_node(self, node: Hashable) -> None:
        """Add a node, which stays until it is removed. Without edges, it is a community by itself."""
        node = checked_node(node)
        with self._lock:
            self._feed.put(kernels.PIN, node, node)

    def remove_edge(self, u: Hashable, v: Hashable) -> None:
        """Remove an edge that is present. A node that an edge brought leaves with its last edge."""
        with self._lock:
            ends = self._slot(u), self._slot(v)
            if self._feed.engine.has_edge(*ends):
                self._feed.put(kernels.REMOVE, u, v)
            elif ends[0] != ends[1]:
                raise NoSuchEdge(f"the edge {u!r}-{v!r} is not in the graph")

    def remove_node(self, node: Hashable) -> None:
        """Remove a node and its edges."""
        with self._lock:
            self._slot(node)
            self._feed.put(kernels.REMOVE_NODE, node, node)

    def advance(self, time: Any) -> None:
        """Let time pass without an edge. An earlier time than the present changes nothing."""
        with self._lock:
            self._feed.put(kernels.WAIT, None, None, 0.0, self._clock.wait(time))

    def label(self, node: Hashable) -> int:
        """Return the id of the node's community."""
        with self._lock:
            return self._feed.engine.id_of(self._slot(node))

    def probabilities(self, node: Hashable) -> dict[int, float]:
        """Return the probabilities of the node's likeliest communities, by id. They sum to at most 1."""
        with self._lock:
            return answers.probabilities(self._feed.engine, self._slot(node))

    def members(self, community: int) -> set[Any]:
        """Return the nodes of the community with this id."""
        with self._lock:
            self._feed.flush()
            return answers.members(self._feed, community)

    def communities(self) -> Communities:
        """Return all the communities, largest first, with their ids as ``.names``. It is a copy."""
        with self._lock:
            self._feed.flush()
            return answers.communities(self._feed)

    def changes(self) -> dict[Any, int | None]:
        """Return the nodes whose community differs since the last call: each with its id, or None if it left.

        The cost follows the change, not the graph.
        """
        with self._lock:
            self._feed.flush()
            return self._feed.take_changes()

    def events(self) -> list[Event]:
        """Return what has happened to the communities since the last call, in order.

        Replaying it gives exactly the ids alive. Once over 20,000 events are unread, the older ones are
        summed up as births and ends, so that they take no more memory.
        """
        with self._lock:
            self._feed.flush()
            shown = self._clock.shown
            return [Event(kind, shown(time), *ids) for kind, time, *ids in self._feed.engine.history.take()]

    @property
    def dropped(self) -> int:
        """How many edges were already too old for the window when they came."""
        return self._count(DROPPED)

    def __len__(self) -> int:
        return self._count(NODES)

    def __contains__(self, node: object) -> bool:
        with self._lock:
            self._feed.flush()
            return isinstance(node, Hashable) and self._feed.slot(node) is not None

    def __repr__(self) -> str:
        sizes = len(self), self._count(EDGES), len(self._feed.engine.alive())
        return "<CommunityTracker: {:,} nodes, {:,} edges, {:,} communities>".format(*sizes)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the tracker to a file, in one step. Nodes may be strings, numbers or tuples of them."""
        storage.write_record(path, self.__getstate__(), saved.FORMAT)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> CommunityTracker:
        """Read a saved tracker, which goes on exactly as the original would. No code in the file is run."""
        return cls._from_record(storage.read_record(path, saved.FORMAT), os.fspath(path))

    @classmethod
    def _from_record(cls, record: dict[str, Any], origin: str) -> CommunityTracker:
        self = cls.__new__(cls)
        self._lock = threading.RLock()
        self._clock, self._feed = saved.from_record(record, origin)
        return self

    def __getstate__(self) -> dict[str, Any]:
        with self._lock:
            self._feed.flush()
            return saved.to_record(self._clock, self._feed)

    def __setstate__(self, record: dict[str, Any]) -> None:
        vars(self).update(vars(self._from_record(record, "the pickle")))

    def _count_in_dates(self) -> None:
        """Take a numeric window as seconds, so that dates can follow. Once a time is seen, do nothing."""
        clock = self._clock
        if clock.now == -math.inf and not clock.is_span:
            clock.window = self._feed.engine.reals[WINDOW] = clock.window * 1e6
            clock.is_span = clock.window < math.inf

    def _slot(self, node: Hashable) -> int:
        self._feed.flush()
        slot = self._feed.slot(node)
        if slot is None:
            raise NodeNotInGraph(f"node {node!r} is not in the graph{lookalike(node, self._feed.index)}")
        return slot

    def _count(self, entry: int) -> int:
        with self._lock:
            self._feed.flush()
            return int(self._feed.engine.counts[entry])
