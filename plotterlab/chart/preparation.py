"""What a field needs, before it is contoured, to make a legible map."""

import dataclasses
from typing import Any

import numpy as np

from firmware_sim.core.arrays import Flags, Floats, Ints
from plotterlab.chart.layout import Layout
from plotterlab.chart.numbers import least_step
from plotterlab.contouring.patches import patches
from plotterlab.fields.lattices import whole_cells
from plotterlab.fields.values import Grid, height_range, real_numbers

_COUNTS = (8, 18)  # of levels, on the roughest and on smooth ground
_SPACINGS = (0.45, 1.6)  # in text heights: half of the solid, or dashed, ink has at least this much room
_SAMPLED = 300  # rows, and columns
_SORTED = 300_000  # slopes
_VISIBLE_CELL_MM = 1.0
_TERRACED = 0.05  # the share of nodes that equal their neighbour
_SWEEPS = 20
_OUTLET = 0.1  # the share of a lake's shore that may lie below it
_LEAST_MESA = 25  # cells: a smaller flat top is a summit that rounding has cut off
_NEIGHBOURS: tuple[tuple[Any, Any], ...] = ((np.s_[1:], np.s_[:-1]), (np.s_[:, 1:], np.s_[:, :-1]))


def legible_count(grid: Grid, layout: Layout, dashes: bool) -> int:
    """Return how many levels the map can carry. Contours lie the interval divided by the slope apart."""
    plain, (rows, columns) = grid.rectified(), _sampled_lines(grid)
    across, up = np.diff(rows) / np.diff(plain.x), np.diff(columns) / np.diff(plain.y)
    known = np.abs(np.append(across, up)[:: 1 + (across.size + up.size) // _SORTED])
    known = np.sort(known[np.isfinite(known)])
    if not known.any():
        return _COUNTS[1]
    ink = np.cumsum(known)  # steep ground takes more of it
    slope = known[np.searchsorted(ink, ink[-1] / 2)] / layout.scale
    dashed = np.mean(rows < 0) if dashes and grid.height_range[1] > 0 else 0.0
    spacing = np.interp(dashed, (0, 1), _SPACINGS) * layout.text
    return int(np.clip(np.ptp(height_range(grid)) / (slope * spacing), *_COUNTS))


def likely_crossings(grid: Grid, levels: Floats) -> float:
    """Return about how often the levels cross the grid's edges, judged from some of its rows and columns."""
    total = 0.0
    for lines, count in zip(_sampled_lines(grid), grid.heights.shape, strict=True):
        crossed = np.abs(np.diff(np.searchsorted(levels, lines)))
        total += crossed[~np.isnan(np.diff(lines))].sum() * count / len(lines)
    return float(total)


def _sampled_lines(grid: Grid) -> tuple[Floats, Floats]:
    """Return some whole rows, and some whole columns laid out as rows."""
    rows, columns = (slice(None, None, 1 + size // _SAMPLED) for size in grid.heights.shape)
    return grid.rows(rows), real_numbers(grid.heights[:, columns].T, "the grid")


def shows_terraces(grid: Grid, levels: Floats, layout: Layout) -> bool:
    """Whether whole-number heights on the levels would turn contours into visible staircases."""
    if np.diff(grid.rectified().y).mean() * layout.scale < _VISIBLE_CELL_MM or least_step(levels) < 2:
        return False
    if not np.array_equal(grid.z, np.rint(grid.z), equal_nan=True):
        return False
    between = np.where(np.isin(grid.z, grid.height_range), np.nan, grid.z)  # a sea is no terrace
    flat = min(float(np.mean(np.diff(between, axis=axis) == 0)) for axis in (0, 1))
    return flat > _TERRACED and bool(_rounded_to(grid, levels).any())


def _rounded_to(grid: Grid, levels: Floats) -> Flags:
    """Return the nodes that are on a level only by rounding.

    A terrace that rounding has cut into a slope has ground above it and below it. A sea, a lake or a mesa is truly
    flat, and is told by a shore that is nearly all on one side of its level.
    """
    z = grid.z
    on_level = np.isin(z, levels) & ~np.isin(z, grid.height_range)
    patch, count = _patches(z, on_level)
    above, below = np.zeros((2, count + 1))
    for here, there in (*_NEIGHBOURS, *(pair[::-1] for pair in _NEIGHBOURS)):
        above += np.bincount(patch[here][z[there] > z[here]], minlength=count + 1)
        below += np.bincount(patch[here][z[there] < z[here]], minlength=count + 1)
    cells = np.bincount(patch[1:, 1:][whole_cells(on_level)], minlength=count + 1)
    is_wide = cells >= np.where(above > below, 1, _LEAST_MESA)
    is_flat = is_wide & (np.minimum(above, below) < _OUTLET * (above + below))
    return np.asarray(on_level & ~is_flat[patch])


def _patches(z: Floats, chosen: Flags) -> tuple[Ints, int]:
    """Number from 1 each patch of chosen nodes that touch and have one height. Return the numbers, and their limit."""
    count, numbers = int(np.count_nonzero(chosen)), np.zeros(z.shape, np.int64)
    numbers[chosen] = 1 + np.arange(count)
    links = []
    for here, there in _NEIGHBOURS:
        equal = chosen[here] & (z[here] == z[there])
        links.append([numbers[here][equal], numbers[there][equal]])
    return patches(count + 1, *np.hstack(links))[numbers], count


def unrounded(grid: Grid, levels: Floats) -> Grid:
    """Return the grid, with each height that was rounded to a level eased towards its neighbours.

    A contour through all such heights runs in steps along the grid's lines. None moves by as much as half the
    data's resolution, so the result still rounds to the data.
    """
    resolution = least_step(np.unique(grid.z[~np.isnan(grid.z)]))
    slack = np.where(_rounded_to(grid, levels), 0.49 * resolution, 0.0)
    z, low, high = grid.z, grid.z - slack, grid.z + slack
    for _ in range(_SWEEPS):
        bend = np.zeros_like(z)  # none is counted along an axis that meets a border or a hole
        bend[1:-1] += np.nan_to_num(np.diff(z, 2, axis=0))
        bend[:, 1:-1] += np.nan_to_num(np.diff(z, 2, axis=1))
        z = np.clip(z + bend / 8, low, high)
    return dataclasses.replace(grid, heights=z)
