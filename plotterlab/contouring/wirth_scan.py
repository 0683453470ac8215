"""Wirth's preliminary scan: flag the edges that each level crosses, and connect the flags within each cell.

The grid is visited once for all levels, in strips of rows that run on all cores. A node's band is the number
of levels at or below it, so an edge is crossed by just the levels between the bands of its ends. Each node owns
the edge to its west, the edge to its south and the cell between them. A cell's corners are numbered
anticlockwise from the south-west, and side s runs from corner s to corner s + 1.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from firmware_sim.arrays import Floats, Int32s, Ints
from firmware_sim.compiled import inline, kernel
from plotterlab.contouring.contours import check_crossings
from plotterlab.fields.values import Grid
from plotterlab.parallel import map_threads

HOLE = -1  # the band of a node without data
END = -1  # the successor of a line's last crossing
STRIP_NODES = 1 << 17
SADDLES = (0b0101, 0b1010)
CLEARANCE = 0.9  # how much of the way to the next level a chord may stray

Bands = NDArray[np.int16]


class Crossings(NamedTuple):
    """The points where levels cross edges, sorted by level, and the arc that leaves each."""

    xy: Floats
    successor: Int32s  # the next crossing along the line, which keeps higher ground on its left
    arcs: Floats  # for each: 1 + η, and the largest Δx·Δy of a chord that keeps clear of other levels
    level_starts: Ints


class _Strip(NamedTuple):
    rows: slice  # the first is the last of the strip before
    cells: Bands  # the bands at the corners of each flagged cell
    nodes: Int32s  # the row and column of the node that owns it
    counts: Ints  # of crossings, for each level


def _first_side(pattern: int, start: int, end: int) -> int:
    return next((s for s in range(4) if (pattern >> s & 1, pattern >> (s + 1) % 4 & 1) == (start, end)), 0)


# For each pattern of corners above the level: a side by which a line enters the cell, and one by which it leaves.
_ENTRY = np.array([_first_side(pattern, 1, 0) for pattern in range(16)], np.uint8)
_EXIT = np.array([_first_side(pattern, 0, 1) for pattern in range(16)], np.uint8)


def scan(grid: Grid, levels: Floats, curved: bool) -> Crossings:
    """All crossings of all levels. Their `arcs` are worked out only if `curved`."""
    height = max(8, STRIP_NODES // len(grid.x))
    bounds = np.concatenate([[-np.inf], levels, [np.inf]])
    gaps = np.minimum(np.diff(bounds)[:-1], np.diff(bounds)[1:])

    def flag(first_row: int) -> _Strip:
        rows = slice(first_row, first_row + height + 1)
        z = grid.rows(rows)
        cells, nodes = np.empty((z.size, 4), np.int16), np.empty((z.size, 2), np.int32)
        changes = np.zeros(len(levels) + 1, np.int64)
        count = _flag_edges(z, bounds, np.full(z.shape[1], HOLE, np.int16), cells, nodes, changes)
        return _Strip(rows, cells[:count].copy(), nodes[:count].copy(), np.cumsum(changes[:-1]))

    strips = map_threads(flag, range(0, len(grid.y) - 1, height))
    counts = np.array([strip.counts for strip in strips])
    level_starts = np.concatenate([[0], np.cumsum(counts.sum(axis=0))])
    cursors = level_starts[:-1] + np.cumsum(counts, axis=0) - counts
    total = int(level_starts[-1])
    check_crossings(total)
    xy, successor = np.empty((total, 2)), np.empty(total, np.int32)
    arcs = np.zeros((total if curved else 0, 2))

    def connect(index: int) -> tuple[Int32s, Int32s]:
        rows, cells, nodes, counts = strips[index]
        numbers = np.empty(counts.sum(), np.int32)
        norths = np.empty(len(grid.x), np.int64)
        seams = np.empty((2, _seam_size(cells, nodes, len(grid.y[rows]) - 1)), np.int32)
        first, last = _connect_cells(
            grid.rows(rows), grid.x, grid.y[rows], levels, gaps, cells, nodes,
            cursors[index], numbers, norths, np.empty(4, np.int64), seams, xy, successor, arcs,
        )  # fmt: skip
        return seams[0, :first], seams[1, :last]

    firsts, lasts = zip(*map_threads(connect, range(len(strips))), strict=True)
    for below, above in zip(lasts, firsts[1:], strict=False):
        _join_strips(successor, below, above)
    return Crossings(xy, successor, arcs, level_starts)


def _seam_size(cells: Bands, nodes: Int32s, last_row: int) -> int:
    """At least the number of crossings on a strip's first row, and on its last."""
    first, last = np.searchsorted(nodes[:, 0], np.array([1, last_row], np.int32))
    return max(int(np.abs(row[:, 2] - row[:, 3]).sum()) for row in (cells[:first], cells[last:]))


