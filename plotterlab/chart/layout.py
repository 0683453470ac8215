"""Where a map lies on the sheet, at what scale, and how large it is lettered.

A chart is drawn on the *page*: the sheet held so that north is up, in millimetres. `Layout.to_sheet` then
gives it the quarter turn, if any, that puts it on the plotter's sheet.
"""

import math
from dataclasses import dataclass

import numpy as np

from firmware_sim.core.arrays import Floats
from firmware_sim.core.profile import Box, Profile
from plotterlab.chart.lettering import one_line
from plotterlab.chart.numbers import exponent, general
from plotterlab.chart.style import Style
from plotterlab.contouring.contours import Lattice
from plotterlab.errors import InputError, log
from plotterlab.fields.about import UNDESCRIBED, About
from plotterlab.fields.distances import METRES_PER_DEGREE
from plotterlab.fields.mesh import Extent

# The bands round the frame, in text heights.
TITLE_BAND, TICK_BAND, LEGEND_BAND, SIDE_BAND, SPARE_BAND, AXIS_BAND = 3.8, 2.8, 4.4, 5.4, 1.0, 2.2
_A4_TEXT, _A4_ROOM, _LEAST_TEXT = 2.0, 190.0, 1.2  # mm
_LEAST_STEPS = 10  # in the height of a legible letter
_LEAST_MAP = 5.0  # in text heights: with less room than this, a map is refused
_SMALLEST_MM = 5.0
_WORTH_TURNING = 1.25  # the gain in scale for which a reader will turn the sheet
_ROLL_ASPECT = 2.0  # the longest that a map grows along a roll, unless a scale asks for more


@dataclass(frozen=True)
class Layout:
    extent: Extent  # of the data within the frame
    frame: Box  # on the page
    room: Box  # on the page: all ink stays inside
    scale: float  # mm for one unit of y
    x_scale: float  # how long a unit of x is drawn beside a unit of y
    text: float  # the height of ordinary lettering
    least_text: float
    metres: float | None  # on the ground for one unit of y, where known
    about: About
    to_scale: bool  # lengths are true in every direction, as on a map
    titles: tuple[str, str]  # of the axes; a map has none
    flipped: tuple[bool, bool]  # x grows leftwards; y grows downwards
    turned: bool  # the page's top lies along the sheet's left edge
    sheet: tuple[float, float]

    @property
    def denominator(self) -> float | None:
        """25000 for a scale of 1:25000, or None if the data's unit is unknown."""
        return float(f"{1000 * self.metres / self.scale:.12g}") if self.metres else None

    @property
    def mirrored(self) -> bool:
        """Whether what lies on a line's left in the data lies on its right on the page."""
        return self.flipped[0] != self.flipped[1]

    def to_page(self, points: Floats) -> Floats:
        """Return where points in the data's coordinates lie on the page."""
        corner, mm = self._placing()
        return (points - self.extent[:2]) * mm + corner

    def from_page(self, points: Floats) -> Floats:
        """Return points of the page in the data's coordinates."""
        corner, mm = self._placing()
        return (points - corner) / mm + self.extent[:2]

    def _placing(self) -> tuple[Floats, Floats]:
        """Return the place of the least x and y on the page, and how far a unit of each leads from there."""
        mm = np.where(self.flipped, -self.scale, self.scale) * (self.x_scale, 1.0)
        return np.where(self.flipped, self.frame[2:], self.frame[:2]), mm

    def to_sheet(self, points: Floats) -> Floats:
        """Return where points of the page lie on the sheet."""
        return np.column_stack([self.sheet[0] - points[:, 1], points[:, 0]]) if self.turned else points

    def lattice(self, profile: Profile) -> Lattice:
        """Return the points that the device's pen can reach, in units of y, with x stretched by `x_scale`."""
        x, y = profile.paper.origin_mm
        x, y = self.from_page(np.array((y, self.sheet[0] - x) if self.turned else (x, y))).tolist()
        return Lattice(profile.unit_mm / self.scale, x * self.x_scale, y)


