"""Whether two drawings are the same ink, whatever the order, direction and splitting of their strokes."""

import numpy as np
from scipy.spatial import KDTree

from firmware_sim.core.arrays import Floats, spread
from firmware_sim.core.polylines import Polylines

_MOST_PIECES = 50_000  # longer drawings are sampled more sparsely


def stray_point(lines: Polylines, others: Polylines, tolerance: float) -> Floats | None:
    """Return a point of `lines` that is farther than `tolerance` from all of `others`, if there is one."""
    if not lines.line_count or not others.line_count:
        return lines.vertices[0] if lines.line_count else None
    points = _pieces(lines, tolerance)[0].reshape(-1, 2)
    pieces, length = _pieces(others, tolerance)
    near = _tree(points).sparse_distance_matrix(_tree(pieces.mean(axis=1)), tolerance + length, output_type="ndarray")
    start, along = pieces[near["j"], 0], pieces[near["j"], 1] - pieces[near["j"], 0]
    offset = points[near["i"]] - start
    fraction = np.clip((offset * along).sum(axis=1) / np.maximum((along**2).sum(axis=1), 1e-300), 0, 1)
    covered = np.zeros(len(points), bool)
    covered[near["i"][np.hypot(*(offset - fraction[:, None] * along).T) <= tolerance + 1e-9]] = True
    return None if covered.all() else points[np.argmin(covered)]


def _tree(points: Floats) -> KDTree:
    """Splitting at medians is very slow on upright lines, where most points share a coordinate."""
    return KDTree(points, balanced_tree=False)


def _pieces(lines: Polylines, tolerance: float) -> tuple[Floats, float]:
    """Return the lines cut into (n, 2, 2) short segments, and the greatest length that one can have."""
    starts, ends, _ = lines.segments()
    spans = ends - starts
    lengths = np.hypot(*spans.T)
    longest = max(2 * tolerance, float(lengths.sum()) / _MOST_PIECES, 1e-9)
    counts = 1 + (lengths / longest).astype(np.int64)
    segment, place = spread(counts)
    fractions = np.column_stack([place, place + 1]) / counts[segment, None]
    return starts[segment, None] + fractions[:, :, None] * spans[segment, None], longest
