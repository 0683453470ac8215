"""Opening NetCDF, classic and version 4. What its variables mean is in cf.py."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from plotterlab.errors import InputError, InputWarning, warn
from plotterlab.fields import cf
from plotterlab.fields.read_options import ReadOptions, decoding, import_extra, quoted
from plotterlab.fields.values import Field
from plotterlab.fields.variables import FIGURES, Variable

_ATTRIBUTES = (
    *FIGURES, "units", "long_name", "standard_name", "axis", "positive", "calendar", "coordinates", "bounds",
    "grid_mapping", "grid_mapping_name", "crs_wkt", "spatial_ref", "_Unsigned",
)  # fmt: skip
_BARE_DIMENSION = "This is a netCDF dimension but not a netCDF variable"


def read_netcdf(path: Path, options: ReadOptions) -> list[Field]:
    with (
        decoding("NetCDF"),
        warnings.catch_warnings(record=True, action="always") as caught,
        _opened(path) as variables,
    ):
        found = cf.read_variables(variables, options)
    for each in caught:  # those of other libraries are about their own workings
        if each.category is InputWarning:
            warn(str(each.message))
    return cf.to_fields(found, options)


@contextmanager
def _opened(path: Path) -> Iterator[dict[str, Variable]]:
    with path.open("rb") as file:
        classic = file.read(3) == b"CDF"
        file.seek(0)
        if classic:
            from scipy.io import netcdf_file

            with netcdf_file(file, mmap=True) as source:
                yield {
                    name: Variable(name, each.dimensions, _classic_attributes(each), each.data)
                    for name, each in source.variables.items()
                }
        else:
            h5py = import_extra("h5py", "netcdf4", "NetCDF 4")
            with h5py.File(path, "r", locking=False) as source:
                yield {each.name: each for each in _hdf5_variables(h5py, source, "", set())}


def _classic_attributes(variable: Any) -> dict[str, Any]:
    """scipy documents a variable's attributes as Python attributes. Those of a grid mapping may have any name."""
    keys = [key for key in vars(variable) if key[0] != "_"] if hasattr(variable, "grid_mapping_name") else _ATTRIBUTES
    return {key: getattr(variable, key) for key in keys if hasattr(variable, key) and key not in ("data", "dimensions")}


def _hdf5_variables(h5py: Any, group: Any, prefix: str, seen: set[Any]) -> Iterator[Variable]:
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
            if item.dtype.kind in "iufSO" and _BARE_DIMENSION not in str(item.attrs.get("NAME")):
                keys = item.attrs if "grid_mapping_name" in item.attrs else _ATTRIBUTES
                attributes = {key: item.attrs[key] for key in keys if key in item.attrs}
                yield Variable(prefix + name, _dimensions(item), attributes, item)


def _dimensions(dataset: Any) -> tuple[str, ...]:
    """A dimension with no name is known by its length, and by a prime for each earlier one of that length."""
    if dataset.ndim == 1 and dataset.attrs.get("CLASS") == b"DIMENSION_SCALE":
        return (dataset.name[1:],)
    scales = dataset.attrs.get("DIMENSION_LIST", [[]] * dataset.ndim)
    return tuple(
        dataset.file[references[0]].name[1:] if len(references) else str(length) + "'" * dataset.shape[:i].count(length)
        for i, (references, length) in enumerate(zip(scales, dataset.shape, strict=True))
    )
