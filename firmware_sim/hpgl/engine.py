"""What the instructions act on: the modal state, the units, the pen and the error register."""

import dataclasses
import math
from collections.abc import Iterable, Sequence
from itertools import pairwise

from firmware_sim.core.clipping import overlap
from firmware_sim.core.dashing import inked_spans
from firmware_sim.core.profile import ProfileError
from firmware_sim.core.recorder import Recorder
from firmware_sim.hpgl.carriage import Axes, Carriage
from firmware_sim.hpgl.errors import Error, Refused
from firmware_sim.hpgl.settings import Corners, Settings, Sheet
from firmware_sim.hpgl.state import Point, State

# Chords, dashes and fill lines are made by the plotter, so a few bytes could ask for any number of them.
FREE_VECTORS = 250_000
VECTORS_PER_BYTE = 50
MAX_POLYGON_POINTS = 100_000
MIN_PATTERN_UNITS = 4  # a shorter line pattern is drawn solid

# The inked spans of each line type, in lengths of the pattern. Type 0 has dots at the vertices alone.
PATTERNS: dict[int, tuple[Point, ...]] = {
    1: ((0.0, 0.0),),
    2: ((0.0, 0.5),),
    3: ((0.0, 0.7),),
    4: ((0.0, 0.8), (0.9, 0.9)),
    5: ((0.0, 0.7), (0.8, 0.9)),
    6: ((0.0, 0.5), (0.6, 0.7), (0.8, 0.9)),
}

Vertex = tuple[float, float, bool]  # of a polygon; the flag says that the pen was down on the way there


