"""The line work of HP-GL/2, as additions and changes to the emulator's table of instructions."""

import cmath
import math
import re
from functools import partial

import numpy as np

from firmware_sim.core.clipping import nearest
from firmware_sim.core.recorder import Recorder
from firmware_sim.hpgl import frames, labels, shapes, vectors
from firmware_sim.hpgl.carriage import Axes
from firmware_sim.hpgl.engine import PATTERNS, Engine
from firmware_sim.hpgl.errors import Error, Refused
from firmware_sim.hpgl.instructions import IGNORED, INSTRUCTIONS, Form, Instruction
from firmware_sim.hpgl.settings import Corners, Settings
from firmware_sim.hpgl.state import ETX

UNIT_MM = 0.025
PEN_ZERO = 255  # stands for pen 0 once PC has given that a colour; until then it is white
_A4 = (11040, 7720)
_MAX_CURVES = 100_000  # in one BZ or BR
_SHADE_MM = 0.75  # between the lines that stand for a shade
_CURVE_TOLERANCE = 0.25  # plotter units

# What a pen cannot show, by what the warning calls it.
_NOT_SHOWN = {
    "pen widths": "PW",
    "pen colours": "PC CR",
    "line ends and joins": "LA",
    "transparency": "TR MC",
    "fonts": "AD CF DV FI FN LM SB SD TD",
    "fill patterns": "AC RF SV",
    "user line types": "UL",
}
_NO_MATTER = "BP CO FR MG MT NP PP QL RP ST WU"
_QUOTES = re.compile(rb'(?i)PE[^;]*|LB[^\x03]*|(?:BP|CO|MG)((?:[-+.,\d\s]*+"[^"]*")++)')


