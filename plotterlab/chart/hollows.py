"""Ticks that point downhill from each ring round lower ground."""

import numpy as np

from firmware_sim.core.arrays import Floats, Ints
from plotterlab.chart.layout import Layout
from plotterlab.chart.measuring import MeasuredLines
from plotterlab.fields.mesh import bilinear
from plotterlab.fields.values import Grid

_TICK, _SPACING = 0.45, 1.3  # in text heights
_DISSENT = 5  # the weight of a tick that points uphill: the outline of a terrace has many


def hollow_ticks(measured: MeasuredLines, layout: Layout, witness: Grid | None) -> tuple[Floats, Ints]:
    """Return the ticks, as (n, 2, 2), and the line of each.

    Higher ground is on a contour's left, so a hollow's rim runs clockwise. Lines joined from loose segments
    run either way; for them, the heights of `witness` tell.
    """
    areas, height = measured.areas(), layout.text
    line, distance = measured.stations(_SPACING * height, measured.closed & (measured.length > 2.5 * _SPACING * height))
    behind, foot, ahead = measured.at(line, distance + np.array([[-0.1], [0.0], [0.1]]) * height)
    angle = np.angle((ahead - behind) @ (1, 1j)) + np.copysign(np.pi / 2, areas[line])
    length = np.minimum(_TICK * height, np.abs(areas[line]) / measured.length[line])  # half a circle's radius
    inward = np.column_stack([np.cos(angle), np.sin(angle)]) * length[:, None]
    hollow = areas < 0
    if witness is not None:
        inside, outside = (_heights(witness, layout, foot + side * inward) for side in (0.1, -0.1))
        hollow = np.bincount(line, np.where(inside < outside, 1, -_DISSENT), len(areas)) > 0
    ticks = np.clip(np.stack([foot, foot + inward], axis=1), layout.frame[:2], layout.frame[2:])
    return ticks[hollow[line]], line[hollow[line]]


def _heights(grid: Grid, layout: Layout, places: Floats) -> Floats:
    """Return the heights at places on the page."""
    points = layout.from_page(places)
    x, y = (grid.mesh.locate(points) if grid.mesh else points).T
    return bilinear(grid.z, np.interp(x, grid.x, np.arange(len(grid.x))), np.interp(y, grid.y, np.arange(len(grid.y))))
