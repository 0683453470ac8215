"""The Ledger: the step account, measured from a Trace and never from what the host meant to send."""

import dataclasses
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from firmware_sim.core.arrays import Bytes, Floats
from firmware_sim.core.profile import Box
from firmware_sim.core.trace import MachineError, Move, Trace

# Compass points by (sign of dy + 1) * 3 + (sign of dx + 1). North is +y and east is +x.
_COMPASS = {"N": 7, "NE": 8, "E": 5, "SE": 2, "S": 1, "SW": 0, "W": 3, "NW": 6}
_NO_DIRECTION = 4
_CAUSES = ("travel", "drawing", "pen")  # of a move's time, by its kind; all from LOWER on are the pen's
_BLOCK_ROWS = 16384  # few enough for their arrays to stay in the processor's cache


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
    standstill_seconds: float | None = None  # for which a pen stood still on the paper, which makes blots
    longest_standstill_seconds: float | None = None
    moves_without_pen: int | None = None  # made with the holder down and empty

    @classmethod
    def of(cls, trace: Trace) -> "Ledger":
        profile, tally = trace.profile, _Tally(trace)
        causes = {
            "drawing": float(tally.seconds[Move.DRAW]),
            "travel": float(tally.seconds[Move.TRAVEL]),
            "pen": float(tally.seconds[Move.LOWER]),
            "waiting": float(trace.wait.sum()),
        }
        x0, y0, x1, y1 = (np.array(tally.box) * profile.unit_mm + np.tile(profile.paper.origin_mm, 2)).tolist()
        lowered = trace.lowered()
        stops = _standstills(trace, lowered & (trace.pen > 0))
        lifts, vectors, frames = (
            int(np.count_nonzero(trace.kind == kind.value)) for kind in (Move.LIFT, Move.DRAW, Move.FRAME)
        )
        of_a_pen: dict[str, Any] = {
            "pen_up_mm": float(tally.length[Move.TRAVEL]) * profile.unit_mm,
            "pen_lifts": lifts,
            "pen_changes": int(np.count_nonzero(trace.pen[trace.kind == Move.CHANGE.value])),
            "steps_down": int(tally.steps[Move.DRAW]),
            "steps_up": int(tally.steps[Move.TRAVEL]),
            "steps_by_direction": {name: int(tally.compass[i]) for name, i in _COMPASS.items()},
            "standstill_seconds": float(stops.sum()),
            "longest_standstill_seconds": float(stops.max(initial=0.0)),
            "moves_without_pen": int(np.count_nonzero(lowered & (trace.pen == 0) & (trace.kind == Move.TRAVEL.value))),
        }
        beam = profile.medium == "film"
        return cls(
            pen_down_mm=float(tally.length[Move.DRAW]) * profile.unit_mm,
            vectors=vectors,
            frames=frames if beam or frames else None,
            bytes=trace.bytes,
            seconds=sum(causes.values()),
            seconds_by_cause=causes,
            bounds_mm=(x0, y0, x1, y1) if x0 <= x1 else None,
            errors=list(trace.errors),
            **(dict.fromkeys(of_a_pen) if beam else of_a_pen),
        )

    def as_dict(self) -> dict[str, Any]:
        """Return the JSON form."""
        return dataclasses.asdict(self)


class _Tally:
    """The sums of a Trace, in device units, and the box around its ink. The first three are by `_CAUSES`."""

    def __init__(self, trace: Trace) -> None:
        self.seconds, self.length, self.steps = np.zeros((3, len(_CAUSES)))
        self.compass = np.zeros(9)  # steps in each direction
        self.box = [math.inf, math.inf, -math.inf, -math.inf]
        for first in range(0, len(trace), _BLOCK_ROWS):
            rows = slice(first, first + _BLOCK_ROWS)
            kind = trace.kind[rows]
            path = np.empty((2, len(kind) + 1))
            path[:, 0], path[:, 1:] = trace.xy[first - 1] if first else trace.home, trace.xy[rows].T
            self._add_moves(kind, trace.seconds[rows], *np.diff(path))
            self._add_ink(kind, trace.pen[rows], path)

    def _add_moves(self, kind: Bytes, seconds: Floats, dx: Floats, dy: Floats) -> None:
        across, up = abs(dx), abs(dy)
        steps, diagonal_steps = np.maximum(across, up), np.minimum(across, up)
        # Most rows draw, so it is quickest to sort out only the others by their cause.
        others = np.flatnonzero(kind != Move.DRAW.value)
        causes = np.minimum(kind[others], Move.LOWER.value)
        lengths = np.sqrt(dx * dx + dy * dy)
        for sums, values in ((self.seconds, seconds.copy()), (self.length, lengths), (self.steps, steps.copy())):
            sums += np.bincount(causes, values[others], len(_CAUSES))
            values[others] = 0
            sums[Move.DRAW] += values.sum()

        moves = (kind <= Move.DRAW.value).view(np.int8)  # a new sheet may start elsewhere, but that takes no steps
        east = moves * ((dx > 0).view(np.int8) - (dx < 0).view(np.int8))
        north = moves * 3 * ((dy > 0).view(np.int8) - (dy < 0).view(np.int8))
        straight = east * (across > up) + north * (across <= up)
        self.compass += np.bincount(_NO_DIRECTION + east + north, diagonal_steps, 9)
        self.compass += np.bincount(_NO_DIRECTION + straight, steps - diagonal_steps, 9)

    def _add_ink(self, kind: Bytes, pen: Bytes, path: Floats) -> None:
        draws = kind == Move.DRAW.value
        inked = np.append(False, draws | ((kind == Move.LOWER.value) & (pen > 0)))
        inked[:-1] |= draws
        for axis, values in enumerate(path if inked.any() else ()):
            values = values[inked]
            self.box[axis] = min(self.box[axis], values.min())
            self.box[axis + 2] = max(self.box[axis + 2], values.max())


def _standstills(trace: Trace, on_paper: Any) -> Floats:
    """Return the length of each stop that the pen made on the paper. `on_paper` is its state after each row."""
    stops = trace.wait[1:][on_paper[:-1] & (trace.wait[1:] > 0)]
    if len(trace) and on_paper[-1]:
        stops = np.append(stops, trace.idle)
    return np.minimum(stops, trace.profile.mechanics.idle_lift_s or math.inf)
