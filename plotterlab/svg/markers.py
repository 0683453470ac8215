"""Where the markers of a shape go, and which way they face."""

import math
from collections.abc import Mapping
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from firmware_sim.core.profile import Box
from plotterlab.svg import units
from plotterlab.svg.outlines import Outlines
from plotterlab.svg.units import IDENTITY, Matrix, Ruler


class Node(NamedTuple):
    x: float
    y: float
    angle: float  # halfway between the direction of arrival and that of departure


class Frame(NamedTuple):
    """A marker's own coordinates."""

    matrix: Matrix  # from its contents to a node that lies at the origin and faces along x
    viewport: Box  # in the units of its contents


def nodes(outlines: Outlines, is_ellipse: bool) -> list[Node]:
    """Return the ends of all the segments of one shape. An ellipse counts as four arcs.

    The ends of a closed line face along their own segments, as in Inkscape and resvg.
    """
    if not outlines.starts:
        return []
    if is_ellipse:
        (left, top), (right, bottom) = (
            f(outlines.flatten(np.array([IDENTITY])).vertices, axis=0) for f in (np.min, np.max)
        )
        x, y = (left + right) / 2, (top + bottom) / 2
        places = [(right, y), (x, bottom), (left, y), (x, top), (right, y)]
        return [Node(*place, math.pi / 2 * (i + 1)) for i, place in enumerate(places)]
    points = np.frombuffer(outlines.xy).reshape(-1, 2).tolist()
    setting_out, arriving = (
        [math.atan2(y, x) if x or y else None for x, y in each.tolist()] for each in outlines.tangents()
    )
    found = []
    for start, end in zip(outlines.starts, [*outlines.starts[1:], len(outlines.xy)], strict=True):
        first, last = start // 2, end // 2
        # A segment of no length has the direction of the nearest that has one.
        arrivals = _carried_on([None, *arriving[first + 1 : last]])
        departures = _carried_on([None, *setting_out[last - 1 : first : -1]])[::-1]
        found += [
            Node(x, y, _halfway(*turn)) for (x, y), *turn in zip(points[first:last], arrivals, departures, strict=True)
        ]
    return found


def _carried_on(angles: list[float | None]) -> list[float | None]:
    for i in range(1, len(angles)):
        angles[i] = angles[i - 1] if angles[i] is None else angles[i]
    return angles


def _halfway(arrival: float | None, departure: float | None) -> float:
    if arrival is None or departure is None:
        return arrival or departure or 0.0
    turn = math.remainder(departure - arrival, math.tau)
    if math.isclose(abs(turn), math.pi):  # the line turns straight back, and either side is halfway
        return (arrival % math.tau + departure % math.tau) / 2
    return arrival + turn / 2


def frame(attributes: Mapping[str, str], ruler: Ruler) -> Frame | None:
    """Return a marker's coordinates, or None if it has no area."""
    width, height = ruler.lengths(attributes, "markerWidth", "markerHeight", default="3")
    if width <= 0 or height <= 0:
        return None
    box = units.view_box(attributes)
    sx, _, _, sy, left, top = (
        units.viewport(box, width, height, attributes.get("preserveAspectRatio", "")) if box else IDENTITY
    )
    x, y = ruler.lengths(attributes, "refX", "refY")
    viewport = -left / sx, -top / sy, (width - left) / sx, (height - top) / sy
    return Frame((sx, 0.0, 0.0, sy, -sx * x, -sy * y), viewport)


def place(node: Node, orient: str, is_start: bool) -> Matrix:
    """Return the transform that stands a marker on a node, facing as its `orient` says."""
    angle = 0.0
    if orient in ("auto", "auto-start-reverse"):
        angle = node.angle + math.pi * (is_start and orient != "auto")
    else:
        with suppress(ValueError):
            angle = units.radians(orient)
    return units.rotated(units.shifted(IDENTITY, node.x, node.y), angle)
