"""Lettering: labels, their size, direction and origin, symbols and user characters.

A character of width w and height h stands at the lower left of a cell 1.5 w wide and 2 h high. Lettering
leaves the pen raised; if PD is in force, it drops again with the next vector.
"""

import math
import re
from collections.abc import Generator, Iterable, Sequence
from typing import NamedTuple

from firmware_sim.hpgl.charsets import character
from firmware_sim.hpgl.engine import Engine
from firmware_sim.hpgl.errors import Error, Refused
from firmware_sim.hpgl.state import ETX, Point, State

MAX_LABEL = 1024  # characters held at once: a line under LO, or a label under BL
MAX_USER_NUMBERS = 1024

_CR, _SHIFT_OUT, _SHIFT_IN = 13, 14, 15
_STEPS = {8: (-1.0, 0.0), 9: (-0.5, 0.0), 10: (0.0, -1.0), 11: (0.0, 1.0)}  # BS, HT, LF and VT, in cells
_DEFAULT_CM = {False: (0.187, 0.269), True: (0.285, 0.375)}  # on small and on large paper
_PEN_CODE = 99

Reader = Generator[None, int, None]  # is sent an instruction's text a byte at a time, and returns at its end


class _Cell(NamedTuple):
    """One character's width and height, as vectors in plotter units."""

    along: Point
    up: Point

    @classmethod
    def of(cls, engine: Engine) -> "_Cell":
        state, (x_span, y_span) = engine.state, engine.span
        (width, height), (run, rise) = state.size, state.direction
        if state.size_relative:
            width, height = width * x_span / 100, height * y_span / 100
        else:
            width, height = 10 * width / engine.profile.unit_mm, 10 * height / engine.profile.unit_mm
        if state.direction_relative:
            run, rise = run * abs(x_span), rise * abs(y_span)
        cos, sin = run / math.hypot(run, rise), rise / math.hypot(run, rise)
        return cls((width * cos, width * sin), (-height * sin, height * cos))

    def at(self, state: State, widths: float, heights: float) -> Point:
        """So far from the present position."""
        (ax, ay), (ux, uy) = self
        return state.x + widths * ax + heights * ux, state.y + widths * ay + heights * uy


def _draw(engine: Engine, cell: _Cell, strokes: Iterable[Sequence[Point]], shift: Point = (0.0, 0.0)) -> None:
    """`strokes` are in widths and heights from the present position."""
    (x, y), (ax, ay), (ux, uy) = cell.at(engine.state, 0.0, 0.0), cell.along, cell.up
    lean = engine.state.slant * math.hypot(ux, uy) / (math.hypot(ax, ay) or 1.0)
    ux, uy = ux + lean * ax, uy + lean * ay
    x, y = x + shift[0] * ax + shift[1] * ux, y + shift[0] * ay + shift[1] * uy
    engine.strokes([(x + u * ax + v * ux, y + u * ay + v * uy) for u, v in stroke] for stroke in strokes)


def _pitch(state: State) -> Point:
    """From one cell to the next, in widths and heights."""
    return 1.5 * (1 + state.extra_space[0]), 2 * (1 + state.extra_space[1])


def _shift(engine: Engine, point: Point) -> None:
    """Move the commanded position. The pen follows only when there is more to draw, or the label ends."""
    state = engine.state
    state.margin = state.margin or (state.x, state.y)
    if engine.holds(*point):
        state.x, state.y = point
    else:
        engine.error(Error.POSITION, "position overflow")


def _advance(engine: Engine, cell: _Cell, columns: float, lines: float) -> None:
    """A move up or down takes the carriage-return point with it."""
    state, (across, up) = engine.state, _pitch(engine.state)
    _shift(engine, cell.at(state, columns * across, lines * up))
    if lines and state.margin:
        state.margin = state.margin[0] + lines * up * cell.up[0], state.margin[1] + lines * up * cell.up[1]


def _carriage_return(engine: Engine) -> None:
    if engine.state.margin:
        _shift(engine, engine.state.margin)


def _catch_up(engine: Engine) -> None:
    x, y = engine.state.x, engine.state.y
    engine.carriage.line(x, y, x, y, False)


def _charset(state: State) -> int:
    return state.alternate_set if state.alternate else state.standard_set


def _printable(byte: int) -> bool:
    return 32 <= byte < 127 or byte > 160


def _put(engine: Engine, cell: _Cell, byte: int) -> None:
    """One byte of a label. With the eighth bit set, it is from the alternate set."""
    state = engine.state
    if _printable(byte):
        strokes, steps_back = character(state.alternate_set if byte > 127 else _charset(state), byte & 127)
        _draw(engine, cell, strokes, (-_pitch(state)[0] if steps_back else 0.0, 0.0))
        _advance(engine, cell, 0 if steps_back else 1, 0)
    elif byte in _STEPS:
        _advance(engine, cell, *_STEPS[byte])
    elif byte == _CR:
        _carriage_return(engine)
    elif byte in (_SHIFT_OUT, _SHIFT_IN):
        state.alternate = byte == _SHIFT_OUT


