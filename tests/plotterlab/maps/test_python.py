"""`plotterlab.contour`, and the meshes that `contour_grid` takes."""

import math

import contourpy
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import plotterlab as pl
from plotterlab.chart.style import Style
from plotterlab.fields.formats import read_fields
from plotterlab.maps import make_map
from tests.geometry import hausdorff
from tests.plotterlab.chart.samples import HP
from tests.plotterlab.maps.test_cases import CASES

X, Y = np.linspace(100, 160, 7), np.linspace(20, 60, 5)
Z = np.hypot(X - 128, Y[:, None] - 41)
ARRAY = xr.DataArray(Z, {"y": Y, "x": X}, name="depth")
LONG = ARRAY.to_dataframe().reset_index()


@pytest.mark.parametrize(
    "source",
    [
        ARRAY,
        ARRAY.T,
        ARRAY[::-1].rename(None),
        ARRAY.expand_dims(time=[np.datetime64("2024-01-01")]),
        ARRAY.to_dataset(),
        LONG.to_xarray().set_coords(["x", "y"]).depth,
        LONG,
        LONG.assign(note="dry").convert_dtypes(),
        LONG.set_index(["y", "x"]).depth,
        LONG.pivot(index="y", columns="x", values="depth"),
        LONG.pivot(index="x", columns="y", values="depth"),
    ],
    ids=lambda source: type(source).__name__,
)
def test_every_source_brings_its_own_coordinates(source):
    (ring,) = pl.contour(source, [15], tolerance=math.inf).lines(15)
    assert hausdorff([ring], contourpy.contour_generator(X, Y, Z).lines(15), 1) < 1e-9


def test_the_source_is_left_as_it_was():
    for source in (Z.copy(), ARRAY.copy(), ARRAY.to_pandas().copy()):
        pl.contour(source, nodata=Z[0, 0])
        assert np.array_equal(source, Z)


def test_levels_by_count_interval_or_logarithm():
    assert pl.contour(ARRAY, interval=10, base=5).levels.tolist() == [5, 15, 25, 35]
    assert pl.contour(Z, count=3).levels.tolist() == [10, 20, 30]
    assert pl.contour(CASES / "plume.csv", log=True).levels[:4].tolist() == [0.5, 1, 2, 5]


def test_layers_must_be_chosen_from():
    with xr.open_dataset(CASES / "four_d.nc") as file:
        with pytest.raises(pl.InputError, match=r"2 layers.*select={'time': '#0'}"):
            pl.contour(file.t.sel(level=850))
        theirs = pl.contour(file.t.sel(level=850, time=6))
    ours = pl.contour(str(CASES / "four_d.nc"), select={"level": 850, "time": 6})
    assert np.array_equal(ours.vertices, theirs.vertices)


def test_dates_are_days_since_1970():
    when = pd.date_range("2024-01-01", periods=7, freq="12h")
    array = xr.DataArray(Z.T, {"time": when, "depth": Y}, name="temp")
    for source in (
        array,
        array.to_pandas(),
        array.to_dataframe(),
        array.to_dataframe().reset_index().astype({"time": str}),
    ):
        assert pl.contour(source).extent == (19723, 20, 19726, 60)
    stack = xr.concat([ARRAY, ARRAY + 100], pd.Index(when[:2], name="time"))
    assert pl.contour(stack, select={"time": when[1]}).levels.min() > 100


@pytest.mark.parametrize("name", ["zonal_section.nc", "rain_curvilinear.nc", "webmerc.tif"])
def test_the_map_is_the_commands(name):
    program = pl.draw_map(pl.contour(CASES / name, count=5), labels=False)
    expected = make_map(read_fields(CASES / name), HP, Style(labels=False), count=5).program
    assert hausdorff(program.lines(), expected.lines(), 2) < 0.3


def test_a_distance_may_have_a_unit():
    lon, lat = np.random.default_rng(0).random((2, 25))
    frame = pd.DataFrame({"lon": lon, "lat": lat, "rain": lon + lat})
    vertices = pl.contour(frame, max_distance="8km").vertices
    gaps = np.hypot(vertices[:, :1] - lon, vertices[:, 1:] - lat).min(axis=1)
    assert gaps.max() * 111.2 == pytest.approx(8, rel=0.01)
    with pytest.warns(pl.InputWarning, match="a bare number is in degrees"):
        pl.contour(frame, max_distance=8000)
    with pytest.raises(pl.InputError, match="name no unit"):
        pl.contour(LONG, max_distance="8km")


def test_a_method_for_points_takes_a_lattice():
    assert len(pl.contour(LONG, [15], method="zsombor-mesh")) == 1


@pytest.mark.parametrize("sparse", [False, True])
@pytest.mark.parametrize("indexing", ["xy", "ij"])
def test_every_kind_of_meshgrid(sparse, indexing):
    x, y = np.meshgrid(X, Y[::-1], sparse=sparse, indexing=indexing)
    found = pl.contour_grid(np.hypot(x - 128, y - 41), [15], x, y)
    assert np.array_equal(found.vertices, pl.contour_grid(Z, [15], X, Y).vertices)


def test_a_mesh_that_folds_is_doubted():
    with pytest.warns(pl.InputWarning, match="fold over"):
        pl.contour_grid(Z, [15], *np.random.default_rng(0).random((2, 5, 7)))


def test_a_level_outside_the_data_gets_a_warning_and_keeps_its_meaning():
    with pytest.warns(pl.InputWarning, match=r"level 50 lies outside .* use contour\(z, count=50\)"):
        assert pl.contour_grid(Z, 50).levels.tolist() == [50]
    with pytest.warns(pl.InputWarning, match=r"2 level\(s\) lie outside .*: -1, 99$"):
        assert len(pl.contour_points(LONG.x, LONG.y, LONG.depth, [-1, 15, 99]).levels) == 3


@pytest.mark.parametrize("calendar", ["360_day", "noleap", "all_leap", "julian"])
@pytest.mark.parametrize("saved", [False, True])
def test_times_in_a_models_calendar_keep_their_names(calendar, saved, tmp_path):
    pytest.importorskip("cftime")
    times = xr.date_range("1999-11-01", periods=7, freq="MS", calendar=calendar, use_cftime=True)
    source = xr.DataArray(np.add.outer(np.arange(7), Z), {"time": times, "depth": Y, "x": X}, name="salt")
    if saved:
        source.to_netcdf(source := tmp_path / "model.nc", engine="scipy")
    section = pl.contour(source, select={"x": 100}).field
    assert section.x.tolist() == np.arange("1999-11", "2000-06", dtype="M8[M]").astype("M8[D]").astype(int).tolist()
    assert pl.contour(source, select={"time": "2000-03"}).field.z == pytest.approx(Z + 4)
