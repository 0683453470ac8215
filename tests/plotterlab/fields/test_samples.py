"""Real files, against other readers and against the map of the world."""

import numpy as np
import pytest
import rasterio

from plotterlab.errors import InputError, InputWarning
from plotterlab.fields.formats import read_fields


def summit(grid):
    row, column = np.unravel_index(np.nanargmax(grid.z), grid.z.shape)
    return grid.x[column], grid.y[row]


@pytest.mark.parametrize(
    "name", ["west_bijou_gully_nodata.asc", "surfer_dsaa.grd", "luxembourg_elev.tif", "hawaii_etopo5.nc"]
)
def test_grids_agree_with_gdal(data, name):
    (grid,) = read_fields(data / "grids" / name)
    with rasterio.open(data / "grids" / name) as source:
        expected = source.read(1, masked=True).astype(float).filled(np.nan) * source.scales[0]
        corners = (*source.xy(source.height - 1, 0), *source.xy(0, source.width - 1))
    np.testing.assert_allclose(grid.z[::-1], expected, rtol=1e-6)
    np.testing.assert_allclose(grid.extent, corners, atol=1e-6)


@pytest.mark.parametrize(
    ("name", "place", "within"),
    [("luxembourg_elev.tif", (6.04, 50.17), 0.03), ("hawaii_etopo5.nc", (204.5, 19.6), 0.3)],
)
def test_the_summit_is_where_the_atlas_has_it(data, name, place, within):
    (grid,) = read_fields(data / "grids" / name)
    assert grid.about.geographic
    assert summit(grid) == pytest.approx(place, abs=within)


def test_jacksboro_has_its_first_row_in_the_north(data):
    (grid,) = read_fields(data / "grids" / "jacksboro_fault_dem.npz")
    assert np.array_equal(grid.z[-1], np.load(data / "grids" / "jacksboro_fault_dem.npz")["elevation"][0])
    assert grid.y[-1] == pytest.approx(36.7325)
    assert np.diff(grid.x) == pytest.approx(3 / 3600)
    assert grid.x_scale == pytest.approx(0.803, abs=0.001)


def test_the_volcano_loses_its_labels(data):
    path = data / "grids" / "volcano.csv"
    assert np.array_equal(read_fields(path)[0].z, np.loadtxt(path, delimiter=",", skiprows=1)[:, 1:])


@pytest.mark.parametrize(
    ("name", "columns", "layout"),
    [
        ("davis_topo.csv", None, {"skiprows": 1, "usecols": (1, 2, 3)}),
        ("akima_50_converted.csv", None, {"skiprows": 1}),
        ("sic97_swiss_rainfall.dat", None, {"skiprows": 6, "usecols": (1, 2, 3)}),
        ("meuse_zinc.txt", "zinc", {"skiprows": 1, "usecols": (0, 1, 5)}),
        ("gmt_ship_track.txt", None, {"delimiter": None}),
    ],
)
def test_points_agree_with_numpy(data, name, columns, layout):
    (points,) = read_fields(data / "scattered" / name, columns=columns)
    expected = np.loadtxt(data / "scattered" / name, **{"delimiter": ",", **layout})
    assert np.array_equal([points.x, points.y, points.z], expected.T)


def test_fiji_is_asked_about_and_then_averaged(data):
    path = data / "scattered" / "fiji_quakes_duplicates.csv"
    with pytest.raises(InputError, match=r"\(depth, mag, stations\).*--columns long,lat,depth"):
        read_fields(path)
    with pytest.warns(InputWarning, match="2 position"):
        (points,) = read_fields(path, columns="depth")
    assert (len(points.z), points.x[0], points.y[0], points.about.geographic) == (998, 181.62, -20.42, True)
