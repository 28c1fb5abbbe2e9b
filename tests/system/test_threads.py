import os
import sys
import threading
from types import SimpleNamespace

import pytest
from processes import python

from nx_streambp._system.threads import Team, thread_count

LAST_WORK = """
import nx_streambp as sbp
def work():
    s = sbp.stochastic_block_stream(6000, 3, 20, 2, 0.3, seed=0)
    live = sbp.StreamingBP.from_graph(s.adjacency, s.side_info)
    live.save({path!r})
    print(sum(len(part) > 1 for part in sbp.bp_communities(s.adjacency)), len(sbp.StreamingBP.load({path!r})))
"""


@pytest.mark.parametrize(
    "start", ["import atexit; atexit.register(work)", "import threading; threading.Timer(0.3, work).start()"]
)
def test_the_first_call_may_come_after_the_main_thread_has_ended(start, tmp_path):
    assert python(LAST_WORK.format(path=str(tmp_path / "live")) + start) == "3 6000\n"


def test_a_large_table_is_read_after_the_main_thread_has_ended(tmp_path):
    (path := tmp_path / "edges.csv").write_text("".join(f"{i},{i + 1}\n" for i in range(200_000)))
    work = f"lambda: print(len(nx_streambp.read_graph({str(path)!r})))"
    assert python(f"import atexit, nx_streambp; atexit.register({work})", NUMBA_NUM_THREADS="2") == "200001\n"


def test_a_team_works_alone_where_no_thread_may_start(monkeypatch):
    def refuse(thread):
        raise RuntimeError("can't create new thread at interpreter shutdown")

    monkeypatch.setattr(threading.Thread, "start", refuse)
    with Team(3) as team:
        assert team.run([(abs, (-i,)) for i in range(5)]) == [0, 1, 2, 3, 4]


def test_an_error_on_any_thread_reaches_the_caller_and_the_threads_end():
    barrier, before = threading.Barrier(3), threading.active_count()

    def work():
        barrier.wait(60)
        if threading.current_thread() is not threading.main_thread():
            raise KeyError("lost")

    with pytest.raises(KeyError, match="lost"), Team(3) as team:
        team.run([(work, ())] * 3)
    assert threading.active_count() == before


VARIABLES = "NX_STREAMBP_THREADS", "NUMBA_NUM_THREADS", "OMP_NUM_THREADS"


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        (("3", "5", "7"), 3),
        (("", "5", "7"), 5),
        (("", "", "7,2"), 7),
        (("", "0", "9"), 9),
        (("", "", "x"), 11),
    ],
)
def test_the_first_variable_that_is_set_gives_the_threads(monkeypatch, values, expected):
    monkeypatch.setitem(sys.modules, "numba", None)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(11), raising=False)
    for name, value in zip(VARIABLES, values, strict=True):
        monkeypatch.setenv(name, value)
    assert thread_count() == expected


@pytest.mark.parametrize("value", ["0", "-1", "two", "1.5"])
def test_a_bad_count_of_threads_is_refused_by_name(monkeypatch, value):
    monkeypatch.setenv("NX_STREAMBP_THREADS", value)
    with pytest.raises(ValueError, match=f"NX_STREAMBP_THREADS .* not '{value}'"):
        thread_count()


def test_a_program_that_has_set_numbas_threads_is_obeyed(monkeypatch):
    def not_started():
        raise ValueError("Threading layer is not initialized.")

    numba = SimpleNamespace(threading_layer=not_started, get_num_threads=lambda: 2)
    monkeypatch.setitem(sys.modules, "numba", numba)
    monkeypatch.delenv("NX_STREAMBP_THREADS", raising=False)
    monkeypatch.setenv("NUMBA_NUM_THREADS", "3")
    assert thread_count() == 3
    numba.threading_layer = lambda: "workqueue"
    assert thread_count() == 2
