"""The coast of a grid that was contoured through a spline.

A coast is the edge of a flat at the lowest or the highest height. The spline leaves the flat along the sides of
cells, so its coast is a staircase, however smooth its other lines are. Wirth's method cuts the corners of those
steps on the grid itself, so we take the coast from there. Without a flat, the data only touches that height, and
any line at it would be the spline's overshoot.
"""

import sys

import numpy as np

from firmware_sim.core.polylines import Polylines
from plotterlab.contouring.contours import Contours, by_level, gather_levels
from plotterlab.contouring.ties import has_flat_on_level
from plotterlab.contouring.wirth import method as wirth
from plotterlab.fields.values import Grid, height_range


def with_even_coasts(contours: Contours, grid: Grid) -> Contours:
    """Return the contours of the grid's spline, with the corners of any coast cut."""
    levels, lines = contours.levels, list(by_level(contours))
    coasts = np.flatnonzero(np.isin(levels, height_range(grid)))
    if contours.on_lattice or not len(coasts):
        return contours
    for k in coasts:
        if not has_flat_on_level(grid.z, levels[k : k + 1]):
            lines[k] = Polylines.of([])
            continue
        # Along a cell's diagonal the spline rises at most twice as far as the bilinear surface does. So a chord
        # that keeps clear of half the way to the next level there, keeps clear of that level here.
        halfway = (levels[max(k - 1, 0) : k + 2] + levels[k]) / 2
        drawn = wirth.contour(grid, halfway, sys.float_info.max, None, wirth.Options())
        lines[k] = list(by_level(drawn))[1 if k else 0]
    return gather_levels(levels, lines, contours.extent)
