"""Zsombor-Murray's search and sort, for cells of three corners or four. `flats` uses them too.

The search finds the level points: nodes on the level, and crossings of the edges between. Only points on the
perimeter of one cell may link, and the signs at its corners say which. The sort orders them into strings,
growing each from both ends and taking the nearest unused point wherever there is a choice.

A level point is named by two nodes: the high and the low end of its edge, or the same node twice.
"""

import itertools
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from firmware_sim.core.arrays import Flags, Floats, Ints, offsets_of, spread
from firmware_sim.core.compiled import kernel
from firmware_sim.core.polylines import Polylines
from plotterlab.contouring.contours import Contours, check_crossings, gather_levels
from plotterlab.contouring.retracing import without_retracing
from plotterlab.contouring.ties import lifted, sunk
from plotterlab.fields.values import Extent
from plotterlab.parallel import map_threads

_Point = tuple[int, int]  # by the corners of one cell
_Link = tuple[_Point, _Point]  # directed, with the higher ground on its left


class Cells(NamedTuple):
    z: Floats  # of each node
    place: Callable[[Ints], Floats]  # the x and y of nodes
    corners: Callable[[Ints], Ints]  # the nodes of cells, anticlockwise
    low: Floats  # of each cell, or NaN in a hole
    high: Floats
    extent: Extent


def triangle_cells(positions: Floats, z: Floats, triangles: Ints, extent: Extent) -> Cells:
    heights = z[triangles.T]
    return Cells(
        z=z,
        place=lambda nodes: positions.take(nodes, axis=0),
        corners=lambda cells: triangles.take(cells, axis=0),
        low=np.minimum(np.minimum(heights[0], heights[1]), heights[2]),
        high=np.maximum(np.maximum(heights[0], heights[1]), heights[2]),
        extent=extent,
    )


def level_strings(cells: Cells, levels: Floats) -> Contours:
    """Return the strings of every level, as straight chords."""
    cut = _cut_cells(cells, levels)
    strings = map_threads(lambda k: _sort(*_search(cells, cut[k], levels[k])), range(len(levels)))
    return without_retracing(gather_levels(levels, strings, cells.extent))


def _cut_cells(cells: Cells, levels: Floats) -> list[Ints]:
    """Return, for each level, the cells that reach it."""
    first = np.searchsorted(levels, cells.low)
    counts = np.searchsorted(levels, cells.high, side="right") - first
    check_crossings(int(counts.sum()))
    cell, rank = spread(counts)
    level = (first[cell] + rank).astype(np.int16)
    ends = np.cumsum(np.bincount(level, minlength=len(levels)))
    return np.split(cell[np.argsort(level, kind="stable")], ends[:-1])


def _search(cells: Cells, cut: Ints, level: float) -> tuple[Floats, Ints]:
    """Return the level points, and the legal links between them as pairs of indices."""
    nodes = cells.corners(cut)
    table, forks = _legal_links(nodes.shape[1])
    heights = cells.z[nodes]
    pattern = np.add(heights >= level, heights > level, dtype=np.int64) @ 3 ** np.arange(nodes.shape[1])[::-1]
    choice, torn = np.zeros(len(cut), np.int64), np.flatnonzero(forks[pattern])
    if len(torn):
        choice[torn] = _nearest_choice(cells, nodes[torn], table[pattern[torn]], level)
    cell, link = np.nonzero(table[pattern, choice, :, 0, 0] >= 0)
    pairs = nodes[cell[:, None, None], table[pattern[cell], choice[cell], link]]
    names, links = np.unique(pairs[..., 0] * len(cells.z) + pairs[..., 1], return_inverse=True)
    return _positions(cells, np.column_stack(np.divmod(names, len(cells.z))), level), links.reshape(-1, 2)


def _nearest_choice(cells: Cells, nodes: Ints, choices: Ints, level: float) -> Ints:
    """Return, for each cell, the choice that holds the shortest link from a crossing."""
    ends = _positions(cells, nodes[np.arange(len(nodes)).reshape(-1, 1, 1, 1, 1), choices], level)
    lengths = np.linalg.norm(ends[..., 0, :] - ends[..., 1, :], axis=-1)
    from_crossing = (choices[..., 0] != choices[..., 1]).any(axis=-1)
    return np.asarray(np.where(from_crossing, lengths, np.inf).min(axis=2).argmin(axis=1))


def _positions(cells: Cells, pairs: Ints, level: float) -> Floats:
    high, low = pairs[..., 0], pairs[..., 1]
    share = (cells.z[high] - level) / np.where(high == low, 1.0, cells.z[high] - cells.z[low])
    share[cells.z[high] == lifted(level)] = 0
    start, end = cells.place(high), cells.place(low)
    return np.where((cells.z[low] == sunk(level))[..., None], end, start + share[..., None] * (end - start))


