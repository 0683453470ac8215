"""What happens before the pen moves, and what is done to a job on its way."""

import numpy as np
import pytest

from firmware_sim import Emulator, Ledger, load_profile, run
from firmware_sim.core.trace import Move
from plotterlab.errors import InputError, InputWarning
from plotterlab.plotting import Attendant, dry_run, send
from tests.plotterlab.link.rig import assert_exact, job_for, marks, plot

HP = load_profile("hp7475a")
JOB = job_for("hp7475a")
TWO_PENS = b"IN;SP1;PU100,100;PD900,100;PU;SP2;PU100,500;PD900,500;PU;SP0;"


@pytest.mark.parametrize(
    ("there", "made_for", "job", "way_out"),
    [
        (("hp7550a",), ("hp7475a",), JOB, "use --device hp7550a"),
        (("hp7475a", "a4"), ("hp7475a", "a3"), b"IN;SP1;PD15000,9000;", "use --fit with --paper a4"),
        (("hp7470a", "a"), ("hp7470a", "a4"), b"IN;SP1;PD10800,100;", "use --fit with --paper a$"),
        (("hp7475a",), ("hp7475a",), b"IN;SP1;PD12000,100;", "--fit, --clip or another --paper"),
        (("hp7470a",), ("hp7470a",), b"IN;SP3;PD100,100;", "--pen-map 3=1"),
        (("hp7475a",), ("hp7475a",), np.random.default_rng(0).bytes(3000), "would not understand"),
        (("calcomp565",), ("calcomp565",), b"0" + b"1" * 3000, "plottable area|stop"),
    ],
    ids=lambda value: str(value)[:24],
)
def test_a_job_that_cannot_be_drawn_is_refused_with_the_way_out(there, made_for, job, way_out):
    emulator, started = Emulator(*there), []
    with pytest.raises(InputError, match=way_out):
        plot(emulator, job, load_profile(*made_for), on_start=lambda: started.append(True))
    assert (marks(emulator.trace()), started) == ([], [])


def test_force_turns_a_refusal_into_a_warning():
    with pytest.warns(InputWarning, match="would leave"):
        assert plot(Emulator(), b"IN;SP1;PD12000,0;", force=True).ledger.pen_down_mm == pytest.approx(274.7, 1e-3)


def test_a_larger_sheet_than_planned_is_only_a_warning():
    with pytest.warns(InputWarning, match="set for a3 paper"):
        assert plot(Emulator("hp7475a", "a3"), TWO_PENS, HP).confirmed


def test_eight_bit_text_is_refused_on_a_seven_bit_line():
    with pytest.raises(InputError, match="--framing 8N1"):
        dry_run(b"IN;SP1;PA500,500;LBcaf\xe9\x03", HP, framing="7E1")


def test_a_dry_run_gives_the_ledger_of_the_plot():
    planned, real = dry_run(JOB, HP), plot(Emulator(), JOB).ledger
    assert (planned.bounds_mm, planned.pen_down_mm) == (real.bounds_mm, real.pen_down_mm)
    assert planned.seconds == pytest.approx(real.seconds, rel=0.1)


@pytest.mark.parametrize("device", ["hp7475a", "cutter", "calcomp1043", "calcomp565"])
def test_an_outline_visits_the_corners_and_leaves_no_ink(device):
    emulator, job = Emulator(device), job_for(device)
    trace = plot(emulator, job, outline=True).trace
    x0, y0, x1, y1 = Ledger.of(run(job, emulator.profile)).bounds_mm
    for corner in [(x0, y0), (x1, y0), (x1, y1), (x0, y1)]:
        assert np.hypot(*(trace.path_mm - corner).T).min() < 0.01
    assert marks(trace) == []


def test_the_pen_speed_replaces_the_files_own():
    trace = plot(Emulator(), b"IN;VS30;SP1;PD8040,0;IN;PA0,0;PD8040,0;", pen_speed=5).trace
    assert trace.seconds[trace.kind == Move.DRAW] == pytest.approx([4.0, 4.0], rel=0.03)  # 20 cm at 5 cm/s


def test_pens_are_mapped():
    assert [mark[1] for mark in marks(plot(Emulator(), TWO_PENS, pen_map={1: 5, 2: 1}).trace)] == [5, 1]


@pytest.mark.parametrize("device", ["cutter", "calcomp565"])
def test_a_one_pen_machine_rests_with_the_pen_up_for_each_change(device):
    emulator, asked = Emulator(device), []
    job = TWO_PENS if device == "cutter" else b"#steps 1\n#pen 1\n0333339\n#pen 2\n11077779\n"

    def prompt(request):
        ledger = emulator.ledger()
        asked.append((request, ledger.pen_lifts))

    with emulator.open() as port:
        with pytest.raises(InputError, match="by hand"):
            send(job, port, emulator.profile)
        send(job, port, emulator.profile, Attendant(prompt))
    assert asked == [("Put in pen 1", 0), ("Put in pen 2", 1)]


def test_each_further_sheet_is_asked_for():
    emulator, asked = Emulator(), []
    with emulator.open() as port:
        send(
            [TWO_PENS] * 3,
            port,
            HP,
            Attendant(lambda request: asked.append((request, emulator.ledger().pen_lifts))),
        )
    assert asked == [("Load sheet 2 of 3", 2), ("Load sheet 3 of 3", 4)]


@pytest.mark.parametrize("handshake", ["escb", "xonxoff", "enqack", "hardwire"])
def test_escapes_and_queries_in_a_file_do_not_derail_the_link(handshake):
    noise = b"\x1b.(\x1b.I81;;17:\x1b.N;19:\x1b.M500;63;10:OI;OH;\x1b.K\x1b.B\x05OP;\x1b.)"
    emulator = Emulator()
    plot(emulator, noise + JOB.replace(b"SP2", noise + b"SP2"), handshake=handshake)
    assert_exact(emulator, JOB)


@pytest.mark.filterwarnings("ignore::plotterlab.errors.InputWarning")
@pytest.mark.parametrize(
    "name",
    [
        "autocad_drawing.hp",
        "bruel_kjaer_2012_response.plt",
        "gks_vax_science.hp",
        "hp4145b_transistor_curves.plt",
        "hp4195a_smith_chart.plt",
        "hp8753a_smith_chart.plt",
        "rohde_schwarz_audio_fft.hpgl",
        "tektronix_2784_spectrum.plt",
        "windows_driver_chart.hp",
    ],
)
def test_a_real_file_is_drawn_as_it_stands(data, name):
    job, emulator = (data / "hpgl" / name).read_bytes(), Emulator("hp7550a", "a3")
    assert plot(emulator, job, force=True).confirmed
    assert_exact(emulator, job)
    assert [error for error in emulator.trace().errors if error.source == "io"] == []
