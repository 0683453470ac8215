"""Each of SVG's shapes, added to the Outlines in its own user units. Bad data raises ValueError.

svgelements reads the path grammar. Its Path keeps an object for each point and takes quadratic time over many
closed subpaths, so a subclass overrides the methods that build one, and keeps only numbers.
"""

import math
import re
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple

import svgelements

from plotterlab.svg.outlines import XY, Outlines
from plotterlab.svg.units import length, numbers

Attributes = dict[str, str]
Size = tuple[float, float]  # of the viewport, for percentages

_POLYLINE = re.compile(r"\s*M[-+\d.,\sL]*+")
_END = 1e300  # svgelements stops in silence at a fault, so a last move to here shows that it read everything


def _path(out: Outlines, attributes: Attributes, _: Size, filled: bool) -> None:
    data = attributes.get("d", "").strip()
    if not filled and _POLYLINE.fullmatch(data):  # as plotting programs write it
        out.polyline(numbers(data.replace("L", " ").replace("M", " ")))
        return
    if data in ("", "none"):
        return
    if data[0] not in "Mm":
        raise ValueError("path data must begin with M")
    pen = _Pen(out, filled)
    with suppress(ValueError, TypeError):  # a number is missing
        pen.parse(f"{data} M{_END} {_END}")
    if pen.current_point != (_END, _END):
        raise ValueError("path data is broken after the point {:g}, {:g}".format(*pen.current_point))
    pen.finish()


class _Point(NamedTuple):
    x: float
    y: float


class _Pen(svgelements.Path):
    """A Path that writes to Outlines. Points arrive absolute; only `horizontal` and `vertical` need `relative`."""

    current_point = _Point(0.0, 0.0)

    def __init__(self, out: Outlines, filled: bool) -> None:
        self.out, self.filled = out, filled
        self._open = False  # whether a stroke is under way
        self._controls: dict[str, XY] = {}  # the last control point, if the last segment was a curve

    def start(self) -> None:
        pass

    def finish(self) -> None:
        if self._open and self.filled:
            self.out.close(dot=False)
        self.out.drop_lone_move()

    def move(self, to: XY, relative: bool = False) -> None:
        self.finish()
        self.out.move(*to)
        self._open = True
        self._arrive()

    def closed(self, relative: bool) -> None:
        if self._open:
            self.out.close()
            self._open = False
            self._arrive()

    def line(self, to: XY, relative: bool = False) -> None:
        self._begin().xy.fromlist([*to])
        self._arrive()

    def horizontal(self, x: float, relative: bool) -> None:
        self.line((x + relative * self.current_point.x, self.current_point.y))

    def vertical(self, y: float, relative: bool) -> None:
        self.line((self.current_point.x, y + relative * self.current_point.y))

    def arc(self, rx: float, ry: float, *rest: Any, relative: bool) -> None:
        self._begin().arc((rx, ry), *rest)
        self._arrive()

    def cubic(self, first: XY, second: XY, to: XY, relative: bool = False) -> None:
        self._begin().cubic([*first, *second, *to])
        self._arrive(cubic=second)

    def quad(self, control: XY, to: XY, relative: bool = False) -> None:
        (x, y), (cx, cy), (to_x, to_y) = self.current_point, control, to
        self.cubic(((x + 2 * cx) / 3, (y + 2 * cy) / 3), ((to_x + 2 * cx) / 3, (to_y + 2 * cy) / 3), to)
        self._arrive(quad=control)

    def smooth_cubic(self, second: XY, to: XY, relative: bool) -> None:
        self.cubic(self._mirrored("cubic"), second, to)

    def smooth_quad(self, to: XY, relative: bool) -> None:
        self.quad(self._mirrored("quad"), to)

    def _mirrored(self, kind: str) -> XY:
        (x, y), (cx, cy) = self.current_point, self._controls.get(kind, self.current_point)
        return 2 * x - cx, 2 * y - cy

    def _begin(self) -> Outlines:
        """After a close, the next segment starts a stroke of its own."""
        if not self._open:
            self.move(self.current_point)
        return self.out

    def _arrive(self, **controls: XY) -> None:
        self.current_point, self._controls = _Point(*self.out.xy[-2:]), controls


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
    rx, ry = (min(radius, side / 2) for radius, side in zip(_radii(attributes, size), (width, height), strict=True))
    if rx <= 0 or ry <= 0:
        out.polyline([left, top, right, top, right, bottom, left, bottom, left, top])
        return
    out.move(left + rx, top)
    for x0, y0, x1, y1 in (
        (right - rx, top, right, top + ry),
        (right, bottom - ry, right - rx, bottom),
        (left + rx, bottom, left, bottom - ry),
        (left, top + ry, left + rx, top),
    ):
        out.xy.fromlist([x0, y0])
        out.arc((rx, ry), 0, False, True, (x1, y1))


def _circle(out: Outlines, attributes: Attributes, size: Size, _: bool) -> None:
    if (radius := length(attributes.get("r") or "0", math.hypot(*size) / math.sqrt(2))) > 0:
        x, y = _lengths(attributes, size, "cx", "cy")
        out.ellipse(x, y, radius, radius)


def _ellipse(out: Outlines, attributes: Attributes, size: Size, _: bool) -> None:
    if min(radii := _radii(attributes, size)) > 0:
        out.ellipse(*_lengths(attributes, size, "cx", "cy"), *radii)


# The last argument says that the shape shows only by its fill, whose outline is always closed.
SHAPES: dict[str, Callable[[Outlines, Attributes, Size, bool], None]] = {
    "path": _path,
    "line": _line,
    "polyline": _polyline,
    "polygon": _polygon,
    "rect": _rect,
    "circle": _circle,
    "ellipse": _ellipse,
}
