"""Which lines of a scene a pen must draw.

A stroke is drawn along its middle. A fill is drawn as the outline of the part that shows, unless its own stroke runs
there, and on request as hatching. Lines are cut to their clips, and where a later, opaque mark covers them.
"""

from typing import Any, NamedTuple

import numpy as np

from firmware_sim.core.arrays import Flags
from plotterlab.svg.ink import Ink, closings, middles, outlines
from plotterlab.svg.marks import Marks
from plotterlab.svg.source import Source


class Seen(NamedTuple):
    ink: Ink
    hidden: Flags  # the marks that lost some line under a later one
    hiding: Flags  # the marks that may have covered some
    not_hidden: Flags  # the marks that were too many to cut
    solids: list[tuple[int, Any]]  # in a tile, the region that is filled with each colour


def seen(marks: Marks, source: Source) -> Seen:
    """Return the ink of a scene. Unless some mark must become a region, shapely is not even loaded."""
    hatch = source.reading.hatching is not None
    fills, inked = ~marks.is_stroke, marks.inked
    as_area = (
        marks.patterned | (inked & (marks.wide | fills) & hatch) | (inked & fills & (marks.cut | marks.window.is_tile))
    )
    covers = marks.opaque & (fills | as_area | ~inked) & (not source.reading.keep_hidden)
    covers &= marks.rank > marks.rank[inked | marks.patterned].min(initial=len(inked))
    if not (as_area.any() or covers.any()):
        none = np.zeros(len(inked), bool)
        ink = Ink.together([middles(marks, inked, source), outlines(marks, inked), closings(marks, inked)])
        return Seen(ink, none, none, none, [])

    from plotterlab.svg.overlaps import Overlaps

    overlaps = Overlaps(marks, covers, source)
    ink = overlaps.ink(as_area)
    return Seen(ink, overlaps.hidden, overlaps.hiding, overlaps.not_hidden, overlaps.solids)
