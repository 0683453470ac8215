"""Lines for a pen, each with the mark that it draws, and those of them that need no shapely regions."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from firmware_sim.core.arrays import Flags, Ints
from firmware_sim.core.clipping import clipped
from firmware_sim.core.polylines import Polylines
from plotterlab.svg.lines import closing_edges, fill_rings, grouped, stroke_middles
from plotterlab.svg.marks import Marks
from plotterlab.svg.scene import EDGE_MM
from plotterlab.svg.source import Source


class Ink(NamedTuple):
    lines: Polylines
    mark: Ints  # of each line
    colour: Ints

    @classmethod
    def of(cls, lines: Polylines, mark: Ints, marks: Marks) -> "Ink":
        return cls(lines, mark, marks.colour[mark])

    @classmethod
    def together(cls, parts: Iterable["Ink"]) -> "Ink":
        """Return all the lines in one, in the order of their marks."""
        found = [part for part in parts if len(part.mark)]
        if len(found) < 2:
            return found[0] if found else cls(Polylines.of([]), np.zeros(0, np.int64), np.zeros(0, np.int64))
        lines, marks, colours = zip(*found, strict=True)
        whole = cls(Polylines.concatenate(lines), np.concatenate(marks), np.concatenate(colours))
        return whole.take(np.argsort(whole.mark, kind="stable"))

    def take(self, chosen: Ints | Flags) -> "Ink":
        rows = np.flatnonzero(chosen) if chosen.dtype == bool else np.asarray(chosen, np.int64)
        return self.rebuilt(self.lines.take(rows), rows)

    def rebuilt(self, lines: Polylines, parents: Ints) -> "Ink":
        return Ink(lines, self.mark[parents], self.colour[parents])


def middles(marks: Marks, chosen: Flags, source: Source) -> Ink:
    """Return the middles of the chosen strokes, cut to their clips."""
    mark = np.flatnonzero(chosen & marks.is_stroke)
    lines, owner = stroke_middles(marks.scene, mark // 2, source.budget)
    return _clipped(Ink.of(lines, mark[owner], marks), marks)


def outlines(marks: Marks, chosen: Flags) -> Ink:
    """Return the whole outlines of the chosen fills, but for those that their own stroke draws."""
    mark = np.flatnonzero(chosen & ~marks.is_stroke & ~np.roll(marks.inked, -1))
    lines, owner = fill_rings(marks.scene, mark // 2)
    return Ink.of(lines, mark[owner], marks)


def closings(marks: Marks, chosen: Flags) -> Ink:
    """Return the edges of the chosen fills that their own stroke leaves open, cut to their clips."""
    mark = np.flatnonzero(chosen & ~marks.is_stroke & np.roll(marks.inked, -1))
    lines, owner = closing_edges(marks.scene, mark // 2)
    return _clipped(Ink.of(lines, mark[owner], marks), marks)


def with_gaps(marks: Marks) -> Flags:
    """Return, for each shape, whether its stroke stands for the outline of its fill and leaves some of it undrawn.

    That is so between dashes, which an outline would blot out, and at the open side of a fill that is not named.
    """
    scene, stroked = marks.scene, marks.inked[1::2]
    dashed = scene.of_finishes(lambda each: bool(each.nib.dashes))[scene.coat_of]
    unnamed = scene.of_finishes(lambda each: each.fill is not None and not each.fill_named)[scene.coat_of]
    gaps = stroked & dashed & marks.inked[::2]
    shapes = np.flatnonzero(stroked & unnamed)
    gaps[shapes[closing_edges(scene, shapes)[1]]] = True
    return np.asarray(gaps)


def _clipped(ink: Ink, marks: Marks) -> Ink:
    """Cut lines to their clips. Most lie wholly inside, and are not touched."""
    cut = marks.cut[ink.mark]
    if not cut.any():
        return ink
    whole, ink = ink.take(~cut), ink.take(cut)
    limits = marks.limits[ink.mark]
    room = np.flatnonzero((limits[:, :2] <= limits[:, 2:]).all(axis=1))
    ink, limits = ink.take(room), limits[room]
    vertices, around = ink.lines.vertices, limits.repeat(ink.lines.sizes, axis=0)
    nearest = vertices.clip(around[:, :2], around[:, 2:])
    on_edges = ink.lines._replace(vertices=np.where(abs(vertices - nearest) < EDGE_MM, nearest, vertices))
    ink = ink.rebuilt(*clipped(on_edges, limits))
    shaped = marks.shaped[ink.mark]
    if not shaped.any():
        return Ink.together([whole, ink])

    from plotterlab.strokes.regions import grown, inside

    scene, parts = marks.scene, [whole, ink.take(~shaped)]
    _, region = np.unique([id(coat.clip.region) for coat in scene.coats], return_inverse=True)
    for _, rows in grouped(np.where(shaped, region[scene.coat_of[ink.mark // 2]], -1)):
        part = ink.take(rows)
        parts.append(part.rebuilt(*inside(part.lines, grown(scene.coat(part.mark[0] // 2).clip.region, EDGE_MM))))
    return Ink.together(parts)
