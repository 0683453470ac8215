"""Faults that people have met with other plotter software. Each test names the public report."""

import numpy as np
import pytest

from firmware_sim import Emulator, Faults, load_profile, run
from firmware_sim.core.machine import make_machine
from firmware_sim.core.trace import Move
from plotterlab import jobs, load
from plotterlab.backends.hpgl.text import cleaned
from plotterlab.errors import DeviceError, InputError
from plotterlab.plotting import Options
from plotterlab.strokes.program import StrokeProgram
from tests.plotterlab.link.rig import assert_exact, job_for, marks, plot

HP = load_profile("hp7475a")
JOB = job_for("hp7475a")


def slowed(profile, times):
    motion = profile.motion
    figures = {"draw_speed": motion.draw_speed / times, "acceleration": motion.acceleration / times**2}
    return profile.changed({"motion": figures})


def test_done_comes_only_after_the_last_vector():
    """inkcut 182: cutters stopped a tenth short while the program reported success."""
    job = b"IN;SP1;PA3000,3000;PD;PR" + b"3,1,-1,2,-1,-3," * 700 + b"1,1;"
    emulator, drawn = Emulator(slowed(HP, 10)), []
    plot(
        emulator,
        job,
        HP,
        progress=lambda progress: drawn.append((progress.fraction, emulator.ledger().vectors)),
    )
    assert next(vectors for fraction, vectors in drawn if fraction == 1) == 2101
    assert emulator.bytes_lost == 0


@pytest.mark.parametrize(("size", "fits"), [(70, True), (700, True), (7000, True), (14000, False)])
def test_a_design_at_any_scale_arrives_whole_or_is_refused_beforehand(size, fits):
    """inkcut 311: a design that cut when shrunk stopped at once at full size."""
    job, emulator = b"IN;SP1;PD" + b"%d,0,%d,%d,0,0," % (size, size, size) * 100 + b"0,0;PU;", Emulator()
    if fits:
        plot(emulator, job)
        assert_exact(emulator, job)
    else:
        with pytest.raises(InputError, match="--fit"):
            plot(emulator, job)
        assert len(emulator.trace()) == 0


def test_a_line_feed_after_each_instruction_changes_no_geometry():
    """inkcut 367: a USCutter MH misread long unbroken input."""
    cutter, job = load_profile("cutter"), b"IN;PU100,100;PD900,100;PD900,900PD100,100;PU;"
    sent, _ = cleaned(job, cutter, Options())
    assert sent.count(b";\n") == sent.count(b";") == 6
    assert marks(run(sent, cutter)) == marks(run(job, cutter))
    assert b"\n" not in cleaned(job, cutter.changed({"encoding": {"newline": False}}), Options())[0]


@pytest.mark.parametrize("times", [0.5, 50])
@pytest.mark.parametrize("handshake", ["escb", "xonxoff", "enqack", "hardwire"])
def test_no_handshake_depends_on_the_speed(handshake, times):
    """inkcut 289: a Redsail skipped commands at some speeds and not at others."""
    job, emulator = job_for("hp7475a", strokes=3), Emulator(slowed(HP, times))
    plot(emulator, job, HP, handshake=handshake)
    assert_exact(emulator, job)


def test_with_cts_stuck_high_blind_sending_is_reported_and_escb_works():
    """AR488 49: a 7475A behind an adapter with no working CTS stalled on whole files."""
    with pytest.raises(DeviceError, match="error 16"):
        plot(Emulator(faults=Faults(stuck_cts="high")), JOB, handshake="none")
    plot(emulator := Emulator(faults=Faults(stuck_cts="high")), JOB, handshake="escb")
    assert_exact(emulator, JOB)


def test_escb_needs_no_xoff_and_silence_is_no_hang():
    """grblHAL Templates 2: Xon-Xoff failed on Windows, and HP-GL acknowledges nothing."""
    plot(emulator := Emulator(faults=Faults(overshoot=10**6)), JOB)
    assert_exact(emulator, JOB)
    with pytest.raises(DeviceError, match="no answer from the plotter"):
        plot(silent := Emulator(faults=Faults(lose_reply=1)), JOB)
    assert silent.now < 10


