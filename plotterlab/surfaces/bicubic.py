"""The natural bicubic spline through a grid (de Boor 1962; McLain 1974, section 4 and Appendix 3).

Splines are fitted along x and then along y. McLain keeps sixteen coefficients of raw x and y for each window;
we keep the height and three derivatives at each node, which is the same polynomial and does not lose digits
on map coordinates. Two additions: a spline ends at a hole as it does at the border, and a plateau (3 × 3
equal heights or more) stays level, where a pure spline would ripple across the contour of that height.
"""

from dataclasses import dataclass
from numbers import Integral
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
        known = np.isfinite(grid.z)
        nodes = np.empty((*known.shape, 4))
        nodes[..., 0] = np.where(known, grid.z, 0.0)
        nodes[..., 1] = _natural_slopes(grid.x, nodes[..., 0], known)
        nodes[..., 2] = _natural_slopes(grid.y, nodes[..., 0].T, known.T).T
        nodes[..., 3] = _natural_slopes(grid.y, nodes[..., 1].T, known.T).T
        nodes[_plateaus(grid.z), 1:] = 0.0
        return cls(grid.x, grid.y, nodes, known)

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


def refine(grid: Grid, factor: int) -> Grid:
    """Return the spline's heights on a grid `factor` times as fine. Old nodes keep their values; holes stay holes."""
    if not isinstance(factor, Integral) or factor < 1:
        raise InputError(f"refine must be a whole number from 1, not {factor!r}")
    if factor == 1:
        return grid
    rows, columns = ((size - 1) * int(factor) + 1 for size in grid.z.shape)
    if rows * columns > MAX_REFINED_NODES:
        raise InputError(
            f"refining by {factor} would make {rows:,} × {columns:,} nodes; the limit is {MAX_REFINED_NODES:,}"
        )
    x, y = subdivide(grid.x, factor), subdivide(grid.y, factor)
    nodes = BicubicSpline.fit(grid.z, grid.x, grid.y).nodes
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


def _plateaus(z: Floats) -> Flags:
    """Return the nodes of every 3 × 3 block of equal heights."""
    rows, columns = z.shape
    shifts = [np.s_[i : rows - 2 + i, j : columns - 2 + j] for i in range(3) for j in range(3)]
    level, plateau = np.ones((rows - 2, columns - 2), bool), np.zeros(z.shape, bool)
    for shift in shifts[1:]:
        level &= z[shift] == z[shifts[0]]
    for shift in shifts:
        plateau[shift] |= level
    return plateau
