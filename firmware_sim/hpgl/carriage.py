"""From commanded lines to the moves of the pen: the window, the hard clip and the rotation.

`visible_part` and `with_loss` are the rules of clipping. They take plain numbers, so the compiled `backlog` follows
them too.
"""

from collections.abc import Callable
from math import floor, sqrt
from typing import Any, NamedTuple, Protocol

from firmware_sim.core.clipping import EVERYWHERE, NOWHERE, overlap, span_inside
from firmware_sim.core.motion import Motion
from firmware_sim.core.profile import Box
from firmware_sim.core.recorder import Recorder
from firmware_sim.core.trace import Move
from firmware_sim.hpgl.errors import Error
from firmware_sim.hpgl.settings import Corners

_TRAVEL, _DRAW, _, _LIFT, _CHANGE, _ = map(int, Move)
_NOISE = 1e-3  # units; a crossing that lies on the wall may be worked out as this much short of it
_FARTHEST = 2.0**40  # beyond this, floats could not place a crossing of the window to one unit


class Loss(NamedTuple):
    """Ink that was asked for beyond the pen's reach. What the job's own window cuts off is not lost."""

    mm: float
    marks: int  # vectors and dots, lost whole or in part
    box: Box | None  # around those marks, in device units


class Tally(NamedTuple):
    """A Loss while it is being counted, in device units."""

    length: float = 0.0
    marks: int = 0
    box: Box = NOWHERE


class Vector(NamedTuple):
    x: float
    y: float
    dx: float
    dy: float


class Postponed(Protocol):
    """Somewhere to keep the carriage's commands, and to carry them out later."""

    def add(self, move: int, x0: float = 0.0, y0: float = 0.0, x1: float = 0.0, y1: float = 0.0) -> None: ...

    def clear(self) -> None: ...


class Axes(NamedTuple):
    """How commanded coordinates lie on the device: turned anticlockwise, then shifted."""

    cos: int = 1
    sin: int = 0
    x: int = 0
    y: int = 0

    @classmethod
    def turned(cls, quarters: int, clip: Corners) -> "Axes":
        """Return the axes that keep the origin as far from its corner of `clip` as it was from the lower left."""
        width, height = clip[0] + clip[2], clip[1] + clip[3]
        return (cls(), cls(0, 1, width, 0), cls(-1, 0, width, height), cls(0, -1, 0, height))[quarters]

    def to_device(self, x: Any, y: Any) -> tuple[Any, Any]:
        """Return the device's coordinates of a point, or of arrays of points."""
        return to_device(self, x, y)

    def from_device(self, x: Any, y: Any) -> tuple[Any, Any]:
        x, y = x - self.x, y - self.y
        return self.cos * x + self.sin * y, self.cos * y - self.sin * x

    def box(self, device: Corners) -> Corners:
        (x0, y0), (x1, y1) = self.from_device(*device[:2]), self.from_device(*device[2:])
        return min(x0, x1), min(y0, y1), max(x0, x1), max(y0, y1)


_UNTURNED = Axes()


def to_device(axes: Axes, x: Any, y: Any) -> tuple[Any, Any]:
    """Do as `Axes.to_device`, in a form that kernels can call."""
    cos, sin, left, bottom = axes
    return left + cos * x - sin * y, bottom + sin * x + cos * y


def visible_part(vector: Vector, enter: float, leave: float, floored: bool) -> tuple[int, int, int, int]:
    """Return the whole units at which the pen joins `vector` and quits it, given as shares of its length."""
    x, y, dx, dy = vector
    up = _NOISE if floored else 0.5
    return (
        floor(x + enter * dx + up),
        floor(y + enter * dy + up),
        floor(x + leave * dx + up),
        floor(y + leave * dy + up),
    )


def with_loss(tally: Tally, vector: Vector, enter: float, leave: float, window: Box, axes: Axes) -> Tally:
    """Count what `window` shows of `vector` beyond the part from `enter` to `leave`, which reaches the paper."""
    x, y, dx, dy = vector
    first, last = span_inside(x, y, dx, dy, window)
    if first > last or (first == enter and last == leave):
        return tally
    length = (last - first - max(leave - enter, 0.0)) * sqrt(float(dx) * dx + float(dy) * dy)
    left, bottom, right, top = tally.box
    for share in (first, last):
        end_x, end_y = to_device(axes, x + share * dx, y + share * dy)
        left, bottom, right, top = min(left, end_x), min(bottom, end_y), max(right, end_x), max(top, end_y)
    return Tally(tally.length + length, tally.marks + 1, (left, bottom, right, top))


