"""Labels, features and starts take the same forms, in memory and in files."""

import io
import json
import tracemalloc
import unicodedata

import networkx as nx
import numpy as np
import pytest
from scipy import sparse

import nx_streambp as sbp
from nx_streambp._commands import node_files
from nx_streambp._files.features import feature_rows, read_feature_file
from nx_streambp._files.reading import read_labels
from nx_streambp._inputs.features import read_features
from nx_streambp._inputs.graphs import open_graph
from nx_streambp._inputs.side_info import read_side_info
from nx_streambp._inputs.start import read_start

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

NODES = ["é", "@b", "#c", "d", "e", "f"]
VALUES = [7, 7, 5, 5, 9, 9]
G = nx.path_graph(NODES)
nx.set_node_attributes(G, dict(zip(NODES, VALUES, strict=True)), "group")
RESPELT = [unicodedata.normalize("NFD", "é"), "'@b", *NODES[2:]]


def as_labels(source, given):
    side, names = read_side_info(source, given)
    return [None if code < 0 else names[code] for code in side.labels]


def as_features(source, given):
    matrix, present, _ = read_features(source, given)
    return [row[0] if is_present else None for row, is_present in zip(matrix.tolist(), present, strict=True)]


def as_start(source, given):
    start = read_start(given, source)
    return [None if code < 0 else start.ids[code] for code in start.for_nodes(source)[0]]


def library(name):
    return pytest.importorskip(name)


def table(ids="node", values="community"):
    return library("pandas").DataFrame({values: VALUES, ids: RESPELT})[::-1].reset_index(drop=True)


def clustering():
    igraph = library("igraph")
    return igraph.VertexClustering(igraph.Graph(n=6, vertex_attrs={"name": NODES[::-1]}), VALUES[::-1])


FORMS = {
    "mapping": lambda: dict(zip(RESPELT[::-1], VALUES[::-1], strict=True)),
    "attribute": lambda: "group",
    "array": lambda: np.array(VALUES),
    "list": lambda: VALUES,
    "series": lambda: table().set_index("node")["community"],
    "index": lambda: table().set_index("node"),
    "cuGraph": lambda: table("vertex", "partition"),
    "Neo4j": lambda: table("nodeId", "communityId"),
    "Infomap": lambda: table("node_id", "module_id"),
    "other names": lambda: table("who", "where"),
    "polars": lambda: library("polars").DataFrame(table().to_dict("list")),
    "polars series": lambda: library("polars").Series(VALUES),
    "Arrow": lambda: library("pyarrow").table(table().to_dict("list")),
    "Arrow array": lambda: library("pyarrow").chunked_array([VALUES]),
    "Dask": lambda: library("dask.dataframe").from_pandas(table().set_index("node"), 2),
    "Dask series": lambda: library("dask.dataframe").from_pandas(table().set_index("node"), 2)["community"],
    "Dask array": lambda: library("dask.array").from_array(np.array(VALUES)),
    "igraph": clustering,
}


@pytest.mark.parametrize("read", [as_labels, as_features, as_start])
@pytest.mark.parametrize("form", FORMS)
def test_every_form_for_every_argument(form, read):
    assert read(open_graph(G), FORMS[form]()) == VALUES


ROWS = list(zip(RESPELT, VALUES, strict=True))[::-1]
FILES = {
    "header": "Node,Community\n" + "".join(f"{node},{value}\n" for node, value in ROWS),
    "none": "".join(f"{node}\t{value}\n" for node, value in ROWS),
    "title, ids last": "Groups;\n\ncluster;vertex\n" + "".join(f"{value};{node}\n" for node, value in ROWS),
    "comment": "# v2\n# node_id module\n" + "".join(f"{node} {value}\n" for node, value in ROWS),
    "row numbers": ",id,group\n" + "".join(f"{i},{node},{value}\n" for i, (node, value) in enumerate(ROWS)),
}


@pytest.mark.parametrize("form", FILES)
def test_every_file_for_every_flag(tmp_path, form):
    (tmp_path / "t").write_text(FILES[form], "utf-8")
    path, source = str(tmp_path / "t"), open_graph(G)
    assert as_labels(source, read_labels(path, G)) == list(map(str, VALUES))
    assert as_features(source, feature_rows(source, path, *read_feature_file(path, G))) == VALUES
    assert as_start(source, node_files.read_start(path, G, source)) == VALUES


