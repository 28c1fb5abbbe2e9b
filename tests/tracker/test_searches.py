"""A search is spread over many steps, and how it is sliced has no say in any answer."""

import gc
import os
import subprocess
import sys
import threading

import numpy as np
import pytest
from feeds import among, told

import nx_streambp as sbp
from nx_streambp._tracker import coroutine, searches

EDGES = among(np.arange(1200).reshape(12, 100), 12_000, 0.5, np.random.default_rng(0))


def search_threads():
    return {thread for thread in threading.enumerate() if thread.name == "nx_streambp search"}


def in_mid_search():
    """A tracker whose search has begun and not ended, and the edges that are left."""
    tracker = sbp.CommunityTracker()
    tracker.add_edges(EDGES[:5000])
    for done in range(5000, len(EDGES)):
        tracker.add_edges(EDGES[done : done + 1])
        search = tracker._feed.searches._search
        if search is not None and search.result is None:
            return tracker, EDGES[done + 1 :]
    raise AssertionError("no search was spread")


@pytest.fixture(scope="module")
def expected():
    tracker = sbp.CommunityTracker()
    tracker.add_edges(EDGES)
    return told(tracker)


@pytest.mark.parametrize("links", [9000, 1 << 30])
def test_the_slices_change_nothing_that_is_saved(monkeypatch, links):
    usual, left = in_mid_search()
    monkeypatch.setattr(searches, "_SLICE", links)
    other = sbp.CommunityTracker()
    other.add_edges(EDGES[: -len(left)])
    np.testing.assert_equal(other.__getstate__(), usual.__getstate__())
    other.add_edges(left)
    monkeypatch.undo()
    usual.add_edges(left)
    assert told(other) == told(usual)


def test_a_search_under_way_is_saved_too(tmp_path, expected):
    tracker, left = in_mid_search()
    tracker.save(tmp_path / "tracker")
    loaded = sbp.CommunityTracker.load(tmp_path / "tracker")
    loaded.add_edges(left)
    assert told(loaded) == expected


def test_without_threads_the_answers_are_the_same(monkeypatch, expected):
    def refuse(thread):
        raise RuntimeError("can't start new thread")

    monkeypatch.setattr(threading.Thread, "start", refuse)
    tracker = sbp.CommunityTracker()
    tracker.add_edges(EDGES)
    assert told(tracker) == expected


def test_a_search_that_fails_starts_again(monkeypatch, expected):
    tracker, left = in_mid_search()
    with monkeypatch.context() as patch, pytest.raises(MemoryError):
        patch.setattr(coroutine, "_TICK_COST", Unaffordable())
        for edge in (rest := iter(left)):
            tracker.add_edges([edge])
    tracker.add_edges(list(rest))
    assert told(tracker) == expected


class Unaffordable:
    def __radd__(self, other):
        raise MemoryError


def test_the_thread_ends_with_its_tracker():
    before = search_threads()
    tracker, _ = in_mid_search()
    threads = search_threads() - before
    del tracker
    gc.collect()
    for thread in threads:
        thread.join(30)
    assert threads and not threads & search_threads()


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_a_forked_child_goes_on_and_the_parent_exits_in_mid_search():
    script = """
import os, sys
from test_searches import EDGES, in_mid_search, sbp, told
tracker, left = in_mid_search()
if not os.fork():
    tracker.add_edges(left)
    twin = sbp.CommunityTracker()
    twin.add_edges(EDGES)
    sys.exit(0 if told(tracker) == told(twin) else 3)
sys.exit(os.waitstatus_to_exitcode(os.wait()[1]))
"""
    environment = os.environ | {"PYTHONPATH": os.pathsep.join([os.path.dirname(__file__), *sys.path])}
    assert subprocess.run([sys.executable, "-c", script], env=environment, timeout=300).returncode == 0
