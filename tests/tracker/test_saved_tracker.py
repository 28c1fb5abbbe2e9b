import datetime as dt
import io
import json
import zipfile
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from feeds import Twin, random_events, told

import nx_streambp as sbp
from nx_streambp._tracker.checks import DTYPES


@pytest.fixture
def file(tmp_path):
    tracker = sbp.CommunityTracker(window=70)
    tracker.add_edges(nx.karate_club_graph().edges)
    tracker.save(tmp_path / "tracker")
    return tmp_path / "tracker"


def test_the_file_of_version_1_opens_whole():
    """Two cliques of five with tuples as ids, joined at noon; a guest came at one, as yet unreported."""
    tracker, noon = (
        sbp.CommunityTracker.load(Path(__file__).parents[1] / "saved" / "tracker-1.sbp"),
        dt.datetime(2024, 3, 1, 12),
    )
    left, right = ({("member", v) for v in range(start, start + 5)} for start in (0, 5))
    assert tracker.communities() == [right | {"guest"}, left] and tracker.communities().names == [8, 3]
    assert tracker.changes() == {"guest": 8} and tracker.dropped == 1
    assert tracker.events() == [("born", None, (), (3,)), ("born", None, (), (8,))]
    tracker.add_edge("x", "y", time=noon + dt.timedelta(hours=23))
    assert tracker.label("x") == 9 and len(tracker.communities()) == 3
    tracker.advance(noon + dt.timedelta(hours=25))
    assert "guest" not in tracker and len(tracker.communities()) == 11


def test_the_file_of_version_2_opens_whole():
    """Two cliques of five at time 0. The snapshot of time 1 has so far brought only the first back."""
    tracker = sbp.CommunityTracker.load(Path(__file__).parents[1] / "saved" / "tracker-2.sbp")
    assert tracker.communities() == [set(range(5))] and tracker.communities().names == [0]
    tracker.add_edges(list(nx.barbell_graph(5, 0).edges)[10:], times=[1] * 11)
    assert tracker.members(1) == set(range(5, 10)) and tracker.changes() == {}


def test_a_community_that_version_1_left_in_pieces_parts_at_the_next_event():
    tracker = sbp.CommunityTracker()
    tracker.add_edges([(0, 1), (1, 2), (3, 4)])
    record = {name: value for name, value in tracker.__getstate__().items() if "former" not in name}
    del record["counts"]["torn"]
    record["labels"][:] = record["ids"][0] = 0
    record["ids"][1] = -1
    tracker.__setstate__(record | {"version": 1, "free_groups": np.array([1], np.int32)})
    assert tracker.communities() == [set(range(5))]
    tracker.add_edge(0, 2)
    assert tracker.communities() == [{0, 1, 2}, {3, 4}] and tracker.communities().names == [0, 2]


@pytest.mark.parametrize("seed", range(4))
def test_a_loaded_tracker_goes_on_exactly(tmp_path, seed):
    options, rng = (
        {"window": [None, 90][seed % 2], "parallel": ["max", "sum"][seed // 2]},
        np.random.default_rng(seed),
    )
    kept, loaded = sbp.CommunityTracker(**options), sbp.CommunityTracker(**options)
    for step, (name, *arguments) in enumerate(
        random_events(Twin(**options), rng, 2400 if seed == 1 else 500, 60)
    ):
        for tracker in (kept, loaded):
            getattr(tracker, name)(*arguments)
        if step % 97 == 0:
            loaded.save(tmp_path / "tracker")
            loaded = sbp.CommunityTracker.load(tmp_path / "tracker")
        if step % 300 == 0:
            assert told(kept) == told(loaded)
    assert told(kept) == told(loaded)


def members_of(file):
    with zipfile.ZipFile(file) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def rewrite(file, members):
    with zipfile.ZipFile(file, "w") as archive:
        for name, data in members.items():
            archive.writestr(name, data)


def test_a_newer_a_cut_and_another_kind_of_file_are_refused_by_name(file):
    members, data = members_of(file), file.read_bytes()
    with pytest.raises(ValueError, match=r"tracker' is not a saved detector.*nx_streambp tracker"):
        sbp.StreamingBP.load(file)
    rewrite(file, members | {"header.json": json.dumps(json.loads(members["header.json"]) | {"version": 4})})
    with pytest.raises(ValueError, match="tracker' has format version 4, which is newer"):
        sbp.CommunityTracker.load(file)
    for place in range(0, len(data), 501):
        file.write_bytes(data[:place])
        with pytest.raises(ValueError, match="tracker' is not a saved tracker, or is damaged"):
            sbp.CommunityTracker.load(file)


@pytest.mark.parametrize("name", DTYPES)
def test_a_wrong_entry_under_good_checksums_is_refused_or_harmless(file, name):
    members, rng, outcomes = members_of(file), np.random.default_rng(0), []
    for value in (-7, 10**6, 1, None):
        array = np.load(io.BytesIO(members[f"{name}.npy"]))
        if value is None or not array.size:
            array = np.concatenate([array, np.full((1, *array.shape[1:]), 99).astype(array.dtype)])
        else:
            array.flat[rng.integers(array.size)] = np.array(value).astype(array.dtype)
        np.save(buffer := io.BytesIO(), array)
        rewrite(file, members | {f"{name}.npy": buffer.getvalue()})
        try:
            tracker = sbp.CommunityTracker.load(file)
        except ValueError as error:
            outcomes.append("damaged" in str(error))
        else:
            tracker.add_edges(nx.path_graph(90).edges)
            assert np.isfinite(tracker.communities().probabilities).all()
    assert outcomes and all(outcomes)
