"""What every method must do: match closed forms, ignore the frame of reference, and survive real data."""

import json
import math
import warnings

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import brentq

from plotterlab import InputError, InputWarning, contour_grid, contour_points
from plotterlab.contouring.geojson import to_geojson
from plotterlab.contouring.levels import choose_levels
from plotterlab.contouring.methods import METHODS, contour_field, methods_for, parse_options
from plotterlab.fields.formats import read_fields
from plotterlab.fields.values import Grid, Points
from tests.geometry import hausdorff
from tests.plotterlab.contouring.checks import all_lines, assert_well_formed, rough_grids, whole_lines

ON_GRIDS, ON_POINTS = ([name for name in METHODS if kind in METHODS[name].kinds] for kind in (Grid, Points))
EVERY = [("grid", method) for method in ON_GRIDS] + [("points", method) for method in ON_POINTS]

AXIS = np.linspace(-2, 2, 41)
T = np.linspace(0, 1, 200)


def scattered():
    """A shaken lattice whose border stays on the square."""
    x, y = np.meshgrid(AXIS[::2], AXIS[::2])
    shake = np.random.default_rng(0).uniform(-0.06, 0.06, (2, *x.shape))
    return (x + shake[0] * (abs(x) < 2)).ravel(), (y + shake[1] * (abs(y) < 2)).ravel()


def contour(kind, method, height, levels, shift=0.0, scale=1.0):
    if kind == "grid":
        axis = AXIS * scale + shift
        return contour_grid(height(*np.meshgrid(AXIS, AXIS)), levels, axis, axis, method)
    x, y = scattered()
    return contour_points(x * scale + shift, y * scale + shift, height(x, y), levels, method)


def two_hills(x, y):
    return np.exp(-2 * ((x - 0.9) ** 2 + y**2)) + np.exp(-2 * ((x + 0.9) ** 2 + y**2))


def ring(height, level, centre):
    """Solved for along rays from the centre."""
    rays = np.column_stack([np.cos(2 * np.pi * T), np.sin(2 * np.pi * T)])
    reach = 0.9 if centre[0] else 2
    return [centre + ray * brentq(lambda r, ray=ray: height(*(centre + r * ray)) - level, 0, reach) for ray in rays]