class Engine:
    """With `unbounded`, the paper only sets defaults such as P1 and P2, and the pen goes anywhere."""

    def __init__(self, recorder: Recorder, settings: Settings, unbounded: bool = False) -> None:
        self.recorder = recorder
        self.profile = recorder.profile
        self.settings = settings
        self.unbounded = unbounded
        self.limit = 2 ** (settings.coordinate_bits - 1)
        self.carriage = Carriage(recorder, self.error)
        self.mnemonic = ""  # of the instruction in hand, for messages
        self.reply = b""
        self._made = 0.0
        self._last_error = (0, -1)
        for name, sheet in settings.papers.items():
            if not {name, sheet.other_size or name} <= self.profile.papers.keys():
                raise ProfileError(f"{self.profile.origin}: hpgl.papers.{name} names an unknown paper")
        self.power_on(self.profile.paper_name)

    def power_on(self, paper: str) -> None:
        """The pen lifts, and the carriage stays where it is."""
        self.carriage.lift()
        x, y = self.carriage.position
        self.state = State((0, 0, 1, 1), paper, pen=self.recorder.pen, x=x, y=y)
        self.state.p1_p2 = self.default_p1_p2()
        self.polygon: list[list[Vertex]] = []
        self.polygon_points = 0
        self.digitized = (0, 0, 0)
        self.reframe()
        self.set_motion()

    def error(self, code: Error, message: str) -> None:
        """The mask hides an error from the host, but not from the Trace."""
        state = self.state
        if state.error_mask >> (code - 1) & 1 and (not state.error or self.settings.error_kept == "last"):
            state.error = int(code)
        if self._last_error != (code, self.recorder.offset):
            self._last_error = (code, self.recorder.offset)
            self.recorder.error("hpgl", int(code), f"{self.mnemonic}: {message}" if self.mnemonic else message)

    def answer(self, *fields: object) -> None:
        if self.settings.answers:
            self.reply = ",".join(map(str, fields)).encode("ascii")

    def afford(self, vectors: float) -> bool:
        """Whether the plotter may make so many more vectors of its own. If not, that is an error."""
        if self._made + vectors > FREE_VECTORS + VECTORS_PER_BYTE * self.recorder.offset:
            self.error(Error.MEMORY, "too many vectors for so few bytes")
            return False
        self._made += vectors
        return True

    # Paper and units

    @property
    def sheet(self) -> Sheet:
        return self.settings.papers.get(self.state.paper) or Sheet()

    @property
    def axes(self) -> Axes:
        quarters = self.state.rotation // 90
        clip = self.profile.papers[self.state.paper].clip
        return Axes.turned(quarters if self.sheet.large else -quarters % 4, clip)

    @property
    def hard_clip(self) -> Corners:
        if self.unbounded:
            return -self.limit, -self.limit, self.limit, self.limit
        return self.axes.box(self.profile.papers[self.state.paper].clip)

    def default_p1_p2(self) -> Corners:
        x1, y1, x2, y2 = self.sheet.p1_p2 or self.profile.papers[self.state.paper].clip
        if self.state.rotation % 180:
            return self.sheet.rotated_p1_p2 or (y1, x1, y2, x2)
        return x1, y1, x2, y2

    def reframe(self) -> None:
        """Work out again all that follows from the paper, the rotation, the window and the scaling."""
        state, axes, reach = self.state, self.axes, self.hard_clip
        if axes != self.carriage.axes:
            state.x, state.y = axes.from_device(*self.carriage.axes.to_device(state.x, state.y))
            state.margin = None
        # PS can make the plotter believe in a larger paper than is loaded, but no ink lands beyond that.
        loaded = reach if self.unbounded else axes.box(self.profile.paper.clip)
        self.carriage.confine(axes, overlap(reach, loaded), state.window)
        x1, y1, x2, y2 = state.p1_p2
        self.span = x2 - x1, y2 - y1
        self.keeps_fractions = bool(state.scale)
        self.gain, self.shift = (1.0, 1.0), (0.0, 0.0)
        if state.scale:
            left, right, bottom, top = state.scale
            self.gain = (x2 - x1) / (right - left), (y2 - y1) / (top - bottom)
            self.shift = x1 - left * self.gain[0], y1 - bottom * self.gain[1]

    def set_motion(self) -> None:
        """Give the recorder the speed that VS has set for the pen in hand."""
        motion, settings = self.profile.motion, self.settings
        speed = dict(self.state.pen_speeds).get(self.state.pen, self.state.speed)
        if speed is not None:
            step = settings.speed_step or 1.0
            motion = dataclasses.replace(
                motion,
                draw_speed=min(max(round(10 * speed / step), 1) * step, motion.draw_speed),
                acceleration=settings.slow_acceleration or motion.acceleration,
            )
        self.carriage.set_motion(motion)

    def locate(self, x: float, y: float, relative: bool) -> Point:
        """A point in current units, or a step from the present position, as a point in plotter units."""
        from_x, from_y = (self.state.x, self.state.y) if relative else self.shift
        return from_x + x * self.gain[0], from_y + y * self.gain[1]

    def point(self, x: float, y: float, relative: bool) -> Point:
        """As `locate`, but refusing a point that is out of range."""
        point = self.locate(x, y, relative)
        if not self.holds(*point):
            raise Refused("coordinate out of range")
        return point

    def holds(self, x: float, y: float) -> bool:
        """Whether the plotter's registers can hold the point."""
        return -self.limit <= x < self.limit and -self.limit <= y < self.limit

    @property
    def diagonal(self) -> float:
        return math.hypot(*self.span)

    # The pen

    @property
    def draws_plainly(self) -> bool:
        """Whether a coordinate pair is one solid vector and nothing more."""
        state = self.state
        return state.line_type is state.symbol is None and not (state.polygon_mode or self.carriage.blocked)

    def go(self, x: float, y: float, down: bool) -> None:
        """One vector in the present line type, or one more vertex of the polygon."""
        state = self.state
        if state.polygon_mode:
            self.add_vertex(x, y, down)
        elif down and state.line_type is not None:
            self._dashed(state.x, state.y, x, y, state.line_type)
        else:
            self.carriage.line(state.x, state.y, x, y, down)
        state.x, state.y = x, y

    def settle(self) -> None:
        """Put the pen on the present position, up or down as last commanded."""
        state = self.state
        if not state.polygon_mode:
            self.carriage.line(state.x, state.y, state.x, state.y, state.down)

    def figure(self, lines: Iterable[Sequence[Sequence[float]]]) -> None:
        """Draw polylines in the present line type, then give back the position and the pen's state."""
        state = self.state
        home, phase = (state.x, state.y), state.phase
        for (x, y), *rest in lines:
            if (x, y) != (state.x, state.y):
                self.go(x, y, False)
            state.phase = 0.0
            for x, y in rest:
                self.go(x, y, True)
        if home != (state.x, state.y):
            self.go(*home, False)
        state.phase = phase
        self.settle()

    def strokes(self, lines: Iterable[Sequence[Point]]) -> None:
        """Draw solid polylines, such as a character's, and lift the pen. The commanded position stays."""
        for line in lines:
            for start, end in pairwise(line):
                self.carriage.line(*start, *end, True)
        self.carriage.lift()

    def _dashed(self, x0: float, y0: float, x1: float, y1: float, line_type: int) -> None:
        state, line = self.state, self.carriage.line
        if line_type == 0:
            line(x1, y1, x1, y1, True)
            return
        pattern, period = PATTERNS[line_type], self.diagonal * state.pattern_length / 100
        dx, dy = x1 - x0, y1 - y0
        repeats = math.hypot(dx, dy) / period if period >= MIN_PATTERN_UNITS else None
        if repeats is None or not self.afford(repeats * len(pattern)):
            line(x0, y0, x1, y1, True)
        elif repeats:
            t1 = 0.0
            for start, end in inked_spans(pattern, 1.0, state.phase, state.phase + repeats):
                t0, t1 = (start - state.phase) / repeats, (end - state.phase) / repeats
                line(x0 + t0 * dx, y0 + t0 * dy, x0 + t1 * dx, y0 + t1 * dy, True)
            if t1 < 1 - 1e-9:
                line(x0, y0, x1, y1, False)
            state.phase = (state.phase + repeats) % 1

    def add_vertex(self, x: float, y: float, down: bool) -> None:
        if self.polygon_points >= MAX_POLYGON_POINTS:
            self.error(Error.MEMORY, f"a polygon holds at most {MAX_POLYGON_POINTS:,} points")
            return
        ring = self.polygon[-1]
        if len(ring) == 1 and not down:
            ring.clear()  # travel before the first edge only finds the starting point
        ring.append((x, y, down))
        self.polygon_points += 1
