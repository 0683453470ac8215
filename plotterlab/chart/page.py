"""One whole page: the contours, what is lettered over them, and what surrounds them."""

import dataclasses
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from firmware_sim.core.arrays import Floats, Ints
from firmware_sim.core.motion import Motion
from firmware_sim.core.polylines import Polylines
from firmware_sim.core.profile import Profile
from plotterlab.chart import marks
from plotterlab.chart.boundary import WITHIN_HULL, Reach, boundary
from plotterlab.chart.chaining import chain
from plotterlab.chart.crowding import Crowding
from plotterlab.chart.frame import frame
from plotterlab.chart.gaps import Gap, cut
from plotterlab.chart.hollows import hollow_ticks
from plotterlab.chart.labels import Label, Wording, place_labels
from plotterlab.chart.layout import Layout
from plotterlab.chart.legend import caption, legend
from plotterlab.chart.lettering import Lines
from plotterlab.chart.measuring import MeasuredLines
from plotterlab.chart.numbers import Notation, index_levels
from plotterlab.chart.style import Style
from plotterlab.contouring.contours import Contours
from plotterlab.errors import InputError
from plotterlab.fields.values import Field, Grid, Points, height_range
from plotterlab.strokes.dashes import GAP
from plotterlab.strokes.program import DASH_MM, StrokeProgram

_LABEL = 0.9  # the height of a contour's label, in text heights
_LEADING_LEVELS = 12  # with no index contours, at most so many levels are labelled even where they crowd
_DASH_SECONDS = {1: 120, 2: 420, 3: 900}  # of pen lifts that a style may cost, before the next is used


class Pens(NamedTuple):
    contour: int
    index_contour: int
    text: int


def choose_pens(style: Style, profile: Profile) -> Pens:
    """Return pen 1, and pen 2 for index contours. A one-pen machine gets more pens only if the user names them."""
    given = style.pens or (1, min(2, profile.pens))
    if 1 < profile.pens < max(given):
        raise InputError(f"{profile.name} has no pen {max(given)}; it has {profile.pens}")
    return Pens(*given, *given[:1] * (3 - len(given)))


