"""Contours: polylines for each level, in the data's own coordinates."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise, starmap
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from firmware_sim.core.arrays import Flags, Floats, Ints, spread
from firmware_sim.core.polylines import Polylines
from plotterlab.errors import InputError
from plotterlab.fields.values import Extent

Complexes = NDArray[np.complex128]

MAX_ADDED_VERTICES = 20_000_000  # that a method may spend on meeting the tolerance
MAX_CROSSINGS = 200_000_000  # of a level with an edge of the grid or mesh


def check_crossings(count: int) -> None:
    """Refuse levels before they exhaust the memory."""
    if count > MAX_CROSSINGS:
        raise InputError(f"these levels would take about {count:,} vertices; ask for fewer levels")


def spare_vertices(chords: int) -> int:
    """Return how many vertices may be added to so many chords. A few to each are never too many."""
    return MAX_ADDED_VERTICES + 8 * chords


def check_added_vertices(count: float, chords: int = 0) -> None:
    """Refuse a tolerance before it exhausts the memory."""
    if count > spare_vertices(chords):
        raise InputError(f"the tolerance is too fine: it would add over {spare_vertices(chords):,} vertices")


def as_complex(vertices: Floats) -> Complexes:
    """Return a view of contiguous (n, 2) vertices as x + iy."""
    return vertices.view(np.complex128).reshape(-1)


class Lattice(NamedTuple):
    """A square lattice in data coordinates, for methods that trace by whole plotter steps."""

    step: float
    x: float  # any one of its points
    y: float


@dataclass(frozen=True, eq=False)
class Contours:
    """Lines sorted by level. A closed line repeats its first point; higher ground lies on a line's left."""

    levels: Floats  # increasing; a level may have no line
    vertices: Floats  # (n, 2)
    offsets: Ints  # line i is vertices[offsets[i]:offsets[i + 1]]
    level_index: Ints  # of each line, never decreasing
    extent: Extent  # of the data
    on_lattice: bool = False  # every vertex is a point of the Lattice that the caller gave

    @classmethod
    def from_lines(
        cls, levels: Floats, lines: Iterable[Iterable[Floats]], extent: Extent, on_lattice: bool = False
    ) -> "Contours":
        """Gather one list of (n, 2) arrays for each level."""
        return gather_levels(levels, [Polylines.of(each) for each in lines], extent, on_lattice)

    def __len__(self) -> int:
        return len(self.level_index)

    @property
    def closed(self) -> Flags:
        """Whether each line ends where it began."""
        return Polylines.within(self).closed

    def lines(self, level: float) -> list[Floats]:
        """Return the lines of one of the levels, each an (n, 2) array."""
        gaps = np.abs(self.levels - level)
        if not gaps.min(initial=np.inf) <= 1e-12 * np.abs(self.levels).max(initial=0.0):
            raise InputError(f"{level} is not one of the contoured levels")
        first, last = np.searchsorted(self.level_index, [gaps.argmin(), gaps.argmin() + 1])
        return list(Polylines.within(self).between(first, last).lines())


def gather_levels(levels: Floats, lines: Sequence[Polylines], extent: Extent, on_lattice: bool = False) -> Contours:
    """Return the Contours that have these lines at each level. It undoes `by_level`."""
    level_index = spread(np.array([each.line_count for each in lines], np.int64))[0]
    return Contours(levels, *Polylines.concatenate(lines), level_index, extent, on_lattice)


def by_level(contours: Contours) -> Iterator[Polylines]:
    """Yield the lines of each level in turn."""
    bounds = np.searchsorted(contours.level_index, np.arange(len(contours.levels) + 1))
    return starmap(Polylines.within(contours).between, pairwise(bounds))
