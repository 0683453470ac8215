"""NetCDF, classic and version 4, by the CF conventions: coordinate variables, packing and fill values."""

import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from firmware_sim.core.arrays import Floats
from plotterlab.errors import InputError
from plotterlab.fields import names
from plotterlab.fields.assemble import floats_with_holes, from_coordinates, make_grids
from plotterlab.fields.numpy_files import columns_table, variable_as_column
from plotterlab.fields.read_options import ReadOptions, check_cells, choose_variable, decoding, import_extra, quoted
from plotterlab.fields.table_meaning import from_table
from plotterlab.fields.values import About, Field

_TEXTS = ("units", "long_name", "standard_name", "axis", "coordinates", "bounds", "_Unsigned")
_FIGURES = (
    "_FillValue",
    "missing_value",
    "scale_factor",
    "add_offset",
    "valid_min",
    "valid_max",
    "valid_range",
)
_DEFAULT_FILL = {"int16": -32767, "int32": -2147483647}
_BARE_DIMENSION = "This is a netCDF dimension but not a netCDF variable"


@dataclass(frozen=True)
class _Variable:
    name: str
    dimensions: tuple[str, ...]
    attributes: Mapping[str, Any]
    data: Any  # read only when it is sliced

    def text(self, key: str) -> str:
        value = self.attributes.get(key, "")
        return (value.decode(errors="replace") if isinstance(value, bytes) else str(value)).strip("\0 ")

    @property
    def degrees(self) -> bool:
        unit = self.text("units").lower()
        if unit.startswith("degree") and unit.endswith(("e", "east", "n", "north")) and unit != "degree":
            return True
        return any(names.stem(self.name) in known for known in names.GLOBE)

    @property
    def axis(self) -> int | None:
        """0 if it is x, 1 if it is y."""
        compass = self.text("units").lower().removeprefix("degrees_").removeprefix("degree_")
        said = (self.text("axis"), self.name, compass, self.text("standard_name").removeprefix("projection_"))
        return next((axis for axis in map(names.axis_of, said) if axis is not None), None)

    def values(self, nodata: float | None = None) -> Floats:
        """Unpacked, with NaN for fill values and for values outside the valid range."""
        check_cells(self.data.shape)
        check_cells(getattr(self.data, "chunks", None) or ())
        raw = np.array(self.data[...])
        figures = {key: np.ravel(self.attributes[key]) for key in _FIGURES if key in self.attributes}
        if raw.dtype.kind == "i" and self.text("_Unsigned").lower() == "true":
            raw = raw.view(raw.dtype.str.replace("i", "u"))
            figures = {k: v.astype(raw.dtype) if v.dtype.kind == "i" else v for k, v in figures.items()}
        fills = [
            *figures.get("_FillValue", [_DEFAULT_FILL.get(raw.dtype.name)]),
            *figures.get("missing_value", [])[:10],
        ]
        z = floats_with_holes(raw, nodata, *(None if fill is None else float(fill) for fill in fills))
        limits = [figures[key] for key in ("valid_range", "valid_min", "valid_max") if key in figures]
        unpacked_limits = raw.dtype.kind != "f" and any(limit.dtype.kind == "f" for limit in limits)
        if not unpacked_limits:
            _keep_valid(z, figures)
        with np.errstate(all="ignore"):
            z *= float(figures.get("scale_factor", [1])[0])
            z += float(figures.get("add_offset", [0])[0])
        if unpacked_limits:
            _keep_valid(z, figures)
        return z


def _keep_valid(z: Floats, figures: Mapping[str, Any]) -> None:
    low, high = figures.get("valid_range", (-np.inf, np.inf))
    z[(z < float(figures.get("valid_min", [low])[0])) | (z > float(figures.get("valid_max", [high])[0]))] = np.nan


def read_netcdf(path: Path, options: ReadOptions) -> list[Field]:
    with decoding("NetCDF"), warnings.catch_warnings(action="ignore"), _opened(path) as variables:
        height = _height(variables, options)
        if height is None:
            lists = {name: each for name, each in variables.items() if len(each.dimensions) == 1}
            check_cells([sum(each.data.shape[0] for each in lists.values())])
            table = columns_table({name: each.values() for name, each in lists.items()})
        else:
            z, x, y, about = _grid(height, variables, options)
    if height is None:
        return from_table(table, variable_as_column(options))
    return make_grids(z, options, about=about) if x is None or y is None else from_coordinates(z, x, y, about, options)