@pytest.mark.parametrize("read", [as_labels, as_features, as_start])
def test_values_for_one_side_of_two(read):
    pandas = library("pandas")
    source = open_graph(pandas.DataFrame({"user": [0, 1, 2], "item": [0, 1, 1]}), bipartite=True)
    users, items = [7, 5, 5, None, None], [None, None, None, 7, 5]
    assert read(source, np.array([7, 5, 5])) == read(source, {0: 7, 1: 5, 2: 5}) == users
    assert read(source, {("item", 0): 7, ("item", 1): 5}) == read(source, np.array([7, 5])) == items
    assert read(source, pandas.DataFrame({"item": [1, 0], "group": [5, 7]})) == items
    assert read(source, pandas.DataFrame({"node": [1, 0], "group": [5, 7], "side": "item"})) == items
    with pytest.warns(UserWarning, match="on both sides.*taken for the side 'item'"):
        assert read(source, {0: 7, 1: 5}) == items


def features_in(path, graph=None):
    graph = graph or nx.path_graph("012")
    source = open_graph(graph)
    matrix, _, schema = read_features(source, feature_rows(source, path, *read_feature_file(path, graph)))
    return sparse.csr_array(matrix).toarray().tolist(), schema.names(np.arange(schema.width))


X = [[0.5, 1, 0], [0, 2, 1], [1.5, 0, 1]]


@pytest.mark.parametrize(
    "text",
    [
        "3 3\n2 1.5 0 1\n0 0.5 1 0\n1 0 2 1\n",
        "0,0.5,1,0\n1,0,2,1\n2,1.5,0,1\n",
        "0.5,1,0\n0,2,1\n1.5,0,1\n",
        "0,1,2\n0.5,1,0\n0,2,1\n1.5,0,1\n",
        "id;a;b;c\n0;0,5;100 %;$0\n1;0;200 %;$1\n2;1,5;0 %;$1\n",
        'id,v\n0,"[0.5, 1, 0]"\n1,[0. 2. 1.]\n2,"[1.5, 0, 1]"\n',
        "node_id\tfeature\n0\t0.5,1,0\n1\t0,2,1\n2\t1.5,0,1\n",
        "node_id,feature_id,value\n0,0,0.5\n0,1,1\n1,1,2\n1,2,1\n2,0,1.5\n2,2,1\n",
        json.dumps(dict(enumerate(X))),
        "%%MatrixMarket matrix array real general\n3 3\n" + "\n".join(map(str, np.ravel(X, "F"))),
    ],
)
def test_files_of_vectors(tmp_path, text):
    (tmp_path / "t").write_text(text)
    assert features_in(str(tmp_path / "t"))[0] == X


@pytest.mark.parametrize(
    "text", ['{"0": [4], "1": [4, 7], "2": [7, 9, 11]}', "0\t[4]\n1\t[4,7]\n2\t7,9,11\n"]
)
def test_ragged_lists_of_numbers_are_tags(tmp_path, text):
    (tmp_path / "t").write_text(text)
    assert features_in(str(tmp_path / "t"))[0] == [[0, 1, 0, 0], [0, 1, 1, 0], [1, 0, 1, 1]]


def test_parquet_has_vectors_and_tags(tmp_path):
    columns = {"node": [0, 1, 2], "v": X, "tags": [["a", "b"], None, ["b"]]}
    library("pyarrow.parquet").write_table(library("pyarrow").table(columns), tmp_path / "t")
    matrix, names = features_in(str(tmp_path / "t"))
    assert matrix == np.hstack([X, [[1, 1], [0, 0], [0, 1]]]).tolist() and names[3:] == ["tags=a", "tags=b"]


@pytest.mark.parametrize(
    ("cells", "other", "values"),
    [
        (["950", "1.050", "2.000"], "1,5", [950, 1050, 2000]),
        (["950", "1,050", "2,000.5"], "1", [950, 1050, 2000.5]),
        (["0,5", "1,050", "2"], "1", [0.5, 1.05, 2]),
        (["01/02/1970", "13/01/1970", "02/01/1970"], "1", [31 * 86400, 12 * 86400, 86400]),
        (["1970-01-01 00:01:00", "2 Jan 1970", "1970-01-03"], "1", [60, 86400, 2 * 86400]),
    ],
)
def test_a_column_settles_its_numbers_and_dates(tmp_path, cells, other, values):
    (tmp_path / "t").write_text("node;x;y\n" + "".join(f"{v};{cells[v]};{other}{v}\n" for v in range(3)))
    assert [row[0] for row in features_in(str(tmp_path / "t"))[0]] == values


def test_what_no_column_settles_is_named(tmp_path):
    path = tmp_path / "t"
    for cells, message in (
        (("1,050", "2,500"), "could mean"),
        (("01/02/2024", "02/03/2024"), "day or the month"),
    ):
        path.write_text("node;x\n0;{}\n1;{}\n".format(*cells))
        with pytest.raises(ValueError, match=f"column 'x'.*{message}"):
            features_in(str(path))
    path.write_text("node;x\n0;950\n1;1.050\n")
    with pytest.warns(UserWarning, match="'x' was read as a fraction"):
        features_in(str(path))


