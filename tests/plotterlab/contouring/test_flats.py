"""Where many heights are equal: one line at the edge of the flat, and none inside it."""

import math

import contourpy
import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.figure import Figure
from scipy import sparse
from scipy.ndimage import gaussian_filter
from scipy.spatial import Delaunay

from plotterlab import contour_grid, contour_points
from plotterlab.contouring.contours import Lattice
from plotterlab.contouring.flats import find_flats
from plotterlab.contouring.levels import LevelRequest, levels_for
from plotterlab.contouring.methods import contour_field
from plotterlab.contouring.patches import patches
from plotterlab.fields.formats import read_fields
from plotterlab.fields.values import Grid, Points
from plotterlab.surfaces import BicubicSpline, WeightedLeastSquares
from tests.geometry import hausdorff
from tests.plotterlab.contouring.checks import CASES, all_lines, assert_well_formed, crossings, segments, whole_lines

GRID_WAYS = [{"method": name} for name in ("wirth", "murray", "zsombor-grid", "mclain")] + [{"refine": 4}]
POINT_WAYS = [{"method": name} for name in ("zsombor-grid", "zsombor-mesh", "mclain", "schagen")]
POINT_WAYS += [{"method": "zsombor-mesh", "smooth": True}]
on_grids, on_points = (pytest.mark.parametrize("way", ways, ids=str) for ways in (GRID_WAYS, POINT_WAYS))

FLATTENINGS = {  # each leaves a flat at 0.3
    "floor": lambda z: np.maximum(z, 0),
    "ceiling": lambda z: np.minimum(z, 0),
    "terrace": lambda z: z - np.clip(z, -0.8, 0.8),
    "lake": lambda z: np.where(z < -1.2, z, np.maximum(z, 0)),
}
LEVELS = 0.3 + np.array([-1, -0.2, -0.01, 0, 0.01, 0.2, 1])


@pytest.fixture(autouse=True)
def _few_triangles(monkeypatch):
    monkeypatch.setattr("plotterlab.contouring.flats._MOST_TRIANGLES", 12_000)


def flat_cells(z, side):
    """The ground covered by blocks of side × side equal heights."""
    blocks = np.lib.stride_tricks.sliding_window_view(z, (side, side))
    row, column = np.nonzero(np.ptp(blocks, axis=(2, 3)) == 0)
    return shapely.union_all(shapely.box(column, row, column + side - 1, row + side - 1))


def assert_nothing_inside(flat, contours, margin):
    assert not flat.buffer(-margin).intersects(shapely.MultiLineString(all_lines(contours)))


@on_grids
@settings(max_examples=20)
@given(st.integers(0, 2**32), st.sampled_from(list(FLATTENINGS)), st.booleans(), st.booleans())
def test_no_method_draws_a_line_inside_a_flat_of_a_grid(way, seed, kind, holes, on_a_level):
    rng = np.random.default_rng(seed)
    noise = gaussian_filter(rng.normal(size=(14, 12)), rng.uniform(0.7, 2))
    z = 0.3 + FLATTENINGS[kind]((noise - noise.mean()) / noise.std())
    z[rng.random(z.shape) < 0.03 * holes] = np.nan
    contours = contour_grid(z, LEVELS if on_a_level else LEVELS[LEVELS != 0.3], tolerance=0.01, **way)
    assert len(contours)
    assert_nothing_inside(flat_cells(z, 2 if on_a_level else 3), contours, 0.011)


@on_points
@settings(max_examples=8)
@given(st.integers(0, 2**32), st.sampled_from(list(FLATTENINGS)), st.sampled_from([0, 4e6]))
def test_no_method_draws_a_line_inside_a_flat_of_scattered_points(way, seed, kind, origin):
    rng = np.random.default_rng(seed)
    xy = rng.uniform(0, 1, (90, 2))
    z = 0.3 + FLATTENINGS[kind](2 * np.sin(xy @ rng.uniform(2, 4, 2)) + rng.normal(0, 0.1, len(xy)))
    triangles = Delaunay(xy).simplices
    flat = shapely.union_all(shapely.polygons(xy[triangles[(z[triangles] == 0.3).all(axis=1)]] + origin))
    contours = contour_points(*(xy + origin).T, z, LEVELS, tolerance=1e-4, **way)
    assert len(contours) and not flat.is_empty
    assert_nothing_inside(flat, contours, 1e-4)


