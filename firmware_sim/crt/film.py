"""What the film receives from the beam, and what developing makes of it.

The spot is a Gaussian. A vector's exposure is the spot integrated along it, so the vectors of a line join
without a bead, and exposures add, so a line struck twice is darker. The middle of a long, heavy line is 1.
"""

import math

import numpy as np
from numpy.typing import NDArray

from firmware_sim.core.arrays import Bytes, Floats
from firmware_sim.core.compiled import inline, kernel
from firmware_sim.core.trace import Move, Trace
from firmware_sim.crt.settings import EXPOSURES, Settings

Raster = NDArray[np.float32]

_SIGMAS_PER_WIDTH = 2 * math.sqrt(2 * math.log(2))
_PIXEL_SIGMA = 0.42  # the least blur that keeps a thin line from aliasing
_BAND_BYTES = 2**20  # many vectors are exposed a band of rows at a time, which stays in the cache
_SPEED = 2.8  # of the film; assumed

# The spot across a vector, and its running integral along one, from -_REACH to _REACH sigmas.
_REACH, _SAMPLES = 3.0, 1025
_SIGMAS = np.linspace(-_REACH, _REACH, _SAMPLES, dtype=np.float32)
_ACROSS = np.exp(-(_SIGMAS**2) / 2) * (abs(_SIGMAS) < _REACH)
_ALONG = np.maximum.accumulate(np.cumsum(_ACROSS) - _ACROSS / 2) / np.cumsum(_ACROSS)[-1]
_FRACTION_BITS = 16
_EDGE, _HALF_SAMPLE = _SAMPLES // 2 << _FRACTION_BITS, 1 << _FRACTION_BITS - 1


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
    """How opaque the film turns, from 0 to 1: 1 - exp(-(speed × exposure)^1.5), with a toe and a shoulder."""
    film = np.sqrt(exposure)
    film *= exposure
    film *= -(_SPEED**1.5)
    return np.subtract(1, np.exp(film, out=film), out=film)


def strike(raster: Raster, ends: Floats, style: Bytes, settings: Settings, magnification: float) -> None:
    """Add vectors (column, row, column, row) to `raster`; one of no length is a point.

    `magnification` is pixels to a raster, for the size of the spot. A spot that is widened to suit the pixels
    is dimmed to match, so that it gives the same light.
    """
    spot = np.repeat(settings.widths, len(EXPOSURES)) * (magnification / _SIGMAS_PER_WIDTH)
    sigma = np.hypot(spot, _PIXEL_SIGMA)
    peak = np.tile([settings.light_exposure, 1.0], len(settings.widths)) * spot / sigma
    band = max(_BAND_BYTES // raster[0].nbytes, 1) if len(ends) > len(raster) else len(raster)
    for first in range(0, len(raster), band):
        _strike(raster, first, min(first + band, len(raster)) - 1, ends, style, sigma, peak)


@inline
def _sample(place: int) -> np.uint64:
    """The entry of a table for a place in fixed point, measured from the middle of the spot."""
    return np.uint64(min(max((place >> _FRACTION_BITS) + _SAMPLES // 2, 0), _SAMPLES - 1))


@kernel
def _strike(raster: Raster, low: int, high: int, ends: Floats, style: Bytes, sigma: Floats, peak: Floats) -> None:
    """Expose rows `low` to `high`."""
    for i in range(len(ends)):
        x, y, dx, dy = ends[i, 0], ends[i, 1], ends[i, 2] - ends[i, 0], ends[i, 3] - ends[i, 1]
        reach, height = _REACH * sigma[style[i]], np.float32(peak[style[i]])
        top, bottom = max(y + min(dy, 0) - reach, low), min(y + max(dy, 0) + reach, high)
        left, right = max(x + min(dx, 0) - reach, 0), min(x + max(dx, 0) + reach, raster.shape[1] - 1)
        if top > bottom or left > right:
            continue
        length, per_pixel = math.sqrt(dx * dx + dy * dy), _EDGE / reach
        east, north = (dx / length * per_pixel, dy / length * per_pixel) if length else (per_pixel, 0.0)
        span, on, over = int(length * per_pixel), int(east), int(north)
        slope, half = (dx / dy, reach * length / abs(dy)) if abs(dy) > 1e-6 else (0.0, math.inf)
        for row in range(math.ceil(top), int(bottom) + 1):
            middle = x + (row - y) * slope
            first = math.ceil(min(max(middle - half, left), right + 1))
            count = math.floor(max(min(middle + half, right), -1.0)) + 1 - first
            along = int((first - x) * east + (row - y) * north) + _HALF_SAMPLE
            across = int((row - y) * east - (first - x) * north) + _HALF_SAMPLE
            near_an_end = min(along, along + count * on) < _EDGE or max(along, along + count * on) > span - _EDGE
            for column in range(first, first + count):
                light = height * _ACROSS[_sample(across)]
                if near_an_end:
                    lit = _ALONG[_sample(along)] - _ALONG[_sample(along - span)]
                    light *= lit if length else _ACROSS[_sample(along)]
                raster[np.uint64(row), np.uint64(column)] += light
                along += on
                across -= over
