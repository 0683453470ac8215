"""The title above the frame; the caption and the scale bar below it."""

import numpy as np

from firmware_sim.core.arrays import Floats
from plotterlab.chart import lettering
from plotterlab.chart.layout import AXIS_BAND, SPARE_BAND, TICK_BAND, TITLE_BAND, Layout, ratio
from plotterlab.chart.lettering import BOTTOM, BOTTOM_LEFT, BOTTOM_RIGHT, Lines
from plotterlab.chart.numbers import Notation, exponent, general, is_logarithmic, round_down, times_ten, usual_interval
from plotterlab.chart.style import Style
from plotterlab.chart.ticks import angle
from plotterlab.fields.crs import VISIBLE

# In text heights:
_TITLE, _TITLE_BASELINE, _LEAST_SPAN, _BAR, _ROWS = 1.7, 1.5, 56.0, 0.45, (2.1, 3.9)


def caption(levels: Floats, notation: Notation, heights: tuple[float, float] | None) -> list[str]:
    """Return up to two lines. `heights` are the lowest and highest of the data, where they are known."""
    interval, regular = usual_interval(levels)
    if interval:
        first = f"Contour interval {general(interval)}"
        first += "".join(f", and at {general(level)}" for level in levels[~regular])
    elif 0 < len(levels) <= 6:
        first = f"Contour{'s' * (len(levels) > 1)} at {', '.join(general(level) for level in levels)}"
    elif is_logarithmic(levels):
        first = f"Contours at {', '.join(general(level) for level in levels[:4])} ... {general(levels[-1])}"
    else:
        first = "Contours at uneven intervals" if len(levels) else "No contours"
    if notation.power:
        first += f", labels {times_ten(notation.power)}"
    if heights is None or np.isnan(heights[0]):
        return [first]
    as_spot_heights = max(map(exponent, heights)) + 1 - notation.power + notation.spot_decimals
    digits = 4 if notation.significant else max(4, as_spot_heights)
    low, high = (general(float(f"{value:.{min(digits, 12)}g}"), min(max(digits, 6), 12)) for value in heights)
    return [first, f"Data from {low} to {high}" if heights[0] < heights[1] else f"All data are {low}"]


def legend(layout: Layout, style: Style, rows: list[str], true_size: bool) -> Lines:
    """Return the title, caption and scale bar.

    `true_size` is false for film, where a ratio such as 1:25 000 would mean nothing.
    """
    height = layout.text
    left, right = _span(layout)
    top = layout.frame[1] - (TICK_BAND if style.grid != "none" else SPARE_BAND) * height
    top -= AXIS_BAND * height * bool(layout.titles[0])
    upper, lower = (top - row * height for row in _ROWS)
    least = max(layout.least_text, 0.7 * height)

    tallest = max((line[:, 1].max() for line in lettering.letter(style.title, (0, 0), 1, BOTTOM)), default=1)
    size = min(_TITLE, (TITLE_BAND - _TITLE_BASELINE) / max(tallest, 1)) * height  # accents stand tall
    title, size = lettering.fitted(style.title, size, least, right - left)
    at = ((left + right) / 2, layout.frame[3] + _TITLE_BASELINE * height)
    lines = lettering.letter(title, at, size, BOTTOM)
    bar: Lines = []
    if style.scale_bar and layout.to_scale:
        bar = _scale_bar(layout, right, (right - left) * 0.55, upper, lower, true_size)
    elif style.scale_bar:
        text, size = lettering.fitted(_exaggeration(layout), height, least, (right - left) * 0.45)
        bar = lettering.letter(text, (right, upper), size, BOTTOM_RIGHT)
    room = min((line[:, 0].min() - 2 * height for line in bar), default=right) - left
    fits = [lettering.fitted(row, height, least, room) for row in rows]
    for (text, _), baseline in zip(fits, (upper, lower), strict=False):
        lines += lettering.letter(text, (left, baseline), min(size for _, size in fits), BOTTOM_LEFT)
    return lines + bar


def _exaggeration(layout: Layout) -> str:
    """Say how much a section whose axes are both lengths is stretched."""
    across, up = layout.about.axes
    if not (across.metres and up.metres and up.kind == "vertical"):
        return ""
    return f"Vertical exaggeration {general(float(f'{across.metres / up.metres / layout.x_scale:.2g}'))}"


def _where_true(layout: Layout) -> str:
    """Say where the scale holds, if it visibly changes across the map."""
    if not layout.about.geographic:
        return "across the centre" if layout.about.scale_varies else ""
    _, south, _, north = layout.extent
    middle = (south + north) / 2
    if np.abs(np.cos(np.radians([south, north])) / layout.x_scale - 1).max() <= VISIBLE:
        return ""
    return f"at {angle(middle, 0, 'SN')}" if abs(middle) >= 0.5 else "at the equator"


def _span(layout: Layout) -> tuple[float, float]:
    """Return the legend's ends: the sides of the frame, or further out where a narrow map would cramp the lettering."""
    left, _, right, _ = layout.frame
    width = min(max(right - left, _LEAST_SPAN * layout.text), layout.room[2] - layout.room[0])
    start = min(max((left + right - width) / 2, layout.room[0]), layout.room[2] - width)
    return start, start + width


def _scale_bar(layout: Layout, right: float, room: float, upper: float, lower: float, true_size: bool) -> Lines:
    """Return a divided bar of round length that ends at `right`, with its figures on the row below."""
    height = layout.text
    mm = layout.scale / (layout.metres or 1.0)
    length = round_down(min(0.55 * room, 34 * height) / mm)
    unit, divisor = ("", 1) if layout.metres is None else (" km", 1000) if length >= 1000 else (" m", 1)
    figure = general(length / divisor)
    overhang = lettering.width(figure + unit, height) - lettering.width(figure, height) / 2
    end = right - overhang
    start = end - length * mm
    if start - height < right - room or length * mm < lettering.width(figure, height) + height:
        return []
    parts = 4 if f"{length:e}".startswith("2.0") else 5
    xs, low, high = np.linspace(start, end, parts + 1), upper, upper + 2 * _BAR * height
    middle = (low + high) / 2
    lines = [np.array([(start, low), (end, low), (end, high), (start, high), (start, low)])]
    lines += [np.array([(x, low), (x, high)]) for x in xs[1:-1]]
    lines += [np.array([(xs[i], middle), (xs[i + 1], middle)]) for i in range(0, parts, 2)]
    lines += lettering.letter("0", (start, lower), height, BOTTOM)
    lines += lettering.letter(figure + unit, (right, lower), height, BOTTOM_RIGHT)
    words = ratio(layout.denominator) if layout.denominator and true_size else "", _where_true(layout)
    for text, baseline in zip(filter(None, words), (low, lower), strict=False):
        if start - 1.5 * height - lettering.width(text, height) >= right - room:
            lines += lettering.letter(text, (start - 1.5 * height, baseline), height, BOTTOM_RIGHT)
    return lines
