import gzip
import io
import json
import os
import shutil
import signal
import subprocess
import sys
import threading
from contextlib import contextmanager
from pathlib import Path

import pytest

import nx_streambp as sbp
from nx_streambp._files.text import MAX_LINE
from nx_streambp._system import storage
from nx_streambp.cli import main

MODEL = ["--classes", "red,blü", "-a", "5", "-b", "1", "--alpha", "0.2"]
SAVED = [*MODEL, "--checkpoint", "state.zip"]
FEED = """\
{"node": "ann", "label": "red"}
{"node": "bö", "label": "blü"}
{"node": 7, "neighbors": ["bö"]}
{"op": "remove_edge", "u": 7, "v": "bö"}
{"op": "add_edge", "u": 7, "v": "ann", "weight": 2}
{"op": "set_side_info", "node": "ann", "label": {"blü": 0.9}}
{"op": "remove_node", "node": "bö"}
{"op": "add_node", "node": "7", "neighbors": [7, "ann"], "weights": [0.5, 0], "label": null}
"""
LINES = FEED.splitlines(keepends=True)
CHANGES = [("ann", "red"), ("bö", "blü"), (7, "blü"), (7, "red"), (7, "blü"), ("ann", "blü"), ("7", "blü")]
posix = pytest.mark.skipif(os.name != "posix", reason="needs signals")


class Trickle(io.BytesIO):
    """Gives its bytes one at a time."""

    def read1(self, size):
        return super().read1(1)


def parsed(text):
    return [(change["node"], change["label"]) for change in map(json.loads, text.splitlines())]


def saved_feed():
    return storage.read_record("state.zip")["feed"]


@pytest.fixture
def stream(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def stream(feed, *arguments, status=0, source=io.BytesIO):
        data = feed if isinstance(feed, bytes) else "".join(feed).encode()
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(source(data)))
        found = main(["stream", *arguments])
        out, err = capsys.readouterr()
        assert found == status, err
        return parsed(out), err

    return stream


def random_feed(n):
    arrivals = sbp.stochastic_block_stream(n, 2, 6, 1, 0.3, seed=0)
    return [
        json.dumps({"node": node, "neighbors": list(near), "label": side}) + "\n"
        for node, near, side in arrivals
    ]


def test_every_kind_of_event(stream):
    assert stream(FEED, *MODEL, "--per-line") == (CHANGES, "")


def test_waiting_lines_are_one_sorted_batch(stream):
    assert stream(FEED, *MODEL) == ([(7, "blü"), ("7", "blü"), ("ann", "blü")], "")


def test_learns_as_the_library_does(stream):
    feed, live = random_feed(300), sbp.StreamingBP([0, 1])
    live.update(tuple(json.loads(line).values()) for line in feed)
    changes, _ = stream(feed, "--classes", "0,1")
    assert dict(changes) == {node: str(label) for node, label in live.changes().items()}


