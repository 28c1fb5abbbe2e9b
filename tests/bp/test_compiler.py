"""The first call: compiling, its cache, and small jobs that skip it."""

import os
import subprocess
import sys

import pytest
from processes import python

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals, limits and terminals")

# One small kernel. It prints the answer, and whether the machine code came from the cache.
JOB = """
import numpy as np
from nx_streambp._graph.edges import _pair_up
def job():
    ends = np.zeros((1, 2), np.uint32)
    _pair_up(np.array([0, 1], np.int32), np.zeros(1, np.uint32), ends)
    print(ends.tolist(), len(_pair_up.compiled().stats.cache_hits))
"""
FRESH, CACHED = "[[1, 0]] 0\n", "[[1, 0]] 1\n"


def with_a_hole(data):
    start = data.index(b"ELF") + 100 if b"ELF" in data else len(data) // 2
    return data[:start] + bytes(200) + data[start + 200 :]


@pytest.mark.parametrize(
    ("files", "damage"),
    [("*.nb?", lambda data: b""), ("*.nbi", lambda data: data[:-9]), ("*.nbc", with_a_hole)],
)
def test_a_damaged_cache_is_made_again(tmp_path, files, damage):
    cache = {"NUMBA_CACHE_DIR": str(tmp_path)}
    assert python(JOB + "job()", **cache) == FRESH
    for file in tmp_path.rglob(files):
        file.write_bytes(damage(file.read_bytes()))
    assert [python(JOB + "job()", **cache) for _ in range(2)] == [FRESH, CACHED]


@posix_only
@pytest.mark.parametrize("room", [0, 3000])
def test_a_full_disk_costs_only_time(tmp_path, room):
    full = f"import resource; resource.setrlimit(resource.RLIMIT_FSIZE, ({room}, {room}))\n"
    assert python(JOB + full + "job()", NUMBA_CACHE_DIR=str(tmp_path)) == FRESH
    assert python(JOB + "job()", NUMBA_CACHE_DIR=str(tmp_path)) == FRESH


@posix_only
def test_ctrl_c_at_any_moment_of_compiling_leaves_the_next_call_working(tmp_path):
    code = """
import signal, threading
signal.signal(signal.SIGALRM, lambda *_: signal.raise_signal(signal.SIGINT))
signal.signal(signal.SIGINT, signal.default_int_handler)
stopped = 0
for delay in [0.02] * 4 + [0.005, 0.01, 0.015, 0.03]:
    try:
        signal.setitimer(signal.ITIMER_REAL, delay)
        job()
        signal.setitimer(signal.ITIMER_REAL, 0)
    except KeyboardInterrupt:
        stopped += 1
assert stopped > 2
threading.Thread(target=job).start()  # which would hang, were the compiler's lock still held
"""
    assert python(JOB + code, NUMBA_CACHE_DIR=str(tmp_path)).endswith(FRESH)


@posix_only
def test_a_terminal_is_told_once(tmp_path):
    def said(terminal, folder):
        reader, writer = os.openpty() if terminal else os.pipe()
        cache = {"NUMBA_CACHE_DIR": str(tmp_path / folder)}
        subprocess.run(
            [sys.executable, "-c", JOB + "job()"], env=os.environ | cache, stderr=writer, check=True
        )
        os.write(writer, b"end")
        text = b""
        while not text.endswith(b"end"):
            text += os.read(reader, 1000)
        os.close(reader), os.close(writer)
        return text.decode().splitlines()[:-1]

    (line,) = said(True, "one")
    assert "compiling" in line and "once" in line
    assert said(True, "one") == said(False, "other") == []


def test_interpreted_kernels_give_the_bits_of_compiled_ones(tmp_path):
    interpreted = {"NX_STREAMBP_COMPILE": "0", "NUMBA_CACHE_DIR": str(tmp_path)}
    code = f"import runpy; runpy.run_path({os.path.join(os.path.dirname(__file__), 'small_jobs.py')!r})"
    assert python(code, **interpreted) == python(code)
    assert {file.name.split(".")[0] for file in tmp_path.rglob("*.nbi")} == {"update"}


def test_no_two_processors_or_signatures_share_a_file(tmp_path):
    """Processes that start together would each call their code the first, and one's index may win."""
    wide = JOB.replace("np.int32", "np.int64")
    generic = {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": ""}
    for folder, (job, settings) in enumerate([(JOB, {}), (JOB, generic), (wide, {})]):
        assert python(job + "job()", NUMBA_CACHE_DIR=str(tmp_path / str(folder)), **settings) == FRESH
    names = [file.name for file in tmp_path.rglob("*.nb?")]
    assert len(names) == len(set(names)) == 6


@pytest.mark.parametrize("fault", ["undeletable", "unreadable"])
def test_a_cache_that_cannot_be_mended_or_unpickled_costs_only_time(tmp_path, fault):
    assert python(JOB + "job()", NUMBA_CACHE_DIR=str(tmp_path)) == FRESH
    if fault == "undeletable":
        (code,) = tmp_path.rglob("*.nbc")
        code.write_bytes(with_a_hole(code.read_bytes()))
        setup = "import pathlib\ndef refuse(*_, **__): raise PermissionError\npathlib.Path.unlink = refuse\n"
    else:
        setup = "import numba, pickle\npickle.load = lambda _: 1 / 0\n"
    assert python(JOB + setup + "job()", NUMBA_CACHE_DIR=str(tmp_path)) == FRESH
