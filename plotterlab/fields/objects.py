"""Heights that are already in memory: xarray's DataArray and Dataset, pandas' DataFrame, and plain arrays.

They are known by their attributes, so neither library is imported.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from firmware_sim.core.arrays import Floats
from plotterlab.errors import InputError
from plotterlab.fields import cf, dates
from plotterlab.fields.about import Axis
from plotterlab.fields.assemble import make_grids
from plotterlab.fields.axes import as_dates, axis_named, belongs_across, describe
from plotterlab.fields.numpy_files import variable_as_column
from plotterlab.fields.read_options import ReadOptions
from plotterlab.fields.selection import pick_layer
from plotterlab.fields.table_finder import Table
from plotterlab.fields.table_meaning import from_table
from plotterlab.fields.values import Field, real_numbers
from plotterlab.fields.variables import Variable


def fields_of(source: Any, options: ReadOptions) -> list[Field]:
    """Return the fields in an object, which is left as it was."""
    if hasattr(source, "data_vars"):
        variables = {str(name): _variable(source[name]) for name in source.variables}
        return cf.to_fields(cf.read_variables(variables, options), options)
    if hasattr(source, "coords") and source.ndim == 1:  # values at stations, whose positions are its coordinates
        return fields_of(source.to_dataset(name=source.name or "z").reset_coords(), options)
    if hasattr(source, "coords"):
        beside = {str(name): _variable(each) for name, each in source.coords.items()}
        return cf.to_fields(cf.read_slice(_variable(source), beside, options), options)
    if hasattr(source, "reset_index"):
        fields = _of_frame(source if source.ndim == 2 else source.to_frame(name=source.name or "z"), options)
    else:
        fields = make_grids(np.array(real_numbers(source, "the grid")), options)
    return pick_layer(fields, options.select)


def _variable(array: Any) -> Variable:
    """xarray has decoded times, and moved some attributes aside. Put them back as a file would have them."""
    mapping = array.encoding.get("grid_mapping") or next((n for n in array.coords if "crs_wkt" in array[n].attrs), "")
    attributes = {"grid_mapping": mapping, "coordinates": " ".join(map(str, array.coords)), **array.attrs}
    if array.name in array.coords:
        attributes["coordinates"] = ""
    if "scale_factor" in array.encoding or "add_offset" in array.encoding:  # its valid range is of packed numbers
        attributes = {key: value for key, value in attributes.items() if not str(key).startswith("valid_")}
    data = array.variable
    if times := _encoded_times(array):
        data, attributes = times[0], attributes | {"units": "days since 1970-01-01", "calendar": times[1]}
    elif array.dtype.kind == "m":
        data, attributes = array.values / np.timedelta64(1, "h"), attributes | {"units": "hours"}
    return Variable("" if array.name is None else str(array.name), tuple(map(str, array.dims)), attributes, data)


def _encoded_times(array: Any) -> tuple[Floats, str] | None:
    """Return times as days since 1970, and their calendar. Those of a model's calendar are cftime's objects."""
    if array.dtype.kind == "M":
        return dates.from_numpy(array.values), ""
    if array.dtype.kind != "O" or array.ndim != 1 or not all(hasattr(each, "isoformat") for each in array.values):
        return None
    if len(array) and (calendar := getattr(array.values[0], "calendar", "")):
        epoch = array.values[0].replace(year=1970, month=1, day=1, hour=0, minute=0, second=0, microsecond=0)
        return np.array([(each - epoch).total_seconds() for each in array.values]) / dates.SECONDS_A_DAY, calendar
    days = [dates.parse_date(each.isoformat()) for each in array.values]
    return None if None in days else (np.array(days), "")


def _of_frame(frame: Any, options: ReadOptions) -> list[Field]:
    """A frame whose columns are labelled by numbers or dates is a grid, as `pivot` makes it. Any other is a table."""
    only_numbered = frame.columns.name is None and list(frame.columns) == list(range(frame.shape[1]))
    labels_are_values = all(each.dtype.kind in "iufM" for each in (frame.columns, frame.index))
    if labels_are_values and not (only_numbered or options.columns or options.read_as == "points"):
        (across, x), (up, y) = _coordinate(frame.columns), _coordinate(frame.index)
        z = _numbers(frame)
        if belongs_across(up.kind, across.kind):
            across, x, up, y, z = up, y, across, x, z.T
        return make_grids(z, options, x, y, describe("", (across, up), x, y))
    if (
        any(name is not None and name not in frame.columns for name in frame.index.names)
        or frame.index.dtype.kind == "M"
    ):
        frame, only_numbered = frame.reset_index(), False
    if frame.empty:
        raise InputError("there are no rows of numbers")
    columns = [frame.iloc[:, i].infer_objects() for i in range(frame.shape[1])]
    values = [_numbers(each) if each.dtype.kind in "iuf" else np.full(len(frame), np.nan) for each in columns]
    faults = {i: (1, str(each.iloc[0])) for i, each in enumerate(columns) if each.dtype.kind not in "iuf"}
    dated: dict[int, Callable[[int], Floats]] = {
        i: partial(_days, columns[i]) for i, (_, text) in faults.items() if dates.looks_like_date(text)
    }
    names = [] if only_numbered else [str(name) for name in frame.columns]
    return from_table(Table(np.column_stack(values), names, faults, dates=dated), variable_as_column(options))


def _numbers(cells: Any) -> Floats:
    try:
        return np.array(cells.to_numpy(np.float64, na_value=np.nan))
    except (TypeError, ValueError):
        raise InputError("the grid must hold real numbers") from None


def _days(cells: Any, first_row: int = 0) -> Floats:
    if cells.dtype.kind == "M":
        return dates.from_numpy(cells.to_numpy("datetime64[us]"))[first_row:]
    texts, where = np.unique([str(each) for each in cells], return_inverse=True)
    return dates.parse_column(texts.tolist())[where][first_row:]


def _coordinate(index: Any) -> tuple[Axis, Floats]:
    values = _days(index) if index.dtype.kind == "M" else _numbers(index)
    axis = axis_named(str(index.name or ""), values)
    return as_dates(axis) if index.dtype.kind == "M" else axis, values