def plan_page(
    extent: Extent,
    profile: Profile,
    style: Style,
    *,
    about: About = UNDESCRIBED,
    x_scale: float = 1.0,
    box: Box | None = None,
) -> Layout:
    """Fit `extent` into the plottable area, or into `box` (mm on the sheet) within it."""
    size = np.subtract(extent[2:], extent[:2])
    if not (np.isfinite(size).all() and size.min() > 0):
        raise InputError("the data cover no area, so there is no map to draw")
    x_scale, to_scale = _shape(about, style, x_scale)
    titles = _titles(about, style, to_scale)
    low, high = _usable(profile, style, box)
    span, roll = high - low, profile.paper.roll and box is None
    least = max(_LEAST_TEXT, _LEAST_STEPS * profile.unit_mm)
    text = max(_A4_TEXT * float(span.min() / _A4_ROOM) ** 0.55, least)
    before, after = _bands(style, titles) * text
    if roll and style.scale is None:
        span[0] = min(span[0], _ROLL_ASPECT * span[1])

    rooms = {turn: (span[::-1] if turn else span) - before - after for turn in _turns(profile, style, box)}
    if max(room.min() for room in rooms.values()) < _LEAST_MAP * text:
        raise InputError("there is no room for a map; use a smaller --margin or a larger --paper")
    if fills_sheet(about, style):
        turn, room = next(iter(rooms.items()))
        rooms, x_scale = {turn: room}, float(room[0] / size[0] * size[1] / room[1])
    size[0] *= x_scale
    metres = _metres(about, style, to_scale)
    capacities = {turn: float((room / size).min()) for turn, room in rooms.items()}
    turned, scale = _choose_scale(capacities, size, metres, style, profile)

    block, sheet = size * scale + before + after, profile.paper.size_mm
    if roll:  # take only the length that the map needs, or its lettering
        high[0] = min(high[0], low[0] + (block[1] if turned else max(block[0], 0.6 * block[1])))
        sheet = profile.sheet_mm(float(high[0]))
    if turned:
        low, high = np.array([[low[1], sheet[0] - high[0]], [high[1], sheet[0] - low[0]]])
    corner = (low + high - block) / 2 + before
    flipped = style.flip_x, style.flip_y != (about.section and about.axes[1].downward)
    return Layout(
        extent,
        _box(corner, corner + size * scale),
        _box(low, high),
        scale,
        x_scale,
        text,
        least,
        metres,
        about,
        to_scale,
        titles,
        flipped,
        turned,
        sheet,
    )


def fills_sheet(about: About, style: Style) -> bool:
    """Whether x and y are each stretched to the room that there is."""
    return style.aspect == "fill" or (style.aspect is None and about.section)


def _shape(about: About, style: Style, x_scale: float) -> tuple[float, bool]:
    """Return how long a unit of x is drawn beside a unit of y, and whether that is its true length."""
    across, up = about.axes
    if fills_sheet(about, style):
        return x_scale, False
    if about.section:
        x_scale = across.metres / up.metres if across.metres and up.metres else 1.0
    if style.aspect is None or isinstance(style.aspect, str):
        return x_scale, "date" not in (across.kind, up.kind)
    return 1 / style.aspect, not about.section and math.isclose(x_scale * style.aspect, 1)


def _titles(about: About, style: Style, to_scale: bool) -> tuple[str, str]:
    if (to_scale and not about.section) or style.bare or style.grid == "none":
        return "", ""
    across, up = (one_line(axis.title) for axis in about.axes)
    return across, up


