"""Sizes, transforms and curves, against closed forms, svgelements and vpype."""

import io
import math

import numpy as np
import pytest
import svgelements
import vpype
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.figure import Figure

from firmware_sim.core.profile import load_profile
from plotterlab import load
from plotterlab.strokes.program import StrokeProgram
from plotterlab.svg.outlines import TOLERANCE_MM
from plotterlab.svg.write import encode
from tests.geometry import hausdorff

pytestmark = pytest.mark.filterwarnings("ignore::plotterlab.InputWarning")

PX = 25.4 / 96
SAMPLES = [
    "axidraw_first",
    "axidraw_hatch_shapes",
    "axidraw_small_pattern",
    "vpype_rotated_arcs",
    "vpype_two_layers_a4",
]


@pytest.mark.parametrize("name", SAMPLES)
def test_real_files_agree_with_vpype(data, name):
    path = data / "svg" / f"{name}.svg"
    ours, theirs = load(path, keep_hidden=True), vpype.read_multilayer_svg(str(path), 0.3, crop=False)
    assert ours.sheet == pytest.approx(np.multiply(theirs.page_size, PX), rel=1e-5)
    assert ours.length == pytest.approx(theirs.length() * PX, rel=0.005)
    left, top, right, bottom = np.multiply(theirs.bounds(), PX)
    assert ours.bounds == pytest.approx((left, ours.sheet[1] - bottom, right, ours.sheet[1] - top), abs=0.02)
    if "groupmode" in path.read_text():  # vpype makes a layer of any outermost group; we, only of layers
        assert set(ours.pen.tolist()) == {pen for pen, layer in theirs.layers.items() if len(layer)}


@pytest.mark.parametrize(
    ("page", "sheet", "end"),
    [
        ('width="4in" height="144pt"', (101.6, 50.8), (10 * PX, 20 * PX)),
        ('width="21cm" height="297mm" viewBox="0 0 21 29.7"', (210, 297), (100, 200)),
        ('viewBox="-10,0,96,192"', (25.4, 50.8), (20 * PX, 20 * PX)),
        ('width="100%" height="100%" viewBox="0 0 96 96"', (25.4, 25.4), (10 * PX, 20 * PX)),
        ('width="80mm" viewBox="0 0 40 30"', (80, 60), (20, 40)),
        ('width="80mm" height="40mm" viewBox="0 0 40 40"', (80, 40), (30, 20)),
        ('width="80mm" height="40mm" viewBox="0 0 40 40" preserveAspectRatio="xMaxYMin"', (80, 40), (50, 20)),
        ('width="80mm" height="40mm" viewBox="0 0 40 40" preserveAspectRatio="none"', (80, 40), (20, 20)),
        (
            'width="80mm" height="40mm" viewBox="0 0 9 9" preserveAspectRatio="xMinYMin slice"',
            (80, 40),
            (800 / 9, 1600 / 9),
        ),
        ("", (10 * PX, 20 * PX), (10 * PX, 20 * PX)),
    ],
)
def test_true_size_with_y_up(read, page, sheet, end):
    program = read('<line x2="10" y2="20"/>', page, keep_off_page=True)
    assert program.sheet == pytest.approx(sheet)
    assert program.vertices[1] == pytest.approx((end[0], sheet[1] - end[1]))


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        ('<rect x="1" y="2" width="10%" height="4"/>', [[[1, 2], [11, 2], [11, 6], [1, 6], [1, 2]]]),
        ('<polygon points="1,1 5,1 5,4"/>', [[[1, 1], [5, 1], [5, 4], [1, 1]]]),
        ('<polyline points="1,1 5,1 5,4"/>', [[[1, 1], [5, 1], [5, 4]]]),
        ('<path d="M1 1L5 1 5 4" fill="red"/>', [[[1, 1], [5, 1], [5, 4], [1, 1]]]),
        ('<path d="M1 1L5 1 5 4" fill="red" stroke="red"/>', [[[5, 4], [1, 1]], [[1, 1], [5, 1], [5, 4]]]),
        (
            '<path d="m1 1 2 0v2h-1 -1zl0 5"/>',
            [[[1, 1], [3, 1], [3, 3], [2, 3], [1, 3], [1, 1]], [[1, 1], [1, 6]]],
        ),
        ('<path d="M.5.5l1e1-.5M9 9m1 1H3V4"/>', [[[0.5, 0.5], [10.5, 0]], [[10, 10], [3, 10], [3, 4]]]),
        ('<path d="M1 1zM2 2h0M3 3"/><path d=""/><circle r="0"/>', [[[1, 1]], [[2, 2]]]),
        ('<path d="M1 1A0 5 0 0 0 4 4"/>', [[[1, 1], [4, 4]]]),
        ('<line x2="1" transform="translate(5) rotate(90 0 1), scale(2)"/>', [[[6, 1], [6, 3]]]),
        ('<g transform="skewX(45)"><line y2="2" transform="matrix(1 0 0 1 3 0)"/></g>', [[[3, 0], [5, 2]]]),
        (
            '<line x2="1" style="transform: rotate(.5turn); transform-origin: center"/>',
            [[[100, 100], [99, 100]]],
        ),
        (
            '<defs><line id="a" x2="1"/></defs><use xlink:href="#a" x="2" transform="scale(2)"/>',
            [[[4, 0], [6, 0]]],
        ),
        (
            '<symbol id="a" viewBox="0 0 1 1"><line x2="1"/></symbol><use href="#a" y="5" width="8" height="8"/>',
            [[[0, 5], [8, 5]]],
        ),
        (
            '<svg x="10" width="20" height="20" viewBox="0 0 2 2"><line x2="9" y2="9"/></svg>',
            [[[10, 0], [30, 20]]],
        ),
        (
            '<clipPath id="c"><rect width="5" height="5"/></clipPath><line x2="9"/>'
            '<g clip-path="url(#c)" transform="scale(2)"><path d="M1 1H9M7 7H9M1 2H2"/></g><line y2="30"/>',
            [[[0, 0], [9, 0]], [[2, 2], [10, 2]], [[2, 4], [4, 4]], [[0, 0], [0, 30]]],
        ),
    ],
)
def test_straight_lines_are_exact(lines, body, expected):
    assert lines(body) == expected


