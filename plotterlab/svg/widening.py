"""Lines widened into the areas that their strokes paint, with SVG's caps and joins.

Shapely cuts off a mitre that passes the limit, which SVG calls `miter-clip`. SVG's usual join has a bevel there
instead. So a shape with such a corner is widened with bevels, and the mitres that keep within the limit are added.
"""

from typing import NamedTuple

import numpy as np
import shapely

from firmware_sim.core.arrays import Floats, Ints
from plotterlab.strokes.regions import Regions
from plotterlab.svg.lines import grouped
from plotterlab.svg.scene import Nib

_CAPS = {"butt": "flat", "round": "round", "square": "square"}
_JOINS = {"round": "round", "bevel": "bevel"}  # and any other is a mitre
_SLIGHT = 1.01  # a shorter mitre, as between the chords of a curve, looks like a bevel


class Tip(NamedTuple):
    """All of a nib that shapes the ends and corners of a stroke."""

    cap: str
    join: str
    mitre_limit: float

    @classmethod
    def of(cls, nib: Nib) -> "Tip":
        return cls(nib.cap, nib.join, nib.mitre_limit)


class _Corners(NamedTuple):
    shape: Ints
    point: Floats
    arriving: Floats  # the direction, of length one
    leaving: Floats


def widened(shapes: Regions, radius: Floats, tip: Tip) -> Regions:
    """Return the area of each shape's stroke, given its lines as one shapely geometry and half its width."""
    cap, join = _CAPS[tip.cap], _JOINS.get(tip.join, "mitre")
    areas: Regions = shapely.buffer(shapes, radius, cap_style=cap, join_style=join, mitre_limit=tip.mitre_limit)
    if tip.join not in ("miter", "arcs"):
        return areas
    corners = _corners(shapes)
    mitre = 2 / np.hypot(*(corners.arriving + corners.leaving).T)  # its length, in widths of the stroke
    too_long = mitre > tip.mitre_limit
    blunt = np.unique(corners.shape[too_long])
    areas[blunt] = shapely.buffer(shapes[blunt], radius[blunt], cap_style=cap, join_style="bevel")
    kept = np.isin(corners.shape, blunt) & ~too_long & (mitre > _SLIGHT)
    for shape, rows in grouped(np.where(kept, corners.shape, -1)):
        mitres = _mitres(corners.point[rows], corners.arriving[rows], corners.leaving[rows], radius[shape])
        areas[shape] = shapely.union_all([areas[shape], *mitres])
    return areas


def _corners(shapes: Regions) -> _Corners:
    """Return every place where one segment follows another, also round the end of a closed line."""
    lines, shape = shapely.get_parts(shapes, return_index=True)
    points, line = shapely.get_coordinates(lines, return_index=True)
    steps = np.diff(points, axis=0)
    is_segment = (line[1:] == line[:-1]) & steps.any(axis=1)
    line, ends, steps = line[1:][is_segment], points[1:][is_segment], steps[is_segment]
    directions = steps / np.hypot(*steps.T)[:, None]
    is_last = np.diff(line, append=-1) != 0
    following = np.where(is_last, np.searchsorted(line, line), np.arange(len(line)) + 1)
    turns = ~is_last | shapely.is_closed(lines)[line]
    return _Corners(shape[line[turns]], ends[turns], directions[turns], directions[following[turns]])


def _mitres(point: Floats, arriving: Floats, leaving: Floats, radius: float) -> Regions:
    """Return the kite at each corner: from the corner out to both edges of the stroke, and on to where they meet."""
    outwards = radius * np.sign(arriving[:, :1] * leaving[:, 1:] - arriving[:, 1:] * leaving[:, :1])
    before, after = (outwards * each[:, ::-1] * (1, -1) for each in (arriving, leaving))
    apex = (before + after) / (1 + (arriving * leaving).sum(axis=1, keepdims=True))
    return np.asarray(shapely.polygons(np.stack([point, point + before, point + apex, point + after], axis=1)))
