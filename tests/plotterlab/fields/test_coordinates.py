"""Coordinate systems, longitudes and curvilinear grids."""

import sys

import numpy as np
import pyproj
import pytest
from hypothesis import given
from hypothesis import strategies as st
from rasterio.control import GroundControlPoint

from plotterlab.errors import InputWarning
from plotterlab.fields.formats import read_fields
from plotterlab.fields.mesh import Mesh
from plotterlab.fields.values import Points
from tests.plotterlab.fields.test_grid_files import ESRI
from tests.plotterlab.fields.writers import HEIGHTS, netcdf3, netcdf4, npz, tiff

ROW, COLUMN = np.mgrid[:3, :4].astype(float)
EAST, NORTH = {"units": "degrees_east"}, {"units": "degrees_north"}
both_forms = pytest.mark.parametrize("write", [netcdf3, netcdf4])


def raster_at(longitude, latitude, system, cell=100):
    x, y = pyproj.Transformer.from_crs(4326, system, always_xy=True).transform(longitude, latitude)
    return tiff(HEIGHTS, (cell, 0, x - 2 * cell, 0, -cell, y + 1.5 * cell), crs=f"EPSG:{system}")


@pytest.mark.parametrize(
    ("place", "metres", "x_scale"),
    [
        ((10, 60, 3857), 0.5, 1),  # Mercator stretches by the secant of the latitude
        ((10, -75, 3857), np.cos(np.radians(75)), 1),
        ((0, -90, 3031), 1 / 0.97277, 1),  # the scale at the pole, when it is true at 71°
        ((10, 60, 4087), 1, 0.5),  # a plate carrée stretches only x
        ((11.9, 48, 32632), 1, 1),
    ],
)
def test_the_scale_is_that_on_the_ground(read, place, metres, x_scale):
    grid = read(raster_at(*place))
    assert (grid.about.metres, grid.x_scale) == pytest.approx((metres, x_scale), rel=0.005)
    assert (grid.about.crs, grid.about.scale_varies) == (f"EPSG:{place[2]}", False)


def test_a_scale_that_changes_across_the_map_is_marked(read):
    assert read(raster_at(10, 60, 3857, cell=500_000)).about.scale_varies


def test_a_world_keeps_the_shape_of_its_projection(read):
    grid = read(tiff(HEIGHTS, (6e6, 0, -12e6, 0, -4e6, 6e6), crs="ESRI:54009"))
    assert (grid.x_scale, grid.about.scale_varies) == (1, True)


def test_a_system_of_heights_is_left_out(read):
    assert read(tiff(HEIGHTS, (10, 0, 5e5, 0, -10, 52e5), crs="EPSG:32632+5773")).about.crs == "EPSG:32632"


def test_without_pyproj_the_user_is_told(read, refusal, monkeypatch):
    content = raster_at(10, 60, 3857)
    monkeypatch.setitem(sys.modules, "pyproj", None)
    with pytest.warns(InputWarning, match=r"needs pyproj \(pip install 'plotterlab\[crs\]'\).*scale may be wrong"):
        assert read(content).about.crs == "EPSG:3857"
    assert refusal(ESRI, crs="EPSG:3857").endswith("pip install 'plotterlab[crs]'")


def test_the_user_may_name_the_system(read, refusal):
    assert read(ESRI, crs="2263").about.metres == pytest.approx(0.3048, rel=0.02)
    assert read("x,y,z\n5,50,1\n6,50,2\n5,51,3", crs="EPSG:4326").about.geographic
    assert "no coordinate system" in refusal(ESRI, crs="Atlantis")
    assert "not longitudes" in refusal(ESRI, crs="EPSG:4326")


def test_an_esri_grid_takes_its_prj_file(saved):
    saved(pyproj.CRS(32632).to_wkt("WKT1_ESRI"), "dem.prj")
    assert read_fields(saved(ESRI, "dem.asc"))[0].about.crs == "EPSG:32632"
    saved("Projection UTM", "dem.prj")
    with pytest.warns(InputWarning, match="not understood"):
        assert read_fields(saved(ESRI, "dem.asc"))[0].about.crs is None


def mapped(write, mapping, x, y, **others):
    return write(
        z=("y x", HEIGHTS, {"grid_mapping": "crs"}), x=("x", *x), y=("y", *y), crs=("one", [0.0], mapping), **others
    )


@both_forms
def test_a_grid_mapping_with_coordinates_in_kilometres(read, write):
    mapping = {"grid_mapping_name": "mercator", "standard_parallel": 0.0, "longitude_of_projection_origin": 0.0}
    grid = read(mapped(write, mapping, (COLUMN[0], {"units": "km"}), (8362.7 + ROW[:, 0], {"units": "km"})))
    assert grid.x.tolist() == [0, 1000, 2000, 3000]
    assert grid.about.metres == pytest.approx(0.5, rel=0.005)


def test_a_rotated_pole_is_turned_back(read):
    mapping = {
        "grid_mapping_name": "rotated_latitude_longitude",
        "grid_north_pole_latitude": 39.25,
        "grid_north_pole_longitude": -162.0,
    }
    x, y = ({"standard_name": f"grid_{name}", "units": "degrees"} for name in ("longitude", "latitude"))
    grid = read(mapped(netcdf4, mapping, (COLUMN[0], x), (ROW[:, 0], y)))
    assert grid.about.geographic
    assert (grid.mesh.x[0, 0], grid.mesh.y[0, 0]) == pytest.approx((18, 50.75))  # opposite the pole, and 90° from it


