"""Drawings are compared in device units. A test may give them, and read of them, in millimetres."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from firmware_sim.core.arrays import Floats
from firmware_sim.core.profile import Profile


class Ruler(NamedTuple):
    profile: Profile
    mm: bool  # from the sheet's lower left; otherwise device units

    @property
    def unit(self) -> float:
        """The length of a device unit, by this ruler."""
        return self.profile.unit_mm if self.mm else 1.0

    @property
    def origin(self) -> tuple[float, float]:
        """The place of the device's (0, 0), by this ruler."""
        return self.profile.paper.origin_mm if self.mm else (0.0, 0.0)

    def in_units(self, points: Floats) -> Floats:
        return (points - self.origin) / self.unit

    def place(self, point: ArrayLike) -> str:
        """Write a point that is given in device units."""
        x, y = np.asarray(point) * self.unit + self.origin
        return f"({self._number(x)}, {self._number(y)})"

    def length(self, units: float) -> str:
        return f"{self._number(units * self.unit)} {'mm' if self.mm else 'units'}"

    def _number(self, value: float) -> str:
        return f"{round(value, 3 if self.mm else 1) + 0.0:.10g}"