@on_grids
@pytest.mark.parametrize("sign", [1, -1], ids=["sea", "ceiling"])
def test_an_island_has_one_coast_and_no_islets(way, sign):
    z = np.loadtxt(CASES / "island_sea0.txt")
    contours = contour_grid(sign * z, sign * np.array([0, 20]), **way)
    [coast] = whole_lines(contours, 0)
    assert hausdorff([coast], contourpy.contour_generator(z=z).lines(0), 0.1) < 0.3
    assert way == {"method": "murray"} or shapely.LinearRing(coast).is_ccw == (sign > 0)


@on_grids
def test_rain_on_a_curvilinear_grid_has_one_zero_line(way):
    [rain] = read_fields(CASES / "rain_curvilinear.nc")
    contours = contour_field(rain, [0, 5], **way)
    theirs = contourpy.contour_generator(rain.mesh.x, rain.mesh.y, rain.z).lines(0)
    assert len(whole_lines(contours, 0)) == len(theirs) == 1
    assert hausdorff(contours.lines(0), theirs, 0.01) < 0.03


@on_points
def test_dry_gauges_have_the_one_line_of_tricontour(way):
    [gauges] = read_fields(CASES / "rain_gauges.csv")
    contours = contour_field(gauges, levels_for([gauges]), **way)
    [theirs] = Figure().add_subplot().tricontour(gauges.x, gauges.y, gauges.z, levels=[1e-12]).allsegs
    assert len(contours.lines(0)) == len(theirs) == 1
    assert hausdorff(contours.lines(0), theirs, 0.5) < (2.5 if way.get("smooth") else 1e-6)
    assert_well_formed(contours)
    assert crossings(contours) == 0


def lake(x, y):
    """A round lake at 100 in a basin, and lower ground beyond the rim."""
    radius = np.hypot(x, y)
    return np.where(radius < 4, 100, 100 + (radius - 4) * (11 - radius))


@pytest.mark.parametrize(
    ("kind", "way"), [*(("grid", w) for w in GRID_WAYS), *(("points", w) for w in POINT_WAYS)], ids=str
)
def test_a_lake_above_the_lowest_ground_has_one_shore(kind, way):
    axis = np.arange(-10.0, 11)
    x, y = np.meshgrid(axis, axis) + np.random.default_rng(0).uniform(-0.3, 0.3, (2, 21, 21)) * (kind == "points")
    field = Grid.of(lake(x, y), x, y) if kind == "grid" else Points.of(x, y, lake(x, y))
    lines = whole_lines(contour_field(field, [100, 105], **way), 100)
    [shore] = [line for line in lines if np.hypot(*line.T).min() < 9]
    assert (shore[0] == shore[-1]).all() and 2.5 < np.hypot(*shore.T).min() <= np.hypot(*shore.T).max() < 4.5


@pytest.mark.parametrize("method", ["wirth", "zsombor-grid", "mclain"])
def test_a_terrace_has_one_line(method):
    z = np.tile([-2.0, -1, 0, 0, 0, 0, 1, 2], (6, 1))
    [line] = contour_grid(z, [0], method=method).lines(0)
    assert line[:, 0] == pytest.approx(2, abs=1e-3)


@on_grids
def test_a_coast_keeps_clear_of_the_next_level_under_a_cliff(way):
    z = np.pad(np.full((2, 2), 100.0), 3)
    contours = contour_grid(z, [0, 1], **way)
    [coast], [above] = whole_lines(contours, 0), whole_lines(contours, 1)
    assert shapely.Polygon(coast).contains(shapely.Polygon(above))


@pytest.mark.parametrize("way", [way for way in GRID_WAYS if way != {"method": "murray"}], ids=str)
def test_no_line_runs_up_a_channel_and_back(way):
    z = np.pad(np.ones((9, 9)), 1, constant_values=-1)
    z[3:6, 3:6] = z[4, 6:8] = 0
    contours = contour_grid(z, [0], **way)
    assert len(contours) == 2 and all(shapely.Polygon(line).is_valid for line in all_lines(contours))
    assert min(line[:, 0].max() for line in all_lines(contours)) < 6.01


@on_grids
def test_a_row_of_lowest_heights_is_no_flat(way):
    contours = contour_grid(np.tile(np.arange(6.0), (5, 1)), [0, 0.3, 5], **way)
    assert np.concatenate(contours.lines(0.3))[:, 0] == pytest.approx(0.3)


