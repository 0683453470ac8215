"""Wirth's preliminary scan: flag the edges that each level crosses, and connect the flags within each cell.

The grid is visited once for all levels, in strips of rows that run on all cores. A node's band is the
number of levels at or below it, so an edge is crossed by just the levels between the bands of its ends. Each
node owns the edge to its west, the edge to its south and the cell between them. A cell's corners are numbered
anticlockwise from the south-west, and side s runs from corner s to corner s + 1.

Crossings are numbered level by level. Their coordinates are worked out last, when the lines have been
followed, and go straight to their place in the result: on rough data, fresh memory is the largest cost.
"""

import itertools
import math
import threading
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from firmware_sim.core.arrays import Floats, Int32s, Ints, offsets_of
from firmware_sim.core.compiled import inline, int64, kernel, plain_if
from plotterlab.contouring.contours import check_crossings
from plotterlab.contouring.effort import is_small
from plotterlab.contouring.ties import Sides, has_flat_on_level, lifted, sides_in_grid, sunk
from plotterlab.fields.values import Grid
from plotterlab.parallel import map_threads

HOLE = -1  # the band of a node without data
END = -1  # the successor of a line's last crossing
CLEARED = -2  # once a crossing is followed, its successor becomes this less its place in the level's lines
STRIP_NODES = 1 << 17
CLEARANCE = 0.9  # how much of the way to the next level a chord may stray
LEAST_GAP = 1e-5  # of a cell's warp: the lines of closer levels coincide to the eye, and are not kept apart

Bands = NDArray[np.int16]


class _Strip(NamedTuple):
    rows: slice  # the first is the last of the strip before
    cells: Bands  # the bands at the corners of each flagged cell
    nodes: Int32s  # the row and column of the node that owns it
    counts: Ints  # of crossings, for each level


class _Flagged(NamedTuple):
    """A strip as the kernels take it."""

    z: Floats
    x: Floats
    y: Floats
    bounds: Floats  # the levels, between -inf and inf
    below: Floats  # the heights that are sunk just below the levels
    cells: Bands
    nodes: Int32s
    cursors: Ints  # the number of each level's next crossing


class _Numbering(NamedTuple):
    """Room for `_connect_cells`. Level k crosses side s of the cell in hand at crossing `numbers[sides[s] + k]`."""

    numbers: Int32s
    sides: Ints
    norths: Ints  # for each column, what `sides` held for the north side of the cell below


class Placed(NamedTuple):
    """Where the followed crossings are written."""

    level_offsets: Ints  # each level's first vertex
    vertices: Floats
    arcs: Floats  # the arc that leaves each vertex


def _first_side(pattern: int, start: int, end: int) -> int:
    return next((s for s in range(4) if (pattern >> s & 1, pattern >> (s + 1) % 4 & 1) == (start, end)), 0)


# For each pattern of corners above the level: a side by which a line enters, and one by which it leaves.
_ENTRY = np.array([_first_side(pattern, 1, 0) for pattern in range(16)], np.uint8)
_EXIT = np.array([_first_side(pattern, 0, 1) for pattern in range(16)], np.uint8)


