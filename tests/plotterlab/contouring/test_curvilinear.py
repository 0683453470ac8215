"""Rotated and curvilinear grids, beside contourpy, GDAL and closed forms."""

import math
import subprocess

import contourpy
import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial import KDTree

from plotterlab import InputError, contour_grid
from plotterlab.contouring.methods import contour_field
from plotterlab.fields.formats import read_fields
from plotterlab.surfaces import BicubicSpline
from tests.geometry import farthest, hausdorff
from tests.plotterlab.contouring.checks import CASES, all_lines, segments

WAYS = [{"method": name} for name in ("wirth", "murray", "zsombor-grid", "mclain")] + [{"refine": 3}]
STRAIGHT = [{"tolerance": math.inf}, {"method": "murray"}, {"method": "zsombor-grid", "smooth": False}]


def fan(column, row):
    """Part of a ring, with cells that are far from parallelograms."""
    return (3 + row) * np.cos(column / 5), (3 + row) * np.sin(column / 5)


def sheared(column, row):
    return 5e5 + 30 * column - 7 * row, 4e6 + 11 * column + 4 * row


SHAPES = [fan, sheared, lambda column, row: fan(column, row)[::-1], lambda column, row: sheared(column, -row)]
ROW, COLUMN = np.indices((9, 12), float)


@pytest.mark.parametrize("way", STRAIGHT, ids=str)
@settings(max_examples=12)
@given(st.integers(0, 2**32), st.sampled_from(SHAPES))
def test_straight_chords_agree_with_contourpy(way, seed, shape):
    rng = np.random.default_rng(seed)
    z = np.ma.array(rng.random(ROW.shape), mask=rng.random(ROW.shape) < 0.08)
    x, y = shape(COLUMN, ROW)
    ours = contour_grid(z, [0.3, 0.6], x, y, **way)
    for level in ours.levels:
        mine, theirs = ours.lines(level), contourpy.contour_generator(x, y, z, corner_mask=False).lines(level)
        assert sum(len(line) - 1 for line in mine) == sum(len(line) - 1 for line in theirs)
        for these, those in ((mine, theirs), (theirs, mine)):
            assert KDTree(np.concatenate(those)).query(np.concatenate(these))[0].max() < 1e-7


@pytest.mark.parametrize("way", WAYS, ids=str)
@pytest.mark.parametrize("shape", SHAPES)
def test_higher_ground_is_on_the_left_and_holes_stay_blank(way, shape):
    x, y = shape(COLUMN, ROW)
    z = -np.hypot(COLUMN - 5.2, ROW - 4.1)
    [ring] = contourpy.contour_generator(x, y, z).lines(-3.3)
    z[4, 8] = np.nan
    contours = contour_grid(z, [-3.3], x, y, tolerance=1e-3, **way)
    rows, columns = [3, 3, 3, 4, 5, 5, 5, 4], [7, 8, 9, 9, 9, 8, 7, 7]
    hole = shapely.Polygon(np.column_stack([x[rows, columns], y[rows, columns]])).buffer(-2e-3)
    assert hole.intersects(shapely.LineString(ring)) and not hole.intersects(
        shapely.MultiLineString(all_lines(contours))
    )
    inside = shapely.Polygon(ring)
    (ax, ay), (bx, by) = (segments(contours)[0] - inside.centroid.coords[0]).transpose(1, 2, 0)
    assert 0.6 < (ax * by - ay * bx).sum() / 2 / inside.area < 1.05, "the ring runs anticlockwise round the hill"


@pytest.mark.parametrize("method", ["wirth", "mclain"])
@pytest.mark.parametrize("tolerance", [0.02, 0.002])
def test_the_tolerance_holds_on_a_bent_mesh(method, tolerance):
    """A straight line among the indices is a chain of parabolas on the mesh."""
    x, y = fan(COLUMN, ROW)
    contours = contour_grid(COLUMN + 1.3 * ROW, [10.1], x, y, method, tolerance)
    row = np.linspace(0, 10.1 / 1.3, 4000)
    i, j = row.astype(int), np.abs(10.1 - 1.3 * row).astype(int)
    s, t = 10.1 - 1.3 * row - j, row - i
    weights = {(0, 0): (1 - s) * (1 - t), (0, 1): s * (1 - t), (1, 0): (1 - s) * t, (1, 1): s * t}
    truth = np.column_stack([sum(w * each[i + a, j + b] for (a, b), w in weights.items()) for each in (x, y)])
    assert hausdorff(all_lines(contours), [truth], 0.01) <= tolerance
    assert len(contours.vertices) < 15 / math.sqrt(tolerance)


@pytest.mark.parametrize("method", ["wirth", "zsombor-grid", "mclain"])
def test_the_tolerance_holds_where_cells_are_stretched(method):
    x, y = sheared(COLUMN + COLUMN**3 / 20, ROW)
    z = np.random.default_rng(0).random(ROW.shape)
    coarse, fine = (all_lines(contour_grid(z, [0.5], x, y, method, tolerance)) for tolerance in (0.2, 0.01))
    assert 0.02 < farthest(fine, coarse, 1) <= 0.21


def test_a_rotated_raster_agrees_with_gdal_contour_and_every_method_keeps_its_hole(peer, tmp_path):
    path, lines = CASES / "rotated_hole.tif", tmp_path / "lines.geojson"
    [grid] = read_fields(path)
    levels = np.nanquantile(grid.z, [0.3, 0.5, 0.7, 0.9]).round(1) + 0.013
    subprocess.run(
        [peer("gdal_contour"), "-q", *(word for level in levels for word in ("-fl", str(level))), path, lines],
        check=True,
    )
    theirs = [np.array(line.coords) for line in shapely.get_parts(shapely.from_geojson(lines.read_text()))]
    cell = math.dist(*grid.place(np.array([[0.0, 0], [1, 0]])))
    ours = all_lines(contour_field(grid, levels, tolerance=math.inf))
    assert farthest(ours, theirs, cell / 5) < 1e-3 * cell
    assert farthest(theirs, ours, cell / 5) < 1.5 * cell  # GDAL goes on to the edges of the outermost pixels
    hole = shapely.MultiPoint(grid.place(np.argwhere(np.isnan(grid.z))[:, ::-1].astype(float))).convex_hull
    for way in WAYS:
        drawn = all_lines(contour_field(grid, levels, **way))
        assert drawn and not hole.intersects(shapely.MultiLineString(drawn))


def test_a_tolerance_too_fine_is_refused_and_so_is_a_spline_on_a_mesh():
    with pytest.raises(InputError, match="too fine"):
        contour_grid(COLUMN + ROW, [7.5], *fan(COLUMN, ROW), tolerance=1e-30)
    with pytest.raises(InputError, match="rows run along x"):
        BicubicSpline.fit(ROW, *fan(COLUMN, ROW))
