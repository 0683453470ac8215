"""Levels as they are typed, and the heights of flats as they are stored.

A lake at 305.3 is 305.29998779 in 32 bits, and a dry cell of a packed file may unpack to 2e-15. A level that misses
such a flat by a rounding error would leave it with no shore. So that level is traced at the stored height, and keeps
its typed value as its name.
"""

import numpy as np

from firmware_sim.core.arrays import Floats
from plotterlab.fields.values import Field, Grid, height_range

_ROUNDING = 2.5e-7  # of a value: two steps of a 32-bit number
_UNSEEN = 1e-3  # of the data's range: no level moves further, however large the heights are
_SAMPLED = 150_000  # nodes of a grid, in whole rows


def as_stored(levels: Floats, field: Field) -> Floats:
    """Return the levels, each moved on to a flat that it misses only by rounding. They still increase."""
    flats = _repeated_heights(field)
    if not (len(flats) and len(levels)):
        return levels
    nearest = np.searchsorted(levels[:-1] / 2 + levels[1:] / 2, flats)
    missed = np.abs(levels[nearest] - flats) <= _slack(levels[nearest], *height_range(field))
    missed &= ~np.isin(levels[nearest], flats) & ~np.isin(flats, levels)
    stored = levels.copy()
    stored[nearest[missed]] = flats[missed]
    return stored


def as_typed(height: float, field: Field) -> float:
    """Return the short decimal that a flat's height was stored for. Any other height comes back as it is."""
    if height not in _repeated_heights(field):
        return height
    decimals = np.array([0.0, *(float(f"{height:.{digits}g}") for digits in range(1, 8))])
    fitting = decimals[np.abs(decimals - height) <= _slack(decimals, *height_range(field))]
    return float(fitting[0]) if len(fitting) else height


def _slack(levels: Floats, low: float, high: float) -> Floats:
    """Return how far rounding may have moved each value. Zero is moved by the offset that a file is packed with."""
    return np.minimum(_ROUNDING * np.where(levels == 0, high - low, np.abs(levels)), _UNSEEN * (high - low))


def _repeated_heights(field: Field) -> Floats:
    """Return the heights that may be those of flats. Whole numbers, which are stored exactly, are left out."""
    if not isinstance(field, Grid):
        heights, counts = np.unique(field.z, return_counts=True)
        repeated = heights[counts > 2]
    elif field.heights.dtype.kind == "f":
        rows = field.rows(slice(None, None, 1 + field.heights.size // _SAMPLED))
        repeated = rows[:, 1:][rows[:, 1:] == rows[:, :-1]]
    else:
        return np.empty(0)
    return np.unique(repeated[repeated != np.rint(repeated)])
