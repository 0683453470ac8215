"""From variables with named dimensions to fields, by the CF conventions. NetCDF and xarray both come this way.

The dimensions that the user selects, and those of length 1, are fixed. Two of the rest make the plane of the map or
section, and a third may give its layers.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from firmware_sim.core.arrays import Floats
from plotterlab.errors import InputError, log, warn
from plotterlab.fields import crs, names
from plotterlab.fields.about import UNDESCRIBED, About, Axis, Kind
from plotterlab.fields.assemble import from_coordinates, make_grids
from plotterlab.fields.axes import axis_named, belongs_across, describe, is_monotonic, kind_of
from plotterlab.fields.numpy_files import columns_table, variable_as_column
from plotterlab.fields.read_options import ReadOptions, check_cells, choose_variable, listed, quoted
from plotterlab.fields.selection import Dimension, parse_selections
from plotterlab.fields.table_finder import Table
from plotterlab.fields.table_meaning import from_table
from plotterlab.fields.values import Field
from plotterlab.fields.variables import Variable, as_text

Variables = Mapping[str, Variable]


class Slice(NamedTuple):
    """What has been read of a variable, so that its file may be closed."""

    z: Floats  # y and x are the last dimensions
    x: Floats | None
    y: Floats | None
    about: About
    layers: Sequence[str]  # the name of each


def read_variables(variables: Variables, options: ReadOptions) -> Slice | Table:
    """Read the gridded variable. If there is none, the variables are the columns of a list of points."""
    numeric = {name: each for name, each in variables.items() if each.is_numeric}
    known = [name for name, each in numeric.items() if len(each.dimensions) >= 2]
    helpers = {
        word for each in numeric.values() for key in ("bounds", "coordinates") for word in each.text(key).split()
    }
    likely = [name for name in known if name not in helpers and not name.endswith(("_bnds", "_bounds"))]
    likely = [name for name in likely if numeric[name].side is None]
    if likely or options.variable in known:
        return read_slice(numeric[choose_variable(likely, known, options.variable, "variable")], variables, options)
    if options.select:
        raise InputError("--select slices a grid, and these variables are lists")
    lists = {name: each for name, each in numeric.items() if len(each.dimensions) == 1}
    check_cells([sum(each.data.shape[0] for each in lists.values())])
    return columns_table({name: each.values() for name, each in lists.items()})


def to_fields(found: Slice | Table, options: ReadOptions) -> list[Field]:
    if isinstance(found, Table):
        return from_table(found, variable_as_column(options))
    z, x, y, about, layers = found
    if x is None or y is None:
        fields = make_grids(z, options, about=about)
    else:
        fields = from_coordinates(z, x, y, about, options)
    return [replace(each, about=replace(each.about, layer=name)) for each, name in zip(fields, layers, strict=True)]


def read_slice(height: Variable, variables: Variables, options: ReadOptions) -> Slice:
    """Read the part of `height` that the options select, with its coordinates."""
    lengths = dict(zip(height.dimensions, height.data.shape, strict=True))
    if len(lengths) < len(height.dimensions):
        raise InputError(f"the variable {quoted(height.name)} has the same dimension twice")
    if 0 in lengths.values():
        raise InputError("the grid is empty")
    others = {name: each for name, each in variables.items() if each is not height}
    chosen, places = _selected(lengths, others, options.select)
    chosen = {name: 0 for name, length in lengths.items() if length == 1} | chosen
    free = [name for name in lengths if name not in chosen]
    if len(free) < 2:
        raise InputError(
            f"a grid needs two dimensions, with at least 2 rows and 2 columns: {_listing(lengths, others)}"
        )

    beside = _coordinates_of(height, others, free)
    plane = _choose_plane(free, beside)
    stacked = [_dimension(name, lengths, others) for name in free if name not in plane]
    if len(stacked) > 1:
        example = " ".join(f"--select {listed([each.name])}={listed([each.value(0)])}" for each in stacked)
        raise InputError(
            f"{listed([height.name])} has {len(free)} dimensions: {_listing(lengths, others)}. "
            f"Fix all but two or three, as in {example}"
        )
    z = np.moveaxis(height.values(chosen, options.nodata_values), [free.index(name) for name in plane], [-2, -1])
    layers = [", ".join(places)]
    for each in stacked:
        log.info(
            "There is a layer for each of %s; --select %s=#0 takes the first.", each.summary(), listed([each.name])
        )
        layers = [", ".join([*places, each.place(i)]) for i in range(each.length)]

    stacked_by = stacked[0].name if stacked else UNDESCRIBED.stacked_by
    name = height.text("long_name") or height.name
    if name == "z" or name.startswith("GDAL Band Number"):  # these say nothing of the height
        name = ""
    elif name and height.unit:
        name = f"{name} ({height.unit})"
    across, up = _choose_coordinates(plane, beside)
    if across is None and up is None and all(kind_of(each) not in ("time", "vertical") for each in plane):
        return Slice(z, None, None, About(name, stacked_by=stacked_by), layers)
    x_axis, x = _read_coordinate(across, 1, plane, lengths, chosen)
    y_axis, y = _read_coordinate(up, 0, plane, lengths, chosen)
    about = replace(describe(name, (x_axis, y_axis), x, y), stacked_by=stacked_by)
    if not (about.section or options.crs):
        x, y, about = _in_system(x, y, about, _grid_mapping(height, others))
    if x.shape[0] == 1 == y.shape[1]:
        return Slice(z, x[0], y[:, 0], about, layers)
    return Slice(z, np.broadcast_to(x, z.shape[-2:]), np.broadcast_to(y, z.shape[-2:]), about, layers)


def _dimension(name: str, lengths: Mapping[str, int], variables: Variables) -> Dimension:
    own = variables.get(name)
    return own.as_dimension() if own and _runs_along(own, lengths) == name else Dimension(name, lengths[name])


def _runs_along(variable: Variable, lengths: Mapping[str, int]) -> str | None:
    """Return the dimension for which a variable is a list of values. Labels may be rows of characters."""
    is_list = len(variable.dimensions) == 1 or (len(variable.dimensions) == 2 and not variable.is_numeric)
    return variable.dimensions[0] if is_list and lengths.get(variable.dimensions[0]) == variable.data.shape[0] else None


def _listing(lengths: Mapping[str, int], variables: Variables) -> str:
    return "; ".join(_dimension(name, lengths, variables).summary() for name in lengths)


def _selected(
    lengths: Mapping[str, int], variables: Variables, texts: Sequence[str] | None
) -> tuple[dict[str, int], list[str]]:
    """Return the index chosen in each dimension, and the names of those places.

    A dimension goes by its own name, or by that of any list of values along it.
    """
    along = {name: own for name, each in variables.items() if (own := _runs_along(each, lengths))}
    along |= {name: name for name in lengths}
    chosen, places = {}, []
    for typed, value in parse_selections(texts).items():
        name = typed if typed in along else next((each for each in along if each.lower() == typed.lower()), None)
        if name is None:
            raise InputError(f"there is no dimension {quoted(typed)}; there are: {_listing(lengths, variables)}")
        if along[name] in chosen:
            raise InputError(f"the dimension {quoted(along[name])} is selected twice")
        dimension = _dimension(name, lengths, variables) if name in lengths else variables[name].as_dimension()
        chosen[along[name]] = dimension.find(value)
        places.append(dimension.place(chosen[along[name]]))
    return chosen, places


class _Candidate(NamedTuple):
    """A variable that may say where the heights lie."""

    variable: Variable
    spans: tuple[str, ...]  # those of its dimensions that are not fixed


def _coordinates_of(height: Variable, variables: Variables, free: Sequence[str]) -> list[_Candidate]:
    """Return the dimensions' own variables, then those that `height` names, then any others that are x or y."""
    named = [*free, *height.text("coordinates").split()]
    named += [name for name, each in variables.items() if each.side is not None]
    fitting = [
        each
        for each in (variables[name] for name in dict.fromkeys(named) if name in variables)
        if each.is_numeric and set(each.dimensions) <= set(height.dimensions)
    ]
    found = [_Candidate(each, tuple(name for name in each.dimensions if name in free)) for each in fitting]
    return [each for each in found if len(each.spans) > 1 or (each.spans and _can_be_axis(each))]


