"""Defaults and the frame of reference: DF, IN, IP, SC, IW, RO and PS."""

from firmware_sim.hpgl.engine import Engine
from firmware_sim.hpgl.errors import Refused
from firmware_sim.hpgl.queries import P1_P2_CHANGED
from firmware_sim.hpgl.state import KEPT_BY_DF, State


def defaults(engine: Engine) -> None:
    engine.state = State(**{name: getattr(engine.state, name) for name in KEPT_BY_DF})
    engine.polygon, engine.polygon_points = [], 0
    engine.reframe()
    engine.set_motion()


def initialize(engine: Engine) -> None:
    """The pen stays in the holder, and the commanded position becomes the true one."""
    engine.power_on(engine.state.paper)


def input_p1_p2(engine: Engine, *numbers: int) -> None:
    """With one point, P2 keeps its place beside P1. Equal coordinates are parted by one unit."""
    left, bottom, right, top = engine.hard_clip
    if not all(left <= x <= right for x in numbers[::2]) or not all(bottom <= y <= top for y in numbers[1::2]):
        raise Refused("outside the hard clip")
    if len(numbers) == 2:
        numbers += (numbers[0] + engine.span[0], numbers[1] + engine.span[1])
    x1, y1, x2, y2 = numbers or engine.default_p1_p2()
    engine.state.p1_p2 = x1, y1, x2 + (x2 == x1), y2 + (y2 == y1)
    engine.state.status |= P1_P2_CHANGED
    engine.reframe()


def scale(engine: Engine, left: float = 0, right: float = 0, bottom: float = 0, top: float = 0) -> None:
    engine.state.scale = (left, right, bottom, top) if left != right and bottom != top else None
    engine.reframe()


def input_window(engine: Engine, *corners: int) -> None:
    xs, ys = corners[::2], corners[1::2]
    engine.state.window = (min(xs), min(ys), max(xs), max(ys)) if corners else None
    engine.reframe()


def rotate(engine: Engine, degrees: int = 0, *, allowed: tuple[int, ...] = (0, 90)) -> None:
    """P1, P2 and the window keep their numbers, and the pen its place on the paper."""
    if degrees not in allowed:
        raise Refused
    engine.state.rotation = degrees
    engine.reframe()


def paper_size(engine: Engine, size: int) -> None:
    """0 to 3 is the large paper and 4 to 127 the small one. A change resets P1, P2 and the window."""
    if not 0 <= size <= 127:
        raise Refused
    if engine.sheet.other_size and engine.sheet.large != (size <= 3):
        engine.state.paper, engine.state.window = engine.sheet.other_size, None
        input_p1_p2(engine)
