"""Schagen's tracer. His surface is tested in tests/surfaces."""

import numpy as np
import pytest

from plotterlab import contour_grid, contour_points
from plotterlab.surfaces import StochasticProcess
from tests.geometry import hausdorff
from tests.plotterlab.contouring.checks import all_lines, crossings, segments

X, Y, Z = np.random.default_rng(7).uniform(0, 10, (3, 40))
MODEL = {"mean": 5.0, "rho": 0.8}


@pytest.mark.parametrize("model", [MODEL, {"model": "two-stage"}, {"model": "trend"}])
def test_it_finds_the_lines_that_a_fine_grid_of_the_same_surface_has(model):
    surface, levels = StochasticProcess.fit(X, Y, Z, **model), [2.2, 5.4, 7.7]
    x, y = (np.linspace(values.min(), values.max(), 500) for values in (X, Y))
    ours = contour_points(X, Y, Z, levels, "schagen", 0.001, hull=False, **model)
    theirs = contour_grid(surface(x, y[:, None]), levels, x, y)
    assert len(ours) and ours.level_index.tolist() == theirs.level_index.tolist()
    assert hausdorff(all_lines(ours), all_lines(theirs), 0.1) < 0.005
    assert crossings(ours) == 0


@pytest.mark.parametrize("tolerance", [0.01, 0.0001])
def test_vertices_are_on_the_level_and_chords_hold_the_tolerance(tolerance):
    surface = StochasticProcess.fit(X, Y, Z, **MODEL)
    ends, _ = segments(contour_points(X, Y, Z, [6], "schagen", tolerance, **MODEL))
    for places, within in ((ends[:, 0], tolerance), (ends.mean(axis=1), 1.05 * tolerance)):
        assert (abs(surface(*places.T) - 6) / np.hypot(*surface.derivatives(*places.T)[:2])).max() <= within


def test_steps_shorten_where_the_line_bends():
    ends, _ = segments(contour_points(X, Y, Z, [6], "schagen", 0.002, **MODEL))
    fx, fy, fxx, fxy, fyy = StochasticProcess.fit(X, Y, Z, **MODEL).derivatives(*ends.mean(axis=1).T)
    bend = abs(fy * fy * fxx - 2 * fx * fy * fxy + fx * fx * fyy) / np.hypot(fx, fy) ** 3
    lengths = np.hypot(*(ends[:, 1] - ends[:, 0]).T)
    assert np.median(lengths[bend > 4]) < np.median(lengths[bend < 1]) / 2


def test_only_the_search_finds_a_ring_that_holds_no_point():
    """Six equal heights in a circle pile up to a summit between them."""
    turn = np.linspace(0, 2 * np.pi, 6, endpoint=False)
    summit = StochasticProcess.fit(np.cos(turn), np.sin(turn), np.ones(6), mean=0, rho=1)(0, 0)
    found = [
        len(
            contour_points(np.cos(turn), np.sin(turn), np.ones(6), [summit - 0.01], "schagen", mean=0, rho=1, search=on)
        )
        for on in (False, True)
    ]
    assert summit > 1.1 and found == [0, 1]
