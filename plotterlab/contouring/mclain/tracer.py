"""McLain's section 3: following a contour of a bicubic spline over a lattice, one plotter step at a time.

A contour passes between lattice points that are at or above its level and points that are below. Call two such
neighbours a gate, with a high post and a low post. Each gate leads to exactly one next gate, so a walk through
gates must leave the map or come back to its start: it can neither loop nor stray to a neighbouring line. The
pen takes McLain's steps, but only to the posts of the gates just ahead.

A kernel that cannot know the size of its result fills what room it is given, and returns the size it needs.
"""

import math
from typing import NamedTuple

import numpy as np

from firmware_sim.core.arrays import Flags, Floats, Int32s, Ints
from firmware_sim.core.compiled import inline, int64, kernel
from plotterlab.surfaces.bicubic import hermite

_LOOK_AHEAD = 3  # gates that one step may pass
_ZERO = int64(0)  # numba would compile a second copy of a kernel that is passed a literal
_NO_STEP = int64(9)  # the direction before the first step: far from all eight
_MAX_HALVINGS = 10  # of a chord within one cell


class Windows(NamedTuple):
    """A bicubic spline, and where each column (x) and row (y) of a lattice lies in its mesh."""

    nodes: Floats
    known: Flags
    x_nodes: Ints  # (columns, 2): the mesh lines at or before it, and at or after it
    y_nodes: Ints
    x: Floats  # (columns, 3): its position, how far across its window it is, and that window's width
    y: Floats


def _section(windows: Windows, i: int, j: int, up: float) -> tuple[float, float, float, float]:
    """The cubic across the window of point (i, j), at a distance `up` above the row: end values and slopes."""
    nodes, left, low = windows.nodes, windows.x_nodes[i, 0], windows.y_nodes[j, 0]
    right, high = min(left + 1, nodes.shape[1] - 1), min(low + 1, nodes.shape[0] - 1)
    width, depth = windows.x[i, 2], windows.y[j, 2]
    t = windows.y[j, 1] + up / depth
    return (
        _along_y(nodes, low, high, left, _ZERO, depth, t), _along_y(nodes, low, high, right, _ZERO, depth, t),
        _along_y(nodes, low, high, left, _ZERO + 1, depth, t) * width,
        _along_y(nodes, low, high, right, _ZERO + 1, depth, t) * width,
    )  # fmt: skip


def _along_y(nodes: Floats, low: int, high: int, column: int, part: int, depth: float, t: float) -> float:
    start_slope, end_slope = nodes[low, column, part + 2] * depth, nodes[high, column, part + 2] * depth
    return float(hermite(nodes[low, column, part], nodes[high, column, part], start_slope, end_slope, t))


def _height(windows: Windows, i: int, j: int, across: float, up: float) -> float:
    """The height at a small offset from lattice point (i, j)."""
    start, end, start_slope, end_slope = _section(windows, i, j, up)
    return float(hermite(start, end, start_slope, end_slope, windows.x[i, 1] + across / windows.x[i, 2]))


def _has_data(windows: Windows, i: int, j: int) -> bool:
    """Whether the lattice cell with lower left corner (i, j) lies wholly on the surface."""
    if i < 0 or j < 0 or i >= len(windows.x) - 1 or j >= len(windows.y) - 1:
        return False
    for row in range(windows.y_nodes[j, 0], windows.y_nodes[j + 1, 1] + 1):
        for column in range(windows.x_nodes[i, 0], windows.x_nodes[i + 1, 1] + 1):
            if not windows.known[row, column]:
                return False
    return True


