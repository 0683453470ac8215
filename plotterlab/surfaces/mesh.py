"""A mesh of triangles whose nodes are all of the data's points and no others (Zsombor-Murray)."""

from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import Delaunay, KDTree

from firmware_sim.core.arrays import Floats, Ints
from plotterlab.errors import InputError
from plotterlab.fields.values import Points
from plotterlab.surfaces.boxes import BoxTree, boxes_around
from plotterlab.surfaces.surface import Frame, Surface

Rule = Literal["delaunay", "paper"]

_GRAIN = 2.0**-30  # of the data's size: the paper's rule works on whole numbers of this, so that it is exact


class TriangleMesh(Surface):
    """Plane over each triangle, and undefined outside the points' convex hull."""

    def __init__(self, points: Points, rule: Rule = "delaunay") -> None:
        if rule not in _RULES:
            raise InputError(f"the rule for a mesh is {' or '.join(_RULES)}, not {rule!r}")
        self._frame, self._z = Frame.around(points), points.z
        self._nodes = self._frame.inward(points.x, points.y)
        self._blur = 2 * (_GRAIN + float(np.spacing(np.abs(points.extent).max())) / self._frame.size)
        self.triangles = self._without_slivers(*_RULES[rule](self._nodes))  # (n, 3), each anticlockwise

    @classmethod
    def fit(cls, x: ArrayLike, y: ArrayLike, z: ArrayLike, *, rule: Rule = "delaunay") -> "TriangleMesh":
        """`rule="paper"` grows the mesh from edge to nearest point, in place of Delaunay's triangles."""
        return cls(Points.of(x, y, z), rule)

    def _without_slivers(self, triangles: Ints, neighbours: Ints) -> Ints:
        """Points in a row along the border are not quite in line once rounded. Peel off what fills the gap."""
        kept = np.append(np.ones(len(triangles), np.bool_), False)  # neighbour -1 is the outside
        exposed = np.flatnonzero((neighbours < 0).any(axis=1))
        while len(exposed):
            corners = self._nodes[triangles[exposed]]
            sides = np.roll(corners, 1, axis=1) - np.roll(corners, -1, axis=1)  # each opposite its corner
            lengths = np.hypot(sides[..., 0], sides[..., 1])
            thin = cross(sides[:, 0], sides[:, 1]) <= self._blur * lengths.max(axis=1)
            slivers = exposed[thin & ~kept[neighbours[exposed, lengths.argmax(axis=1)]]]
            kept[slivers] = False
            exposed = np.unique(neighbours[slivers])
            exposed = exposed[kept[exposed]]
        if not kept.any():
            raise InputError("the points lie so nearly on one line that they make no triangles")
        return triangles[kept[:-1]]

    @cached_property
    def _tree(self) -> BoxTree:
        return BoxTree(boxes_around(self._nodes[self.triangles]))

    def _heights(self, x: Floats, y: Floats) -> Floats:
        places, heights = self._frame.inward(x, y), np.full(len(x), np.nan)
        depths = np.full(len(x), -self._blur)  # how far each place lies within the best triangle so far
        for place, triangle in self._tree.overlaps(np.hstack([places - self._blur, places + self._blur])):
            rays = self._nodes[self.triangles[triangle]] - places[place, None]
            ahead, behind = np.roll(rays, -1, axis=1), np.roll(rays, 1, axis=1)
            weights = cross(ahead, behind)
            depth = (weights / np.linalg.norm(ahead - behind, axis=2)).min(axis=1)
            depth[weights.sum(axis=1) <= 0] = -np.inf
            np.maximum.at(depths, place, depth)
            best = depth == depths[place]
            shares = weights[best] / weights[best].sum(axis=1, keepdims=True)
            heights[place[best]] = (shares * self._z[self.triangles[triangle[best]]]).sum(axis=1)
        return heights


def cross(a: Floats, b: Floats) -> Floats:
    """Return twice the signed area between vectors that lie along the last axis."""
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]


def _delaunay(nodes: Floats) -> tuple[Ints, Ints]:
    order = KDTree(nodes).indices  # Qhull is faster when points that lie together are stored together
    mesh = Delaunay(nodes[order])
    return order[mesh.simplices].astype(np.int64), mesh.neighbors.astype(np.int64)


def _paper(nodes: Floats) -> tuple[Ints, Ints]:
    from plotterlab.surfaces.mesh_growth import grow

    return grow(np.rint(nodes / _GRAIN).astype(np.int64))


# Each gives the triangles, and the neighbour opposite each of their corners.
_RULES = {"delaunay": _delaunay, "paper": _paper}
