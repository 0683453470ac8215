"""Ferguson's (1964) parametric cubics through strings of points, as Zsombor-Murray draws them.

Each span between two points is the cubic that leaves them along given tangents. The tangent at a point is that
of the circle through it and its neighbours. Smoothed lines can cross each other or leave the map. Where one
would, we shorten that span's tangents, which draws it towards its chord, until in the end it is the chord.

Points are complex numbers here, and a span is held as its four Bézier control points.
"""

import dataclasses
from collections.abc import Callable

import numpy as np

from firmware_sim.core.arrays import Flags, Floats, Ints, offsets_of
from firmware_sim.core.compiled import kernel
from plotterlab.contouring.contours import Complexes, Contours, as_complex, check_added_vertices
from plotterlab.surfaces.boxes import BoxTree, boxes_around

RETREATS = 3  # how often a span's tangents are halved before it becomes its chord


def smooth(chords: Contours, tolerance: float, surface: Callable[[Floats, Floats], Floats]) -> Contours:
    """Return cubics through the vertices, drawn to `tolerance`. They stay where `surface` is not NaN."""
    if not len(chords):
        return chords
    points = as_complex(chords.vertices)
    starts = np.delete(np.arange(len(points)), chords.offsets[1:] - 1)
    firsts = chords.offsets - np.arange(len(chords.offsets))  # each line's first span
    spans = _fit(points[starts], points[starts + 1], firsts, chords.closed)
    steps = _chords_needed(spans, tolerance)
    if (steps == 1).all():
        return chords
    _retreat(spans, steps, tolerance, surface)
    drawn = np.insert(_sample(spans, steps), np.cumsum(steps)[firsts[1:] - 1], points[chords.offsets[1:] - 1])
    lengths = np.add.reduceat(steps, firsts[:-1]) + 1
    return dataclasses.replace(chords, vertices=_as_xy(drawn), offsets=offsets_of(lengths))


def _fit(starts: Complexes, ends: Complexes, firsts: Ints, closed: Flags) -> Complexes:
    first, last = firsts[:-1], firsts[1:] - 1
    length = np.abs(ends - starts)
    heading = (ends - starts) / length
    before, after = np.arange(len(starts)) - 1, np.arange(len(starts)) + 1
    before[first], after[last] = np.where(closed, last, first), np.where(closed, first, last)

    def turn_towards(other: Ints) -> Floats:
        """Return the angle from each chord to its tangent at the end that it shares with `other`."""
        return np.angle((heading * length[other] + heading[other] * length) / heading)

    leaving, arriving = turn_towards(before), turn_towards(after)
    leaving[first[~closed]] = -arriving[first[~closed]]  # an open line ends in a circular arc
    arriving[last[~closed]] = -leaving[last[~closed]]

    def arm(turn: Floats) -> Complexes:
        """A tangent shrinks to nothing as it turns square to the chord, so that no span doubles back."""
        return np.asarray((ends - starts) / 3 * np.exp(1j * turn) * np.clip(2 * np.cos(turn), 0, 1))

    return np.column_stack([starts, starts + arm(leaving), ends - arm(arriving), ends])


def _chords_needed(spans: Complexes, tolerance: float) -> Ints:
    """A cubic strays from n chords at equal steps by at most its largest second derivative over 8n²."""
    chord = spans[:, 3:] - spans[:, :1]
    bulge = 0.75 * np.abs(((spans[:, 1:3] - spans[:, :1]) * (np.abs(chord) / chord)).imag).max(axis=1)
    bend = 6 * np.abs(np.diff(spans, 2, axis=1)).max(axis=1)
    with np.errstate(over="ignore"):
        steps = np.where(bulge <= tolerance, 1, np.ceil(np.sqrt(bend / (8 * tolerance))))
    check_added_vertices((steps - 1).sum(), len(spans))
    return np.maximum(steps, 1).astype(np.int64)