def _monotonic_until(windows: Windows, i: int, last: int, j: int) -> int:
    """The farthest column, up to `last` in the same window, before row j's cubic turns. At least i + 1."""
    start, end, start_slope, end_slope = _section(windows, i, j, 0.0)
    a = 3 * (start_slope + end_slope - 2 * (end - start))
    b, turn = end_slope - start_slope - a, 2.0
    if b * b > 4 * a * start_slope:
        q = -(b + math.copysign(math.sqrt(b * b - 4 * a * start_slope), b)) / 2
        for t in (q / a, start_slope / q):
            if windows.x[i, 1] < t < turn:
                turn = t
    while last > i + 1 and windows.x[last, 1] > turn:
        last -= 1
    return max(last, i + 1)


@kernel
def find_starts(windows: Windows, busy: Flags, ends: Ints, levels: Floats, rings: bool, starts: Ints) -> int:
    """Gates along the rows, as roots of cubics: level, column, row, and 1 if the high post is on the right.

    Only those are kept that can start a line: at the border or a hole, or (for `rings`) leading north.
    `busy` marks the windows in or next to which a level may lie. `ends` is the last column in each column's
    window.
    """
    count, x_nodes, last = 0, windows.x_nodes, len(windows.x) - 1
    for j in range(len(windows.y)):
        row, i, fresh = windows.y_nodes[j, 0], _ZERO, True
        passed = 0  # levels at or below the height at column i
        while i < last:
            beyond = min(ends[i] + 1, last)
            if x_nodes[beyond, 0] <= x_nodes[i, 0] + 1 and not busy[row, x_nodes[i, 0]]:
                i, fresh = beyond, True
                continue
            far = i if fresh else _monotonic_until(windows, i, ends[i], j)
            here = _height(windows, far, j, 0.0, 0.0)
            while True:
                rising = passed < len(levels) and levels[passed] <= here
                if not rising and not (passed and levels[passed - 1] > here):
                    break
                level = passed if rising else passed - 1
                passed += 1 if rising else -1
                if fresh:
                    continue
                root, beyond = i, far
                while beyond > root + 1:
                    middle = (root + beyond) // 2
                    if (_height(windows, middle, j, 0.0, 0.0) >= levels[level]) == rising:
                        beyond = middle
                    else:
                        root = middle
                north, south = _has_data(windows, root, j), _has_data(windows, root, j - 1)
                if north != south or (rings and north and not rising):
                    if count < len(starts):
                        starts[count, 0], starts[count, 1] = level, root
                        starts[count, 2], starts[count, 3] = j, rising
                    count += 1
            i, fresh = far, False
    return count


@inline
def _cell_ahead(hi: int, hj: int, li: int, lj: int) -> tuple[int, int]:
    """The cell that a gate leads into, with its high post on the left. Swap the posts for the cell behind."""
    return min(hi, li) + min(hj - lj, 0), min(hj, lj) + min(li - hi, 0)


@kernel
def walk(windows: Windows, level: float, starts: Ints, northward: Ints, gates: Int32s, offsets: Ints) -> int:
    """Fill `gates` with each line of one level, open lines first, and `offsets` with where each one ends.

    A gate is the column and row of its high post and of its low post. `starts` begins with those that lead
    north, and `northward` holds their high posts' numbers (row by row), in rising order.
    """
    used = np.zeros(len(starts), np.bool_)
    count = lines = 0
    for rings in range(2):
        for n in range(len(northward) if rings else len(starts)):
            hi, hj, li, lj = starts[n, 0], starts[n, 1], starts[n, 2], starts[n, 3]
            i, j = _cell_ahead(li, lj, hi, hj)
            if used[n] or _has_data(windows, i, j) != (rings == 1):
                continue
            high, low = _height(windows, hi, hj, 0.0, 0.0) - level, _height(windows, li, lj, 0.0, 0.0) - level
            i, j = _cell_ahead(hi, hj, li, lj)
            if not (high >= 0 > low and _has_data(windows, i, j)):
                continue
            first = count
            while True:
                if count < len(gates):
                    gates[count, 0], gates[count, 1], gates[count, 2], gates[count, 3] = hi, hj, li, lj
                count += 1
                if li > hi:
                    k = _find(northward, hj * len(windows.x) + hi)
                    if k == n and count > first + 1:
                        break
                    if k >= 0:
                        used[k] = True
                i, j = _cell_ahead(hi, hj, li, lj)
                if not _has_data(windows, i, j):
                    break
                di, dj = hj - lj, li - hi
                left = _height(windows, hi + di, hj + dj, 0.0, 0.0) - level
                right = _height(windows, li + di, lj + dj, 0.0, 0.0) - level
                if right >= 0 and (left >= 0 or high * right >= low * left):  # the product decides a saddle
                    hi, hj, high = li + di, lj + dj, right
                elif not left >= 0:
                    li, lj, low = hi + di, hj + dj, left
                else:
                    hi, hj, li, lj, high, low = hi + di, hj + dj, li + di, lj + dj, left, right
            lines += 1
            offsets[lines] = count
    return count


