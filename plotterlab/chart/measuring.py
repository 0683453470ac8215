"""Walking along polylines, and sorting points into squares, a whole array at a time."""

from typing import NamedTuple

import numpy as np

from firmware_sim.core.arrays import Flags, Floats, Ints, spread
from firmware_sim.core.polylines import Polylines

COINCIDE_MM = 1e-5


def best_of_each(group: Ints, cost: Floats) -> Ints:
    """Return the index of the cheapest item in each group."""
    order = np.lexsort((cost, group))
    return order[np.diff(group[order], prepend=group.min(initial=0) - 1) != 0]


def square_of(points: Floats, side: float) -> Ints:
    """Return a number for the square of a grid that each point lies in."""
    across, up = np.rint(points / side).astype(np.int64).T
    return np.asarray((across << 28) + up)


class MeasuredLines(NamedTuple):
    """Polylines, measured so that a point can be found by its distance along one."""

    lines: Polylines
    along: Floats  # the distance to each vertex, over all the lines
    length: Floats  # of each line
    closed: Flags

    @classmethod
    def of(cls, lines: Polylines) -> "MeasuredLines":
        vertices, first, last = lines.vertices, lines.first, lines.last
        steps = np.hypot(*np.diff(vertices, axis=0, prepend=vertices[:1]).T)
        steps[first] = 1.0  # keeps the lines apart
        along = np.cumsum(steps)
        closed = np.abs(vertices[first] - vertices[last]).max(axis=1, initial=0.0) <= COINCIDE_MM
        return cls(lines, along, along[last] - along[first], closed)

    def at(self, line: Ints, distance: Floats) -> Floats:
        """Return points, in an array of the arguments' shape, plus an axis for x and y."""
        length = self.length[line]
        wrapped = np.where(self.closed[line], distance % np.maximum(length, 1e-12), distance)
        place = self.along[self.lines.first[line]] + np.clip(wrapped, 0.0, length)
        return np.stack([np.interp(place, self.along, axis) for axis in self.lines.vertices.T], axis=-1)

    def stations(self, spacing: float, chosen: Flags | bool = True) -> tuple[Ints, Floats]:
        """Return lines and distances about `spacing` apart, evenly spread over each chosen line."""
        counts = np.where(chosen, np.maximum(np.rint(self.length / spacing), 1), 0).astype(np.int64)
        line, rank = spread(counts)
        return line, (rank + 0.5) * self.length[line] / counts[line]

    def areas(self) -> Floats:
        """Return the area within each closed line, which is above zero if it runs anticlockwise."""
        x, y = self.lines.vertices.T
        terms = x * np.roll(y, -1) - y * np.roll(x, -1)
        terms[self.lines.last] = 0.0
        return np.add.reduceat(terms, self.lines.first) / 2
