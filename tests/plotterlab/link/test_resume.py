"""Going on after an interruption, with nothing missed and every mode restored."""

import json
import random
import subprocess
import sys
import time
from pathlib import Path

import pytest

from firmware_sim import Emulator, Faults, load_profile, run
from plotterlab.errors import DeviceError, InputError
from plotterlab.link.journal import state_folder
from plotterlab.plotting import send
from tests.plotterlab.link.rig import assert_exact, compare, interrupt, interrupted, job_for, journals, marks, plot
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


def test_ctrl_c_lifts_the_pen_and_empties_the_buffer():
    emulator = interrupted(JOB, 2000)
    stopped_at = emulator.now
    emulator.drain()
    assert emulator.now - stopped_at < 2.5  # at most one pen change
    with emulator.open(timeout=5) as port:
        port.write(b"OA;")
        assert port.read_until(b"\r").endswith(b",0\r")
    assert len(journals()) == 1


def test_a_finished_plot_leaves_only_the_record_of_the_last_job():
    plot(interrupted(JOB, 2000), JOB, resume=True)
    assert [path.name for path in state_folder().iterdir()] == ["last"]
    with pytest.raises(InputError, match="no unfinished plot"):
        plot(Emulator(), JOB, resume=True)


@pytest.mark.parametrize("at", random.Random(0).sample(range(200, len(MODAL)), 8))
def test_after_a_power_cut_every_mode_is_restored(at):
    emulator = Emulator(faults=Faults(power_cycle=f"{at}b:2"))
    with pytest.raises(DeviceError, match="--resume"):
        plot(emulator, MODAL)
    emulator.advance(5)
    emulator.reload_sheet()
    plot(emulator, MODAL, resume=True, rehomed=True)
    assert_exact(emulator, MODAL)


@pytest.mark.parametrize("device", ["hp7475a", "hp7595a"])
@pytest.mark.parametrize("at", [1500, 3500])
def test_a_resume_draws_only_a_few_seconds_twice(device, at):
    job = b"IN;SP1;" + b"".join(b"PU%d,100;PD%d,4000;" % (x, x) for x in range(1000, 6000, 20))
    emulator = interrupted(job, at, device)
    plot(emulator, job, resume=True)
    assert_exact(emulator, job)
    assert 0 <= emulator.ledger().vectors - 250 <= 14


def test_a_parser_that_runs_ahead_of_the_pen_proves_nothing():
    """This job is parsed in seconds and drawn in minutes. To believe the parser is to skip most of it."""
    job, emulator = b"IN;SP1;VS2;PA0,0;PR;" + b"PD0,900,9,0,0,-900;PU9,0;" * 40, Emulator("hp7595a")
    emulator.core.timeline.at(30, interrupt)
    with pytest.raises(KeyboardInterrupt):
        plot(emulator, job)
    plot(emulator, job, resume=True)
    assert_exact(emulator, job)


def test_a_resume_inside_a_very_long_stroke():
    job = b"IN;SP1;VS1;PU1000,1000;PD" + b",".join(b"%d,%d" % (1000 + i, 1000 + i % 2 * 400) for i in range(90)) + b";"
    emulator = Emulator()
    emulator.core.timeline.at(70, interrupt)
    with pytest.raises(KeyboardInterrupt):
        plot(emulator, job)
    plot(emulator, job, resume=True)
    assert_exact(emulator, job)
    assert emulator.ledger().vectors < 90 + 30


def test_a_resume_can_be_interrupted_in_its_turn():
    emulator = interrupted(JOB, 900)
    emulator.at_byte(2500, interrupt)
    with pytest.raises(KeyboardInterrupt):
        plot(emulator, JOB, resume=True)
    plot(emulator, JOB, resume=True, handshake="enqack")
    assert_exact(emulator, JOB)


def test_a_second_sheet_resumes_without_the_first():
    sheets = [b"IN;SP1;PD100,100;PU;", JOB]
    emulator = interrupted(sheets, 2000)
    plot(emulator, sheets, resume=True)
    assert marks(emulator.trace()).count((0, 1, (0, 0), (100, 100))) == 1
    assert_exact(emulator, b"".join(sheets))


@pytest.mark.parametrize("change", [{"data": JOB + b"PA1,1;"}, {"pen_map": {1: 3}}, {"pen_speed": 10}])
def test_a_changed_job_is_refused_and_the_journal_is_kept(change):
    emulator = interrupted(JOB, 2000)
    with pytest.raises(InputError, match="has changed"):
        plot(emulator, **{"data": JOB, **change}, resume=True)
    plot(emulator, JOB, resume=True)
    assert_exact(emulator, JOB)


@pytest.mark.parametrize("other", [("hp7475a", "a3"), ("hp7550a", "a4")])
def test_a_job_resumes_only_on_its_own_device_and_paper(other):
    emulator = interrupted(JOB, 2000)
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
    job = b"IN;SP1;" + setting + b"".join(b"PA%d,3000;" % x + mark for x in range(1000, 9000, 200))
    emulator = Emulator("hp7550a")
    with pytest.raises(KeyboardInterrupt):
        plot(emulator, job, progress=lambda progress: progress.fraction > 0.4 and interrupt())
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


@pytest.mark.parametrize(
    ("part", "inside"),
    [
        (b"LT2,1;PD2000,1000,2000,2000,3000,2100,3000,3000;PU;", b",3000,2100"),
        (b"LBone\x03LBtwo\r\nthree\x03", b"LBtwo"),
    ],
)
def test_a_resume_goes_back_to_where_the_state_can_be_restored(part, inside):
    job = b"IN;SP1;PA1000,1000;" + part + b"PA5000,5000;" + b"PR;PD9,9;PU;" * 30
    emulator, [path] = interrupted(job, 500), journals()
    entry = json.loads(path.read_text())
    entry["place"]["offset"] = job.index(inside)
    path.write_text(json.dumps(entry))
    plot(emulator, job, resume=True)
    assert_exact(emulator, job)


def test_the_journal_of_a_cutter_stays_behind_all_that_its_buffer_may_hold():
    job = job_for("cutter")
    emulator = interrupted(job, len(job) * 3 // 4, "cutter", handshake="xonxoff")
    emulator.start_fault("power_cycle")
    emulator.reload_sheet()
    drawn = len(marks(emulator.trace()))
    plot(emulator, job, resume=True)
    assert_exact(emulator, job)
    assert len(marks(emulator.trace())) - drawn < 0.8 * len(marks(run(job, "cutter")))


def test_a_pen_that_is_up_when_it_should_be_down_stops_the_plot():
    """The line turns a PD into a PU, which changes no position."""
    job = b"IN;SP1;PU100,100;VS1;PD" + b"900,100,100,100," * 12 + b"200,200;"
    emulator = Emulator()
    with emulator.open() as port:
        write = port.write
        port.write = lambda data: write(data.replace(b"PD900", b"PU900"))
        with pytest.raises(DeviceError, match="should be"):
            send(job, port, HP)


@posix
def test_a_real_process_killed_at_random_points_resumes(tmp_path):
    job, chance = job_for("hp7475a", strokes=60), random.Random(3)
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
        subprocess.run([*command[:3], "resume"], check=True, capture_output=True, timeout=200)
        trace = finished()
    assert compare(trace, job) == (set(), set())
    assert len(marks(trace)) < 1.3 * len(marks(run(job)))


def _offset():
    return max((json.loads(path.read_text())["place"]["offset"] for path in journals()), default=-1)
