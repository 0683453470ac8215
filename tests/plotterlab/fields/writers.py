"""Files written by other people's libraries, as bytes."""

import io
import tempfile
import warnings
from pathlib import Path

import h5netcdf
import numpy as np
import openpyxl
import rasterio
import rasterio.shutil
from PIL import Image
from scipy.io import netcdf_file

HEIGHTS = np.array([[11.5, 12, 14, 19], [21, 22.25, 27, 25], [31, 36, 33, 30.5]])


def npy(array):
    np.save(file := io.BytesIO(), array)
    return file.getvalue()


def npz(**arrays):
    np.savez_compressed(file := io.BytesIO(), **arrays)
    return file.getvalue()


def png(pixels, mode=None, **options):
    image = Image.fromarray(np.asarray(pixels))
    (image.convert(mode) if mode else image).save(file := io.BytesIO(), "PNG", **options)
    return file.getvalue()


def xlsx(at=(0, 0), **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for i, row in enumerate(rows, 1 + at[0]):
            for j, value in enumerate(row, 1 + at[1]):
                sheet.cell(i, j, value)
    book.save(file := io.BytesIO())
    return file.getvalue()


def tiff(bands, transform=None, settings=(), **profile):
    bands = np.asarray(bands).reshape(-1, *np.shape(bands)[-2:])
    count, height, width = bands.shape
    profile |= {"count": count, "height": height, "width": width, "dtype": bands.dtype}
    if transform:
        profile["transform"] = rasterio.Affine(*transform)
    with warnings.catch_warnings(action="ignore"), rasterio.MemoryFile() as file:
        with file.open(driver="GTiff", **profile) as target:
            target.write(bands)
            for name, value in dict(settings).items():
                setattr(target, name, value)
        return file.read()


def by_gdal(driver, heights, transform, name="converted", **profile):
    with rasterio.MemoryFile(tiff(heights, transform, **profile)) as source, tempfile.TemporaryDirectory() as folder:
        rasterio.shutil.copy(source.name, path := Path(folder, name), driver=driver)
        return path.read_bytes()


def _sizes(variables):
    pairs = (zip(names.split(), np.shape(values), strict=True) for names, values, _ in variables.values())
    return {name: size for pair in pairs for name, size in pair}


def netcdf3(**variables):
    """Each variable is (dimensions, values, attributes)."""
    target = netcdf_file(file := io.BytesIO(), "w")
    for dimension, size in _sizes(variables).items():
        target.createDimension(dimension, size)
    for name, (dimensions, values, attributes) in variables.items():
        variable = target.createVariable(name, np.asarray(values).dtype, dimensions.split())
        variable[:] = values
        for key, value in attributes.items():
            setattr(variable, key, value)
    target.flush()
    return file.getvalue()


def netcdf4(**variables):
    with h5netcdf.File(file := io.BytesIO(), "w") as target:
        target.dimensions = _sizes(variables)
        for name, (dimensions, values, attributes) in variables.items():
            variable = target.create_variable(
                name, dimensions.split(), data=np.asarray(values), fillvalue=attributes.get("_FillValue")
            )
            variable.attrs.update({key: value for key, value in attributes.items() if key != "_FillValue"})
    return file.getvalue()