def _choose_scale(
    capacities: dict[bool, float], size: Floats, metres: float | None, style: Style, profile: Profile
) -> tuple[bool, float]:
    """Whether to turn the page, and the scale. `capacities` has the largest scale for each way of lying."""
    best = max(capacities.values())
    if metres is None or style.scale is None:
        turned = next(turn for turn, most in capacities.items() if most >= best / _WORTH_TURNING)
        if metres is None or style.bare:
            return turned, capacities[turned]
        return turned, 1000 * metres / _round_ratio(1000 * metres / capacities[turned])
    scale = 1000 * metres / style.scale
    drawn = f"at {ratio(style.scale)} the map is {' × '.join(general(side, 4) for side in size * scale)} mm"
    advice = f"{ratio(_round_ratio(1000 * metres / best))} fills the sheet"
    if scale > best * (1 + 1e-9):
        raise InputError(f"{drawn}, too large for {profile.paper_name} paper; {advice}")
    if size.max() * scale < _SMALLEST_MM:
        raise InputError(f"{drawn}, too small to read; {advice}")
    return next(turn for turn, most in capacities.items() if most * (1 + 1e-9) >= scale), scale


def _box(low: Floats, high: Floats) -> Box:
    return float(low[0]), float(low[1]), float(high[0]), float(high[1])


def ratio(denominator: float) -> str:
    """Return a scale as maps print it: 1:25 000."""
    if denominator < 1:
        return f"{general(1 / denominator)}:1"
    return f"1:{denominator:,.0f}".replace(",", " ") if denominator >= 1e4 else f"1:{general(denominator)}"


def _round_ratio(denominator: float) -> float:
    """Return the next round one above, at a cost of under 5% in size."""
    power = 10.0 ** exponent(denominator)
    step = power / (20 if denominator < 2 * power else 10)
    return math.ceil(denominator / step - 1e-9) * step


def _metres(about: About, style: Style, to_scale: bool) -> float | None:
    if not to_scale and style.scale is not None:
        raise InputError("a section, or a map that is stretched, has no one scale; give --aspect equal too")
    if not to_scale:
        return None
    if about.geographic:
        return METRES_PER_DEGREE
    if about.section and all(axis.metres for axis in about.axes):
        return about.axes[1].metres
    if about.metres is None and style.scale is not None:
        log.info("The data name no unit, so the scale takes x and y as metres.")
        return 1.0
    return about.metres


def _usable(profile: Profile, style: Style, box: Box | None) -> tuple[Floats, Floats]:
    """Return the corners of what the pen can reach within the margins, less a little for lines that overshoot."""
    width, height = profile.paper.size_mm
    outer = box or (0.0, 0.0, width, height)
    margin = style.margin if style.margin is not None else 0.0 if box else 0.04 * min(width, height)
    spare = 2 * profile.unit_mm + 0.5
    low = np.maximum(np.add(outer[:2], margin), np.add(profile.plottable_mm[:2], spare))
    high = np.minimum(np.subtract(outer[2:], margin), np.subtract(profile.plottable_mm[2:], spare))
    return low, np.maximum(low, high)


def _bands(style: Style, titles: tuple[str, str]) -> Floats:
    """Return the bands left of and below the frame, then right and above it, in text heights."""
    if style.bare:
        return np.zeros((2, 2))
    side, below = (SPARE_BAND, SPARE_BAND) if style.grid == "none" else (SIDE_BAND, TICK_BAND)
    side, below = side + AXIS_BAND * bool(titles[1]), below + AXIS_BAND * bool(titles[0])
    return np.array([(side, below + LEGEND_BAND), (SPARE_BAND, TITLE_BAND if style.title else SPARE_BAND)])


def _turns(profile: Profile, style: Style, box: Box | None) -> tuple[bool, ...]:
    """Return the ways that the page may lie, best first. Nobody turns a film, or a sheet for one of its panels."""
    if style.orientation == "auto":
        return (False,) if box or profile.medium == "film" else (False, True)
    width, height = profile.paper.size_mm
    return ((style.orientation == "portrait") == (width >= height),)
