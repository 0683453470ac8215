"""Going back over ink to save a lift, and what a blade needs instead."""

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from firmware_sim import load_profile
from plotterlab import StrokeProgram, jobs
from plotterlab.optimize.options import Optimization
from plotterlab.optimize.pipeline import optimized
from tests.drawings import circle
from tests.geometry import hausdorff

HP = load_profile("hp7475a")
ONCE = Optimization(retrace=False)


def box(left, bottom, right, top):
    return [(left, bottom), (right, bottom), (right, top), (left, top), (left, bottom)]


def cross(arm):
    return [[(50 - arm, 50), (50 + arm, 50)], [(50, 50 - arm), (50, 50 + arm)]]


FRAME = [box(40, 40, 140, 90), *([(x, 40), (x, 38)] for x in range(50, 140, 10))]
HATCH = [box(40, 40, 60, 50.5), *([(40, y), (60, y)] for y in range(41, 51))]


@pytest.mark.parametrize(
    ("lines", "strokes", "again"),
    [
        (cross(1), 1, 2),
        (cross(2), 2, 0),  # two arms are more than ten widths of the pen
        ([[(50, 50), (50, 60)], [(48, 60), (52, 60)]], 1, 2),  # half the bar of a T
        (FRAME, 1, 16),  # the pen starts at the tip of one tick
        (HATCH, 1, 9),
        ([circle(50, 50, 5, 41), [(55, 50), (70, 50)]], 1, 0),  # a loop on a stick needs no second pass
        ([[(50, 50), (51, 50)], [(52, 50), (53, 50)]], 2, 0),
        ([[(50, 50), (50, 59.9)], [(48, 60), (52, 60)]], 2, 0),  # they do not touch
    ],
)
def test_the_least_ink_is_drawn_again_that_saves_the_lifts(lines, strokes, again):
    program = StrokeProgram.from_lines(lines)
    better = optimized(program, HP)
    assert len(better) == strokes
    assert better.length == pytest.approx(program.length + again, abs=0.15 * len(lines))  # corners may be shaved
    assert hausdorff(better.lines(), program.lines(), 0.2) <= HP.tolerance_mm + 1e-6
    assert jobs.plan(program, HP).ledger.seconds <= jobs.plan(program, HP, ONCE).ledger.seconds


@pytest.mark.parametrize(
    ("profile", "options"),
    [
        (HP, ONCE),
        (HP, Optimization(drop_duplicates=True)),
        (HP, Optimization(inner_first=True)),
        (HP, Optimization(pen_width=0.1)),
        (HP.changed({"blade_offset_mm": 0.25}), None),
        (HP.changed({"motion": {"pen_down_s": 0.004, "pen_up_s": 0.004}}), None),
        (load_profile("sc4060").changed({"motion": {"pen_down_s": 1.0}}), None),
    ],
    ids=["refused", "no duplicates", "asked to cut", "fine pen", "blade", "quick lifts", "film"],
)
def test_nothing_is_drawn_twice_where_it_would_show_or_not_pay(profile, options):
    better = optimized(StrokeProgram.from_lines(cross(1)), profile, options)
    assert len(better) == 2
    assert better.length == pytest.approx(4, abs=0.2)


def test_strokes_of_different_pens_or_pages_are_not_joined():
    for columns in ({"pen": [1, 2]}, {"page": [0, 1]}):
        assert len(optimized(StrokeProgram.from_lines(cross(1), **columns), HP)) == 2


@given(
    st.lists(st.lists(st.tuples(st.integers(0, 6), st.integers(0, 6)), min_size=1, max_size=4), min_size=1, max_size=9)
)
def test_a_tangle_keeps_its_ink_and_gains_at_most_one_short_piece_for_each_lift_saved(lines):
    program = StrokeProgram.from_lines([50 + 0.7 * np.array(line) for line in lines])
    better, once = optimized(program, HP), optimized(program, HP, ONCE)
    assert hausdorff(better.lines(), program.lines(), 0.1) <= HP.tolerance_mm + 1e-6
    saved = len(once) - len(better)
    assert saved >= 0
    assert better.length <= 1.03 * program.length + 3 * saved + 0.2


def test_a_blade_cuts_each_loop_whole_and_after_all_that_lies_inside_it():
    lines = []
    for x in (30, 100, 170):
        lines += [box(x, 30, x + 60, 90), circle(x + 30, 60, 20, 50), box(x + 25, 55, x + 35, 65)]
        lines += [[(x + 28, 60), (x + 32, 60)], box(x, 30, x + 5, 35)]
    better = list(optimized(StrokeProgram.from_lines(lines), HP, Optimization(inner_first=True)).lines())
    assert len(better) == len(lines)
    for i, line in enumerate(better):
        if len(line) > 2:
            assert (line[0] == line[-1]).all()
            area = shapely.Polygon(line).buffer(0.05)
            assert not any(area.covers(shapely.LineString(later)) for later in better[i + 1 :])


def test_a_blade_does_not_bridge_a_gap():
    program = StrokeProgram.from_lines([[(50, 50), (60, 50)], [(60.03, 50), (70, 60)]])
    assert len(optimized(program, HP, Optimization(inner_first=True))) == 2
