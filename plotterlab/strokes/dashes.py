"""Dashed strokes as the solid pieces that a pen draws."""

import dataclasses

import numpy as np

from firmware_sim.core.arrays import spread
from firmware_sim.core.dashing import pieces
from firmware_sim.core.polylines import Polylines
from plotterlab.errors import InputError
from plotterlab.strokes.program import DASH_MM, StrokeProgram

GAP = 0.5  # of a dash's length
MAX_DASHES = 5_000_000


def expand_dashes(program: StrokeProgram) -> StrokeProgram:
    """Make every dash a stroke. The pattern is stretched a little so that a line ends on whole dashes."""
    if not program.dash.any():
        return program
    lines = Polylines.within(program)
    along = lines.distances()
    length = along[lines.last] - along[lines.first]
    # An open line has one gap fewer than it has dashes. A closed one needs that gap too.
    spare = np.where(lines.closed, 0.0, GAP)
    nominal = np.array([np.inf, *DASH_MM[1:]])[program.dash]
    wanted = np.maximum(np.rint((length / nominal + spare) / (1 + GAP)), 1)
    if wanted.sum() > MAX_DASHES + len(program):
        raise InputError(f"the drawing has more than {MAX_DASHES:,} dashes")
    counts = wanted.astype(np.int64)
    dash = length / (counts * (1 + GAP) - spare)

    parent, number = spread(counts)
    begin = along[lines.first][parent] + number * (dash * (1 + GAP))[parent]
    end = np.where(counts[parent] == 1, np.inf, begin + dash[parent])
    solid = program.rebuilt(*pieces(lines, parent, begin, end), parent)
    return dataclasses.replace(solid, dash=np.zeros(len(parent), np.uint8))
