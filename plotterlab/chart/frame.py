"""The frame, with labelled ticks, grid lines or crosses at round coordinates (Murray 1968, section VI)."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from firmware_sim.core.arrays import Floats
from plotterlab.chart import lettering
from plotterlab.chart.layout import SIDE_BAND, TICK_BAND, Layout
from plotterlab.chart.lettering import Lines
from plotterlab.chart.style import Graticule
from plotterlab.chart.ticks import spacings
from plotterlab.fields.about import Kind

# In text heights:
_TICK, _CLEAR, _CROSS, _TICK_SPACING = 0.7, 0.5, 0.6, 9.0


class _Axis(NamedTuple):
    places: Floats  # on the page
    texts: list[str]


def frame(layout: Layout, grid: Graticule) -> tuple[Lines, Lines]:
    """Return what lies on and outside the frame; and what lies on the map itself."""
    left, bottom, right, top = layout.frame
    lines = [np.array([(left, bottom), (right, bottom), (right, top), (left, top), (left, bottom)])]
    if grid == "none":
        return lines, []
    across, up = _axis(layout, 0), _axis(layout, 1)
    tick = _TICK * layout.text
    for x in across.places:
        lines += [np.array([(x, bottom), (x, bottom - tick)]), np.array([(x, top), (x, top + tick)])]
    for y in up.places:
        lines += [np.array([(left, y), (left - tick, y)]), np.array([(right, y), (right + tick, y)])]
    return lines + _labels(layout, across, up), _graticule(layout, grid, across.places, up.places)


def _axis(layout: Layout, along: int) -> _Axis:
    """On a map, both axes start from one step. It narrows on a thin map's short side, and widens for long labels."""
    mm = layout.scale * (layout.x_scale, 1.0)[along]
    ways = spacings(_kind(layout, along), *layout.extent[along::2])
    wanted = _TICK_SPACING * layout.text / (layout.scale if layout.to_scale else mm)
    index = next((i for i, way in enumerate(ways) if way.step >= wanted * (1 - 1e-9)), len(ways) - 1)
    while index and len(ways[index].ticks().values) < 2:
        index -= 1
    for way in ways[index:]:
        values, texts = way.ticks()
        widths = [lettering.width(text, layout.text) for text in texts]
        if all((one + other) / 2 + 4 * layout.text <= way.step * mm for one, other in pairwise(widths)):
            break
    return _Axis(layout.to_page(np.column_stack([values, values]))[:, along], texts)


def _kind(layout: Layout, along: int) -> Kind:
    """Return what an axis is ticked in. Data that are called degrees may have been taken as lengths."""
    about = layout.about
    if about.geographic:
        return "latitude" if along else "longitude"
    return about.axes[along].kind if about.section else "unknown"


def _titles(layout: Layout, side_room: float) -> Lines:
    """Letter the names of the axes beyond their figures, of which those on the left take `side_room`."""
    (left, bottom, right, top), height = layout.frame, layout.text
    rooms = np.subtract(layout.room[2:], layout.room[:2]) * 0.7
    middles = np.clip(
        ((left + right) / 2, (bottom + top) / 2), layout.room[:2] + rooms / 2, layout.room[2:] - rooms / 2
    )
    (across, size), (up, up_size) = (
        lettering.fitted(title, height, layout.least_text, room)
        for title, room in zip(layout.titles, rooms, strict=True)
    )
    below, beside = (middles[0], bottom - (TICK_BAND + _CLEAR) * height), (left - side_room - height, middles[1])
    lines = lettering.letter(across, below, size, lettering.TOP)
    return lines + lettering.letter(up, beside, up_size, lettering.BOTTOM, math.pi / 2)


def _labels(layout: Layout, across: _Axis, up: _Axis) -> Lines:
    """Long labels on the left read upwards. One that would leave the room slides back in."""
    height, clear = layout.text, (_TICK + _CLEAR) * layout.text
    left, bottom = layout.frame[0] - clear, layout.frame[1] - clear

    def inside(place: float, text: str, along: int) -> float:
        half = lettering.width(text, height) / 2
        least = layout.frame[1] - _TICK * height if along else layout.room[0]  # clear of the figures below
        return min(max(place, least + half), layout.room[along + 2] - half)

    lines: Lines = []
    for x, text in zip(*across, strict=True):
        lines += lettering.letter(text, (inside(x, text, 0), bottom), height, lettering.TOP)
    widest = max((lettering.width(text, height) for text in up.texts), default=0.0)
    level = widest <= SIDE_BAND * height - clear
    for y, text in zip(*up, strict=True):
        if level:
            lines += lettering.letter(text, (left, y), height, lettering.RIGHT)
        else:
            lines += lettering.letter(text, (left, inside(y, text, 1)), height, lettering.BOTTOM, math.pi / 2)
    return lines + _titles(layout, clear + (widest if level else height))


def _graticule(layout: Layout, grid: Graticule, xs: Floats, ys: Floats) -> Lines:
    left, bottom, right, top = layout.frame
    arm = _CROSS * layout.text
    xs, ys = xs[(xs > left + arm) & (xs < right - arm)], ys[(ys > bottom + arm) & (ys < top - arm)]
    if grid == "lines":
        return [np.array([(x, bottom), (x, top)]) for x in xs] + [np.array([(left, y), (right, y)]) for y in ys]
    arms = np.array([[(-arm, 0), (arm, 0)], [(0, -arm), (0, arm)]])
    return [line for x in xs for y in ys for line in np.add(arms, (x, y))] if grid == "crosses" else []
