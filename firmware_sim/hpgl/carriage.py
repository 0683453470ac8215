"""From commanded lines to the moves of the pen: the window, the hard clip and the rotation."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

from firmware_sim.hpgl.geometry import inside, nearest, overlap
from firmware_sim.hpgl.settings import Corners
from firmware_sim.profile import Box
from firmware_sim.recorder import Recorder


class Loss(NamedTuple):
    """Ink that was asked for beyond the pen's reach. What the job's own window cuts off is not lost."""

    mm: float
    marks: int  # vectors and dots, lost whole or in part
    box: Box | None  # around those marks, in device units


class Axes(NamedTuple):
    """How commanded coordinates lie on the device: turned anticlockwise, then shifted."""

    cos: int = 1
    sin: int = 0
    x: int = 0
    y: int = 0

    @classmethod
    def turned(cls, quarters: int, clip: Corners) -> "Axes":
        """The axes that keep the origin as far from its corner of `clip` as it was from the lower left."""
        width, height = clip[0] + clip[2], clip[1] + clip[3]
        return (cls(), cls(0, 1, width, 0), cls(-1, 0, width, height), cls(0, -1, 0, height))[quarters]

    def to_device(self, x: Any, y: Any) -> tuple[Any, Any]:
        """For numbers or arrays."""
        cos, sin, left, bottom = self
        return left + cos * x - sin * y, bottom + sin * x + cos * y

    def from_device(self, x: Any, y: Any) -> tuple[Any, Any]:
        x, y = x - self.x, y - self.y
        return self.cos * x + self.sin * y, self.cos * y - self.sin * x

    def box(self, device: Corners) -> Corners:
        (x0, y0), (x1, y1) = self.from_device(*device[:2]), self.from_device(*device[2:])
        return min(x0, x1), min(y0, y1), max(x0, x1), max(y0, y1)


class Carriage:
    """The pen lifts where a line leaves the window, waits there, and drops where a line comes back in."""

    def __init__(self, recorder: Recorder, on_blocked: Callable[[], None]) -> None:
        self.recorder = recorder
        self.blocked = False  # the paper lever is up
        self.marked = False  # the pen has touched this sheet
        self.lost_units = 0.0
        self.lost_marks = 0
        self.lost_box: Box = (math.inf, math.inf, -math.inf, -math.inf)
        self._on_blocked = on_blocked
        self.confine(Axes(), recorder.profile.paper.clip, None)

    def confine(self, axes: Axes, reach: Box, window: Box | None) -> None:
        self.axes = axes
        self.window = window
        self.box = overlap(reach, window or reach)

    @property
    def position(self) -> tuple[int, int]:
        """Where the pen really is."""
        return self.axes.from_device(self.recorder.x, self.recorder.y)

    def line(self, x0: float, y0: float, x1: float, y1: float, down: bool) -> None:
        """Go from (x0, y0) to (x1, y1), as far as the window allows. A line of no length is a dot."""
        if self.blocked:
            self._on_blocked()
            return
        x0, y0, x1, y1 = nearest(x0), nearest(y0), nearest(x1), nearest(y1)
        left, bottom, right, top = self.box
        if left <= x0 <= right and left <= x1 <= right and bottom <= y0 <= top and bottom <= y1 <= top:
            self._go(x0, y0, x1, y1, down)
            return
        dx, dy = x1 - x0, y1 - y0
        part = inside(x0, y0, dx, dy, self.box)
        if down:
            self.count_loss(x0, y0, dx, dy, part)
        if part:
            t0, t1 = part
            ends = nearest(x0 + t0 * dx), nearest(y0 + t0 * dy), nearest(x0 + t1 * dx), nearest(y0 + t1 * dy)
            self._go(*ends, down)
        if not part or part[1] < 1:
            self.recorder.lift()

    def count_loss(self, x: float, y: float, dx: float, dy: float, drawn: tuple[float, float] | None) -> None:
        """Of the line from (x, y), only the range `drawn` reaches the paper."""
        wanted = inside(x, y, dx, dy, self.window) if self.window else (0.0, 1.0)
        if wanted and wanted != drawn and self.recorder.pen:
            share = wanted[1] - wanted[0] - (drawn[1] - drawn[0] if drawn else 0.0)
            self.lost_units += share * math.sqrt(float(dx) * dx + float(dy) * dy)
            self.lost_marks += 1
            for t in wanted:
                self.widen_loss(x + t * dx, y + t * dy)

    def widen_loss(self, x: float, y: float) -> None:
        (x, y), (left, bottom, right, top) = self.axes.to_device(x, y), self.lost_box
        self.lost_box = min(left, x), min(bottom, y), max(right, x), max(top, y)

    @property
    def loss(self) -> Loss:
        mm = self.lost_units * self.recorder.profile.unit_mm
        return Loss(mm, self.lost_marks, self.lost_box if self.lost_marks else None)

    def _go(self, x0: int, y0: int, x1: int, y1: int, down: bool) -> None:
        recorder, to_device = self.recorder, self.axes.to_device
        if down:
            start = to_device(x0, y0)
            if start != (recorder.x, recorder.y):
                recorder.lift()
                recorder.move(*start)
            recorder.lower()
            self.marked = True
        else:
            recorder.lift()
        recorder.move(*to_device(x1, y1))
