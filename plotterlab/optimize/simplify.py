"""Simplifying on the device's lattice, as a shortest path.

Stations are set along each stroke. Every lattice point within the error radius of a station may become a
vertex, so the new line can cut inside one bend and swing outside the next: the whole width of the error band
is of use, where Douglas and Peucker's method keeps to its middle. Two such points may be joined if the segment
passes within the radius of every source vertex between their stations, which bounds the error both ways. The
edge costs the seconds that the machine takes to draw it, and a share of those that its bytes take on the wire.

Where the machine carries speed through corners, an edge's time depends on the edge before. Each point then remembers
how the best path so far arrives at it, and the motion model times each edge from there. That finds a quick path rather
than the quickest, and it often has more and gentler corners than the shortest.

From one point, the directions that pass all vertices so far form a cone, which narrows as the search looks
further ahead and ends it by closing.
"""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from firmware_sim.core.arrays import Bytes, Flags, Floats, Ints, offsets_of, spread
from firmware_sim.core.compiled import int64, is_small_job, kernel, plain_if
from firmware_sim.core.motion import AT_REST, Glide, Pace, onward
from firmware_sim.core.profile import Profile
from plotterlab.optimize.cones import OPEN, narrowed, within
from plotterlab.optimize.costs import Vectors, drawing_cost, drawing_pace, sending_cost
from plotterlab.optimize.indexing import nearest_lattice
from plotterlab.parallel import map_threads
from plotterlab.strokes.program import StrokeProgram

_CANDIDATES = 12  # for each station
_LOOKAHEAD = 64  # stations
_SPACING = 4.0  # of extra stations along a source segment, in radii
_SPACING_AT_SPEED = 8.0  # for a machine that keeps its speed through corners, where few edges can be pruned
_LONGEST_DIVIDED = 64  # radii; a longer source segment gets no extra stations
_EXTRA_STATIONS = 200_000  # the effort: a larger drawing gets them further apart
_PLAIN_VERTICES = 5000  # so few are not worth the compiler
# The line works while the pen does, so bytes cost time only where they fall behind. To charge this share of their time
# on the wire is enough to keep a machine that rounds its corners from outrunning the line.
_WIRE_SHARE = 0.3
_BATCH = 4096  # vertices for one thread at a time
_FREE, _STATION, _PINNED = 0, 1, 2


class _Run(NamedTuple):
    """Source vertices, of which the first and last are pinned, and what the search makes of each."""

    points: Floats
    nearest: Floats  # the nearest lattice point that the pen can reach
    role: Bytes
    opens: Flags  # a stroke begins here
    chosen: Floats  # the lattice point that stands for it
    used: Flags  # it is a vertex of the result


def simplified(
    program: StrokeProgram, pinned: Flags, radius: float, profile: Profile, number_base: int | None
) -> tuple[StrokeProgram, Floats]:
    """Return the strokes on the lattice, and each new vertex's distance from the source. Ends are only rounded."""
    pace, clip, line = drawing_pace(profile), profile.paper.clip, profile.line
    role = pinned * np.uint8(_PINNED)
    role[program.offsets[:-1]] = role[program.offsets[1:] - 1] = _PINNED
    mark_stations = plain_if(len(role) <= _PLAIN_VERTICES, _mark_stations)
    mark_stations(program.vertices, role, min(radius / 50, radius - 0.708))
    points, role, offsets = _with_extra_stations(program, role, radius, profile.motion.paces[True])
    nearest, box = nearest_lattice(points).clip(clip[:2], clip[2:]), np.array(clip, np.float64)
    opens = np.zeros(len(points), bool)
    opens[offsets[:-1]] = True
    cuts = _batch_ends(role)  # neighbouring batches share a vertex, so even one endless stroke uses all the cores
    search = plain_if(is_small_job(_search_work(role)), _cheapest_path)

    def cheapest(wire_share: float) -> tuple[Floats, Ints]:
        whole = _Run(points, nearest, role, opens, nearest.copy(), role == _PINNED)
        runs = [_Run._make(column[first : last + 1] for column in whole) for first, last in pairwise(cuts)]
        costs = Vectors.of(profile, number_base, wire_share)
        map_threads(lambda run: search(run, radius, box, costs, pace if pace.corner_change else None), runs)
        rows = np.flatnonzero(whole.used)
        rows = rows[opens[rows] | (np.diff(whole.chosen[rows], axis=0, prepend=np.nan) != 0).any(axis=1)]
        return whole.chosen[rows], rows

    vertices, rows = cheapest(_WIRE_SHARE)
    # A machine that sorts by pen stands idle until its queue is full, so a job that fits there pays for every byte.
    queue = line.run_ahead if line and line.hold_s else 0
    if len(rows) < 2 * queue and len((frugal := cheapest(1.0))[1]) + 2 * len(program) < queue:
        vertices, rows = frugal
    offsets = np.append(np.flatnonzero(opens[rows]), len(rows))
    return program.rebuilt(vertices, offsets, np.arange(len(program))), np.hypot(*(vertices - points[rows]).T)


