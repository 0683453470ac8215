"""Keeping lines inside a convex outline: the hull of scattered points, or their bounding box."""

import math
from typing import NamedTuple

import numpy as np
from scipy.spatial import ConvexHull

from firmware_sim.core.arrays import Floats, Ints, spread
from firmware_sim.core.clipping import narrowed
from firmware_sim.core.compiled import kernel
from firmware_sim.core.polylines import Polylines, Segments
from plotterlab.fields.values import Points


class Spans(NamedTuple):
    """Parts of segments, in order. Each runs from one share of its segment's length to another."""

    segment: Ints
    enter: Floats
    leave: Floats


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
    """Return the parts of the lines that lie inside the outline.

    With `whole_steps`, lines that run from point to point of the unit lattice are cut at such points.
    """
    vertices = lines.vertices
    centre = outline.mean(axis=0)
    bearings = np.arctan2(*(outline - centre).T[::-1])
    corners = np.roll(outline - centre, -bearings.argmin(), axis=0)
    facing = np.searchsorted(np.sort(bearings), np.arctan2(*(vertices - centre).T[::-1])) - 1
    enter, leave = _spans(vertices - centre, facing % len(corners), corners, 1e-12 * np.ptp(corners)).T
    rows = np.delete(np.arange(len(vertices)), lines.last)
    segments = Segments(vertices[rows], vertices[rows + 1], spread(lines.sizes - 1)[0])
    inside = parts_of(segments, Spans(np.arange(len(rows)), enter[rows], leave[rows]), 1.0 if whole_steps else None)
    return inside._replace(vertices=np.rint(inside.vertices)) if whole_steps else inside


def parts_of(segments: Segments, spans: Spans, step: float | None = None) -> Polylines:
    """Return the lines that these spans make up. A ring is not cut where it merely began.

    With `step`, the segments are runs on a lattice of that step, and are cut only at its points.
    """
    start, end, line = (each[spans.segment] for each in segments)
    move, enter, leave = end - start, spans.enter[:, None], spans.leave[:, None]
    if step:
        steps = np.maximum(np.rint(np.abs(move).max(axis=1, keepdims=True) / step), 1)
        enter, leave = np.ceil(enter * steps) / steps, np.floor(leave * steps) / steps
    start, end = start + enter * move, end - (1 - leave) * move
    kept = (enter < leave)[:, 0] & (start != end).any(axis=1)
    start, end, line = start[kept], end[kept], line[kept]
    return _rings_mended(*Segments(start, end, line).joined())


def _rings_mended(parts: Polylines, source: Ints) -> Polylines:
    """Join the last part of each source line to its first part, where the one ends at the start of the other."""
    first, last = np.flatnonzero(np.diff(source, prepend=-1)), np.flatnonzero(np.diff(source, append=-1))
    meet = (first < last) & (parts.vertices[parts.first[first]] == parts.vertices[parts.last[last]]).all(axis=1)
    if not meet.any():
        return parts
    lines = dict(enumerate(parts.lines()))
    for head, tail in zip(first[meet].tolist(), last[meet].tolist(), strict=True):
        lines[head] = np.concatenate([lines.pop(tail)[:-1], lines[head]])
    return Polylines.of(lines.values())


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
