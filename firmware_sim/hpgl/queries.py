"""The instructions that answer, with the error mask and digitising."""

from firmware_sim.core.clipping import nearest
from firmware_sim.hpgl.arithmetic import printed
from firmware_sim.hpgl.engine import Engine
from firmware_sim.hpgl.errors import Refused
from firmware_sim.hpgl.labels import printable
from firmware_sim.hpgl.page import clamped
from firmware_sim.hpgl.state import ERROR, INITIALIZED, P1_P2_CHANGED, PEN_DOWN, POINT_WAITING, READY, State

_CAROUSEL_TYPE = 2  # for roller-ball pens


def _pen_commanded(engine: Engine) -> bool:
    """Return whether PD is in force. A model that restores the pen after a polygon reports what it will restore."""
    start = engine.state.polygon_start
    return start[2] if start and engine.settings.polygons == "restoring" else engine.state.down


def actual_position(engine: Engine) -> None:
    x, y = engine.carriage.position
    down = _pen_commanded(engine) if engine.settings.reports == "command" else engine.recorder.down
    engine.answer(x, y, int(down))


def commanded_position(engine: Engine) -> None:
    state, most = engine.state, engine.limit - 1
    position = [most if state.overflowed else min(max(value, -engine.limit), most) for value in engine.user_position]
    if engine.single:
        fields = [printed(value) for value in position]
    elif state.scale:
        fields = [f"{value:z.4f}".rstrip("0").rstrip(".") for value in position]
    else:
        fields = [str(nearest(value)) for value in position]
    engine.answer(*fields, int(_pen_commanded(engine)))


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
        state.status
        | PEN_DOWN * _pen_commanded(engine)
        | READY * (not engine.carriage.blocked)
        | ERROR * bool(state.error)
    )
    state.status &= ~INITIALIZED


def window(engine: Engine) -> None:
    """A model that takes IW in user units answers in them."""
    corners = list(clamped(engine.state.window or engine.reach, engine.reach))
    if engine.settings.typed_scaling:
        corners = [nearest(value) for point in (corners[:2], corners[2:]) for value in engine.in_user_units(*point)]
    engine.answer(*corners)


def label_length(engine: Engine) -> None:
    """Give the longest line of the buffered label in cells and in characters, and the number of line feeds."""
    text = engine.state.stored_label
    longest = max(sum(map(printable, line)) for line in text.split(b"\r"))
    engine.answer(f"{max(longest - 1 / 3, 0):.4f}", longest, text.count(b"\n"))


def carousel(engine: Engine) -> None:
    """Every stall holds a pen."""
    engine.answer(_CAROUSEL_TYPE, 2**engine.profile.pens - 1)


def zeros(engine: Engine, *, fields: int) -> None:
    """Answer for what is never used here, such as the function keys."""
    engine.answer(*[0] * fields)


def input_mask(engine: Engine, *masks: float) -> None:
    """The second and third masks serve HP-IB alone. With any bad value, the error mask is the default."""
    sound = masks and all(0 <= mask < 256 for mask in masks)
    engine.state.error_mask = int(masks[0]) if sound else State.default("error_mask")
    if not all(engine.holds(mask, 0) for mask in masks):
        raise Refused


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
