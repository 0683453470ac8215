"""Reading files: the sheet, the warnings, HP-GL/2's wrappers, and damage."""

import codecs
import random
import warnings
from unittest import mock

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from firmware_sim import load_profile, run
from firmware_sim.hpgl import engine, hpgl2
from plotterlab.backends.hpgl.read import is_hpgl2, read
from plotterlab.errors import InputError, InputWarning
from plotterlab.strokes.program import StrokeProgram

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture(scope="module")
def load(tmp_path_factory):
    path = tmp_path_factory.mktemp("hpgl") / "job.plt"

    def load(job, device=None):
        path.write_bytes(job)
        return read(path, device and load_profile(device))

    return load


def units(program):
    """The lines of an HP-GL/2 drawing that lies on A4."""
    return [np.rint((line - (10, 4)) * 40).astype(int).tolist() for line in program.lines()]


def encoded(*numbers, base=64):
    text = bytearray()
    for number in numbers:
        rest = 2 * abs(number) + (number < 0)
        while rest >= base:
            rest, digit = divmod(rest, base)
            text.append(63 + digit)
        text.append((191 if base == 64 else 95) + rest)
    return bytes(text)


@pytest.mark.parametrize(("corner", "paper"), [(b"11040,7721", "a4"), (b"16158,11040", "a3")])
def test_a_job_for_the_default_plotter_keeps_its_place(load, corner, paper):
    job = b"IN;SP3;PA0,0;PD" + corner + b";PU;"
    ours, theirs = load(codecs.BOM_UTF8 + job), StrokeProgram.from_trace(run(job, "hp7475a", paper))
    assert (ours.sheet, ours.pen.tolist()) == (theirs.sheet, [3])
    assert ours.vertices == pytest.approx(theirs.vertices)


@pytest.mark.parametrize(
    ("half", "sheet"),
    [((4000, 2000), (297, 210)), ((4000, 9000), (420, 594)), ((100000, 1000), (4996, 69.76))],
)
def test_any_other_drawing_is_centred_at_true_size(load, half, sheet):
    program = load(b"PU-%d,-%d;PD%d,%d;" % (*half, *half))
    assert (program.sheet, program.pen.tolist()) == (pytest.approx(sheet), [1])
    assert program.vertices == pytest.approx(np.array(sheet) / 2 + np.outer([-1, 1], half) * 0.02488)


def test_pages_without_ink_are_left_out(load):
    assert load(b"PG1;SP20;PD5,5;PG;PG1;PD;PU;PG;").page.tolist() == [0, 1]


def test_a_source_device_clips_and_refuses_as_it_would(load):
    with pytest.warns(InputWarning) as caught:
        program = load(b"IN;CI50;CI60;PD11900,0;ZZ;", "hp7440a")
    errors, loss = (str(warning.message) for warning in caught)
    assert errors.endswith("3 HP-GL errors, from byte 5: CI: unknown instruction (×2); ZZ: unknown instruction")
    assert "25.0 mm of line lie beyond" in loss
    assert program.length == pytest.approx(272.5)


@pytest.mark.parametrize(
    ("job", "device", "cause"),
    [
        (b"", None, "empty"),
        (random.Random(0).randbytes(20000), None, "not HP-GL"),
        (b"\x1b@\x1bK\x10\x00" + bytes(range(128, 256)), None, "not HP-GL"),
        (b"The quick brown fox hurt its elbow, and sits in a circle of 12 lazy dogs.", None, "not HP-GL"),
        (b"1,2,3\n4,5,6\n", None, "not HP-GL"),
        (b"\x1b%-12345X@PJL ENTER LANGUAGE=POSTSCRIPT\n%!PS\nPD 1 2 3 4", None, "not HP-GL"),
        (b"IN;SP1;PU5,5;", None, "draws nothing$"),
        (b"IN;CI;", None, "draws nothing: 1 HP-GL error"),
        (b"PU-9,-9;PD-5,-5;", "hp7475a", "off the sheet"),
        (b"BP;IN;PD5,5;", "hp7475a", "HP-GL/2, which hp7475a does not read"),
    ],
    ids=range(10),
)
def test_refusals_name_the_file_and_the_cause(load, job, device, cause):
    with pytest.raises(InputError, match=rf"job\.plt: .*{cause}"):
        load(job, device)


def test_telling_the_two_languages_apart(data):
    found = [path.name for path in sorted((data / "hpgl").iterdir()) if is_hpgl2(path.read_bytes())]
    assert found == ["gl2_cad_pe.plt", "hp2xx_rotated_page.hpg"]
    assert not is_hpgl2(b"PLOT TYPE: compact paper, PAPER\nIN;SP1;LBTYPE: PW1\x03PD1,2,3,4,5,6,7,8;")