@pytest.mark.parametrize("way", [{"method": "mclain"}, {"refine": 4}], ids=str)
def test_a_spline_draws_no_rings_of_negative_rain_beside_lone_dry_nodes(way):
    z = np.random.default_rng(0).random((9, 9)) ** 3
    z[::3, ::3] = 0
    contours = contour_grid(z, [0, 0.1], **way)
    assert contours.lines(0.1) and not contours.lines(0)


def test_plotter_steps_keep_to_the_coast():
    z = np.loadtxt(CASES / "island_sea0.txt")
    contours = contour_field(Grid.of(z), [0], "mclain", lattice=Lattice(0.07, 0, 0))
    assert contours.on_lattice and len(contours) == 1
    assert_nothing_inside(flat_cells(z, 2), contours, 0.1)


def test_a_spline_does_not_dip_below_the_sea():
    z = np.loadtxt(CASES / "island_sea0.txt")
    assert BicubicSpline.fit(z)(np.linspace(0, 59, 400), np.linspace(0, 49, 400)[:, None]).min() > -1e-12


def test_beyond_the_hull_a_flat_runs_on_and_a_cliff_stays_blank():
    x, y = np.random.default_rng(1).normal(size=(2, 150))
    z = np.maximum(0, x) + 10 * ((y > 0) & (x > 0))
    inside, beyond = (contour_points(x, y, z, [0, 0.5], hull=hull) for hull in (True, False))
    assert shapely.box(-1, y.min(), x.max(), y.max()).covers(shapely.MultiPoint(beyond.vertices))
    assert np.ptp(inside.vertices[:, 1]) < np.ptp(beyond.vertices[:, 1]) == pytest.approx(np.ptp(y))
    cliff = [(0, 0), (9, 0)]
    parted = contour_points(x, y, z, [0, 0.5], discontinuities=[cliff])
    assert len(parted) and not shapely.MultiLineString(all_lines(parted)).crosses(shapely.LineString(cliff))


def test_far_from_a_flat_the_surface_is_left_alone():
    x, y = np.random.default_rng(3).uniform(0, 10, (2, 300))
    z = np.maximum(0, x - 2) * (3 + np.sin(y))
    ends, _ = segments(contour_points(x, y, z, [0, 15]))
    far = ends[ends[:, 0, 0] > 5, 0]
    assert len(far) > 50 and WeightedLeastSquares.fit(x, y, z)(*far.T) == pytest.approx(15, abs=0.1)


@pytest.mark.parametrize("method", ["zsombor-grid", "mclain", "schagen"])
def test_lone_dry_gauges_get_no_rings_of_negative_rain(method):
    x, y, z = np.random.default_rng(0).random((3, 80))
    z = np.where(np.arange(80) < 4, 0, z**3)
    contours = contour_points(x, y, z, [0, 0.1], method)
    assert contours.lines(0.1) and not contours.lines(0)


@pytest.mark.filterwarnings("ignore:.*more than once")
def test_a_few_dry_gauges_leave_the_rest_of_a_real_map_as_it_was(data, monkeypatch):
    """Even in the long, thin triangles along the hull."""
    monkeypatch.undo()
    [rain] = read_fields(data / "scattered" / "sic97_swiss_rainfall.dat")
    held, free = (contour_field(rain, levels, "mclain", 100).lines(200) for levels in ([0, 200], [200]))
    assert find_flats(rain, np.array([0.0])) and hausdorff(held, free, 1000) < 1500


def test_rounded_heights_and_traced_contours_are_not_flats(data):
    [davis] = read_fields(data / "scattered" / "davis_topo.csv")
    assert find_flats(davis, levels_for([davis])) is None
    turn, radius = np.meshgrid(np.linspace(0, 2 * math.pi, 40, endpoint=False), [0.01, 1, 2, 3])
    traced = Points.of(radius * np.cos(turn) + radius / 4, radius * np.sin(turn), radius)
    assert find_flats(traced, np.array([1.0, 2])) is None


@pytest.mark.parametrize("sign", [1, -1])
def test_default_levels_include_a_coast_at_any_height(sign):
    island = Grid.of(sign * (np.loadtxt(CASES / "island_sea0.txt") + 371.8))
    assert sign * 371.8 in levels_for([island]) and sign * 371.8 in levels_for([island], LevelRequest(count=4))
    assert sign * 371.8 not in levels_for([island], LevelRequest(interval=20))


