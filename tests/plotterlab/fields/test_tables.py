"""What a table is taken to mean."""

import logging

import click
import numpy as np
import pytest
from click.testing import CliRunner
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from plotterlab.cli.data_options import data_options
from plotterlab.errors import InputError, InputWarning
from plotterlab.fields.about import About
from plotterlab.fields.formats import read_fields
from plotterlab.fields.values import Grid, Points
from tests.plotterlab.fields.writers import HEIGHTS, xlsx

COLUMNS = {
    "x": [10.5, 14, 11, 17, 12.25],
    "y": [47, 41.5, 44, 46, 40],
    "z": [700, 120, 950, 330, 610],
    "i": [1, 2, 3, 4, 5],
    "w": [8, 3, 5, 9, 4],
    "t": ["a", "b", "c", "d", "e"],
}


def table(heading, order, separator=","):
    rows = zip(*(COLUMNS[letter] for letter in order), strict=True)
    return heading + "\n" + "".join(separator.join(map(str, row)) + "\n" for row in rows)


def is_the_survey(field):
    return isinstance(field, Points) and all(getattr(field, name).tolist() == COLUMNS[name] for name in "xyz")


@pytest.mark.parametrize(
    ("heading", "order", "about"),
    [
        ("x,y,z", "xyz", About("z")),
        ("Z,Y,X", "zyx", About("Z")),
        ("depth,Lat,LONG", "zyx", About("depth", geographic=True)),
        ("decimalLatitude,decimalLongitude,h", "yxz", About("h", geographic=True)),
        ("Latitude (°N),Longitude (°E),h", "yxz", About("h", geographic=True)),
        ("lat_dd,lon_dd,h", "yxz", About("h", geographic=True)),
        ("Northing [ft],Easting [ft],RL", "yxz", About("RL", metres=0.3048)),
        ("y_km,x_km,rain", "yxz", About("rain", metres=1000)),
        ("Pt,N,E,Z,Code", "wyxzt", About("Z")),
        ("OBJECTID,POINT_Y,POINT_X,RASTERVALU", "wyxz", About("RASTERVALU")),
        ("x,y,z,weight", "xyzw", About("z")),
        ("lon,lat,x,y,h", "wixyz", About("h")),
        ("rownames,x,y,h", "ixyz", About("h")),
        (",x,y,h", "wxyz", About("h")),
        ("x,y,h", "ixyz", About("h")),
        ("reading,x,y,h", "ixyz", About("h")),
        ("x,y,2020", "xyz", About("2020")),
        ("y,x,h\nm,m,mm", "yxz", About("h (mm)", metres=1)),
        ("Origin,100,200\ny,x,h", "yxz", About("h")),
        ("# y,x,h", "yxz", About("h")),
        ("#,y,x,h", "wyxz", About("h")),
        ("Survey\n4\nwell\nY\tmeters\nX\tmeters\nporosity", "wyxz", About("porosity", metres=1)),
        ("speed,load,power", "xyz", About("power")),
        ("V1,V2,V3", "xyz", About("V3")),
        ("", "xyz", About()),
        ("5", "xyz", About()),
        ("", "ixyz", About()),
        ("", "txyz", About()),
        ("", "xyzt", About()),
    ],
)
def test_columns_are_found(read, heading, order, about):
    content = table(heading, order)
    field = read(content)
    assert is_the_survey(field)
    assert (field.about.name, field.about.geographic, field.about.metres) == (
        about.name,
        about.geographic,
        about.metres,
    )


def test_the_columns_used_are_told(read, caplog):
    with caplog.at_level(logging.INFO):
        read(table("depth,lat,lon", "zyx"))
    assert caplog.messages == ["Using lon as x, lat as y and depth as the height."]


@pytest.mark.parametrize("columns", ["x,y,Zinc (ppm)", "X, Y, zinc", "zinc", "2,1,4", "4", [2, "y", 4]])
def test_columns_by_name_or_number(read, columns):
    assert is_the_survey(read(table("y,x,lead,Zinc (ppm)", "yxwz"), columns=columns))


@pytest.mark.parametrize(
    ("heading", "order", "columns", "cause"),
    [
        (
            "x,y,lead,zinc",
            "xywz",
            None,
            "could be the height (lead, zinc); choose one, as in --columns x,y,lead",
        ),
        ("a,b,c,d", "xywz", None, "choose x, y and the height with --columns, from: a, b, c, d"),
        ("gain,x,heat", "zxy", None, "choose x, y and the height"),
        ("x,X,y,z", "xwyz", None, "several columns could be x and y (x, X, y)"),
        ("x,y", "xy", None, "no column besides x, y"),
        ("x,y,z", "xyz", "x,y,h", "no column 'h'; choose from x, y, z, or the numbers 1 to 3"),
        ("x,y,z", "xyz", "0,1,2", "no column '0'"),
        ("x,y,z", "xyz", "x,x,z", "three different columns"),
        ("x,y,z", "xyz", "y", "y is a coordinate"),
        ("x,y,h,h", "xywz", "h", "columns 3, 4 are all 'h'"),
        ("x,y,z,soil", "xyzt", "soil", "line 2, column 4: 'a' is not a number"),
        ("Title\n3\nx\ny\nz", "wxyz", None, "names 3 columns, but rows have 4"),
    ],
)
def test_doubts_about_columns_are_put_to_the_user(refusal, heading, order, columns, cause):
    assert cause in refusal(table(heading, order), columns=columns)