@pytest.mark.parametrize(("flag", "base"), [(b"", 64), (b"7", 32)])
def test_encoded_polylines(load, flag, base):
    def numbers(*values):
        return encoded(*values, base=base)

    body = b"<=%b\r\n%b:%b>%b%b=%b" % (
        numbers(1000, 5000),
        numbers(-300, 0),
        numbers(2),
        numbers(2),
        numbers(2, 2, 2, 2),
        numbers(40, 80),
    )
    program = load(b"IN;SP1;PE" + flag + body + b";PD7,7;")
    assert units(program) == [[[1000, 5000], [700, 5000]], [[700, 5000], [701, 5001], [10, 20], [7, 7]]]
    assert program.pen.tolist() == [1, 2]


def test_wrappers_and_what_they_hold_draw_nothing(load):
    job = (
        b'\x1b%-12345X@PJL JOB NAME="PD9,9"\r\n@PJL ENTER LANGUAGE = PCL\r\n\x1bE\x1b&l1O\x1b*c720x1440Y'
        b'\x1b%1BBP1,"PD;CI9",5,1;IN;CO"LBx";PW.3;SC0,1,0,1;SP1;PD1,1;PU\x1b%0APD3,3'
        b"\x1b*b9W\x1b%1BPD0,1\x1bE\x1b%-12345X@PJL EOJ\r\n"
    )
    with pytest.warns(InputWarning, match="ignored: PCL text, pen widths, raster images$") as caught:
        assert units(load(job)) == [[[0, 0], [1016, 2032]]]
    assert len(caught) == 1


@pytest.mark.parametrize(
    ("job", "lines"),
    [
        (b"PS8000,6000;RO90;PU10,20;PD30,20;", [[[7980, 10], [7980, 30]]]),
        (b"PS8000,6000;RO180;PD;PU10,20;PD;", [[[0, 0]], [[7990, 5980]]]),
        (b"PS8000,6000;IR25,50,75,100;SC0,1,0,1;PU0,0;PD1,1;", [[[2000, 3000], [6000, 6000]]]),
        (b"IP0,0,800,400;SC0,1,0,1,1,25,0;PU0,0;PD1,1;", [[[100, 0], [500, 400]]]),
        (b"IP0,0,100,100;SC0,1,0,1;IW1,1,2,2;PD3,3;", [[[100, 100], [200, 200]]]),
        (b"PR;PD.6,0,.6,0,.6,0;", [[[0, 0], [1, 0], [2, 0]]]),
        (b"LT2,5,1;PD300,0;", [[[0, 0], [100, 0]], [[200, 0], [300, 0]]]),
        (b"DT*,1;LB*DT;LB\x03PD5,0;", [[[0, 0], [5, 0]]]),
        (b"SP0;PD5,0;SP1;PD9,0;", [[[5, 0], [9, 0]]]),
        (b"PD;RT5,0,10,0;", [[[0, 0], [10, 0]]]),
    ],
)
def test_where_hpgl2_differs(load, job, lines):
    assert units(load(b"BPIN" + job)) == lines


def survives(load, job):
    """It gives a drawing that lies on its sheet, or one clear line."""
    with warnings.catch_warnings(), mock.patch.multiple(engine, FREE_VECTORS=500, VECTORS_PER_BYTE=1):
        warnings.simplefilter("ignore", InputWarning)
        try:
            program = load(job)
        except InputError as error:
            assert "job.plt: " in str(error)
            assert str(error).isprintable()
        else:
            assert ((program.vertices >= 0) & (program.vertices <= program.sheet)).all()


@given(draw=st.data())
def test_truncated_and_mutated_files(data, load, draw):
    source = draw.draw(st.sampled_from(sorted((data / "hpgl").iterdir())))
    wrapper = draw.draw(st.sampled_from([b"", b"\x1b%-12345X@PJL\n\x1bE\x1b*b2Wab\x1b%1B"]))
    job = bytearray(wrapper + source.read_bytes()[: draw.draw(st.integers(1, 1500))])
    for at, new in draw.draw(st.lists(st.tuples(st.integers(0, len(job)), st.binary(max_size=3)), max_size=12)):
        job[at : at + 1] = new
    survives(load, bytes(job))


@given(st.randoms(use_true_random=True))
def test_any_hpgl2_instructions_with_extreme_parameters(load, chance):
    values = ["0", "0", "1", "1", "2", "-1", "3", "90", ".0001", "500", "536870911", "-536870912"]
    names = [*hpgl2.TABLE, *["SC", "IP", "AT", "BZ", "FT", "RR", "PD", "PM", "FP", "LT"] * 4]
    parts = (
        chance.choice(names) + ",".join(chance.choices(values, k=chance.choice([0, 1, 2, 2, 4, 4, 5, 6, 7])))
        for _ in range(60)
    )
    survives(load, ("BP;" + "\x03;".join(parts)).encode())
