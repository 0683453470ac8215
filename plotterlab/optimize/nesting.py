"""The order for a blade: whatever lies inside a closed cut is cut first, while the sheet still holds it."""

import numpy as np

from firmware_sim.core.polylines import Polylines
from plotterlab.optimize.indexing import is_loop
from plotterlab.strokes.program import StrokeProgram


def inner_first(program: StrokeProgram) -> StrokeProgram:
    """Put each loop off until just after the last stroke on its page that lies inside it. Keep the order otherwise."""
    import shapely

    lines = Polylines.within(program)
    loops = np.flatnonzero(is_loop(program) & (lines.sizes > 3))
    if not len(loops):
        return program
    stroke = np.repeat(np.arange(len(program)), lines.sizes)
    rings = lines.take(loops)
    corners = shapely.linearrings(rings.vertices, indices=np.repeat(np.arange(len(loops)), rings.sizes))
    # A shape that touches its surround from inside may be rounded to just beyond it.
    areas = shapely.buffer(shapely.make_valid(shapely.polygons(corners)), 2.0, join_style="bevel")
    loop, inside = shapely.STRtree(shapely.multipoints(lines.vertices, indices=stroke)).query(areas, "covers")
    outer = loops[loop]
    nested = (program.page[outer] == program.page[inside]) & (outer != inside)
    outer, inside = outer[nested], inside[nested]

    size = np.zeros(len(program))
    size[loops] = shapely.area(areas)
    turn = np.arange(len(program))
    while (late := turn[inside] > turn[outer]).any():
        np.maximum.at(turn, outer[late], turn[inside[late]])
    return program.take(np.lexsort((size, turn)))
