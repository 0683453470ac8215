"""Drawings that once went wrong, and the options for placing, pens, pipes and blades, through the commands."""

import json
from pathlib import Path

import numpy as np
import pytest

import plotterlab as pl
from firmware_sim import load_profile, run
from firmware_sim.core.polylines import Polylines
from tests.drawings import circle, sample
from tests.geometry import hausdorff

CASES = Path(__file__).parents[2] / "cases" / "drawings"
SQUARE = np.array([(20, 20), (50, 20), (50, 50), (20, 50), (20, 20)], float)
STAR = np.array([(90, 40) + (7 if i % 2 else 20) * circle(0, 0, 1, 11)[i] for i in range(11)])


def ledger(cli, *words, **more):
    return json.loads(cli(*words, "--json", **more).stdout)


def coloured(count):
    lines = (f'<path d="M20 {20 + i}h50" stroke="hsl({360 * i // count}, 90%, 40%)"/>' for i in range(count))
    return f'<svg width="99mm" height="99mm" viewBox="0 0 99 99">{"".join(lines)}</svg>'


@pytest.mark.parametrize(
    ("name", "ink", "strokes", "told"),
    [
        ("off_page", 100, 1, "page's edge"),
        ("overhang", 340, 2, "page's edge"),
        ("invisible_frame", 100, 1, ""),
        ("white_fill", 100, 1, "white"),
        ("dash_gap", 10, 10, ""),
        ("percent_layer", 100, 1, "'% notes'"),
        ("pattern_fill", 160 + 400 * 2**0.5, None, ""),
        ("circle_clip", 40, 1, ""),
        ("ink091", 200, 1, "90 px"),
    ],
)
def test_svg_cases(cli, name, ink, strokes, told):
    result = cli("convert", CASES / f"{name}.svg", "-o", "a.strokes", "--device", "hp7475a", "--no-optimize")
    program = pl.load("a.strokes")
    assert program.length == pytest.approx(ink, abs=0.02)
    assert set(program.pen) == {1}
    assert strokes in (None, len(program))
    assert told in result.stderr
    assert name != "off_page" or program.bounds[0] == 50


def test_inkscapes_pages_are_pages():
    pages = pl.load(CASES / "multipage.svg").pages()
    assert [page.sheet for page in pages] == [(210, 297)] * 2
    assert np.array([page.bounds for page in pages]) == pytest.approx(np.array([(93, 137, 117, 161)] * 2), abs=0.01)


def test_groups_take_pens_on_request_and_are_reported(cli):
    assert ledger(cli, "convert", CASES / "groups.svg", "-o", "a.hpgl")["pen_changes"] == 1
    result = cli("convert", CASES / "groups.svg", "-o", "a.hpgl", "--pens-by", "group", "--pen-map", "2=5", "--json")
    assert json.loads(result.stdout)["pens"] == [{"name": "pen1", "pen": 1}, {"name": "pen2", "pen": 5}]
    assert "Pens by group: 'pen1' is 1, 'pen2' is 5." in result.stderr
    assert sorted(pl.load("a.hpgl").pen) == [1, 5]


def test_clip_cuts_a_job_where_it_lies(cli):
    result = cli("plot", CASES / "edge_clip.hpgl", "--clip", "--port", "sim://hp7475a", "--no-optimize", "--json")
    as_it_stands = ledger(cli, "stats", CASES / "edge_clip.hpgl")
    assert "1.0 of 793.2 mm" in result.stderr
    assert json.loads(result.stdout)["bounds_mm"] == pytest.approx(as_it_stands["bounds_mm"])


@pytest.mark.parametrize("device", ["cutter", "hp7440a"])
def test_a_job_that_the_model_would_misread_is_converted_first(cli, device):
    result = cli("plot", CASES / "circles_only.hpgl", "--port", f"sim://{device}", "--json")
    unit = load_profile(device).unit_mm
    assert json.loads(result.stdout)["pen_down_mm"] == pytest.approx((4000 + 4000 * np.pi) * unit, rel=0.002)
    assert "converted first" in result.stderr
    assert ledger(cli, "stats", CASES / "circles_only.hpgl", "--device", device)["pen_down_mm"] < 110


