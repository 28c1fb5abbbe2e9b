"""What a run returns."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from functools import cached_property, partial
from typing import Any

import numpy as np

from nx_streambp._attributes import graph_in_result_order, set_node_attributes
from nx_streambp._bp.side import Beliefs, Side
from nx_streambp._graph.edges import Graph
from nx_streambp._graph.order import NodeOrder
from nx_streambp._hierarchy.scales import other_scales
from nx_streambp._hierarchy.stability import Recipe, Rerun, stability
from nx_streambp._inputs.arguments import DEFAULT_RADIUS, flag, whole_number
from nx_streambp._inputs.graphs import open_graph
from nx_streambp._inputs.params import Params, flattened, structured
from nx_streambp._inputs.start import Start, first_free_id
from nx_streambp._search.core import by_size
from nx_streambp._search.partition import Partition, memberships_given
from nx_streambp._summary import Summary, short_repr, summarize
from nx_streambp._system.extras import lazy, optional
from nx_streambp._system.memory import require_memory
from nx_streambp._system.scheduler import Scheduler, foreground
from nx_streambp._system.types import Array, Sparse

__all__ = ["Communities", "Params"]

sparse = lazy("scipy.sparse")
bp_model = lazy("nx_streambp._bp.model")
offline = lazy("nx_streambp._bp.offline")

_RUNS = 16


class Communities(list[set[Any]]):
    """A partition of the nodes: a list of non-empty sets, in the order of their classes.

    NetworkX's ``modularity`` and ``is_partition`` take it as it is.

    Attributes
    ----------
    names : list
        The class of each set.
    labels : dict
        The class of each node.
    probabilities : numpy.ndarray
        A row for each of ``nodes`` and a column for each of ``classes``. Rows sum to 1. From edges alone,
        it is built when first asked for, and raises ``MemoryError`` where it cannot fit.
    memberships : scipy.sparse.csr_array
        The same rows and columns, sparse. From edges alone, a row holds only the node's likeliest
        communities, so it sums to at most 1.
    levels : list of Communities
        From edges alone, the other scales that are worth a look, coarsest first. Otherwise it is empty.
    nodes, classes : list
        All the nodes, and all the classes, also those that no node ended up in.
    unreached : set
        The nodes that no label reaches. Their class says nothing about them.
    params : Params
        What was used or learnt.
    snapshots : dict
        For each number of arrivals in ``checkpoints=``, the communities at that moment.
    """

    _other_scales: Sequence[tuple[Beliefs, Params]] | None = ()  # None until they are read
    _graph: Graph | None = None  # in the order of ``nodes``
    _by_chance: bool = False  # whether a search found no structure
    _next_id: int = 0  # above every id of the results that this one started from
    _recipe: Recipe | None = None  # of a search
    _side: Side | None = None  # what the rounds of belief propagation began with
    _sides: Array | None = None  # the name of each node's side, in a two-mode graph
    _sorted_order: Array | None = None  # in which a search took the nodes, if that is another
    _top_features: dict[Any, list[Any]] | None = None
    _unreached: Sequence[int] | Array = ()  # positions in ``nodes``

    def __init__(
        self, nodes: Sequence[Hashable], beliefs: Beliefs, side_labels: Array | None, params: Params
    ) -> None:
        self._nodes, self._codes, self._side_labels = nodes, beliefs.labels, side_labels
        if isinstance(beliefs.probabilities, np.ndarray):
            self.probabilities = beliefs.probabilities
        elif beliefs.probabilities is not None:
            self.memberships = beliefs.probabilities
        self.params = params
        self.classes = list(params.classes)
        self.snapshots: dict[int, Communities] = {}
        sizes = np.bincount(self._codes, minlength=params.k)
        self.names = [self.classes[code] for code in np.flatnonzero(sizes)]
        members = np.argsort(self._codes.astype(np.min_scalar_type(params.k)), kind="stable")
        if not isinstance(nodes, range):
            members = np.fromiter(nodes, object, len(nodes))[members]
        super().__init__(set(part.tolist()) for part in np.split(members, np.cumsum(sizes[sizes > 0]))[:-1])

    @cached_property
    def nodes(self) -> list[Any]:
        return list(self._nodes)

    @cached_property
    def labels(self) -> dict[Any, Any]:
        return dict(zip(self._nodes, map(self.classes.__getitem__, self._codes.tolist()), strict=True))

    @cached_property
    def unreached(self) -> set[Any]:
        return set(map(self._nodes.__getitem__, self._unreached))

    @cached_property
    def memberships(self) -> Sparse:
        if "probabilities" in vars(self):
            return sparse.csr_array(self.probabilities)
        with foreground() as scheduler:
            return self._order.restore(memberships_given(*self._as_searched(), scheduler))

    @cached_property
    def probabilities(self) -> Array:
        n, k = self.memberships.shape
        require_memory(
            8 * n * k, f"the probabilities of {n:,} nodes in {k:,} communities", "use .memberships"
        )
        listed = self.memberships.tocoo()
        others = k - np.bincount(listed.row, minlength=n)
        rest = np.maximum(1 - np.bincount(listed.row, listed.data, n), 0) / np.maximum(others, 1)
        dense = np.repeat(rest, k).reshape(n, k)
        dense[listed.row, listed.col] = listed.data
        return dense

    @cached_property
    def levels(self) -> list[Communities]:
        if self._other_scales is not None:
            return [Communities(self._nodes, beliefs, None, params) for beliefs, params in self._other_scales]
        with foreground() as scheduler:
            scales = other_scales(*self._as_searched(), scheduler)
        levels = [searched_communities(self._nodes, self._graph, self._order, one) for one in scales]
        for level in levels:
            level._sides = self._sides
            level._other_scales = ()
        return levels

    def _as_start(self) -> Start:
        next_id = max(self._next_id, first_free_id(self.classes))
        return Start(self._nodes, self._codes.astype(np.int32)[None], self.classes, next_id)

    def _as_searched(self) -> tuple[Graph, Array]:
        """Return the graph and the labels in the search's own order of the nodes."""
        assert self._graph is not None
        return self._order.sort_graph(self._graph), self._order.sort(self._codes)

    @property
    def _order(self) -> NodeOrder:
        return NodeOrder(self._sorted_order)

    def summary(
        self, G: Any = None, *, weight: Any = None, top: int = 10, stability: bool = False
    ) -> Summary:
        """Return a small table: sizes, modularity, probabilities, and the best-connected members.

        Parameters
        ----------
        G, weight : optional
            The graph, as in :func:`bp_communities`. Only a result that does not know its edges, such as
            a tracker's or a detector's, needs it for the modularity and the best-connected members.
        top : int
            How many of the largest communities get a row.
        stability : bool
            Whether to add the mean of :meth:`stability`, which takes some time.
        """
        if G is None and weight is not None:
            raise ValueError(f"weight={weight!r} needs the graph: call summary(G, weight=...)")
        return summarize(
            self._nodes,
            self.classes,
            self._codes,
            self._own_probabilities(),
            self._graph if G is None else graph_in_result_order(G, self._nodes, weight),
            len(self._unreached),
            whole_number("top", top),
            self._side_labels is None,
            self._stability(_RUNS) if flag("stability", stability) else None,
        )

    def stability(self, runs: int = _RUNS) -> dict[Any, float]:
        """Return, for each node, the share of reruns in which it keeps its community.

        Each rerun lacks a twentieth of the edges, and takes the nodes in another order. A node keeps its
        community if it goes where most of that does. This takes about ``runs`` times as long as the call did.
        With labels, only belief propagation is run again, and no classifier.

        Examples
        --------
        >>> import networkx as nx, nx_streambp as sbp
        >>> min(sbp.bp_communities(nx.barbell_graph(9, 0)).stability().values())
        1.0
        """
        return dict(zip(self._nodes, self._stability(whole_number("runs", runs)).tolist(), strict=True))

    def _stability(self, runs: int) -> Array:
        if not len(self._codes):
            return np.zeros(0)
        if self._graph is None:
            raise ValueError(
                "stability needs the edges, which a tracker's, a detector's or a snapshot's result lacks: "
                "call bp_communities on the graph"
            )
        if self._side is not None and self.params.has_model:
            rerun: Rerun = partial(
                _run_rounds, self._side.take(self._order.indices(self._graph.n)), self.params
            )
        elif self._recipe is not None or self.params.resolution is not None:
            rerun = (self._recipe or Recipe(self.params.resolution)).rerun
        else:
            raise ValueError("these communities keep no model to run again: call bp_communities on the graph")
        with foreground("running again") as scheduler:
            graph, labels = self._as_searched()
            if self.params.trust is not None:  # the reruns have no classifier, so neither has their yardstick
                labels = rerun(graph, np.arange(graph.n), scheduler)
            return self._order.restore(stability(graph, labels, rerun, runs, scheduler))

    def to_array(self) -> Array:
        """Return the labels in the order of ``nodes``: whole numbers as such, and any others as objects."""
        is_whole = all(type(name) is int and abs(name) < 2**63 for name in self.classes)
        return np.fromiter(self.classes, np.int64 if is_whole else object, len(self.classes))[self._codes]

    def set_attributes(self, G: Any, community: str = "community", probability: str = "probability") -> None:
        """Write each node's class, and that class's probability, as node attributes with these names.

        ``G`` is the NetworkX, igraph or graph-tool graph for which this was found, or a part of it.
        """
        if community == probability:
            raise ValueError(f"the two attributes need different names, not both {community!r}")
        columns = {community: list(self.labels.values()), probability: self._own_probabilities().tolist()}
        set_node_attributes(G, self._nodes, columns)

    def __repr__(self) -> str:
        return short_repr(self)

    def _repr_html_(self) -> str:
        return self.summary()._repr_html_()

    def to_frame(self) -> Any:
        """Return a pandas ``DataFrame`` of each ``node``, its ``label`` and that label's ``probability``.

        A two-mode graph's has the column ``side`` too.
        """
        pandas = optional("pandas")
        columns = {"node": self.nodes, "label": list(self.labels.values())}
        frame = pandas.DataFrame({name: column_of(values) for name, values in columns.items()})
        frame = frame.assign(probability=self._own_probabilities())
        return frame if self._sides is None else frame.assign(side=column_of(self._sides.tolist()))

    def _own_probabilities(self) -> Array:
        """Return, for each node, the probability of its label."""
        table = vars(self).get("probabilities")
        if not len(self._codes):
            return np.zeros(0)
        columns = self._codes.copy()  # SciPy 1.17 cannot index by a large array that came from a pickle
        return np.ravel((self.memberships if table is None else table)[np.arange(len(columns)), columns])

    def suspects(self, threshold: float = 0.5) -> dict[Any, float]:
        """Return the nodes whose side label is probably wrong, the likeliest first.

        Parameters
        ----------
        threshold : float
            List a node if its side label is wrong with a probability above this.

        Returns
        -------
        dict
            For each such node, that probability. ``labels`` has the class that fits it best.
        """
        if not 0 <= threshold <= 1:
            raise ValueError(f"threshold is a probability, from 0 to 1, not {threshold!r}")
        if self._side_labels is None:
            return {}
        labelled = np.flatnonzero(self._side_labels >= 0)
        wrong = 1 - self.probabilities[labelled, self._side_labels[labelled]]
        ranked = np.argsort(-wrong, kind="stable")[: np.count_nonzero(wrong > threshold)]
        return dict(
            zip(map(self._nodes.__getitem__, labelled[ranked].tolist()), wrong[ranked].tolist(), strict=True)
        )

    def top_features(self, n: int = 5) -> dict[Any, list[Any]]:
        """Return, for each class, the names of at most ``n`` features that set it apart, the clearest first.

        They are those that are highest in it, against the other nodes. An array's columns go by their
        positions, and a category's values as ``column=value``.
        """
        n = whole_number("n", n)
        if self._top_features is None:
            raise ValueError("these communities were found without features: pass features=")
        return {name: ranked[:n] for name, ranked in self._top_features.items()}

    def to_property_map(self, G: Any) -> Any:
        """Return a new vertex property map of the graph-tool graph ``G``, for which this was found.

        It holds each vertex's class as a position in ``classes``, which is the form that
        ``graph_tool.inference.modularity`` and ``BlockState`` take.
        """
        return open_graph(G).property_map(self._nodes, self._codes)


