"""How long a pen takes to move.

Every vector starts and ends at rest: it accelerates, cruises if it is long enough, and brakes. No manual we
have says how much speed a real plotter carries through a corner, so the model carries none.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Literal

from firmware_sim.core.toml_tables import require_positive

if TYPE_CHECKING:
    from firmware_sim.core.arrays import Floats


Pace = tuple[float, float, float, bool]  # speed, acceleration, set-up time and Chebyshev; 0 for a figure that is None


def vector_seconds(dx: float, dy: float, pace: Pace) -> float:
    """In plain numbers, so that a kernel can compile it."""
    speed, acceleration, setup, chebyshev = pace
    if not speed:
        return 0.0
    length = max(abs(dx), abs(dy)) if chebyshev else math.sqrt(dx * dx + dy * dy)
    if not acceleration:
        return setup + length / speed
    ramps = min(length, speed * speed / acceleration)
    return setup + 2 * math.sqrt(ramps / acceleration) + (length - ramps) / speed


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
        """With the pen up, and down."""
        acceleration, chebyshev = float(self.acceleration or 0), self.metric == "chebyshev"
        travel = float(self.travel_speed or 0), acceleration, 0.0, chebyshev
        return travel, (float(self.draw_speed), acceleration, float(self.vector_s), chebyshev)

    def seconds(self, dx: float, dy: float, down: bool) -> float:
        """Time for one vector of (dx, dy) mm."""
        return vector_seconds(dx, dy, self.paces[bool(down)])

    def seconds_each(self, dx: "Floats", dy: "Floats", down: bool) -> "Floats":
        """`seconds` over arrays, equal to it bit for bit."""
        import numpy as np

        speed = self.draw_speed if down else self.travel_speed
        if speed is None:
            return np.zeros(len(dx))
        length = np.maximum(abs(dx), abs(dy)) if self.metric == "chebyshev" else np.sqrt(dx * dx + dy * dy)
        setup = self.vector_s if down else 0.0
        if self.acceleration is None:
            return setup + length / speed
        ramps = np.minimum(length, speed * speed / self.acceleration)
        return setup + 2 * np.sqrt(ramps / self.acceleration) + (length - ramps) / speed
