"""Where the data end, so that contours do not stop in mid-air."""

from typing import NamedTuple

import numpy as np

from firmware_sim.core.arrays import Floats
from firmware_sim.core.polylines import Polylines
from plotterlab.chart.chaining import chain
from plotterlab.chart.layout import Layout
from plotterlab.chart.lettering import Lines
from plotterlab.chart.measuring import MeasuredLines
from plotterlab.fields.lattices import whole_cells
from plotterlab.fields.values import Field, Grid, Points

_SHORTEST = 4.0  # in text heights: a smaller hole goes without an outline
_MOST_LINES = 100
_MOST_EDGES = 500_000  # more than this is speckle, not a shape


class Reach(NamedTuple):
    """How far from scattered points the contours were drawn."""

    hull: bool = True  # only inside their convex hull
    max_distance: float | None = None  # in units of y


WITHIN_HULL = Reach()


def boundary(field: Field, layout: Layout, reach: Reach = WITHIN_HULL) -> Lines:
    """Return the outline of the ground that was contoured. Where it follows the frame, it is left to the frame."""
    outlines = _round_points(field, layout, reach) if isinstance(field, Points) else _round_cells(field, layout)
    length = MeasuredLines.of(outlines).length
    longest = np.argsort(-length, kind="stable")[:_MOST_LINES]
    return list(outlines.take(longest[length[longest] >= _SHORTEST * layout.text]).lines())


def _round_points(points: Points, layout: Layout, reach: Reach) -> Polylines:
    from plotterlab.contouring.hull import outline_of  # brings in scipy

    corners = layout.to_page(outline_of(points, reach.hull))
    if reach.max_distance is None:
        return Polylines.of([np.concatenate([corners, corners[:1]])] if reach.hull else [])
    import shapely

    from plotterlab.contouring.reach import covered

    rings = [shapely.LineString(layout.to_page(ring)) for ring in covered(points, reach.max_distance).lines()]
    ground = shapely.build_area(shapely.MultiLineString(rings)) & shapely.Polygon(corners)
    return Polylines.of(map(shapely.get_coordinates, shapely.get_rings(shapely.get_parts(ground))))


def _round_cells(grid: Grid, layout: Layout) -> Polylines:
    edges = _hole_edges(grid)
    if not 0 < len(edges) <= _MOST_EDGES:
        return Polylines.of([])
    return chain(layout.to_page(grid.place(edges)), np.zeros(len(edges), np.int64))[0]


def _hole_edges(grid: Grid) -> Floats:
    """Return the edges, as (n, 2, 2), between a cell with four heights and a cell without.

    A mesh does not fill its frame, so all beyond its border counts as a hole.
    """
    known = ~np.isnan(grid.z)
    if known.all() and not grid.mesh:
        return np.empty((0, 2, 2))
    whole = np.pad(whole_cells(known), 1, "constant" if grid.mesh else "edge")
    x, y = grid.x, grid.y
    row, column = np.nonzero(whole[1:-1, 1:] != whole[1:-1, :-1])
    upright = [x[column], y[row], x[column], y[row + 1]]
    row, column = np.nonzero(whole[1:, 1:-1] != whole[:-1, 1:-1])
    level = [x[column], y[row], x[column + 1], y[row]]
    return np.concatenate([np.column_stack(upright), np.column_stack(level)]).reshape(-1, 2, 2)
