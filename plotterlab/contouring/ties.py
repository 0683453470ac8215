"""Which side of a level a flat lies on, when its height is that very level.

A height equal to a level counts as above it. That outlines a plateau, but it would leave the sea, a lake or a dry
region with no line at all. So a flat whose border mostly rises counts as below its level instead, and with it all
the equal heights that touch it. Either way the flat lies wholly on one side, and has one line at its edge.

Such heights are "sunk": lowered to the next floating-point number. Zsombor-Murray's methods give a height on the
level a sign of its own, so for them the other flats are "lifted" likewise. A method that meets a height so near to a
level puts its crossing exactly on that node.
"""

import dataclasses
from typing import Any

import numpy as np
from numpy.typing import NDArray

from firmware_sim.core.arrays import Floats, Ints
from firmware_sim.core.compiled import int64, kernel, plain_if
from plotterlab.contouring.effort import is_small
from plotterlab.contouring.patches import patches
from plotterlab.fields.values import Grid

Sides = NDArray[np.int8]

_BLOCK_NODES = 1 << 17  # few enough to stay in the processor's cache


def sunk(heights: Floats | float) -> Floats:
    """Return the heights just below these."""
    return np.asarray(np.nextafter(heights, -np.inf))


def lifted(heights: Floats | float) -> Floats:
    """Return the heights just above these."""
    return np.asarray(np.nextafter(heights, np.inf))


def with_settled_flats(grid: Grid, levels: Floats, *, lift: bool = False) -> Grid:
    """Return the grid with each flat on a level sunk if its border mostly rises, and otherwise lifted on request."""
    sides = sides_in_grid(grid, levels)
    z = np.nextafter(grid.z, -np.inf, out=grid.z.copy(), where=sides < 0)
    return dataclasses.replace(grid, heights=np.nextafter(z, np.inf, out=z, where=sides > 0) if lift else z)


def sides_in_grid(grid: Grid, levels: Floats) -> Sides:
    """Return −1 for each node of a grid that is to be sunk, 1 if it is to be lifted, and otherwise 0.

    Here one cell with four equal corners is a flat.
    """
    as_given = grid.heights.dtype in (np.int16, np.float32) and not np.ma.is_masked(grid.heights)
    z = np.ascontiguousarray(grid.heights) if as_given else grid.z  # a large copy in 64 bits would cost the most
    sides = np.zeros(z.shape, np.int8)
    if len(seeds := _flat_cells(z, levels)):
        plain_if(is_small(z.size), _flood_flats)(z, seeds, sides, np.empty(z.size, np.int64))
    return sides


def has_flat_on_level(z: Floats, levels: Floats) -> bool:
    """Return whether any cell has all four of its corners on one of the levels."""
    return len(_flat_cells(z, levels)) > 0


def _flat_cells(z: NDArray[Any], levels: Floats) -> Ints:
    """Return the first corners of the cells that are flat on a level, as places in `z.ravel()`.

    Of a run of such cells along a row, only the first is given.
    """
    heights, width, found = z.ravel(), z.shape[1], []
    step = width * max(1, _BLOCK_NODES // width)
    for start in range(0, z.size - width, step):
        block = heights[start : start + step + width]
        along = block[1:] == block[:-1]
        flat = along[width:] & along[:-width] & (block[width:-1] == block[: -width - 1])
        flat[width - 1 :: width] = False  # these would wrap round from one row to the next
        flat[1:] &= ~flat[:-1]
        found.append(start + np.flatnonzero(flat))
    corners = np.concatenate(found)
    return corners[np.isin(heights[corners], levels)]


@kernel
def _flood_flats(z: NDArray[Any], seeds: Ints, sides: Sides, patch: Ints) -> None:
    """Flood outward from each seed over the heights that equal it, and write the side that this patch lies on."""
    rows, columns = z.shape
    for seed in seeds:
        row, column = divmod(seed, columns)
        if sides[row, column]:
            continue
        height = z[row, column]
        patch[0], sides[row, column] = seed, 1
        size, visited, rise = 1, 0, 0
        while visited < size:
            row, column = divmod(patch[visited], columns)
            visited += 1
            for i in range(max(row - 1, 0), min(row + 2, rows)):
                for j in range(max(column - 1, 0), min(column + 2, columns)):
                    rise += int64(z[i, j] > height) - int64(z[i, j] < height)
                    if z[i, j] == height and not sides[i, j]:
                        patch[size], sides[i, j] = i * columns + j, 1
                        size += 1
        if rise > 0:
            for n in range(size):
                sides[patch[n] // columns, patch[n] % columns] = -1


def sides_of_flats(z: Floats, triangles: Ints, levels: Floats) -> Floats:
    """Return −1 for each node of a mesh that is to be sunk, 1 if it is to be lifted, and otherwise 0.

    Here one triangle with three equal corners is a flat.
    """
    heights = z[triangles]
    seeds = triangles[(np.ptp(heights, axis=1) == 0) & np.isin(heights[:, 0], levels), 0]
    if not len(seeds):
        return np.zeros(len(z))
    a, b = triangles.ravel(), np.roll(triangles, 1, axis=1).ravel()
    equal, slope = z[a] == z[b], np.sign(z[b] - z[a])
    patch = patches(len(z), a[equal], b[equal])
    rise = np.bincount(patch[a], slope, len(z)) - np.bincount(patch[b], slope, len(z))
    return np.asarray(np.isin(patch, patch[seeds]) * np.where(rise[patch] > 0, -1.0, 1.0))


def moved(z: Floats, sides: Floats) -> Floats:
    """Return the heights, sunk where `sides` is −1 and lifted where it is 1."""
    return np.select([sides == -1, sides == 1], [sunk(z), lifted(z)], z)
