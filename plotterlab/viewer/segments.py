"""The moves of a reel as straight lines on the screen."""

import math

import numpy as np

from firmware_sim.core.arrays import Bytes, Floats, Int32s, Ints
from firmware_sim.core.compiled import kernel
from firmware_sim.core.trace import Move
from plotterlab.viewer.camera import Camera
from plotterlab.viewer.reel import Reel

_TRAVEL, _DRAW, _LOWER = int(Move.TRAVEL), int(Move.DRAW), int(Move.LOWER)
_MARGIN = 0.1  # of the view's width: a line that passes this near may still show


def segments_in_view(reel: Reel, camera: Camera, start: float, stop: float, marks: bool) -> tuple[Floats, Ints]:
    """Between two positions, the moves that leave a mark, or those that do not, and the rows they come from.

    Each is (column, row, column, row), cut short where a position falls within it. A dot has no length.
    """
    trace, count = reel.trace, math.ceil(stop) - math.floor(start)
    ends, rows = np.empty((count, 4)), np.empty(count, np.int64)
    origin, unit = camera.pixel(reel.profile.paper.origin_mm), reel.profile.unit_mm * camera.scale
    count = _select(
        trace.kind, trace.xy, trace.pen, reel.unit_place(math.floor(start)), float(start), float(stop), marks,
        origin, unit, camera.size, ends, rows,
    )  # fmt: skip
    return ends[:count], rows[:count]


@kernel
def _select(
    kind: Bytes, xy: Int32s, pen: Bytes, before: tuple[int, int], start: float, stop: float, marks: bool,
    origin: tuple[float, float], unit: float, size: tuple[int, int], ends: Floats, rows: Ints,
) -> int:  # fmt: skip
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
    return count
