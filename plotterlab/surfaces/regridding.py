"""Zsombor-Murray's regridding of scattered points: the baseline that the paper's mesh is meant to beat.

Cover the n points with about n/2 cells. A node's height is that of the plane through the three points nearest
to it. A node with fewer than three points in the cells around it has no height.

We depart from the paper where those three are so nearly in line that their plane would magnify their errors
more than MAX_LEVERAGE times. The next nearest three then serve, or in the end the nearest point alone.
"""

import itertools
import math

import numpy as np
from scipy.spatial import KDTree

from firmware_sim.core.arrays import Flags, Floats
from plotterlab.fields.values import Grid, Points
from plotterlab.surfaces.mesh import cross
from plotterlab.surfaces.surface import Frame

MAX_LEVERAGE = 20.0
_CANDIDATES = 8


def regrid(points: Points) -> Grid:
    west, south, east, north = points.extent
    fewer, more = _cell_counts(len(points.z))
    columns, rows = (more, fewer) if east - west >= north - south else (fewer, more)
    x, y = np.linspace(west, east, columns + 1), np.linspace(south, north, rows + 1)
    frame, defined = Frame.around(points), _supported(points, x, y)
    row, column = np.nonzero(defined)
    z = np.full(defined.shape, np.nan)
    z[defined] = _on_planes(frame.inward(points.x, points.y), points.z, frame.inward(x[column], y[row]))
    return Grid.of(z, x, y, points.about)


def _cell_counts(points: int) -> tuple[int, int]:
    """Return the last of 1 × 1, 1 × 2, 2 × 2, 2 × 3, ... that is no more than half the number of points."""
    side = math.isqrt(points // 2)
    return side, side + (side * (side + 1) <= points // 2)


def _supported(points: Points, x: Floats, y: Floats) -> Flags:
    """Return the nodes with three or more points in the cells that share them, edges included."""
    cell = np.array([x[-1] - x[0], y[-1] - y[0]]) / (len(x) - 1, len(y) - 1)
    in_cells = KDTree(np.column_stack([points.x - x[0], points.y - y[0]]) / cell)
    nodes = np.stack(np.meshgrid(np.arange(len(x)), np.arange(len(y))), axis=-1)
    return np.asarray(in_cells.query_ball_point(nodes, 1 + 1e-6, p=np.inf, return_length=True) >= 3)


def _on_planes(positions: Floats, z: Floats, nodes: Floats) -> Floats:
    _, nearest = KDTree(positions).query(nodes, min(_CANDIDATES, len(z)))
    heights, waiting = z[nearest[:, 0]], np.arange(len(nodes))
    for three in sorted(itertools.combinations(range(nearest.shape[1]), 3), key=lambda ranks: ranks[::-1]):
        corners = nearest[waiting][:, three]
        rays = positions[corners] - nodes[waiting, None]
        weights = cross(np.roll(rays, -1, axis=1), np.roll(rays, 1, axis=1))
        areas, spread = weights.sum(axis=1), np.abs(weights).sum(axis=1)
        sound = np.abs(areas) * MAX_LEVERAGE > spread + 1e-6 * (rays**2).sum(axis=(1, 2))
        base = heights[waiting[sound], None]  # heights are taken from this, so that a flat region stays flat
        heights[waiting[sound]] += (weights[sound] * (z[corners[sound]] - base)).sum(axis=1) / areas[sound]
        waiting = waiting[~sound]
    return heights
