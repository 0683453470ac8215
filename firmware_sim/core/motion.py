"""How long a pen takes to move.

Along a vector the pen accelerates, cruises if there is room, and brakes. Most machines stop at the end of each vector.
One that has a `corner_speed_change` slows only as much as the corner demands.

A vector is timed as soon as it is known, as if the pen stopped at its end. If the next one then carries speed through
the corner, that one is credited with the braking that was spared. So a time never changes once it is recorded, and a
job takes as long in one batch as it does byte by byte. Braking that would have to begin several vectors back is taken
to begin from a steady speed, which overstates the time of a run by 6% at most.

The functions here take plain numbers and named tuples, so that kernels can call them.
"""

import dataclasses
import math
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, Literal, NamedTuple

from firmware_sim.core.plausible import Range, between, one_of, times
from firmware_sim.core.toml_tables import require_positive

if TYPE_CHECKING:
    from firmware_sim.core.arrays import Floats

_TINY = 1e-30  # keeps a vector of no length from dividing by zero
_MINOR_SHARE = 5 / 16  # a machine whose speeds go in steps takes a length as the longer side and this much of the other


class Pace(NamedTuple):
    """How the pen moves while it is up, or while it is down. Zero stands for a figure that the profile lacks."""

    speed: float
    acceleration: float
    setup: float  # seconds for each vector
    stop: float  # seconds for each halt
    chebyshev: bool
    axis_speed: bool
    axis_acceleration: bool
    speed_step: float
    corner_change: float
    corner_cosine: float  # of the gentlest turn at which the pen stops


class Glide(NamedTuple):
    """The vector that the pen has just drawn, as far as it bears on the next."""

    x: float  # its direction, as a unit vector
    y: float
    length: float
    top: float  # its speed limit
    acceleration: float
    entry: float  # the speed at its start


AT_REST = Glide(0.0, 0.0, 0.0, 0.0, 0.0, 0.0)


