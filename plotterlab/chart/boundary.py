"""Where the data end, so that contours do not stop in mid-air."""

import numpy as np

from firmware_sim.core.arrays import Flags, Floats
from plotterlab.chart.chaining import chain
from plotterlab.chart.layout import Layout
from plotterlab.chart.lettering import Lines
from plotterlab.chart.measuring import MeasuredLines
from plotterlab.fields.values import Field, Grid, Points

_SHORTEST = 4.0  # in text heights: a smaller hole goes without an outline
_MOST_LINES = 100
_MOST_EDGES = 500_000  # more than this is speckle, not a shape


def boundary(field: Field, layout: Layout) -> Lines:
    """The convex hull of points; or the edge of a grid's no-data areas, which the frame completes."""
    if isinstance(field, Points):
        from plotterlab.contouring.hull import outline_of  # brings in scipy

        corners = layout.to_page(outline_of(field))
        return [np.concatenate([corners, corners[:1]])]
    edges = _hole_edges(field)
    if not 0 < len(edges) <= _MOST_EDGES:
        return []
    outlines, _ = chain(layout.to_page(edges), np.zeros(len(edges), np.int64))
    length = MeasuredLines.of(outlines).length
    longest = np.argsort(-length, kind="stable")[:_MOST_LINES]
    return list(outlines.take(longest[length[longest] >= _SHORTEST * layout.text]).lines())


def _hole_edges(grid: Grid) -> Floats:
    """The edges, as (n, 2, 2), between a cell with four heights and a cell without."""
    known = ~np.isnan(grid.z)
    whole: Flags = known[1:, 1:] & known[1:, :-1] & known[:-1, 1:] & known[:-1, :-1]
    x, y = grid.x, grid.y
    row, column = np.nonzero(whole[:, 1:] != whole[:, :-1])
    upright = [x[column + 1], y[row], x[column + 1], y[row + 1]]
    row, column = np.nonzero(whole[1:] != whole[:-1])
    level = [x[column], y[row + 1], x[column + 1], y[row + 1]]
    return np.concatenate([np.column_stack(upright), np.column_stack(level)]).reshape(-1, 2, 2)
