"""Sections, dates, and slices of NetCDF variables."""

import datetime

import numpy as np
import pytest
import xarray as xr

from plotterlab.fields import dates
from plotterlab.fields.formats import read_fields
from tests.plotterlab.fields.writers import HEIGHTS, netcdf3, netcdf4, npz, xlsx

DOWN, ACROSS = (each.ravel() for each in np.mgrid[:3, :4])
NEW_YEAR = 19723  # 1 January 2024


def table(heading, order="xyz", x=ACROSS * 30.0):
    columns = {"x": x, "y": DOWN * 5.0, "z": HEIGHTS.ravel(), "w": HEIGHTS.ravel() * 2}
    return heading + "".join("\n" + ",".join(str(columns[key][i]) for key in order) for i in range(12))


@pytest.mark.parametrize(
    ("heading", "order", "titles", "downward"),
    [
        ("day,depth,temp", "xyz", ("day", "depth"), True),
        ("temp,Depth (m),time_s", "zyx", ("time s", "Depth (m)"), True),
        ("lat,pressure,u", "xyz", ("lat", "pressure"), True),
        ("level [hPa],x,u", "yxz", ("x", "level [hPa]"), True),
        ("distance,elevation,resistivity", "xyz", ("distance", "elevation"), False),
        ("speed (rpm),torque (Nm),power", "xyz", ("speed (rpm)", "torque (Nm)"), False),
        ("speed,load,power", "xyz", ("speed", "load"), False),
    ],
)
def test_a_section_is_told_by_its_headings(read, heading, order, titles, downward):
    grid = read(table(heading, order))
    across, up = grid.about.axes
    assert (grid.about.section, (across.title, up.title), up.downward) == (True, titles, downward)
    assert np.array_equal(grid.z, HEIGHTS)


@pytest.mark.parametrize(
    "heading",
    [
        "x,y,depth",
        "lon,lat,time",
        "x (km),y (m),z",
        "V1,V2,V3",
        "length (m),width (m),z",
        "chainage_m,offset_m,elevation",
    ],
)
def test_these_are_maps(read, heading):
    grid = read(table(heading))
    assert (grid.about.section, grid.z.tolist()) == (False, HEIGHTS.tolist())
    assert grid.x_scale == pytest.approx(1000 if "km" in heading else 1, rel=0.01)


def test_depths_below_zero_are_not_turned_over(read):
    assert not read(npz(temp=HEIGHTS, time=[1, 2, 3, 4], depth=[-30, -20, 0])).about.axes[1].downward
    assert read(npz(temp=HEIGHTS.T, time=[1, 2, 3, 4], depth=[0, 20, 30])).about.axes[1].downward


@pytest.mark.parametrize(
    "form", ["%Y-%m-%d", "%Y-%m-%dT%H:%M:%SZ", "%d.%m.%Y", "%d/%m/%Y", "%m/%d/%Y %I:%M %p", "%d-%b-%Y", '"%B %d, %Y"']
)
@pytest.mark.parametrize("repeats", [1, 90], ids=["short", "long"])
def test_dates_in_a_table(read, form, repeats):
    days = (5 * np.arange(4 * repeats)).tolist()
    texts = [(datetime.datetime(2024, 1, 1) + datetime.timedelta(day)).strftime(form) for day in days]
    content = "depth,when,temp\n" + "".join(
        f"{y},{text},{y + x}\n" for x, text in zip(days, texts, strict=True) for y in (0, 2)
    )
    grid = read(content)
    assert (grid.about.axes[0].kind, (grid.x - NEW_YEAR).tolist(), grid.z[0].tolist()) == ("date", days, days)


@pytest.mark.parametrize(
    "numbers",
    [45292 + 31 * ACROSS, 1704067200 + 31 * 86400 * ACROSS, np.array([20240101, 20240201, 20240303, 20240403])[ACROSS]],
)
def test_dates_that_are_written_as_numbers(read, numbers):
    assert (read(table("Date,depth,temp", x=numbers)).x - NEW_YEAR).tolist() == [0, 31, 62, 93]
    assert read(table("day,depth,temp", x=numbers)).x[0] == numbers[0]


