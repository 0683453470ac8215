"""What the numbers alone suggest: codes for no data, northings, and lattices with gaps."""

import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from plotterlab.errors import InputWarning
from plotterlab.fields.formats import read_fields
from plotterlab.fields.values import Grid, Points
from tests.plotterlab.fields.writers import npy

RANDOM = np.random.default_rng(0).random((3, 60))


def rows(*columns, heading=""):
    return heading + "".join(",".join(map(str, row)) + "\n" for row in zip(*columns, strict=True))


@pytest.mark.parametrize(
    ("low", "high", "codes"),
    [
        (20, 25, [9999]),
        (20, 25, [-1234.5]),
        (20, 25, [-1, -1]),
        (300, 400, [0, 0, 0]),
        (0, 3000, [-999]),
        (-4000, 4000, [-32768]),
        (0, 80, [255]),
        (0, 1, [-9999, -8888, 9999]),
    ],
)
def test_a_likely_code_is_named_with_the_way_out(read, low, high, codes):
    z = np.append(codes, low + (high - low) * RANDOM[2, len(codes) :])
    content = rows(*RANDOM[:2], z, heading="x,y,z\n")
    with pytest.warns(InputWarning, match=" ".join(f"--nodata {code:g}" for code in sorted(set(codes))) + "$"):
        read(content)
    with pytest.warns(InputWarning, match=f"{len(codes)} of 60 rows"):
        assert read(content, nodata=codes).z.min() >= low


def test_a_code_is_found_in_one_cell_of_a_large_grid_but_a_sharp_peak_is_none(read):
    y, x = np.mgrid[:700, :700]
    z = np.sin(x / 50) + np.cos(y / 70)
    with warnings.catch_warnings(action="error"):
        read(npy(z + 900 * np.exp(-((x - 303) ** 2 + (y - 301) ** 2) / 2)))
    z[301, 303] = 777.5
    with pytest.warns(InputWarning, match=r"--nodata 777\.5$"):
        read(npy(z))


@pytest.mark.parametrize(
    "heights",
    [np.exp(8 * RANDOM[2]), np.maximum(30 * RANDOM[2] - 20, 0), RANDOM[2] > 0.5, np.rint(RANDOM[2] * 999)],
    ids=["skewed", "mostly dry", "two values", "up to 999"],
)
@pytest.mark.filterwarnings("error")
def test_ordinary_heights_raise_no_doubt(read, heights):
    assert len(read(rows(*RANDOM[:2], heights + 0.0, heading="x,y,z\n")).z) == 60


@pytest.mark.filterwarnings("error")
def test_the_real_samples_raise_no_doubt(data):
    for path in (data / "grids").iterdir():
        assert read_fields(path)


EAST, NORTH = 612_000 + 300 * RANDOM[0], 4_510_000 + 100 * RANDOM[1]
NUMBERS, CODES = np.arange(60) * 3 + 1001, ["GND"] * 60


@pytest.mark.parametrize(
    "columns", [(NUMBERS, NORTH, EAST, RANDOM[2], CODES), (NUMBERS, NORTH, EAST, RANDOM[2]), (NORTH, EAST, RANDOM[2])]
)
def test_a_northing_that_comes_first_is_told_by_its_size(read, columns):
    with pytest.warns(InputWarning, match="is read as the northing"):
        points = read(rows(*columns))
    assert np.array_equal([points.x, points.y], [EAST, NORTH])


@pytest.mark.filterwarnings("error")
def test_an_easting_that_comes_first_and_the_users_word_are_kept(read, notes):
    assert np.array_equal(read(rows(NUMBERS, EAST, NORTH, RANDOM[2], CODES)).x, EAST)
    assert "column 2 is the easting" in notes.text
    assert np.array_equal(read(rows(NORTH, EAST, RANDOM[2]), columns="1,2,3").x, NORTH)


def test_where_the_sizes_do_not_tell_the_other_order_is_offered(read):
    with pytest.warns(InputWarning, match="do not tell.*--columns 3,2,4$"):
        assert read(rows(NUMBERS, 5000 + RANDOM[0], 2000 + RANDOM[1], RANDOM[2], CODES)).x.min() > 5000


def test_a_latitude_that_comes_first(read):
    assert read(rows(45 + RANDOM[0], RANDOM[1] - 122, RANDOM[2]), geographic=True).y.min() > 45