def test_scaling_points_beyond_the_paper_are_held_at_its_edge(cli):
    account = ledger(cli, "plot", CASES / "ip_letter.hpgl", "--port", "sim://hp7470a")
    left, bottom, right, top = account["bounds_mm"]
    assert (right - left, top - bottom, account["errors"]) == (
        pytest.approx(121.9, abs=0.1),
        pytest.approx(114.8, abs=0.1),
        [],
    )


def test_more_colours_than_pens_are_offered_the_nearest(cli, tmp_path):
    (tmp_path / "a.svg").write_text(coloured(9))
    assert (
        "9 colours, but hp7475a holds 6 pens; --nearest-pens" in cli("convert", "a.svg", "-o", "a.hpgl", code=2).stderr
    )
    account = ledger(cli, "convert", "a.svg", "-o", "a.hpgl", "--nearest-pens")
    assert [each["pen"] for each in account["pens"]][::3] == [2, 3, 4]
    assert account["pen_down_mm"] == pytest.approx(450, abs=0.5)


def test_the_commands_and_python_place_alike(cli):
    pl.save(sample(), "a.strokes")
    flags = [
        "--scale",
        "25%",
        "--rotate",
        "90",
        "--center",
        "--offset",
        "-1cm,2",
        "--margin",
        "5",
        "--paper",
        "148x105mm",
    ]
    options = {"scale": 0.25, "rotate": 90, "center": True, "offset": (-10, 2), "margin": 5, "paper": "148x105mm"}
    result = cli("convert", "a.strokes", "-o", "a.hpgl", *flags, "--json")
    assert "lower left corner of a sheet of A" in result.stderr
    bounds = json.loads(result.stdout)["bounds_mm"]
    assert np.reshape(bounds, (2, 2)).mean(axis=0) == pytest.approx((64, 54.5), abs=0.05)
    assert pl.save(sample(), "b.hpgl", **options)[0].read_bytes() == Path("a.hpgl").read_bytes()
    assert ledger(cli, "plot", "a.strokes", "--port", "sim://hp7475a", *flags)["bounds_mm"] == bounds
    assert list(pl.plot(sample(), "sim://hp7475a", **options).bounds_mm) == bounds
    with pytest.raises(TypeError, match="centre"):
        pl.save(sample(), "b.hpgl", centre=True)


@pytest.mark.parametrize("extension", ["svg", "strokes", "hpgl", "907", "steps", "crt"])
def test_standard_input_is_known_by_its_first_bytes(cli, extension):
    [path] = pl.save(sample(), f"a.{extension}", optimize=False)
    assert ledger(cli, "stats", "-", input=path.read_bytes()) == ledger(cli, "stats", path)


def test_a_drawing_goes_through_pipes(cli):
    piped = cli("convert", "-", "-o", "-", "--format", "svg", "--scale", "1:2", input=coloured(2))
    assert "Ink" in piped.stderr
    job = cli("convert", "-", "-o", "-", input=piped.stdout_bytes).stdout_bytes
    assert ledger(cli, "plot", "-", "--port", "sim://hp7475a", input=job)["pen_down_mm"] == pytest.approx(50, abs=0.1)
    assert not list(Path().iterdir())


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("convert - -o a.hpgl", "standard input is empty"),
        ("convert a.strokes -o - --json", "both need standard output"),
        ("convert a.strokes -o a.hpgl --fill", "only SVG has fills"),
        ("convert a.strokes -o a.hpgl --pens 4", "the drawing uses pen 1"),
        ("convert a.strokes -o a.hpgl --scale 0", "--scale must be"),
        ("convert a.strokes -o a.hpgl --scale 2 --fit", "exclude each other"),
        ("convert a.strokes -o a.hpgl --offset 5", "not two lengths"),
        ("convert a.strokes -o a.hpgl --margin 110", "leaves no room"),
        ("convert a.strokes -o a.hpgl --rotate nan", "--rotate must be"),
        ("convert a.strokes -o a.hpgl --paper auto", "auto"),
    ],
)
def test_bad_options_are_refused(cli, words, message):
    pl.save(sample(), "a.strokes")
    assert message in cli(*words.split(), code=2, input="").stderr
    assert not Path("a.hpgl").exists()


