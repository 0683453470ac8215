"""The title above the frame; the caption and the scale bar below it."""

import numpy as np

from firmware_sim.core.arrays import Floats
from plotterlab.chart import lettering
from plotterlab.chart.layout import SPARE_BAND, TICK_BAND, TITLE_BAND, Layout, ratio
from plotterlab.chart.lettering import BOTTOM, BOTTOM_LEFT, BOTTOM_RIGHT, Lines
from plotterlab.chart.numbers import Notation, even_interval, exponent, general, round_up, times_ten
from plotterlab.chart.style import Style

# In text heights:
_TITLE, _TITLE_BASELINE, _LEAST_SPAN, _BAR, _ROWS = 1.7, 1.5, 56.0, 0.45, (2.1, 3.9)


def caption(levels: Floats, notation: Notation, heights: tuple[float, float] | None) -> list[str]:
    """Up to two lines. `heights` are the lowest and highest of the data, where they are known."""
    interval = even_interval(levels)
    if interval:
        first = f"Contour interval {general(interval)}"
    elif 0 < len(levels) <= 6:
        first = f"Contour{'s' * (len(levels) > 1)} at {', '.join(general(level) for level in levels)}"
    else:
        first = "Contours at uneven intervals" if len(levels) else "No contours"
    if notation.power:
        first += f", labels {times_ten(notation.power)}"
    if heights is None or np.isnan(heights[0]):
        return [first]
    digits = max(4, max(map(exponent, heights)) + 1 - notation.power + notation.spot_decimals)
    low, high = (general(value, min(digits, 12)) for value in heights)
    return [first, f"Data from {low} to {high}" if heights[0] < heights[1] else f"All data are {low}"]


def legend(layout: Layout, style: Style, rows: list[str], true_size: bool) -> Lines:
    """`true_size` is false for film, where a ratio such as 1:25 000 would mean nothing."""
    height = layout.text
    left, right = _span(layout)
    top = layout.frame[1] - (TICK_BAND if style.grid != "none" else SPARE_BAND) * height
    upper, lower = (top - row * height for row in _ROWS)
    least = max(layout.least_text, 0.7 * height)

    tallest = max((line[:, 1].max() for line in lettering.letter(style.title, (0, 0), 1, BOTTOM)), default=1)
    size = min(_TITLE, (TITLE_BAND - _TITLE_BASELINE) / max(tallest, 1)) * height  # accents stand tall
    title, size = lettering.fitted(style.title, size, least, right - left)
    at = ((left + right) / 2, layout.frame[3] + _TITLE_BASELINE * height)
    lines = lettering.letter(title, at, size, BOTTOM)
    bar = _scale_bar(layout, right, (right - left) * 0.55, upper, lower, true_size) if style.scale_bar else []
    room = min((line[:, 0].min() - 2 * height for line in bar), default=right) - left
    fits = [lettering.fitted(row, height, least, room) for row in rows]
    for (text, _), baseline in zip(fits, (upper, lower), strict=False):
        lines += lettering.letter(text, (left, baseline), min(size for _, size in fits), BOTTOM_LEFT)
    return lines + bar


def _span(layout: Layout) -> tuple[float, float]:
    """From side to side of the frame, or more where a narrow map would cramp the lettering."""
    left, _, right, _ = layout.frame
    width = min(max(right - left, _LEAST_SPAN * layout.text), layout.room[2] - layout.room[0])
    start = min(max((left + right - width) / 2, layout.room[0]), layout.room[2] - width)
    return start, start + width


def _scale_bar(layout: Layout, right: float, room: float, upper: float, lower: float, true_size: bool) -> Lines:
    """A divided bar of round length that ends at `right`, with its figures on the row below."""
    height = layout.text
    mm = layout.scale / (layout.metres or 1.0)
    length = round_up(min(0.55 * room, 34 * height) / mm / 2.5)
    unit, divisor = ("", 1) if layout.metres is None else (" km", 1000) if length >= 1000 else (" m", 1)
    figure = general(length / divisor)
    overhang = lettering.width(figure + unit, height) - lettering.width(figure, height) / 2
    end = right - overhang
    start = end - length * mm
    if start - height < right - room or length * mm < lettering.width(figure, height) + height:
        return []
    parts = 4 if f"{length:e}"[0] == "2" else 5
    xs, low, high = np.linspace(start, end, parts + 1), upper, upper + 2 * _BAR * height
    middle = (low + high) / 2
    lines = [np.array([(start, low), (end, low), (end, high), (start, high), (start, low)])]
    lines += [np.array([(x, low), (x, high)]) for x in xs[1:-1]]
    lines += [np.array([(xs[i], middle), (xs[i + 1], middle)]) for i in range(0, parts, 2)]
    lines += lettering.letter("0", (start, lower), height, BOTTOM)
    lines += lettering.letter(figure + unit, (right, lower), height, BOTTOM_RIGHT)
    text = ratio(layout.denominator) if layout.denominator and true_size else ""
    if start - 1.5 * height - lettering.width(text, height) >= right - room:
        lines += lettering.letter(text, (start - 1.5 * height, low), height, BOTTOM_RIGHT)
    return lines
