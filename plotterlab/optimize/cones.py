"""The directions in which a straight line from one point passes close by each of several others."""

import math

from firmware_sim.core.compiled import inline

Cone = tuple[float, float, float, float]  # its clockwise and anticlockwise edges; all zero while it is open
OPEN = (0.0, 0.0, 0.0, 0.0)


@inline
def within(cone: Cone, x: float, y: float) -> bool:
    return (cone[0] * y >= cone[1] * x) & (x * cone[3] >= y * cone[2])


def narrowed(cone: Cone, x: float, y: float, radius: float) -> tuple[Cone, bool]:
    """Return the part of `cone` that passes within `radius` of (x, y), and whether any is left."""
    tangent = x * x + y * y - radius * radius
    if tangent <= 1e-9:
        return cone, True
    tangent = math.sqrt(tangent)
    new = (
        x * tangent + y * radius,
        y * tangent - x * radius,
        x * tangent - y * radius,
        y * tangent + x * radius,
    )
    if cone[0] == 0 and cone[1] == 0:
        return new, True
    right = new if within(cone, new[0], new[1]) else cone
    left = new if within(cone, new[2], new[3]) else cone
    both = (right[0], right[1], left[2], left[3])
    meets = within(cone, new[0], new[1]) or within(new, cone[0], cone[1])
    return both, meets and both[0] * both[3] > both[1] * both[2]
