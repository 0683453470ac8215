"""The frame, with labelled ticks, grid lines or crosses at round coordinates (Murray 1968, section VI)."""

import math
from typing import NamedTuple

import numpy as np

from firmware_sim.core.arrays import Floats
from plotterlab.chart import lettering
from plotterlab.chart.layout import SIDE_BAND, Layout
from plotterlab.chart.lettering import Lines
from plotterlab.chart.numbers import decimals_for, exponent, fixed, general, multiples, round_up
from plotterlab.chart.style import Graticule

# In text heights:
_TICK, _CLEAR, _CROSS, _TICK_SPACING = 0.7, 0.5, 0.6, 9.0


class _Axis(NamedTuple):
    places: Floats  # on the page
    texts: list[str]


def frame(layout: Layout, grid: Graticule) -> tuple[Lines, Lines]:
    """What lies on and outside the frame; and what lies on the map itself."""
    left, bottom, right, top = layout.frame
    lines = [np.array([(left, bottom), (right, bottom), (right, top), (left, top), (left, bottom)])]
    if grid == "none":
        return lines, []
    across, up = _axes(layout)
    tick = _TICK * layout.text
    for x in across.places:
        lines += [np.array([(x, bottom), (x, bottom - tick)]), np.array([(x, top), (x, top + tick)])]
    for y in up.places:
        lines += [np.array([(left, y), (left - tick, y)]), np.array([(right, y), (right + tick, y)])]
    return lines + _labels(layout, across, up), _graticule(layout, grid, across.places, up.places)


def _axes(layout: Layout) -> tuple[_Axis, _Axis]:
    """Both axes start from one step. It narrows on a thin map's short side, and widens for long labels."""
    step = round_up(_TICK_SPACING * layout.text / layout.scale)
    return _axis(layout, 0, step), _axis(layout, 1, step)


def _axis(layout: Layout, along: int, step: float) -> _Axis:
    low, high = layout.extent[along::2]
    mm = layout.scale * (layout.x_scale, 1.0)[along]
    while len(multiples(step, low, high)) < 2:
        step = round_up(step / 2.6)
    while True:
        values = multiples(step, low, high)
        texts = _coordinates(values, step, ("WE", "SN")[along] if layout.geographic else None)
        widest = max((lettering.width(text, layout.text) for text in texts), default=0.0)
        if len(values) < 2 or step * mm >= widest + 4 * layout.text:
            return _Axis(layout.frame[along] + (values - low) * mm, texts)
        step = round_up(step * 1.5)


def _coordinates(values: Floats, step: float, hemispheres: str | None) -> list[str]:
    decimals = decimals_for(step, step * 1e-3)
    if hemispheres:
        angles = np.round((values + 180) % 360 - 180, decimals)
        sides = ["" if abs(angle) in (0, 180) else hemispheres[int(angle > 0)] for angle in angles]
        return [f"{abs(angle):.{decimals}f}°{side}" for angle, side in zip(angles, sides, strict=True)]
    top = exponent(np.abs(values).max(initial=0.0))
    if not -5 < top < 9:
        return [general(value, max(1, top - exponent(step) + 1)) for value in values]
    return [fixed(value, decimals) for value in values]


def _labels(layout: Layout, across: _Axis, up: _Axis) -> Lines:
    """Long labels on the left read upwards. One that would leave the room slides back in."""
    height, clear = layout.text, (_TICK + _CLEAR) * layout.text
    left, bottom = layout.frame[0] - clear, layout.frame[1] - clear

    def inside(place: float, text: str, along: int) -> float:
        half = lettering.width(text, height) / 2
        return min(max(place, layout.room[along] + half), layout.room[along + 2] - half)

    lines: Lines = []
    for x, text in zip(*across, strict=True):
        lines += lettering.letter(text, (inside(x, text, 0), bottom), height, lettering.TOP)
    level = all(lettering.width(text, height) <= SIDE_BAND * height - clear for text in up.texts)
    for y, text in zip(*up, strict=True):
        if level:
            lines += lettering.letter(text, (left, y), height, lettering.RIGHT)
        else:
            lines += lettering.letter(text, (left, inside(y, text, 1)), height, lettering.BOTTOM, math.pi / 2)
    return lines


def _graticule(layout: Layout, grid: Graticule, xs: Floats, ys: Floats) -> Lines:
    left, bottom, right, top = layout.frame
    arm = _CROSS * layout.text
    xs, ys = xs[(xs > left + arm) & (xs < right - arm)], ys[(ys > bottom + arm) & (ys < top - arm)]
    if grid == "lines":
        return [np.array([(x, bottom), (x, top)]) for x in xs] + [np.array([(left, y), (right, y)]) for y in ys]
    arms = np.array([[(-arm, 0), (arm, 0)], [(0, -arm), (0, arm)]])
    return [line for x in xs for y in ys for line in np.add(arms, (x, y))] if grid == "crosses" else []