@pytest.mark.parametrize("scale", [0.002, 1, 50])
@pytest.mark.parametrize("shape", ['<circle r="20"/>', '<path d="M20 0a20 20 0 00-40 0 1 1 0 1040 0"/>'])
def test_circles_hold_the_tolerance_at_any_scale(read, shape, scale):
    program = read(f'<g transform="translate(0 100) scale({scale})">{shape}</g>', keep_off_page=True)
    points, radius = program.vertices, 20 * scale
    assert np.hypot(*points.T) == pytest.approx(radius)
    assert (radius - np.hypot(*(points[1:] + points[:-1]).T / 2)).max() <= TOLERANCE_MM
    assert len(points) < 30 + 1.1 * math.pi * math.sqrt(radius / 2 / TOLERANCE_MM)
    assert program.length == pytest.approx(math.tau * radius, rel=0.003)


def test_rounded_corners_and_ellipses(read):
    assert read('<rect width="40" height="10" rx="3"/>').length == pytest.approx(76 + 6 * math.pi, rel=1e-3)
    oval = read('<ellipse cx="20" cy="5" rx="20" ry="5"/>')
    assert oval.length == pytest.approx(85.7842, rel=1e-3)
    assert hausdorff(oval.lines(), read('<rect width="40" height="10" rx="99"/>').lines(), 0.2) < 0.01


def command(letter, *parts):
    return st.tuples(st.sampled_from([letter, letter.lower()]), *parts).map(lambda each: " ".join(map(str, each)))


N, R, FLAG = st.integers(-12, 12), st.integers(1, 12), st.integers(0, 1)
COMMANDS = st.one_of(
    command("L", N, N),
    command("H", N),
    command("V", N),
    command("C", *[N] * 6),
    command("C", *[N] * 12),
    command("S", *[N] * 4),
    command("Q", *[N] * 4),
    command("A", R, R, st.integers(0, 359), FLAG, FLAG, N, N),
    st.tuples(command("Q", *[N] * 4), command("T", N, N)).map(" ".join),
)


@given(st.lists(COMMANDS, min_size=1, max_size=3))
def test_paths_lie_within_tolerance_of_svgelements(read, commands):
    data = "M0.5 0.25 h1 " + " h.01 ".join(commands)
    program = read(f'<path transform="matrix(0.9 0.2 -0.4 0.5 0 0)" d="{data}"/>', keep_off_page=True)
    t = np.linspace(0, 1, 400)
    parts = [
        part for part in svgelements.Path(data)[1:] if part.start != part.end or not isinstance(part, svgelements.Arc)
    ]
    true = np.concatenate([part.npoint(t[[0, -1]] if isinstance(part, svgelements.Line) else t) for part in parts])
    assert hausdorff(program.lines(), [true @ [[0.9, -0.2], [-0.4, -0.5]] + (0, 100)], 0.5) <= 1.3 * TOLERANCE_MM


def test_smooth_curves_mirror_their_control_point(lines):
    assert lines('<path d="M0 0C1 5 4 5 5 0s4-5 5 0"/>') == lines('<path d="M0 0C1 5 4 5 5 0C6-5 9-5 10 0"/>')


