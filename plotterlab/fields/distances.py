"""Distances on the ground, as a user gives them."""

import math
import re

from plotterlab.errors import InputError, warn
from plotterlab.fields import names
from plotterlab.fields.values import Field

METRES_PER_DEGREE = 111_195.0  # of latitude, on a sphere of the Earth's mean radius


def in_units_of_y(distance: float | str, field: Field) -> float:
    """Return a distance such as "5km" in the field's own unit. A bare number is in that unit already."""
    match = re.fullmatch(r"\s*(\d*\.?\d+(?:e[-+]?\d+)?)\s*([a-z]*)\s*", str(distance), re.IGNORECASE | re.ASCII)
    metres = names.metres_in(match[2]) if match and match[2] else None
    if not match or (match[2] and not metres) or not float(match[1]):
        raise InputError(f"the maximum distance must be above zero, such as 250, 500m or 5km; not {distance!r}")
    about, length = field.about, float(match[1])
    if metres:
        unit = METRES_PER_DEGREE if about.geographic else about.axes[1].metres if about.section else about.metres
        if not unit:
            raise InputError(f"the data name no unit, so give the maximum distance as a bare number, not {distance!r}")
        length *= metres / unit
    west, south, east, north = field.extent
    if length > math.hypot((east - west) * field.x_scale, north - south):
        advice = "; a bare number is in degrees, so give a unit, as in 5km" if about.geographic and not metres else ""
        warn(f"a maximum distance of {distance} is wider than the data, and leaves nothing blank{advice}")
    return length
