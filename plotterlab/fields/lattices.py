"""Recognising a grid in a list of points, also where some of its nodes are absent."""

from typing import NamedTuple

import numpy as np

from firmware_sim.core.arrays import Flags, Floats, Ints
from plotterlab.fields.read_options import MAX_CELLS

_SAME = 1e-9  # of the data's span: coordinates as close as this differ only by rounding
_FEWEST = 16  # points: fewer are a grid only if they fill it
_SPARSEST = 50  # nodes for each point
_IN_CELLS = 0.9  # the share of the points that must be corners of whole cells
_REGULAR = 0.75  # the share of the steps that must be equal, for a longer one to mean absent lines


class Lattice(NamedTuple):
    z: Floats  # NaN where a node is absent
    x: Floats
    y: Floats


def find_lattice(x: Floats, y: Floats, z: Floats, evenly_spaced: bool) -> Lattice | None:
    """Return the grid that the points lie on, or None if they are scattered.

    Points with rounded coordinates also lie on a lattice, but few of them make whole cells. If the lattice is
    expected to be `evenly_spaced`, as a map's is, a whole row or column that is absent leaves a hole too.
    """
    xs, ys = _lines(x), _lines(y)
    nodes = len(xs) * len(ys)
    if min(len(xs), len(ys)) < 2 or not len(z) <= nodes <= min(_SPARSEST * len(z), MAX_CELLS):
        return None
    if evenly_spaced:
        xs, ys = _with_absent_lines(xs), _with_absent_lines(ys)
    row, column = _line_of(y, ys), _line_of(x, xs)
    present = np.zeros((len(ys), len(xs)), np.bool_)
    present[row, column] = True
    if np.count_nonzero(present) < len(z):  # a position is repeated
        return None
    if nodes > len(z) and (len(z) < _FEWEST or np.count_nonzero(_cell_corners(present)) < _IN_CELLS * len(z)):
        return None
    heights = np.full(present.shape, np.nan)
    heights[row, column] = z
    return Lattice(heights, xs, ys)


def whole_cells(known: Flags) -> Flags:
    """Return which cells have all four of their corners among the `known` nodes."""
    return known[1:, 1:] & known[1:, :-1] & known[:-1, 1:] & known[:-1, :-1]


def _cell_corners(present: Flags) -> Flags:
    return ~whole_cells(~np.pad(whole_cells(present), 1))


def _lines(coordinate: Floats) -> Floats:
    values = np.unique(coordinate)
    return values[np.diff(values, prepend=-np.inf) > _SAME * np.ptp(values)]


def _line_of(coordinate: Floats, lines: Floats) -> Ints:
    return np.searchsorted(lines, coordinate, side="right") - 1


def _with_absent_lines(lines: Floats) -> Floats:
    """Put a line into each gap of a whole number of steps. A spacing that widens towards an end has no gaps."""
    steps = np.diff(lines)
    multiples = steps / np.median(steps)
    single = abs(multiples - 1) < 0.02
    flanked = np.append(False, single[:-1]) & np.append(single[1:], False)
    gap = flanked & (multiples > 1.5) & (abs(multiples - np.rint(multiples)) < 0.02 * multiples)
    if not (single | gap).all() or single.mean() < _REGULAR:
        return lines
    return np.sort(np.append(lines, lines[:-1][gap] + np.median(steps)))
