"""Where a machine's moving parts are at one moment of a reel."""

import math
from typing import NamedTuple

import numpy as np

from firmware_sim.core.trace import Move
from plotterlab.viewer.camera import Point
from plotterlab.viewer.reel import Reel

# A Trace has only the time that a change of pen takes. For the eye, the holder sets out, reaches the old pen's
# stall, leaves it, stands clear, is ready for the new pen, reaches its stall, leaves it, and is back, at these shares.
ARRIVALS = (0.0, 0.24, 0.28, 0.34, 0.66, 0.72, 0.76, 1.0)
_PUT_BACK, _TURNING, _TAKEN = 0.26, ARRIVALS[3:5], 0.74


class Change(NamedTuple):
    """A change of pen that is under way. Pen 0 is none."""

    old: int
    new: int
    share: float  # how much of it is done


class Pose(NamedTuple):
    place: Point  # of the pen or beam on the sheet, in mm
    pen: int  # the one in the holder, or 0
    height: float  # of the pen: 0 on the paper, and 1 fully lifted
    change: Change | None
    last_taken: int  # the pen that last left its stall, before any change that is under way

    @classmethod
    def at(cls, reel: Reel, position: float) -> "Pose":
        move, pen = reel.move_at(position)
        row, done = math.ceil(position) - 1, position % 1 or 1.0
        height = {Move.DRAW: 0.0, Move.LOWER: 1 - done, Move.LIFT: done}.get(move, 1.0)
        change = None
        if move == Move.CHANGE and done < 1:
            change = Change(int(reel.trace.pen[row - 1]) if row else 0, pen, done)
            pen = change.old if done < _PUT_BACK else change.new if done >= _TAKEN else 0
        return cls(reel.place_at(position), pen, height, change, reel.last_pen_taken(math.floor(position)))

    def holds(self, stall: int, stalls: int) -> bool:
        """Return whether the pen of a stall is in the holder. Stalls count from 1, as pens do."""
        return self.pen > 0 and (self.pen - stall) % stalls == 0

    def facing(self, stalls: int) -> float:
        """Return which stall of a carousel faces the holder, from 0. It turns the shorter way to the next pen."""
        if not self.change or not self.change.new:
            return self.last_taken - 1
        turn = (self.change.new - self.last_taken + stalls // 2) % stalls - stalls // 2
        return self.last_taken - 1 + turn * float(np.interp(self.change.share, _TURNING, (0, 1)))
