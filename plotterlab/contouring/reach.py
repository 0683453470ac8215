"""Keeping lines within reach of the data, so that ground far from every point stays blank."""

import numpy as np
from scipy.spatial import KDTree

from firmware_sim.core.arrays import Floats
from firmware_sim.core.polylines import Polylines
from plotterlab.contouring.contours import Contours, Lattice, by_level, gather_levels
from plotterlab.contouring.hull import Spans, parts_of
from plotterlab.fields.values import Points
from plotterlab.parallel import map_threads

_PRECISION = 1e-3  # of the distance: how much too soon a line may be cut


def within_reach(contours: Contours, points: Points, distance: float, lattice: Lattice | None) -> Contours:
    """Return the parts of the contours that are no further than `distance` from one of the points."""
    tree = KDTree(np.column_stack([points.x, points.y]))
    step = lattice.step if lattice and contours.on_lattice else None

    def cut(lines: Polylines) -> Polylines:
        start, end, _ = segments = lines.segments()
        return parts_of(segments, _spans_in_reach(start, end, tree, distance), step)

    return gather_levels(contours.levels, map_threads(cut, by_level(contours)), points.extent, step is not None)


def _spans_in_reach(start: Floats, end: Floats, tree: KDTree, distance: float) -> Spans:
    """Halve the segments until each piece is wholly in reach, wholly out of it, or too short to matter."""
    segment, enter, share = np.arange(len(start)), np.zeros(len(start)), 1.0
    move, lengths = end - start, np.hypot(*(end - start).T)
    found = [(segment[:0], enter[:0], enter[:0])]
    while len(segment):
        gap = tree.query(start[segment] + (enter + share / 2)[:, None] * move[segment])[0]
        radius = lengths[segment] * share / 2
        inside = gap + radius <= distance
        found.append((segment[inside], enter[inside], enter[inside] + share))
        unsure = ~inside & (gap - radius < distance) & (2 * radius > _PRECISION * distance)
        share /= 2
        segment, enter = np.tile(segment[unsure], 2), np.append(enter[unsure], enter[unsure] + share)
    segment, enter, leave = map(np.concatenate, zip(*found, strict=True))
    order = np.lexsort((enter, segment))
    segment, enter, leave = segment[order], enter[order], leave[order]
    opens = np.ones(len(segment), bool)
    opens[1:] = (segment[1:] != segment[:-1]) | (enter[1:] != leave[:-1])
    return Spans(segment[opens], enter[opens], leave[np.roll(opens, -1)])


def covered(points: Points, distance: float) -> Polylines:
    """Return the outline of the ground within `distance` of a point, in the points' own coordinates."""
    import shapely

    places = np.column_stack([points.x * points.x_scale, points.y])
    apart = np.unique(np.floor(places / (distance / 8)), axis=0, return_index=True)[1]  # near twins add nothing
    ground = shapely.union_all(shapely.buffer(shapely.points(places[apart]), distance))
    rings = shapely.get_rings(shapely.get_parts(ground))
    return Polylines.of(shapely.get_coordinates(ring) / (points.x_scale, 1.0) for ring in rings)
