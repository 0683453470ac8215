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

from firmware_sim.arrays import Flags, Floats, Ints
from firmware_sim.profile import Box
from plotterlab.chart import lettering
from plotterlab.chart.crowding import Crowding
from plotterlab.chart.gaps import Gap
from plotterlab.chart.lettering import Lines
from plotterlab.chart.runs import Paths, best_of_each, square_of

# In text heights:
PADDING = (0.2, 0.3)  # round a label, along and across it
_STATIONS = 0.75  # between the places that a line offers
_APART = 3.0  # between any two labels
_APART_IN_LEVEL = 14.0  # between labels that say the same
_REPEAT = 55.0  # along one line

_MOST_PLACES = 40_000
_MOST_BEND = 0.55  # how far a line may stray from the axis of its label, in text heights


class Label(NamedTuple):
    text: str
    gap: Gap
    level: int

    def strokes(self) -> Lines:
        height = self.gap.half_height / (0.5 + PADDING[1])
        return lettering.letter(self.text, self.gap[:2], height, angle=self.gap.angle)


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
    paths: Paths, level: Ints, texts: Sequence[str], leading: Flags, *,
    height: float, frame: Box, crowding: Crowding, taken: Sequence[Gap],
) -> list[Label]:  # fmt: skip
    """`level` is each line's index into `texts` and `leading`, which tells the levels that must be labelled."""
    half_widths = np.array([lettering.width(text, height) / 2 + PADDING[0] * height for text in texts])
    half_height = (0.5 + PADDING[1]) * height
    places = _offers(paths, half_widths[level], height)
    places = places.take(_inside(places, half_height, frame))
    leads = leading[level[places.line]]

    # The line itself runs the label's whole length; any more ink is a neighbour's.
    ink = crowding.within(places.centre, places.half_width, half_height, places.angle)
    neighbours = np.maximum(ink / (2 * places.half_width) - 1.1, 0.0)
    slope = np.abs(np.sin(places.angle))
    downhill = np.cos(places.angle) < 0  # by custom, the top of a label points uphill
    cost = 4 * places.bend + 2 * neighbours + 0.5 * slope**2 + 0.15 * downhill + 100 * ~leads
    cost -= 0.4 * np.log(paths.length[places.line] / height)
    usable = np.flatnonzero(leads | (neighbours < 0.3))
    nearby = square_of(places.centre[usable], 1.5 * height) * 8 + level[places.line[usable]] % 8
    usable = usable[best_of_each(nearby, cost[usable])]
    places, cost = places.take(usable), cost[usable]

    reach = np.hypot(places.half_width, half_height)
    for gap in taken:
        distance = np.hypot(*(places.centre - gap[:2]).T)
        cost[distance < reach + math.hypot(gap.half_width, gap.half_height) + 0.5 * height] = np.inf
    return [
        Label(
            texts[level[places.line[i]]],
            Gap(
                *places.centre[i].tolist(),
                float(places.half_width[i]),
                half_height,
                _upright(places.angle[i]),
            ),
            int(level[places.line[i]]),
        )
        for i in _choose(places, cost, reach, paths, level[places.line], height)
    ]


def _offers(paths: Paths, half_width: Floats, height: float) -> _Places:
    """The calm places on lines that are long enough to spare a gap."""
    long_enough = paths.length >= np.where(paths.closed, 8, 5) * half_width
    spacing = max(_STATIONS * height, paths.length[long_enough].sum() / _MOST_PLACES)
    line, distance = paths.stations(spacing, long_enough)
    half = half_width[line]
    clear_of_ends = paths.closed[line] | (np.minimum(distance, paths.length[line] - distance) >= 1.6 * half)
    line, distance, half = line[clear_of_ends], distance[clear_of_ends], half[clear_of_ends]

    window = paths.at(line, distance + np.linspace(-1.15, 1.15, 9)[:, None] * half) @ (1, 1j)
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


def _choose(
    places: _Places, cost: Floats, reach: Floats, paths: Paths, level: Ints, height: float
) -> list[int]:
    chosen = []
    lap = np.where(paths.closed, paths.length, np.inf)[places.line]
    while np.isfinite(cost.min(initial=np.inf)):
        best = int(cost.argmin())
        chosen.append(best)
        distance = np.hypot(*(places.centre - places.centre[best]).T)
        along = np.abs(places.distance - places.distance[best])
        same_line = places.line == places.line[best]
        cost[same_line] += 1.0  # lines that have no label yet come first
        cost[
            (distance < reach + reach[best] + _APART * height)
            | ((level == level[best]) & (distance < _APART_IN_LEVEL * height))
            | (same_line & (np.minimum(along, lap - along) < _REPEAT * height))
        ] = np.inf
    return chosen


def _upright(angle: float) -> float:
    """The same line, read from left to right."""
    return float((angle + math.pi / 2) % math.pi - math.pi / 2)