FORMS = {
    "CRLF": FEED.replace("\n", "\r\n").encode(),
    "CR": FEED.replace("\n", "\r").encode(),
    "blank lines": ("\n" + FEED.replace("\n", " \n\t\n")).encode(),
    "no last newline": FEED.rstrip().encode(),
    **{name: FEED.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")},
}


@pytest.mark.parametrize("source", [io.BytesIO, Trickle])
@pytest.mark.parametrize("form", FORMS)
def test_each_form_is_the_same_feed(stream, form, source):
    assert stream(FORMS[form], *SAVED, "--per-line", source=source) == (CHANGES, "")
    assert stream(FEED, *SAVED)[0] == []


def test_accents_in_a_label_may_be_decomposed(stream):
    assert stream('{"node": 1, "label": "blu\u0308"}', *MODEL) == ([(1, "blü")], "")


BAD_LINES = [
    ("hello", "is not JSON"),
    ('{"node": "x"} {"node": "y"}', "Extra data"),
    ('["x"]', "an event is an object"),
    ('{"node": "x", "neighbours": []}', 'did you mean "neighbors"?'),
    ('{"u": "ann", "v": 7}', 'add_node has no key "u"'),
    ('{"op": ["add_node"]}', '"op" must be one of'),
    ('{"op": "set_side_info", "node": 7}', 'needs the key "label"'),
    ('{"node": "x", "node": "y"}', '"node" is given more than once'),
    ('{"node": NaN}', "NaN is not JSON"),
    ('{"node": true}', "not true"),
    ('{"node": 1.0}', "not 1.0"),
    ('{"node": null}', "not null"),
    ('{"node": ""}', "non-empty"),
    ('{"node": {}}', "not an object"),
    ('{"node": "x", "neighbors": [["ann"]]}', "not a list"),
    ('{"node": "x", "neighbors": "ann"}', "must be a list"),
    ('{"node": "x", "neighbors": ["ann", "7"]}', "one is a string and the other a number"),
    ('{"node": "x", "neighbors": ["ann"], "weights": [1, 2]}', "1 neighbours but 2 weights"),
    ('{"node": "ann"}', "already in the graph"),
    ('{"node": "x", "label": "green"}', 'classes ("red", "blü"), not "green"'),
    ('{"node": "x", "label": {"red": 2}}', "sum to 1"),
    ('{"op": "add_edge", "u": "ann", "v": 7, "weight": true}', "must be a finite number"),
    ('{"op": "add_edge", "u": "ann", "v": 7, "weight": 1' + "0" * 400 + "}", "must be a finite number"),
    ('{"op": "add_edge", "u": "ann", "v": 7, "weight": -1}', "must not be negative"),
    ('{"op": "remove_edge", "u": "ann", "v": 7}', "is not in the graph"),
    ('{"node": "\udce9"}', "is not UTF-8"),
    ("[" * 500_000, "nested deeper"),
    ("x" * 3 * MAX_LINE, "longer than the limit"),
]


@pytest.mark.parametrize(("line", "message"), BAD_LINES, ids=[case[1] for case in BAD_LINES])
def test_a_bad_line_is_named_and_costs_nothing(stream, line, message):
    feed = "".join([*LINES[:3], "\n", line, "\n", *LINES[3:]]).encode(errors="surrogateescape")
    changes, err = stream(feed, *SAVED, "--per-line", status=3)
    assert changes == CHANGES
    first, last = err.splitlines()
    assert first.startswith("nx-streambp: line 5: ")
    assert message in first
    assert last == "nx-streambp: 1 line was refused"
    assert stream(feed, *SAVED)[0] == []


def test_line_numbers_survive_a_split_crlf(stream):
    assert "line 3: " in stream("\r\n\r\nbad line\r\n", *MODEL, status=3, source=Trickle)[1]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_cut_last_line_is_not_consumed(stream, encoding):
    before, err = stream(FEED.encode(encoding)[:-9], *SAVED, "--per-line", status=3)
    assert "line 8 seems cut short" in err
    assert before + stream(FEED, *SAVED)[0] == CHANGES


@pytest.mark.parametrize("stop", range(len(LINES) + 1))
@pytest.mark.parametrize("continues", [False, True])
def test_resuming_anywhere(stream, stop, continues):
    before, _ = stream(LINES[:stop], *SAVED, "--per-line")
    feed, flags = (LINES[stop:], ["--continue"]) if continues else (LINES, [])
    after, _ = stream(feed, "--checkpoint", "state.zip", "--per-line", *flags)
    assert before + after == CHANGES
    assert stream(FEED, *SAVED)[0] == []


@pytest.mark.parametrize(
    ("feed", "flags", "message"),
    [
        (LINES[4:], [], "its first line differs"),
        (LINES[:2] + LINES[3:], [], "one of its first 4 lines differs"),
        (LINES[:2], [], "it ends after 2 of the 4 lines"),
        (LINES, ["--continue"], "leave out --continue"),
        (LINES, ["--classes", "blü,red"], "was made with --classes red,blü"),
        (LINES, ["-a", "6"], "-a 6.0 contradicts state.zip, which was made with -a 5.0"),
        (LINES, ["-R", "2"], "was made with -R 3"),
    ],
)
def test_another_feed_or_model_is_refused(stream, feed, flags, message):
    stream(LINES[:4], *SAVED)
    before = saved_feed()
    changes, err = stream(feed, *SAVED, *flags, status=1)
    assert changes == []
    assert message in err
    assert saved_feed() | {"clean": True} == before


@pytest.mark.parametrize(
    ("feed", "flags", "message"),
    [
        (FEED, [], "--classes is needed"),
        (FEED, [*MODEL, "--continue"], "does nothing without --checkpoint"),
        (FEED, [*MODEL, "--checkpoint", "."], "needs an ordinary file"),
        (FEED, [*MODEL, "--checkpoint", "absent/state.zip"], "its folder does not exist"),
        (gzip.compress(FEED.encode(), mtime=0), MODEL, "gzip -dc"),
    ],
    ids=["classes", "continue", "folder", "no folder", "gzip"],
)
def test_errors(stream, feed, flags, message):
    changes, err = stream(feed, *flags, status=1)
    assert changes == []
    assert message in err


def test_another_file_is_not_overwritten(stream):
    Path("state.zip").write_text("notes")
    assert "not a saved detector" in stream(FEED, *SAVED, status=1)[1]
    assert Path("state.zip").read_text() == "notes"


@pytest.mark.parametrize(("entry", "message"), [({"version": 2}, "newer"), ({"lines": -1}, "damaged")])
def test_a_bad_feed_entry(stream, entry, message):
    stream(FEED, *SAVED)
    record = storage.read_record("state.zip")
    storage.write_record("state.zip", record | {"feed": record["feed"] | entry})
    assert message in stream(FEED, *SAVED, status=1)[1]


def test_the_library_and_the_command_share_files(stream):
    live = sbp.StreamingBP([0, 1], 5, 1, alpha=0.2)
    live.add_node("ann", side_info=1)
    live.save("state.zip")
    changes, _ = stream('{"node": "bo", "neighbors": ["ann"]}', "--checkpoint", "state.zip")
    assert changes == [("ann", "1"), ("bo", "1")]
    assert sbp.StreamingBP.load("state.zip").label("bo") == 1


def test_a_checkpoint_of_release_0_1_resumes(stream):
    """It holds the first four lines of the feed. Never write it again: users have such files."""
    shutil.copy(Path(__file__).parents[1] / "saved" / "checkpoint-0.1.zip", "state.zip")
    assert stream(FEED, *SAVED, "--per-line")[0] == CHANGES[4:]


@pytest.mark.parametrize("fatal", range(2, 8))
def test_a_crash_at_any_save_loses_no_change(stream, monkeypatch, fatal):
    feed, flags = random_feed(60), ["--classes", "0,1", "--checkpoint", "state.zip", "--save-events", "11"]
    write, saves = storage.write_record, []

    def crash(path, record, format):
        saves.append(record["feed"]["lines"])
        if len(saves) == fatal:
            raise OSError("crash")
        write(path, record, format)

    monkeypatch.setattr(storage, "write_record", crash)
    before, _ = stream(feed, *flags, "--per-line", status=1)
    assert saves == [0, 11, 22, 33, 44, 55, 60][:fatal]
    after, _ = stream(feed, *flags)
    assert dict(before + after) == sbp.StreamingBP.load("state.zip").communities().labels
    assert dict(before + after) == dict(stream(feed, "--classes", "0,1")[0])


@posix
def test_saves_while_idle(stream, monkeypatch):
    """The feed stays open until its line is saved."""
    read, end = os.pipe()
    os.write(end, LINES[0].encode())
    write, saves = storage.write_record, []
    give_up = threading.Timer(120, os.close, [end])

    def note(path, record, format):
        write(path, record, format)
        saves.append((record["feed"]["lines"], record["feed"]["clean"]))
        if saves[-1] == (1, False):
            give_up.cancel()
            os.close(end)

    monkeypatch.setattr(storage, "write_record", note)
    give_up.start()
    with open(read, "rb") as pipe:
        stream(b"", *SAVED, "--save-seconds", "0.3", source=lambda _: pipe)
    assert saves == [(0, False), (1, False), (1, True)]


@contextmanager
def running(*arguments):
    command, pipe = [sys.executable, "-m", "nx_streambp", "stream", *arguments], subprocess.PIPE
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=pipe, encoding="utf-8") as process:
        watchdog = threading.Timer(180, process.kill)  # a hang then fails as a missing line
        watchdog.start()
        try:
            yield process
        finally:
            watchdog.cancel()
            process.kill()


