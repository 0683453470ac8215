"""Defaults and the frame of reference: DF, IN, IP, IR, SC, IW, RO and PS."""

import math

from firmware_sim.core.clipping import nearest
from firmware_sim.hpgl.engine import Engine
from firmware_sim.hpgl.errors import Refused
from firmware_sim.hpgl.page import clamped
from firmware_sim.hpgl.state import INITIALIZED, KEPT_BY_DF, P1_P2_CHANGED

LAST_PAPER_CODE = 127


def defaults(engine: Engine) -> None:
    stays_in_polygon_mode = engine.settings.polygons == "restoring"
    lasting = tuple(each for each in engine.state.noted if each[0] in ("DL", "GP"))
    engine.set_defaults((*KEPT_BY_DF, "polygon_start") if stays_in_polygon_mode else KEPT_BY_DF)
    engine.state.noted = lasting
    engine.reframe()


def initialize(engine: Engine, *_: float) -> None:
    engine.initialize()


def input_p1_p2(engine: Engine, *numbers: int) -> None:
    rule = engine.settings.p1_p2_outside
    points = numbers if rule == "taken" else clamped(numbers, engine.page.clip)
    if rule == "refused" and points != numbers:
        raise Refused("outside the hard clip")
    _set_p1_p2(engine, points, numbers)


def input_relative(engine: Engine, *percent: float) -> None:
    """Do as IP, with each coordinate a share of the hard clip."""
    clip = engine.page.clip
    points = (clip[i % 2] + round(share * (clip[i % 2 + 2] - clip[i % 2]) / 100) for i, share in enumerate(percent))
    _set_p1_p2(engine, tuple(points), percent)


def _set_p1_p2(engine: Engine, points: tuple[int, ...], given: tuple[float, ...]) -> None:
    """With one point, P2 keeps its place beside P1. Equal coordinates are parted by one unit."""
    state, rests_on = engine.state, []
    if len(points) == 2:
        points += (points[0] + engine.span[0], points[1] + engine.span[1])
        rests_on = [step for step in state.p1_p2_given if len(step[1][1]) != 2]
    x1, y1, x2, y2 = points or engine.page.p1_p2
    state.p1_p2 = x1, y1, x2 + (x2 == x1), y2 + (y2 == y1)
    state.p1_p2_given = (*rests_on, (state.rotation, (engine.mnemonic, given)))
    state.status |= P1_P2_CHANGED
    engine.reframe()


def scale(engine: Engine, left: float = 0, right: float = 0, bottom: float = 0, top: float = 0) -> None:
    """Equal limits turn scaling off."""
    engine.state.scale = (left, right, bottom, top) if left != right and bottom != top else None
    engine.reframe()


def whole_scale(engine: Engine, *limits: float) -> None:
    """The fractions are dropped, and a limit that is out of range turns scaling off."""
    if not all(engine.holds(limit, 0) for limit in limits):
        scale(engine)
        raise Refused
    scale(engine, *map(math.trunc, limits))


def typed_scale(engine: Engine, *numbers: float) -> None:
    """A fifth parameter is the type of scaling. Equal limits are an error, and the old scaling stays."""
    if numbers:
        left, right, bottom, top, kind = (*numbers, 0)[:5]
        extents = (right, top) if kind == 2 else (right - left, top - bottom)
        if kind not in (0, 1, 2) or 0 in extents:
            raise Refused
    engine.state.scale, engine.state.user_window = numbers or None, None
    engine.reframe()


def input_window(engine: Engine, *corners: int) -> None:
    state, xs, ys = engine.state, corners[::2], corners[1::2]
    state.window = (min(xs), min(ys), max(xs), max(ys)) if corners else None
    state.user_window, state.window_turned = None, False
    engine.reframe()


def input_user_window(engine: Engine, *corners: float) -> None:
    """Under scaling, the corners are in user units, and the window follows P1 and P2 until the next SC."""
    points = [engine.point(x, y, relative=False) for x, y in zip(corners[::2], corners[1::2], strict=True)]
    whole = [nearest(value) for point in points for value in point]
    if whole and (whole[0] == whole[2] or whole[1] == whole[3]):
        raise Refused("the window has no area")
    input_window(engine, *whole)
    engine.state.user_window = corners if corners and engine.state.scale else None


def input_either_window(engine: Engine, *corners: float) -> None:
    """Take the corners for plotter units if, as user units, they would be far off the page."""
    left, bottom, right, top = engine.page.clip
    points = (engine.locate(x, y, relative=False) for x, y in zip(corners[::2], corners[1::2], strict=True))
    if any(abs(x) > right - left or abs(y) > top - bottom for x, y in points):
        input_window(engine, *map(nearest, corners))
    else:
        input_user_window(engine, *corners)


def rotate(engine: Engine, degrees: int = 0, *, allowed: tuple[int, ...] = (0, 90)) -> None:
    """P1, P2 and the window keep their numbers, and the pen its place on the paper."""
    state = engine.state
    if degrees not in allowed:
        raise Refused
    state.window_turned |= engine.settings.rotation_keeps_window and degrees != state.rotation
    state.rotation = degrees
    engine.reframe()


def paper_code(engine: Engine, code: int) -> None:
    """0 to 3 is the large paper and 4 to 127 the small one. A change also does DF, and resets P1 and P2."""
    if not 0 <= code <= LAST_PAPER_CODE:
        raise Refused
    engine.state.paper_code, sheet = code, engine.settings.sheet(engine.state.paper)
    if sheet.other_size and sheet.large != (code <= 3):
        engine.state.paper = sheet.other_size
        _new_page(engine)
        defaults(engine)


def plot_size(engine: Engine, length: int | None = None, width: int | None = None) -> None:
    """The plot is so many plotter units long and wide, in the middle of the sheet."""
    state, (_, bottom, _, top) = engine.state, engine.profile.paper.clip
    if min(length or 0, width or 0) < 0:
        raise Refused
    if engine.settings.paper_size == "either" and length is not None and length <= LAST_PAPER_CODE:
        return
    state.plot_size = None if length is None else (length, top - bottom if width is None else width)
    state.status |= INITIALIZED
    _new_page(engine)
    input_window(engine)


def _new_page(engine: Engine) -> None:
    state = engine.state
    state.p1_p2, state.p1_p2_given = engine.page.p1_p2, ((state.rotation, ("IP", ())),)
    state.status |= P1_P2_CHANGED
