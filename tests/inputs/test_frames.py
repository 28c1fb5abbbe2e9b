"""One rule for the columns of every kind of table."""

import csv
import io
from decimal import Decimal

import networkx as nx
import numpy as np
import pytest

import nx_streambp as sbp
from nx_streambp._inputs.graphs import open_graph

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

G = nx.relabel_nodes(nx.barbell_graph(4, 0), dict(enumerate("pqrswxyz")))
U, V = map(list, zip(*G.edges, strict=True))
ROWS = range(len(U))
EARLY, LATE = [1990 + i for i in ROWS], [1995 + i for i in ROWS]
DAYS = [f"2024-03-{1 + i:02}" for i in ROWS]
KINDS = ["mail", "call"] * 6 + ["mail"]
HALVES = {node: "left" if node < "t" else "right" for node in G}
MAKERS = {
    "pandas": lambda columns: pytest.importorskip("pandas").DataFrame(columns),
    "polars": lambda columns: pytest.importorskip("polars").DataFrame(columns),
    "lazy polars": lambda columns: pytest.importorskip("polars").LazyFrame(columns),
    "arrow": lambda columns: pytest.importorskip("pyarrow").table(columns),
    "arrow batch": lambda columns: pytest.importorskip("pyarrow").record_batch(columns),
}


@pytest.fixture(params=MAKERS)
def make(request):
    return MAKERS[request.param]


@pytest.fixture(params=["pandas", "polars", "arrow", "csv", "parquet"])
def edges_in(request, tmp_path):
    def read(columns):
        if request.param in MAKERS:
            source = open_graph(MAKERS[request.param](columns))
            return {frozenset(source.nodes[end] for end in ends) for ends in source.graph().ends.tolist()}
        if request.param == "csv":
            text = io.StringIO()
            csv.writer(text).writerows([columns, *zip(*columns.values(), strict=True)])
            (tmp_path / "edges").write_text(text.getvalue())
        else:
            pytest.importorskip("pyarrow.parquet").write_table(MAKERS["arrow"](columns), tmp_path / "edges")
        return set(map(frozenset, sbp.read_graph(tmp_path / "edges").edges))

    return read


@pytest.mark.parametrize(
    "columns",
    [
        {"time": EARLY, "from": U, "to": V},
        {"from": U, "to": V, "source": KINDS},
        {"node1": U, "node2": V, "start": EARLY, "end": LATE},
        {"start": LATE, "end": EARLY, "u": U, "v": V},
        {"end": LATE, "start": EARLY, "node2": V, "node1": U},
        {"i": U, "j": V, "from": EARLY, "to": LATE},
        {"person1": U, "person2": V, "from": DAYS, "to": DAYS},
        {"id": EARLY, "start": U, "end": V, "kind": KINDS},
        {"Year": EARLY, "Carrier": KINDS, "OriginAirport": U, "DestAirport": V},
        {"start_time": DAYS, "end_time": DAYS, "start_station": U, "end_station": V},
        {"paper": EARLY, "author_1": U, "author_2": V},
        {"source_name": KINDS, "source_id": U, "target_id": V},
        {"Unnamed: 0": list(ROWS), "who": U, "whom": V, "weight": EARLY},
    ],
    ids=",".join,
)
def test_ends_that_leave_no_doubt(edges_in, columns):
    assert edges_in(columns) == set(map(frozenset, G.edges))


@pytest.mark.parametrize(
    "columns",
    [
        {"who": U, "whom": V, "start": EARLY, "end": LATE},
        {"date": DAYS, "who": U, "whom": V},
        {"who": U, "whom": V, "score1": EARLY, "score2": LATE},
        {"who": U, "whom": V, "source_city": KINDS, "target_city": KINDS},
    ],
    ids=",".join,
)
def test_a_guess_names_what_settles_it(edges_in, columns):
    with pytest.warns(
        UserWarning, match="took the columns 'who' and 'whom'.*(--columns|'source' and 'target')"
    ):
        assert edges_in(columns) == set(map(frozenset, G.edges))


def test_values_that_speak_against_a_guess(edges_in):
    with pytest.warns(UserWarning, match="took"), pytest.raises(ValueError, match="column 1 holds times"):
        edges_in({"wann": EARLY, "wer": U, "wen": V})
    with pytest.warns(UserWarning) as caught:
        edges_in({"wer": U, "wie": KINDS, "wen": V, "wann": EARLY})
    assert "column 2 holds kinds of edge" in str(caught[-1].message)


def test_weights_and_the_order_of_nodes(make):
    source = open_graph(make({"to": [5, 7, 5], "from": [9, 5, 2], "w": [Decimal("1.5")] * 3}))
    assert source.nodes == [9, 5, 7, 2]
    assert source.graph("w").weights.tolist() == [1.5] * 3


@pytest.mark.parametrize("gap", [["a", None], [3, None], [1.0, float("nan")]])
def test_a_null_is_no_node(make, gap):
    with pytest.raises(ValueError, match="row 1 lacks an end"):
        open_graph(make({"source": [1, 2], "target": gap}))


