"""What the contouring tests ask of any set of lines, with none of the project's own geometry."""

from pathlib import Path

import numpy as np
import shapely
from hypothesis import strategies as st

CASES = Path(__file__).parents[2] / "cases" / "heights"


def all_lines(contours):
    return np.split(contours.vertices, contours.offsets[1:-1]) if len(contours) else []


def whole_lines(contours, level):
    """One level's lines. Loose segments, as Murray draws them, are joined first."""
    lines = contours.lines(level)
    if any(len(line) > 2 for line in lines):
        return lines
    return [np.array(line.coords) for line in shapely.get_parts(shapely.line_merge(shapely.MultiLineString(lines)))]


def segments(contours):
    """The ends of every chord, and the index of its level."""
    line = np.repeat(np.arange(len(contours)), np.diff(contours.offsets))
    first = np.flatnonzero(line[:-1] == line[1:])
    return contours.vertices[first[:, None] + [0, 1]], contours.level_index[line[first]]


def assert_well_formed(contours):
    ends, _ = segments(contours)
    assert np.isfinite(contours.vertices).all()
    assert contours.offsets[0] == 0 and contours.offsets[-1] == len(contours.vertices)
    assert (np.diff(contours.level_index) >= 0).all()
    assert (np.diff(contours.offsets) >= np.where(contours.closed, 4, 2)).all(), "a degenerate line"
    assert (ends[:, 0] != ends[:, 1]).any(axis=1).all(), "a chord of no length"


def crossings(contours):
    """How many pairs of chords cross, or touch though their levels differ."""
    ends, level = segments(contours)
    chords = shapely.linestrings(ends)
    a, b = shapely.STRtree(chords).query(chords, predicate="intersects")
    a, b = a[a < b], b[a < b]
    return int(np.count_nonzero((level[a] != level[b]) | shapely.crosses(chords[a], chords[b])))


def known_region(z, x, y):
    """The cells that have all four corners."""
    row, column = np.nonzero(np.isfinite(z[:-1, :-1] + z[1:, :-1] + z[:-1, 1:] + z[1:, 1:]))
    return shapely.union_all(shapely.box(x[column], y[row], x[column + 1], y[row + 1]))


def open_ends(contours):
    """The first and last point of each line that does not close."""
    loose = ~contours.closed
    ends = np.concatenate([contours.offsets[:-1][loose], contours.offsets[1:][loose] - 1])
    return shapely.points(contours.vertices[ends])


@st.composite
def rough_grids(draw, whole=None):
    """z, x, y and levels: noise, unequally spaced, with holes. If `whole`, many values are on a level."""
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    shape = draw(st.integers(2, 12)), draw(st.integers(2, 7))
    z = rng.uniform(0, 4, shape)
    if draw(st.booleans()) if whole is None else whole:
        z = z.round()
    z[rng.random(shape) < draw(st.sampled_from([0, 0.1]))] = np.nan
    origin = draw(st.sampled_from([0.0, 4e6]))
    y, x = (origin + np.cumsum(rng.uniform(0.2, 3, count)) for count in shape)
    return z, x, y, np.arange(0, 4.1, draw(st.sampled_from([1, 0.5, 0.125])))
