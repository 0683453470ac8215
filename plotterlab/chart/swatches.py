"""A pen test: a small swatch for each pen, which shows a dry tip, a bent one and a wrong colour."""

from collections.abc import Sequence

import numpy as np

from firmware_sim.core.arrays import Floats
from plotterlab.chart.lettering import letter
from plotterlab.strokes.program import StrokeProgram

_SIDE, _GAP = 10.0, 3.0  # mm
_WIDTH = 2.6 * _SIDE + _GAP
_HATCH_LINES = 21


def swatches(pens: Sequence[int], room: tuple[float, float]) -> StrokeProgram:
    """Return the swatches in rows, from the lower left of a page of this width and height."""
    columns = max(1, int((room[0] + _GAP) // _WIDTH))
    lines, owners = [], []
    for index, pen in enumerate(pens):
        row, column = divmod(index, columns)
        strokes = _swatch(pen)
        lines += [stroke + np.array([column * _WIDTH, row * (_SIDE + _GAP)]) for stroke in strokes]
        owners += [pen] * len(strokes)
    return StrokeProgram.from_lines(lines, room, pen=owners)


def _swatch(pen: int) -> list[Floats]:
    """Return a hatched square, a ring with spokes in eight directions, and the pen's number."""
    heights = np.repeat(np.linspace(0, _SIDE, _HATCH_LINES), 2)
    hatching = np.column_stack([np.resize([0, _SIDE, _SIDE, 0], len(heights)), heights])
    angles, middle = np.linspace(0, 2 * np.pi, 49), np.array([1.6, 0.5]) * _SIDE
    ring = middle + _SIDE / 2 * np.column_stack([np.cos(angles), np.sin(angles)])
    spokes = [np.array([middle + (end - middle) / 4, end]) for end in ring[:-1:6]]
    number = letter(str(pen), (2.38 * _SIDE, _SIDE / 2), 0.4 * _SIDE / len(str(pen)) ** 0.7)
    return [hatching, ring, *spokes, *number]
