"""SVG's numbers, lengths, transforms and viewports. Each raises ValueError on text that it cannot read."""

import math
import re
from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from firmware_sim.core.arrays import Floats, Ints
from firmware_sim.core.profile import Box

Matrix = tuple[float, float, float, float, float, float]  # a b c d e f: x' = ax + cy + e, y' = bx + dy + f
IDENTITY: Matrix = (1.0, 0.0, 0.0, 1.0, 0.0, 0.0)
Size = tuple[float, float]
NUMBER = r"[-+]?+(?:[0-9]++\.?+[0-9]*+|\.[0-9]++)(?:[eE][-+]?+[0-9]++|)"  # `|)` matches faster than `)?`

_NUMBERS = re.compile(NUMBER)
_LENGTH = re.compile(rf"\s*({NUMBER})\s*([a-z%]*)\s*")
_INCHES = {"in": 1.0, "pt": 1 / 72, "pc": 1 / 6, "mm": 1 / 25.4, "cm": 1 / 2.54, "m": 1 / 0.0254, "q": 1 / 101.6}
_EMS = {"em": 1.0, "ic": 1.0, "ex": 0.5, "ch": 0.5, "cap": 0.72, "lh": 1.2}  # as in a usual font
_ESTIMATED = frozenset({"ic", "ch", "cap", "lh", "vw", "vh", "vi", "vb", "vmin", "vmax"})
_LENGTH_ATTRIBUTES = frozenset(
    {"x", "y", "width", "height", "cx", "cy", "r", "rx", "ry", "x1", "y1", "x2", "y2"}
    | {"refX", "refY", "markerWidth", "markerHeight"}
)
_LARGEST = 1e30
_DEGREES = {"": 1.0, "deg": 1.0, "grad": 0.9, "rad": 180 / math.pi, "turn": 360.0}
_ARGUMENT = re.compile(rf"{NUMBER}(?:deg|g?rad|turn|px|pt|pc|mm|cm|in|r?em|%)?")
_ARITIES = {"matrix": (6,), "translate": (1, 2), "scale": (1, 2), "rotate": (1, 3)} | {
    name + axis: (1,) for name in ("translate", "scale", "skew") for axis in "xy"
}
_FUNCTION = re.compile(r"[\s,]*+([A-Za-z]+)\s*\(([^()]*)\)[\s,]*")


def numbers(text: str) -> list[float]:
    """Return a list of numbers in any of SVG's spellings, down to `1.5.5-2`."""
    if "n" not in text and "N" not in text and "_" not in text:  # Python would also read nan, inf and 1_000
        try:
            return list(map(float, text.replace(",", " ").split()))
        except ValueError:
            pass
    if stray := _NUMBERS.sub(" ", text).replace(",", " ").split():
        raise ValueError(f"{stray[0][:20]!r} is not a number")
    return list(map(float, _NUMBERS.findall(text)))


@lru_cache(maxsize=1024)
def quantity(text: str) -> tuple[float, str]:
    """Return a number and its unit, which may be empty."""
    if not (match := _LENGTH.fullmatch(text.lower())) or not abs(float(match[1])) < _LARGEST:
        raise ValueError(f"{text[:20]!r} is not a length")
    return float(match[1]), match[2]


def _factor(text: str) -> float:
    """Return a number, which may be written as a percentage."""
    number, unit = quantity(text)
    if unit not in ("", "%"):
        raise ValueError(f"{text[:20]!r} is not a number")
    return number / 100 if unit else number


def share(text: str) -> float:
    """Return a number or a percentage, such as an opacity, held between 0 and 1."""
    return min(max(_factor(text), 0.0), 1.0)


def radians(text: str) -> float:
    number, unit = quantity(text)
    if unit not in _DEGREES:
        raise ValueError(f"{text[:20]!r} is not an angle")
    return math.radians(number * _DEGREES[unit])


class Estimates:
    """The lengths in a file whose units can only be estimated."""

    def __init__(self) -> None:
        self.lengths: set[str] = set()


class Ruler(NamedTuple):
    """All that lengths are measured against, in user units."""

    size: Size = (0.0, 0.0)  # of the nearest viewport
    em: float = 16.0
    root_em: float = 16.0
    page: Size = (0.0, 0.0)
    inch: float = 96.0
    pixel_mm: float = 25.4 / 96  # the size on the paper of one of the page's pixels
    estimates: Estimates | None = None  # where such lengths are noted

    def length(self, text: str, whole: float | None = None) -> float:
        """Return a length in user units. A percentage is of `whole`, or else of the viewport's mean side."""
        number, unit = quantity(text)
        if unit in ("", "px"):
            return number
        if unit in _INCHES:
            return number * _INCHES[unit] * self.inch
        if self.estimates and unit.removeprefix("r") in _ESTIMATED:
            self.estimates.lengths.add(text)
        if unit.removeprefix("r") in _EMS:
            return number * _EMS[unit.removeprefix("r")] * (self.root_em if unit[0] == "r" else self.em)
        whole = math.hypot(*self.size) / math.sqrt(2) if whole is None else whole
        wholes = {"%": whole, "vw": self.page[0], "vh": self.page[1], "vmin": min(self.page), "vmax": max(self.page)}
        wholes |= {"vi": self.page[0], "vb": self.page[1]}
        if unit not in wholes:
            raise ValueError(f"{text[:20]!r} is not a length")
        return number * wholes[unit] / 100

    def lengths(self, attributes: Mapping[str, str], *names: str, default: str = "0") -> list[float]:
        """Return the lengths of attributes whose names alternate between horizontal and vertical."""
        texts = [attributes.get(name) or default for name in names]
        try:
            if abs(sum(plain := list(map(float, texts)))) < _LARGEST:
                return plain
        except ValueError:
            pass
        return [self.length(text, self.size[i % 2]) for i, text in enumerate(texts)]


