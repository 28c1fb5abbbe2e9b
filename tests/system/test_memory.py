import sys

import networkx as nx
import pytest
from processes import python

import nx_streambp as sbp
from nx_streambp._system import memory
from nx_streambp._system.cgroups import room_in_cgroups


@pytest.mark.parametrize(
    "job",
    [
        lambda G: sbp.bp_communities(G, {0: 0}, 5, 1, k=10**12),
        lambda G: sbp.bp_communities(G, {0: 0}, 5, 1, k=20_000),
        lambda G: sbp.bp_communities(G, {0: 0}, k=20_000),
        lambda G: sbp.streaming_bp_communities(G, None, {0: 0, 1: 1}, 5, 1, R=10**9),
        lambda G: sbp.streaming_bp_communities(G, None, {0: 0}, 5, 1, R=50, k=200),
        lambda G: sbp.voting_communities(G, None, {0: 0}, k=100_000),
        lambda G: sbp.StreamingBP.from_graph(G, {0: 0}, 5, 1, R=50, k=200),
    ],
)
def test_a_job_too_large_for_memory_is_refused(monkeypatch, job):
    monkeypatch.setattr(memory, "available_memory", lambda: 10**8)
    with pytest.raises(MemoryError, match=r"not enough memory.* GB.*use fewer classes"):
        job(nx.path_graph(2000))


def test_a_detector_that_cannot_grow_stays_as_it_was(monkeypatch):
    live = sbp.StreamingBP(300, 5, 1, R=20, alpha=0.1)
    monkeypatch.setattr(memory, "available_memory", lambda: 10**6)
    with pytest.raises(MemoryError) as caught:
        live.update((v, [], v % 300) for v in range(10**5))
    assert len(live) == caught.value.applied > 7
    assert live.label(7) == 7


@pytest.mark.skipif(sys.platform != "linux", reason="reads a Linux limit")
def test_an_address_space_limit_counts_as_memory():
    code = """
import resource, psutil
from nx_streambp._system.memory import available_memory
limit = psutil.Process().memory_info().vms + 2 * 10**8
resource.setrlimit(resource.RLIMIT_AS, (limit, limit))
print(available_memory())
"""
    assert 10**8 < int(python(code)) <= 2 * 10**8


def lay_out(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)


@pytest.mark.parametrize(
    ("kind", "entry", "limit", "used", "no_limit"),
    [
        ("cgroup2 cgroup2 rw", "0:", "memory.max", "anon", "max"),
        ("cgroup cgroup rw,memory", "4:cpu,memory", "memory.limit_in_bytes", "total_rss", str(2**63 - 4096)),
    ],
)
@pytest.mark.parametrize("tightest", ["", "pod", "pod/job"])
@pytest.mark.parametrize("top", ["/", "/host"])
def test_the_tightest_of_nested_groups_counts(tmp_path, kind, entry, limit, used, no_limit, tightest, top):
    mount = tmp_path / "control groups"
    escaped = str(mount).replace(" ", r"\040")
    lay_out(tmp_path, {"cgroup": f"1:pids:/other\n{entry}:{top.rstrip('/')}/pod/job/task\n"})
    lay_out(
        tmp_path,
        {"mountinfo": f"1 0 8:1 / / rw - ext4 sda rw\n2 1 0:9 {top} {escaped} rw shared:4 - {kind}\n"},
    )
    limits = {"": 9000, "pod": 9000, "pod/job": 9000, "pod/job/task": no_limit, "pod/other": 1} | {
        tightest: 500
    }
    for group, most in limits.items():
        lay_out(mount / group, {limit: f"{most}\n", "memory.stat": f"file 400\n{used} 100\n"})
    assert min(room_in_cgroups(tmp_path)) == 400


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux has control groups")
def test_a_groups_limit_counts_as_memory(monkeypatch):
    monkeypatch.setattr(memory, "room_in_cgroups", lambda: [777, 555])
    assert memory.available_memory() == 555
