"""Grid and Points. Build them with `of`, which checks and tidies what it is given."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from firmware_sim.core.arrays import Floats
from plotterlab.errors import InputError, warn
from plotterlab.fields.about import UNDESCRIBED, About
from plotterlab.fields.mesh import Extent, Mesh
from plotterlab.parallel import map_threads

_ENDLESS = np.float64(1e300)  # a height beyond this counts as infinite, so that no difference overflows
_BLOCK_NODES = 1 << 17
_SECTION_SHAPE = 1.5  # width over height, until a sheet gives a section its own


class _Located:
    x: Floats
    y: Floats
    about: About

    @property
    def extent(self) -> Extent:
        return float(self.x.min()), float(self.y.min()), float(self.x.max()), float(self.y.max())

    @property
    def x_scale(self) -> float:
        """How long a unit of x is drawn beside a unit of y. For degrees, it is the cosine of the middle latitude."""
        if self.about.x_scale or not (self.about.section or self.about.geographic):
            return self.about.x_scale or 1.0
        west, south, east, north = self.extent
        if self.about.section:
            return _SECTION_SHAPE * (north - south) / (east - west)
        return math.cos(math.radians((south + north) / 2))


@dataclass(frozen=True, eq=False)
class Grid(_Located):
    """Heights `z[row, column]` at `x[column]`, `y[row]`. Both axes increase; NaN means no data.

    A rotated or curvilinear grid has a `mesh`, which says where each node lies. Its x and y are then only the
    numbers of its columns and rows, from 0, so that `on_indices` can be contoured like any other grid.
    """

    heights: NDArray[Any]  # as given: of any real type and layout, and perhaps masked. Read `z` or `rows`
    x: Floats
    y: Floats
    about: About = UNDESCRIBED
    mesh: Mesh | None = None

    @property
    def extent(self) -> Extent:
        return self.mesh.extent if self.mesh else super().extent

    def on_indices(self) -> "Grid":
        """Return the grid without its mesh. `place` takes what is found on that grid back to this one."""
        return replace(self, about=UNDESCRIBED, mesh=None) if self.mesh else self

    def place(self, points: Floats) -> Floats:
        """Return the true positions of points that are given in terms of `x` and `y`."""
        return self.mesh.place(points) if self.mesh else points

    def rectified(self) -> "Grid":
        """Return a plain grid of the same heights, whose x and y have one unit. A mesh's cells get its usual size."""
        grid = self.isotropic()
        if not grid.mesh:
            return grid
        across, up = grid.mesh.usual_cell()
        return replace(grid.on_indices(), x=grid.x * across, y=grid.y * up)

    def isotropic(self) -> "Grid":
        """Return the grid with x multiplied by `x_scale`, so that x and y have one unit."""
        if self.x_scale == 1:
            return self
        if self.mesh:
            return replace(self, about=UNDESCRIBED, mesh=Mesh(self.mesh.x * self.x_scale, self.mesh.y))
        return replace(self, about=UNDESCRIBED, x=self.x * self.x_scale)

    @cached_property
    def z(self) -> Floats:
        return self.rows(slice(None))

    @cached_property
    def height_range(self) -> tuple[float, float]:
        """The lowest and the highest height, found without making `z`. They are NaN if there is no data."""

        def ends(first_row: int) -> tuple[float, float]:
            block = heights[first_row : first_row + step]
            block = real_numbers(block, "the grid") if np.ma.is_masked(block) else np.asarray(block)
            return float(np.fmin.reduce(block, None)), float(np.fmax.reduce(block, None))

        heights = self.heights.T if self.heights.flags.f_contiguous else self.heights
        step = max(1, _BLOCK_NODES // heights.shape[1])
        lows, highs = np.array(map_threads(ends, range(0, len(heights), step))).T
        return float(np.fmin.reduce(lows)), float(np.fmax.reduce(highs))

    def rows(self, rows: slice) -> Floats:
        """Return `z[rows]`, without a copy of the rest: a large grid of int16 is a quarter of the size of its `z`."""
        return np.require(real_numbers(self.heights[rows], "the grid"), requirements=["C", "A", "W"])

    @classmethod
    def of(
        cls, z: ArrayLike, x: ArrayLike | None = None, y: ArrayLike | None = None, about: About = UNDESCRIBED
    ) -> "Grid":
        """Masked and infinite heights become no data, and so do nodes that have no position.

        x and y default to the indices. They may be lists that increase or decrease, numpy's meshgrids of any kind,
        or the position of every node of a curvilinear grid.
        """
        heights = z if isinstance(z, np.ndarray) and z.dtype.kind in "biuf" else real_numbers(z, "the grid")
        if heights.size == 0:
            raise InputError("the grid is empty")
        if heights.ndim != 2 or min(heights.shape) < 2:
            shape = " × ".join(map(str, heights.shape)) or "one number"
            raise InputError(f"a grid needs two dimensions, with at least 2 rows and 2 columns; this is {shape}")
        grid = cls._placed(heights, x, y, about)
        if heights.dtype.kind == "f" and np.abs(grid.height_range).max() > _ENDLESS:
            endless = abs(grid.z) > _ENDLESS
            warn(f"{np.count_nonzero(endless)} infinite value(s) count as no data")
            return replace(grid, heights=np.where(endless, np.nan, grid.z))
        return grid

    @classmethod
    def _placed(cls, heights: NDArray[Any], x: ArrayLike | None, y: ArrayLike | None, about: About) -> "Grid":
        xs, ys = _spread_over(x, "x", heights.shape, 1), _spread_over(y, "y", heights.shape, 0)
        if _repeats(xs, 1) and _repeats(ys, 0):  # x changes from row to row, as in a meshgrid indexed by "ij"
            heights, xs, ys = heights.T, xs.T, ys.T
        if not (_repeats(xs, 0) and _repeats(ys, 1)):
            heights, mesh = _on_mesh(heights, xs, ys)
            columns, rows = (np.arange(count, dtype=np.float64) for count in heights.shape[::-1])
            return cls(heights, columns, rows, about, mesh)
        xs, ys = _monotonic(xs[0], "x"), _monotonic(ys[:, 0], "y")
        if xs[0] > xs[-1]:
            xs, heights = xs[::-1], heights[:, ::-1]
        if ys[0] > ys[-1]:
            ys, heights = ys[::-1], heights[::-1]
        return cls(heights, xs.copy(), ys.copy(), about)


@dataclass(frozen=True, eq=False)
class Points(_Located):
    """Heights at scattered positions: all finite, all distinct, and not all on one line."""

    x: Floats
    y: Floats
    z: Floats
    about: About = UNDESCRIBED

    def isotropic(self) -> "Points":
        """Return the points with x multiplied by `x_scale`, so that x and y have one unit."""
        return self if self.x_scale == 1 else replace(self, about=UNDESCRIBED, x=self.x * self.x_scale)

    @classmethod
    def of(cls, x: ArrayLike, y: ArrayLike, z: ArrayLike, about: About = UNDESCRIBED) -> "Points":
        """Drops points without a value and averages those at one position, each with a warning."""
        columns = [real_numbers(values, name).ravel() for values, name in ((x, "x"), (y, "y"), (z, "z"))]
        if len({len(column) for column in columns}) != 1:
            raise InputError(f"x, y and z differ in length: {', '.join(str(len(c)) for c in columns)}")
        table = np.array(columns)
        known = np.isfinite(table).all(axis=0)
        if not known.all():
            warn(f"{np.count_nonzero(~known)} point(s) with a missing or infinite value were dropped")
        xs, ys, zs = _average_duplicates(*table[:, known])
        if len(xs) < 3:
            raise InputError(f"contouring needs at least 3 distinct points; there are {len(xs)}")
        spread = np.linalg.svd(np.column_stack([xs - xs.mean(), ys - ys.mean()]), compute_uv=False)
        rounding = np.spacing(max(abs(xs).max(), abs(ys).max())) * math.sqrt(len(xs))
        if spread[1] <= max(1e-9 * spread[0], 2 * rounding):
            raise InputError(f"all {len(xs)} points lie on one line, so they define no surface")
        return cls(xs.copy(), ys.copy(), zs.copy(), about)


Field = Grid | Points


def height_range(field: Field) -> tuple[float, float]:
    """Return the lowest and the highest height, or NaN for both if there is no data."""
    return field.height_range if isinstance(field, Grid) else (float(field.z.min()), float(field.z.max()))


def real_numbers(values: ArrayLike, what: str) -> Floats:
    """Return float64 values, with NaN for masked ones. They are not copied unless they must be."""
    try:
        array: NDArray[Any] = values if isinstance(values, np.ndarray) else np.asarray(values)
        if array.dtype.kind not in "biufO":
            raise TypeError
        return np.asarray(np.ma.filled(array.astype(np.float64, copy=False), np.nan))
    except (TypeError, ValueError):
        raise InputError(f"{what} must hold real numbers, in rows of equal length") from None


def _spread_over(values: ArrayLike | None, name: str, shape: tuple[int, ...], along: int) -> Floats:
    """Return one coordinate of every node, with no copy. A plain list runs `along` the rows (0) or columns (1)."""
    given = np.arange(shape[along], dtype=np.float64) if values is None else real_numbers(values, name)
    if given.shape == (shape[along],):
        given = np.expand_dims(given, 1 - along)
    if given.shape not in (shape, (shape[0], 1), (1, shape[1])):
        lines = ("rows", "columns")[along]
        raise InputError(f"{name} needs one value for each of the {shape[along]} {lines}, or one for each node")
    return np.broadcast_to(given, shape)


def _repeats(values: Floats, along: int) -> bool:
    """Whether all rows (0), or all columns (1), are the same. The last is tried first, to spare a whole pass."""
    lines = values.T if along else values
    return not lines.strides[0] or bool((lines[-1] == lines[0]).all() and (lines == lines[0]).all())


def _monotonic(axis: Floats, name: str) -> Floats:
    steps = np.diff(axis)
    if not np.isfinite(axis).all() or not ((steps > 0).all() or (steps < 0).all()):
        raise InputError(f"{name} must be finite and strictly increasing or strictly decreasing")
    return axis


def _on_mesh(heights: NDArray[Any], x: Floats, y: Floats) -> tuple[NDArray[Any], Mesh]:
    """A node with no position loses its height and borrows the nearest node's position, so that all are finite."""
    mesh = Mesh(np.ascontiguousarray(x), np.ascontiguousarray(y))
    if not np.isfinite(mesh.extent).all():
        from scipy.ndimage import distance_transform_edt

        lost = ~(np.isfinite(x) & np.isfinite(y))
        if lost.all():
            raise InputError("no node of the grid has a finite x and y")
        nearest = tuple(distance_transform_edt(lost, return_distances=False, return_indices=True))
        heights, mesh = np.where(lost, np.nan, real_numbers(heights, "the grid")), Mesh(x[nearest], y[nearest])
    west, south, east, north = mesh.extent
    if west == east or south == north:
        raise InputError("the grid covers no area: all its nodes have the same x, or the same y")
    if mesh.is_tangled():
        warn("the grid's cells fold over one another, so its contours may cross; are these scattered points?")
    return heights, mesh


def _average_duplicates(x: Floats, y: Floats, z: Floats) -> tuple[Floats, Floats, Floats]:
    _, first, group, counts = np.unique(x + 1j * y, return_index=True, return_inverse=True, return_counts=True)
    if len(first) == len(x):
        return x, y, z
    warn(f"{np.count_nonzero(counts > 1)} position(s) occur more than once; their heights were averaged")
    order = np.argsort(first)
    return x[first[order]], y[first[order]], (np.bincount(group, z) / counts)[order]
