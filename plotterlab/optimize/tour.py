"""The quickest round of pen-up moves through a set of strokes.

Stroke s has the ends 2s and 2s + 1. A tour is a cyclic array of ends in which each stroke fills an even and
the next odd place; the other neighbours are linked by pen-up moves. The last stroke is a dummy, with one end
where the pen starts and the other at no distance from anywhere, so the real tour may finish where it likes.

`improve` tries every sequential exchange of two or three links among near neighbours. Those include 2-opt,
Or-opt of any length, and drawing a stroke backwards. It then restarts from small random double bridges, and
keeps each only if it ends shorter.
"""

import numpy as np

from firmware_sim.core.arrays import Floats, Int32s, Ints
from firmware_sim.core.compiled import inline, int64, kernel
from plotterlab.optimize.costs import Hops, hop_cost

_LONGEST_REVERSAL = 4000  # ends; in a huge tour a longer one costs more computing than it saves plotting
_KICK_SPAN = 12  # strokes in each piece of a double bridge, at most
_JOURNAL = 4096
_GAIN = 1e-7


@inline
def _linked(tour: Int32s, place: Int32s, end: int) -> int:
    at = place[end] + (1 if place[end] & 1 else -1)
    return int64(tour[at if at < len(tour) else 0])


def _exchange(tour: Int32s, place: Int32s, a: int, c: int) -> None:
    """Link a to c, and their former partners to each other, by reversing the shorter side of the tour."""
    size = len(tour)
    low, high = min(place[a], place[c]) + (place[a] & 1), max(place[a], place[c]) - 1 + (place[a] & 1)
    count = high - low + 1
    if 2 * count > size:
        low, high, count = high + 1, low - 1, size - count
    for _ in range(count // 2):
        low, high = (low if low < size else 0), (high if high >= 0 else size - 1)
        first, last = tour[low], tour[high]
        tour[low], tour[high], place[last], place[first] = last, first, low, high
        low, high = low + 1, high - 1


@inline
def _ahead(place: Int32s, origin: int, end: int) -> int:
    """Return how many places `end` lies from `origin`, counting through the stroke that `origin` belongs to."""
    gap = place[origin] - place[end] if place[origin] & 1 else place[end] - place[origin]
    return int(gap if gap >= 0 else gap + len(place))


def _best_move(tour: Int32s, place: Int32s, xy: Floats, near: Ints, hops: Hops, t2: int, moves: Ints) -> float:
    """Return the gain of the best way to replace the link at t2. `moves` gets its exchanges, ending with -1."""
    t1, size, best = _linked(tour, place, t2), len(tour), 0.0
    removed = hop_cost(xy, t1, t2, hops)
    for i in range(near.shape[1]):
        t3 = near[t2, i]
        open_gain = removed - hop_cost(xy, t2, t3, hops)
        if open_gain <= _GAIN:
            break
        at3 = _ahead(place, t2, t3)
        if t3 in (t1, t2) or min(at3, size - at3) > _LONGEST_REVERSAL:
            continue
        t4 = _linked(tour, place, t3)
        open_gain += hop_cost(xy, t3, t4, hops)
        if not at3 & 1 and open_gain - hop_cost(xy, t4, t1, hops) > best:
            best = open_gain - hop_cost(xy, t4, t1, hops)
            moves[0], moves[1], moves[2] = t2, t3, -1
        for j in range(near.shape[1]):
            t5 = near[t4, j]
            gain = open_gain - hop_cost(xy, t4, t5, hops)
            if gain <= _GAIN:
                break
            at5 = _ahead(place, t2, t5)
            possible = at5 < at3 - 1 if at5 & 1 else at5 > at3
            if at3 & 1:  # t2..t3 has become a ring, which the third exchange must open
                possible = 0 < at5 < at3
            if not possible or min(at5, size - at5) > _LONGEST_REVERSAL:
                continue
            t6 = _linked(tour, place, t5)
            gain += hop_cost(xy, t5, t6, hops) - hop_cost(xy, t6, t1, hops)
            if gain <= best:
                continue
            best = gain
            if not at3 & 1:
                steps = (t2, t3, t4, t5, -1, -1, -1)
            elif at5 & 1:
                steps = (t1, t3, t1, t6, t3, t2, -1)
            else:
                steps = (t2, t5, t2, t3, -1, -1, -1)
            for k in range(7):
                moves[k] = steps[k]
    return best


def _double_bridge(tour: Int32s, xy: Floats, hops: Hops, dice: Floats, moves: Ints) -> float:
    """List the exchanges that turn a B C D e into a D C B e, and return their gain, which is seldom positive."""
    size = len(tour)
    span = min(_KICK_SPAN, (size // 2 - 1) // 3)
    i = 2 * int(dice[0] * (size // 2)) + 1
    j = i + 2 + 2 * int(dice[1] * span)
    k = j + 2 + 2 * int(dice[2] * span)
    m = k + 2 + 2 * int(dice[3] * span)
    a, b0, b1, c0 = tour[i], tour[(i + 1) % size], tour[j % size], tour[(j + 1) % size]
    c1, d0, d1, e = tour[k % size], tour[(k + 1) % size], tour[m % size], tour[(m + 1) % size]
    steps = (a, d1, a, d0, d1, c0, c1, b0)
    for n in range(8):
        moves[n] = steps[n]
    moves[8] = -1
    gain = 0.0
    for end, old, new in ((a, b0, d0), (b1, c0, e), (c1, d0, b0), (d1, e, c0)):
        gain += hop_cost(xy, int64(end), int64(old), hops)
        gain -= hop_cost(xy, int64(end), int64(new), hops)
    return gain


@kernel
def improve(tour: Int32s, xy: Floats, near: Ints, hops: Hops, dice: Floats) -> None:
    """Shorten `tour` in place. `near` lists each end's neighbours, and each row of `dice` is one restart."""
    size = len(tour)
    place, waiting = np.empty(size, np.int32), np.empty(size, np.int64)
    is_waiting = np.ones(size, np.bool_)
    for at in range(size):
        place[tour[at]], waiting[at] = at, tour[at]
    moves, journal = np.empty(9, np.int64), np.empty((_JOURNAL, 2), np.int64)
    pending = size
    for trial in range(-1, len(dice) if size >= 8 else 0):
        total, done, kick = 0.0, 0, trial >= 0
        while (kick or pending) and (trial < 0 or done + 4 <= _JOURNAL):
            if kick:
                gain, kick = _double_bridge(tour, xy, hops, dice[trial], moves), False
            else:
                pending -= 1
                is_waiting[waiting[pending]] = False
                gain = _best_move(tour, place, xy, near, hops, waiting[pending], moves)
                if gain <= _GAIN:
                    continue
            total += gain
            k = 0
            while moves[k] >= 0:
                a, c = moves[k], moves[k + 1]
                b, d = _linked(tour, place, a), _linked(tour, place, c)
                _exchange(tour, place, a, c)
                if trial >= 0:
                    journal[done, 0], journal[done, 1] = a, b
                    done += 1
                for end in (a, b, c, d):
                    if not is_waiting[end]:
                        is_waiting[end], waiting[pending] = True, end
                        pending += 1
                k += 2
        if total < 0:
            for k in range(done - 1, -1, -1):
                _exchange(tour, place, journal[k, 0], journal[k, 1])


@kernel
def link_greedily(partner: Ints, far_end: Ints, firsts: Ints, seconds: Ints) -> None:
    """Take each offered link, in order, that joins the free ends of two different chains."""
    for i in range(len(firsts)):
        a, b = firsts[i], seconds[i]
        if partner[a] < 0 and partner[b] < 0 and a != b and far_end[a] != b:
            partner[a], partner[b] = b, a
            far_a, far_b = far_end[a], far_end[b]
            far_end[far_a], far_end[far_b] = far_b, far_a


@kernel
def follow(partner: Ints) -> Int32s:
    """Return the tour that the links make, from the dummy stroke on."""
    tour, end = np.empty(len(partner), np.int32), len(partner) - 1
    for at in range(0, len(partner), 2):
        tour[at], tour[at + 1] = end, end ^ 1
        end = partner[end ^ 1]
    return tour


@kernel
def reenter_loops(partner: Ints, xy: Floats, entry: Ints, offsets: Ints, owner: Ints, near: Ints, hops: Hops) -> None:
    """Give each loop its best entry, and move it to any link that passes close by one of its vertices.

    `xy` holds the loops' vertices first and then the ends; `offsets`, `entry` and `near` are rows of it.
    """
    base = len(xy) - len(partner)
    for a in range(len(partner) - 1):
        own = offsets[a // 2 + 1] - offsets[a // 2] if a < len(partner) - 2 and not a & 1 else 0
        for i in range(own + near.shape[1]):
            vertex = offsets[a // 2] + i if i < own else near[a, i - own]
            left, right = 2 * owner[vertex], 2 * owner[vertex] + 1
            before, after, b = partner[left], partner[right], partner[a]
            gain = hop_cost(xy, base + before, base + left, hops)
            gain += hop_cost(xy, base + right, base + after, hops)
            stays = a // 2 == left // 2 or b // 2 == left // 2
            start, finish = (before, after) if stays else (a, b)
            gain -= hop_cost(xy, base + before, base + after, hops)
            gain += hop_cost(xy, base + start, base + finish, hops)
            gain -= hop_cost(xy, base + start, vertex, hops) + hop_cost(xy, vertex, base + finish, hops)
            if gain > _GAIN:
                partner[before], partner[after] = after, before
                partner[start], partner[left], partner[right], partner[finish] = left, start, finish, right
                entry[left // 2] = vertex - offsets[left // 2]
                for axis in range(2):
                    xy[base + left, axis] = xy[base + right, axis] = xy[vertex, axis]
