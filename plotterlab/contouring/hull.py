"""Keeping lines inside a convex outline: the hull of scattered points, or their bounding box."""

import math

import numpy as np
from scipy.spatial import ConvexHull

from firmware_sim.core.arrays import Floats, Ints
from firmware_sim.core.clipping import narrowed
from firmware_sim.core.compiled import kernel
from firmware_sim.core.polylines import Polylines
from plotterlab.fields.values import Points


def outline_of(points: Points, hull: bool = True) -> Floats:
    """Return the corners of the convex hull, or else of the bounding box, anticlockwise."""
    if not hull:
        west, south, east, north = points.extent
        return np.array([[west, south], [east, south], [east, north], [west, north]])
    positions = np.column_stack([points.x, points.y])
    square = (positions - positions.min(axis=0)) / np.ptp(positions, axis=0)
    return np.asarray(positions[ConvexHull(square).vertices])


def rows_inside(outline: Floats, y: Floats, margin: float) -> tuple[Floats, Floats]:
    """Return, for each y, the least and the greatest x of the outline grown by `margin` in x and in y."""
    limits = []
    for sign in (1, -1):  # the left side, then the left side of the outline turned half round
        corners, rows = sign * outline, sign * y
        corners = np.roll(corners, -np.lexsort((corners[:, 0], -corners[:, 1]))[0], axis=0)
        side = corners[np.lexsort((corners[:, 0], corners[:, 1]))[0] :: -1]
        nearest = np.clip(side[side[:, 0].argmin(), 1], rows - margin, rows + margin)
        limits.append(sign * (np.interp(nearest, side[:, 1], side[:, 0]) - margin))
    return limits[0], limits[1]


def clip(lines: Polylines, outline: Floats, *, whole_steps: bool = False) -> Polylines:
    """Return the parts of the lines that lie inside the outline. A ring is not cut where it merely began.

    With `whole_steps`, lines that run from point to point of the unit lattice are cut at such points.
    """
    vertices, offsets = lines
    centre = outline.mean(axis=0)
    bearings = np.arctan2(*(outline - centre).T[::-1])
    corners = np.roll(outline - centre, -bearings.argmin(), axis=0)
    facing = np.searchsorted(np.sort(bearings), np.arctan2(*(vertices - centre).T[::-1])) - 1
    enter, leave = _spans(vertices - centre, facing % len(corners), corners, 1e-12 * np.ptp(corners)).T
    moves = np.diff(vertices, axis=0)
    if whole_steps:
        steps = np.maximum(np.abs(moves).max(axis=1), 1)
        enter, leave = np.ceil(enter * steps) / steps, np.floor(leave * steps) / steps
    visible = enter < leave
    visible[offsets[1:-1] - 1] = False
    pieces = []
    for start, end in zip(offsets[:-1].tolist(), (offsets[1:] - 1).tolist(), strict=True):
        span = np.s_[start:end]
        if visible[span].any():
            pieces += _pieces(vertices[start : end + 1], np.flatnonzero(visible[span]), enter[span], leave[span])
    return Polylines.of(map(np.rint, pieces) if whole_steps else pieces)


def _pieces(line: Floats, visible: Ints, enter: Floats, leave: Floats) -> list[Floats]:
    """Return one line's unbroken runs of visible segments."""
    broken = (np.diff(visible) > 1) | (leave[visible[:-1]] < 1) | (enter[visible[1:]] > 0)
    pieces = []
    for run in np.split(visible, np.flatnonzero(broken) + 1):
        first, last = run[0], run[-1]
        piece = line[first : last + 2].copy()
        piece[0] += enter[first] * (line[first + 1] - line[first])
        piece[-1] -= (1 - leave[last]) * (line[last + 1] - line[last])
        pieces.append(piece)
    if len(pieces) > 1 and (pieces[0][0] == pieces[-1][-1]).all():
        pieces[0] = np.concatenate([pieces.pop()[:-1], pieces[0]])
    return pieces


@kernel
def _spans(vertices: Floats, facing: Ints, corners: Floats, slack: float) -> Floats:
    """Return, for each segment, the shares of its length at which it enters and leaves the outline.

    `facing` is the side that each vertex faces from the centre. Nearly always, those two sides decide.
    """
    spans, sides = np.empty((max(len(vertices) - 1, 0), 2)), len(corners)
    for n in range(len(spans)):
        enter, leave = 0.0, 1.0
        for turn in range(sides + 2):
            side = facing[n + turn] if turn < 2 else turn - 2
            x, y = corners[side, 0], corners[side, 1]
            dx, dy = corners[(side + 1) % sides, 0] - x, corners[(side + 1) % sides, 1] - y
            start = dx * (vertices[n, 1] - y) - dy * (vertices[n, 0] - x)  # how far inside
            end = dx * (vertices[n + 1, 1] - y) - dy * (vertices[n + 1, 0] - x)
            outside = -slack * math.hypot(dx, dy)
            if min(start, end) < outside:  # a segment that is outside only by rounding is left whole
                enter, leave = narrowed(enter, leave, start - end, start)
            if enter >= leave or (turn == 1 and enter == 0 and leave == 1):
                break
        spans[n, 0], spans[n, 1] = enter, leave
    return spans
