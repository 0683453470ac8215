"""Text in the stroke font, at the place, size, anchor and angle that the file gives. The font's name is ignored."""

import math
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import groupby

import numpy as np

from firmware_sim.core.font import Glyph, glyph
from firmware_sim.core.polylines import Polylines
from plotterlab.svg import units
from plotterlab.svg.outlines import Outlines
from plotterlab.svg.remarks import Change
from plotterlab.svg.shapes import SHAPES
from plotterlab.svg.source import Context, Source, is_shown
from plotterlab.svg.tree import Element

CAPITAL_EM = 0.72  # the height of capitals in the usual sans-serif fonts
_NARROWED = 0.9  # the stroke font is wider than those, and labels would run into each other
_SPACE_EM, _SLANT = 0.3, 0.2
_ANCHORS = {"start": 0.0, "middle": 0.5, "end": 1.0}
_RULES = {"underline": -0.16, "line-through": 0.4, "overline": 1.25}  # above the baseline, in heights of a capital
_SHIFTS_EM = {"baseline": 0.0, "super": 0.4, "sub": -0.2}
_BASELINES_EM = {  # how far each lies above the usual one
    "middle": 0.27, "central": 0.35, "mathematical": 0.4, "hanging": 0.72, "text-before-edge": 0.9, "text-top": 0.9,
    "text-after-edge": -0.21, "text-bottom": -0.21, "ideographic": -0.21,
}  # fmt: skip


@dataclass
class _Letter:
    character: str
    context: Context
    rise: float  # above the baseline
    path: Element | None  # the <textPath> that it lies on
    given: dict[str, float] = field(default_factory=dict)  # its own x, y, dx, dy and rotate
    stretch: float = 1.0
    x: float = 0.0
    y: float = 0.0
    angle: float = 0.0

    @property
    def glyph(self) -> Glyph:
        return glyph("\N{HYPHEN}" if self.character == "-" else self.character) or glyph("?") or Glyph((), 0.0)

    @property
    def advance(self) -> float:
        look, ruler = self.context.look, self.context.ruler
        width = self.glyph.advance * CAPITAL_EM * _NARROWED * ruler.em
        if self.character.isspace():
            width = _SPACE_EM * ruler.em + ruler.length(look["word-spacing"], ruler.em)
        return (width + ruler.length(look["letter-spacing"], ruler.em)) * self.stretch

    def strokes(self) -> list[list[float]]:
        height = CAPITAL_EM * self.context.ruler.em
        width, slant = height * _NARROWED * self.stretch, _SLANT * (self.context.look["font-style"] != "normal")
        turned = units.rotated(units.shifted(units.IDENTITY, self.x, self.y), self.angle)
        a, b, c, d, e, f = units.multiply(turned, (width, 0, slant * height, -height, 0, -self.rise))
        lines = [*self.glyph.strokes]
        for name in self.context.look["text-decoration"].split():
            if name in _RULES and width:
                lines.append(((0.0, _RULES[name]), (self.advance / width, _RULES[name])))
        return [[each for x, y in line for each in (a * x + c * y + e, b * x + d * y + f)] for line in lines]


def lettered(text: Element, context: Context, source: Source) -> Iterator[tuple[list[list[float]], Context]]:
    """Yield each run of letters that look alike: its strokes as x, y, x, y... in user units, and its context."""
    letters: list[_Letter] = []
    _gather(text, _Letter("", context, 0.0, None), letters, source)
    source.foresee(text, "the text", 2 * len(letters))
    if letters and letters[-1].character == " ":
        letters.pop()
    if "textLength" in text.attributes and (natural := sum(letter.advance for letter in letters)) > 0:
        for letter in letters:
            letter.stretch = context.ruler.length(text.attributes["textLength"], context.ruler.size[0]) / natural
    _lay_out(letters)
    letters = [
        each for path, run in groupby(letters, lambda each: each.path) for each in _along(path, list(run), source)
    ]
    letters = [each for each in letters if each.context.ruler.em > 0]
    for _, group in groupby(letters, lambda each: id(each.context)):
        run = list(group)
        if strokes := [stroke for letter in run for stroke in letter.strokes()]:
            _remark(text, run, source)
            yield strokes, run[0].context


