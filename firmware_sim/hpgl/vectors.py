"""The pen and its straight moves: PA, PR, PU, PD, SP, VS, LT, SM, the ticks and the paper feed."""

from collections.abc import Generator

from firmware_sim.core.clipping import span_inside
from firmware_sim.hpgl.errors import Error, Refused
from firmware_sim.hpgl.labels import draw_symbol
from firmware_sim.hpgl.plotter import PATTERNS, Plotter
from firmware_sim.hpgl.state import State


def plot_absolute(p: Plotter) -> None:
    p.state.relative = False


def plot_relative(p: Plotter) -> None:
    p.state.relative = True


def pen_up(p: Plotter) -> None:
    p.state.down, p.state.phase = False, 0.0
    p.carriage.lift()


def pen_down(p: Plotter) -> None:
    """A second PD does not dot the gap of a dashed line."""
    in_pattern = p.state.down and p.state.line_type is not None
    p.state.down = True
    if not in_pattern:
        p.settle()


def plot(p: Plotter, x: float, y: float) -> None:
    """One coordinate pair of PA, PR, PU or PD."""
    state = p.state
    if not p.keeps_fractions:
        x, y = x // 1, y // 1
    to_x, to_y = p.locate(x, y, state.relative)
    if not (p.holds(x, y) and p.holds(to_x, to_y)):
        if state.down:
            line = state.x, state.y, to_x - state.x, to_y - state.y
            p.carriage.count_loss(*line, *span_inside(*line, p.carriage.box))
        p.error(Error.RANGE, "coordinate out of range")
        return
    p.go(to_x, to_y, state.down)
    state.margin = None
    if state.symbol is not None and not state.polygon_mode:
        draw_symbol(p, state.symbol)


def select_pen(p: Plotter, pen: int = 0) -> None:
    """The new pen comes back to the old one's place and state, so one that was down leaves a dot."""
    if p.settings.fixed_pen or pen == p.state.pen or not 0 <= pen <= p.profile.pens:
        return
    p.carriage.select(pen)
    p.state.pen, p.state.thickness = pen, State.default("thickness")
    p.set_motion()
    if pen and p.state.down:
        p.settle()


def velocity(p: Plotter, speed: float | None = None, pen: int | None = None) -> None:
    state = p.state
    if speed is not None and speed < 0:
        raise Refused
    if pen is not None and not p.settings.speed_by_pen:
        p.error(Error.COUNT, "too many parameters")
        pen = None
    if speed is None or pen is None:
        state.speed, state.pen_speeds = speed, ()
    elif 1 <= pen <= p.profile.pens:
        state.pen_speeds = tuple((dict(state.pen_speeds) | {pen: speed}).items())
    p.set_motion()


def line_type(p: Plotter, pattern: float = -1, length: float | None = None) -> None:
    if length is not None and length < 0:
        raise Refused
    if pattern < len(PATTERNS) + 1:
        p.state.line_type, p.state.phase = None if pattern < 0 else int(pattern), 0.0
        p.state.pattern_length = p.state.pattern_length if length is None else length


def symbol_mode(p: Plotter) -> Generator[None, int, None]:
    byte = yield
    p.state.symbol = byte if ord(" ") < byte < 127 and byte != ord(";") else None


def tick_length(p: Plotter, positive: float | None = None, negative: float = 0.0) -> None:
    p.state.ticks = State.default("ticks") if positive is None else (positive, negative)


def x_tick(p: Plotter) -> None:
    _tick(p, 0.0, p.span[1] / 100)


def y_tick(p: Plotter) -> None:
    _tick(p, p.span[0] / 100, 0.0)


def _tick(p: Plotter, dx: float, dy: float) -> None:
    x, y, (ahead, behind) = p.state.x, p.state.y, p.state.ticks
    p.strokes([[(x + dx * ahead, y + dy * ahead), (x - dx * behind, y - dy * behind)]])
    p.settle()


def advance_page(p: Plotter, always: int | None = None) -> None:
    """Without a parameter, a clean sheet stays. A model with no feeder ignores the instruction."""
    if p.settings.feeds:
        pen_up(p)
        p.carriage.feed_sheet(even_if_clean=always is not None and not p.unbounded)