def test_a_fault_in_the_first_dated_row_is_not_taken_for_a_title(refusal):
    content = table("date,depth,temp", x=[f"2024-01-0{i + 1}" for i in ACROSS]).replace("11.5", "#DIV/0!")
    assert refusal(content) == "line 2, column 3: '#DIV/0!' is not a number"


def test_stations_in_no_order_are_counted(read):
    grid = read(
        netcdf3(
            t=("depth n", HEIGHTS, {"coordinates": "lon"}),
            depth=("depth", [0.0, 5, 9], {}),
            lon=("n", [3.0, 1, 4, 2], {}),
        )
    )
    assert (grid.about.section, grid.x.tolist()) == (True, [0, 1, 2, 3])


def test_a_date_that_could_be_either_is_refused_only_if_it_is_needed(read, refusal):
    texts = [f"0{i + 1}/02/2024" for i in ACROSS]
    assert "'01/02/2024' could have the day or the month first" in refusal(table("date,depth,temp", x=texts))
    assert len(read("date,x,y,z\n01/02/2024,0,0,1\n01/02/2024,1,0,2\n01/02/2024,0,1,3").z) == 3


def test_the_height_of_a_section_is_asked_for(read, refusal):
    content = table("date,depth,temp,salt", "xyzw", x=[f"2024-01-0{i + 1}" for i in ACROSS])
    assert "(temp, salt)" in refusal(content)
    assert np.array_equal(read(content, columns="salt").z, 2 * HEIGHTS)


@pytest.mark.parametrize("heading", [["date", 0, 2.5, 10], ["date", "depth_0", "depth_2.5", "depth_10"]])
@pytest.mark.parametrize("workbook", [False, True])
def test_a_row_for_each_date_and_a_column_for_each_depth(read, heading, workbook):
    rows = [heading, *([datetime.datetime(2024, 1, 1 + i), *row] for i, row in enumerate(HEIGHTS.T.tolist()))]
    grid = read(xlsx(lake=rows) if workbook else "\n".join(",".join(map(str, row)) for row in rows))
    assert (grid.x[0], grid.y.tolist(), grid.z.tolist()) == (NEW_YEAR, [0, 2.5, 10], HEIGHTS.tolist())
    assert grid.about.axes[1].downward == (heading[1] != 0)


@pytest.mark.parametrize(
    "units",
    [
        "days since 1950-1-1",
        "hours since 1900-01-01 00:00:0.0",
        "seconds since 2020-03-01T06:00:00+02:00",
        "minutes since 1999-12-31 23:59 UTC",
    ],
)
def test_times_agree_with_xarray(units):
    values = np.array([0.0, 1.5, 9000])
    theirs = xr.decode_cf(xr.Dataset({"t": ("n", values, {"units": units})})).t.values
    np.testing.assert_allclose(dates.from_cf(values, units, ""), dates.from_numpy(theirs), rtol=0, atol=1e-8)


@pytest.mark.parametrize(
    ("value", "units", "calendar", "date"),
    [
        (17067072, "hours since 1-1-1 00:00:0.0", "standard", "1948-01-01"),  # the start of NCEP's reanalysis
        (365 * 4 + 59, "days since 2000-01-01", "noleap", "2004-03-01"),
        (0.25, "days since 2000-03-01", "365_day", "2000-03-01T06:00"),
    ],
)
def test_other_calendars(value, units, calendar, date):
    assert dates.iso(dates.from_cf(np.array([value]), units, calendar)[0]) == date


FIELD = np.arange(2 * 3 * 4 * 5.0).reshape(2, 3, 4, 5)


def forecast(write=netcdf4):
    return write(
        t=("time level lat lon", FIELD, {}),
        time=("time", [0.0, 30], {"units": "hours since 2024-01-01"}),
        level=("level", np.array([850, 500, 0.1], "f4"), {"units": "hPa"}),
        lat=("lat", [50.0, 51, 52, 53], {}),
        lon=("lon", [0.0, 1, 2, 3, 4], {}),
    )


