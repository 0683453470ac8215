"""Smooth lines from a walk over our own lattice: each point is moved on to the contour itself."""

import math

import numpy as np

from firmware_sim.core.arrays import Floats, Ints
from firmware_sim.core.compiled import kernel
from firmware_sim.core.polylines import Polylines
from plotterlab.contouring.mclain.windows import (
    POSITION,
    TIE,
    ZERO,
    Walks,
    Windows,
    cell_ahead,
    filled,
    height,
    posts,
)
from plotterlab.contouring.retracing import tidied
from plotterlab.contouring.thinning import thin

_NEAR_A_POST = 0.01  # of a gate's width
_MAX_HALVINGS = 10  # of a chord within one cell

_Offset = tuple[float, float]


def settled(windows: Windows, level: float, walks: Walks, tolerance: float) -> Polylines:
    """Return lines through the gates that keep within the tolerance of the contour."""
    ends, room = np.zeros_like(walks.offsets), np.empty((2 * len(walks.gates), 2))
    path = filled(room, lambda room: _settle(windows, level, walks, tolerance / 5, room, ends))
    lines = Polylines(path, ends)
    if (path[1:] == path[:-1]).all(axis=1).any():  # gates share a post that is on the level
        lines = tidied(lines)[0]
    return thin(lines, 0.75 * tolerance)


def _root(windows: Windows, level: float, i: int, j: int, start: _Offset, end: _Offset, within: float) -> float:
    """Return where the contour lies between a point above the level (0) and one below it (1), or else NaN.

    The points are offsets from lattice point (i, j). The method is false position, with a halving on every other turn.
    """
    (x0, y0), (x1, y1) = start, end
    low, high = 0.0, 1.0
    above, below = height(windows, i, j, x0, y0) - level, height(windows, i, j, x1, y1) - level
    if not above >= 0 > below:
        return np.nan
    within /= math.hypot(x1 - x0, y1 - y0)
    for turn in range(80):
        if high - low <= within:
            break
        t = (low + high) / 2 if turn % 2 else low + (high - low) * above / (above - below)
        t = min(max(t, low + within / 2), high - within / 2)
        miss = height(windows, i, j, x0 + t * (x1 - x0), y0 + t * (y1 - y0)) - level
        if miss >= 0:
            low, above = t, miss
        else:
            high, below = t, miss
    return low + (high - low) * above / (above - below)


@kernel
def _settle(windows: Windows, level: float, walks: Walks, tolerance: float, path: Floats, ends: Ints) -> int:
    """Fill `path` with points on the contour itself: one in each gate, and more where a chord would stray.

    The lattice must include the mesh lines, so that each of its cells lies in one window.
    """
    gates, offsets = walks
    pending = np.empty((_MAX_HALVINGS + 1, 2))
    count, x, y, i, j = 0, 0.0, 0.0, ZERO, ZERO
    for line in range(len(offsets) - 1):
        for gate in range(offsets[line], offsets[line + 1]):
            hi, hj, li, lj = posts(gates, gate)
            x0, y0, x1, y1 = (
                windows.x[hi, POSITION],
                windows.y[hj, POSITION],
                windows.x[li, POSITION],
                windows.y[lj, POSITION],
            )
            a, b = min(hi, li), min(hj, lj)
            west, south = windows.x[a, POSITION], windows.y[b, POSITION]
            t = _root(windows, level, a, b, (x0 - west, y0 - south), (x1 - west, y1 - south), tolerance)
            t = (0.0 if hi + hj > li + lj else 1.0) if math.isnan(t) else t  # lost to rounding at the far post
            if not _NEAR_A_POST < t < 1 - _NEAR_A_POST:
                post_i, post_j = (hi, hj) if t < 0.5 else (li, lj)
                if abs(height(windows, post_i, post_j, 0.0, 0.0) - level) < 2 * TIE:  # as at the edge of a flat
                    x0, y0, t = windows.x[post_i, POSITION], windows.y[post_j, POSITION], 0.0
            pending[0, 0], pending[0, 1], depth = x0 + t * (x1 - x0), y0 + t * (y1 - y0), 0
            spare = 1 << _MAX_HALVINGS if gate > offsets[line] else 0
            while depth >= 0:
                dx, dy = pending[depth, 0] - x, pending[depth, 1] - y
                chord = math.hypot(dx, dy)
                if spare and depth < _MAX_HALVINGS and chord > 4 * tolerance:
                    u, v = x + dx / 2 - windows.x[i, POSITION], y + dy / 2 - windows.y[j, POSITION]
                    t = _root(windows, level, i, j, (u - dy, v + dx), (u + dy, v - dx), tolerance) * 2 - 1
                    u, v = x + dx / 2 + t * dy, y + dy / 2 - t * dx
                    inside = windows.x[i, POSITION] <= u <= windows.x[i + 1, POSITION]
                    if (
                        abs(t) * chord > tolerance
                        and inside
                        and windows.y[j, POSITION] <= v <= windows.y[j + 1, POSITION]
                    ):
                        depth, spare = depth + 1, spare - 1
                        pending[depth, 0], pending[depth, 1] = u, v
                        continue
                x, y = pending[depth, 0], pending[depth, 1]
                if count < len(path):
                    path[count, 0], path[count, 1] = x, y
                count, depth = count + 1, depth - 1
            i, j = cell_ahead(hi, hj, li, lj)
        ends[line + 1] = count
    return count
