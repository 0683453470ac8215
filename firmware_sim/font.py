"""The stroke font: Hershey's simplex Roman (see NOTICE), for the machines' labels and the host's lettering."""

from functools import cache
from typing import Any, NamedTuple

from HersheyFonts import HersheyFonts

Polyline = tuple[tuple[float, float], ...]

_BASELINE, _CAP_HEIGHT = 9, 21  # in Hershey's units, where y runs down


class Glyph(NamedTuple):
    """In units of the capitals' height, with y up from the baseline and x from the left of the advance."""

    strokes: tuple[Polyline, ...]
    advance: float


@cache
def glyph(character: str) -> Glyph | None:
    """The strokes of one character, or None if the font lacks it."""
    found = _glyphs().get(character)
    if found is None:
        return None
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
