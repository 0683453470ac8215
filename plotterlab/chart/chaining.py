"""Joining loose segments, such as Murray's method leaves, into whole lines."""

import numpy as np

from firmware_sim.core.arrays import Floats, Ints, spread
from firmware_sim.core.polylines import Polylines
from plotterlab.chart.measuring import COINCIDE_MM, square_of


def chain(segments: Floats, group: Ints) -> tuple[Polylines, Ints]:
    """Join (n, 2, 2) segments that meet and share a group. Return the lines and the group of each.

    Groups must be in order. A segment that is repeated counts once. Segment i is walked both ways: as step 2i
    from its first end, and as step 2i + 1 from its second.
    """
    nodes = _nodes(segments.reshape(-1, 2), np.repeat(group, 2)).reshape(-1, 2)
    one, other = nodes.T
    pairs = np.minimum(one, other) * nodes.size + np.maximum(one, other)
    distinct = np.sort(np.unique(pairs, return_index=True)[1])
    ends, before = segments[distinct].reshape(-1, 2), _previous_steps(nodes[distinct].ravel())
    step = np.arange(len(ends))
    root, lowest, _ = _follow(before)
    opens_ring = (before[root] != root) & (lowest == step)
    root, _, depth = _follow(np.where(opens_ring, step, before))
    least = np.full(len(step), len(step))
    np.minimum.at(least, root, step)
    kept = step[least[root] % 2 == 0]  # one of the two ways along each line
    order = kept[np.argsort(root[kept] * len(step) + depth[kept])]
    heads = np.flatnonzero(depth[order] == 0)
    vertices = np.insert(ends[order ^ 1], heads, ends[order[heads]], axis=0)
    offsets = np.append(heads + np.arange(len(heads)), len(vertices))
    return Polylines(vertices, offsets), group[distinct[order[heads] // 2]]


def _nodes(points: Floats, group: Ints) -> Ints:
    """Return a number for each point, shared by those of one group that coincide."""
    keys = square_of(points, COINCIDE_MM)
    order = np.argsort(keys, kind="stable")
    nodes = np.zeros(len(order), np.int64)
    nodes[order[1:]] = np.cumsum((np.diff(keys[order]) != 0) | (np.diff(group[order]) != 0))
    return nodes


def _previous_steps(nodes: Ints) -> Ints:
    """Return the step that leads to each, or else itself. The steps that start at one node are paired off."""
    order = np.argsort(nodes, kind="stable")
    second = np.flatnonzero(spread(np.bincount(nodes))[1] % 2)
    one, other = order[second - 1], order[second]
    before = np.arange(len(nodes))
    before[one], before[other] = other ^ 1, one ^ 1
    return before


def _follow(before: Ints) -> tuple[Ints, Ints, Ints]:
    """Return, by pointer doubling, where each step leads back to, the lowest on the way, and how far it is."""
    lowest = np.arange(len(before))
    reached, depth = before, (before != lowest).astype(np.int64)
    while True:
        further, lower = reached[reached], np.minimum(lowest, lowest[reached])
        arrived = (before[further] == further) == (before[reached] == reached)
        if arrived.all() and np.array_equal(lower, lowest):  # all that still moves is going round a ring
            return reached, lowest, depth
        reached, lowest, depth = further, lower, depth + depth[reached]