def _can_be_axis(candidate: _Candidate) -> bool:
    """The positions of stations in no order cannot. A dimension's own values must, and are refused later if not."""
    variable, (dimension,) = candidate
    return variable.name == dimension or is_monotonic(variable.values(_first_of_others(variable, dimension)))


def _first_of_others(variable: Variable, dimension: str) -> dict[str, int]:
    return {name: 0 for name in variable.dimensions if name != dimension}


def _own(dimension: str, beside: Sequence[_Candidate]) -> Variable | None:
    """Return the list of values along a dimension."""
    return next((each.variable for each in beside if each.spans == (dimension,)), None)


def _choose_plane(free: Sequence[str], beside: Sequence[_Candidate]) -> tuple[str, str]:
    """Return the dimensions of the rows and of the columns: the horizontal ones, or else the last two."""
    sides = [own.side if (own := _own(name, beside)) else names.axis_of(name) for name in free]
    if 0 in sides and 1 in sides:
        return free[sides.index(1)], free[sides.index(0)]
    for variable, spans in beside:
        if variable.side is not None and len(spans) == 2:
            return spans[0], spans[1]

    def kind(dimension: str) -> Kind:
        own = _own(dimension, beside)
        return own.coordinate(_first_of_others(own, dimension))[0].kind if own else kind_of(dimension)

    rows, columns = free[-2:]
    return (columns, rows) if belongs_across(kind(rows), kind(columns)) else (rows, columns)


