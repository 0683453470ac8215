"""McLain's section 4: where contours start, as the roots of the spline's cubics along the lattice's lines."""

import math

import numpy as np

from firmware_sim.core.arrays import Flags, Floats, Ints
from firmware_sim.core.compiled import kernel
from plotterlab.contouring.mclain.windows import (
    BEFORE,
    SHARE,
    ZERO,
    Windows,
    filled,
    has_data,
    height,
    section,
)
from plotterlab.parallel import map_threads
from plotterlab.surfaces.bicubic import BicubicSpline


def find_starts(spline: BicubicSpline, windows: Windows, levels: Floats) -> list[Ints]:
    """Return, for each level, the gates at which a line may start. Those that lead north come first, row by row."""
    low, high = spline.bounds()
    crossed = np.pad(np.searchsorted(levels, low) < np.searchsorted(levels, high, "right"), ((1, 2), (1, 2)))
    views = [(windows, crossed, levels, True), (_transposed(windows), crossed.T, levels, False)]
    along_rows, along_columns = map_threads(lambda view: _gates_along_rows(*view), views)
    table = np.concatenate([along_rows, along_columns[:, [0, 2, 1, 4, 3]]])
    level, hi, hj, li, _ = table.T
    order = np.lexsort((hj * len(windows.x) + hi, 2 * level + (li <= hi)))
    return np.split(np.ascontiguousarray(table[order, 1:]), np.searchsorted(level[order], np.arange(1, len(levels))))


def _transposed(windows: Windows) -> Windows:
    """Return the same surface with x and y exchanged, so that its columns can be searched as rows."""
    nodes = np.ascontiguousarray(windows.nodes.transpose(1, 0, 2)[..., [0, 2, 1, 3]])
    return Windows(nodes, windows.known.T.copy(), windows.y_nodes, windows.x_nodes, windows.y, windows.x)


def _gates_along_rows(windows: Windows, crossed: Flags, levels: Floats, rings: bool) -> Ints:
    """Return rows of a level's index and a gate. `crossed` marks the windows that a level may cross, with a border."""
    busy = np.ascontiguousarray(crossed[1:-1, 1:-1] | crossed[:-2, 1:-1] | crossed[1:-1, 2:] | crossed[:-2, 2:])
    window = windows.x_nodes[:, BEFORE]
    ends = np.searchsorted(window, window, "right") - 1
    roots = filled(np.empty((1 << 20, 4), np.int64), lambda room: _roots(windows, busy, ends, levels, rings, room))
    level, i, j, rising = roots.T
    return np.column_stack([level, i + rising, j, i + 1 - rising, j])


def _monotonic_until(windows: Windows, i: int, last: int, j: int) -> int:
    """Return the farthest column, up to `last` in the same window, before row j's cubic turns. At least i + 1."""
    start, end, start_slope, end_slope = section(windows, i, j, 0.0)
    a = 3 * (start_slope + end_slope - 2 * (end - start))
    b, turn = end_slope - start_slope - a, 2.0
    if b * b > 4 * a * start_slope:
        q = -(b + math.copysign(math.sqrt(b * b - 4 * a * start_slope), b)) / 2
        for t in (q / a, start_slope / q):
            if windows.x[i, SHARE] < t < turn:
                turn = t
    while last > i + 1 and windows.x[last, SHARE] > turn:
        last -= 1
    return max(last, i + 1)


@kernel
def _roots(windows: Windows, busy: Flags, ends: Ints, levels: Floats, rings: bool, starts: Ints) -> int:
    """Fill `starts` with the roots along each row: level, column, row, and 1 if the high post is on the right.

    Only those are kept that can start a line: at the border or a hole, or (for `rings`) leading north.
    `busy` marks the windows in or next to which a level may lie. `ends` is the last column in each column's
    window.
    """
    count, x_nodes, last = 0, windows.x_nodes, len(windows.x) - 1
    for j in range(len(windows.y)):
        row, i, fresh = windows.y_nodes[j, BEFORE], ZERO, True
        passed = 0  # levels at or below the height at column i
        while i < last:
            beyond = min(ends[i] + 1, last)
            if x_nodes[beyond, BEFORE] <= x_nodes[i, BEFORE] + 1 and not busy[row, x_nodes[i, BEFORE]]:
                i, fresh = beyond, True
                continue
            far = i if fresh else _monotonic_until(windows, i, ends[i], j)
            here = height(windows, far, j, 0.0, 0.0)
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
                    if (height(windows, middle, j, 0.0, 0.0) >= levels[level]) == rising:
                        beyond = middle
                    else:
                        root = middle
                north, south = has_data(windows, root, j), has_data(windows, root, j - 1)
                if north != south or (rings and north and not rising):
                    if count < len(starts):
                        starts[count, 0], starts[count, 1] = level, root
                        starts[count, 2], starts[count, 3] = j, rising
                    count += 1
            i, fresh = far, False
    return count