BRANCH = np.column_stack([0.25 * 8**T, 2 / 8**T])  # xy = 0.5
FORMS = {
    "plane": (lambda x, y: x + 2 * y, 0.33, [[(-2, 1.165), (2, -0.835)]]),
    "cone": (np.hypot, 1.27, [ring(np.hypot, 1.27, (0, 0))]),
    "saddle": (np.multiply, 0.5001, [BRANCH, -BRANCH]),
    "two hills": (two_hills, 0.55, [ring(two_hills, 0.55, (x, 0)) for x in (-0.9, 0.9)]),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(("kind", "method"), EVERY)
def test_closed_forms(kind, method, form):
    height, level, truth = FORMS[form]
    lines = whole_lines(contour(kind, method, height, [level]), level)
    assert len(lines) == len(truth)
    # A tenth of a cell, but for the regridding, whose cells are three times as large.
    within = 0.07 if (kind, method) == ("points", "zsombor-grid") else 0.03 if kind == "points" else 0.01
    assert hausdorff(lines, truth, 0.02) < within


@pytest.mark.parametrize(("shift", "scale"), [(4e6, 1.0), (0.0, 1e-6), (-3e7, 1e3)])
@pytest.mark.parametrize(("kind", "method"), EVERY)
def test_moving_and_scaling_change_only_the_coordinates(kind, method, shift, scale):
    plain, moved = (contour(kind, method, two_hills, [0.2, 0.55], *frame) for frame in ((), (shift, scale)))
    assert moved.level_index.tolist() == plain.level_index.tolist()
    assert hausdorff(all_lines(plain), [(line - shift) / scale for line in all_lines(moved)], 0.1) < 1e-3


@pytest.mark.parametrize("method", ON_POINTS)
def test_duplicates_are_averaged(method):
    x, y = scattered()
    z = two_hills(x, y)
    with pytest.warns(InputWarning, match="1 position.* averaged"):
        twice = contour_points([*x, x[-1]], [*y, y[-1]], [*z[:-1], z[-1] + 1, z[-1] - 1], [0.55], method)
    assert hausdorff(all_lines(twice), all_lines(contour_points(x, y, z, [0.55], method)), 0.1) < 1e-6


@pytest.mark.parametrize("method", ON_POINTS)
def test_too_few_points_or_a_straight_row_are_refused(method):
    with pytest.raises(InputError, match="at least 3"):
        contour_points([0, 1], [0, 1], [1, 2], [1.5], method)
    with pytest.raises(InputError, match="one line"):
        contour_points(4e6 + 0.1 * np.arange(9), 0.3 * np.arange(9), np.arange(9), [1.5], method)


@st.composite
def awkward_points(draw):
    """Few, clumped, on a lattice, or along a track; with noise, two heights only, or one spike."""
    rng, count = np.random.default_rng(draw(st.integers(0, 2**32))), draw(st.sampled_from([3, 4, 9, 30]))
    xy = rng.uniform(0, 1, (count, 2))
    xy = draw(st.sampled_from([xy, xy**8, (4 * xy).round(), xy * (1, 1e-4), np.vstack([xy[1:] * 1e-6, [1, 1]])]))
    z = rng.uniform(0, 2, count)
    return *xy.T, draw(st.sampled_from([z, z.round(), np.eye(count)[0] * 2]))


@pytest.mark.parametrize("method", ON_POINTS)
@settings(max_examples=25)
@given(points=awkward_points())
def test_any_points_give_sound_lines_inside_their_hull(method, points):
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        try:
            contours = contour_points(*points, [0, 0.7, 1], method)
        except InputError as error:
            assert "one line" in str(error) or "at least 3" in str(error)
            return
    assert np.isfinite(contours.vertices).all() and (np.diff(contours.offsets) >= 2).all()
    hull = shapely.MultiPoint(np.column_stack(points[:2])).convex_hull.buffer(1e-7)
    assert shapely.covers(hull, shapely.points(contours.vertices)).all()


@settings(max_examples=15)
@given(rough_grids())
def test_mclain_ends_on_any_grid(grid):
    z, x, y, levels = grid
    contours = contour_grid(z, levels[::3], x, y, "mclain", 0.02)
    assert np.isfinite(contours.vertices).all() and (np.diff(contours.offsets) >= 2).all()


SAMPLES = {
    "grids/hawaii_etopo5.nc": None,
    "grids/jacksboro_fault_dem.npz": None,
    "grids/luxembourg_elev.tif": None,
    "grids/surfer_dsaa.grd": None,
    "grids/volcano.csv": None,
    "grids/west_bijou_gully_nodata.asc": None,
    "scattered/akima_50_converted.csv": None,
    "scattered/davis_topo.csv": None,
    "scattered/fiji_quakes_duplicates.csv": "long,lat,depth",
    "scattered/gmt_ship_track.txt": None,
    "scattered/meuse_zinc.txt": "x,y,zinc",
    "scattered/sic97_swiss_rainfall.dat": None,
}


@pytest.mark.filterwarnings("ignore::plotterlab.errors.InputWarning")
@pytest.mark.parametrize("name", SAMPLES)
def test_every_method_runs_on_every_sample(data, name):
    [field] = read_fields(data / name, columns=SAMPLES[name])
    levels = np.nanquantile(field.z, [0.3, 0.6]) + 0.01
    _, south, _, north = field.extent
    for method in methods_for(field):
        contours = contour_field(field, levels, method, (north - south) / 1000)
        assert set(contours.level_index) == {0, 1}, method
        assert shapely.box(*field.extent).buffer(1e-6).covers(shapely.MultiPoint(contours.vertices)), method
        if method == "wirth":
            assert_well_formed(contours)


def test_refining_removes_the_kinks():
    axis = np.linspace(-2, 2, 9)
    z, circle = np.add.outer(axis**2, axis**2), [ring(np.hypot, 1.1, (0, 0))]
    coarse, fine = (hausdorff(contour_grid(z, [1.21], axis, axis, refine=n).lines(1.21), circle, 0.02) for n in (1, 8))
    assert fine < 0.005 < 0.03 < coarse


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (
            lambda: contour_grid(np.eye(3), [0.5], method="schagen"),
            "does not contour a grid; use one of wirth",
        ),
        (lambda: contour_grid(np.eye(3), [0.5], method="nonesuch"), "unknown method"),
        (lambda: contour_grid(np.eye(3), [0.5], smooth=True), "wirth has no option 'smooth'; it has chords"),
        (lambda: contour_grid(np.eye(3), [0.5], chords="few"), "takes split, paper"),
        (lambda: contour_grid(np.eye(3), [0.5], tolerance=0), "above zero"),
        (lambda: contour_grid(np.eye(3), [0.5], tolerance=1e-300), "too fine"),
        (lambda: contour_grid(np.eye(3), [math.nan]), "finite"),
        (lambda: contour_grid(np.eye(3), [0.5], refine=10**6), "the limit is"),
        (lambda: contour_points([0, 1, 0], [0, 0, 1], [1, 2, 3], refine=2), "only a grid"),
        (lambda: parse_options("schagen", ["rho=wide"]), "takes a number or auto"),
        (lambda: choose_levels(0, 1, interval=1e-9), "limit"),
        (lambda: choose_levels(0, 1, levels=[5]), "no level lies within"),
    ],
)
def test_refusals(call, cause):
    with pytest.raises(InputError, match=cause):
        call()


def test_options_as_they_are_typed():
    typed = ["model=Two-Stage", "trend-rho = 2.5", "rho=auto", "search=no"]
    assert parse_options("schagen", typed) == {
        "model": "two-stage",
        "trend_rho": 2.5,
        "rho": None,
        "search": False,
    }


@given(st.floats(-1e6, 1e6), st.floats(1e-3, 1e6))
def test_default_levels_are_round_and_neither_few_nor_many(low, span):
    levels = choose_levels(low, low + span)
    assert 7 <= len(levels) <= 23 and low <= levels[0] and levels[-1] <= low + span
    assert f"{levels[1] - levels[0]:.2e}"[:4] in ("1.00", "2.00", "2.50", "5.00")


def test_levels_are_the_decimals_that_were_meant():
    assert choose_levels(0.05, 0.75, interval=0.1).tolist() == [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7]
    assert choose_levels(0, 100, interval=30, base=5).tolist() == [5, 35, 65, 95]
    assert np.diff(choose_levels(0, 1000, interval=3, halving=True))[0] == 48


def test_geojson_is_what_shapely_reads():
    contours = contour("grid", "wirth", two_hills, [0.2, 0.55])
    text = to_geojson(contours)
    assert [feature["properties"]["level"] for feature in json.loads(text)["features"]] == [0.2, 0.55, 0.55]
    assert np.array_equal(shapely.get_coordinates(shapely.from_geojson(text)), contours.vertices)
