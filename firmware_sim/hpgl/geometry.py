"""Plane geometry for the interpreter: clipping, chords, dashes and hatching."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from firmware_sim.core.arrays import Floats, spread
from firmware_sim.core.profile import Box
from firmware_sim.hpgl.state import Point

NOWHERE = (math.inf, math.inf, -math.inf, -math.inf)  # a box that any point would widen


def nearest(value: float) -> int:
    """Halves round up, so that a whole shift changes no rounding."""
    return math.floor(value + 0.5)


def overlap(a: Box, b: Box) -> Box:
    """The common part of two boxes. If there is none, its corners are out of order and it holds no point."""
    return max(a[0], b[0]), max(a[1], b[1]), min(a[2], b[2]), min(a[3], b[3])


def inside(x: float, y: float, dx: float, dy: float, box: Box) -> tuple[float, float]:
    """The first and last t from 0 to 1 for which (x + t dx, y + t dy) is in the box; (1, 0) if none is."""
    enter, leave = 0.0, 1.0
    for toward, room in ((-dx, x - box[0]), (dx, box[2] - x), (-dy, y - box[1]), (dy, box[3] - y)):
        if toward < 0:
            enter = max(enter, room / toward)
        elif toward > 0:
            leave = min(leave, room / toward)
        elif room < 0:
            leave = -1.0
    return (enter, leave) if enter <= leave else (1.0, 0.0)


def chord_count(sweep: float, chord: float) -> int:
    """The fewest equal chords of at most `chord` degrees."""
    return math.ceil(abs(sweep) / chord - 1e-9)


def arc(centre: Point, start: Point, sweep: float, chords: int) -> list[Point]:
    """The end of each chord of an arc from `start`, anticlockwise through `sweep` degrees."""
    (cx, cy), dx, dy = centre, start[0] - centre[0], start[1] - centre[1]
    turns = (direction(sweep * i / chords) for i in range(1, chords + 1))
    return [(cx + dx * cos - dy * sin, cy + dx * sin + dy * cos) for cos, sin in turns]


def direction(degrees: float) -> Point:
    """Cosine and sine, exact at right angles."""
    quarters, rest = divmod(degrees, 90)
    if rest == 0:
        return ((1.0, 0.0), (0.0, 1.0), (-1.0, 0.0), (0.0, -1.0))[int(quarters) % 4]
    return math.cos(math.radians(degrees)), math.sin(math.radians(degrees))


def dashes(pattern: Sequence[Point], first: float, last: float) -> Iterator[Point]:
    """The inked spans between two places on a line, all measured in lengths of the pattern."""
    for repeat in range(math.floor(first), math.floor(last) + 1):
        for on, off in pattern:
            start, end = max(repeat + on, first), min(repeat + off, last)
            if start < end or (start == end and on == off):
                yield start, end


class Hatching:
    """Parallel lines across polygons, by the even-odd rule. They are counted before any is worked out.

    The lines lie at whole multiples of `spacing` from the origin, so that neighbouring fills line up.
    """

    def __init__(self, rings: Sequence[Sequence[Point]], spacing: float, degrees: float) -> None:
        cos, sin = direction(degrees)
        self._axes = np.array([[cos, sin], [-sin * spacing, cos * spacing]])
        to_lines = np.array([[cos, -sin / spacing], [sin, cos / spacing]])
        self._starts = np.array([point for ring in rings for point in ring]) @ to_lines
        self._ends = np.array([point for ring in rings for point in (*ring[1:], ring[0])]) @ to_lines
        self._first = np.ceil(np.minimum(self._starts[:, 1], self._ends[:, 1]))
        self._counts = np.ceil(np.maximum(self._starts[:, 1], self._ends[:, 1])) - self._first

    @property
    def count(self) -> float:
        return float(self._counts.sum()) / 2

    def lines(self, both_ways: bool) -> Floats:
        """(n, 2, 2) ends, line by line. With `both_ways`, every other line is drawn backwards."""
        edge, rank = spread(self._counts.astype(np.int64))
        line = self._first[edge] + rank
        (u0, v0), (u1, v1) = self._starts[edge].T, self._ends[edge].T
        along = u0 + (u1 - u0) * (line - v0) / (v1 - v0)
        order = np.lexsort((np.where(both_ways & (line % 2 == 1), -along, along), line))
        return (np.column_stack([along, line])[order] @ self._axes).reshape(-1, 2, 2)
