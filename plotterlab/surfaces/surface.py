"""The form that every surface takes: `fit` it to data, then call it on arrays."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from numbers import Real
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from firmware_sim.core.arrays import Floats
from plotterlab.errors import InputError
from plotterlab.fields.values import Points
from plotterlab.parallel import map_threads

_BATCH = 4096  # positions for one thread at a time


class Surface(ABC):
    """A height for each position. Each kind has a class method `fit` that takes the data."""

    def __call__(self, x: ArrayLike, y: ArrayLike) -> Floats:
        """Return heights at x and y, which broadcast against each other. NaN where the surface is not defined."""
        return evaluate(self._heights, x, y)

    @abstractmethod
    def _heights(self, x: Floats, y: Floats) -> Floats:
        """Do the same for two flat arrays of finite numbers. Called from several threads."""


def evaluate(function: Callable[[Floats, Floats], Floats], x: ArrayLike, y: ArrayLike) -> Floats:
    """Return `function` of flat, finite positions, applied on all cores to arrays of any shape."""
    try:
        xs, ys = np.broadcast_arrays(np.asarray(x, np.float64), np.asarray(y, np.float64))
    except (TypeError, ValueError):
        raise InputError("x and y must be numbers, in shapes that broadcast against each other") from None
    finite = np.isfinite(xs) & np.isfinite(ys)
    a, b = xs[finite], ys[finite]
    starts = range(0, max(len(a), 1), _BATCH)
    values = np.concatenate(map_threads(lambda i: function(a[i : i + _BATCH], b[i : i + _BATCH]), starts))
    result = np.full(xs.shape + values.shape[1:], np.nan)
    result[finite] = values
    return result


class Frame(NamedTuple):
    """Coordinates in which the data is centred and one unit across, so that no digits go on its position."""

    x: float
    y: float
    size: float

    @classmethod
    def around(cls, points: Points) -> "Frame":
        west, south, east, north = points.extent
        return cls((west + east) / 2, (south + north) / 2, max(east - west, north - south))

    def inward(self, x: Floats, y: Floats) -> Floats:
        """Return data coordinates as (n, 2) positions in the frame."""
        return np.column_stack([(x - self.x) / self.size, (y - self.y) / self.size])

    def outward(self, positions: Floats) -> Floats:
        return positions * self.size + (self.x, self.y)


def check_number(name: str, value: object, *, above: float = -math.inf, least: float = -math.inf) -> None:
    """Refuse an option that is neither None nor a finite number in range."""
    if value is None:
        return
    if not isinstance(value, Real) or not math.isfinite(value) or value <= above or value < least:
        bound = f" above {above:g}" if above > -math.inf else f" from {least:g}" if least > -math.inf else ""
        raise InputError(f"{name} must be a finite number{bound}, not {value!r}")
