"""The two motors and the pen solenoid, as one compiled loop: each code that moves something is one row."""

from typing import NamedTuple

import numpy as np

from firmware_sim.core.arrays import Bytes, Floats, Int32s, Ints
from firmware_sim.core.compiled import kernel
from firmware_sim.core.trace import Move

# The registers of a drive. SLIP is the sum of the steps of y that the stops have swallowed; LOST counts them
# since the carriage last moved, and SINCE is the offset of the first of those.
X, Y, DOWN, SLIP, LOST, SINCE = range(6)
REGISTERS = 6

# By digit: 0 is pen down, 1 to 8 run clockwise from north, and 9 is pen up.
EAST = (0, 0, 1, 1, 1, 0, -1, -1, -1, 0)
NORTH = (0, 1, 1, 0, -1, -1, -1, 0, 1, 0)

_ZERO, _LF, _CR = ord("0"), ord("\n"), ord("\r")
_LOWER, _LIFT = int(Move.LOWER), int(Move.LIFT)


class Rows(NamedTuple):
    """The columns that `Recorder.extend` takes."""

    kind: Bytes
    xy: Int32s
    seconds: Floats
    offset: Ints

    @classmethod
    def room_for(cls, count: int) -> "Rows":
        xy = np.empty((count, 2), np.int32)
        return cls(np.empty(count, np.uint8), xy, np.empty(count), np.empty(count, np.int64))


class Drive(NamedTuple):
    """A drive's fixed figures, and its registers."""

    low_stop: int
    high_stop: int
    durations: Floats  # by Move
    registers: Ints


@kernel
def obey(drive: Drive, data: bytes, i: int, base: int, rows: Rows, row: int) -> tuple[int, int, bool]:
    """Obey `data` from byte `i`, writing from `row` on. `base` is the offset of `data` in the whole stream.

    Stops when the rows are full, at a byte that is not a code, or before the carriage leaves a stop at which
    it has just lost steps. Returns the next byte, the next row, and whether steps were lost.
    """
    low, high, durations, registers = drive
    kind, xy, seconds, offset = rows
    x, y, down, lost = int(registers[X]), int(registers[Y]), int(registers[DOWN]), int(registers[LOST])
    losing = False
    while i < len(data) and row < len(kind):
        digit = int(data[i]) - _ZERO
        if 1 <= digit <= 8:
            north = NORTH[digit]
            if not low <= y + north <= high:
                if lost == 0:
                    registers[SINCE] = base + i
                registers[SLIP] += north
                lost += 1
                losing = True
                north = 0
            elif lost and north:
                if losing:
                    break
                lost = 0
            x += EAST[digit]
            y += north
            move = down  # Move.TRAVEL is 0 and Move.DRAW is 1
        elif digit == (9 if down else 0):
            down = 1 - down
            move = _LOWER if down else _LIFT
        elif digit == 0 or digit == 9 or data[i] == _LF or data[i] == _CR:
            i += 1
            continue
        else:
            break
        i += 1
        kind[row], xy[row, 0], xy[row, 1], seconds[row], offset[row] = move, x, y, durations[move], base + i
        row += 1
    registers[X], registers[Y], registers[DOWN], registers[LOST] = x, y, down, lost
    return i, row, losing
