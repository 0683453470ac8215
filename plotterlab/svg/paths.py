"""Path data in its whole grammar, read by svgelements. Only a file that needs that loads this module.

The library's Path keeps an object for each point and takes quadratic time over many closed subpaths, so a subclass
overrides the methods that build one, and keeps only numbers.
"""

import math
from collections.abc import Sequence
from typing import Any

import svgelements

from plotterlab.svg.outlines import XY, Outlines


def add_path(out: Outlines, data: str) -> None:
    """Add a path as far as its data is sound, and raise ValueError if that is not all of it."""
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
        out, (degrees, large, sweep, to) = self._begin(), rest
        start, end = complex(self.x, self.y), complex(*to)
        if not (rx and ry and abs(end - start) > 1e-7 * max(abs(rx), abs(ry))):  # the radius cannot matter
            self.line(to)
            return
        arc = svgelements.Arc(start, abs(rx), abs(ry), degrees, large, sweep, end)
        centre = complex(*arc.center)
        u, v = complex(*arc.prx) - centre, complex(*arc.pry) - centre
        angle = math.atan2(((start - centre) / v).real, ((start - centre) / u).real)
        out.arc(tuple(arc.center), (u.real, u.imag, v.real, v.imag), angle, arc.sweep, to)
        self._arrive(to)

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
