"""How long a pen takes to move.

Every vector starts and ends at rest: it accelerates, cruises if it is long enough, and brakes. No manual we
have says how much speed a real plotter carries through a corner, so the model carries none.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from firmware_sim.core.toml_tables import require_positive

if TYPE_CHECKING:
    from firmware_sim.core.arrays import Floats


class Pace(NamedTuple):
    """How the pen moves while it is up, or while it is down, in plain numbers that a kernel can take."""

    speed: float  # 0 if moving is free
    acceleration: float  # 0 if the pen is at full speed at once
    setup: float  # seconds for each vector
    chebyshev: bool


def vector_seconds(dx: float, dy: float, pace: Pace) -> float:
    """Return the time for one vector of (dx, dy) mm."""
    seconds: float = _seconds(dx, dy, pace, math.sqrt, min, max)
    return seconds


def _seconds(dx: Any, dy: Any, pace: Pace, sqrt: Any, least: Any, most: Any) -> Any:
    """Time numbers or arrays by one rule. The caller supplies the three functions that differ between them."""
    speed, acceleration, setup, chebyshev = pace
    length = most(abs(dx), abs(dy)) if chebyshev else sqrt(dx * dx + dy * dy)
    if not speed:
        return 0.0 * length
    if not acceleration:
        return setup + length / speed
    ramps = least(length, speed * speed / acceleration)
    return setup + 2 * sqrt(ramps / acceleration) + (length - ramps) / speed


@dataclass(frozen=True)
class Motion:
    """The `[motion]` table of a profile. Speeds are mm/s, acceleration mm/s², the rest seconds."""

    draw_speed: float
    travel_speed: float | None = None  # None: moving without drawing is free, as for a beam
    acceleration: float | None = None  # None: full speed at once, as for a stepper
    metric: Literal["euclidean", "chebyshev"] = "euclidean"  # chebyshev: a diagonal costs no extra time
    pen_down_s: float = 0.0
    pen_up_s: float = 0.0
    pen_change_s: float = 0.0
    vector_s: float = 0.0  # set-up time of each drawn vector
    frame_s: float = 0.0  # film advance or paper feed

    def __post_init__(self) -> None:
        require_positive(self, "draw_speed", "travel_speed", "acceleration")
        require_positive(self, "pen_down_s", "pen_up_s", "pen_change_s", "vector_s", "frame_s", or_zero=True)

    @cached_property
    def paces(self) -> tuple[Pace, Pace]:
        """The pace with the pen up, and then with it down."""
        acceleration, chebyshev = float(self.acceleration or 0), self.metric == "chebyshev"
        travel = Pace(float(self.travel_speed or 0), acceleration, 0.0, chebyshev)
        return travel, Pace(float(self.draw_speed), acceleration, float(self.vector_s), chebyshev)

    def seconds(self, dx: float, dy: float, down: bool) -> float:
        """Return the time for one vector of (dx, dy) mm."""
        return vector_seconds(dx, dy, self.paces[bool(down)])

    def seconds_each(self, dx: "Floats", dy: "Floats", down: bool) -> "Floats":
        """Do as `seconds` for arrays, with results that are equal bit for bit."""
        import numpy as np  # not before, since merely listing the devices loads this module

        return np.asarray(_seconds(dx, dy, self.paces[bool(down)], np.sqrt, np.minimum, np.maximum))
