"""Zsombor-Murray, "General purpose contour plotting routines": the second method, for scattered points.

Form triangles whose nodes are all of the points and no others (surfaces/mesh.py), so that the data is
interpolated once and not twice. Each triangle has one of 27 patterns of signs. Strings grow from both ends
across shared edges, and rings close by themselves. At a node exactly on the level, the nearest candidate wins
(strings.py).

Where we depart from the paper:
- The triangles are Delaunay's unless the paper's are asked for, and those get a test against overlapping.
- The lines are the exact contours of the triangles unless the paper's cubics are asked for, and a cubic that
  would cross another or leave the mesh falls back towards its chord.
"""

from dataclasses import dataclass, field

import numpy as np

from firmware_sim.core.arrays import Floats
from plotterlab.contouring.contours import Contours, Lattice
from plotterlab.contouring.zsombor.ferguson import smooth
from plotterlab.contouring.zsombor.strings import Cells, level_strings
from plotterlab.fields.values import Points
from plotterlab.surfaces.mesh import Rule, TriangleMesh


@dataclass(frozen=True)
class Options:
    mesh: Rule = field(default="delaunay", metadata={"help": "Delaunay's triangles, or the paper's nearest-point rule"})
    smooth: bool = field(default=False, metadata={"help": "draw cubics through the level points, not chords"})


def contour(points: Points, levels: Floats, tolerance: float, lattice: Lattice | None, options: Options) -> Contours:
    mesh = surface(points, options)
    positions, heights = np.column_stack([points.x, points.y]), points.z[mesh.triangles.T]
    cells = Cells(
        z=points.z,
        place=lambda nodes: positions.take(nodes, axis=0),
        corners=lambda cells: mesh.triangles.take(cells, axis=0),
        low=np.minimum(np.minimum(heights[0], heights[1]), heights[2]),
        high=np.maximum(np.maximum(heights[0], heights[1]), heights[2]),
        extent=points.extent,
    )
    strings = level_strings(cells, levels)
    return smooth(strings, tolerance, mesh) if options.smooth else strings


def surface(points: Points, options: Options) -> TriangleMesh:
    return TriangleMesh(points, options.mesh)
