"""Contours of a stochastic process, traced with no grid (Schagen 1982).

Straight lines join the data points and the boundary's corners. Where one passes from above a level to below, it
gives a reference point. From each, the contour is followed both ways by steps set by its curvature, and the
reference points that it passes are deleted.

Our departures (those of the surface are in `surfaces.stochastic`):

- The joining lines are the shortest tree through the points, which every definable contour must cross. They
  are searched along their length, so a line that is crossed twice gives both points.
- A step is also short enough for its chord to hold the tolerance.
- An undefinable contour, which parts no data points, either rings a summit or a hollow or meets the boundary.
  So the search for them adds those, as more dummy points. It is on unless turned off.
- Where many points share one height the surface is held level, and then it cannot be traced like this (see `flats`).
"""

import math
from dataclasses import dataclass, field

import numpy as np
from scipy import ndimage, sparse
from scipy.spatial import KDTree

from firmware_sim.core.arrays import Floats, Ints, spread
from firmware_sim.core.polylines import Polylines
from plotterlab.contouring.contours import Contours, Lattice, gather_levels
from plotterlab.contouring.flats import contour_round, find_flats
from plotterlab.contouring.hull import clip, outline_of
from plotterlab.contouring.schagen.tracer import MAX_STEPS, Limits, X, reference_points, trace
from plotterlab.contouring.thinning import thin
from plotterlab.errors import InputError, log, warn
from plotterlab.fields.values import Points
from plotterlab.parallel import map_threads
from plotterlab.surfaces.stochastic import Model, Process, StochasticProcess
from plotterlab.surfaces.stochastic_kernel import RHO

_MARGIN = 0.01  # lines are traced this far beyond the bounding box, in the unit frame, and then clipped
_TOLERANCES = 1e-9, 2e-3  # the range that we honour, in the unit frame
_PROBES = 48, 300  # along the longer side, in the search for summits
_PARTS = 64  # the most that a joining line is searched in
_CLIMBS = 12  # steps towards a summit


@dataclass(frozen=True)
class Options:
    model: Model = field(default="auto", metadata={"help": "one process, a trend plus residuals, or that trend alone"})
    mean: float | None = field(default=None, metadata={"help": "μ, the height far from all points"})
    rho: float | None = field(
        default=None, metadata={"help": "ρ, the correlation distance (of the residuals, in two stages)"}
    )
    trend_rho: float | None = field(default=None, metadata={"help": "the trend's correlation distance"})
    cluster: float | None = field(default=None, metadata={"help": "the size of the trend's clusters"})
    turn: float = field(default=20.0, metadata={"help": "Δθ, the most degrees that a line turns in a step"})
    search: bool = field(default=True, metadata={"help": "also find the lines that part no data points"})
    hull: bool = field(default=True, metadata={"help": "keep inside the points' convex hull"})


def surface(points: Points, options: Options) -> StochasticProcess:
    """Return the surface that `contour` traces."""
    settings = {name: getattr(options, name) for name in ("model", "mean", "rho", "trend_rho", "cluster")}
    return StochasticProcess.fit(points.x, points.y, points.z, **settings)


def contour(points: Points, levels: Floats, tolerance: float, lattice: Lattice | None, options: Options) -> Contours:
    if not 0.1 <= options.turn <= 30:
        raise InputError(f"turn must be from 0.1 to 30 degrees, not {options.turn:g}")
    fitted = surface(points, options)
    _report(fitted)
    if options.model != "trend" and (flats := find_flats(points, levels)):
        return contour_round(flats, fitted, levels, tolerance, hull=options.hull)
    process = fitted._process
    frame, outline = process.frame, outline_of(points, options.hull)
    places, corners = frame.inward(points.x, points.y), frame.inward(*outline_of(points, hull=False).T)
    dummies = np.concatenate([_extrema(process, places, corners[2]), corners]) if options.search else corners
    lines = _joining_lines(np.concatenate([places, dummies]))
    if options.search:
        lines = np.concatenate([lines, _sides(frame.inward(*outline.T))])
    samples, joined = _samples(process, lines)
    heights = process.expand(samples)[:, 0]
    tolerance = float(np.clip(tolerance / frame.size, *_TOLERANCES))
    noise = 4 * process.noise + 1e-14
    limits = Limits(0.85 * tolerance, math.radians(options.turn), noise, *(corners[2] + _MARGIN).tolist())

    def draw(level: float) -> tuple[Polylines, int]:
        above = heights >= level
        crossed = joined[above[joined] != above[joined + 1]]
        brackets = np.hstack([samples[crossed + ~above[crossed]], samples[crossed + above[crossed]]])
        references = reference_points(process.groups, process.terms, level, noise, brackets)
        traced, lost = _follow(process, level, limits, references[references[:, X].argsort()])
        inside = thin(clip(traced, frame.inward(*outline.T)), 0.1 * tolerance)
        return inside._replace(vertices=frame.outward(inside.vertices)), lost

    # A shade below each level: a point on it then counts as above, and no line runs through a saddle.
    drawn = map_threads(draw, ((levels - fitted.mean) / process.relief - max(20 * noise, 1e-9)).tolist())
    if broken := [f"{level:g}" for level, (_, lost) in zip(levels, drawn, strict=True) if lost]:
        warn(f"the surface is too flat to follow in places, so lines break off at level {', '.join(broken)}")
    return gather_levels(levels, [lines for lines, _ in drawn], points.extent)


