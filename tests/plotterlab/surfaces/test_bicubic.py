import numpy as np
import pytest
from hypothesis import given
from scipy.interpolate import CubicSpline

from plotterlab.fields.values import Grid
from plotterlab.surfaces import BicubicSpline
from plotterlab.surfaces.bicubic import refine
from tests.plotterlab.contouring.checks import rough_grids
from tests.plotterlab.surfaces import appendix_4


@given(rough_grids(whole=False))
def test_it_is_scipys_natural_spline_along_x_and_then_y(grid):
    z, x, y, _ = grid
    z, u, v = np.nan_to_num(z, nan=2.5), np.linspace(x[0], x[-1], 13), np.linspace(y[0], y[-1], 11)
    wanted = CubicSpline(y, CubicSpline(x, z, axis=1, bc_type="natural")(u), bc_type="natural")(v)
    assert BicubicSpline.fit(z, x, y)(u, v[:, None]) == pytest.approx(wanted, abs=1e-6)


@given(rough_grids())
def test_refining_keeps_the_nodes_and_the_holes_and_samples_the_spline(grid):
    z, x, y, _ = grid
    fine = refine(Grid.of(z, x, y), 3)
    np.testing.assert_array_equal(fine.z[::3, ::3], z)
    np.testing.assert_allclose(fine.z, BicubicSpline.fit(z, x, y)(fine.x, fine.y[:, None]), atol=1e-6)


def test_m2_of_appendix_4():
    errors = appendix_4.mean_errors(lambda z: BicubicSpline.fit(z, appendix_4.AXIS, appendix_4.AXIS), 4000)
    assert errors == pytest.approx(appendix_4.REFERENCE["M2"], rel=0.15)


def test_a_plateau_stays_level_and_there_is_nothing_outside():
    spline = BicubicSpline.fit(np.tile([0.0, 0, 0, 0, 5, 9], (4, 1)))
    assert not spline(np.linspace(0, 3, 30), 1.5).any()
    assert np.isnan(spline([-0.1, 5.1], 1)).all()
