"""Going on after an interruption, and the journal that makes it possible."""

import json
import os
import random
import subprocess
import sys
import time
from pathlib import Path

import pytest

from firmware_sim import Emulator, Faults, load_profile, run
from plotterlab.errors import DeviceError, InputError, InputWarning
from plotterlab.link.journal import Journal, Place, port_lock, state_folder
from plotterlab.plotting import send
from tests.plotterlab.link.rig import assert_exact, compare, interrupt, job_for, marks, plot
from tests.served import posix, pty, serving

HP = load_profile("hp7475a")
JOB = job_for("hp7475a")

# Scaling, rotation, a window, relative mode, dashes, symbols, hatching and labels with their own terminator.
MODAL = b"IN;RO90;IP500,500,7000,9000;SC0,200,0,300;IW600,600,6500,8000;SP3;VS20;DT#;SI.3,.4;SL.3;DI1,1;FT3,4,45;"
MODAL += b"".join(
    b"SP%d;PU;PA%d,%d;PD;PR" % (1 + i % 3, 20 + 9 * i, 30 + 11 * i)
    + b"2,1,1,3,-2,1,1,-4," * 12
    + b"0,1;PU;LBa;%d#PA%d,40;LT2,1;PDPR30,5,10,40;PU;LT;SM*;PR5,5;SM;CI6;RR9,9;" % (i, 10 * i)
    for i in range(12)
)


def journals():
    return list(state_folder().glob("*.json"))


def interrupted(job=JOB, at=2000, device="hp7475a", **options):
    emulator = Emulator(device)
    emulator.at_byte(at, interrupt)
    with pytest.raises(KeyboardInterrupt):
        plot(emulator, job, **options)
    return emulator


def test_ctrl_c_lifts_the_pen_and_empties_the_buffer():
    emulator = interrupted()
    stopped_at = emulator.now
    emulator.drain()
    assert emulator.now - stopped_at < 2.5  # at most one pen change
    with emulator.open(timeout=5) as port:
        port.write(b"OA;")
        assert port.read_until(b"\r").endswith(b",0\r")
    assert len(journals()) == 1


def test_a_finished_plot_leaves_nothing_behind():
    plot(interrupted(), JOB, resume=True)
    assert list(state_folder().iterdir()) == []
    with pytest.raises(InputError, match="no unfinished plot"):
        plot(Emulator(), JOB, resume=True)


@pytest.mark.parametrize("at", random.Random(0).sample(range(200, len(MODAL)), 12))
def test_after_a_power_cut_every_mode_is_restored(at):
    emulator = Emulator(faults=Faults(power_cycle=f"{at}b:2"))
    with pytest.raises(DeviceError, match="--resume"):
        plot(emulator, MODAL)
    emulator.advance(5)
    plot(emulator, MODAL, resume=True)
    assert_exact(emulator, MODAL)


@pytest.mark.parametrize("at", range(700, 4000, 800))
def test_at_most_a_buffer_is_drawn_twice(at):
    job = b"IN;SP1;PU1000,1000;PD" + b",".join(b"%d,%d" % (1000 + i, 1000 + i % 7 * 40) for i in range(1, 500))
    emulator = interrupted(job + b";", at)
    plot(emulator, job + b";", resume=True)
    assert_exact(emulator, job + b";")
    assert 0 <= (emulator.ledger().vectors - 499) * len(b"1000,1000,") <= 1024


def test_a_resume_can_be_interrupted_in_its_turn():
    emulator = interrupted(at=900)
    emulator.at_byte(2500, interrupt)
    with pytest.raises(KeyboardInterrupt):
        plot(emulator, JOB, resume=True)
    plot(emulator, JOB, resume=True, handshake="enqack")
    assert_exact(emulator, JOB)


def test_a_second_sheet_resumes_without_the_first():
    sheets = [b"IN;SP1;PD100,100;PU;", JOB]
    emulator = interrupted(sheets)
    plot(emulator, sheets, resume=True)
    assert marks(emulator.trace()).count((0, 1, (0, 0), (100, 100))) == 1
    assert_exact(emulator, b"".join(sheets))


@pytest.mark.parametrize("change", [{"data": JOB + b"PA1,1;"}, {"pen_map": {1: 3}}, {"pen_speed": 10}])
def test_a_changed_job_is_refused_and_the_journal_is_kept(change):
    emulator = interrupted()
    with pytest.raises(InputError, match="has changed"):
        plot(emulator, **{"data": JOB, **change}, resume=True)
    plot(emulator, JOB, resume=True)
    assert_exact(emulator, JOB)


@pytest.mark.parametrize("other", [("hp7475a", "a3"), ("hp7550a", "a4")])
def test_a_job_resumes_only_on_its_own_device_and_paper(other):
    emulator = interrupted()
    with pytest.raises(InputError, match="has changed"):
        plot(emulator, JOB, load_profile(*other), resume=True, force=True)


# What sets each mode, and something whose ink depends on it.
MODES = {
    "CS": (b"CS3;", b"LB[]#\x03"),
    "CA": (b"CA3;", b"LB\x0e[]#\x0f\x03"),
    "SA": (b"CA3;SA;", b"LB[]#\x03"),
    "SS": (b"CA3;SA;SS;", b"LB[]#\x03"),
    "SS after a shift": (b"CA3;PA50,50;LB\x0ea\x03SS;", b"LB[]#\x03"),
    "SR": (b"SR2,3;", b"LBab\x03"),
    "DR": (b"DR1,2;", b"LBab\x03"),
    "LO": (b"LO5;", b"LBab\x03"),
    "ES": (b"ES1;", b"LBab\x03"),
    "CT": (b"CT1;", b"CI200,20;"),
    "PT": (b"PT2;", b"RR300,300;"),
    "TL": (b"TL3,2;", b"XT;"),
}


