"""Lettering: labels, their size, direction and origin, symbols and user characters.

A character of width w and height h stands at the lower left of a cell 1.5 w wide and 2 h high. A label
leaves the pen raised; if PD is in force, it drops again with the next vector. After CP and UC it drops at once.
"""

import math
import re
from collections.abc import Generator, Iterable, Sequence
from typing import NamedTuple

from firmware_sim.core.clipping import nearest
from firmware_sim.hpgl.charsets import character
from firmware_sim.hpgl.engine import LARGE_LETTERS_CM, Engine
from firmware_sim.hpgl.errors import Error, Refused
from firmware_sim.hpgl.settings import Settings
from firmware_sim.hpgl.state import ETX, Point, State

MAX_LABEL = 1024  # characters held at once: a line under LO, or a label under BL
MAX_USER_NUMBERS = 1024

_CR, _SHIFT_OUT, _SHIFT_IN = 13, 14, 15
_TAB = -0.5 - 1e-9  # half a cell back; where that ends between two units, the firmware takes the farther one
_STEPS = {8: (-1.0, 0.0), 9: (_TAB, 0.0), 10: (0.0, -1.0), 11: (0.0, 1.0)}  # BS, HT, LF and VT, in cells
_SMALL_LETTERS_CM = (0.187, 0.269)
_LEAST_DIRECTION = 0.0004  # on a 16-bit model, one parameter of DI or DR must be so large
_STEPS_PER_CELL = 48  # to which absolute lettering rounds CP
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
            if engine.settings.lettering == "absolute":  # its cells are whole units
                width, height = math.trunc(1.5 * width) / 1.5, math.trunc(2 * height) / 2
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
    """Move along the line and across it. A move across takes the carriage-return point with it."""
    state, (pitch, leading) = engine.state, _pitch(engine.state)
    along, across = columns * pitch, lines * leading
    _shift(engine, cell.at(state, across, -along) if state.vertical else cell.at(state, along, across))
    if lines and state.margin:
        dx, dy = cell.along if state.vertical else cell.up
        state.margin = state.margin[0] + across * dx, state.margin[1] + across * dy


def _carriage_return(engine: Engine) -> None:
    if engine.state.margin:
        _shift(engine, engine.state.margin)


def _catch_up(engine: Engine) -> None:
    """Bring the raised pen to the commanded position."""
    x, y = engine.state.x, engine.state.y
    engine.carriage.line(x, y, x, y, False)


def set_in_force(state: State) -> int:
    return state.alternate_set if state.alternate else state.standard_set


def printable(byte: int) -> bool:
    return 32 <= byte < 127 or byte > 160


def _put(engine: Engine, cell: _Cell, byte: int) -> None:
    """One byte of a label. With the eighth bit set, it is from the alternate set."""
    state = engine.state
    if printable(byte):
        strokes, steps_back, cells = character(state.alternate_set if byte > 127 else set_in_force(state), byte & 127)
        _draw(engine, cell, strokes, (-_pitch(state)[0] if steps_back else 0.0, 0.0))
        _advance(engine, cell, 0 if steps_back else cells, 0)
    elif byte in _STEPS:
        _advance(engine, cell, *_STEPS[byte])
    elif byte == _CR:
        _carriage_return(engine)
    elif byte in (_SHIFT_OUT, _SHIFT_IN):
        state.alternate = byte == _SHIFT_OUT


def _put_line(engine: Engine, cell: _Cell, line: bytes) -> None:
    """A whole line of a label, placed as LO says. Origins from 11 stand off by half a character."""
    state, back, rise = engine.state, 0.0, 0.0
    charset = set_in_force(state)
    columns = sum(
        character(charset, byte & 127).cells if printable(byte) else _STEPS.get(byte, (0, 0))[0] for byte in line
    )
    if columns > 0:
        # `side` is 0, 1 or 2 for an origin at the left, centre or right, and `level` for the bottom, middle or top.
        side, level = divmod(state.label_origin % 10 - 1, 3)
        length = (columns - 1) * _pitch(state)[0] + 1  # in widths, without the space after the last character
        gap = 0.5 if state.label_origin > 10 else 0.0
        rise = gap * (1 - level) - level / 2
        back = gap if side == 2 and engine.settings.lettering == "absolute" else 0.0
        _shift(engine, cell.at(state, gap * (1 - side) - length * side / 2, rise))
    for byte in line:
        _put(engine, cell, byte)
    if line and line[-1] != _CR:  # back to the level of the origin, for a label that carries on
        _shift(engine, cell.at(state, back, -rise))


