"""Contours by weighted least squares, bicubic windows and plotter steps (McLain 1974).

The recommended method of section 5: estimate the height at the nodes of a mesh (a grid is that mesh already),
fit a bicubic spline, find where lines start as roots of cubics, and trace each by steps, taking of straight on
and 45° to either side the one whose height is nearest the level.

Our departures (those of the surface are in `surfaces.least_squares`):

- Roots are sought along every line of the lattice, not only the windows' edges, so a ring inside a window is
  found. A start is skipped only if a line has passed through it, not when one has passed near.
- A line is followed from window to window without lifting the pen, and needs no limit on its steps.
- With no plotter's lattice we lay our own, about one tolerance fine. Each point is then moved on to the
  contour and the needless ones are dropped, so no staircase shows.
- Lines stop short of a discontinuity, where a spline would ripple.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from firmware_sim.core.arrays import Flags, Floats, Int32s, Ints
from plotterlab.contouring.contours import Contours, Lattice
from plotterlab.contouring.hull import clip, outline_of, rows_inside
from plotterlab.contouring.mclain.options import Options
from plotterlab.contouring.mclain.tracer import Windows, find_starts, graphstep, settle, walk
from plotterlab.contouring.thinning import thin
from plotterlab.errors import InputError, warn
from plotterlab.fields.values import Field, Grid, Points
from plotterlab.parallel import map_threads
from plotterlab.surfaces.bicubic import BicubicSpline, locate, subdivide
from plotterlab.surfaces.least_squares import WeightedLeastSquares

_MARGIN = 4  # windows beyond the outline, since a natural spline is least accurate at its ends
_MESH_SIDE = 160, 2000  # the fewest windows we choose, and the most that can be asked for
_MESH_WINDOWS = 160_000  # the most we choose over the bounding box, or four for each point
_OWN_STEPS = 4096  # along the longer side of our own lattice, at most (but always two to a window)
_MAX_STEPS = 1_000_000  # along a side of the caller's lattice
_FINEST = 1e-9  # tolerance, as a share of the longer side


def contour(field: Field, levels: Floats, tolerance: float, lattice: Lattice | None, options: Options) -> Contours:
    if isinstance(field, Grid):
        grid, outline = field, None
        for name, default in vars(Options()).items():
            value = getattr(options, name)
            if np.size(value) and not np.array_equal(value, default):
                warn(f"mclain's option {name} is for scattered points; a grid does not use it")
    else:
        options = options.stretched(1.0)
        outline = outline_of(field, options.hull)
        grid = _sample_mesh(field, outline, options)
    lines = _trace(grid, levels, tolerance, lattice, outline)
    level_index = np.repeat(np.arange(len(levels)), [len(offsets) - 1 for _, offsets in lines])
    offsets = np.concatenate([[0], *(np.diff(offsets) for _, offsets in lines)]).cumsum()
    vertices = np.concatenate([np.empty((0, 2)), *(vertices for vertices, _ in lines)])
    return Contours(levels, vertices, offsets, level_index, field.extent, lattice is not None)


def surface(points: Points, options: Options) -> WeightedLeastSquares:
    """The surface that `contour` samples."""
    settings: dict[str, Any] = dict(vars(options.stretched(1.0)))
    del settings["mesh"], settings["hull"]
    return WeightedLeastSquares.fit(points.x, points.y, points.z, **settings)


def _sample_mesh(points: Points, outline: Floats, options: Options) -> Grid:
    """Section 5: least-squares heights at those nodes of a square mesh that are in or near the outline."""
    west, south, east, north = points.extent
    window = max(east - west, north - south) / _mesh_side(points, options)
    x, y = (
        low + window * np.arange(-_MARGIN, math.ceil((high - low) / window - 1e-3) + _MARGIN + 1)
        for low, high in ((west, east), (south, north))
    )
    left, right = rows_inside(outline, y, (_MARGIN + 0.37) * window)
    wanted = (x >= left[:, None]) & (x <= right[:, None])
    for line in options.discontinuities or ():
        wanted &= ~_nodes_beside((np.asarray(line) - (x[0], y[0])) / window, wanted.shape)
    rows, columns = np.nonzero(wanted)
    z = np.full(wanted.shape, np.nan)
    z[wanted] = surface(points, options)(x[columns], y[rows])
    return Grid.of(z, x, y)


def _mesh_side(points: Points, options: Options) -> int:
    """Enough windows for about four between neighbouring points."""
    if options.mesh is not None:
        if not 1 <= options.mesh <= _MESH_SIDE[1]:
            raise InputError(f"mesh must be from 1 to {_MESH_SIDE[1]}, not {options.mesh}")
        return options.mesh
    positions = np.column_stack([points.x, points.y])
    short, long = np.sort(np.ptp(positions, axis=0))
    neighbour = np.median(KDTree(positions).query(positions[:: 1 + len(positions) // 2000], [2])[0])
    wanted = np.inf if options.discontinuities else 4 * long / neighbour
    affordable = math.sqrt(max(_MESH_WINDOWS, 4 * len(positions)) * long / short)
    return round(max(_MESH_SIDE[0], min(wanted, affordable, _MESH_SIDE[1])))


def _nodes_beside(line: Floats, shape: tuple[int, ...]) -> Flags:
    """The nodes nearest to a polyline given in columns and rows. Every window it crosses has one."""
    beside, (depth, width) = np.zeros(shape, bool), shape
    box = np.array([[0, 0], [width - 1, 0], [width - 1, depth - 1], [0, depth - 1]], np.float64)
    vertices, offsets = clip(line, np.array([0, len(line)]), box)
    for piece in np.split(vertices, offsets[1:])[:-1]:
        parts = 1 + (4 * np.abs(np.diff(piece, axis=0)).max(axis=1)).astype(np.int64)
        columns, rows = (np.rint(subdivide(values, parts)).astype(np.int64) for values in piece.T)
        beside[rows, columns] = True
    return beside


def _trace(
    grid: Grid, levels: Floats, tolerance: float, lattice: Lattice | None, outline: Floats | None
) -> list[tuple[Floats, Ints]]:
    """Section 3: the vertices and offsets of each level's lines."""
    known = grid.z[np.isfinite(grid.z)]
    datum, relief = (known.min(), float(np.ptp(known)) or 1.0) if len(known) else (0.0, 1.0)
    heights = (levels - datum) / relief - 1e-12  # so a value equal to a level is above it, however rounded
    origin, size = np.array([grid.x[0], grid.y[0]]), max(np.ptp(grid.x), np.ptp(grid.y))
    spline = BicubicSpline.fit((grid.z - datum) / relief, grid.x - origin[0], grid.y - origin[1])
    window = min(np.median(np.diff(grid.x)), np.median(np.diff(grid.y)))
    tolerance = float(np.clip(tolerance, _FINEST * size, max(window / 8, size / 1000)))
    if lattice is None:
        step = max(1.4 * tolerance, size / _OWN_STEPS)
        x, y = (
            subdivide(axis, np.maximum(np.ceil(np.diff(axis) / step - 1e-3), 2).astype(np.int64))
            for axis in (spline.x, spline.y)
        )
    else:
        first_x, x = _lattice_lines(grid.x, lattice.x, lattice.step)
        first_y, y = _lattice_lines(grid.y, lattice.y, lattice.step)
    if min(len(x), len(y)) < 2:
        return [(np.empty((0, 2)), np.zeros(1, np.int64))] * len(levels)
    windows = _windows(spline, x, y)

    def draw(job: tuple[float, Ints]) -> tuple[Floats, Ints]:
        level, starts = job
        gates, offsets = _walk(windows, level, starts)
        if lattice is None:
            path, offsets = _on_contour(windows, level, gates, offsets, tolerance)
            if outline is not None:
                path, offsets = clip(path, offsets, outline - origin)
            return path + origin, offsets
        path, offsets = graphstep(windows, level, gates, offsets)
        if outline is not None:
            corners = (outline - (lattice.x, lattice.y)) / lattice.step - (first_x, first_y)
            path, offsets = clip(path, offsets, corners, whole_steps=True)
        return np.add(path, (first_x, first_y)) * lattice.step + (lattice.x, lattice.y), offsets

    return map_threads(draw, zip(heights.tolist(), _starts(spline, windows, heights), strict=True))


