import itertools
import math

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.figure import Figure
from matplotlib.tri import Triangulation

from plotterlab import contour_grid, contour_points
from plotterlab.contouring.zsombor import ferguson
from plotterlab.contouring.zsombor import grid as zsombor_grid
from plotterlab.fields.values import Points
from plotterlab.surfaces.mesh import TriangleMesh
from plotterlab.surfaces.regridding import regrid
from tests.geometry import hausdorff
from tests.plotterlab.contouring.checks import (
    all_lines,
    assert_well_formed,
    crossings,
    known_region,
    open_ends,
    rough_grids,
    segments,
)

RULES = ["delaunay", "paper"]


def on_grid(z, levels, x=None, y=None, **options):
    return contour_grid(z, levels, x, y, method="zsombor-grid", **options)


def on_mesh(x, y, z, levels, **options):
    return contour_points(x, y, z, levels, method="zsombor-mesh", **options)


def chord_set(lines):
    return {(*line[i].round(7), *line[i + 1].round(7)) for line in lines for i in range(len(line) - 1)}


@pytest.mark.parametrize("rule", RULES)
def test_the_mesh_method_agrees_with_tricontour_on_the_same_triangles(rule):
    x, y, z = np.random.default_rng(0).random((3, 400))
    levels = [0.1, 0.5, 0.8]
    triangles = Triangulation(x, y, TriangleMesh.fit(x, y, z, rule=rule).triangles)
    theirs = Figure().add_subplot().tricontour(triangles, z, levels=levels).allsegs
    ours = on_mesh(x, y, z, levels, mesh=rule)
    for level, lines in zip(levels, theirs, strict=True):
        assert len(ours.lines(level)) == len(lines)
        assert chord_set(ours.lines(level)) == chord_set(lines)  # directions too


@pytest.mark.parametrize("signs", list(itertools.product((-1, 0, 1), repeat=3)), ids=str)
def test_each_of_a_triangles_27_patterns(signs):
    corners = np.array([(0, 0), (4, 0), (0, 4)], float)
    points = [corners[i] for i in range(3) if signs[i] == 0]
    points += [(corners[i] + corners[i - 1]) / 2 for i in range(3) if signs[i] * signs[i - 1] < 0]
    lines = on_mesh(*corners.T, signs, [0]).lines(0)
    wanted = [sorted(map(tuple, points))] if len(points) == 2 else []
    assert [sorted(map(tuple, line)) for line in lines] == wanted


@pytest.mark.parametrize("shape", [lambda x: x, np.abs, lambda x: -np.abs(x)], ids=["slope", "valley", "ridge"])
def test_a_row_of_nodes_on_the_level_is_one_line_drawn_once(shape):
    x, y = np.meshgrid(np.arange(-2.0, 3), np.arange(6.0))
    for contours in (on_grid(shape(x), [0], x, y), *(on_mesh(x, y, shape(x), [0], mesh=r) for r in RULES)):
        (line,) = contours.lines(0)
        assert sorted(line.tolist()) == [[0, row] for row in range(6)]


def test_at_a_node_on_the_level_the_nearest_candidate_wins():
    x, y = np.array([0.0, 1, 0, -1, 0]), np.array([0.0, 0, 1, 0, -1])  # a saddle at the middle node
    for east in (0.2, 5):  # stretching one arm moves the two level points beside it
        z = np.array([0.0, 1, -1, 1, -1])
        x[1] = east
        lines = on_mesh(x, y, z, [0]).lines(0)
        assert len(lines) == 2 and all(len(line) == 3 and (line[1] == 0).all() for line in lines)
        reach = [np.hypot(*line[2]) for line in lines]
        assert reach[0] < reach[1], "the first string through the node had the choice"


def test_a_saddle_cell_is_paired_by_its_shortest_link():
    z = [[0.1, -0.1], [-0.1, 9]]  # the bilinear surface joins the high corners
    lines = on_grid(z, [0], smooth=False).lines(0)
    assert sorted(round(shapely.LineString(line).length, 2) for line in lines) == [0.5, 0.5]
    lines = on_grid([[0.1, -1], [-1, 90]], [0], smooth=False).lines(0)  # and here too, but the links do not
    assert min(shapely.LineString(line).length for line in lines) == pytest.approx(math.sqrt(2) / 11)


@given(rough_grids(whole=False))
def test_grid_strings_hold_every_level_point_once_and_end_on_the_border(grid):
    z, x, y, levels = grid
    strings, arcs = on_grid(z, levels, x, y, smooth=False), contour_grid(z, levels, x, y, tolerance=math.inf)
    starts = [np.sort(segments(each)[0][:, 0], axis=0) for each in (strings, arcs)]
    np.testing.assert_allclose(*starts, rtol=0, atol=1e-8)
    assert not len(strings) or shapely.intersects(open_ends(strings), known_region(z, x, y).boundary).all()


