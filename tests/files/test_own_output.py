"""What we write reads back as it was."""

import random

import networkx as nx
import pytest

from nx_streambp._commands.output import write_table
from nx_streambp._files.reading import read_labels, read_node_table

PIECES = ["'", "'", "@", "=", "-", "1", "a", "#", "%", ",", ";", '"', "|", "a # b", "1 2 3", "{", "node", "é"]


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_any_ids_and_labels_come_back(tmp_path):
    rng, path = random.Random(0), str(tmp_path / "found.csv")
    for _ in range(300):
        texts = ["".join(rng.choices(PIECES, k=rng.randint(1, 3))) for _ in range(8)]
        labels = dict(zip(texts[:4], texts[4:], strict=True))
        write_table(path, [(node, label, 0.5) for node, label in labels.items()])
        assert read_labels(path, nx.empty_graph(labels)) == labels
        assert read_node_table(path, nx.empty_graph(labels)).ids == list(labels)


def test_a_table_that_pandas_saved_again(tmp_path):
    path = str(tmp_path / "tree.csv")
    write_table(path, [("@a", None, True), ("'@a", "x", False)], ["node", "parent", "is_leaf"])
    pytest.importorskip("pandas").read_csv(path).to_csv(path, sep=";")
    table = read_node_table(path, nx.empty_graph(["@a", "'@a"]))
    assert (table.ids, table.names) == (["@a", "'@a"], ["parent", "is_leaf"])
    assert table.columns == [("", "x"), ("True", "False")]


def test_apostrophes_that_are_not_ours_stay(save):
    graph = nx.Graph([("@a", "'@a"), ("@a", "=b")])
    assert read_labels(save("node,label\n'@a,'=x"), graph) == {"'@a": "'=x"}
    assert read_labels(save("node,label,probability\n'@a,x,1\n@a,y,1"), graph) == {"'@a": "x", "@a": "y"}
    assert read_labels(save("node,label\n'=b,'=x"), graph) == {"=b": "=x"}
