"""A compiled short cut through the parts of a file that are only straight lines and pen changes.

Most of a large file is PA, PR, PU and PD with their coordinates. `take_vectors` reads such a run in one call and adds
its lines to the backlog, with the very result that the parser and `vectors` would give. It knows only the common
case. At any other instruction, at an escape, at a number that is odd or out of range, and at the end of the data,
it stops just before the doubtful part. The parser goes on from there, so errors are handled in one place.
"""

from typing import NamedTuple

import numpy as np

from firmware_sim.core.arrays import Bytes, Floats
from firmware_sim.core.compiled import inline, kernel
from firmware_sim.core.trace import Move
from firmware_sim.hpgl.arithmetic import placed, stepped
from firmware_sim.hpgl.backlog import FROM_X, FROM_Y, MOVE, OFFSET, TO_X, TO_Y, Backlog
from firmware_sim.hpgl.engine import Engine
from firmware_sim.hpgl.parser import (
    BLANK,
    CEILING,
    CLASSES,
    DIGIT,
    DIGIT_BITS,
    ESCAPE,
    JUNK,
    LETTER,
    LOW_BITS,
    POINT,
    SCALE,
    SIGN,
    STOP,
    VANISHING,
    WHOLE,
    finest_of,
)
from firmware_sim.hpgl.state import Point, State

_CLASSES = np.frombuffer(CLASSES["forgiving"] + CLASSES["strict"], np.uint8).reshape(2, -1)
_TRAVEL, _DRAW, _LIFT, _CHANGE, _NO_MOVE = int(Move.TRAVEL), int(Move.DRAW), int(Move.LIFT), int(Move.CHANGE), -1
_P, _A, _R, _U, _D, _S, _MINUS, _ZERO, _SEMICOLON = b"PARUDS-0;"
_CAPITAL = 0xDF  # clears the bit that makes a letter small


class _Rules(NamedTuple):
    """What stays the same throughout a run."""

    base: int  # the offset of the data's first byte in the stream
    grammar: int  # the row of _CLASSES
    finest: int  # the last decimal that counts, as the parser has it
    keeps_fractions: bool
    single: bool
    scaled: bool
    gain: Point
    shift: Point
    limit: int
    pens: int  # SP may take pens from 1 to this one


class _Cursor(NamedTuple):
    """How far the reading has come, and the state of the pen there."""

    at: int
    rows: int  # in the backlog
    letter: int  # the second letter of the instruction whose coordinates come next, or 0 between instructions
    relative: bool
    down: bool
    x: float
    y: float
    user: Point  # the position in the job's units, in single arithmetic
    pen: int


def take_vectors(engine: Engine, backlog: Backlog, data: Bytes, at: int, base: int) -> tuple[int, str]:
    """Read on from `data[at]`, which is before a coordinate pair. `base` is the offset of `data[0]` in the stream.

    Return where the reading stopped, and the mnemonic whose pairs would come next, or "" between instructions.
    """
    state, settings = engine.state, engine.settings
    pens_differ = any(pen for pen, _ in (*state.speeds, *state.accelerations))
    changes_pens_plainly = settings.knows("SP") and not (settings.fixed_pen or pens_differ)
    pens = min(engine.profile.pens, 9) if changes_pens_plainly else 0
    rules = _Rules(
        base,
        int(settings.grammar == "strict"),
        finest_of(settings),
        engine.keeps_fractions,
        engine.single,
        bool(state.scale),
        engine.gain,
        engine.shift,
        engine.limit,
        pens,
    )
    letter, x, y = ord(engine.mnemonic[1]), float(state.x), float(state.y)
    user = engine.user_position if engine.single else state.user
    start = _Cursor(at, backlog.count, letter, state.relative, state.down, x, y, user, state.pen)
    end, plotted, lifted, changed_pen = _scan(data, rules, start, backlog.commands)
    backlog.grow_to(end.rows)
    state.relative, state.down, state.x, state.y, state.pen = end.relative, end.down, end.x, end.y, end.pen
    if plotted:
        state.margin, state.user = None, end.user
    if lifted:
        state.phase = 0.0
    if changed_pen:
        state.thickness = State.default("thickness")
    return end.at, f"P{chr(end.letter)}" if end.letter else ""


