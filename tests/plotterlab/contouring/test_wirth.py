import math
import subprocess
import sys
import tracemalloc

import contourpy
import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.interpolate import RegularGridInterpolator
from scipy.spatial import KDTree

from plotterlab import contour_grid
from plotterlab.contouring import effort
from plotterlab.contouring.wirth import arcs as wirth_arcs
from plotterlab.contouring.wirth import method as wirth
from plotterlab.contouring.wirth import scan as wirth_scan
from plotterlab.errors import InputWarning
from tests.geometry import farthest, hausdorff
from tests.plotterlab.contouring.checks import (
    all_lines,
    assert_well_formed,
    crossings,
    known_region,
    open_ends,
    rough_grids,
    segments,
)

TOLERANCES = st.sampled_from([math.inf, 0.5, 0.05, 0.003])


@pytest.fixture(autouse=True, scope="module")
def _small_shares():
    """Even a small grid gets several strips, and several turns on the threads."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(wirth_scan, "STRIP_NODES", 16)
        patch.setattr(wirth, "BATCH_CROSSINGS", 200)
        patch.setattr(wirth_arcs, "_THREAD_ARCS", 200)
        yield


def true_points(z, x, y, level, count=41):
    """Points of the bilinear contour, solved for along many lines across each cell."""
    points = []
    for heights, across, along, way in ((z, x, y, 1), (z.T, y, x, -1)):
        u = np.linspace(0, 1, count)[:, None, None]
        low, high = ((1 - u) * rows[:, :-1] + u * rows[:, 1:] for rows in (heights[:-1], heights[1:]))
        step, row, column = np.nonzero((low - level) * (high - level) < -1e-12)
        v = (level - low[step, row, column]) / (high - low)[step, row, column]
        found = across[column] + u[step, 0, 0] * np.diff(across)[column], along[row] + v * np.diff(along)[row]
        points.append(np.column_stack(found[::way]))
    return np.concatenate(points)


def worst_miss(contours, z, x, y):
    misses = [0.0]
    for level in contours.levels:
        if len(truth := true_points(z, x, y, level)):
            drawn = shapely.MultiLineString(contours.lines(level))
            misses.append(shapely.distance(shapely.points(truth), drawn).max())
    return max(misses)


def assert_agrees_with_contourpy(z, x, y, levels):
    ours = contour_grid(z, levels, x, y, tolerance=math.inf)
    peer = contourpy.contour_generator(x, y, z, corner_mask=False)
    for level in levels:
        mine, theirs = ours.lines(level), peer.lines(level)
        assert bool(mine) == bool(theirs)
        if mine:
            assert sum(len(line) - 1 for line in mine) == sum(len(line) - 1 for line in theirs)
            for these, those in ((mine, theirs), (theirs, mine)):
                assert KDTree(np.concatenate(those)).query(np.concatenate(these))[0].max() < 1e-8


def test_straight_chords_agree_with_contourpy_on_a_real_grid(data):
    z = np.load(data / "grids" / "jacksboro_fault_dem.npz")["elevation"]
    assert_agrees_with_contourpy(z, np.arange(403.0), -np.arange(344.0), np.arange(250.5, 1100, 50))


@given(rough_grids(whole=False))
def test_straight_chords_agree_with_contourpy_on_noise(grid):
    assert_agrees_with_contourpy(*grid)


@given(rough_grids(), TOLERANCES)
def test_lines_close_or_end_on_a_border_or_hole(grid, tolerance):
    z, x, y, levels = grid
    contours = contour_grid(z, levels, x, y, tolerance=tolerance)
    assert_well_formed(contours)
    if len(contours):
        region = known_region(z, x, y)
        assert shapely.intersects(open_ends(contours), region.boundary).all()
        assert region.buffer(1e-8).covers(shapely.MultiLineString(all_lines(contours)))


@given(rough_grids(), TOLERANCES)
def test_levels_never_cross(grid, tolerance):
    z, x, y, levels = grid
    assert crossings(contour_grid(z, levels, x, y, tolerance=tolerance)) == 0


def test_a_chord_is_split_to_keep_clear_of_a_neighbour_that_was_split():
    z = np.outer([0.1, 1.1], [0.1, 1.1])
    outer, inner = 0.1, 0.09
    tolerance = 0.3  # between the two arcs' distances from their chords
    alone = [contour_grid(z, [level], tolerance=tolerance) for level in (outer, inner)]
    assert shapely.LineString(alone[0].vertices).crosses(shapely.LineString(alone[1].vertices))
    assert crossings(contour_grid(z, [inner, outer], tolerance=tolerance)) == 0


@given(rough_grids(), st.sampled_from([0.2, 0.02, 0.002]))
def test_the_tolerance_holds(grid, tolerance):
    z, x, y, levels = grid
    contours = contour_grid(z, levels[:: 1 + len(levels) // 6], x, y, tolerance=tolerance)
    assert worst_miss(contours, z, x, y) <= tolerance + 1e-7


@given(rough_grids(), TOLERANCES, st.sampled_from(["split", "paper"]))
def test_every_vertex_is_on_its_level(grid, tolerance, chords):
    z, x, y, levels = grid
    contours = contour_grid(z, levels, x, y, tolerance=tolerance, chords=chords)
    surface = RegularGridInterpolator((y, x), np.nan_to_num(z), bounds_error=False, fill_value=None)
    wanted = np.repeat(levels[contours.level_index], np.diff(contours.offsets))
    np.testing.assert_allclose(surface(contours.vertices[:, ::-1]), wanted, atol=1e-7)


@given(rough_grids(whole=False))
def test_higher_ground_is_on_the_left(grid):
    z, x, y, levels = grid
    ends, level = segments(contour_grid(z, levels, x, y, tolerance=1e-3))
    surface = RegularGridInterpolator((y, x), z, bounds_error=False)
    left = (ends[:, 1] - ends[:, 0])[:, ::-1] * (-1, 1)
    left *= 1e-5 / np.hypot(*left.T)[:, None]
    rise = surface((ends.mean(axis=1) + left)[:, ::-1]) - surface((ends.mean(axis=1) - left)[:, ::-1])
    assert len(rise) == len(level) and not (rise < 0).any()


def test_the_papers_rule_gives_its_count_of_chords_and_can_miss_the_tolerance():
    z, axis = np.array([[0.0, 0], [0, 1]]), np.array([0.0, 1])  # xy = 0.01 runs from (0.01, 1) to (1, 0.01)
    deviation = (1.01 - 2 * 0.1) / math.sqrt(2)
    paper = contour_grid(z, [0.01], tolerance=1e-3, chords="paper")
    assert len(paper.vertices) - 1 == round(1 + math.sqrt(deviation / 1e-3))
    assert np.ptp(np.diff(paper.vertices[:, 0])) < 1e-12
    assert worst_miss(paper, z, axis, axis) > 5e-3
    assert worst_miss(contour_grid(z, [0.01], tolerance=1e-3), z, axis, axis) <= 1e-3


@pytest.mark.parametrize("stretch", [1, 3, 0.1])
def test_an_arc_is_split_just_when_equation_10_exceeds_the_tolerance(stretch):
    z, x, y = np.array([[0.0, 0.2], [0.1, 1]]), np.array([0.0, stretch]), np.array([0.0, 1])
    chord = contour_grid(z, [0.3], x, y, tolerance=math.inf).lines(0.3)
    deviation = farthest([[point] for point in true_points(z, x, y, 0.3, 2001)], chord, 1)
    assert len(contour_grid(z, [0.3], x, y, tolerance=1.001 * deviation).vertices) == 2
    assert len(contour_grid(z, [0.3], x, y, tolerance=0.999 * deviation).vertices) == 3


@pytest.mark.parametrize("level", [-0.2, -0.01, 0.01, 0.2])
@pytest.mark.parametrize("scale", [1, -1, 1e-200, 1e200])
def test_no_line_crosses_a_saddles_asymptotes(level, scale):
    x, y = np.array([-0.5, 3]), np.array([-0.5, 3])  # the corners' mean is far from the saddle's height
    lines = contour_grid(scale * np.outer(y, x), [scale * level], x, y, tolerance=math.inf).lines(scale * level)
    assert len(lines) == 2
    assert all(len(np.unique(np.sign(line), axis=0)) == 1 for line in lines)


def test_a_level_through_a_saddle_follows_the_asymptotes():
    axis = np.array([-1.0, 3])
    lines = contour_grid(np.outer(axis, axis), [0], axis, axis).lines(0)
    assert hausdorff(lines, [[(-1, 0), (3, 0)], [(0, -1), (0, 3)]], 0.1) < 1e-12


@pytest.mark.parametrize("on_level", [[(2, 2)], [(2, 1), (2, 2), (2, 3)], [(1, 2), (2, 1), (2, 2), (3, 2)]])
def test_a_peak_or_ridge_that_only_touches_the_level_has_no_line(on_level):
    z = np.zeros((5, 5))
    z[tuple(np.transpose(on_level))] = 1
    assert len(contour_grid(z, [1])) == 0


@pytest.mark.parametrize("turns", range(4))
def test_a_plateau_on_the_level_is_outlined_without_the_ridge_that_leaves_it(turns):
    z = np.zeros((7, 7))
    z[3:5, 3:5] = z[1:3, 3] = 1
    (ring,) = contour_grid(np.rot90(z, turns), [1], tolerance=math.inf).lines(1)
    assert shapely.Polygon(ring).is_valid and shapely.Polygon(ring).area == 1.5


@pytest.mark.parametrize("dtype", [np.int16, np.uint8, np.float32, ">f8", object])
def test_any_type_and_layout_of_array_gives_the_same_lines(dtype):
    z = np.random.default_rng(1).integers(0, 200, (30, 9))
    x, y, levels = np.arange(9.0), np.arange(30.0), [50, 100.5]
    plain = contour_grid(z.astype(float), levels, x, y)
    turned = np.asfortranarray(z[::-1, ::-1].astype(dtype))
    turned.flags.writeable = False
    np.testing.assert_array_equal(contour_grid(turned, levels, x[::-1], y[::-1]).vertices, plain.vertices)
    assert len(wirth_scan._flag_edges.dispatcher.signatures) == 1


def test_masked_and_infinite_values_are_holes():
    z = np.random.default_rng(2).integers(0, 200, (12, 9))
    holes = z < 15
    wanted = contour_grid(np.where(holes, np.nan, z), [99.5]).vertices
    np.testing.assert_array_equal(contour_grid(np.ma.array(z, mask=holes), [99.5]).vertices, wanted)
    for endless in (np.inf, -1.79e308):
        with pytest.warns(InputWarning, match=f"{holes.sum()} infinite"):
            np.testing.assert_array_equal(contour_grid(np.where(holes, endless, z), [99.5]).vertices, wanted)


@pytest.mark.parametrize("dtype", [np.int16, np.float32])
def test_a_narrow_flipped_grid_is_never_copied_whole(dtype, monkeypatch):
    monkeypatch.setattr(wirth_scan, "STRIP_NODES", 1 << 16)
    monkeypatch.setattr("plotterlab.parallel.cores", lambda: 2)
    axis = np.arange(2000.0)
    z = np.hypot.outer(axis, axis).astype(dtype)
    contour_grid(z[:3, :3], [1, 1.5])
    tracemalloc.start()
    contour_grid(z, [700.5], y=-axis)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < z.nbytes


@settings(max_examples=25)
@given(rough_grids(), TOLERANCES, st.booleans())
def test_plain_python_draws_the_same_lines_as_the_compiled_kernels(grid, tolerance, with_a_sea):
    z, x, y, levels = grid
    z = np.maximum(z, 2) if with_a_sea else z
    compiled = contour_grid(z, levels, x, y, tolerance=tolerance)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(effort, "PLAIN_WORK", math.inf)
        plain = contour_grid(z, levels, x, y, tolerance=tolerance)
    np.testing.assert_array_equal(plain.offsets, compiled.offsets)
    np.testing.assert_array_equal(plain.vertices, compiled.vertices)


def test_a_small_grid_needs_no_compiler_but_many_of_them_get_it():
    script = """
import sys, numpy, plotterlab
z = numpy.hypot.outer(*[numpy.arange(70.0)] * 2).clip(20).round()
for _ in range(30):
    plotterlab.contour_grid(z)
    print("numba" in sys.modules)
"""
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert (loaded[0], loaded[-1]) == ("False", "True")
