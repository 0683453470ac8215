"""The public functions that contour heights."""

from typing import Any

from numpy.typing import ArrayLike

from plotterlab.contouring.contours import Contours
from plotterlab.contouring.levels import choose_levels
from plotterlab.contouring.methods import contour_field
from plotterlab.fields.values import Field, Grid, Points, height_range


def contour_grid(
    z: ArrayLike,
    levels: ArrayLike | None = None,
    x: ArrayLike | None = None,
    y: ArrayLike | None = None,
    method: str = "wirth",
    tolerance: float | None = None,
    **options: Any,
) -> Contours:
    """Contours of `z[row, column]`, where NaN or a mask means no data.

    x defaults to the column index and y to the row index; `levels` to round values. `tolerance` is how far a
    chord may lie from the true line, in the units of x and y, and `math.inf` gives straight chords.
    Methods: wirth, murray, zsombor-grid, mclain. Other keywords are `refine` and the method's own options.
    """
    return _contour(Grid.of(z, x, y), levels, method, tolerance, options)


def contour_points(
    x: ArrayLike,
    y: ArrayLike,
    z: ArrayLike,
    levels: ArrayLike | None = None,
    method: str = "mclain",
    tolerance: float | None = None,
    **options: Any,
) -> Contours:
    """Contours of heights at scattered positions, inside their convex hull.

    Methods: mclain, schagen, zsombor-mesh, zsombor-grid. The rest is as for `contour_grid`.
    """
    return _contour(Points.of(x, y, z), levels, method, tolerance, options)


def _contour(
    field: Field, levels: ArrayLike | None, method: str, tolerance: float | None, options: dict[str, Any]
) -> Contours:
    if levels is None:
        levels = choose_levels(*height_range(field))
    return contour_field(field, levels, method, tolerance, lattice=None, **options)
