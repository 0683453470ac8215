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
from plotterlab.backends.hpgl.read import decoded, is_hpgl2, misread, read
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


SQUARE = b"IN;SP1;PU1000,1000;PD3000,1000,3000,3000,1000,3000,1000,1000;PU;"


@pytest.mark.parametrize("encoding", ["utf-16", "utf-16-le", "utf-16-be", "utf-8-sig"])
def test_a_file_that_powershell_saved(load, encoding):
    saved = (SQUARE.decode() + "LBé\x03\r\n").encode(encoding)
    assert decoded(saved).startswith(SQUARE)
    assert load(saved).vertices[:5] == pytest.approx(load(SQUARE).vertices)
    assert is_hpgl2("BP;IN;PW1;".encode(encoding))


@pytest.mark.parametrize(
    ("model", "job", "cause"),
    [
        ("cutter", b"OI;PU3000,3000;CI1000", "cutter lacks CI"),
        ("hp7475a", b"SG2;PD900,900", "hp7475a lacks SG"),
        ("hp7440a", b"PU3000,3000;CI1000", "hp7440a lacks CI"),
        ("hp7475a", b"PM0;PD900,0,900,900;PU;PM2;FP", "hp7475a lacks PM FP"),
        ("hp7475a", b"IP0,0,8128,8128;SC0,10,0,10;PD5,5", "hp7475a refuses an IP beyond its paper"),
        ("hp7475a", b"SC0,1.5,0,1.5;PD1,1", "hp7475a drops the fractions in SC"),
        ("hp7475a", b"RO90;PD100,9000", "hp7475a keeps its old window after RO"),
        ("hp7475a", b"PD40000,500", "hp7475a has too few bits for the file's numbers"),
        ("hp7470a", b"CS33;LB[\x03", "hp7470a lacks a character set that the file uses"),
        ("hp7595a", b"PS4;PD900,900", "hp7595a takes PS for a size in plotter units"),
        ("hp7595a", b"SC0,10,0,10;IW900,900,9000,7000;PU5,5;PD7,7", "hp7595a takes IW in user units"),
        ("hp7595a", b"PD10,20\r\n30,40", "hp7595a has a stricter grammar than the file"),
        ("hp7550a", b"PM0;CI900,1;PM2;EP", "hp7550a has too small a polygon buffer"),
        ("hp7475a", b"FS3;AS1;PM0;PM2;ZZ;PD20000,900", None),
        ("hp7470a", b"IP0,0,8128,8128;SC0,10,0,10;SP3;PD5,5", None),
        ("hp7595a", b"PS20000,10000;SC0,10,0,10;IW1,1,6,6;PU5,5;PD7,7;\r\nCI1", None),
        ("cutter", b"LT;VA;PD900,900", None),
    ],
)
def test_what_a_model_would_misread(model, job, cause):
    assert misread(SQUARE + job + b";", load_profile(model)) == cause


def test_a_file_that_never_moves_first_is_misread_by_a_plotter_that_starts_at_a_corner():
    assert "starts at a corner" in misread(b"IN;SP1;PD900,900;", load_profile("hp7595a"))


@pytest.mark.parametrize(("model", "paper"), [("hp7475a", "a"), ("hp7440a", None), ("hp7595a", "a3"), ("cutter", None)])
def test_for_a_target_a_file_lies_where_its_coordinates_say(tmp_path, model, paper):
    target, path = load_profile(model, paper), tmp_path / "job.plt"
    path.write_bytes(b"IN;PS4;SP1;PU-40000,0;PD40,0;PU3000,3000;CI1000,90;")
    program = read(path, target=target)
    points = np.rint((program.vertices - target.paper.origin_mm) / target.unit_mm).tolist()
    assert points == [[-40000, 0], [40, 0], [4000, 3000], [3000, 4000], [2000, 3000], [3000, 2000], [4000, 3000]]
    assert program.sheet[1] == target.paper.size_mm[1]


def test_a_cutter_scales_as_a_desktop_plotter_would(tmp_path):
    (tmp_path / "job.plt").write_bytes(b"IN;SC0,1,0,1;PU0,0;PD1,1;")
    assert np.ptp(read(tmp_path / "job.plt", target=load_profile("cutter")).vertices, axis=0) == pytest.approx(
        [254, 182.88]
    )


def test_a_named_source_may_know_what_looks_like_hpgl2(load):
    job = b"IN;PS20000,10000;SP1;PU0,0;PD;RT100,100,200,0;"
    assert is_hpgl2(job)
    assert len(load(job, "hp7595a")) == 1
    with pytest.raises(InputError, match="this is HP-GL/2"):
        load(job, "hp7550a")