def test_a_common_height_is_no_coast_unless_it_lies_together(data):
    [volcano], [plume] = read_fields(data / "grids" / "volcano.csv"), read_fields(CASES / "plume.csv")
    assert np.ptp(np.diff(levels_for([volcano]))) == 0
    assert np.count_nonzero(plume.z == 0.35) == 5 and 0.35 not in levels_for([plume])


def test_the_terraces_of_rounding_are_no_coasts():
    slope = Grid.of(np.tile(np.arange(60.0).clip(15) / 6, (9, 1)).round() + 0.3)
    assert not np.isin(np.unique(slope.z)[1:], levels_for([slope])).any()


@pytest.mark.parametrize("way", [*GRID_WAYS, {"log": True}], ids=str)
@pytest.mark.parametrize("typed", [305.3, 305.1], ids=["stored lower", "stored higher"])
@pytest.mark.parametrize("sign", [1, -1], ids=["lake", "plateau"])
def test_a_typed_level_finds_a_flat_of_32_bits(way, typed, sign):
    z = (typed + sign * np.loadtxt(CASES / "island_sea0.txt")).astype(np.float32)
    ours, exact = (contour_grid(z, [level], **way) for level in (typed, float(np.float32(typed))))
    assert len(whole_lines(ours, typed)) == 1 and np.array_equal(ours.vertices, exact.vertices)
    for request in LevelRequest(), LevelRequest([typed]), LevelRequest(interval=0.1):
        assert typed in levels_for([Grid.of(z)], request)


def test_zero_finds_dry_gauges_that_were_unpacked_with_an_error():
    [gauges] = read_fields(CASES / "rain_gauges.csv")
    unpacked = Points.of(gauges.x, gauges.y, gauges.z + 2e-15)
    assert len(contour_field(unpacked, levels_for([unpacked])).lines(0)) == 1


def test_a_level_moves_only_to_a_flat():
    z = np.float32(305.1) + np.add.outer(np.arange(-2, 3), np.arange(-2, 3) / 8)
    [theirs] = contourpy.contour_generator(z=z).lines(305.1)
    assert hausdorff(contour_grid(z, [305.1]).lines(305.1), [theirs], 0.1) < 1e-9


@pytest.mark.parametrize("kind", [np.int16, np.float32, np.uint8])
def test_flats_take_the_same_sides_in_any_type_and_strip(kind, monkeypatch):
    z = (gaussian_filter(np.random.default_rng(0).normal(size=(40, 30)), 3) * 30 + 20).round()
    whole = contour_grid(z, [19, 20, 21])
    monkeypatch.setattr("plotterlab.contouring.ties._BLOCK_NODES", 70)
    monkeypatch.setattr("plotterlab.contouring.wirth.scan.STRIP_NODES", 1)
    parted = contour_grid(z.astype(kind), [19, 20, 21])
    assert len(whole) == len(parted) and hausdorff(all_lines(whole), all_lines(parted), 0.2) < 1e-9


@pytest.mark.parametrize("way", [{"method": "mclain"}, {"refine": 4}], ids=str)
@pytest.mark.parametrize("run", [2, 5])
def test_a_spline_leaves_no_dashes_along_a_run_on_the_border(way, run):
    border = np.array([3, 2, 1, *[0] * run, -1, -2, -3.0])
    assert len(contour_grid(border + np.arange(5)[:, None] * 0.7, [0], **way)) == 1


def test_levels_that_differ_in_the_last_bit_get_a_line_each():
    z = np.random.default_rng(0).random((12, 12))
    one, twins = contour_grid(z, [0.5]), contour_grid(z, [0.5, np.nextafter(0.5, 1)])
    assert len(twins) == 2 * len(one) and hausdorff(all_lines(one), all_lines(twins), 0.1) < 0.002


@given(st.lists(st.tuples(st.integers(0, 29), st.integers(0, 29)), max_size=40))
def test_patches_are_those_of_scipy(links):
    one, other = np.array(links, np.int64).reshape(-1, 2).T
    theirs = sparse.csgraph.connected_components(sparse.coo_array((np.ones(len(one)), (one, other)), (30, 30)))[1]
    assert np.array_equal(patches(30, one, other), (theirs == theirs[:, None]).argmax(axis=1))