def test_words_with_the_class_at_the_end(tmp_path):
    rows = np.random.default_rng(0).integers(2, size=(30, 25))
    (tmp_path / "t").write_text(
        "".join(f"{v} {' '.join(map(str, rows[v]))} {'ab'[v % 2]}\n" for v in range(30))
    )
    graph = nx.path_graph(map(str, range(30)))
    with pytest.warns(UserWarning, match="last column was passed over"):
        assert features_in(str(tmp_path / "t"), graph)[0] == rows.tolist()
    with pytest.warns(UserWarning, match="columns 1 and 27.*--label-columns"):
        assert list(read_labels(tmp_path / "t", graph).values()) == list("ab" * 15)


@pytest.mark.parametrize("form", [list, set, tuple, np.array])
def test_tags_count_in_any_order(form):
    tags = {0: ["x", "y"], 1: ["z", "x"], 2: ["y", "z"]}
    features = read_features(open_graph(nx.path_graph(3)), {v: form(own) for v, own in tags.items()})
    assert features.matrix.toarray().tolist() == [[1, 1, 0], [1, 0, 1], [0, 1, 1]]
    assert features.schema.names(np.arange(3)) == ["x", "y", "z"]
    assert features.schema.encode(form(["z", "new"]), 3).columns.tolist() == [3, 2]


def test_categories_of_numbers_stay_categories():
    pandas = library("pandas")
    for given in (pandas.Categorical(VALUES), pandas.Series(VALUES, NODES, "category")):
        assert read_features(open_graph(G), given).schema.names(np.arange(3)) == [
            "value=5",
            "value=7",
            "value=9",
        ]


def test_rows_of_categories_are_no_tags():
    schema = read_features(open_graph(nx.path_graph(3)), [["red", "S"], ["blue", "S"], ["red", "L"]]).schema
    assert schema.names(np.arange(4)) == ["0=blue", "0=red", "1=L", "1=S"]


def test_word_counts_never_pass_over_the_vocabulary_for_each_node():
    class Counted(str):
        hashes = 0

        def __hash__(self):
            Counted.hashes += 1
            return super().__hash__()

    rows = {v: {Counted(f"w{v}"): np.int8(1), Counted(f"w{v + 1}"): 2} for v in range(500)}
    assert read_features(open_graph(nx.path_graph(500)), rows).matrix.nnz == 1000
    assert Counted.hashes < 20 * 1000


def test_embeddings_are_neither_copied_nor_widened():
    X = np.random.default_rng(0).normal(size=(5000, 200)).astype(np.float32)
    source = open_graph(sparse.csr_array((5000, 5000)))
    read_features(open_graph(nx.path_graph(9)), X[:9])
    tracemalloc.start()
    matrix = read_features(source, X).matrix
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert np.shares_memory(matrix, X) and peak < X.nbytes / 5
    for given in (dict(enumerate(X)), library("pandas").DataFrame(X), library("polars").DataFrame({"v": X})):
        matrix = read_features(source, given).matrix
        assert matrix.dtype == np.float32 and np.array_equal(matrix, X)


RING = nx.ring_of_cliques(40, 5)