def test_a_full_lattice_is_a_grid_in_any_order(read):
    x, y = np.meshgrid([0, 1, 3, 7], [30, 20, 15])
    rows = np.column_stack([x.ravel(), y.ravel(), HEIGHTS.ravel()])
    rows[5, 2] = np.nan
    lines = [" ".join(map(str, row)) for row in np.random.default_rng(0).permutation(rows)]
    with pytest.warns(InputWarning, match="1 of 12 rows lack a value"):
        grid = read("\n".join(lines))
        assert isinstance(read("\n".join(lines), read_as="points"), Points)
    assert isinstance(read("\n".join(line for line in lines if "nan" not in line)), Points)
    assert (grid.x.tolist(), grid.y.tolist()) == ([0, 1, 3, 7], [15, 20, 30])
    np.testing.assert_array_equal(grid.z, rows[:, 2].reshape(3, 4)[::-1])


def test_nodata_of_zero_spares_the_coordinates(read):
    with pytest.warns(InputWarning, match="1 of 4"):
        assert read("x,y,z\n0,0,5\n1,0,6\n0,1,7\n2,2,0", nodata=0).z.tolist() == [5, 6, 7]


def test_an_undeclared_nodata_value_is_pointed_out(read):
    with pytest.warns(InputWarning, match="give --nodata -9999"):
        read("1,2\n3,-9999")


BODY = ["11.5,12,14,19", "21,22.25,27,25", "31,36,33,30.5"]


def beside(heading, labels):
    return "\n".join([heading, *(f"{label},{row}" for label, row in zip(labels, BODY, strict=True))])


@pytest.mark.parametrize(
    "content",
    [
        "\n".join(BODY),
        "V1,V2,V3,V4\n" + "\n".join(BODY),
        beside("rownames,V1,V2,V3,V4", "123"),
        beside('"V1","V2","V3","V4"', ['"1"', '"2"', '"3"']),
        beside(",0,1,2,3", "012"),
        beside("", "abc"),
    ],
)
def test_a_bare_matrix_is_placed_as_an_array_is(read, content):
    grid, expected = read(content), Grid.of(HEIGHTS)
    assert all(np.array_equal(getattr(grid, name), getattr(expected, name)) for name in "xyz")


def test_row_labels_are_no_heights_even_in_the_last_column(read):
    heights = 100 + np.add.outer(np.arange(6), np.arange(14))
    rows = [",".join(map(str, [*row, number])) for number, row in enumerate(heights, 1)]
    assert np.array_equal(read("\n".join([",".join(f"V{i}" for i in range(14)) + ",rownames", *rows])).z, heights)


def test_the_first_row_can_be_the_top(read):
    assert np.array_equal(read("\n".join(BODY), first_row="top").z, HEIGHTS[::-1])


def test_a_row_of_column_numbers_is_no_height(read):
    assert read("0,1,2,3,4\n90,91,93,92,90\n91,93,94,92,91\n92,92,95,93,90").z.shape == (3, 5)


def test_a_border_of_holes_is_kept(read):
    z = np.pad(HEIGHTS[:, :3], 1, constant_values=np.nan)
    np.testing.assert_array_equal(read("\n".join(",".join(map(str, row)) for row in z)).z, z)


def test_an_empty_row_in_a_matrix_is_pointed_out(read):
    with pytest.warns(InputWarning, match="line 2 is empty and was skipped"):
        read("\n".join([BODY[0], ",,,", *BODY[1:]]))


@pytest.mark.parametrize(
    "heading", [",0,5,20,22", "y\\x,0,5,20,22", "0,5,20,22", "NaN,0,5,20,22", "y,0 m,5 m,20 m,22 m"]
)
def test_a_matrix_with_unequal_axes(read, heading):
    grid = read(beside(heading, [900, 700, 100]))
    assert (grid.x.tolist(), grid.y.tolist()) == ([0, 5, 20, 22], [100, 700, 900])
    assert np.array_equal(grid.z, HEIGHTS[::-1])


