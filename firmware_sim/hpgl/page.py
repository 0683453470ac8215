"""The page as the instructions see it: what follows from the paper, from PS and RO, and from SC."""

import math
from itertools import cycle
from typing import NamedTuple

from firmware_sim.core.profile import Profile
from firmware_sim.hpgl.arithmetic import single
from firmware_sim.hpgl.carriage import Axes
from firmware_sim.hpgl.settings import Corners, Settings
from firmware_sim.hpgl.state import Point, State

_SCALE_DEFAULTS = (0, 50, 50)  # of the type, and of the two percentages


class Page(NamedTuple):
    axes: Axes
    clip: Corners  # the hard clip, along those axes
    p1_p2: Corners  # the defaults
    large: bool

    @classmethod
    def of(cls, profile: Profile, settings: Settings, state: State) -> "Page":
        sheet, area, quarters = settings.sheet(state.paper), profile.papers[state.paper].clip, state.rotation // 90
        if state.plot_size:
            area = _centred(area, *state.plot_size)
            quarters += state.plot_size[0] < state.plot_size[1]  # x runs along the plot's longer side
        axes = Axes.turned((quarters if sheet.large else -quarters) % 4, area)
        clip = axes.box(area)
        if state.plot_size or not sheet.p1_p2:
            p1_p2 = _inset(clip, settings.p1_p2_inset or 0)
        elif quarters % 2:
            x1, y1, x2, y2 = sheet.p1_p2
            p1_p2 = sheet.rotated_p1_p2 or (y1, x1, y2, x2)
        else:
            p1_p2 = sheet.p1_p2
        has_area = clip[0] < clip[2] and clip[1] < clip[3]
        return cls(axes, clip if has_area else (0, 0, 0, 0), p1_p2, sheet.large)


def user_units(state: State, in_single: bool) -> tuple[Point, Point]:
    """Return the gain and the shift that take the job's units to plotter units.

    SC's type 0 fits its limits to P1 and P2. Type 1 makes the units square, and shares out the room that is left over
    by two percentages. Type 2 gives the plotter units to a user unit in place of the upper limits.
    """
    if not state.scale:
        return (1.0, 1.0), (0.0, 0.0)
    left, right, bottom, top, *given = state.scale
    kind, x_share, y_share = given + list(_SCALE_DEFAULTS[len(given) :])
    x1, y1, x2, y2 = state.p1_p2
    x_gain, y_gain = (right, top) if kind == 2 else ((x2 - x1) / (right - left), (y2 - y1) / (top - bottom))
    x_room = y_room = 0.0
    if kind == 1:
        least = min(abs(x_gain), abs(y_gain))
        x_gain, y_gain = math.copysign(least, x_gain), math.copysign(least, y_gain)
        x_room = (x2 - x1 - x_gain * (right - left)) * x_share / 100
        y_room = (y2 - y1 - y_gain * (top - bottom)) * y_share / 100
    if in_single:
        x_gain, y_gain = single(x_gain), single(y_gain)
    return (x_gain, y_gain), (x1 + x_room - left * x_gain, y1 + y_room - bottom * y_gain)


def clamped(coordinates: tuple[int, ...], box: Corners) -> tuple[int, ...]:
    """Return the coordinates, which are x and y in turn, each brought within `box`."""
    left, bottom, right, top = box
    limits = cycle([(left, right), (bottom, top)])
    return tuple(min(max(value, low), high) for value, (low, high) in zip(coordinates, limits, strict=False))


def _centred(area: Corners, length: int, width: int) -> Corners:
    """Return the middle part of `area` that has this size, or as much of it as there is."""
    left, bottom, right, top = area
    x, y = (left + right) // 2, (bottom + top) // 2
    return (
        max(x - length // 2, left),
        max(y - width // 2, bottom),
        min(x + length // 2, right),
        min(y + width // 2, top),
    )


def _inset(clip: Corners, by: int) -> Corners:
    """Return corners that lie `by` inside the clip. Where it is too narrow, they are one unit apart at its middle."""
    (x1, x2), (y1, y2) = (
        (low + by, high - by) if high - low > 2 * by else ((low + high) // 2, (low + high) // 2 + 1)
        for low, high in (clip[::2], clip[1::2])
    )
    return x1, y1, x2, y2
