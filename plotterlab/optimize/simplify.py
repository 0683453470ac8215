"""Simplifying on the device's lattice, as a shortest path.

Stations are set along each stroke, and each offers `candidates` for a vertex, within the error radius. So the new line
can cut inside one bend and swing outside the next: the whole width of the error band is of use, where Douglas and
Peucker's method keeps to its middle. Two candidates may be joined if the segment passes within the radius of every
source vertex between them, which bounds the error both ways. The edge costs the seconds that the machine takes to draw
it, and a share of those that its bytes take on the wire.

Where the machine carries speed through corners, an edge's time depends on the edge before. Each point then remembers
how the best path so far arrives at it, and the motion model times each edge from there. That finds a quick path rather
than the quickest, and it often has more and gentler corners than the shortest.

From one point, the directions that pass all vertices so far form a cone, which narrows as the search looks
further back and ends it by closing.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from firmware_sim.core.arrays import Bytes, Flags, Floats, Ints
from firmware_sim.core.compiled import is_small_job, kernel, plain_if
from firmware_sim.core.motion import AT_REST, Glide, Pace, onward
from firmware_sim.core.profile import Profile
from plotterlab.optimize.candidates import (
    AT_A_VERTEX,
    ERROR,
    PINNED,
    STATION,
    Candidates,
    Source,
    X,
    Y,
    candidates,
)
from plotterlab.optimize.cones import OPEN, narrowed, within
from plotterlab.optimize.costs import Vectors, drawing_cost, drawing_pace, sending_cost
from plotterlab.parallel import map_threads
from plotterlab.strokes.program import StrokeProgram

_LOOKBACK = 192  # candidates
_SPACING = 2.0  # of extra stations along a source segment, in radii
_SPACING_AT_SPEED = 4.0  # for a machine that keeps its speed through corners, where few edges can be pruned
_LONGEST_DIVIDED = 64  # radii; a longer source segment gets no extra stations
_EXTRA_STATIONS = 400_000  # the effort: a larger drawing gets them further apart
_PLAIN_VERTICES = 5000  # so few are not worth the compiler
# What each of these takes in plain Python, as the size of a job that would take as long:
_WORK_OF_CANDIDATE, _WORK_OF_EDGE = 30, 3
_BATCH = 4096  # vertices for one thread at a time


class _Ways(NamedTuple):
    """The best way to each candidate."""

    cost: Floats
    before: Ints  # the candidate that it comes from
    arrival: Floats  # the Glide with which it arrives, on a machine that has any
    taken: Flags  # it lies on the best way to the last one


class _Path(NamedTuple):
    table: Floats  # the rows of the candidates that were taken
    opens: Flags


def simplified(
    program: StrokeProgram, pinned: Flags, radius: float, profile: Profile, number_base: int | None
) -> tuple[StrokeProgram, Floats]:
    """Return the strokes on the lattice, and each new vertex's distance from the source. Ends are only rounded."""
    opens, role = np.zeros(len(pinned), bool), pinned * np.uint8(PINNED)
    opens[program.offsets[:-1]] = True
    role[opens] = role[program.offsets[1:] - 1] = PINNED
    mark_stations = plain_if(len(role) <= _PLAIN_VERTICES, _mark_stations)
    mark_stations(program.vertices, role, min(radius / 50, radius - 0.708))
    cuts = _batch_ends(role)  # neighbouring batches share a vertex, so even one endless stroke uses all the cores
    source = Source(program.vertices, role, opens, _extra_stations(program, role, radius, profile.motion.paces[True]))
    batches = [Source._make(column[first : last + 1] for column in source) for first, last in pairwise(cuts)]
    small = is_small_job(_search_work(source))
    costs = Vectors.of(profile, number_base)
    path = _joined(map_threads(lambda batch: _cheapest_path(batch, radius, profile, costs, small), batches))
    vertices, offsets = np.ascontiguousarray(path.table[:, :ERROR]), np.flatnonzero(np.append(path.opens, True))
    return program.rebuilt(vertices, offsets, np.arange(len(program))), path.table[:, ERROR]


def _joined(paths: Sequence[_Path]) -> _Path:
    """Return the paths of the batches as one, in which no vertex is repeated."""
    table = np.concatenate([paths[0].table[:1], *(path.table[1:] for path in paths)])
    opens = np.concatenate([[True], *(path.opens[1:] for path in paths)])
    kept = opens | (np.diff(table[:, X], prepend=0) != 0) | (np.diff(table[:, Y], prepend=0) != 0)
    return _Path(table[kept], opens[kept])


def _extra_stations(program: StrokeProgram, role: Bytes, radius: float, pace: Pace) -> Ints:
    """Return how many stations to set on each segment, since the best place to turn is often between source vertices.

    A stepper gains nothing from fewer vertices, and would only use the freedom to shave its corners.
    """
    length = abs(np.diff(program.vertices.view(np.complex128).ravel(), append=0))
    length[program.offsets[1:] - 1] = 0
    length *= (length <= _LONGEST_DIVIDED * radius) & (np.minimum(role, np.roll(role, -1)) == STATION)
    spacing = np.inf if pace.chebyshev else radius * (_SPACING_AT_SPEED if pace.corner_change else _SPACING)
    return np.asarray(length / max(spacing, length.sum() / _EXTRA_STATIONS), np.int64)


