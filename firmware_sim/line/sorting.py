"""Pen sorting: a plotter that holds its moves back draws them grouped by pen, and each from its nearer end.

So what it has drawn at any moment need not be the start of the job. The machine has recorded the moves in the job's
order, and `sort_strokes` records them again in the pen's. It ends with the pen and the place that the machine believes
in. Assumed: the first stroke stays first, and the strokes of one pen keep their order. The plotter's own strokes, such
as letters and fill lines, keep their direction, as the fill lines of FT2 are known to.
"""

import math
from typing import NamedTuple

import numpy as np

from firmware_sim.core.recorder import Recorder
from firmware_sim.core.trace import Move, Trace


class _Stroke(NamedTuple):
    lower: int  # the row in which the pen drops
    lift: int
    backwards: bool = False


def sort_strokes(recorder: Recorder, first_row: int) -> bool:
    """Sort the whole strokes from `first_row` to the end of the sheet. Return whether that changed anything."""
    trace = recorder.trace()
    kinds = trace.kind[first_row:]
    kinds = kinds[: np.append(kinds == Move.FRAME, True).argmax()]
    lifts = (first_row + np.flatnonzero(kinds == Move.LIFT)).tolist()
    if len(lifts) < 2:
        return False
    lowers = [row for row in (first_row + np.flatnonzero(kinds == Move.LOWER)).tolist() if row > lifts[0]]
    given = [_Stroke(*rows) for rows in zip(lowers, lifts[1:], strict=False)]
    # What follows stays as it is: a stroke that is still being given, or a new sheet.
    rest = lowers[-1] if len(lowers) > len(given) else first_row + len(kinds)
    strokes = _in_drawing_order(trace, given, start=lifts[0], last_pen=int(trace.pen[rest - 1]))
    if strokes == given:
        return False

    recorder.rewind(trace.first_rows(lifts[0] + 1))
    for stroke in strokes:
        _draw(recorder, trace, stroke)
    recorder.select(int(trace.pen[rest - 1]))
    recorder.move(*trace.xy[rest - 1].tolist())
    for row in range(rest, len(trace)):
        _repeat(recorder, trace, row, end=row)
    recorder.rewind(recorder.trace())  # it learns from the repeated rows whether the pen is down
    return True


def _in_drawing_order(trace: Trace, given: list[_Stroke], start: int, last_pen: int) -> list[_Stroke]:
    """The pen that is in hand in row `start` goes on, and the one that is wanted afterwards comes last."""
    by_pen: dict[int, list[_Stroke]] = {int(trace.pen[start]): []}
    for stroke in given:
        by_pen.setdefault(int(trace.pen[stroke.lower]), []).append(stroke)
    first_pen, *others = by_pen
    place, strokes = trace.xy[start], []
    for pen in (first_pen, *sorted(others, key=lambda pen: pen == last_pen)):
        for lower, lift, _ in by_pen[pen]:
            given_by_host = trace.offset[lower] != trace.offset[lift]
            backwards = given_by_host and math.dist(place, trace.xy[lift]) < math.dist(place, trace.xy[lower])
            strokes.append(_Stroke(lower, lift, bool(backwards)))
            place = trace.xy[lower if backwards else lift]
    return strokes


def _draw(recorder: Recorder, trace: Trace, stroke: _Stroke) -> None:
    lower, lift, backwards = stroke
    vectors = range(lower + 1, lift)
    recorder.select(int(trace.pen[lower]))
    recorder.move(*trace.xy[lift if backwards else lower].tolist())
    recorder.lower()
    for row in reversed(vectors) if backwards else vectors:
        _repeat(recorder, trace, row, end=row - 1 if backwards else row)
    recorder.lift()


def _repeat(recorder: Recorder, trace: Trace, row: int, end: int) -> None:
    """Record a row again with the time that it had, since the speed may have been set anew. It ends as `end` did."""
    (recorder.x, recorder.y), recorder.pen = trace.xy[end].tolist(), int(trace.pen[row])
    recorder.add(Move(trace.kind[row]), float(trace.seconds[row]))
