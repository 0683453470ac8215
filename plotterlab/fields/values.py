"""Grid and Points. Build them with `of`, which checks and tidies what it is given."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from firmware_sim.core.arrays import Floats
from plotterlab.errors import InputError, warn
from plotterlab.parallel import map_threads

Extent = tuple[float, float, float, float]  # x min, y min, x max, y max

_ENDLESS = np.float64(1e300)  # a height beyond this counts as infinite, so that no difference overflows
_BLOCK_NODES = 1 << 17


@dataclass(frozen=True)
class About:
    """What a file said of its data, beyond the numbers."""

    name: str = ""  # of the height, such as a column heading
    geographic: bool = False  # x and y are longitude and latitude in degrees
    metres: float | None = None  # the length of one unit of x and y, where that is known


UNDESCRIBED = About()


class _Located:
    x: Floats
    y: Floats
    about: About

    @property
    def extent(self) -> Extent:
        return float(self.x.min()), float(self.y.min()), float(self.x.max()), float(self.y.max())

    @property
    def x_scale(self) -> float:
        """How long a unit of x is beside a unit of y: the cosine of the middle latitude, or 1."""
        _, south, _, north = self.extent
        return math.cos(math.radians((south + north) / 2)) if self.about.geographic else 1.0


@dataclass(frozen=True, eq=False)
class Grid(_Located):
    """Heights `z[row, column]` at `x[column]`, `y[row]`. Both axes increase; NaN means no data."""

    heights: NDArray[Any]  # as given: of any real type and layout, and perhaps masked. Read `z` or `rows`
    x: Floats
    y: Floats
    about: About = UNDESCRIBED

    @cached_property
    def z(self) -> Floats:
        return self.rows(slice(None))

    def rows(self, rows: slice) -> Floats:
        """`z[rows]`, without a copy of the rest: a large grid of int16 is a quarter of the size of its `z`."""
        return np.require(_numbers(self.heights[rows], "the grid"), requirements=["C", "A", "W"])

    @classmethod
    def of(
        cls, z: ArrayLike, x: ArrayLike | None = None, y: ArrayLike | None = None, about: About = UNDESCRIBED
    ) -> "Grid":
        """x and y default to the indices and may decrease. Masked and infinite heights become no data."""
        heights = z if isinstance(z, np.ndarray) and z.dtype.kind in "biuf" else _numbers(z, "the grid")
        if heights.size == 0:
            raise InputError("the grid is empty")
        if heights.ndim != 2 or min(heights.shape) < 2:
            shape = " × ".join(map(str, heights.shape)) or "one number"
            raise InputError(f"a grid needs two dimensions, with at least 2 rows and 2 columns; this is {shape}")
        if heights.dtype.kind == "f" and (count := _count_infinite(heights)):
            warn(f"{count} infinite value(s) count as no data")
            heights = np.where(abs(heights) <= _ENDLESS, np.ma.filled(heights, np.nan), np.nan)
        xs, ys = _axis(x, "x", heights.shape, 1), _axis(y, "y", heights.shape, 0)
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

    @classmethod
    def of(cls, x: ArrayLike, y: ArrayLike, z: ArrayLike, about: About = UNDESCRIBED) -> "Points":
        """Drops points without a value and averages those at one position, each with a warning."""
        columns = [_numbers(values, name).ravel() for values, name in ((x, "x"), (y, "y"), (z, "z"))]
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
    """The lowest and the highest; NaN if there is no data."""
    return float(np.fmin.reduce(field.z, axis=None)), float(np.fmax.reduce(field.z, axis=None))


def _numbers(values: ArrayLike, what: str) -> Floats:
    try:
        array: NDArray[Any] = values if isinstance(values, np.ndarray) else np.asarray(values)
        if array.dtype.kind not in "biufO":
            raise TypeError
        return np.asarray(np.ma.filled(array.astype(np.float64, copy=False), np.nan))
    except (TypeError, ValueError):
        raise InputError(f"{what} must hold real numbers, in rows of equal length") from None


def _count_infinite(heights: NDArray[Any]) -> int:
    def count(first_row: int) -> int:
        block = np.ma.filled(heights[first_row : first_row + step], np.nan)
        if np.fmin.reduce(block, None) >= -_ENDLESS and np.fmax.reduce(block, None) <= _ENDLESS:
            return 0
        return int(np.count_nonzero(abs(block) > _ENDLESS))

    step = max(1, _BLOCK_NODES // heights.shape[1])
    return sum(map_threads(count, range(0, len(heights), step)))


def _axis(values: ArrayLike | None, name: str, shape: tuple[int, ...], along: int) -> Floats:
    """One axis of a grid, given as a list or as one of numpy's meshgrid arrays."""
    if values is None:
        return np.arange(shape[along], dtype=np.float64)
    axis = _numbers(values, name)
    if axis.shape == shape and not np.diff(axis, axis=1 - along).any():
        axis = axis[0] if along else axis[:, 0]
    if axis.shape != (shape[along],):
        raise InputError(f"{name} needs one value for each of the {shape[along]} {('rows', 'columns')[along]}")
    steps = np.diff(axis)
    if not np.isfinite(axis).all() or not ((steps > 0).all() or (steps < 0).all()):
        raise InputError(f"{name} must be finite and strictly increasing or strictly decreasing")
    return axis


def _average_duplicates(x: Floats, y: Floats, z: Floats) -> tuple[Floats, Floats, Floats]:
    _, first, group, counts = np.unique(x + 1j * y, return_index=True, return_inverse=True, return_counts=True)
    if len(first) == len(x):
        return x, y, z
    warn(f"{np.count_nonzero(counts > 1)} position(s) occur more than once; their heights were averaged")
    order = np.argsort(first)
    return x[first[order]], y[first[order]], (np.bincount(group, z) / counts)[order]
