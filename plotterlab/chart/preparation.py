"""What a field needs, before it is contoured, to make a legible map."""

import dataclasses

import numpy as np

from firmware_sim.core.arrays import Floats
from plotterlab.chart.layout import Layout
from plotterlab.chart.numbers import least_step
from plotterlab.fields.values import Grid, height_range

_COUNTS = (8, 18)  # of levels, on the roughest and on smooth ground
_SPACINGS = (0.45, 1.6)  # in text heights: half of the solid, or dashed, ink has at least this much room
_SAMPLED = 300  # rows, and columns
_VISIBLE_CELL_MM = 1.0
_TERRACED = 0.05  # the share of nodes that equal their neighbour
_SWEEPS = 20


def legible_count(grid: Grid, layout: Layout, dashes: bool) -> int:
    """How many levels the map can carry. Contours lie the interval divided by the slope apart."""
    rows, columns = (slice(None, None, 1 + size // _SAMPLED) for size in grid.z.shape)
    across = np.diff(grid.z[rows], axis=1) / (np.diff(grid.x) * grid.x_scale)
    up = np.diff(grid.z[:, columns], axis=0) / np.diff(grid.y)[:, None]
    known = np.abs(np.append(across, up))
    known = np.sort(known[np.isfinite(known)])
    if not known.any():
        return _COUNTS[1]
    ink = np.cumsum(known)  # steep ground takes more of it
    slope = known[np.searchsorted(ink, ink[-1] / 2)] / layout.scale
    spacing = np.interp(dashes and np.mean(grid.z[rows] < 0), (0, 1), _SPACINGS) * layout.text
    return int(np.clip(np.ptp(height_range(grid)) / (slope * spacing), *_COUNTS))


def shows_terraces(grid: Grid, levels: Floats, layout: Layout) -> bool:
    """Whether whole-number heights on the levels would turn contours into visible staircases."""
    if np.diff(grid.y).mean() * layout.scale < _VISIBLE_CELL_MM or least_step(levels) < 2:
        return False
    whole = np.array_equal(grid.z, np.rint(grid.z), equal_nan=True)
    flat = min(float(np.mean(np.diff(grid.z, axis=axis) == 0)) for axis in (0, 1))
    return whole and flat > _TERRACED and bool(np.isin(grid.z, levels).any())


def unrounded(grid: Grid, levels: Floats) -> Grid:
    """The grid, with each height that is exactly on a level eased towards its neighbours.

    Such heights were rounded to the level, and a contour through all of them runs in steps along the grid's
    lines. None moves by as much as half the data's resolution, so the result still rounds to the data.
    """
    resolution = least_step(np.unique(grid.z[~np.isnan(grid.z)]))
    slack = np.where(np.isin(grid.z, levels), 0.49 * resolution, 0.0)
    z, low, high = grid.z, grid.z - slack, grid.z + slack
    for _ in range(_SWEEPS):
        bend = np.zeros_like(z)  # none is counted along an axis that meets a border or a hole
        bend[1:-1] += np.nan_to_num(np.diff(z, 2, axis=0))
        bend[:, 1:-1] += np.nan_to_num(np.diff(z, 2, axis=1))
        z = np.clip(z + bend / 8, low, high)
    return dataclasses.replace(grid, heights=z)
