"""Where two drawings differ as ink, whatever the order, direction and splitting of their strokes."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from firmware_sim.core.arrays import Flags, Floats, Ints, spread
from firmware_sim.core.polylines import Polylines, Segments
from firmware_sim.core.trace import Ink

_MOST_PIECES = 50_000  # longer drawings are sampled more sparsely
_ROUNDING = 1e-6


class Unmatched(NamedTuple):
    """The points along one drawing, in order, that have no ink of the other near them."""

    points: Floats
    segments: Segments  # the one that each point lies on
    whole_lines: Ints  # the lines of which next to nothing is matched

    @property
    def first_vertex(self) -> Floats | None:
        """The first vertex among the points, if it is on the same line as the first of them."""
        start, end, line = self.segments
        at_start, at_end = (np.isclose(self.points, ends, 0, _ROUNDING).all(axis=1) for ends in (start, end))
        vertices = self.points[(at_start | at_end) & (line == line[0])]
        return vertices[0] if len(vertices) else None


class Difference(NamedTuple):
    """Two drawings in device units, and where they differ. An expected pen of 0 stands for any pen on any sheet."""

    expected: Ink
    drawn: Ink
    tolerance: float
    missing: Unmatched
    stray: Unmatched

    @classmethod
    def of(cls, expected: Ink, drawn: Ink, tolerance: float) -> "Difference":
        layers = [ink.frame.astype(np.int64) * 256 + ink.pen for ink in (expected, drawn)]
        if not expected.pen.any():
            layers = [np.zeros_like(layer) for layer in layers]
        one, other = zip(map(Polylines.within, (expected, drawn)), layers, strict=True)
        return cls(expected, drawn, tolerance, _unmatched(*one, *other, tolerance), _unmatched(*other, *one, tolerance))

    @property
    def found(self) -> bool:
        return bool(len(self.missing.points) or len(self.stray.points))

    @property
    def spot(self) -> Floats:
        """The place to look at first: a vertex if one is wrong, and missing ink before stray."""
        wrong = self.missing if len(self.missing.points) else self.stray
        vertex = wrong.first_vertex
        return wrong.points[0] if vertex is None else vertex


def covers(lines: Polylines, others: Polylines, tolerance: float) -> bool:
    """Return whether all of `others` lies on `lines`."""
    return bool(on_lines(_samples(others, tolerance)[0], lines, tolerance).all())


def on_lines(points: Floats, lines: Polylines, tolerance: float) -> Flags:
    """Return whether each point is within `tolerance` of some line."""
    covered = np.zeros(len(points), bool)
    if not len(points) or not lines.line_count:
        return covered
    pieces, _, length = _pieces(lines.segments(), tolerance)
    reach = tolerance + length + _ROUNDING
    near = _tree(points).sparse_distance_matrix(_tree(pieces.mean(axis=1)), reach, output_type="ndarray")
    start, along = pieces[near["j"], 0], pieces[near["j"], 1] - pieces[near["j"], 0]
    offset = points[near["i"]] - start
    fraction = np.clip((offset * along).sum(axis=1) / np.maximum((along**2).sum(axis=1), 1e-300), 0, 1)
    covered[near["i"][np.hypot(*(offset - fraction[:, None] * along).T) <= tolerance + _ROUNDING]] = True
    return covered


def _unmatched(lines: Polylines, layers: Ints, others: Polylines, other_layers: Ints, tolerance: float) -> Unmatched:
    """A line is matched only by ink of its own layer, which stands for a pen on a sheet."""
    points, segments = _samples(lines, tolerance)
    lost = np.ones(len(points), bool)
    for layer in np.unique(layers):
        here = layers[segments.line] == layer
        lost[here] = ~on_lines(points[here], others.take(np.flatnonzero(other_layers == layer)), tolerance)
    whole = np.flatnonzero(np.bincount(segments.line, lost) > 0.9 * np.bincount(segments.line))
    return Unmatched(points[lost], _take(segments, lost), whole)


def _samples(lines: Polylines, tolerance: float) -> tuple[Floats, Segments]:
    """Return points all along the lines, their vertices among them, and the segment that each lies on."""
    segments = lines.segments()
    pieces, source, _ = _pieces(segments, tolerance)
    return pieces.reshape(-1, 2), _take(segments, np.repeat(source, 2))


def _pieces(segments: Segments, tolerance: float) -> tuple[Floats, Ints, float]:
    """Return the segments cut into (n, 2, 2) short pieces, where each came from, and how long one can be."""
    spans = segments.end - segments.start
    lengths = np.hypot(*spans.T)
    longest = max(2 * tolerance, float(lengths.sum()) / _MOST_PIECES, 1e-9)
    counts = 1 + (lengths / longest).astype(np.int64)
    source, place = spread(counts)
    fractions = np.column_stack([place, place + 1]) / counts[source, None]
    return segments.start[source, None] + fractions[:, :, None] * spans[source, None], source, longest


def _take(segments: Segments, rows: Ints | Flags) -> Segments:
    return Segments(segments.start[rows], segments.end[rows], segments.line[rows])


def _tree(points: Floats) -> KDTree:
    """Splitting at medians is very slow on upright lines, where most points share a coordinate."""
    return KDTree(points, balanced_tree=False)