def _search_work(source: Source) -> int:
    """Return the most that the search could cost in plain Python, as the size of a job that would take as long."""
    counts = np.cumsum(np.where(source.role == STATION, AT_A_VERTEX, 1) + source.extra)
    between_pins = np.diff(counts[source.role == PINNED])
    edges = between_pins * np.minimum(between_pins // 2, _LOOKBACK)
    return int(_WORK_OF_CANDIDATE * counts[-1] + _WORK_OF_EDGE * edges.sum())


def _batch_ends(role: Bytes) -> list[int]:
    """Return pinned vertices about `_BATCH` apart. Where a stroke has none for that long, a station is pinned."""
    stations = np.flatnonzero(role)
    for row in range(_BATCH, len(role), _BATCH):
        if not (role[row : row + _BATCH] == PINNED).any():
            role[stations[np.searchsorted(stations, row)]] = PINNED
    pins = np.flatnonzero(role == PINNED)
    return [*dict.fromkeys(pins[np.searchsorted(pins, range(0, len(role), _BATCH))].tolist()), len(role) - 1]


@kernel
def _mark_stations(points: Floats, role: Bytes, slack: float) -> None:
    """Mark as few vertices as keep all the others within `slack` of the line through them."""
    anchor, cone, farthest = 0, OPEN, 0.0
    for i in range(1, len(points)):
        x, y = points[i, 0] - points[anchor, 0], points[i, 1] - points[anchor, 1]
        if i - 1 > anchor and (role[i - 1] or x * x + y * y < farthest or not within(cone, x, y)):
            anchor, cone = i - 1, OPEN
            role[anchor] = role[anchor] or STATION
            x, y = points[i, 0] - points[anchor, 0], points[i, 1] - points[anchor, 1]
        cone, room = narrowed(cone, x, y, slack)
        farthest = x * x + y * y if room else np.inf


def _cheapest_path(source: Source, radius: float, profile: Profile, costs: Vectors, small: bool) -> _Path:
    offered, pace = candidates(source, radius, profile.paper.clip, small), drawing_pace(profile)
    count, corners = len(offered.table), pace if pace.corner_change else None
    ways = _Ways(
        cost=costs.by_error * offered.table[:, ERROR],
        before=np.zeros(count, np.int64),
        arrival=np.zeros((count if corners else 0, len(AT_REST))),
        taken=np.zeros(count, bool),
    )
    plain_if(small, _find_ways)(source, offered, radius, costs, corners, ways)
    opens = np.zeros(count, bool)
    opens[offered.offsets[:-1][source.opens]] = True
    return _Path(offered.table[ways.taken], opens[ways.taken])


@kernel
def _find_ways(
    source: Source, offered: Candidates, radius: float, costs: Vectors, corners: Pace | None, ways: _Ways
) -> None:
    """Fill in `ways`, whose costs start as those of the errors. With no `corners`, their code is not even compiled."""
    (points, role, opens, _), (table, offsets), (cost, before, arrival, taken) = source, offered, ways
    by_length, by_component, _, by_longer_side, unit, hedge = costs
    nearest = 0  # the latest candidate that is nearest to its station: a way from there needs no test
    for row in range(len(points)):
        for here in range(offsets[row], offsets[row + 1]):
            at_station, x, y = here == offsets[row], table[here, X], table[here, Y]
            best, before[here] = np.inf, nearest
            cone, room, farthest, back, end = OPEN, not (at_station & opens[row]), 0.0, row, here
            while room:
                for there in range(np.uint64(offsets[back]), np.uint64(end)):  # unsigned indices spare a test
                    dx, dy = table[there, X] - x, table[there, Y] - y
                    if not within(cone, dx, dy):
                        continue
                    moves, send = (dx != 0) | (dy != 0), sending_cost(abs(dx), abs(dy), by_component)
                    total = cost[there] + moves * (send + drawing_cost(abs(dx), abs(dy), by_length, by_longer_side))
                    if corners is not None and total < best:
                        glide = _as_glide(arrival[there])
                        seconds, after = onward(glide, -dx * unit, -dy * unit, corners) if moves else (0.0, glide)
                        total = total + hedge * seconds if hedge else cost[there] + moves * send + seconds
                    falls_short = dx * dx + dy * dy < farthest
                    if total >= best or (falls_short and _overshoots(points, back, row, x, y, dx, dy, radius)):
                        continue
                    best, before[here] = total, there
                    if corners is not None:
                        for field in range(len(after)):
                            arrival[here, field] = after[field]
                end = offsets[back]
                if ((role[back] == PINNED) & (end < here)) | (here - end > _LOOKBACK) | (back == 0):
                    break
                dx, dy = points[back, 0] - x, points[back, 1] - y
                cone, room = narrowed(cone, dx, dy, radius)
                farthest, back = max(farthest, dx * dx + dy * dy), back - 1
            cost[here] = 0.0 if at_station & (role[row] == PINNED) else cost[here] + best
            nearest = here if at_station else nearest

    taken[0], here = True, offsets[len(points) - 1]
    while here:
        taken[here], here = True, before[here]


def _overshoots(points: Floats, first: int, last: int, x: float, y: float, dx: float, dy: float, radius: float) -> bool:
    """Return whether a row after `first`, up to `last`, lies out of reach beyond the end of a segment from (x, y)."""
    for row in range(first + 1, last + 1):
        past_x, past_y = points[row, 0] - x - dx, points[row, 1] - y - dy
        if past_x * dx + past_y * dy >= 0 and past_x * past_x + past_y * past_y > radius * radius:
            return True
    return False


def _as_glide(fields: Floats) -> Glide:
    return Glide(fields[0], fields[1], fields[2], fields[3], fields[4], fields[5])
