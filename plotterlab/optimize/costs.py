"""What the optimiser minimises: the machine's motion model, in forms that are quick to evaluate.

Lengths are in device units. These costs only choose between ways of drawing, and the emulator times the result.
"""

import dataclasses
import math
from typing import NamedTuple

import numpy as np

from firmware_sim.core.arrays import Floats
from firmware_sim.core.compiled import inline
from firmware_sim.core.motion import Pace
from firmware_sim.core.profile import Profile

_TABLE = 4096  # costs are tabulated up to this length, and grow in proportion beyond it
# A profile that is silent on corners is timed as if the pen stopped at each, but the real pen may not. So this share
# of the cost is the time of a pen that keeps its speed, by the figures below, which lie within the range of siblings.
_HEDGE_SHARE = 0.5
_HEDGE_SPEED, _HEDGE_DEGREES = 20.0, 27.0
_BY_ERROR = 2.1  # to move a corner by one unit shortens its two sides by less than this
# The line works while the pen does, so bytes cost time only where they fall behind. To charge this share of their time
# on the wire is enough to keep a machine that rounds its corners from outrunning the line.
_WIRE_SHARE = 0.3


def drawing_pace(profile: Profile) -> Pace:
    """Return the pace at which the pen takes corners, or might take them if the profile does not say."""
    motion = profile.motion
    if "corner_speed_change" not in profile.table.get("motion", {}):
        motion = dataclasses.replace(motion, corner_speed_change=_HEDGE_SPEED, corner_stop_degrees=_HEDGE_DEGREES)
    return motion.paces[True]


class Vectors(NamedTuple):
    """What a drawn vector costs on one machine, in seconds."""

    by_length: Floats  # to draw each whole length; where corners matter, a low guess that prunes the search
    by_component: Floats  # to send one coordinate of each size
    by_error: float  # for each unit off the source, so that a corner is not moved just to shorten its sides
    by_longer_side: bool  # a vector's length is that of its longer side
    unit_mm: float
    hedge: float  # this share of the time at `drawing_pace` is added to `by_length`; with none, that time replaces it

    @classmethod
    def of(cls, profile: Profile, number_base: int | None) -> "Vectors":
        _, pace = profile.motion.paces
        sizes, unit_seconds = np.arange(_TABLE + 1.0), profile.unit_mm / pace.speed
        hedge = _HEDGE_SHARE if drawing_pace(profile).corner_change and not pace.corner_change else 0.0
        if pace.corner_change:
            by_length, by_longer_side = sizes * unit_seconds, True
        else:
            by_length = (1 - hedge) * profile.motion.seconds_each(sizes * profile.unit_mm, 0 * sizes, True)
            by_longer_side = pace.chebyshev or pace.axis_acceleration
        by_component = np.full(len(sizes), 1e-3 * unit_seconds)  # where vertices are free, fewer still wins
        if number_base and profile.line:
            digits = 1 + sum(sizes >= number_base**power for power in (1, 2, 3))
            by_component += (digits + 1) * profile.line.byte_seconds * _WIRE_SHARE
        return cls(by_length, by_component, _BY_ERROR * unit_seconds, by_longer_side, profile.unit_mm, hedge)


@inline
def drawing_cost(dx: float, dy: float, by_length: Floats, by_longer_side: bool) -> float:
    """Return the time of a vector with sides dx, dy >= 0. Unsigned indices spare a test in the hottest loop."""
    length = max(dx, dy) if by_longer_side else math.sqrt(dx * dx + dy * dy)
    whole = np.uint32(min(length, _TABLE - 1))
    return float(by_length[whole] + (length - whole) * (by_length[whole + np.uint32(1)] - by_length[whole]))


@inline
def sending_cost(dx: float, dy: float, by_component: Floats) -> float:
    return float(by_component[np.uint32(min(dx, _TABLE))] + by_component[np.uint32(min(dy, _TABLE))])


class Hops(NamedTuple):
    """What a pen-up move costs on one machine. Time is counted in the device units that top speed would cover in it."""

    axis_speed: bool = False  # only the longer side counts once the pen is at speed
    axis_acceleration: bool = False  # and while it gathers speed
    ramps: float = 0.0  # the distance in which it reaches top speed and stops again
    high_hop: float = math.inf  # a longer move along y than this lifts the pen higher
    high_drop: float = 0.0  # and then it takes so much longer to drop

    @classmethod
    def of(cls, profile: Profile) -> "Hops":
        (pace, _), delays, unit = profile.motion.paces, profile.motion.delays, profile.unit_mm
        return cls(
            axis_speed=pace.chebyshev or pace.axis_speed,
            axis_acceleration=pace.chebyshev or pace.axis_acceleration,
            ramps=pace.speed**2 / pace.acceleration / unit if pace.acceleration else 0.0,
            high_hop=delays.high_hop / unit,
            high_drop=(delays.high_drop - delays.drop) * pace.speed / unit,
        )


def hop_cost(xy: Floats, a: int, b: int, hops: Hops) -> float:
    """Return the time from row a of `xy` to row b. The last row is at no distance from anywhere."""
    if max(a, b) == len(xy) - 1:
        return 0.0
    dx, dy = abs(xy[a, 0] - xy[b, 0]), abs(xy[a, 1] - xy[b, 1])
    major = max(dx, dy)
    length = major if hops.axis_speed and hops.axis_acceleration else math.sqrt(dx * dx + dy * dy)
    gathering = major if hops.axis_acceleration else length
    ramped = 2 * math.sqrt(gathering * hops.ramps) if gathering < hops.ramps else gathering + hops.ramps
    return max(ramped, major if hops.axis_speed else length) + (hops.high_drop if dy > hops.high_hop else 0.0)
