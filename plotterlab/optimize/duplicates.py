"""Dropping ink that the drawing lays down twice: repeated segments, and overlaps along one straight line."""

import numpy as np

from firmware_sim.core.polylines import Polylines, Segments
from plotterlab.optimize.indexing import kinds
from plotterlab.strokes.program import StrokeProgram

# Segments count as on one line only if they agree this closely, far below any error that shows.
_ANGLE, _DISTANCE = 1e-8, 1e-4


def without_duplicates(program: StrokeProgram) -> StrokeProgram:
    """Sweep along each line, and keep of each segment only what the earlier ones have not covered."""
    start, end, stroke = Polylines.within(program).segments()
    step = end - start
    flip = (step @ (np.cos(1e-4), np.sin(1e-4)) < 0)[:, None]  # askew, so that no usual direction is a tie
    low, high, step = np.where(flip, end, start), np.where(flip, start, end), np.where(flip, -step, step)
    angle = np.arctan2(step[:, 1], step[:, 0])
    along = np.column_stack([np.cos(angle), np.sin(angle)])
    across = low[:, 1] * along[:, 0] - low[:, 0] * along[:, 1]
    begin, finish = (low * along).sum(axis=1), (high * along).sum(axis=1)

    line = (np.rint(across / _DISTANCE), np.rint(angle / _ANGLE), kinds(program)[stroke])
    order = np.lexsort((-finish, begin, *line))
    first_on_line = np.ones(len(order), bool)
    first_on_line[1:] = np.any([np.diff(key[order]) != 0 for key in line], axis=0)
    # Ranking the far ends line by line lets one running maximum serve all lines.
    by_finish = np.lexsort((finish, *line))
    rank = np.empty(len(order), np.int64)
    rank[by_finish] = np.arange(len(order))
    cover = np.roll(by_finish[np.maximum.accumulate(rank[order])], 1)

    kept = np.empty(len(order), bool)
    kept[order] = first_on_line | (finish[order] > finish[cover] + _DISTANCE)
    overlaps = ~first_on_line & (begin[order] < finish[cover])
    low[order[overlaps]] = high[cover[overlaps]]
    start, end = np.where(flip, high, low), np.where(flip, low, high)
    lines, parents = Segments(start[kept], end[kept], stroke[kept]).joined()
    return program.rebuilt(*lines, parents)