def test_a_10_kb_list_is_drawn_byte_by_byte_and_can_be_split():
    """grblHAL Templates 4: one long PD overfilled a parse buffer."""
    points = np.random.default_rng(0).integers(1000, 7000, 2000)
    job, machine = b"IN;SP1;PD" + b",".join(b"%d" % value for value in points) + b";", make_machine(HP)
    for at in range(len(job)):
        machine.feed(job[at : at + 1])
    trace = machine.recorder.trace()
    assert np.array_equal(trace.xy[trace.kind == Move.DRAW].ravel(), points)
    split, _ = cleaned(job, HP.changed({"encoding": {"max_instruction": 64}}), Options())
    assert max(map(len, split.split(b";"))) < 64
    assert marks(run(split)) == marks(trace)


@pytest.mark.parametrize(("device", "units"), [("hp7550a", 10000), ("hp7475a", 10048)])
def test_each_model_has_its_own_unit_whatever_it_says(device, units):
    """vpype 848: 7550A plots were 0.48% too large."""
    profile = load_profile(device)
    line = np.array([[0, 0], [250, 0]]) + profile.paper.origin_mm
    [job] = jobs.encode(StrokeProgram.from_lines([line], profile.paper.size_mm), profile)
    assert marks(run(job, profile))[-1][2:] == ((0, 0), (units, 0))
    with Emulator(device).open(timeout=5) as port:
        port.write(b"OF;")
        assert port.read_until(b"\r") == b"40,40\r"


def test_a_pen_is_lifted_before_a_change_and_parked_only_at_the_end():
    """vpype 310: needless trips home, and the danger of a dot in the new colour."""
    assert marks(run(b"IN;SP1;PD100,100;SP2;"))[-1] == (0, 2, (100, 100), (100, 100))
    lines = [[(50, 50), (60, 50)], [(60, 60), (50, 60)]]
    trace = run(jobs.encode(StrokeProgram.from_lines(lines, HP.paper.size_mm, pen=[1, 2]), HP)[0])
    assert [pen for _, pen, *_ in marks(trace)] == [1, 2]
    lowered = np.flatnonzero(trace.kind == Move.LOWER)
    assert (trace.kind[lowered[0] : lowered[1]] == Move.TRAVEL).sum() == 1


def test_the_lenient_grammar_from_bytes_and_from_a_path(tmp_path):
    """python-hpgl 3: `IN` and `PU-6580,5096;` were unknown commands."""
    job = b"INPU;SP1;PU-6580,5096;PD -6000 5096 -6000 4000;"
    trace = run(job, load_profile("hp7595a", "a1"))
    assert [mark[2:] for mark in marks(trace)] == [
        ((-6580, 5096), (-6000, 5096)),
        ((-6000, 5096), (-6000, 4000)),
    ]
    (tmp_path / "a.hpgl").write_bytes(job)
    steps = np.diff(load(tmp_path / "a.hpgl").vertices, axis=0)
    assert steps == pytest.approx(np.array([[580, 0], [0, -1096]]) * HP.unit_mm)


def test_unequal_user_units_and_a_file_that_is_not_hpgl(cli, tmp_path):
    """python-hpgl 4: an oscilloscope's SC was unknown, and a printer's dump gave a traceback."""
    assert marks(run(b"IN;SP1;IP1000,1000,9000,5000;SC0,400,-10,10;PA100,-5;PD300,10;"))[-1][2:] == (
        (3000, 2000),
        (7000, 5000),
    )
    (tmp_path / "dump.plt").write_bytes(b"\x1b@\x1bK\xe0\x01" + bytes(range(128, 256)) * 20)
    assert len(cli("convert", "dump.plt", "-o", "a.svg", code=2).stderr.splitlines()) == 1


@pytest.mark.parametrize("label", [b"LBa;b\x03", b"DT#;LBx;y#", b"LBOA;OI;SP3;\x03"])
@pytest.mark.parametrize("device", ["hp7475a", "hp7440a"])
def test_a_label_that_holds_a_semicolon_is_sent_whole(device, label):
    """chiplotle 9: labels were split like other instructions."""
    job, emulator = b"IN;SP1;" + (b"PU500,500;" + label + b"PU0,0;PD100,100;") * 8, Emulator(device)
    plot(emulator, job)
    assert_exact(emulator, job)
    assert len(marks(emulator.trace())) > 8 * 10 and marks(emulator.trace())[-1][2:] == ((0, 0), (100, 100))
