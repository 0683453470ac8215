"""What a table means: a list of points, a matrix of heights, or a matrix with x above it and y beside it."""

import re
from collections.abc import Sequence

import numpy as np

from firmware_sim.core.arrays import Floats
from plotterlab.errors import InputError, log, warn
from plotterlab.fields import dates, names, surveys
from plotterlab.fields.about import Axis
from plotterlab.fields.assemble import make_grids, make_points
from plotterlab.fields.axes import as_dates, axis_named, belongs_across, describe, is_monotonic, kind_of
from plotterlab.fields.columns import choose_columns, counts_rows, named_axes
from plotterlab.fields.no_data import floats_with_holes
from plotterlab.fields.read_options import ReadOptions, listed
from plotterlab.fields.table_finder import NO_CORNER, Table
from plotterlab.fields.text import either_number
from plotterlab.fields.values import Field

_WIDEST_LIST = 12  # a table of more columns than this, with no heading, is a matrix
_DATES = ("date", "datetime", "date time", "timestamp", "datum", "fecha")


def from_table(table: Table, options: ReadOptions) -> list[Field]:
    if options.columns and options.read_as not in (None, "points"):
        raise InputError(f"--columns is for points, and does not go with --read-as {options.read_as}")
    with np.errstate(all="ignore"):
        kind = options.read_as or ("points" if options.columns else _kind(table, options))
    if table.corner == NO_CORNER and kind != "matrix-with-axes":
        width = table.values.shape[1]
        raise InputError(f"line {table.first_line} has {width - 1} values, where other rows have {width}")
    return {"points": _points, "matrix": _matrix, "matrix-with-axes": _matrix_with_axes}[kind](table, options)


def _kind(table: Table, options: ReadOptions) -> str:
    """Return the value of --read-as that the table's headings and numbers suggest."""
    if named_axes(table):
        return "points"
    rows, width = table.values.shape
    if _has_dated_rows(table):
        return "matrix-with-axes"
    if table.names and _numbers_in_headings(table.names[1:]) is None:
        return "matrix" if width > _WIDEST_LIST and _columns_alike(table.values[:1000, 1:]) else "points"
    if _has_axes(table):
        return "matrix-with-axes"
    if any(table.text_columns) and width <= _WIDEST_LIST:
        return "points"
    values = floats_with_holes(table.values[:1000, _first_height(table) :].copy(), *options.nodata_values)
    width = values.shape[1]
    if width > _WIDEST_LIST or min(rows, width) < 2 or rows < 3 or (rows == 3 and not _is_triangle(values)):
        return "matrix"
    listed_as_points = width == 3 or (width == 4 and counts_rows(values[:, 0])) or surveys.numbers_points(values)
    if listed_as_points and rows > 3 and not _columns_alike(values):
        return "points"
    if width != 3 and (rows <= 2 * width or _columns_alike(values)):
        return "matrix"
    raise InputError(
        f"{rows} rows of {width} unnamed columns could be points or a matrix; "
        "give --columns 1,2,3 (x, y and the height) or --read-as matrix"
    )


def _is_triangle(values: Floats) -> bool:
    """Whether three rows would do as points."""
    (ax, ay), (bx, by) = values[1:, :2] - values[0, :2]
    return bool(abs(ax * by - ay * bx) > 1e-9 * abs(ax * by))


def _columns_alike(values: Floats) -> bool:
    """Whether each column resembles the next, as in a matrix of heights."""
    values = values[np.isfinite(values).all(axis=1)]
    if len(values) < 2:
        return True
    close = abs(np.diff(values, axis=1)).mean(axis=0) <= 0.6 * values.std()
    centred = values - values.mean(axis=0)
    unit = centred / np.linalg.norm(centred, axis=0)
    return bool((close | ((unit[:, 1:] * unit[:, :-1]).sum(axis=0) > 0.9)).all())


def _numbers_in_headings(headings: Sequence[str]) -> Floats | None:
    """Return the numbers in headings that differ in nothing else: V1, V2, V3, or 10 m, 20 m, 40 m."""
    parts = [re.fullmatch(r"(\D*?)(-?\d+(?:[.,]\d+)?)(\D*)", heading) for heading in headings]
    if len(parts) < 2 or not all(parts) or len({(part[1], part[3]) for part in parts if part}) != 1:
        return None
    return np.array([either_number(part[2]) for part in parts if part], np.float64)


def _stands_apart(values: Floats) -> bool:
    """Whether the first row is far less like the second than the next few are like each other."""
    steps = abs(np.diff(values[:6], axis=0))
    first, rest = (part[np.isfinite(part)] for part in (steps[:1], steps[1:]))
    return bool(first.size and rest.size and first.mean() > 4 * rest.mean())


def _has_axes(table: Table) -> bool:
    """Whether the first row and the first column hold x and y, and not heights."""
    values = table.values
    if table.names:
        x = _numbers_in_headings(table.names[1:])
        labelled = _numbers_in_headings(table.names) is None and not counts_rows(values[:, 0])
        return labelled and x is not None and (not counts_rows(x) or names.axis_of(table.names[0]) == 1)
    if min(values.shape) < 3:
        return False
    axes = [(axis, np.isfinite(axis)) for axis in (values[0, 1:], values[1:, 0])]
    rising = [known.mean() > 0.8 and is_monotonic(axis[known]) for axis, known in axes]
    apart = _stands_apart(values[:, 1:]), _stands_apart(values[1:].T)
    if not all(rising):  # a faulty axis must be refused, and not be taken for heights
        corner = table.corner
        return bool(corner is not None and any(rising) and (either_number(corner) is None or any(apart)))
    if table.corner is not None:
        evenly_spaced = all(np.allclose(np.diff(axis), axis[1] - axis[0], rtol=0.02, atol=0) for axis, _ in axes)
        is_name = either_number(table.corner) is None and not re.search(r"#|\d\.\d|\d\d", table.corner)
        if any(apart) or is_name or table.corner == NO_CORNER or (evenly_spaced and not table.corner):
            return True
    if np.isnan(values[0, 0]) or (all(apart) and values.shape[1] > 3):
        raise InputError(
            "the first row and column could be x and y, or heights; give --read-as matrix-with-axes or --read-as matrix"
        )
    return False


