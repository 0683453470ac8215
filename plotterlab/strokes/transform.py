"""Moving, turning, scaling and clipping a StrokeProgram."""

import dataclasses
import math

import numpy as np
from numpy.typing import ArrayLike

from firmware_sim.core.clipping import clipped
from firmware_sim.core.polylines import Polylines
from firmware_sim.core.profile import Box
from plotterlab.strokes.program import StrokeProgram

SLACK_MM = 1e-6  # arithmetic may leave a vertex this far outside the box that it was fitted to


def transformed(program: StrokeProgram, matrix: ArrayLike, shift: ArrayLike = (0.0, 0.0)) -> StrokeProgram:
    """Return the drawing in which each vertex v has become `matrix @ v + shift`."""
    vertices = program.vertices @ np.asarray(matrix, np.float64).T + np.asarray(shift, np.float64)
    return dataclasses.replace(program, vertices=vertices)


def turned(program: StrokeProgram, clockwise: bool = False) -> StrokeProgram:
    """Return the sheet, ink and all, turned a quarter turn round."""
    width, height = program.sheet
    matrix, shift = ([[0, 1], [-1, 0]], (0, width)) if clockwise else ([[0, -1], [1, 0]], (height, 0))
    return dataclasses.replace(transformed(program, matrix, shift), sheet=(height, width))


def shifted(program: StrokeProgram, by: ArrayLike | None) -> StrokeProgram:
    return program if by is None else dataclasses.replace(program, vertices=program.vertices + np.asarray(by, float))


def scaled(program: StrokeProgram, factor: float) -> StrokeProgram:
    """Return the sheet, ink and all, at another size."""
    width, height = program.sheet
    return dataclasses.replace(program, vertices=program.vertices * factor, sheet=(width * factor, height * factor))


def rotated(program: StrokeProgram, degrees: float) -> StrokeProgram:
    """Return the drawing turned anticlockwise. Right angles turn the sheet; others, the ink about its middle."""
    if degrees % 90 == 0:
        for _ in range(int(degrees // 90) % 4):
            program = turned(program)
        return program
    cos, sin = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
    return centred(transformed(program, [[cos, -sin], [sin, cos]]), program.bounds or (0, 0, 0, 0))


def centred(program: StrokeProgram, box: Box) -> StrokeProgram:
    """Return the ink moved so that its bounds have the same middle as `box`."""
    return shifted(program, np.subtract(box, program.bounds or box).reshape(2, 2).mean(axis=0))


def fits(program: StrokeProgram, box: Box, slack: float = SLACK_MM) -> bool:
    """Return whether all the ink lies in `box`."""
    bounds = program.bounds
    return bounds is None or all(
        box[axis] - slack <= bounds[axis] and bounds[axis + 2] <= box[axis + 2] + slack for axis in (0, 1)
    )


def room(program: StrokeProgram, box: Box) -> float:
    """Return the largest factor by which the ink could be scaled and still go into `box`."""
    left, bottom, right, top = program.bounds or (0.0, 0.0, 0.0, 0.0)
    sides = ((box[2] - box[0], right - left), (box[3] - box[1], top - bottom))
    return min((have / need for have, need in sides if need > 0), default=np.inf)


def fit(program: StrokeProgram, box: Box) -> StrokeProgram:
    """Return the ink scaled to fill `box` with true aspect, and centred in it."""
    if program.bounds is None:
        return program
    scale = room(program, box)
    scale = scale if np.isfinite(scale) else 1.0
    middle, target = (np.reshape(corners, (2, 2)).mean(axis=0) for corners in (program.bounds, box))
    return transformed(program, np.eye(2) * scale, target - middle * scale)


def nudged_into(program: StrokeProgram, box: Box) -> StrokeProgram:
    """Return the ink, which is small enough for `box`, moved into it by the shortest way."""
    bounds, limits = np.array(program.bounds or box), np.array(box)
    shift = np.maximum(limits[:2] - bounds[:2], 0) + np.minimum(limits[2:] - bounds[2:], 0)
    return shifted(program, shift)


def clip(program: StrokeProgram, box: Box) -> StrokeProgram:
    """Return the ink inside `box`. A stroke that leaves and comes back becomes two."""
    lines, parents = clipped(Polylines.within(program), box)
    return program.rebuilt(*lines, parents)
