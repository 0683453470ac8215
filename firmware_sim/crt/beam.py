"""The vector generator: moves, vectors and points become rows of a Trace, and dashed vectors are cut up."""

import math
from typing import NamedTuple

import numpy as np

from firmware_sim.core.arrays import Bytes, Int32s, Ints
from firmware_sim.core.clipping import nearest
from firmware_sim.core.compiled import kernel, plain_if
from firmware_sim.core.dashing import inked_spans
from firmware_sim.core.trace import Move

MOVE, VECTOR, POINT = range(3)

_PLAIN_ROWS = 20_000  # so few are worked out sooner than numba loads
_TRAVEL, _DRAW, _DOT = int(Move.TRAVEL), int(Move.DRAW), int(Move.LOWER)


class Beam(NamedTuple):
    """Where the beam is, the length of its dashes (0 for none), and how far its line has run into their pattern."""

    x: int
    y: int
    dash: int = 0
    phase: float = 0.0


def sweep(orders: Ints, beam: Beam) -> tuple[Bytes, Int32s, Ints, float]:
    """Return the rows of `orders`, each of which is MOVE, VECTOR or POINT, and then x and y.

    The result is each row's kind, its end and the order that it came from, and then the beam's new phase.
    """
    room = 2 * len(orders)
    if beam.dash:
        legs = np.diff(orders[:, 1:], axis=0, prepend=[(beam.x, beam.y)])[orders[:, 0] == VECTOR]
        room += int(abs(legs).sum()) // beam.dash + 1
    kind, xy, source = np.empty(room, np.uint8), np.empty((room, 2), np.int32), np.empty(room, np.int64)
    count, phase = plain_if(room <= _PLAIN_ROWS, _sweep)(orders, beam, kind, xy, source)
    return kind[:count], xy[:count], source[:count], phase


@kernel
def _sweep(orders: Ints, beam: Beam, kind: Bytes, xy: Int32s, source: Ints) -> tuple[int, float]:
    x, y, dash, phase = beam
    n = 0
    for i in range(len(orders)):
        order, to_x, to_y = orders[i, 0], orders[i, 1], orders[i, 2]
        last = _DRAW
        if order == POINT:
            kind[n], xy[n, 0], xy[n, 1], source[n] = _TRAVEL, to_x, to_y, i
            n += 1
            last, phase = _DOT, 0.0
        elif order == MOVE:
            last, phase = _TRAVEL, 0.0
        elif to_x == x and to_y == y:
            continue
        elif dash:
            length = math.sqrt(float(to_x - x) ** 2 + float(to_y - y) ** 2)
            last, finish = _TRAVEL, phase + length
            for start, end in inked_spans(((0.0, float(dash)),), 2.0 * dash, phase, finish):
                for edge, before_edge in ((start, _TRAVEL), (end, _DRAW)):
                    if phase < edge < finish:
                        share = (edge - phase) / length
                        xy[n, 0], xy[n, 1] = nearest(x + share * (to_x - x)), nearest(y + share * (to_y - y))
                        kind[n], source[n] = before_edge, i
                        n += 1
                if end == finish:
                    last = _DRAW
            phase = finish % (2 * dash)
        kind[n], xy[n, 0], xy[n, 1], source[n] = last, to_x, to_y, i
        n += 1
        x, y = to_x, to_y
    return n, phase
