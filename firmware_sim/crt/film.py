"""What the film receives from the beam, and what developing makes of it.

The spot is a Gaussian. A vector's exposure is the spot integrated along it, so the vectors of a line join
without a bead, and exposures add, so a line struck twice is darker. The middle of a long, heavy line is 1.
"""

import math

import numpy as np
from numpy.typing import NDArray

from firmware_sim.arrays import Bytes, Floats
from firmware_sim.compiled import inline, kernel
from firmware_sim.crt.settings import EXPOSURES, Settings
from firmware_sim.trace import Move, Trace

__all__ = ["develop", "expose"]

Raster = NDArray[np.float32]

_SIGMAS_PER_WIDTH = 2 * math.sqrt(2 * math.log(2))
_PIXEL_SIGMA = 0.42  # the least blur that keeps a thin line from aliasing
_SPEED, _CONTRAST = 3.0, 1.25  # of the film curve; assumed

# The spot across a vector, and its running integral along one, from -_REACH to _REACH sigmas.
_REACH, _SAMPLES = 3.2, 2049
_SIGMAS = np.linspace(-_REACH, _REACH, _SAMPLES)
_ACROSS = np.exp(-(_SIGMAS**2) / 2) * (abs(_SIGMAS) < _REACH)
_ALONG = (np.cumsum(_ACROSS) - _ACROSS / 2) / _ACROSS.sum()


def expose(trace: Trace, frame: int = 0) -> Raster:
    """The exposure of one frame at each raster point, as `[y, x]`."""
    settings = trace.profile.settings("crt", Settings)
    path = np.concatenate([[trace.home], trace.xy], dtype=np.float64)
    ends = np.hstack([path[:-1], path[1:]])
    lit = (trace.kind == Move.LOWER) | ((trace.kind == Move.DRAW) & (path[:-1] != path[1:]).any(axis=1))
    lit &= trace.frame == frame
    raster = np.zeros(settings.raster[::-1], np.float32)
    strike(raster, ends[lit], trace.style[lit], settings, 1.0)
    return raster


def develop(exposure: Raster) -> Raster:
    """The film curve: how opaque the film turns, from 0 to 1. It has a toe, and it saturates."""
    return -np.expm1(-((_SPEED * exposure) ** _CONTRAST))


def strike(raster: Raster, ends: Floats, style: Bytes, settings: Settings, magnification: float) -> None:
    """Add vectors (column, row, column, row) to `raster`; one of no length is a point.

    `magnification` is pixels to a raster, for the size of the spot. A spot that is widened to suit the pixels
    is dimmed to match, so that it gives the same light.
    """
    spot = np.repeat(settings.widths, len(EXPOSURES)) * (magnification / _SIGMAS_PER_WIDTH)
    sigma = np.hypot(spot, _PIXEL_SIGMA)
    peak = np.tile([settings.light_exposure, 1.0], len(settings.widths)) * spot / sigma
    _strike(raster, ends, style, sigma, peak)


@inline
def _sample(sigmas: float) -> np.uint64:
    return np.uint64(min(max((sigmas + _REACH) * ((_SAMPLES - 1) / (2 * _REACH)) + 0.5, 0.0), _SAMPLES - 1.0))


@kernel
def _strike(raster: Raster, ends: Floats, style: Bytes, sigma: Floats, peak: Floats) -> None:
    for i in range(len(ends)):
        x, y, dx, dy = ends[i, 0], ends[i, 1], ends[i, 2] - ends[i, 0], ends[i, 3] - ends[i, 1]
        length, spread, height = math.sqrt(dx * dx + dy * dy), sigma[style[i]], peak[style[i]]
        east, north = (dx / length / spread, dy / length / spread) if length else (1 / spread, 0.0)
        span, reach = length / spread, _REACH * spread
        left, right = max(x + min(dx, 0) - reach, 0), min(x + max(dx, 0) + reach, raster.shape[1] - 1)
        top, bottom = max(y + min(dy, 0) - reach, 0), min(y + max(dy, 0) + reach, raster.shape[0] - 1)
        if left > right or top > bottom:
            continue
        slope, half = (dx / dy, reach * length / abs(dy)) if abs(dy) > 1e-6 else (0.0, math.inf)
        for row in range(math.ceil(top), int(bottom) + 1):
            middle = x + (row - y) * slope
            first, last = min(max(middle - half, left), right + 1), max(min(middle + half, right), -1.0)
            for column in range(math.ceil(first), math.floor(last) + 1):
                along = (column - x) * east + (row - y) * north
                across = _ACROSS[_sample((row - y) * east - (column - x) * north)]
                dwell = (
                    _ALONG[_sample(along)] - _ALONG[_sample(along - span)]
                    if length
                    else _ACROSS[_sample(along)]
                )
                raster[np.uint64(row), np.uint64(column)] += height * across * dwell
