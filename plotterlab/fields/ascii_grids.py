"""Grids in text with a heading of their own: ESRI (and GRASS) ASCII, and Surfer's DSAA."""

import math
import re
from itertools import islice
from typing import NamedTuple

import numpy as np

from firmware_sim.core.arrays import Floats
from plotterlab.errors import InputError, log
from plotterlab.fields.about import UNDESCRIBED, About
from plotterlab.fields.assemble import cell_centres, make_grids
from plotterlab.fields.no_data import floats_with_holes
from plotterlab.fields.read_options import ReadOptions, grid_shape, quoted
from plotterlab.fields.text import chunks, decimal_mark, either_number, lines, number
from plotterlab.fields.values import Field

_KEYS = {
    "ncols": "ncols", "cols": "ncols", "nrows": "nrows", "rows": "nrows",
    "xllcorner": "xllcorner", "west": "xllcorner", "yllcorner": "yllcorner", "south": "yllcorner",
    "xllcenter": "xllcenter", "xllcentre": "xllcenter", "yllcenter": "yllcenter", "yllcentre": "yllcenter",
    "cellsize": "cellsize", "dx": "dx", "xdim": "dx", "xcellsize": "dx", "dy": "dy", "ydim": "dy",
    "ycellsize": "dy", "east": "east", "north": "north", "multiplier": "multiplier",
    "nodata_value": "nodata", "nodata": "nodata", "nodatavalue": "nodata", "null": "nodata",
}  # fmt: skip
_KEY = re.compile(r'\s*"?([A-Za-z_]+)"?[\s:=;,]+(.*)')
_WORD_FIRST = re.compile(r'\n[ \t",;]*+(?![-+]?\.?\d|#)([^\s",;]+)')
SURFER_BLANK = 1.7e38  # and anything higher

Heading = dict[str, tuple[int, list[str]]]  # key: its line and its values


class Trailer(NamedTuple):
    """Where text follows the heights."""

    line: int
    word: str


def is_esri(text: str) -> bool:
    return all(re.search(rf'(?im)^[ \t"]*n?{key}"?[ \t:=;,]+"?\d', text[:4000]) for key in ("cols", "rows"))


def is_surfer(text: str) -> bool:
    return text[:100].lstrip().upper().startswith("DSAA")


def read_esri(text: str, options: ReadOptions, about: About = UNDESCRIBED) -> list[Field]:
    """Rows run from north to south, and may be wrapped. Heights stand at the centres of the cells."""
    heading, start = _esri_heading(text)
    text, trailer = _without_trailer(text, start)
    mark = _decimal_mark(text, start, options, [(line, cell) for line, cells in heading.values() for cell in cells])

    def figure(*keys: str, index: int = 0) -> float:
        if not (key := next((key for key in keys if key in heading), None)):
            raise InputError(f"the heading has no {' or '.join(keys)}")
        line, cells = heading[key]
        return _finite(cells[index], line, mark)

    shape = grid_shape(figure("nrows"), figure("ncols"))
    axes = []
    for name, far, count, index in (("x", "east", shape[1], 0), ("y", "north", shape[0], -1)):
        start_at = figure(f"{name}llcorner", f"{name}llcenter")
        step = (figure(far) - start_at) / count if far in heading else figure("cellsize", f"d{name}", index=index)
        if step <= 0:
            raise InputError(f"the cell size must be above zero; it is {step:g}")
        axes.append(cell_centres(start_at - (0 if f"{name}llcorner" in heading else step / 2), step, count))
    nodata = number(heading["nodata"][1][0], mark or ".") if "nodata" in heading else -9999
    if nodata is None:
        raise InputError(f"line {heading['nodata'][0]}: {quoted(heading['nodata'][1][0])} is not a number")
    z = floats_with_holes(_heights(text, start, shape, mark, trailer), nodata)
    if "multiplier" in heading:
        with np.errstate(all="ignore"):
            z *= figure("multiplier")
    return make_grids(z, options, axes[0], axes[1][::-1], about)


def _esri_heading(text: str) -> tuple[Heading, int]:
    """Return the keys, and the offset of the first height. Title lines may come first."""
    heading: Heading = {}
    for line, offset, content in islice(lines(text), 100):
        match = _KEY.match(content)
        cells = _words(content[:200].replace(",", " "))
        values = _words(match[2].strip(",")) if match else []
        if match and match[1].lower() in _KEYS and 0 < len(values) <= (1 if match[1].lower() == "null" else 9):
            heading[_KEYS[match[1].lower()]] = line, values
        elif "ncols" in heading and cells and either_number(cells[0]) is not None:
            return heading, offset
    raise InputError("the heading is followed by no heights")


