"""The natural bicubic spline through a grid (de Boor 1962; McLain 1974, section 4 and Appendix 3).

Splines are fitted along x and then along y. McLain keeps sixteen coefficients of raw x and y for each window;
we keep the height and three derivatives at each node, which is the same polynomial and does not lose digits
on map coordinates. A spline ends at a hole as it does at the border.

A pure spline would ripple across a flat, such as the sea, and overshoot beside it. We hold it level there, and
shorten the derivatives nearby until its Bézier points, and so the spline itself, stay on their own side of the flat.
It would also weave about a run of heights on a level that is one node wide, so it is held level along such a run.
"""

from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import solveh_banded

from firmware_sim.core.arrays import Flags, Floats, Ints, spread
from firmware_sim.core.compiled import inline
from plotterlab.errors import InputError
from plotterlab.fields.values import Grid
from plotterlab.surfaces.surface import Surface

MAX_REFINED_NODES = 100_000_000
_BOUND = 2  # rings of nodes round a flat that it binds


@inline
def hermite(start: Any, end: Any, start_slope: Any, end_slope: Any, t: Any) -> Any:
    """Return the cubic with these values and slopes at t = 0 and t = 1."""
    rise = end - start
    cube = start_slope + end_slope - 2 * rise
    return start + t * (start_slope + t * (rise - start_slope - cube + t * cube))


@dataclass(frozen=True, eq=False)
class BicubicSpline(Surface):
    """Passes through every node of a grid. NaN outside the grid and in any window that lacks a corner."""

    x: Floats
    y: Floats
    nodes: Floats  # [row, column] -> z, ∂z/∂x, ∂z/∂y, ∂²z/∂x∂y; zeros where there is no data
    known: Flags

    @classmethod
    def fit(cls, z: ArrayLike, x: ArrayLike | None = None, y: ArrayLike | None = None) -> "BicubicSpline":
        """Fit it to heights `z[row, column]`. x and y default to the indices; NaN means no data."""
        grid = Grid.of(z, x, y)
        if grid.mesh:
            raise InputError("a bicubic spline needs a grid whose rows run along x, and whose columns run along y")
        return spline_through(grid)

    def bounds(self) -> tuple[Floats, Floats]:
        """Return heights that each window stays between (its extreme Bézier points), or NaN if it lacks a corner."""
        low, high = np.array(np.inf), np.array(-np.inf)
        for rows, up in ((np.s_[:-1], 1), (np.s_[1:], -1)):
            for columns, right in ((np.s_[:-1], 1), (np.s_[1:], -1)):
                z, by_x, by_y, twist = np.moveaxis(self.nodes[rows, columns], 2, 0)
                z = np.where(self.known[rows, columns], z, np.nan)
                dx, dy = right * np.diff(self.x) / 3, up * np.diff(self.y)[:, None] / 3
                for point in (z, z + by_x * dx, z + by_y * dy, z + by_x * dx + (by_y + twist * dx) * dy):
                    low, high = np.minimum(low, point), np.maximum(high, point)
        return low, high

    def _heights(self, x: Floats, y: Floats) -> Floats:
        left, right, s, width = locate(self.x, x)
        low, high, t, depth = locate(self.y, y)

        def along_x(row: Ints, part: int) -> Floats:
            a, b = self.nodes[row, left], self.nodes[row, right]
            return np.asarray(hermite(a[:, part], b[:, part], a[:, part + 1] * width, b[:, part + 1] * width, s))

        z = hermite(along_x(low, 0), along_x(high, 0), along_x(low, 2) * depth, along_x(high, 2) * depth, t)
        known = self.known[low, left] & self.known[low, right] & self.known[high, left] & self.known[high, right]
        inside = (x >= self.x[0]) & (x <= self.x[-1]) & (y >= self.y[0]) & (y <= self.y[-1])
        return np.where(known & inside, z, np.nan)