@pytest.mark.parametrize("ids", [["0", "1"], ["0.0", 1], [0.0, 1.0]])
def test_new_ids_never_print_like_old_ones(ids):
    found = sbp.bp_communities(RING, resolution=4, start={v: ids[v // 5] for v in range(10)})
    assert sorted(float(name) for name in found.names) == list(range(40))


@pytest.mark.parametrize("gap", [None, np.nan, -1])
def test_a_node_without_a_community_is_new(gap):
    assert as_start(open_graph(nx.path_graph(3)), {0: 4, 1: gap, 2: 0}) == [4, None, 0]


@pytest.mark.parametrize("find", [sbp.bp_communities, sbp.nested_communities])
def test_the_answer_for_an_empty_graph_is_a_start(find):
    found = find(nx.barbell_graph(5, 0), start=find(nx.Graph()))
    assert len(found if isinstance(found, list) else found.levels[0]) == 2


@pytest.mark.parametrize("read", [as_labels, as_start])
def test_members_by_community_and_pairs(read):
    members = {7: set(NODES[:2]), 5: set(NODES[2:4]), 9: set(NODES[4:])}
    for given in (members, list(zip(NODES, VALUES, strict=True)), G.nodes(data="group")):
        assert read(open_graph(G), given) == VALUES


def test_a_display_label_is_no_community():
    table = library("pandas").DataFrame({"Id": NODES, "Label": list("uvwxyz"), "modularity_class": VALUES})
    assert as_start(open_graph(G), table.set_index("Id")) == VALUES
    with pytest.warns(UserWarning, match="took the columns 'Id' and 'modularity_class'"):
        assert as_start(open_graph(G), table) == VALUES


def test_infomap_s_paths_give_the_top_modules():
    table = library("pandas").DataFrame(
        {"path": [(value, 1) for value in VALUES], "flow": 0.1, "name": NODES}
    )
    assert as_start(open_graph(G), table) == VALUES


TREES = {
    "leaves once": lambda table: table.drop_duplicates(["node", "community"]),
    "leaves as gaps": lambda table: table.assign(
        community=table["community"].mask(table.duplicated(["node", "community"]), -1)
    ),
    "parent -1": lambda table: table.fillna(-1),
    "as text": lambda table: table.astype({"parent": "string", "level": str}).rename(columns=str.title),
    "graspologic": lambda table: table.rename(columns={"community": "cluster", "parent": "parent_cluster"}),
    "a row a community": lambda table: (
        table.drop_duplicates(["node", "community"])
        .groupby(["community", "level"], as_index=False)
        .agg(entity_ids=("node", list))
    ),
}


@pytest.mark.parametrize("form", TREES)
def test_trees_as_other_tools_write_them(form):
    library("pandas")
    graph = nx.les_miserables_graph()
    tree = sbp.nested_communities(graph, 6)
    start = read_start(TREES[form](tree.to_frame()), open_graph(graph))
    assert sbp.nested_communities(graph, 6, start=start).changed == set()


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("a,0,0, a,0,1,", "'a' has 2 rows at level 0"),
        ("a,0,0, b,0,0, a,1,1,0", "'b' has 0 rows at level 1"),
        ("a,1,0, a,2,1,0", "levels must be 0, 1, 2"),
        ("a,0,0, b,0,1, a,1,2,0 b,1,2,1", "community 2 of level 1 is neither"),
        ("a,0,0, b,0,0, a,1,0, b,1,1,0", "community 0 of level 1 is neither"),
        ("a,0,0, b,0,0, a,1,1,0 b,1,2,7", "the parent of 2 is 0"),
    ],
)
def test_a_table_that_is_no_tree_is_refused(rows, message):
    text = "\n".join(["node,level,community,parent", *rows.split()])
    frame = pytest.importorskip("pandas").read_csv(io.StringIO(text))
    with pytest.raises(ValueError, match=message):
        sbp.nested_communities(nx.path_graph("ab"), start=frame)


@pytest.mark.parametrize("call", [sbp.nested_communities, sbp.bp_communities])
@pytest.mark.parametrize(
    ("start", "error", "message"),
    [
        ([{0, 1}, {1, 2}], ValueError, "start.*1"),
        ({"0": 1}, ValueError, "shares no node.*'0'.*but 0 is"),
        ([], ValueError, "shares no node"),
        ({0: [1, 2]}, TypeError, "no partition"),
        ({0: None}, ValueError, "no partition"),
        (3, TypeError, "start must be"),
        ("tree.csv", TypeError, "tree.csv"),
    ],
)
def test_a_start_that_is_no_partition_is_refused(call, start, error, message):
    with pytest.raises(error, match=message):
        call(nx.path_graph(3), start=start)


def test_slips_in_a_file_of_features(tmp_path):
    path = tmp_path / "t"
    decomposed = unicodedata.normalize("NFD", "é")
    path.write_text(f"who,how,how\nnode,x,city\n0,#DIV/0!,é\n1,1.5,{decomposed}\n2,2,b\n", "utf-8")
    np.testing.assert_equal(
        features_in(str(path)), ([[np.nan, 0, 1], [1.5, 0, 1], [2, 1, 0]], ["x", "city=b", "city=é"])
    )
    path.write_text("node,city\n0,Oslo\n1,oslo\n2,Bern\n")
    with pytest.warns(UserWarning, match="'Oslo' and 'oslo' are two values of 'city'"):
        features_in(str(path))
    path.write_text("node,x\n0,1.5\n1,about 2\n2,3\n3,4\n")
    with pytest.raises(ValueError, match="line 3: the column 'x' holds numbers"):
        features_in(str(path))


def test_a_file_of_bare_communities_follows_the_nodes_numbers(tmp_path):
    (tmp_path / "g.part").write_text("4\n4\n0\n")
    graph = nx.path_graph("321")
    source = open_graph(graph)
    assert as_start(source, node_files.read_start(str(tmp_path / "g.part"), graph, source)) == [0, 4, 4]