@kernel
def _scan(data: Bytes, rules: _Rules, start: _Cursor, commands: Floats) -> tuple[_Cursor, bool, bool, bool]:
    """Fill rows of `commands`. Return the new cursor, and whether the run had a pair, a PU and a change of pen.

    Each turn of the loop reads one thing: a blank, a terminator, an SP, a mnemonic or a coordinate pair.
    """
    at, rows, letter, relative, down, x, y, user, pen = start
    plotted = lifted = changed_pen = False
    while at + 1 < len(data) and rows < len(commands):
        kind, move, from_x, from_y, looked_ahead = _kind(data[at], rules), _NO_MOVE, x, y, 0
        if kind in (BLANK, VANISHING):
            at += 1
        elif kind == STOP:
            at, letter = at + 1, 0
        elif data[at] == _S:
            wanted = _selected_pen(data, at)
            if down or not 0 < wanted <= rules.pens:
                break
            at, letter = at + len("SP1;"), 0
            if wanted != pen:  # the backlog takes the pen's number in place of the first x
                move, from_x, pen, changed_pen = _CHANGE, wanted, wanted, True
        elif kind == LETTER:
            second = int(data[at + 1]) & _CAPITAL
            sets_mode, sets_pen = (second == _A) | (second == _R), (second == _U) | (second == _D)
            if data[at] & _CAPITAL != _P or not (sets_mode or sets_pen):
                break
            at, letter = at + 2, second
            if sets_mode:
                relative = second == _R
            elif second == _D:
                move, down = _DRAW, True
            else:
                move, down, lifted = _LIFT, False, True
        else:
            given_x, end = _number(data, at, rules)
            given_y, end = _number(data, end, rules)
            to_user, (to_x, to_y) = _located((given_x, given_y), relative, (x, y), user, rules)
            largest = max(abs(given_x), abs(given_y), abs(to_user[0]), abs(to_user[1]), abs(to_x), abs(to_y))
            if not letter or end == len(data) or largest >= rules.limit:
                break
            at, x, y, user, plotted = end, to_x, to_y, to_user, True
            move, looked_ahead = _DRAW if down else _TRAVEL, 1  # it takes the next byte to see that a number has ended
        if move != _NO_MOVE:
            commands[rows, MOVE], commands[rows, FROM_X], commands[rows, FROM_Y] = move, from_x, from_y
            commands[rows, TO_X], commands[rows, TO_Y] = x, y
            commands[rows, OFFSET] = rules.base + at + looked_ahead
            rows += 1
    return _Cursor(at, rows, letter, relative, down, x, y, user, pen), plotted, lifted, changed_pen


@inline
def _kind(byte: int, rules: _Rules) -> int:
    return _CLASSES[np.uint8(rules.grammar), byte]


@inline
def _selected_pen(data: Bytes, at: int) -> int:
    """Return the digit of an instruction such as `SP3;` that starts at `at`, or 0 if it has another form."""
    if at + 3 < len(data) and data[at + 1] == _P and data[at + 3] == _SEMICOLON:
        return int(data[at + 2]) - _ZERO
    return 0


@inline
def _located(given: Point, relative: bool, position: Point, user: Point, rules: _Rules) -> tuple[Point, Point]:
    """Return the new `user` and the new position in plotter units, as `vectors.plot` works them out."""
    (x, y), gain, shift = given, rules.gain, rules.shift
    if rules.single:
        x, y = stepped(x, user[0], relative), stepped(y, user[1], relative)
        return (x, y), (placed(x, gain[0], shift[0], rules.scaled), placed(y, gain[1], shift[1], rules.scaled))
    if not rules.keeps_fractions:
        x, y = np.floor(x), np.floor(y)
    origin = position if relative else shift
    return user, (origin[0] + x * gain[0], origin[1] + y * gain[1])


@inline
def _number(data: Bytes, at: int, rules: _Rules) -> tuple[float, int]:
    """Return the number that follows any blanks from `at`, and where it ends.

    A number that the parser must judge is said to end with the data: one with no digits or too many, or one that
    touches an escape or a stray byte.
    """
    while at < len(data) and (_kind(data[at], rules) == BLANK or _kind(data[at], rules) == VANISHING):
        at += 1
    sign, value, weight, digits = 1, 0, WHOLE, 0
    if at < len(data) and _kind(data[at], rules) == SIGN:
        sign = -1 if data[at] & LOW_BITS == _MINUS else 1
        at += 1
    while at < len(data):
        kind, digit = _kind(data[at], rules), int(data[at]) & DIGIT_BITS
        if kind == DIGIT and weight != WHOLE:
            value, weight = value + (digit * weight if weight >= rules.finest else 0), weight // 10
        elif kind == DIGIT and value < CEILING:
            value = value * 10 + digit * SCALE
        elif kind == POINT and weight == WHOLE:
            weight = SCALE // 10
        elif kind != VANISHING:
            plain = digits > 0 and kind != DIGIT and kind != ESCAPE and kind != JUNK
            return sign * value / SCALE, at if plain else len(data)
        digits += kind == DIGIT
        at += 1
    return 0.0, len(data)
