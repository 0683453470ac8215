"""Grids that are little more than their raw numbers: SRTM tiles, and Surfer's two binary forms."""

import math
import os
import re
import struct
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from plotterlab.errors import InputError, warn
from plotterlab.fields.about import About
from plotterlab.fields.ascii_grids import SURFER_BLANK
from plotterlab.fields.assemble import make_grids
from plotterlab.fields.no_data import with_holes
from plotterlab.fields.read_options import ReadOptions, decoding, grid_shape
from plotterlab.fields.values import Field

_TILE = re.compile(r"([NS])(\d\d)_?([EW])(\d\d\d)", re.IGNORECASE)
_SRTM_VOID = -32768
_POLAR_TILE = 3601, 1801  # far from the equator, a tile of one arc second has half the columns


def read_hgt(path: Path, name: str, options: ReadOptions) -> list[Field]:
    """A tile spans one degree from the south-west corner in its name. Its rows run from north to south."""
    count = path.stat().st_size / 2
    shape = _POLAR_TILE if count == math.prod(_POLAR_TILE) else (math.isqrt(int(count)),) * 2
    if math.prod(shape) != count:
        raise InputError(f"an SRTM tile is a square of 2-byte heights, and {2 * count:,.0f} bytes make none")
    with decoding("SRTM"), path.open("rb") as file:
        z = with_holes(_array(file, ">i2", grid_shape(*shape)).astype(np.float32), _SRTM_VOID)
    if not (tile := _TILE.search(name)):
        warn("the tile's place is not in its name, as in N45E006.hgt, so the map has no coordinates or scale")
        return make_grids(z, options, first_row="top")
    south, west = (int(tile[i + 1]) * (-1 if tile[i].upper() in "SW" else 1) for i in (1, 3))
    x, y = np.linspace(west, west + 1, shape[1]), np.linspace(south + 1, south, shape[0])
    return make_grids(z, options, x, y, About(geographic=True, crs="EPSG:4326"))


def read_surfer_6(path: Path, options: ReadOptions) -> list[Field]:
    """After `DSBB` come the counts of columns and rows, the ranges of x, y and z, and rows from south to north."""
    with decoding("Surfer"), path.open("rb") as file:
        columns, rows, west, east, south, north = _record(file, "<4x2H4d16x")
        z = _array(file, "<f4", grid_shape(rows, columns))
    with np.errstate(all="ignore"):
        z[z >= SURFER_BLANK] = np.nan
        x, y = np.linspace(west, east, columns), np.linspace(south, north, rows)
    return make_grids(z, options, x, y)


def read_surfer_7(path: Path, options: ReadOptions) -> list[Field]:
    """The file is a run of sections, each with a tag and a length. GRID describes the DATA that follows it."""
    with decoding("Surfer"), path.open("rb") as file:
        (version,) = _section(file, b"DSRB", "<i")
        rows, columns, west, south, dx, dy, rotation, blank = _section(file, b"GRID", "<2i4d16x2d")
        _find_section(file, b"DATA")
        z = _array(file, "<f8", grid_shape(rows, columns))
    if rotation:
        warn(f"the grid's rotation of {rotation:g}° is not applied, as Surfer does not apply it")
    with np.errstate(all="ignore"):
        z[z >= blank if version == 1 else z == blank] = np.nan
        x, y = west + dx * np.arange(columns), south + dy * np.arange(rows)
    return make_grids(z, options, x, y)


def _find_section(file: IO[bytes], wanted: bytes) -> int:
    """Move to the content of the next section with this tag, and return its length."""
    while True:
        tag, length = _record(file, "<4sI")
        if tag == wanted:
            return int(length)
        if not tag.isalpha():
            raise ValueError(f"it has no {wanted.decode()} section")
        file.seek(length, os.SEEK_CUR)


def _section(file: IO[bytes], tag: bytes, layout: str) -> tuple[Any, ...]:
    length = _find_section(file, tag)
    fields = _record(file, layout)
    file.seek(length - struct.calcsize(layout), os.SEEK_CUR)
    return fields


def _record(file: IO[bytes], layout: str) -> tuple[Any, ...]:
    return struct.unpack(layout, file.read(struct.calcsize(layout)))


def _array(file: IO[bytes], kind: str, shape: tuple[int, int]) -> NDArray[Any]:
    values = np.fromfile(file, kind, math.prod(shape))
    if values.size < math.prod(shape):
        raise InputError(f"the heading promises {shape[0]} rows of {shape[1]} heights, but there are {values.size:,}")
    return values.reshape(shape)
