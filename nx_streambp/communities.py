"""The three functions that find communities in a whole graph."""

from __future__ import annotations

import warnings
from collections.abc import Hashable, Iterable
from typing import Any

from numpy.typing import ArrayLike

from nx_streambp._bp.settings import Settings
from nx_streambp._inputs.arguments import (
    DEFAULT_EPS,
    DEFAULT_RADIUS,
    Options,
    flag,
    number,
    offline_radius,
    read_options,
    read_variant,
    whole_number,
)
from nx_streambp._inputs.classes import checked_classes
from nx_streambp._inputs.graphs import open_graph
from nx_streambp._inputs.order import read_order
from nx_streambp._inputs.seeds import Seed, check_seed
from nx_streambp._inputs.source import Weighting, read_weighting
from nx_streambp._pipeline.dispatch import find_communities
from nx_streambp._pipeline.request import Request
from nx_streambp._system.extras import lazy
from nx_streambp.result import Communities, Params

streamed = lazy("nx_streambp._pipeline.streamed")


def bp_communities(
    G: Any,
    side_info: Any = None,
    a: float | None = None,
    b: float | None = None,
    R: int | None = None,
    *,
    features: Any = None,
    known: Any = None,
    missing: Any = None,
    alpha: float | None = None,
    k: int | None = None,
    eps: float = DEFAULT_EPS,
    seed: Seed = None,
    classes: Iterable[Hashable] | None = None,
    weight: Any = None,
    p: ArrayLike | None = None,
    W: ArrayLike | None = None,
    params: Params | None = None,
    resolution: float | None = None,
    parallel: str = "max",
    signed: bool = False,
    start: Any = None,
    min_size: int = 1,
    directed: bool = False,
    bipartite: bool = False,
) -> Communities:
    """Find communities in a whole graph, from its edges and from what is known of its nodes.

    From edges alone, it finds the number of communities and their scale too: by Leiden, and then by
    belief propagation where the graph is small, faint or like a block model. They are numbered from 0,
    largest first, and each is connected unless ``k`` or ``a < b`` forces otherwise.

    With side labels there are ``R`` rounds. In each, every node ``v`` tells each neighbour ``u`` what it
    believes without ``u``::

        m[v->u](s)  ~  prior[v](s) * product over w != u of (b + (a - b) * m[w->v](s))

    Give ``a`` and ``b`` for exactly this. Leave them out for a model that is learnt from the side
    labels, and is usually more accurate on real graphs.

    Parameters
    ----------
    G : graph
        A NetworkX, igraph or graph-tool graph, a square array, sparse or dense, or a data frame of edges.
        Self-loops count only with ``resolution`` or ``directed``.
    side_info : mapping, str, list of sets, property map or array, optional
        Labels that may be wrong or missing: by node, as a node attribute's name, or as a partition.
        Left out, the communities come from ``known``, ``features`` or the edges alone.
        ``None`` and NaN mean unknown. A value may be a mapping from class to probability. A
        classifier's probabilities may come as an array with a row for each node, in the graph's order, or as
        a ``DataFrame`` with the nodes as its index and the classes as its columns.
    features : array, data frame, mapping, str or list of str, optional
        Words, embeddings or columns of a table, from which each node's prior is learnt, with labels or
        without. An array, sparse or dense, has its rows in the graph's order. A frame is read by its index,
        and its text counts as categories. A string names a node attribute. Gaps are NaN.
    known : mapping, str, list of sets, property map or array, optional
        Labels that were checked. They are never overturned, and the model is fitted to predict them. The
        side information of these nodes should not come from a classifier that was trained on them.
    missing : label or list of labels, optional
        What else means "no label" in ``side_info`` and ``known``, such as -1.
    a, b : float, optional
        Two nodes link with probability ``a / n`` inside a class and ``b / n`` between classes. Without side
        labels, ``a > b`` only says how far the last sweeps trust an edge.
    R : int, optional
        The number of rounds, which is how far a label is heard. 5 for a given model, else learnt.
    alpha : float, optional
        The probability that a side label is wrong. Estimated if left out.
    k : int, optional
        The number of classes. By default, that of the labels seen, or of the communities found.
        Without side labels, there are exactly ``k`` communities. Only ``a <= b``, ``p`` or ``W``, which run
        from a spectral start, may leave some empty.
    eps : float
        Messages are clipped to ``[eps, 1 - eps]``.
    seed : int or random generator, optional
        Accepted as in NetworkX. This function gives the same result for every seed.
    classes : sequence, optional
        The classes and their order. By default the labels seen, sorted where they can be.
    weight : str or edge property map, optional
        The edge attribute or column that says how many times an edge counts. For an array, ``True``. Unlike
        in NetworkX, weights count only if they are named here.
    p : array, optional
        The share of each class.
    W : array, optional
        In place of ``a`` and ``b``: classes ``s`` and ``t`` link with probability ``W[s, t] / n``.
    params : Params, optional
        An earlier result's ``.params``, to use again without learning.
    resolution : float, optional
        Without labels or features: the scale, as in ``louvain_communities``. Higher gives smaller ones.
    parallel : {"max", "sum"}
        Whether the heaviest of parallel and opposite edges counts, or they add up.
    signed : bool
        Whether a weight may be negative, and then counts against being together.
    start : Communities, list of sets, mapping or table, optional
        Without labels, features, ``k`` or a model: an earlier answer, to be changed only where the graph
        calls for it. A community keeps its id, in ``.names``, for as long as it keeps most of itself.
        Nodes may have come and gone.
    min_size : int
        Without labels, features, ``k`` or a model: a smaller community joins a neighbour, where it has one.
    directed : bool
        Whether the direction of edges counts. From edges alone, the search is then for directed modularity,
        at resolution 1 unless ``resolution`` or ``k`` is given.
    bipartite : bool
        Whether each edge joins two kinds of node. A table's nodes are then ``(column, id)``, and a matrix's
        ``("row", i)`` and ``("column", j)``. From edges alone, the search is for Barber's modularity.

    Returns
    -------
    Communities
        A list of sets of nodes, with ``.labels``, ``.probabilities``, ``.unreached`` and ``.params``.

    Examples
    --------
    >>> import networkx as nx
    >>> bp_communities(nx.barbell_graph(4, 0))
    [{0, 1, 2, 3}, {4, 5, 6, 7}]
    >>> found = bp_communities(nx.barbell_graph(4, 0), {0: "left", 7: "right"})
    >>> found, found.names
    ([{0, 1, 2, 3}, {4, 5, 6, 7}], ['left', 'right'])

    See Also
    --------
    streaming_bp_communities, StreamingBP
    """
    labelled = side_info is not None or known is not None
    learnt = a is None and W is None and params is None and labelled
    radius = offline_radius(R, params, learnt)
    options = read_options(a, b, radius, alpha=alpha, eps=eps, p=p, W=W, params=params, classes=classes, k=k)
    check_seed(seed)
    request = Request(
        open_graph(G, flag("bipartite", bipartite)),
        read_weighting(weight, parallel, signed),
        options,
        side_info,
        known,
        missing,
        features,
        resolution=resolution,
        start=start,
        params=params,
        directed=directed,
        min_size=min_size,
        trim_radius=R is None,
    )
    return find_communities(request)


