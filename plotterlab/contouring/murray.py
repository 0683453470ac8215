"""Murray (1968), "A method of objective contour construction": straight segments, cell by cell.

A film recorder has no pen to lift, so order costs nothing and no line need be followed. The signs (-, 0, +) of
a cell's corners against the level pick its segments from a table: 81 patterns, or 41 up to a change of sign.
Lines cross in a saddle, on purpose. A flat region on the level is outlined, and an edge may be struck twice.

The paper's interval, scaled by a power of 2, is `choose_levels(halving=True)`. Its rule for marking highs and lows
is `extrema`. The chart uses that only on request: by default it marks just the chief summits and pits.

Where we depart from the paper: one scan serves all levels, and a cell with no data at a corner is left blank.
The figure that held the table is lost from the copy we read, so the table follows the text; the cases with two
diagonal zeros or with three zeros are our reading of it.
"""

import dataclasses
import itertools
import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from firmware_sim.core.arrays import Flags, Floats, Ints
from firmware_sim.core.compiled import kernel
from plotterlab.contouring.contours import Contours, Lattice, check_crossings
from plotterlab.fields.values import Grid, height_range

# The signs at the NW, SW, NE and SE corners, and the segments, each with the higher side on its left. NW is a
# corner. N is where the level crosses the north edge, or that edge's middle if all of it is on the level.
CASES = {
    "0000": "",             "000+": "NE-SW",        "00+-": "NW-SW W-E",    "00+0": "NW-SE",
    "00++": "NW-SW",        "0+--": "S-NW",         "0+-0": "SE-NW",        "0+-+": "E-NW",
    "0+0-": "NE-NW S-N",    "0+00": "SE-NW",        "0+0+": "NE-NW",        "0++-": "S-E",
    "0++0": "",             "0+++": "",             "+---": "W-N",          "+--0": "W-N",
    "+--+": "W-E S-N",      "+-0-": "W-NE",         "+-00": "W-E SE-NE",    "+-0+": "W-S",
    "+-+-": "W-E",          "+-+0": "W-SE",         "+-++": "W-S",          "+0--": "SW-N",
    "+0-0": "S-N SW-SE",    "+0-+": "E-N",          "+00-": "SW-NE",        "+000": "SW-NE",
    "+00+": "",             "+0+-": "SW-E",         "+0+0": "SW-SE",        "+0++": "",
    "++--": "S-N",          "++-0": "SE-N",         "++-+": "E-N",          "++0-": "S-NE",
    "++00": "SE-NE",        "++0+": "",             "+++-": "S-E",          "+++0": "",
    "++++": "",
}  # fmt: skip
_SIGNS = "-0+"
_PLACES = {  # each lies between two corners, numbered in the order of the signs
    "NW": (0, 0), "SW": (1, 1), "NE": (2, 2), "SE": (3, 3), "N": (0, 2), "S": (1, 3), "W": (0, 1), "E": (2, 3),
}  # fmt: skip


@dataclass(frozen=True)
class Options:
    smooth: bool = field(
        default=False, metadata={"help": "first replace each inner value G by (8G + its 4 neighbours) / 12"}
    )

    @property
    def straight(self) -> bool:
        return True


class Extrema(NamedTuple):
    """The nodes that Murray marks, with ⊕ or ⊖."""

    rows: Ints
    columns: Ints
    is_high: Flags
    labelled: Flags  # whether the value is written too


def contour(grid: Grid, levels: Floats, tolerance: float, lattice: Lattice | None, options: Options) -> Contours:
    z = (smoothed(grid) if options.smooth else grid).z
    counts = np.zeros(len(levels), np.int64)
    _scan_squares(z, grid.x, grid.y, levels, np.empty((6, 3)), counts, np.empty((0, 2, 2)))
    check_crossings(int(counts.sum()))
    segments = np.empty((counts.sum(), 2, 2))
    _scan_squares(z, grid.x, grid.y, levels, np.empty((6, 3)), np.cumsum(counts) - counts, segments)
    offsets, level_index = 2 * np.arange(len(segments) + 1), np.repeat(np.arange(len(levels)), counts)
    return Contours(levels, segments.reshape(-1, 2), offsets, level_index, grid.extent)


