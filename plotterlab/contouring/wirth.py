"""Wirth (1971), "A contour routine with auto-interpolation": line following on a bilinear grid.

Flag the edges that each level crosses (wirth_scan.py). Follow each line to its end, clearing the flags; open
lines go first, from the border or a hole. Inside a cell the line is a hyperbola, drawn with just enough chords.

Where we depart from the paper:
- Its N = 1 + √(ε/d) chords at equal steps often stray further than d. We split an arc at its farthest point
  until equation 10 is within d, and until the chord keeps clear of the next level.
- Equation 10 is applied to the true Δx and Δy. That is exact in any rectangle; the paper's correction is not.
- One scan serves all levels, and heights stay floats. A value equal to a level counts as above it, and a peak
  or ridge that only touches the level has no line.
"""

import math
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np

from firmware_sim.arrays import Flags, Floats, Int32s, Ints
from firmware_sim.compiled import inline, kernel
from plotterlab.contouring.contours import MAX_ADDED_VERTICES, Contours, Lattice, check_added_vertices
from plotterlab.contouring.wirth_scan import END, Crossings, scan
from plotterlab.fields.values import Grid
from plotterlab.parallel import map_threads

BATCH_CROSSINGS = 1 << 15  # levels with fewer crossings than this share a thread's turn
MAX_SPLITS = 48  # of one arc within another
FREE_CHORDS = 8  # so many chords to an arc, on average, never count as too fine a tolerance
_CLEARED = -2


@dataclass(frozen=True)
class Options:
    chords: Literal["split", "paper"] = field(
        default="split",
        metadata={"help": "split arcs until the tolerance holds, or use the paper's N equal steps"},
    )


class _Branches(NamedTuple):
    """The lines of some consecutive levels."""

    path: Int32s  # their crossings, in order
    ends: Ints  # of each line in the path
    level_index: Ints


def contour(
    grid: Grid, levels: Floats, tolerance: float, lattice: Lattice | None, options: Options
) -> Contours:
    crossings = scan(grid, levels, curved=tolerance < math.inf)
    batches = map_threads(lambda batch: _follow(crossings, *batch), _batches(crossings.level_starts))
    paper = options.chords == "paper"

    def draw(branches: _Branches, out: Floats, ends: Ints) -> int:
        stack = np.empty((MAX_SPLITS + 1, 3))
        return _draw(
            branches.path, branches.ends, crossings.xy, crossings.arcs, tolerance, paper, stack, out, ends
        )

    sizes = straight = [len(branches.path) for branches in batches]
    if len(crossings.arcs):
        sizes = []
        for pair in range(0, len(batches), 8):  # a few at a time, to give up early
            sizes += map_threads(lambda b: draw(b, np.empty((0, 2)), b.ends.copy()), batches[pair : pair + 8])
            check_added_vertices(sum(sizes) - FREE_CHORDS * sum(straight[: len(sizes)]))
    starts, firsts = np.cumsum([0, *sizes]), np.cumsum([1, *(len(branches.ends) for branches in batches)])
    vertices, offsets = np.empty((starts[-1], 2)), np.zeros(firsts[-1], np.int64)

    def fill(i: int) -> None:
        ends = offsets[firsts[i] : firsts[i + 1]]
        draw(batches[i], vertices[starts[i] : starts[i + 1]], ends)
        ends += starts[i]

    map_threads(fill, range(len(batches)))
    level_index = np.concatenate([branches.level_index for branches in batches])
    return Contours(levels, vertices, offsets, level_index, grid.extent)


