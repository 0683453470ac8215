"""Which of many rectangles overlap, whatever their sizes. A box is x min, y min, x max, y max."""

from collections.abc import Iterator

import numpy as np
from scipy.spatial import KDTree

from firmware_sim.core.arrays import Floats, Ints
from firmware_sim.core.compiled import kernel

_PAIRS = 1 << 18  # reported at a time


def boxes_around(shapes: Floats) -> Floats:
    """Return the box of each shape in an array [shape, corner, axis]."""
    return np.hstack([shapes.min(axis=1), shapes.max(axis=1)])


class BoxTree:
    """A complete binary tree in an array: the box of node i holds those of nodes 2i and 2i + 1."""

    def __init__(self, boxes: Floats) -> None:
        self._order = KDTree(boxes[:, :2] + boxes[:, 2:], leafsize=4).indices.astype(np.int64)
        leaves = 1 << (len(boxes) - 1).bit_length()
        self._nodes = np.tile([np.inf, np.inf, -np.inf, -np.inf], (2 * leaves, 1))
        self._nodes[leaves : leaves + len(boxes)] = boxes[self._order]
        while leaves > 1:
            left, right = self._nodes[leaves : 2 * leaves : 2], self._nodes[leaves + 1 : 2 * leaves : 2]
            self._nodes[leaves // 2 : leaves, :2] = np.minimum(left[:, :2], right[:, :2])
            self._nodes[leaves // 2 : leaves, 2:] = np.maximum(left[:, 2:], right[:, 2:])
            leaves //= 2

    def overlaps(self, queries: Floats) -> Iterator[tuple[Ints, Ints]]:
        """Return the indices of each query and each box that touch, in batches of bounded size."""
        query, node = 0, 1
        while query < len(queries):
            pairs = np.empty((2, _PAIRS), np.int64)
            count, query, node = _search(self._nodes, queries, query, node, pairs)
            yield pairs[0, :count], self._order[pairs[1, :count]]


@kernel
def _search(nodes: Floats, queries: Floats, query: int, node: int, pairs: Ints) -> tuple[int, int, int]:
    """Walk the tree depth first for each query until `pairs` is full, and say where to go on."""
    count, leaves = 0, len(nodes) // 2
    while query < len(queries) and count < pairs.shape[1]:
        if (
            nodes[node, 0] <= queries[query, 2]
            and nodes[node, 2] >= queries[query, 0]
            and nodes[node, 1] <= queries[query, 3]
            and nodes[node, 3] >= queries[query, 1]
        ):
            if node < leaves:
                node *= 2
                continue
            pairs[0, count], pairs[1, count] = query, node - leaves
            count += 1
        while node & 1:
            node >>= 1
        query += node == 0
        node += 1
    return count, query, node
