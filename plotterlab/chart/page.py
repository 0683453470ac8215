"""One whole page: the contours, what is lettered over them, and what surrounds them."""

import dataclasses
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from firmware_sim.arrays import Floats, Ints
from firmware_sim.profile import Profile
from plotterlab.chart import marks
from plotterlab.chart.crowding import Crowding
from plotterlab.chart.frame import frame
from plotterlab.chart.gaps import Gap, cut
from plotterlab.chart.labels import Label, place_labels
from plotterlab.chart.layout import Layout
from plotterlab.chart.legend import caption, legend
from plotterlab.chart.lettering import Lines
from plotterlab.chart.numbers import Notation, index_levels
from plotterlab.chart.runs import Paths, chain
from plotterlab.chart.style import Style
from plotterlab.contouring.contours import Contours
from plotterlab.errors import InputError
from plotterlab.fields.values import Field, Points
from plotterlab.strokes.dashes import GAP
from plotterlab.strokes.program import DASH_MM, StrokeProgram

_LABEL = 0.9  # the height of a contour's label, in text heights
_MOST_DASHES = 1200  # each costs a lift and a drop of the pen: a few minutes in all
_LABELLED_LEVELS = 12  # without index contours, up to so many levels all get labels, room or not


class Pens(NamedTuple):
    contour: int
    index_contour: int
    text: int


def choose_pens(style: Style, profile: Profile) -> Pens:
    """Pen 1, and pen 2 for index contours where there is one. On a one-pen machine, pens are changed by hand."""
    given = style.pens or (1, min(2, profile.pens))
    if 1 < profile.pens < max(given):
        raise InputError(f"{profile.name} has no pen {max(given)}; it has {profile.pens}")
    return Pens(*given, *given[:1] * (3 - len(given)))


def draw_page(
    contours: Contours,
    field: Field | None,
    layout: Layout,
    style: Style,
    profile: Profile,
    exact: bool = False,
) -> StrokeProgram:
    """The chart on the sheet. With no field, it has no extrema and no data points.

    `exact` says that the contours were traced on `layout.lattice(profile)`.
    """
    pens = choose_pens(style, profile)
    ink = StrokeProgram.from_arrays(
        layout.to_page(contours.vertices), contours.offsets, layout.sheet, pen=pens.contour, exact=exact
    )
    if not style.bare:
        ink = _Page(contours, field, layout, style, profile, pens).around(ink)
    return dataclasses.replace(ink, vertices=layout.to_sheet(ink.vertices))


