"""The line work of HP-GL/2, as additions and changes to the emulator's table of instructions."""

import math
import re
from collections.abc import Callable
from functools import partial

import numpy as np

from firmware_sim.core.recorder import Recorder
from firmware_sim.hpgl import fills, frames, labels, polygons, vectors
from firmware_sim.hpgl.carriage import Axes
from firmware_sim.hpgl.dashes import PATTERNS
from firmware_sim.hpgl.encoded import polyline_encoded
from firmware_sim.hpgl.engine import Engine
from firmware_sim.hpgl.errors import Error, Refused
from firmware_sim.hpgl.instructions import IGNORED, INSTRUCTIONS, VARIANTS, Form, Instruction
from firmware_sim.hpgl.page import Page
from firmware_sim.hpgl.settings import Settings
from firmware_sim.hpgl.state import ETX

UNIT_MM = 0.025
CHANGES = {"unit_mm": UNIT_MM, "hpgl": {"scaling": "typed"}}  # to a profile, for it to read this table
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
    "fonts": "AD CF FI FN LM SB SD TD",
    "fill patterns": "AC RF SV",
    "user line types": "UL",
}
_NO_MATTER = "BP CO FR MG MT NP PP QL RP ST WU"
_QUOTES = re.compile(rb'(?i)PE[^;]*|LB[^\x03]*|(?:BP|CO|MG)((?:[-+.,\d\s]*+"[^"]*")++)')


class Gl2Engine(Engine):
    """Coordinates always keep their fractions, and the page is what PS says, with the origin at its corner."""

    def __init__(self, recorder: Recorder, settings: Settings, size: tuple[int, int] | None) -> None:
        self.size = size or _A4
        self.ignored: set[str] = set()
        self.pen_zero = 0
        super().__init__(recorder, settings, unbounded=True)

    @property
    def page(self) -> Page:
        axes = Axes.turned(self.state.rotation // 90, (0, 0, *self.size))
        clip = axes.box((0, 0, *self.size))
        return Page(axes, clip, clip, large=False)

    def reframe(self) -> None:
        super().reframe()
        self.keeps_fractions = True


def without_quotes(data: bytes) -> bytes:
    """With blanks for the quoted text of titles, comments and messages, which HP-GL/1's grammar lacks."""
    return _QUOTES.sub(lambda found: found[0][:2] + b" " * len(found[1]) if found[1] else found[0], data)


def _initialize(engine: Gl2Engine, *_: int) -> None:
    engine.initialize()
    engine.go(0.0, 0.0, False)


def _plot_size(engine: Gl2Engine, length: int = _A4[0], width: int = _A4[1]) -> None:
    if min(length, width) > frames.LAST_PAPER_CODE:  # smaller numbers are HP-GL/1's codes for paper
        engine.size = length, width
        frames.input_p1_p2(engine)


def _without_dot(engine: Engine, *numbers: float, run: Callable[..., None]) -> None:
    """There is no real pen to come down again after a change or a move, so no dot."""
    down, engine.state.down = engine.state.down, False
    try:
        run(engine, *numbers)
    finally:
        engine.state.down = down


def _select_pen(engine: Gl2Engine, pen: int = 0) -> None:
    _without_dot(engine, (pen - 1) % (PEN_ZERO - 1) + 1 if pen > 0 else engine.pen_zero, run=vectors.select_pen)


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
    fills.fill_type(engine, kind, *options)


def _fill_polygon(engine: Gl2Engine, non_zero: int = 0) -> None:
    """A solid area gets its outline too: the strokes of a pen alone would leave its edge ragged."""
    if non_zero:
        engine.ignored.add("the non-zero fill rule")
    polygons.fill_polygon(engine)
    if engine.state.fill_type <= 2:
        engine.figure([vertex[:2] for vertex in (*ring, ring[0])] for ring in polygons.rings(engine) if len(ring) > 2)


def _define_terminator(engine: Gl2Engine) -> labels.Reader:
    byte = yield
    engine.state.terminator = (
        ETX if byte == ord(";") else labels.next_terminator(byte, engine.state.terminator, engine.settings)
    )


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


TABLE = {
    **INSTRUCTIONS,
    **VARIANTS["scaling", "typed"],
    **{
        name: INSTRUCTIONS[name]._replace(run=partial(_without_dot, run=INSTRUCTIONS[name].run))
        for name in ("CP", "UC")
    },
    **dict.fromkeys(_NO_MATTER.split(), IGNORED),
    **{
        mnemonic: Instruction(partial(_note, what=what), "n" * 65536)
        for what, mnemonics in _NOT_SHOWN.items()
        for mnemonic in mnemonics.split()
    },
    "IN": Instruction(_initialize, "i"),
    "PS": Instruction(_plot_size, "ii"),
    "RO": Instruction(partial(frames.rotate, allowed=(0, 90, 180, 270)), "i"),
    "SP": Instruction(_select_pen, "i"),
    "PC": Instruction(_pen_colour, "innn"),
    "LT": Instruction(_line_type, "ini"),
    "FT": Instruction(_fill_type, "inn"),
    "FP": Instruction(_fill_polygon, "i"),
    "DT": Instruction(_define_terminator, form=Form.BYTE),
    "LB": Instruction(partial(labels.label, with_terminator=False), form=Form.LABEL),
    "BZ": Instruction(partial(_bezier, relative=False), "n" * 6 * _MAX_CURVES),
    "BR": Instruction(partial(_bezier, relative=True), "n" * 6 * _MAX_CURVES),
    "PE": Instruction(partial(polyline_encoded, select_pen=_select_pen), form=Form.ENCODED),
}
