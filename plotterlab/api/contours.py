"""The public functions that contour heights."""

import os
from collections.abc import Mapping
from contextlib import nullcontext
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from plotterlab.contouring.contours import Contours
from plotterlab.contouring.levels import LevelRequest, levels_for
from plotterlab.contouring.methods import contour_field
from plotterlab.errors import InputError, concerning, warn
from plotterlab.fields.read_options import ReadOptions, listed
from plotterlab.fields.values import Field, Grid, Points, height_range


def contour(
    source: Any,
    levels: ArrayLike | None = None,
    *,
    count: int | None = None,
    interval: float | None = None,
    method: str | None = None,
    tolerance: float | None = None,
    **options: Any,
) -> Contours:
    """Contour a file, an xarray DataArray or Dataset, a pandas DataFrame or an array, in its own coordinates.

    Give the `levels`, or an `interval` to count from `base`, or the `count` of round levels that you want. The other
    keywords are named after the options of `plotterlab contour`. Those that say how to read are `columns`, `variable`,
    `select` (a dict), `nodata`, `geographic`, `crs`, `read_as`, `first_row`, `decimal` and `encoding`. The rest are
    `refine`, `log`, `max_distance` and the method's own. `draw_map` makes the result into a map or a section.
    """
    from plotterlab.fields.formats import read_fields
    from plotterlab.fields.objects import fields_of
    from plotterlab.maps import FieldContours, reach_of, wants_points

    reading = {name: options.pop(name) for name in vars(ReadOptions()) if name in options}
    if isinstance(select := reading.get("select"), Mapping):
        reading["select"] = [f"{name}={value}" for name, value in select.items()]
    reading["keep_points"] = wants_points(method, options.get("hull", True), options.get("max_distance"))
    request = LevelRequest(levels, interval, options.pop("base", 0.0), count, log=options.get("log", False))
    is_file = isinstance(source, str | os.PathLike)
    field, *others = read_fields(source, **reading) if is_file else fields_of(source, ReadOptions(**reading))
    with concerning(source) if is_file else nullcontext():
        if others:
            example = f"{{{field.about.stacked_by!r}: '#0'}}"
            raise InputError(f"there are {len(others) + 1} layers; choose one, as with select={example}")
        reach = reach_of(field, options, options.pop("max_distance", None))
        chosen = levels_for([field], request)
        contours = contour_field(field, chosen, method, tolerance, max_distance=reach.max_distance, **options)
    return FieldContours(**vars(contours), field=field, reach=reach)


def contour_grid(
    z: ArrayLike,
    levels: ArrayLike | None = None,
    x: ArrayLike | None = None,
    y: ArrayLike | None = None,
    method: str = "wirth",
    tolerance: float | None = None,
    **options: Any,
) -> Contours:
    """Return contours of `z[row, column]`, where NaN or a mask means no data.

    x and y are lists, meshgrids of any kind, or the position of each node of a curvilinear grid. They default to the
    column and row indices, and `levels` to round values. `tolerance` is how far a chord may lie from the true line,
    in the units of x and y, and `math.inf` gives straight chords. Methods: wirth, murray, zsombor-grid, mclain.
    Other keywords are `refine`, `log` and the method's own options.
    """
    return _contour(Grid.of(z, x, y), levels, method, tolerance, options)


def contour_points(
    x: ArrayLike,
    y: ArrayLike,
    z: ArrayLike,
    levels: ArrayLike | None = None,
    method: str = "mclain",
    tolerance: float | None = None,
    **options: Any,
) -> Contours:
    """Return contours of heights at scattered positions, inside their convex hull.

    Methods: mclain, schagen, zsombor-mesh, zsombor-grid. `max_distance` leaves ground blank that is further from
    every point. The rest is as for `contour_grid`.
    """
    return _contour(Points.of(x, y, z), levels, method, tolerance, options)


def _contour(
    field: Field, levels: ArrayLike | None, method: str, tolerance: float | None, options: dict[str, Any]
) -> Contours:
    chosen = levels_for([field], LevelRequest(log=options.get("log", False))) if levels is None else levels
    contours = contour_field(field, chosen, method, tolerance, lattice=None, **options)
    _warn_of_outside(field, contours)
    return contours


def _warn_of_outside(field: Field, contours: Contours) -> None:
    """Warn of levels outside the data. A lone number is one level here, though matplotlib takes it for a count."""
    if np.bincount(contours.level_index, minlength=len(contours.levels)).all():
        return  # every level has a line, so a pass over the heights can be spared
    low, high = height_range(field)
    outside = [f"{level:g}" for level in contours.levels.tolist() if level < low or level > high]
    if len(contours.levels) == 1 and outside:
        (level,) = outside
        advice = f"; for about {level} levels, use contour(z, count={level})" if level.isdigit() else ""
        warn(f"the level {level} lies outside the data's range, {low:g} to {high:g}{advice}")
    elif outside:
        warn(f"{len(outside)} level(s) lie outside the data's range, {low:g} to {high:g}: {listed(outside, 5)}")
