"""What release 0.2 offered still works, and what it stored still opens.

That release wrote the files in ``saved/``. Never write them again: users have such files.
"""

import json
import pickle

import networkx as nx
import numpy as np
import pytest
import releases
import surface
from releases import SAVED, resumed

import nx_streambp as sbp
from nx_streambp import cli

EXPECTED = json.loads((SAVED / "objects-0.2.json").read_text())


@pytest.fixture
def pickled():
    return releases.unpickled("objects-0.2.pickle")


def test_names_and_arguments_stay():
    surface.assert_names_stay(json.loads((SAVED / "names-0.2.json").read_text()))


def test_commands_and_flags_stay():
    surface.assert_flags_stay(json.loads((SAVED / "flags-0.2.json").read_text()), cli._parser())


@pytest.mark.parametrize("name", EXPECTED["communities"])
def test_pickled_communities_open_whole(pickled, name):
    expected = EXPECTED["communities"][name]
    for found in (pickled["communities"][name], pickle.loads(pickle.dumps(pickled["communities"][name]))):
        assert list(found.labels.values()) == expected["labels"]
        assert found == [{v for v in found.nodes if found.labels[v] == label} for label in found.names]
        assert np.allclose(found.probabilities.max(axis=1), expected["best"], atol=1e-6)
        assert np.allclose(found.memberships.toarray().max(axis=1), expected["best"], atol=1e-6)
        assert [list(level.labels.values()) for level in found.levels] == expected["levels"]
        assert sorted(found.unreached) == expected["unreached"]
        assert {key: getattr(found.params, key) for key in expected["params"]} == expected["params"]


def test_pickled_params_repeat_their_search(pickled):
    params = pickled["communities"]["k"].params
    assert len(sbp.bp_communities(nx.ring_of_cliques(12, 5), params=params)) == 4


def test_pickled_events_and_comparisons_open_whole(pickled):
    assert isinstance(pickled["event"], sbp.Event) and pickled["event"].kind == "born"
    assert pickled["comparison"].to_csv() == EXPECTED["comparison"]
    assert "voting" in repr(pickled["comparison"])


@pytest.mark.parametrize("form", ["file", "pickle"])
def test_a_detector_carries_on(pickled, form):
    live = pickled["detector"] if form == "pickle" else sbp.StreamingBP.load(SAVED / "detector-0.2.sbp")
    live.add_node("later", [0, 2, 32])
    assert live.changes() == dict(EXPECTED["detector"]["changes"])
    assert list(live.probabilities("later").values()) == pytest.approx(
        EXPECTED["detector"]["later"], abs=1e-6
    )


@pytest.mark.parametrize("form", ["file", "pickle"])
@pytest.mark.parametrize("state", ["resting", "searching"])
def test_a_tracker_opens_with_its_edges_labels_and_ids_and_goes_on(pickled, state, form):
    def opened():
        if form == "file":
            return sbp.CommunityTracker.load(SAVED / f"tracker-0.2-{state}.sbp")
        return pickle.loads(pickle.dumps(pickled["trackers"][state]))

    releases.assert_tracker_goes_on(opened, EXPECTED["trackers"][state])


def test_a_stream_checkpoint_resumes(tmp_path):
    expected = EXPECTED["stream"]
    lines = resumed(tmp_path, "stream-checkpoint-0.2.zip", expected["feed"], "stream", *expected["flags"])
    assert [[line["node"], line["label"]] for line in lines] == expected["changes"]


def test_a_track_checkpoint_resumes(tmp_path):
    expected = EXPECTED["track"]
    lines = resumed(tmp_path, "track-checkpoint-0.2.zip", expected["feed"], "track", *expected["flags"])
    labels = expected["before"] | {line["node"]: line["label"] for line in lines if "node" in line}
    assert labels == expected["before"] | {"guest": expected["before"]["9"]}
    assert sbp.CommunityTracker.load(tmp_path / "state").communities().labels == labels