def _lattice_lines(axis: Floats, through: float, step: float) -> tuple[int, Floats]:
    """The number of the first lattice line on the mesh, and how far each one is from the mesh's start."""
    if not 0 < step < math.inf or not math.isfinite(through) or np.ptp(axis) > _MAX_STEPS * step:
        raise InputError(f"a lattice needs a step above zero, and at most {_MAX_STEPS:,} of them across the data")
    first, last = math.ceil((axis[0] - through) / step - 1e-6), math.floor((axis[-1] - through) / step + 1e-6)
    return first, np.clip(np.arange(first, last + 1) * step + (through - axis[0]), 0, np.ptp(axis))


def _windows(spline: BicubicSpline, x: Floats, y: Floats) -> Windows:
    def place(axis: Floats, lines: Floats) -> tuple[Ints, Floats]:
        before, after, t, _ = locate(axis, lines)
        width = np.diff(axis)[np.minimum(before, len(axis) - 2)]
        return np.column_stack([before, after]), np.column_stack([lines, t, width])

    (x_nodes, columns), (y_nodes, rows) = place(spline.x, x), place(spline.y, y)
    return Windows(spline.nodes, spline.known, x_nodes, y_nodes, columns, rows)


def _starts(spline: BicubicSpline, windows: Windows, levels: Floats) -> list[Ints]:
    """For each level, the gates at which a line may start, in the order that `walk` asks for."""
    low, high = spline.bounds()
    crossed = np.pad(np.searchsorted(levels, low) < np.searchsorted(levels, high, "right"), ((1, 2), (1, 2)))
    nodes = np.ascontiguousarray(windows.nodes.transpose(1, 0, 2)[..., [0, 2, 1, 3]])
    turned = Windows(nodes, windows.known.T.copy(), windows.y_nodes, windows.x_nodes, windows.y, windows.x)

    def roots(along_x: bool) -> Ints:
        view, near = (windows, crossed) if along_x else (turned, crossed.T)
        busy = np.ascontiguousarray(near[1:-1, 1:-1] | near[:-2, 1:-1] | near[1:-1, 2:] | near[:-2, 2:])
        ends = np.searchsorted(view.x_nodes[:, 0], view.x_nodes[:, 0], "right") - 1
        room = np.empty((1 << 20, 4), np.int64)
        level, i, j, rising = _filled(room, lambda room: find_starts(view, busy, ends, levels, along_x, room)).T
        return np.column_stack([level, i + rising, j, i + 1 - rising, j])

    along_rows, along_columns = map_threads(roots, [True, False])
    level, hi, hj, li, _ = table = np.concatenate([along_rows, along_columns[:, [0, 2, 1, 4, 3]]]).T
    order = np.lexsort((hj * len(windows.x) + hi, 2 * level + (li <= hi)))
    gates = np.ascontiguousarray(table[1:, order].T)
    return np.split(gates, np.searchsorted(level[order], np.arange(1, len(levels))))


def _walk(windows: Windows, level: float, starts: Ints) -> tuple[Int32s, Ints]:
    northward = starts[starts[:, 2] > starts[:, 0]]
    keys, offsets = northward[:, 1] * len(windows.x) + northward[:, 0], np.zeros(len(starts) + 1, np.int64)
    room = np.empty((8 * len(starts) + 4 * len(windows.x), 4), np.int32)
    gates = _filled(room, lambda room: walk(windows, level, starts, keys, room, offsets))
    return gates, offsets[: offsets.argmax() + 1]


def _on_contour(windows: Windows, level: float, gates: Int32s, offsets: Ints, tolerance: float) -> tuple[Floats, Ints]:
    """Lines through the gates, within the tolerance."""
    ends = np.zeros_like(offsets)
    path = _filled(
        np.empty((2 * len(gates), 2)),
        lambda room: settle(windows, level, gates, offsets, tolerance / 5, room, ends),
    )
    return thin(path, ends, 0.75 * tolerance)


def _filled(room: Any, fill: Callable[[Any], int]) -> Any:
    """The rows that a kernel writes, running it again if it asks for more room."""
    count = fill(room)
    if count > len(room):
        fill(room := np.empty((count, *room.shape[1:]), room.dtype))
    return room[:count]
