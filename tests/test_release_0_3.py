"""What release 0.3 offered still works, what it stored still opens, and its answers stand.

That release wrote the files in ``saved/``. Never write them again: users have such files.
"""

import json
import pickle

import networkx as nx
import numpy as np
import pytest
import recorded_runs
import releases
import surface
from releases import SAVED

import nx_streambp as sbp
from nx_streambp import cli

EXPECTED = json.loads((SAVED / "objects-0.3.json").read_text())
RING = nx.relabel_nodes(nx.ring_of_cliques(40, 5), lambda v: f"n{v * 7 % 200}")  # the tree's graph


@pytest.fixture
def pickled():
    return releases.unpickled("objects-0.3.pickle")


def test_names_and_arguments_stay():
    surface.assert_names_stay(json.loads((SAVED / "names-0.3.json").read_text()))


def test_commands_and_flags_stay():
    surface.assert_flags_stay(json.loads((SAVED / "flags-0.3.json").read_text()), cli._parser())


@pytest.mark.parametrize("name", recorded_runs.RUNS)
def test_labels_and_probabilities_stay(name):
    """The tolerance is for other builds of the C library and of NumPy."""
    with np.load(SAVED / "results-0.3.npz") as recorded:
        assert np.allclose(recorded_runs.answer(name), recorded[name], rtol=0, atol=1e-4)


@pytest.mark.parametrize("name", EXPECTED["communities"])
def test_pickled_communities_whose_levels_were_not_read_open_whole(pickled, name):
    expected = EXPECTED["communities"][name]
    assert "levels" not in vars(pickled["communities"][name])
    for found in (pickle.loads(pickle.dumps(pickled["communities"][name])), pickled["communities"][name]):
        assert list(found.labels.values()) == expected["labels"]
        assert found == [{v for v in found.nodes if found.labels[v] == label} for label in found.names]
        assert np.allclose(found.probabilities.max(axis=1), expected["best"], atol=1e-6)
        assert [list(level.labels.values()) for level in found.levels] == expected["levels"]
        assert repr(found.params) == expected["params"]


@pytest.mark.parametrize("name", ["tree", "read tree"])
def test_a_pickled_tree_opens_whole_and_is_a_start(pickled, name):
    tree, expected = pickled[name], EXPECTED["tree"]
    assert [list(level.labels.values()) for level in tree.levels] == expected["levels"]
    assert np.allclose(tree.levels[0].probabilities.max(axis=1), expected["best"], atol=1e-6)
    for node, path in expected["paths"].items():
        assert tree.path(node) == path and node in tree.members(path[-1])
    assert sbp.nested_communities(RING, 5, start=tree).changed == set()


def test_a_trees_table_is_a_start():
    table = pytest.importorskip("pandas").read_csv(SAVED / "tree-0.3.csv")
    tree = sbp.nested_communities(RING, 5, start=table)
    assert [list(level.labels.values()) for level in tree.levels] == EXPECTED["tree"]["levels"]
    assert tree.changed == set()


def test_a_pickled_summary_stream_and_comparison_open_whole(pickled):
    assert repr(pickled["summary"]).startswith("12 communities, 60 nodes, 132 edges, modularity 0.826")
    assert [list(arrival) for arrival in pickled["stream"]] == EXPECTED["arrivals"]
    assert pickled["comparison"].to_csv() == EXPECTED["comparison"]


@pytest.mark.parametrize("form", ["file", "pickle"])
def test_a_detector_with_features_carries_on(pickled, form):
    live = pickled["detector"] if form == "pickle" else sbp.StreamingBP.load(SAVED / "detector-0.3.sbp")
    expected = EXPECTED["detector"]
    live.add_node("later", [2, 3], features=np.array(expected["features"]))
    assert live.changes() == dict(expected["changes"])
    assert list(live.probabilities("later").values()) == pytest.approx(expected["later"], abs=1e-5)


@pytest.mark.parametrize("state", ["resting", "searching"])
def test_a_saved_tracker_goes_on(state):
    path = SAVED / f"tracker-0.3-{state}.sbp"
    releases.assert_tracker_goes_on(lambda: sbp.CommunityTracker.load(path), EXPECTED["trackers"][state])


def test_a_pickled_tracker_goes_on(pickled):
    again = pickle.dumps(pickled["tracker"])
    releases.assert_tracker_goes_on(lambda: pickle.loads(again), EXPECTED["trackers"]["resting"])


@pytest.mark.parametrize("command", ["stream", "track"])
def test_a_checkpoint_resumes(tmp_path, command):
    expected = EXPECTED[command]
    checkpoint = f"{command}-checkpoint-0.3.zip"
    lines = releases.resumed(tmp_path, checkpoint, expected["feed"], command, *expected["flags"])
    assert [[line["node"], line["label"]] for line in lines if "node" in line] == expected["changes"]
