"""Grouping nodes that are linked. scipy can do it, but takes longer to import than a small map takes to draw."""

import numpy as np

from firmware_sim.core.arrays import Ints


def patches(count: int, one: Ints, other: Ints) -> Ints:
    """Return the lowest node of the patch that each of `count` nodes is in. Node `one[i]` is linked to `other[i]`."""
    lowest = np.arange(count)
    while len(one):
        np.minimum.at(lowest, np.maximum(one, other), np.minimum(one, other))  # each patch joins its lowest neighbour
        while not np.array_equal(further := lowest[lowest], lowest):
            lowest = further
        apart = lowest[one] != lowest[other]
        one, other = lowest[one[apart]], lowest[other[apart]]
    return lowest
