"""Regions of the sheet as shapely polygons: making them from outlines, and cutting lines to them.

Shapely finds what crosses and what lies inside. Its own overlay is not used on lines, since that would break them
wherever they cross themselves, and lose their order and direction.
"""

from collections.abc import Iterator
from itertools import accumulate
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from firmware_sim.core.arrays import Floats, Ints, offsets_of, spread
from firmware_sim.core.dashing import pieces
from firmware_sim.core.polylines import Polylines, Segments
from plotterlab.strokes.limits import TooIntricate

Region = Any  # a shapely geometry
Regions = NDArray[np.object_]

MAX_CROSSINGS = 5_000_000  # of lines with the edges of regions
MAX_SELF_CROSSINGS = 30_000  # of one outline
_PAIRS_AT_ONCE = 4_000_000
_CRUMB_MM = 0.02  # a shorter piece is only a line that grazes a region


def enclosed(rings: Polylines, even_odd: bool) -> Region:
    """Return the region that closed lines enclose, by the even-odd rule or else the nonzero one."""
    if not rings.line_count:
        return shapely.Polygon()
    check_crossings(rings)
    outline, edges = shapely.multilinestrings(line_strings(rings)), rings.segments()
    faces = shapely.get_parts(shapely.polygonize([shapely.union_all(outline)]))
    winding = _windings(edges, shapely.get_coordinates(shapely.point_on_surface(faces)))
    inside = faces[winding % 2 == 1 if even_odd else winding != 0]
    whole = shapely.multipolygons(inside) if len(inside) else shapely.Polygon()
    return whole if whole.is_valid else shapely.union_all(inside)


def check_crossings(lines: Polylines) -> None:
    """Refuse lines that cross each other so often that shapely would take minutes to make a region of them."""
    if (
        len(lines.vertices) ** 2 > 2 * MAX_SELF_CROSSINGS
        and not shapely.multilinestrings(line_strings(lines)).is_simple
    ):
        edges = lines.segments()
        limit = 2 * MAX_SELF_CROSSINGS + 6 * len(edges.line)  # each edge also meets itself and its neighbours
        if any(total > limit for total in accumulate(len(edge) for edge, _ in _crossing(edges, edges))):
            raise TooIntricate(f"a shape crosses itself more than {MAX_SELF_CROSSINGS:,} times")


def _windings(edges: Segments, points: Floats) -> Ints:
    """Return how often closed lines go round each point, counted on a ray to its right."""
    order = np.argsort(points[:, 1])
    x, y = points[order].T
    begin, end = np.searchsorted(y, edges.start[:, 1]), np.searchsorted(y, edges.end[:, 1])
    if abs(end - begin).sum() > 4 * MAX_CROSSINGS:
        raise TooIntricate(f"a filled shape has too many parts ({len(points):,})")
    edge, number = spread(abs(end - begin))
    point, a, b = np.minimum(begin, end)[edge] + number, edges.start[edge], edges.end[edge]
    crossing = a[:, 0] + (y[point] - a[:, 1]) / (b[:, 1] - a[:, 1]) * (b[:, 0] - a[:, 0])
    return np.bincount(order[point], np.sign(end - begin)[edge] * (crossing > x[point]), len(points)).astype(np.int64)


def line_strings(lines: Polylines) -> Regions:
    """Return each line as a shapely geometry. A dot is doubled, since shapely wants two points."""
    line = spread(lines.sizes)[0]
    repeats = np.where(lines.sizes == 1, 2, 1)[line]
    return np.asarray(shapely.linestrings(lines.vertices.repeat(repeats, axis=0), indices=line.repeat(repeats)))


def boundaries(regions: Regions) -> tuple[Polylines, Ints]:
    """Return the rings round the regions and their holes, and the region that each belongs to."""
    parts, region = shapely.get_parts(regions, return_index=True)
    rings, part = shapely.get_rings(parts, return_index=True)
    sizes = shapely.get_num_coordinates(rings)
    return Polylines(shapely.get_coordinates(rings), offsets_of(sizes[sizes > 0])), region[part][sizes > 0]


def grown(regions: Regions | Region, distance: float | Floats) -> Any:
    """Return regions with their edges moved outwards, or inwards by a negative distance."""
    return shapely.buffer(regions, distance, join_style="mitre", mitre_limit=2)


def common(first: Regions | Region, second: Regions | Region) -> Any:
    """Return the area that two regions share, without any line or point where they only touch."""
    shared = np.array(shapely.intersection(first, second), object, ndmin=1)
    untidy = ~np.isin(shapely.get_type_id(shared), (shapely.GeometryType.POLYGON, shapely.GeometryType.MULTIPOLYGON))
    shared[untidy] = shapely.buffer(shared[untidy], 0)
    return shared if np.ndim(first) else shared[0]


def overlapping(boxes: Floats, others: Floats) -> Iterator[tuple[Ints, Ints]]:
    """Yield, in batches, the pairs of a box and another that overlap or touch."""
    tree = shapely.STRtree(shapely.linestrings(others.reshape(-1, 2, 2)))
    for batch in _batches(boxes, others):
        box, other = tree.query(shapely.linestrings(boxes[batch].reshape(-1, 2, 2)))
        yield box + batch.start, other


