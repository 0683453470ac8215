"""The stroke font: Hershey's simplex Roman (see NOTICE), for the machines' labels and the host's lettering.

Hershey's font holds ASCII. The rest is built from it here: an accented letter is its base and marks as
Unicode decomposes it, a superscript is a small raised character, and the other signs are in the tables below.
The tables use Hershey's units, of which a capital is 21 high and a small letter 14, with y up from the
baseline.
"""

import unicodedata
from collections.abc import Iterable
from functools import cache
from typing import Any, NamedTuple

from HersheyFonts import HersheyFonts

Polyline = tuple[tuple[float, float], ...]

_BASELINE, _CAP_HEIGHT = 9, 21  # in Hershey's units, where y runs down
_SMALL, _RAISED, _LOWERED = 0.6, 0.5, -0.2  # superscripts and subscripts, in capitals' heights

# Marks stand on (0, 0), which goes just above the middle of the letter, or on the baseline under it.
_ABOVE = {
    "\N{COMBINING GRAVE ACCENT}": "-3,4 1,0",
    "\N{COMBINING ACUTE ACCENT}": "-1,0 3,4",
    "\N{COMBINING CIRCUMFLEX ACCENT}": "-4,0 0,4 4,0",
    "\N{COMBINING TILDE}": "-5,1 -3,3 -1,3 1,1 3,1 5,3",
    "\N{COMBINING MACRON}": "-4,1 4,1",
    "\N{COMBINING BREVE}": "-4,4 -3,1 0,0 3,1 4,4",
    "\N{COMBINING DOT ABOVE}": "0,1 0,3",
    "\N{COMBINING DIAERESIS}": "-3,1 -3,3 | 3,1 3,3",
    "\N{COMBINING HOOK ABOVE}": "-2,4 0,5 2,4 2,3 0,2 0,0",
    "\N{COMBINING RING ABOVE}": "-1,0 -2,1 -2,3 -1,4 1,4 2,3 2,1 1,0 -1,0",
    "\N{COMBINING DOUBLE ACUTE ACCENT}": "-3,0 0,4 | 2,0 5,4",
    "\N{COMBINING CARON}": "-4,4 0,0 4,4",
    "\N{COMBINING HORN}": "5,-5 8,-3 8,0",
}
_BELOW = {
    "\N{COMBINING DOT BELOW}": "0,-3 0,-5",
    "\N{COMBINING COMMA BELOW}": "1,-3 1,-5 -1,-7",
    "\N{COMBINING CEDILLA}": "0,0 -1,-2 2,-3 2,-5 0,-6 -2,-6",
    "\N{COMBINING OGONEK}": "5,0 3,-2 3,-4 4,-5 6,-5",
}
# Signs with strokes of their own: a character to add them to or else an advance, and the strokes.
_SIGNS: dict[str, tuple[str | int, str]] = {
    "ø": ("o", "3,-1 16,15"),
    "Ø": ("O", "3,-1 19,22"),
    "ł": ("l", "1,9 7,13"),
    "Ł": ("L", "1,9 10,14"),
    "đ": ("d", "11,18 18,18"),
    "Đ": ("D", "1,11 10,11"),
    "ħ": ("h", "1,18 9,18"),
    "ð": ("o", "16,8 15,14 12,18 8,21 | 8,17 15,20"),
    "þ": ("p", "4,14 4,21"),
    "µ": ("u", "4,4 4,-7"),
    "¢": ("c", "10,17 10,-3"),
    "¥": ("Y", "4,9 14,9 | 4,5 14,5"),
    "€": ("C", "1,12 12,12 | 1,9 12,9"),
    ".": (8, "4,2 3,1 4,0 5,1 4,2"),  # Hershey's own stops float above the baseline
    ",": (8, "4,0 3,1 4,2 5,1 5,-1 3,-4"),
    ":": (8, "4,14 3,13 4,12 5,13 4,14 | 4,2 3,1 4,0 5,1 4,2"),
    ";": (8, "4,14 3,13 4,12 5,13 4,14 | 4,0 3,1 4,2 5,1 5,-1 3,-4"),
    "ı": (8, "4,14 4,0"),
    "ȷ": (10, "6,14 6,-3 5,-6 3,-7 1,-7"),
    "Þ": (20, "4,21 4,0 | 4,16 12,16 15,15 17,12 17,9 15,6 12,5 4,5"),
    "ß": (19, "4,0 4,17 5,20 8,21 10,21 13,20 14,17 13,14 9,12 13,11 15,9 16,6 15,2 12,0 8,0"),
    "Æ": (27, "1,0 13,21 25,21 | 14,21 14,0 25,0 | 14,11 22,11 | 5,7 14,7"),
    "Œ": (29, "27,21 11,21 7,20 4,16 3,11 4,5 7,1 11,0 27,0 | 16,21 16,0 | 16,11 24,11"),
    "£": (19, "16,18 14,21 10,21 7,18 7,5 6,2 3,0 17,0 | 3,11 12,11"),
    "°": (12, "5,21 3,20 2,18 2,17 3,15 5,14 7,14 9,15 10,17 10,18 9,20 7,21 5,21"),
    "′": (7, "5,21 3,14"),
    "″": (12, "5,21 3,14 | 10,21 8,14"),
    "‐": (13, "3,8 10,8"),
    "−": (17, "4,10 15,10"),
    "–": (20, "2,8 18,8"),
    "—": (30, "1,8 29,8"),
    "×": (18, "4,5 14,15 | 4,15 14,5"),
    "÷": (20, "3,10 17,10 | 10,14 10,16 | 10,4 10,6"),
    "±": (20, "10,18 10,4 | 3,11 17,11 | 3,0 17,0"),
    "≤": (20, "17,19 3,12 17,5 | 3,0 17,0"),
    "≥": (20, "3,19 17,12 3,5 | 3,0 17,0"),
    "·": (8, "4,9 3,10 4,11 5,10 4,9"),
    "«": (17, "8,12 3,7 8,2 | 14,12 9,7 14,2"),
    "»": (17, "3,12 8,7 3,2 | 9,12 14,7 9,2"),
    "Δ": (20, "2,0 10,21 18,0 2,0"),
    "π": (20, "2,14 18,14 | 7,14 6,0 | 13,14 13,2 14,0 17,0"),
    "Σ": (18, "16,21 2,21 9,11 2,0 16,0"),
    "Ω": (22, "3,0 8,0 8,3 4,7 3,12 4,17 7,20 11,21 15,20 18,17 19,12 18,7 14,3 14,0 19,0"),
}
_LIGATURES = {"æ": ("a", "e", 7), "œ": ("o", "e", 6)}  # and by how much the two letters overlap
_UPSIDE_DOWN = {"¡": "!", "¿": "?"}
_ALIKE = dict(zip("μÐ‘’‚“”„⁄", 'µĐ\'\',"""/', strict=True))
_DOTLESS = {"i": "ı", "j": "ȷ"}


