"""What every entry point promises for every kind of graph."""

import copy
import pickle
import random
import warnings

import networkx as nx
import numpy as np
import pytest
from scipy import sparse

import nx_streambp as sbp

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

N = 48
DRAW = random.Random(0)
EDGES = [(u, v, DRAW.randint(1, 3)) for u, v in nx.planted_partition_graph(3, 16, 0.4, 0.04, seed=1).edges]
GIVEN = {
    "labels": {v: "abc"[v // 16] for v in range(0, N, 4)},
    "features": dict(
        enumerate(np.random.default_rng(0).normal(size=(N, 3)) + 3 * np.eye(3).repeat(16, axis=0))
    ),
    "start": {v: v // 20 for v in range(N)},
}


def as_networkx(edges, kind=nx.Graph):
    G = kind()
    G.add_weighted_edges_from(edges)
    return G


def as_matrix(edges):
    first, second, weights = zip(*edges, strict=True)
    return sparse.coo_array((np.array(weights, float), (first, second)), shape=(N, N))


def as_columns(edges):
    return dict(zip(("source", "target", "weight"), zip(*edges, strict=True), strict=True))


def as_igraph(edges):
    return pytest.importorskip("igraph").Graph.TupleList(edges, weights=True)


GRAPHS = {
    "Graph": as_networkx,
    "MultiDiGraph": lambda edges: as_networkx(edges, nx.MultiDiGraph),
    "view": lambda edges: nx.restricted_view(as_networkx([*edges, (0, 99, 1)], nx.MultiGraph), [99], []),
    "sparse": lambda edges: as_matrix(edges).tocsr(),
    "dense": lambda edges: as_matrix(edges).toarray(),
    "list": list,
    "igraph": as_igraph,
    "pandas": lambda edges: pytest.importorskip("pandas").DataFrame(as_columns(edges)),
    "polars": lambda edges: pytest.importorskip("polars").DataFrame(as_columns(edges)),
    "Arrow": lambda edges: pytest.importorskip("pyarrow").table(as_columns(edges)),
}
ORDER = list(range(N))
CALLS = {  # each takes the graph, the values for its nodes, and the weight
    "edges alone": lambda G, given, **weight: sbp.bp_communities(G, **weight),
    "resolution": lambda G, given, **weight: sbp.bp_communities(G, resolution=2, **weight),
    "min_size": lambda G, given, **weight: sbp.bp_communities(G, resolution=4, min_size=9, **weight),
    "k": lambda G, given, **weight: sbp.bp_communities(G, k=2, **weight),
    "start": lambda G, given, **weight: sbp.bp_communities(G, start=given["start"], **weight),
    "labels": lambda G, given, **weight: sbp.bp_communities(G, given["labels"], **weight),
    "known": lambda G, given, **weight: sbp.bp_communities(G, None, 9, 1, known=given["labels"], **weight),
    "features": lambda G, given, **weight: sbp.bp_communities(G, features=given["features"], **weight),
    "streaming": lambda G, given, **weight: sbp.streaming_bp_communities(
        G, ORDER, given["labels"], 9, 1, **weight
    ),
    "voting": lambda G, given, **weight: sbp.voting_communities(G, ORDER, given["labels"], **weight),
    "nested": lambda G, given, **weight: sbp.nested_communities(G, 6, **weight).levels[-1],
    "detector": lambda G, given, **weight: sbp.StreamingBP.from_graph(
        G, side_info=given["labels"], a=9, b=1, **weight
    ).communities(),
    "tracker": lambda G, given, **weight: sbp.CommunityTracker.from_graph(G, **weight).communities(),
}
every_call = pytest.mark.parametrize("call", CALLS)
every_graph = pytest.mark.parametrize("kind", GRAPHS)


def run(call, kind, G, given=GIVEN):
    return CALLS[call](G, given, weight=True if kind in ("sparse", "dense") else "weight")


def contents(G):
    """All that a caller could see of a graph."""
    if isinstance(G, nx.Graph):
        return copy.deepcopy([G.graph, list(G.nodes(data=True)), list(G.edges(data=True))])
    return pickle.dumps([G.data, G.indices, G.indptr] if sparse.issparse(G) else G)


def wipe(G):
    """Destroy what can be changed in place."""
    if isinstance(G, nx.Graph):
        getattr(G, "_graph", G).clear()
    for array in (G.data, G.indices) if sparse.issparse(G) else [G] * isinstance(G, np.ndarray):
        array[:] = 0
    if isinstance(G, list):
        G.clear()


@pytest.fixture(scope="module")
def expected():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return {call: run(call, "Graph", as_networkx(EDGES)) for call in CALLS}


@every_call
@every_graph
def test_inputs_stay_order_has_no_say_and_the_result_pickles(call, kind, expected):
    draw = random.Random(call + kind)
    edges = [(v, u, w) if draw.random() < 0.5 else (u, v, w) for u, v, w in draw.sample(EDGES, len(EDGES))]
    given = {name: dict(draw.sample(list(rows.items()), len(rows))) for name, rows in GIVEN.items()}
    G = GRAPHS[kind](edges)
    before = contents(G), pickle.dumps(given)
    found = run(call, kind, G, given)
    assert (contents(G), pickle.dumps(given)) == before
    wipe(G)  # before anything is read, so that a result that shares the caller's memory would show it
    for result in (pickle.loads(pickle.dumps(found)), found):
        assert set(map(frozenset, result)) == set(map(frozenset, expected[call]))
        rows, wanted = (np.sort(one.probabilities[np.argsort(one.nodes)]) for one in (result, expected[call]))
        assert rows == pytest.approx(wanted, abs=1e-3)


@every_call
@every_graph
@pytest.mark.parametrize("weight", [-1.0, float("inf")])
def test_a_bad_weight_is_named_with_its_edge(call, kind, weight):
    G = GRAPHS[kind](
        [(*edge[:2], float(edge[2])) for edge in EDGES if edge[:2] != (3, 40)] + [(3, 40, weight)]
    )
    with pytest.raises(ValueError, match=rf"edge \((3, 40|40, 3)\) has the weight {weight}"):
        run(call, kind, G)


@every_call
@pytest.mark.parametrize(
    "G", [None, "edges.csv", {0: [1]}, iter(EDGES), [1, 2], np.zeros((2, 2, 2))], ids=type
)
def test_what_is_no_graph_is_refused(call, G):
    with pytest.raises((TypeError, ValueError), match=r"^G |adjacency matrix"):
        CALLS[call](G, GIVEN)


@pytest.mark.parametrize("call", ["start", "labels", "known", "features", "streaming", "voting", "detector"])
@pytest.mark.parametrize("kind", ["Graph", "sparse", "list"])
@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"3": 1}, "'3'.*one is a string"),
        (np.ones(N - 1), "47 entries"),
        (5, "must be"),
        ("age", "attribute 'age'"),
    ],
    ids=["text id", "too few", "number", "no attribute"],
)
def test_bad_values_for_the_nodes_are_named(call, kind, values, message):
    with pytest.raises((TypeError, ValueError), match=message):
        run(call, kind, GRAPHS[kind](EDGES), dict.fromkeys(GIVEN, values))