def _crossing(segments: Segments, edges: Segments) -> Iterator[tuple[Ints, Ints]]:
    """Yield, in batches, the pairs of a segment and an edge that meet."""
    ends, edge_ends = (np.stack([each.start, each.end], axis=1) for each in (segments, edges))
    tree = shapely.STRtree(shapely.linestrings(edge_ends))
    for batch in _batches(*(np.sort(each, axis=1).reshape(-1, 4) for each in (ends, edge_ends))):
        segment, edge = tree.query(shapely.linestrings(ends[batch]), predicate="intersects")
        yield segment + batch.start, edge


def _batches(boxes: Floats, others: Floats) -> Iterator[slice]:
    """Divide the boxes so that no batch can overlap more of the others than fits in memory."""
    reached = [
        np.searchsorted(np.sort(others[:, axis]), boxes[:, axis + 2], "right")
        - np.searchsorted(np.sort(others[:, axis + 2]), boxes[:, axis])
        for axis in (0, 1)
    ]
    cost = np.cumsum(np.minimum(*reached) + 40) // _PAIRS_AT_ONCE  # a geometry is as large as 40 pairs
    starts = np.flatnonzero(np.diff(cost, prepend=-1)).tolist()
    return map(slice, starts, [*starts[1:], len(boxes)])


def inside(lines: Polylines, region: Region) -> tuple[Polylines, Ints]:
    """Return the parts of the lines that lie in a region, and the line that each came from."""
    every = np.arange(lines.line_count)
    return _cut(lines, np.array([region]), (every, np.zeros_like(every)), keep_inside=True)


def outside(lines: Polylines, regions: Regions, pairs: tuple[Ints, Ints]) -> tuple[Polylines, Ints]:
    """Return the parts of the lines that lie in none of the regions that `pairs` names for them, as `inside` does."""
    return _cut(lines, regions, pairs, keep_inside=False)


def _cut(lines: Polylines, regions: Regions, pairs: tuple[Ints, Ints], keep_inside: bool) -> tuple[Polylines, Ints]:
    """Cut lines at the edges of regions. A place is the row of a vertex, plus a share of the way to the next."""
    if not lines.line_count:
        return lines, np.empty(0, np.int64)
    opening, closing = np.array([lines.first - 0.25, lines.last + 0.25])  # beyond the ends, so that a dot has a span
    enter, leave = _spans_within(lines, regions, pairs, (opening, closing))
    places = np.unique(np.concatenate([opening, closing, enter, leave]))
    depth = np.searchsorted(np.sort(enter), places, "right") - np.searchsorted(np.sort(leave), places, "right")
    line = np.searchsorted(opening, places, "right") - 1
    kept = (places < closing[line]) & ((depth > 0) == keep_inside)
    first, last = np.flatnonzero(np.diff(kept, prepend=False)).reshape(-1, 2).T

    line, along = line[first], lines.distances()
    start, end = (places[each].clip(lines.first[line], lines.last[line]) for each in (first, last))
    whole = (start == lines.first[line]) & (end == lines.last[line])
    start, end = (np.interp(each, np.arange(len(along)), along) for each in (start, end))
    worth = whole | (end - start > _CRUMB_MM)
    return pieces(lines, line[worth], start[worth], end[worth]), line[worth]


def _spans_within(
    lines: Polylines, regions: Regions, pairs: tuple[Ints, Ints], ends: tuple[Floats, Floats]
) -> tuple[Floats, Floats]:
    """Return the places where lines enter and leave the regions that they are paired with."""
    wanted = np.unique(pairs[0] * len(regions) + pairs[1])
    line = wanted // len(regions)
    pair, place = [wanted, wanted], [ends[0][line], ends[1][line]]
    rings, region_of_ring = boundaries(regions)
    segments, edges = lines.segments(), rings.segments()
    row = spread(np.maximum(lines.sizes - 1, 1))[1] + lines.first[segments.line]
    tried = np.flatnonzero(np.isin(segments.line, line))
    found = 0
    for segment, edge in _crossing(Segments(segments.start[tried], segments.end[tried], tried), edges):
        if (found := found + len(edge)) > MAX_CROSSINGS:
            raise TooIntricate(f"lines cross the edges of shapes more than {MAX_CROSSINGS:,} times")
        segment = tried[segment]
        key = segments.line[segment] * len(regions) + region_of_ring[edges.line[edge]]
        side, start = edges.end[edge] - edges.start[edge], segments.start[segment]
        gap, closing = _cross(edges.start[edge] - start, side), _cross(segments.end[segment] - start, side)
        counts = (closing != 0) & (wanted[np.searchsorted(wanted, key) % len(wanted)] == key)
        pair.append(key[counts])
        place.append(row[segment[counts]] + (gap[counts] / closing[counts]).clip(0, 1))

    keys, places = np.concatenate(pair), np.concatenate(place)
    order = np.lexsort((places, keys))
    keys, places = keys[order], places[order]
    spans = np.flatnonzero(keys[1:] == keys[:-1])
    enter, leave, (line, region) = places[spans], places[spans + 1], np.divmod(keys[spans], len(regions))
    middle = (np.maximum(enter, lines.first[line]) + np.minimum(leave, lines.last[line])) / 2
    x, y = (np.interp(middle, np.arange(len(column)), column) for column in lines.vertices.T)
    shapely.prepare(regions)
    within = shapely.contains_xy(regions[region], x, y)
    return enter[within], leave[within]


def _cross(a: Floats, b: Floats) -> Floats:
    return a[:, 0] * b[:, 1] - a[:, 1] * b[:, 0]
