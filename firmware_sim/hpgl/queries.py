"""The instructions that answer, with the error mask and digitising."""

from firmware_sim.core.clipping import nearest
from firmware_sim.hpgl.engine import Engine
from firmware_sim.hpgl.state import State

# The bits of OS.
PEN_DOWN, P1_P2_CHANGED, POINT_WAITING, INITIALIZED, READY, ERROR = 1, 2, 4, 8, 16, 32


def actual_position(engine: Engine) -> None:
    engine.answer(*engine.carriage.position, int(engine.recorder.down))


def commanded_position(engine: Engine) -> None:
    state = engine.state
    if not state.scale:
        engine.answer(nearest(state.x), nearest(state.y), int(state.down))
        return
    x, y = (state.x - engine.shift[0]) / engine.gain[0], (state.y - engine.shift[1]) / engine.gain[1]
    engine.answer(*(f"{value:z.4f}".rstrip("0").rstrip(".") for value in (x, y)), int(state.down))


def error(engine: Engine) -> None:
    engine.answer(engine.state.error)
    engine.state.error = 0


def factors(engine: Engine) -> None:
    engine.answer(*[round(1 / engine.profile.unit_mm)] * 2)


def hard_clip(engine: Engine) -> None:
    engine.answer(*engine.hard_clip)


def identity(engine: Engine) -> None:
    engine.answer(engine.settings.identity)


def options(engine: Engine) -> None:
    engine.answer(engine.settings.options)


def p1_p2(engine: Engine) -> None:
    engine.answer(*engine.state.p1_p2)
    engine.state.status &= ~P1_P2_CHANGED


def status(engine: Engine) -> None:
    state = engine.state
    engine.answer(
        state.status | PEN_DOWN * state.down | READY * (not engine.carriage.blocked) | ERROR * bool(state.error)
    )
    state.status &= ~INITIALIZED


def window(engine: Engine) -> None:
    clip = engine.hard_clip
    corners = engine.state.window or clip
    engine.answer(*(min(max(value, clip[i % 2]), clip[i % 2 + 2]) for i, value in enumerate(corners)))


def input_mask(engine: Engine, errors: int = -1, *_: int) -> None:
    """The other two masks serve HP-IB alone. A value out of range means the default."""
    engine.state.error_mask = errors if 0 <= errors <= 255 else State.default("error_mask")


def digitize_point(engine: Engine) -> None:
    engine.state.digitizing = True


def digitize_clear(engine: Engine) -> None:
    engine.state.digitizing = False


def press_enter(engine: Engine, point: tuple[int, int] | None) -> None:
    """The operator steers the pen to `point`, if any, and presses ENTER."""
    if not engine.state.digitizing:
        return
    if point:
        engine.carriage.line(*engine.carriage.position, *point, engine.recorder.down)
        engine.state.x, engine.state.y = engine.carriage.position
    engine.digitized = (*engine.carriage.position, int(engine.recorder.down))
    engine.state.digitizing = False
    engine.state.status |= POINT_WAITING


def digitized_point(engine: Engine) -> None:
    engine.answer(*engine.digitized)
    engine.state.status &= ~POINT_WAITING
