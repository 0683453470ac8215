"""Each file in tests/cases/heights once gave a false map. These are the right values, through the command."""

import json
import subprocess
from pathlib import Path

import contourpy
import numpy as np
import pytest
import shapely
import xarray as xr

from plotterlab.fields.formats import read_fields
from plotterlab.maps import make_map
from tests.geometry import hausdorff
from tests.plotterlab.chart.samples import HP

CASES = Path(__file__).parents[2] / "cases" / "heights"
GRID_METHODS = ["wirth", "murray", "zsombor-grid", "mclain"]


class Result:
    def __init__(self, run):
        self.stderr, self.report = run.stderr, json.loads(run.stdout)
        self.features = json.loads(Path("map.geojson").read_text())["features"]

    def lines(self, level=None):
        chosen = [each for each in self.features if level in (None, each["properties"]["level"])]
        return [np.array(each["geometry"]["coordinates"]) for each in chosen]


@pytest.fixture
def contour(cli):
    return lambda name, *more: Result(
        cli("contour", CASES / name, *more, "--no-optimize", "--json", "-o", "map.geojson")
    )


def test_one_zero_line_goes_round_the_rain(contour):
    (ring,) = contour("rain_gauges.csv").lines(0)
    x, y, rain = np.loadtxt(CASES / "rain_gauges.csv", delimiter=",", skiprows=1).T
    assert np.array_equal(shapely.contains_xy(shapely.Polygon(ring).buffer(-0.01), x, y), rain > 0)


def test_a_curvilinear_grid_has_contourpys_one_zero_line(contour):
    with xr.open_dataset(CASES / "rain_curvilinear.nc") as file:
        theirs = contourpy.contour_generator(file.lon, file.lat, file.rain).lines(0)
    ours = contour("rain_curvilinear.nc").lines(0)
    assert len(ours) == len(theirs) == 1
    assert hausdorff(ours, theirs, 0.02) < 0.08  # less than a cell


@pytest.mark.parametrize("options", ["", "--refine 4", "--method mclain"])
def test_an_island_has_one_coast(contour, options):
    (coast,) = contour("island_sea0.txt", *options.split()).lines(0)
    assert shapely.LineString(coast).is_ring


def test_a_plume_stays_positive_with_logarithms(contour):
    assert contour("plume.csv", "--log", "--method", "schagen").report["levels"][:5] == [0.5, 1, 2, 5, 10]


@pytest.mark.parametrize("method", GRID_METHODS)
def test_a_hole_in_a_rotated_raster_stays_empty(contour, method):
    (grid,) = read_fields(CASES / "rotated_hole.tif")
    hole = shapely.MultiPoint(np.column_stack([each[np.isnan(grid.z)] for each in (grid.mesh.x, grid.mesh.y)]))
    ink = shapely.MultiLineString(contour("rotated_hole.tif", "--method", method).lines())
    assert ink.length > 2800
    assert ink.distance(hole.convex_hull) > 9.9


def test_a_lattice_keeps_its_bay(contour):
    ink = shapely.MultiLineString(contour("lattice_with_bay.csv").lines())
    assert not ink.intersects(shapely.box(15.01, 10.01, 34.99, 39))
    assert ink.intersects(shapely.box(16, 0, 34, 9))


def test_a_survey_rises_to_the_east(contour):
    result = contour("pnezd.csv", "--levels", "52,56")
    assert 612_000 < result.lines(52)[0][:, 0].max() < result.lines(56)[0][:, 0].min() < 613_000
    assert "column 2 is read as the northing" in result.stderr


def test_the_order_of_longitudes_does_not_matter(contour):
    one, other = (contour(name, "--title", "Pressure") for name in ("wrap_sorted.nc", "wrap_grid.nc"))
    assert (one.features, one.report) == (other.features, other.report)
    assert np.ptp(np.concatenate(one.lines())[:, 0]) <= 20


def test_web_mercator_is_at_its_true_scale(contour):
    assert contour("webmerc.tif").report["scale"] == pytest.approx(5750, rel=0.01)
    chart = make_map(read_fields(CASES / "webmerc.tif"), HP)
    below = [line for line in chart.program.lines() if line[:, 1].max() < chart.layout.frame[1] - 5]
    bar = chart.layout.from_page(max(below, key=lambda line: np.ptp(line[:, 0])))
    assert np.ptp(bar[:, 0]) * np.cos(np.radians(60)) == pytest.approx(250, rel=0.005)


@pytest.mark.parametrize(
    ("options", "expected"),
    [((), 'ID["EPSG",32632]]'), (("--crs", "+proj=tmerc +lon_0=9.125 +x_0=500000 +ellps=WGS84"), "9.125")],
    ids=["its own code", "a system with no code"],
)
def test_gdal_reads_the_system_of_the_geojson(contour, peer, options, expected):
    contour("utm.tif", *options)
    said = subprocess.run([peer("ogrinfo"), "-so", "-al", "map.geojson"], capture_output=True, text=True, check=True)
    assert expected in said.stdout


@pytest.mark.parametrize(
    ("name", "titles", "top"),
    [("time_depth.csv", ("day", "depth"), 0), ("zonal_section.nc", ("lat", "level (hPa)"), 100)],
)
def test_a_section_fills_the_sheet_from_the_top_down(name, titles, top):
    layout = make_map(read_fields(CASES / name), HP).layout
    left, bottom, right, upper = layout.frame
    assert right - left > 230 and upper - bottom > 150
    assert (layout.titles, layout.to_scale, layout.denominator) == (titles, False, None)
    assert layout.from_page(np.array([left, upper]))[1] == pytest.approx(top)


def test_a_lone_9999_is_doubted(contour):
    assert "--nodata 9999" in contour("null_9999.csv").stderr
    assert max(contour("null_9999.csv", "--nodata", 9999).report["levels"]) < 25


def test_four_dimensions_are_listed_and_then_selected(cli, contour):
    assert "time = 0, 6; level = 500, 850" in cli("contour", CASES / "four_d.nc", code=2).stderr
    assert contour("four_d.nc", "--select", "level=850").report["pages"] == 2
    with xr.open_dataset(CASES / "four_d.nc") as file:
        (theirs,) = contourpy.contour_generator(file.lon, file.lat, file.t.sel(level=850)[0]).lines(6)
    ours = contour("four_d.nc", "--select", "level=850", "--select", "time=#0", "--levels", 6).lines()
    assert hausdorff(ours, [theirs], 0.1) < 1e-9


def test_a_trailer_is_passed_over_with_a_note(contour):
    assert "before line 10" in contour("trailer.asc").stderr
    assert read_fields(CASES / "trailer.asc")[0].z[0, 1:].tolist() == [4.25, 6.5, 8.25]
