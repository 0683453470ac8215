"""Surfaces through data, usable alone: `surface = Kind.fit(...)`, then `surface(x, y)` on arrays."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from plotterlab.surfaces.bicubic import BicubicSpline
    from plotterlab.surfaces.least_squares import WeightedLeastSquares
    from plotterlab.surfaces.mesh import TriangleMesh
    from plotterlab.surfaces.stochastic import StochasticProcess
    from plotterlab.surfaces.surface import Surface

__all__ = ["BicubicSpline", "StochasticProcess", "Surface", "TriangleMesh", "WeightedLeastSquares"]

_MODULES = {  # imported on first use, since each brings a different part of scipy or numba
    "BicubicSpline": "bicubic",
    "StochasticProcess": "stochastic",
    "Surface": "surface",
    "TriangleMesh": "mesh",
    "WeightedLeastSquares": "least_squares",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)
