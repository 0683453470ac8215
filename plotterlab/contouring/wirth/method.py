"""Wirth (1971), "A contour routine with auto-interpolation": line following on a bilinear grid.

Flag the edges that each level crosses (scan.py). Follow each line to its end, clearing the flags; open
lines go first, from the border or a hole. Inside a cell the line is a hyperbola, which is drawn with just
enough chords (arcs.py).

Where we depart from the paper:
- Its N = 1 + √(ε/d) chords at equal steps often stray further than d. We split an arc at its farthest point
  until equation 10 is within d, and until the chord keeps clear of the next level.
- Equation 10 takes the true Δx and Δy. That is exact in any rectangle, and the paper's correction is not.
- One scan serves all levels, and heights stay floats. A value equal to a level counts as above it, and a peak
  or ridge that only touches the level has no line. A flat on a level has one line at its edge (see `ties`).
- At the lowest or the highest height, that line's arcs would be the steps of a staircase. We draw their chords.
"""

import itertools
import math
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from firmware_sim.core.arrays import Flags, Floats, Int32s, Ints
from firmware_sim.core.compiled import kernel, plain_if
from plotterlab.contouring.contours import Contours, Lattice, as_complex
from plotterlab.contouring.retracing import without_retracing
from plotterlab.contouring.wirth.arcs import STRAIGHT, equal_steps, split
from plotterlab.contouring.wirth.scan import CLEARED, END, Crossings, Placed
from plotterlab.fields.values import Grid
from plotterlab.parallel import map_threads

BATCH_CROSSINGS = 1 << 15  # levels with fewer crossings than this share a thread's turn


@dataclass(frozen=True)
class Options:
    chords: Literal["split", "paper"] = field(
        default="split",
        metadata={"help": "split arcs until the tolerance holds, or use the paper's N equal steps"},
    )


def contour(grid: Grid, levels: Floats, tolerance: float, lattice: Lattice | None, options: Options) -> Contours:
    chords, arcs, on_nodes = _trace(grid, levels, curved=tolerance < math.inf)
    if not len(arcs):
        return chords
    interpolate = split if options.chords == "split" else equal_steps
    lines = interpolate(chords, arcs, tolerance)
    # With three corners of a cell on the level, its arc runs along two edges, perhaps a ridge's.
    return without_retracing(lines) if on_nodes else lines


def _trace(grid: Grid, levels: Floats, curved: bool) -> tuple[Contours, Floats, bool]:
    """Return the lines with one chord to a cell; if `curved`, the arc that leaves each vertex; and if any is a node."""
    crossings = Crossings(grid, levels, curved)
    offsets, rings, line_starts = _follow(crossings)
    vertices, arcs = np.empty((offsets[-1], 2)), np.empty((offsets[-1] if curved else 0, 2))
    on_nodes = crossings.place(Placed(offsets[line_starts], vertices, arcs))
    coasts = crossings.coasts
    del crossings
    _close_rings(vertices, offsets, rings)
    level_index = np.repeat(np.arange(len(levels)), np.diff(line_starts))
    chords = Contours(levels, vertices, offsets, level_index, grid.extent)
    if on_nodes:
        chords = without_retracing(chords, arcs)
        arcs = arcs[: len(chords.vertices)]
    if curved:
        arcs[chords.offsets[1:] - 1] = STRAIGHT
    if curved and coasts.any():
        _cut_corners(chords, arcs, coasts)
    return chords, arcs, on_nodes


def _cut_corners(chords: Contours, arcs: Floats, is_coast: Flags) -> None:
    """Straighten the arcs of these levels, wherever the chord keeps clear of the next level."""
    for level in np.flatnonzero(is_coast):
        first, end = chords.offsets[np.searchsorted(chords.level_index, [level, level + 1])]
        dx, dy = np.diff(chords.vertices[first:end], axis=0).T
        own = arcs[first : first + len(dx)]
        own[np.abs(dx * dy) <= own[:, 1]] = STRAIGHT


def _follow(crossings: Crossings) -> tuple[Ints, Flags, Ints]:
    """Each line's first vertex, whether it is a ring, and each level's first line."""

    def follow_batch(bounds: tuple[int, int]) -> tuple[Ints, Flags, Ints]:
        starts = crossings.level_starts[bounds[0] : bounds[1] + 1]
        count = int(starts[-1] - starts[0])
        lengths, rings = np.empty(count // 2, np.int64), np.empty(count // 2, np.bool_)
        lines = np.zeros(len(starts) - 1, np.int64)
        follow = plain_if(crossings.small, _follow_branches)
        follow(crossings.successor, starts, np.zeros(count, np.bool_), lengths, rings, lines)
        return lengths[: lines.sum()], rings[: lines.sum()], lines

    _, firsts = np.unique(crossings.level_starts[:-1] // BATCH_CROSSINGS, return_index=True)
    batches = itertools.pairwise([*firsts, len(crossings.level_starts) - 1])
    lengths, rings, lines = zip(*map_threads(follow_batch, batches), strict=True)
    offsets = np.concatenate([[0], *lengths])
    return offsets.cumsum(out=offsets), np.concatenate(rings), np.concatenate([[0], *lines]).cumsum()


@kernel
def _follow_branches(successor: Int32s, starts: Ints, entered: Flags, lengths: Ints, rings: Flags, lines: Ints) -> None:
    """Pick up each level's open lines and then its rings, clearing each crossing as it is passed."""
    count, base = 0, starts[0]
    for level in range(len(lines)):
        used = 0
        for n in range(starts[level], starts[level + 1]):
            if successor[n] != END:
                entered[successor[n] - base] = True
        for ring in range(2):
            for first in range(starts[level], starts[level + 1]):
                if (ring or not entered[first - base]) and successor[first] >= 0:
                    start, n = used, first
                    while True:
                        after, successor[n] = successor[n], CLEARED - used
                        n, used = after, used + 1
                        if n == (first if ring else END):
                            break
                    used += ring  # a ring repeats its first point
                    lengths[count], rings[count] = used - start, ring
                    count += 1
                    lines[level] += 1


def _close_rings(vertices: Floats, offsets: Ints, rings: Flags) -> None:
    def close(first: int) -> None:
        line = first + np.flatnonzero(rings[first : first + BATCH_CROSSINGS])
        points[offsets[line + 1] - 1] = points[offsets[line]]

    points = as_complex(vertices)
    map_threads(close, range(0, len(rings), BATCH_CROSSINGS))
