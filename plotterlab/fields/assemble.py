"""The last step of every reader: from raw arrays to Grids and Points, with no-data and longitudes settled."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from firmware_sim.core.arrays import Floats
from plotterlab.errors import InputError, log, warn
from plotterlab.fields.read_options import ReadOptions, check_layers
from plotterlab.fields.values import UNDESCRIBED, About, Field, Grid, Points

_BLANKS = (1e31, 9.96921e36, 1.70141e38, 3.40282e38)  # of Geo-EAS, NetCDF, Surfer, and float32's limit
_USUAL_NODATA = (-999, -999.25, -9999, -32767, -32768, -99999, -999999)


def with_holes(raw: NDArray[Any], *nodata: float | None) -> NDArray[Any]:
    """Return `raw` with NaN for the given values and the customary huge ones, in its own type if that holds NaN.

    `raw` itself may be changed.
    """
    if raw.dtype.kind not in "biuf":
        raise InputError(f"heights must be real numbers; these are of type {raw.dtype.name}")
    given = [float(value) for value in nodata if value is not None]
    if raw.dtype.kind != "f" and not given:
        return raw
    with np.errstate(all="ignore"):
        values = np.require(raw, None if raw.dtype.kind == "f" else np.float64, ["W", "E"])
        for value in given:
            values[values == value] = np.nan  # compared in the array's own precision
        huge = (values > 1e30) | (values < -1e30)
        if huge.any():
            found = values[huge].astype(np.float64)
            blank = np.logical_or.reduce([abs(abs(found) / each - 1) < 1e-4 for each in _BLANKS])
            values[huge] = np.where(blank, np.nan, found)
    return values


def floats_with_holes(raw: NDArray[Any], *nodata: float | None) -> Floats:
    """Do as `with_holes`, but always return float64."""
    with np.errstate(all="ignore"):
        return with_holes(raw, *nodata).astype(np.float64, copy=False)


def cell_centres(first_edge: float, step: float, count: int) -> Floats:
    with np.errstate(over="ignore", invalid="ignore"):
        return first_edge + step * (np.arange(count) + 0.5)


def make_grids(
    raw: NDArray[Any],
    options: ReadOptions,
    x: Floats | None = None,
    y: Floats | None = None,
    about: About = UNDESCRIBED,
    *,
    first_row: str = "bottom",
) -> list[Field]:
    """A Grid from `raw[row, column]`, or one for each layer of `raw[layer, row, column]`."""
    z = with_holes(raw, options.nodata)
    if z.ndim > 3:
        z = z.reshape([side for side in z.shape[:-2] if side != 1] + list(z.shape[-2:]))
    if z.ndim > 3:
        raise InputError(f"heights need 2 or 3 dimensions; these are {' × '.join(map(str, z.shape))}")
    check_layers(len(z) if z.ndim == 3 else 1)
    if z.size == 0:
        raise InputError("the grid is empty")
    _check_heights(z)
    if y is None and z.ndim >= 2 and (options.first_row or first_row) == "top":
        z = z[..., ::-1, :]
    elif y is not None and options.first_row:
        warn("--first-row is not used: the file gives the y of each row")
    if x is not None and y is not None and x.size and y.size:
        if not (np.isfinite(x).all() and np.isfinite(y).all()):
            raise InputError("the grid's x and y must be finite numbers")
        _check_size(x, y)
        about = _settle_degrees(x, y, about, options, guess=_in_arc_seconds(x, y))
        if about.geographic and _turns_back(x):
            x = np.unwrap(x, period=360)
            x = x + 360 if x.min() < -180 else x - 360 if x.max() > 360 else x
    elif options.geographic:
        raise InputError("--geographic needs coordinates, and this file has none")
    return [Grid.of(layer, x, y, about) for layer in (z if z.ndim == 3 else [z])]


def from_coordinates(z: NDArray[Any], x: Floats, y: Floats, about: About, options: ReadOptions) -> list[Field]:
    """Heights with coordinate arrays: lists or meshgrids, in either order. A bent mesh gives Points."""
    if x.ndim == y.ndim == 2 and x.shape == y.shape == z.shape[-2:] and x.size:
        if (x == x[:1]).all() and (y == y[:, :1]).all():
            x, y = x[0], y[:, 0]
        elif (x == x[:, :1]).all() and (y == y[:1]).all():
            x, y, z = x[:, 0], y[0], z.swapaxes(-1, -2)
        elif z.size == x.size:
            log.info("The mesh is not parallel to the axes, so its nodes are read as points.")
            return make_points(x.ravel(), y.ravel(), floats_with_holes(z.ravel(), options.nodata), about, options)
        else:
            raise InputError("layers on a mesh that is not parallel to the axes cannot be read; save one layer")
    x, y = x.ravel(), y.ravel()
    if z.shape[-2:] == (len(x), len(y)) != (len(y), len(x)):
        z = z.swapaxes(-1, -2)
    elif z.ndim == 3 and z.shape[:2] == (len(y), len(x)) != z.shape[1:]:
        z = np.moveaxis(z, 2, 0)
    return make_grids(z, options, x, y, about)


def make_points(x: Floats, y: Floats, z: Floats, about: About, options: ReadOptions) -> list[Field]:
    """Points, or a Grid if they fill a lattice. There, a row without a height is a hole."""
    x, y, z = (floats_with_holes(np.array(column), options.nodata if column is z else None) for column in (x, y, z))
    if options.nodata:  # 0 may mean "no height", but it is a good coordinate
        x, y = floats_with_holes(x, options.nodata), floats_with_holes(y, options.nodata)
    placed = np.isfinite(x) & np.isfinite(y)
    known = placed & np.isfinite(z)
    if not known.any():
        raise InputError("no row has all of x, y and a height")
    rows, x, y, z = len(z), x[placed], y[placed], z[placed]
    _check_size(x, y)
    about = _settle_degrees(x, y, about, options)
    x = _in_one_piece(x) if about.geographic else x
    if options.first_row:
        warn("--first-row is not used: the file gives the y of each point")
    if options.read_as != "points" and (lattice := _lattice(x, y, z)):
        log.info("The points fill a lattice of %d rows and %d columns: read as a grid.", *lattice[0].shape)
        if not known.all():
            warn(f"{rows - np.count_nonzero(known)} of {rows} rows lack a value and count as no data")
        _check_heights(z)
        return [Grid.of(*lattice, about)]
    if not known.all():
        warn(f"{rows - np.count_nonzero(known)} of {rows} rows lack a value and were dropped")
    keep = known[placed]
    _check_heights(z[keep])
    return [Points.of(x[keep], y[keep], z[keep], about)]


def _check_size(x: Floats, y: Floats) -> None:
    if (largest := max(abs(x).max(), abs(y).max())) > 1e100:
        raise InputError(f"a coordinate of {largest:g} is too large to work with")


def _check_heights(z: NDArray[Any]) -> None:
    lowest = float(np.fmin.reduce(z, axis=None))
    if np.isnan(lowest):
        raise InputError("every cell is without data")
    if lowest in _USUAL_NODATA and not ((z > lowest) & (z < lowest / 2)).any():
        warn(f"{lowest:g} is taken as a height; if it means no data, give --nodata {lowest:g}")


def _lattice(x: Floats, y: Floats, z: Floats) -> tuple[Floats, Floats, Floats] | None:
    xs, ys = np.unique(x), np.unique(y)
    if len(xs) * len(ys) != len(z) or min(len(xs), len(ys)) < 2:
        return None
    cell = np.searchsorted(ys, y) * len(xs) + np.searchsorted(xs, x)
    if np.bincount(cell).max() > 1:
        return None
    heights = np.empty(len(z))
    heights[cell] = z
    return heights.reshape(len(ys), len(xs)), xs, ys


def _settle_degrees(x: Floats, y: Floats, about: About, options: ReadOptions, guess: bool = False) -> About:
    """The user's word on longitude and latitude counts first, then the file's, then the guess."""
    possible = abs(y).max() <= 90.001 and abs(x).max() <= 720 and y.min() < 90 and y.max() > -90
    geographic = about.geographic if options.geographic is None else options.geographic
    if geographic and not possible:
        ranges = f"x runs from {x.min():g} to {x.max():g} and y from {y.min():g} to {y.max():g}"
        if options.geographic:
            raise InputError(f"these are not longitudes and latitudes: {ranges}")
        warn(f"x and y are called longitude and latitude, but {ranges}; they are taken as lengths")
        geographic = False
    elif possible and not geographic and options.geographic is None and about.metres is None:
        geographic = guess
        if guess:
            log.info("The cells are whole arc seconds: x and y are taken as degrees (--no-geographic if not).")
        elif np.ptp(x) < abs(x).min() and abs(y).min() > 5:
            log.info("x and y are taken as lengths; if they are longitude and latitude, give --geographic.")
    return About(about.name, geographic, None if geographic else about.metres)


def _in_arc_seconds(x: Floats, y: Floats) -> bool:
    """The mark of a DEM in degrees: away from the origin, square cells of 1/3600, 1/1200 or the like."""
    if x.ndim != 1 or y.ndim != 1 or min(len(x), len(y)) < 2 or min(abs(x).min(), abs(y).min()) < 1:
        return False
    steps = np.array([abs(axis[-1] - axis[0]) / (len(axis) - 1) * 3600 for axis in (x, y)])
    return any(np.allclose(steps, seconds, rtol=1e-4) for seconds in (1 / 9, 1 / 3, 1, 2, 3, 7.5, 15, 30, 60))


def _turns_back(x: Floats) -> bool:
    return x.ndim == 1 and bool((np.diff(x) > 0).any() and (np.diff(x) < 0).any())


def _in_one_piece(longitudes: Floats) -> Floats:
    """Points on both sides of 180° (or of 0°, if counted to 360°), brought together."""
    if np.ptp(longitudes) <= 180:
        return longitudes
    ordered = np.unique(longitudes)
    gaps = np.diff(ordered)
    widest = int(gaps.argmax())
    if gaps[widest] <= max(120.0, 360 - np.ptp(ordered)):
        return longitudes
    low = longitudes <= ordered[widest]
    return longitudes + 360 * low if ordered[0] < 0 else longitudes - 360 * ~low
