"""The carriage's work, put off and then done thousands of commands at a time.

A live plotter needs each move at once, but a file does not. The rows, with their times and offsets, equal to
the last bit those that the carriage makes by itself.
"""

import math
import struct
from typing import TYPE_CHECKING

import numpy as np

from firmware_sim.core.arrays import Bytes, Floats, Int32s, Ints
from firmware_sim.core.clipping import EVERYWHERE, NOWHERE, nearest, span_inside
from firmware_sim.core.compiled import kernel
from firmware_sim.core.motion import Pace, vector_seconds
from firmware_sim.core.profile import Box
from firmware_sim.core.trace import Move

if TYPE_CHECKING:
    from firmware_sim.hpgl.carriage import Carriage

_SIZE = 8192  # commands: few enough for their rows to stay in the processor's cache
_ROWS = 5 * _SIZE  # at most lift, travel, lower, draw and lift for each
_TRAVEL, _DRAW, _LOWER, _LIFT, _CHANGE, _ = map(int, Move)
_COMMAND = struct.Struct("6d")


class Backlog:
    """A command is a Move, the two ends of its line, and its offset. CHANGE has its pen for the first x."""

    def __init__(self, carriage: "Carriage") -> None:
        self._carriage = carriage
        self._recorder = carriage.recorder
        self._memory = bytearray(_SIZE * _COMMAND.size)
        self.commands = np.frombuffer(self._memory).reshape(_SIZE, 6)
        self.count = 0
        self._kind_and_pen = np.empty((2, _ROWS), np.uint8)
        self._xy, self._offset = np.empty((2, _ROWS), np.int32), np.empty(_ROWS, np.int64)

    def add(self, move: int, x0: float = 0.0, y0: float = 0.0, x1: float = 0.0, y1: float = 0.0) -> None:
        _COMMAND.pack_into(self._memory, self.count * _COMMAND.size, move, x0, y0, x1, y1, self._recorder.offset)
        self.grow_to(self.count + 1)

    def grow_to(self, count: int) -> None:
        self.count = count
        if count == _SIZE:
            self.clear()

    def clear(self) -> None:
        """Carry out all that has been put off."""
        if not self.count:
            return
        carriage, recorder = self._carriage, self._recorder
        commands, self.count = self.commands[: self.count], 0
        loss = np.array([carriage.lost_units, 0, *NOWHERE])
        x, y = carriage.position
        count, recorder.down, recorder.pen, marked = _carry(
            commands, x, y, recorder.down, recorder.pen, _floats(carriage.box),
            _floats(carriage.window or EVERYWHERE), loss, self._kind_and_pen, self._xy, self._offset,
        )  # fmt: skip
        carriage.marked |= marked
        if loss[1]:
            carriage.lost_units, marks, left, bottom, right, top = loss.tolist()
            carriage.lost_marks += int(marks)
            carriage.widen_loss(left, bottom)
            carriage.widen_loss(right, top)
        kind, pen = self._kind_and_pen[:, :count].copy()
        xs, ys = self._xy[:, :count]
        xy, motion = np.empty((count, 2), np.int32), recorder.motion
        xy[:, 0], xy[:, 1] = (xs, ys) if carriage.axes.cos == 1 else carriage.axes.to_device(xs, ys)
        seconds, standing = np.empty(count), np.array([motion.pen_down_s, motion.pen_up_s, motion.pen_change_s], float)
        _time(kind, pen, xy, recorder.x, recorder.y, recorder.profile.unit_mm, *motion.paces, standing, seconds)
        recorder.extend(kind, xy, seconds, self._offset[:count].copy(), pen)


def _floats(box: Box) -> Box:
    return float(box[0]), float(box[1]), float(box[2]), float(box[3])


@kernel
def _carry(
    commands: Floats, x: int, y: int, down: bool, pen: int, box: Box, window: Box, loss: Floats,
    kind_and_pen: Bytes, xy: Int32s, offset: Ints,
) -> tuple[int, bool, int, bool]:  # fmt: skip
    """Write the rows for a pen that starts at (x, y). `loss` is the lost length, marks and box."""
    count, marked = 0, False
    for i in range(len(commands)):
        move, wanted_pen = int(commands[i, 0]), pen
        x0, y0, x1, y1, draws, leaves = x, y, x, y, False, False
        if move == _CHANGE:
            wanted_pen = int(commands[i, 1])
        elif move != _LIFT:
            from_x, from_y = np.floor(commands[i, 1] + 0.5), np.floor(commands[i, 2] + 0.5)
            dx, dy = np.floor(commands[i, 3] + 0.5) - from_x, np.floor(commands[i, 4] + 0.5) - from_y
            enter, leave = 0.0, 1.0
            if not (_holds(box, from_x, from_y) and _holds(box, from_x + dx, from_y + dy)):
                enter, leave = span_inside(from_x, from_y, dx, dy, box)
                if move == _DRAW and pen:
                    _count_loss(from_x, from_y, dx, dy, enter, leave, window, loss)
            if enter <= leave:
                draws, leaves = move == _DRAW, leave < 1
                start = enter if draws else leave
                x0, y0 = nearest(from_x + start * dx), nearest(from_y + start * dy)
                x1, y1 = nearest(from_x + leave * dx), nearest(from_y + leave * dy)
        marked |= draws
        while True:  # one row a turn, until the pen is as it should be
            astray = (x != x0) | (y != y0)
            if down and (astray or not draws):
                row, down = _LIFT, False
            elif astray:
                row, x, y = _TRAVEL, x0, y0
            elif pen != wanted_pen:
                row, pen = _CHANGE, wanted_pen
            elif draws and not down:
                row, down = _LOWER, True
            elif (x != x1) | (y != y1):
                row, x, y, x0, y0 = _DRAW, x1, y1, x1, y1
            elif draws and leaves:
                row, down, draws = _LIFT, False, False
            else:
                break
            kind_and_pen[0, count], kind_and_pen[1, count] = row, pen
            xy[0, count], xy[1, count], offset[count] = x, y, commands[i, 5]
            count += 1
    return count, down, pen, marked


@kernel
def _time(
    kind: Bytes, pen: Bytes, xy: Int32s, x: int, y: int, unit: float, travel: Pace, draw: Pace, standing: Floats,
    seconds: Floats,
) -> None:  # fmt: skip
    """Fill in `seconds`. An empty holder is timed as if it drew, but its rows become travel."""
    for i in range(len(kind)):
        if kind[i] > _DRAW:
            seconds[i] = standing[kind[i] - _LOWER]
        else:
            seconds[i] = vector_seconds(
                (xy[i, 0] - x) * unit, (xy[i, 1] - y) * unit, draw if kind[i] == _DRAW else travel
            )
            kind[i] = kind[i] if pen[i] else _TRAVEL
            x, y = xy[i, 0], xy[i, 1]


def _holds(box: Box, x: float, y: float) -> bool:
    return (box[0] <= x) & (x <= box[2]) & (box[1] <= y) & (y <= box[3])


def _count_loss(
    x: float, y: float, dx: float, dy: float, enter: float, leave: float, window: Box, loss: Floats
) -> None:
    first, last = span_inside(x, y, dx, dy, window)
    if first <= last and (first != enter or last != leave):
        loss[0] += (last - first - max(leave - enter, 0.0)) * math.sqrt(dx * dx + dy * dy)
        loss[1] += 1
        for t in (first, last):
            loss[2], loss[3] = min(loss[2], x + t * dx), min(loss[3], y + t * dy)
            loss[4], loss[5] = max(loss[4], x + t * dx), max(loss[5], y + t * dy)