class Carriage:
    """The pen lifts where a line leaves the window, waits there, and drops where a line comes back in.

    While it has a `backlog`, the moves go there. To read the pen or change the rules, it catches up first.
    """

    def __init__(self, recorder: Recorder, complain: Callable[[Error, str], None]) -> None:
        self.recorder = recorder
        self.blocked = False  # the paper lever is up
        self.marked = False  # the pen has touched this sheet
        self.floors_crossings = False  # where a line crosses the window is rounded down, not to the nearest unit
        self.lost = Tally()
        self._stored_pen = 0  # put away for being idle, and still the one to draw with
        self._complain = complain
        self.backlog: Postponed | None = None
        self.axes = _UNTURNED
        self.window: Box | None = None
        self.box: Box = recorder.profile.paper.clip

    def catch_up(self) -> None:
        if self.backlog:
            self.backlog.clear()

    def confine(self, axes: Axes, reach: Box, window: Box | None) -> None:
        box = overlap(reach, window or reach)
        if (axes, window, box) != (self.axes, self.window, self.box):
            self.catch_up()
            self.axes, self.window, self.box = axes, window, box

    def set_motion(self, motion: Motion) -> None:
        if motion != self.recorder.motion:
            self.catch_up()
            self.recorder.motion = motion

    @property
    def position(self) -> tuple[int, int]:
        """Where the pen really is."""
        self.catch_up()
        return self.axes.from_device(self.recorder.x, self.recorder.y)

    @property
    def pen(self) -> int:
        """The pen that the next line will be drawn with."""
        return self.recorder.pen or self._stored_pen

    def rest(self, store: bool) -> None:
        """Lift an idle pen, and perhaps put it away until there is a line to draw."""
        self.recorder.lift()
        if store:
            self._stored_pen = self.pen
            self.recorder.select(0)

    def lift(self) -> None:
        if self.backlog:
            self.backlog.add(_LIFT)
        else:
            self.recorder.lift()

    def select(self, pen: int) -> None:
        """Take a pen other than the one in hand."""
        self._stored_pen = 0
        if self.backlog:
            self.backlog.add(_CHANGE, pen)
        else:
            self.recorder.select(pen)

    def feed_sheet(self, even_if_clean: bool) -> None:
        self.catch_up()
        if self.marked or even_if_clean:
            self.recorder.next_frame()
            self.marked = False

    def line(self, x0: float, y0: float, x1: float, y1: float, down: bool) -> None:
        """Go from (x0, y0) to (x1, y1), as far as the window allows. A line of no length is a dot."""
        if self.blocked:
            self._complain(Error.LEVER, "the paper lever is up")
            return
        if abs(x0) + abs(y0) + abs(x1) + abs(y1) > _FARTHEST:
            self._complain(Error.POSITION, "position overflow")
            return
        if self.backlog:
            self.backlog.add(_DRAW if down else _TRAVEL, x0, y0, x1, y1)
            return
        x0, y0, x1, y1 = floor(x0 + 0.5), floor(y0 + 0.5), floor(x1 + 0.5), floor(y1 + 0.5)
        left, bottom, right, top = self.box
        if left <= x0 <= right and left <= x1 <= right and bottom <= y0 <= top and bottom <= y1 <= top:
            self._go(x0, y0, x1, y1, down)
            return
        dx, dy = x1 - x0, y1 - y0
        enter, leave = span_inside(x0, y0, dx, dy, self.box)
        if down:
            self.count_loss(x0, y0, dx, dy, enter, leave)
        if enter <= leave:
            self._go(*visible_part(Vector(x0, y0, dx, dy), enter, leave, self.floors_crossings), down)
        if leave < 1:
            self.recorder.lift()

    def count_loss(self, x: float, y: float, dx: float, dy: float, enter: float, leave: float) -> None:
        """Note that of the line from (x, y), only the part from `enter` to `leave` reaches the paper."""
        self.catch_up()
        if self.pen:
            self.lost = with_loss(self.lost, Vector(x, y, dx, dy), enter, leave, self.window or EVERYWHERE, self.axes)

    @property
    def loss(self) -> Loss:
        length, marks, box = self.lost
        return Loss(length * self.recorder.profile.unit_mm, marks, box if marks else None)

    def _go(self, x0: int, y0: int, x1: int, y1: int, down: bool) -> None:
        recorder = self.recorder
        if self.axes != _UNTURNED:
            (x0, y0), (x1, y1) = self.axes.to_device(x0, y0), self.axes.to_device(x1, y1)
        if down:
            if self._stored_pen:
                self.select(self._stored_pen)
            if x0 != recorder.x or y0 != recorder.y:
                recorder.lift()
                recorder.move(x0, y0)
            recorder.lower()
            self.marked = True
        else:
            recorder.lift()
        recorder.move(x1, y1)