class Gl2Engine(Engine):
    """Coordinates keep their fractions, the page is what PS says, and SC has three types."""

    def __init__(self, recorder: Recorder, settings: Settings, page: tuple[int, int] | None) -> None:
        self.page = page or _A4
        self.scaling: tuple[float, ...] = ()
        self.ignored: set[str] = set()
        self.pen_zero = 0
        super().__init__(recorder, settings, unbounded=True)

    @property
    def axes(self) -> Axes:
        return Axes.turned(self.state.rotation // 90, (0, 0, *self.page))

    def default_p1_p2(self) -> Corners:
        return self.axes.box((0, 0, *self.page))

    def reframe(self) -> None:
        super().reframe()
        self.keeps_fractions = True
        if not self.scaling:
            return
        left, right, bottom, top, kind, *place = self.scaling
        low, room, gain = np.array([left, bottom]), np.zeros(2), np.array([right, top])
        if kind != 2:
            extent = gain - low
            gain = self.span / extent
            if kind == 1:  # the same size of unit both ways; `place` shares out what is left over
                gain = np.copysign(abs(gain).min(), gain)
                room = (self.span - gain * extent) * np.array(place) / 100
        (x_gain, y_gain), (x, y) = gain.tolist(), (self.state.p1_p2[:2] + room - low * gain).tolist()
        self.gain, self.shift = (x_gain, y_gain), (x, y)


def without_quotes(data: bytes) -> bytes:
    """With blanks for the quoted text of titles, comments and messages, which HP-GL/1's grammar lacks."""
    return _QUOTES.sub(lambda found: found[0][:2] + b" " * len(found[1]) if found[1] else found[0], data)


def _defaults(engine: Gl2Engine) -> None:
    engine.scaling = ()
    frames.defaults(engine)


def _initialize(engine: Gl2Engine, *_: int) -> None:
    engine.scaling = ()
    frames.initialize(engine)
    engine.go(0.0, 0.0, False)


def _plot_size(engine: Gl2Engine, length: int = _A4[0], width: int = _A4[1]) -> None:
    if min(length, width) > 127:  # smaller numbers are HP-GL/1's codes for paper
        engine.page = length, width
        frames.input_p1_p2(engine)


def _input_relative(engine: Gl2Engine, *percent: float) -> None:
    sides = engine.default_p1_p2()[2:]
    frames.input_p1_p2(engine, *(round(value * sides[i % 2] / 100) for i, value in enumerate(percent)))


def _scale(engine: Gl2Engine, *numbers: float) -> None:
    if numbers:
        numbers += (0, 50, 50)[len(numbers) - 4 :]
        left, right, bottom, top, kind = numbers[:5]
        if kind not in (0, 1, 2) or 0 in ((right, top) if kind == 2 else (right - left, top - bottom)):
            raise Refused
    engine.scaling = numbers
    engine.reframe()


def _input_window(engine: Gl2Engine, *corners: float) -> None:
    """In current units."""
    points = [engine.point(x, y, relative=False) for x, y in zip(corners[::2], corners[1::2], strict=True)]
    frames.input_window(engine, *(nearest(value) for point in points for value in point))


def _select_pen(engine: Gl2Engine, pen: int = 0) -> None:
    """There is no real pen to come down on the same spot, so no dot."""
    down, engine.state.down = engine.state.down, False
    vectors.select_pen(engine, (pen - 1) % (PEN_ZERO - 1) + 1 if pen > 0 else engine.pen_zero)
    engine.state.down = down


def _note(engine: Gl2Engine, *_: float, what: str) -> None:
    engine.ignored.add(what)


def _pen_colour(engine: Gl2Engine, pen: int = 0, *colour: float) -> None:
    engine.ignored.add("pen colours")
    if pen == 0:
        holds_it = engine.state.pen == engine.pen_zero
        engine.pen_zero = PEN_ZERO if colour and min(colour) < 255 else 0
        if holds_it:
            _select_pen(engine, 0)


def _line_type(engine: Gl2Engine, pattern: int | None = None, length: float | None = None, mode: int = 0) -> None:
    """An adaptive pattern is drawn as the fixed one, and types 7 and 8 as type 6."""
    if pattern is None:
        vectors.line_type(engine)
        return
    if not 0 <= pattern <= len(PATTERNS):
        engine.ignored.add("the finer points of line types")
    if length is not None and mode == 1:  # in millimetres
        length *= 100 / UNIT_MM / engine.diagonal
    if abs(pattern) <= 8:
        vectors.line_type(engine, min(abs(pattern), len(PATTERNS)), length)


def _fill_type(engine: Gl2Engine, kind: int | None = None, *options: float) -> None:
    """Shades and patterns are hatched."""
    if kind and kind > 4:
        engine.ignored.add("fill patterns")
        kind, options = 3, (_SHADE_MM / UNIT_MM / abs(engine.gain[0]), 45)
    shapes.fill_type(engine, kind, *options)


def _fill_polygon(engine: Gl2Engine, non_zero: int = 0) -> None:
    """A solid area gets its outline too: the strokes of a pen alone would leave its edge ragged."""
    if non_zero:
        engine.ignored.add("the non-zero fill rule")
    shapes.fill_polygon(engine)
    if engine.state.fill_type <= 2:
        engine.figure([vertex[:2] for vertex in (*ring, ring[0])] for ring in shapes.rings(engine) if len(ring) > 2)


def _define_terminator(engine: Gl2Engine) -> labels.Reader:
    byte = yield
    engine.state.terminator = ETX if byte == ord(";") else labels.next_terminator(byte, engine.state.terminator)


def _three_point_arc(engine: Gl2Engine, *numbers: float, relative: bool) -> None:
    """From here, through one point, to another. It is a circle in current units."""
    via, end = engine.point(numbers[0], numbers[1], relative), engine.point(numbers[2], numbers[3], relative)
    a, b = (
        complex((x - engine.state.x) / engine.gain[0], (y - engine.state.y) / engine.gain[1]) for x, y in (via, end)
    )
    turn = (a.conjugate() * b).imag
    if b == 0 and a != 0:
        shapes.arc(engine, a.real / 2, a.imag / 2, 360, *numbers[4:], relative=True)
    elif abs(turn) > 1e-6 * abs(a) * abs(b):
        centre = (abs(a) ** 2 * b - abs(b) ** 2 * a) / (2j * turn)
        sweep = math.degrees(cmath.phase((centre - b) / centre)) % math.copysign(360, turn)
        shapes.arc(engine, centre.real, centre.imag, sweep, *numbers[4:], relative=True)
    engine.go(*end, engine.state.down)


def _bezier(engine: Gl2Engine, *numbers: float, relative: bool) -> None:
    """Cubic curves, each in as many chords as its second differences call for."""
    for i in range(0, len(numbers) - 5, 6):
        given = (engine.point(numbers[j], numbers[j + 1], relative) for j in range(i, i + 6, 2))
        points = np.array([(engine.state.x, engine.state.y), *given], float)
        bend = np.hypot(*np.diff(points, 2, axis=0).T).max()
        chords = max(math.ceil(math.sqrt(0.75 * bend / _CURVE_TOLERANCE)), 1)
        t = np.linspace(0, 1, 1 + (chords if engine.afford(chords) else 1))[1:, None]
        for x, y in (np.hstack([(1 - t) ** 3, 3 * t * (1 - t) ** 2, 3 * t**2 * (1 - t), t**3]) @ points).tolist():
            engine.go(x, y, engine.state.down)
    if len(numbers) % 6:
        raise Refused("wrong number of parameters", Error.COUNT)


def _polyline_encoded(engine: Gl2Engine) -> labels.Reader:
    """Flags, and numbers in base 64 or 32: low digit first, the last from a range of its own, sign in bit 0.

    A pair is a relative move with the pen down, unless `=` or `<` comes before it.
    """
    base, last_digits, fraction = 64, 191, 1.0
    flags: set[str] = set()
    value, weight, x = 0, 1, None
    while (byte := (yield)) & 127 != ord(";"):
        flag, byte = chr(byte & 127), byte & 127 if base == 32 else byte
        if flag == "7":
            base, last_digits = 32, 95
        elif flag in ":<>=":
            flags.add(flag)
        elif 63 <= byte < 63 + base:
            value, weight = value + (byte - 63) * weight, min(weight * base, 2**60)
        elif last_digits <= byte < last_digits + base:
            value += (byte - last_digits) * weight
            number, value, weight = -(value >> 1) if value & 1 else value >> 1, 0, 1
            if ":" in flags:
                flags.remove(":")
                _select_pen(engine, number)
            elif ">" in flags:
                flags.remove(">")
                fraction = 2.0 ** -min(max(number, -26), 26)
            elif x is None:
                x = number
            else:
                _encoded_move(engine, x * fraction, number * fraction, flags)
                x, flags = None, set()


def _encoded_move(engine: Gl2Engine, x: float, y: float, flags: set[str]) -> None:
    state = engine.state
    mode, state.relative, state.down = state.relative, "=" not in flags, "<" not in flags
    if not state.down:
        state.phase = 0.0
    vectors.plot(engine, x, y)
    state.relative = mode


TABLE = {
    **INSTRUCTIONS,
    **dict.fromkeys(_NO_MATTER.split(), IGNORED),
    **{
        mnemonic: Instruction(partial(_note, what=what), "n" * 65536)
        for what, mnemonics in _NOT_SHOWN.items()
        for mnemonic in mnemonics.split()
    },
    "DF": Instruction(_defaults),
    "IN": Instruction(_initialize, "i"),
    "PS": Instruction(_plot_size, "ii"),
    "IR": Instruction(_input_relative, "nnnn", (0, 2, 4)),
    "SC": Instruction(_scale, "nnnninn", (0, 4, 5, 7)),
    "IW": Instruction(_input_window, "nnnn", (0, 4)),
    "RO": Instruction(partial(frames.rotate, allowed=(0, 90, 180, 270)), "i"),
    "SP": Instruction(_select_pen, "i"),
    "PC": Instruction(_pen_colour, "innn"),
    "LT": Instruction(_line_type, "ini"),
    "FT": Instruction(_fill_type, "inn"),
    "FP": Instruction(_fill_polygon, "i"),
    "DT": Instruction(_define_terminator, form=Form.BYTE),
    "LB": Instruction(partial(labels.label, with_terminator=False), form=Form.LABEL),
    "AT": Instruction(partial(_three_point_arc, relative=False), "nnnnn", (4, 5)),
    "RT": Instruction(partial(_three_point_arc, relative=True), "nnnnn", (4, 5)),
    "BZ": Instruction(partial(_bezier, relative=False), "n" * 6 * _MAX_CURVES),
    "BR": Instruction(partial(_bezier, relative=True), "n" * 6 * _MAX_CURVES),
    "PE": Instruction(_polyline_encoded, form=Form.LABEL),
}
