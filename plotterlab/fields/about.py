"""What a file says of its data, beyond the numbers."""

from dataclasses import dataclass
from typing import Literal

# "other" has a name of its own, such as speed. "unknown" has none, or one that says nothing, such as V1.
Kind = Literal["east", "north", "longitude", "latitude", "date", "time", "vertical", "distance", "other", "unknown"]


@dataclass(frozen=True)
class Axis:
    """The quantity that x or y measures. A date is counted in days from the start of 1970."""

    title: str = ""  # its name, with its unit if it has one
    kind: Kind = "unknown"
    unit: str = ""
    metres: float | None = None  # the length of that unit
    downward: bool = False  # it grows towards the bottom of the sheet, as depth and pressure do


@dataclass(frozen=True)
class About:
    name: str = ""  # of the height, such as a column heading
    geographic: bool = False  # x and y are longitude and latitude in degrees
    metres: float | None = None  # the length on the ground of one unit of y, where that is known
    crs: str | None = None  # the coordinate system: a code such as EPSG:32632, or else WKT
    scale_varies: bool = False  # the projection makes `metres` true only near the centre
    axes: tuple[Axis, Axis] = (Axis(), Axis())
    section: bool = False  # x and y are different quantities, so the picture is no map and has no scale
    x_scale: float | None = None  # how long a unit of x is drawn beside a unit of y, if that has been settled
    layer: str = ""  # which slice of a larger array this is, such as "level 850 hPa"
    stacked_by: str = "layer"  # the dimension along which it has other layers beside it


UNDESCRIBED = About()
