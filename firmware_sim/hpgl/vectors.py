"""The pen and its straight moves: PA, PR, PU, PD, SP, VS, AS, CV, LT, SM, the ticks and the paper feed."""

from collections.abc import Generator

from firmware_sim.core.clipping import span_inside
from firmware_sim.hpgl.arithmetic import stepped
from firmware_sim.hpgl.dashes import PATTERNS
from firmware_sim.hpgl.engine import Engine
from firmware_sim.hpgl.errors import Error, Refused
from firmware_sim.hpgl.labels import draw_symbol, set_in_force
from firmware_sim.hpgl.state import ByPen, State


def plot_absolute(engine: Engine) -> None:
    engine.state.relative = False


def plot_relative(engine: Engine) -> None:
    engine.state.relative = True


def pen_up(engine: Engine) -> None:
    engine.state.down, engine.state.phase = False, 0.0
    if not (engine.state.polygon_mode and engine.settings.polygons == "restoring"):
        engine.carriage.lift()


def pen_down(engine: Engine) -> None:
    """A second PD does not dot the gap of a dashed line."""
    in_pattern = engine.state.down and engine.state.line_type is not None
    engine.state.down = True
    if not in_pattern:
        engine.settle()


def plot(engine: Engine, x: float, y: float) -> None:
    """Take one coordinate pair of PA, PR, PU or PD.

    A move that leaves the range of coordinates is error 3. In single arithmetic it is none: the plotter loses its
    place, and stands still until an absolute move brings it back.
    """
    state = engine.state
    if engine.single:
        user_x, user_y = engine.user_position
        x, y = stepped(x, user_x, state.relative), stepped(y, user_y, state.relative)
        to_x, to_y = engine.placed(x, y)
    else:
        x, y = (x, y) if engine.keeps_fractions else (x // 1, y // 1)
        to_x, to_y = engine.locate(x, y, state.relative)
    in_range = engine.holds(x, y) and engine.holds(to_x, to_y) and not (state.overflowed and state.relative)
    if state.down and (state.overflowed or not in_range):
        engine.carriage.count_loss(state.x, state.y, to_x - state.x, to_y - state.y, *_reached(engine, to_x, to_y))
    if in_range:
        engine.go(to_x, to_y, state.down and not state.overflowed)
        state.margin, state.overflowed = None, False
        if engine.single:
            state.user = x, y
        if state.symbol is not None and not state.polygon_mode:
            draw_symbol(engine, state.symbol)
    elif engine.single:
        state.overflowed = True
    else:
        engine.error(Error.RANGE, "coordinate out of range")


def _reached(engine: Engine, x: float, y: float) -> tuple[float, float]:
    """Return the part of a refused vector that need not count as lost, because an error tells of it."""
    state = engine.state
    return (1.0, 0.0) if engine.single else span_inside(state.x, state.y, x - state.x, y - state.y, engine.carriage.box)


def select_pen(engine: Engine, pen: int = 0) -> None:
    """The new pen comes back to the old one's place and state, so one that was down leaves a dot."""
    if pen and engine.settings.pen_numbers == "wrapped":
        pen = (pen - 1) % engine.profile.pens + 1
    if engine.settings.fixed_pen or pen == engine.state.pen or not 0 <= pen <= engine.profile.pens:
        return
    engine.carriage.select(pen)
    engine.state.pen, engine.state.thickness = pen, State.default("thickness")
    engine.set_motion()
    if pen and engine.state.down:
        engine.settle()


def velocity(engine: Engine, speed: float | None = None, pen: int | None = None) -> None:
    if speed is not None and speed < 0:
        raise Refused
    engine.state.speeds = _by_pen(engine, engine.state.speeds, speed, pen)
    engine.set_motion()


def velocity_of_all(engine: Engine, speed: float | None = None, *_: float) -> None:
    """A model with one speed for all its pens ignores every parameter but the first."""
    velocity(engine, speed)


def acceleration(engine: Engine, grade: int | None = None, pen: int | None = None) -> None:
    engine.state.accelerations = _by_pen(engine, engine.state.accelerations, grade, pen)
    engine.set_motion()


def _by_pen(engine: Engine, present: ByPen, value: float | None, pen: int | None) -> ByPen:
    """Return a setting with a new value for one pen, or for all. With no value, all have the default."""
    if value is None or pen is None:
        return () if value is None else ((0, value),)
    return tuple(sorted((dict(present) | {pen: value}).items())) if 1 <= pen <= engine.profile.pens else present


def curved_lines(engine: Engine, on: int = 1, *_: float) -> None:
    engine.state.smooth = bool(on)
    engine.set_motion()


def line_type(engine: Engine, pattern: float = -1, length: float | None = None) -> None:
    if length is not None and length < 0:
        raise Refused
    if pattern < len(PATTERNS) + 1:
        engine.state.line_type, engine.state.phase = None if pattern < 0 else int(pattern), 0.0
        engine.state.pattern_length = engine.state.pattern_length if length is None else length


def line_type_resetting(engine: Engine, *numbers: float) -> None:
    """A type with no length takes the default one. After a length that is out of range, the old one stays."""
    line_type(engine, *numbers[:1])
    if numbers:
        length = numbers[1] if len(numbers) > 1 else State.default("pattern_length")
        if not 0 <= length < 128:
            raise Refused
        engine.state.pattern_length = length


def line_type_adaptive(engine: Engine, pattern: int | None = None, length: float = -1, *_: float) -> None:
    """A negative type fits its pattern to each vector. A negative length is ignored."""
    state = engine.state
    if pattern is None or abs(pattern) <= len(PATTERNS):
        state.line_type, state.phase = pattern, 0.0
        state.pattern_length = length if length >= 0 else state.pattern_length


def symbol_mode(engine: Engine) -> Generator[None, int, None]:
    byte = yield
    engine.state.symbol = byte if ord(" ") < byte < 127 and byte != ord(";") else None
    engine.state.symbol_set = 0 if engine.state.symbol is None else set_in_force(engine.state)


def tick_length(engine: Engine, positive: float | None = None, negative: float = 0.0) -> None:
    engine.state.ticks = State.default("ticks") if positive is None else (positive, negative)


def x_tick(engine: Engine) -> None:
    _tick(engine, 0.0, engine.span[1] / 100)


def y_tick(engine: Engine) -> None:
    _tick(engine, engine.span[0] / 100, 0.0)


def _tick(engine: Engine, dx: float, dy: float) -> None:
    x, y, (ahead, behind) = engine.state.x, engine.state.y, engine.state.ticks
    ends = [(x + dx * ahead, y + dy * ahead), (x - dx * behind, y - dy * behind)]
    engine.strokes([[(x, y), *ends, (x, y)] if engine.settings.line_types == "adaptive" else ends])
    engine.settle()


def advance_page(engine: Engine, always: int | None = None) -> None:
    """Without a parameter, a clean sheet stays. A model with no feeder ignores the instruction."""
    if engine.settings.feeds:
        pen_up(engine)
        engine.carriage.catch_up()
        if engine.carriage.marked or (always is not None and not engine.unbounded):
            engine.carriage.feed_sheet(even_if_clean=True)
            engine.load_sheet()
            engine.halt = "paper" if engine.settings.waits_for_paper else ""


def not_ready(engine: Engine, *_: float) -> None:
    if engine.settings.stops_at_nr:
        engine.halt = "operator"
