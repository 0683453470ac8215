"""Pens, speeds, line types, curves and fills, against closed forms."""

import math

import numpy as np
import pytest
import shapely

from firmware_sim import Ledger, run
from firmware_sim.hpgl import engine
from tests.firmware_sim.hpgl.bench import Bench, ask, drawn

DIAGONAL_5000 = "IP0,0,4000,3000;"


def test_nothing_is_drawn_until_a_pen_is_taken():
    assert Bench("PD100,100;SP7;PD200,200;SP1;PD300,300;SP;PD400,400;").lines == [[(200, 200), (300, 300)]]


def test_changing_a_lowered_pen_leaves_a_dot_of_the_new_colour():
    bench = Bench("SP1;PD100,100;SP2;PU;SP3;")
    assert bench.lines == [[(0, 0), (100, 100)], [(100, 100)]]
    assert bench.trace.ink().pen.tolist() == [1, 2]


@pytest.mark.parametrize(
    ("text", "speed", "acceleration"),
    [
        ("", 381, 19613),
        ("VS10;VS", 381, 19613),
        ("VS10", 99.06, 4903),
        ("VS0", 3.81, 4903),
        ("VS99", 381, 4903),
    ],
)
def test_speed(text, speed, acceleration):
    ledger = Ledger.of(run(f"SP1;{text};PD10000,0;".encode()))
    assert ledger.seconds_by_cause["drawing"] == pytest.approx(248.8 / speed + speed / acceleration)


def test_a_speed_for_one_pen():
    bench = Bench("VS10,2;SP1;PD4000,0;SP2;PD0,0;", "hp7550a")
    first, second = bench.trace.seconds[bench.trace.kind == 1]
    assert (first, second) == pytest.approx((100 / 800 + 800 / 58840, 1 + 100 / 58840))


@pytest.mark.parametrize(
    ("pattern", "spans"),
    [
        (0, [(0, 0), (1000, 1000)]),
        (1, [(0, 0), (1000, 1000)]),
        (2, [(0, 500)]),
        (3, [(0, 700)]),
        (4, [(0, 800), (900, 900)]),
        (5, [(0, 700), (800, 900)]),
        (6, [(0, 500), (600, 700), (800, 900)]),
    ],
)
def test_one_length_of_each_line_type(pattern, spans):
    assert [(line[0][0], line[-1][0]) for line in drawn(f"{DIAGONAL_5000}LT{pattern},20;PD1000,0")] == spans


def test_the_pattern_carries_round_a_corner_until_pu():
    assert drawn(f"{DIAGONAL_5000}LT2;PD60,0,60,90;PD60,190;PU0,500;PD120,500") == [
        [(0, 0), (60, 0), (60, 40)],
        [(60, 140), (60, 190)],
        [(0, 500), (100, 500)],
    ]


def test_ticks():
    assert drawn(f"{DIAGONAL_5000}PA500,500;XT;TL10;YT") == [
        [(500, 515), (500, 485)],
        [(900, 500), (500, 500)],
    ]


@pytest.mark.parametrize(("chord", "count"), [("", 72), (",45", 8), (",-45", 8), (",315", 8), (",405", 8), (",50", 8)])
def test_a_circle_has_equal_chords(chord, count):
    (line,) = drawn(f"PA3000,3000;CI1000{chord}")
    turns = np.exp(2j * np.pi * np.arange(count + 1) / count)
    assert np.abs(np.array(line) @ [1, 1j] - (3000 + 3000j + 1000 * turns)).max() < 0.71


def test_a_circle_gives_back_the_position_and_the_pen():
    bench = Bench("SP1;PA3000,3000;CI-100;OA;PD;CI100;OA;")
    assert (bench.replies, bench.lines[0][0]) == (["3000,3000,0", "3000,3000,1"], (2900, 3000))


def test_uneven_scaling_makes_an_ellipse():
    assert Bench("SP1;IP0,0,4000,2000;SC0,10,0,10;PA5,5;CI5;").box == (0, 0, 4000, 2000)


def test_arcs_use_the_pen_as_it_is():
    assert drawn("PA2000,1000;AA1000,1000,90;PD;AR0,-1000,-90,45;PR5,0") == [
        [(1000, 2000), (1707, 1707), (2000, 1000), (2005, 1000)]
    ]


def test_chords_by_deviation():
    (line,) = drawn("PA3000,3000;CT1;CI2000,10", "hp7550a")
    assert len(line) - 1 == math.ceil(math.pi / math.acos(1 - 10 / 2000))


