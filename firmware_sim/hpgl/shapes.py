"""Arcs, circles, rectangles, wedges and polygons, edged or filled.

Curves are worked out in current units, so that uneven scaling makes ellipses of them.
"""

import math
from collections.abc import Sequence

from firmware_sim.core.clipping import nearest
from firmware_sim.hpgl import geometry
from firmware_sim.hpgl.engine import Engine, Vertex
from firmware_sim.hpgl.errors import Error, Refused
from firmware_sim.hpgl.state import Point, State

DEFAULT_CHORD = 5.0
MIN_CHORD = 0.5
MAX_WEDGE_CHORDS = 90
_TWO_WAY, _ONE_WAY, _HATCH, _CROSS_HATCH = 1, 2, 3, 4


def chord_tolerance(engine: Engine, mode: int = 0) -> None:
    if mode not in (0, 1):
        raise Refused
    engine.state.chord_by_deviation = bool(mode)


def chord_angle(engine: Engine, chord: float | None, radius: float) -> float:
    """In degrees. After CT1, `chord` is how far a chord may lie from its arc."""
    if chord is None:
        return DEFAULT_CHORD
    if engine.state.chord_by_deviation:
        angle = 2 * math.degrees(math.acos(max(1 - abs(chord / radius), 0))) if radius else 180.0
    else:
        angle = abs(chord if engine.settings.decimal_angles else math.trunc(chord)) % 360
    return max(min(angle, 360 - angle), MIN_CHORD)


def _curve(engine: Engine, centre: Point, start: Point, sweep: float, chord: float) -> list[Point]:
    """The start and each chord's end, in plotter units. `start` is in current units from the centre."""
    count = geometry.chord_count(sweep, chord)
    (x, y), (x_gain, y_gain) = centre, engine.gain
    if math.hypot(*start) * max(abs(x_gain), abs(y_gain)) > 4 * engine.limit:
        raise Refused("radius out of range")
    offsets = [start, *geometry.arc((0.0, 0.0), start, sweep, count if engine.afford(count) else 0)]
    return [(x + dx * x_gain, y + dy * y_gain) for dx, dy in offsets]


def arc(engine: Engine, x: float, y: float, sweep: float, chord: float | None = None, *, relative: bool) -> None:
    """Drawn with the pen as it is. Without scaling it ends on a whole unit."""
    state, centre = engine.state, engine.point(x, y, relative)
    start = (state.x - centre[0]) / engine.gain[0], (state.y - centre[1]) / engine.gain[1]
    for point in _curve(engine, centre, start, sweep, chord_angle(engine, chord, math.hypot(*start)))[1:]:
        engine.go(*point, state.down)
    if not engine.keeps_fractions:
        state.x, state.y = nearest(state.x), nearest(state.y)
    state.margin = None


def circle(engine: Engine, radius: float, chord: float | None = None) -> None:
    """In polygon mode, a circle is a subpolygon of its own."""
    points = _curve(engine, (engine.state.x, engine.state.y), (radius, 0.0), 360, chord_angle(engine, chord, radius))
    if not engine.state.polygon_mode:
        engine.figure([points])
        return
    _close_ring(engine)
    for i, (x, y) in enumerate(points):
        engine.add_vertex(x, y, i > 0)
    _close_ring(engine)


def rectangle(engine: Engine, x: float, y: float, *, relative: bool, filled: bool) -> None:
    (x0, y0), (x1, y1) = (engine.state.x, engine.state.y), engine.point(x, y, relative)
    _outline(engine, [(x0, y0), (x1, y0), (x1, y1), (x0, y1)], filled)


def wedge(
    engine: Engine, radius: float, start: float, sweep: float, chord: float | None = None, *, filled: bool
) -> None:
    centre, (cos, sin), sweep = (engine.state.x, engine.state.y), geometry.direction(start), min(max(sweep, -360), 360)
    angle = max(min(chord_angle(engine, chord, radius), 120), abs(sweep) / MAX_WEDGE_CHORDS)
    _outline(engine, [centre, *_curve(engine, centre, (radius * cos, radius * sin), sweep, angle)], filled)


def _outline(engine: Engine, ring: list[Point], filled: bool) -> None:
    if engine.state.polygon_mode:
        raise Refused("not allowed in polygon mode", Error.UNKNOWN)
    if filled:
        _fill(engine, [ring])
    else:
        engine.figure([[*ring, ring[0]]])


def fill_type(
    engine: Engine, kind: int | None = None, spacing: float | None = None, angle: float | None = None
) -> None:
    """What is left out stays as it was, unless all is."""
    state = engine.state
    if kind is None:
        state.fill_type, state.fill_spacing, state.fill_angle = _TWO_WAY, None, 0.0
        return
    if not 1 <= kind <= 5 or (spacing is not None and spacing < 0):
        raise Refused
    if kind <= _CROSS_HATCH:
        state.fill_type = kind
    if spacing is not None:
        state.fill_spacing = spacing * abs(engine.gain[0])
    if angle is not None:
        state.fill_angle = angle if engine.settings.decimal_angles else 45 * nearest(angle / 45)


def pen_thickness(engine: Engine, mm: float = State.default("thickness")) -> None:
    if not 0.1 <= mm <= 5:
        raise Refused
    engine.state.thickness = mm


def _fill(engine: Engine, outlines: Sequence[Sequence[Point]]) -> None:
    state = engine.state
    spacing = state.thickness / engine.profile.unit_mm
    if state.fill_type >= _HATCH and state.fill_spacing != 0:
        spacing = max(state.fill_spacing or engine.diagonal / 100, 1.0)
    angles = [state.fill_angle, state.fill_angle + 90][: 1 + (state.fill_type == _CROSS_HATCH)]
    hatchings = [geometry.Hatching(outlines, spacing, angle) for angle in angles]
    if engine.afford(sum(hatching.count for hatching in hatchings)):
        both_ways = state.fill_type != _ONE_WAY
        engine.figure(line for hatching in hatchings for line in hatching.lines(both_ways).tolist())


def polygon_mode(engine: Engine, mode: int = 0) -> None:
    """0 starts a polygon at the present position, 1 closes a subpolygon, and 2 closes the last."""
    state = engine.state
    if mode not in (0, 1, 2):
        raise Refused
    if mode == 0:
        engine.polygon, engine.polygon_points, state.polygon_mode = [[(state.x, state.y, False)]], 1, True
    elif state.polygon_mode:
        _close_ring(engine)
        state.polygon_mode = mode == 1


def _close_ring(engine: Engine) -> None:
    """The closing edge is inked if the pen is down."""
    ring = engine.polygon[-1]
    if len(ring) < 2:
        ring.clear()
        return
    if ring[0][:2] != ring[-1][:2]:
        ring.append((*ring[0][:2], engine.state.down))
    engine.polygon.append([])


def edge_polygon(engine: Engine) -> None:
    """Only the edges that were given with the pen down."""
    lines: list[list[Point]] = []
    for ring in rings(engine):
        for i, (x, y, down) in enumerate(ring):
            if not (i and down):
                lines.append([])
            lines[-1].append((x, y))
    engine.figure(line for line in lines if len(line) > 1)


def fill_polygon(engine: Engine) -> None:
    if outlines := [[(x, y) for x, y, _ in ring] for ring in rings(engine)]:
        _fill(engine, outlines)


def rings(engine: Engine) -> list[list[Vertex]]:
    """The subpolygons in the buffer."""
    if engine.state.polygon_mode:
        raise Refused("not allowed in polygon mode", Error.UNKNOWN)
    return [ring for ring in engine.polygon if ring] if engine.afford(engine.polygon_points) else []
