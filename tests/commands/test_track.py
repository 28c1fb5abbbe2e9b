import json
import signal
import subprocess
import sys
import time
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from feeds import among

import nx_streambp as sbp
from nx_streambp import cli
from nx_streambp._commands.position import Position, feed_entry
from nx_streambp._system import storage
from nx_streambp._tracker.saved import FORMAT

COMMAND = [sys.executable, "-m", "nx_streambp", "track"]
BARBELL = list(nx.barbell_graph(5, 0).edges)


@pytest.fixture
def track(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def track(rows, *flags, status=0):
        Path("edges.csv").write_text("".join(",".join(map(str, row)) + "\n" for row in rows))
        assert cli.main(["track", "edges.csv", *flags]) == status
        out, err = capsys.readouterr()
        return list(map(json.loads, out.splitlines())), err

    return track


def replayed(lines):
    labels = {line["node"]: line["label"] for line in lines if "node" in line}
    return {node: label for node, label in labels.items() if label is not None}


def test_it_says_what_the_library_does(track):
    edges = among(np.arange(300).reshape(6, 50), 6000, 0.2, np.random.default_rng(0)).astype(str)
    lines, _ = track(edges, "--window", "2500", "--every", "1000")
    tracker = sbp.CommunityTracker(window=2500)
    tracker.add_edges(edges)
    assert replayed(lines) == tracker.communities().labels
    assert [line for line in lines if "event" in line] == [
        {"event": kind, "before": list(before), "after": list(after), "time": time}
        for kind, time, before, after in tracker.events()
    ]
    assert {line["time"] for line in lines if "node" in line} <= set(range(999, 6000, 1000))


@pytest.mark.parametrize("window", ["1h", "3600"])
@pytest.mark.parametrize(
    "times",
    [
        [0, 1800, 3600, 10],
        ["2024-03-01 00:00", "2024-03-01 00:30", "2024-03-01 01:00", "2024-03-01 00:00:10"],
    ],
)
def test_windows_of_seconds_and_of_dates(track, times, window):
    late = times[0]
    rows = [
        ("source", "target", "when"),
        ("a", "b", times[0]),
        ("c", "d", times[1]),
        ("e", "f", times[2]),
        ("g", "h", times[3]),
        ("x", "y", late),
    ]
    lines, said = track(rows, "--time", "when", "--window", window, "--every", "30m")
    assert sorted(replayed(lines)) == list("cdefgh") and "1 edge was already older" in said
    end = 3600 if times[0] == 0 else "2024-03-01T01:00:00"
    assert {"node": "a", "label": None, "time": end} in lines and {
        "event": "ended",
        "before": [0],
        "after": [],
        "time": end,
    } in lines


@pytest.mark.parametrize(
    ("rows", "flags", "message"),
    [
        ([("a", "b", "01/02/2024")], ["--time", "3"], "--date-order"),
        (BARBELL, ["--window", "1h"], "give --time"),
        (BARBELL, ["--plot", "bands.txt"], "such as .png"),
        (BARBELL, ["--plot", "edges.csv"], "--plot would overwrite"),
        (BARBELL, ["--continue"], "without --checkpoint"),
    ],
)
def test_mistakes_are_named(track, rows, flags, message):
    if "--plot" in flags:
        pytest.importorskip("matplotlib")
    assert message in track(rows, *flags, status=1)[1]


def test_a_spreadsheets_days_taken_as_seconds_are_pointed_out(track):
    rows = [("source", "target", "time"), ("a", "b", 45364.5), ("c", "d", 45370.25)]
    lines, said = track(rows, "--time", "time", "--window", "2d")
    assert len(replayed(lines)) == 4 and "45364.5 to 45370.25 count as seconds" in said
    lines, said = track(rows, "--time", "time", "--window", "2")
    assert set(replayed(lines)) == {"c", "d"} and not said


def test_a_bad_row_loses_nothing_before_it(track):
    rows, flags = [(u, v, 1) for u, v in BARBELL], ["--weight", "3", "--checkpoint", "state"]
    lines, said = track([*rows, (1, 10, "nan")], *flags, status=1)
    assert "line 22" in said and len(replayed(lines)) == 10
    assert list(replayed(track([*rows, (1, 10, 2)], *flags)[0])) == ["10"]


def test_a_checkpoint_refuses_another_feed_and_other_flags(track):
    rows, flags = [(u, v, i) for i, (u, v) in enumerate(BARBELL)], ["--time", "3", "--checkpoint", "state"]
    track(rows, *flags, "--window", "1h")
    assert "contradicts" in track(rows, *flags, "--window", "2h", status=1)[1]
    assert "not the feed" in track(rows[1:], *flags, status=1)[1]
    assert "it is a replay" in track(rows, *flags, "--continue", status=1)[1]
    assert track(rows, *flags, "--window", "3600")[0] == []
    assert replayed(track([(9, 10, 30)], *flags, "--continue")[0]).keys() == {"10"}


@pytest.mark.skipif(not hasattr(signal, "SIGKILL"), reason="needs kill -9")
def test_real_kills_lose_no_edge_and_count_none_twice(tmp_path):
    edges = among(np.arange(400).reshape(8, 50), 9000, 0.2, np.random.default_rng(0)).astype(str)
    (tmp_path / "edges.txt").write_text("".join(f"{u} {v}\n" for u, v in edges))
    expected, state = sbp.CommunityTracker(parallel="sum"), tmp_path / "state"
    expected.add_edges(edges)
    command = [
        *COMMAND,
        tmp_path / "edges.txt",
        "--parallel",
        "sum",
        "--every",
        "700",
        "--checkpoint",
        state,
        "--save-events",
        "150",
    ]
    lines, statuses = [], []
    for saves in (4, 9, 15, None):
        with (
            (tmp_path / "out").open("w") as out,
            subprocess.Popen(command, stdout=out, stderr=subprocess.DEVNULL) as run,
        ):
            seen = set()
            while run.poll() is None and (saves is None or len(seen) < saves):
                seen.add(state.exists() and state.stat().st_mtime_ns)
                time.sleep(0.001)
            run.kill()
        statuses.append(run.returncode)
        lines += map(json.loads, (tmp_path / "out").read_text().split("\n")[:-1])
    assert statuses[0] == -signal.SIGKILL and statuses[-1] == 0
    assert np.array_equal(
        sbp.CommunityTracker.load(state).__getstate__()["facts"], expected.__getstate__()["facts"]
    )
    assert replayed(lines) == expected.communities().labels


def crash_after(feed, lines, *flags):
    """The first lines that a run on a pipe prints, after which it is killed."""
    with subprocess.Popen(
        [*COMMAND, "-", *flags], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    ) as run:
        print(feed, end="", file=run.stdin, flush=True)
        printed = [json.loads(run.stdout.readline()) for _ in range(lines)]
        run.kill()
    return printed


@pytest.mark.parametrize("again", [[("a", "b", 0), ("c", "d", 1)], []])
def test_a_reader_hears_of_departures_across_crashes(track, tmp_path, again):
    """The lost rows come and go within one read, or are never sent again."""
    flags = ["--time", "time", "--window", "10", "--checkpoint", "state"]
    lines = crash_after("source,target,time\na,b,0\nc,d,1\n", 6, *flags)
    assert len(replayed(lines)) == 4
    with (tmp_path / ".state.printed").open("a") as journal:
        journal.write('"cut sho')
    lines += track([("source", "target", "time"), *again, ("x", "y", 100)], *flags)[0]
    assert replayed(lines) == sbp.CommunityTracker.load("state").communities().labels
    assert set(replayed(lines)) == {"x", "y"} and not (tmp_path / ".state.printed").exists()


def test_a_node_that_was_saved_unreported_and_restated_is_reported_gone(track):
    tracker = sbp.CommunityTracker(window=10)
    tracker.add_edge("a", "b", time=0)
    record = tracker.__getstate__() | {"feed": feed_entry(Position(), clean=False)}
    storage.write_record("state", record, FORMAT)
    lines, _ = track(
        [("source", "target", "time"), ("x", "y", 100)], "--time", "time", "--checkpoint", "state"
    )
    assert set(replayed(lines)) == {"x", "y"}


def test_a_pipes_lines_are_answered_as_they_come():
    with subprocess.Popen([*COMMAND, "-"], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as run:
        for line, answers in (("ann bo", ["born", "ann", "bo"]), ("bo cy", ["cy"])):
            print(line, file=run.stdin, flush=True)
            assert [next(iter(json.loads(run.stdout.readline()).values())) for _ in answers] == answers
    assert run.returncode == 0


def test_the_school_as_published(data_folder, tmp_path, capsys):
    pytest.importorskip("matplotlib")
    flags = ["--columns", "2,3", "--time", "1", "--every", "1h", "--plot", str(tmp_path / "school.png")]
    assert cli.main(["track", str(data_folder / "tij_PS09.dat"), *flags]) == 0
    labels = replayed(list(map(json.loads, capsys.readouterr().out.splitlines())))
    truth = {str(node): label for node, label in sbp.datasets.load_timed("school").truth.items()}
    assert sbp.accuracy(labels, truth, permute=True) > 0.75
    assert (tmp_path / "school.png").read_bytes().startswith(b"\x89PNG")
