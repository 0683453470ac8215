"""The one dasher, for the machines and the host.

A pattern is the spans that are inked within one period, each as its start and end; a span of no length is a dot.
It repeats from distance 0. `inked_spans` lays it along a stretch of line in plain numbers, so kernels can call it.
`inked_spans_of_many` does the same for arrays, and `pieces` cuts such spans out of whole polylines.
"""

import math
from collections.abc import Sequence

import numpy as np

from firmware_sim.core.arrays import Floats, Ints, offsets_of, ranges, spread
from firmware_sim.core.polylines import Polylines

Span = tuple[float, float]


def inked_spans(pattern: Sequence[Span], period: float, first: float, last: float) -> list[Span]:
    """Return the inked spans between two distances along a line."""
    spans = []
    for repeat in range(math.floor(first / period), math.floor(last / period) + 1):
        for on, off in pattern:
            start, end = max(repeat * period + on, first), min(repeat * period + off, last)
            if start < end or (start == end and on == off):
                spans.append((start, end))
    return spans


def inked_spans_of_many(
    pattern: Sequence[Span], period: float, first: Floats, last: Floats
) -> tuple[Ints, Floats, Floats]:
    """Do as `inked_spans` for many stretches. Return the stretch that each span lies on, its start and its end."""
    lowest = np.floor(first / period)
    stretch, number = spread((np.floor(last / period) - lowest + 1).astype(np.int64) * len(pattern))
    repeat, (on, off) = lowest[stretch] + number // len(pattern), np.array(pattern)[number % len(pattern)].T
    start, end = np.maximum(repeat * period + on, first[stretch]), np.minimum(repeat * period + off, last[stretch])
    kept = (start < end) | ((start == end) & (on == off))
    return stretch[kept], start[kept], end[kept]


def pieces(lines: Polylines, line: Ints, start: Floats, end: Floats) -> Polylines:
    """Return a piece of each `line`, from `start` to `end`, which are measured as `lines.distances()` is.

    A piece that reaches an end of its line has that very vertex.
    """
    along, first, last = lines.distances(), lines.first[line], lines.last[line]
    from_first, to_last = start <= along[first], end >= along[last]
    low = np.where(from_first, first, np.searchsorted(along, start, "right") - 1).clip(first, last)
    high = np.where(to_last, last, np.searchsorted(along, end, "left")).clip(low, last)
    result = Polylines(lines.vertices[ranges(low, high - low + 1)], offsets_of(high - low + 1))
    for rows, distance, cut in ((result.first, start, ~from_first), (result.last, end, ~to_last)):
        for axis in (0, 1):
            result.vertices[rows[cut], axis] = np.interp(distance[cut], along, lines.vertices[:, axis])
    return result
