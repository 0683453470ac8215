"""Measuring drawings against each other, with none of the project's own geometry."""

import numpy as np
import shapely


def _parts(lines):
    """Every segment, and every dot, as a shapely geometry."""
    lines = [np.asarray(line, float) for line in lines]
    ends = np.concatenate([np.stack([a[:-1], a[1:]] if len(a) > 1 else [a, a], axis=1) for a in lines])
    return ends, shapely.linestrings(ends)


def farthest(lines, others, spacing):
    """How far the ink of `lines` strays from the ink of `others`, sampled at least every `spacing`."""
    ends, _ = _parts(lines)
    counts = 2 + (np.hypot(*(ends[:, 1] - ends[:, 0]).T) / spacing).astype(int)
    segment = np.repeat(np.arange(len(ends)), counts)
    t = (np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)) / (counts[segment] - 1)
    samples = ends[segment, 0] + t[:, None] * (ends[segment, 1] - ends[segment, 0])
    other_ends, parts = _parts(others)
    dots = (other_ends[:, 0] == other_ends[:, 1]).all(axis=1)
    parts[dots] = shapely.points(other_ends[dots, 0])
    _, gaps = shapely.STRtree(parts).query_nearest(shapely.points(samples), return_distance=True, all_matches=False)
    return float(gaps.max())


def hausdorff(lines, others, spacing):
    """The farthest that either drawing strays from the other."""
    lines, others = list(lines), list(others)
    return max(farthest(lines, others, spacing), farthest(others, lines, spacing))
