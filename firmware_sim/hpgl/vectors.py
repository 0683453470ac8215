"""The pen and its straight moves: PA, PR, PU, PD, SP, VS, LT, SM, the ticks and the paper feed."""

from collections.abc import Generator

from firmware_sim.core.clipping import span_inside
from firmware_sim.hpgl.engine import PATTERNS, Engine
from firmware_sim.hpgl.errors import Error, Refused
from firmware_sim.hpgl.labels import draw_symbol
from firmware_sim.hpgl.state import State


def plot_absolute(engine: Engine) -> None:
    engine.state.relative = False


def plot_relative(engine: Engine) -> None:
    engine.state.relative = True


def pen_up(engine: Engine) -> None:
    engine.state.down, engine.state.phase = False, 0.0
    engine.carriage.lift()


def pen_down(engine: Engine) -> None:
    """A second PD does not dot the gap of a dashed line."""
    in_pattern = engine.state.down and engine.state.line_type is not None
    engine.state.down = True
    if not in_pattern:
        engine.settle()


def plot(engine: Engine, x: float, y: float) -> None:
    """One coordinate pair of PA, PR, PU or PD."""
    state = engine.state
    if not engine.keeps_fractions:
        x, y = x // 1, y // 1
    to_x, to_y = engine.locate(x, y, state.relative)
    if not (engine.holds(x, y) and engine.holds(to_x, to_y)):
        if state.down:
            line = state.x, state.y, to_x - state.x, to_y - state.y
            engine.carriage.count_loss(*line, *span_inside(*line, engine.carriage.box))
        engine.error(Error.RANGE, "coordinate out of range")
        return
    engine.go(to_x, to_y, state.down)
    state.margin = None
    if state.symbol is not None and not state.polygon_mode:
        draw_symbol(engine, state.symbol)


def select_pen(engine: Engine, pen: int = 0) -> None:
    """The new pen comes back to the old one's place and state, so one that was down leaves a dot."""
    if engine.settings.fixed_pen or pen == engine.state.pen or not 0 <= pen <= engine.profile.pens:
        return
    engine.carriage.select(pen)
    engine.state.pen, engine.state.thickness = pen, State.default("thickness")
    engine.set_motion()
    if pen and engine.state.down:
        engine.settle()


def velocity(engine: Engine, speed: float | None = None, pen: int | None = None) -> None:
    state = engine.state
    if speed is not None and speed < 0:
        raise Refused
    if pen is not None and not engine.settings.speed_by_pen:
        engine.error(Error.COUNT, "too many parameters")
        pen = None
    if speed is None or pen is None:
        state.speed, state.pen_speeds = speed, ()
    elif 1 <= pen <= engine.profile.pens:
        state.pen_speeds = tuple((dict(state.pen_speeds) | {pen: speed}).items())
    engine.set_motion()


def line_type(engine: Engine, pattern: float = -1, length: float | None = None) -> None:
    if length is not None and length < 0:
        raise Refused
    if pattern < len(PATTERNS) + 1:
        engine.state.line_type, engine.state.phase = None if pattern < 0 else int(pattern), 0.0
        engine.state.pattern_length = engine.state.pattern_length if length is None else length


def symbol_mode(engine: Engine) -> Generator[None, int, None]:
    byte = yield
    engine.state.symbol = byte if ord(" ") < byte < 127 and byte != ord(";") else None


def tick_length(engine: Engine, positive: float | None = None, negative: float = 0.0) -> None:
    engine.state.ticks = State.default("ticks") if positive is None else (positive, negative)


def x_tick(engine: Engine) -> None:
    _tick(engine, 0.0, engine.span[1] / 100)


def y_tick(engine: Engine) -> None:
    _tick(engine, engine.span[0] / 100, 0.0)


def _tick(engine: Engine, dx: float, dy: float) -> None:
    x, y, (ahead, behind) = engine.state.x, engine.state.y, engine.state.ticks
    engine.strokes([[(x + dx * ahead, y + dy * ahead), (x - dx * behind, y - dy * behind)]])
    engine.settle()


def advance_page(engine: Engine, always: int | None = None) -> None:
    """Without a parameter, a clean sheet stays. A model with no feeder ignores the instruction."""
    if engine.settings.feeds:
        pen_up(engine)
        engine.carriage.feed_sheet(even_if_clean=always is not None and not engine.unbounded)