def spline_through(grid: Grid, levels: ArrayLike = ()) -> BicubicSpline:
    """Return the spline through a grid. At any of the `levels`, a single cell with equal corners counts as a flat."""
    known = np.isfinite(grid.z)
    nodes = np.empty((*known.shape, 4))
    nodes[..., 0] = np.where(known, grid.z, 0.0)
    nodes[..., 1] = _natural_slopes(grid.x, nodes[..., 0], known)
    nodes[..., 2] = _natural_slopes(grid.y, nodes[..., 0].T, known.T).T
    nodes[..., 3] = _natural_slopes(grid.y, nodes[..., 1].T, known.T).T
    on_level = np.isin(grid.z, levels)
    if on_level.any():
        _hold_runs(grid.x, grid.z, on_level, nodes[..., 1])
        _hold_runs(grid.y, grid.z.T, on_level.T, nodes[..., 2].T)
    flat = _equal_blocks(grid.z, 2)
    flat[flat] = _equal_blocks(grid.z, 3)[flat] | on_level[flat]
    if flat.any():
        nodes[..., 1:] *= _restraint(grid, nodes, _room_beside(grid.z, flat))[..., None]
    return BicubicSpline(grid.x, grid.y, nodes, known)


def locate(axis: Floats, positions: Floats) -> tuple[Ints, Ints, Floats, Floats]:
    """Return, for each position, the nodes before and after it, how far it is between them, and their distance.

    A position on a node has that node on both sides, so it depends on neither neighbour.
    """
    clipped = np.clip(positions, axis[0], axis[-1])
    before = np.searchsorted(axis, clipped, "right") - 1
    after = before + (clipped > axis[before])
    width = axis[after] - axis[before]
    return before, after, (clipped - axis[before]) / np.where(width > 0, width, 1.0), width


def subdivide(axis: Floats, parts: Ints | int) -> Floats:
    """Return the axis with each interval cut into equal parts."""
    counts = np.broadcast_to(parts, len(axis) - 1)
    interval, part = spread(counts)
    return np.append(axis[interval] + np.diff(axis)[interval] * (part / counts[interval]), axis[-1])