def read_surfer(text: str, options: ReadOptions) -> list[Field]:
    """After `DSAA` come columns and rows, then the ranges of x, y and z, then rows from south to north."""
    head = list(islice(lines(text), 6))
    pairs = [(line, _words(content)) for line, _, content in head[1:5]]
    if len(head) < 6 or any(len(cells) != 2 for _, cells in pairs):
        raise InputError("a Surfer grid needs four lines of two numbers after DSAA, and then the heights")
    text, trailer = _without_trailer(text, head[5][1])
    mark = _decimal_mark(text, head[5][1], options, [(line, cell) for line, cells in pairs for cell in cells])
    (nx, ny), x_range, y_range, _ = ([_finite(cell, line, mark) for cell in cells] for line, cells in pairs)
    shape = grid_shape(ny, nx)
    z = _heights(text, head[5][1], shape, mark, trailer)
    z[z >= SURFER_BLANK] = np.nan
    with np.errstate(all="ignore"):
        x, y = np.linspace(x_range[0], x_range[1], shape[1]), np.linspace(y_range[0], y_range[1], shape[0])
    return make_grids(z, options, x, y)


def _without_trailer(text: str, start: int) -> tuple[str, Trailer | None]:
    """Cut the text at the first line after `start` that opens with a word."""
    for match in _WORD_FIRST.finditer(text, start):
        if either_number(match[1]) is None:
            return text[: match.start()], Trailer(text.count("\n", 0, match.end()) + 1, match[1])
    return text, None


def _words(text: str) -> list[str]:
    return text.replace(";", " ").replace('"', " ").replace(", ", " ").split()


def _finite(cell: str, line: int, mark: str) -> float:
    value = number(cell, mark or ".")
    if value is None or not math.isfinite(value):
        raise InputError(f"line {line}: {quoted(cell)} is not a number")
    return value


def _decimal_mark(text: str, start: int, options: ReadOptions, heading: list[tuple[int, str]]) -> str:
    """Return the decimal mark, or "" if commas separate the heights."""
    near = max(start, text.rfind("\n", start, max(text.find(",", start), start)))  # the first line with a comma
    numbered = enumerate(text[near : near + 20_000].split("\n"), text.count("\n", 0, near) + 1)
    sample = [(line, cell) for line, content in numbered for cell in _words(content.partition("#")[0])]
    if any(cell.count(",") > 1 and either_number(cell) is None for _, cell in sample):
        return ""
    return decimal_mark([*heading, *sample], options, ".")


def _heights(text: str, start: int, shape: tuple[int, int], mark: str, trailer: Trailer | None) -> Floats:
    """Return the heights, however they are wrapped into lines."""
    z = np.concatenate([[], *(_numbers(chunk, first, mark) for first, chunk in chunks(text, start))])
    if trailer and z.size < shape[0] * shape[1]:
        raise InputError(f"line {trailer.line}: {quoted(trailer.word)} is not a number")
    if z.size != shape[0] * shape[1]:
        raise InputError(
            f"the heading promises {shape[0]} rows of {shape[1]} heights, {shape[0] * shape[1]:,} in all, "
            f"but there are {z.size:,}{_odd_line(text, start, shape[1])}"
        )
    if trailer:
        log.info("The grid is complete before line %d; the text from there on is not read.", trailer.line)
    return z.reshape(shape)


def _numbers(chunk: str, first: int, mark: str) -> Floats:
    chunk = chunk if mark else chunk.replace(",", " ")
    if mark != "," or "." not in chunk:
        plain = chunk.replace(",", ".") if mark == "," else chunk
        try:
            return np.loadtxt([plain.replace("\n", " ") + " 0"], comments=None, ndmin=1)[:-1]
        except ValueError:
            pass
    values = []
    for line, content in enumerate(chunk.split("\n"), first):
        for cell in _words(content.partition("#")[0]):
            if (value := number(cell, mark or ".")) is None:
                raise InputError(f"line {line}: {quoted(cell)} is not a number")
            values.append(value)
    return np.array(values, np.float64)


def _odd_line(text: str, start: int, width: int) -> str:
    """Where rows stand one to a line, name the first that is too short or too long."""
    counts = [(line, len(_words(content))) for line, offset, content in lines(text) if offset >= start]
    odd = [(line, count) for line, count in counts if count != width]
    return f"; line {odd[0][0]} has {odd[0][1]}" if 0 < len(odd) <= len(counts) / 2 else ""
