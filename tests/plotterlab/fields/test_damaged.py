"""A damaged file of any format gives one clear line or a sound result, and nothing else."""

import gzip
import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from plotterlab.errors import InputError, InputWarning
from plotterlab.fields.formats import read_fields
from plotterlab.fields.values import Grid
from tests.plotterlab.fields.damage import damaged
from tests.plotterlab.fields.test_grid_files import GREY, SAME_GRID, WITH_A_HOLE
from tests.plotterlab.fields.test_tables import BODY, beside, table
from tests.plotterlab.fields.writers import HEIGHTS, npy, png, xlsx

SOUND = {
    "points": lambda: table("id,lat,lon,z,note", "iyxzt"),
    "points in utf-16": lambda: table("x;y;z", "xyz", ";").replace(".", ",").encode("utf-16"),
    "geo-eas": lambda: table("Title\n3\nx\ny\nz", "xyz", " "),
    "matrix": lambda: "\n".join(BODY),
    "matrix with axes": lambda: beside(",0,5,20,22", [1, 2, 4]),
    "gzip": lambda: gzip.compress(npy(HEIGHTS), mtime=0),
    "surfer 6": SAME_GRID["surfer 6"],
    "surfer 7": SAME_GRID["surfer 7"],
    "npy": lambda: npy(HEIGHTS),
    "png": lambda: png(GREY),
    "xlsx": lambda: xlsx(dem=HEIGHTS.tolist()),
    "packed netcdf 3": WITH_A_HOLE["packed netcdf 3"],
    **{name: SAME_GRID[name] for name in ("esri", "surfer", "npz with edges", "geotiff", "netcdf 3", "netcdf 4")},
}


def check(path):
    with warnings.catch_warnings(action="error"):
        warnings.simplefilter("ignore", InputWarning)
        try:
            fields = read_fields(path)
        except InputError as error:
            assert str(error).startswith(f"{path}: ")
            assert str(error).isprintable()
            return
        assert fields
        for field in fields:
            assert np.isfinite(field.extent).all()
            assert not np.isinf(field.z).any()
            assert field.z.shape == ((len(field.y), len(field.x)) if isinstance(field, Grid) else field.x.shape)


@pytest.mark.parametrize("kind", SOUND)
def test_damaged_files(saved, kind):
    content = saved(SOUND[kind]()).read_bytes()

    @given(damaged(content))
    def each(data):
        check(saved(data))

    each()


CELLS = st.sampled_from(["0", "1", "2", "3.5", "-7", "1,5", "1e308", "", "NA", "x", "y", "V1", "V2", '"', "#"])


@given(st.lists(st.lists(CELLS, max_size=5), max_size=6), st.sampled_from(",;\t "))
def test_any_jumble_of_cells(saved, rows, separator):
    check(saved("\n".join(separator.join(row) for row in rows)))
