"""The experiment of McLain's Appendix 4: five surfaces, known on a 10 × 10 grid, and estimated between."""

import numpy as np

AXIS = np.arange(1.0, 11)
X, Y = np.meshgrid(AXIS, AXIS)
SURFACES = (
    lambda x, y: np.sqrt(64 - (x - 5.5) ** 2 - (y - 5.5) ** 2),
    lambda x, y: np.exp(-((x - 5) ** 2 + (y - 5) ** 2)),
    lambda x, y: np.exp(-((x - 5) ** 2 + (y - 5) ** 2) / 4),
    lambda x, y: np.exp(-((x + y - 11) ** 2 + (x - y) ** 2 / 10)),
    lambda x, y: np.tanh(x + y - 11),
)
# The paper does not give its test points. These are mean errors at 40,000 uniform points in [2, 9]².
REFERENCE = {
    "M2": (0.00128, 0.00214, 0.00063, 0.0106, 0.0085),
    "M3": (0.0242, 0.0151, 0.0135, 0.0253, 0.0361),
    "M10": (0.00071, 0.0098, 0.0048, 0.0192, 0.0175),
}


def mean_errors(fit, count):
    """`fit(z)` gives a function of x and y."""
    x, y = np.random.default_rng(0).uniform(2, 9, (2, count))
    return [float(abs(fit(height(X, Y))(x, y) - height(x, y)).mean()) for height in SURFACES]
