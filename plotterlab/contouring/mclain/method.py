"""Contours by weighted least squares, bicubic windows and plotter steps (McLain 1974).

The paper recommends three stages, in its section 5:

1. Estimate the height at each node of a mesh, by weighted least squares (`sampling`). A grid is that mesh already.
2. Fit a bicubic spline through the nodes. Each cell of the mesh is a "window" with a polynomial of its own.
3. For each level, find where its lines start, as roots of cubics (`starts`). Trace each line by plotter steps: of
   straight on and 45° to either side, take the step whose height is nearest the level (`tracer`).

Our departures (those of the surface are in `surfaces.least_squares`):

- Roots are sought along every line of the lattice, not only the windows' edges, so a ring inside a window is
  found. A start is skipped only if a line has passed through it, not when one has passed near.
- A line is followed from window to window without lifting the pen, and needs no limit on its steps.
- With no plotter's lattice we lay our own, about one tolerance fine. Each point is then moved on to the
  contour and the needless ones are dropped, so no staircase shows (`settling`).
- Lines stop short of a discontinuity, where a spline would ripple.
- The surface is held level where many heights are equal (see `surfaces.bicubic`, and `flats` for scattered points).
"""

import math
from collections.abc import Callable

import numpy as np

from firmware_sim.core.arrays import Floats, Ints
from firmware_sim.core.polylines import Polylines
from plotterlab.contouring.coasts import with_even_coasts
from plotterlab.contouring.contours import Contours, Lattice, gather_levels
from plotterlab.contouring.flats import contour_round, find_flats
from plotterlab.contouring.hull import clip, outline_of
from plotterlab.contouring.mclain.options import Options
from plotterlab.contouring.mclain.sampling import sample_mesh, surface
from plotterlab.contouring.mclain.settling import settled
from plotterlab.contouring.mclain.starts import find_starts
from plotterlab.contouring.mclain.tracer import graphstep, walk
from plotterlab.contouring.mclain.windows import TIE, Windows, lay_lattice
from plotterlab.contouring.ties import with_settled_flats
from plotterlab.errors import InputError, warn
from plotterlab.fields.values import Field, Grid
from plotterlab.parallel import map_threads
from plotterlab.surfaces.bicubic import BicubicSpline, spline_through, subdivide
from plotterlab.surfaces.least_squares import polylines

__all__ = ["Options", "contour", "surface"]

_OWN_STEPS = 4096  # along the longer side of our own lattice, at most (but always two to a window)
_MAX_STEPS = 1_000_000  # along a side of the caller's lattice
_FINEST = 1e-9  # tolerance, as a share of the longer side


def contour(field: Field, levels: Floats, tolerance: float, lattice: Lattice | None, options: Options) -> Contours:
    if isinstance(field, Grid):
        _warn_of_unused(options)
        mesh, outline = field, None
    elif flats := find_flats(field, levels):
        options = options.stretched(1.0)
        cliffs = polylines(options.discontinuities or ())
        return contour_round(flats, surface(field, options), levels, tolerance, hull=options.hull, cliffs=cliffs)
    else:
        outline = outline_of(field, options.hull)
        mesh = sample_mesh(field, outline, options)
    spline, heights = _fit_spline(mesh, levels)
    corner = np.array([mesh.x[0], mesh.y[0]])
    if lattice is None:
        tolerance = _honoured(tolerance, mesh)
        lines = _trace_smoothly(spline, heights, tolerance, None if outline is None else outline - corner)
        lines = [each._replace(vertices=each.vertices + corner) for each in lines]
    else:
        lines = _trace_by_steps(spline, heights, mesh, lattice, outline)
    contours = gather_levels(levels, lines, field.extent, on_lattice=lattice is not None)
    return with_even_coasts(contours, field) if isinstance(field, Grid) else contours


def _warn_of_unused(options: Options) -> None:
    for name, default in vars(Options()).items():
        value = getattr(options, name)
        if np.size(value) and not np.array_equal(value, default):
            warn(f"mclain's option {name} is for scattered points; a grid does not use it")


