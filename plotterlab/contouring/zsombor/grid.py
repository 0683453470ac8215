"""Zsombor-Murray, "General purpose contour plotting routines": the first method, for a rectangular grid.

Search the grid for level points, on edges and at nodes. Sort them into strings by linking each to the nearest
unused point on the perimeter of a cell that they share (`contouring.strings`). Draw parametric cubics through
each string (ferguson.py). Scattered points are first put on a grid (surfaces/regridding.py).

Where we depart from the paper:
- Its nearest point can lie across a saddle cell or back in the cell just left, and then lines cross. We pair a
  cell's points once, by the shortest link that crosses nothing.
- A cubic that would cross another, leave the grid or enter a flat falls back towards its chord.
- A flat on a level has one line at its edge (see `ties`, and `flats` for scattered points).
- The grid may be unequally spaced and may have holes.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from itertools import product
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from firmware_sim.core.arrays import Floats
from plotterlab.contouring.contours import Contours, Lattice, by_level, gather_levels
from plotterlab.contouring.flats import contour_round, find_flats
from plotterlab.contouring.hull import clip, outline_of
from plotterlab.contouring.strings import Cells, level_strings
from plotterlab.contouring.ties import with_settled_flats
from plotterlab.contouring.zsombor.ferguson import smooth
from plotterlab.fields.values import Field, Grid, Points
from plotterlab.surfaces.regridding import regrid
from plotterlab.surfaces.surface import evaluate

_SIDES: tuple[Literal["left", "right"], ...] = ("left", "right")


@dataclass(frozen=True)
class Options:
    smooth: bool = field(default=True, metadata={"help": "draw cubics through the level points, not chords"})
    hull: bool = field(default=True, metadata={"help": "keep inside the convex hull of scattered points"})

    @property
    def straight(self) -> bool:
        return not self.smooth


def contour(data: Field, levels: Floats, tolerance: float, lattice: Lattice | None, options: Options) -> Contours:
    if isinstance(data, Points) and (flats := find_flats(data, levels)):
        return contour_round(flats, surface(data, options), levels, tolerance, hull=options.hull)
    grid = data if isinstance(data, Grid) else regrid(data)
    strings = level_strings(_cells(with_settled_flats(grid, levels, lift=True)), levels)
    lines = smooth(strings, tolerance, partial(_bilinear, grid, flats=False)) if options.smooth else strings
    return _inside(lines, outline_of(data)) if isinstance(data, Points) and options.hull else lines


def surface(points: Points, options: Options) -> Callable[[ArrayLike, ArrayLike], Floats]:
    return partial(evaluate, partial(_bilinear, regrid(points)))


def _inside(lines: Contours, outline: Floats) -> Contours:
    return gather_levels(lines.levels, [clip(each, outline) for each in by_level(lines)], lines.extent)


def _cells(grid: Grid) -> Cells:
    z, width = grid.z, len(grid.x)
    corners = z[:-1, :-1], z[:-1, 1:], z[1:, 1:], z[1:, :-1]
    return Cells(
        z=z.ravel(),
        place=lambda nodes: np.stack([grid.x[nodes % width], grid.y[nodes // width]], axis=-1),
        corners=lambda cells: (cells + cells // (width - 1))[:, None] + (0, 1, width + 1, width),
        low=np.minimum(np.minimum(*corners[:2]), np.minimum(*corners[2:])).ravel(),
        high=np.maximum(np.maximum(*corners[:2]), np.maximum(*corners[2:])).ravel(),
        extent=grid.extent,
    )


def _bilinear(grid: Grid, x: Floats, y: Floats, *, flats: bool = True) -> Floats:
    """Return heights within the cells that have all four corners, edges included, and NaN elsewhere.

    Without `flats`, a cell with four equal corners has no heights either.
    """
    heights = np.full(len(x), np.nan)
    waiting = np.flatnonzero((x >= grid.x[0]) & (x <= grid.x[-1]) & (y >= grid.y[0]) & (y <= grid.y[-1]))
    for x_side, y_side in product(_SIDES, _SIDES):
        column = grid.x[1:-1].searchsorted(x[waiting], x_side)
        row = grid.y[1:-1].searchsorted(y[waiting], y_side)
        u = (x[waiting] - grid.x[column]) / (grid.x[column + 1] - grid.x[column])
        v = (y[waiting] - grid.y[row]) / (grid.y[row + 1] - grid.y[row])
        sw, se, nw, ne = (grid.z[row + up, column + right] for up in (0, 1) for right in (0, 1))
        south, north = sw + u * (se - sw), nw + u * (ne - nw)
        left_out = (sw == se) & (sw == nw) & (sw == ne) & (not flats)
        heights[waiting] = np.where(left_out, np.nan, south + v * (north - south))
        waiting = waiting[np.isnan(heights[waiting])]
    return heights
