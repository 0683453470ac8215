"""The one clipper, for the machines and the host (Liang and Barsky 1984; Cyrus and Beck 1978).

A convex region is all that lies on the inner side of each of its walls. The visible part of a segment starts as the
whole of it, from share 0 to share 1 of its length, and each wall can only narrow that span. `narrowed` is that rule.
`span_inside` applies it to one segment in plain numbers, so kernels can call it, and `spans_inside` to arrays.
"""

import math
from typing import Any

import numpy as np

from firmware_sim.core.arrays import Floats, Ints
from firmware_sim.core.polylines import Polylines, Segments
from firmware_sim.core.profile import Box

EVERYWHERE = (-math.inf, -math.inf, math.inf, math.inf)
NOWHERE = (math.inf, math.inf, -math.inf, -math.inf)  # a box that any point would widen


def nearest(value: float) -> int:
    """Round to a whole unit. Halves round up, so that a whole shift changes no rounding."""
    return math.floor(value + 0.5)


def overlap(a: Box, b: Box) -> Box:
    """Return the common part of two boxes. If there is none, its corners are out of order and it holds no point."""
    return max(a[0], b[0]), max(a[1], b[1]), min(a[2], b[2]), min(a[3], b[3])


def narrowed(enter: float, leave: float, toward: float, room: float) -> tuple[float, float]:
    """Narrow a span by a wall. The segment starts `room` inside the wall, and moves `toward` it by so much."""
    if toward < 0:
        return max(enter, room / toward), leave
    if toward > 0:
        return enter, min(leave, room / toward)
    return enter, leave if room >= 0 else -1.0


def span_inside(x: float, y: float, dx: float, dy: float, box: Box) -> tuple[float, float]:
    """Return the first and last t from 0 to 1 for which (x + t dx, y + t dy) is in the box.

    If there is none, the first is the greater: (1, 0).
    """
    enter, leave = 0.0, 1.0
    for toward, room in ((-dx, x - box[0]), (dx, box[2] - x), (-dy, y - box[1]), (dy, box[3] - y)):
        enter, leave = narrowed(enter, leave, toward, room)
    return (enter, leave) if enter <= leave else (1.0, 0.0)


def spans_inside(start: Floats, step: Floats, low: Any, high: Any) -> tuple[Floats, Floats]:
    """Do as `span_inside` for (n, 2) arrays. `low` and `high` are the corners of one box, or of one for each."""
    with np.errstate(all="ignore"):
        at_low, at_high = (low - start) / step, (high - start) / step
    parallel, between = step == 0, (low <= start) & (start <= high)
    enter = np.where(parallel, np.where(between, 0.0, np.inf), np.minimum(at_low, at_high)).max(axis=1, initial=0)
    leave = np.where(parallel, 1.0, np.maximum(at_low, at_high)).min(axis=1, initial=1)
    return enter, leave


def clipped(lines: Polylines, box: Box | Floats) -> tuple[Polylines, Ints]:
    """Return the parts of `lines` inside a box, or each inside its own, and the line that each part came from."""
    start, end, line = lines.segments()
    boxes = np.broadcast_to(box, (len(line), 4)) if np.ndim(box) == 1 else np.asarray(box)[line]
    enter, leave = spans_inside(start, end - start, boxes[:, :2], boxes[:, 2:])
    kept = enter < leave
    start, end, enter, leave, boxes = (each[kept] for each in (start, end, enter[:, None], leave[:, None], boxes))
    low, high, step = boxes[:, :2], boxes[:, 2:], end - start
    cut_start, cut_end = start + enter * step, np.where(leave < 1, start + leave * step, end)
    return Segments(cut_start.clip(low, high), cut_end.clip(low, high), line[kept]).joined()