class _Page:
    def __init__(
        self,
        contours: Contours,
        field: Field | None,
        layout: Layout,
        style: Style,
        profile: Profile,
        pens: Pens,
    ) -> None:
        self.contours, self.field, self.layout, self.style = contours, field, layout, style
        self.profile, self.pens = profile, pens
        self.notation = Notation.of(contours.levels, style.numbers)
        self.is_index = index_levels(contours.levels, style.index)
        self.level_pen = np.where(self.is_index, pens.index_contour, pens.contour)

    def around(self, ink: StrokeProgram) -> StrokeProgram:
        """The finished page, from the contours' plain ink."""
        layout, style, text_pen = self.layout, self.style, self.pens.text
        paths, level = _whole_lines(ink, self.contours.level_index)
        border, graticule = frame(layout, style.grid)
        points = self._points()
        crowding = _crowding(paths, points, layout)
        symbols, gaps = self._extrema(crowding)
        labels = self._labels(paths, level, crowding, gaps)

        beneath = [self._styled(ink, paths, level), self._strokes(graticule, text_pen)]
        beneath.append(self._strokes(marks.point_marks(points, layout), text_pen))
        if style.hollows and len(ink):
            ticks, line = marks.hollow_ticks(paths, layout.text)
            inside = np.clip(ticks, layout.frame[:2], layout.frame[2:])
            beneath.append(self._strokes(list(inside), self.level_pen[level[line]]))
        gaps += [label.gap for label in labels]
        return StrokeProgram.concatenate([
            self._strokes(border + self._legend() + symbols, text_pen),
            cut(StrokeProgram.concatenate(beneath), gaps, self.profile.unit_mm),
            *(self._strokes(label.strokes(), self.level_pen[label.level]) for label in labels),
        ])  # fmt: skip

    def _strokes(self, lines: Lines, pen: ArrayLike) -> StrokeProgram:
        return StrokeProgram.from_lines(lines, self.layout.sheet, pen=pen)

    def _styled(self, ink: StrokeProgram, paths: Paths, level: Ints) -> StrokeProgram:
        """Pens and dashes. Dashes need whole lines, so they never go on loose segments."""
        dashed = (self.contours.levels < 0) & self.style.dashes
        own_level = self.contours.level_index
        solid = dataclasses.replace(ink, pen=self.level_pen[own_level].astype(np.uint8)).take(
            ~dashed[own_level]
        )
        whole = StrokeProgram.from_arrays(
            paths.vertices, paths.offsets, ink.sheet, pen=self.level_pen[level], exact=ink.exact.any(),
            dash=_dash_style(float(paths.length[dashed[level]].sum())),
        )  # fmt: skip
        return StrokeProgram.concatenate([whole.take(dashed[level]), solid])

    def _points(self) -> Floats:
        if self.style.points and isinstance(self.field, Points):
            return marks.point_places(self.field, self.layout)
        return np.empty((0, 2))

    def _extrema(self, crowding: Crowding) -> tuple[Lines, list[Gap]]:
        if self.field is None or not self.style.extrema or not len(self.contours):
            return [], []
        return marks.extremum_marks(self.field, self.contours.levels, self.notation, self.layout, crowding)

    def _labels(self, paths: Paths, level: Ints, crowding: Crowding, taken: list[Gap]) -> list[Label]:
        if not self.style.labels or not len(level):
            return []
        levels = self.contours.levels
        every = -(-len(levels) // _LABELLED_LEVELS)
        leading = self.is_index if self.is_index[level].any() else np.arange(len(levels)) % every == 0
        return place_labels(
            paths, level, [self.notation.level(value) for value in levels], leading, crowding=crowding,
            height=max(_LABEL * self.layout.text, self.layout.least_text), frame=self.layout.frame, taken=taken,
        )  # fmt: skip

    def _legend(self) -> Lines:
        heights = None if self.field is None else self.field.z[~np.isnan(self.field.z)]
        extremes = (
            (float(heights.min()), float(heights.max())) if heights is not None and heights.size else None
        )
        levels = self.contours.levels if len(self.contours) else np.empty(0)
        rows = caption(levels, self.notation, extremes)
        return legend(self.layout, self.style, rows, true_size=self.profile.medium != "film")


def _whole_lines(ink: StrokeProgram, level: Ints) -> tuple[Paths, Ints]:
    """The contours as lines to walk along, and the level of each. Murray's loose segments are joined first."""
    if len(ink) and (np.diff(ink.offsets) == 2).all():
        vertices, offsets, level = chain(ink.vertices.reshape(-1, 2, 2), level)
        return Paths.of(vertices, offsets), level
    return Paths.of(ink.vertices, ink.offsets), level


def _crowding(paths: Paths, points: Floats, layout: Layout) -> Crowding:
    """A data point counts as a good length of line, since a label over it would hide it."""
    crowding = Crowding(layout.frame, layout.text / 3)
    if len(paths.length):
        spacing = max(crowding.side / 2, paths.length.sum() / 500_000)
        line, distance = paths.stations(spacing)
        crowding.add(paths.at(line, distance), np.minimum(paths.length[line], spacing))
    crowding.add(points, 4 * layout.text)
    return crowding


def _dash_style(length: float) -> int:
    """The shortest dashes, from 2 mm up, of which `length` mm of line does not need too many."""
    styles = range(DASH_MM.index(2.0), len(DASH_MM))
    return next((s for s in styles if length <= _MOST_DASHES * DASH_MM[s] * (1 + GAP)), styles[-1])
