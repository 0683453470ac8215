"""Contour maps and drawings for vintage plotters, real or emulated.

    import plotterlab as pl

    contours = pl.contour("survey.csv", interval=5)
    program = pl.draw_map(contours, "hp7475a", title="North field")
    pl.save(program, "map.png")
    pl.plot(program, "sim://hp7475a")

Public are the names in `__all__`, and those of `plotterlab.surfaces` and `plotterlab.calcomp`.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

import firmware_sim  # noqa: F401  (registers sim:// with pyserial)
from plotterlab.errors import DeviceError, InputError, InputWarning

if TYPE_CHECKING:
    from plotterlab.api.contours import contour, contour_grid, contour_points
    from plotterlab.api.drawings import load, plot, save
    from plotterlab.contouring.contours import Contours
    from plotterlab.maps import draw_map
    from plotterlab.strokes.program import StrokeProgram

__all__ = [
    "Contours",
    "DeviceError",
    "InputError",
    "InputWarning",
    "StrokeProgram",
    "contour",
    "contour_grid",
    "contour_points",
    "draw_map",
    "load",
    "plot",
    "save",
]

# Resolved on first use, so that `plotterlab --help` does not wait for numpy.
_HOMES = {
    "Contours": "contouring.contours",
    "StrokeProgram": "strokes.program",
    "contour": "api.contours",
    "contour_grid": "api.contours",
    "contour_points": "api.contours",
    "draw_map": "maps",
    "load": "api.drawings",
    "plot": "api.drawings",
    "save": "api.drawings",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
