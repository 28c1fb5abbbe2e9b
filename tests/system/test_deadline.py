import os
import signal
import subprocess
import sys

import pytest

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")

# A command that notes signals, and never looks at its notes.
DEAF = """
import os, signal, sys, time
from nx_streambp._commands import console
from nx_streambp._system import deadline
deadline.GRACE_SECONDS = 0.1
for number in (signal.SIGINT, signal.SIGTERM, signal.SIGUSR1):
    signal.signal(number, lambda *_: None)
with console.prepared(owns_process=True):
"""


def run(body):
    done = subprocess.run([sys.executable, "-c", DEAF + body], capture_output=True, text=True, timeout=100)
    return done.returncode, done.stdout, done.stderr


@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM"])
def test_a_command_that_does_not_stop_is_ended(name):
    found = run(f"    signal.raise_signal(signal.{name}); time.sleep(1000)")
    assert found == (128 + getattr(signal, name), "", "nx-streambp: interrupted\n")


def test_so_is_one_whose_messages_nobody_reads():
    body = """
    os.dup2(os.pipe()[1], 2)
    signal.raise_signal(signal.SIGTERM)
    console.say("x" * 10**7)
"""
    assert run(body)[0] == 143


def test_a_save_runs_to_its_end():
    body = """
    with deadline.exempt_from_deadline():
        signal.raise_signal(signal.SIGTERM)
        time.sleep(0.5)
        print("saved", flush=True)
    time.sleep(1000)
"""
    assert run(body)[:2] == (143, "saved\n")


def test_other_signals_and_a_command_that_has_stopped_end_nothing():
    body = """
    signal.raise_signal(signal.SIGUSR1)
    time.sleep(0.3)
    deadline.GRACE_SECONDS = 0.5
    signal.raise_signal(signal.SIGTERM)
time.sleep(0.8)
print(signal.set_wakeup_fd(-1))
"""
    assert run(body) == (0, "-1\n", "")


def test_workers_end_with_a_parent_that_is_killed():
    code = """
import concurrent.futures, multiprocessing, os
from nx_streambp._system.deadline import end_with_parent
pool = concurrent.futures.ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), end_with_parent)
pool.submit(int).result()
os._exit(5)
"""
    # The worker shares the parent's output, which therefore ends only with it.
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, timeout=100).returncode == 5
