"""Index arithmetic that the stages share."""

import numpy as np

from firmware_sim.core.arrays import Flags, Floats, Ints, offsets_of
from firmware_sim.core.polylines import Polylines
from plotterlab.strokes.program import StrokeProgram

HALF = 0.500001  # halves are nudged upward in rounding, so that two ends that differ only by arithmetic agree


def nearest_lattice(points: Floats) -> Floats:
    return np.floor(points + HALF)


def lattice_nodes(points: Floats, kind: Ints) -> Ints:
    """Number points from 1, alike where they are of one kind and round to one lattice point."""
    cell = nearest_lattice(points).astype(np.int64)
    place = (cell[:, 0] << 32) + cell[:, 1]
    order = np.lexsort((place, kind))
    node = np.empty(len(points), np.int64)
    node[order] = np.cumsum(np.append(True, (np.diff(place[order]) != 0) | (np.diff(kind[order]) != 0)))
    return node


def kinds(program: StrokeProgram) -> Ints:
    """Return a number for each stroke, equal where strokes may be joined. It sorts by page and then by pen."""
    page, pen, dash = (values.astype(np.int64) for values in (program.page, program.pen, program.dash))
    return ((page * 256 + pen) * 256 + dash) * 2 + program.exact


def is_loop(program: StrokeProgram) -> Flags:
    lines = Polylines.within(program)
    return lines.closed & (lines.sizes > 2)


def walk(offsets: Ints, strokes: Ints, backward: Flags, entry: Ints | None = None) -> tuple[Ints, Ints]:
    """Return the vertex rows and new offsets of `strokes`, each drawn from its far end where `backward` says so.

    A loop may start at its vertex number `entry` instead of its first.
    """
    counts = np.diff(offsets)[strokes]
    new_offsets = offsets_of(counts)
    along = np.arange(new_offsets[-1]) - np.repeat(new_offsets[:-1], counts)
    along = np.where(np.repeat(backward, counts), np.repeat(counts - 1, counts) - along, along)
    if entry is not None and entry.any():
        along = (along + np.repeat(entry, counts)) % np.repeat(counts - (entry > 0), counts)
    return np.repeat(offsets[strokes], counts) + along, new_offsets
