"""Each of SVG's shapes, added to the Outlines in its own user units. Bad data raises ValueError."""

import math
import re
from collections.abc import Callable

from plotterlab.importers.svg_outline import Outlines
from plotterlab.importers.svg_units import NUMBER, length, numbers

Attributes = dict[str, str]
Size = tuple[float, float]  # of the viewport, for percentages

_ARITY = {"M": 2, "L": 2, "H": 1, "V": 1, "C": 6, "S": 4, "Q": 4, "T": 2, "A": 7}
_COMMAND = re.compile(r"([MLHVCSQTAZmlhvcsqtaz])")
_POLYLINE = re.compile(r"\s*M[-+\d.,\sL]*+")
_ARC = re.compile(r"[\s,]*+".join(["", *[f"({NUMBER})"] * 3, "([01])", "([01])", *[f"({NUMBER})"] * 2, ""]))


def _path(out: Outlines, attributes: Attributes, _: Size, filled: bool) -> None:
    data = attributes.get("d", "")
    if not filled and _POLYLINE.fullmatch(data):  # as plotting programs write it
        out.polyline(numbers(data.replace("L", " ").replace("M", " ")))
        return
    before, *parts = _COMMAND.split(data if data != "none" else "")
    if before.strip() or (parts and parts[0] not in "Mm"):
        raise ValueError("path data must begin with M")
    pen = _Pen(out, filled)
    for letter, text in zip(parts[::2], parts[1::2], strict=True):
        pen.obey(letter, _arc_numbers(text) if letter in "Aa" else numbers(text))
    pen.finish()


def _arc_numbers(text: str) -> list[float]:
    """The two flags are single digits, and need no separator after them."""
    values: list[float] = []
    at = 0
    while match := _ARC.match(text, at):
        values += map(float, match.groups())
        at = match.end()
    return values + numbers(text[at:])


class _Pen:
    """The state of a path as its commands are read."""

    def __init__(self, out: Outlines, filled: bool) -> None:
        self.out, self.filled = out, filled
        self.x = self.y = 0.0
        self.open = False  # whether a stroke is under way
        self.curve = ""  # C or Q, if the last segment was such a curve
        self.control = (0.0, 0.0)  # its last control point

    def obey(self, letter: str, values: list[float]) -> None:
        command = letter.upper()
        if command == "Z" and not values:
            if self.open:
                self.out.close()
                self.x, self.y = self.out.xy[-2:]
            self.open, self.curve = False, ""
            return
        arity = _ARITY.get(command, 0)
        if not arity or not values or len(values) % arity:
            raise ValueError(f"path command {letter} takes {arity} numbers at a time, and has {len(values)}")
        if letter != command:
            self._make_absolute(command, values, arity)
        if command == "M" or not self.open:
            self.finish()
            self.out.move(*(values[:2] if command == "M" else (self.x, self.y)))
            self.open = True
        if command in "CSQT":
            for i in range(0, len(values), arity):
                self._curve(command, values[i : i + arity])
            return
        if command == "A":
            for i in range(0, len(values), arity):
                self.out.arc(*values[i : i + arity])
        elif command in "HV":
            for value in values:
                self.out.xy.fromlist([value, self.y] if command == "H" else [self.x, value])
        else:
            self.out.xy.fromlist(values[2:] if command == "M" else values)
        self.x, self.y = self.out.xy[-2:]
        self.curve = ""

    def finish(self) -> None:
        if self.open:
            if self.filled:
                self.out.close(dot=False)
            self.out.drop_lone_move()

    def _make_absolute(self, command: str, values: list[float], arity: int) -> None:
        x, y = (self.y, 0.0) if command == "V" else (self.x, self.y)
        for end in range(arity, len(values) + 1, arity):
            if arity == 1:
                x = values[end - 1] = values[end - 1] + x
                continue
            for i in range(end - (2 if command == "A" else arity), end, 2):
                values[i] += x
                values[i + 1] += y
            x, y = values[end - 2], values[end - 1]

    def _curve(self, command: str, points: list[float]) -> None:
        kind, x, y = "C" if command in "CS" else "Q", self.x, self.y
        if command != kind:  # smooth: the first control point mirrors the last
            mirror = [2 * x - self.control[0], 2 * y - self.control[1]] if self.curve == kind else [x, y]
            points = mirror + points
        cx, cy, self.x, self.y = points[-4:]
        self.curve, self.control = kind, (cx, cy)
        if kind == "Q":
            points[:2] = (x + 2 * cx) / 3, (y + 2 * cy) / 3, (self.x + 2 * cx) / 3, (self.y + 2 * cy) / 3
        self.out.cubic(points)


def _lengths(attributes: Attributes, size: Size, *names: str) -> list[float]:
    """Names alternate between horizontal and vertical."""
    return [length(attributes.get(name) or "0", size[i % 2]) for i, name in enumerate(names)]


def _radii(attributes: Attributes, size: Size) -> list[float]:
    """Where only one is given, it stands for both."""
    given = {name: attributes[name] for name in ("rx", "ry") if attributes.get(name, "auto") != "auto"}
    radii = _lengths(given, size, "rx", "ry")
    return radii if len(given) == 2 else [sum(radii)] * 2


def _line(out: Outlines, attributes: Attributes, size: Size, _: bool) -> None:
    out.polyline(_lengths(attributes, size, "x1", "y1", "x2", "y2"))


def _polyline(out: Outlines, attributes: Attributes, _: Size, filled: bool) -> None:
    points = numbers(attributes.get("points", ""))
    out.polyline(points + points[:2] if filled and points[:2] != points[-2:] else points)


def _polygon(out: Outlines, attributes: Attributes, size: Size, _: bool) -> None:
    _polyline(out, attributes, size, True)


def _rect(out: Outlines, attributes: Attributes, size: Size, _: bool) -> None:
    left, top, width, height = _lengths(attributes, size, "x", "y", "width", "height")
    if width <= 0 or height <= 0:
        return
    right, bottom = left + width, top + height
    rx, ry = (
        min(radius, side / 2) for radius, side in zip(_radii(attributes, size), (width, height), strict=True)
    )
    if rx <= 0 or ry <= 0:
        out.polyline([left, top, right, top, right, bottom, left, bottom, left, top])
        return
    out.move(left + rx, top)
    for x0, y0, x1, y1 in (
        (right - rx, top, right, top + ry), (right, bottom - ry, right - rx, bottom),
        (left + rx, bottom, left, bottom - ry), (left, top + ry, left + rx, top),
    ):  # fmt: skip
        out.xy.fromlist([x0, y0])
        out.arc(rx, ry, 0, False, True, x1, y1)


def _circle(out: Outlines, attributes: Attributes, size: Size, _: bool) -> None:
    if (radius := length(attributes.get("r") or "0", math.hypot(*size) / math.sqrt(2))) > 0:
        x, y = _lengths(attributes, size, "cx", "cy")
        out.ellipse(x, y, radius, radius)


def _ellipse(out: Outlines, attributes: Attributes, size: Size, _: bool) -> None:
    if min(radii := _radii(attributes, size)) > 0:
        out.ellipse(*_lengths(attributes, size, "cx", "cy"), *radii)


# The last argument says that the shape shows only by its fill, whose outline is always closed.
SHAPES: dict[str, Callable[[Outlines, Attributes, Size, bool], None]] = {
    "path": _path, "line": _line, "polyline": _polyline, "polygon": _polygon,
    "rect": _rect, "circle": _circle, "ellipse": _ellipse,
}  # fmt: skip