class Page:
    """With no field, a page has no extrema, data points or boundary.

    Contours that are `on_lattice` must have been traced on `layout.lattice(profile)`.
    """

    def __init__(
        self,
        contours: Contours,
        field: Field | None,
        layout: Layout,
        style: Style,
        profile: Profile,
        reach: Reach = WITHIN_HULL,
    ) -> None:
        self._contours, self._field, self._layout = contours, field, layout
        self._style, self._profile, self._pens = style, profile, choose_pens(style, profile)
        self._reach = reach
        self._notation = Notation.of(contours.levels, style.numbers)
        self._is_index = index_levels(contours.levels, style.index)
        self._level_pen = np.where(self._is_index, self._pens.index_contour, self._pens.contour)
        self._ink = StrokeProgram.from_arrays(
            layout.to_page(_reversed(contours) if layout.mirrored else contours.vertices),
            contours.offsets,
            layout.sheet,
            pen=self._pens.contour,
            exact=contours.on_lattice,
        )
        self._loose = len(contours) > 0 and bool((np.diff(contours.offsets) == 2).all())  # as Murray's are
        self.labels: list[Label] = []  # these two are known once the page is drawn
        self.gaps: list[Gap] = []

    def draw(self) -> StrokeProgram:
        """Return the page's strokes, on the sheet."""
        ink = self._ink if self._style.bare else self._finished()
        ink = ink.take(np.argsort(ink.pen, kind="stable"))
        return dataclasses.replace(ink, vertices=self._layout.to_sheet(ink.vertices))

    def _finished(self) -> StrokeProgram:
        layout, style, field = self._layout, self._style, self._field
        measured, level = self._whole_lines()
        border, graticule = frame(layout, style.grid)
        guides = self._strokes(graticule + (boundary(field, layout, self._reach) if field and style.boundary else []))

        crowding = Crowding(layout.frame, layout.text / 3)
        crowding.add_lines(measured)
        crowding.add_lines(MeasuredLines.of(Polylines.within(guides)))
        points = []
        if isinstance(field, Points) and style.points:
            points = marks.point_marks(field, layout, crowding)
        symbols, taken = self._extrema(crowding)
        self.labels = self._labels(measured, level, crowding, taken)
        self.gaps = taken + [label.gap for label in self.labels]

        beneath = [self._styled(measured, level), self._hollows(measured, level), guides, self._strokes(points)]
        return StrokeProgram.concatenate(
            [
                self._strokes(border + self._legend() + symbols),
                cut(StrokeProgram.concatenate(beneath), self.gaps, self._profile.unit_mm),
                *(self._strokes(label.strokes(), self._level_pen[label.level]) for label in self.labels),
            ]
        )

    def _strokes(self, lines: Lines, pen: ArrayLike | None = None) -> StrokeProgram:
        return StrokeProgram.from_lines(lines, self._ink.sheet, pen=self._pens.text if pen is None else pen)

    def _whole_lines(self) -> tuple[MeasuredLines, Ints]:
        """Return the contours as lines to walk along, and the level of each."""
        lines, level = Polylines.within(self._ink), self._contours.level_index
        if self._loose:
            lines, level = chain(lines.vertices.reshape(-1, 2, 2), level)
        return MeasuredLines.of(lines), level

    def _styled(self, measured: MeasuredLines, level: Ints) -> StrokeProgram:
        """Return the contours with their pens and dashes. Loose segments stay loose, unless they are dashed."""
        levels, own_level = self._contours.levels, self._contours.level_index
        dashed = (levels < 0) & (self._style.dashes and (levels > 0).any())  # dashes only tell one sign from the other
        solid = dataclasses.replace(self._ink, pen=self._level_pen[own_level].astype(np.uint8))
        whole = StrokeProgram.from_arrays(
            *measured.lines,
            solid.sheet,
            pen=self._level_pen[level],
            exact=solid.exact.any(),
            dash=_dash_style(float(measured.length[dashed[level]].sum()), self._profile.motion),
        )
        return StrokeProgram.concatenate([whole.take(dashed[level]), solid.take(~dashed[own_level])])

    def _hollows(self, measured: MeasuredLines, level: Ints) -> StrokeProgram:
        witness = self._field if self._loose and isinstance(self._field, Grid) else None
        if not self._style.hollows or not len(level) or (self._loose and witness is None):
            return self._strokes([])
        ticks, line = hollow_ticks(measured, self._layout, witness)
        return self._strokes(list(ticks), self._level_pen[level[line]])

    def _extrema(self, crowding: Crowding) -> tuple[Lines, list[Gap]]:
        if self._field is None or not self._style.extrema or not len(self._contours):
            return [], []
        levels = self._contours.levels
        if self._style.extrema_rule == "chief":
            return marks.extremum_marks(self._field, levels, self._notation, self._layout, crowding)
        if not isinstance(self._field, Grid):
            raise InputError("Murray's rule for extrema is for grids; these are scattered points")
        return marks.murray_marks(self._field, levels, self._notation, self._layout, crowding)

    def _labels(self, measured: MeasuredLines, level: Ints, crowding: Crowding, taken: list[Gap]) -> list[Label]:
        if not self._style.labels or not len(level):
            return []
        levels, layout, leading = self._contours.levels, self._layout, self._is_index
        if not leading[level].any():
            leading = np.arange(len(levels)) % math.ceil(len(levels) / _LEADING_LEVELS) == 0
        texts = [self._notation.level(value) for value in levels]
        wording = Wording(texts, leading, max(_LABEL * layout.text, layout.least_text))
        return place_labels(measured, level, wording, layout.frame, crowding, taken)

    def _legend(self) -> Lines:
        levels = self._contours.levels if len(self._contours) else np.empty(0)
        rows = caption(levels, self._notation, height_range(self._field) if self._field else None)
        return legend(self._layout, self._style, rows, true_size=self._profile.medium != "film")


def _reversed(contours: Contours) -> Floats:
    """Return the vertices with each line run backwards, which keeps higher ground on its left in a mirror image."""
    lines = Polylines.within(contours)
    return contours.vertices[np.repeat(lines.first + lines.last, lines.sizes) - np.arange(len(contours.vertices))]


def _dash_style(length: float, motion: Motion) -> int:
    """Return the shortest dashes whose pen lifts, on `length` mm of line, fit into the time allowed for them."""
    pace = (motion.pen_up_s + motion.pen_down_s) * length / (1 + GAP)
    affordable = (style for style, seconds in _DASH_SECONDS.items() if pace / DASH_MM[style] <= seconds)
    return next(affordable, len(DASH_MM) - 1)
