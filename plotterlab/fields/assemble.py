"""The last step of every reader: from arrays to Grids and Points, with no-data and coordinates settled."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from firmware_sim.core.arrays import Floats
from plotterlab.errors import InputError, log, warn
from plotterlab.fields import crs, longitudes
from plotterlab.fields.about import UNDESCRIBED, About
from plotterlab.fields.lattices import find_lattice
from plotterlab.fields.mesh import Extent, Mesh
from plotterlab.fields.no_data import check_heights, floats_with_holes, with_holes
from plotterlab.fields.read_options import ReadOptions, check_layers
from plotterlab.fields.values import Field, Grid, Points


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
    """Return a Grid for `raw[row, column]`, or one for each layer of `raw[layer, row, column]`.

    x and y give a value for each column and each row, or both give one for each node.
    """
    z = with_holes(raw, *options.nodata_values)
    if z.ndim > 3:
        z = z.reshape([side for side in z.shape[:-2] if side != 1] + list(z.shape[-2:]))
    if z.ndim > 3:
        raise InputError(f"heights need 2 or 3 dimensions; these are {' × '.join(map(str, z.shape))}")
    check_layers(len(z) if z.ndim == 3 else 1)
    if z.size == 0:
        raise InputError("the grid is empty")
    check_heights(z)
    if y is None and z.ndim >= 2 and (options.first_row or first_row) == "top":
        z = z[..., ::-1, :]
    elif y is not None and options.first_row:
        warn("--first-row is not used: the file gives the y of each row")
    if x is not None and y is not None and x.size and y.size:
        if x.ndim == 1 and not (np.isfinite(x).all() and np.isfinite(y).all()):
            raise InputError("the grid's x and y must be finite numbers")
        about = _settled(about, _extent(x, y), options, guess=_in_arc_seconds(x, y))
        if about.geographic and x.shape == y.shape == z.shape[-2:] and longitudes.holds_pole(x):
            x, y, about = _seen_from_pole(x, y, about, options)
        if _has_longitudes(about) and x.shape == z.shape[-x.ndim :]:
            x, z = (longitudes.of_columns if x.ndim == 1 else longitudes.of_mesh)(x, z)
    elif options.geographic or options.crs:
        raise InputError(f"{'--crs' if options.crs else '--geographic'} needs coordinates, and this file has none")
    return [Grid.of(layer, x, y, about) for layer in (z if z.ndim == 3 else [z])]


def _seen_from_pole(x: Floats, y: Floats, about: About, options: ReadOptions) -> tuple[Floats, Floats, About]:
    """Project a grid that holds a pole, which longitude and latitude would tear open."""
    if options.geographic or not (projected := crs.round_the_pole(x, y)):
        warn("the grid holds a pole: in longitude and latitude it is stretched there, and blank along a seam")
        return x, y, about
    x, y, system = projected
    log.info("The grid holds a pole, so x and y are made polar stereographic, %s (--geographic keeps degrees).", system)
    polar = replace(about, geographic=False, crs=system, axes=UNDESCRIBED.axes)
    return x, y, crs.on_the_ground(polar, _extent(x, y))


def from_coordinates(z: NDArray[Any], x: Floats, y: Floats, about: About, options: ReadOptions) -> list[Field]:
    """Read heights that come with arrays of coordinates: lists or meshgrids in either order, or a bent mesh."""
    if x.ndim == y.ndim == 2 and x.shape == y.shape == z.shape[-2:] and x.size:
        if (x == x[:1]).all() and (y == y[:, :1]).all():
            x, y = x[0], y[:, 0]
        elif (x == x[:, :1]).all() and (y == y[:1]).all():
            x, y, z = x[:, 0], y[0], z.swapaxes(-1, -2)
        elif z.size == x.size and (options.wants_points or _are_scattered(x, y, about)):
            log.info("The nodes of the mesh are read as scattered points.")
            return make_points(x.ravel(), y.ravel(), z.ravel(), about, options)
        else:
            return make_grids(z, options, x, y, about)
    elif x.shape == (z.shape[-2], 1) and y.shape == (1, z.shape[-1]):  # a sparse meshgrid, indexed by "ij"
        return make_grids(z.swapaxes(-1, -2), options, x.ravel(), y.ravel(), about)
    x, y = x.ravel(), y.ravel()
    if z.shape[-2:] == (len(x), len(y)) != (len(y), len(x)):
        z = z.swapaxes(-1, -2)
    elif z.ndim == 3 and z.shape[:2] == (len(y), len(x)) != z.shape[1:]:
        z = np.moveaxis(z, 2, 0)
    return make_grids(z, options, x, y, about)


def _are_scattered(x: Floats, y: Floats, about: About) -> bool:
    """Whether two-dimensional arrays only hold a list of points."""
    if min(x.shape) < 2:
        return True
    return Mesh(longitudes.of_mesh(x, y)[0] if about.geographic else x, y).is_tangled()


def make_points(x: Floats, y: Floats, z: Floats, about: About, options: ReadOptions) -> list[Field]:
    """Return Points, or a Grid if they lie on a lattice. There, a row that is absent or has no height is a hole."""
    codes = options.nodata_values
    z = floats_with_holes(np.array(z), *codes)
    x, y = (floats_with_holes(np.array(each), *filter(None, codes)) for each in (x, y))  # 0 is a good coordinate
    placed = np.isfinite(x) & np.isfinite(y)
    rows, x, y, z = len(z), x[placed], y[placed], z[placed]
    known = np.isfinite(z)
    if not known.any():
        raise InputError("no row has all of x, y and a height")
    about = _settled(about, _extent(x, y), options)
    x = longitudes.of_points(x) if _has_longitudes(about) else x
    if options.first_row:
        warn("--first-row is not used: the file gives the y of each point")
    lattice = None if options.wants_points else find_lattice(x, y, z, evenly_spaced=not about.section)
    if lattice and lattice.z.size == len(z):
        log.info("The points fill a lattice of %d rows and %d columns: read as a grid.", *lattice.z.shape)
    elif lattice:
        log.info("The points lie on a lattice with gaps: read as a grid with holes (--read-as points bridges them).")
    if lacking := rows - np.count_nonzero(known):
        warn(f"{lacking} of {rows} rows lack a value and {'count as no data' if lattice else 'were dropped'}")
    check_heights(z[known])
    return [Grid.of(*lattice, about) if lattice else Points.of(x[known], y[known], z[known], about)]


def _extent(x: Floats, y: Floats) -> Extent:
    west, south, east, north = (float(end.reduce(each, None)) for end in (np.fmin, np.fmax) for each in (x, y))
    if np.isnan(west) or np.isnan(south):
        raise InputError("the grid's x and y must be finite numbers")
    if (largest := max(-west, -south, east, north)) > 1e100:
        raise InputError(f"a coordinate of {largest:g} is too large to work with")
    return west, south, east, north


def _has_longitudes(about: About) -> bool:
    return about.geographic or (about.section and about.axes[0].kind == "longitude")


def _settled(about: About, extent: Extent, options: ReadOptions, guess: bool = False) -> About:
    """Settle what x and y are on the ground. The user's word counts first, then the file's, then the guess."""
    if options.crs:
        about = replace(about, crs=crs.named_by_user(options.crs), geographic=False)
    about = crs.on_the_ground(about, extent)
    west, south, east, north = extent
    possible = max(-south, north) <= 90.001 and max(-west, east) <= 720 and south < 90 and north > -90
    geographic = about.geographic if options.geographic is None else options.geographic
    if geographic and not possible:
        ranges = f"x runs from {west:g} to {east:g} and y from {south:g} to {north:g}"
        if options.geographic or options.crs:
            raise InputError(f"these are not longitudes and latitudes: {ranges}")
        warn(f"x and y are called longitude and latitude, but {ranges}; they are taken as lengths")
        return replace(about, geographic=False, crs=None)
    if possible and not (geographic or about.metres or about.section) and options.geographic is None:
        geographic = guess
        if guess:
            log.info("The cells are whole arc seconds: x and y are taken as degrees (--no-geographic if not).")
        elif east - west < max(west, -east) and max(south, -north) > 5:
            log.info("x and y are taken as lengths; if they are longitude and latitude, give --geographic.")
    if geographic:
        return replace(about, geographic=True, metres=None, section=False, x_scale=None)
    return replace(about, geographic=False)


def _in_arc_seconds(x: Floats, y: Floats) -> bool:
    """Whether this is a DEM in degrees: it lies away from the origin, with cells of 1/3600, 1/1200 or the like."""
    if x.ndim != 1 or y.ndim != 1 or min(len(x), len(y)) < 2 or min(abs(x).min(), abs(y).min()) < 1:
        return False
    steps = np.array([abs(axis[-1] - axis[0]) / (len(axis) - 1) * 3600 for axis in (x, y)])
    return any(np.allclose(steps, seconds, rtol=1e-4) for seconds in (1 / 9, 1 / 3, 1, 2, 3, 7.5, 15, 30, 60))
