"""A row that is asked about at once goes a short way, on which no signal is held back."""

import random
import signal

import pytest

import nx_streambp as sbp


def stream(count):
    rng = random.Random(0)
    for time in range(count):
        u = time // 8 + rng.randrange(120)
        v = u // 20 * 20 + rng.randrange(20) if rng.random() < 0.9 else u + rng.randrange(60)
        yield u, v, 1, time + 700 * (time // 2500)  # twice, most of the window passes at once


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs a timer signal")
def test_ctrl_c_at_any_moment_of_a_question_changes_no_answer():
    tracker, twin = sbp.CommunityTracker(window=800), sbp.CommunityTracker(window=800)
    for edge in stream(6000):
        twin.add_edge(*edge)
    armed, stopped, rng = False, 0, random.Random(0)

    def interrupt(*_):
        if armed:
            raise KeyboardInterrupt

    before = signal.signal(signal.SIGALRM, interrupt)
    try:
        for edge in stream(6000):
            tracker.add_edge(*edge)
            try:
                armed = True
                signal.setitimer(signal.ITIMER_REAL, rng.uniform(1e-6, 3e-5))
                len(tracker)
                armed = False
            except KeyboardInterrupt:
                armed = False
                stopped += 1
            if rng.random() < 0.8:
                len(tracker)
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0), signal.signal(signal.SIGALRM, before)
    found, expected = tracker.communities(), twin.communities()
    assert stopped and found.labels == expected.labels and tracker.events() == twin.events()
    assert all(tracker.probabilities(v) == twin.probabilities(v) for v in found.nodes)