def _report(fitted: StochasticProcess) -> None:
    figures = {name: getattr(fitted, name) for name in ("mean", "trend_rho", "rho")}
    if fitted.jitter:
        figures |= {"jitter": fitted.jitter, "misfit": fitted.misfit}
    log.info("schagen: " + ", ".join(f"{name} {value:.4g}" for name, value in figures.items() if value is not None))


def _joining_lines(places: Floats) -> Floats:
    """Return, as (n, 2, 2), a short tree through the places, chosen from near neighbours and a chain through them
    all.
    """
    tree = KDTree(places)
    neighbours = tree.query(places, min(8, len(places)))[1]
    starts = np.concatenate([np.repeat(np.arange(tree.n), neighbours.shape[1]), tree.indices[:-1]])
    starts, ends = np.divmod(np.unique(starts * tree.n + np.append(neighbours, tree.indices[1:])), tree.n)
    lengths = np.hypot(*(places[starts] - places[ends]).T) + 1  # a length of 0 would mean no edge
    graph = sparse.csr_matrix((lengths, (starts, ends)), shape=(tree.n, tree.n))
    return np.asarray(places[np.column_stack(sparse.csgraph.minimum_spanning_tree(graph).nonzero())])


def _sides(outline: Floats) -> Floats:
    """Return the boundary as joining lines, each side in pieces so that it is searched closely."""
    sides = np.stack([outline, np.roll(outline, -1, axis=0)], axis=1)
    ends, joined = _cut(sides, 1 + (np.hypot(*(sides[:, 1] - sides[:, 0]).T) * 499.7).astype(np.int64))
    return np.stack([ends[joined], ends[joined + 1]], axis=1)


def _samples(process: Process, lines: Floats) -> tuple[Floats, Ints]:
    """Return places about ρ/2 apart along the lines."""
    parts = np.hypot(*(lines[:, 1] - lines[:, 0]).T) / (0.4987 * process.groups[:, RHO].min())
    return _cut(lines, 1 + np.minimum(parts, _PARTS).astype(np.int64))


def _cut(lines: Floats, parts: Ints) -> tuple[Floats, Ints]:
    """Return the ends of each line's equal parts, and which of those places are joined to the next."""
    line, rank = spread(parts + 1)
    t = (rank / parts[line])[:, None]
    return (1 - t) * lines[line, 0] + t * lines[line, 1], np.flatnonzero(t < 1)


def _extrema(process: Process, places: Floats, corner: Floats) -> Floats:
    """Return summits and hollows in the box, climbed to from probes; and from the points, if ρ is finer than those."""
    rho = float(process.groups[:, RHO].min())
    pitch = float(np.clip(min(rho, len(places) ** -0.5) / 3, 1 / _PROBES[1], 1 / _PROBES[0]))
    axes = [np.linspace(-half, half, 2 + int(2 * half / pitch + 0.01)) for half in corner]
    probes = np.stack(np.meshgrid(*axes), axis=-1)
    heights = process.expand(probes.reshape(-1, 2))[:, 0].reshape(probes.shape[:2])
    found = []
    for sign in (1, -1):
        highest = sign * heights == ndimage.maximum_filter(sign * heights, 3)
        starts = probes[highest & (sign * heights > ndimage.minimum_filter(sign * heights, 3) + 1e-9)]
        if rho < 2 * pitch:
            starts = np.concatenate([starts, places])
        found.append(np.clip(_climb(process, starts, sign, min(rho / 2, pitch)), -corner, corner))
    summits = np.concatenate(found)
    return np.asarray(summits[np.unique(np.round(summits / (rho / 100)), axis=0, return_index=True)[1]])


def _climb(process: Process, places: Floats, sign: int, longest: float) -> Floats:
    """Apply Newton's method to the slope of sign·f, with the curvature raised wherever it would not lead uphill."""
    places, moving = places.copy(), np.arange(len(places))
    for _ in range(_CLIMBS):
        _, fx, fy, fxx, fxy, fyy = sign * process.expand(places[moving]).T
        convex = np.maximum((fxx + fyy) / 2 + np.hypot((fxx - fyy) / 2, fxy), 0)
        shift = convex + np.hypot(fx, fy) / longest + 1e-9
        a, c = shift - fxx, shift - fyy
        step = np.column_stack([c * fx + fxy * fy, fxy * fx + a * fy]) / np.maximum(a * c - fxy**2, 1e-18)[:, None]
        places[moving] += np.clip(step, -longest, longest)
        moving = moving[np.abs(step).max(axis=1) > 1e-4 * longest]
    return places


def _follow(process: Process, level: float, limits: Limits, references: Floats) -> tuple[Polylines, int]:
    """Return one level's lines, and the number of arms that had to be given up."""
    path, arms = np.empty((MAX_STEPS, 2)), np.zeros(2 * len(references) + 1, np.int64)
    count, lost = trace(process.groups, process.terms, level, limits, references, path, arms)
    lines = [
        np.concatenate([path[middle:end][:0:-1], path[start:middle]])
        for start, middle, end in zip(*(arms[i : 2 * count + i : 2] for i in range(3)), strict=True)
        if end - start > 2
    ]
    return Polylines.of(lines), lost
