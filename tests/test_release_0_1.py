"""What release 0.1 offered still works, and what it stored still opens.

That release wrote the files in ``saved/``. Never write them again: users have such files.
"""

import json
import pickle
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
import surface

import nx_streambp as sbp
from nx_streambp import cli

SAVED = Path(__file__).parent / "saved"
SIDE = {0: "Mr. Hi", 33: "Officer", 8: {"Mr. Hi": 0.75, "Officer": 0.25}, 1: "Officer"}
EXPECTED = json.loads((SAVED / "objects-0.1.json").read_text())


@pytest.fixture
def pickled():
    return pickle.loads((SAVED / "objects-0.1.pickle").read_bytes())


def test_names_and_arguments_stay():
    surface.assert_names_stay(json.loads((SAVED / "names-0.1.json").read_text()))


def test_commands_and_flags_stay():
    surface.assert_flags_stay(json.loads((SAVED / "flags-0.1.json").read_text()), cli._parser())


@pytest.mark.parametrize("name", EXPECTED["communities"])
def test_pickled_communities_open_whole(pickled, name):
    found, expected = pickled["communities"][name], EXPECTED["communities"][name]
    assert found.nodes == list(range(34)) and list(found.labels.values()) == expected["labels"]
    assert found == [{v for v in found.nodes if found.labels[v] == label} for label in found.names]
    assert np.allclose(found.probabilities, expected["probabilities"], atol=1e-7)
    assert list(found.suspects(0.05)) == expected["suspects"]
    assert repr(found.params) == expected["params"] and found.params == pickled["params"][name]
    assert [len(early.nodes) for early in found.snapshots.values()] == [10] * (name == "paper")
    assert pickle.loads(pickle.dumps(found)).labels == found.labels


@pytest.mark.parametrize("name", ["learnt", "paper", "general"])
def test_pickled_params_give_their_old_result(pickled, name):
    weight = "weight" if name == "learnt" else None
    found = sbp.streaming_bp_communities(
        nx.karate_club_graph(), None, SIDE, params=pickled["params"][name], weight=weight
    )
    assert np.allclose(found.probabilities, EXPECTED["communities"][name]["probabilities"], atol=1e-6)


def test_a_pickled_stream_and_comparison_open_whole(pickled):
    stream = pickled["stream"]
    assert [list(arrival) for arrival in stream] == EXPECTED["arrivals"]
    assert list(pickled["arrival"]) == EXPECTED["arrivals"][0]
    assert (stream.k, stream.a, stream.b, stream.alpha, len(stream.graph)) == (3, 14, 1, 0.3, 60)
    assert pickled["comparison"].to_csv() == EXPECTED["comparison"]
    assert "voting" in repr(pickled["comparison"])


@pytest.mark.parametrize("name", EXPECTED["detectors"])
def test_a_pickled_detector_carries_on(pickled, name):
    live, expected = pickled["detectors"][name], EXPECTED["detectors"][name]
    live.add_node("later", [0, 2, 32])
    assert live.changes() == dict(expected["changes"])
    assert list(live.probabilities("later").values()) == pytest.approx(expected["later"], abs=1e-6)
