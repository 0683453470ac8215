"""Whole-array work on polylines: walking along them, and joining loose segments into them."""

from typing import NamedTuple

import numpy as np

from firmware_sim.core.arrays import Flags, Floats, Ints, spread

_COINCIDE_MM = 1e-5


def best_of_each(group: Ints, cost: Floats) -> Ints:
    """The index of the cheapest item in each group."""
    order = np.lexsort((cost, group))
    return order[np.diff(group[order], prepend=group.min(initial=0) - 1) != 0]


def square_of(points: Floats, side: float) -> Ints:
    """A number for the square of a grid that each point lies in."""
    across, up = np.rint(points / side).astype(np.int64).T
    return np.asarray((across << 28) + up)


class Paths(NamedTuple):
    """Polylines, measured so that a point can be found by its distance along one."""

    vertices: Floats
    offsets: Ints
    along: Floats  # the distance to each vertex, over all the lines
    length: Floats  # of each line
    closed: Flags

    @classmethod
    def of(cls, vertices: Floats, offsets: Ints) -> "Paths":
        first, last = offsets[:-1], offsets[1:] - 1
        steps = np.hypot(*np.diff(vertices, axis=0, prepend=vertices[:1]).T)
        steps[first] = 1.0  # keeps the lines apart
        along = np.cumsum(steps)
        closed = np.abs(vertices[first] - vertices[last]).max(axis=1, initial=0.0) <= _COINCIDE_MM
        return cls(vertices, offsets, along, along[last] - along[first], closed)

    def at(self, line: Ints, distance: Floats) -> Floats:
        """Points, in an array of the arguments' shape, plus an axis for x and y."""
        length = self.length[line]
        wrapped = np.where(self.closed[line], distance % np.maximum(length, 1e-12), distance)
        place = self.along[self.offsets[line]] + np.clip(wrapped, 0.0, length)
        return np.stack([np.interp(place, self.along, axis) for axis in self.vertices.T], axis=-1)

    def stations(self, spacing: float, chosen: Flags | bool = True) -> tuple[Ints, Floats]:
        """Lines and distances about `spacing` apart, evenly spread over each chosen line."""
        counts = np.where(chosen, np.maximum(np.rint(self.length / spacing), 1), 0).astype(np.int64)
        line, rank = spread(counts)
        return line, (rank + 0.5) * self.length[line] / counts[line]

    def areas(self) -> Floats:
        """Of closed lines: above zero for those that run anticlockwise."""
        x, y = self.vertices.T
        terms = x * np.roll(y, -1) - y * np.roll(x, -1)
        terms[self.offsets[1:] - 1] = 0.0
        return np.add.reduceat(terms, self.offsets[:-1]) / 2


def chain(segments: Floats, group: Ints) -> tuple[Floats, Ints, Ints]:
    """Join (n, 2, 2) segments that meet and share a group. Gives vertices, offsets and each line's group.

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
    return vertices, offsets, group[distinct[order[heads] // 2]]


def _nodes(points: Floats, group: Ints) -> Ints:
    """A number for each point, shared by those of one group that coincide."""
    keys = square_of(points, _COINCIDE_MM)
    order = np.argsort(keys, kind="stable")
    nodes = np.zeros(len(order), np.int64)
    nodes[order[1:]] = np.cumsum((np.diff(keys[order]) != 0) | (np.diff(group[order]) != 0))
    return nodes


def _previous_steps(nodes: Ints) -> Ints:
    """The step that leads to each, or else itself. The steps that start at one node are paired off."""
    order = np.argsort(nodes, kind="stable")
    second = np.flatnonzero(spread(np.bincount(nodes))[1] % 2)
    one, other = order[second - 1], order[second]
    before = np.arange(len(nodes))
    before[one], before[other] = other ^ 1, one ^ 1
    return before


def _follow(before: Ints) -> tuple[Ints, Ints, Ints]:
    """By pointer doubling: where each step leads back to, the lowest on the way, and how far it is."""
    lowest = np.arange(len(before))
    reached, depth = before, (before != lowest).astype(np.int64)
    while True:
        further, lower = reached[reached], np.minimum(lowest, lowest[reached])
        arrived = (before[further] == further) == (before[reached] == reached)
        if arrived.all() and np.array_equal(lower, lowest):  # all that still moves is going round a ring
            return reached, lowest, depth
        reached, lowest, depth = further, lower, depth + depth[reached]