def test_a_named_quality_tells_the_time_of_each(cli):
    pl.save(pl.StrokeProgram.from_lines([circle(90, 90, 40, 900)]), "a.strokes")
    account = ledger(cli, "convert", "a.strokes", "-o", "a.hpgl", "--quality", "draft")
    seconds = account["seconds_by_quality"]
    assert account["seconds"] == seconds["draft"] < seconds["normal"] < seconds["fine"]


def cut(cli, lines, *flags):
    """What a blade that trails by 0.25 mm cuts."""
    pl.save(pl.StrokeProgram.from_lines(lines), "a.strokes")
    cli("convert", "a.strokes", "-o", "a.hpgl", "--device", "cutter", *flags)
    return Polylines.within(run(Path("a.hpgl").read_bytes(), "cutter").cut(0.25))


def test_a_steered_blade_cuts_the_drawing_and_an_unsteered_one_does_not(cli):
    lines = [SQUARE, STAR, circle(140, 40, 3, 200)]
    assert hausdorff(cut(cli, lines, "--blade-offset", "0.25").lines(), lines, 0.2) < 0.05
    assert hausdorff(cut(cli, lines).lines(), lines, 0.2) > 0.15


def test_inner_shapes_are_cut_first_and_closed_ones_overcut(cli):
    lines = [SQUARE, (SQUARE - 35) / 2 + 35, (SQUARE - 35) / 5 + 35, [(60, 20), (70, 20)]]
    lengths = cut(cli, lines, "--blade-offset", "0.25", "--overcut", "1").lengths.round().tolist()
    assert 10 in lengths
    assert [each for each in lengths if each != 10] == [25, 61, 121]


def test_a_drawing_at_the_limit_leaves_the_blade_room(cli):
    assert hausdorff(cut(cli, [SQUARE - 20], "--blade-offset", "0.25").lines(), [SQUARE - 9.65], 1) < 0.05


def test_paper_auto_fills_the_paper_that_is_loaded(cli):
    pl.save(sample(), "a.strokes")
    account = ledger(cli, "plot", "a.strokes", "--fit", "--paper", "auto", "--port", "sim://hp7475a?paper=a3")
    assert (account["paper"], account["bounds_mm"][2] > 400) == ("a3", True)
    assert list(pl.plot(sample(), "sim://hp7475a?paper=a3", paper="auto", fit=True).bounds_mm) == account["bounds_mm"]


@pytest.mark.parametrize("flags", [["--scale", "20"], ["--fit", "--margin", "55"]])
def test_hatching_and_curves_are_measured_on_the_paper(cli, flags):
    Path("a.svg").write_text('<svg width="6mm" height="6mm" viewBox="0 0 6 6"><circle cx="3" cy="3" r="2.5"/></svg>')
    cli("convert", "a.svg", "-o", "a.strokes", "--no-optimize", "--fill-spacing", "2", "--fill-angle", "30", *flags)
    outline, hatching = pl.load("a.strokes").lines()
    assert hausdorff([outline], [circle(*outline[:-1].mean(axis=0), 50, 2000)], 1) < 0.01
    steps = np.diff(hatching @ (1, 1j))
    rows = steps[abs(steps) > 30]
    assert np.degrees(np.angle(rows)) % 180 == pytest.approx(30)
    assert abs(rows).sum() == pytest.approx(np.pi * 50**2 / 2, rel=0.03)
