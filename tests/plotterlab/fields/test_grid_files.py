"""Each grid format, as other people's libraries write it."""

import io
import pickle
import struct
import sys
import zipfile
import zlib

import h5py
import numpy as np
import pytest
import rasterio

from plotterlab.errors import InputWarning
from plotterlab.fields import xlsx as xlsx_reader
from plotterlab.fields.about import About
from plotterlab.fields.formats import read_fields
from tests.plotterlab.fields.writers import HEIGHTS, by_gdal, netcdf3, netcdf4, npy, npz, png, tiff, xlsx

X, Y = [105.0, 115, 125, 135], [205.0, 215, 225]
NORTH_FIRST = "31 36 33 30.5\n21 22.25 27 25\n11.5 12 14 19\n"
ESRI = "ncols 4\nnrows 3\nxllcorner 100\nyllcorner 200\ncellsize 10\nNODATA_value -1\n" + NORTH_FIRST
SURFER = "DSAA\n4 3\n105 135\n205 225\n11.5 36\n11.5 12 14\n19\n\n21 22.25 27\n25\n\n31 36 33\n30.5\n"
MESH = np.meshgrid(X, Y)
UPRIGHT = (10, 0, 100, 0, -10, 230)
CF = {"x": ("x", X, {}), "y": ("y", Y, {})}

SAME_GRID = {
    "esri": lambda: ESRI,
    "esri in capitals, with a title": lambda: "A gully\n\n" + ESRI.upper().replace(" ", "\t"),
    "esri by centres": lambda: ESRI.replace("corner 100", "center 105").replace("corner 200", "center 205"),
    "esri with dx and dy": lambda: ESRI.replace("cellsize 10", "dx 10\ndy 10"),
    "esri without nodata": lambda: ESRI.replace("NODATA_value -1\n", ""),
    "esri with nan": lambda: ESRI.replace("-1", "nan"),
    "esri on one line": lambda: ESRI.replace(NORTH_FIRST, NORTH_FIRST.replace("\n", " ")),
    "esri with decimal commas": lambda: ESRI.replace("cellsize 10", "cellsize 10,0").replace(".", ","),
    "esri through a spreadsheet": lambda: ESRI.replace(" ", ","),
    "esri in utf-16": lambda: ESRI.replace("\n", "\r\n").encode("utf-16"),
    "grass": lambda: "north: 230\nsouth: 200\neast: 140\nwest: 100\nrows: 3\ncols: 4\n" + NORTH_FIRST,
    "esri with a trailer": lambda: ESRI + '\nPROJCS["UTM",ZONE[32,1,0]]\n1 2 3\n',
    "surfer": lambda: SURFER,
    "surfer with a trailer": lambda: SURFER + "---- end ----",
    "surfer 6": lambda: by_gdal("GSBG", HEIGHTS[::-1], UPRIGHT),
    "surfer 7": lambda: by_gdal("GS7BG", HEIGHTS[::-1], UPRIGHT),
    "npz with a sparse ij meshgrid": lambda: npz(X=MESH[0][:1].T, Y=MESH[1][:, :1].T, Z=HEIGHTS.T),
    "npz with lists": lambda: npz(z=HEIGHTS[::-1], x=X, y=Y[::-1]),
    "npz transposed": lambda: npz(dem=HEIGHTS.T, easting=X, northing=Y),
    "npz with meshgrids": lambda: npz(X=MESH[0], Y=MESH[1], Z=HEIGHTS, slope=HEIGHTS * 2),
    "npz with ij meshgrids": lambda: npz(X=MESH[0].T, Y=MESH[1].T, Z=HEIGHTS.T),
    "npz with edges": lambda: npz(h=HEIGHTS[::-1], xmin=100, xmax=140, ymin=230, ymax=200, dx=10, dy=10),
    "npz with an extent": lambda: npz(h=HEIGHTS, extent=[105, 135, 205, 225], note="text"),
    "npz of columns": lambda: npz(x=MESH[0].ravel(), y=MESH[1].ravel(), h=HEIGHTS.ravel()),
    "npy of points": lambda: npy(np.stack([*MESH, HEIGHTS], axis=2).reshape(-1, 3)),
    "npy of records": lambda: npy(np.rec.fromarrays([HEIGHTS, *MESH], names="h,x,y")),
    "geotiff": lambda: tiff(HEIGHTS[::-1], UPRIGHT, compress="lzw"),
    "geotiff from the south": lambda: tiff(HEIGHTS, (10, 0, 100, 0, 10, 200), bigtiff="yes"),
    "netcdf 3": lambda: netcdf3(z=("y x", HEIGHTS, {}), **CF),
    "netcdf 3 with x first": lambda: netcdf3(z=("x t y", HEIGHTS.T[:, None], {}), **CF),
    "netcdf 3 of points": lambda: netcdf3(
        x=("n", MESH[0].ravel(), {}), y=("n", MESH[1].ravel(), {}), h=("n", HEIGHTS.ravel(), {})
    ),
    "netcdf 4": lambda: netcdf4(z=("t h y x", HEIGHTS[None, None], {}), x_bnds=("x two", np.ones((4, 2)), {}), **CF),
    "netcdf 4 with meshes": lambda: netcdf4(z=("j i", HEIGHTS, {}), x=("j i", MESH[0], {}), y=("j i", MESH[1], {})),
}


