"""One variable of a NetCDF file or of xarray, and what the CF conventions make of its attributes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from firmware_sim.core.arrays import Floats
from plotterlab.fields import dates, names
from plotterlab.fields.about import Axis
from plotterlab.fields.axes import as_dates, axis_named, kind_of
from plotterlab.fields.no_data import floats_with_holes
from plotterlab.fields.read_options import check_cells
from plotterlab.fields.selection import Dimension

FIGURES = ("_FillValue", "missing_value", "scale_factor", "add_offset", "valid_min", "valid_max", "valid_range")
_OFFSET_ERROR = 2.5e-7  # two steps of a 32-bit number
_DEFAULT_FILL = {"int16": -32767, "int32": -2147483647}


@dataclass(frozen=True, eq=False)
class Variable:
    name: str
    dimensions: tuple[str, ...]
    attributes: Mapping[str, Any]
    data: Any  # read only when it is sliced

    def text(self, key: str) -> str:
        return as_text(self.attributes.get(key, ""))

    @property
    def is_numeric(self) -> bool:
        return self.data.dtype.kind in "biuf"

    @property
    def unit(self) -> str:
        return "" if self.text("units") == "1" else self.text("units")

    @property
    def degrees(self) -> bool:
        """Whether it is true longitude or latitude, and not that of a grid with a displaced pole."""
        unit = self.unit.lower()
        if self.text("standard_name").startswith("grid_"):
            return False
        if unit.startswith("degree") and unit.endswith(("e", "east", "n", "north")) and unit != "degree":
            return True
        return any(kind_of(name) in ("longitude", "latitude") for name in (self.name, self.text("standard_name")))

    @property
    def side(self) -> int | None:
        """0 if it is x, and 1 if it is y."""
        compass = self.unit.lower().removeprefix("degrees_").removeprefix("degree_")
        said = (self.text("axis"), self.name, compass, self.text("standard_name").removeprefix("projection_"))
        return next((side for side in map(names.axis_of, said) if side is not None), None)

    def coordinate(self, chosen: Mapping[str, int]) -> tuple[Axis, Floats]:
        """Read it as x or y. Times become dates where they can."""
        values = self.values(chosen)
        name = self.text("long_name") if 0 < len(self.text("long_name")) <= 30 else self.name
        axis = replace(axis_named(self.name, values, self.unit), title=axis_named(name, values, self.unit).title)
        if (days := dates.from_cf(values, self.unit, self.text("calendar"))) is not None:
            return as_dates(axis), days
        if self.degrees:
            return Axis(name, "latitude" if self.side else "longitude"), values
        said = axis_named(self.text("standard_name") or name, values, self.unit)
        if self.text("positive") or self.text("axis") == "Z" or said.kind == "vertical":
            downward = {"down": True, "up": False}.get(self.text("positive").lower(), axis.downward or said.downward)
            return replace(axis, kind="vertical", downward=downward), values
        if self.text("axis") == "T" or " since " in self.unit or said.kind == "time":
            return replace(axis, kind="time"), values
        if self.side is not None:
            return replace(axis, kind="north" if self.side else "east"), values
        return axis, values

    def as_dimension(self) -> Dimension:
        """Read it as the values along its first dimension."""
        length = self.data.shape[0]
        if not self.is_numeric:
            check_cells(self.data.shape)
            labels = [as_text(each.tobytes() if np.ndim(each) else each) for each in np.array(self.data[...])]
            return Dimension(self.name, length, labels=labels)
        numbers = self.values()
        if labels := dates.model_labels(numbers, self.unit, self.text("calendar")):
            return Dimension(self.name, length, numbers, labels=labels)
        days = dates.from_cf(numbers, self.unit, self.text("calendar"))
        return Dimension(self.name, length, numbers, self.unit if days is None else "", days)

    def values(self, chosen: Mapping[str, int] | None = None, nodata: Sequence[float] = ()) -> Floats:
        """Read the slice at the `chosen` indices, unpacked, with NaN for fill values and invalid ones."""
        index = tuple((chosen or {}).get(name, slice(None)) for name in self.dimensions)
        check_cells([side for side, each in zip(self.data.shape, index, strict=True) if isinstance(each, slice)])
        check_cells(getattr(self.data, "chunks", None) or ())
        raw = np.array(self.data[index])
        figures = {key: np.ravel(self.attributes[key]) for key in FIGURES if key in self.attributes}
        if raw.dtype.kind == "i" and self.text("_Unsigned").lower() == "true":
            raw = raw.view(raw.dtype.str.replace("i", "u"))
            figures = {k: v.astype(raw.dtype) if v.dtype.kind == "i" else v for k, v in figures.items()}
        fills = [
            *figures.get("_FillValue", [_DEFAULT_FILL.get(raw.dtype.name)]),
            *figures.get("missing_value", [])[:10],
        ]
        z = floats_with_holes(raw, *nodata, *(None if fill is None else float(fill) for fill in fills))
        limits = [figures[key] for key in ("valid_range", "valid_min", "valid_max") if key in figures]
        unpacked_limits = raw.dtype.kind != "f" and any(limit.dtype.kind == "f" for limit in limits)
        if not unpacked_limits:
            _keep_valid(z, figures)
        with np.errstate(all="ignore"):
            z *= (step := float(figures.get("scale_factor", [1])[0]))
            z += (offset := float(figures.get("add_offset", [0])[0]))
            if offset and raw.dtype.kind != "f":  # a packed zero comes back as the offset's rounding error
                z[abs(z) <= min(_OFFSET_ERROR * abs(offset), abs(step) / 2)] = 0.0
        if unpacked_limits:
            _keep_valid(z, figures)
        return z


def _keep_valid(z: Floats, figures: Mapping[str, Any]) -> None:
    low, high = figures.get("valid_range", (-np.inf, np.inf))
    z[(z < float(figures.get("valid_min", [low])[0])) | (z > float(figures.get("valid_max", [high])[0]))] = np.nan


def as_text(value: Any) -> str:
    return (value.decode(errors="replace") if isinstance(value, bytes) else str(value)).strip("\0 ")
