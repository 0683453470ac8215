import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from plotterlab import InputError
from plotterlab.surfaces import WeightedLeastSquares
from tests.plotterlab.surfaces import appendix_4

X, Y, Z, WORTH = np.random.default_rng(0).uniform(0.1, 5, (4, 60))
A, B = np.random.default_rng(1).uniform(0.5, 4.5, (2, 20))
POWERS = [(0, 0), (1, 0), (0, 1), (1, 1), (2, 0), (0, 2), (2, 1), (1, 2), (3, 0), (0, 3)]
POWERS += [(4 - n, n) for n in range(5)]
TERMS = {
    "constant": 1,
    "linear": 3,
    "bilinear": 4,
    "quadratic": 6,
    "quadratic+": 8,
    "cubic": 10,
    "quartic": 15,
}


def by_numpy(a, b, terms=6, alpha=1.0, power=1.0, worth=1.0):
    squares = (X - a) ** 2 + (Y - b) ** 2
    root = np.sqrt(worth * np.exp(-alpha * squares) / squares**power)
    design = np.column_stack([(X - a) ** r * (Y - b) ** s for r, s in POWERS[:terms]])
    return np.linalg.lstsq(design * root[:, None], Z * root, rcond=None)[0][0]


@pytest.mark.parametrize(
    ("polynomial", "alpha", "power"),
    [*((name, 1, 1) for name in TERMS), ("quadratic", 0, 1), ("quadratic", 0, 2)],
)
def test_m7_to_m15_agree_with_numpys_least_squares(polynomial, alpha, power):
    surface = WeightedLeastSquares.fit(X, Y, Z, polynomial=polynomial, alpha=alpha, power=power, damping=0)
    wanted = [by_numpy(a, b, TERMS[polynomial], alpha, power) for a, b in zip(A, B, strict=True)]
    assert surface(A, B) == pytest.approx(wanted, abs=1e-5)


def test_significance_multiplies_the_weight():
    surface = WeightedLeastSquares.fit(X, Y, Z, alpha=1, damping=0, significance=WORTH)
    assert surface(A, B) == pytest.approx([by_numpy(a, b, worth=WORTH) for a, b in zip(A, B, strict=True)], abs=1e-6)


def test_by_isolation_a_cluster_counts_as_little_as_one_point():
    """A lattice of zeros has a 1 at one node. Forty more readings of 1 there should not raise the ground nearby."""
    x, y = np.indices((7, 7), float).reshape(2, -1)
    z, (dx, dy) = 1.0 * ((x == 3) & (y == 3)), np.random.default_rng(0).normal(0, 0.01, (2, 40))
    crowded = [*x, *(3 + dx)], [*y, *(3 + dy)], [*z, *np.ones(40)]
    mean = {"polynomial": "constant", "alpha": 0.5}
    alone = WeightedLeastSquares.fit(x, y, z, **mean)(3.5, 3.5)
    assert WeightedLeastSquares.fit(*crowded, **mean)(3.5, 3.5) > 3 * alone
    assert WeightedLeastSquares.fit(*crowded, significance="isolation", **mean)(3.5, 3.5) <= alone


@pytest.mark.parametrize(("polynomial", "height"), [("constant", 1 / 4), ("linear", 1 / 4), ("quadratic", -1 / 8)])
def test_the_papers_example(polynomial, height):
    """z = 1, 0, 0, 1 with weights 1/d. Two more rows, close by, make the line a surface."""
    x, y = np.meshgrid([0.0, 1, 2, 3], [-0.002, 0, 0.002])
    z = np.tile([1.0, 0, 0, 1], (3, 1))
    surface = WeightedLeastSquares.fit(x, y, z, polynomial=polynomial, alpha=0, power=0.5, damping=0)
    assert surface(1.5, 0) == pytest.approx(height, abs=1e-3)


def test_m10_of_appendix_4():
    errors = appendix_4.mean_errors(
        lambda z: WeightedLeastSquares.fit(appendix_4.X, appendix_4.Y, z, alpha=1, damping=0), 4000
    )
    assert errors == pytest.approx(appendix_4.REFERENCE["M10"], rel=0.15)


@given(st.lists(st.floats(-5, 5), min_size=6, max_size=6), st.sampled_from([0, 4e6]), st.sampled_from([60, 3000]))
def test_by_default_any_quadratic_is_reproduced(coefficients, shift, count):
    def quadratic(x, y):
        return sum(c * x**r * y**s for c, (r, s) in zip(coefficients, POWERS, strict=False))

    x, y = np.random.default_rng(count).uniform(0, 5, (2, count))
    surface = WeightedLeastSquares.fit(x + shift, y + shift, quadratic(x, y))
    assert surface(A + shift, B + shift) == pytest.approx(quadratic(A, B), abs=1e-4)


def test_it_passes_through_its_points_and_keeps_the_shape_of_its_arguments():
    surface = WeightedLeastSquares.fit(X, Y, Z)
    assert surface(X, Y) == pytest.approx(Z, abs=1e-4)
    assert surface(A[:, None], B[:3]).shape == (20, 3) and np.isnan(surface(np.nan, 1))


def test_measured_slopes_make_it_truer():
    x, y, slopes = X[:25], Y[:25], np.column_stack([np.cos(X) * np.cos(Y), -np.sin(X) * np.sin(Y)])[:25]
    plain, informed = (
        abs(WeightedLeastSquares.fit(x, y, np.sin(x) * np.cos(y), slopes=given)(A, B) - np.sin(A) * np.cos(B)).mean()
        for given in (None, slopes)
    )
    assert informed < plain / 2


def test_a_discontinuity_hides_the_points_beyond_it():
    surface = WeightedLeastSquares.fit(X, Y, Y + 10 * (X > 2.5), discontinuities=[[(2.5, -1), (2.5, 6)]])
    assert surface([2.49, 2.51], 2) == pytest.approx([2, 12])


@pytest.mark.parametrize(
    "option",
    [
        {"polynomial": "quintic"},
        {"alpha": -1},
        {"power": np.inf},
        {"significance": [1, 2]},
        {"significance": -WORTH},
        {"slopes": WORTH},
        {"discontinuities": [[(0, 0)]]},
    ],
)
def test_a_bad_option_is_named(option):
    with pytest.raises(InputError, match=next(iter(option))):
        WeightedLeastSquares.fit(X, Y, Z, **option)
