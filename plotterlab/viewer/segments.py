"""The moves of a reel as straight lines on the screen."""

import math
from typing import NamedTuple

import numpy as np

from firmware_sim.core.arrays import Bytes, Floats, Int32s, Ints
from firmware_sim.core.compiled import kernel
from firmware_sim.core.trace import Move
from plotterlab.viewer.camera import Camera
from plotterlab.viewer.reel import Reel

_TRAVEL, _DRAW, _LOWER = int(Move.TRAVEL), int(Move.DRAW), int(Move.LOWER)
_MARGIN = 0.1  # of the view's width: a line that passes this near may still show


class _Stretch(NamedTuple):
    """The moves between two positions. The arrays are the whole Trace's."""

    kind: Bytes
    xy: Int32s
    pen: Bytes
    start: float
    stop: float
    before: tuple[int, int]  # where the first of these moves starts


class _Projection(NamedTuple):
    origin: tuple[float, float]  # the pixel of the machine's (0, 0)
    unit: float  # pixels to a device unit
    size: tuple[int, int]


def segments_in_view(reel: Reel, camera: Camera, start: float, stop: float, marks: bool) -> tuple[Floats, Ints]:
    """Return the moves between two positions that leave a mark, or those that do not, and their rows.

    Each is (column, row, column, row), cut short where a position falls within it. A dot has no length.
    """
    trace, paper = reel.trace, reel.profile.paper
    stretch = _Stretch(trace.kind, trace.xy, trace.pen, float(start), float(stop), reel.unit_place(math.floor(start)))
    return _select(
        stretch, _Projection(camera.pixel(paper.origin_mm), reel.profile.unit_mm * camera.scale, camera.size), marks
    )


@kernel
def _select(stretch: _Stretch, projection: _Projection, marks: bool) -> tuple[Floats, Ints]:
    kind, xy, pen, start, stop, before = stretch
    origin, unit, size = projection
    most = math.ceil(stop) - math.floor(start)
    ends, rows = np.empty((most, 4)), np.empty(most, np.int64)
    count, margin = 0, _MARGIN * size[0]
    to_x, to_y = origin[0] + before[0] * unit, origin[1] - before[1] * unit
    for row in range(math.floor(start), math.ceil(stop)):
        x, y = to_x, to_y
        to_x, to_y = origin[0] + xy[row, 0] * unit, origin[1] - xy[row, 1] * unit
        if kind[row] == _LOWER:
            wanted = marks and pen[row] > 0 and row + 1 <= stop  # the pen marks when it has landed
        else:
            wanted = kind[row] == (_DRAW if marks else _TRAVEL)
        if not wanted or min(x, to_x) > size[0] + margin or min(y, to_y) > size[1] + margin:
            continue
        if max(x, to_x) > -margin and max(y, to_y) > -margin:
            first, last = max(start - row, 0.0), min(stop - row, 1.0)
            ends[count, 0], ends[count, 1] = x + first * (to_x - x), y + first * (to_y - y)
            ends[count, 2], ends[count, 3] = x + last * (to_x - x), y + last * (to_y - y)
            rows[count] = row
            count += kind[row] == _LOWER or ends[count, 0] != ends[count, 2] or ends[count, 1] != ends[count, 3]
    return ends[:count], rows[:count]
