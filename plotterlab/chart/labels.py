"""Where to label the contours.

Every line offers places at short intervals. A place costs more the more the line bends there, the more other
ink the label would cut, and the steeper it would lie. The cheapest place is taken, those that it crowds are
struck out, and so on until none is left. Index contours choose first, and only they may cut their neighbours
when they must; the other lines are labelled where there is room.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from firmware_sim.core.arrays import Flags, Floats, Ints
from firmware_sim.core.profile import Box
from plotterlab.chart import lettering
from plotterlab.chart.crowding import Crowding
from plotterlab.chart.gaps import Gap
from plotterlab.chart.lettering import Lines
from plotterlab.chart.measuring import MeasuredLines, best_of_each, square_of
from plotterlab.chart.numbers import MINUS

# In text heights:
_HALF_HEIGHT = 0.8  # of a label's gap
_STATIONS = 0.75  # between the places that a line offers
_APART = 3.0  # between any two labels
_APART_IN_LEVEL = 14.0  # between labels that say the same
_FROM_ENDS = 15.0  # a label nearer to the end of its line costs more
_REPEAT, _REPEAT_BETWEEN = 55.0, 90.0  # along one index contour, and along any other; a label costs several lifts

_LEAST_ANGLE = math.radians(-89)  # so that all labels on a vertical line read upwards
_FOLLOWS = 100.0  # more than any other cost
_MOST_PLACES = 40_000
_MOST_BEND = 0.55  # how far a line may stray from the axis of its label, in text heights


class Label(NamedTuple):
    text: str
    gap: Gap
    level: int

    def strokes(self) -> Lines:
        height = self.gap.half_height / _HALF_HEIGHT
        return lettering.letter(self.text, self.gap[:2], height, angle=self.gap.angle)


class Wording(NamedTuple):
    """How the levels are labelled."""

    texts: Sequence[str]  # for each level
    leading: Flags  # for each level, whether it is among those that choose their places first
    height: float


class _Places(NamedTuple):
    line: Ints
    distance: Floats  # along the line
    centre: Floats
    angle: Floats  # of the line's own direction
    half_width: Floats
    bend: Floats

    def take(self, which: Ints | Flags) -> "_Places":
        return _Places(*(column[which] for column in self))  # type: ignore[arg-type]


def place_labels(
    measured: MeasuredLines, level: Ints, wording: Wording, frame: Box, crowding: Crowding, taken: Sequence[Gap]
) -> list[Label]:
    """Label lines inside the frame, clear of the `taken` gaps. `level` is each line's index into the wording."""
    texts, leading, height = wording
    half_widths = np.array([lettering.width(text, 1.0) / 2 + _padding(text) for text in texts]) * height
    half_height = _HALF_HEIGHT * height
    places = _offers(measured, half_widths[level], height)
    places = places.take(_inside(places, half_height, frame))
    cost = _costs(places, measured, leading[level[places.line]], crowding, height)

    # Only the best of each level in each neighbourhood stays in the running.
    nearby = square_of(places.centre, 1.5 * height) * 8 + level[places.line] % 8
    running = best_of_each(nearby, cost)
    running = running[np.isfinite(cost[running])]
    places, cost = places.take(running), cost[running]
    reach = np.hypot(places.half_width, half_height)
    for gap in taken:
        distance = np.hypot(*(places.centre - gap[:2]).T)
        cost[distance < reach + math.hypot(gap.half_width, gap.half_height) + 0.5 * height] = np.inf

    chosen = places.take(_choose(places, cost, reach, measured, level[places.line], height))
    upright = np.minimum((chosen.angle - _LEAST_ANGLE) % math.pi + _LEAST_ANGLE, math.pi / 2)
    table = np.column_stack([chosen.centre, chosen.half_width, np.full(len(upright), half_height), upright])
    rows = zip(table.tolist(), level[chosen.line].tolist(), strict=True)
    return [Label(texts[index], Gap(*row), index) for row, index in rows]


