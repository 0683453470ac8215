"""Marks on the map: ⊕ and ⊖ with their heights, and data points."""

import numpy as np

from firmware_sim.core.arrays import Floats
from plotterlab.chart import lettering
from plotterlab.chart.crowding import Crowding
from plotterlab.chart.extrema import find_extrema
from plotterlab.chart.gaps import Gap
from plotterlab.chart.layout import Layout
from plotterlab.chart.lettering import Lines
from plotterlab.chart.measuring import square_of
from plotterlab.chart.numbers import Notation, least_step
from plotterlab.errors import InputError
from plotterlab.fields.values import Field, Grid, Points, height_range

# In text heights:
_RADIUS = 0.5  # of ⊕ and ⊖
_DOMINATES = 6.0  # a marked extremum tops everything this near
_SQUARE_FOR_EACH = 22.0  # the side of the area that the map needs for each mark
_CROSS = 0.35  # the arm of a data point's cross

_CLEARING = 1.2  # the gap round ⊕ and ⊖, in their radii
_MOST_EXTREMA = 1000
_FAINTEST = 0.04  # of the interval: a bump that stands out less gets no mark
_MOST_CROSSES = 600  # more points than this are dots, at half the pen lifts
_MOST_DOTS = 2000
_CIRCLE = np.column_stack([f(np.arange(17) % 16 * np.pi / 8) for f in (np.cos, np.sin)])
_ARMS = np.array([[(-1.0, 0.0), (1.0, 0.0)], [(0.0, -1.0), (0.0, 1.0)]])


def extremum_marks(
    field: Field, levels: Floats, notation: Notation, layout: Layout, crowding: Crowding
) -> tuple[Lines, list[Gap]]:
    """A height is left out where a contour within a tenth of the interval says it (Murray 1968)."""
    height, (left, bottom, right, top) = layout.text, layout.frame
    radius, extremes = _CLEARING * _RADIUS * height, height_range(field)
    found = find_extrema(field, _DOMINATES * height / layout.scale)
    found = [each for each in found if each.z in extremes or each.relief > _FAINTEST * least_step(levels)]
    found.sort(key=lambda extremum: extremum.z not in extremes)
    quota = max(2, round((right - left) * (top - bottom) / (_SQUARE_FOR_EACH * height) ** 2))
    lines: Lines = []
    gaps: list[Gap] = []
    for extremum in found:
        x, y = layout.to_page(np.array(extremum[:2])).tolist()
        mark = Gap(x, y, radius, radius)
        if not quota or not _free(mark, gaps, layout, 1.5 * height):
            continue
        quota -= 1
        lines += _symbol(mark, extremum.sign > 0)
        off_contour = not 0 < np.abs(levels - extremum.z).min() <= least_step(levels) / 10
        text = notation.spot(extremum.z)
        if (off_contour or extremum.z in extremes) and (gap := _beside(mark, text, gaps, layout, crowding)):
            lines += lettering.letter(text, gap[:2], height)
            gaps.append(gap)
        gaps.append(mark)
    return lines, gaps


def murray_marks(
    grid: Grid, levels: Floats, notation: Notation, layout: Layout, crowding: Crowding
) -> tuple[Lines, list[Gap]]:
    """Mark every extremum that Murray's rule finds, however crowded. A height is left out if it has no room."""
    from plotterlab.contouring.murray import extrema

    rows, columns, is_high, labelled = extrema(grid, levels)
    if len(rows) > _MOST_EXTREMA:
        raise InputError(f"Murray's rule finds {len(rows):,} extrema in this ground; the limit is {_MOST_EXTREMA:,}")
    places = layout.to_page(grid.place(np.column_stack([grid.x[columns], grid.y[rows]])))
    radius = _CLEARING * _RADIUS * layout.text
    gaps = [Gap(x, y, radius, radius) for x, y in places.tolist()]
    lines = [line for mark, high in zip(gaps, is_high, strict=True) for line in _symbol(mark, high)]
    for index in np.flatnonzero(labelled):
        text = notation.spot(grid.z[rows[index], columns[index]])
        if gap := _beside(gaps[index], text, gaps[:index] + gaps[index + 1 :], layout, crowding):
            lines += lettering.letter(text, gap[:2], layout.text)
            gaps.append(gap)
    return lines, gaps


def _symbol(mark: Gap, is_high: bool) -> Lines:
    """Return ⊕ or ⊖."""
    radius = mark.half_width / _CLEARING
    return [_CIRCLE * radius + mark[:2], *(_ARMS[: 2 if is_high else 1] * 0.65 * radius + mark[:2])]


def _beside(mark: Gap, text: str, gaps: list[Gap], layout: Layout, crowding: Crowding) -> Gap | None:
    """Return the side of the mark where the text cuts least ink; the right, if there is little to choose."""
    half_width, half_height = lettering.width(text, layout.text) / 2 + 0.1 * layout.text, 0.75 * layout.text
    shifts = np.array([(1, 0), (0, -1), (0, 1), (-1, 0)]) * np.add((half_width, half_height), mark.half_width)
    centres = shifts + mark[:2]
    ink = crowding.within(centres, np.full(4, half_width), half_height, np.zeros(4))
    order = np.argsort(ink + np.arange(4) * 0.3 * layout.text)
    sides = (Gap(x, y, half_width, half_height) for x, y in centres[order].tolist())
    return next((side for side in sides if _free(side, gaps, layout, 0.5 * layout.text)), None)


def _free(gap: Gap, others: list[Gap], layout: Layout, apart: float) -> bool:
    """Whether a level gap is inside the frame, and `apart` from other level gaps."""
    left, bottom, right, top = layout.frame
    return (
        left + gap.half_width < gap.x < right - gap.half_width
        and bottom + gap.half_height < gap.y < top - gap.half_height
        and all(
            abs(gap.x - other.x) > gap.half_width + other.half_width + apart
            or abs(gap.y - other.y) > gap.half_height + other.half_height + apart
            for other in others
        )
    )


def point_marks(points: Points, layout: Layout, crowding: Crowding) -> Lines:
    """Return a cross at each data point, which lettering will keep off. Many points are dots, which give way to it."""
    places, arm = layout.to_page(np.column_stack([points.x, points.y])), _CROSS * layout.text
    if len(places) <= _MOST_CROSSES:
        arms = places[:, None, None] + _ARMS * arm
        crowding.add(np.concatenate([places, arms.reshape(-1, 2)]), 3 * layout.text)
        return list(np.clip(arms, layout.frame[:2], layout.frame[2:]).reshape(-1, 2, 2))
    side = arm
    while len(kept := np.unique(square_of(places, side), return_index=True)[1]) > _MOST_DOTS:
        side *= 1.3
    return list(places[np.sort(kept), None])