@cache
def _legal_links(corners: int) -> tuple[Ints, Flags]:
    """Return a table [pattern, choice, link, end, corner], with -1 for no link; and which patterns have two choices."""
    patterns = [_choices(signs) for signs in itertools.product((-1, 0, 1), repeat=corners)]
    table = np.full((len(patterns), 2, max(len(choices[0]) for choices in patterns), 2, 2), -1, np.int64)
    for pattern, choices in enumerate(patterns):
        for choice, links in enumerate(choices):
            table[pattern, choice, : len(links)] = np.reshape(links, (-1, 2, 2))
    return table, np.array([len(choices) > 1 for choices in patterns])


def _choices(signs: tuple[int, ...]) -> list[list[_Link]]:
    """A cell's links cut off either its high corners or its low ones. Mostly that comes to the same."""
    count = len(signs)
    # A node on the level between two of one sign only touches the cell.
    signs = tuple(s or signs[i - 1] * (signs[i - 1] == signs[(i + 1) % count]) for i, s in enumerate(signs))
    highs, lows = _cuts(signs, 1), _cuts(signs, -1)
    if not highs or not lows or highs == lows:
        return [highs or lows]
    on_level = [(i, i) for i in range(count) if signs[i] == 0]
    edge = [(a, b) for a in on_level for b in on_level if a != b]  # at a fork, this may run either way
    return [highs + edge, lows + edge]


def _cuts(signs: tuple[int, ...], sign: int) -> list[_Link]:
    """Return the links that cut off each run of corners of one sign."""

    def boundary(inner: int, outer: int) -> _Point:
        if signs[outer] == 0:
            return outer, outer
        return (inner, outer) if sign > 0 else (outer, inner)

    count, links = len(signs), []
    for first in range(count):
        if signs[first] == sign and signs[first - 1] != sign:
            last = first
            while signs[(last + 1) % count] == sign:
                last = (last + 1) % count
            before, after = boundary(first, (first - 1) % count), boundary(last, (last + 1) % count)
            links.append((after, before) if sign > 0 else (before, after))
    return links


class _Links(NamedTuple):
    """Link i runs from point `ends[2i]` to point `ends[2i + 1]`."""

    ends: Ints
    by_point: Ints  # indices into `ends`: those of point p are by_point[starts[p]:starts[p + 1]]
    starts: Ints


def _sort(points: Floats, links: Ints) -> Polylines:
    """Return the strings. Single points have no link; open branches go first, and rings last."""
    ends = links.ravel()
    degree = np.bincount(ends, minlength=len(points))
    seeds = np.argsort((degree[links] > 1).all(axis=1), kind="stable")
    path, lengths = np.empty(2 * len(links), np.int64), np.empty(len(links), np.int64)
    graph = _Links(ends, np.argsort(ends), offsets_of(degree))
    count = _grow_strings(points, graph, seeds, np.zeros(len(links), np.bool_), path, lengths)
    return Polylines(points[path[: lengths[:count].sum()]], offsets_of(lengths[:count]))


@kernel
def _grow_strings(points: Floats, links: _Links, seeds: Ints, used: Flags, path: Ints, lengths: Ints) -> int:
    """Grow a string from each seed link that is still unused, into `path` and `lengths`. Return their number."""
    ends, by_point, starts = links
    count = size = 0
    for seed in seeds:
        if used[seed]:
            continue
        first, origin = size, ends[2 * seed]
        path[size] = origin
        size += 1
        closed = False
        for way in range(2):  # along the links, and then against them
            here, far_end = origin, origin if way == 0 else path[first]
            while not closed:
                there, least = -1, np.inf
                for i in range(starts[here], starts[here + 1]):
                    end, other = by_point[i], ends[by_point[i] ^ 1]
                    if end & 1 == way and not used[end >> 1]:
                        gap = abs(complex(points[other, 0] - points[here, 0], points[other, 1] - points[here, 1]))
                        if gap < least or (end == 2 * seed and least >= 0):
                            there, least = other, -1.0 if end == 2 * seed else gap
                if there < 0:
                    break
                for i in range(starts[here], starts[here + 1]):  # both cells offer an edge that is on the level
                    used[by_point[i] >> 1] |= ends[by_point[i] ^ 1] == there
                if points[there, 0] != points[here, 0] or points[there, 1] != points[here, 1]:
                    path[size] = there
                    size += 1
                here, closed = there, there == far_end
            for i in range((size - first) // 2):
                path[first + i], path[size - 1 - i] = path[size - 1 - i], path[first + i]
        if size - first < (4 if closed else 2):
            size = first
        else:
            lengths[count] = size - first
            count += 1
    return count
