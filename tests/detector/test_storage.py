import io
import json
import subprocess
import sys
import zipfile
from fractions import Fraction
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from reference import largest_gap, rows

import nx_streambp as sbp

SAVED = Path(__file__).parents[1] / "saved"


@pytest.fixture
def file(tmp_path):
    sbp.StreamingBP.from_graph(nx.path_graph(4), {0: "x", 3: "y"}).save(tmp_path / "live")
    return tmp_path / "live"


def rewrite(file, name, change):
    with zipfile.ZipFile(file) as archive:
        members = {member: archive.read(member) for member in archive.namelist()}
    if name == "header.json":
        members[name] = json.dumps(json.loads(members[name]) | change)
    else:
        np.save(buffer := io.BytesIO(), change)
        members[name] = buffer.getvalue()
    with zipfile.ZipFile(file, "w") as archive:
        for member, data in members.items():
            archive.writestr(member, data)


def test_the_file_of_version_1_opens_whole():
    """The karate club: tuples as ids, learnt settings, weights, probabilities and one change to report."""
    G = nx.relabel_nodes(nx.karate_club_graph(), lambda v: ("member", v))
    side = {("member", 0): "Mr. Hi", ("member", 33): 2.5, ("member", 8): {"Mr. Hi": 0.75, 2.5: 0.25}}
    G.add_edge("guest", ("member", 33))
    live = sbp.StreamingBP.load(SAVED / "detector-1.sbp")
    assert live.classes == ["Mr. Hi", 2.5] and live.params.R == 3 and live.params.coupling > 0
    assert live.changes() == {"guest": 2.5}
    expected = sbp.bp_communities(G, side, params=live.params, weight="weight")
    assert largest_gap(live.communities(), rows(expected)) < 1e-5
    live.add_node("later", [("member", 0)])
    assert live.label("later") == "Mr. Hi"


def test_version_1_migrates_to_one_with_known_labels(tmp_path):
    live = sbp.StreamingBP.load(SAVED / "detector-1.sbp")
    before = rows(live.communities())
    live.save(tmp_path / "live")
    assert json.loads(zipfile.ZipFile(tmp_path / "live").read("header.json"))["version"] == 4
    live = sbp.StreamingBP.load(tmp_path / "live")
    assert largest_gap(live.communities(), before) == 0 and live.changes() == {"guest": 2.5}
    live.set_known("guest", "Mr. Hi")
    assert live.changes()["guest"] == "Mr. Hi"


def test_the_file_of_version_2_opens_whole():
    """The karate club: -1 for no label, and a known label on node 8, against its probabilities."""
    G, side = nx.karate_club_graph(), {0: "x", 33: "y", 8: {"x": 0.25, "y": 0.75}}
    live = sbp.StreamingBP.load(SAVED / "detector-2.sbp")
    expected = sbp.bp_communities(G, side, known={8: "x"}, params=live.params)
    assert largest_gap(live.communities(), rows(expected)) < 1e-5 and live.probabilities(8)["x"] == 1
    live.set_known(8, -1)
    assert largest_gap(live.communities(), rows(sbp.bp_communities(G, side, params=live.params))) < 1e-3


def test_types_are_kept(tmp_path):
    nodes = [
        1,
        "1",
        2.0,
        False,
        (1, ("a", None)),
        2**80,
        np.int64(5),
        np.float32(0.1),
        np.str_("é"),
        float("inf"),
    ]
    live = sbp.StreamingBP([(), 0, ""])
    live.update((node, [], "") for node in nodes)
    live.save(tmp_path / "live")
    found = sbp.StreamingBP.load(tmp_path / "live").communities()
    assert [(type(node), node) for node in found.nodes] == [(type(node), node) for node in nodes]
    assert found.classes == [(), 0, ""]


@pytest.mark.parametrize("node", [frozenset({1}), (1, b"x"), Fraction(1, 3)])
def test_other_types_are_refused_by_name_and_the_file_stays(file, node):
    live, before = sbp.StreamingBP.load(file), file.read_bytes()
    live.add_node(node)
    with pytest.raises(TypeError, match=r"cannot save the node .* not (frozenset|bytes|Fraction)"):
        live.save(file)
    assert file.read_bytes() == before


def test_a_cut_or_damaged_file_is_never_misread(file):
    data, expected = file.read_bytes(), rows(sbp.StreamingBP.load(file).communities())
    for place in range(0, len(data), 23):
        file.write_bytes(data[:place])
        with pytest.raises(ValueError, match="damaged or cut short"):
            sbp.StreamingBP.load(file)
        file.write_bytes(data[:place] + bytes([data[place] ^ 0x15]) + data[place + 1 :])
        try:
            assert largest_gap(sbp.StreamingBP.load(file).communities(), expected) == 0  # a date, say
        except ValueError as error:
            assert "damaged" in str(error)


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        ("header.json", {"version": 5}, "newer than this release"),
        ("header.json", {"nodes": [0, 1, 2]}, "cannot be right"),
        ("header.json", {"classes": ["x", "y", "z"]}, "3 classes"),
        ("edges.npy", np.array([[1, 0], [2, 1], [9, 2]], "<u4"), "edges"),
        ("side.npy", np.array([0, 1, 2, 3], "<i4"), "side"),
        ("side.npy", np.array([print], object), "damaged"),
    ],
)
def test_a_file_with_good_checksums_is_still_checked(file, name, change, message):
    rewrite(file, name, change)
    with pytest.raises(ValueError, match=message):
        sbp.StreamingBP.load(file)


def test_dying_during_a_save_leaves_the_earlier_file(file):
    code = """
import os, sys, numpy, nx_streambp as sbp
live = sbp.StreamingBP.load(sys.argv[1])
live.add_node("late")
numpy.lib.format.write_array = lambda *_, **__: os._exit(9)
live.save(sys.argv[1])
"""
    before = file.read_bytes()
    assert subprocess.run([sys.executable, "-c", code, file]).returncode == 9
    assert file.read_bytes() == before


def test_the_file_of_version_3_opens_whole():
    """Three cliques of 20, each with its own words, size and city. Node 0 has a wrong side label."""
    live = sbp.StreamingBP.load(SAVED / "detector-3.sbp")
    found = live.communities()
    assert found == [{*range(20)}, {*range(20, 40), "late"}, {*range(40, 60)}] and found.names == [
        "x",
        "y",
        "z",
    ]
    assert list(found.suspects()) == [0] and "city=Bern" in found.top_features(30)["y"]
    live.add_node("words", features={"words": np.arange(60) >= 40})
    live.add_node("table", features={"size": 1.0, "city": "Oslo"})
    assert (live.label("words"), live.label("table")) == ("z", "x")


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        ("map_weights.npy", np.zeros((2, 3), "<f4"), "map_weights"),
        ("map_measurements.npy", np.array([999], "<i8"), "map"),
        ("feature_starts.npy", np.arange(62, dtype="<i8") * 99, "damaged"),
        ("own_side.npy", np.full(61, 6, "<i4"), "own_side"),
    ],
)
def test_saved_features_are_checked(file, name, change, message):
    file.write_bytes((SAVED / "detector-3.sbp").read_bytes())
    rewrite(file, name, change)
    with pytest.raises(ValueError, match=message):
        sbp.StreamingBP.load(file)