def streaming_bp_communities(
    G: Any,
    order: Any = None,
    side_info: Any = None,
    a: float | None = None,
    b: float | None = None,
    R: int = DEFAULT_RADIUS,
    *,
    features: Any = None,
    known: Any = None,
    missing: Any = None,
    alpha: float | None = None,
    k: int | None = None,
    variant: str | None = None,
    eps: float = DEFAULT_EPS,
    seed: Seed = None,
    classes: Iterable[Hashable] | None = None,
    weight: Any = None,
    p: ArrayLike | None = None,
    W: ArrayLike | None = None,
    params: Params | None = None,
    checkpoints: Iterable[int] = (),
) -> Communities:
    """Find communities by streaming belief propagation, as the nodes arrive one by one.

    After each arrival, messages are updated within ``R`` steps of the new node only [1]_.

    Parameters
    ----------
    G, side_info, a, b, features, known, missing, alpha, k, eps, classes, weight, p, W, params
        As in :func:`bp_communities`. What is left out is learnt from the whole graph. Without labels or
        features, a spectral partition stands in for side labels. It may have fewer communities than
        :func:`bp_communities` finds.
    order : sequence, str or property map, optional
        All the nodes in order of arrival, a node attribute to sort by, or ``"random"``. By default,
        the graph's own order.
    R : int
        The radius of an update.
    variant : {"plain", "bounded", "exact"}, optional
        ``"plain"`` is the paper's StreamBP. ``"bounded"`` is its StreamBP*, in which no label is heard
        beyond ``R``. ``"exact"`` does not depend on the order, and with side labels gives what
        :func:`bp_communities` does at the same ``R``. The default is ``"bounded"`` with ``a`` and ``b``,
        the earlier run's with ``params``, and else ``"exact"``.
    seed : int or random generator, optional
        For ``order="random"``.
    checkpoints : iterable of int
        Numbers of arrivals after which to keep the communities, in the result's ``.snapshots``.

    Returns
    -------
    Communities

    Examples
    --------
    >>> import networkx as nx
    >>> labels = {0: "left", 7: "right"}
    >>> found = streaming_bp_communities(nx.path_graph(8), None, labels, 5, 1, checkpoints=[3])
    >>> found, found.snapshots[3]
    ([{0, 1, 2, 3}, {4, 5, 6, 7}], [{0, 1, 2}])

    Notes
    -----
    The paper's variants are quadratic in the degree of a hub that arrives early. Where a run would take
    over a minute they warn, and over half an hour they raise ``ValueError``.

    References
    ----------
    .. [1] Wu, Bateni, Linhares, Gonçalves de Almeida, Montanari, Norouzi-Fard and Tardos, "Streaming
       Belief Propagation for Community Detection", NeurIPS 2021.
    """
    options = read_options(a, b, R, alpha=alpha, eps=eps, p=p, W=W, params=params, classes=classes, k=k)
    variant = read_variant(variant, params.variant if params else "exact" if a is None else "bounded")
    source = open_graph(G)
    check_seed(seed)
    arrivals, stops = read_order(source, order, seed), _stops(checkpoints, len(source.nodes))
    if side_info is None and known is None and isinstance(order, str) and order != "random":
        warnings.warn(f"order={order!r} only sorts the nodes: side labels go in side_info=", stacklevel=2)
    request = Request(source, Weighting(weight), options, side_info, known, missing, features)
    return streamed.stream_communities(request, variant, arrivals, stops)