def refine(grid: Grid, factor: int, levels: ArrayLike = ()) -> Grid:
    """Return the spline's heights on a grid `factor` times as fine. Old nodes keep their values; holes stay holes."""
    rows, columns = ((size - 1) * int(factor) + 1 for size in grid.z.shape)
    if rows * columns > MAX_REFINED_NODES:
        raise InputError(
            f"refining by {factor} would make {rows:,} × {columns:,} nodes; the limit is {MAX_REFINED_NODES:,}"
        )
    x, y = subdivide(grid.x, factor), subdivide(grid.y, factor)
    nodes = spline_through(grid, levels).nodes
    z = _resample(grid.x, grid.z.T, nodes[..., 1].T, x).T
    slope = _resample(grid.x, nodes[..., 2].T, nodes[..., 3].T, x).T
    bands = np.array_split(y, 1 + rows * columns // 1_000_000)
    return Grid.of(np.concatenate([_resample(grid.y, z, slope, band) for band in bands]), x, y, grid.about)


def _resample(axis: Floats, values: Floats, slopes: Floats, positions: Floats) -> Floats:
    """Return rows of `values` interpolated at `positions` along the first dimension."""
    before, after, t, width = locate(axis, positions)
    t, width = t[:, None], width[:, None]
    return np.asarray(hermite(values[before], values[after], slopes[before] * width, slopes[after] * width, t))


def _natural_slopes(axis: Floats, values: Floats, known: Flags) -> Floats:
    """Return slopes of the natural spline through each unbroken run of each row, as one tridiagonal system."""
    unit = (axis[-1] - axis[0]) / (len(axis) - 1)
    bands, load = np.zeros((2, *values.shape)), np.zeros(values.shape)
    diagonal, coupling = bands
    coupling[:, :-1] = (known[:, :-1] & known[:, 1:]) * (unit / np.diff(axis))
    pull = 3 * np.diff(values) * coupling[:, :-1] ** 2
    for side in (np.s_[:, :-1], np.s_[:, 1:]):
        diagonal[side] += 2 * coupling[:, :-1]
        load[side] += pull
    diagonal[diagonal == 0] = 1.0
    slopes = solveh_banded(
        bands.reshape(2, -1),
        load.ravel(),
        overwrite_ab=True,
        overwrite_b=True,
        lower=True,
        check_finite=False,
    )
    return np.asarray(slopes.reshape(values.shape) / unit)


def _equal_blocks(z: Floats, side: int) -> Flags:
    """Return the nodes of every square block of equal heights that has so many nodes to a side."""
    rows, columns = z.shape[0] - side + 1, z.shape[1] - side + 1
    shifts = [np.s_[i : rows + i, j : columns + j] for i in range(side) for j in range(side)]
    level, inside = np.ones((rows, columns), bool), np.zeros(z.shape, bool)
    for shift in shifts[1:]:
        level &= z[shift] == z[shifts[0]]
    for shift in shifts:
        inside[shift] |= level
    return inside


def _hold_runs(axis: Floats, z: Floats, on_level: Flags, slopes: Floats) -> None:
    """Change the slopes along the rows, so that a run of nodes on a level stays on it, and leaves it cleanly.

    A run has three nodes. On the border two are enough, since any weaving there would be cut into loose dashes.
    """
    level = on_level[:, 1:] & (z[:, 1:] == z[:, :-1])  # of each edge
    inner = np.pad(level[1:-1], ((0, 0), (1, 1)))
    level[1:-1] &= inner[:, :-2] | inner[:, 2:]
    rows, first = np.nonzero(level)
    for end, beyond in ((first, first - 1), (first + 1, first + 2)):
        slopes[rows, end] = 0.0
        inside = (beyond >= 0) & (beyond < len(axis))
        row, on, off = rows[inside], end[inside], beyond[inside]
        steepest = 3 * np.abs((z[row, off] - z[row, on]) / (axis[off] - axis[on]))  # a steeper cubic overshoots
        slopes[row, off] = np.fmax(np.fmin(slopes[row, off], steepest), -steepest)


def _room_beside(z: Floats, flat: Flags) -> Floats:
    """Return how far each node is from the height of a flat that it must not cross; infinite if there is none.

    A flat binds the nodes around it. One at the lowest or the highest height binds all nodes.
    """
    room = np.where(flat, 0.0, np.inf)
    for end in np.intersect1d([np.nanmin(z), np.nanmax(z)], z[flat]):
        np.fmin(room, np.abs(z - end), out=room)
    around = np.pad(np.where(flat, z, np.nan), 1, mode="edge")
    inner = (around[:-2, 1:-1] == z) & (around[2:, 1:-1] == z) & (around[1:-1, :-2] == z) & (around[1:-1, 2:] == z)
    rows, columns = shore = np.nonzero(flat & ~inner)
    for i, j in product(range(-_BOUND, _BOUND + 1), repeat=2):
        near = (rows + i).clip(0, z.shape[0] - 1), (columns + j).clip(0, z.shape[1] - 1)
        np.fmin.at(room, near, np.abs(z[near] - z[shore]))
    return room


def _restraint(grid: Grid, nodes: Floats, room: Floats) -> Floats:
    """Return the share of each node's derivatives that keeps the Bézier points around it within its room."""
    dx, dy = (np.maximum(np.append(gaps, 0), np.append(0, gaps)) / 3 for gaps in (np.diff(grid.x), np.diff(grid.y)))
    _, by_x, by_y, twist = np.abs(np.moveaxis(nodes, 2, 0))
    reach = by_x * dx + (by_y + twist * dx) * dy[:, None]
    return np.asarray(np.divide(room, reach, out=np.ones_like(room), where=reach > room))
