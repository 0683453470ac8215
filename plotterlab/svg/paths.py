"""Path data, the `d` of a <path>.

The grammar first finds how much of the data is sound, since a browser draws that much and no more. The sound part is
then cut into runs of one command, and a pen follows them. Only a file with arcs loads svgelements, which finds their
centres.
"""

import math
import re
from collections.abc import Callable
from itertools import accumulate

from plotterlab.svg.outlines import XY, Outlines
from plotterlab.svg.units import NUMBER

_GAP = r"\s*+,?+\s*+"
_ONE = NUMBER + _GAP
_FLAG = rf"[01]{_GAP}"
_ARGUMENTS = {"MLT": _ONE * 2, "C": _ONE * 6, "SQ": _ONE * 4, "HV": _ONE, "A": _ONE * 3 + _FLAG * 2 + _ONE * 2}
_COMMANDS = "|".join(rf"[{letters}{letters.lower()}]\s*+(?:{each})++" for letters, each in _ARGUMENTS.items())
_SOUND = re.compile(rf"(?:(?=[Mm])(?:{_COMMANDS}|[Zz]\s*+)*+)?")

_NO_LETTER = r"[^A-DF-Za-df-z]*+"  # an `e` belongs to a number
_RUN = re.compile(rf"([A-Za-z])({_NO_LETTER}(?:(?![Mm])\1{_NO_LETTER})*+)")
_NUMBER = re.compile(NUMBER)
_ARC = re.compile(_GAP.join([f"({NUMBER})"] * 3 + ["([01])"] * 2 + [f"({NUMBER})"] * 2))


def add_path(out: Outlines, data: str) -> None:
    """Add a path as far as its data is sound, and raise ValueError if that is not all of it."""
    sound = match[0] if (match := _SOUND.match(data)) else ""
    pen = _Pen(out)
    for letter, text in _RUN.findall(sound):
        _FOLLOW[letter.upper()](pen, _numbers(letter, text), letter.islower())
    out.drop_lone_move()
    if len(sound) < len(data):
        if data[0] not in "Mm":
            raise ValueError("path data must begin with M")
        raise ValueError(f"path data is broken after the point {pen.x:g}, {pen.y:g}")


def _numbers(letter: str, text: str) -> list[float]:
    """Return the numbers in a run of sound commands with this letter."""
    if letter in "Aa":  # a flag is one digit, and needs nothing after it
        return [float(word) for words in _ARC.findall(text) for word in words]
    try:
        return list(map(float, text.replace(letter, " ").replace(",", " ").split()))
    except ValueError:  # two numbers have nothing between them, as in `1.5.5-2`
        return list(map(float, _NUMBER.findall(text)))


