"""Dashed strokes as the solid pieces that a pen draws."""

import dataclasses

import numpy as np

from firmware_sim.core.arrays import spread
from plotterlab.errors import InputError
from plotterlab.strokes.program import DASH_MM, StrokeProgram

GAP = 0.5  # of a dash's length
MAX_DASHES = 5_000_000


def expand_dashes(program: StrokeProgram) -> StrokeProgram:
    """Every dash becomes a stroke. The pattern is stretched a little so that a line ends on whole dashes."""
    if not program.dash.any():
        return program
    first, last = program.offsets[:-1], program.offsets[1:] - 1
    along = np.concatenate([[0.0], np.cumsum(np.hypot(*np.diff(program.vertices, axis=0).T))])
    length = along[last] - along[first]
    # An open line has one gap fewer than it has dashes. A closed one needs that gap too.
    closed = (program.vertices[first] == program.vertices[last]).all(axis=1)
    spare = np.where(closed, 0.0, GAP)
    nominal = np.array([np.inf, *DASH_MM[1:]])[program.dash]
    wanted = np.maximum(np.rint((length / nominal + spare) / (1 + GAP)), 1)
    if wanted.sum() > MAX_DASHES + len(program):
        raise InputError(f"the drawing has more than {MAX_DASHES:,} dashes")
    counts = wanted.astype(np.int64)
    dash = length / (counts * (1 + GAP) - spare)

    parent, number = spread(counts)
    begin = along[first][parent] + number * (dash * (1 + GAP))[parent]
    end = begin + dash[parent]
    whole = counts[parent] == 1
    low = np.where(whole, first[parent], np.searchsorted(along, begin, "right") - 1)
    high = np.where(whole, last[parent], np.searchsorted(along, end, "left"))
    low, high = low.clip(first[parent], last[parent]), high.clip(first[parent], last[parent])

    offsets = np.concatenate([[0], np.cumsum(high - low + 1)])
    vertices = program.vertices[np.arange(offsets[-1]) + np.repeat(low - offsets[:-1], high - low + 1)]
    for rows, distance in ((offsets[:-1], begin), (offsets[1:] - 1, end)):
        for axis in (0, 1):
            vertices[rows[~whole], axis] = np.interp(distance[~whole], along, program.vertices[:, axis])
    return dataclasses.replace(program.rebuilt(vertices, offsets, parent), dash=np.zeros(len(parent), np.uint8))