def send(process, lines, answers):
    process.stdin.write("".join(lines))
    process.stdin.flush()
    return parsed("".join(process.stdout.readline() for _ in range(answers)))


@posix
@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT])
def test_a_signal_while_idle_saves(stream, number):
    with running(*SAVED) as process:
        before = [change for line in LINES[:3] for change in send(process, [line], 1)]
        process.send_signal(number)
        assert process.wait() == 128 + number
        assert process.stderr.read() == "nx-streambp: stopped: state.zip holds 3 lines\n"
    assert before + stream(FEED, *SAVED, "--per-line")[0] == CHANGES


@posix
def test_kill_and_replay_corrects_a_change_that_cancels_out(stream):
    feed = [*LINES[:4], '{"op": "add_edge", "u": 7, "v": "bö"}\n']
    with running(*SAVED, "--per-line", "--save-events", "3") as process:
        before = send(process, feed[:4], 4)
        process.kill()
    assert (before[-1], saved_feed()["lines"]) == ((7, "red"), 3)
    after, _ = stream(feed, *SAVED)
    assert dict(before + after) == {"ann": "red", "bö": "blü", 7: "blü"}


@posix
def test_changes_lost_to_a_closed_pipe_are_not_saved(stream):
    with running(*SAVED, "--save-events", "1") as process:
        before = send(process, LINES[:1], 1)
        process.stdout.close()
        send(process, LINES[1:2], 0)
        assert (process.wait(), process.stderr.read()) == (141, "")
    assert saved_feed()["lines"] == 1
    assert before == CHANGES[:1]
    assert stream(FEED, *SAVED, "--per-line")[0] == CHANGES