def _find(keys: Ints, key: int) -> int:
    low, high = 0, len(keys)
    while low < high:
        middle = (low + high) // 2
        if keys[middle] < key:
            low = middle + 1
        else:
            high = middle
    return low if low < len(keys) and keys[low] == key else -1


def _best_step(
    windows: Windows, level: float, gates: Int32s, ahead: int, end: int, i: int, j: int, di: int, dj: int
) -> tuple[int, int, int]:
    """Of straight on and 45° to either side, the step whose height is nearest the level; and its gate.

    Any direction will do at the start of a line, and where the line turns too sharply for all three.
    """
    best, choice = np.inf, (i, j, ahead)
    for sharp in range(2):
        for gate in range(ahead, min(ahead + _LOOK_AHEAD, end)):
            for post in (0, 2):
                to_i, to_j = int64(gates[gate, post]), int64(gates[gate, post + 1])
                gentle = abs(to_i - i - di) + abs(to_j - j - dj) <= 1
                if max(abs(to_i - i), abs(to_j - j)) == 1 and (sharp or gentle):
                    miss = abs(_height(windows, to_i, to_j, 0.0, 0.0) - level)
                    if miss < best:
                        best, choice = miss, (to_i, to_j, gate)
        if best < np.inf:
            break
    return choice


@inline
def _is_post(gates: Int32s, gate: int, i: int, j: int) -> bool:
    return bool((gates[gate, 0] == i and gates[gate, 1] == j) or (gates[gate, 2] == i and gates[gate, 3] == j))


@kernel
def graphstep(windows: Windows, level: float, gates: Int32s, offsets: Ints) -> tuple[Floats, Ints]:
    """The pen's path through each line's gates, as columns and rows. Equal steps make one straight run."""
    path, ends = np.empty((len(gates) + len(offsets), 2)), np.zeros(len(offsets), np.int64)
    count = 0
    for line in range(len(offsets) - 1):
        first, end = offsets[line], offsets[line + 1]
        hi, hj = int64(gates[first, 0]), int64(gates[first, 1])
        li, lj = int64(gates[first, 2]), int64(gates[first, 3])
        ring = _is_post(gates, end - 1, hi, hj) and _is_post(gates, end - 1, li, lj)
        nearer_high = _height(windows, hi, hj, 0.0, 0.0) - level <= level - _height(windows, li, lj, 0.0, 0.0)
        i, j = home_i, home_j = (hi, hj) if nearer_high else (li, lj)
        path[count, 0], path[count, 1] = i, j
        gate, di, dj = first, _NO_STEP, _NO_STEP
        while True:
            while gate < end and _is_post(gates, gate, i, j):
                gate += 1
            if gate < end:
                to_i, to_j, gate = _best_step(windows, level, gates, gate, end, i, j, di, dj)
            elif di == _NO_STEP:  # a line around one lattice point still leaves a mark
                to_i, to_j = hi + li - i, hj + lj - j
            elif ring and (i != home_i or j != home_j):
                to_i, to_j = home_i, home_j
            else:
                break
            count += to_i - i != di or to_j - j != dj
            i, j, di, dj = to_i, to_j, to_i - i, to_j - j
            path[count, 0], path[count, 1] = i, j
            gate += 1
        count += 1
        ends[line + 1] = count
    return path[:count], ends