def _has_dated_rows(table: Table) -> bool:
    """Whether each row is a date, followed by the values at the depths or places that head the columns."""
    if list(table.dates) != [0]:
        return False
    if table.names:
        along = _numbers_in_headings(table.names[1:])
        return along is not None and is_monotonic(along) and not (along[0] == 1 and counts_rows(along))
    return 0 in table.faults and not dates.looks_like_date(table.faults[0][1]) and is_monotonic(table.values[0, 1:])


def _first_height(table: Table) -> int:
    """Return 1 if the first column numbers or names the rows of a matrix, else 0."""
    column = table.values[:, 0]
    if 0 in table.text_columns:
        return 1
    if table.names:
        odd_one = _numbers_in_headings(table.names) is None and _numbers_in_headings(table.names[1:]) is not None
        return int(odd_one or not table.names[0] or names.is_label(table.names[0]))
    return int(len(column) > 4 and counts_rows(column) and _stands_apart(table.values.T))


def _points(table: Table, options: ReadOptions) -> list[Field]:
    chosen = choose_columns(table, options)
    table.require_numbers(i for i in chosen if i not in table.dates or i == chosen[2])
    log.info("Using %s as x, %s as y and %s as the height.", *(listed([table.title(i)]) for i in chosen))
    (across, x), (up, y) = (_coordinate(table, i, table.names[i] if table.names else "") for i in chosen[:2])
    about = describe(table.names[chosen[2]] if table.names else "", (across, up), x, y)
    return make_points(x, y, table.values[:, chosen[2]], about, options)


def _coordinate(table: Table, column: int, name: str, first_row: int = 0) -> tuple[Axis, Floats]:
    """Return a column as an axis. Dates may be written out, or be numbers under a heading that calls them dates."""
    values = table.dates[column](first_row) if column in table.dates else table.values[first_row:, column]
    axis = axis_named(name, values)
    if column in table.dates:
        return as_dates(axis), values
    if names.stem(name) in _DATES and len(values) and (found := dates.from_numbers(values)):
        log.info("The numbers under %s are read as dates: %s.", listed([name]), found[1])
        return as_dates(axis), found[0]
    return axis, values


def _matrix(table: Table, options: ReadOptions) -> list[Field]:
    left = _first_height(table) if table.names or not options.read_as else 0
    labels = [i for i, name in enumerate(table.names) if i >= left and names.is_label(name)]
    heights = [i for i in range(left, table.values.shape[1]) if [i] != labels]  # a lone `id` may stand anywhere
    table.require_numbers(heights)
    if table.empty_line:
        warn(f"line {table.empty_line} is empty and was skipped; to make it a row of no data, write NA in it")
    z = table.values[:, heights] if len(labels) == 1 else table.values[:, left:]
    numbered = not (table.names or options.read_as) and z.shape[1] > 4 and counts_rows(z[0]) and _stands_apart(z)
    z = z[int(numbered) :]
    fields = make_grids(z, options)
    skipped = ", without the row labels" if left or len(labels) == 1 else ""
    skipped += ", without the column numbers" if numbered else ""
    side = "top" if options.first_row == "top" else "bottom (--first-row top turns it over)"
    log.info("A matrix of %d rows and %d columns%s. Its first row is at the %s.", *z.shape, skipped, side)
    return fields


def _matrix_with_axes(table: Table, options: ReadOptions) -> list[Field]:
    """The corner may name the rows, or both axes: `depth`, `lat/lon`, or `rows \\ columns`."""
    first_row = int(not table.names)
    along = _numbers_in_headings(table.names[1:]) if table.names else table.values[0, 1:]
    faulty = [i for i, (line, _) in table.faults.items() if i or table.names or line > table.first_line]
    table.require_numbers(i for i in faulty if i or 0 not in table.dates)
    label = table.names[0] if table.names else table.corner or table.faults.get(0, (0, ""))[1]
    row_name, column_name = _corner_names(label)
    if table.names and not column_name:
        column_name = re.sub(r"-?\d+(?:[.,]\d+)?", "", table.names[1]).strip("_ ")
    rows, down = _coordinate(table, 0, row_name, first_row)
    if along is None or not is_monotonic(along):
        raise InputError("the first row must give x: a number for each column, rising or falling")
    if not is_monotonic(down):
        raise InputError("the first column must give y: a number for each row, rising or falling")
    columns, z = axis_named(column_name, along), table.values[first_row:, 1:]
    turned = rows.kind == "date" or (bool(column_name) and belongs_across(rows.kind, columns.kind))
    log.info("A matrix with %s in its first row and %s in its first column.", *("yx" if turned else "xy"))
    if turned:
        return make_grids(z.T, options, down, along, describe("", (rows, columns), down, along))
    return make_grids(z, options, along, down, describe("", (columns, rows), along, down))


def _corner_names(label: str) -> tuple[str, str]:
    """Return the names of the rows and of the columns. Only a backslash says for certain which is which."""
    parts = [part.strip() for part in re.split(r"[\\/|](?![^(\[]*[)\]])", label)]
    if len(parts) != 2:
        return label.strip() if kind_of(label) != "other" else "", ""
    if "\\" not in label and belongs_across(kind_of(parts[0]), kind_of(parts[1])):
        return parts[1], parts[0]
    return parts[0], parts[1]
