"""Bringing together longitudes that lie on both sides of 180°, or of 0° where they are counted to 360°."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from firmware_sim.core.arrays import Floats

_OCEAN = 120.0  # degrees: scattered points are parted only at a gap as wide as this


def of_points(longitudes: Floats) -> Floats:
    """Return the longitudes with the widest empty stretch outside them, and not among them."""
    ordered = np.unique(longitudes[np.isfinite(longitudes)])
    if np.ptp(ordered) <= 180:
        return longitudes
    gaps = np.diff(ordered)
    widest = int(gaps.argmax())
    if gaps[widest] <= max(_OCEAN, 360 - np.ptp(ordered)):
        return longitudes
    return _parted_after(longitudes, ordered[widest])


def of_columns(longitudes: Floats, z: NDArray[Any]) -> tuple[Floats, NDArray[Any]]:
    """Return a grid's longitudes as one run, and its heights with their columns in the same order."""
    steps = np.diff(longitudes)
    if (steps > 0).any() and (steps < 0).any():  # in order on the globe, but not as numbers: 358, 0, 2
        return _near_greenwich(np.unwrap(longitudes, period=360)), z
    gaps, round_the_back = np.sort(abs(steps)), 360 - np.ptp(longitudes)
    if len(gaps) < 2 or round_the_back < 0 or gaps[-1] <= 1.5 * max(round_the_back, gaps[-2]):
        return longitudes, z
    widest = int(abs(steps).argmax())  # sorted as numbers, but not on the globe: 0, 2, 358
    joined, order = np.unique(_parted_after(longitudes, longitudes[widest : widest + 2].min()), return_index=True)
    return joined, z[..., order]


def of_mesh(longitudes: Floats, z: NDArray[Any]) -> tuple[Floats, NDArray[Any]]:
    """Do the same for a curvilinear grid. If it cannot be laid out flat, the cells at its seam become holes."""
    if not _beside_seam(longitudes).any():
        return longitudes, z
    ordered = np.unique(longitudes[np.isfinite(longitudes)])
    joined = _parted_after(longitudes, ordered[np.diff(ordered).argmax()])
    if not _beside_seam(joined).any():
        return joined, z
    if not _beside_seam(unrolled := _unrolled(longitudes)).any():  # it is a band round the globe
        return _near_greenwich(unrolled), z
    return longitudes, np.where(_beside_seam(longitudes), np.nan, z)


def holds_pole(longitudes: Floats) -> bool:
    """Whether the border of a curvilinear grid goes once round a pole."""
    border = np.concatenate([longitudes[0], longitudes[:, -1], longitudes[-1, ::-1], longitudes[::-1, 0]])
    border = border[np.isfinite(border)]
    turns = (np.diff(border, append=border[:1]) + 180) % 360 - 180
    return bool(abs(turns.sum()) > 180)


def _unrolled(longitudes: Floats) -> Floats:
    """Add whole turns, so that no step down the first column or along a row is a leap."""
    if not np.isfinite(longitudes).all():
        return longitudes
    first = np.unwrap(longitudes[:, :1], period=360, axis=0)
    return np.unwrap(np.hstack([first, longitudes[:, 1:]]), period=360, axis=1)


def _beside_seam(longitudes: Floats) -> NDArray[np.bool_]:
    """Mark one end of each edge that leaps across the map."""
    leaps = np.zeros(longitudes.shape, np.bool_)
    leaps[1:] = abs(np.diff(longitudes, axis=0)) > 180
    leaps[:, 1:] |= abs(np.diff(longitudes, axis=1)) > 180
    return leaps


def _parted_after(longitudes: Floats, last: float) -> Floats:
    """Move the longitudes up to `last` once round the globe, so that they follow the others."""
    low = longitudes <= last
    return longitudes + 360 * low if np.nanmin(longitudes) < 0 else longitudes - 360 * ~low


def _near_greenwich(longitudes: Floats) -> Floats:
    if longitudes.min() < -180:
        return longitudes + 360
    return longitudes - 360 if longitudes.max() > 360 and longitudes.min() >= 180 else longitudes
