"""McLain's section 3: following a contour over a lattice, one plotter step at a time.

`walk` lists the gates that each line passes through. In `graphstep` the pen takes McLain's steps, but only to the
posts of the gates just ahead, so it cannot lose its line.
"""

import numpy as np

from firmware_sim.core.arrays import Int32s, Ints
from firmware_sim.core.compiled import inline, int64, kernel
from firmware_sim.core.polylines import Polylines
from plotterlab.contouring.mclain.windows import (
    Walks,
    Windows,
    cell_ahead,
    filled,
    has_data,
    height,
    posts,
)

_LOOK_AHEAD = 3  # gates that one step may pass
_NO_STEP = int64(9)  # the direction before the first step: far from all eight

_Pair = tuple[int, int]


def walk(windows: Windows, level: float, starts: Ints) -> Walks:
    """Return the lines of one level, open lines first, from the gates that `find_starts` gave."""
    northward = starts[starts[:, 2] > starts[:, 0]]
    keys, offsets = northward[:, 1] * len(windows.x) + northward[:, 0], np.zeros(len(starts) + 1, np.int64)
    room = np.empty((8 * len(starts) + 4 * len(windows.x), 4), np.int32)
    gates = filled(room, lambda room: _walk(windows, level, starts, keys, room, offsets))
    return Walks(gates, offsets[: offsets.argmax() + 1])


@kernel
def _walk(windows: Windows, level: float, starts: Ints, northward: Ints, gates: Int32s, offsets: Ints) -> int:
    """Fill `gates` with each line of one level, open lines first, and `offsets` with where each one ends.

    `starts` begins with the gates that lead north, and
    `northward` holds their high posts' numbers (row by row), in rising order.
    """
    used = np.zeros(len(starts), np.bool_)
    count = lines = 0
    for rings in range(2):
        for n in range(len(northward) if rings else len(starts)):
            hi, hj, li, lj = starts[n, 0], starts[n, 1], starts[n, 2], starts[n, 3]
            i, j = cell_ahead(li, lj, hi, hj)
            if used[n] or has_data(windows, i, j) != (rings == 1):
                continue
            high, low = height(windows, hi, hj, 0.0, 0.0) - level, height(windows, li, lj, 0.0, 0.0) - level
            i, j = cell_ahead(hi, hj, li, lj)
            if not (high >= 0 > low and has_data(windows, i, j)):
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
                i, j = cell_ahead(hi, hj, li, lj)
                if not has_data(windows, i, j):
                    break
                di, dj = hj - lj, li - hi
                left = height(windows, hi + di, hj + dj, 0.0, 0.0) - level
                right = height(windows, li + di, lj + dj, 0.0, 0.0) - level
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
    windows: Windows, level: float, gates: Int32s, ahead: _Pair, pen: _Pair, heading: _Pair
) -> tuple[int, int, int]:
    """Of straight on and 45° to either side, return the post whose height is nearest the level, and its gate.

    `ahead` is the range of gates still to be passed.
    Any direction will do at the start of a line, and where the line turns too sharply for all three.
    """
    (first, end), (i, j), (di, dj) = ahead, pen, heading
    best, choice = np.inf, (i, j, first)
    for sharp in range(2):
        for gate in range(first, min(first + _LOOK_AHEAD, end)):
            for post in (0, 2):
                to_i, to_j = int64(gates[gate, post]), int64(gates[gate, post + 1])
                gentle = abs(to_i - i - di) + abs(to_j - j - dj) <= 1
                if max(abs(to_i - i), abs(to_j - j)) == 1 and (sharp or gentle):
                    miss = abs(height(windows, to_i, to_j, 0.0, 0.0) - level)
                    if miss < best:
                        best, choice = miss, (to_i, to_j, gate)
        if best < np.inf:
            break
    return choice


@inline
def _is_post(gates: Int32s, gate: int, i: int, j: int) -> bool:
    return bool((gates[gate, 0] == i and gates[gate, 1] == j) or (gates[gate, 2] == i and gates[gate, 3] == j))


@kernel
def graphstep(windows: Windows, level: float, walks: Walks) -> Polylines:
    """Return the pen's path through each line's gates, in columns and rows. Equal steps make one straight run."""
    gates, offsets = walks
    path, ends = np.empty((len(gates) + len(offsets), 2)), np.zeros(len(offsets), np.int64)
    count = 0
    for line in range(len(offsets) - 1):
        first, end = offsets[line], offsets[line + 1]
        hi, hj, li, lj = posts(gates, first)
        ring = _is_post(gates, end - 1, hi, hj) and _is_post(gates, end - 1, li, lj)
        nearer_high = height(windows, hi, hj, 0.0, 0.0) - level <= level - height(windows, li, lj, 0.0, 0.0)
        i, j = home_i, home_j = (hi, hj) if nearer_high else (li, lj)
        path[count, 0], path[count, 1] = i, j
        gate, di, dj = first, _NO_STEP, _NO_STEP
        while True:
            while gate < end and _is_post(gates, gate, i, j):
                gate += 1
            if gate < end:
                to_i, to_j, gate = _best_step(windows, level, gates, (gate, end), (i, j), (di, dj))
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
    return Polylines(path[:count], ends)
