"""Surveyors' lists with no heading, where the northing often comes first: point, N, E, height, code."""

from collections.abc import Callable

import numpy as np

from firmware_sim.core.arrays import Floats
from plotterlab.errors import log, warn

# In UTM and the national grids like it, in metres:
_EASTINGS, _NORTHINGS = (160_000, 840_000), (1_000_000, 10_000_000)
_BEYOND_DOUBT = 3_000_000  # below this, an easting in feet of a State Plane looks the same as a northing
_REGION = 20  # degrees of latitude
_ON_A_GRID = 500  # coordinates that all lie so far from the origin are those of a survey


def numbers_points(columns: Floats) -> bool:
    """Whether the columns are a point's number, its surveyed coordinates, its height and perhaps a numeric code."""
    if columns.shape[1] not in (4, 5) or (columns[:, 4:] % 1 > 0).any():
        return False
    numbers = columns[:, 0]
    is_serial = bool((numbers == np.rint(numbers)).all()) and len(np.unique(numbers)) == len(numbers)
    return is_serial and _surveyed(columns[:, 1]) and _surveyed(columns[:, 2]) and not _surveyed(columns[:, 3], 10_000)


def easting_first(values: Floats, chosen: tuple[int, int, int], geographic: bool) -> tuple[int, int, int]:
    """Return unnamed columns in the order x, y, height, and say how they were read."""
    first, second, height = chosen
    one, other = values[:, first], values[:, second]
    swapped = second, first, height
    as_listed, as_swapped = (f"--columns {','.join(str(i + 1) for i in order)}" for order in (chosen, swapped))
    if geographic:
        if _within(one, (-90, 90)) and not _within(other, (-90, 90)):
            log.info("Column %d cannot be the latitude, so it is read as the longitude.", second + 1)
            return swapped
    elif _within(one, _NORTHINGS) and _within(other, _EASTINGS) and (first > 0 or _surveyed(one, _BEYOND_DOUBT)):
        warn(
            f"by their sizes, column {first + 1} is read as the northing and column {second + 1} as the easting; "
            f"if the map is mirrored, give {as_listed}"
        )
        return swapped
    elif _within(one, _EASTINGS) and _within(other, _NORTHINGS):
        log.info("By their sizes, column %d is the easting and column %d the northing.", first + 1, second + 1)
    elif _within(one, (-90, 90)) and _within(abs(other), (90, 180)) and np.nanmax(one) - np.nanmin(one) < _REGION:
        log.info("If columns %d and %d are latitude and longitude, give --geographic.", first + 1, second + 1)
    elif _surveyed(one) and _surveyed(other):
        tell: Callable[[str], None] = warn if first > 0 else log.info  # after a point's number, either order is usual
        tell(
            f"column {first + 1} is read as the easting and column {second + 1} as the northing, though their sizes "
            f"do not tell; if the map is mirrored, give {as_swapped}"
        )
    return chosen


def doubt_x_and_y(values: Floats, chosen: tuple[int, int, int]) -> None:
    """Warn if the column called x looks like a northing. Surveyors in many countries call it so."""
    x, y, height = chosen
    if _within(values[:, x], (_BEYOND_DOUBT, _NORTHINGS[1])) and _within(values[:, y], _EASTINGS):
        warn(
            "by their sizes, x may be the northing and y the easting; "
            f"if the map is mirrored, give --columns {y + 1},{x + 1},{height + 1}"
        )


def _within(values: Floats, bounds: tuple[float, float]) -> bool:
    """Whether nearly all the values lie within the bounds. A few may be codes for no data."""
    known = values[np.isfinite(values)]
    return len(known) > 0 and bool(((known >= bounds[0]) & (known <= bounds[1])).mean() > 0.9)


def _surveyed(values: Floats, least: float = _ON_A_GRID) -> bool:
    return _within(abs(values), (least, np.inf))
