"""Cutting gaps in ink for what is lettered over it.

A position on the ink is one number: vertex i is at i, and i + t lies on the way to vertex i + 1. Each gap
takes open intervals out of that line, as does the jump between two strokes. What is left are the new strokes.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from firmware_sim.core.arrays import Floats, Ints, offsets_of, spread
from firmware_sim.core.clipping import spans_inside
from firmware_sim.core.polylines import Polylines
from plotterlab.strokes.program import StrokeProgram

CRUMB_MM = 0.3  # a shorter remnant is not worth a pen lift
_SHORT_MM = 0.5  # a segment no longer than this is looked up by its start alone


class Gap(NamedTuple):
    """A rectangle, turned about its centre."""

    x: float
    y: float
    half_width: float
    half_height: float
    angle: float = 0.0


def cut(program: StrokeProgram, gaps: Sequence[Gap], step: float) -> StrokeProgram:
    """Return the ink outside the gaps. `exact` strokes are cut on their lattice, whose side is `step` mm."""
    if not len(program) or not gaps:
        return program
    starts, last = program.vertices, program.offsets[1:] - 1
    ends = np.roll(starts, -1, axis=0)
    ends[last] = starts[last]
    table = np.array(gaps)
    segment, gap = _near(starts, ends, table)
    enter, leave = _crossing(starts[segment], ends[segment], table[gap])
    hit = enter < leave
    segment, enter, leave = segment[hit], enter[hit], leave[hit]

    stroke = np.searchsorted(last, segment)
    steps = np.maximum(np.rint(np.abs(ends[segment] - starts[segment]).max(axis=1) / step), 1)
    enter = np.where(program.exact[stroke], np.floor(enter * steps) / steps, enter)
    leave = np.where(program.exact[stroke], np.ceil(leave * steps) / steps, leave)
    enter[segment == last[stroke]] = -1e-6  # a stroke's last vertex, or a dot, goes with its gap
    return _remainder(program, np.append(segment + enter, last), np.append(segment + leave, last + 1))


def _near(starts: Floats, ends: Floats, gaps: Floats) -> tuple[Ints, Ints]:
    """Return pairs of a segment and a gap that may touch, found on a coarse grid."""
    reach = np.hypot(gaps[:, 2], gaps[:, 3])[:, None] + _SHORT_MM
    low, high = gaps[:, :2] - reach, gaps[:, :2] + reach
    side = max(float(reach.mean()) / 2, float(np.ptp(gaps[:, :2])) / 1000)
    origin = low.min(axis=0) - 2 * side  # the outermost squares are empty, and stand for all beyond them
    shape = ((high.max(axis=0) - origin) / side).astype(np.int64) + 2

    def index(points: Floats) -> list[Ints]:
        return [((points[:, i] - origin[i]) / side).astype(np.int64).clip(0, shape[i] - 1) for i in (0, 1)]

    def covered(low: Floats, high: Floats) -> tuple[Ints, Ints]:
        (left, bottom), (right, top) = index(low), index(high)
        item, rank = spread((right - left + 1) * (top - bottom + 1))
        across, up = np.divmod(rank, (top - bottom + 1)[item])
        return item, (left[item] + across) * shape[1] + bottom[item] + up

    gap, gap_square = covered(low, high)
    counts = np.bincount(gap_square, minlength=shape.prod())
    across, up = index(starts)
    is_long = np.hypot(*(ends - starts).T) > _SHORT_MM
    short, long = np.flatnonzero(~is_long & (counts[across * shape[1] + up] > 0)), np.flatnonzero(is_long)
    item, square = covered(np.minimum(starts[long], ends[long]), np.maximum(starts[long], ends[long]))
    segment, square = np.append(short, long[item]), np.append(across[short] * shape[1] + up[short], square)
    visit, rank = spread(counts[square])
    return segment[visit], gap[np.argsort(gap_square)][(np.cumsum(counts) - counts)[square[visit]] + rank]


def _crossing(starts: Floats, ends: Floats, gaps: Floats) -> tuple[Floats, Floats]:
    """Return where each segment enters and leaves its gap, from 0 to 1."""
    cos, sin = np.cos(gaps[:, 4]), np.sin(gaps[:, 4])

    def unturned(vectors: Floats) -> Floats:
        x, y = vectors.T
        return np.column_stack([x * cos + y * sin, y * cos - x * sin])

    return spans_inside(unturned(starts - gaps[:, :2]), unturned(ends - starts), -gaps[:, 2:4], gaps[:, 2:4])


def _remainder(program: StrokeProgram, lows: Floats, highs: Floats) -> StrokeProgram:
    """Return what the open intervals from `lows` to `highs` leave of the program."""
    order = np.argsort(lows)
    begin, end = np.append(0.0, np.maximum.accumulate(highs[order])[:-1]), lows[order]
    begin, end = begin[begin <= end], end[begin <= end]
    parent = np.searchsorted(program.offsets, begin, side="right") - 1
    along = Polylines.within(program).distances()
    index = np.arange(len(along), dtype=np.float64)
    whole = (begin == program.offsets[parent]) & (end == program.offsets[parent + 1] - 1)
    keep = whole | (np.interp(end, index, along) - np.interp(begin, index, along) >= CRUMB_MM)
    begin, end, parent = begin[keep], end[keep], parent[keep]

    counts = (np.ceil(end) - np.floor(begin)).astype(np.int64) + 1
    piece, rank = spread(counts)
    places = np.clip(np.floor(begin)[piece] + rank, begin[piece], end[piece])
    vertices = np.column_stack([np.interp(places, index, axis) for axis in program.vertices.T])
    return program.rebuilt(vertices, offsets_of(counts), parent)
