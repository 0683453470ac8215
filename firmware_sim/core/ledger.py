"""The Ledger: the step account, measured from a Trace and never from what the host meant to send."""

import dataclasses
from dataclasses import dataclass
from typing import Any

import numpy as np

from firmware_sim.core.arrays import Bytes, Floats, Int32s, Ints
from firmware_sim.core.compiled import kernel
from firmware_sim.core.profile import Box
from firmware_sim.core.trace import MachineError, Move, Trace

# Compass points by (sign of dy + 1) * 3 + (sign of dx + 1). North is +y and east is +x.
_COMPASS = {"N": 7, "NE": 8, "E": 5, "SE": 2, "S": 1, "SW": 0, "W": 3, "NW": 6}
_DRAW, _LOWER, _KINDS = int(Move.DRAW), int(Move.LOWER), len(Move)


@dataclass(frozen=True)
class Ledger:
    """None stands where a figure does not apply: a beam has no pen to lift and takes no steps.

    A vector of (dx, dy) device units is max(|dx|, |dy|) steps, of which min(|dx|, |dy|) are diagonal.
    All times are modelled.
    """

    pen_down_mm: float
    pen_up_mm: float | None
    pen_lifts: int | None
    pen_changes: int | None  # pens taken, the first included
    vectors: int  # straight moves that left ink
    steps_down: int | None
    steps_up: int | None
    steps_by_direction: dict[str, int] | None
    frames: int | None
    bytes: int
    seconds: float
    seconds_by_cause: dict[str, float]  # drawing, travel, pen (and frame advance), waiting (for the line)
    bounds_mm: Box | None  # of the ink
    errors: list[MachineError]

    @classmethod
    def of(cls, trace: Trace) -> "Ledger":
        profile = trace.profile
        count, length, steps, seconds, compass, box, pens = _tally(
            trace.kind, trace.xy, trace.pen, trace.seconds, *trace.home
        )
        causes = {
            "drawing": float(seconds[Move.DRAW]),
            "travel": float(seconds[Move.TRAVEL]),
            "pen": float(seconds[Move.LOWER :].sum()),
            "waiting": float(trace.wait.sum()),
        }
        x0, y0, x1, y1 = (box * profile.unit_mm + np.tile(profile.paper.origin_mm, 2)).tolist()
        beam = profile.medium == "film"
        return cls(
            pen_down_mm=float(length[Move.DRAW]) * profile.unit_mm,
            pen_up_mm=None if beam else float(length[Move.TRAVEL]) * profile.unit_mm,
            pen_lifts=None if beam else int(count[Move.LIFT]),
            pen_changes=None if beam else pens,
            vectors=int(count[Move.DRAW]),
            steps_down=None if beam else int(steps[Move.DRAW]),
            steps_up=None if beam else int(steps[Move.TRAVEL]),
            steps_by_direction=None if beam else {name: int(compass[i]) for name, i in _COMPASS.items()},
            frames=int(count[Move.FRAME]) if beam or count[Move.FRAME] else None,
            bytes=trace.bytes,
            seconds=sum(causes.values()),
            seconds_by_cause=causes,
            bounds_mm=(x0, y0, x1, y1) if x0 <= x1 else None,
            errors=list(trace.errors),
        )

    def as_dict(self) -> dict[str, Any]:
        """The JSON form."""
        return dataclasses.asdict(self)


@kernel
def _tally(
    kind: Bytes, xy: Int32s, pen: Bytes, duration: Floats, x: int, y: int
) -> tuple[Ints, Floats, Ints, Floats, Ints, Floats, int]:
    """Count, length, steps and seconds by kind of move; steps by direction; the ink's box; pens taken."""
    count, steps = np.zeros(_KINDS, np.int64), np.zeros(_KINDS, np.int64)
    length, seconds = np.zeros(_KINDS), np.zeros(_KINDS)
    compass = np.zeros(9, np.int64)
    left = bottom = 2**40
    right = top = -(2**40)
    pens = 0
    for i in range(len(kind)):
        move, to_x, to_y = kind[i], int(xy[i, 0]), int(xy[i, 1])
        count[move] += 1
        seconds[move] += duration[i]
        if move <= _DRAW:
            dx, dy = to_x - x, to_y - y
            across, up = abs(dx), abs(dy)
            east, north = (dx > 0) - (dx < 0), (dy > 0) - (dy < 0)
            length[move] += np.sqrt(float(dx) * dx + float(dy) * dy)
            steps[move] += max(across, up)
            compass[4 + 3 * north + east] += min(across, up)
            compass[4 + (east if across > up else 3 * north)] += abs(across - up)
        if move == _DRAW or (move == _LOWER and pen[i]):
            left, right = min(left, min(x, to_x)), max(right, max(x, to_x))
            bottom, top = min(bottom, min(y, to_y)), max(top, max(y, to_y))
        elif move == Move.CHANGE and pen[i]:
            pens += 1
        x, y = to_x, to_y
    box = np.empty(4)
    box[0], box[1], box[2], box[3] = left, bottom, right, top
    return count, length, steps, seconds, compass, box, pens
