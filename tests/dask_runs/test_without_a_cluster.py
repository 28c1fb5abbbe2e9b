import subprocess
import sys

import pytest

from nx_streambp import distributed
from nx_streambp._dask.job import count_groups


def python(code):
    return subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, timeout=60)


def test_the_missing_extra_is_named():
    done = python(
        "import sys; sys.modules['dask'] = sys.modules['distributed'] = None\n"
        "from nx_streambp import cli, distributed\n"
        "print({'pandas', 'scipy'} & sys.modules.keys())\n"
        "cli.main(['detect', 'edges', '--labels', 'labels', '--scheduler', 'unused'])\n"
        "distributed.bp_communities('edges', 'labels')"
    )
    assert done.stdout == "set()\n" and done.stderr.count('pip install ".[dask]"') == 2


def test_a_client_is_needed():
    pytest.importorskip("distributed")
    with pytest.raises(ValueError, match="no Dask client is running"):
        distributed.bp_communities("edges", "labels")
    with pytest.raises(TypeError, match=r"client must be a distributed\.Client"):
        distributed.bp_communities("edges", "labels", client="scheduler")


class Workers:
    def __init__(self, count, memory_limit):
        self._workers = {i: {"memory_limit": memory_limit, "nthreads": 4} for i in range(count)}

    def wait_for_workers(self, count):
        pass

    def nthreads(self):
        return dict.fromkeys(self._workers, 4)

    def scheduler_info(self, n_workers=5):
        return {"workers": dict(list(self._workers.items())[: None if n_workers < 0 else n_workers])}


def test_blocks_suit_the_workers():
    assert count_groups(Workers(50, None), 1000, 2) ** 2 / 2 >= 200  # a block for each thread
    groups = count_groups(Workers(2, 8e9), 10**9, 16)
    assert 2e6 < 8 * 16 * 10**9 / (groups**2 / 2) < 8e9 / 4 / 20  # the bytes of a block's messages
    with pytest.raises(MemoryError, match="use fewer classes"):
        count_groups(Workers(2, 8e9), 10**9, 10**5)


def test_the_smallest_worker_counts_wherever_it_stands():
    mixed = Workers(9, 64e9)
    mixed._workers[8]["memory_limit"] = 1e9
    assert count_groups(mixed, 10**8, 2) == count_groups(Workers(9, 1e9), 10**8, 2)
