"""Cutting a StrokeProgram to a rectangle."""

import numpy as np

from firmware_sim.core.profile import Box
from plotterlab.strokes.program import StrokeProgram
from plotterlab.strokes.segments import Segments, from_segments, segments_of


def clip(program: StrokeProgram, box: Box) -> StrokeProgram:
    """The ink inside `box`. A stroke that leaves and comes back becomes two."""
    start, end, stroke = segments_of(program)
    low, high = np.array(box[:2]), np.array(box[2:])
    step = end - start
    with np.errstate(all="ignore"):
        at_low, at_high = (low - start) / step, (high - start) / step
    # Where along each segment it is between the two walls of each axis (Liang and Barsky, 1984).
    level, between = step == 0, (low <= start) & (start <= high)
    enter = np.where(level, np.where(between, 0.0, np.inf), np.minimum(at_low, at_high)).max(axis=1, initial=0)
    leave = np.where(level, 1.0, np.maximum(at_low, at_high)).min(axis=1, initial=1)
    kept = enter < leave
    start, end, step, enter, leave = (each[kept] for each in (start, end, step, enter[:, None], leave[:, None]))
    cut_start, cut_end = start + enter * step, np.where(leave < 1, start + leave * step, end)
    return from_segments(program, Segments(cut_start.clip(low, high), cut_end.clip(low, high), stroke[kept]))
