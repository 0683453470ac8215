"""The options that all methods share: logarithms, and the greatest distance from the data."""

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial import KDTree

from plotterlab import InputError, contour_grid, contour_points
from plotterlab.contouring.contours import Lattice
from plotterlab.contouring.levels import LevelRequest, levels_for
from plotterlab.contouring.logarithms import LogScale
from plotterlab.contouring.methods import contour_field, methods_for
from plotterlab.contouring.reach import covered
from plotterlab.fields.formats import read_fields
from plotterlab.fields.values import Grid, Points
from tests.plotterlab.contouring.checks import CASES, all_lines, assert_well_formed

X, Y = np.random.default_rng(0).uniform(0, 4, (2, 60))
AXIS = np.linspace(0, 4, 5)
GROWTHS = Points.of(X, Y, 10**X), Grid.of(np.tile(10**AXIS, (5, 1)))


@pytest.mark.parametrize(("field", "method"), [(field, name) for field in GROWTHS for name in methods_for(field)])
def test_with_log_an_exponential_is_contoured_exactly(field, method):
    contours = contour_field(field, [-1, 0, 20, 500], method, log=True)
    assert contours.levels.tolist() == [-1, 0, 20, 500] and contours.lines(0) == []
    for level in (20, 500):
        assert np.concatenate(contours.lines(level))[:, 0] == pytest.approx(np.log10(level), abs=2e-3)


def test_a_plume_stays_positive_and_gets_levels_of_1_2_5():
    [plume] = read_fields(CASES / "plume.csv")
    levels = levels_for([plume], LevelRequest(log=True))
    assert levels.tolist() == [0.5, 1, 2, 5, 10, 20, 50, 100, 200, 500, 1000, 2000, 5000]
    assert contour_field(plume, [0.01], "schagen").lines(0.01)
    assert not contour_field(plume, [0.01], "schagen", log=True).lines(0.01)


@given(st.floats(-200, 200), st.floats(0.01, 90), st.sampled_from([None, 5, 30]))
def test_logarithmic_levels_are_neither_few_nor_many(power, decades, count):
    low, high = 10**power, 10 ** (power + decades)
    levels = levels_for([Grid.of([[low, high]] * 2)], LevelRequest(count=count, log=True))
    assert 2 <= len(levels) <= 2 * (count or 15) and low <= levels[0] and levels[-1] <= high
    assert (np.diff(levels) > 0).all()


@pytest.mark.parametrize("method", methods_for(GROWTHS[0]))
@settings(max_examples=5)
@given(st.floats(0.05, 0.6))
def test_max_distance_keeps_just_what_shapely_finds_near_the_points(method, distance):
    whole, cut = (
        contour_points(X, Y, np.hypot(X - 2, Y - 2), [1, 1.7], method, max_distance=d) for d in (None, distance)
    )
    near = shapely.union_all(shapely.buffer(shapely.points(X, Y), distance, quad_segs=64))
    kept = shapely.MultiLineString(all_lines(cut))
    assert_well_formed(cut)
    assert near.buffer(1e-4).covers(kept)
    assert kept.length == pytest.approx(near.intersection(shapely.MultiLineString(all_lines(whole))).length, rel=0.01)
    wanted = shapely.line_merge(near.intersection(shapely.MultiLineString(whole.lines(1))))
    assert len(cut.lines(1)) == shapely.get_num_geometries(wanted), "a ring is not cut where it merely began"


def test_max_distance_cuts_plotter_steps_at_whole_steps():
    points = Points.of(X, Y, X + Y * Y)
    contours = contour_field(points, [3, 8], "mclain", lattice=Lattice(0.01, 0, 0), max_distance=0.2)
    assert contours.on_lattice and len(contours) > 4
    assert contours.vertices == pytest.approx(contours.vertices.round(2), abs=1e-9)


@pytest.mark.filterwarnings("ignore::plotterlab.errors.InputWarning")
def test_the_sea_between_ships_tracks_stays_blank(data):
    [tracks] = read_fields(data / "scattered" / "gmt_ship_track.txt")
    scale, places = (tracks.x_scale, 1), np.column_stack([tracks.x, tracks.y])
    whole, cut = (contour_field(tracks, levels_for([tracks]), "zsombor-mesh", max_distance=d) for d in (None, 0.1))
    gaps = [KDTree(places * scale).query(each.vertices * scale)[0].max() for each in (cut, whole)]
    assert 0.099 < gaps[0] <= 0.1 < gaps[1] - 0.05
    edge = KDTree(places * scale).query(covered(tracks, 0.1).vertices * scale)[0]
    assert 0.08 < edge.min() <= edge.max() < 0.1 + 1e-9


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: contour_points(X, Y, X - 1, [1], log=True), "zero or more, but the lowest is -0.9"),
        (lambda: contour_points(X, Y, X, [1], log="yes"), "True or False"),
        (lambda: contour_points(X, Y, X, [1], log=True, slopes=np.ones((60, 2))), "slopes"),
        (lambda: contour_points(X, Y, X, [1], max_distance=0), "above zero"),
        (lambda: contour_points(X, Y, X, [1], max_distance=np.nan), "above zero"),
        (lambda: contour_grid(np.eye(3), [0.5], max_distance=1), "this is a grid"),
        (lambda: levels_for([Grid.of(-np.eye(3))], LevelRequest(log=True)), "lowest is -1"),
    ],
)
def test_refusals(call, cause):
    with pytest.raises(InputError, match=cause):
        call()


@pytest.mark.parametrize(
    ("name", "method"),
    [("rain_gauges.csv", "mclain"), ("rain_gauges.csv", "schagen"), ("rain_curvilinear.nc", "wirth")],
)
def test_log_takes_zeros_and_outlines_the_dry_ground(name, method, caplog):
    caplog.set_level("INFO", "plotterlab")
    [rain] = read_fields(CASES / name)
    levels = levels_for([rain], LevelRequest(log=True))
    assert levels[0] == 0 and {1, 2, 5} <= set(levels) and "Zero has no logarithm" in caplog.text
    contours = contour_field(rain, [-1, *levels], method, log=True)
    assert (len(contours.lines(-1)), len(contours.lines(0)), len(contours.lines(5))) == (0, 1, 1)


def test_beside_zeros_the_fit_is_still_logarithmic():
    contours = contour_grid(np.tile([0, 0, 1, 100.0], (3, 1)), [0, 0.5, 10], log=True)
    assert [contours.lines(level)[0][0, 0] for level in contours.levels] == pytest.approx([1, 1.5, 2.5])
    scale, heights = LogScale(2.0), np.array([0, 1, 2, 50])
    assert scale.back(scale.forward(heights)) == pytest.approx(heights)


@pytest.mark.parametrize("error", [2e-15, -2e-15])
def test_log_takes_zeros_that_were_unpacked_with_an_error(error):
    rain = np.tile([0, 0, 0, 0, 1, 100.0], (3, 1)) + error
    contours = contour_grid(rain, log=True)
    assert contours.levels[0] == 0 and contours.levels[1] >= 1
    assert [contours.lines(level)[0][0, 0] for level in (0, 10)] == pytest.approx([3, 4.5])
