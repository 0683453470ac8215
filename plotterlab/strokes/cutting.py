"""Strokes for a drag knife: the overcut, and the path that the carriage must take for the tip to follow a line.

The tip trails the carriage by the blade's offset. So the carriage runs each segment that far ahead, and at a corner
it swings round the tip, which stands still while the blade turns.
"""

import dataclasses

import numpy as np

from firmware_sim.core.arrays import offsets_of, ranges, spread
from firmware_sim.core.blade import headings, unit_vectors
from firmware_sim.core.dashing import pieces
from firmware_sim.core.polylines import Polylines
from plotterlab.strokes.dashes import expand_dashes
from plotterlab.strokes.options import Cutting
from plotterlab.strokes.program import StrokeProgram

_SWING = np.radians(20)  # to each chord of a swing


def for_blade(program: StrokeProgram, cutting: Cutting) -> StrokeProgram:
    """Return the carriage's path. The strokes must be in their final order, since the blade keeps its heading."""
    if not cutting.wanted or not len(program):
        return program
    program = expand_dashes(program.take(np.argsort(program.page, kind="stable")))
    lines = _compensated(_overcut(Polylines.within(program), cutting.overcut), cutting.blade_offset or 0.0)
    return dataclasses.replace(program, vertices=lines.vertices, offsets=lines.offsets)


def _overcut(lines: Polylines, length: float) -> Polylines:
    """Let each closed line run on over its own beginning, at most once round."""
    start = lines.distances()[lines.first]
    again = pieces(lines, np.arange(lines.line_count), start, start + length)
    both = Polylines.concatenate([lines, again])
    sizes = np.column_stack([lines.sizes, again.sizes * (lines.closed & (length > 0))])
    rows = ranges(both.first.reshape(2, -1).T.ravel(), sizes.ravel())
    return Polylines(both.vertices[rows], offsets_of(sizes.sum(axis=1))).without_repeats()


def _compensated(lines: Polylines, offset: float) -> Polylines:
    if not offset:
        return lines
    segments = lines.segments()
    heading = headings(segments)
    before = np.concatenate([heading[:1], heading[:-1]])
    turn = (heading - before + np.pi) % (2 * np.pi) - np.pi
    chords = np.ceil(abs(turn) / _SWING).astype(np.int64)
    segment, number = spread(chords + 2)  # the swing round a segment's start, and then its end
    at_end = number > chords[segment]
    angle = np.where(
        number >= chords[segment], heading[segment], before[segment] + number * (turn / np.maximum(chords, 1))[segment]
    )
    tip = np.where(at_end[:, None], segments.end[segment], segments.start[segment])
    offsets = offsets_of(chords + 2)[offsets_of(np.bincount(segments.line))]
    return Polylines(tip + offset * unit_vectors(angle), offsets).without_repeats()