class Crossings:
    """Where levels cross the grid's edges, and how each leads to the next with higher ground on the left."""

    def __init__(self, grid: Grid, levels: Floats, curved: bool) -> None:
        self._grid, self._bounds = grid, np.concatenate([[-np.inf], levels, [np.inf]])
        height = max(8, STRIP_NODES // len(grid.x))
        rows = [slice(first, first + height + 1) for first in range(0, len(grid.y) - 1, height)]
        self.small = is_small(grid.heights.size)
        self.coasts = np.zeros(len(levels), np.bool_)  # with flats, the levels at the lowest and highest heights
        self._sides: Sides | None = None  # of the flats on a level, if there are any
        self._strips = self._flag_all(rows)
        counts = np.array([strip.counts for strip in self._strips])
        self.level_starts = offsets_of(counts.sum(axis=0))
        self._firsts = self.level_starts[:-1] + np.cumsum(counts, axis=0) - counts  # by strip and level
        check_crossings(total := int(self.level_starts[-1]))
        self.small = is_small(total)
        self.successor, self._arcs = np.empty(total, np.int32), np.empty((total if curved else 0, 2))
        seams = map_threads(self._connect, range(len(rows)))
        for (_, below), (above, _) in itertools.pairwise(seams):
            self._join(below, above)

    def place(self, out: Placed) -> bool:
        """Write the followed crossings, and the arcs that leave them. Tell whether any is right on a node."""

        def place_strip(index: int) -> bool:
            return plain_if(self.small, _place_crossings)(self._flagged(index), self.successor, self._arcs, out)

        return any(map_threads(place_strip, range(len(self._strips))))

    def _flag_all(self, rows: list[slice]) -> list[_Strip]:
        """Scan the grid. Most have no flat on a level; if one is met, settle its side and begin again."""
        if strips := self._flag(rows, watch=True):
            return strips
        levels, (low, high) = self._bounds[1:-1], self._grid.height_range
        self.coasts = (levels == low) | (levels == high)
        if low in levels:  # a sea needs no search: it is sunk if its level is lifted
            levels[levels == low] = lifted(low)
            if strips := self._flag(rows, watch=True):
                return strips
        self._sides = sides_in_grid(self._grid, levels)
        return self._flag(rows, watch=False)

    def _flag(self, rows: list[slice], *, watch: bool) -> list[_Strip]:
        """Return the flagged strips or, if told to `watch` for a flat on a level and there is one, nothing."""
        met_a_flat = threading.Event()

        def flag(rows: slice) -> _Strip | None:
            if met_a_flat.is_set():
                return None
            z, changes = self._rows(rows), np.zeros(len(self._bounds) - 1, np.int64)
            cells, nodes = np.empty((z.size, 4), np.int16), np.empty((z.size, 2), np.int32)
            bands = np.full(z.shape[1], HOLE, np.int16)
            count, on_level = plain_if(self.small, _flag_edges)(z, self._bounds, bands, cells, nodes, changes)
            if watch and on_level and has_flat_on_level(z, self._bounds[1:-1]):
                met_a_flat.set()
            return _Strip(rows, cells[:count].copy(), nodes[:count].copy(), np.cumsum(changes[:-1]))

        strips = map_threads(flag, rows)
        return [] if met_a_flat.is_set() else [strip for strip in strips if strip]

    def _rows(self, rows: slice) -> Floats:
        """Return some rows of heights, with their flats sunk."""
        z = self._grid.rows(rows)
        if self._sides is None or not len(nodes := np.flatnonzero(self._sides[rows] < 0)):
            return z
        z = z.copy() if np.may_share_memory(z, self._grid.heights) else z
        z.put(nodes, sunk(z.take(nodes)))
        return z

    def _flagged(self, index: int) -> _Flagged:
        (rows, cells, nodes, _), grid = self._strips[index], self._grid
        below, cursors = sunk(self._bounds[1:-1]), self._firsts[index].copy()
        return _Flagged(self._rows(rows), grid.x, grid.y[rows], self._bounds, below, cells, nodes, cursors)

    def _connect(self, index: int) -> tuple[Int32s, Int32s]:
        """Connect one strip, and return the crossings on its first row and on its last."""
        strip, count = self._flagged(index), self._strips[index].counts.sum()
        seams = np.empty((2, _seam_size(strip.cells, strip.nodes, len(strip.y) - 1)), np.int32)
        room = _Numbering(np.empty(count, np.int32), np.empty(4, np.int64), np.empty(len(strip.x), np.int64))
        on_first, on_last = plain_if(self.small, _connect_cells)(strip, room, seams, self.successor, self._arcs)
        return seams[0, :on_first], seams[1, :on_last]

    def _join(self, below: Int32s, above: Int32s) -> None:
        """Two strips have each numbered the crossings on the row they share. Keep the twin that is reached."""
        northward = self.successor[above] != END
        reached, left = np.where(northward, below, above), np.where(northward, above, below)
        self.successor[reached], self.successor[left] = self.successor[left], END
        if len(self._arcs):
            self._arcs[reached] = self._arcs[left]


def _seam_size(cells: Bands, nodes: Int32s, last_row: int) -> int:
    """Return at least the number of crossings on a strip's first row, and on its last."""
    first, last = np.searchsorted(nodes[:, 0], np.array([1, last_row], np.int32))
    return max(int(np.abs(row[:, 2] - row[:, 3]).sum()) for row in (cells[:first], cells[last:]))


@kernel
def _flag_edges(
    z: Floats, bounds: Floats, bands: Bands, cells: Bands, nodes: Int32s, changes: Ints
) -> tuple[int, bool]:
    """List the cells whose corners differ in band. Return their number, and whether any node is on a level.

    `changes` gains the differences of the levels' counts.
    """
    count, on_level = 0, False
    for row in range(z.shape[0]):
        heights = z[row]
        south_west = north_west = HOLE
        floor, ceiling = math.inf, -math.inf
        for column in range(len(heights)):
            height, south_east, north_east = heights[column], int64(bands[column]), north_west
            if floor <= height < ceiling:
                on_level |= height == floor
                if south_east == north_east and south_west == north_east:
                    continue
            elif math.isnan(height):
                north_east, floor, ceiling = HOLE, math.inf, -math.inf
            else:
                north_east = _band(height, bounds)
                floor, ceiling = bounds[north_east], bounds[north_east + 1]
                on_level |= height == floor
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
    return count, on_level


@inline
def _band(height: float, bounds: Floats) -> int:
    """Return the number of levels at or below a height, by a binary search with no branch to mispredict."""
    band, span = 0, len(bounds) - 1
    while span > 1:
        half = span >> 1
        band += half * (bounds[band + half] <= height)
        span -= half
    return band


@kernel
def _connect_cells(
    strip: _Flagged, room: _Numbering, seams: Int32s, successor: Int32s, arcs: Floats
) -> tuple[int, int]:
    """Number the crossings of one strip, and give each its successor. Return how many lie on each of its seams."""
    z, x, y, bounds, below, cells, nodes, cursors = strip
    numbers, sides, norths = room
    used = on_first = on_last = 0
    for cell in range(len(cells)):
        row, column = nodes[cell, 0], nodes[cell, 1]
        b0, b1, b2, b3 = int64(cells[cell, 0]), int64(cells[cell, 1]), int64(cells[cell, 2]), int64(cells[cell, 3])
        sides[0], sides[3] = norths[column], sides[1]
        for side in range(2, 0, -1):
            other = b3 if side == 2 else b1
            sides[side] = used - min(b2, other)
            if other != HOLE:
                for k in range(min(b2, other), max(b2, other)):
                    n = numbers[used] = cursors[k]
                    successor[n], cursors[k], used = END, n + 1, used + 1
                    if row == 0:
                        seams[0, on_first], on_first = n, on_first + 1
                    elif row == len(y) - 1 and side == 2:
                        seams[1, on_last], on_last = n, on_last + 1
        norths[column] = sides[2]
        lowest = min(min(b0, b1), min(b2, b3))
        if lowest == HOLE:
            continue
        for k in range(lowest, max(max(b0, b1), max(b2, b3))):
            pattern = (b0 > k) + 2 * (b1 > k) + 4 * (b2 > k) + 8 * (b3 > k)
            enters, leaves = int64(_ENTRY[pattern]), int64(_EXIT[pattern])
            saddle = (pattern == 0b0101) | (pattern == 0b1010)
            if not (saddle or len(arcs)):
                successor[numbers[sides[enters] + k]] = numbers[sides[leaves] + k]
                continue
            level = bounds[k + 1]
            d0, d1 = _above(z[row - 1, column - 1], level, below[k]), _above(z[row - 1, column], level, below[k])
            d2, d3 = _above(z[row, column], level, below[k]), _above(z[row, column - 1], level, below[k])
            if saddle:
                leaves = (enters + 3 - 2 * _saddle_is_above(d0, d1, d2, d3)) & 3
            for _ in range(1 + saddle):
                n = numbers[sides[enters] + k]
                successor[n] = numbers[sides[leaves] + k]
                if len(arcs):
                    # Along a chord, the height strays from the level by a quarter of twist · Δx · Δy.
                    warp = abs(d0 - d1 + d2 - d3)
                    twist = warp / (x[column] - x[column - 1]) / (y[row] - y[row - 1])
                    gap = max(min(level - bounds[k], bounds[k + 2] - level), LEAST_GAP * warp)
                    arcs[n, 0] = math.sqrt(_one_plus_eta(d0, d1, d2, d3, enters, leaves))
                    arcs[n, 1] = 4 * CLEARANCE * gap / twist
                enters, leaves = enters ^ 2, leaves ^ 2
    return on_first, on_last


@inline
def _above(height: float, level: float, below: float) -> float:
    """Return how far a height is above a level. One that is sunk just `below` it is on it."""
    return 0.0 if height == below else height - level


def _saddle_is_above(d0: float, d1: float, d2: float, d3: float) -> Any:
    """Return whether the asymptotes meet at or above the level, given the corners' heights above it.

    Lines then cut off the low corners, and otherwise the high ones. Either way they cross no asymptote, which
    is Wirth's test that η + 1 is not negative.
    """
    scale = abs(d0 - d1)  # keeps the products from overflowing
    even, odd = d0 / scale * d2, d1 / scale * d3
    return abs(even) >= abs(odd) if d0 > d1 else abs(odd) >= abs(even)


def _one_plus_eta(d0: float, d1: float, d2: float, d3: float, enters: int, leaves: int) -> float:
    """Return the ratio of ∂F/∂y at an arc's end to that at its start, which fixes the hyperbola between them.

    ∂F/∂x has the inverse ratio. Using both stays exact where the line runs along the asymptotes.
    """
    x_start, y_start = _slopes(d0, d1, d2, d3, enters)
    x_end, y_end = _slopes(d0, d1, d2, d3, leaves)
    above, below = y_end + x_start, y_start + x_end
    return 1.0 if above == below else above / below


def _slopes(d0: float, d1: float, d2: float, d3: float, side: int) -> tuple[float, float]:
    """Return the sizes of ∂F/∂x and ∂F/∂y, in a cell of unit size, where the level crosses a side."""
    if side & 1:
        v = d1 / (d1 - d2) if side == 1 else d0 / (d0 - d3)
        return abs((1 - v) * (d1 - d0) + v * (d2 - d3)), abs(d2 - d1 if side == 1 else d3 - d0)
    u = d0 / (d0 - d1) if side == 0 else d3 / (d3 - d2)
    return abs(d1 - d0 if side == 0 else d2 - d3), abs((1 - u) * (d3 - d0) + u * (d2 - d1))


@kernel
def _place_crossings(strip: _Flagged, successor: Int32s, arcs: Floats, placed: Placed) -> bool:
    """Interpolate along the edges in the order of `_connect_cells`, from the high end so that a node is exact.

    A low end that is sunk just `below` the level is exact too.
    """
    z, x, y, bounds, below, cells, nodes, cursors = strip
    level_offsets, out, out_arcs = placed
    on_nodes = False
    for cell in range(len(cells)):
        row, column, band = nodes[cell, 0], nodes[cell, 1], cells[cell, 2]
        for axis in range(2):
            other = cells[cell, 3 - 2 * axis]
            if other == HOLE or other == band:  # noqa: SIM109  (numba would loop over a tuple)
                continue
            low, high, fixed = (y[row - 1], y[row], x[column]) if axis else (x[column - 1], x[column], y[row])
            here, there = z[row, column], z[row - axis, column - 1 + axis]
            start, end = (high, low) if band > other else (low, high)
            for k in range(min(band, other), max(band, other)):
                n = cursors[k]
                cursors[k] = n + 1
                if successor[n] != END:
                    at = start + (max(here, there) - bounds[k + 1]) / abs(here - there) * (end - start)
                    at = end if min(here, there) == below[k] else at
                    on_nodes |= (at <= low) | (at >= high)
                    i = level_offsets[k] + CLEARED - successor[n]
                    out[i, axis], out[i, 1 - axis] = min(max(at, low), high), fixed
                    if len(arcs):
                        out_arcs[i, 0], out_arcs[i, 1] = arcs[n, 0], arcs[n, 1]
    return on_nodes
