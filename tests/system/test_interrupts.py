import itertools
import os
import signal
import threading

import pytest
from processes import python

from nx_streambp._system import handlers, interrupts
from nx_streambp._system.interrupts import held_back

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs sigaction and fork")


@pytest.fixture(params=[signal.SIGINT, signal.SIGTERM])
def number(request):
    """A signal that raises KeyboardInterrupt."""
    before = signal.signal(request.param, signal.default_int_handler)
    yield request.param
    signal.signal(request.param, before)


def test_a_signal_waits_for_the_end_of_the_outermost_block(number):
    reached = []
    with pytest.raises(KeyboardInterrupt), held_back():
        with held_back():
            signal.raise_signal(number)
            reached.append("inner")
        reached.append("outer")
    assert reached == ["inner", "outer"] and signal.getsignal(number) is signal.default_int_handler


def test_the_block_can_let_it_through(number):
    with held_back() as release:
        signal.raise_signal(number)
        with pytest.raises(KeyboardInterrupt):
            release()
    assert signal.getsignal(number) is signal.default_int_handler


@pytest.mark.parametrize("disposition", [signal.SIG_IGN, signal.SIG_DFL])
def test_a_signal_without_a_handler_is_left_alone(number, disposition):
    signal.signal(number, disposition)
    with held_back():
        assert signal.getsignal(number) is disposition


def test_a_handler_that_is_set_meanwhile_stays(number):
    with held_back():
        signal.signal(number, print)
    assert signal.getsignal(number) is print


@pytest.mark.parametrize("call", range(4))
def test_a_signal_while_handlers_are_swapped_leaves_them_as_they_were(monkeypatch, number, call):
    other = signal.SIGINT + signal.SIGTERM - number
    before, calls = signal.signal(other, print), itertools.count()

    def set_handler(*arguments):
        signal.signal(*arguments)
        if next(calls) == call:
            signal.raise_signal(number)

    monkeypatch.setattr(interrupts, "replace_handler", set_handler)
    try:
        with pytest.raises(KeyboardInterrupt), held_back():
            pass
        assert (signal.getsignal(number), signal.getsignal(other)) == (signal.default_int_handler, print)
    finally:
        signal.signal(other, before)


def test_another_thread_holds_nothing(number):
    seen = []

    def work():
        with held_back():
            seen.append(signal.getsignal(number))

    thread = threading.Thread(target=work)
    thread.start(), thread.join()
    assert seen == [signal.default_int_handler]


@pytest.mark.parametrize("order", [(signal.SIGINT, signal.SIGTERM), (signal.SIGTERM, signal.SIGINT)])
def test_every_held_signal_is_heard_though_the_handlers_raise(order):
    heard = []

    def stop(number, frame):
        heard.append(number)
        raise SystemExit(number)

    before = {number: signal.signal(number, stop) for number in order}
    try:
        with pytest.raises(SystemExit), held_back():
            for number in order:
                signal.raise_signal(number)
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
    assert heard == [signal.SIGINT, signal.SIGTERM]


@posix_only
@pytest.mark.parametrize("installed", ["before", "inside"])
def test_a_handler_in_c_hears_signals_during_a_block_and_after_it(number, installed, tmp_path):
    import faulthandler

    with held_back():  # so that Python's own action is known
        pass
    with (tmp_path / "dumps").open("w") as dumps:
        try:
            if installed == "before":
                faulthandler.register(number, dumps, all_threads=False, chain=True)
            with pytest.raises(KeyboardInterrupt), held_back():
                if installed == "inside":  # as the import of a library may
                    faulthandler.register(number, dumps, all_threads=False, chain=True)
                signal.raise_signal(number)
                print("held", file=dumps, flush=True)
            with pytest.raises(KeyboardInterrupt):
                signal.raise_signal(number)
        finally:
            faulthandler.unregister(number)
    assert [part.count("Stack") for part in (tmp_path / "dumps").read_text().split("held\n")] == [1, 1]
    assert number not in signal.pthread_sigmask(signal.SIG_BLOCK, [])


@posix_only
def test_a_handler_in_c_is_back_after_a_command_has_taken_the_signal(number, tmp_path):
    import faulthandler

    heard = []
    with (tmp_path / "dumps").open("w") as dumps:
        faulthandler.register(number, dumps, all_threads=False)
        try:
            with handlers.handled_by(number, lambda *_: heard.append(number)):
                signal.raise_signal(number)
            signal.raise_signal(number)
        finally:
            faulthandler.unregister(number)
    assert heard == [number] and (tmp_path / "dumps").read_text().count("Stack") == 1
    assert signal.getsignal(number) is signal.default_int_handler


@posix_only
def test_system_calls_that_restart_after_a_signal_still_do(number):
    import ctypes

    with held_back():
        pass
    signal.siginterrupt(number, False)
    with held_back():
        pass
    reader, writer = os.pipe()
    threading.Timer(0.1, signal.pthread_kill, [threading.get_ident(), number]).start()
    (writing := threading.Timer(0.3, os.write, [writer, b"x"])).start()
    byte = ctypes.create_string_buffer(1)
    with pytest.raises(KeyboardInterrupt):
        ctypes.CDLL(None).read(reader, byte, 1)
    writing.join(), os.close(reader), os.close(writer)
    assert byte.raw == b"x"


@posix_only
def test_a_child_that_another_thread_forks_holds_nothing():
    code = """
import os, signal, threading
from nx_streambp._system.interrupts import held_back
def fork():
    if not os.fork():
        signal.raise_signal(signal.SIGTERM)
        os._exit(0)
    print(os.waitstatus_to_exitcode(os.wait()[1]))
signal.signal(signal.SIGTERM, lambda *_: os._exit(7))
with held_back(), held_back():
    (thread := threading.Thread(target=fork)).start(), thread.join()
"""
    assert python(code) == "7\n"


def test_python_still_has_the_private_module_that_makes_a_block_cheap():
    assert handlers.get_handler.__module__ == "_signal"


def test_without_that_module_the_public_one_serves():
    code = """
import signal, sys
sys.modules["_signal"] = None
from nx_streambp._system import handlers, interrupts
signal.signal(signal.SIGTERM, lambda *_: print("heard"))
with interrupts.held_back():
    signal.raise_signal(signal.SIGTERM)
    print(handlers.get_handler is signal.getsignal)
"""
    assert python(code) == "True\nheard\n"