def test_the_corner_says_which_axis_is_which(read):
    grid = read(beside("lon\\lat,0,5,20,22", [178, 179.5, -179]))
    assert (grid.x.tolist(), grid.about.geographic) == ([178, 179.5, 181], True)
    assert np.array_equal(grid.z, HEIGHTS.T)


def test_a_number_in_the_corner_is_asked_about(read, refusal):
    content = beside("0,1000,2000,3000,4000", [500, 600, 700])
    assert "--read-as matrix-with-axes or --read-as matrix" in refusal(content)
    assert read(content, read_as="matrix-with-axes").z.shape == (3, 4)
    assert read(content, read_as="matrix").z.shape == (4, 5)


def test_a_broken_axis_is_refused(refusal):
    assert "first row must give x" in refusal(beside("y\\x,0,5,5,22", [1, 2, 3]))
    assert "first row must give x" in refusal(beside(",0,500,500,900", [1, 2, 3]))
    assert "first column must give y" in refusal(beside("y\\x,0,5,20,22", [10, 30, 20]))


def test_three_columns_that_resemble_each_other_are_asked_about(read, refusal):
    content = "\n".join(f"{v},{v + 1.5},{v + i % 2}" for i, v in enumerate([100, 104, 111, 120, 117, 109]))
    assert "give --columns 1,2,3 (x, y and the height) or --read-as matrix" in refusal(content)
    assert read(content, read_as="matrix").z.shape == (6, 3)
    assert read("1,2,3\n4,5,6\n7,8,9").z.shape == (3, 3)


def test_a_long_table_of_unlike_columns_is_asked_about(refusal):
    assert "15 rows of 4 unnamed columns" in refusal(table("", "xyzw") * 3)


@pytest.mark.parametrize(
    ("longitudes", "expected"),
    [
        ([178, -179, 179.5, -177], [178, 181, 179.5, 183]),
        ([358, 1, 359.5, 3], [-2, 1, -0.5, 3]),
        ([-170, -60, 50, 160], [-170, -60, 50, 160]),
    ],
)
def test_longitudes_are_brought_together(read, longitudes, expected):
    rows = "\n".join(f"{x} {y} {z}" for x, y, z in zip(longitudes, [58, 59, 62, 60], [1, 9, 4, 3], strict=True))
    field = read(rows, geographic=True)
    assert field.x.tolist() == expected
    assert field.x_scale == pytest.approx(0.5)
    assert read(rows).x.tolist() == read("lon lat z\n" + rows, geographic=False).x.tolist() == longitudes


def test_degrees_out_of_range(read, refusal):
    content = table("lon,lat,z", "xzy")
    with pytest.warns(InputWarning, match="taken as lengths"):
        assert not read(content).about.geographic
    assert "not longitudes and latitudes" in refusal(content, geographic=True)


def test_options_that_do_not_apply(read):
    with pytest.warns(InputWarning, match="--variable is not used with text files"):
        read("\n".join(BODY), variable="z")
    with pytest.raises(InputError, match="first_row must be one of bottom, top"):
        read("\n".join(BODY), first_row="north")


def test_sheets(read, refusal):
    rows = [["x", "y", "z"], *zip(*(COLUMNS[name] for name in "xyz"), strict=True)]
    assert is_the_survey(read(xlsx(notes=[["Read me"]], survey=rows)))
    assert is_the_survey(read(xlsx(at=(3, 2), survey=[["Survey of 1974"], [], *rows, ["Total", 1, 2]])))
    both = xlsx(survey=rows, dem=HEIGHTS.tolist())
    assert "(survey, dem); choose with --variable" in refusal(both)
    assert np.array_equal(read(both, variable="DEM").z, HEIGHTS)
    rows[1] = ["10,5", 47, 700]
    assert is_the_survey(read(xlsx(survey=rows)))
    rows[2] = [14, True, 120]
    assert refusal(xlsx(survey=rows)) == "line 3, column 2: 'True' is not a number"


@given(
    arrays(float, st.tuples(st.integers(2, 6), st.integers(2, 6)), elements=st.floats(-1e20, 1e20)),
    st.sampled_from([",", "\t", " "]),
    st.sampled_from(["%.17g", "%.18e", "%26.17g"]),
)
def test_what_numpy_saves_comes_back(tmp_path, z, separator, form):
    np.savetxt(tmp_path / "z", z, form, separator)
    assert np.array_equal(read_fields(tmp_path / "z", read_as="matrix")[0].z, z)


def test_the_command_line_options_reach_the_reader(saved):
    @click.command()
    @data_options
    def command(reading):
        (field,) = read_fields(saved(table("a,b,c,d", "wyxz")), **reading)
        click.echo(f"{is_the_survey(field)} {field.about.geographic}")

    assert CliRunner().invoke(command, "--columns c,b,4 --geographic").stdout == "True True\n"
