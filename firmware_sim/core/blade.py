"""A drag knife, whose tip trails its holder as a caster's wheel trails its pivot.

The tip can move only along the blade, and stays a fixed offset behind the carriage. So while the carriage runs
straight the tip follows a tractrix: if the blade stands at an angle a to the move, then tan(a / 2) falls by a factor
of e with each offset of travel. A lifted blade keeps its heading. How it stands before a job is unknown, and is
assumed to be along the first cut.
"""

import math

import numpy as np

from firmware_sim.core.arrays import Floats, offsets_of, spread
from firmware_sim.core.polylines import Polylines, Segments

_STEP = 0.25  # between the points of a tractrix, in offsets
_SETTLED = 1e-3  # tan(a / 2) of a blade that counts as in line


def headings(segments: Segments) -> Floats:
    """Return the direction of each segment in radians. One of no length takes that of the move before it."""
    dx, dy = (segments.end - segments.start).T
    moves = (dx != 0) | (dy != 0)
    latest = np.maximum.accumulate(np.where(moves, np.arange(len(moves)), np.argmax(moves)))
    return np.asarray(np.arctan2(dy, dx)[latest])


def trailed(carriage: Polylines, offset: float) -> Polylines:
    """Return the path of the tip for each line that the carriage runs with the blade down."""
    if not offset or not carriage.line_count:
        return carriage
    segments = carriage.segments()
    direction, travel = headings(segments), np.hypot(*(segments.end - segments.start).T) / offset
    lag, heading = np.empty(len(travel)), float(direction[0])  # lag is tan(a / 2) as each segment begins
    for i, (toward, distance) in enumerate(zip(direction.tolist(), travel.tolist(), strict=True)):
        lag[i] = math.tan((heading - toward) / 2)
        heading = toward + 2 * math.atan(lag[i] * math.exp(-distance))

    swinging = np.minimum(travel, np.log(np.maximum(abs(lag) / _SETTLED, 1)))
    counts = np.ceil(swinging / _STEP).astype(np.int64) + 2
    segment, number = spread(counts)
    gone = np.where(number == counts[segment] - 1, travel[segment], np.minimum(number * _STEP, swinging[segment]))
    blade = direction[segment] + 2 * np.arctan(lag[segment] * np.exp(-gone))
    tip = segments.start[segment] + offset * (gone[:, None] * unit_vectors(direction[segment]) - unit_vectors(blade))
    return Polylines(tip, offsets_of(counts)[offsets_of(np.bincount(segments.line))])


def unit_vectors(angles: Floats) -> Floats:
    return np.column_stack([np.cos(angles), np.sin(angles)])
