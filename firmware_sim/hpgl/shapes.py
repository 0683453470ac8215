"""Arcs, circles, rectangles and wedges.

Curves are worked out in current units, so that uneven scaling makes ellipses of them. A wedge stays round.
"""

import cmath
import math

from firmware_sim.core.clipping import nearest
from firmware_sim.hpgl import fills, geometry, polygons
from firmware_sim.hpgl.engine import Engine
from firmware_sim.hpgl.errors import Refused
from firmware_sim.hpgl.state import Point

DEFAULT_CHORD = 5.0
MIN_CHORD = 0.5
MAX_WEDGE_CHORDS = 90
_ZERO_CHORD = 0.36  # what a chord angle of 0 means, on a model that obeys any other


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
    angle = min(angle, 360 - angle)
    return (angle or _ZERO_CHORD) if engine.settings.chords == "by_direction" else max(angle, MIN_CHORD)


def _curve(engine: Engine, start: Point, sweep: float, chord: float, gain: Point) -> list[Point]:
    """Return the start and each chord's end, in plotter units from the centre. `start` is in current units."""
    count = geometry.chord_count(sweep, chord, rounds_down=sweep < 0 and engine.settings.chords == "by_direction")
    if math.hypot(*start) * max(map(abs, gain)) > 4 * engine.limit:
        raise Refused("radius out of range")
    offsets = [start, *geometry.arc((0.0, 0.0), start, sweep, count if engine.afford(count) else 0)]
    return [(dx * gain[0], dy * gain[1]) for dx, dy in offsets]


def _around(centre: Point, offsets: list[Point]) -> list[Point]:
    return [(centre[0] + dx, centre[1] + dy) for dx, dy in offsets]


def arc(engine: Engine, x: float, y: float, sweep: float, chord: float | None = None, *, relative: bool) -> None:
    """Drawn with the pen as it is. Without scaling it ends on a whole unit."""
    state, centre = engine.state, engine.point(x, y, relative)
    start = (state.x - centre[0]) / engine.gain[0], (state.y - centre[1]) / engine.gain[1]
    offsets = _curve(engine, start, sweep, chord_angle(engine, chord, math.hypot(*start)), engine.gain)
    points = _around(centre, offsets[1:])
    if points and not engine.holds(*points[-1]):
        raise Refused("the arc ends out of range")
    for point in points:
        engine.go(*point, state.down)
    if not engine.keeps_fractions or (engine.single and not state.scale):
        state.x, state.y = nearest(state.x), nearest(state.y)
    state.margin = None


def three_point_arc(engine: Engine, *numbers: float, relative: bool) -> None:
    """From here, through one point, to another. It is a circle in current units."""
    via, end = engine.point(numbers[0], numbers[1], relative), engine.point(numbers[2], numbers[3], relative)
    a, b = (
        complex((x - engine.state.x) / engine.gain[0], (y - engine.state.y) / engine.gain[1]) for x, y in (via, end)
    )
    turn = (a.conjugate() * b).imag
    if b == 0 and a != 0:
        arc(engine, a.real / 2, a.imag / 2, 360, *numbers[4:], relative=True)
    elif abs(turn) > 1e-6 * abs(a) * abs(b):
        centre = (abs(a) ** 2 * b - abs(b) ** 2 * a) / (2j * turn)
        sweep = math.degrees(cmath.phase((centre - b) / centre)) % math.copysign(360, turn)
        arc(engine, centre.real, centre.imag, sweep, *numbers[4:], relative=True)
    engine.go(*end, engine.state.down)


def circle(engine: Engine, radius: float, chord: float | None = None) -> None:
    """In polygon mode, a circle is a subpolygon of its own."""
    offsets = _curve(engine, (radius, 0.0), 360, chord_angle(engine, chord, radius), engine.gain)
    points = _around((engine.state.x, engine.state.y), offsets)
    if not engine.state.polygon_mode:
        engine.figure([points])
        return
    polygons.close_ring(engine)
    for i, (x, y) in enumerate(points):
        engine.add_vertex(x, y, i > 0)
    polygons.close_ring(engine)


def rectangle(engine: Engine, x: float, y: float, *, relative: bool, filled: bool) -> None:
    (x0, y0), (x1, y1) = (engine.state.x, engine.state.y), engine.point(x, y, relative)
    _outline(engine, [(x0, y0), (x1, y0), (x1, y1), (x0, y1)], filled, convex=True)


def wedge(
    engine: Engine, radius: float, start: float, sweep: float, chord: float | None = None, *, filled: bool
) -> None:
    centre, (cos, sin), sweep = (engine.state.x, engine.state.y), geometry.direction(start), min(max(sweep, -360), 360)
    angle = max(min(chord_angle(engine, chord, radius), 120), abs(sweep) / MAX_WEDGE_CHORDS)
    x_gain, y_gain = engine.gain
    if not engine.settings.typed_scaling:  # the radius is in the units of x
        y_gain = math.copysign(x_gain, y_gain)
    offsets = _curve(engine, (radius * cos, radius * sin), sweep, angle, (x_gain, y_gain))
    _outline(engine, [centre, *_around(centre, offsets)], filled)


def _outline(engine: Engine, ring: list[Point], filled: bool, convex: bool = False) -> None:
    polygons.refuse_in_polygon_mode(engine)
    if filled:
        fills.fill(engine, [ring], convex)
    else:
        engine.figure([[*ring, ring[0]]])
