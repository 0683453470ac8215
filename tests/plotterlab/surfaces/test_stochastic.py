import numpy as np
import pytest
from scipy.interpolate import RBFInterpolator
from scipy.spatial.distance import cdist
from scipy.stats import multivariate_normal

from plotterlab import InputError, InputWarning
from plotterlab.surfaces import StochasticProcess

X, Y, Z = np.random.default_rng(0).uniform(0, 10, (3, 50))
A, B = np.random.default_rng(1).uniform(0, 10, (2, 200))


def correlations(x, y, rho):
    return np.exp(-cdist(*[np.column_stack([x, y])] * 2, "sqeuclidean") / (2 * rho**2))


def many():
    x, y = np.random.default_rng(2).uniform(0, 10, (2, 1500))
    return x, y, np.sin(x) * np.cos(y)


def test_it_agrees_with_scipys_gaussian_interpolation_for_the_same_mean_and_rho():
    theirs = RBFInterpolator(np.column_stack([X, Y]), Z - 4, kernel="gaussian", epsilon=1 / (0.9 * 2**0.5), degree=-1)
    ours = StochasticProcess.fit(X, Y, Z, mean=4, rho=0.9)
    assert ours(A, B) == pytest.approx(4 + theirs(np.column_stack([A, B])), abs=1e-7)
    assert ours(1e3, -1e3) == 4


@pytest.mark.parametrize("points", [(X, Y, Z), many()], ids=["few", "in groups"])
@pytest.mark.parametrize("model", ["auto", "single", "two-stage"])
def test_it_passes_through_its_points_and_its_derivatives_are_true(points, model):
    surface, h = StochasticProcess.fit(*points, model=model), 1e-3
    assert surface(*points[:2]) == pytest.approx(points[2], abs=1e-4)
    f = {(i, j): surface(A + i * h, B + j * h) for i in (-1, 0, 1) for j in (-1, 0, 1)}
    differences = [
        (f[1, 0] - f[-1, 0]) / (2 * h),
        (f[0, 1] - f[0, -1]) / (2 * h),
        (f[1, 0] - 2 * f[0, 0] + f[-1, 0]) / h**2,
        (f[1, 1] - f[1, -1] - f[-1, 1] + f[-1, -1]) / (4 * h**2),
        (f[0, 1] - 2 * f[0, 0] + f[0, -1]) / h**2,
    ]
    for ours, wanted in zip(surface.derivatives(A, B), differences, strict=True):
        assert abs(ours - wanted).max() < 0.03 * abs(wanted).max()


def test_groups_meet_without_a_step():
    along = np.linspace(0.5, 9.5, 20001)
    heights = StochasticProcess.fit(*many())(along, 10 - along)
    assert abs(heights - np.sin(along) * np.cos(10 - along)).max() < 1e-3
    assert abs(np.diff(heights, 2)).max() < 2e-6


def test_the_fit_is_the_most_likely_by_scipys_density():
    x, y = np.random.default_rng(3).uniform(0, 10, (2, 90))
    z = multivariate_normal(np.full(90, 50.0), 9 * correlations(x, y, 0.8)).rvs(random_state=3)
    fitted = StochasticProcess.fit(x, y, z, model="single")

    def likelihood(mean, rho):
        c = correlations(x, y, rho)
        variance = (z - mean) @ np.linalg.solve(c, z - mean) / len(z)
        return multivariate_normal(np.full(90, mean), variance * c).logpdf(z)

    rivals = [(fitted.mean + d, fitted.rho * k) for d, k in ((0.1, 1), (-0.1, 1), (0, 1.03), (0, 0.97))]
    assert likelihood(fitted.mean, fitted.rho) > max(likelihood(*rival) for rival in rivals)
    assert (fitted.mean, fitted.rho) == pytest.approx((50, 0.8), rel=0.1)


def test_two_stages_part_the_trend_from_the_detail():
    x, y, noise = np.random.default_rng(4).uniform(0, 10, (3, 300))
    z = 30 * np.sin(x / 3) + noise
    both, trend = (StochasticProcess.fit(x, y, z, model=model) for model in ("two-stage", "trend"))
    assert both.trend_rho == trend.trend_rho > 2 * both.rho and trend.rho is None
    assert abs(trend(A, B) - 30 * np.sin(A / 3) - 5).mean() < 2.5 < abs(trend(x, y) - z).max()


def test_a_rho_too_long_gets_jitter_and_its_misfit_is_reported():
    with pytest.warns(InputWarning, match="misses the points"):
        surface = StochasticProcess.fit(X, Y, Z, rho=30)
    assert surface.jitter > 0
    assert surface.misfit == pytest.approx(abs(surface(X, Y) - Z).max(), rel=0.05)


@pytest.mark.parametrize(
    "options",
    [{"model": "three"}, {"rho": 0}, {"mean": np.nan}, {"cluster": 99}, {"trend_rho": 1, "model": "single"}],
)
def test_a_bad_option_is_named(options):
    with pytest.raises(InputError, match=next(iter(options))):
        StochasticProcess.fit(X, Y, Z, **options)
