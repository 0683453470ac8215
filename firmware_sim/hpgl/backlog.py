"""The carriage's work, put off and then done thousands of commands at a time.

A live plotter needs each move at once, but a large file does not. Its commands are collected in a table, which a
kernel turns into the rows of a Trace. The kernel calls the same functions for clipping as the carriage does, and the
recorder times the rows by its usual rules, so they are equal to the last bit.
"""

import struct
from typing import NamedTuple

import numpy as np

from firmware_sim.core.arrays import Bytes, Floats, Int32s, Ints
from firmware_sim.core.clipping import EVERYWHERE, nearest, span_inside
from firmware_sim.core.compiled import inline, kernel
from firmware_sim.core.profile import Box
from firmware_sim.core.trace import Move
from firmware_sim.hpgl.carriage import Axes, Carriage, Tally, Vector, to_device, visible_part, with_loss

_SIZE = 8192  # commands: few enough for their rows to stay in the processor's cache
_ROWS_EACH = 5  # a command makes at most these rows: lift, travel, lower, draw and lift
_TRAVEL, _DRAW, _LOWER, _LIFT, _CHANGE, _ = map(int, Move)

# The columns of the table of commands. The ends of a line are as commanded, before rounding and clipping.
MOVE, FROM_X, FROM_Y, TO_X, TO_Y, OFFSET = range(6)
NEW_PEN = FROM_X  # a CHANGE has no line
_COMMAND = struct.Struct("6d")


class _Pen(NamedTuple):
    """Where the pen is, in commanded coordinates, and which one is held."""

    x: int
    y: int
    down: bool
    number: int


class _Limits(NamedTuple):
    box: Box  # the pen stays inside this
    window: Box  # the job's own, which says what counts as lost
    axes: Axes
    floors_crossings: bool


class _Rows(NamedTuple):
    """Columns of a Trace."""

    kind: Bytes
    xy: Int32s
    pen: Bytes
    offset: Ints


class Backlog:
    """The commands that a carriage has yet to carry out: the first `count` rows of `commands`."""

    def __init__(self, carriage: Carriage) -> None:
        self._carriage = carriage
        self._recorder = carriage.recorder
        self._memory = bytearray(_SIZE * _COMMAND.size)
        self.commands = np.frombuffer(self._memory).reshape(_SIZE, -1)
        self.count = 0
        size = _ROWS_EACH * _SIZE
        kind, pen = np.empty((2, size), np.uint8)
        self._room = _Rows(kind, np.empty((size, 2), np.int32), pen, np.empty(size, np.int64))

    def add(self, move: int, x0: float = 0.0, y0: float = 0.0, x1: float = 0.0, y1: float = 0.0) -> None:
        _COMMAND.pack_into(self._memory, self.count * _COMMAND.size, move, x0, y0, x1, y1, self._recorder.offset)
        self.count += 1
        if self.count == _SIZE:
            self.clear()

    def grow_to(self, count: int) -> None:
        """Take note that the table now holds `count` commands."""
        self.count = count
        if count == _SIZE:
            self.clear()

    def clear(self) -> None:
        """Carry out all that has been put off."""
        if not self.count:
            return
        carriage, recorder = self._carriage, self._recorder
        commands, self.count = self.commands[: self.count], 0
        pen = _Pen(*carriage.position, recorder.down, recorder.pen)
        limits = _Limits(
            _floats(carriage.box), _floats(carriage.window or EVERYWHERE), carriage.axes, carriage.floors_crossings
        )
        count, pen, carriage.lost, marked = _carry_out(commands, pen, limits, carriage.lost, self._room)
        recorder.down, recorder.pen = pen.down, pen.number
        carriage.marked |= marked

        rows = _Rows._make(column[:count].copy() for column in self._room)
        seconds = recorder.timed(rows.kind, rows.xy, compiled=True)
        rows.kind[(rows.pen == 0) & (rows.kind == _DRAW)] = _TRAVEL  # an empty holder leaves no ink
        recorder.extend(rows.kind, rows.xy, seconds, rows.offset, rows.pen)


def _floats(box: Box) -> Box:
    """Return `box` with floats for its corners, so that the kernel is compiled for only one kind of box."""
    left, bottom, right, top = map(float, box)
    return left, bottom, right, top


@inline
def _holds(box: Box, x: float, y: float) -> bool:
    left, bottom, right, top = box
    return (left <= x) & (x <= right) & (bottom <= y) & (y <= top)


@kernel
def _carry_out(
    commands: Floats, start: _Pen, limits: _Limits, lost: Tally, rows: _Rows
) -> tuple[int, _Pen, Tally, bool]:
    """Fill in `rows`. Return their number, the pen and the tally after them, and whether the sheet was touched.

    Each command sets a goal: to be at (x0, y0) with the wanted pen and, if it draws, to draw from there to (x1, y1).
    Rows are then added one at a time until the goal is met.
    """
    x, y, down, pen = start
    kinds, places, pens, offsets = rows
    count, marked = 0, False
    for i in range(len(commands)):
        move, wanted_pen = int(commands[i, MOVE]), pen
        x0, y0, x1, y1 = x, y, x, y
        draws = runs_off = False
        if move == _CHANGE:
            wanted_pen = int(commands[i, NEW_PEN])
        elif move != _LIFT:
            from_x, from_y = nearest(commands[i, FROM_X]), nearest(commands[i, FROM_Y])
            to_x, to_y = nearest(commands[i, TO_X]), nearest(commands[i, TO_Y])
            if _holds(limits.box, from_x, from_y) and _holds(limits.box, to_x, to_y):
                x0, y0, x1, y1, draws = from_x, from_y, to_x, to_y, move == _DRAW
            else:
                vector = Vector(float(from_x), float(from_y), float(to_x - from_x), float(to_y - from_y))
                enter, leave = span_inside(vector.x, vector.y, vector.dx, vector.dy, limits.box)
                if move == _DRAW and pen:
                    lost = with_loss(lost, vector, enter, leave, limits.window, limits.axes)
                if enter <= leave:
                    x0, y0, x1, y1 = visible_part(vector, enter, leave, limits.floors_crossings)
                    draws, runs_off = move == _DRAW, leave < 1
            if not draws:
                x0, y0 = x1, y1
        marked |= draws
        while True:
            astray = (x != x0) | (y != y0)
            if down and (astray or not draws):
                kind, down = _LIFT, False
            elif astray:
                kind, x, y = _TRAVEL, x0, y0
            elif pen != wanted_pen:
                kind, pen = _CHANGE, wanted_pen
            elif draws and not down:
                kind, down = _LOWER, True
            elif (x != x1) | (y != y1):
                kind, x, y, x0, y0 = _DRAW, x1, y1, x1, y1
            elif draws and runs_off:
                kind, down, draws = _LIFT, False, False
            else:
                break
            kinds[count], pens[count], offsets[count] = kind, pen, commands[i, OFFSET]
            places[count, 0], places[count, 1] = to_device(limits.axes, x, y)
            count += 1
    return count, _Pen(x, y, down, pen), lost, marked
