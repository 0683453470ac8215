"""The lines of a scene's shapes: the rings round their fills, and the middles of their strokes, dash by dash.

Each function takes the indices of some shapes. It returns lines, and for each its shape's place among those indices.
"""

from itertools import accumulate

import numpy as np

from firmware_sim.core.arrays import Ints, spread
from firmware_sim.core.dashing import Span, inked_spans_of_many, pieces
from firmware_sim.core.polylines import Polylines
from plotterlab.strokes.limits import Budget
from plotterlab.svg.scene import Nib, Scene
from plotterlab.svg.units import inverses, mapped_each

_AJAR_MM = 0.5  # a pen's own width all but closes a smaller gap


def fill_rings(scene: Scene, shapes: Ints) -> tuple[Polylines, Ints]:
    """Return the outlines that have an area, each closed as a fill closes it."""
    rows, owner = scene.lines_of(shapes)
    kept = scene.encloses[rows] if len(rows) else np.zeros(0, bool)
    lines = scene.lines.take(rows[kept])
    gaps = ~lines.closed
    vertices = np.insert(lines.vertices, lines.offsets[1:][gaps], lines.vertices[lines.first[gaps]], axis=0)
    return Polylines(vertices, lines.offsets + np.append(0, np.cumsum(gaps))), owner[kept]


def closing_edges(scene: Scene, shapes: Ints) -> tuple[Polylines, Ints]:
    """Return the straight edges by which a fill closes open lines. A stroke does not run along those."""
    rows, owner = scene.lines_of(shapes)
    kept = scene.encloses[rows] if len(rows) else np.zeros(0, bool)
    lines, rows = scene.lines, rows[kept]
    ends = np.stack([lines.vertices[lines.last[rows]], lines.vertices[lines.first[rows]]], axis=1)
    ajar = np.hypot(*(ends[:, 1] - ends[:, 0]).T) > _AJAR_MM
    return Polylines(ends[ajar].reshape(-1, 2), 2 * np.arange(ajar.sum() + 1)), owner[kept][ajar]


def stroke_middles(scene: Scene, shapes: Ints, budget: Budget) -> tuple[Polylines, Ints]:
    """Return the lines that a pen draws for strokes. One of no length is a dot if its caps show."""
    rows, owner = scene.lines_of(shapes)
    coat, dots = scene.coat_of[shapes][owner], scene.lines.sizes[rows] == 1
    numbers: dict[Nib, int] = {}
    nib_number = scene.of_finishes(lambda each: numbers.setdefault(each.nib, len(numbers)) if each.nib.dashes else -1)
    group, nibs = np.where(dots, -1, nib_number[coat]), list(numbers)
    solid = (group < 0) & (~dots | scene.of_finishes(lambda each: each.nib.cap != "butt")[coat])
    if solid.all() and len(rows) == scene.lines.line_count:
        return scene.lines, owner
    parts, owners = [scene.lines.take(rows[solid])], [owner[solid]]
    for number, chosen in grouped(group):
        dashes, line = _dashed(scene, rows[chosen], shapes[owner[chosen]], nibs[number], budget)
        parts.append(dashes)
        owners.append(owner[chosen][line])
    order = np.argsort(owner := np.concatenate(owners), kind="stable")
    return Polylines.concatenate(parts).take(order), owner[order]


def grouped(keys: Ints) -> list[tuple[int, Ints]]:
    """Return each key that is not negative, with the indices that have it."""
    order = np.flatnonzero(keys >= 0)
    order = order[np.argsort(keys[order], kind="stable")]
    found, starts = np.unique(keys[order], return_index=True)
    return list(zip(found.tolist(), np.split(order, starts[1:]), strict=False))


def _dashed(scene: Scene, rows: Ints, shape: Ints, nib: Nib, budget: Budget) -> tuple[Polylines, Ints]:
    """Cut lines into dashes, which are measured in user units: a transform may stretch one way more than the other."""
    lines = scene.lines.take(rows)
    coat = scene.coat_of[shape][spread(lines.sizes)[0]]
    used, coat = np.unique(coat, return_inverse=True)
    steps = np.diff(lines.vertices, axis=0, prepend=lines.vertices[:1])
    steps = np.hypot(*mapped_each(steps, inverses(scene.nib_matrices[used]), coat).T)
    steps[lines.first] = 1.0  # any gap will do, to keep each line's distances apart from its neighbour's
    along = np.cumsum(steps)
    lengths, factor = along[lines.last] - along[lines.first], np.ones(len(rows))
    if nib.path_length:
        factor = nib.path_length / np.bincount(shape - shape[0], lengths)[shape - shape[0]]

    pattern, period = _pattern(nib), sum(nib.dashes)
    if not pattern:
        return Polylines.of([]), rows[:0]
    budget.spend("the dashes", (lengths * factor / period + 1).sum() * len(pattern))
    first = np.full(len(rows), nib.dash_offset % period)
    line, start, end = inked_spans_of_many(pattern, period, first, first + lengths * factor * (1 + 1e-12))
    kept = (start == end) | (end - start > 1e-9 * np.minimum(lengths * factor, period)[line])  # no dot from rounding
    line, start, end = line[kept], start[kept], end[kept]
    start, end = (
        np.interp(along[lines.first][line] + (each - first[line]) / factor[line], along, lines.distances())
        for each in (start, end)
    )
    return pieces(lines, line, start, end).without_repeats(), line


def _pattern(nib: Nib) -> list[Span]:
    """Return the inked spans of one period. A dash of no length shows only by its caps."""
    places = [0.0, *accumulate(nib.dashes)]
    return [(on, off) for on, off in zip(places[:-1:2], places[1::2], strict=True) if on < off or nib.cap != "butt"]
