"""Filling an area with lines: FT, PT, and the work of RA, RR, WG and FP."""

from collections.abc import Sequence

from firmware_sim.core.clipping import nearest
from firmware_sim.hpgl.engine import Engine
from firmware_sim.hpgl.errors import Refused
from firmware_sim.hpgl.geometry import Hatching
from firmware_sim.hpgl.state import Point, State

_TWO_WAY, _ONE_WAY, _HATCH, _CROSS_HATCH = 1, 2, 3, 4


def fill_type(
    engine: Engine, kind: int | None = None, spacing: float | None = None, angle: float | None = None
) -> None:
    """What is left out stays as it was, unless all is."""
    state = engine.state
    if kind is None:
        state.fill_type, state.fill_spacing, state.fill_angle = _TWO_WAY, None, 0.0
        return
    last_kind = 6 if engine.settings.fills == "dense" else 5  # those above 4 change nothing
    if not 1 <= kind <= last_kind or (spacing is not None and spacing < 0):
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


def fill(engine: Engine, outlines: Sequence[Sequence[Point]], convex: bool = False) -> None:
    """A dense fill has its lines half of the pen's thickness apart, and crosses a convex shape in one zigzag."""
    state, dense = engine.state, engine.settings.fills == "dense"
    spacing = state.thickness / engine.profile.unit_mm / (2 if dense else 1)
    if state.fill_type >= _HATCH and state.fill_spacing != 0:
        spacing = max(state.fill_spacing or engine.diagonal / 100, 1.0)
    turns = (0, 90) if state.fill_type == _CROSS_HATCH else (0,)
    hatchings = [Hatching(outlines, spacing, state.fill_angle + turn) for turn in turns]
    if not engine.afford(sum(hatching.count for hatching in hatchings)):
        return
    lines = [line for hatching in hatchings for line in hatching.lines(state.fill_type != _ONE_WAY).tolist()]
    if lines and dense and convex and state.fill_type == _TWO_WAY:
        lines = [[point for line in lines for point in line]]
    engine.figure(lines)