def _costs(places: _Places, measured: MeasuredLines, leads: Flags, crowding: Crowding, height: float) -> Floats:
    """Return the cost of each place. It is infinite where a line that does not lead would cut a neighbour."""
    ink = crowding.within(places.centre, places.half_width, _HALF_HEIGHT * height, places.angle)
    neighbours = np.maximum(ink / (2 * places.half_width) - 1.1, 0.0)  # the line's own ink counts about 1
    length = measured.length[places.line]
    to_end = np.where(measured.closed[places.line], np.inf, np.minimum(places.distance, length - places.distance))
    cost = (
        4 * places.bend
        + 2 * neighbours
        + 0.5 * np.sin(places.angle) ** 2
        + 0.15 * (np.cos(places.angle) < 0)  # by custom, the top of a label points uphill
        + 0.6 * np.maximum(1 - to_end / (_FROM_ENDS * height), 0.0)
        - 0.4 * np.log(length / height)
    )
    return np.where(leads, cost, np.where(neighbours < 0.3, cost + _FOLLOWS, np.inf))


def _padding(text: str) -> float:
    """Return the room at each end of a label. A minus sign needs more, or it would pass for a piece of the line."""
    return 0.6 if text.startswith(MINUS) else 0.25


def _offers(measured: MeasuredLines, half_width: Floats, height: float) -> _Places:
    """Return the calm places on lines that are long enough to spare a gap."""
    long_enough = measured.length >= np.where(measured.closed, 8, 5) * half_width
    spacing = max(_STATIONS * height, measured.length[long_enough].sum() / _MOST_PLACES)
    line, distance = measured.stations(spacing, long_enough)
    half = half_width[line]
    clear_of_ends = measured.closed[line] | (np.minimum(distance, measured.length[line] - distance) >= 1.6 * half)
    line, distance, half = line[clear_of_ends], distance[clear_of_ends], half[clear_of_ends]

    window = measured.at(line, distance + np.linspace(-1.15, 1.15, 9)[:, None] * half) @ (1, 1j)
    chord = window[-1] - window[0]
    centre = (window.mean(axis=0) + (window[0] + window[-1]) / 2) / 2
    angle = np.angle(chord)
    stray = np.abs(((window - centre) * np.exp(-1j * angle)).imag).max(axis=0)
    bend = (stray + (2.3 * half - np.abs(chord)) / 2) / height
    places = _Places(line, distance, np.column_stack([centre.real, centre.imag]), angle, half, bend)
    return places.take(bend <= _MOST_BEND)


def _inside(places: _Places, half_height: float, frame: Box) -> Flags:
    turned = np.abs(np.column_stack([np.cos(places.angle), np.sin(places.angle)]))
    reach = turned * places.half_width[:, None] + turned[:, ::-1] * half_height + half_height
    return np.asarray(((places.centre - reach > frame[:2]) & (places.centre + reach < frame[2:])).all(axis=1))


def _choose(places: _Places, cost: Floats, reach: Floats, measured: MeasuredLines, level: Ints, height: float) -> Ints:
    chosen, follows = [], cost > _FOLLOWS / 2
    lap = np.where(measured.closed, measured.length, np.inf)[places.line]
    while np.isfinite(cost.min(initial=np.inf)):
        best = int(cost.argmin())
        chosen.append(best)
        distance = np.hypot(*(places.centre - places.centre[best]).T)
        along = np.abs(places.distance - places.distance[best])
        repeat = _REPEAT_BETWEEN if follows[best] else _REPEAT
        same_line = places.line == places.line[best]
        cost[same_line] += 1.0  # lines that have no label yet come first
        cost[
            (distance < reach + reach[best] + _APART * height)
            | ((level == level[best]) & (distance < _APART_IN_LEVEL * height))
            | (same_line & (np.minimum(along, lap - along) < repeat * height))
        ] = np.inf
    return np.array(chosen, np.int64)
