"""NumPy's .npy and .npz. Each array's header is checked before it is unpacked, and nothing is unpickled."""

import math
import zipfile
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from firmware_sim.core.arrays import Floats
from plotterlab.errors import InputError, log
from plotterlab.fields import names
from plotterlab.fields.about import About
from plotterlab.fields.assemble import cell_centres, from_coordinates, make_grids
from plotterlab.fields.axes import axis_named, describe, section_axes
from plotterlab.fields.no_data import floats_with_holes
from plotterlab.fields.read_options import MAX_CELLS, ReadOptions, check_cells, choose_variable, decoding, listed
from plotterlab.fields.table_finder import Table
from plotterlab.fields.table_meaning import from_table
from plotterlab.fields.values import Field

_MAX_ARRAYS = 10_000
_ANONYMOUS = ("z", "arr_0", "data")

Shape = tuple[int, ...]


def read_npy(path: Path, options: ReadOptions) -> list[Field]:
    with decoding(".npy"), path.open("rb") as file:
        array = _load(file)
    return _without_coordinates(array, options, About())


def read_npz(path: Path, options: ReadOptions) -> list[Field]:
    """Read heights with coordinate arrays or bounds, or one array for each column of a table."""
    with decoding(".npz"), zipfile.ZipFile(path) as archive:
        members = [name for name in archive.namelist() if name.endswith(".npy")]
        if len(members) > _MAX_ARRAYS:
            raise InputError(f"{len(members):,} arrays is over the limit of {_MAX_ARRAYS:,}")
        headers = {member[:-4]: _header(archive.open(member)) for member in members}
        shapes = {name: shape for name, (shape, kind) in headers.items() if kind.kind in "iuf"}
        height = _height(shapes, options, pickled=any(kind.hasobject for _, kind in headers.values()))
        wanted = [name for name in shapes if name == height or _may_locate(name, shapes[name])]
        check_cells(shapes.get(height or "", ()))
        if sum(math.prod(shapes[name]) for name in wanted) > 3 * MAX_CELLS:
            raise InputError(f"the arrays together are over the limit of {3 * MAX_CELLS:,} cells")
        arrays = {name: _load(archive.open(f"{name}.npy")) for name in wanted}
    if height is None:
        return from_table(columns_table(arrays), variable_as_column(options))
    z = arrays.pop(height)
    about = About("" if height.lower() in _ANONYMOUS else height)
    figures = {name.lower(): floats_with_holes(array.ravel()) for name, array in arrays.items() if 0 < array.size <= 4}
    if nodata := [float(figures[key][0]) for key in ("nodata", "nodata_value", "fill_value") if key in figures]:
        z = floats_with_holes(z, *nodata)
    axes = [[name for name in arrays if names.axis_of(name) == axis and arrays[name].ndim] for axis in (0, 1)]
    lists = [name for name, array in arrays.items() if array.ndim == 1 and len(array) in z.shape[-2:]]
    pair = [min(found, key=lambda name: arrays[name].ndim) for found in axes if found]
    if len(pair) < 2 and (section := section_axes(lists)):
        pair = [lists[i] for i in section]
    if len(pair) == 2:
        across, up = (floats_with_holes(arrays[name]) for name in pair)
        about = describe(about.name, (axis_named(pair[0], across), axis_named(pair[1], up)), across, up)
        return from_coordinates(z, across, up, about, options)
    if axes[0] or axes[1]:
        raise InputError(f"there is an array {listed(axes[0] + axes[1])}, but none for the other axis")
    x, y = _axis_from_bounds(figures, "x", z.shape[-1]), _axis_from_bounds(figures, "y", z.shape[-2])
    return _without_coordinates(z, options, about) if x is None or y is None else make_grids(z, options, x, y, about)


def columns_table(arrays: Mapping[str, NDArray[Any]]) -> Table:
    """Return the longest one-dimensional arrays, side by side."""
    length = max((len(array) for array in arrays.values() if array.ndim == 1), default=0)
    columns = {name: floats_with_holes(array) for name, array in arrays.items() if array.shape == (length,)}
    if len(columns) < 3:
        raise InputError("it holds neither a two-dimensional array nor three columns of one length")
    return Table(np.column_stack(list(columns.values())), list(columns))


def variable_as_column(options: ReadOptions) -> ReadOptions:
    """Among columns, `variable` names the height as `columns` would."""
    return options if options.columns or not options.variable else replace(options, columns=[options.variable])


def _header(file: IO[bytes]) -> tuple[Shape, np.dtype[Any]]:
    first = npy.read_magic(file) == (1, 0)
    shape, _, kind = (npy.read_array_header_1_0 if first else npy.read_array_header_2_0)(file)
    return shape, kind


def _load(file: IO[bytes]) -> NDArray[Any]:
    shape, kind = _header(file)
    if kind.hasobject:
        raise InputError("the array holds pickled Python objects, which are never loaded; save plain numbers")
    check_cells([side or 1 for side in (*shape, *([kind.itemsize // 8] if kind.itemsize > 8 else []))])
    file.seek(0)
    return npy.read_array(file, allow_pickle=False)


def _height(shapes: Mapping[str, Shape], options: ReadOptions, *, pickled: bool) -> str | None:
    """Return the name of the grid, or None if the arrays are columns."""
    known = [name for name, shape in shapes.items() if len(shape) >= 2]
    likely = [name for name in known if names.axis_of(name) is None and math.prod(shapes[name]) > 1]
    if pickled and not likely and len(shapes) < 3:
        raise InputError("the arrays hold pickled Python objects, which are never loaded; save plain numbers")
    if not likely or len(shapes.get(options.variable or "", ())) == 1:
        return None
    return choose_variable([name for name in likely if name.lower() == "z"] or likely, known, options.variable, "array")


def _may_locate(name: str, shape: Shape) -> bool:
    return len(shape) < 2 or names.axis_of(name) is not None


def _without_coordinates(array: NDArray[Any], options: ReadOptions, about: About) -> list[Field]:
    """Read an array that has no coordinates beside it. It is a matrix, unless it has named fields or three columns."""
    if array.dtype.names:
        numeric = [name for name in array.dtype.names if array.dtype[name].kind in "iuf"]
        return from_table(columns_table({name: array[name].ravel() for name in numeric}), options)
    tabular = options.columns or options.read_as or (array.shape[1:] == (3,) and len(array) > 3)
    if array.ndim == 2 and array.size and tabular:
        return from_table(Table(floats_with_holes(array)), options)
    fields = make_grids(array, options, about=about)
    if array.ndim > 2:
        log.info("%d layer(s) of %d rows and %d columns.", len(fields), *array.shape[-2:])
    return fields


def _axis_from_bounds(figures: Mapping[str, Floats], name: str, count: int) -> Floats | None:
    """Return an axis from `xmin`, `xmax` and `dx`, or matplotlib's `extent`. `xmin` belongs to the first column."""
    first, last, step = (
        next((float(figures[key][0]) for key in keys if key in figures), None)
        for keys in ((f"{name}min", f"{name}0"), (f"{name}max",), (f"d{name}", "cellsize"))
    )
    if len(figures.get("extent", ())) == 4:
        first, last = figures["extent"].reshape(2, 2)["xy".index(name)].tolist()
    with np.errstate(all="ignore"):
        if first is None or last is None:
            return None if step is None else (first or 0.0) + step * np.arange(count)
        if step and abs(abs((last - first) / step) - count) < 0.01:  # the bounds are the cells' outer edges
            return cell_centres(first, (last - first) / max(count, 1), count)
        return np.linspace(first, last, count)
