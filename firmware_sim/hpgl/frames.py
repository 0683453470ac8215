"""Defaults and the frame of reference: DF, IN, IP, SC, IW, RO and PS."""

from firmware_sim.hpgl.errors import Refused
from firmware_sim.hpgl.plotter import Plotter
from firmware_sim.hpgl.queries import P1_P2_CHANGED
from firmware_sim.hpgl.state import KEPT_BY_DF, State


def defaults(p: Plotter) -> None:
    p.state = State(**{name: getattr(p.state, name) for name in KEPT_BY_DF})
    p.polygon, p.polygon_points = [], 0
    p.reframe()
    p.set_motion()


def initialize(p: Plotter) -> None:
    """The pen stays in the holder, and the commanded position becomes the true one."""
    p.power_on(p.state.paper)


def input_p1_p2(p: Plotter, *numbers: int) -> None:
    """With one point, P2 keeps its place beside P1. Equal coordinates are parted by one unit."""
    left, bottom, right, top = p.hard_clip
    if not all(left <= x <= right for x in numbers[::2]) or not all(bottom <= y <= top for y in numbers[1::2]):
        raise Refused("outside the hard clip")
    if len(numbers) == 2:
        numbers += (numbers[0] + p.span[0], numbers[1] + p.span[1])
    x1, y1, x2, y2 = numbers or p.default_p1_p2()
    p.state.p1_p2 = x1, y1, x2 + (x2 == x1), y2 + (y2 == y1)
    p.state.status |= P1_P2_CHANGED
    p.reframe()


def scale(p: Plotter, left: float = 0, right: float = 0, bottom: float = 0, top: float = 0) -> None:
    p.state.scale = (left, right, bottom, top) if left != right and bottom != top else None
    p.reframe()


def input_window(p: Plotter, *corners: int) -> None:
    xs, ys = corners[::2], corners[1::2]
    p.state.window = (min(xs), min(ys), max(xs), max(ys)) if corners else None
    p.reframe()


def rotate(p: Plotter, degrees: int = 0, *, allowed: tuple[int, ...] = (0, 90)) -> None:
    """P1, P2 and the window keep their numbers, and the pen its place on the paper."""
    if degrees not in allowed:
        raise Refused
    p.state.rotation = degrees
    p.reframe()


def paper_size(p: Plotter, size: int) -> None:
    """0 to 3 is the large paper and 4 to 127 the small one. A change resets P1, P2 and the window."""
    if not 0 <= size <= 127:
        raise Refused
    if p.sheet.other_size and p.sheet.large != (size <= 3):
        p.state.paper, p.state.window = p.sheet.other_size, None
        input_p1_p2(p)