@pytest.mark.parametrize("mode", MODES)
def test_a_resume_restores(mode):
    setting, mark = MODES[mode]
    job = b"IN;SP1;" + setting + b"".join(b"PA%d,3000;" % x + mark for x in range(1000, 9000, 60))
    emulator = interrupted(job, len(job) * 9 // 10, "hp7550a")
    with emulator.open() as port:
        port.write(b"DF;")
    drawn = len(marks(emulator.trace()))
    plot(emulator, job, resume=True)
    assert_exact(emulator, job)
    assert 0 < len(marks(emulator.trace())) - drawn < len(marks(run(job, "hp7550a"))), "it went on from the middle"


@pytest.mark.parametrize("at", [2500, 3500])
def test_a_resume_does_not_enter_a_stored_polygon(at):
    side = b"".join(b"PD%d,%d;" % (1000 + 9 * i, 1000 + i % 2 * 300) for i in range(1, 120))
    job = b"IN;SP1;" + b"".join(b"PU1000,%d;PM0;" % y + side + b"PM2;EP;" for y in (2000, 3000, 4000))
    emulator = interrupted(job, at, "hp7550a")
    plot(emulator, job, resume=True)
    assert_exact(emulator, job)


def test_a_pen_that_is_down_when_it_should_be_up_stops_the_plot():
    """The line turns one PU into PD, which changes no position."""
    job = b"IN;SP1;PA100,100;PD200,200;PU;" + b"".join(b"PA%d,900;" % x for x in range(1000, 9000, 20))
    emulator = Emulator()
    with emulator.open() as port:
        write = port.write
        port.write = lambda data: write(data.replace(b"PU;PA1000", b"PD;PA1000"))
        with pytest.raises(DeviceError, match="should be"):
            send(job, port, HP)


def test_a_crash_in_mid_write_leaves_the_entry_before(monkeypatch):
    journal = Journal("ab" * 32, "map", "COM3")
    journal.save(Place(offset=100))
    monkeypatch.setattr(os, "fsync", lambda descriptor: interrupt())
    with pytest.raises(KeyboardInterrupt):
        journal.save(Place(offset=200))
    assert Journal("ab" * 32, "map", "COM3").recover() == Place(offset=100)


def test_an_adapter_may_come_back_under_another_name():
    Journal("ab" * 32, "map", "COM3").save(Place(offset=100))
    assert Journal("ab" * 32, "map", "COM4").recover() == Place(offset=100)
    assert [json.loads(path.read_text())["port"] for path in journals()] == ["COM4"]


def test_a_journal_of_format_1_still_resumes():
    """This pins the file's name, its keys, the digest, and what the offset counts."""
    job = b"IN;SP1;OI;" + b"".join(b"PU%d,100;PD%d,4000;" % (x, x) for x in range(1000, 9000, 100))
    (state_folder() / "ffe8543e96b9aef5-0123456789ab.json").write_text(
        '{"format": 1, "job": "ffe8543e96b9aef52542a860eceec437cc34e72d09367d7a708891516f93debd",'
        ' "name": "fence.hpgl", "port": "/dev/ttyUSB7",'
        ' "place": {"sheet": 0, "offset": 858, "waiting": false, "origin": [0, 0], "located": true}}'
    )
    drawn = [mark[2][0] for mark in marks(plot(Emulator(), job, resume=True).trace)]
    assert drawn == list(range(4700, 9000, 100))


@pytest.mark.parametrize(
    ("text", "cause"), [("{", "damaged"), ('{"format": 1}', "damaged"), ('{"format": 2}', "newer")]
)
def test_a_journal_that_cannot_be_read_is_named(text, cause):
    emulator = interrupted()
    journals()[0].write_text(text)
    with pytest.raises(InputError, match=f"json: .*{cause}"):
        plot(emulator, JOB, resume=True)


def test_a_plot_goes_on_without_a_state_folder(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("PLOTTERLAB_STATE", str(tmp_path / "file" / "state"))
    with pytest.warns(InputWarning, match="could not be resumed"):
        assert plot(Emulator(), JOB).confirmed


def test_two_plots_cannot_share_a_port():
    with port_lock("loop://"), pytest.raises(DeviceError, match="in use by another plot"):
        send(JOB, "loop://", HP)


@posix
def test_a_real_process_killed_at_random_points_resumes(tmp_path):
    job, chance = job_for("hp7475a", strokes=100), random.Random(3)
    Path(tmp_path / "job.hpgl").write_bytes(job)
    with serving(pty(), 20, baud=9600) as (name, finished):
        command = [
            sys.executable,
            "-m",
            "plotterlab",
            "plot",
            tmp_path / "job.hpgl",
            "--port",
            name,
            "--timeout",
            "30",
        ]
        for turn, beyond in enumerate(sorted(chance.sample(range(len(job) * 3 // 4), 3))):
            with subprocess.Popen(command + ["--resume"] * (turn > 0), stderr=subprocess.DEVNULL) as process:
                began = _offset()
                while _offset() <= max(began, beyond) and process.poll() is None:
                    time.sleep(0.005)
                time.sleep(chance.uniform(0, 0.05))
                process.kill()
            assert process.returncode == -9
        subprocess.run([*command, "--resume"], check=True, capture_output=True, timeout=200)
        trace = finished()
    assert compare(trace, job) == (set(), set())
    assert len(marks(trace)) < 1.3 * len(marks(run(job)))


def _offset():
    return max((json.loads(path.read_text())["place"]["offset"] for path in journals()), default=-1)
