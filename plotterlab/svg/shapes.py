"""Each of SVG's shapes, added to the Outlines in its own user units.

Bad data raises ValueError, once all that came before the fault has been added, as a browser draws it.

svgelements reads the path grammar. Its Path keeps an object for each point and takes quadratic time over many
closed subpaths, so a subclass overrides the methods that build one, and keeps only numbers.
"""

import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import svgelements

from plotterlab.svg.outlines import XY, Outlines
from plotterlab.svg.units import NUMBER, Ruler, numbers

Attributes = Mapping[str, str]

_POLYLINES = re.compile(r"(?:M[-+\d.,\sL]*+(?:[Zz]\s*+)?)++")
_NUMBERS = re.compile(rf"(?:[\s,]*+{NUMBER})*+")


def _path(out: Outlines, attributes: Attributes, ruler: Ruler) -> None:
    data = attributes.get("d", "").strip()
    if _POLYLINES.fullmatch(data):  # as plotting programs write it
        for part in data.replace("L", " ").split("M")[1:]:
            points, closes, _ = part.replace("z", "Z").partition("Z")
            _points(out, points, closed=bool(closes))
        return
    if data in ("", "none"):
        return
    if data[0] not in "Mm":
        raise ValueError("path data must begin with M")
    # svgelements stops in silence at a fault, so one more `z` at the end shows whether it read everything.
    pen = _Pen(out, closes=data.count("z") + data.count("Z") + 1)
    try:  # noqa: SIM105  (`suppress` would cost a twentieth of a short path's time)
        pen.parse(data + "z")
    except (ValueError, TypeError):  # a number is missing
        pass
    out.drop_lone_move()
    if pen.closes:
        raise ValueError(f"path data is broken after the point {pen.x:g}, {pen.y:g}")


class _Pen(svgelements.Path):
    """A Path that writes to Outlines. Points arrive absolute; only `horizontal` and `vertical` need `relative`."""

    x = y = 0.0
    _open = False  # whether a stroke is under way
    _cubic_control: XY | None = None  # the last control point, if the last segment was such a curve
    _quad_control: XY | None = None

    def __init__(self, out: Outlines, closes: int) -> None:
        self.out, self.closes = out, closes  # how many are still to come; the last is not part of the path

    @property
    def current_point(self) -> "_Pen":
        return self

    def start(self) -> None:
        pass

    def move(self, to: XY, relative: bool = False) -> None:
        self.out.move(*to)
        self._open = True
        self._arrive(to)

    def closed(self, relative: bool) -> None:
        self.closes -= 1
        if self._open and self.closes:
            self.out.close()
            self._open = False
            self._arrive(self.out.xy[-2:])

    def line(self, to: XY, relative: bool = False) -> None:
        out = self._begin()
        self._arrive(to)
        out.xy.fromlist([self.x, self.y])

    def horizontal(self, x: float, relative: bool) -> None:
        self.line((x + relative * self.x, self.y))

    def vertical(self, y: float, relative: bool) -> None:
        self.line((self.x, y + relative * self.y))

    def arc(self, rx: float, ry: float, *rest: Any, relative: bool) -> None:
        if None in rest:
            raise ValueError("a flag is neither 0 nor 1")
        self._begin().arc((rx, ry), *rest)
        self._arrive(rest[-1])

    def cubic(self, first: XY, second: XY, to: XY, relative: bool = False) -> None:
        (a, b), (c, d), (x, y) = first, second, to
        self._begin().cubic([a, b, c, d, x, y])
        self._arrive(to, cubic=second)

    def quad(self, control: XY, to: XY, relative: bool = False) -> None:
        (cx, cy), (x, y) = control, to
        self.cubic(((self.x + 2 * cx) / 3, (self.y + 2 * cy) / 3), ((x + 2 * cx) / 3, (y + 2 * cy) / 3), to)
        self._arrive(to, quad=control)

    def smooth_cubic(self, second: XY, to: XY, relative: bool) -> None:
        self.cubic(self._mirrored(self._cubic_control), second, to)

    def smooth_quad(self, to: XY, relative: bool) -> None:
        self.quad(self._mirrored(self._quad_control), to)

    def _mirrored(self, control: XY | None) -> XY:
        return (2 * self.x - control[0], 2 * self.y - control[1]) if control else (self.x, self.y)

    def _begin(self) -> Outlines:
        """Return the outlines with a stroke under way. After a close, the next segment starts one of its own."""
        if not self._open:
            self.move((self.x, self.y))
        return self.out

    def _arrive(self, to: Sequence[float], cubic: XY | None = None, quad: XY | None = None) -> None:
        self.x, self.y = to
        self._cubic_control, self._quad_control = cubic, quad


def _points(out: Outlines, text: str, closed: bool) -> None:
    fault = None
    try:
        points = numbers(text)
    except ValueError as error:
        fault, points = error, numbers(_NUMBERS.findall(text)[0])
    if len(points) % 2:
        fault, points = fault or ValueError("an x has no y"), points[:-1]
    out.polyline(points, closed)
    if fault:
        raise fault


def _radii(attributes: Attributes, ruler: Ruler) -> list[float]:
    """Return rx and ry. Where only one is given, it stands for both."""
    given = {name: attributes[name] for name in ("rx", "ry") if attributes.get(name, "auto") != "auto"}
    rx, ry = ruler.lengths(given, "rx", "ry", default="-1")
    return [rx if rx >= 0 else ry, ry if ry >= 0 else rx]


def _line(out: Outlines, attributes: Attributes, ruler: Ruler) -> None:
    out.polyline(ruler.lengths(attributes, "x1", "y1", "x2", "y2"))


def _polyline(out: Outlines, attributes: Attributes, _: Ruler) -> None:
    _points(out, attributes.get("points", ""), closed=False)


def _polygon(out: Outlines, attributes: Attributes, _: Ruler) -> None:
    _points(out, attributes.get("points", ""), closed=True)


def _rect(out: Outlines, attributes: Attributes, ruler: Ruler) -> None:
    left, top, width, height = ruler.lengths(attributes, "x", "y", "width", "height")
    if width <= 0 or height <= 0:
        return
    right, bottom = left + width, top + height
    rx, ry = _radii(attributes, ruler) if "rx" in attributes or "ry" in attributes else (0, 0)
    if rx <= 0 or ry <= 0:
        out.polyline([left, top, right, top, right, bottom, left, bottom], closed=True)
        return
    rx, ry = min(rx, width / 2), min(ry, height / 2)
    out.move(left + rx, top)
    for start, end in (
        ((right - rx, top), (right, top + ry)),
        ((right, bottom - ry), (right - rx, bottom)),
        ((left + rx, bottom), (left, bottom - ry)),
        ((left, top + ry), (left + rx, top)),
    ):
        out.xy.extend(start)
        out.arc((rx, ry), 0, False, True, end)
    out.close()


def _circle(out: Outlines, attributes: Attributes, ruler: Ruler) -> None:
    if (radius := ruler.length(attributes.get("r") or "0")) > 0:
        x, y = ruler.lengths(attributes, "cx", "cy")
        out.ellipse(x, y, radius, radius)


def _ellipse(out: Outlines, attributes: Attributes, ruler: Ruler) -> None:
    if min(radii := _radii(attributes, ruler)) > 0:
        out.ellipse(*ruler.lengths(attributes, "cx", "cy"), *radii)


SHAPES: dict[str, Callable[[Outlines, Attributes, Ruler], None]] = {
    "path": _path,
    "line": _line,
    "polyline": _polyline,
    "polygon": _polygon,
    "rect": _rect,
    "circle": _circle,
    "ellipse": _ellipse,
}