def _join_strips(successor: Int32s, below: Int32s, above: Int32s) -> None:
    """Two strips have each numbered the crossings on the row that they share. Link the twins."""
    northward, southward = successor[above] != END, successor[below] != END
    successor[below[northward]] = above[northward]
    successor[above[southward]] = below[southward]


@kernel
def _flag_edges(z: Floats, bounds: Floats, bands: Bands, cells: Bands, nodes: Int32s, changes: Ints) -> int:
    """List the cells whose corners differ in band. `changes` gains the differences of the levels' counts."""
    count = 0
    for row in range(z.shape[0]):
        heights = z[row]
        south_west = north_west = HOLE
        floor, ceiling = math.inf, -math.inf
        for column in range(len(heights)):
            height, south_east, north_east = heights[column], np.int64(bands[column]), north_west
            if floor <= height < ceiling:
                if south_east == north_east and south_west == north_east:
                    continue
            elif math.isnan(height):
                north_east, floor, ceiling = HOLE, math.inf, -math.inf
            else:
                north_east = _band(height, bounds)
                floor, ceiling = bounds[north_east], bounds[north_east + 1]
            bands[column] = north_east
            if north_east != HOLE:
                cells[count, 0], cells[count, 1] = south_west, south_east
                cells[count, 2], cells[count, 3] = north_east, north_west
                nodes[count, 0], nodes[count, 1] = row, column
                count += 1
                for other in (north_west, south_east):
                    if other != HOLE:
                        changes[min(other, north_east)] += 1
                        changes[max(other, north_east)] -= 1
            south_west, north_west = south_east, north_east
    return count


@inline
def _band(height: float, bounds: Floats) -> int:
    """A binary search with no branch to mispredict."""
    band, span = 0, len(bounds) - 1
    while span > 1:
        half = span >> 1
        band += half * (bounds[band + half] <= height)
        span -= half
    return band


