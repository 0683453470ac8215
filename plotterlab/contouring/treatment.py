"""What may be done to a field before any method contours it, and to the lines afterwards."""

import dataclasses
import numbers
from dataclasses import dataclass

from firmware_sim.core.arrays import Floats
from plotterlab.contouring.contours import Contours, Lattice
from plotterlab.contouring.logarithms import LogScale
from plotterlab.errors import InputError
from plotterlab.fields.values import Field, Grid, Points


@dataclass(frozen=True)
class Treatment:
    """The options that all methods share."""

    refine: int = 1  # first make a grid so many times finer
    log: bool = False  # interpolate the logarithms of the heights
    max_distance: float | None = None  # from the nearest scattered point, in units of y; further ground stays blank

    def check(self, field: Field) -> None:
        """Refuse options that are senseless, or do not suit this field."""
        if not isinstance(self.refine, numbers.Integral) or self.refine < 1:
            raise InputError(f"refine must be a whole number from 1 up, not {self.refine!r}")
        if self.refine > 1 and not isinstance(field, Grid):
            raise InputError("only a grid can be refined; these are scattered points")
        if self.log not in (True, False):
            raise InputError(f"log must be True or False, not {self.log!r}")
        if self.log:
            LogScale.of(field)
        if self.max_distance is None:
            return
        if not isinstance(self.max_distance, numbers.Real) or not self.max_distance > 0:
            raise InputError(f"the maximum distance must be a number above zero, not {self.max_distance!r}")
        if not isinstance(field, Points):
            raise InputError("a maximum distance is for scattered points; this is a grid")

    def scaled(self, field: Field, levels: Floats) -> tuple[Field, Floats]:
        """Return the field and the levels as they are to be interpolated. With `log`, the first levels may drop out."""
        if not self.log:
            return field, levels
        scale = LogScale.of(field)
        z, levels = scale.forward(field.z), scale.forward(scale.covers(levels))
        if isinstance(field, Grid):
            return dataclasses.replace(field, heights=z), levels
        return dataclasses.replace(field, z=z), levels

    def refined(self, field: Field, levels: Floats) -> Field:
        """Return a grid made finer by a spline, if that is asked for."""
        if self.refine == 1 or not isinstance(field, Grid):
            return field
        from plotterlab.surfaces.bicubic import refine  # brings in scipy

        return refine(field, int(self.refine), levels)

    def trimmed(self, contours: Contours, field: Field, lattice: Lattice | None) -> Contours:
        """Return the contours without the parts that are too far from the data."""
        if self.max_distance is None or not isinstance(field, Points):
            return contours
        from plotterlab.contouring.reach import within_reach  # brings in scipy

        return within_reach(contours, field, self.max_distance, lattice)
