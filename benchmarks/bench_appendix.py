"""McLain's (1974) Appendix 4 beside ours: the mean error on his surfaces S1 to S5.

The paper does not give its 50 test points; we use 40,000 uniform ones in [2, 9]². M5 and M6, the quadric methods
that he rejects, are left out. M1, M3 and M4 are here only for this table.
"""

from functools import partial

import numpy as np
from scipy.interpolate import BarycentricInterpolator, RegularGridInterpolator

from benchmarks.harness import Row
from plotterlab.surfaces import BicubicSpline, StochasticProcess, WeightedLeastSquares
from tests.plotterlab.surfaces.appendix_4 import AXIS, REFERENCE, X, Y, mean_errors

PRINTED = {  # in units of 0.00001
    "M1": (0, 2887, 77, 9546, 1292),
    "M2": (111, 136, 64, 395, 416),
    "M3": (1541, 1309, 1069, 3258, 2400),
    "M4": (29, 955, 364, 2483, 942),
    "M7": (2030, 1678, 1920, 3185, 2813),
    "M8": (1712, 1212, 944, 2933, 2603),
    "M9": (1718, 1196, 950, 2956, 2575),
    "M10": (34, 832, 539, 1800, 811),
    "M11": (29, 767, 500, 1568, 757),
    "M12": (26, 734, 277, 1877, 835),
    "M13": (2, 563, 158, 1064, 448),
    "M14": (305, 2979, 3033, 4980, 6840),
    "M15": (57, 1256, 1687, 2750, 1977),
}


def polynomial(z):
    """Of degree 9 in x and in y."""
    basis = BarycentricInterpolator(AXIS, np.eye(len(AXIS)))
    return lambda x, y: ((basis(y) @ z) * basis(x)).sum(axis=1)


def bilinear(z):
    return lambda x, y: RegularGridInterpolator((AXIS, AXIS), z)((y, x))


def quadratic(z):
    """Exactly through a window's four corners, and by least squares through the eight nodes beside them."""
    u, v = np.array(
        [(0, 0), (1, 0), (0, 1), (1, 1), (-1, 0), (-1, 1), (2, 0), (2, 1), (0, -1), (1, -1), (0, 2), (1, 2)]
    ).T

    def terms(u, v):
        return np.column_stack([u * 0 + 1, u, v, u * v, u * u, v * v])

    weights = np.where(np.arange(12) < 4, 1e6, 1.0)
    solver = np.linalg.pinv(terms(u, v) * weights[:, None]) * weights

    def height(x, y):
        column, row = x.astype(int), y.astype(int)
        return (terms(x - column, y - row) * (z[row[:, None] + v - 1, column[:, None] + u - 1] @ solver.T)).sum(axis=1)

    return height


def weighted(polynomial, alpha=1, power=1):
    return partial(WeightedLeastSquares.fit, X, Y, polynomial=polynomial, alpha=alpha, power=power, damping=0)


METHODS = {
    "M1 polynomial": polynomial,
    "M2 bicubic spline": lambda z: BicubicSpline.fit(z, AXIS, AXIS),
    "M3 bilinear": bilinear,
    "M4 quadratic on 12 nodes": quadratic,
    "M7 constant": weighted("constant"),
    "M8 linear": weighted("linear"),
    "M9 bilinear": weighted("bilinear"),
    "M10 quadratic": weighted("quadratic"),
    "M11 quadratic+": weighted("quadratic+"),
    "M12 cubic": weighted("cubic"),
    "M13 quartic": weighted("quartic"),
    "M14 quadratic, 1/d²": weighted("quadratic", 0, 1),
    "M15 quadratic, 1/d⁴": weighted("quadratic", 0, 2),
    "`mclain` by default": partial(WeightedLeastSquares.fit, X, Y),
    "`schagen`": partial(StochasticProcess.fit, X, Y),
}


def run():
    for work, fit in METHODS.items():
        name, errors = work.split()[0], mean_errors(fit, 40_000)
        measured = " ".join(f"{error:.5f}" for error in errors)
        if name in PRINTED:
            measured += f" (paper: {' '.join(f'{error / 1e5:.5f}' for error in PRINTED[name])})"
        if name in REFERENCE:
            worst = abs(np.divide(errors, REFERENCE[name]) - 1).max()
            yield Row(work, measured, f"within 15% of reference values: {worst:.0%} off", worst <= 0.15)
        else:
            yield Row(work, measured)
