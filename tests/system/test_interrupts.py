import itertools
import signal
import threading

import pytest

from nx_streambp._system import interrupts
from nx_streambp._system.interrupts import held_back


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

    monkeypatch.setattr(interrupts, "_set_handler", set_handler)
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
