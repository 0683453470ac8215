"""A scene as a table of marks: two for each shape, its fill and then its stroke, as they show in one window."""

from typing import Any, NamedTuple

import numpy as np

from firmware_sim.core.arrays import Flags, Floats
from firmware_sim.core.clipping import EVERYWHERE
from firmware_sim.core.profile import Box
from plotterlab.svg.colours import WHITE, Colour, is_dark, laid_on, shows_on
from plotterlab.svg.scene import EDGE_MM, Finish, Paint, Scene

WIDE_MM = 2.0  # a wider stroke is more a shape than a line
_OPAQUE = 0.98
_VEIL = 0.79  # white as opaque as the box round a chart's legend leaves less of a line than any pen could draw
_NO_PAINT = Paint(Colour(WHITE, 0.0))


class Window(NamedTuple):
    """A page, or one tile of a pattern."""

    box: Box
    crops: bool = True
    is_tile: bool = False
    background: Colour | None = None  # as the root's CSS gives it


class Marks:
    """Mark 2i is the fill of shape i, and mark 2i + 1 its stroke. Each array has a row for every mark."""

    def __init__(self, scene: Scene, window: Window, hatch: bool) -> None:
        self.scene, self.window = scene, window
        self.shape, self.is_stroke = np.arange(2 * len(scene.coat_of)) // 2, np.tile([False, True], len(scene.coat_of))
        coat = scene.coat_of[self.shape]
        self.rank = np.arange(len(coat)) ^ scene.of_finishes(lambda each: each.stroke_first)[coat]  # in painting order

        a, b, c, d = scene.nib_matrices[:, :4].T
        nib_mm = scene.of_finishes(lambda each: each.nib.width) * np.sqrt(abs(a * d - b * c))
        self.width = nib_mm[coat] * self.is_stroke
        self.wide = (self.width > WIDE_MM) & ~scene.of_finishes(lambda each: each.nib.lettering)[coat]

        clips = np.array([each.clip.box for each in scene.coats])[coat]
        self.shaped = np.array([each.clip.region is not None for each in scene.coats])[coat]  # its clip is no mere box
        bounds, edges = scene.boxes[self.shape], np.array(window.box if window.crops else EVERYWHERE)
        self.limits = _common(clips, edges)
        self.cut = self.shaped | _overhangs(bounds, self.limits)
        self.off_page = _has_room(seen := _common(bounds, clips)) & _overhangs(seen, edges)
        self.boxes = _common(bounds + self.width[:, None] * (-1, -1, 1, 1), self.limits)

        self.backgrounds, self.background = self._backgrounds(hatch)
        self.paper = laid_on(WHITE, self.background) if self.background and not (hatch and window.is_tile) else WHITE
        facts = scene.of_finishes(lambda each: _facts(each, self.paper, hatch))[scene.coat_of].reshape(len(coat), -1)
        self.colour = facts[:, 0]
        inked, opaque, opaque_when_faded, patterned = facts[:, 1:].T.astype(bool)
        painted = self._has_extent(inked | opaque | patterned)
        painted[2 * np.array(self.backgrounds, int)] = False
        self.painted = painted & (inked | patterned)  # wherever it lies
        shown = painted & _has_room(self.boxes)
        self.inked, self.patterned = inked & shown, patterned & shown
        reach, group_start = np.array([(each.reach, each.group_start) for each in scene.coats])[coat].T
        self.reach = np.where(opaque_when_faded, reach, np.maximum(reach, group_start))  # the first shape it may hide
        self.opaque = opaque & shown

    def paint(self, mark: int) -> Paint:
        finish = self.scene.coat(mark // 2).finish
        return (finish.stroke if mark % 2 else finish.fill) or _NO_PAINT

    def _has_extent(self, wanted: Flags) -> Flags:
        """Return which wanted marks can show: a fill needs an area, and a stroke a length or caps."""
        scene, first = self.scene, self.scene.offsets[:-1]
        capped = scene.of_finishes(lambda each: each.nib.cap != "butt")[scene.coat_of]
        strokes = capped | np.logical_or.reduceat(scene.lines.sizes > 1, first)
        fills = np.logical_or.reduceat(scene.encloses, first) if wanted[::2].any() else wanted[::2]
        return np.asarray(wanted & np.column_stack([fills, strokes]).ravel())

    def _backgrounds(self, hatch: bool) -> tuple[list[int], Colour | None]:
        """Return the first shapes whose fills cover the whole window and so are its colour, and that colour.

        A dark page that is to be hatched is no background: it may be the body of a logo.
        """
        shapes: list[int] = []
        colour = self.window.background
        left, top, right, bottom = self.window.box
        slack = min(0.5, 0.01 * min(right - left, bottom - top))
        for shape in range(len(self.scene.coat_of)):
            fill = self.scene.coat(shape).finish.fill
            spans = ((self.boxes[2 * shape] - self.window.box) * (1, 1, -1, -1) <= slack).all()
            if not spans or self.shaped[2 * shape] or not self.scene.as_box(shape) or (fill and fill.tile):
                break
            if fill:
                if hatch and not self.window.is_tile and is_dark(laid_on(WHITE, fill.colour)):
                    break
                shapes.append(shape)
                colour = fill.colour
        return shapes, colour


def _facts(finish: Finish, paper: int, hatch: bool) -> list[tuple[Any, ...]]:
    """Return, for a fill and a stroke, its colour and four flags.

    They tell whether it needs ink, hides what is below in its faded group, hides all that is below, and has a pattern.
    A stroked shape that names no fill is black inside only by default. That counts only for hatching.
    """
    fill, stroke = finish.fill or _NO_PAINT, finish.stroke or _NO_PAINT
    if not finish.fill_named and not hatch and shows_on(paper, stroke.colour):
        fill = _NO_PAINT
    facts = []
    for paint, named in ((fill, finish.fill_named), (stroke, True)):
        inked = shows_on(paper, paint.colour)
        alpha, enough = paint.colour.alpha * named, _OPAQUE if inked else _VEIL
        facts.append((paint.colour.rgb, inked, alpha > enough * finish.fading, alpha > enough, paint.tile is not None))
    return facts


def _common(boxes: Floats, others: Floats) -> Floats:
    return np.hstack([np.maximum(boxes[:, :2], others[..., :2]), np.minimum(boxes[:, 2:], others[..., 2:])])


def _has_room(boxes: Floats) -> Flags:
    return np.asarray((boxes[:, :2] <= boxes[:, 2:] + EDGE_MM).all(axis=1))


def _overhangs(boxes: Floats, limits: Floats) -> Flags:
    beyond = (boxes[:, :2] < limits[..., :2] - EDGE_MM) | (boxes[:, 2:] > limits[..., 2:] + EDGE_MM)
    return np.asarray(beyond.any(axis=1))