@pytest.mark.parametrize("kind", SAME_GRID)
def test_every_format_gives_the_same_grid(read, kind):
    grid = read(SAME_GRID[kind]())
    assert (grid.x.tolist(), grid.y.tolist(), grid.z.tolist()) == (X, Y, HEIGHTS.tolist())


def holed(value, kind=float):
    return np.where(HEIGHTS == 27, value, HEIGHTS).astype(kind)


PACKED = {"scale_factor": 0.25, "add_offset": 10.0}
WITH_A_HOLE = {
    "esri": lambda: ESRI.replace("27", "-1.0"),
    "esri's default": lambda: ESRI.replace("NODATA_value -1\n", "").replace("27", "-9999"),
    "surfer": lambda: SURFER.replace("27", "1.70141e+038"),
    "surfer 6": lambda: by_gdal("GSBG", holed(-1)[::-1], UPRIGHT, nodata=-1),
    "surfer 7": lambda: by_gdal("GS7BG", holed(-1)[::-1], UPRIGHT, nodata=-1),
    "npy": lambda: npy(holed(np.finfo("f4").min, ">f4")),
    "npz": lambda: npz(z=holed(-99.9, "f4"), nodata=-99.9),
    "geotiff": lambda: tiff(holed(-99.9, "f4")[::-1], UPRIGHT, nodata=-99.9),
    "packed geotiff": lambda: tiff(
        (holed(10)[::-1] * 4 - 40).astype("u1"), UPRIGHT, {"scales": [0.25], "offsets": [10]}, nodata=0
    ),
    "packed netcdf 3": lambda: netcdf3(
        z=("y x", (holed(0) * 4 - 40).astype("i2"), {**PACKED, "_FillValue": np.int16(-40)})
    ),
    "packed netcdf 4": lambda: netcdf4(
        z=("y x", (holed(0) * 4 - 40).astype("i2"), {**PACKED, "_FillValue": np.int16(-40)})
    ),
    "unsigned bytes": lambda: netcdf3(
        z=(
            "y x",
            (holed(63.75) * 4).astype("u1").view("i1"),
            {"scale_factor": 0.25, "_Unsigned": "true", "missing_value": np.int8(-1)},
        )
    ),
    "valid range": lambda: netcdf4(z=("y x", holed(500), {"valid_range": [0.0, 100.0]})),
    "netcdf's default": lambda: netcdf3(z=("y x", holed(9.969209968386869e36, "f4"), {})),
}


@pytest.mark.parametrize("kind", WITH_A_HOLE)
def test_no_data_and_packing(read, kind):
    np.testing.assert_array_equal(read(WITH_A_HOLE[kind]()).z, holed(np.nan))


def test_esri_agrees_with_gdal(saved):
    path = saved(ESRI.replace("cellsize 10", "dx 2.5\ndy 7"))
    with rasterio.open(path, driver="AAIGrid") as source:
        assert read_fields(path)[0].extent == (*source.xy(2, 0), *source.xy(0, 3))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (ESRI.replace(" 27", ""), "3 rows of 4 heights, 12 in all, but there are 11; line 8 has 3"),
        (ESRI.replace("11.5", "END"), "line 9: 'END' is not a number"),
        (ESRI + "1 2 3 4\n", "but there are 16"),
        (ESRI.replace("27", "2y"), "line 8: '2y' is not a number"),
        (ESRI.replace("cellsize 10\n", ""), "no cellsize or dx"),
        (ESRI.replace("cellsize 10", "cellsize 0"), "cell size must be above zero"),
        (ESRI.replace("ncols 4", "ncols 4000000000"), "over the limit of 100,000,000"),
        (ESRI.replace(NORTH_FIRST, ""), "followed by no heights"),
        (SURFER[:-5], "but there are 11"),
        ("DSAA\n4 3\n", "four lines of two numbers"),
    ],
)
def test_broken_ascii_grids(refusal, content, cause):
    assert cause in refusal(content)