def _with_extra_stations(program: StrokeProgram, role: Bytes, radius: float, pace: Pace) -> tuple[Floats, Bytes, Ints]:
    """Divide short segments, since the best place to turn is often between two source vertices.

    A stepper gains nothing from fewer vertices, and would only use the freedom to shave its corners.
    """
    step = np.diff(program.vertices, axis=0, append=program.vertices[-1:])
    length = np.hypot(*step.T)
    length[program.offsets[1:] - 1] = 0
    length[(length > _LONGEST_DIVIDED * radius) | (np.minimum(role, np.roll(role, -1)) != _STATION)] = 0
    if pace.chebyshev or not length.any():
        return program.vertices, role, program.offsets
    spacing = radius * (_SPACING_AT_SPEED if pace.corner_change else _SPACING)
    pieces = 1 + (length / max(spacing, length.sum() / _EXTRA_STATIONS)).astype(np.int64)
    firsts = offsets_of(pieces)
    source, rank = spread(pieces)
    fraction = rank / pieces[source]
    points = program.vertices[source] + fraction[:, None] * step[source]
    return points, np.where(fraction > 0, np.uint8(_STATION), role[source]), firsts[program.offsets]


def _search_work(role: Bytes) -> int:
    """Return the most that the search could cost in plain Python, as the size of a job that would take as long."""
    between_pins = np.diff(np.flatnonzero(role[role != _FREE] == _PINNED)) - 1
    edges = between_pins * np.minimum(between_pins, _LOOKAHEAD) * _CANDIDATES**2 // 2
    return int(3 * edges.sum() + 50 * len(role))


def _batch_ends(role: Bytes) -> list[int]:
    """Return pinned vertices about `_BATCH` apart. Where a stroke has none for that long, a station is pinned."""
    stations = np.flatnonzero(role)
    for row in range(_BATCH, len(role), _BATCH):
        if not (role[row : row + _BATCH] == _PINNED).any():
            role[stations[np.searchsorted(stations, row)]] = _PINNED
    pins = np.flatnonzero(role == _PINNED)
    return [*dict.fromkeys(pins[np.searchsorted(pins, range(0, len(role), _BATCH))].tolist()), len(role) - 1]


@kernel
def _mark_stations(points: Floats, role: Bytes, slack: float) -> None:
    """Mark as few vertices as keep all the others within `slack` of the line through them."""
    anchor, cone, farthest = 0, OPEN, 0.0
    for i in range(1, len(points)):
        x, y = points[i, 0] - points[anchor, 0], points[i, 1] - points[anchor, 1]
        if i - 1 > anchor and (role[i - 1] or x * x + y * y < farthest or not within(cone, x, y)):
            anchor, cone = i - 1, OPEN
            role[anchor] = max(role[anchor], _STATION)
            x, y = points[i, 0] - points[anchor, 0], points[i, 1] - points[anchor, 1]
        cone, room = narrowed(cone, x, y, slack)
        farthest = x * x + y * y if room else np.inf


def _list_candidates(out: Floats, x: float, y: float, radius: float, box: Floats) -> int:
    """Add the lattice points in the disc, or a ring at its rim, to the nearest one in `out[0]`. Return how many."""
    count = 1
    for k in range(25 if radius < 2 else _CANDIDATES - 1):
        if radius < 2:
            cx, cy = out[0, 0] + k % 5 - 2, out[0, 1] + k // 5 - 2
        else:
            angle = 2 * math.pi * k / (_CANDIDATES - 1)
            cx = np.rint(x + (radius - 0.5) * math.cos(angle))
            cy = np.rint(y + (radius - 0.5) * math.sin(angle))
        reachable = box[0] <= cx <= box[2] and box[1] <= cy <= box[3]
        fresh = count < _CANDIDATES and (cx != out[0, 0] or cy != out[0, 1])
        if reachable and fresh and (cx - x) ** 2 + (cy - y) ** 2 <= radius * radius:
            out[count, 0], out[count, 1] = cx, cy
            count += 1
    return count