def _gather(element: Element, outer: _Letter, letters: list[_Letter], source: Source) -> None:
    """Add the letters of an element, with white space as a browser shows it. `outer` has what they take over."""
    own, context, first = source.own(element), outer.context, len(letters)
    if element.tag != "text":
        look, ruler = source.inherited(element, own, context)
        context = context._replace(look=look, ruler=ruler)
    em, shift = context.ruler.em, own.get("baseline-shift", "baseline")
    rise = outer.rise + (_SHIFTS_EM[shift] * em if shift in _SHIFTS_EM else context.ruler.length(shift, em))
    inner = _Letter("", context, rise, element if element.tag == "textPath" else outer.path)
    rise -= _BASELINES_EM.get(own.get("alignment-baseline", context.look["dominant-baseline"]), 0.0) * em
    spaces = [each.foreign("space") for each in element.lineage()]
    preserve = next(filter(None, reversed(spaces)), "") == "preserve" or context.look["white-space"].startswith("pre")

    for child in (None, *element.children):
        if child and child.tag in ("tspan", "textPath", "a") and is_shown(source.own(child)):
            _gather(child, inner, letters, source)
        elif child and child.tag == "tref":
            source.remarks.add(Change.LINK, child)
        characters = re.sub(r"[\t\r\n]", " ", unicodedata.normalize("NFC", child.tail if child else element.text))
        source.budget.spend("the text", 2 * len(characters), 12 * len(characters))
        for character in characters:
            spare = character == " " and not preserve and (not letters or letters[-1].character == " ")
            if not spare and unicodedata.category(character) not in ("Cc", "Cf"):
                letters.append(_Letter(character, context, rise, inner.path))
    _give_places(element, context, letters[first:])


def _give_places(element: Element, context: Context, letters: list[_Letter]) -> None:
    """Hand an element's lists of places and angles to its letters, unless an inner element has done so."""
    for i, name in enumerate(("x", "y", "dx", "dy", "rotate")):
        words = element.attributes.get(name, "").replace(",", " ").split()
        words += words[-1:] * len(letters) * (name == "rotate")  # the last angle holds for the rest
        for letter, word in zip(letters, words, strict=False):
            letter.given.setdefault(name, context.ruler.length(word, context.ruler.size[i % 2]))


def _lay_out(letters: list[_Letter]) -> None:
    """Set letters one after another. Each absolute place starts a chunk, which is anchored by itself."""
    chunks: list[list[_Letter]] = []
    x = y = 0.0
    for letter in letters:
        given, new_path = letter.given, not chunks or letter.path is not chunks[-1][-1].path
        if new_path or "x" in given or "y" in given:
            chunks.append([])
        if letter.path:
            x, y = (0.0, 0.0) if new_path else (x, y)
        else:
            x, y = given.get("x", x), given.get("y", y)
        letter.x, letter.y = x + given.get("dx", 0.0), y + given.get("dy", 0.0)
        letter.angle = math.radians(given.get("rotate", 0.0))
        x, y = letter.x + letter.advance, letter.y
        chunks[-1].append(letter)
    for chunk in chunks:
        shift = _ANCHORS[chunk[0].context.look["text-anchor"]] * (chunk[-1].x + chunk[-1].advance - chunk[0].x)
        for letter in chunk:
            letter.x -= shift


def _along(text_path: Element | None, letters: list[_Letter], source: Source) -> list[_Letter]:
    """Stand letters on their path, if they have one. Those whose middles fall beyond its ends are not shown."""
    if text_path is None:
        return letters
    if not (shape := source.linked(text_path, text_path.href, *SHAPES)):
        return []
    outlines, ruler = Outlines(), letters[0].context.ruler
    SHAPES[shape.tag](outlines, shape.attributes, ruler)
    matrix = units.transform(shape.attributes.get("transform", ""), ruler)
    path: Polylines = outlines.flatten(np.tile(matrix, (len(outlines.starts), 1)))
    start, end, _ = path.segments()
    lengths = np.hypot(*(end - start).T)
    ends, shown = np.cumsum(lengths), []
    offset = ruler.length(text_path.attributes.get("startOffset", "0"), float(lengths.sum()))
    for letter in letters:
        middle = offset + letter.x + letter.advance / 2
        if 0 < middle < lengths.sum():
            i = np.searchsorted(ends, middle)
            dx, dy = (end[i] - start[i]) / lengths[i]
            back = ends[i] - middle + letter.advance / 2
            letter.x, letter.y = end[i] - back * np.array([dx, dy]) + letter.y * np.array([-dy, dx])
            letter.angle += math.atan2(dy, dx)
            shown.append(letter)
    return shown


def _remark(text: Element, run: list[_Letter], source: Source) -> None:
    look = run[0].context.look
    if look["visibility"] != "visible":
        return
    source.remarks.add(Change.TEXT, text)
    if any(glyph(letter.character) is None for letter in run):
        source.remarks.add(Change.GLYPH, text)
    if look["writing-mode"].startswith(("tb", "vertical")) or look["direction"] == "rtl":
        source.remarks.add(Change.VERTICAL, text)