@pytest.mark.parametrize(
    ("short", "spelt_out"),
    [
        ("M1,2C3,4 5,9 7,1 8 8 2 9 1e1 3z", "M 1 2 C 3 4 5 9 7 1 C 8 8 2 9 10 3 L 1 2"),
        ("m1 2 2 2l2 5l1-1zm6 5h1h1v2 3", "M 1 2 L 3 4 L 5 9 L 6 8 L 1 2 M 7 7 L 8 7 L 9 7 L 9 9 L 9 12"),
        ("M1 2L3.5.5+4 5 , 6E0 7", "M 1 2 L 3.5 0.5 L 4 5 L 6 7"),
        ("M9 9M1 1m1 1L5 5", "M 2 2 L 5 5"),
        ("M10 9a2 2 0 014 0a2 2 0 104 0", "M 10 9 A 2 2 0 0 1 14 9 A 2 2 0 1 0 18 9"),
    ],
)
def test_path_data_may_be_abbreviated(lines, short, spelt_out):
    assert lines(f'<path d="{short}"/>') == lines(f'<path d="{spelt_out}"/>')


def test_our_own_svg_comes_back(read):
    program = StrokeProgram.from_lines([[(1, 2), (30.25, 4), (5, 60)], [(7, 8)], [(0, 0), (9, 9)]], pen=[2, 2, 5])
    assert read(encode(program, load_profile("hp7475a"))) == program


def test_a_matplotlib_figure_is_cut_to_its_axes_and_loses_its_background(read):
    figure = Figure((4, 2))
    axes = figure.add_axes((0.25, 0.25, 0.5, 0.5), xlim=(0, 1), ylim=(0, 1))
    axes.plot([-5, 5], [0.5, 0.5])
    axes.set_axis_off()
    figure.savefig(file := io.BytesIO(), format="svg")
    assert read(file.getvalue()).vertices == pytest.approx(np.array([[25.4, 25.4], [76.2, 25.4]]))


@pytest.mark.parametrize(
    ("more", "spans"),
    [
        ('stroke-dasharray="1 9" stroke-dashoffset="-3"', [(3, 4), (13, 14)]),
        ('stroke-dasharray="5 1 2"', [(0, 5), (6, 8), (13, 14), (16, 20)]),
        ('stroke-dasharray="0 10" stroke-linecap="round"', [(0, 0), (10, 10), (20, 20)]),
        ('stroke-dasharray="1" pathLength="4"', [(0, 5), (10, 15)]),
        ('stroke-dasharray="48" transform="scale(2)" vector-effect="non-scaling-stroke"', [(0, 12.7), (25.4, 38.1)]),
    ],
)
def test_dashes_are_exact(lines, more, spans):
    assert [(line[0][0], line[-1][0]) for line in lines(f'<path d="M0 5h20" stroke="red" {more}/>')] == spans


def test_font_and_page_relative_units(lines):
    body = '<g style="font: italic 4px serif"><line x1="2em" y1="1rem" x2="1ex" y2="5vh" font-size="150%"/></g>'
    page = 'width="10in" height="10in" viewBox="0 0 254 254" font-size="10"'
    assert lines(body, page) == [[[12, 10], [3, 48]]]


def test_a_transform_about_the_shapes_own_middle(read):
    style = "transform-box: fill-box; transform-origin: center; transform: scale(.5)"
    assert read(f'<rect x="20" y="40" width="40" height="20" style="{style}"/>').bounds == (30, 45, 50, 55)


def test_an_outline_runs_round_the_part_of_a_fill_that_shows(read):
    square = '<rect x="10" y="10" width="20" height="20" fill="red"/>'
    bitten = read(square + '<rect x="20" y="20" width="20" height="20" fill="white"/>')
    assert (len(bitten), bitten.length) == (1, pytest.approx(80))
    covered = read(square + '<rect x="20" y="20" width="20" height="20" fill="blue"/>')
    assert [covered.take(covered.pen == pen).length for pen in (1, 2)] == pytest.approx([60, 80], abs=0.02)
    assert read(square + '<rect x="20" y="20" width="20" height="20" fill="blue"/>', keep_hidden=True).length == 160


def test_stripes_of_a_pattern_have_no_seams(read):
    stripes = '<pattern id="p" width="10" height="4" patternUnits="userSpaceOnUse">'
    stripes += '<rect x="2" width="3" height="4"/></pattern>'
    program = read(stripes + '<rect x="10" y="11" width="20" height="30" fill="url(#p)"/>')
    assert program.length == pytest.approx(2 * 2 * (30 + 3), abs=0.5)