def _choose_coordinates(plane: tuple[str, str], beside: Sequence[_Candidate]) -> list[Variable | None]:
    """Return x and y. Positions for each node are preferred to lists that have no unit on the ground."""
    lists = [_own(name, beside) for name in plane[::-1]]
    if all(each and (each.degrees or names.metres_in(each.unit)) for each in lists):
        return lists
    meshes = [each.variable for each in beside if set(plane) <= set(each.spans)]
    pair = [next((each for each in meshes if each.side == side), None) for side in (0, 1)]
    if all(pair):
        return pair
    # In a section of a model whose levels follow the ground, each node has a depth or a height of its own.
    vertical = (each for each in meshes if each.text("positive") or kind_of(each.name) == "vertical")
    is_map = all(each and each.side is not None for each in lists)
    return lists if is_map else [lists[0], next(vertical, lists[1])]


def _read_coordinate(
    variable: Variable | None, along: int, plane: tuple[str, str], lengths: Mapping[str, int], chosen: Mapping[str, int]
) -> tuple[Axis, Floats]:
    """Return y (`along` 0) or x (1) in an array that broadcasts over the plane. With no variable, it is the index."""
    if variable is None:
        index = np.arange(lengths[plane[along]], dtype=np.float64)
        return axis_named(plane[along], index), np.expand_dims(index, 1 - along)
    stacked = [name for name in variable.dimensions if name not in plane and name not in chosen]
    axis, values = variable.coordinate({**chosen, **dict.fromkeys(stacked, 0)})
    if stacked and not np.array_equal(values, variable.coordinate({**chosen, **dict.fromkeys(stacked, -1)})[1], True):
        raise InputError(f"the grid moves from layer to layer; choose one with --select {listed(stacked)}=#0")
    spans = [name for name in variable.dimensions if name in plane]
    if values.shape != tuple(lengths[name] for name in spans):
        raise InputError(f"the coordinate {quoted(variable.name)} does not have the shape of the heights")
    if len(spans) == 1:
        return axis, np.expand_dims(values, 1 - plane.index(spans[0]))
    return axis, values if tuple(spans) == plane else values.T


def _grid_mapping(height: Variable, variables: Variables) -> str | None:
    """Return the coordinate system that `height` names."""
    name = height.text("grid_mapping").partition(":")[0]
    if not name:
        return None
    if name not in variables:
        warn(f"the file lacks its grid mapping {quoted(name)}, so the scale may be wrong; name the system with --crs")
        return None
    plain = {key: np.asarray(value).squeeze().tolist() for key, value in variables[name].attributes.items()}
    return crs.named_by_file({key: as_text(each) if isinstance(each, bytes) else each for key, each in plain.items()})


def _in_system(x: Floats, y: Floats, about: About, system: str | None) -> tuple[Floats, Floats, About]:
    """Return the coordinates as the system counts them. Longitude and latitude are not in a projection."""
    if system is None or (about.geographic and not crs.is_plain_degrees(system)):
        return x, y, about
    if true := crs.from_rotated_pole(system, x, y):
        return true[0], true[1], replace(about, geographic=True, crs=true[2])
    x, y = (crs.in_units_of(system, values, axis.metres) for values, axis in zip((x, y), about.axes, strict=True))
    return x, y, replace(about, crs=system)