class Glyph(NamedTuple):
    """In units of the capitals' height, with y up from the baseline and x from the left of the advance."""

    strokes: tuple[Polyline, ...]
    advance: float


@cache
def glyph(character: str) -> Glyph | None:
    """The strokes of one character, or None if the font lacks it."""
    if character in _ALIKE:
        return glyph(_ALIKE[character])
    if character in _SIGNS:
        start, strokes = _SIGNS[character]
        base = _known(start) if isinstance(start, str) else Glyph((), start / _CAP_HEIGHT)
        return Glyph(base.strokes + parse_strokes(strokes), base.advance)
    if character in _glyphs():
        return _known(character)
    if character in _LIGATURES:
        first, second, overlap = _LIGATURES[character]
        return _in_a_row([_known(first), Glyph((), -overlap / _CAP_HEIGHT), _known(second)])
    if character in _UPSIDE_DOWN:
        strokes_up, advance = _known(_UPSIDE_DOWN[character])
        return Glyph(_placed(strokes_up, advance, 2 / 3, -1.0), advance)
    return _composed(character) if len(character) == 1 else None


def _composed(character: str) -> Glyph | None:
    """From Unicode's decomposition: a letter and a mark, a small form, or a row of characters."""
    parts = unicodedata.decomposition(character).split()
    form = parts.pop(0) if parts and parts[0].startswith("<") else ""
    characters = [chr(int(part, 16)) for part in parts]
    if len(characters) == 2 and characters[1] in _ABOVE | _BELOW:
        return _accented(*characters)
    found = [each for each in map(glyph, characters) if each]
    if not found or len(found) < len(characters):
        return None
    row = _in_a_row(found)
    if form not in ("<super>", "<sub>"):
        return row
    return Glyph(_placed(row.strokes, 0.0, _RAISED if form == "<super>" else _LOWERED, _SMALL), row.advance * _SMALL)


def _accented(letter: str, mark: str) -> Glyph | None:
    base = glyph(_DOTLESS.get(letter, letter) if mark in _ABOVE else letter)
    if base is None:
        return None
    top = max((y for stroke in base.strokes for _, y in stroke), default=2 / 3)
    y = top + 3 / _CAP_HEIGHT if mark in _ABOVE else 0.0
    return Glyph(base.strokes + _placed(parse_strokes((_ABOVE | _BELOW)[mark]), base.advance / 2, y), base.advance)


def _in_a_row(glyphs: Iterable[Glyph]) -> Glyph:
    row = Glyph((), 0.0)
    for each in glyphs:
        row = Glyph(row.strokes + _placed(each.strokes, row.advance, 0.0), row.advance + each.advance)
    return row


def _placed(strokes: Iterable[Polyline], x: float, y: float, scale: float = 1.0) -> tuple[Polyline, ...]:
    return tuple(tuple((x + u * scale, y + v * scale) for u, v in stroke) for stroke in strokes)


def parse_strokes(text: str, unit: int = _CAP_HEIGHT) -> tuple[Polyline, ...]:
    """Polylines from the form `x,y x,y | x,y x,y`, in whole numbers of which `unit` make 1."""
    strokes = ([point.split(",") for point in stroke.split()] for stroke in text.split("|"))
    return tuple(tuple((int(x) / unit, int(y) / unit) for x, y in stroke) for stroke in strokes)


def _known(character: str) -> Glyph:
    found = _glyphs()[character]
    strokes = tuple(
        tuple(((x - found.left_offset) / _CAP_HEIGHT, (_BASELINE - y) / _CAP_HEIGHT) for x, y in stroke)
        for stroke in found.strokes
    )
    return Glyph(strokes, found.char_width / _CAP_HEIGHT)


@cache
def _glyphs() -> Any:
    font = HersheyFonts()
    font.load_default_font("futural")
    return font.all_glyphs