def smoothed(grid: Grid) -> Grid:
    """Apply the paper's smoother. Values on the border or beside a hole stay as they are, and so do flat regions."""
    z = grid.z.copy()
    inner = z[1:-1, 1:-1]
    excess = (z[:-2, 1:-1] - inner) + (z[2:, 1:-1] - inner) + (z[1:-1, :-2] - inner) + (z[1:-1, 2:] - inner)
    inner += np.nan_to_num(excess) / 12
    return dataclasses.replace(grid, heights=z)


def extrema(grid: Grid, levels: Floats) -> Extrema:
    """Return the nodes that are strictly above, or strictly below, all of their eight neighbours that have data.

    The paper writes the value of an absolute extremum, and of one that differs from the nearest contour by more
    than a tenth of the interval. Between uneven levels we take the interval in which the value lies.
    """
    z, around = grid.z, np.pad(grid.z, 1, constant_values=np.nan)
    highest, lowest = np.full((2, *z.shape), np.nan)
    for i, j in itertools.product(range(3), repeat=2):
        if (i, j) != (1, 1):
            neighbour = around[i : i + z.shape[0], j : j + z.shape[1]]
            highest, lowest = np.fmax(highest, neighbour), np.fmin(lowest, neighbour)
    rows, columns = np.nonzero((z > highest) | (z < lowest))
    values = z[rows, columns]
    labelled = np.ones(len(values), np.bool_)
    if len(levels) > 1:
        above = np.clip(np.searchsorted(levels, values), 1, len(levels) - 1)
        gap = np.minimum(np.abs(values - levels[above - 1]), np.abs(values - levels[above]))
        labelled = (gap > np.diff(levels)[above - 1] / 10) | np.isin(values, height_range(grid))
    return Extrema(rows, columns, values > highest[rows, columns], labelled)


def _all_cases() -> Ints:
    """Return a table [pattern, segment, end, corner] for all 81 patterns, with -1 where there is no segment."""
    table = np.full((81, 2, 2, 2), -1, np.int64)
    for pattern, signs in enumerate(map("".join, itertools.product(_SIGNS, repeat=4))):
        case, way = (signs, 1) if signs in CASES else (signs.translate(str.maketrans("+-", "-+")), -1)
        for i, segment in enumerate(CASES[case].split()):
            table[pattern, i] = [_PLACES[place] for place in segment.split("-")[::way]]
    return table


_TABLE = _all_cases()


@kernel
def _scan_squares(z: Floats, x: Floats, y: Floats, levels: Floats, points: Floats, cursors: Ints, out: Floats) -> None:
    """Write each level's segments from its cursor on. With no `out`, only advance the cursors.

    `points` is room for x, y and height at the four corners, and then at a segment's two ends.
    """
    first = 0  # the first level that is not below the square
    for row in range(len(y) - 1):
        for column in range(len(x) - 1):
            nw, sw, ne, se = z[row + 1, column], z[row, column], z[row + 1, column + 1], z[row, column + 1]
            if math.isnan(nw + sw + ne + se):
                continue
            low, high = min(min(nw, sw), min(ne, se)), max(max(nw, sw), max(ne, se))
            while first > 0 and levels[first - 1] >= low:
                first -= 1
            while first < len(levels) and levels[first] < low:
                first += 1
            for k in range(first, len(levels)):
                if levels[k] > high:
                    break
                pattern = 0
                for corner in range(4):
                    i, j = row + 1 - (corner & 1), column + (corner >> 1)
                    delta = z[i, j] - levels[k]
                    points[corner, 0], points[corner, 1], points[corner, 2] = x[j], y[i], delta
                    pattern = 3 * pattern + (delta >= 0) + (delta > 0)
                for segment in range(2):
                    if _TABLE[pattern, segment, 0, 0] < 0:
                        break
                    for end in range(2):
                        a, b = _TABLE[pattern, segment, end, 0], _TABLE[pattern, segment, end, 1]
                        t = 0.5 if points[a, 2] == points[b, 2] else points[a, 2] / (points[a, 2] - points[b, 2])
                        for axis in range(2):
                            points[4 + end, axis] = points[a, axis] + t * (points[b, axis] - points[a, axis])
                    if points[4, 0] != points[5, 0] or points[4, 1] != points[5, 1]:
                        if len(out):
                            n = cursors[k]
                            out[n, 0, 0], out[n, 0, 1] = points[4, 0], points[4, 1]
                            out[n, 1, 0], out[n, 1, 1] = points[5, 0], points[5, 1]
                        cursors[k] += 1
