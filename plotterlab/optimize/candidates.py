"""The lattice points among which the simplifier chooses its vertices.

A line that may stray within a band needs the fewest corners when it turns at the band's outer edge. So each station
offers the lattice point that lies farthest out there. A station at a source vertex also offers the farthest on the
inside, and the nearest, which keeps a true corner where it is.
"""

import math
from typing import NamedTuple

import numpy as np

from firmware_sim.core.arrays import Bytes, Flags, Floats, Ints
from firmware_sim.core.compiled import kernel, plain_if
from firmware_sim.core.profile import Box
from plotterlab.optimize.indexing import HALF

FREE, STATION, PINNED = 0, 1, 2  # the roles of a source vertex
X, Y, ERROR = range(3)  # the columns of the table of candidates; the last is the distance from the source
AT_A_VERTEX = 3  # candidates, at most
_TINY = 1e-100  # keeps a vector of no length from dividing by zero, and leaves any other exactly of unit length


class Source(NamedTuple):
    """Source vertices, of which the first and last are pinned."""

    points: Floats
    role: Bytes
    opens: Flags  # a stroke begins here
    extra: Ints  # how many stations stand on the segment that leaves the vertex


class Candidates(NamedTuple):
    """Lattice points in order along the source. Each belongs to a source vertex, or to the segment that leaves it."""

    table: Floats
    offsets: Ints  # where those of each vertex begin. A station's first is the one nearest to it


def candidates(source: Source, radius: float, box: Box, small: bool) -> Candidates:
    """Return the candidates that lie inside `box`. A `small` job is done without the compiler."""
    table = np.empty((AT_A_VERTEX * len(source.points) + source.extra.sum(), 3))
    offsets = np.empty(len(source.points) + 1, np.int64)
    plain_if(small, _list)(source.points, source.role, source.extra, radius, np.array(box, float), table, offsets)
    return Candidates(table[: offsets[-1]], offsets)


@kernel
def _list(points: Floats, role: Bytes, extra: Ints, radius: float, box: Floats, table: Floats, offsets: Ints) -> None:
    count, last = 0, len(points) - 1
    for row in range(len(points)):
        offsets[row] = count
        if role[row] == FREE:
            continue
        x, y = points[row, 0], points[row, 1]
        near_x, near_y = min(max(np.floor(x + HALF), box[0]), box[2]), min(max(np.floor(y + HALF), box[1]), box[3])
        error = math.sqrt((near_x - x) * (near_x - x) + (near_y - y) * (near_y - y))
        table[count, X], table[count, Y], table[count, ERROR] = near_x, near_y, error
        count += 1
        if row == last:
            break
        in_x, in_y, _ = _segment(points, row - (row > 0))
        on_x, on_y, length = _segment(points, row)
        out_x, out_y, _ = _segment(points, row + (row + 1 < last))
        # The stations -1 and 0 are the two sides of the vertex, and those from 1 stand on the segment.
        for station in range(-1 if role[row] == STATION else 1, extra[row] + 1):
            if station <= 0:
                along, side, heading_x, heading_y = 0.0, 2.0 * station + 1, in_x + on_x, in_y + on_y
            else:
                along, heading_x, heading_y = length * station / (extra[row] + 1), on_x, on_y
                nearer_turn = in_x * on_y - in_y * on_x if 2 * along < length else on_x * out_y - on_y * out_x
                side = -1.0 if nearer_turn > 0 else 1.0
            scale = side / (math.sqrt(heading_x * heading_x + heading_y * heading_y) + _TINY)
            place, outward = (x + along * on_x, y + along * on_y), (-heading_y * scale, heading_x * scale)
            far_x, far_y, error = _farthest_out(place, outward, min(along, length - along), radius)
            table[count, X], table[count, Y], table[count, ERROR] = far_x, far_y, error
            count += (error > 0) & (box[0] <= far_x) & (far_x <= box[2]) & (box[1] <= far_y) & (far_y <= box[3])
    offsets[-1] = count


def _segment(points: Floats, row: int) -> tuple[float, float, float]:
    """Return the direction from this row to the next as a unit vector, and the length."""
    dx, dy = points[row + 1, 0] - points[row, 0], points[row + 1, 1] - points[row, 1]
    length = math.sqrt(dx * dx + dy * dy)
    return dx / (length + _TINY), dy / (length + _TINY), length


def _farthest_out(
    place: tuple[float, float], outward: tuple[float, float], straight: float, radius: float
) -> tuple[float, float, float]:
    """Return the lattice point within `radius` of the source that lies farthest `outward`, and its error.

    The source runs `straight` for so far on either side of `place`. An error of 0 means that there is no such point.
    """
    (x, y), (out_x, out_y) = place, outward
    middle_x, middle_y = np.floor(x + (radius - 0.5) * out_x + HALF), np.floor(y + (radius - 0.5) * out_y + HALF)
    farthest = best_x = best_y = best_square = 0.0
    for k in range(9):
        near_x, near_y = middle_x + (k % 3 - 1), middle_y + (k // 3 - 1)
        out = (near_x - x) * out_x + (near_y - y) * out_y
        beyond = max(abs((near_x - x) * out_y - (near_y - y) * out_x) - straight, 0.0)
        square = out * out + beyond * beyond
        if (out > farthest) & (square <= radius * radius):
            farthest, best_x, best_y, best_square = out, near_x, near_y, square
    return best_x, best_y, math.sqrt(best_square)