def _hold(engine: Engine, held: bytearray, byte: int) -> None:
    if len(held) < MAX_LABEL:
        held.append(byte)
    else:
        engine.error(Error.MEMORY, f"the label buffer holds {MAX_LABEL} characters")


def label(engine: Engine, *, with_terminator: bool = True) -> Reader:
    """The terminator is part of the label: a printable one is drawn, and CR returns the carriage."""
    if engine.state.polygon_mode and engine.settings.polygons == "restoring":
        engine.error(Error.UNKNOWN, "not allowed in polygon mode")
        yield from skip_text(engine)
        return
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


def skip_text(engine: Engine) -> Reader:
    while (yield) != engine.state.terminator:
        pass


def buffer_label(engine: Engine) -> Reader:
    held, byte = bytearray(), -1
    while byte != engine.state.terminator:
        byte = yield
        _hold(engine, held, byte)
    engine.state.stored_label = bytes([*held[:-1], byte])  # it ends in its terminator, even if it was cut short


def print_buffered_label(engine: Engine) -> None:
    text = engine.state.stored_label
    if engine.afford(20 * len(text)):
        for line in re.findall(rb"[^\r]*\r?", text):
            _put_line(engine, _Cell.of(engine), line)
        _catch_up(engine)


def next_terminator(byte: int, present: int, settings: Settings) -> int:
    """Return the terminator after `DT` and this byte. NUL, ENQ and ESC cannot be one, nor LF in the strict grammar."""
    if settings.grammar == "strict" and byte in b";\n":
        return ETX if byte == ord(";") else present
    return present if byte in (0, 5, 27) else byte


def define_terminator(engine: Engine) -> Reader:
    engine.state.terminator = next_terminator((yield), engine.state.terminator, engine.settings)


def draw_symbol(engine: Engine, byte: int) -> None:
    """Centred on the present position."""
    strokes = character(engine.state.symbol_set, byte).strokes
    if strokes:
        heights = [y for stroke in strokes for _, y in stroke]
        _draw(engine, _Cell.of(engine), strokes, (-0.5, -(min(heights) + max(heights)) / 2))
        _catch_up(engine)


def user_character(engine: Engine, *numbers: float) -> None:
    """Steps on a grid of 4 by 8 to a capital, and pen codes. With no parameter, a carriage return."""
    if not numbers:
        _carriage_return(engine)
        _catch_up(engine)
        engine.settle()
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
    engine.settle()
    if dx is not None:
        raise Refused("a step has no y", Error.COUNT)


def character_plot(engine: Engine, columns: float | None = None, lines: float = -1.0) -> None:
    if columns is None:
        _carriage_return(engine)
    elif engine.settings.lettering == "absolute":
        columns = nearest(columns * _STEPS_PER_CELL) / _STEPS_PER_CELL
    _advance(engine, _Cell.of(engine), columns or 0.0, lines)
    _catch_up(engine)
    engine.settle()


def character_size(engine: Engine, *size: float, relative: bool) -> None:
    """With absolute lettering, bare SI and bare SR are the same, and a size of nothing is an error."""
    if engine.settings.lettering == "absolute":
        if 0 in size:
            raise Refused
        size, relative = size or LARGE_LETTERS_CM, relative and bool(size)
    elif not size and relative:
        size = State.default("size")
    elif not size:
        size = LARGE_LETTERS_CM if engine.page.large else _SMALL_LETTERS_CM
    engine.state.size, engine.state.size_relative = (size[0], size[1]), relative


def direction(engine: Engine, run: float = 1.0, rise: float = 0.0, *, relative: bool) -> None:
    if run == rise == 0 or (engine.settings.coordinate_bits == 16 and max(abs(run), abs(rise)) < _LEAST_DIRECTION):
        raise Refused
    engine.state.direction, engine.state.direction_relative, engine.state.margin = (run, rise), relative, None


def vertical_text(engine: Engine, on: int = 0, *_: int) -> None:
    engine.state.vertical, engine.state.margin = on == 1, None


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
