import os

import pytest
from processes import python

pytestmark = pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")

# `work` runs in a thread, and again in a child that is forked once the thread has set `under_way`.
FORK = """
thread = threading.Thread(target=work)
thread.start()
assert under_way.wait(100)
if not os.fork():
    signal.alarm(100)
    work()
    os._exit(0)
print(os.waitstatus_to_exitcode(os.wait()[1]))
"""
START = "import os, signal, sys, threading, time\nunder_way = threading.Event()\n"


def test_a_child_forked_during_an_import_can_import(tmp_path):
    (tmp_path / "slow.py").write_text(
        "import __main__, logging, time\n__main__.under_way.set()\ntime.sleep(0.3)\nlogging.getLogger('a')\n"
    )
    code = f"""
from nx_streambp._system.extras import optional
sys.path.append({str(tmp_path)!r})
work = lambda: optional("slow")
"""
    assert python(START + code + FORK) == "0\n"


def test_a_child_forked_during_a_compilation_can_compile(tmp_path):
    code = """
import numpy as np
from numba.core import event
from nx_streambp._graph.edges import _pair_up
class Pause(event.Listener):
    def on_start(self, _):
        if not under_way.is_set():
            under_way.set(), time.sleep(0.3)
    def on_end(self, _):
        pass
event.register("numba:run_pass", Pause())
work = lambda: _pair_up(np.array([0, 1], np.int32), np.zeros(1, np.uint32), np.zeros((1, 2), np.uint32))
"""
    assert python(START + code + FORK, NUMBA_CACHE_DIR=str(tmp_path), NX_STREAMBP_COMPILE="1") == "0\n"
