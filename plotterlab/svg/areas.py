"""The areas that fills and strokes paint, as shapely regions. Only a file that needs them loads this module."""

from itertools import pairwise

import numpy as np
import shapely

from firmware_sim.core.arrays import Floats, Ints, offsets_of, spread
from firmware_sim.core.polylines import Polylines
from plotterlab.strokes.limits import Budget
from plotterlab.strokes.regions import Region, Regions, check_crossings, common, enclosed, line_strings
from plotterlab.svg.lines import fill_rings, grouped, stroke_middles
from plotterlab.svg.scene import Scene, Tile
from plotterlab.svg.units import inverses, mapped, mapped_each
from plotterlab.svg.widening import Tip, widened


def filled(scene: Scene, shapes: Ints) -> Regions:
    """Return the area of each shape's fill. Most shapes are one simple ring, and those are made all at once."""
    rings, owner = fill_rings(scene, shapes)
    offsets = offsets_of(np.bincount(owner, minlength=len(shapes)))
    areas, lone = np.full(len(shapes), None, object), np.flatnonzero(np.diff(offsets) == 1)
    if len(lone):
        simple = rings.take(offsets[lone])
        areas[lone] = shapely.polygons(shapely.linearrings(simple.vertices, indices=spread(simple.sizes)[0]))
    for i in np.flatnonzero(~shapely.is_valid(areas)).tolist():
        areas[i] = enclosed(rings.between(offsets[i], offsets[i + 1]), scene.coat(shapes[i]).finish.even_odd)
    return areas


def stroked(scene: Scene, shapes: Ints, budget: Budget) -> Regions:
    """Return the area of each shape's stroke. It is widened in user units, where its nib is round."""
    areas, coat = np.full(len(shapes), shapely.Polygon(), object), scene.coat_of[shapes]
    lines, owner = stroke_middles(scene, shapes, budget) if len(shapes) else (Polylines.of([]), shapes)
    if not lines.line_count:
        return areas
    offsets = offsets_of(np.bincount(owner)).tolist()
    for start, end in pairwise(offsets):
        check_crossings(lines.between(start, end))
    matrices = scene.nib_matrices[coat]
    lines = lines._replace(vertices=mapped_each(lines.vertices, inverses(matrices), owner.repeat(lines.sizes)))
    shapely.multilinestrings(line_strings(lines), indices=owner, out=areas)
    tips: dict[Tip, int] = {}
    tip = scene.of_finishes(lambda each: tips.setdefault(Tip.of(each.nib), len(tips)))
    radius, kinds = scene.of_finishes(lambda each: each.nib.width / 2)[coat], list(tips)
    for number, chosen in grouped(tip[coat]):
        areas[chosen] = widened(areas[chosen], radius[chosen], kinds[number])
    points, area = shapely.get_coordinates(areas, return_index=True)
    return _moved(areas, mapped_each(points, matrices, area))


def _moved(areas: Regions, points: Floats) -> Regions:
    """Return areas with new coordinates. Those that rounding has made invalid are mended."""
    areas = shapely.set_coordinates(areas, points)
    spoilt = ~shapely.is_valid(areas)
    areas[spoilt] = shapely.buffer(areas[spoilt], 0)
    return areas


def within(areas: Regions, boxes: Floats, clips: list[Region | None]) -> Regions:
    """Return each area cut to its box, and to its clipping region if it has one."""
    areas, bounds = areas.copy(), shapely.bounds(areas)
    boxes = np.hstack([np.maximum(boxes[:, :2], bounds[:, :2] - 1), np.minimum(boxes[:, 2:], bounds[:, 2:] + 1)])
    shut = ~(boxes[:, :2] < boxes[:, 2:]).all(axis=1)
    cut = ~shut & ((bounds[:, :2] < boxes[:, :2]) | (bounds[:, 2:] > boxes[:, 2:])).any(axis=1)
    areas[shut], areas[cut] = shapely.Polygon(), common(areas[cut], shapely.box(*boxes[cut].T))
    regions = np.array(clips, object)
    shaped = ~shapely.is_missing(regions)
    areas[shaped] = common(areas[shaped], regions[shaped])
    return areas


def tiled(tile: Tile, area: Region, budget: Budget) -> tuple[Polylines, Ints]:
    """Return enough copies of a tile's lines to cover an area, and the colour of each line."""
    back = inverses(np.array([tile.matrix]))[0]
    corners = mapped(shapely.get_coordinates(area), back) / tile.size
    low, high = np.floor(corners.min(axis=0) + 1e-9), np.ceil(corners.max(axis=0) - 1e-9)
    copies = float(np.prod(high - low))
    budget.spend("the pattern", copies * tile.lines.line_count, copies * len(tile.lines.vertices))
    shifts = np.mgrid[low[0] : high[0], low[1] : high[1]].reshape(2, -1).T * tile.size
    vertices = mapped((shifts[:, None] + tile.lines.vertices).reshape(-1, 2), tile.matrix)
    return Polylines(vertices, offsets_of(np.tile(tile.lines.sizes, len(shifts)))), np.tile(tile.colours, len(shifts))


def tiled_along_edge(solid: Region, tile: Tile, area: Region) -> Region:
    """Return the copies of a region of a tile that lie near the edge of an area."""
    back = inverses(np.array([tile.matrix]))[0]
    edge = shapely.transform(area.boundary, lambda points: mapped(points, back) / tile.size)
    places = np.unique(np.floor(shapely.get_coordinates(shapely.segmentize(edge, 0.1))), axis=0)
    copies = np.full(len(places), solid, object)
    points, copy = shapely.get_coordinates(copies, return_index=True)
    return shapely.union_all(_moved(copies, mapped(points + places[copy] * tile.size, tile.matrix)))