def _retreat(spans: Complexes, steps: Ints, tolerance: float, surface: Callable[[Floats, Floats], Floats]) -> None:
    """Draw spans towards their chords, in place, until none crosses another or leaves the surface."""
    boxes = boxes_around(_as_xy(spans))  # these hold at every stage of the retreat
    tree, retreats = BoxTree(boxes), np.zeros(len(spans), np.int64)
    changed = np.flatnonzero(steps > 1)
    while len(changed):
        at_fault = np.zeros(len(spans), np.bool_)
        inner = _sample(spans[changed], steps[changed])
        at_fault[np.repeat(changed, steps[changed])[np.isnan(surface(inner.real, inner.imag))]] = True
        for query, other in tree.overlaps(boxes[changed]):
            _mark_crossings(spans, steps, changed[query], other, at_fault)
        changed = np.flatnonzero(at_fault & (steps > 1))
        retreats[changed] += 1
        anchors = spans[changed][:, ::3]
        spans[changed, 1:3] = anchors + (spans[changed, 1:3] - anchors) / 2
        steps[changed] = np.where(retreats[changed] > RETREATS, 1, _chords_needed(spans[changed], tolerance))


def _sample(spans: Complexes, steps: Ints) -> Complexes:
    """Return the start of each chord of each span."""
    out = np.empty(steps.sum(), np.complex128)
    _fill_samples(spans, steps, out)
    return out


def _as_xy(points: Complexes) -> Floats:
    return points.view(np.float64).reshape(*points.shape, 2)


@kernel
def _fill_samples(spans: Complexes, steps: Ints, out: Complexes) -> None:
    used = 0
    for s in range(len(spans)):
        for i in range(steps[s]):
            out[used] = _point(spans[s, 0], spans[s, 1], spans[s, 2], spans[s, 3], i / steps[s])
            used += 1


def _point(p0: complex, p1: complex, p2: complex, p3: complex, t: float) -> complex:
    """Return the point of a span at t. It is exact at both ends, and as precise far from the origin as near it."""
    if t == 1:
        return p3
    return p0 + t * (3 * (1 - t) * ((1 - t) * (p1 - p0) + t * (p2 - p0)) + t * t * (p3 - p0))


@kernel
def _mark_crossings(spans: Complexes, steps: Ints, these: Ints, those: Ints, at_fault: Flags) -> None:
    """Mark each pair of spans whose chords cross. A span never doubles back, so one sweep along it will do."""
    for pair in range(len(these)):
        a, b = these[pair], those[pair]
        if a == b or (at_fault[a] and at_fault[b]):
            continue
        a0, a1, a2, a3, n = spans[a, 0], spans[a, 1], spans[a, 2], spans[a, 3], steps[a]
        along = 1 / (a3 - a0)
        first, p = 0, spans[b, 0]
        for j in range(1, steps[b] + 1):
            q = _point(spans[b, 0], spans[b, 1], spans[b, 2], spans[b, 3], j / steps[b])
            at_p, at_q = ((p - a0) * along).real, ((q - a0) * along).real
            low, high = min(at_p, at_q), max(at_p, at_q)
            if high >= 0 and low <= 1:
                r = _point(a0, a1, a2, a3, first / n)
                while first > 0 and ((r - a0) * along).real >= low:
                    first -= 1
                    r = _point(a0, a1, a2, a3, first / n)
                for i in range(first, n):
                    s = _point(a0, a1, a2, a3, (i + 1) / n)
                    reached = ((s - a0) * along).real
                    if reached < low:
                        first = i
                    elif _meet(p, q, r, s):
                        at_fault[a] = at_fault[b] = True
                    if reached > high:
                        break
                    r = s
            p = q


def _meet(p: complex, q: complex, r: complex, s: complex) -> bool:
    """Return whether two chords cross or touch, other than end to end or in line."""
    if p == r or p == s or q == r or q == s:  # noqa: SIM109
        return False
    one, other = (q - p).conjugate(), (s - r).conjugate()
    at_r, at_s = ((r - p) * one).imag, ((s - p) * one).imag
    at_p, at_q = ((p - r) * other).imag, ((q - r) * other).imag
    return at_r != at_s and at_r * at_s <= 0 and at_p * at_q <= 0