@pytest.mark.parametrize(
    ("make", "about"),
    [
        (lambda: tiff(HEIGHTS, UPRIGHT, crs="EPSG:32613"), About(metres=1)),
        (lambda: tiff(HEIGHTS, UPRIGHT, crs="EPSG:2263"), About(metres=1200 / 3937)),
        (lambda: tiff(HEIGHTS, (1, 0, 5, 0, -1, 50), crs="EPSG:4326"), About(geographic=True)),
        (lambda: tiff(HEIGHTS, UPRIGHT, {"descriptions": ["rain"], "units": ["mm"]}), About("rain (mm)")),
        (lambda: npz(sst=HEIGHTS, lon=X, lat=[1, 2, 3]), About("sst", True)),
        (lambda: ESRI.replace("200", "45").replace("size 10", "size 0.000277777778"), About(geographic=True)),
        (lambda: ESRI.replace("200", "45").replace("size 10", "size 0.001"), About()),
        (
            lambda: netcdf4(
                t=("a b", HEIGHTS.T, {"long_name": "Air temperature", "units": "K"}),
                a=("a", X, {"units": "degrees_east"}),
                b=("b", [1, 2, 3], {"units": "degrees_north"}),
            ),
            About("Air temperature (K)", True),
        ),
        (
            lambda: netcdf3(h=("y x", HEIGHTS, {}), x=("x", X, {"units": "km"}), y=("y", Y, {"units": "km"})),
            About("h", metres=1000),
        ),
    ],
)
def test_what_the_file_says_of_its_data(read, make, about):
    found = read(make()).about
    assert (found.name, found.geographic) == (about.name, about.geographic)
    assert found.metres == pytest.approx(about.metres)


def test_a_grid_across_180_degrees(read):
    assert read(npz(z=HEIGHTS, lon=[170, 180, -170, -160], lat=[1, 2, 3])).x.tolist() == [170, 180, 190, 200]


def test_a_turned_geotiff_stays_a_grid_with_its_nodes_where_gdal_has_them(saved):
    path = saved(tiff(holed(-1), (8, 6, 100, 6, -8, 200), nodata=-1))
    (grid,) = read_fields(path)
    with rasterio.open(path) as source:
        assert (grid.mesh.x[2, 1], grid.mesh.y[2, 1]) == source.xy(2, 1)
    np.testing.assert_array_equal(grid.z, holed(np.nan))


STACK = np.stack([HEIGHTS, HEIGHTS + 1])


@pytest.mark.parametrize(
    "make",
    [
        lambda: npy(STACK),
        lambda: npz(z=np.moveaxis(STACK, 0, 2), x=X, y=Y),
        lambda: tiff(STACK[:, ::-1], UPRIGHT),
        lambda: netcdf3(z=("t y x", STACK, {}), **CF),
        lambda: netcdf4(z=("y x t", np.moveaxis(STACK, 0, 2), {}), **CF),
    ],
)
def test_three_dimensions_are_many_fields(saved, make):
    assert np.array_equal([grid.z for grid in read_fields(saved(make()))], STACK)


@pytest.mark.parametrize("write", [netcdf3, netcdf4, lambda **v: npz(**{k: each[1] for k, each in v.items()})])
def test_one_of_several_variables(read, refusal, write):
    content = write(rain=("y x", HEIGHTS, {}), snow=("y x", -HEIGHTS, {}), **CF)
    assert refusal(content).endswith("(rain, snow); choose with --variable")
    assert refusal(content, variable="hail").endswith("there are: rain, snow")
    assert np.array_equal(read(content, variable="snow").z, -HEIGHTS)


GREY = (HEIGHTS * 4).astype("u1")


@pytest.mark.parametrize(
    ("make", "expected"),
    [
        (lambda: png(GREY), GREY),
        (lambda: png(GREY.astype("u2") * 401), GREY.astype("u2") * 401),
        (lambda: png(GREY, "RGB"), GREY),
        (lambda: png(GREY, "P"), GREY),
        (lambda: png(GREY, transparency=108), holed(np.nan) * 4),
        (lambda: png(np.dstack([GREY, holed(0, "u1")])), holed(np.nan) * 4),
        (lambda: tiff(GREY), GREY),
        (lambda: tiff([GREY] * 3, photometric="RGB"), GREY),
    ],
)
def test_pictures_stand_upright(read, make, expected):
    np.testing.assert_array_equal(read(make()).z, expected[::-1])
    np.testing.assert_array_equal(read(make(), first_row="bottom").z, expected)


def test_colour_is_no_height(read, refusal):
    bands = [GREY, GREY + 1, GREY]
    assert "in colour" in refusal(png(np.dstack(bands)))
    assert "in colour" in refusal(tiff(bands, photometric="RGB"))
    assert np.array_equal(read(tiff(bands, photometric="RGB"), variable="2").z, GREY[::-1] + 1)


