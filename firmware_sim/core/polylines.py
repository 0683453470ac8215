"""The one container of polylines: flat vertices, with the offset at which each line starts.

A class that says more about each line, such as its pen or its level, keeps the same two arrays under the same
names, and `Polylines.within(it)` gives their geometry without a copy.
"""

from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from firmware_sim.core.arrays import Flags, Floats, Ints, offsets_of, ranges


class Segments(NamedTuple):
    """Polylines taken apart, in order. A dot is a segment that ends where it starts."""

    start: Floats
    end: Floats
    line: Ints  # the line that each came from

    def joined(self) -> tuple["Polylines", Ints]:
        """Join neighbours from one line that still meet. Return the new lines, and the line that each came from."""
        start, end, line = self
        opens = np.ones(len(line), bool)
        opens[1:] = (line[1:] != line[:-1]) | (start[1:] != end[:-1]).any(axis=1)
        wanted = np.column_stack([opens, (start != end).any(axis=1)])
        offsets = offsets_of(wanted.sum(axis=1))[np.append(opens, True)]
        return Polylines(np.stack([start, end], axis=1)[wanted], offsets), line[opens]


class Polylines(NamedTuple):
    """Line i is `vertices[offsets[i]:offsets[i + 1]]`. A lone vertex is a dot; a closed line repeats its first."""

    vertices: NDArray[Any]  # (n, 2)
    offsets: Ints

    @classmethod
    def of(cls, lines: Iterable[ArrayLike]) -> "Polylines":
        """Gather (n, 2) arrays."""
        arrays = [np.asarray(line, np.float64) for line in lines]
        return cls(np.concatenate([np.empty((0, 2)), *arrays]), offsets_of([len(line) for line in arrays]))

    @classmethod
    def within(cls, holder: Any) -> "Polylines":
        """Return the geometry of anything that has `vertices` and `offsets`."""
        return cls(holder.vertices, holder.offsets)

    @classmethod
    def concatenate(cls, parts: Iterable["Polylines"]) -> "Polylines":
        parts = [cls.of([]), *parts]
        sizes = np.concatenate([part.sizes for part in parts])
        return cls(np.concatenate([part.vertices for part in parts]), offsets_of(sizes))

    @property
    def line_count(self) -> int:
        return len(self.offsets) - 1

    @property
    def sizes(self) -> Ints:
        """The number of vertices in each line."""
        return np.diff(self.offsets)

    @property
    def first(self) -> Ints:
        """The row of each line's first vertex."""
        return self.offsets[:-1]

    @property
    def last(self) -> Ints:
        """The row of each line's last vertex."""
        return self.offsets[1:] - 1

    @property
    def closed(self) -> Flags:
        """Whether each line ends where it began, as a dot does."""
        return np.asarray((self.vertices[self.first] == self.vertices[self.last]).all(axis=1))

    @property
    def boxes(self) -> Floats:
        """The bounds of each line, as a row of x min, y min, x max and y max."""
        return np.hstack([extreme.reduceat(self.vertices, self.first) for extreme in (np.minimum, np.maximum)])

    @property
    def lengths(self) -> Floats:
        along = self.distances()
        return np.asarray(along[self.last] - along[self.first])

    def lines(self) -> Iterator[Floats]:
        """Yield each line as an (n, 2) array."""
        return (self.vertices[start:end] for start, end in pairwise(self.offsets.tolist()))

    def between(self, start: int, end: int) -> "Polylines":
        """Return lines `start` to `end - 1`, without a copy of their vertices."""
        offsets = self.offsets[start : end + 1]
        return Polylines(self.vertices[offsets[0] : offsets[-1]], offsets - offsets[0])

    def take(self, lines: Ints) -> "Polylines":
        """Return the lines with these indices, in that order."""
        sizes = self.sizes[lines]
        return Polylines(self.vertices[ranges(self.offsets[lines], sizes)], offsets_of(sizes))

    def keep_vertices(self, kept: Flags) -> "Polylines":
        """Return the same lines with only the vertices that `kept` marks."""
        return Polylines(self.vertices[kept], offsets_of(kept)[self.offsets])

    def without_repeats(self) -> "Polylines":
        """Return the same lines with no vertex that repeats the one before it. A line of no length becomes a dot."""
        x, y = self.vertices.T
        moves = np.ones(len(x), bool)
        moves[1:] = (x[1:] != x[:-1]) | (y[1:] != y[:-1])
        moves[self.first] = True
        return self if moves.all() else self.keep_vertices(moves)

    def distances(self) -> Floats:
        """Return the distance to each vertex from the very first, counting the jumps between lines."""
        return np.concatenate([[0.0], np.cumsum(np.hypot(*np.diff(self.vertices, axis=0).T))])

    def segments(self) -> Segments:
        sizes = self.sizes
        opens = np.ones(len(self.vertices), bool)
        opens[self.last] = sizes == 1
        rows = np.flatnonzero(opens)
        line = np.repeat(np.arange(len(sizes)), np.maximum(sizes - 1, 1))
        return Segments(self.vertices[rows], self.vertices[rows + (sizes[line] > 1)], line)