@pytest.mark.parametrize("write", [netcdf3, netcdf4])
@pytest.mark.parametrize(
    ("select", "expected", "layer"),
    [
        ("level=500 time=#0", FIELD[0, 1], "level 500 hPa, 2024-01-01"),
        ("time=2024-01-02 LEVEL=0.1", FIELD[1, 2], "2024-01-02 06:00, level 0.1 hPa"),
        ("time=30 lon=#-1", FIELD[1, ::-1, :, 4], "2024-01-02 06:00, lon 4"),
        ("lat=51 lon=2", FIELD[:, ::-1, 1, 2].T, "lat 51, lon 2"),
    ],
)
def test_a_slice_by_value_or_by_index(read, write, select, expected, layer):
    grid = read(forecast(write), select=select.split())
    assert (grid.z.tolist(), grid.about.layer) == (expected.tolist(), layer)
    assert grid.about.section == grid.about.axes[1].downward == ("lon" in select)


def test_what_is_left_over_gives_layers(saved, notes):
    first, second = read_fields(saved(forecast()), select=["level=850"])
    assert (first.z.tolist(), second.about.layer) == (FIELD[0, 0].tolist(), "level 850 hPa, 2024-01-02 06:00")
    assert "time = 2024-01-01, 2024-01-02T06:00" in notes.text


@pytest.mark.parametrize(
    ("select", "cause"),
    [
        ("", "time = 2024-01-01, 2024-01-02T06:00; level = 850, 500, 0.1 hPa; lat = 50, 51, 52, 53"),
        ("level=700", "no value '700' (the nearest is 850)"),
        ("level=#3", "it has #0 to #2"),
        ("time=2024-01", "matches 2024-01-01, 2024-01-02T06:00"),
        ("height=2", "no dimension 'height'; there are: time = "),
        ("level", "NAME=VALUE"),
        ("level=500 Level=850", "selected twice"),
        ("level=500 time=#0 lat=50", "needs two dimensions"),
    ],
)
def test_a_selection_that_does_not_settle_it(refusal, select, cause):
    assert cause in refusal(forecast(), select=select.split())


@pytest.mark.parametrize("engine", ["scipy", "h5netcdf"])
def test_a_slice_by_its_label(tmp_path, engine):
    array = xr.DataArray(FIELD[0], {"run": ["low", "middle", "high"]}, ("run", "y", "x"), name="t")
    array.to_netcdf(tmp_path / "runs.nc", engine=engine)
    assert np.array_equal(read_fields(tmp_path / "runs.nc", select=["run=high"])[0].z, FIELD[0, 2])


def test_only_the_slice_counts_against_the_limit(read, refusal, monkeypatch):
    monkeypatch.setattr("plotterlab.fields.read_options.MAX_CELLS", 30)
    assert "over the limit" in refusal(forecast(netcdf3), select=["time=#0"])
    assert read(forecast(netcdf3), select=["time=#0", "level=#0"]).z.shape == (4, 5)


def test_a_layer_of_a_plain_stack(read, refusal):
    assert np.array_equal(read(npz(z=FIELD[0]), select=["layer=#1"]).z, FIELD[0, 1])
    assert "layer=#0" in refusal(npz(z=FIELD[0]), select=["time=#1"])


@pytest.mark.parametrize(("positive", "downward"), [("down", True), ("up", False)])
def test_levels_that_follow_the_ground(read, positive, downward):
    depth = np.outer([1.0, 2, 3], [10, 20, 30, 20])
    grid = read(
        netcdf4(
            salt=("k x", HEIGHTS, {"coordinates": "d"}),
            d=("k x", depth, {"positive": positive}),
            x=("x", [0.0, 1, 2, 3], {}),
        )
    )
    assert (grid.about.section, grid.about.axes[1].downward, grid.mesh.y.tolist()) == (True, downward, depth.tolist())
