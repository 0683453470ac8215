"""McLain's tracer. His surface is tested in tests/surfaces."""

import numpy as np
import pytest
import shapely
from scipy.interpolate import CubicSpline

from plotterlab import InputError, contour_grid, contour_points
from plotterlab.contouring.contours import Lattice
from plotterlab.contouring.methods import contour_field
from plotterlab.fields.values import Grid
from tests.geometry import hausdorff
from tests.plotterlab.contouring.checks import all_lines, segments

AXIS = np.linspace(-5, 5, 21)
BOWL = Grid.of(np.add.outer(AXIS**2, AXIS**2), AXIS, AXIS)


def steps_of(line, lattice):
    """Every lattice point that the pen visits."""
    corners = (line - (lattice.x, lattice.y)) / lattice.step
    assert corners == pytest.approx(corners.round(), abs=1e-9)
    runs = np.diff(corners.round(), axis=0)
    counts = abs(runs).max(axis=1)
    assert np.isin(runs / counts[:, None], (-1, 0, 1)).all(), "a run in none of the eight directions"
    steps = np.repeat(runs / counts[:, None], counts.astype(int), axis=0)
    return np.vstack([corners[:1].round(), corners[0].round() + steps.cumsum(axis=0)])


def test_each_step_is_the_best_of_straight_on_and_45_degrees_either_side():
    lattice, level = Lattice(0.05, 0.013, -0.021), 6.3
    [line] = contour_field(BOWL, [level], "mclain", lattice=lattice).lines(level)
    path = steps_of(line, lattice)
    compass = np.array([(1, 0), (1, 1), (0, 1), (-1, 1), (-1, 0), (-1, -1), (0, -1), (1, -1)])
    heading = [compass.tolist().index(step) for step in np.diff(path, axis=0).tolist()]
    assert (path[0] == path[-1]).all() and len(heading) > 250
    for here, before, taken in zip(path[1:-3], heading, heading[1:], strict=False):
        choices = (before + np.array([-1, 0, 1])) % 8
        places = (here + compass[choices]) * lattice.step + (lattice.x, lattice.y)
        misses = abs((places**2).sum(axis=1) - level)
        assert misses[choices.tolist().index(taken)] <= misses.min() + 1e-3


@pytest.mark.parametrize("tolerance", [0.01, 0.0005])
def test_with_no_lattice_it_traces_at_the_tolerance(tolerance):
    ends, _ = segments(contour_field(BOWL, [6.25], "mclain", tolerance))
    assert abs(np.hypot(*np.vstack([ends[:, 0], ends.mean(axis=1)]).T) - 2.5).max() <= tolerance + 1e-4
    assert len(ends) < 3 * np.pi * np.sqrt(2.5 / 2 / tolerance)


def test_a_ring_inside_one_window_is_found():
    axis = np.arange(6.0)
    z = -np.add.outer((axis - 2.5) ** 2, (axis - 2.5) ** 2)
    [ring] = contour_grid(z, [-0.1], method="mclain").lines(-0.1)
    assert z.max() < -0.1 and shapely.box(2, 2, 3, 3).contains(shapely.Polygon(ring))


def test_lines_two_steps_apart_are_both_drawn():
    lattice, ridge = Lattice(0.1, 0, 0), Grid.of(np.tile(-(AXIS**2), (21, 1)), AXIS, AXIS)
    lines = contour_field(ridge, [-0.011], "mclain", lattice=lattice).lines(-0.011)
    assert hausdorff(lines, [[(x, -5), (x, 5)] for x in (-0.1, 0.1)], 0.1) < 1e-9


def test_no_line_of_a_rough_spline_is_lost():
    """The same natural spline, from scipy, on a fine grid."""
    z, axis, fine = np.random.default_rng(4).normal(size=(9, 9)), np.arange(9.0), np.linspace(0, 8, 801)
    spline = CubicSpline(axis, CubicSpline(axis, z, axis=1, bc_type="natural")(fine), bc_type="natural")(fine)
    ours, theirs = (
        contour_grid(z, [-0.8, 0.1, 1], method="mclain"),
        contour_grid(spline, [-0.8, 0.1, 1], fine, fine),
    )
    assert ours.level_index.tolist() == theirs.level_index.tolist()
    assert hausdorff(all_lines(ours), all_lines(theirs), 0.05) < 0.003


def test_lines_stop_at_a_cliff_named_in_a_file(tmp_path):
    x, y = np.random.default_rng(0).uniform(-1, 1, (2, 200))
    (cliff := tmp_path / "cliff.txt").write_text("# the fault\n0 -2\n0, 2\n")
    z = y + 10 * (x > 0)
    assert contour_points(x, y, z, [5]).lines(5)
    contours = contour_points(x, y, z, [0.5, 5], discontinuities=str(cliff), mesh=100)
    [line] = contours.lines(0.5)
    assert contours.lines(5) == [] and line[:, 0].max() < 0 and line[:, 1] == pytest.approx(0.5)
    cliff.write_text("0 -2\n0 two\n")
    with pytest.raises(InputError, match=r"cliff\.txt.*line 2"):
        contour_points(x, y, z, [5], discontinuities=str(cliff))
