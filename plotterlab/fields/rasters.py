"""Heights in pictures: GeoTIFF and greyscale PNG. The first row is the top one."""

import math
import warnings
from pathlib import Path
from typing import Any

import numpy as np
from PIL import PngImagePlugin

from firmware_sim.core.arrays import Floats
from plotterlab.errors import InputError, warn
from plotterlab.fields.about import About
from plotterlab.fields.assemble import cell_centres, from_coordinates, make_grids
from plotterlab.fields.no_data import floats_with_holes
from plotterlab.fields.read_options import (
    ReadOptions,
    check_cells,
    check_layers,
    choose_variable,
    decoding,
    import_extra,
)
from plotterlab.fields.values import Field

# GDAL may look at this one file: no world file, .aux.xml, mask or overview beside it.
_THIS_FILE_ONLY = {
    "GDAL_DISABLE_READDIR_ON_OPEN": "EMPTY_DIR",
    "GDAL_PAM_ENABLED": "NO",
    "GDAL_GEOREF_SOURCES": "INTERNAL",
}
_WORLD_FILES = (".tfw", ".tifw", ".wld")
_IN_COLOUR = "this picture is in colour, and only shades of grey can be heights"


def read_png(path: Path, options: ReadOptions) -> list[Field]:
    """The grey level is the height. Transparent pixels have no data."""
    with decoding("PNG"), path.open("rb") as file, warnings.catch_warnings(action="ignore"):
        depth = file.read(25)[24]
        file.seek(0)
        image = PngImagePlugin.PngImageFile(file)
        check_cells(image.size[::-1])
        plain = image.mode in ("L", "I", "I;16") and depth >= 8
        pixels = np.asarray(image if plain else image.convert("RGBA"))
    if plain:
        return make_grids(floats_with_holes(pixels, image.info.get("transparency")), options, first_row="top")
    seen = pixels[..., 3] > 0
    if ((pixels[..., 1:3] != pixels[..., :1]).any(axis=2) & seen).any():
        raise InputError(_IN_COLOUR)
    if depth == 16:
        warn("only the upper 8 of the 16 bits were read; save it as plain greyscale, without transparency")
    return make_grids(np.where(seen, pixels[..., 0], np.nan), options, first_row="top")


def read_tiff(path: Path, options: ReadOptions) -> list[Field]:
    """Return one Grid for each band."""
    rasterio = import_extra("rasterio", "geotiff", "TIFF")
    with (
        decoding("TIFF"),
        warnings.catch_warnings(action="ignore"),  # of a TIFF without coordinates
        rasterio.Env(**_THIS_FILE_ONLY),
        rasterio.open(path.resolve(), driver="GTiff") as source,
    ):
        bands = _bands(source, options.variable)
        z = _heights(source, bands, options)
        about = _about(source, bands)
        a, b, c, d, e, f = tuple(source.transform)[:6]
        has_control_points = bool(source.gcps[0])
    if (a, b, c, d, e, f) == (1, 0, 0, 0, 1, 0):
        if has_control_points:
            warn("its ground control points are not used, so x and y count pixels; gdalwarp puts it on the ground")
        elif any(path.with_suffix(suffix).exists() for suffix in _WORLD_FILES):
            warn("the world file beside it is not read, so x and y count pixels; gdal_translate makes one GeoTIFF")
        return make_grids(z, options, about=about, first_row="top")
    rows, columns = z.shape[-2:]
    if b == d == 0:
        return make_grids(z, options, cell_centres(c, a, columns), cell_centres(f, e, rows), about)
    i, j = cell_centres(0, 1, columns), cell_centres(0, 1, rows)[:, None]
    with np.errstate(all="ignore"):
        x, y = a * i + (b * j + c), d * i + (e * j + f)
    return from_coordinates(z, x, y, about, options)


def _bands(source: Any, wanted: str | None) -> list[int]:
    check_layers(source.count)
    bands = [i for i, use in enumerate(source.colorinterp, 1) if use.name != "alpha"]
    if wanted is None:
        return bands
    known = {str(i): i for i in bands} | {name: i for i, name in enumerate(source.descriptions, 1) if name}
    return [known[choose_variable([], list(known), wanted, "band")]]


def _heights(source: Any, bands: list[int], options: ReadOptions) -> Floats:
    check_cells((len(bands), *source.shape) if len(bands) > 1 else source.shape)
    check_cells((source.count, *source.block_shapes[0]))
    raw = source.read(bands, masked=True)
    if len(bands) == 3 and source.colorinterp[0].name == "red":
        if (raw.data != raw.data[0]).any():
            raise InputError(f"{_IN_COLOUR}; --variable 1 reads the first band")
        raw, bands = raw[:1], bands[:1]
    z = floats_with_holes(raw.data, *options.nodata_values)
    z[np.ma.getmaskarray(raw)] = np.nan
    for layer, band in zip(z, bands, strict=True):
        layer *= source.scales[band - 1]
        layer += source.offsets[band - 1]
    return z


def _about(source: Any, bands: list[int]) -> About:
    name, unit, crs = source.descriptions[bands[0] - 1] or "", source.units[bands[0] - 1], source.crs
    name = name if len({source.descriptions[band - 1] for band in bands}) == 1 else ""
    metres = crs.linear_units_factor[1] if crs and crs.is_projected else None
    system = None if not crs else ":".join(code) if (code := crs.to_authority()) else crs.to_wkt()
    in_degrees = bool(crs and crs.is_geographic and math.isclose(crs.units_factor[1], math.radians(1), rel_tol=1e-6))
    return About(f"{name} ({unit})" if name and unit else name, in_degrees, metres, system)
