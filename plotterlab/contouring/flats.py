"""Contours of a smooth surface through scattered points, some of which form a flat: dry gauges, the sea, a lake.

A smooth surface ripples across equal heights, and every ripple would be drawn as a line. The plane triangles
through the points do not. So on and beside a flat we hold the smooth surface to the triangles: its distance from the
flat's height must stay within a small factor of theirs. It is then level on the flat, never crosses that height
beside it, and is unchanged wherever the two roughly agree. If the flat is at the lowest or the highest height, the
surface is kept from passing that height anywhere.

The held surface has a crease at the flat's edge, which the tracers of McLain and Schagen cannot follow. So the
triangles are cut into many small ones, and lines are strung across those as in Zsombor-Murray's second method.
"""

import dataclasses
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from firmware_sim.core.arrays import Flags, Floats, Ints
from plotterlab.contouring.contours import Contours, by_level, gather_levels
from plotterlab.contouring.hull import outline_of
from plotterlab.contouring.strings import level_strings, triangle_cells
from plotterlab.contouring.thinning import thin
from plotterlab.contouring.ties import moved, sides_of_flats
from plotterlab.fields.values import Points
from plotterlab.surfaces.bicubic import subdivide
from plotterlab.surfaces.mesh import TriangleMesh

_RING = 4  # the fewest neighbours that can be said to surround a point
_SEVERAL = 3  # points at the lowest or the highest height, that make it a flat if it is a level
_MANY, _STRIKING = 6, 3  # points, and times as many as share the fourth commonest height, that are no accident
_FREE = 0.5  # the surface is left alone within this share of the triangles' distance from a flat's height
_SLACK = 0.4  # beyond that it is eased off, and goes at most this share further
_NEAR, _NEAREST = 0.2, 0.05  # shares of that distance: where easing begins far from a flat, and where it ends
_MOST_TRIANGLES = 250_000  # and four more for each of the points' own
_COARSEST = 1e-3  # tolerance, as a share of the longer side
# The columns of a table of nodes. PLANE is the triangles' height, and SIDE is as in `ties`.
X, Y, PLANE, SIDE = range(4)

Heights = Callable[[Floats, Floats], Floats]


class Flats(NamedTuple):
    """Scattered points with the heights at which they are flat."""

    points: Points
    triangles: Ints
    heights: Floats  # increasing


def find_flats(points: Points, levels: Floats) -> Flats | None:
    """Return the flats, if there are any.

    Rounded heights often agree by chance, and points traced from a map's contours agree along lines. So a level
    triangle is not enough. It must help to surround a point, or be at a height that is strikingly common.
    """
    z = points.z
    heights, counts = np.unique(z, return_counts=True)
    ends = heights[[0, -1]]
    limits = ends[np.isin(ends, levels) & (counts[[0, -1]] >= _SEVERAL)]
    if len(heights) == 1 or (counts.max() <= _RING and not len(limits)):
        return None
    triangles = TriangleMesh(points).triangles
    level = np.ptp(z[triangles], axis=1) == 0
    flat, sloping = (np.bincount(triangles[which].ravel(), minlength=len(z)) for which in (level, ~level))
    surrounded = z[(flat >= _RING) & (sloping == 0)]
    usual = np.sort(counts)[-4] if len(counts) >= 4 else 1
    common = np.intersect1d(heights[counts >= max(_MANY, _STRIKING * usual)], z[flat > 0])
    found = np.unique(np.concatenate([limits, surrounded, common]))
    return Flats(points, triangles, found) if len(found) else None


def contour_round(
    flats: Flats, surface: Heights, levels: Floats, tolerance: float, *, hull: bool, cliffs: Sequence[Floats] = ()
) -> Contours:
    """Return the contours of `surface`, held to the flats. Triangles that cross one of the `cliffs` stay blank."""
    west, south, east, north = flats.points.extent
    tolerance = min(tolerance, _COARSEST * max(east - west, north - south))
    flats = flats if hull else _out_to_the_box(flats, surface)
    points, triangles, heights = flats
    nodes = np.column_stack([points.x, points.y, points.z, sides_of_flats(points.z, triangles, heights)])
    corners = nodes[triangles]
    on_flat = (np.ptp(corners[..., PLANE], axis=1) == 0) & np.isin(corners[:, 0, PLANE], heights)
    longest = _side_lengths(nodes, triangles).max(axis=1)
    spacing = max(float(np.median(each)) for each in (longest[on_flat], longest[~on_flat]) if len(each))
    triangles = triangles[~on_flat & ~_crossed(corners[..., [X, Y]], cliffs)]
    if not len(triangles):
        return gather_levels(levels, [], points.extent)
    nodes, triangles, side = _refined(nodes, triangles, tolerance)
    z = _held(surface(nodes[:, X], nodes[:, Y]), nodes, flats, _nearness(nodes, heights, max(spacing, 2 * side)))
    strings = level_strings(triangle_cells(nodes[:, [X, Y]], z, triangles, flats.points.extent), levels)
    return gather_levels(levels, [thin(lines, tolerance / 2) for lines in by_level(strings)], strings.extent)


def _nearness(nodes: Floats, heights: Floats, spacing: float) -> Floats:
    """Return 1 for the nodes within one spacing of a flat, falling to 0 at two."""
    shore = nodes[(np.abs(nodes[:, SIDE]) == 1) & np.isin(nodes[:, PLANE], heights)]
    gaps = KDTree(shore[:, [X, Y]]).query(nodes[:, [X, Y]], distance_upper_bound=2 * spacing)[0]
    return np.asarray(np.clip(2 - gaps / spacing, 0, 1))