def multiply(outer: Matrix, inner: Matrix) -> Matrix:
    (a, b, c, d, e, f), (g, h, i, j, k, m) = outer, inner
    return a * g + c * h, b * g + d * h, a * i + c * j, b * i + d * j, a * k + c * m + e, b * k + d * m + f


def shifted(matrix: Matrix, x: float, y: float) -> Matrix:
    return multiply(matrix, (1.0, 0.0, 0.0, 1.0, x, y))


def scaled(matrix: Matrix, x: float, y: float) -> Matrix:
    return multiply(matrix, (x, 0.0, 0.0, y, 0.0, 0.0))


def rotated(matrix: Matrix, angle: float) -> Matrix:
    cos, sin = math.cos(angle), math.sin(angle)
    return multiply(matrix, (cos, sin, -sin, cos, 0.0, 0.0))


def magnification(matrix: Matrix) -> float:
    """Return the factor by which a transform changes lengths, on average over all directions."""
    return math.sqrt(abs(matrix[0] * matrix[3] - matrix[1] * matrix[2]))


def mapped(points: Floats, matrix: Matrix) -> Floats:
    return np.asarray(points @ np.reshape(matrix[:4], (2, 2)) + matrix[4:])


def mapped_each(points: Floats, matrices: Floats, which: Ints) -> Floats:
    """Return each point under its own transform, which is the row of `matrices` that `which` names."""
    x, y = points.T
    return np.column_stack(
        [x * matrices[which, i] + y * matrices[which, i + 2] + matrices[which, i + 4] for i in (0, 1)]
    )


def inverses(matrices: Floats) -> Floats:
    a, b, c, d, e, f = matrices.T
    return np.asarray(np.column_stack([d, -b, -c, a, c * f - d * e, b * e - a * f]) / (a * d - b * c)[:, None])


def onto(box: Box) -> Matrix:
    """Return the transform that takes the unit square to a box."""
    return box[2] - box[0], 0.0, 0.0, box[3] - box[1], box[0], box[1]


def corners(box: Box) -> Floats:
    return np.array([box[:2], (box[2], box[1]), box[2:], (box[0], box[3])])


@lru_cache(maxsize=1024)
def transform(text: str, ruler: Ruler) -> Matrix:
    """Return the matrix of a `transform` attribute, or of the CSS property."""
    matrix, at, text = IDENTITY, 0, text.strip()
    while at < len(text) and text != "none":
        if not (match := _FUNCTION.match(text, at)):
            raise ValueError(f"{text[at : at + 30]!r} is not a transform")
        matrix, at = multiply(matrix, _function(match[1], match[2], ruler)), match.end()
    return matrix


def _function(name: str, arguments: str, ruler: Ruler) -> Matrix:
    values = _ARGUMENT.findall(arguments)
    if len(values) not in _ARITIES.get(name.lower(), ()) or _ARGUMENT.sub("", arguments).strip(", \t\r\n"):
        raise ValueError(f"{name[:20]}({arguments[:30]}) is not a transform")
    name = name.lower()
    if name.startswith("translate"):
        x, y = ["0", *values] if name[-1] == "y" else [*values, "0"][:2]
        return shifted(IDENTITY, ruler.length(x, ruler.size[0]), ruler.length(y, ruler.size[1]))
    if name == "rotate":
        pivot = [ruler.length(value) for value in values[1:]] or [0.0, 0.0]
        return about(rotated(IDENTITY, radians(values[0])), *pivot)
    if name.startswith("skew"):
        slope = math.tan(radians(values[0]))
        return 1.0, slope * (name == "skewy"), slope * (name == "skewx"), 1.0, 0.0, 0.0
    factors = [_factor(value) for value in values]
    if name == "matrix":
        a, b, c, d, e, f = factors
        return a, b, c, d, e, f
    return scaled(IDENTITY, 1.0 if name == "scaley" else factors[0], 1.0 if name == "scalex" else factors[-1])


def about(matrix: Matrix, x: float, y: float) -> Matrix:
    """Return the same transform with (x, y) as its origin."""
    return shifted(multiply(shifted(IDENTITY, x, y), matrix), -x, -y)


def view_box(attributes: Mapping[str, str]) -> Box | None:
    """Return the x, y, width and height of a viewBox. A side of zero shows nothing; a negative one voids the box."""
    box = numbers(attributes.get("viewBox", attributes.get("viewbox", "")).replace("px", ""))
    if len(box) != 4 or min(box[2:]) < 0 or not sum(map(abs, box)) < _LARGEST:
        return None
    if not (box[2] and box[3]):
        raise ValueError("its viewBox has no area")
    return box[0], box[1], box[2], box[3]


def is_readable(name: str, text: str) -> bool:
    """Return false for an attribute that should hold a length or a viewBox, and does not."""
    try:
        if name == "viewBox":
            return len(numbers(text.replace("px", ""))) == 4
        if name in _LENGTH_ATTRIBUTES and text.strip() not in ("", "auto"):
            Ruler().length(text)
    except ValueError:
        return False
    return True


def viewport(box: Box, width: float, height: float, aspect: str) -> Matrix:
    """Return the transform that puts a viewBox into a window of this size, under a `preserveAspectRatio`."""
    sx, sy = width / box[2], height / box[3]
    if "none" not in aspect:
        sx = sy = max(sx, sy) if "slice" in aspect else min(sx, sy)
    across, down = (0.0 if f"{axis}Min" in aspect else 1.0 if f"{axis}Max" in aspect else 0.5 for axis in "xY")
    left, top = across * (width - sx * box[2]), down * (height - sy * box[3])
    return sx, 0.0, 0.0, sy, left - sx * box[0], top - sy * box[1]
