"""Zsombor-Murray's rule for a mesh.

Join the first point to its nearest. Then, on the free side of each edge in turn, build a triangle with the
point nearest to the edge's middle. Nothing in that rule stops triangles from overlapping, so we pass over a
point whose triangle would cross an edge or cover another point. The mesh then fills the convex hull.

Coordinates are whole numbers below 2³⁰ in size, so every test of a side is exact.
"""

from typing import NamedTuple

import numpy as np

from firmware_sim.core.arrays import Ints
from firmware_sim.core.compiled import inline, kernel

_NONE = -1


class _Growth(NamedTuple):
    """A mesh that is being grown over the points at x and y."""

    x: Ints
    y: Ints
    edges: Ints  # pairs of points, with the free side on the left
    front: Ints  # the edges still to be built on
    open_edges: Ints  # for each point in the mesh, how many leave it with a free side; with none it is enclosed


def grow(points: Ints) -> tuple[Ints, Ints]:
    """Return the triangles, anticlockwise, and the neighbour opposite each of their corners."""
    nodes, first_seen = np.unique(points, axis=0, return_index=True)  # sorted by x
    start = int(first_seen.argmin())
    distances = ((nodes - nodes[start]) ** 2).sum(axis=1)
    distances[start] = np.iinfo(np.int64).max
    edges, front = np.empty((6 * len(nodes), 2), np.int64), np.empty(6 * len(nodes), np.int64)
    edges[0], edges[1] = (start, distances.argmin()), (distances.argmin(), start)
    triangles, open_edges = np.empty((2 * len(nodes), 3), np.int64), np.full(len(nodes), _NONE)
    count = _advance(_Growth(nodes[:, 0].copy(), nodes[:, 1].copy(), edges, front, open_edges), triangles)
    return first_seen[triangles[:count]], _neighbours(triangles[:count], len(nodes))


def _neighbours(triangles: Ints, nodes: int) -> Ints:
    """Each forward pair of nodes is unique, and the reverse pair belongs to the neighbour."""
    tails, heads = np.roll(triangles, -1, axis=1).ravel(), np.roll(triangles, 1, axis=1).ravel()
    forward, reverse = tails * nodes + heads, heads * nodes + tails
    order = np.argsort(forward)
    found = order[np.searchsorted(forward, reverse, sorter=order) % max(len(order), 1)]
    return np.where(forward[found] == reverse, found // 3, _NONE).reshape(-1, 3)


@kernel
def _advance(growth: _Growth, triangles: Ints) -> int:
    """Build a triangle on each edge of the front in turn, and add its new edges. Return the number of triangles."""
    _, _, edges, front, open_edges = growth
    count, made, size = 0, 2, 2
    front[0], front[1] = 0, 1
    open_edges[edges[0, 0]] = open_edges[edges[0, 1]] = 1
    while size:
        a, b = edges[front[0], 0], edges[front[0], 1]
        c = _nearest_free(growth, a, b, size)
        has_bc = has_ca = False
        kept = 0
        for i in range(1, size):
            tail, head = edges[front[i], 0], edges[front[i], 1]
            if tail == b and head == c:
                has_bc = True
            elif tail == c and head == a:
                has_ca = True
            else:
                front[kept] = front[i]
                kept += 1
        size = kept
        if c == _NONE:  # an edge of the hull, which no other can cross
            continue
        triangles[count, 0], triangles[count, 1], triangles[count, 2] = a, b, c
        count += 1
        open_edges[a] -= has_ca
        open_edges[b] -= has_bc
        open_edges[c] = max(open_edges[c], 0) + 1 - has_bc - has_ca
        if not has_bc:
            edges[made, 0], edges[made, 1], front[size] = c, b, made
            made, size = made + 1, size + 1
        if not has_ca:
            edges[made, 0], edges[made, 1], front[size] = a, c, made
            made, size = made + 1, size + 1
    return count


def _nearest_free(growth: _Growth, a: int, b: int, size: int) -> int:
    """Return the eligible point nearest to the middle of the edge from a to b, searching outward in x from there."""
    x, y, edges, front, open_edges = growth
    ax, ay, bx, by = x[a], y[a], x[b], y[b]
    middle_x, middle_y = (ax + bx) / 2, (ay + by) / 2
    best, least, obstacle = _NONE, np.inf, front[0]
    west = east = (a + b) // 2
    reach = float((bx - ax) ** 2 + (by - ay) ** 2)  # look close by first: the tests cost more than the search
    tried = -1.0
    while best == _NONE and tried < 2.0**62:
        while west > 0 and (x[west] >= middle_x or (x[west] - middle_x) ** 2 <= reach):
            west -= 1
        while east < len(x) - 1 and (x[east] <= middle_x or (x[east] - middle_x) ** 2 <= reach):
            east += 1
        for c in range(west, east + 1):
            cx, cy = x[c], y[c]
            distance = (cx - middle_x) ** 2 + (cy - middle_y) ** 2
            if not tried < distance <= reach or distance >= least or open_edges[c] == 0:
                continue
            if _side(ax, ay, bx, by, cx, cy) <= 0:
                continue
            free = True
            for i in range(size + 1):  # the edge that was last in the way is the likeliest to be so again
                edge = front[i - 1] if i else obstacle
                px, py, qx, qy = x[edges[edge, 0]], y[edges[edge, 0]], x[edges[edge, 1]], y[edges[edge, 1]]
                if max(px, qx) < min(min(ax, bx), cx) or min(px, qx) > max(max(ax, bx), cx):
                    continue
                if _crosses((ax, ay, cx, cy), px, py, qx, qy) or _crosses((bx, by, cx, cy), px, py, qx, qy):
                    free, obstacle = False, edge
                    break
            if free and not _covers_point(x, y, a, b, c):
                best, least = c, distance
        tried, reach = reach, 4 * reach
    return best


def _covers_point(x: Ints, y: Ints, a: int, b: int, c: int) -> bool:
    """Points are sorted by x and then y, so any within a triangle lie between its corners in that order."""
    ax, ay, bx, by, cx, cy = x[a], y[a], x[b], y[b], x[c], y[c]
    for p in range(min(min(a, b), c), max(max(a, b), c)):
        px, py = x[p], y[p]
        least = min(_side(ax, ay, bx, by, px, py), _side(bx, by, cx, cy, px, py))
        if least >= 0 and _side(cx, cy, ax, ay, px, py) >= 0 and p != a and p != b and p != c:
            return True
    return False


def _crosses(side: tuple[int, int, int, int], px: int, py: int, qx: int, qy: int) -> bool:
    ax, ay, bx, by = side
    return (
        float(_side(ax, ay, bx, by, px, py)) * _side(ax, ay, bx, by, qx, qy) < 0
        and float(_side(px, py, qx, qy, ax, ay)) * _side(px, py, qx, qy, bx, by) < 0
    )


@inline
def _side(ax: int, ay: int, bx: int, by: int, px: int, py: int) -> int:
    """Return a positive number if p is to the left of the line from a to b."""
    return (bx - ax) * (py - ay) - (by - ay) * (px - ax)