def _root(
    windows: Windows, level: float, i: int, j: int, x0: float, y0: float, x1: float, y1: float, within: float
) -> float:
    """How far from a point above the level to one below it the contour lies, from 0 to 1; NaN if they are not.

    The points are offsets from lattice point (i, j). False position, with a halving on every other turn.
    """
    low, high = 0.0, 1.0
    above, below = _height(windows, i, j, x0, y0) - level, _height(windows, i, j, x1, y1) - level
    if not above >= 0 > below:
        return np.nan
    within /= math.hypot(x1 - x0, y1 - y0)
    for turn in range(80):
        if high - low <= within:
            break
        t = (low + high) / 2 if turn % 2 else low + (high - low) * above / (above - below)
        t = min(max(t, low + within / 2), high - within / 2)
        miss = _height(windows, i, j, x0 + t * (x1 - x0), y0 + t * (y1 - y0)) - level
        if miss >= 0:
            low, above = t, miss
        else:
            high, below = t, miss
    return low + (high - low) * above / (above - below)


@kernel
def settle(
    windows: Windows, level: float, gates: Int32s, offsets: Ints, tolerance: float, path: Floats, ends: Ints
) -> int:
    """Fill `path` with points on the contour itself: one in each gate, and more where a chord would stray.

    For a lattice that includes the mesh lines, so that each of its cells lies in one window.
    """
    pending = np.empty((_MAX_HALVINGS + 1, 2))
    count, x, y, i, j = 0, 0.0, 0.0, _ZERO, _ZERO
    for line in range(len(offsets) - 1):
        for gate in range(offsets[line], offsets[line + 1]):
            hi, hj = int64(gates[gate, 0]), int64(gates[gate, 1])
            li, lj = int64(gates[gate, 2]), int64(gates[gate, 3])
            x0, y0, x1, y1 = windows.x[hi, 0], windows.y[hj, 0], windows.x[li, 0], windows.y[lj, 0]
            a, b = min(hi, li), min(hj, lj)
            west, south = windows.x[a, 0], windows.y[b, 0]
            t = _root(windows, level, a, b, x0 - west, y0 - south, x1 - west, y1 - south, tolerance)
            t = (0.0 if hi + hj > li + lj else 1.0) if math.isnan(t) else t  # lost to rounding at the far post
            pending[0, 0], pending[0, 1], depth = x0 + t * (x1 - x0), y0 + t * (y1 - y0), 0
            spare = 1 << _MAX_HALVINGS if gate > offsets[line] else 0
            while depth >= 0:
                dx, dy = pending[depth, 0] - x, pending[depth, 1] - y
                chord = math.hypot(dx, dy)
                if spare and depth < _MAX_HALVINGS and chord > 4 * tolerance:
                    u, v = x + dx / 2 - windows.x[i, 0], y + dy / 2 - windows.y[j, 0]
                    t = _root(windows, level, i, j, u - dy, v + dx, u + dy, v - dx, tolerance) * 2 - 1
                    u, v = x + dx / 2 + t * dy, y + dy / 2 - t * dx
                    inside = windows.x[i, 0] <= u <= windows.x[i + 1, 0]
                    if abs(t) * chord > tolerance and inside and windows.y[j, 0] <= v <= windows.y[j + 1, 0]:
                        depth, spare = depth + 1, spare - 1
                        pending[depth, 0], pending[depth, 1] = u, v
                        continue
                x, y = pending[depth, 0], pending[depth, 1]
                if count < len(path):
                    path[count, 0], path[count, 1] = x, y
                count, depth = count + 1, depth - 1
            i, j = _cell_ahead(hi, hj, li, lj)
        ends[line + 1] = count
    return count