@given(st.integers(0, 71), st.integers(4, 40), st.sampled_from([0, -180]), st.booleans(), st.booleans())
def test_any_run_of_longitudes_comes_back_in_one_piece(read, start, count, least, in_order, westward):
    true = 5.0 * (start + np.arange(count))
    written = (true - least) % 360 + least
    order = (np.argsort(written) if in_order else np.arange(count))[:: -1 if westward else 1]
    grid = read(npz(z=np.array([true, true])[:, order], lon=written[order], lat=[0, 1]))
    assert np.array_equal(grid.z[0], true)
    assert np.ptp(grid.x - true) == 0 == (grid.x[0] - true[0]) % 360


@pytest.mark.parametrize("longitudes", [np.arange(0, 360, 30), np.arange(-180, 181, 30), [0, 10, 20, 100]])
def test_a_world_or_an_uneven_grid_stays_as_it_is(read, longitudes):
    assert read(npz(z=np.ones((2, len(longitudes))), lon=longitudes, lat=[0, 1])).x.tolist() == list(longitudes)


@both_forms
def test_positions_for_each_node_are_preferred_to_indices(read, write):
    lon, lat = 178 + COLUMN + ROW / 2, 40 + ROW - COLUMN / 4
    grid = read(
        write(
            rain=("t y x", HEIGHTS[None], {"coordinates": "XLONG XLAT"}),
            XLONG=("t y x", (lon[None] + 180) % 360 - 180, EAST),
            XLAT=("t x y", lat.T[None], NORTH),
            x=("x", COLUMN[0], {}),
            y=("y", ROW[:, 0], {}),
        )
    )
    assert grid.about.geographic
    assert np.array_equal([grid.mesh.x, grid.mesh.y, grid.z], [lon, lat, HEIGHTS])


def test_nodes_with_no_position_are_holes(read):
    lon = np.where(HEIGHTS == 19, -999, COLUMN + ROW / 2)
    grid = read(netcdf3(z=("j i", HEIGHTS, {}), lon=("j i", lon, {"_FillValue": -999.0}), lat=("j i", ROW, {})))
    assert np.array_equal(np.isnan(grid.z), HEIGHTS == 19)
    assert grid.extent == (0, 0, 4, 2)


def test_no_cell_of_a_global_mesh_crosses_the_map(read):
    row, column = np.mgrid[:6, :37]
    grid = read(npz(z=row + 0.0, lon=(73 + 10 * column + row + 180) % 360 - 180, lat=10 * row))
    known = np.where(np.isnan(grid.z), np.nan, grid.mesh.x)
    assert np.nanmax(abs(np.diff(known, axis=0))) < 20 > np.nanmax(abs(np.diff(known, axis=1)))
    assert np.isnan(grid.z).mean() < 0.05


def test_scattered_points_in_square_arrays_are_no_mesh(read):
    x, y = np.random.default_rng(0).random((2, 9, 9))
    assert isinstance(read(npz(x=x, y=y, z=x + y)), Points)


def test_a_mesh_finds_the_indices_of_a_place():
    row, column = np.mgrid[:8, :9]
    mesh = Mesh((3 + row) * np.cos(column / 5), (3 + row) * np.sin(column / 5))
    indices = np.random.default_rng(0).random((50, 2)) * (8, 7)
    np.testing.assert_allclose(mesh.locate(mesh.place(indices)), indices, atol=1e-3)


def on_mesh(longitudes, latitudes):
    heights = np.arange(longitudes.size, dtype=float).reshape(longitudes.shape)
    return netcdf3(z=("j i", heights, {}), lon=("j i", longitudes, EAST), lat=("j i", latitudes, NORTH))


@pytest.mark.parametrize("system", ["EPSG:3995", "EPSG:3031"])
def test_a_grid_round_a_pole_is_seen_from_above_it(read, notes, system):
    y, x = (np.mgrid[-3:4, -4:5] + 0.3) * 2e5
    content = on_mesh(*pyproj.Proj(system)(x, y, inverse=True))
    grid = read(content)
    assert grid.extent == pytest.approx((x.min(), y.min(), x.max(), y.max()))
    assert grid.about.crs == system and not np.isnan(grid.z).any() and "holds a pole" in notes.text
    with pytest.warns(InputWarning, match="holds a pole"):
        assert read(content, geographic=True).about.geographic


def test_a_curvilinear_band_round_the_globe_loses_no_cell(read):
    row, column = np.mgrid[:5, :36]
    longitudes = 73.0 + 10 * column + row
    grid = read(on_mesh((longitudes + 180) % 360 - 180, 20.0 * row - 40))
    assert grid.mesh.x == pytest.approx(longitudes) and not np.isnan(grid.z).any()


def test_grads_are_not_degrees(read):
    grid = read(tiff(HEIGHTS, (0.01, 0, 1, 0, -0.01, 50.015), crs="EPSG:4807"))
    assert not grid.about.geographic
    assert (grid.about.metres, grid.x_scale) == pytest.approx((1e5, np.cos(np.pi / 4)), rel=0.002)


def test_westings_and_control_points_are_spoken_of(read):
    with pytest.warns(InputWarning, match="point west and south"):
        read(raster_at(29, -26, 2053))
    corners = [GroundControlPoint(row, column, 5e5 + column, 5e6 - row) for row, column in ((0, 0), (0, 4), (3, 0))]
    with pytest.warns(InputWarning, match="control points"):
        read(tiff(HEIGHTS, gcps=corners, crs="EPSG:32632"))


def test_a_packed_zero_is_zero(read):
    step = np.float32(0.000299)
    packing = {"scale_factor": step, "add_offset": np.float32(32766 * step)}
    grid = read(netcdf3(rain=("y x", np.array([[-32766, -32765], [0, 9]], np.int16), packing)))
    assert grid.z[0].tolist() == [0, pytest.approx(step, rel=0.01)]
