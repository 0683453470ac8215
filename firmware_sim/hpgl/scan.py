"""Runs of PA, PR, PU, PD and SP, read in bulk. Whatever is in any way unusual is left to the parser."""

import numpy as np

from firmware_sim.core.arrays import Bytes, Floats
from firmware_sim.core.compiled import kernel
from firmware_sim.core.trace import Move
from firmware_sim.hpgl.backlog import Backlog
from firmware_sim.hpgl.parser import CEILING, CLASSES, SCALE, Byte
from firmware_sim.hpgl.plotter import Plotter
from firmware_sim.hpgl.state import State

_CLASSES = np.frombuffer(CLASSES, np.uint8)
_DIGIT, _POINT, _SIGN, _BLANK, _LETTER, _STOP, _, _ESCAPE = map(int, Byte)
_TRAVEL, _DRAW, _, _LIFT, _CHANGE, _ = map(int, Move)
_P, _A, _R, _U, _D, _S, _MINUS, _ZERO, _SEMICOLON = b"PARUDS-0;"
_CAPITAL = 0xDF  # clears the bit that makes a letter small


def take_vectors(p: Plotter, backlog: Backlog, data: Bytes, at: int, base: int) -> tuple[int, str]:
    """Go on from `data[at]`, which is before a coordinate pair. `base` is the offset of `data[0]`.

    Returns where it stopped, and the mnemonic whose pairs would come next; "" if it is between instructions.
    """
    state = p.state
    pens = 0 if p.settings.fixed_pen or state.pen_speeds or not p.settings.knows("SP") else p.profile.pens
    at, letter, count, state.relative, state.down, state.x, state.y, state.pen, plotted, lifted, changed = _scan(
        data, at, base, ord(p.mnemonic[1]), state.relative, state.down, float(state.x), float(state.y),
        p.keeps_fractions, *p.gain, *p.shift, p.limit, state.pen, pens, backlog.commands, backlog.count,
    )  # fmt: skip
    backlog.grow_to(count)
    if plotted:
        state.margin = None
    if changed:
        state.thickness = State.default("thickness")
    if lifted:
        state.phase = 0.0
    return at, f"P{chr(letter)}" if letter else ""


def _number(data: Bytes, i: int) -> tuple[float, int]:
    """The number after any blanks from `i`, and its end. Unless it is plain, that is the data's end."""
    while i < len(data) and _CLASSES[data[i]] == _BLANK:
        i += 1
    sign, value, weight, digits = 1, 0, -1, 0
    if i < len(data) and _CLASSES[data[i]] == _SIGN:
        sign = -1 if data[i] == _MINUS else 1
        i += 1
    while i < len(data):
        kind, digit = _CLASSES[data[i]], data[i] - _ZERO
        if kind == _DIGIT and weight >= 0:
            value, weight = value + digit * weight, weight // 10
        elif kind == _DIGIT and value < CEILING:
            value = value * 10 + digit * SCALE
        elif kind == _POINT and weight < 0:
            weight = SCALE // 10
        else:
            return sign * value / SCALE, i if digits and kind != _DIGIT and kind != _ESCAPE else len(data)
        digits += kind == _DIGIT
        i += 1
    return 0.0, len(data)


@kernel
def _scan(
    data: Bytes, at: int, base: int, letter: int, relative: bool, down: bool, x: float, y: float,
    scaled: bool, x_gain: float, y_gain: float, x_shift: float, y_shift: float, limit: int, pen: int, pens: int,
    commands: Floats, count: int,
) -> tuple[int, int, int, bool, bool, float, float, int, bool, bool, bool]:  # fmt: skip
    """Add to a backlog's commands. `letter` is the second of the open mnemonic, or 0. SP may take pens 1 to `pens`."""
    plotted = lifted = changed = False
    while at + 1 < len(data) and count < len(commands):
        kind, command, offset, from_x, from_y = _CLASSES[data[at]], -1, 0, x, y
        if kind == _BLANK:
            at += 1
        elif kind == _STOP:
            at, letter = at + 1, 0
        elif data[at] == _S and at + 3 < len(data) and data[at + 1] == _P and data[at + 3] == _SEMICOLON:
            wanted = data[at + 2] - _ZERO
            if down or not (0 < wanted <= pens and wanted <= 9):
                break
            at, offset, letter = at + 4, at + 4, 0
            if wanted != pen:
                command, from_x, pen, changed = _CHANGE, wanted, wanted, True
        elif kind == _LETTER:
            second = data[at + 1] & _CAPITAL
            sets_mode, sets_pen = (second == _A) | (second == _R), (second == _U) | (second == _D)
            if data[at] & _CAPITAL != _P or not (sets_mode or sets_pen):
                break
            at, offset, letter = at + 2, at + 2, second
            if sets_mode:
                relative = second == _R
            else:
                down, lifted = second == _D, lifted or second == _U
                command = _DRAW if down else _LIFT
        else:
            to_x, end = _number(data, at)
            to_y, end = _number(data, end)
            largest = max(abs(to_x), abs(to_y))
            to_x = (x if relative else x_shift) + (to_x if scaled else np.floor(to_x)) * x_gain
            to_y = (y if relative else y_shift) + (to_y if scaled else np.floor(to_y)) * y_gain
            if not letter or end == len(data) or max(largest, abs(to_x), abs(to_y)) >= limit:
                break
            at, offset, x, y, plotted = end, end + 1, to_x, to_y, True
            command = _DRAW if down else _TRAVEL
        if command >= 0:
            commands[count, 0], commands[count, 1], commands[count, 2] = command, from_x, from_y
            commands[count, 3], commands[count, 4], commands[count, 5] = x, y, base + offset
            count += 1
    return at, letter, count, relative, down, x, y, pen, plotted, lifted, changed