def voting_communities(
    G: Any,
    order: Any = None,
    side_info: Any = None,
    delta: float = 1,
    *,
    known: Any = None,
    missing: Any = None,
    k: int | None = None,
    seed: Seed = None,
    classes: Iterable[Hashable] | None = None,
    weight: Any = None,
    checkpoints: Iterable[int] = (),
) -> Communities:
    """Find communities by voting, the baseline for streaming belief propagation.

    On arrival, and never again, a node takes the class with most votes: one from each earlier
    neighbour, and ``delta`` from its own side label.

    Parameters
    ----------
    G, order, side_info, known, missing, k, seed, classes, weight, checkpoints
        As in :func:`streaming_bp_communities`, but ``side_info`` or ``known`` is needed.
    delta : float
        The side label's votes. The paper uses 1, 2 and 3.

    Returns
    -------
    Communities
        Its probabilities are shares of the votes.

    Examples
    --------
    >>> import networkx as nx
    >>> voting_communities(nx.path_graph(4), None, {0: "x", 2: "y"})
    [{0, 1}, {2, 3}]
    """
    delta, source = number("delta", delta, below=1e30), open_graph(G)
    check_seed(seed)
    arrivals, stops = read_order(source, order, seed), _stops(checkpoints, len(source.nodes))
    if side_info is None and known is None:
        raise ValueError("voting needs side labels: pass them as side_info=")
    names = None if classes is None else checked_classes(classes)
    options = Options(Settings(R=1), names, None if k is None else whole_number("k", k))
    request = Request(source, Weighting(weight), options, side_info, known, missing)
    return streamed.vote_communities(request, delta, arrivals, stops)


def _stops(checkpoints: Iterable[int], n: int) -> list[int]:
    if not isinstance(checkpoints, Iterable):
        raise TypeError(f"checkpoints must list numbers of arrivals, not {checkpoints!r}")
    stops = sorted({whole_number("a checkpoint", stop) for stop in checkpoints})
    if stops and stops[-1] > n:
        raise ValueError(f"the checkpoint {stops[-1]} is beyond the graph's {n:,} nodes")
    return stops