def _height(variables: Mapping[str, _Variable], options: ReadOptions) -> _Variable | None:
    """The gridded variable, or None if the file holds lists of points."""
    known = [name for name, each in variables.items() if len(each.dimensions) >= 2]
    helpers = {
        word for each in variables.values() for key in ("bounds", "coordinates") for word in each.text(key).split()
    }
    likely = [
        name
        for name in known
        if name not in helpers and not name.endswith(("_bnds", "_bounds")) and variables[name].axis is None
    ]
    if not likely and options.variable not in known:
        return None
    return variables[choose_variable(likely, known, options.variable, "variable")]


def _grid(
    height: _Variable, variables: Mapping[str, _Variable], options: ReadOptions
) -> tuple[Floats, Floats | None, Floats | None, About]:
    """Heights with y and x as their last dimensions, whatever the file's order."""
    own = [variables.get(name) for name in height.dimensions]
    own = [each if each and len(each.dimensions) == 1 else None for each in own]
    roles = [each.axis if each else names.axis_of(name) for each, name in zip(own, height.dimensions, strict=True)]
    at = [roles.index(1), roles.index(0)] if 0 in roles and 1 in roles else [-2, -1]
    z = np.moveaxis(height.values(options.nodata), at, [-2, -1])
    y, x = (own[i] for i in at)
    plane = tuple(height.dimensions[i] for i in at)
    if x is None or y is None:
        beside = [each for each in variables.values() if each is not height]
        x, y = (
            next((e for e in beside if e.dimensions in (plane, (plane[1 - axis],)) and e.axis == axis), None)
            for axis in (0, 1)
        )
    name, unit = height.text("long_name") or height.name, height.text("units")
    name = "" if name == "z" else f"{name} ({unit})" if unit not in ("", "1") else name
    if x is None or y is None:
        return z, None, None, About(name)
    about = About(name, x.degrees and y.degrees, names.metres_in(x.text("units"), y.text("units")))
    return z, x.values(), y.values(), about


@contextmanager
def _opened(path: Path) -> Iterator[dict[str, _Variable]]:
    """The variables that hold numbers."""
    with path.open("rb") as file:
        classic = file.read(3) == b"CDF"
        file.seek(0)
        if classic:
            from scipy.io import netcdf_file

            with netcdf_file(file, mmap=True) as source:
                yield {
                    name: _Variable(name, each.dimensions, _classic_attributes(each), each.data)
                    for name, each in source.variables.items()
                    if each.data.dtype.kind in "iuf"
                }
        else:
            h5py = import_extra("h5py", "netcdf4", "NetCDF 4")
            with h5py.File(path, "r", locking=False) as source:
                yield {each.name: each for each in _hdf5_variables(h5py, source, "", set())}


def _classic_attributes(variable: Any) -> dict[str, Any]:
    """Return the attributes that we use. scipy documents them as Python attributes of the variable."""
    return {key: getattr(variable, key) for key in (*_TEXTS, *_FIGURES) if hasattr(variable, key)}


def _hdf5_variables(h5py: Any, group: Any, prefix: str, seen: set[Any]) -> Iterator[_Variable]:
    """Links are not followed, and data kept in other files is refused."""
    for name in group:
        if not isinstance(group.get(name, getlink=True), h5py.HardLink) or (item := group[name]).id in seen:
            continue
        seen.add(item.id)
        if isinstance(item, h5py.Group):
            yield from _hdf5_variables(h5py, item, f"{prefix}{name}/", seen)
        elif isinstance(item, h5py.Dataset):
            if item.is_virtual or item.external:
                raise InputError(f"variable {quoted(name)} keeps its data in another file, which is not read")
            if item.dtype.kind in "iuf" and _BARE_DIMENSION not in str(item.attrs.get("NAME")):
                attributes = {key: item.attrs[key] for key in (*_TEXTS, *_FIGURES) if key in item.attrs}
                yield _Variable(prefix + name, _dimensions(item), attributes, item)


def _dimensions(dataset: Any) -> tuple[str, ...]:
    """A dimension with no name is known by its length."""
    if dataset.ndim == 1 and dataset.attrs.get("CLASS") == b"DIMENSION_SCALE":
        return (dataset.name[1:],)
    scales = dataset.attrs.get("DIMENSION_LIST", [[]] * dataset.ndim)
    return tuple(
        dataset.file[references[0]].name[1:] if len(references) else str(length)
        for references, length in zip(scales, dataset.shape, strict=True)
    )
