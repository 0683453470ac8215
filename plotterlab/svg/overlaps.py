"""The ink of marks that must be treated as regions: cut, hatched or patterned fills, and all that later marks cover."""

from collections.abc import Iterator

import numpy as np
import shapely

from firmware_sim.core.arrays import Flags, Floats, Ints
from plotterlab.strokes.hatching import hatched
from plotterlab.strokes.limits import TooIntricate
from plotterlab.strokes.regions import Region, Regions, boundaries, grown, inside, outside, overlapping
from plotterlab.svg.areas import filled, stroked, tiled, tiled_along_edge, within
from plotterlab.svg.ink import Ink, closings, middles, outlines
from plotterlab.svg.lines import grouped
from plotterlab.svg.marks import Marks
from plotterlab.svg.scene import EDGE_MM
from plotterlab.svg.source import Source

MAX_OVERLAPS = 500_000  # of a line's or a fill's bounds with those of a later mark that may cover it
MAX_COVER_VERTICES = 1_000_000


class Overlaps:
    def __init__(self, marks: Marks, covers: Flags, source: Source) -> None:
        self.marks, self.covers, self.source = marks, covers, source
        self.hidden, self.hiding, self.not_hidden = np.zeros((3, len(covers)), bool)
        # A cover with ink round its edge draws the border with what lies under it. A blank one leaves that to them.
        self._bordered = marks.inked | (~marks.is_stroke & np.roll(marks.inked, -1))
        self.solids: list[tuple[int, Region]] = []
        self._areas = np.full(len(covers), None, object)

    def ink(self, as_area: Flags) -> Ink:
        """Return all the ink. `as_area` names the marks that need their regions whether or not they are covered."""
        marks, hatching = self.marks, self.source.reading.hatching
        solid = marks.inked & (as_area | ~marks.is_stroke)
        showing = self._showing(np.flatnonzero(solid), self.covers if hatching else self.covers & ~self._bordered)
        as_area = as_area | ~shapely.is_missing(showing)
        mark = np.flatnonzero(solid & as_area)
        areas = np.where(shapely.is_missing(showing[mark]), self._area(mark), showing[mark])

        plain = marks.inked & ~as_area
        edges = Ink.together([outlines(marks, plain), closings(marks, marks.inked), *self._edges(mark, areas)])
        if marks.window.is_tile and len(mark):
            edges = self._without_seams(edges, areas)
            self.solids = [(colour, shapely.union_all(areas[rows])) for colour, rows in grouped(marks.colour[mark])]
        lines = Ink.together([middles(marks, plain, self.source), *self._patterns()])
        parts = [self._uncovered(edges, are_edges=True), self._uncovered(lines, are_edges=False)]
        if hatching:
            strokes, owner = hatched(areas, hatching._replace(angle=-hatching.angle), self.source.budget)  # y is down
            parts.append(Ink.of(strokes, mark[owner], marks))
        return Ink.together(parts)

    def _area(self, mark: Ints) -> Regions:
        """Return the regions that marks paint within their clips."""
        marks, scene = self.marks, self.marks.scene
        new = np.unique(mark[shapely.is_missing(self._areas[mark])])
        if len(new):
            areas, is_stroke = np.empty(len(new), object), marks.is_stroke[new]
            areas[~is_stroke] = filled(scene, new[~is_stroke] // 2)
            areas[is_stroke] = stroked(scene, new[is_stroke] // 2, self.source.budget)
            self._areas[new] = within(areas, marks.limits[new], [scene.coat(i).clip.region for i in new // 2])
        return self._areas[mark]

    def _under(self, boxes: Floats, mark: Ints, covers: Flags) -> tuple[Ints, Ints]:
        """Return the pairs of a box and a later cover that reaches into it, and have the covers' regions ready.

        If they are too many, no pair is returned: drawing hidden lines is better than drawing nothing.
        """
        marks, cover = self.marks, np.flatnonzero(covers)
        inner = marks.boxes[cover] + EDGE_MM * np.array([1, 1, -1, -1])
        pairs, tried, found = [np.zeros((2, 0), np.int64)], 0, 0
        for box, other in overlapping(boxes, inner) if len(cover) and len(mark) else ():
            under, over = mark[box], cover[other]
            later = self._may_cover(over, under)
            pairs.append(np.array([box[later], over[later]]))
            tried, found = tried + len(box), found + later.sum()
            if found > MAX_OVERLAPS or tried > 40 * MAX_OVERLAPS:
                return self._give_up(mark)
        box, over = np.hstack(pairs)
        scene = marks.scene
        if np.diff(scene.lines.offsets[scene.offsets])[np.unique(over) // 2].sum() > MAX_COVER_VERTICES:
            return self._give_up(mark[box])
        try:
            self._area(over)
        except TooIntricate:
            return self._give_up(mark[box])
        self.hiding[over] = True
        return box, over

    def _may_cover(self, over: Ints, under: Ints) -> Flags:
        """Return whether each mark would hide the other where they overlap.

        A fill that is painted over its own stroke hides half of it, which matters only if the stroke is hatched.
        """
        marks = self.marks
        is_own_stroke = (over // 2 == under // 2) & marks.is_stroke[under]
        is_hatched = marks.wide[under] & bool(self.source.reading.hatching)
        in_reach = (marks.rank[over] > marks.rank[under]) & (under // 2 >= marks.reach[over])
        return np.asarray(in_reach & (is_hatched | ~is_own_stroke))

    def _give_up(self, mark: Ints) -> tuple[Ints, Ints]:
        self.not_hidden[mark] = True
        return mark[:0], mark[:0]

    def _showing(self, mark: Ints, covers: Flags) -> Regions:
        """Return, for every mark among these that the covers bite into, what is left of it. The others have None."""
        showing = np.full(len(covers), None, object)
        row, over = self._under(self.marks.boxes[mark], mark, covers)
        bites = shapely.intersects(self._area(mark[row]), self._area(over))
        for under, rows in grouped(np.where(bites, mark[row], -1)):
            showing[under] = self._areas[under].difference(shapely.union_all(self._areas[over[rows]]))
            self.hidden[under] = showing[under].is_empty
        return showing

    def _edges(self, mark: Ints, areas: Regions) -> Iterator[Ink]:
        """Yield the outlines of regions. Of a fill with a stroke, that is only where the fill was cut."""
        marks = self.marks
        has_stroke = ~marks.is_stroke[mark] & marks.inked[mark | 1]
        rings, owner = boundaries(areas[~has_stroke])
        yield Ink.of(rings, mark[~has_stroke][owner], marks)
        mark, areas = mark[has_stroke], areas[has_stroke]
        drawn_by_stroke = np.where(marks.wide[mark + 1] & bool(self.source.reading.hatching), marks.width[mark + 1], 0)
        wholes = filled(marks.scene, mark // 2)
        was_cut = ~np.isclose(shapely.area(areas), shapely.area(wholes), rtol=1e-9, atol=1e-9)
        interiors = grown(wholes[was_cut], -EDGE_MM - drawn_by_stroke[was_cut] / 2)
        for each, area, interior in zip(mark[was_cut].tolist(), areas[was_cut], interiors, strict=True):
            cuts, _ = inside(boundaries(np.array([area]))[0], interior)
            yield Ink.of(cuts, np.full(cuts.line_count, each), marks)

    def _without_seams(self, edges: Ink, areas: Regions) -> Ink:
        """Leave out the edges along which a tile's fills run on into those of the next tile."""
        _, _, width, height = self.marks.window.box
        whole = grown(shapely.union_all(areas), EDGE_MM)
        shifts = [(width, 0), (-width, 0), (0, height), (0, -height)]
        beside = shapely.union_all([shapely.transform(whole, np.array(shift).__add__) for shift in shifts])
        every = np.arange(len(edges.mark))
        return edges.rebuilt(*outside(edges.lines, np.array([beside]), (every, np.zeros_like(every))))

    def _patterns(self) -> Iterator[Ink]:
        """Yield the lines of patterns, and the edge of a shape with no outline where it cuts its pattern's fills."""
        mark = np.flatnonzero(self.marks.patterned)
        for each, area in zip(mark.tolist(), self._area(mark), strict=True):
            if not area.is_empty and (tile := self.marks.paint(each).tile):
                copies, colours = tiled(tile, area, self.source.budget)
                lines, parents = inside(copies, grown(area, 1e-6))
                yield Ink(lines, np.full(len(parents), each), colours[parents])
                for colour, solid in () if self._bordered[each] else tile.solids:
                    lines, parents = inside(boundaries(np.array([area]))[0], tiled_along_edge(solid, tile, area))
                    yield Ink(lines, np.full(len(parents), each), np.full(len(parents), colour))

    def _uncovered(self, ink: Ink, are_edges: bool) -> Ink:
        """Cut away what later marks cover. Along a cover's very edge a stroke stays, since half of it shows.

        A fill's edge goes there, if the cover has ink of its own on that line.
        """
        line, over = self._under(ink.lines.boxes, ink.mark, self.covers) if len(ink.mark) else (ink.mark, ink.mark)
        if not len(line):
            return ink
        cover, which = np.unique(over, return_inverse=True)
        regions = grown(self._areas[cover], np.where(self._bordered[cover] & are_edges, EDGE_MM, -EDGE_MM))
        try:
            left = ink.rebuilt(*outside(ink.lines, regions, (line, which)))
        except TooIntricate:
            self._give_up(ink.mark[line])
            return ink
        before, after = (np.bincount(each.mark, each.lines.lengths + 1e-3, len(self.hidden)) for each in (ink, left))
        self.hidden |= (after < before - 10 * EDGE_MM) | ((after == 0) & (before > 0))
        return left
