import itertools

import numpy as np
import pytest
import shapely
from hypothesis import given

from plotterlab import contour_grid
from plotterlab.contouring import murray
from plotterlab.fields.values import Grid
from tests.plotterlab.contouring.checks import all_lines, assert_well_formed, rough_grids, segments

CORNERS = np.array([(0, 0), (1, 0), (1, 1), (0, 1)], float)  # anticlockwise
SIZES = np.array([1.0, 3, 5, 11])


def by_the_text(heights):
    """A cell's segments, worked out from the paper's prose."""
    zeros = [i for i in range(4) if heights[i] == 0]
    cuts = [
        CORNERS[i] + heights[i] / (heights[i] - heights[j]) * (CORNERS[j] - CORNERS[i])
        for i, j in ((0, 1), (1, 2), (2, 3), (3, 0))
        if heights[i] * heights[j] < 0
    ]
    if len(cuts) == 4:
        return [cuts[0::2], cuts[1::2]]
    if len(cuts) == 2:
        return [cuts]
    if len(zeros) == 1:
        return [(CORNERS[zeros[0]], cut) for cut in cuts]
    if len(zeros) == 2 and zeros[1] - zeros[0] != 2:
        return [CORNERS[zeros], *((CORNERS[zeros].mean(axis=0), cut) for cut in cuts)]
    if len(zeros) == 2:
        return [CORNERS[zeros]] if np.prod(np.delete(heights, zeros)) < 0 else []
    if len(zeros) == 3:
        odd = np.flatnonzero(heights)[0]
        return [CORNERS[[odd - 1, (odd + 1) % 4]]]
    return []


def unordered(pairs):
    return sorted(sorted(map(tuple, np.round(pair, 9).tolist())) for pair in pairs)


def test_the_table_has_41_cases():
    assert len(murray.CASES) == 41


@pytest.mark.parametrize("signs", list(itertools.product((-1, 0, 1), repeat=4)), ids=str)
def test_each_of_the_81_patterns(signs):
    heights = SIZES * signs
    lines = contour_grid(7 + heights[[[0, 1], [3, 2]]], [7], method="murray").lines(7)
    assert unordered(lines) == unordered(by_the_text(heights))
    if len(lines) == 1:
        (x, y), (dx, dy) = lines[0][0], lines[0][1] - lines[0][0]
        left = dx * (CORNERS[:, 1] - y) - dy * (CORNERS[:, 0] - x)
        assert (left * heights >= 0).all(), "higher ground lies on the left"


def test_lines_cross_in_a_saddle():
    one, other = contour_grid([[1, -2], [-3, 1]], [0], method="murray").lines(0)
    assert shapely.LineString(one).crosses(shapely.LineString(other))


def test_a_flat_region_is_outlined():
    axis = np.arange(-10.0, 11)
    z = np.maximum(0, 6.5 - np.hypot.outer(axis, axis))
    lines = contour_grid(z, [0], axis, axis, method="murray").lines(0)
    outline = shapely.line_merge(shapely.MultiLineString(lines))
    assert outline.is_ring
    assert np.hypot(*np.array(outline.coords).T).min() >= 6.5 and outline.length < 2 * np.pi * 8


def test_an_edge_on_the_level_is_struck_from_both_sides():
    lines = contour_grid([[-1, 0, 1], [-1, 0, 1]], [0], method="murray").lines(0)
    assert unordered(lines) == [[(1, 0), (1, 1)]] * 2


@given(rough_grids())
def test_one_scan_for_all_levels_is_each_cell_and_level_alone(grid):
    z, x, y, levels = grid
    contours = contour_grid(z, levels[::2], x, y, method="murray")
    assert_well_formed(contours)
    assert all(len(line) == 2 for line in all_lines(contours))
    for level in contours.levels[:4]:
        wanted = [
            (x[j], y[i]) + np.array(pair) * (x[j + 1] - x[j], y[i + 1] - y[i])
            for i, j in np.ndindex(len(y) - 1, len(x) - 1)
            if np.isfinite(heights := z[[i, i, i + 1, i + 1], [j, j + 1, j + 1, j]]).all()
            for pair in by_the_text(heights - level)
        ]
        drawn = np.reshape(contours.lines(level), (-1, 2, 2))
        middles = [np.sort(np.reshape(pairs, (-1, 2, 2)).mean(axis=1), axis=0) for pairs in (drawn, wanted)]
        np.testing.assert_allclose(*middles, rtol=0, atol=1e-8)


def test_the_smoother_is_the_papers_formula_at_inner_points():
    z = np.random.default_rng(0).random((5, 6))
    z[3, 4] = np.nan
    smooth = murray.smoothed(Grid.of(z)).z
    assert smooth[1, 2] == pytest.approx((8 * z[1, 2] + z[0, 2] + z[2, 2] + z[1, 1] + z[1, 3]) / 12)
    for kept in (np.s_[0], np.s_[-1], np.s_[:, 0], np.s_[:, -1], np.s_[3, 3:], np.s_[2, 4]):
        np.testing.assert_array_equal(smooth[kept], z[kept])


def test_smoothing_removes_a_small_extremum():
    z = np.zeros((5, 5))
    z[2, 2] = 1
    assert len(segments(contour_grid(z, [0.7], method="murray"))[0]) == 4
    assert len(contour_grid(z, [0.7], method="murray", smooth=True)) == 0


def test_extrema_follow_the_papers_rule():
    """A mark needs all eight neighbours on one side; a value needs a tenth of the interval, or to be absolute."""
    z = np.zeros((5, 13))
    z[2, [1, 3, 5, 7]] = 20.5, 10.5, 12, -3
    z[2, 9] = z[3, 10] = 5  # a tie across a diagonal
    z[0, 12], z[1, 12] = 4, np.nan
    found = murray.extrema(Grid.of(z), np.arange(-10.0, 30, 10))
    assert list(zip(*found, strict=True)) == [
        (0, 12, True, True),
        (2, 1, True, True),
        (2, 3, True, False),
        (2, 5, True, True),
        (2, 7, False, True),
    ]
