"""From a State to the instructions that bring a plotter back to it, for resuming a job.

They follow an IN or a DF, and give only what differs from the state at power-on. So whatever the operator set on the
panel, and the job left alone, stays as it is. The order matters: the page comes first, then all that is given in
plotter units, then the scaling, and last the pen's position and state.
"""

import copy
import math
from collections.abc import Iterable, Iterator

from firmware_sim.core.clipping import nearest
from firmware_sim.core.profile import Profile
from firmware_sim.core.recorder import Recorder
from firmware_sim.hpgl.engine import Engine
from firmware_sim.hpgl.polygons import BYTES_PER_POINT
from firmware_sim.hpgl.settings import Settings
from firmware_sim.hpgl.state import ETX, Given, State

_NEAR_ENOUGH = 0.05  # plotter units


def restorable(state: State) -> bool:
    """Return whether instructions can bring this state back.

    None can set the place in a dash pattern or the carriage-return point, or resume a half-given polygon.
    """
    in_dashes = state.down and state.line_type is not None and state.phase != 0
    in_text = state.margin not in (None, (state.x, state.y))
    return not (in_dashes or in_text or state.polygon_mode or state.overflowed)


def restoring(state: State, profile: Profile) -> bytes:
    """Return the instructions that take a plotter from its defaults to `state`. Only a final PD leaves any ink."""
    engine = Engine(Recorder(profile), profile.settings("hpgl", Settings))
    fresh, engine.state = engine.state, copy.copy(state)
    engine.carriage.axes = engine.page.axes
    engine.reframe()
    return b"".join(
        [
            _spelled(engine, [("PU", ()), *_page(state), *_polygon(state), *_pen(state, fresh), *_lines(state, fresh)]),
            _stored_text(state),
            _spelled(engine, [*_lettering(state, fresh), *_scaling_and_position(engine)]),
            b"SM%c;" % state.symbol if state.symbol else b"",
            _spelled(engine, _after_symbol(state)),
        ]
    )


def _spelled(engine: Engine, instructions: Iterable[Given]) -> bytes:
    """Return the text of those instructions that the model knows."""
    decimals = 7 if engine.single else 4
    return "".join(
        name + ",".join(f"{value:z.{decimals}f}".rstrip("0").rstrip(".") for value in numbers) + ";"
        for name, numbers in instructions
        if engine.settings.knows(name)
    ).encode()


def _page(state: State) -> Iterator[Given]:
    """P1 and P2 are given as the job gave them, since their defaults depend on the sheet that a plotter measures."""
    if state.paper_code is not None:
        yield "PS", (state.paper_code,)
    if state.plot_size:
        yield "PS", state.plot_size
    steps, window = [*state.p1_p2_given], () if state.user_window else state.window or ()
    if state.window_turned:  # the window is set in the other rotation, and then cut again
        steps.append((90 - state.rotation, ("IW", window)))
    elif window or state.rotation or any(rotation for rotation, _ in steps):
        steps.append((state.rotation, ("IW", window)))
    present = 0
    for rotation, instruction in steps:
        if rotation != present:
            yield "RO", (present := rotation,)
        yield instruction
    if state.rotation != present:
        yield "RO", (state.rotation,)


def _polygon(state: State) -> Iterator[Given]:
    if state.polygon_points:
        yield "GM", (state.polygon_points * BYTES_PER_POINT,)
    for i, ring in enumerate(state.polygon):
        first, *rest = (("PD" if down else "PU", (nearest(x), nearest(y))) for x, y, down in ring)
        yield from [("PM", (1,)), first] if i else [first, ("PM", (0,))]
        yield from [*rest, ("PU", ())]
    if state.polygon:
        yield "PM", (2,)


def _pen(state: State, fresh: State) -> Iterator[Given]:
    yield "SP", (state.pen,)
    for name, values in (("VS", state.speeds), ("AS", state.accelerations)):
        yield from ((name, (value, pen) if pen else (value,)) for pen, value in values)
    yield from _changed(state, fresh, {"CV": "smooth", "PT": "thickness", "IM": "error_mask"})
    yield from state.noted


def _lines(state: State, fresh: State) -> Iterator[Given]:
    if state.line_type is not None:
        yield "LT", (state.line_type, state.pattern_length)
    elif state.pattern_length != fresh.pattern_length:
        yield from [("LT", (1, state.pattern_length)), ("LT", ())]
    if state.fill_spacing is not None:
        yield "FT", (state.fill_type, state.fill_spacing, state.fill_angle)
    else:
        yield from _changed(state, fresh, {"FT": "fill_type"})
    yield from _changed(state, fresh, {"TL": "ticks", "CT": "chord_by_deviation"})


def _stored_text(state: State) -> bytes:
    """A buffered label ends in the terminator that was in force when it was given."""
    label = state.stored_label
    before = label[-1] if label else ETX
    text = (b"DT%c;" % before if before != ETX else b"") + (b"BL" + label if label else b"")
    return text + (b"DT%c;" % state.terminator if state.terminator != before else b"")


def _lettering(state: State, fresh: State) -> Iterator[Given]:
    if (state.size, state.size_relative) != (fresh.size, fresh.size_relative):
        yield "SR" if state.size_relative else "SI", state.size
    if (state.direction, state.direction_relative) != (fresh.direction, fresh.direction_relative):
        yield "DR" if state.direction_relative else "DI", state.direction
    fields = {"SL": "slant", "ES": "extra_space", "LO": "label_origin", "DV": "vertical", "CA": "alternate_set"}
    yield from _changed(state, fresh, fields)
    if state.symbol_set:  # SM keeps the set that is in force when it is given
        yield "CS", (state.symbol_set,)


def _scaling_and_position(engine: Engine) -> Iterator[Given]:
    """The position is given in user units, unless the scaling is too coarse or too fine to say it."""
    state = engine.state
    whole = tuple(min(max(nearest(value), -engine.limit), engine.limit - 1) for value in (state.x, state.y))
    user = engine.user_position if engine.keeps_fractions else whole
    spelled = user if engine.single else (round(user[0], 4), round(user[1], 4))
    reached = engine.locate(spelled[0], spelled[1], relative=False)
    miss, rounding = (math.dist(point, (state.x, state.y)) for point in (reached, whole))
    in_user_units = engine.holds(*spelled) and engine.holds(*reached) and miss <= max(rounding, _NEAR_ENOUGH)
    if not in_user_units:
        yield "PA", whole
    if state.scale:
        yield "SC", state.scale
    if state.user_window:
        yield "IW", state.user_window
    if in_user_units:
        yield "PA", user


def _after_symbol(state: State) -> Iterator[Given]:
    if state.standard_set != state.symbol_set:
        yield "CS", (state.standard_set,)
    switches = {"SA": state.alternate, "DP": state.digitizing, "PR": state.relative, "PD": state.down}
    yield from ((name, ()) for name, on in switches.items() if on)


def _changed(state: State, fresh: State, fields: dict[str, str]) -> Iterator[Given]:
    """Yield the instructions whose parameters are just one field of the state, where that is not at its default."""
    for name, field in fields.items():
        if (value := getattr(state, field)) != getattr(fresh, field):
            yield name, value if isinstance(value, tuple) else (value,)