def _put_line(engine: Engine, cell: _Cell, line: bytes) -> None:
    """A whole line of a label, placed as LO says. Origins from 11 stand off by half a character."""
    state, rise = engine.state, 0.0
    columns = sum(_printable(byte) + _STEPS.get(byte, (0, 0))[0] for byte in line)
    if columns > 0:
        side, level = divmod(state.label_origin % 10 - 1, 3)
        length, gap = (columns - 1) * _pitch(state)[0] + 1, 0.5 * (state.label_origin > 10)
        rise = gap * (1 - level) - level / 2
        _shift(engine, cell.at(state, gap * (1 - side) - length * side / 2, rise))
    for byte in line:
        _put(engine, cell, byte)
    if line and line[-1] != _CR:  # back to the level of the origin, for a label that carries on
        _shift(engine, cell.at(state, 0.0, -rise))


def _hold(engine: Engine, held: bytearray, byte: int) -> None:
    if len(held) < MAX_LABEL:
        held.append(byte)
    else:
        engine.error(Error.MEMORY, f"the label buffer holds {MAX_LABEL} characters")


def label(engine: Engine, *, with_terminator: bool = True) -> Reader:
    """The terminator is part of the label: a printable one is drawn, and CR returns the carriage."""
    cell, line, ended = _Cell.of(engine), bytearray(), False
    while not ended:
        byte = yield
        ended = byte == engine.state.terminator
        if ended and not with_terminator:
            byte = ETX
        if engine.state.label_origin == 1:
            _put(engine, cell, byte)
            continue
        _hold(engine, line, byte)
        if ended or byte == _CR:
            _put_line(engine, cell, bytes(line))
            line.clear()
    _catch_up(engine)


def buffer_label(engine: Engine) -> Reader:
    held, byte = bytearray(), -1
    while byte != engine.state.terminator:
        byte = yield
        _hold(engine, held, byte)
    engine.state.stored_label = bytes(held)


def print_buffered_label(engine: Engine) -> None:
    text = engine.state.stored_label
    if engine.afford(20 * len(text)):
        for line in re.findall(rb"[^\r]*\r?", text):
            _put_line(engine, _Cell.of(engine), line)
        _catch_up(engine)


def next_terminator(byte: int, present: int) -> int:
    """The terminator after `DT` and this byte. NUL, ENQ and ESC cannot be one."""
    return present if byte in (0, 5, 27) else byte


def define_terminator(engine: Engine) -> Reader:
    engine.state.terminator = next_terminator((yield), engine.state.terminator)


def draw_symbol(engine: Engine, byte: int) -> None:
    """Centred on the present position."""
    strokes = character(_charset(engine.state), byte).strokes
    if strokes:
        heights = [y for stroke in strokes for _, y in stroke]
        _draw(engine, _Cell.of(engine), strokes, (-0.5, -(min(heights) + max(heights)) / 2))
        _catch_up(engine)


def user_character(engine: Engine, *numbers: float) -> None:
    """Steps on a grid of 4 by 8 to a capital, and pen codes. With no parameter, a carriage return."""
    if not numbers:
        _carriage_return(engine)
        _catch_up(engine)
        return
    strokes: list[list[Point]] = []
    x, y, down, dx = 0.0, 0.0, False, None
    for number in numbers:
        if abs(number) >= _PEN_CODE:
            if number > 0 and not down:
                strokes.append([(x, y), (x, y)])
            down = number > 0
        elif dx is None:
            dx = number
        else:
            x, y, dx = x + dx / 4, y + number / 8, None
            if down:
                strokes[-1].append((x, y))
    cell = _Cell.of(engine)
    _draw(engine, cell, strokes)
    _advance(engine, cell, 1, 0)
    _catch_up(engine)
    if dx is not None:
        raise Refused("a step has no y", Error.COUNT)


def character_plot(engine: Engine, columns: float | None = None, lines: float = -1.0) -> None:
    if columns is None:
        _carriage_return(engine)
    _advance(engine, _Cell.of(engine), columns or 0.0, lines)
    _catch_up(engine)


def absolute_size(engine: Engine, *size: float) -> None:
    width, height = size or _DEFAULT_CM[engine.sheet.large]
    engine.state.size, engine.state.size_relative = (width, height), False


def relative_size(engine: Engine, *size: float) -> None:
    engine.state.size, engine.state.size_relative = (size[0], size[1]) if size else State.default("size"), True


def direction(engine: Engine, run: float = 1.0, rise: float = 0.0, *, relative: bool) -> None:
    if run == rise == 0:
        raise Refused
    engine.state.direction, engine.state.direction_relative, engine.state.margin = (run, rise), relative, None


def slant(engine: Engine, tangent: float = 0.0) -> None:
    engine.state.slant = tangent


def extra_space(engine: Engine, columns: float = 0.0, lines: float = 0.0) -> None:
    engine.state.extra_space = columns, lines


def label_origin(engine: Engine, origin: int = 1) -> None:
    if not 1 <= origin <= 19 or origin == 10:
        raise Refused
    engine.state.label_origin, engine.state.margin = origin, None


def designate_set(engine: Engine, charset: int = 0, *, alternate: bool) -> None:
    if charset not in engine.settings.character_sets:
        raise Refused(f"no character set {charset}", Error.CHARACTER_SET)
    if alternate:
        engine.state.alternate_set = charset
    else:
        engine.state.standard_set = charset


def select_set(engine: Engine, *, alternate: bool) -> None:
    engine.state.alternate = alternate
