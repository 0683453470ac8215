"""The usual mistakes of a program that drives a plotter, each known by the way in which its drawing is wrong.

Each guess is checked against the ink before it is offered.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from firmware_sim.core.arrays import Flags, Floats
from firmware_sim.core.clipping import clipped
from firmware_sim.core.polylines import Polylines, Segments
from firmware_sim.core.trace import Ink, Move, Trace
from firmware_sim.testing.ink_comparison import Difference, Unmatched, covers, on_lines
from firmware_sim.testing.ruler import Ruler

# The eight ways of laying a drawing down, as matrices that multiply rows of (x, y), the commonest mistakes first.
_ORIENTATIONS = {
    "": ((1, 0), (0, 1)),
    "mirrored top to bottom (the plotter's y runs up the sheet)": ((1, 0), (0, -1)),
    "with x and y exchanged": ((0, 1), (1, 0)),
    "mirrored left to right": ((-1, 0), (0, 1)),
    "turned a quarter turn to the left": ((0, 1), (-1, 0)),
    "turned a quarter turn to the right": ((0, -1), (1, 0)),
    "turned half a turn": ((-1, 0), (0, -1)),
    "with x and y exchanged and negated": ((0, -1), (-1, 0)),
}
_FEWEST_LEVELS = 4  # with fewer distinct coordinates, one wrong vertex could pass for a stretch of that axis


class Evidence(NamedTuple):
    difference: Difference
    trace: Trace
    ruler: Ruler
    unterminated: str  # the end of the job, if the machine waits for the rest of an instruction

    @property
    def path(self) -> Floats:
        """Every place that the pen has been, in device units. Row i of the Trace runs from i to i + 1."""
        return np.concatenate([[self.trace.home], self.trace.xy], dtype=np.float64)

    def moves(self, rows: Flags) -> Polylines:
        """Return the rows of the Trace that a mask picks, as lines."""
        path = self.path
        return Segments(path[:-1][rows], path[1:][rows], np.zeros(rows.sum(), np.int64)).joined()[0]


def likely_mistake(evidence: Evidence) -> str | None:
    guesses = (
        _wrong_pen,
        _out_of_reach,
        _never_lowered,
        _never_lifted,
        _wrong_mode,
        _wrong_frame,
        _unterminated,
        _cut_short,
    )
    return next(filter(None, (guess(evidence) for guess in guesses)), None)


def _wrong_pen(evidence: Evidence) -> str | None:
    (expected, _, tolerance, missing, _), trace = evidence.difference, evidence.trace
    if not len(missing.points):
        return None
    line = missing.segments.line[0]
    points, marks = missing.points[missing.segments.line == line], np.isin(trace.kind, (Move.DRAW, Move.LOWER))
    for frame, pen in np.unique(np.column_stack([trace.frame, trace.pen])[marks & (trace.pen > 0)], axis=0).tolist():
        if on_lines(points, evidence.moves(marks & (trace.pen == pen) & (trace.frame == frame)), tolerance).all():
            if pen == expected.pen[line]:
                return f"The missing line was drawn on sheet {frame + 1}, and not on sheet {expected.frame[line] + 1}."
            return f"The wrong pen was selected: the missing line was drawn with pen {pen}, not {expected.pen[line]}."
    return None


def _out_of_reach(evidence: Evidence) -> str | None:
    points, profile = evidence.difference.missing.points, evidence.trace.profile
    low, high = profile.paper.clip[:2], profile.paper.clip[2:]
    if len(points) and ((points < low) | (points > high)).any(axis=1).all():
        return f"The missing ink lies beyond {_reach(evidence)}. Is the right paper loaded?"
    return None


def _never_lowered(evidence: Evidence) -> str | None:
    difference = evidence.difference
    points, travel = difference.missing.points, evidence.moves(evidence.trace.kind == Move.TRAVEL)
    if len(points) and on_lines(points, travel, difference.tolerance).all():
        return "The pen went along the missing lines while it was up. It was not lowered for them."
    return None


def _never_lifted(evidence: Evidence) -> str | None:
    """The stray lines then each lead to an end of an expected stroke."""
    expected, _, tolerance, missing, stray = evidence.difference
    if len(missing.points) or not len(expected.pen):
        return None
    lines = Polylines.within(expected)
    ends = Polylines(lines.vertices[np.append(lines.first, lines.last)], np.arange(2 * lines.line_count + 1))
    if on_lines(stray.segments.end, ends, tolerance).all():
        return "The pen stayed down on its way to the start of a stroke. It was not lifted first."
    return None


def _wrong_mode(evidence: Evidence) -> str | None:
    vertices, offsets = Polylines.within(evidence.difference.expected)
    if not len(evidence.difference.stray.points) or len(vertices) < 3:
        return None
    sums, steps = np.cumsum(vertices, axis=0), np.diff(vertices, axis=0, prepend=[(0, 0)])
    # The move to the first vertex may have been made in either mode.
    if any(_explains(evidence, Polylines(each, offsets)) for each in (sums, sums + evidence.trace.home)):
        return "Absolute coordinates were sent while the plotter was taking them as relative moves."
    if _explains(evidence, Polylines(steps, offsets)):
        return "Relative moves were sent while the plotter was taking them as absolute coordinates."
    return None


def _wrong_frame(evidence: Evidence) -> str | None:
    """Look for a turn or mirror, a scale and a shift that take the expected drawing to the one that was drawn."""
    expected, drawn, tolerance, missing, stray = evidence.difference
    if not len(missing.points) or not len(stray.points):
        return None
    slack, span = tolerance + 1, np.ptp(drawn.vertices, axis=0)
    for orientation, matrix in _ORIENTATIONS.items():
        turned = expected.vertices @ np.array(matrix, float)
        for scale in _scales(turned, span, slack):
            shift = drawn.vertices.min(axis=0) - turned.min(axis=0) * scale
            if _explains(evidence, Polylines(turned * scale + shift, expected.offsets)):
                changes = [orientation, _scaling(scale, evidence.ruler)]
                if not orientation and abs(shift).max() > (slack if changes[1] else 0):
                    changes.append("moved by {} in x and {} in y".format(*map(evidence.ruler.length, shift)))
                if any(changes):
                    return f"The drawing is the expected one, but {', and '.join(filter(None, changes))}."
    return None


def _scales(vertices: Floats, span: Floats, slack: float) -> Iterable[Floats]:
    """Yield the scales of x and y that could give the vertices this span: none, one for both, and one for each."""
    own = np.ptp(vertices, axis=0)
    ratios = [np.ones(2)]
    if own.min() > 0:
        ratios.append(np.full(2, span[own.argmax()] / own.max()))
        ratios += [span / own] * (min(len(np.unique(axis)) for axis in vertices.T) >= _FEWEST_LEVELS)
    return (scale for scale in ratios if scale.min() > 0 and (abs(own * scale - span) <= 2 * slack).all())


def _scaling(scale: Floats, ruler: Ruler) -> str:
    unit_mm = ruler.profile.unit_mm
    if (scale == 1).all():
        return ""
    if np.allclose(scale, unit_mm, rtol=0.05):
        hint = "millimetres were sent where device units are due"
    elif np.allclose(scale, 1 / unit_mm, rtol=0.05):
        hint = "if the expected lines are in millimetres, say mm=True"
    else:
        hint = f"a millimetre is {1 / unit_mm:.4g} units on {ruler.profile.name}"
    factor = f"{scale[0]:.4g}" if scale[0] == scale[1] else "{:.4g} in x and {:.4g} in y".format(*scale)
    return f"scaled by {factor} ({hint})"


def _unterminated(evidence: Evidence) -> str | None:
    """An instruction with no terminator is harmless, unless the end of the drawing is wrong."""
    expected, drawn, _, missing, stray = evidence.difference
    if evidence.unterminated and (_ends_unmatched(expected, missing) or _ends_unmatched(drawn, stray)):
        return f"The last instruction or label has no terminator, so the plotter still waits: {evidence.unterminated}."
    return None


def _ends_unmatched(ink: Ink, unmatched: Unmatched) -> bool:
    """Return whether some of the last segment of a drawing is unmatched."""
    return bool(len(unmatched.points) and (unmatched.segments.end[-1] == ink.vertices[-1]).all())


def _cut_short(evidence: Evidence) -> str | None:
    expected, drawn, _, missing, stray = evidence.difference
    if not len(evidence.trace):
        return f"The plotter never moved. Was the job in the language of {evidence.trace.profile.name}?"
    if not len(drawn.pen):
        return f"Nothing was drawn. The pen was never lowered, or only beyond {_reach(evidence)}."
    if len(stray.points) or not _ends_unmatched(expected, missing):
        return None
    if len(np.unique(missing.segments.line)) == len(expected.pen) - missing.segments.line[0]:
        return "All that was drawn is right, but the end is missing. Did the program send, and flush, the whole job?"
    return None


def _explains(evidence: Evidence, guess: Polylines) -> bool:
    """Return whether the pen would have left the ink that it did, if it had been sent along `guess`."""
    drawn, slack = Polylines.within(evidence.difference.drawn), evidence.difference.tolerance + 1
    reached = clipped(guess, evidence.trace.profile.paper.clip)[0]
    return covers(drawn, reached, slack) and covers(guess, drawn, slack)


def _reach(evidence: Evidence) -> str:
    profile = evidence.trace.profile
    low, high = map(evidence.ruler.place, (profile.paper.clip[:2], profile.paper.clip[2:]))
    return f"the pen's reach on {profile.paper_name}, which is from {low} to {high}"
