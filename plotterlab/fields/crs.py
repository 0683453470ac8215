"""Coordinate systems, through pyproj: what a unit of x and y is on the ground, and the system's code.

pyproj comes with the extra `crs`. Without it, a system that a file names costs a warning, and not the map.
"""

import importlib.util
import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from firmware_sim.core.arrays import Floats
from plotterlab.errors import InputError, log, warn
from plotterlab.fields.about import About
from plotterlab.fields.distances import METRES_PER_DEGREE
from plotterlab.fields.mesh import Extent
from plotterlab.fields.read_options import import_extra, quoted

_NOMINAL = 0.005  # a survey grid as true as this, such as UTM in its zone, is taken at its word, as its maps are
VISIBLE = 0.05  # a change of scale that a reader could measure with the scale bar


def named_by_user(text: str) -> str:
    """Return the system that the user named, in the form of `About.crs`."""
    pyproj = import_extra("pyproj", "crs", "a coordinate system")
    try:
        return _written(pyproj.CRS.from_user_input(int(text) if text.isdecimal() else text))
    except pyproj.exceptions.CRSError:
        raise InputError(f"{quoted(text)} is no coordinate system that pyproj knows; try one like EPSG:32632") from None


def named_by_file(source: str | Mapping[str, Any]) -> str | None:
    """Return the system in some WKT or in a CF grid mapping, or warn and return None."""
    if not (pyproj := _pyproj()):
        return None
    try:
        return _written(pyproj.CRS.from_wkt(source) if isinstance(source, str) else pyproj.CRS.from_cf(dict(source)))
    except (pyproj.exceptions.CRSError, KeyError, TypeError, ValueError):
        warn("the file's coordinate system is not understood, so the scale may be wrong; name it with --crs")
        return None


def is_plain_degrees(crs: str) -> bool:
    """Whether a system counts in true longitude and latitude."""
    system = _pyproj().CRS(crs)
    return bool(system.is_geographic and not system.is_derived)


def in_units_of(crs: str, values: Floats, metres: float | None) -> Floats:
    """Return coordinates whose unit is so many `metres` in the system's own unit."""
    system = _pyproj().CRS(crs)
    factor = metres / system.axis_info[0].unit_conversion_factor if metres and system.is_projected else 1.0
    return values if abs(factor - 1) < 1e-5 else values * factor  # "feet" may be either kind of foot


def from_rotated_pole(crs: str, x: Floats, y: Floats) -> tuple[Floats, Floats, str] | None:
    """Return the true longitude and latitude of each node, and their system, if `crs` has a displaced pole."""
    pyproj = _pyproj()
    system = pyproj.CRS(crs)
    if not (system.is_geographic and system.is_derived):
        return None
    transformer = pyproj.Transformer.from_crs(system, system.source_crs, always_xy=True)
    longitudes, latitudes = transformer.transform(*map(np.array, np.broadcast_arrays(x, y)))
    return longitudes, latitudes, _written(system.source_crs)


def round_the_pole(longitudes: Floats, latitudes: Floats) -> tuple[Floats, Floats, str] | None:
    """Return the places in a polar stereographic system, and that system, if they all lie in one hemisphere."""
    north, south = not (latitudes < 0).any(), not (latitudes > 0).any()
    if not (north or south) or not importlib.util.find_spec("pyproj"):
        return None
    system = "EPSG:3995" if north else "EPSG:3031"
    x, y = _pyproj().Proj(system)(longitudes, latitudes)
    return np.where(np.isfinite(x), x, np.nan), np.where(np.isfinite(y), y, np.nan), system


def on_the_ground(about: About, extent: Extent) -> About:
    """Return `about` with the scale that its system has at the centre of `extent`."""
    if not about.crs or about.geographic or not (pyproj := _pyproj()):
        return about
    system = pyproj.CRS(about.crs)
    nominal = system.axis_info[0].unit_conversion_factor  # in metres, or in radians
    if system.is_geographic and math.isclose(math.degrees(nominal), 1, rel_tol=1e-6):
        return replace(about, geographic=True, section=False)
    if system.is_geographic:  # in grads, as old French maps are
        x_scale = abs(math.cos(nominal * (extent[1] + extent[3]) / 2))
        return replace(about, metres=math.degrees(nominal) * METRES_PER_DEGREE, x_scale=x_scale, section=False)
    if any(axis.direction == "west" for axis in system.axis_info):
        ways = " and ".join(axis.direction for axis in system.axis_info[:2])
        warn(f"the axes of {quoted(system.name)} point {ways}, so north is not up; --flip-x and --flip-y turn the map")
    about = replace(about, crs=_written(system), metres=nominal, section=False, x_scale=None)
    if not system.is_projected:
        return about
    lengths = _ground_lengths(pyproj, system, extent)
    along_x, along_y = lengths[:, 4].tolist()
    if not (along_x > 0 and along_y > 0):
        warn(f"the data lie outside their coordinate system, {quoted(system.name)}, so the scale may be wrong")
        return about
    varies = bool((~(abs(lengths / lengths[:, 4:5] - 1) <= VISIBLE)).any())
    stretched = abs(along_x / along_y - 1) > VISIBLE
    if stretched and not varies:  # as a small region is in a plate carrée: undo it, so that one scale bar serves
        about = replace(about, x_scale=along_x / along_y, metres=along_y)
    elif abs(along_x / nominal - 1) > _NOMINAL:
        about = replace(about, metres=along_x)
    if about.metres != nominal:
        log.info("At the centre of the map, a unit of x in %s is %.4g m on the ground.", quoted(system.name), along_x)
    return replace(about, scale_varies=varies)


def _ground_lengths(pyproj: Any, system: Any, extent: Extent) -> Floats:
    """Return the metres in a unit of x, and of y, at three rows of three places. Off the globe they are NaN."""
    x, y = (each.ravel() for each in np.meshgrid(np.linspace(*extent[::2], 3), np.linspace(*extent[1::2], 3)))
    try:
        to_degrees, globe = pyproj.Proj(system), system.get_geod()
    except pyproj.exceptions.ProjError:
        return np.full((2, 9), np.nan)
    here = to_degrees(x, y, inverse=True)
    return np.array([globe.inv(*here, *to_degrees(*beside, inverse=True))[2] for beside in ((x + 1, y), (x, y + 1))])


def _written(system: Any) -> str:
    """Return the code of a system's horizontal part, or its WKT if it has no code."""
    system = system.source_crs if system.is_bound else system
    system = system.sub_crs_list[0] if system.is_compound else system
    if len(system.axis_info) < 2:
        raise InputError(f"the coordinate system {quoted(system.name)} has no x and y")
    return ":".join(code) if (code := system.to_authority()) else str(system.to_wkt())


def _pyproj() -> Any:
    try:
        import pyproj
    except ImportError:
        warn(
            "the file's coordinate system needs pyproj (pip install 'plotterlab[crs]'); "
            "without it, the scale may be wrong and GeoJSON may not name the system"
        )
        return None
    return pyproj