@pytest.mark.parametrize(
    ("array", "cause"),
    [
        (np.ones((3, 4), complex), "must be real numbers"),
        (np.array([["a", "b"], ["c", "d"]]), "must be real numbers"),
        (np.ones((0, 4)), "empty"),
        (np.ones(5), "two dimensions"),
        (np.ones((2, 2, 2, 2)), "2 or 3 dimensions"),
        (np.ones((10_001, 2, 2)), "10,001 layers is over the limit"),
    ],
)
def test_arrays_that_are_no_grid(refusal, array, cause):
    assert cause in refusal(npy(array))


def test_infinite_heights_are_holes(read):
    with pytest.warns(InputWarning, match="1 infinite"):
        np.testing.assert_array_equal(read(npy(holed(np.inf))).z, holed(np.nan))


def test_nothing_is_unpickled(read, refusal, monkeypatch):
    objects = np.array([[{}, 1], [2, 3]], object)
    files = npy(objects), npz(z=objects), npz(z=HEIGHTS, settings=objects)
    monkeypatch.setattr(pickle, "load", lambda *_, **__: pytest.fail("unpickled"))
    assert "pickled" in refusal(files[0])
    assert "pickled" in refusal(files[1])
    assert np.array_equal(read(files[2]).z, HEIGHTS)


def test_huge_arrays_are_refused_by_their_headers(refusal, tmp_path, monkeypatch):
    header = io.BytesIO()
    np.lib.format.write_array_header_1_0(header, {"descr": "<f8", "fortran_order": False, "shape": (10**6,) * 2})
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        archive.writestr("z.npy", header.getvalue())
    size = b"IHDR" + struct.pack(">II", 10**6, 10**6) + png(GREY)[24:29]
    picture = png(GREY)[:12] + size + struct.pack(">I", zlib.crc32(size)) + png(GREY)[33:]
    with h5py.File(sparse := io.BytesIO(), "w") as file:
        file.create_dataset("z", (10**6, 10**6), "f4", chunks=(10, 10))
    shape = {
        "width": 20_000,
        "height": 20_000,
        "count": 1,
        "dtype": "uint8",
        "transform": rasterio.Affine(*UPRIGHT),
    }
    rasterio.open(tmp_path / "void.tif", "w", sparse_ok=True, tiled=True, **shape).close()
    for content in (
        header.getvalue(),
        packed.getvalue(),
        picture,
        sparse.getvalue(),
        (tmp_path / "void.tif").read_bytes(),
    ):
        assert "cells is over the limit of 100,000,000" in refusal(content)
    book = xlsx(dem=HEIGHTS.tolist())
    monkeypatch.setattr(xlsx_reader, "MAX_SHEET_CELLS", 11)
    assert "or 11 cells" in refusal(book)
    monkeypatch.setattr(xlsx_reader, "MAX_UNPACKED_BYTES", len(book))
    assert "unpacked, it is over the limit" in refusal(book)


@pytest.mark.parametrize("kind", ["link", "virtual", "external"])
def test_hdf5_does_not_lead_to_other_files(refusal, tmp_path, kind):
    other, raw = str(tmp_path / "other.h5"), tmp_path / "other.bin"
    raw.write_bytes(HEIGHTS.tobytes())
    with h5py.File(other, "w") as file:
        file["z"] = HEIGHTS
    with h5py.File(tmp_path / "outer.h5", "w") as file:
        if kind == "link":
            file["z"] = h5py.ExternalLink(other, "z")
        elif kind == "external":
            file.create_dataset("z", (3, 4), float, external=[(str(raw), 0, 96)])
        else:
            layout = h5py.VirtualLayout((3, 4), float)
            layout[:] = h5py.VirtualSource(other, "z", (3, 4))
            file.create_virtual_dataset("z", layout)
        assert np.array_equal(file["z"], HEIGHTS)
    assert ("neither" if kind == "link" else "in another file") in refusal((tmp_path / "outer.h5").read_bytes())


def test_gdal_reads_nothing_beside_the_tiff(saved):
    path = saved(tiff(GREY))
    path.with_suffix(".wld").write_text("10\n0\n0\n-10\n105\n225\n")
    with rasterio.open(path) as source:
        assert source.xy(0, 0) == (105, 225)
    with pytest.warns(InputWarning, match="world file"):
        assert read_fields(path)[0].extent == (0, 0, 3, 2)


@pytest.mark.parametrize(
    ("module", "extra", "make"),
    [
        ("rasterio", "geotiff", lambda: tiff(GREY)),
        ("openpyxl", "xlsx", lambda: xlsx(dem=HEIGHTS.tolist())),
        ("h5py", "netcdf4", lambda: netcdf4(z=("y x", HEIGHTS, {}))),
    ],
)
def test_a_missing_extra_is_named(refusal, monkeypatch, module, extra, make):
    content = make()
    monkeypatch.setitem(sys.modules, module, None)
    assert refusal(content).endswith(f"pip install 'plotterlab[{extra}]'")
