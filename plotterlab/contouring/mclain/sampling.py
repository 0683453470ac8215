"""McLain's section 5: least-squares heights at the nodes of a square mesh, which is laid over scattered points."""

import math
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from firmware_sim.core.arrays import Flags, Floats
from firmware_sim.core.polylines import Polylines
from plotterlab.contouring.hull import clip, rows_inside
from plotterlab.contouring.mclain.options import Options
from plotterlab.errors import InputError
from plotterlab.fields.values import Grid, Points
from plotterlab.surfaces.bicubic import subdivide
from plotterlab.surfaces.least_squares import WeightedLeastSquares

_MARGIN = 4  # windows beyond the outline, since a natural spline is least accurate at its ends
_FEWEST_ACROSS, _MOST_ACROSS = 160, 2000  # windows: the fewest that we choose, and the most that can be asked for
_MESH_WINDOWS = 160_000  # the most that we choose over the bounding box, or four for each point


def surface(points: Points, options: Options) -> WeightedLeastSquares:
    """Return the surface that the mesh samples."""
    settings: dict[str, Any] = dict(vars(options.stretched(1.0)))
    del settings["mesh"], settings["hull"]
    return WeightedLeastSquares.fit(points.x, points.y, points.z, **settings)


def sample_mesh(points: Points, outline: Floats, options: Options) -> Grid:
    """Return a mesh with heights at the nodes that are in or near the outline, and not beside a discontinuity."""
    options = options.stretched(1.0)
    west, south, east, north = points.extent
    window = max(east - west, north - south) / _windows_across(points, options)
    x, y = (
        low + window * np.arange(-_MARGIN, math.ceil((high - low) / window - 1e-3) + _MARGIN + 1)
        for low, high in ((west, east), (south, north))
    )
    left, right = rows_inside(outline, y, (_MARGIN + 0.37) * window)  # not a whole number, so no node is on the limit
    wanted = (x >= left[:, None]) & (x <= right[:, None])
    for line in options.discontinuities or ():
        wanted &= ~_nodes_beside((np.asarray(line) - (x[0], y[0])) / window, wanted.shape)
    rows, columns = np.nonzero(wanted)
    z = np.full(wanted.shape, np.nan)
    z[wanted] = surface(points, options)(x[columns], y[rows])
    return Grid.of(z, x, y)


def _windows_across(points: Points, options: Options) -> int:
    """Return the number of windows along the longer side. By default about four lie between neighbouring points."""
    if options.mesh is not None:
        if not 1 <= options.mesh <= _MOST_ACROSS:
            raise InputError(f"mesh must be from 1 to {_MOST_ACROSS}, not {options.mesh}")
        return options.mesh
    positions = np.column_stack([points.x, points.y])
    short, long = np.sort(np.ptp(positions, axis=0))
    neighbour = np.median(KDTree(positions).query(positions[:: 1 + len(positions) // 2000], [2])[0])
    wanted = np.inf if options.discontinuities else 4 * long / neighbour
    affordable = math.sqrt(max(_MESH_WINDOWS, 4 * len(positions)) * long / short)
    return round(max(_FEWEST_ACROSS, min(wanted, affordable, _MOST_ACROSS)))


def _nodes_beside(line: Floats, shape: tuple[int, ...]) -> Flags:
    """Mark the nodes nearest to a polyline that is given in columns and rows. Every window it crosses has one."""
    beside, (depth, width) = np.zeros(shape, bool), shape
    box = np.array([[0, 0], [width - 1, 0], [width - 1, depth - 1], [0, depth - 1]], np.float64)
    for piece in clip(Polylines.of([line]), box).lines():
        parts = 1 + (4 * np.abs(np.diff(piece, axis=0)).max(axis=1)).astype(np.int64)
        columns, rows = (np.rint(subdivide(values, parts)).astype(np.int64) for values in piece.T)
        beside[rows, columns] = True
    return beside
