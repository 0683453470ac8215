"""Tidying lines that pass through nodes on their level.

Several crossings coincide at such a node, and a line runs out along a ridge or a channel of such nodes and back.
"""

from typing import NamedTuple

import numpy as np

from firmware_sim.core.arrays import Ints, offsets_of
from firmware_sim.core.compiled import kernel, plain_if
from firmware_sim.core.polylines import Polylines
from plotterlab.contouring.contours import Complexes, Contours, as_complex
from plotterlab.contouring.effort import is_small


class Tidied(NamedTuple):
    lines: Polylines
    vertex_rows: Ints  # where each of their vertices, and each of the lines, was before
    line_rows: Ints


def tidied(lines: Polylines) -> Tidied:
    """Return the lines without repeated vertices and spurs. A line that is nothing else is dropped."""
    path, lengths = np.arange(len(lines.vertices)), lines.sizes
    plain_if(is_small(len(path)), _drop_retraced)(as_complex(lines.vertices), path, lengths)
    path, kept = path[: lengths.sum()], np.flatnonzero(lengths)
    return Tidied(Polylines(lines.vertices.take(path, axis=0), offsets_of(lengths[kept])), path, kept)


def without_retracing(contours: Contours) -> tuple[Contours, Ints]:
    """Return the tidied contours, and the row that each of their vertices came from."""
    lines, vertex_rows, line_rows = tidied(Polylines.within(contours))
    return Contours(contours.levels, *lines, contours.level_index[line_rows], contours.extent), vertex_rows


@kernel
def _drop_retraced(points: Complexes, path: Ints, lengths: Ints) -> None:
    """Shorten the lines in place, to nothing if need be.

    Of the crossings at one place the last is kept, since in Wirth's method its arc is the one that leads on.
    """
    read = used = 0
    for line in range(len(lengths)):
        start = used
        for _ in range(lengths[line]):
            if used > start and points[path[read]] == points[path[used - 1]]:
                used -= 1
            elif used > start + 1 and points[path[read]] == points[path[used - 2]]:
                used -= 2
            path[used] = path[read]
            read, used = read + 1, used + 1
        ridge = 0  # that a ring began on
        if points[path[start]] == points[path[used - 1]]:
            while used - start > 2 * ridge + 3 and points[path[start + ridge + 1]] == points[path[used - ridge - 2]]:
                ridge += 1
        if ridge:
            used -= 2 * ridge
            for i in range(start, used):
                path[i] = path[i + ridge]
        if used - start < 2:
            used = start
        lengths[line] = used - start