def _overshoots(between: Floats, qx: float, qy: float, dx: float, dy: float, radius: float) -> bool:
    """Return whether a source vertex lies out of reach beyond the end (qx, qy) of a segment along (dx, dy)."""
    for k in range(len(between)):
        x, y = between[k, 0] - qx, between[k, 1] - qy
        if x * dx + y * dy >= 0 and x * x + y * y > radius * radius:
            return True
    return False


@kernel
def _cheapest_path(run: _Run, radius: float, box: Floats, costs: Vectors, corners: Pace | None) -> None:
    """Fill in the run's `chosen` and `used`. With no `corners`, the code for them is not even compiled."""
    points, nearest, role, opens, chosen, used = run
    by_length, by_component, by_error, by_longer_side, unit = costs
    row = np.empty(len(points), np.uint64)  # of each station
    stations = 0
    for i in range(len(points)):
        row[stations] = i
        stations += int64(role[i] != _FREE)
    spot = np.empty((stations, _CANDIDATES, 2))
    count = np.empty(stations, np.uint64)
    cost = np.empty((stations, _CANDIDATES))  # of the best way here, not counting this vertex's own error
    dearest = np.empty(stations)  # of a station's candidates
    source = np.empty((stations, _CANDIDATES), np.int64)
    if corners is not None:
        arrival = np.zeros((stations, _CANDIDATES, len(AT_REST)))  # the Glide of the best way here
    for s in range(stations):
        i = int64(row[s])
        spot[s, 0, 0], spot[s, 0, 1], dearest[s] = nearest[i, 0], nearest[i, 1], np.inf
        count[s] = 1 if role[i] == _PINNED else _list_candidates(spot[s], points[i, 0], points[i, 1], radius, box)
        for c in range(count[s]):
            cost[s, c], source[s, c] = np.inf, (s - 1) * _CANDIDATES

    for s in range(stations - 1):
        if role[row[s]] == _PINNED:
            cost[s, 0] = 0.0
        for c in range(np.uint64(0) if opens[row[s + 1]] else count[s]):
            px, py = spot[s, c, 0], spot[s, c, 1]
            error = math.sqrt((px - points[row[s], 0]) ** 2 + (py - points[row[s], 1]) ** 2)
            so_far = cost[s, c] + by_error * error
            if corners is not None:
                glide = _as_glide(arrival[s, c])
            cone, room, farthest, k = OPEN, so_far < np.inf, 0.0, row[s]
            for t in range(np.uint64(s + 1), np.uint64(min(s + _LOOKAHEAD, stations))):
                while room and k < row[t]:
                    x, y = points[k, 0] - px, points[k, 1] - py
                    cone, room = narrowed(cone, x, y, radius)
                    farthest, k = max(farthest, x * x + y * y), k + np.uint64(1)
                if not room:
                    break
                x, y = max(abs(points[k, 0] - px) - radius, 0), max(abs(points[k, 1] - py) - radius, 0)
                least = drawing_cost(x, y, by_length, by_longer_side) + sending_cost(x, y, by_component)
                if so_far + least * (x + y > 0) < dearest[t]:
                    worst = 0.0
                    for d in range(count[t]):
                        dx, dy = spot[t, d, 0] - px, spot[t, d, 1] - py
                        moves, send = (dx != 0) | (dy != 0), sending_cost(abs(dx), abs(dy), by_component)
                        total = so_far + moves * (send + drawing_cost(abs(dx), abs(dy), by_length, by_longer_side))
                        if within(cone, dx, dy) & (total < cost[t, d]):
                            if corners is not None:
                                seconds, after = onward(glide, dx * unit, dy * unit, corners) if moves else (0.0, glide)
                                total = so_far + moves * send + seconds
                            if total < cost[t, d] and not (
                                dx * dx + dy * dy < farthest
                                and _overshoots(points[row[s] : k], px + dx, py + dy, dx, dy, radius)
                            ):
                                cost[t, d], source[t, d] = total, s * _CANDIDATES + int64(c)
                                if corners is not None:
                                    for field in range(len(after)):
                                        arrival[t, d, field] = after[field]
                        worst = max(worst, cost[t, d])
                    dearest[t] = worst
                if role[k] == _PINNED:
                    break

    s, way = stations - 1, 0
    while s > 0:
        chosen[row[s], 0], chosen[row[s], 1], used[row[s]] = spot[s, way, 0], spot[s, way, 1], True
        s, way = divmod(source[s, way], _CANDIDATES)


def _as_glide(fields: Floats) -> Glide:
    return Glide(fields[0], fields[1], fields[2], fields[3], fields[4], fields[5])