def searched_communities(
    nodes: Sequence[Hashable],
    graph: Graph | None,
    order: NodeOrder,
    found: Partition,
    params: Params | None = None,
) -> Communities:
    """Wrap what a search found with the nodes in ``order``. What it has left open is worked out when read."""
    params = params or search_params(int(found.labels.max()) + 1, found.mixing, found.resolution)
    memberships: Any = None if found.memberships is None else order.restore(found.memberships)
    result = Communities(nodes, Beliefs(order.restore(found.labels), memberships), None, params)
    result._graph = graph
    result._by_chance = found.by_chance
    result._sorted_order = order.positions
    result._other_scales = None
    return result


def _run_rounds(side: Side, params: Params, graph: Graph, order: Array, scheduler: Scheduler) -> Array:
    """Return the labels that these settings give on a graph whose node ``i`` was ``order[i]``."""
    model = bp_model.build_model(structured(flattened(params)), side.k)
    return offline.run_offline(graph, side.take(order), model, params.R).labels


def tree_level(
    level: Array,
    recipe: Recipe,
    nodes: Sequence[Hashable],
    sides: Array | None,
    graph: Graph,
    order: NodeOrder,
    ids: Sequence[Any],
    next_id: int,
) -> Communities:
    """Wrap a level of a tree, which has each node's position in ``ids``. Probabilities wait until read."""
    level = order.sort(level)
    labels = by_size(level)
    codes = np.empty(labels.max(initial=-1) + 1, np.int32)
    codes[labels] = level
    params = Params(R=DEFAULT_RADIUS, classes=tuple(map(ids.__getitem__, codes.tolist())))
    unread: Any = None
    result = Communities(nodes, Beliefs(order.restore(labels), unread), None, params)
    result._graph = graph
    result._sorted_order = order.positions
    result._next_id = next_id
    result._recipe = recipe
    result._sides = sides
    return result


def propagated_communities(
    nodes: Sequence[Hashable], beliefs: Beliefs, side_labels: Array, params: Params, reached: Array
) -> Communities:
    """Wrap the beliefs of a live graph, and note the nodes that no label has ``reached``."""
    result = Communities(nodes, beliefs, side_labels, params)
    result._unreached = np.flatnonzero(~reached)
    return result


def search_params(k: int, mixing: float, resolution: float | None) -> Params:
    """Return a search's settings. The radius, noise and coupling are for using them with side labels."""
    classes = tuple(range(k))
    return Params(
        classes=classes, resolution=resolution, scale="resolution", R=5, alpha=0.1, coupling=1 - mixing
    )


def column_of(values: list[Any]) -> Any:
    """Return a pandas Series that keeps mixed types: by default, 1 beside 2.5 would become 1.0."""
    return optional("pandas").Series(values, dtype=object if len(set(map(type, values))) != 1 else None)
