"""The instructions that answer, with the error mask and digitising."""

from firmware_sim.core.clipping import nearest
from firmware_sim.hpgl.plotter import Plotter
from firmware_sim.hpgl.state import State

# The bits of OS.
PEN_DOWN, P1_P2_CHANGED, POINT_WAITING, INITIALIZED, READY, ERROR = 1, 2, 4, 8, 16, 32


def actual_position(p: Plotter) -> None:
    p.answer(*p.carriage.position, int(p.recorder.down))


def commanded_position(p: Plotter) -> None:
    state = p.state
    if not state.scale:
        p.answer(nearest(state.x), nearest(state.y), int(state.down))
        return
    x, y = (state.x - p.shift[0]) / p.gain[0], (state.y - p.shift[1]) / p.gain[1]
    p.answer(*(f"{value:z.4f}".rstrip("0").rstrip(".") for value in (x, y)), int(state.down))


def error(p: Plotter) -> None:
    p.answer(p.state.error)
    p.state.error = 0


def factors(p: Plotter) -> None:
    p.answer(*[round(1 / p.profile.unit_mm)] * 2)


def hard_clip(p: Plotter) -> None:
    p.answer(*p.hard_clip)


def identity(p: Plotter) -> None:
    p.answer(p.settings.identity)


def options(p: Plotter) -> None:
    p.answer(p.settings.options)


def p1_p2(p: Plotter) -> None:
    p.answer(*p.state.p1_p2)
    p.state.status &= ~P1_P2_CHANGED


def status(p: Plotter) -> None:
    state = p.state
    p.answer(state.status | PEN_DOWN * state.down | READY * (not p.carriage.blocked) | ERROR * bool(state.error))
    state.status &= ~INITIALIZED


def window(p: Plotter) -> None:
    clip = p.hard_clip
    corners = p.state.window or clip
    p.answer(*(min(max(value, clip[i % 2]), clip[i % 2 + 2]) for i, value in enumerate(corners)))


def input_mask(p: Plotter, errors: int = -1, *_: int) -> None:
    """The other two masks serve HP-IB alone. A value out of range means the default."""
    p.state.error_mask = errors if 0 <= errors <= 255 else State.default("error_mask")


def digitize_point(p: Plotter) -> None:
    p.state.digitizing = True


def digitize_clear(p: Plotter) -> None:
    p.state.digitizing = False


def press_enter(p: Plotter, point: tuple[int, int] | None) -> None:
    """The operator steers the pen to `point`, if any, and presses ENTER."""
    if not p.state.digitizing:
        return
    if point:
        p.carriage.line(*p.carriage.position, *point, p.recorder.down)
        p.state.x, p.state.y = p.carriage.position
    p.digitized = (*p.carriage.position, int(p.recorder.down))
    p.state.digitizing = False
    p.state.status |= POINT_WAITING


def digitized_point(p: Plotter) -> None:
    p.answer(*p.digitized)
    p.state.status &= ~POINT_WAITING