@given(rough_grids(), st.sampled_from([math.inf, 0.1, 0.005]))
def test_grid_cubics_never_cross_or_leave_the_data(grid, tolerance):
    z, x, y, levels = grid
    contours = on_grid(z, levels, x, y, tolerance=tolerance)
    assert_well_formed(contours)
    assert crossings(contours) == 0
    assert shapely.intersects(shapely.points(contours.vertices), known_region(z, x, y)).all()


@settings(max_examples=30)
@given(st.integers(0, 2**32), st.sampled_from(RULES), st.booleans(), st.sampled_from([0, 4e6]))
def test_mesh_cubics_never_cross_or_leave_the_hull(seed, rule, whole, origin):
    x, y, z = np.random.default_rng(seed).uniform(0, 4, (3, 25))
    x, y, z = x + origin, y + origin, z.round() if whole else z
    contours = on_mesh(x, y, z, np.arange(0, 4.1, 0.25), mesh=rule, smooth=True, tolerance=0.003)
    assert_well_formed(contours)
    assert crossings(contours) == 0
    hull = shapely.MultiPoint(np.column_stack([x, y])).convex_hull
    assert shapely.dwithin(shapely.points(contours.vertices), hull, 1e-7).all()


def test_cubics_would_cross_if_they_did_not_fall_back(monkeypatch):
    z, levels = np.random.default_rng(0).random((8, 8)), np.linspace(0, 1, 15)
    monkeypatch.setattr(ferguson, "_retreat", lambda *_: None)
    assert crossings(on_grid(z, levels)) > 10


def test_cubics_pass_through_the_level_points_and_round_a_circle():
    axis = np.arange(-5.0, 6)
    z = np.hypot.outer(axis, axis)
    (chords,), (curve,) = (on_grid(z, [3.3], axis, axis, smooth=smooth).lines(3.3) for smooth in (False, True))
    assert {*map(tuple, chords)} < {*map(tuple, curve)}

    def sharpest_turn(line):
        headings = np.diff(line @ (1, 1j))
        return np.abs(np.angle(headings / np.roll(headings, 1))).max()

    assert sharpest_turn(curve) < sharpest_turn(chords) / 3


@pytest.mark.parametrize("tolerance", [0.05, 0.002])
def test_cubics_are_drawn_within_the_tolerance(tolerance):
    z = np.pad([[1.0, 2], [0.7, 1.1]], 2)
    coarse, fine = (all_lines(on_grid(z, [0.6], tolerance=each)) for each in (tolerance, 1e-5))
    assert tolerance / 10 < hausdorff(coarse, fine, 0.01) <= tolerance


@pytest.mark.parametrize(("count", "nodes"), [(3, 4), (4, 6), (8, 9), (13, 12), (18, 16), (200, 121)])
def test_regridding_makes_about_half_as_many_cells_as_points(count, nodes):
    """The paper's example has 13 points and 12 nodes."""
    points = Points.of(*np.random.default_rng(count).random((3, count)))
    assert regrid(points).z.size == nodes
    assert regrid(points).extent == points.extent


def test_a_node_lies_on_the_plane_through_its_three_nearest_points_or_is_dropped():
    x, y, z = np.random.default_rng(5).random((3, 60))
    x[x + y < 0.6] += 0.4  # an empty corner
    grid, on_plane = regrid(Points.of(x, y, z)), []
    for (row, column), height in np.ndenumerate(grid.z):
        dx, dy = x - grid.x[column], y - grid.y[row]
        around = (abs(dx) <= 1.000001 * np.diff(grid.x)[0]) & (abs(dy) <= 1.000001 * np.diff(grid.y)[0])
        assert np.isnan(height) == (around.sum() < 3)
        if not np.isnan(height):
            three = np.argsort(np.hypot(dx, dy))[:3]
            weights = np.linalg.solve([np.ones(3), dx[three], dy[three]], [1, 0, 0])
            on_plane.append(abs(weights).sum() > 20 or height == pytest.approx(weights @ z[three]))
    assert np.isnan(grid.z[0, 0]) and len(on_plane) > 25 and all(on_plane)


def test_regridding_does_not_magnify_noise_along_a_track():
    rng = np.random.default_rng(0)
    x, z = np.linspace(0, 1, 500), rng.random(500)
    assert np.nanmax(abs(regrid(Points.of(x, x + 1e-5 * rng.random(500), z)).z)) < 20


def test_the_mesh_is_truer_to_the_data_than_the_regridding():
    """The paper's case against interpolating twice."""
    rng = np.random.default_rng(0)
    (x, y), (a, b) = rng.uniform(-2, 2, (2, 300)), rng.uniform(-1.5, 1.5, (2, 2000))
    points, truth = Points.of(x, y, np.sin(2 * x) * np.cos(2 * y)), np.sin(2 * a) * np.cos(2 * b)
    surfaces = TriangleMesh(points), zsombor_grid.surface(points, zsombor_grid.Options())
    mesh_error, grid_error = (np.nanmean(abs(surface(a, b) - truth)) for surface in surfaces)
    assert mesh_error < grid_error < 0.2
