"""Arcs, circles, rectangles, wedges and polygons, edged or filled.

Curves are worked out in current units, so that uneven scaling makes ellipses of them.
"""

import math
from collections.abc import Sequence

from firmware_sim.core.clipping import nearest
from firmware_sim.hpgl import geometry
from firmware_sim.hpgl.errors import Error, Refused
from firmware_sim.hpgl.plotter import Plotter, Vertex
from firmware_sim.hpgl.state import Point, State

DEFAULT_CHORD = 5.0
MIN_CHORD = 0.5
MAX_WEDGE_CHORDS = 90
_TWO_WAY, _ONE_WAY, _HATCH, _CROSS_HATCH = 1, 2, 3, 4


def chord_tolerance(p: Plotter, mode: int = 0) -> None:
    if mode not in (0, 1):
        raise Refused
    p.state.chord_by_deviation = bool(mode)


def chord_angle(p: Plotter, chord: float | None, radius: float) -> float:
    """In degrees. After CT1, `chord` is how far a chord may lie from its arc."""
    if chord is None:
        return DEFAULT_CHORD
    if p.state.chord_by_deviation:
        angle = 2 * math.degrees(math.acos(max(1 - abs(chord / radius), 0))) if radius else 180.0
    else:
        angle = abs(chord if p.settings.decimal_angles else math.trunc(chord)) % 360
    return max(min(angle, 360 - angle), MIN_CHORD)


def _curve(p: Plotter, centre: Point, start: Point, sweep: float, chord: float) -> list[Point]:
    """The start and each chord's end, in plotter units. `start` is in current units from the centre."""
    count = geometry.chord_count(sweep, chord)
    (x, y), (x_gain, y_gain) = centre, p.gain
    if math.hypot(*start) * max(abs(x_gain), abs(y_gain)) > 4 * p.limit:
        raise Refused("radius out of range")
    offsets = [start, *geometry.arc((0.0, 0.0), start, sweep, count if p.afford(count) else 0)]
    return [(x + dx * x_gain, y + dy * y_gain) for dx, dy in offsets]


def arc(p: Plotter, x: float, y: float, sweep: float, chord: float | None = None, *, relative: bool) -> None:
    """Drawn with the pen as it is. Without scaling it ends on a whole unit."""
    state, centre = p.state, p.point(x, y, relative)
    start = (state.x - centre[0]) / p.gain[0], (state.y - centre[1]) / p.gain[1]
    for point in _curve(p, centre, start, sweep, chord_angle(p, chord, math.hypot(*start)))[1:]:
        p.go(*point, state.down)
    if not p.keeps_fractions:
        state.x, state.y = nearest(state.x), nearest(state.y)
    state.margin = None


def circle(p: Plotter, radius: float, chord: float | None = None) -> None:
    """In polygon mode, a circle is a subpolygon of its own."""
    points = _curve(p, (p.state.x, p.state.y), (radius, 0.0), 360, chord_angle(p, chord, radius))
    if not p.state.polygon_mode:
        p.figure([points])
        return
    _close_ring(p)
    for i, (x, y) in enumerate(points):
        p.add_vertex(x, y, i > 0)
    _close_ring(p)


def rectangle(p: Plotter, x: float, y: float, *, relative: bool, filled: bool) -> None:
    (x0, y0), (x1, y1) = (p.state.x, p.state.y), p.point(x, y, relative)
    _outline(p, [(x0, y0), (x1, y0), (x1, y1), (x0, y1)], filled)


def wedge(p: Plotter, radius: float, start: float, sweep: float, chord: float | None = None, *, filled: bool) -> None:
    centre, (cos, sin), sweep = (p.state.x, p.state.y), geometry.direction(start), min(max(sweep, -360), 360)
    angle = max(min(chord_angle(p, chord, radius), 120), abs(sweep) / MAX_WEDGE_CHORDS)
    _outline(p, [centre, *_curve(p, centre, (radius * cos, radius * sin), sweep, angle)], filled)


def _outline(p: Plotter, ring: list[Point], filled: bool) -> None:
    if p.state.polygon_mode:
        raise Refused("not allowed in polygon mode", Error.UNKNOWN)
    if filled:
        _fill(p, [ring])
    else:
        p.figure([[*ring, ring[0]]])


def fill_type(p: Plotter, kind: int | None = None, spacing: float | None = None, angle: float | None = None) -> None:
    """What is left out stays as it was, unless all is."""
    state = p.state
    if kind is None:
        state.fill_type, state.fill_spacing, state.fill_angle = _TWO_WAY, None, 0.0
        return
    if not 1 <= kind <= 5 or (spacing is not None and spacing < 0):
        raise Refused
    if kind <= _CROSS_HATCH:
        state.fill_type = kind
    if spacing is not None:
        state.fill_spacing = spacing * abs(p.gain[0])
    if angle is not None:
        state.fill_angle = angle if p.settings.decimal_angles else 45 * nearest(angle / 45)


def pen_thickness(p: Plotter, mm: float = State.default("thickness")) -> None:
    if not 0.1 <= mm <= 5:
        raise Refused
    p.state.thickness = mm


def _fill(p: Plotter, outlines: Sequence[Sequence[Point]]) -> None:
    state = p.state
    spacing = state.thickness / p.profile.unit_mm
    if state.fill_type >= _HATCH and state.fill_spacing != 0:
        spacing = max(state.fill_spacing or p.diagonal / 100, 1.0)
    angles = [state.fill_angle, state.fill_angle + 90][: 1 + (state.fill_type == _CROSS_HATCH)]
    hatchings = [geometry.Hatching(outlines, spacing, angle) for angle in angles]
    if p.afford(sum(hatching.count for hatching in hatchings)):
        both_ways = state.fill_type != _ONE_WAY
        p.figure(line for hatching in hatchings for line in hatching.lines(both_ways).tolist())


def polygon_mode(p: Plotter, mode: int = 0) -> None:
    """0 starts a polygon at the present position, 1 closes a subpolygon, and 2 closes the last."""
    state = p.state
    if mode not in (0, 1, 2):
        raise Refused
    if mode == 0:
        p.polygon, p.polygon_points, state.polygon_mode = [[(state.x, state.y, False)]], 1, True
    elif state.polygon_mode:
        _close_ring(p)
        state.polygon_mode = mode == 1


def _close_ring(p: Plotter) -> None:
    """The closing edge is inked if the pen is down."""
    ring = p.polygon[-1]
    if len(ring) < 2:
        ring.clear()
        return
    if ring[0][:2] != ring[-1][:2]:
        ring.append((*ring[0][:2], p.state.down))
    p.polygon.append([])


def edge_polygon(p: Plotter) -> None:
    """Only the edges that were given with the pen down."""
    lines: list[list[Point]] = []
    for ring in rings(p):
        for i, (x, y, down) in enumerate(ring):
            if not (i and down):
                lines.append([])
            lines[-1].append((x, y))
    p.figure(line for line in lines if len(line) > 1)


def fill_polygon(p: Plotter) -> None:
    if outlines := [[(x, y) for x, y, _ in ring] for ring in rings(p)]:
        _fill(p, outlines)


def rings(p: Plotter) -> list[list[Vertex]]:
    """The subpolygons in the buffer."""
    if p.state.polygon_mode:
        raise Refused("not allowed in polygon mode", Error.UNKNOWN)
    return [ring for ring in p.polygon if ring] if p.afford(p.polygon_points) else []
