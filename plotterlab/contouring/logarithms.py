"""The scale on which `log` interpolates heights.

Rainfall and concentrations are often zero, which has no logarithm. In such data, the scale follows the logarithm down
to the least height above zero, and goes on from there along its tangent. Zero then lies a factor of e below that
height, and a level of zero is drawn at the edge of the dry ground like any other coast.
"""

import math
from typing import NamedTuple

import numpy as np

from firmware_sim.core.arrays import Floats
from plotterlab.contouring.stored_heights import as_typed
from plotterlab.errors import InputError
from plotterlab.fields.values import Field, height_range


class LogScale(NamedTuple):
    knee: float  # the scale is straight below this height; 0 if it is a logarithm throughout
    zero: float = 0.0  # as it is stored: unpacking may have left it a rounding error

    @classmethod
    def of(cls, field: Field) -> "LogScale":
        """Return the scale for a field, or refuse one that has heights below zero."""
        low, high = height_range(field)
        if as_typed(low, field) == 0:
            return cls(float(field.z[field.z > low].min()) if high > low else 1.0, low)
        if low < 0:
            raise InputError(f"log needs every height to be zero or more, but the lowest is {low:g}")
        return cls(0.0)

    def covers(self, heights: Floats) -> Floats:
        """Return those of the heights that have a place on the scale."""
        return heights[heights >= self.zero] if self.knee else heights[heights > 0]

    def forward(self, heights: Floats) -> Floats:
        """Return the places of heights on the scale."""
        if not self.knee:
            return np.log(heights)
        return np.asarray(np.log(np.maximum(heights, self.knee)) + (np.minimum(heights, self.knee) / self.knee - 1))

    def back(self, places: Floats) -> Floats:
        """Undo `forward`. A place below that of zero gives zero."""
        if not self.knee:
            return np.exp(places)
        above_knee = places - math.log(self.knee)
        return np.where(above_knee > 0, np.exp(places), self.knee * np.maximum(1 + above_knee, 0))
