"""A StrokeProgram taken apart into straight segments, and put together again."""

from typing import NamedTuple

import numpy as np

from firmware_sim.core.arrays import Floats, Ints
from plotterlab.strokes.program import StrokeProgram


class Segments(NamedTuple):
    """In drawing order. A dot is a segment that ends where it starts."""

    start: Floats
    end: Floats
    stroke: Ints


def segments_of(program: StrokeProgram) -> Segments:
    counts = np.diff(program.offsets)
    opens = np.ones(len(program.vertices), bool)
    opens[program.offsets[1:] - 1] = counts == 1
    rows = np.flatnonzero(opens)
    stroke = np.repeat(np.arange(len(program)), np.maximum(counts - 1, 1))
    return Segments(program.vertices[rows], program.vertices[rows + (counts[stroke] > 1)], stroke)


def from_segments(program: StrokeProgram, segments: Segments) -> StrokeProgram:
    """What is left of `program` as `segments`. Neighbours from one stroke that still meet stay joined."""
    start, end, stroke = segments
    opens = np.ones(len(stroke), bool)
    opens[1:] = (stroke[1:] != stroke[:-1]) | (start[1:] != end[:-1]).any(axis=1)
    wanted = np.column_stack([opens, (start != end).any(axis=1)])
    counts = wanted.sum(axis=1)
    offsets = np.append((np.cumsum(counts) - counts)[opens], counts.sum())
    return program.rebuilt(np.stack([start, end], axis=1)[wanted], offsets, stroke[opens])