def _held(smooth: Floats, nodes: Floats, flats: Flats, nearness: Floats) -> Floats:
    """Return the smooth heights, held near each flat and kept short of the data's ends, with their ties settled."""
    plane, sides = nodes[:, PLANE], nodes[:, SIDE]
    near = _between(smooth, plane, flats.heights)
    z = np.where(nearness == 1, near, smooth + nearness * (near - smooth))
    for end, inward in ((flats.points.z.min(), 1), (flats.points.z.max(), -1)):
        if end in flats.heights:
            z = _short_of(z, plane, end, inward)
            sides = np.where(z == end, -inward, sides)
    return moved(z, sides * np.isin(z, flats.heights))


def _short_of(smooth: Floats, plane: Floats, end: float, inward: int) -> Floats:
    """Return the smooth heights, eased off only where they come much nearer to an end than the plane ones do."""
    with np.errstate(all="ignore"):
        share = inward * (smooth - end) / np.abs(plane - end)
        eased = _NEAREST + (_NEAR - _NEAREST) * np.exp((share - _NEAR) / (_NEAR - _NEAREST))
        return np.where(share < _NEAR, end + eased * (plane - end), smooth)


def _between(smooth: Floats, plane: Floats, limits: Floats) -> Floats:
    """Return the smooth heights, drawn towards the plane ones so that both lie between the same two limits."""
    padded = np.concatenate([[np.nan], limits, [np.nan]])
    for limit in (padded[np.searchsorted(limits, plane, "right")], padded[np.searchsorted(limits, plane) + 1]):
        with np.errstate(all="ignore"):
            excess = (smooth - plane) / (plane - limit)
            eased = np.sign(excess) * (_FREE + _SLACK * np.tanh((np.abs(excess) - _FREE) / _SLACK))
        smooth = np.where(np.abs(excess) > _FREE, plane + eased * (plane - limit), smooth)
    return smooth


def _side_lengths(nodes: Floats, triangles: Ints) -> Floats:
    """Return the length from each corner to the next."""
    x, y = nodes[triangles, X], nodes[triangles, Y]
    return np.asarray(np.hypot(np.roll(x, -1, axis=1) - x, np.roll(y, -1, axis=1) - y))


def _refined(nodes: Floats, triangles: Ints, tolerance: float) -> tuple[Floats, Ints, float]:
    """Return small triangles and their side: short enough for lines that bend at each point, if affordable."""
    side = 1.5 * math.sqrt(np.median(_side_lengths(nodes, triangles).max(axis=1)) * tolerance)
    while not (small := _bisected(nodes, triangles, side, _MOST_TRIANGLES + 4 * len(triangles))):
        side *= 1.5
    return *small, side


def _bisected(nodes: Floats, triangles: Ints, side: float, most: int) -> tuple[Floats, Ints] | None:
    """Halve each triangle's longest side, again and again, until none is longer than `side`.

    Two neighbours then have the same nodes along the side that they share, and those twins are merged. If that
    would make more than `most` triangles, give up.
    """
    done = []
    while len(triangles):
        lengths = _side_lengths(nodes, triangles)
        large = lengths.max(axis=1) > side
        done.append(triangles[~large])
        if sum(map(len, done)) + np.ceil(lengths[large].max(axis=1) / side).sum() > most:
            return None
        from_longest = (lengths[large].argmax(axis=1)[:, None] + (0, 1, 2)) % 3
        a, b, c = np.take_along_axis(triangles[large], from_longest, axis=1).T  # the longest side runs from a to b
        middle = len(nodes) + np.arange(len(a))
        nodes = np.concatenate([nodes, (nodes[a] + nodes[b]) / 2])
        triangles = np.concatenate([np.column_stack([a, middle, c]), np.column_stack([middle, b, c])])
    _, first, merged = np.unique(nodes[:, X] + 1j * nodes[:, Y], return_index=True, return_inverse=True)
    return nodes[first], merged[np.concatenate(done)]


def _out_to_the_box(flats: Flats, surface: Heights) -> Flats:
    """Add dummy points round the bounding box, each held to the nearest real point, so that a flat runs on."""
    points, box = flats.points, outline_of(flats.points, hull=False)
    x, y = (subdivide(axis, math.isqrt(len(points.z)) + 1)[1:] for axis in np.vstack([box, box[:1]]).T)
    gaps, nearest = KDTree(np.column_stack([points.x, points.y])).query(np.column_stack([x, y]))
    z = _between(surface(x, y), points.z[nearest], flats.heights)
    z, new = np.where(np.isnan(z), points.z[nearest], z), gaps > 1e-6 * np.ptp(box, axis=0).max()
    x, y, z = (np.append(old, added[new]) for old, added in ((points.x, x), (points.y, y), (points.z, z)))
    wider = dataclasses.replace(points, x=x, y=y, z=z)
    return Flats(wider, TriangleMesh(wider).triangles, flats.heights)


def _crossed(corners: Floats, cliffs: Sequence[Floats]) -> Flags:
    """Return which triangles, given by their corners, meet a cliff."""
    if not len(cliffs):
        return np.zeros(len(corners), np.bool_)
    import shapely

    return np.asarray(shapely.intersects(shapely.MultiLineString(list(cliffs)), shapely.polygons(corners)))
