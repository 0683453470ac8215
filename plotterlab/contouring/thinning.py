"""Dropping the vertices that a tolerance does not need (Douglas and Peucker 1973)."""

import numpy as np

from firmware_sim.core.arrays import Flags, Floats, Ints
from firmware_sim.core.compiled import kernel
from firmware_sim.core.polylines import Polylines

_TIE = 1 + 1e-6  # the first of two equally far vertices wins, whatever the rounding


def thin(lines: Polylines, tolerance: float) -> Polylines:
    """Return the same lines within `tolerance`, and a ring with at least three corners.

    Specks go, such as the line round a summit that only touches the level.
    """
    vertices, offsets = lines
    if not len(vertices):
        return lines
    spans = np.maximum.reduceat(vertices, lines.first) - np.minimum.reduceat(vertices, lines.first)
    visible = np.flatnonzero(spans.max(axis=1) > tolerance / 10)
    return lines.keep_vertices(_needed(vertices, offsets, tolerance)).take(visible)


@kernel
def _needed(vertices: Floats, offsets: Ints, tolerance: float) -> Flags:
    keep = np.zeros(len(vertices), np.bool_)
    for line in range(len(offsets) - 1):
        start, last = offsets[line], offsets[line + 1] - 1
        keep[start] = keep[last] = True
        ring = vertices[start, 0] == vertices[last, 0] and vertices[start, 1] == vertices[last, 1]
        owed = 2 if ring else 0
        while start < last:
            end = start + 1
            while not keep[end]:
                end += 1
            x, y = vertices[start, 0], vertices[start, 1]
            dx, dy = vertices[end, 0] - x, vertices[end, 1] - y
            inverse = 1 / (dx * dx + dy * dy) if dx or dy else 0.0
            worst, farthest = 0.0 if owed else tolerance * tolerance, start
            for i in range(start + 1, end):
                u, v = vertices[i, 0] - x, vertices[i, 1] - y
                t = min(max((u * dx + v * dy) * inverse, 0.0), 1.0)
                gap = (u - t * dx) ** 2 + (v - t * dy) ** 2
                if gap > worst * _TIE:
                    worst, farthest = gap, i
            if farthest > start:
                keep[farthest], owed = True, max(owed - 1, 0)
            else:
                start = end
    return keep