def test_an_id_as_a_number_and_as_text(make):
    with pytest.warns(UserWarning, match="the id 2 as a number and as text"):
        open_graph(make({"source": [1, 2], "target": ["2", "x"]}))
    assert open_graph(make({"source": [1, 2], "target": ["y", "x"]})).nodes == [1, "y", 2, "x"]


def test_categories_are_their_values():
    polars, arrow = pytest.importorskip("polars"), pytest.importorskip("pyarrow")
    coded = arrow.table({"u": arrow.array(U).dictionary_encode(), "v": arrow.array(V).dictionary_encode()})
    for table in (coded, polars.from_arrow(coded)):
        assert open_graph(table).nodes == list(G)


def test_an_incidence_matrix_is_no_table_of_edges(make):
    with pytest.raises(ValueError, match="bipartite"):
        open_graph(make({"chess": [1, 0, 0, 1], "choir": [0, 1, 1, 0], "golf": [0, 0, 1, 1]}))
    with pytest.raises(ValueError, match="bipartite"):
        open_graph(make({"chess": [1, 0, 0] * 9, "choir": [0, 2, 0] * 9, "golf": [0, 0, 3] * 9}))


def test_a_few_edges_that_look_like_a_matrix_stay_edges(make):
    table = make({"a": [1, 0, 0, 1], "b": [0, 2, 0, 2], "weight": [1, 1, 1, 1]})
    with pytest.warns(UserWarning, match="could be a matrix.*'source' and 'target'"):
        assert open_graph(table).nodes == [1, 0, 2]


@pytest.mark.parametrize(
    "columns",
    [
        {"node": ["p", "z"], "label": ["left", "right"], "probability": [0.9, 0.8]},
        {"side": ["left", None, "right"], "person": ["p", "q", "z"]},
        {"left": [0.9, 0.1], "right": [0.1, 0.9], "node": ["p", "z"]},
    ],
    ids=",".join,
)
def test_tables_of_labels_and_probabilities(make, columns):
    assert sbp.bp_communities(G, make(columns), 9, 1).labels == HALVES


def test_a_node_column_wins_over_row_numbers(make):
    table = make({"node": [7, 0], "label": [1, 2]})
    assert sbp.bp_communities(nx.barbell_graph(4, 0), table, 9, 1).labels[1] == 2


def test_classes_may_be_named_like_columns():
    table = pytest.importorskip("pandas").DataFrame({"user": [1, 0], "group": [0, 1]}, [0, 7])
    assert sbp.bp_communities(nx.barbell_graph(4, 0), table, 9, 1).labels[1] == "user"


def test_absent_values_of_igraph():
    graph = pytest.importorskip("igraph").Graph([(0, 1), (1, 2)])
    graph.es["w"], graph.vs["side"] = [np.nan, 2.0], ["x", "", np.nan]
    assert open_graph(graph).graph("w").weights.tolist() == [1, 2]
    assert open_graph(graph).attribute("side") == ["x", None, None]


@pytest.mark.parametrize(
    "kind", ["string_view", "large_string", "binary", "binary_view", "uint64", "int8", "float16", "date32"]
)
@pytest.mark.parametrize("coding", ["plain", "dictionary", "runs"])
def test_arrow_types_as_ends_beside_nanoseconds(kind, coding):
    arrow = pytest.importorskip("pyarrow", "18")
    ids = {
        "uint64": [2**63 + i for i in range(3)],
        "int8": [0, 1, 2],
        "float16": list(np.arange(3, dtype="f2")),
    }
    ids = ids.get(kind, [0, 1, 2] if kind == "date32" else list("abc"))
    ends = [arrow.array(part, getattr(arrow, kind)()) for part in (ids[:2], ids[1:])]
    if coding == "dictionary":
        ends = [arrow.DictionaryArray.from_arrays([0, 1], end) for end in ends]
    if coding == "runs":
        ends = [arrow.RunEndEncodedArray.from_arrays([1, 2], end) for end in ends]
    late = [17 * 10**17 + 1] * 2
    table = arrow.table([*ends, late, arrow.array(late, arrow.timestamp("ns"))], ["u", "v", "weight", "time"])
    graph = open_graph(table).graph("weight")
    assert graph.ends.tolist() == [[1, 0], [2, 1]] and graph.weights == pytest.approx(1.7e18)
    if coding == "plain" and kind.endswith("_view"):
        frame = table.to_pandas(types_mapper=pytest.importorskip("pandas", "2.2").ArrowDtype)
        assert open_graph(frame).nodes == open_graph(table).nodes


def test_points_are_no_table_of_edges(make):
    with pytest.raises(ValueError, match="CommunityClustering"):
        open_graph(make({"x": [0.5, 1.5], "y": [2.5, 0.1]}))


def test_the_pairs_of_record_linkage(make):
    columns = {"match_weight": EARLY, "match_probability": LATE, "source_dataset_l": KINDS}
    table = make(columns | {"source_dataset_r": KINDS, "unique_id_l": U, "unique_id_r": V})
    assert open_graph(table).nodes == list(G)
