"""Joining strokes that touch into the fewest trails.

Strokes are the edges of a graph whose nodes are the lattice points at their ends. A connected part with 2k
nodes of odd degree needs k trails, and one with none needs one. Tie every odd node to an imaginary hub, walk
an Euler circuit (Hierholzer, 1873), and cut it at the hub: that gives exactly so many.
"""

import numpy as np

from firmware_sim.core.arrays import Flags, Floats, Ints, offsets_of
from firmware_sim.core.compiled import kernel, plain_if
from plotterlab.optimize.indexing import is_loop, kinds, lattice_nodes, walk
from plotterlab.strokes.program import StrokeProgram

_SAME = 1e-3  # ends this close, in device units, are one point
_PLAIN_STROKES = 2000  # so few are not worth the compiler
_CHOICES = 8  # ways on that are compared at a crowded node


def joined(program: StrokeProgram, pinned: Flags, loops_apart: bool = False) -> tuple[StrokeProgram, Flags]:
    """Return the trails, by page and pen, and which of their vertices must round to the nearest lattice point.

    Those are the ones already `pinned`, and both sides of a seam where two ends only nearly meet. With `loops_apart`,
    a closed stroke is joined to nothing.
    """
    taken, opens = _trails(program, loops_apart)
    strokes = taken // 2
    rows, offsets = walk(program.offsets, strokes, taken % 2 == 1)
    vertices = program.vertices[rows]
    pinned = pinned[rows]
    seams = offsets[:-1][~opens]
    apart = np.hypot(*(vertices[seams] - vertices[seams - 1]).T) > _SAME
    pinned[seams[apart]] = pinned[seams[apart] - 1] = True
    trails = program.rebuilt(vertices, np.append(offsets[:-1][opens], len(rows)), strokes[opens])

    order = np.argsort(kinds(trails), kind="stable")
    rows, offsets = walk(trails.offsets, order, np.zeros(len(order), bool), _sharpest_corners(trails)[order])
    return trails.rebuilt(vertices[rows], offsets, order), pinned[rows]


def bridged(program: StrokeProgram, slack: Floats) -> StrokeProgram:
    """Keep the pen down from one stroke to the next where the hop fits in the `slack` left at its two ends."""
    starts = program.offsets[1:-1]
    hop = np.hypot(*(program.vertices[starts] - program.vertices[starts - 1]).T)
    allowed = np.where(program.exact[1:], 0.0, slack[starts] + slack[starts - 1])
    opens = np.append(True, (hop > allowed) | (np.diff(kinds(program)) != 0))
    repeats = starts[~opens[1:] & (hop == 0)]
    offsets = program.offsets[np.append(opens, True)]
    vertices = np.delete(program.vertices, repeats, axis=0)
    return program.rebuilt(vertices, offsets - np.searchsorted(repeats, offsets), np.flatnonzero(opens))


def _trails(program: StrokeProgram, loops_apart: bool) -> tuple[Ints, Flags]:
    """Return the end by which each stroke is entered, in trail order, and which of them opens a trail.

    Stroke s has the ends 2s and 2s + 1. The hub's edges are numbered after the strokes.
    """
    first, last = program.offsets[:-1], program.offsets[1:] - 1
    ends = program.vertices[np.column_stack([first, last]).ravel()]
    inner = np.column_stack([np.minimum(first + 1, last), np.maximum(last - 1, first)]).ravel()
    heading = program.vertices[inner] - ends
    heading /= np.maximum(np.hypot(*heading.T), 1e-12)[:, None]

    kind = kinds(program)
    if loops_apart:
        kind = np.where(is_loop(program), -1 - np.arange(len(program)), kind)
    node = lattice_nodes(ends, np.repeat(kind, 2))
    odd = np.flatnonzero(np.bincount(node) % 2)
    node = np.append(node, np.column_stack([np.zeros_like(odd), odd]))  # the hub is node 0
    starts = offsets_of(np.bincount(node))
    return plain_if(len(program) <= _PLAIN_STROKES, _circuits)(
        node, np.argsort(node, kind="stable"), starts, ends, heading
    )


@kernel
def _circuits(node: Ints, at_node: Ints, starts: Ints, ends: Floats, heading: Floats) -> tuple[Ints, Flags]:
    """At a crossing the walk goes as straight on as it can, which leaves the simplifier fewer corners."""
    real = len(ends)
    used = np.zeros(len(node) // 2, np.bool_)
    cursor = starts.copy()
    stack = np.empty(len(node) // 2, np.int64)
    taken, opens = np.empty(real // 2, np.int64), np.zeros(real // 2, np.bool_)
    left = real // 2  # edges come off the stack last first
    for origin in range(len(starts) - 1):
        depth = 0
        while True:
            arrival = stack[depth - 1] ^ 1 if depth else real
            here = node[arrival] if depth else origin
            while cursor[here] < starts[here + 1] and used[at_node[cursor[here]] // 2]:
                cursor[here] += 1
            best, best_score = -1, -np.inf
            for k in range(cursor[here], min(cursor[here] + _CHOICES, starts[here + 1])):
                end = at_node[k]
                score = -9.0 if end >= real else 0.0
                if end < real and arrival < real:
                    gap = abs(ends[end, 0] - ends[arrival, 0]) + abs(ends[end, 1] - ends[arrival, 1])
                    turn = heading[end, 0] * heading[arrival, 0] + heading[end, 1] * heading[arrival, 1]
                    score = -turn - 3.0 * (gap > _SAME)
                if not used[end // 2] and score > best_score:
                    best, best_score = end, score
            if best >= 0:
                used[best // 2] = True
                stack[depth] = best
                depth += 1
                continue
            if depth and stack[depth - 1] < real:
                left -= 1
                taken[left] = stack[depth - 1]
            elif left < len(opens):
                opens[left] = True
            if not depth:
                break
            depth -= 1
    return taken, opens


def _sharpest_corners(program: StrokeProgram) -> Ints:
    """Return the vertex where each loop turns most. A vertex is due there anyway, so it is the best seam."""
    first, last = program.offsets[:-1], program.offsets[1:] - 1
    onward = np.diff(program.vertices.view(np.complex128).ravel(), append=0)
    inward = np.roll(onward, 1)
    inward[first] = onward[last - 1]
    sharpness = np.abs(np.angle(onward * inward.conj())).round(6) * (onward != 0) * (inward != 0)
    sharpness[last] = 0
    sharpest = sharpness == np.repeat(np.maximum.reduceat(sharpness, first), last - first + 1)
    rows = np.flatnonzero(sharpest)
    return np.where(is_loop(program), rows[np.searchsorted(rows, first)] - first, 0)
