import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from firmware_sim.core.blade import trailed
from firmware_sim.core.polylines import Polylines
from tests.geometry import hausdorff


def test_after_a_right_angle_the_tip_follows_a_tractrix():
    x, y = trailed(Polylines.of([[(-5, 0), (0, 0), (0, 9)]]), 1.0).vertices.T
    across = -x[(y > 0.01) & (y < 5)]
    assert len(across) > 10
    assert y[(y > 0.01) & (y < 5)] == pytest.approx(np.arccosh(1 / across) - np.sqrt(1 - across**2))


@settings(max_examples=10)
@given(st.integers(0, 2**32))
def test_it_agrees_with_a_tip_that_is_dragged_in_small_steps(seed):
    carriage = np.random.default_rng(seed).uniform(0, 2, (2, 3, 2))
    heading, expected = np.diff(carriage[0, :2] @ (1, 1j))[0], []
    for line in carriage @ (1, 1j):
        tips = [line[0] - 0.25 * heading / abs(heading)]
        for place in np.interp(np.linspace(0, 2, 1201), [0, 1, 2], line)[1:]:
            heading = place - tips[-1]
            tips.append(place - 0.25 * heading / abs(heading))
        expected.append(np.column_stack([np.real(tips), np.imag(tips)])[::6])
    assert hausdorff(trailed(Polylines.of(carriage), 0.25).lines(), expected, 1) < 0.02
