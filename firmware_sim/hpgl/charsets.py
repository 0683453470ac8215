"""The character sets, and the stroke font fitted to the plotter's fixed cell.

The shapes are not Hewlett-Packard's. A character that we have no shape for leaves its cell blank.
"""

from functools import cache
from string import ascii_lowercase, ascii_uppercase
from typing import NamedTuple

import numpy as np

from firmware_sim.core.font import Polyline, glyph

_Heights = tuple[tuple[float, ...], tuple[float, ...]]

# The font is measured in capitals' heights. What is at least so wide in it fills the width of the box.
_CAPITAL_WIDTH, _SMALL_WIDTH, _OTHER_WIDTH = 4 / 7, 88 / 147, 2 / 3
# Heights in the font, and where they go in the box: the foot of g, the baseline, the tops of x and l, and an accent.
_SMALL_HEIGHTS: _Heights = (-1 / 3, 0, 2 / 3, 1, 2), (-0.25, 0, 0.75, 1, 2)
_SAME_HEIGHTS: _Heights = (-2, 0, 2), (-2, 0, 2)
_BRACKETS, _BRACKET_SPAN = "()[]{}|/\\#", (-0.125, 1.125)
_NARROW_CAPITALS = "IJÌÍÎÏ"
_GAP = 0.5  # between one box and the next, in widths
_PROPORTIONAL = (1, 4)  # the tens of the sets in which a narrow character takes less room
_BACKSPACE = "\b"

