"""What the instructions act on: the modal state, the units, the pen and the error register."""

import math
from collections.abc import Iterable, Sequence
from itertools import pairwise

from firmware_sim.core.clipping import nearest, overlap
from firmware_sim.core.recorder import Recorder
from firmware_sim.hpgl import arithmetic, dashes
from firmware_sim.hpgl.carriage import Carriage
from firmware_sim.hpgl.errors import Error, Refused
from firmware_sim.hpgl.page import Page, user_units
from firmware_sim.hpgl.settings import Corners, Settings
from firmware_sim.hpgl.state import KEPT_BY_IN, P1_P2_CHANGED, Point, State, Vertex, for_pen

# Chords, dashes and fill lines are made by the plotter, so a few bytes could ask for any number of them.
FREE_VECTORS = 250_000
VECTORS_PER_BYTE = 50
MAX_POLYGON_POINTS = 100_000

LARGE_LETTERS_CM = (0.285, 0.375)


class Engine:
    """The insides of one plotter.

    With `unbounded`, the paper only sets defaults such as P1 and P2, and the pen goes anywhere.
    """

    def __init__(self, recorder: Recorder, settings: Settings, unbounded: bool = False) -> None:
        self.recorder = recorder
        self.profile = recorder.profile
        self.settings = settings
        self.unbounded = unbounded
        self.limit = 2 ** (settings.coordinate_bits - 1)
        self.single = settings.arithmetic == "single"
        self.carriage = Carriage(recorder, self.error)
        self.carriage.floors_crossings = self.single
        self.mnemonic = ""  # of the instruction in hand, for messages
        self.reply = b""
        self.halt = ""  # what the last instruction makes the plotter wait for: "paper" or "operator"
        self.open_polygon: list[list[Vertex]] = []  # in polygon mode
        self.open_points = 0
        self.sorted_until = math.inf  # the offset at which AP first turned pen sorting off
        self._made = 0.0
        self._last_error = (0, -1)
        settings.check_papers(self.profile)
        recorder.x, recorder.y = recorder.home = self.home
        self.power_on(self.profile.paper.carrier or self.profile.paper_name)

    def power_on(self, paper: str) -> None:
        """Forget everything. The pen lifts, and the carriage stays where it is."""
        self.state = State(paper, pen=self.carriage.pen)
        self.initialize()

    def initialize(self) -> None:
        """Do as IN. The pen stays in the holder, and the commanded position becomes the true one."""
        self.carriage.lift()
        self.set_defaults(KEPT_BY_IN)
        self.state.p1_p2 = self.page.p1_p2
        self.digitized = (0, 0, 0)
        self.reframe()
        self.state.x, self.state.y = self.carriage.position

    def set_defaults(self, kept: Iterable[str]) -> None:
        """Reset all of the state but the fields named."""
        self.state = state = State(**{name: getattr(self.state, name) for name in kept})
        if self.settings.lettering == "absolute":
            state.size, state.size_relative = LARGE_LETTERS_CM, False
        if self.settings.reports == "command":
            state.status |= P1_P2_CHANGED
        self.set_motion()

    def load_sheet(self) -> None:
        """Take in a new sheet. A plotter that measures it ends with the pen raised at its corner."""
        if self.settings.home != "origin":
            self.carriage.catch_up()
            self.recorder.lift()
            self.recorder.move(*self.home)
            self.state.x, self.state.y = self.carriage.position
            self.state.down, self.state.margin = False, None
            self.state.status |= P1_P2_CHANGED

    def error(self, code: Error, message: str) -> None:
        """The mask hides an error from the host, but not from the Trace."""
        state = self.state
        unmasked = state.error_mask & (1 << (code - 1))
        if unmasked and (not state.error or self.settings.error_kept == "last"):
            state.error = int(code)
        if self._last_error != (code, self.recorder.offset):
            self._last_error = (code, self.recorder.offset)
            self.recorder.error("hpgl", int(code), f"{self.mnemonic}: {message}" if self.mnemonic else message)

    def answer(self, *fields: object) -> None:
        if self.settings.answers:
            self.reply = ",".join(map(str, fields)).encode("ascii")

    def afford(self, vectors: float) -> bool:
        """Return whether the plotter may make so many more vectors of its own. If not, that is an error."""
        if self._made + vectors > FREE_VECTORS + VECTORS_PER_BYTE * self.recorder.offset:
            self.error(Error.MEMORY, "too many vectors for so few bytes")
            return False
        self._made += vectors
        return True

    # Paper and units

    @property
    def home(self) -> tuple[int, int]:
        left, _, _, top = self.profile.paper.clip
        return (0, 0) if self.settings.home == "origin" else (left, top)

    @property
    def page(self) -> Page:
        return Page.of(self.profile, self.settings, self.state)

    @property
    def hard_clip(self) -> Corners:
        return (-self.limit, -self.limit, self.limit, self.limit) if self.unbounded else self.page.clip

    @property
    def reach(self) -> Corners:
        """The hard clip, less what RO has cut from the window."""
        left, bottom, right, top = clip = self.hard_clip
        turned = max(left, bottom), max(left, bottom), min(right, top), min(right, top)
        return turned if self.state.window_turned else clip

    def reframe(self) -> None:
        """Work out again all that follows from the paper, the rotation, the window and the scaling."""
        state, axes, reach = self.state, self.page.axes, self.reach
        if axes != self.carriage.axes:
            state.x, state.y = axes.from_device(*self.carriage.axes.to_device(state.x, state.y))
            state.margin = None
        x1, y1, x2, y2 = state.p1_p2
        self.span = x2 - x1, y2 - y1
        self.keeps_fractions = self.single or bool(state.scale)
        self.gain, self.shift = user_units(state, self.single)
        if state.user_window:
            corners = (self.locate(x, y, False) for x, y in (state.user_window[:2], state.user_window[2:]))
            (left, right), (bottom, top) = (sorted(map(nearest, axis)) for axis in zip(*corners, strict=True))
            state.window = left, bottom, max(right, left + 1), max(top, bottom + 1)
        # PS can make the plotter believe in a larger paper than is loaded, but no ink lands beyond that.
        loaded = reach if self.unbounded else axes.box(self.profile.paper.clip)
        self.carriage.confine(axes, overlap(reach, loaded), state.window)

    def set_motion(self) -> None:
        """Give the recorder the speed and the acceleration that VS, AS and CV have set for the pen in hand."""
        state, settings, acceleration = self.state, self.settings, None
        speed, grade = for_pen(state.speeds, state.pen), for_pen(state.accelerations, state.pen)
        if speed is not None:
            step = settings.speed_step or 1.0
            speed, acceleration = max(round(10 * speed / step), 1) * step, settings.slow_acceleration
        if grade is not None and 1 <= grade <= len(settings.accelerations):
            acceleration = settings.accelerations[int(grade) - 1]
        self.carriage.set_motion(self.profile.motion.as_set(speed, acceleration, smooth=state.smooth))

    def in_user_units(self, x: float, y: float) -> Point:
        (x_gain, y_gain), (x_shift, y_shift) = self.gain, self.shift
        if not self.single:
            return (x - x_shift) / x_gain, (y - y_shift) / y_gain
        x, y = arithmetic.single(x - x_shift), arithmetic.single(y - y_shift)
        return arithmetic.chopped(x / x_gain), arithmetic.chopped(y / y_gain)

    @property
    def user_position(self) -> Point:
        """The commanded position in the job's units: as the last pair left it, unless something else has moved it.

        In single arithmetic, what lettering or an arc has left counts to the nearest plotter unit.
        """
        state = self.state
        if not self.single:
            return self.in_user_units(state.x, state.y)
        as_given = self.placed(*state.user) == (state.x, state.y)
        return state.user if as_given else self.in_user_units(nearest(state.x), nearest(state.y))

    def placed(self, x: float, y: float) -> Point:
        """Return where single arithmetic puts a point that is in the job's units."""
        gain, shift, scaled = self.gain, self.shift, bool(self.state.scale)
        return arithmetic.placed(x, gain[0], shift[0], scaled), arithmetic.placed(y, gain[1], shift[1], scaled)

    def locate(self, x: float, y: float, relative: bool) -> Point:
        """Return a point in current units, or a step from the present position, as a point in plotter units."""
        from_x, from_y = (self.state.x, self.state.y) if relative else self.shift
        return from_x + x * self.gain[0], from_y + y * self.gain[1]

    def point(self, x: float, y: float, relative: bool) -> Point:
        """Do as `locate`, but refuse a point that is out of range."""
        point = self.locate(x, y, relative)
        if not self.holds(*point):
            raise Refused("coordinate out of range")
        return point

    def holds(self, x: float, y: float) -> bool:
        """Return whether the plotter's registers can hold the point."""
        return -self.limit <= x < self.limit and -self.limit <= y < self.limit

    @property
    def diagonal(self) -> float:
        return math.hypot(*self.span)

    # The pen

    @property
    def draws_plainly(self) -> bool:
        """Whether a coordinate pair is one solid vector and nothing more."""
        state = self.state
        plain = state.line_type is None and state.symbol is None and state.polygon_start is None
        return plain and not (state.overflowed or self.carriage.blocked)

    def go(self, x: float, y: float, down: bool) -> None:
        """Make one vector in the present line type, or add a vertex to the polygon."""
        state = self.state
        if state.polygon_start:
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
        draw = self.carriage.line
        for line in lines:
            for (x0, y0), (x1, y1) in pairwise(line):
                draw(x0, y0, x1, y1, True)
        self.carriage.lift()

    def _dashed(self, x0: float, y0: float, x1: float, y1: float, line_type: int) -> None:
        state, dx, dy = self.state, x1 - x0, y1 - y0
        if line_type == 0:
            self.carriage.line(x1, y1, x1, y1, True)
            return
        period = self.diagonal * state.pattern_length / 100
        repeats = math.hypot(dx, dy) / period if period >= dashes.MIN_PATTERN_UNITS else None
        if repeats is None or not self.afford(repeats * len(dashes.PATTERNS[abs(line_type)])):
            self.carriage.line(x0, y0, x1, y1, True)
        elif repeats:
            spans = dashes.along_vector(line_type, state.phase, repeats, self.settings.line_types == "adaptive")
            for t0, t1 in spans:
                self.carriage.line(x0 + t0 * dx, y0 + t0 * dy, x0 + t1 * dx, y0 + t1 * dy, True)
            if not spans or spans[-1][1] < 1 - 1e-9:
                self.carriage.line(x0, y0, x1, y1, False)
            state.phase = (state.phase + repeats) % 1 if line_type > 0 else 0.0

    def add_vertex(self, x: float, y: float, down: bool) -> None:
        models_room = self.state.polygon_points or self.settings.polygon_points
        room = min(models_room or MAX_POLYGON_POINTS, MAX_POLYGON_POINTS)
        if self.open_points >= room:
            self.error(Error.MEMORY, f"a polygon holds at most {room:,} points")
            return
        ring = self.open_polygon[-1]
        if len(ring) == 1 and not down:
            ring.clear()  # travel before the first edge only finds the starting point
        else:
            self.open_points += 1
        ring.append((x, y, down and bool(ring)))
