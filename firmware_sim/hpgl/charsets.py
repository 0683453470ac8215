"""The character sets, and the stroke font fitted to the plotter's fixed cell.

The shapes are Hershey's, not Hewlett-Packard's. A character that the font lacks leaves its cell blank.
"""

from functools import cache
from typing import NamedTuple

from firmware_sim.font import Polyline, glyph

_CAPITAL_WIDTH = 2 / 3  # of the font's usual capital, in heights
_BACKSPACE = "\b"

# What each set has in these places of ASCII. The HP sets' accents step back onto the letter before.
_PLACES = "#$'@[\\]^_`{|}~"
_NATIONAL = {
    1: "# $ ' @ [ √ ] ↑ \b_ \b` π ⊢ → \b~",  # HP 9825
    2: "£ $ \b´ @ [ ç ] \b^ \b_ \b` \b¨ \b° \b¨ '",  # French and German
    3: "£ $ ' @ Ø Æ ø æ \b_ ` \b¨ \b° \b¨ \b°",  # Scandinavian
    4: "¿ $ \b´ @ [ ¡ ] \b^ \b_ ` \b~ \b~ \b~ \b~",  # Spanish
    6: "# $ ' @ [ ¥ ] ^ _ ` { | } ¯",  # JIS
    9: "# ¤ ' @ [ \\ ] ^ _ ` { | } ¯",  # ISO 646, international
    30: "# ¤ ' @ Ä Ö Å ^ _ ` ä ö å ¯",  # Swedish
    31: "# ¤ ' É Ä Ö Å Ü _ é ä ö å ü",  # Swedish for names
    32: "# $ ' @ Æ Ø Å ^ _ ` æ ø å ¯",  # Norwegian
    33: "# $ ' § Ä Ö Ü ^ _ ` ä ö ü ß",  # German
    34: "£ $ ' à ° ç § ^ _ µ é ù è ¨",  # French
    35: "£ $ ' @ [ \\ ] ^ _ ` { | } ¯",  # British
    36: "£ $ ' § ° ç é ^ _ ù à ò è ì",  # Italian
    37: "£ $ ' § ¡ Ñ ¿ ^ _ ` ° ñ ç ~",  # Spanish
    38: "# $ ' § Ã Ç Õ ^ _ ` ã ç õ °",  # Portuguese
    39: "§ $ ' @ Æ Ø Å ^ _ ` æ ø å |",  # Norwegian, second version
}
_UPPER_HALVES = {7: "hp_roman8", 8: "shift_jis"}  # Roman extensions and katakana


class Character(NamedTuple):
    """Strokes in a box from (0, 0) to (1, 1), which a capital fills."""

    strokes: tuple[Polyline, ...]
    steps_back: bool = False


@cache
def character(charset: int, code: int) -> Character:
    text = chr(code)
    if charset in _UPPER_HALVES:
        text = bytes([code | 128]).decode(_UPPER_HALVES[charset], "ignore")
    elif charset in _NATIONAL and text in _PLACES:
        text = _NATIONAL[charset].split(" ")[_PLACES.index(text)]
    return Character(_fitted(text[-1:]), text.startswith(_BACKSPACE))


def _fitted(text: str) -> tuple[Polyline, ...]:
    """Centred in the box, and narrowed if it is too wide."""
    found = glyph(text) if text else None
    if not found or not found.strokes:
        return ()
    xs = [x for stroke in found.strokes for x, _ in stroke]
    middle, width = (min(xs) + max(xs)) / 2, max(max(xs) - min(xs), _CAPITAL_WIDTH)
    return tuple(tuple((0.5 + (x - middle) / width, y) for x, y in stroke) for stroke in found.strokes)
