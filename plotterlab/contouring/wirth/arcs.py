"""Wirth's auto-interpolation: the vertices inside the cells.

Between two crossings the line is a hyperbola whose asymptotes run along x and y. One number fixes it, the
paper's 1 + η, and we hold its square root r. The arc is farthest from its chord at the share 1 / (1 + r) of Δx
and r / (1 + r) of Δy. Cut there, it falls into two arcs that each have √r in place of r.

`arcs` has a row for each vertex: r, and the largest Δx·Δy of a chord that keeps clear of the other levels.
"""

import dataclasses
import math
from typing import Any, NamedTuple

import numpy as np

from firmware_sim.core.arrays import Floats, Ints, offsets_of
from firmware_sim.core.compiled import inline, kernel, plain_if
from plotterlab.contouring.contours import Contours, check_added_vertices, spare_vertices
from plotterlab.contouring.effort import is_small
from plotterlab.parallel import cores, map_threads

STRAIGHT = (1.0, math.inf)
MAX_SPLITS = 48  # of one arc within another
_THREAD_ARCS = 1 << 15  # fewer are not worth a thread


class _Share(NamedTuple):
    """One thread's work: the arcs from `first` to `end - 1`."""

    first: int
    end: int
    limit: int  # of vertices, beyond which counting stops
    stack: Floats  # room for the end and the r of each piece that is still to do


@inline
def deviation(dx: Any, dy: Any, root: Any) -> Any:
    """Return how far an arc strays from its chord (equation 10)."""
    return np.abs(dx * dy) / np.sqrt(dx * dx + dy * dy) * np.abs(1 - 2 / (1 + root))


def split(chords: Contours, arcs: Floats, tolerance: float) -> Contours:
    """Cut each arc at its farthest point, again and again, until the tolerance holds."""
    count = len(arcs)
    cuts = np.linspace(0, count, min(cores(), 1 + count // _THREAD_ARCS) + 1).astype(np.int64)
    starts = np.zeros(count + 1, np.int64)

    split_arcs = plain_if(is_small(count) and is_small(_papers_counts(chords, arcs, tolerance).sum()), _split_arcs)

    def run(out: Floats) -> None:
        def part(i: int) -> None:
            share = _Share(cuts[i], cuts[i + 1], count + spare_vertices(count), np.empty((MAX_SPLITS + 1, 3)))
            split_arcs(chords.vertices, arcs, share, tolerance, starts, out)

        map_threads(part, range(len(cuts) - 1))

    run(np.empty((0, 2)))
    np.cumsum(starts, out=starts)
    check_added_vertices(starts[-1] - count, count)
    vertices = np.empty((starts[-1], 2))
    run(vertices)
    return dataclasses.replace(chords, vertices=vertices, offsets=starts[chords.offsets])


def equal_steps(chords: Contours, arcs: Floats, tolerance: float) -> Contours:
    """Apply the paper's rule: N = 1 + √(ε/d) chords, at equal steps of x. It can miss the tolerance."""
    dx, dy = np.diff(chords.vertices, axis=0, append=chords.vertices[-1:]).T
    steps = _papers_counts(chords, arcs, tolerance)
    with np.errstate(all="ignore"):
        check_added_vertices((steps - 1).sum(), len(arcs))
        starts = offsets_of(steps.astype(np.int64))
        arc = np.repeat(np.arange(len(arcs)), np.diff(starts))
        u = (np.arange(len(arc)) - starts[arc]) / steps[arc]
        v = np.nan_to_num(u / (u + (1 - u) / arcs[arc, 0] ** 2))  # equation 3
    vertices = chords.vertices[arc] + np.column_stack([u * dx[arc], v * dy[arc]])
    return dataclasses.replace(chords, vertices=vertices, offsets=starts[chords.offsets])


def _papers_counts(chords: Contours, arcs: Floats, tolerance: float) -> Floats:
    """Return the paper's N for each arc."""
    dx, dy = np.diff(chords.vertices, axis=0, append=chords.vertices[-1:]).T
    with np.errstate(all="ignore"):
        return np.asarray(np.floor(1.5 + np.sqrt(np.nan_to_num(deviation(dx, dy, arcs[:, 0])) / tolerance)))


@kernel
def _split_arcs(xy: Floats, arcs: Floats, share: _Share, tolerance: float, starts: Ints, out: Floats) -> None:
    """Write arc i's vertices from `starts[i]` on. With no `out`, count them into `starts[i + 1]` instead."""
    first, end, limit, stack = share
    used = starts[first] if len(out) else 0
    for i in range(first, end):
        after = min(i + 1, len(xy) - 1)
        x, y, end_x, end_y, root = xy[i, 0], xy[i, 1], xy[after, 0], xy[after, 1], arcs[i, 0]
        before, depth = used, 0
        while used <= limit:
            dx, dy = end_x - x, end_y - y
            if (deviation(dx, dy, root) > tolerance or abs(dx * dy) > arcs[i, 1]) and depth < MAX_SPLITS:
                far_x, far_y = x + dx / (1 + root), end_y - dy / (1 + root)
                if (far_x != x or far_y != y) and (far_x != end_x or far_y != end_y):
                    root = math.sqrt(root)
                    stack[depth, 0], stack[depth, 1], stack[depth, 2] = end_x, end_y, root
                    end_x, end_y, depth = far_x, far_y, depth + 1
                    continue
            if len(out):
                out[used, 0], out[used, 1] = x, y
            used += 1
            if depth == 0:
                break
            x, y, depth = end_x, end_y, depth - 1
            end_x, end_y, root = stack[depth, 0], stack[depth, 1], stack[depth, 2]
        if not len(out):
            starts[i + 1] = used - before
