"""Zsombor-Murray, "General purpose contour plotting routines": the second method, for scattered points.

Form triangles whose nodes are all of the points and no others (surfaces/mesh.py), so that the data is
interpolated once and not twice. Each triangle has one of 27 patterns of signs. Strings grow from both ends
across shared edges, and rings close by themselves. At a node exactly on the level, the nearest candidate wins
(`contouring.strings`).

Where we depart from the paper:
- The triangles are Delaunay's unless the paper's are asked for, and those get a test against overlapping.
- The lines are the exact contours of the triangles unless the paper's cubics are asked for, and a cubic that
  would cross another, leave the mesh or enter a flat falls back towards its chord.
- A flat on a level has one line at its edge (see `ties`).
"""

from dataclasses import dataclass, field

import numpy as np

from firmware_sim.core.arrays import Floats
from plotterlab.contouring.contours import Contours, Lattice
from plotterlab.contouring.strings import level_strings, triangle_cells
from plotterlab.contouring.ties import moved, sides_of_flats
from plotterlab.contouring.zsombor.ferguson import smooth
from plotterlab.fields.values import Points
from plotterlab.surfaces.mesh import Rule, TriangleMesh


@dataclass(frozen=True)
class Options:
    mesh: Rule = field(default="delaunay", metadata={"help": "Delaunay's triangles, or the paper's nearest-point rule"})
    smooth: bool = field(default=False, metadata={"help": "draw cubics through the level points, not chords"})


def contour(points: Points, levels: Floats, tolerance: float, lattice: Lattice | None, options: Options) -> Contours:
    mesh = surface(points, options)
    z = moved(points.z, sides_of_flats(points.z, mesh.triangles, levels))
    cells = triangle_cells(np.column_stack([points.x, points.y]), z, mesh.triangles, points.extent)
    strings = level_strings(cells, levels)
    if not options.smooth:
        return strings
    mesh.triangles = mesh.triangles[np.ptp(points.z[mesh.triangles], axis=1) > 0]  # cubics keep off the flats
    return smooth(strings, tolerance, mesh)


def surface(points: Points, options: Options) -> TriangleMesh:
    return TriangleMesh(points, options.mesh)
