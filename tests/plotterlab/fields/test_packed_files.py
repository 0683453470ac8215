"""Compressed files, and SRTM tiles."""

import bz2
import gzip
import io
import lzma
import tarfile
import tempfile
import zipfile

import numpy as np
import pytest
import rasterio

from plotterlab.errors import InputError, InputWarning
from plotterlab.fields import formats
from plotterlab.fields.formats import read_fields
from tests.plotterlab.fields.test_grid_files import ESRI, SAME_GRID, X
from tests.plotterlab.fields.writers import HEIGHTS


def zipped(**members):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return file.getvalue()


PACKERS = {
    "gzip": gzip.compress,
    "xz": lambda content: lzma.compress(content, preset=0),
    "bzip2": bz2.compress,
    "zip": lambda content: zipped(**{"dem/": "", "dem/heights": content, "__MACOSX/dem/._heights": "x"}),
}


@pytest.fixture(autouse=True)
def _nothing_is_left_behind(tmp_path_factory, monkeypatch):
    folder = tmp_path_factory.mktemp("temporary")
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    yield
    assert not list(folder.iterdir())


@pytest.mark.parametrize("packing", PACKERS)
@pytest.mark.parametrize("kind", ["esri", "geotiff", "netcdf 3", "netcdf 4", "npz with lists", "surfer 7"])
def test_any_format_may_be_packed(saved, read, packing, kind):
    grid = read(PACKERS[packing](saved(SAME_GRID[kind]()).read_bytes()))
    assert (grid.x.tolist(), grid.z.tolist()) == (X, HEIGHTS.tolist())


@pytest.mark.parametrize("packing", PACKERS)
def test_the_limits_hold_for_what_is_inside(refusal, monkeypatch, packing):
    monkeypatch.setattr(formats, "MAX_TEXT_BYTES", 2_000_000)
    assert refusal(PACKERS[packing](b"1 2 3\n" * 400_000)) == "unpacked, it is over the limit of 2 MB"


def tarred():
    with tarfile.open(fileobj=(file := io.BytesIO()), mode="w:gz") as archive:
        archive.addfile(tarfile.TarInfo("dem.asc"))
    return file.getvalue()


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: zipped(a=ESRI, b=ESRI), "this holds a, b; unpack it"),
        (lambda: gzip.compress(gzip.compress(ESRI.encode())), "twice over"),
        (lambda: gzip.compress(ESRI.encode())[:-9], "gzip file is damaged or cut short"),
        (lambda: gzip.compress(b""), "empty"),
        (tarred, "tar archive"),
    ],
)
def test_archives_that_are_refused(refusal, make, cause):
    assert cause in refusal(make())


@pytest.fixture(scope="module")
def tile():
    heights = np.add.outer(np.arange(1201), 2 * np.arange(1201)).astype(">i2")
    heights[5, 7] = -32768
    return heights.tobytes()


@pytest.mark.parametrize("name", ["N45E006.hgt", "s03w071.HGT"])
def test_an_srtm_tile_agrees_with_gdal(saved, tile, name):
    (grid,) = read_fields(path := saved(tile, name))
    with rasterio.open(path) as source:
        np.testing.assert_array_equal(grid.z[::-1], source.read(1, masked=True).astype(float).filled(np.nan))
        assert grid.extent == pytest.approx((*source.xy(1200, 0), *source.xy(0, 1200)))
    assert grid.about.geographic


def test_a_packed_tile_is_placed_by_its_own_name(saved, tile):
    for path in (saved(zipped(**{"N45E006.hgt": tile}), "a.zip"), saved(gzip.compress(tile, 1), "N45E006.hgt.gz")):
        assert read_fields(path)[0].extent == (6, 45, 7, 46)


def test_a_renamed_tile_and_a_short_one(saved, tile):
    with pytest.warns(InputWarning, match="not in its name"):
        assert read_fields(saved(tile, "alps.hgt"))[0].z[-1, 1] == 2
    with pytest.raises(InputError, match="make none"):
        read_fields(saved(tile[:-1000], "N45E006.hgt"))