@kernel
def _connect_cells(
    z: Floats, x: Floats, y: Floats, levels: Floats, gaps: Floats, cells: Bands, nodes: Int32s,
    cursors: Ints, numbers: Int32s, norths: Ints, sides: Ints, seams: Int32s,
    xy: Floats, successor: Int32s, arcs: Floats,
) -> tuple[int, int]:  # fmt: skip
    """Number and place the crossings of one strip, and give each its successor.

    Level k crosses side s of the cell in hand at the crossing `numbers[sides[s] + k]`.
    """
    used = on_first = on_last = east = 0
    for cell in range(len(cells)):
        row, column = nodes[cell, 0], nodes[cell, 1]
        b0, b1, b2, b3 = cells[cell, 0], cells[cell, 1], cells[cell, 2], cells[cell, 3]
        z0, z1, z2, z3 = z[row - 1, column - 1], z[row - 1, column], z[row, column], z[row, column - 1]
        x0, x1, y0, y1 = x[column - 1], x[column], y[row - 1], y[row]
        sides[0], sides[3] = norths[column], east

        sides[2] = norths[column] = used - min(b2, b3)
        if b3 != HOLE:
            top, start, end = (z2, x1, x0) if b2 > b3 else (z3, x0, x1)
            for k in range(min(b2, b3), max(b2, b3)):
                n = numbers[used] = cursors[k]
                xy[n, 0], xy[n, 1] = start + (top - levels[k]) / abs(z2 - z3) * (end - start), y1
                successor[n], cursors[k], used = END, n + 1, used + 1
                if row == 0:
                    seams[0, on_first], on_first = n, on_first + 1
                elif row == len(y) - 1:
                    seams[1, on_last], on_last = n, on_last + 1

        sides[1] = east = used - min(b1, b2)
        if b1 != HOLE:
            top, start, end = (z2, y1, y0) if b2 > b1 else (z1, y0, y1)
            for k in range(min(b1, b2), max(b1, b2)):
                n = numbers[used] = cursors[k]
                xy[n, 0], xy[n, 1] = x1, start + (top - levels[k]) / abs(z2 - z1) * (end - start)
                successor[n], cursors[k], used = END, n + 1, used + 1

        lowest = min(min(b0, b1), min(b2, b3))
        if lowest == HOLE:
            continue
        for k in range(lowest, max(max(b0, b1), max(b2, b3))):
            pattern = (b0 > k) + 2 * (b1 > k) + 4 * (b2 > k) + 8 * (b3 > k)
            enters, leaves, lines = np.int64(_ENTRY[pattern]), np.int64(_EXIT[pattern]), 1
            d0, d1, d2, d3 = z0 - levels[k], z1 - levels[k], z2 - levels[k], z3 - levels[k]
            if pattern == SADDLES[0] or pattern == SADDLES[1]:
                leaves, lines = (enters + 3 - 2 * _saddle_is_above(d0, d1, d2, d3)) & 3, 2
            for _ in range(lines):
                n = numbers[sides[enters] + k]
                successor[n] = numbers[sides[leaves] + k]
                if len(arcs):
                    arcs[n, 0] = _one_plus_eta(d0, d1, d2, d3, enters, leaves)
                    arcs[n, 1] = 4 * CLEARANCE * gaps[k] / abs(z0 - z1 + z2 - z3) * (x1 - x0) * (y1 - y0)
                enters, leaves = enters ^ 2, leaves ^ 2
    return on_first, on_last


@inline
def _saddle_is_above(d0: float, d1: float, d2: float, d3: float) -> Any:
    """Whether the asymptotes meet at or above the level, given the corners' heights above it.

    Lines then cut off the low corners, and otherwise the high ones. Either way they cross no asymptote, which
    is Wirth's test that η + 1 is not negative.
    """
    scale = abs(d0 - d1)  # keeps the products from overflowing
    even, odd = d0 / scale * d2, d1 / scale * d3
    return abs(even) >= abs(odd) if d0 >= 0 else abs(odd) >= abs(even)


@kernel
def _one_plus_eta(d0: float, d1: float, d2: float, d3: float, enters: int, leaves: int) -> float:
    """The ratio of ∂F/∂y at an arc's end to that at its start, which fixes the hyperbola between them.

    ∂F/∂x has the inverse ratio. Using both stays exact where the line runs along the asymptotes.
    """
    x_start, y_start = _slopes(d0, d1, d2, d3, enters)
    x_end, y_end = _slopes(d0, d1, d2, d3, leaves)
    above, below = y_end + x_start, y_start + x_end
    return 1.0 if above == below else above / below


@kernel
def _slopes(d0: float, d1: float, d2: float, d3: float, side: int) -> tuple[float, float]:
    """The sizes of ∂F/∂x and ∂F/∂y, in a cell of unit size, where the level crosses a side."""
    if side & 1:
        v = d1 / (d1 - d2) if side == 1 else d0 / (d0 - d3)
        return abs((1 - v) * (d1 - d0) + v * (d2 - d3)), abs(d2 - d1 if side == 1 else d3 - d0)
    u = d0 / (d0 - d1) if side == 0 else d3 / (d3 - d2)
    return abs(d1 - d0 if side == 0 else d2 - d3), abs((1 - u) * (d3 - d0) + u * (d2 - d1))
