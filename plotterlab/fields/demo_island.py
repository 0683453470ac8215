"""The built-in landscape: a volcanic island with a crater, a second peak and a few valleys."""

import numpy as np

from plotterlab.fields.about import About
from plotterlab.fields.values import Grid


def island() -> Grid:
    """Return heights in metres on a 50 m grid, 9 km by 6 km. The same on every run."""
    x, y = np.meshgrid(np.linspace(0, 9, 181), np.linspace(0, 6, 121))
    # Bending the plane first makes round hills look weathered.
    u = x + 0.28 * np.sin(1.3 * y + 0.6) + 0.11 * np.sin(2.9 * y + 1.7 * x)
    v = y + 0.24 * np.sin(1.1 * x + 2.0) + 0.09 * np.sin(3.1 * x - 1.3 * y)

    def hill(east: float, north: float, width: float, depth: float) -> np.ndarray:
        return np.asarray(np.exp(-(((u - east) / width) ** 2) - ((v - north) / depth) ** 2))

    cone = hill(3.2, 3.2, 1.7, 1.5)
    valleys = np.sin(7 * np.arctan2(v - 3.2, u - 3.2) + 1.5 * np.hypot(u - 3.2, v - 3.2))
    z = (
        -130
        + 250 * hill(4.5, 3.0, 3.9, 2.4)
        + 670 * cone * (1 + 0.16 * valleys * (1 - cone))
        - 335 * hill(3.3, 3.25, 0.42, 0.38)
        + 425 * hill(6.6, 2.2, 1.0, 0.85)
        + 230 * hill(7.5, 4.6, 0.6, 0.5)
        + 9 * np.sin(4.1 * u + 1.0) * np.sin(3.7 * v)
    )
    return Grid.of(z, 1000 * x[0], 1000 * y[:, 0], About(name="height", metres=1.0))
