"""Holding a plot with the pen up, and what the progress and a resume tell."""

import json
import os
import subprocess
import sys

import pytest

from firmware_sim import Adapter, Emulator, Ledger, run
from plotterlab.errors import DeviceError
from plotterlab.plotting import Attendant, send
from tests.plotterlab.link.rig import assert_exact, interrupted, is_pen_down, job_for, plot
from tests.served import posix

JOB = job_for("hp7475a")
ONE_LONG_STROKE = b"IN;SP1;VS2;PA1000,1000;PD;PR" + b"400,5,-400,5," * 150 + b"0,0;PU;"


def held(emulator, job, meanwhile, **options):
    """Plot, and hold the plot for a minute from a third of the way. `meanwhile` is called all through the pause."""
    done, since = [0.0], []

    def is_holding():
        if done[-1] > 0.3:
            since.append(emulator.now)
        if len(since) > 1 and emulator.now < since[0] + 60:
            meanwhile()
        return bool(since) and emulator.now < since[0] + 60

    attendant = Attendant(lambda request: None, lambda progress: done.append(progress.fraction), is_holding=is_holding)
    with emulator.open() as port:
        return send(job, port, emulator.profile, attendant, **options)


@pytest.mark.parametrize(
    ("device", "job", "adapter"),
    [
        ("hp7475a", JOB, None),
        ("hp7475a", ONE_LONG_STROKE, None),
        ("hp7475a", ONE_LONG_STROKE, "ar488"),
        *((device, job_for(device, strokes=60), None) for device in ("hp7595a", "cutter", "calcomp1043", "calcomp565")),
    ],
    ids=lambda value: len(value) if isinstance(value, bytes) else value,
)
def test_a_pause_leaves_the_pen_up_and_the_drawing_whole(device, job, adapter):
    emulator, pens = Emulator(device, adapter=adapter and Adapter(adapter)), []
    held(emulator, job, lambda: pens.append(is_pen_down(emulator)), adapter=adapter)
    assert len(pens) > 20 and not any(pens[10:])
    assert_exact(emulator, job)
    assert emulator.ledger().longest_standstill_seconds < 2


@pytest.mark.parametrize("fault", ["lever", "power_cycle"])
def test_a_sheet_that_is_freed_during_a_pause_stops_the_plot(fault):
    emulator, faults = Emulator(), [fault]
    with pytest.raises(DeviceError, match=r"resume"):
        held(emulator, JOB, lambda: faults and emulator.start_fault(faults.pop(), 1.0))


def test_the_progress_names_the_pen_in_hand():
    pens = []
    plot(Emulator(), JOB, progress=lambda progress: pens.append(progress.pen))
    assert list(dict.fromkeys(pens)) == [1, 2, 0]


def test_a_resume_tells_what_it_drew_itself(cli):
    emulator = interrupted(JOB, len(JOB) + 500)
    emulator.drain()
    before = emulator.ledger().pen_down_mm
    result = cli("resume", "--json")
    ink = json.loads(result.stdout)["this_run"]["pen_down_mm"]
    assert ink == pytest.approx(emulator.ledger().pen_down_mm - before)
    assert ink < 0.8 * Ledger.of(run(JOB, emulator.profile)).pen_down_mm
    assert "This run drew from" in result.stderr


@posix
def test_a_key_needs_no_enter_and_the_terminal_is_given_back():
    import termios

    script = (
        "import fcntl, termios, queue; from plotterlab.cli.keys import listening\n"
        "fcntl.ioctl(0, termios.TIOCSCTTY, 0); keys = queue.Queue()\n"
        "with listening(keys.put): print(flush=True); print(keys.get(timeout=20))"
    )
    keyboard, terminal = os.openpty()
    before = termios.tcgetattr(terminal)
    with subprocess.Popen(
        [sys.executable, "-c", script], stdin=terminal, stdout=subprocess.PIPE, start_new_session=True
    ) as child:
        child.stdout.readline()
        os.write(keyboard, b"p")
        assert child.stdout.read() == b"p\n"
    assert termios.tcgetattr(keyboard) == before
    os.close(keyboard)
    os.close(terminal)