class _Pen:
    """Each public method follows a run of one command, given all its numbers and whether they are relative."""

    def __init__(self, out: Outlines) -> None:
        self._out = out
        self.x = self.y = 0.0
        self._is_down = False  # whether a stroke is under way
        self._cubic_control: XY | None = None  # the last control point, if the last segment was such a curve
        self._quadratic_control: XY | None = None

    def move(self, numbers: list[float], relative: bool) -> None:
        x, y = self._origin(relative)
        self._arrive(x + numbers[0], y + numbers[1])
        self._out.move(self.x, self.y)
        self._is_down = True
        if len(numbers) > 2:
            self.lines(numbers[2:], relative)

    def close(self, numbers: list[float], relative: bool) -> None:
        if self._is_down:
            self._out.close()
            self._is_down = False
            self._arrive(*self._out.xy[-2:])

    def lines(self, numbers: list[float], relative: bool) -> None:
        if relative:
            numbers[0] += self.x
            numbers[1] += self.y
            numbers[::2], numbers[1::2] = accumulate(numbers[::2]), accumulate(numbers[1::2])
        self._stroke().xy.fromlist(numbers)
        self._arrive(numbers[-2], numbers[-1])

    def horizontals(self, numbers: list[float], relative: bool) -> None:
        for x in numbers:
            self.lines([self.x + x if relative else x, self.y], False)

    def verticals(self, numbers: list[float], relative: bool) -> None:
        for y in numbers:
            self.lines([self.x, self.y + y if relative else y], False)

    def cubics(self, numbers: list[float], relative: bool) -> None:
        for at in range(0, len(numbers), 6):
            x, y = self._origin(relative)
            x1, y1, x2, y2, x3, y3 = numbers[at : at + 6]
            self._cubic((x + x1, y + y1), (x + x2, y + y2), (x + x3, y + y3))

    def smooth_cubics(self, numbers: list[float], relative: bool) -> None:
        for at in range(0, len(numbers), 4):
            x, y = self._origin(relative)
            x2, y2, x3, y3 = numbers[at : at + 4]
            self._cubic(self._mirrored(self._cubic_control), (x + x2, y + y2), (x + x3, y + y3))

    def quadratics(self, numbers: list[float], relative: bool) -> None:
        for at in range(0, len(numbers), 4):
            x, y = self._origin(relative)
            x1, y1, x2, y2 = numbers[at : at + 4]
            self._quadratic((x + x1, y + y1), (x + x2, y + y2))

    def smooth_quadratics(self, numbers: list[float], relative: bool) -> None:
        for at in range(0, len(numbers), 2):
            x, y = self._origin(relative)
            self._quadratic(self._mirrored(self._quadratic_control), (x + numbers[at], y + numbers[at + 1]))

    def arcs(self, numbers: list[float], relative: bool) -> None:
        from svgelements import Arc

        for at in range(0, len(numbers), 7):
            rx, ry, degrees, large, sweep, x, y = numbers[at : at + 7]
            start, end = complex(self.x, self.y), complex(*self._origin(relative)) + complex(x, y)
            if not (rx and ry and abs(end - start) > 1e-7 * max(abs(rx), abs(ry))):  # the radius cannot matter
                self.lines([end.real, end.imag], False)
                continue
            arc = Arc(start, abs(rx), abs(ry), degrees, bool(large), bool(sweep), end)
            centre = complex(*arc.center)
            u, v = complex(*arc.prx) - centre, complex(*arc.pry) - centre
            angle = math.atan2(((start - centre) / v).real, ((start - centre) / u).real)
            radii = u.real, u.imag, v.real, v.imag
            self._stroke().arc((centre.real, centre.imag), radii, angle, arc.sweep, (end.real, end.imag))
            self._arrive(end.real, end.imag)

    def _cubic(self, first: XY, second: XY, end: XY) -> None:
        self._stroke().cubic(first, second, end)
        self._arrive(*end)
        self._cubic_control = second

    def _quadratic(self, control: XY, end: XY) -> None:
        x, y = 2 * control[0], 2 * control[1]
        self._stroke().cubic(((self.x + x) / 3, (self.y + y) / 3), ((end[0] + x) / 3, (end[1] + y) / 3), end)
        self._arrive(*end)
        self._quadratic_control = control

    def _origin(self, relative: bool) -> XY:
        return (self.x, self.y) if relative else (0.0, 0.0)

    def _mirrored(self, control: XY | None) -> XY:
        return (2 * self.x - control[0], 2 * self.y - control[1]) if control else (self.x, self.y)

    def _stroke(self) -> Outlines:
        """Return the outlines with a stroke under way. After a close, the next segment starts one of its own."""
        if not self._is_down:
            self._out.move(self.x, self.y)
            self._is_down = True
        return self._out

    def _arrive(self, x: float, y: float) -> None:
        self.x, self.y = x, y
        self._cubic_control = self._quadratic_control = None


_FOLLOW: dict[str, Callable[[_Pen, list[float], bool], None]] = {
    "M": _Pen.move,
    "Z": _Pen.close,
    "L": _Pen.lines,
    "H": _Pen.horizontals,
    "V": _Pen.verticals,
    "C": _Pen.cubics,
    "S": _Pen.smooth_cubics,
    "Q": _Pen.quadratics,
    "T": _Pen.smooth_quadratics,
    "A": _Pen.arcs,
}
