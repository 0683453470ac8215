"""Where a drawing went wrong, in words."""

from collections.abc import Callable

import numpy as np

from firmware_sim.core.polylines import Polylines
from firmware_sim.core.trace import Move
from firmware_sim.testing.mistakes import Evidence


def headline(evidence: Evidence) -> str:
    difference = evidence.difference
    return f"{'no' if len(difference.missing.points) else 'stray'} ink at {evidence.ruler.place(difference.spot)}"


def missing_ink(evidence: Evidence) -> list[str]:
    """Name the first expected stroke that lacks ink, and its first vertex that is not where it should be."""
    (expected, _, tolerance, missing, stray), place = evidence.difference, evidence.ruler.place
    if not len(missing.points):
        return []
    start, end, lines = missing.segments
    stroke = Polylines.within(expected).between(lines[0], lines[0] + 1).vertices
    name = f"Expected stroke {lines[0] + 1} of {len(expected.pen)}"
    if lines[0] in missing.whole_lines:
        shape = (
            f"a dot at {place(stroke[0])}" if len(stroke) == 1 else f"from {place(stroke[0])} to {place(stroke[-1])}"
        )
        said = [f"{name}, {shape}, is missing."]
    else:
        said = [f"{name} lacks ink between {place(start[0])} and {place(end[0])}."]
    if more := len(np.unique(lines)) - 1:
        said[0] += f" Ink is missing from {more} more."
    vertex = missing.first_vertex
    if vertex is not None and len(stray.points):
        suspects = np.concatenate([stray.segments.start, stray.segments.end])
        number, distances = np.hypot(*(stroke - vertex).T).argmin() + 1, np.hypot(*(suspects - vertex).T)
        if distances.min() > tolerance:  # a nearer one belongs to another pen
            said.append(
                f"Its vertex {number} should be at {place(vertex)}. The nearest in the stray ink is "
                f"{place(suspects[distances.argmin()])}, {evidence.ruler.length(distances.min())} away."
            )
    return said


def stray_ink(evidence: Evidence, instruction_at: Callable[[int], str]) -> list[str]:
    """Name the first move that left ink where none is expected, and the instruction that made it."""
    (start, end, _), trace, place = evidence.difference.stray.segments, evidence.trace, evidence.ruler.place
    if not len(start):
        return []
    path, marks = evidence.path, np.isin(trace.kind, (Move.DRAW, Move.LOWER))
    marks &= trace.pen == evidence.difference.drawn.pen[evidence.difference.stray.segments.line[0]]
    row = np.argmax(marks & (path[:-1] == start[0]).all(axis=1) & (path[1:] == end[0]).all(axis=1))
    mark = f"a dot at {place(end[0])}" if (start[0] == end[0]).all() else f"from {place(start[0])} to {place(end[0])}"
    return [f"Pen {trace.pen[row]} drew {mark}, which is not expected, after {instruction_at(int(trace.offset[row]))}."]
