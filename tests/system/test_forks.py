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
