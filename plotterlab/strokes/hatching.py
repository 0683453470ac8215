"""Filling regions with parallel lines, joined so that the pen rarely lifts.

The regions are turned so that the lines are level rows. Along a row, the crossings with a region's rings pair up
into spans. Two crossings that follow each other round a ring are joined by that piece of the ring, so a pen that
has drawn one span can follow the edge to the next without ever leaving the region.
"""

import math
from typing import NamedTuple

import numpy as np

from firmware_sim.core.arrays import Floats, Ints, offsets_of, spread
from firmware_sim.core.polylines import Polylines
from plotterlab.strokes.limits import Budget
from plotterlab.strokes.options import Hatching
from plotterlab.strokes.regions import Regions, boundaries, grown

INSET_MM = 0.125  # half a usual pen's width, so that the ink ends at the region's edge


class _Crossings(NamedTuple):
    """Where the rows cross the rings, in order round each ring."""

    rings: Polylines  # with each crossing as a vertex, and without the closing vertex
    vertex: Ints  # of each crossing, in `rings`
    ring: Ints
    row: Ints


def hatched(regions: Regions, hatching: Hatching, budget: Budget) -> tuple[Polylines, Ints]:
    """Return the strokes that fill the regions, and the region of each. Rows line up from one region to the next."""
    rings, region_of_ring = boundaries(grown(regions, -min(INSET_MM, hatching.spacing / 2)))
    cos, sin = math.cos(math.radians(hatching.angle)), math.sin(math.radians(hatching.angle))
    turn = np.array([[cos, -sin], [sin, cos]])
    crossings = _crossings(rings._replace(vertices=rings.vertices @ turn / hatching.spacing), budget)
    region = region_of_ring[crossings.ring]
    spans = np.lexsort((crossings.rings.vertices[crossings.vertex, 0], crossings.row, region)).reshape(-1, 2)
    visits, ways, opening = _route(crossings, spans)

    # Each visit gives the vertices from its crossing round the ring to the next visit's, or only its own.
    vertex, ring = crossings.vertex[visits], crossings.ring[visits]
    first, size = crossings.rings.first[ring], crossings.rings.sizes[ring]
    counts = np.where(ways == 0, 1, (np.roll(vertex, -1) - vertex) * ways % size)
    visit, step = spread(counts)
    rows = first[visit] + np.mod((vertex - first)[visit] + step * ways[visit], size[visit])
    offsets = offsets_of(counts)[np.append(opening, len(visits))]
    return Polylines(crossings.rings.vertices[rows] @ turn.T * hatching.spacing, offsets), region[visits[opening]]


def _crossings(rings: Polylines, budget: Budget) -> _Crossings:
    """Cross rings with the rows y = 0.5, 1.5 and so on."""
    start, end, ring = rings.segments()
    begin, stop = np.ceil(start[:, 1] - 0.5), np.ceil(end[:, 1] - 0.5)
    budget.spend("the hatching", abs(stop - begin).sum() / 2)
    counts = abs(stop - begin).astype(np.int64) + 1  # an edge's start, and then its crossings
    edge, number = spread(counts)
    vertices, crossing = start[edge], np.flatnonzero(number)
    edge, number = edge[crossing], number[crossing]
    row = np.where(stop[edge] > begin[edge], begin[edge] + number - 1, begin[edge] - number)
    step: Floats = (end - start)[edge]
    vertices[crossing] += step * ((row + 0.5 - start[edge, 1]) / step[:, 1])[:, None]
    offsets = offsets_of(counts)[offsets_of(rings.sizes - 1)]
    return _Crossings(Polylines(vertices, offsets), crossing, ring[edge], row.astype(np.int64))


def _route(crossings: _Crossings, spans: Ints) -> tuple[Ints, Ints, Ints]:
    """Chain the spans, from the lowest row up.

    Return the crossings in the order of their visits; for each the way round the ring (1 or -1) to the next, or 0
    where the pen does not follow the ring; and the visits that begin a stroke.
    """
    across = np.empty(spans.size, np.int64)
    across[spans] = spans[:, ::-1]
    counts = np.bincount(crossings.ring)
    ring, number = spread(counts)
    ahead, behind = ((np.arange(spans.size) - number + (number + way) % counts[ring]).tolist() for way in (1, -1))
    other_end, row, done = across.tolist(), crossings.row.tolist(), [False] * spans.size

    def onward(crossing: int) -> tuple[int, int]:
        """Return a neighbour on the ring whose span is not yet drawn, the higher one first, and the way to it."""
        forward, back = ahead[crossing], behind[crossing]
        if not done[forward] and (done[back] or row[forward] >= row[back]):
            return forward, 1
        return back, 0 if done[back] else -1

    visits: list[int] = []
    ways: list[int] = []
    opening = []
    for left, right in spans.tolist():
        if done[left]:
            continue
        opening.append(len(visits))
        done[left] = done[right] = True
        entry, way = left if onward(right)[1] else right, 1
        while way:
            leave = other_end[entry]
            done[entry] = done[leave] = True
            visits += entry, leave
            entry, way = onward(leave)
            ways += 0, way
    return np.array(visits, np.int64), np.array(ways, np.int64), np.array(opening, np.int64)
