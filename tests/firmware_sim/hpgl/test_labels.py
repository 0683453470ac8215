"""Lettering. With SETUP, a capital is 100 by 200 units, and so a cell 150 by 400."""

import pytest

from firmware_sim.hpgl.charsets import character
from firmware_sim.hpgl.labels import MAX_LABEL
from tests.firmware_sim.hpgl.bench import Bench, drawn

SETUP = "SP1;IP0,0,10000,5000;SR1,4;PA3000,3000;"


def lettered(text, model="hp7550a"):
    return Bench(f"{SETUP}{text};OA;".replace("|", "\x03"), model)


@pytest.mark.parametrize(
    ("text", "box"),
    [
        ("LBH|", (3000, 3000, 3100, 3200)),
        ("LBH H|", (3000, 3000, 3400, 3200)),
        ("SI0.5,1;LBH|", (3000, 3000, 3200, 3400)),
        ("SR-1,4;LBH|", (2900, 3000, 3000, 3200)),
        ("IP0,0,5000,5000;LBH|", (3000, 3000, 3050, 3200)),
        ("DI0,1;LBHH|", (2800, 3000, 3000, 3250)),
        ("SL0.5;LBH|", (3000, 3000, 3200, 3200)),
        ("ES1;LBHH|", (3000, 3000, 3400, 3200)),
        ("LO5;LBHH|", (2875, 2900, 3125, 3100)),
        ("LO9;LBHH|", (2750, 2800, 3000, 3000)),
        ("LO11;LBHH|", (3050, 3100, 3300, 3300)),
        ("LO18;LBHH|", (2700, 2900, 2950, 3100)),
        ("LO7;LBH\r\nHHH|", (2600, 2600, 3000, 3200)),
        ("LO5;LBH|PR0,0;", (2950, 2900, 3050, 3100)),
        ("BLHH|LO9;PB", (2750, 2800, 3000, 3000)),
        ("SMH;PR0,0,1000,0;SM;PR500,0", (2950, 2900, 4050, 3100)),
        ("IW0,0,3050,3150;LBH|", (3000, 3000, 3050, 3150)),
    ],
)
def test_where_the_ink_goes(text, box):
    bench = lettered(text)
    assert (bench.box, bench.errors) == (box, [])


@pytest.mark.parametrize(
    ("text", "x", "y"),
    [
        ("LBabc|", 3450, 3000),
        ("LBab\r\nc|", 3150, 2600),
        ("LBab\nc|", 3450, 2600),
        ("LBab|LBc\r|", 3000, 3000),
        ("LBab|DI;LBc\r|", 3300, 3000),
        ("LBab\x08\x09\x0b\x07|", 3075, 3400),
        ("CP2,-0.5", 3300, 2800),
        ("LBab|CP;LBc|CP", 3000, 2200),
        ("DI-1,0;LBa\n|", 2850, 3400),
        ("DR3,8;LBa|", 3090, 3120),
        ("ES0,-0.5;LB\n|", 3000, 2800),
        ("UC99,1,1", 3150, 3000),
        ("LBab|UC", 3000, 3000),
        ("DT\x00;LBa|", 3150, 3000),
        ("DT\r;LBabc\r", 3000, 3000),
        ("CS2;LBe'|", 3150, 3000),
        ("LO2;LBa|LBb|", 3300, 3000),
    ],
)
def test_where_the_pen_ends(text, x, y):
    assert lettered(text).replies == [f"{x},{y},0"]


@pytest.mark.parametrize(("paper", "width", "height"), [("a4", 1.87, 2.69), ("a3", 2.85, 3.75)])
def test_the_default_absolute_size(paper, width, height):
    box = Bench("SP1;SI;LBH\x03", "hp7475a", paper).box
    assert box == (0, 0, round(width / 0.02488), round(height / 0.02488))


def test_a_user_character_is_on_a_grid_of_4_by_8():
    assert lettered("UC0,4,99,4,4,0,-8,-99,-2,0,100").lines == [
        [(3000, 3100), (3100, 3200), (3100, 3000)],
        [(3050, 3000)],
    ]


def test_labels_are_solid_and_pd_holds_afterwards():
    assert lettered("LT2,0.1;LBH|").lines == lettered("LBH|").lines
    assert lettered("PD;LB |PR0,50").lines == [[(3000, 3000)], [(3150, 3000), (3150, 3050)]]


def test_the_alternate_set():
    umlaut, bracket = lettered("CS33;LB[|").lines, lettered("LB[|").lines
    assert umlaut != bracket
    assert lettered("CA33;LB\x0e[|").lines == lettered("CA33;SA;LB[|").lines == umlaut
    assert lettered("CA33;SA;LB\x0f[|").lines == lettered("CA33;SA;SS;LB[|").lines == bracket
    assert lettered("CA7;LB\x0eX|").lines == umlaut


@pytest.mark.parametrize("charset", [0, 1, 2, 3, 4, 5, 6, 9, *range(30, 40)])
def test_every_character_has_a_shape_that_fits_its_width(charset):
    for code in range(33, 127):
        if chr(code) == "_":  # it spans the whole cell
            continue
        xs = [x for stroke in character(charset, code).strokes for x, _ in stroke]
        assert -1e-9 <= min(xs) <= max(xs) <= 1 + 1e-9


def test_only_a_buffered_label_has_a_longest_length():
    text = " \x08" * MAX_LABEL + "H\x03"
    assert drawn(f"LB{text}") == drawn("LBH\x03")
    assert set(lettered(f"LO4;LB{text}").errors) == {7}
