"""The bicubic spline as McLain's tracer sees it: from the points of a lattice, by column i and row j.

A contour passes between lattice points that are at or above its level and points that are below. Call two such
neighbours a gate, with a high post at (hi, hj) and a low post at (li, lj). Each gate leads to exactly one next
gate, so a walk through gates must leave the map or come back to its start: it can neither loop nor stray to a
neighbouring line.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from firmware_sim.core.arrays import Flags, Floats, Int32s, Ints
from firmware_sim.core.compiled import inline, int64
from plotterlab.surfaces.bicubic import BicubicSpline, hermite, locate

ZERO = int64(0)  # numba would compile a second copy of a function that is passed a literal
TIE = 1e-12  # of the relief: a height on a level is this much above it, however rounded, or as much below if sunk
BEFORE, AFTER = range(2)  # the columns of `x_nodes` and `y_nodes`: the mesh lines at or before, and at or after
POSITION, SHARE, WIDTH = range(3)  # the columns of `x` and `y`: SHARE is how far across a window of that WIDTH


class Windows(NamedTuple):
    """A bicubic spline's nodes, and where each column (x) and row (y) of a lattice lies among them."""

    nodes: Floats
    known: Flags
    x_nodes: Ints
    y_nodes: Ints
    x: Floats
    y: Floats


class Walks(NamedTuple):
    """Line n passes through `gates[offsets[n]:offsets[n + 1]]`. A gate is a row of hi, hj, li and lj."""

    gates: Int32s
    offsets: Ints


def lay_lattice(spline: BicubicSpline, x: Floats, y: Floats) -> Windows:
    """Return the spline with a lattice whose columns lie at `x` and whose rows lie at `y`."""

    def place(axis: Floats, lines: Floats) -> tuple[Ints, Floats]:
        before, after, share, _ = locate(axis, lines)
        width = np.diff(axis)[np.minimum(before, len(axis) - 2)]
        return np.column_stack([before, after]), np.column_stack([lines, share, width])

    (x_nodes, columns), (y_nodes, rows) = place(spline.x, x), place(spline.y, y)
    return Windows(spline.nodes, spline.known, x_nodes, y_nodes, columns, rows)


def section(windows: Windows, i: int, j: int, up: float) -> tuple[float, float, float, float]:
    """Return the end values and slopes of the cubic across the window of point (i, j), `up` above its row."""
    nodes, left, low = windows.nodes, windows.x_nodes[i, BEFORE], windows.y_nodes[j, BEFORE]
    right, high = min(left + 1, nodes.shape[1] - 1), min(low + 1, nodes.shape[0] - 1)
    width, depth = windows.x[i, WIDTH], windows.y[j, WIDTH]
    t = windows.y[j, SHARE] + up / depth
    return (
        _along_y(nodes, low, high, left, ZERO, depth, t),
        _along_y(nodes, low, high, right, ZERO, depth, t),
        _along_y(nodes, low, high, left, ZERO + 1, depth, t) * width,
        _along_y(nodes, low, high, right, ZERO + 1, depth, t) * width,
    )


def _along_y(nodes: Floats, low: int, high: int, column: int, part: int, depth: float, t: float) -> float:
    """Interpolate the height (part 0) or its slope in x (part 1) between two rows of nodes."""
    start_slope, end_slope = nodes[low, column, part + 2] * depth, nodes[high, column, part + 2] * depth
    return float(hermite(nodes[low, column, part], nodes[high, column, part], start_slope, end_slope, t))


def height(windows: Windows, i: int, j: int, across: float, up: float) -> float:
    """Return the height at a small offset from lattice point (i, j)."""
    start, end, start_slope, end_slope = section(windows, i, j, up)
    return float(hermite(start, end, start_slope, end_slope, windows.x[i, SHARE] + across / windows.x[i, WIDTH]))


def has_data(windows: Windows, i: int, j: int) -> bool:
    """Return whether the lattice cell with lower left corner (i, j) lies wholly on the surface."""
    if i < 0 or j < 0 or i >= len(windows.x) - 1 or j >= len(windows.y) - 1:
        return False
    for row in range(windows.y_nodes[j, BEFORE], windows.y_nodes[j + 1, AFTER] + 1):
        for column in range(windows.x_nodes[i, BEFORE], windows.x_nodes[i + 1, AFTER] + 1):
            if not windows.known[row, column]:
                return False
    return True


@inline
def cell_ahead(hi: int, hj: int, li: int, lj: int) -> tuple[int, int]:
    """Return the cell that a gate leads into, with its high post on the left. Swap the posts for the cell behind."""
    return min(hi, li) + min(hj - lj, 0), min(hj, lj) + min(li - hi, 0)


@inline
def posts(gates: Int32s, gate: int) -> tuple[int, int, int, int]:
    return int64(gates[gate, 0]), int64(gates[gate, 1]), int64(gates[gate, 2]), int64(gates[gate, 3])


def filled(room: Any, fill: Callable[[Any], int]) -> Any:
    """Return the rows that a kernel writes. It fills the room it is given, and is run again if it needs more."""
    count = fill(room)
    if count > len(room):
        fill(room := np.empty((count, *room.shape[1:]), room.dtype))
    return room[:count]
