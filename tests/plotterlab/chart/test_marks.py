import numpy as np
import pytest
import shapely

from plotterlab.chart.boundary import boundary
from plotterlab.chart.extrema import find_extrema
from plotterlab.chart.layout import plan_page
from plotterlab.chart.preparation import legible_count, unrounded
from plotterlab.chart.style import Style
from plotterlab.fields.values import Grid, Points
from plotterlab.strokes.dashes import expand_dashes
from tests.plotterlab.chart.samples import HP, drawn, hills, waves


def test_the_summit_and_the_pit_are_found():
    assert sorted((e.x, e.y, e.sign) for e in find_extrema(hills(), 3.0)) == [(20, 20, 1), (45, 15, -1)]


def test_a_small_plateau_is_one_summit_and_flats_borders_and_holes_have_none():
    z = np.zeros((30, 40))
    z[10:13, 10:13] = 5
    z[0, 30] = z[20, 30] = 9
    z[20, 31] = np.nan
    assert [(e.x, e.y, e.z) for e in find_extrema(Grid.of(z), 6.0)] == [(11, 11, 5)]


def test_with_a_small_radius_the_rule_is_murrays():
    z = np.random.default_rng(0).random((20, 25))
    around = np.lib.stride_tricks.sliding_window_view(z, (3, 3))
    inner = z[1:-1, 1:-1]
    wanted = np.argwhere((inner == around.max(axis=(2, 3))) | (inner == around.min(axis=(2, 3)))) + 1
    assert sorted((e.y, e.x) for e in find_extrema(Grid.of(z), 0.5)) == list(map(tuple, wanted))


def test_a_point_on_a_slope_or_on_the_hull_is_no_summit():
    x, y = np.random.default_rng(1).uniform(-1, 1, (2, 200))
    x[0] = y[0] = 0
    assert find_extrema(Points.of(x, y, x + y), 0.1) == []
    assert [(e.x, e.y, e.sign) for e in find_extrema(Points.of(x, y, x * x + y * y), 0.1)] == [(0, 0, -1)]


def test_marks_are_thinned_on_noise():
    noise = Grid.of(np.random.default_rng(2).random((100, 140)))
    page, *_ = drawn(noise, [0.5], labels=False)
    assert 5 <= len(page.gaps) <= 50


def test_a_height_is_given_unless_a_contour_says_it():
    z = hills().z.copy()
    z[33, 50] = 20.5
    counts = [len(drawn(Grid.of(z), levels, labels=False)[0].gaps) for levels in ([-20, 20], [-30, 30])]
    assert counts == [5, 6]  # three marks, with two heights or with three


@pytest.mark.parametrize("method", ["wirth", "murray"])
def test_ticks_point_down_into_hollows_only(method):
    plain = {"labels": False, "extrema": False, "dashes": False, "pens": (2, 2, 1)}
    without = drawn(hills(), [-30, 50], method, **plain)[1]
    _, program, layout, _ = drawn(hills(), [-30, 50], method, hollows=True, **plain)
    ticks = layout.from_page(program.vertices[len(without.vertices) :]).reshape(-1, 2, 2)
    from_pit = np.hypot(*(ticks - (45, 15)).T)
    assert len(ticks) > 20
    assert (from_pit[1] < from_pit[0]).all()
    assert from_pit.max() < 8


def test_only_contours_below_zero_are_dashed_and_index_contours_have_their_pen():
    _, program, layout, _ = drawn(hills(), np.arange(-50.0, 101, 10), labels=False, extrema=False, pens=(3, 4, 1))
    contours = program.take(program.pen > 1)
    x, y = layout.from_page(contours.vertices[contours.offsets[:-1]]).T
    z = 103 * np.exp(-((x - 20) ** 2 + (y - 20) ** 2) / 120) - 57 * np.exp(-((x - 45) ** 2 + (y - 15) ** 2) / 50)
    level = np.rint(z / 10) * 10
    assert ((contours.dash > 0) == (level < 0)).all()
    assert ((contours.pen == 4) == (level % 50 == 0)).all()


def test_dashes_lengthen_to_save_pen_lifts():
    few, many = (drawn(waves(3, 20), [*np.arange(-200.0, 0, step), 50])[1] for step in (100, 6))
    assert 0 < few.dash.max() < many.dash.max()
    assert len(expand_dashes(many)) * (HP.motion.pen_up_s + HP.motion.pen_down_s) < 20 * 60


def test_every_data_point_has_its_cross():
    x, y = np.random.default_rng(4).random((2, 40))
    _, program, layout, _ = drawn(Points.of(x, y, x + y), [1.0], "zsombor-mesh")
    ink = shapely.MultiLineString([line for line in program.lines() if len(line) == 2])
    assert shapely.distance(shapely.points(layout.to_page(np.column_stack([x, y]))), ink).max() < 1e-9


def test_a_hole_is_outlined():
    z = hills().z.copy()
    z[10:20, 30:35] = np.nan
    layout = plan_page((0, 0, 59, 39), HP, Style())
    (outline,) = boundary(Grid.of(z), layout)
    assert shapely.Polygon(layout.from_page(outline)).symmetric_difference(shapely.box(29, 9, 35, 20)).area < 1e-6


def test_unrounding_moves_only_heights_on_a_level_and_towards_the_truth():
    truth = np.add.outer(np.arange(30) * 0.13, np.arange(40) * 0.31)
    rounded = np.rint(truth)
    eased = unrounded(Grid.of(rounded), np.array([5.0, 10.0])).z
    on_level = np.isin(rounded, (5, 10))
    assert (np.rint(eased) == rounded).all()
    assert (eased == rounded)[~on_level].all()
    assert np.abs(eased - truth)[on_level].mean() < 0.6 * np.abs(rounded - truth)[on_level].mean()


def test_rough_ground_gets_fewer_levels():
    noise = Grid.of(np.random.default_rng(5).random((200, 300)))
    rough, smooth = (legible_count(g, plan_page(g.extent, HP, Style()), True) for g in (noise, hills()))
    assert rough < smooth / 2