def test_rectangles_and_wedges_return_to_where_they_began():
    square = [(100, 100), (300, 100), (300, 200), (100, 200), (100, 100)]
    assert drawn("PA100,100;EA300,200;ER200,100;EW100,90,-90,45") == [
        square,
        square,
        [(100, 100), (100, 200), (171, 171), (200, 100), (100, 100)],
    ]
    assert ask("PA100,100;RA300,200;WG50,0,90;OA;") == ["100,100,0"]


def test_a_wedge_has_at_most_90_chords():
    assert len(drawn("PA3000,3000;EW2000,0,720,1")[0]) == 90 + 3


@pytest.mark.parametrize(
    ("fill", "lines_per_unit"),
    [
        ("FT", 0.02488 / 0.3), ("PT1;FT2", 0.02488), ("FT3", 1 / 50), ("FT3,20,45", 1 / 20),
        ("FT4,40,135", 2 / 40), ("FT3,20;FT4", 2 / 20), ("PT1;FT3,0", 0.02488), ("PT1;SP2", 0.02488 / 0.3),
    ],
)  # fmt: skip
@pytest.mark.parametrize(
    ("shape", "area"),
    [
        ("RR-2000,1500", shapely.box(1000, 3000, 3000, 4500)),
        ("WG2000,0,270,1", shapely.Point(3000, 3000).buffer(2000) - shapely.box(3000, 0, 6000, 3000)),
    ],
)
def test_a_fill_stays_inside_and_its_length_is_the_area_over_the_spacing(fill, lines_per_unit, shape, area):
    ink = shapely.MultiLineString([line for line in drawn(f"{DIAGONAL_5000}{fill};PA3000,3000;{shape}") if line[1:]])
    assert area.buffer(4).contains(ink)
    assert ink.length == pytest.approx(area.area * lines_per_unit, rel=0.03)


def test_one_way_and_two_way_fills():
    def directions(kind):
        return {np.sign(line[1][0] - line[0][0]) for line in drawn(f"FT{kind};PA5,5;RA500,500")}

    assert (directions(1), directions(2)) == ({-1, 1}, {1})


def test_a_polygon_is_drawn_only_when_asked_and_has_holes():
    define = "PA1000,1000;PM0;PD3000,1000,3000,3000;PU1000,3000;PD;PM1;PU2000,2000;CI500;PM2;"
    assert drawn(define, "hp7550a") == []
    first, closing, circle = drawn(define + "EP", "hp7550a")
    assert (first, closing) == ([(1000, 1000), (3000, 1000), (3000, 3000)], [(1000, 3000), (1000, 1000)])
    assert len(circle) == 73
    ink = shapely.MultiLineString([line for line in drawn(define + "FT3,10;FP", "hp7550a") if line[1:]])
    assert ink.length == pytest.approx((2000**2 - math.pi * 500**2) / 10, rel=0.01)
    assert ink.distance(shapely.Point(2000, 2000)) > 495


def test_pg_feeds_a_marked_sheet_where_there_is_a_feeder():
    job = b"SP1;PG;PD9,9;PG;PG;PD20,20;PU;"
    assert [run(job, model).ink().frame.tolist() for model in ("hp7550a", "hp7475a")] == [[0, 1], [0]]


@pytest.mark.parametrize(
    "greedy",
    ["FT4,1;RA8000000,8000000", "LT6,0.04;PD8000000,0", "PA9,9;PD;AA0,0,8000000,0", "FT3,1;WG4000000,0,360"],
)
def test_a_few_bytes_cannot_demand_endless_work(greedy):
    bench = Bench(f"SP1;{greedy};OE;PU5,5;OA;", "hp7550a")
    assert bench.replies == ["7", "5,5,0"]
    assert len(bench.trace) < 10


def test_repeating_a_fill_earns_only_so_many_vectors_a_byte(monkeypatch):
    monkeypatch.setattr(engine, "FREE_VECTORS", 1000)
    job = b"SP1;" + b"RR99,7000" * 30
    assert 1000 < Ledger.of(run(job)).vectors <= 1000 + engine.VECTORS_PER_BYTE * len(job)


def test_the_polygon_buffer_has_an_end(monkeypatch):
    monkeypatch.setattr(engine, "MAX_POLYGON_POINTS", 4)
    bench = Bench("SP1;PM0;PD1,0,2,0,3,0,4,0,5,0;PU;PM2;EP;", "hp7550a")
    assert (bench.errors, bench.lines) == ([7, 7, 7], [[(0, 0), (1, 0), (2, 0), (3, 0)]])
