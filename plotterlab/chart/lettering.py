"""Text as strokes. Heights are those of the capitals."""

import math
import unicodedata
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from firmware_sim.core.arrays import Floats
from firmware_sim.core.font import glyph
from plotterlab.errors import warn

Lines = list[Floats]

CENTRE, RIGHT, TOP = (0.5, 0.5), (1.0, 0.5), (0.5, 1.0)
BOTTOM_LEFT, BOTTOM, BOTTOM_RIGHT = (0.0, 0.0), (0.5, 0.0), (1.0, 0.0)
_SPACE = 0.55  # the font's own is as wide as a letter
_LONGEST = 1000  # characters: more than any sheet holds


def drawable(text: str) -> str:
    """`text` with spaces for control characters, and with `?` and a warning for what the font lacks."""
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
    """Text turned by `angle` radians about `at`. `anchor` is that point's place in the text's box."""
    strokes, advance = _set(text)
    corner, matrix = np.multiply(anchor, (advance, 1.0)), height * turning(angle)
    return [(stroke - corner) @ matrix + np.asarray(at, np.float64) for stroke in strokes]


def fitted(text: str, height: float, least: float, room: float) -> tuple[str, float]:
    """The text and its height: shrunk as far as `least`, then cut short, to be no wider than `room`."""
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
def _set(text: str) -> tuple[tuple[Floats, ...], float]:
    """The strokes and the width of a line of text, one unit high."""
    strokes: Lines = []
    x = 0.0
    for character in text.replace("-", "\N{HYPHEN}"):  # the font's `-` is as long as a dash
        if found := glyph(character):
            strokes += [np.add(stroke, (x, 0.0)) for stroke in found.strokes]
            x += found.advance if found.strokes else _SPACE
    return tuple(strokes), x
