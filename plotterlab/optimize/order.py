"""Ordering strokes for the least time with the pen up: page by page, then pen by pen.

A greedy matching of near ends gives a first tour and `tour.improve` shortens it. A loop can be entered at any
of its vertices, so where there are loops, improving alternates with choosing their entries afresh.
"""

from itertools import pairwise

import numpy as np

from firmware_sim.core.arrays import Floats, Int32s, Ints, offsets_of
from firmware_sim.core.compiled import is_small_job, plain_if
from plotterlab.optimize import tour as tours
from plotterlab.optimize.costs import Hops
from plotterlab.optimize.indexing import is_loop, walk
from plotterlab.optimize.neighbours import nearest
from plotterlab.strokes.program import StrokeProgram

_NEIGHBOURS = 8
# The effort is counted in work, never in seconds, so that the result is the same on every computer.
_RESTARTS_EACH, _RESTARTS_MOST = 10, 30_000
_LOOP_ROUNDS = 5
_LARGE = 20_000  # strokes; beyond this restarts gain too little, and two rounds must do
_LOOP_SAMPLES = 32
_PLAIN_LINKS = 50_000  # so few are not worth the compiler
# What each of these takes in plain Python, as the size of a job that would take as long:
_WORK_OF_STROKE, _WORK_OF_RESTART, _WORK_OF_ENTRY = 4000, 3000, 300


def ordered(program: StrokeProgram, hops: Hops) -> tuple[StrokeProgram, Ints]:
    """Reorder a program that is sorted by page and pen. Also returns the old row of each new vertex."""
    changes = np.flatnonzero((np.diff(program.page) != 0) | (np.diff(program.pen) != 0)) + 1
    entered, entry = np.empty(len(program), np.int64), np.empty(len(program), np.int64)
    position = np.zeros(2)
    for first, last in pairwise([0, *changes.tolist(), len(program)]):
        if first and program.page[first] != program.page[first - 1]:
            position = np.zeros(2)
        restarts = _RESTARTS_MOST * (last - first) // len(program) if len(program) <= _LARGE else 0
        group = program.take(np.arange(first, last))
        ends, entry[first:last], position = _route(group, position, hops, restarts)
        entered[first:last] = 2 * first + ends
    strokes = entered // 2
    rows, offsets = walk(program.offsets, strokes, entered % 2 == 1, entry[strokes])
    return program.rebuilt(program.vertices[rows], offsets, strokes), rows


def _route(program: StrokeProgram, start: Floats, hops: Hops, restarts: int) -> tuple[Ints, Ints, Floats]:
    """Return the end by which each stroke is entered, in order, each loop's entry vertex, and the pen's last place."""
    end_rows = np.column_stack([program.offsets[:-1], program.offsets[1:] - 1]).ravel()
    loops = _Loops(program, np.vstack([program.vertices[end_rows], start, start]))
    ends = loops.ends
    near = nearest(ends[:-1], ends, hops.axis_acceleration, _NEIGHBOURS)
    tour = _follow(_greedy_links(ends, near, hops))
    rounds = 1 if not loops.any else _LOOP_ROUNDS if len(program) <= _LARGE else 2
    restarts = min(restarts, _RESTARTS_EACH * len(program)) // rounds
    dice = np.random.default_rng(0).random((rounds, restarts, 4))
    work = rounds * (_WORK_OF_STROKE * len(program) + _WORK_OF_RESTART * restarts)
    improve = plain_if(is_small_job(work), tours.improve)
    for turn in range(rounds):
        if turn:
            near = nearest(ends[:-1], ends, hops.axis_acceleration, _NEIGHBOURS)
        improve(tour, ends, near, hops, dice[turn])
        partner = _links(tour)
        if loops.any:
            loops.reenter(partner, hops)
        tour = _follow(partner)
    return tour[2::2].astype(np.int64), loops.entry, ends[tour[-1]]


class _Loops:
    """The closed strokes of one tour, and where each is entered. Choosing an entry moves its two `ends`."""

    def __init__(self, program: StrokeProgram, ends: Floats) -> None:
        closed = is_loop(program)
        counts = np.diff(program.offsets) * closed
        self.any = bool(closed.any())
        self.entry = np.zeros(len(program), np.int64)
        self._offsets = offsets_of(counts)
        self._owner = np.repeat(np.arange(len(program)), counts)
        self._xy = np.vstack([program.take(closed).vertices, ends])
        self.ends = self._xy[len(self._owner) :]
        along = np.arange(len(self._owner)) - self._offsets[self._owner]
        self._samples = np.flatnonzero(along % np.maximum(counts // _LOOP_SAMPLES, 4)[self._owner] == 0)

    def reenter(self, partner: Ints, hops: Hops) -> None:
        near = self._samples[nearest(self._xy[self._samples], self.ends, hops.axis_acceleration, 2 * _NEIGHBOURS)]
        small = is_small_job(_WORK_OF_ENTRY * (near.size + len(self._owner)))
        for _ in range(2):
            plain_if(small, tours.reenter_loops)(partner, self._xy, self.entry, self._offsets, self._owner, near, hops)


def _greedy_links(ends: Floats, near: Ints, hops: Hops) -> Ints:
    """Return each end's partner, from taking the shortest links first until all strokes form one chain."""
    partner, far_end = np.full(len(ends), -1), np.arange(len(ends)) ^ 1
    free, near = np.arange(len(ends) - 1), near[:-1]
    while len(free) > 1:
        firsts, seconds = np.repeat(free, near.shape[1]), free[near.ravel()]
        steps = np.abs(np.diff(ends.view(np.complex128).ravel()[[firsts, seconds]], axis=0)[0])
        order = np.argsort(steps, kind="stable")
        plain_if(len(order) <= _PLAIN_LINKS, tours.link_greedily)(partner, far_end, firsts[order], seconds[order])
        free = free[partner[free] < 0]
        near = nearest(ends[free], ends[free], hops.axis_acceleration, _NEIGHBOURS)
    partner[free[0]], partner[-1] = len(ends) - 1, free[0]
    return partner


def _follow(partner: Ints) -> Int32s:
    return plain_if(len(partner) <= _PLAIN_LINKS, tours.follow)(partner)


def _links(tour: Int32s) -> Ints:
    partner = np.empty(len(tour), np.int64)
    leaving, entering = tour[1::2], np.roll(tour[::2], -1)
    partner[leaving], partner[entering] = entering, leaving
    return partner