def _batches(level_starts: Ints) -> list[tuple[int, int]]:
    """Runs of levels that are each worth a thread's turn."""
    _, firsts = np.unique(level_starts[:-1] // BATCH_CROSSINGS, return_index=True)
    return list(zip(firsts.tolist(), [*firsts[1:].tolist(), len(level_starts) - 1], strict=True))


def _follow(crossings: Crossings, first_level: int, end_level: int) -> _Branches:
    starts = crossings.level_starts[first_level : end_level + 1]
    count = int(starts[-1] - starts[0])
    path, ends = np.empty(count + count // 2 + 2, np.int32), np.empty(count // 2 + 1, np.int64)
    lines = np.zeros(end_level - first_level, np.int64)
    used = _follow_branches(
        crossings.xy, crossings.successor, starts, np.zeros(count, np.bool_), path, ends, lines
    )
    return _Branches(path[:used], ends[: lines.sum()], np.repeat(np.arange(first_level, end_level), lines))


@kernel
def _follow_branches(
    xy: Floats, successor: Int32s, starts: Ints, entered: Flags, path: Int32s, ends: Ints, lines: Ints
) -> int:
    """Pick up each level's open lines and then its rings, clearing each crossing as it is passed."""
    used = count = 0
    for level in range(len(lines)):
        for n in range(starts[level], starts[level + 1]):
            if successor[n] != END:
                entered[successor[n] - starts[0]] = True
        for ring in (False, True):
            for n in range(starts[level], starts[level + 1]):
                if (ring or not entered[n - starts[0]]) and successor[n] >= 0:
                    end = _follow_branch(xy, successor, n, path, used)
                    if ring:
                        end = _trim_ring(xy, path, used, end)
                    if end - used >= 2:
                        ends[count], used = end, end
                        count += 1
                        lines[level] += 1
    return used


@inline
def _follow_branch(xy: Floats, successor: Int32s, n: int, path: Int32s, start: int) -> int:
    """Append a line to the path. Crossings coincide at a node on the level: keep only the one that leads on."""
    end = start
    while n >= 0:
        if end > start and _coincide(xy, n, path[end - 1]):
            end -= 1
        elif end > start + 1 and _coincide(xy, n, path[end - 2]):  # out along a ridge, and back
            end -= 2
        path[end] = n
        end += 1
        n, successor[path[end - 1]] = successor[n], _CLEARED
    return end


@inline
def _trim_ring(xy: Floats, path: Int32s, start: int, end: int) -> int:
    """Remove the ridge that a ring began on, if it began on one."""
    ridge = 0
    while end - start - 2 * ridge > 3 and _coincide(xy, path[start + ridge + 1], path[end - ridge - 2]):
        ridge += 1
    if ridge:
        for i in range(start, end - 2 * ridge):
            path[i] = path[i + ridge]
    return end - 2 * ridge


@inline
def _coincide(xy: Floats, a: int, b: int) -> bool:
    return bool((xy[a, 0] == xy[b, 0]) & (xy[a, 1] == xy[b, 1]))


@kernel
def _draw(
    path: Int32s, ends: Ints, xy: Floats, arcs: Floats, tolerance: float, paper: bool,
    stack: Floats, out: Floats, out_ends: Ints,
) -> int:  # fmt: skip
    """Write the lines' vertices, with those inside the cells if there are `arcs`. With no `out`, count them."""
    used = start = 0
    for line in range(len(ends)):
        for i in range(start, ends[line]):
            x, y = xy[path[i], 0], xy[path[i], 1]
            if len(arcs) and i > start:
                n = path[i - 1]
                if paper:
                    used = _equal_steps(xy[n, 0], xy[n, 1], x, y, arcs[n, 0], tolerance, out, used)
                else:
                    stack[0, 0], stack[0, 1], stack[0, 2] = x, y, math.sqrt(arcs[n, 0])
                    used = _split(xy[n, 0], xy[n, 1], stack, tolerance, arcs[n, 1], out, used)
                if used - FREE_CHORDS * len(path) > MAX_ADDED_VERTICES:
                    return used
            used = _put(x, y, out, used)
        start, out_ends[line] = ends[line], used
    return used


@inline
def _put(x: float, y: float, out: Floats, used: int) -> int:
    if len(out):
        out[used, 0], out[used, 1] = x, y
    return used + 1


@inline
def _deviation(dx: float, dy: float, root: float) -> float:
    """Equation 10: how far an arc strays from its chord. `root` is √(1 + η)."""
    if dx == 0 or dy == 0:
        return 0.0
    return abs(dx * dy) / math.sqrt(dx * dx + dy * dy) * abs(1 - 2 / (1 + root))


@inline
def _split(x: float, y: float, stack: Floats, tolerance: float, room: float, out: Floats, used: int) -> int:
    """The vertices inside the arc from (x, y) to the top of the stack.

    Cut at its farthest point, an arc falls into two whose 1 + η is the square root of its own.
    """
    first, top = used, 0
    while used - first <= 2 * MAX_ADDED_VERTICES:
        end_x, end_y, root = stack[top, 0], stack[top, 1], stack[top, 2]
        dx, dy, u = end_x - x, end_y - y, 1 / (1 + root)
        far_x, far_y = x + u * dx, end_y - u * dy
        if (
            (_deviation(dx, dy, root) > tolerance or abs(dx * dy) > room)
            and top < MAX_SPLITS
            and (far_x != x or far_y != y)
            and (far_x != end_x or far_y != end_y)
        ):
            stack[top, 2] = stack[top + 1, 2] = math.sqrt(root)
            top += 1
            stack[top, 0], stack[top, 1] = far_x, far_y
        elif top == 0:
            break
        else:
            x, y, top = end_x, end_y, top - 1
            used = _put(x, y, out, used)
    return used


@inline
def _equal_steps(
    x: float, y: float, end_x: float, end_y: float, ratio: float, tolerance: float, out: Floats, used: int
) -> int:
    """The paper's auto-interpolation: N = 1 + √(ε/d) chords, at equal steps of x (its equation 3)."""
    dx, dy = end_x - x, end_y - y
    count = int(
        min(1.5 + math.sqrt(_deviation(dx, dy, math.sqrt(ratio)) / tolerance), 2 * MAX_ADDED_VERTICES)
    )
    for step in range(1, count):
        u = step / count
        used = _put(x + u * dx, y + dy * u / (u + (1 - u) / ratio), out, used)
    return used
