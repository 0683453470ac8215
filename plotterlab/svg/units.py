"""SVG's numbers, lengths, transforms and viewports. Each raises ValueError on text that it cannot read."""

import math
import re
from functools import lru_cache

import svgelements

from firmware_sim.core.profile import Box

Matrix = tuple[float, float, float, float, float, float]  # a b c d e f: x' = ax + cy + e, y' = bx + dy + f
IDENTITY: Matrix = (1.0, 0.0, 0.0, 1.0, 0.0, 0.0)
MM_PER_PX = 25.4 / 96
NUMBER = r"[-+]?(?:\d++\.?\d*+|\.\d++)(?:[eE][-+]?\d++)?"

_NUMBERS = re.compile(NUMBER)
_LENGTH = re.compile(rf"\s*({NUMBER})\s*([a-z%]*)\s*")
# svgelements rounds the millimetre, and an A4 page would not be A4.
_PX_PER = {"": 1.0, "px": 1.0, "in": 96.0, "pt": 96 / 72, "pc": 16.0, "em": 16.0, "rem": 16.0, "ex": 8.0} | {
    unit: mm / MM_PER_PX for unit, mm in (("mm", 1), ("cm", 10), ("m", 1000), ("q", 0.25))
}
_ARGUMENT = re.compile(rf"{NUMBER}(?:deg|g?rad|turn|px|pt|pc|mm|cm|in)?")
_ARITIES = {"matrix": (6,), "translate": (1, 2), "scale": (1, 2), "rotate": (1, 3)} | {
    name + axis: (1,) for name in ("translate", "scale", "skew") for axis in "xy"
}
_FUNCTION = re.compile(r"[\s,]*+([A-Za-z]+)\s*\(([^()]*)\)[\s,]*")


def numbers(text: str) -> list[float]:
    """A list in any of SVG's spellings, down to `1.5.5-2`."""
    try:
        return list(map(float, text.replace(",", " ").split()))
    except ValueError:
        if stray := _NUMBERS.sub(" ", text).replace(",", " ").split():
            raise ValueError(f"{stray[0][:20]!r} is not a number") from None
        return list(map(float, _NUMBERS.findall(text)))


def length(text: str, whole: float = 0.0) -> float:
    """In user units. A percentage is of `whole`."""
    try:
        return float(text)
    except ValueError:
        match = _LENGTH.fullmatch(text.lower())
    if not match or (match[2] not in _PX_PER and match[2] != "%"):
        raise ValueError(f"{text[:20]!r} is not a length")
    return float(match[1]) * (whole / 100 if match[2] == "%" else _PX_PER[match[2]])


def multiply(outer: Matrix, inner: Matrix) -> Matrix:
    (a, b, c, d, e, f), (g, h, i, j, k, m) = outer, inner
    return a * g + c * h, b * g + d * h, a * i + c * j, b * i + d * j, a * k + c * m + e, b * k + d * m + f


def shifted(matrix: Matrix, x: float, y: float) -> Matrix:
    return multiply(matrix, (1.0, 0.0, 0.0, 1.0, x, y))


@lru_cache(maxsize=1024)
def transform(text: str) -> Matrix:
    """A `transform` attribute, or the CSS property."""
    matrix, at, text = IDENTITY, 0, text.strip()
    while at < len(text) and text != "none":
        if not (match := _FUNCTION.match(text, at)):
            raise ValueError(f"{text[at : at + 30]!r} is not a transform")
        matrix, at = multiply(matrix, _function(match[1], match[2])), match.end()
    return matrix


def _function(name: str, arguments: str) -> Matrix:
    """svgelements would pass over a function that it cannot read, and so misplace the drawing."""
    values = _ARGUMENT.findall(arguments)
    if len(values) not in _ARITIES.get(name.lower(), ()) or _ARGUMENT.sub("", arguments).strip(", \t\r\n"):
        raise ValueError(f"{name[:20]}({arguments[:30]}) is not a transform")
    if name.lower().startswith("translate"):
        values = [repr(length(value)) for value in values]
    m = svgelements.Matrix(f"{name}({','.join(values)})")
    return m.a, m.b, m.c, m.d, m.e, m.f


def about(matrix: Matrix, x: float, y: float) -> Matrix:
    """The same transform with (x, y) as its origin."""
    return shifted(multiply(shifted(IDENTITY, x, y), matrix), -x, -y)


def view_box(attributes: dict[str, str]) -> Box | None:
    """x, y, width and height."""
    text = attributes.get("viewBox", attributes.get("viewbox", ""))
    if not text.strip():
        return None
    box = numbers(text.replace("px", ""))
    if len(box) != 4 or not (0 < box[2] < math.inf and 0 < box[3] < math.inf):
        raise ValueError("viewBox needs four numbers, with a width and a height above zero")
    return box[0], box[1], box[2], box[3]


def viewport(box: Box, width: float, height: float, aspect: str) -> Matrix:
    """What puts a viewBox into a window of this size, under a `preserveAspectRatio`."""
    sx, sy = width / box[2], height / box[3]
    if "none" not in aspect:
        sx = sy = max(sx, sy) if "slice" in aspect else min(sx, sy)
    across, down = (0.0 if f"{axis}Min" in aspect else 1.0 if f"{axis}Max" in aspect else 0.5 for axis in "xY")
    left, top = across * (width - sx * box[2]), down * (height - sy * box[3])
    return sx, 0.0, 0.0, sy, left - sx * box[0], top - sy * box[1]
