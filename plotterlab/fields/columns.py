"""Which columns of a table are x, y and the height."""

from collections.abc import Sequence

import numpy as np

from firmware_sim.core.arrays import Floats
from plotterlab.errors import InputError
from plotterlab.fields import names, surveys
from plotterlab.fields.axes import kind_of, section_axes
from plotterlab.fields.read_options import ReadOptions, listed, quoted
from plotterlab.fields.table_finder import Table


def choose_columns(table: Table, options: ReadOptions) -> tuple[int, int, int]:
    """Return the columns of x, y and the height. The options may name all three, or x and y, or the height alone."""
    given = [_find(table, part) for part in _parts(table, options.columns)]
    if len(given) > 3 or len(set(given)) < len(given):
        raise InputError("--columns takes three different columns (x,y,height), or the height alone")
    if len(given) == 3:
        return given[0], given[1], given[2]
    height = given[0] if len(given) == 1 else None
    if len(given) == 2:
        x, y = given
    else:
        x, y = named_axes(table) or named_section(table, height) or _unnamed_axes(table, height)
    if height in (x, y):
        raise InputError(f"{table.title(height or 0)} is a coordinate; give all three as --columns x,y,height")
    chosen = x, y, _height(table, x, y) if height is None else height
    if len(given) < 2 and not options.crs and names.stem(table.title(x)) == "x":
        surveys.doubt_x_and_y(table.values, chosen)
    if len(given) == 2 or table.dates.keys() & {x, y} or any(kind_of(table.title(i)) != "unknown" for i in (x, y)):
        return chosen
    if named_axes(table):  # by their initials
        return chosen
    return surveys.easting_first(table.values, chosen, bool(options.geographic))


def named_axes(table: Table) -> tuple[int, int] | None:
    """Return the columns of x and y, if their names tell."""
    stems = [names.stem(name) for name in table.names]
    for pair in (*names.PAIRS, tuple(a | b for a, b in zip(names.PLANE, names.MAP, strict=True))):
        xs, ys = ([i for i, stem in enumerate(stems) if stem in known] for known in pair)
        if len(xs) == len(ys) == 1:
            return xs[0], ys[0]
        if xs and ys:
            rivals = listed(map(table.title, sorted(xs + ys)))
            raise InputError(f"several columns could be x and y ({rivals}); choose with --columns x,y,height")
    return None


def named_section(table: Table, height: int | None = None) -> tuple[int, int] | None:
    """Return the columns of a section's x and y, such as a date and a depth, if their names tell."""
    columns = [i for i in sorted({*measured_columns(table), *table.dates}) if i != height]
    by_station = names.stem(table.title(0)) == "station" and 0 not in (*table.text_columns, *columns, height)
    if by_station and len(columns) == 1 + (height is None) and kind_of(table.title(columns[0])) == "vertical":
        return 0, columns[0]  # the numbered casts of a cruise
    found = section_axes(["date" if i in table.dates else table.title(i) for i in columns])
    return (columns[found[0]], columns[found[1]]) if found and len(columns) >= 2 + (height is None) else None


def counts_rows(column: Floats) -> bool:
    """Whether a column runs 0, 1, 2 or 1, 2, 3."""
    return len(column) > 2 and column[0] in (0, 1) and bool((np.diff(column) == 1).all())


def measured_columns(table: Table) -> list[int]:
    """Return the columns that hold numbers, other than row numbers and labels."""
    columns = np.flatnonzero(~np.isnan(table.values).all(axis=0)).tolist()
    if len(columns) > 3:
        unnamed = bool(table.names) and not table.names[columns[0]]  # as R and pandas write their index
        counted = counts_rows(table.values[:, columns[0]]) and kind_of(table.title(columns[0])) in ("other", "unknown")
        if not table.names and len(columns) <= 5 and surveys.numbers_points(table.values[:, columns]):
            return columns[1:4]
        columns = columns[int(unnamed or counted) :]
    return [i for i in columns if not (table.names and names.is_label(table.names[i]))]


def _parts(table: Table, wanted: str | Sequence[str | int] | None) -> Sequence[str | int]:
    if not isinstance(wanted, str):
        return wanted or ()
    return [wanted] if wanted in table.names else wanted.split(",")


def _find(table: Table, part: str | int) -> int:
    """Find a column by its name as written, then in any case, then without its unit; or by its number, from 1."""
    text, width = str(part).strip(), table.values.shape[1]
    if isinstance(part, str):
        for form in (str, str.casefold, lambda name: name.split("(")[0].split("[")[0].strip().casefold()):
            matches = [i for i, name in enumerate(table.names) if name and form(name) == form(text)]
            if len(matches) == 1:
                return matches[0]
            if matches:
                raise InputError(f"columns {listed(str(i + 1) for i in matches)} are all {quoted(text)}; give a number")
    if text.isascii() and text.isdigit() and len(text) < 9 and 1 <= int(text) <= width:
        return int(text) - 1
    known = f"{listed(name for name in table.names if name)}, or " if table.names else ""
    raise InputError(f"there is no column {quoted(text)}; choose from {known}the numbers 1 to {width}")


def _unnamed_axes(table: Table, height: int | None) -> tuple[int, int]:
    """With just three columns to choose from, they are taken in order."""
    columns = [i for i in measured_columns(table) if i != height]
    if len(columns) == 1 + (height is None) and len(table.dates) == 1:
        return next(iter(table.dates)), columns[0]
    if len(columns) < 2 + (height is None):
        table.require_numbers(table.faults)
        raise InputError(f"points need x, y and a height; the numbers are in {_titles(table, columns) or 'no column'}")
    half_named = any(names.axis_of(table.title(i)) not in (None, axis) for axis, i in enumerate(columns))
    if len(columns) > 2 + (height is None) or half_named:
        raise InputError(f"choose x, y and the height with --columns, from: {_titles(table, columns)}")
    return columns[0], columns[1]


def _height(table: Table, x: int, y: int) -> int:
    others = [i for i in measured_columns(table) if i not in (x, y) and names.axis_of(table.title(i)) is None]
    called_z = [i for i, name in enumerate(table.names) if names.stem(name) == "z" and i not in (x, y)]
    choice = called_z or others
    if not choice:
        table.require_numbers(table.faults)
        raise InputError(f"no column besides {_titles(table, (x, y))} looks like a height; name one with --columns")
    if len(choice) > 1:
        example = ",".join(table.names[i] if _typable(table, i) else str(i + 1) for i in (x, y, choice[0]))
        raise InputError(
            f"several columns could be the height ({_titles(table, choice)}); choose one, as in --columns {example}"
        )
    return choice[0]


def _typable(table: Table, column: int) -> bool:
    return bool(table.names) and table.names[column].isidentifier() and table.names.count(table.names[column]) == 1


def _titles(table: Table, columns: Sequence[int]) -> str:
    return listed(map(table.title, columns))
