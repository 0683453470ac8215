"""Tidying lines that pass through nodes on their level.

Several crossings coincide at such a node, and a line runs out along a ridge or a channel of such nodes and back.
"""

import dataclasses

import numpy as np

from firmware_sim.core.arrays import Floats, Ints, offsets_of
from firmware_sim.core.compiled import kernel, plain_if
from firmware_sim.core.polylines import Polylines
from plotterlab.contouring.contours import Complexes, Contours, as_complex
from plotterlab.contouring.effort import is_small

_NO_ARCS = np.empty((0, 2))


def tidied(lines: Polylines, arcs: Floats = _NO_ARCS) -> tuple[Polylines, Ints]:
    """Return the lines without repeated vertices and spurs, and which lines they are: one of nothing else is dropped.

    The vertices are overwritten, since fresh memory would cost more than the work. So are any `arcs`, which have a
    row for each vertex and move with it.
    """
    lengths = lines.sizes
    plain_if(is_small(len(lines.vertices)), _drop_retraced)(as_complex(lines.vertices), as_complex(arcs), lengths)
    kept = np.flatnonzero(lengths)
    return Polylines(lines.vertices[: lengths.sum()], offsets_of(lengths[kept])), kept


def without_retracing(contours: Contours, arcs: Floats = _NO_ARCS) -> Contours:
    """Return the contours `tidied`. Those that are given are spoilt."""
    (vertices, offsets), kept = tidied(Polylines.within(contours), arcs)
    return dataclasses.replace(contours, vertices=vertices, offsets=offsets, level_index=contours.level_index[kept])


@kernel
def _drop_retraced(points: Complexes, arcs: Complexes, lengths: Ints) -> None:
    """Shorten the lines in place, to nothing if need be.

    Of the crossings at one place the last is kept, since in Wirth's method its arc is the one that leads on.
    """
    read = used = 0
    for line in range(len(lengths)):
        start = used
        for _ in range(lengths[line]):
            point = points[read]
            if used > start and point == points[used - 1]:
                used -= 1
            elif used > start + 1 and point == points[used - 2]:
                used -= 2
            points[used] = point
            if len(arcs):
                arcs[used] = arcs[read]
            read, used = read + 1, used + 1
        ridge = 0  # that a ring began on
        if used > start and points[start] == points[used - 1]:
            while used - start > 2 * ridge + 3 and points[start + ridge + 1] == points[used - ridge - 2]:
                ridge += 1
        if ridge:
            used -= 2 * ridge
            for i in range(start, used):
                points[i] = points[i + ridge]
                if len(arcs):
                    arcs[i] = arcs[i + ridge]
        if used - start < 2:
            used = start
        lengths[line] = used - start