@given(st.integers(0, 8), st.integers(0, 6), st.integers(1, 5), st.integers(1, 4), st.randoms())
def test_any_block_that_is_absent_from_a_lattice_is_a_hole(read, left, bottom, width, height, random):
    row, column = np.mgrid[:14, :16]
    absent = (row >= bottom + 2) & (row < bottom + 2 + height) & (column >= left + 2) & (column < left + 2 + width)
    z = np.where(absent, np.nan, row * column)
    listed = np.column_stack([column[~absent] * 0.1, row[~absent] / 3 + 50, z[~absent]]).tolist()
    random.shuffle(listed)
    np.testing.assert_array_equal(read(rows(*zip(*listed, strict=True), heading="x,y,z\n")).z, z)


@pytest.mark.parametrize(
    ("xs", "heading", "holes"),
    [
        ([0, 1, 2, 3, 4, 9, 10, 11, 12], "x,y,z\n", [5]),
        ([0, 1, 2, 3, 4, 5, 6, 8, 12], "x,y,z\n", []),
        ([0, 1, 2, 3, 4, 9, 10, 11, 12], "day,depth,z\n", []),
    ],
    ids=["a strait", "a widening grid", "a pause in a section"],
)
def test_whole_columns_that_are_absent(read, xs, heading, holes):
    x, y = (each.ravel() for each in np.meshgrid(xs, range(5)))
    grid = read(rows(x, y, x + y, heading=heading))
    assert grid.x[np.isnan(grid.z).all(axis=0)].tolist() == holes


def test_points_with_rounded_positions_are_no_lattice(read):
    y, x = np.divmod(np.random.default_rng(1).choice(400, 160, replace=False), 20)
    assert isinstance(read(rows(x, y, x + y, heading="x,y,z\n")), Points)


def test_a_lattice_is_points_on_request(read):
    y, x = np.divmod(np.arange(99), 10)
    content = rows(x, y, x + y, heading="x,y,z\n")
    assert [type(read(content, **each)) for each in ({}, {"read_as": "points"})] == [Grid, Points]


SLOPE = rows(*(1000 + np.add.outer(np.arange(5) * 1.25, np.arange(6) * 2.5) + RANDOM[0, :30].reshape(5, 6)).round(2))


@pytest.mark.parametrize("corner", ["", "n/a", "#DIV/0!", "about 1000.15"])
def test_a_spoilt_corner_does_not_turn_heights_into_axes(refusal, corner):
    assert "could be x and y, or heights" in refusal(corner + SLOPE[SLOPE.index(",") :])


def test_full_width_digits(read):
    assert np.array_equal(read(SLOPE.replace("1000.", "１０００．")).z, read(SLOPE).z)


def listed(*columns, header=""):
    return header + "\n".join(",".join(f"{value:.10g}" for value in row) for row in zip(*columns, strict=True))


@pytest.mark.parametrize("code", [-1, -88, 0])
def test_a_lone_whole_number_of_another_sign_is_doubted(read, code):
    x, y, z = RANDOM
    with pytest.warns(InputWarning, match=f"--nodata {code}$"):
        read(listed(x, y, np.append(code, 50 + 20 * z[1:]), header="x,y,z\n"))


def test_a_survey_may_have_numeric_codes_or_call_the_northing_x(read):
    north, east, z = RANDOM * 400 + [[5.1e6], [4.3e5], [0]]
    with pytest.warns(InputWarning, match="column 2 is read as the northing"):
        assert read(listed(range(101, 161), north, east, z, [10, 12] * 30)).x == pytest.approx(east)
    with pytest.warns(InputWarning, match="x may be the northing.*--columns 2,1,3"):
        read(listed(north, east, z, header="X,Y,H\n"))


def test_unnamed_latitudes_before_longitudes_get_a_note(read, notes):
    read(listed(*(RANDOM + np.array([[45], [-122], [0]]))))
    assert "latitude and longitude, give --geographic" in notes.text


def test_numbered_casts_make_a_section(read):
    casts = read(listed(np.arange(60) // 6 + 1, RANDOM[0] * 200, RANDOM[1], header="Station,Depth,Salinity\n"))
    assert casts.about.section and casts.about.axes[1].downward and casts.x.max() == 10