def _fit_spline(mesh: Grid, levels: Floats) -> tuple[BicubicSpline, Floats]:
    """Return the spline of section 4, and the levels in its units.

    Its x and y count from the mesh's corner and its heights run from 0 to 1, so that no digits are wasted.
    """
    known = mesh.z[np.isfinite(mesh.z)]
    datum, relief = (known.min(), float(np.ptp(known)) or 1.0) if len(known) else (0.0, 1.0)
    heights = (levels - datum) / relief
    spline = spline_through(Grid((mesh.z - datum) / relief, mesh.x - mesh.x[0], mesh.y - mesh.y[0]), heights)
    spline.nodes[with_settled_flats(mesh, levels).z < mesh.z, 0] -= 2 * TIE
    return spline, heights - TIE


def _honoured(tolerance: float, mesh: Grid) -> float:
    """Return the nearest tolerance that is neither lost in rounding nor too coarse to show a window's shape."""
    size = max(np.ptp(mesh.x), np.ptp(mesh.y))
    window = min(np.median(np.diff(mesh.x)), np.median(np.diff(mesh.y)))
    return float(np.clip(tolerance, _FINEST * size, max(window / 8, size / 1000)))


def _trace_by_steps(
    spline: BicubicSpline, levels: Floats, mesh: Grid, lattice: Lattice, outline: Floats | None
) -> list[Polylines]:
    """Return each level's lines as the paper draws them, from point to point of the plotter's lattice."""
    first_column, x = _lattice_lines(mesh.x, lattice.x, lattice.step)
    first_row, y = _lattice_lines(mesh.y, lattice.y, lattice.step)
    if min(len(x), len(y)) < 2:
        return []
    first, origin = (first_column, first_row), (lattice.x, lattice.y)

    def draw(windows: Windows, level: float, starts: Ints) -> Polylines:
        steps = graphstep(windows, level, walk(windows, level, starts))
        if outline is not None:
            steps = clip(steps, (outline - origin) / lattice.step - first, whole_steps=True)
        return steps._replace(vertices=(steps.vertices + first) * lattice.step + origin)

    return _for_each_level(draw, spline, lay_lattice(spline, x, y), levels)


def _trace_smoothly(spline: BicubicSpline, levels: Floats, tolerance: float, outline: Floats | None) -> list[Polylines]:
    """Return each level's lines within the tolerance, by way of a lattice that cuts each window into equal parts."""
    step = max(1.4 * tolerance, max(spline.x[-1], spline.y[-1]) / _OWN_STEPS)
    x, y = (
        subdivide(axis, np.maximum(np.ceil(np.diff(axis) / step - 1e-3), 2).astype(np.int64))
        for axis in (spline.x, spline.y)
    )

    def draw(windows: Windows, level: float, starts: Ints) -> Polylines:
        lines = settled(windows, level, walk(windows, level, starts), tolerance)
        return lines if outline is None else clip(lines, outline)

    return _for_each_level(draw, spline, lay_lattice(spline, x, y), levels)


def _for_each_level(
    draw: Callable[[Windows, float, Ints], Polylines], spline: BicubicSpline, windows: Windows, levels: Floats
) -> list[Polylines]:
    starts = find_starts(spline, windows, levels)
    return map_threads(lambda k: draw(windows, float(levels[k]), starts[k]), range(len(levels)))


def _lattice_lines(axis: Floats, through: float, step: float) -> tuple[int, Floats]:
    """Return the number of the first lattice line on the mesh, and how far each one is from the mesh's start."""
    if not 0 < step < math.inf or not math.isfinite(through) or np.ptp(axis) > _MAX_STEPS * step:
        raise InputError(f"a lattice needs a step above zero, and at most {_MAX_STEPS:,} of them across the data")
    first, last = math.ceil((axis[0] - through) / step - 1e-6), math.floor((axis[-1] - through) / step + 1e-6)
    return first, np.clip(np.arange(first, last + 1) * step + (through - axis[0]), 0, np.ptp(axis))