def limits(dx: Any, dy: Any, pace: Pace, sqrt: Any, least: Any, most: Any) -> tuple[Any, Any, Any]:
    """Return a vector's length, and the top speed and the acceleration along it.

    This and `_seconds` serve numbers and arrays alike. The caller supplies the functions that differ between them.
    """
    major = most(abs(dx), abs(dy))
    length = major if pace.chebyshev else sqrt(dx * dx + dy * dy)
    if not (pace.axis_speed or pace.axis_acceleration or pace.speed_step):
        return length, pace.speed, pace.acceleration
    stretch = (length + _TINY) / (major + _TINY)
    top = pace.speed * stretch if pace.axis_speed else pace.speed
    if pace.speed_step:
        minor = 0.0 if pace.axis_speed else least(abs(dx), abs(dy))
        of_axis = pace.speed * (major + _TINY) / (major + _MINOR_SHARE * minor + _TINY)
        top = most((of_axis / pace.speed_step + 1e-9) // 1.0, 1.0) * pace.speed_step * stretch
    return length, top, pace.acceleration * stretch if pace.axis_acceleration else pace.acceleration


def _seconds(dx: Any, dy: Any, pace: Pace, sqrt: Any, least: Any, most: Any) -> Any:
    if not pace.speed:
        return 0.0 * abs(dx)
    if pace.axis_speed and pace.axis_acceleration and not pace.speed_step:  # only the faster axis matters
        length, top, acceleration = most(abs(dx), abs(dy)), pace.speed, pace.acceleration
    else:
        length, top, acceleration = limits(dx, dy, pace, sqrt, least, most)
    if not pace.acceleration:
        return pace.setup + pace.stop + length / top
    ramps = least(length, top * top / acceleration)
    return pace.setup + pace.stop + 2 * sqrt(ramps / acceleration) + (length - ramps) / top


def vector_seconds(dx: float, dy: float, pace: Pace) -> float:
    """Return the time for one vector of (dx, dy) mm, from rest to rest."""
    seconds: float = _seconds(dx, dy, pace, math.sqrt, min, max)
    return seconds


def corner_speed(from_x: float, from_y: float, to_x: float, to_y: float, pace: Pace) -> float:
    """Return the greatest speed at which the pen can turn from one direction to another. Both are unit vectors."""
    if from_x * to_x + from_y * to_y <= pace.corner_cosine:
        return 0.0
    return pace.corner_change / (max(abs(to_x - from_x), abs(to_y - from_y)) + _TINY)


def passage_seconds(length: float, top: float, acceleration: float, entry: float, leaving: float) -> float:
    """Return the time along a vector that is entered and left at these speeds.

    If it is too short to brake in, braking began before it, and the time that this lost is included.
    """
    ends = (entry * entry + leaving * leaving) / 2
    peak = max(math.sqrt(min(top * top, ends + acceleration * length)), entry)
    return (2 * peak - entry - leaving) / acceleration + (length - (peak * peak - ends) / acceleration) / peak


def onward(last: Glide, dx: float, dy: float, pace: Pace) -> tuple[float, Glide]:
    """Return how much time a vector of (dx, dy) mm adds after `last`, and what the next vector needs to know of it."""
    if not pace.corner_change:
        return vector_seconds(dx, dy, pace), AT_REST
    length, top, acceleration = limits(dx, dy, pace, math.sqrt, min, max)
    x, y = dx / length, dy / length
    reached = math.sqrt(last.entry * last.entry + 2 * last.acceleration * last.length)
    entry = min(corner_speed(last.x, last.y, x, y, pace), reached, last.top, top)
    seconds = pace.setup + pace.stop + passage_seconds(length, top, acceleration, entry, 0.0)
    if entry:
        halting = pace.stop + passage_seconds(last.length, last.top, last.acceleration, last.entry, 0.0)
        spared = halting - passage_seconds(last.length, last.top, last.acceleration, last.entry, entry)
        seconds = max(seconds - spared, length / top / 2)  # the clock must move on, however much was spared
    return seconds, Glide(x, y, length, top, acceleration, entry)


class Delays(NamedTuple):
    """The seconds for which the carriage stands still while the pen is worked."""

    drop: float
    lift: float
    change: float
    high_drop: float
    high_hop: float  # mm along y; after a longer hop than this, the pen has a high drop


def drop_seconds(hop_y: float, delays: Delays) -> float:
    """Return the time to lower a pen that has moved `hop_y` mm along its carriage since it was lifted."""
    return delays.high_drop if abs(hop_y) > delays.high_hop else delays.drop


# What a maker's figures leave open about a machine that accelerates. Their families draw siblings from these.
UNKNOWNS_OF_SERVOS: dict[str, Range] = {
    "motion.speed_of": one_of("vector", "axis"),
    "motion.acceleration_of": one_of("vector", "axis"),
    "motion.stop_s": between(0.0, 0.004),
    "motion.corner_speed_change": lambda chance, _: chance.choice((0.0, chance.uniform(10, 60))),
    "motion.corner_stop_degrees": between(15.0, 45.0),
}


@dataclass(frozen=True)
class Motion:
    """The `[motion]` table of a profile. Speeds are mm/s, acceleration mm/s², the rest seconds."""

    draw_speed: float
    travel_speed: float | None = None  # None: moving without drawing is free, as for a beam
    acceleration: float | None = None  # None: full speed at once, as for a stepper
    metric: Literal["euclidean", "chebyshev"] = "euclidean"  # chebyshev: it steps, and a diagonal costs no extra time
    pen_down_s: float = 0.0
    pen_up_s: float = 0.0
    pen_change_s: float = 0.0
    vector_s: float = 0.0  # set-up time of each drawn vector
    frame_s: float = 0.0  # film advance or paper feed
    speed_of: Literal["vector", "axis"] = "vector"  # axis: the figure is that of the faster axis
    acceleration_of: Literal["vector", "axis"] = "vector"
    axis_speed_step: float = 0.0  # the faster axis runs at a multiple of this, rounded down
    stop_s: float = 0.0  # a pause each time that the pen comes to a halt
    corner_speed_change: float = 0.0  # by so much an axis may change its speed at a corner; 0: it stops at each
    corner_stop_degrees: float = 90.0  # a turn of this much or more is a full stop
    high_lift_mm: float = 0.0  # for a longer hop along y, the pen is lifted higher
    high_drop_s: float = 0.0  # after such a hop, lowering the pen takes at least this long

    PLAUSIBLE: ClassVar = {
        "draw_speed": times(0.7, 1.4),
        "travel_speed": times(0.7, 1.4),
        "acceleration": times(0.5, 2.0),
        "pen_down_s": times(0.4, 2.5),
        "pen_up_s": times(0.4, 2.5),
        "pen_change_s": times(0.5, 3.0),
        "vector_s": times(0.5, 2.0),
        "frame_s": times(0.5, 2.0),
        "high_drop_s": times(0.5, 3.0),
    }

    def __post_init__(self) -> None:
        require_positive(self, "draw_speed", "travel_speed", "acceleration", "corner_stop_degrees")
        require_positive(self, "pen_down_s", "pen_up_s", "pen_change_s", "vector_s", "frame_s", or_zero=True)
        require_positive(self, "axis_speed_step", "stop_s", "corner_speed_change", or_zero=True)
        require_positive(self, "high_lift_mm", "high_drop_s", or_zero=True)
        if self.corner_stop_degrees > 90:
            raise ValueError("corner_stop_degrees must be 90 or less")

    def as_set(self, speed: float | None = None, acceleration: float | None = None, smooth: bool = True) -> "Motion":
        """Return the motion after a job has set a drawing speed or an acceleration, or turned smooth corners off.

        A step of speed is what the motors gain in a fixed time, so both kinds of step scale with the acceleration.
        """
        scale = acceleration / self.acceleration if acceleration and self.acceleration else 1.0
        return dataclasses.replace(
            self,
            draw_speed=min(speed or self.draw_speed, self.draw_speed),
            acceleration=acceleration or self.acceleration,
            axis_speed_step=self.axis_speed_step * scale,
            corner_speed_change=self.corner_speed_change * scale * smooth,
        )

    @cached_property
    def paces(self) -> tuple[Pace, Pace]:
        """The pace with the pen up, and then with it down."""
        draw = Pace(
            speed=float(self.draw_speed),
            acceleration=float(self.acceleration or 0),
            setup=float(self.vector_s),
            stop=float(self.stop_s),
            chebyshev=self.metric == "chebyshev",
            axis_speed=self.speed_of == "axis",
            axis_acceleration=self.acceleration_of == "axis",
            speed_step=float(min(self.axis_speed_step, self.draw_speed)),
            corner_change=float(self.corner_speed_change if self.acceleration and self.metric != "chebyshev" else 0),
            corner_cosine=math.cos(math.radians(self.corner_stop_degrees)),
        )
        speed = float(self.travel_speed or 0)
        step = float(min(self.axis_speed_step, speed))
        return draw._replace(speed=speed, setup=0.0, speed_step=step, corner_change=0.0), draw

    @cached_property
    def delays(self) -> Delays:
        high_drop = max(self.pen_down_s, self.high_drop_s)
        return Delays(*map(float, (self.pen_down_s, self.pen_up_s, self.pen_change_s, high_drop, self.high_lift_mm)))

    def seconds(self, dx: float, dy: float, down: bool) -> float:
        """Return the time for one vector of (dx, dy) mm, from rest to rest."""
        return vector_seconds(dx, dy, self.paces[bool(down)])

    def seconds_each(self, dx: "Floats", dy: "Floats", down: bool) -> "Floats":
        """Do as `seconds` for arrays, with results that are equal bit for bit."""
        import numpy as np  # not before, since merely listing the devices loads this module

        return np.asarray(_seconds(dx, dy, self.paces[bool(down)], np.sqrt, np.minimum, np.maximum))
