"""Plane geometry for the interpreter: chords and hatching."""

import math
from collections.abc import Sequence

import numpy as np

from firmware_sim.core.arrays import Floats, spread
from firmware_sim.hpgl.state import Point


def chord_count(sweep: float, chord: float, rounds_down: bool) -> int:
    """Return the fewest equal chords of at most `chord` degrees, or else the most of at least that."""
    chords = abs(sweep) / chord
    return max(math.floor(chords + 1e-6), 1) if rounds_down else math.ceil(chords * (1 - 1e-7) - 1e-9)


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
