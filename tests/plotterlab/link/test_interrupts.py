"""Every polite way of ending the process lifts the pen and keeps the journal."""

import os
import signal
import threading

import pytest

from firmware_sim import Emulator
from plotterlab.link.interrupts import as_ctrl_c, console_handler
from tests.plotterlab.link.rig import assert_exact, journals, plot
from tests.served import posix

JOB = b"IN;SP1;PU100,100;PD" + b"4000,100,100,100," * 20 + b"5,5;PU;"


@posix
@pytest.mark.parametrize("name", ["SIGTERM", "SIGHUP"])
def test_a_signal_does_what_ctrl_c_does(name):
    emulator, number = Emulator(), getattr(signal, name)
    before = signal.signal(number, signal.SIG_DFL)

    def send_signal():
        assert signal.getsignal(number) != signal.SIG_DFL, "it would end the tests"
        os.kill(os.getpid(), number)

    for seconds in (6.0, 6.01):  # the second comes while the pen is being lifted
        emulator.core.timeline.at(seconds, send_signal)
    try:
        with pytest.raises(KeyboardInterrupt):
            plot(emulator, JOB)
    finally:
        assert signal.signal(number, before) == signal.SIG_DFL
    emulator.drain()
    assert (emulator.ledger().pen_lifts, len(journals())) == (1, 1) and emulator.ledger().vectors < 40
    plot(emulator, JOB, resume=True)
    assert_exact(emulator, JOB)


@posix
def test_under_nohup_a_hangup_stays_ignored():
    before = signal.signal(signal.SIGHUP, signal.SIG_IGN)
    with as_ctrl_c():
        during = signal.getsignal(signal.SIGHUP)
    signal.signal(signal.SIGHUP, before)
    assert during == signal.SIG_IGN


def test_a_closing_console_interrupts_the_plot_and_waits_for_it(monkeypatch):
    finished = threading.Event()
    monkeypatch.setattr("_thread.interrupt_main", finished.set)
    assert not console_handler(finished)(0) and not finished.is_set()  # Ctrl-C itself is Python's to handle
    assert console_handler(finished)(2) and finished.is_set()