# What each set has in these places of ASCII. The HP sets' accents step back onto the letter before.
_PLACES = "#$'@[\\]^_`{|}~"
_NATIONAL = {
    1: "# $ ' @ [ √ ] ↑ \b_ \bˋ π ⊢ → \b~",  # HP 9825
    2: "£ $ \b´ @ [ ç ] \bˆ \b_ \bˋ \b¨ \b° \b¨ '",  # French and German
    3: "£ $ ' @ Ø Æ ø æ \b_ ` \b¨ \b° \b¨ \b°",  # Scandinavian
    4: "¿ $ \b´ @ [ ¡ ] \bˆ \b_ ` \b~ \b~ \b~ \b~",  # Spanish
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
_SYMBOLS_SET = 5  # markers in place of A to Q, and signs in place of the small letters
_SYMBOLS = dict(zip(ascii_uppercase, "□○△＋╳◇⇑⊼Ⲍ⅄⊠✳⧖∣✡‒╵", strict=False)) | dict(
    zip(ascii_lowercase, "∩⊃⊂∪‾≡≅≈∼≤≥≠ΔΠΣ±∓→↑←↓∫÷∗∇°", strict=True)
)
# What the font lacks. Each point is two digits, x and y, on a grid that runs from 0 to 8 across the box.
_DRAWN = {
    "□": "44 46 06 02 82 86 46", "○": "44 46 26 05 03 22 62 83 85 66 46", "△": "44 46 02 82 46",
    "＋": "42 46,04 84", "╳": "02 86,06 82", "◇": "44 46 04 42 84 46", "⇑": "42 46 04 84 46",
    "⊼": "02 86 06 82", "Ⲍ": "06 86 02 82,24 64", "⅄": "06 44 86,44 42", "⊠": "02 86,06 82,23 63 65 25 23",
    "✳": "42 46,04 84,02 86,06 82", "⧖": "02 86 06 82 02", "∣": "42 46", "✡": "46 03 83 46,42 05 85 42",
    "‒": "24 64", "╵": "44 46", "∩": "11 14 25 46 65 74 71", "⊃": "06 56 75 84 73 52 02",
    "⊂": "86 36 15 04 13 32 82", "∪": "16 13 22 41 62 73 76", "‾": "09 89", "≡": "02 82,04 84,06 86",
    "≅": "01 81,03 83,05 26 65 86", "≈": "02 23 62 83,04 25 64 85", "∼": "03 25 63 85",
    "≠": "03 83,05 85,21 67", "Π": "08 88,28 20,68 60", "Σ": "88 08 44 00 80", "∓": "08 88,46 40,03 83",
    "→": "04 84,56 84 52", "↑": "40 48,15 48 75", "←": "84 04,36 04 32", "↓": "48 40,13 40 73",
    "∫": "11 20 30 41 47 58 68 77", "∗": "42 46,13 75,15 73", "∇": "08 88 40 08", "√": "03 24 40 68 88",
    "π": "04 15 85,35 20,65 61 70", "⊢": "01 07,04 84", "¤": "33 53 55 35 33,12 33,72 53,76 55,16 35",
    "§": "67 48 27 26 64 63 42,21 40 61 62 24 25 46", "¶": "50 58,70 78 38 17 15 34 54",
    "ƒ": "10 20 31 57 68 78,24 74", "■": "11 71 77 17 11 77,17 71", "ˋ": "38 56", "ˆ": "26 48 66",
}  # fmt: skip
_UPPER_HALVES = {7: "hp_roman8", 8: "shift_jis"}  # Roman extensions and katakana


class Character(NamedTuple):
    """Strokes in a box from (0, 0) to (1, 1), which a capital fills."""

    strokes: tuple[Polyline, ...]
    steps_back: bool = False
    cells: float = 1.0  # how far it moves the pen on


@cache
def character(charset: int, code: int) -> Character:
    """Sets 10 to 29 and 40 to 59 have the characters of sets 0 to 9 and 30 to 39, in other fonts."""
    text, proportional = chr(code), charset // 10 in _PROPORTIONAL
    if 10 <= charset < 60:
        charset = charset % 10 + (30 if charset >= 30 else 0)
    if charset in _UPPER_HALVES:
        text = bytes([code | 128]).decode(_UPPER_HALVES[charset], "ignore")
    elif charset == _SYMBOLS_SET:
        text = _SYMBOLS.get(text, text)
    elif charset in _NATIONAL and text in _PLACES:
        text = _NATIONAL[charset].split(" ")[_PLACES.index(text)]
    strokes, steps_back = _fitted(text[-1:]), text.startswith(_BACKSPACE)
    if not (proportional and strokes) or steps_back:
        return Character(strokes, steps_back)
    left, right = _extent(strokes, 0)
    strokes = tuple(tuple((x - left, y) for x, y in stroke) for stroke in strokes)
    return Character(strokes, cells=(right - left + _GAP) / (1 + _GAP))


def _fitted(text: str) -> tuple[Polyline, ...]:
    """Return a character's strokes, centred in the box. A capital fills it, and an underline spans the whole cell."""
    text = text.replace("`", "ˋ")  # the font's own hangs too low
    if text in _DRAWN:
        strokes = (stroke.split() for stroke in _DRAWN[text].split(","))
        return tuple(tuple((int(point[0]) / 8, int(point[1]) / 8) for point in stroke) for stroke in strokes)
    if text == "_":
        return (((0.0, -0.25), (1 + _GAP, -0.25)),)
    found = glyph(text) if text else None
    if not found or not found.strokes:
        return ()
    left, right = _extent(found.strokes, 0)
    fills = text.isupper() and text not in _NARROW_CAPITALS
    width = max(right - left, _CAPITAL_WIDTH if fills else _SMALL_WIDTH if text.islower() else _OTHER_WIDTH)
    heights = _SMALL_HEIGHTS if text.islower() else _SAME_HEIGHTS
    if text in _BRACKETS:
        heights = _extent(found.strokes, 1), _BRACKET_SPAN
    return tuple(
        tuple((0.5 + (x - (left + right) / 2) / width, float(np.interp(y, *heights))) for x, y in stroke)
        for stroke in _joined(found.strokes)
    )


def _extent(strokes: tuple[Polyline, ...], axis: int) -> tuple[float, float]:
    values = [point[axis] for stroke in strokes for point in stroke]
    return min(values), max(values)


def _joined(strokes: tuple[Polyline, ...]) -> list[Polyline]:
    """Join strokes that meet end to end, as a plotter's own font does to save lifts of the pen."""
    done: list[Polyline] = []
    for stroke in strokes:
        for i, earlier in enumerate(done):
            ways = ((one, other) for one in (earlier, earlier[::-1]) for other in (stroke, stroke[::-1]))
            if meeting := next((one + other[1:] for one, other in ways if one[-1] == other[0]), None):
                done[i] = meeting
                break
        else:
            done.append(stroke)
    return done
