"""Text as strokes. Heights are those of the capitals."""

import math
import unicodedata
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from firmware_sim.core.arrays import Floats
from firmware_sim.core.font import glyph, parse_strokes
from plotterlab.errors import warn

Lines = list[Floats]

CENTRE, RIGHT, TOP = (0.5, 0.5), (1.0, 0.5), (0.5, 1.0)
BOTTOM_LEFT, BOTTOM, BOTTOM_RIGHT = (0.0, 0.0), (0.5, 0.0), (1.0, 0.0)
_SPACE = 0.55  # the font's own is as wide as a letter
_LONGEST = 1000  # characters: more than any sheet holds

# A pen stops at every vertex, and at this height or less its width hides the corners of plainer digits.
_SMALL_MM = 3.0
_SMALL_DIGITS = {
    "0": "7,21 3,15 3,6 7,0 13,0 17,6 17,15 13,21 7,21",
    "1": "6,17 11,21 11,0",
    "2": "4,17 7,21 13,21 16,18 16,13 3,0 17,0",
    "3": "5,21 16,21 10,13 14,13 17,9 17,4 13,0 7,0 3,4",
    "5": "15,21 5,21 4,13 13,14 17,10 17,4 13,0 7,0 3,3",
    "6": "15,20 9,21 4,15 4,4 8,0 13,0 17,4 17,9 13,13 8,13 4,9",
    "8": "7,12 4,16 7,21 13,21 16,16 13,12 7,12 3,8 3,4 7,0 13,0 17,4 17,8 13,12",
    "9": "5,1 11,0 16,6 16,17 12,21 7,21 3,17 3,12 7,8 12,8 16,12",
}


def drawable(text: str) -> str:
    """Return `text` with spaces for control characters, and with `?` and a warning for what the font lacks."""
    composed = unicodedata.normalize("NFC", text)
    line = "".join(" " if c.isspace() or unicodedata.category(c) in ("Cc", "Cf") else c for c in composed)
    if missing := sorted({c for c in line if glyph(c) is None}):
        warn(f"the stroke font lacks {', '.join(map(ascii, missing[:8]))}; drawn as ?")
    return "".join(c if glyph(c) else "?" for c in line)


def one_line(text: str) -> str:
    """Return a user's text as it can be lettered: drawable, with single spaces, and of a bounded length."""
    return " ".join(drawable(text[:_LONGEST]).split())


def width(text: str, height: float) -> float:
    return _set(text)[1] * height


def letter(text: str, at: ArrayLike, height: float, anchor: tuple[float, float] = CENTRE, angle: float = 0.0) -> Lines:
    """Return text turned by `angle` radians about `at`. `anchor` is that point's place in the text's box."""
    strokes, advance = _set(text, height <= _SMALL_MM)
    corner, matrix = np.multiply(anchor, (advance, 1.0)), height * turning(angle)
    return [(stroke - corner) @ matrix + np.asarray(at, np.float64) for stroke in strokes]


def fitted(text: str, height: float, least: float, room: float) -> tuple[str, float]:
    """Return the text and its height: shrunk as far as `least`, then cut short, to be no wider than `room`."""
    text = text[: int(room / least * 3) + 1]  # no letter is narrower than a third of its height
    if width(text, least) <= room:
        return text, min(height, room / max(width(text, 1.0), 1e-9))
    ends = np.cumsum([width(c, least) for c in text])
    keep = int(np.searchsorted(ends, room - width("...", least)))
    return text[:keep].rstrip() + "..." if keep else "", least


def turning(angle: float) -> Floats:
    """`points @ turning(angle)` turns them anticlockwise."""
    cos, sin = math.cos(angle), math.sin(angle)
    return np.array([[cos, sin], [-sin, cos]])


@lru_cache(maxsize=1024)
def _set(text: str, small: bool = False) -> tuple[tuple[Floats, ...], float]:
    """The strokes and the width of a line of text, one unit high."""
    strokes: Lines = []
    x = 0.0
    for character in text.replace("-", "\N{HYPHEN}"):  # the font's `-` is as long as a dash
        if found := glyph(character):
            plain = small and character in _SMALL_DIGITS
            shape = parse_strokes(_SMALL_DIGITS[character]) if plain else found.strokes
            strokes += [np.add(stroke, (x, 0.0)) for stroke in shape]
            x += found.advance if found.strokes else _SPACE
    return tuple(strokes), x
