"""Contouring a rotated or curvilinear grid: contour its heights on a plain grid, then lay the lines on its mesh.

The plain grid's cells have about the mesh's typical width and depth, so that shapes are much alike on both. In each
cell the map from the one to the other is bilinear. It can stretch a method's errors, and it bends straight chords
where a cell is not a parallelogram. The tolerance is shared between the two.
"""

import dataclasses
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from firmware_sim.core.arrays import Floats, Ints
from firmware_sim.core.compiled import inline, kernel
from plotterlab.contouring.contours import Contours, check_added_vertices
from plotterlab.contouring.retracing import without_retracing
from plotterlab.fields.mesh import Mesh
from plotterlab.fields.values import Grid
from plotterlab.parallel import cores, map_threads

_BENDING_SHARE = 0.25  # of the tolerance
_SAMPLED = 100  # rows and columns, for the size of a typical cell
_NEAR = 1e-7  # of a cell: a chord that ends this near a mesh line is not cut there


class _Map(NamedTuple):
    """The map from the plain grid to the mesh."""

    x: Floats
    y: Floats
    width: float  # of a cell of the plain grid
    depth: float
    mirrored: bool


def contour_on_mesh(
    grid: Grid, mesh: Mesh, contour: Callable[[Grid, float], Contours], tolerance: float, *, straight: bool
) -> Contours:
    """Return the lines that `contour(plain grid, tolerance)` draws, laid on the mesh.

    With `straight`, the method draws one chord to a cell, and it is not bent.
    """
    rows, columns = (slice(None, None, 1 + size // _SAMPLED) for size in mesh.x.shape)
    width = _typical(np.hypot(np.diff(mesh.x[rows], axis=1), np.diff(mesh.y[rows], axis=1)))
    depth = _typical(np.hypot(np.diff(mesh.x[:, columns], axis=0), np.diff(mesh.y[:, columns], axis=0)))
    cuts = np.linspace(0, len(grid.y) - 1, cores() + 1).astype(np.int64)
    onto = _Map(mesh.x, mesh.y, width, depth, False)
    stretch, area = np.array(map_threads(lambda i: _distortion(onto, cuts[i], cuts[i + 1]), range(cores()))).T
    plain = Grid(grid.heights, grid.x * width, grid.y * depth)
    lines = contour(plain, (1 - _BENDING_SHARE) * tolerance / (stretch.max() or 1.0))
    onto = onto._replace(mirrored=bool(area.sum() < 0))
    return _laid(lines, onto, math.inf if straight else _BENDING_SHARE * tolerance)


def _typical(lengths: Floats) -> float:
    """Return a power of 2 near the median length. Multiplying by it loses nothing, so nodes stay exact."""
    return 2.0 ** round(math.log2(np.median(lengths[lengths > 0]))) if lengths.any() else 1.0


def _laid(lines: Contours, onto: _Map, tolerance: float) -> Contours:
    room, offsets = np.empty((len(lines.vertices) * 5 // 4, 2)), np.zeros_like(lines.offsets)
    count = _lay(lines.vertices, lines.offsets, onto, tolerance, room, offsets)
    if count > len(room):
        check_added_vertices(count - len(lines.vertices), len(lines.vertices))
        room = np.empty((count, 2))
        _lay(lines.vertices, lines.offsets, onto, tolerance, room, offsets)
    laid = dataclasses.replace(lines, vertices=room[:count], offsets=offsets)
    return without_retracing(laid)  # far from the origin, close vertices may have become one


@kernel
def _distortion(onto: _Map, first_row: int, end_row: int) -> tuple[float, float]:
    """Return a bound on how much the map stretches any length in these rows of cells, and their signed area."""
    x, y = onto.x, onto.y
    per_width, per_depth = 1 / onto.width, 1 / onto.depth
    most = area = 0.0
    for row in range(first_row, end_row):
        for column in range(x.shape[1] - 1):
            for corner in range(2):  # south-west and north-east, which between them have all four sides
                i, j = row + corner, column + corner
                ax, ay = (x[i, column + 1] - x[i, column]) * per_width, (y[i, column + 1] - y[i, column]) * per_width
                bx, by = (x[row + 1, j] - x[row, j]) * per_depth, (y[row + 1, j] - y[row, j]) * per_depth
                most = max(most, max(ax * ax + ay * ay, bx * bx + by * by) + abs(ax * bx + ay * by))
                area += ax * by - ay * bx
    return math.sqrt(most), area


@kernel
def _lay(vertices: Floats, offsets: Ints, onto: _Map, tolerance: float, out: Floats, ends: Ints) -> int:
    """Write as many of the mapped vertices as `out` holds, and where each line ends. Return how many there are.

    A chord is cut at each mesh line that it crosses, and each piece into as many parts as its bending needs. On a
    mirrored mesh the lines are reversed, which keeps higher ground on their left.
    """
    x, y = onto.x, onto.y
    count = 0
    for line in range(len(offsets) - 1):
        first, last = offsets[line], offsets[line + 1] - 1
        u = v = 0.0
        for n in range(first, last + 1):
            vertex = first + last - n if onto.mirrored else n
            to_u, to_v = vertices[vertex, 0] / onto.width, vertices[vertex, 1] / onto.depth
            if n == first:
                u, v = to_u, to_v
            share = 0.0
            while share < 1:
                share = min(_share_in_cell(u, to_u), _share_in_cell(v, to_v))
                du, dv = share * (to_u - u), share * (to_v - v)
                row, column = _cell(x, u + du / 2, v + dv / 2)
                bend = abs(du * dv) / 4 * math.sqrt(_twist(x, row, column) ** 2 + _twist(y, row, column) ** 2)
                parts = 1 + int(min(math.sqrt(bend / tolerance), 1e9))
                u, v = (u + du, v + dv) if share < 1 else (to_u, to_v)
                for part in range(min(parts, len(out) - count)):
                    back = (parts - 1 - part) / parts
                    out[count + part, 0], out[count + part, 1] = _place(x, y, u - back * du, v - back * dv)
                count += parts
        ends[line + 1] = count
    return count


@inline
def _share_in_cell(start: float, end: float) -> float:
    """Return how much of the way from one index to another lies before the first whole number between them."""
    ahead = math.floor(start + _NEAR) + 1 if end > start else math.ceil(start - _NEAR) - 1
    return (ahead - start) / (end - start) if abs(ahead - start) < abs(end - start) - _NEAR else 1.0


@inline
def _cell(x: Floats, u: float, v: float) -> tuple[int, int]:
    return max(min(int(v), x.shape[0] - 2), 0), max(min(int(u), x.shape[1] - 2), 0)


@inline
def _twist(values: Floats, row: int, column: int) -> float:
    """Return how far a cell's north-east corner is from completing a parallelogram."""
    return float(
        (values[row + 1, column + 1] - values[row + 1, column]) - (values[row, column + 1] - values[row, column])
    )


def _place(x: Floats, y: Floats, u: float, v: float) -> tuple[float, float]:
    row, column = _cell(x, u, v)
    s, t = u - column, v - row
    return _bilinear(x, row, column, s, t), _bilinear(y, row, column, s, t)


@inline
def _bilinear(values: Floats, row: int, column: int, s: float, t: float) -> float:
    corner = values[row, column]
    along, up = values[row, column + 1] - corner, values[row + 1, column] - corner
    return float(corner + (s * along + t * (up + s * _twist(values, row, column))))
