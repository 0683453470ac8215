"""Schagen's tracer: reference points, and new contour points by a step along the tangent and back."""

import math
from typing import NamedTuple

import numpy as np

from firmware_sim.core.arrays import Floats, Ints
from firmware_sim.core.compiled import kernel
from plotterlab.surfaces.stochastic_kernel import expand

MAX_STEPS = 2_000_000  # for one level
_SHORTEST = 1e-12  # step, in the unit frame
_EDGE_STEP = 1e-3  # the longest step across the boundary, so that a line which grazes it is always cut alike
X, Y, EAST, NORTH, SLOPE, CURVATURE, STRIDE = range(7)  # a point on a line; EAST and NORTH are its tangent

Point = tuple[float, float, float, float, float, float, float]


class Limits(NamedTuple):
    tolerance: float  # of a chord
    turn: float  # Δθ
    noise: float  # a height this near the level is on it
    half_width: float  # of the boundary
    half_depth: float


def _point(groups: Floats, terms: Floats, level: float, x: float, y: float) -> tuple[float, Point]:
    """Return the height above the level, and the contour's tangent (equation 2) and curvature (equation 3)."""
    f, fx, fy, fxx, fxy, fyy, stride = expand(groups, terms, x, y)
    slope = math.hypot(fx, fy)
    east, north = fy / slope, -fx / slope
    curvature = abs(east * east * fxx + 2 * east * north * fxy + north * north * fyy) / slope
    return f - level, (x, y, east, north, slope, curvature, stride)


@kernel
def reference_points(groups: Floats, terms: Floats, level: float, noise: float, lines: Floats) -> Floats:
    """Return where each line (x and y of an end above the level, then of one below) meets it: x, y and tangent."""
    found = np.empty((len(lines), 4))
    for n in range(len(lines)):
        x, y, dx, dy = lines[n, 0], lines[n, 1], lines[n, 2] - lines[n, 0], lines[n, 3] - lines[n, 1]
        low, high, t = 0.0, 1.0, 0.5
        for turn in range(100):
            miss, here = _point(groups, terms, level, x + t * dx, y + t * dy)
            for column in range(4):
                found[n, column] = here[column]
            if abs(miss) <= noise or high - low < 1e-13:
                break
            low, high = (t, high) if miss > 0 else (low, t)
            t -= miss / (here[SLOPE] * (here[EAST] * dy - here[NORTH] * dx))
            if not low < t < high or turn % 8 == 7:
                t = (low + high) / 2
    return found


def _new_point(
    groups: Floats, terms: Floats, level: float, limits: Limits, here: Point, sense: float
) -> tuple[bool, Point]:
    """Take a step of Δr along the tangent (equation 4), then back to the level along the normal.

    Δr is halved until that succeeds, the line has not turned too far, and the chord holds the tolerance.
    """
    x, y, east, north, _, curvature, stride = here
    room = min(limits.half_width - abs(x), limits.half_depth - abs(y))
    step = min(limits.turn / curvature, math.sqrt(5.5 * limits.tolerance / curvature), stride)
    step = 2 * min(step, max(room, _EDGE_STEP))
    while step > _SHORTEST:
        step /= 2
        aside, arrived, there = 0.0, False, here
        for _ in range(8):
            to_x, to_y = x + sense * step * east - aside * north, y + sense * step * north + aside * east
            miss, there = _point(groups, terms, level, to_x, to_y)
            alike = east * there[EAST] + north * there[NORTH]
            arrived = abs(miss) <= max(limits.noise, 1e-3 * min(step, limits.tolerance) * there[SLOPE])
            aside -= miss / (there[SLOPE] * alike)
            if arrived or not (alike > 0 and abs(aside) < step):
                break
        if not (arrived and alike > math.cos(1.5 * limits.turn)):
            continue
        dx, dy = there[X] - x, there[Y] - y
        bow = 4 / 27 * (abs(dx * north - dy * east) + abs(dx * there[NORTH] - dy * there[EAST]))
        allowed = min(limits.tolerance, step / 10) + 4 * limits.noise / there[SLOPE]
        miss, middle = _point(groups, terms, level, x + dx / 2, y + dy / 2)
        if bow <= allowed and abs(miss) <= allowed * middle[SLOPE]:
            return True, there
    return False, here


def _passes(references: Floats, n: int, start: Point, end: Point, limits: Limits) -> bool:
    """Return whether a reference point lies on the line between two of its points.

    The next line of the same level runs the other way, so it is not mistaken for this one, however near.
    """
    u, v = references[n, X] - start[X], references[n, Y] - start[Y]
    dx, dy = end[X] - start[X], end[Y] - start[Y]
    if u * start[EAST] + v * start[NORTH] < 0 or (u - dx) * end[EAST] + (v - dy) * end[NORTH] >= 0:
        return False
    chord = math.hypot(dx, dy)
    near = 2 * min(limits.tolerance, chord / 10) + 8 * limits.noise / min(start[SLOPE], end[SLOPE])
    same_way = references[n, EAST] * dx + references[n, NORTH] * dy > 0
    return bool(same_way and abs(u * dy - v * dx) <= near * chord and math.hypot(u, v) <= 2 * chord)


def _first_beyond(references: Floats, x: float) -> int:
    low, high = 0, len(references)
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if references[middle, X] < x else (low, middle)
    return low


@kernel
def trace(
    groups: Floats, terms: Floats, level: float, limits: Limits, references: Floats, path: Floats, arms: Ints
) -> tuple[int, int]:
    """Take steps 1 to 6, from reference points sorted by x. Returns the numbers of lines and of arms given up.

    Line i has two arms in `path`, forward and then backward from its start; they end at arms[2i + 1] and
    arms[2i + 2]. An arm ends at its start, at the boundary, or on a point that it has passed already.
    """
    deleted_by = np.zeros(len(references), np.int64)
    count = lines = lost = 0
    for first in range(len(references)):
        if deleted_by[first]:
            continue
        lines += 1
        _, start = _point(groups, terms, level, references[first, X], references[first, Y])
        closed = False
        for arm in range(2):
            here, going, steps = start, not closed and start[SLOPE] > 0, 0
            while count < len(path):
                path[count, 0], path[count, 1] = here[X], here[Y]
                count += 1
                if not going or abs(here[X]) > limits.half_width or abs(here[Y]) > limits.half_depth:
                    break
                going, there = _new_point(groups, terms, level, limits, here, 1.0 - 2 * arm)
                if not going:
                    lost += 1
                    break
                behind, ahead = (there, here) if arm else (here, there)
                closed = arm == 0 and steps > 0 and _passes(references, first, behind, ahead, limits)
                reach = 2 * math.hypot(there[X] - here[X], there[Y] - here[Y])
                n = _first_beyond(references, behind[X] - reach)
                while n < len(references) and references[n, X] <= behind[X] + reach:
                    if abs(references[n, Y] - behind[Y]) <= reach and _passes(references, n, behind, ahead, limits):
                        going = going and deleted_by[n] != lines
                        deleted_by[n] = lines
                    n += 1
                here, going, steps = start if closed else there, going and not closed, steps + 1
            arms[2 * lines - 1 + arm] = count
    return lines, lost + (count == len(path))
