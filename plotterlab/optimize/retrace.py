"""Going back over a short piece of ink, where that is quicker than lifting the pen.

A tick on a frame, the bar of a T and the arms of a cross each cost a lift, since they end where nothing else does. To
draw such a piece out and back makes both its ends even, in the sense of `join`, and so saves one trail. This is the
postman's problem (Edmonds and Johnson, 1973), solved greedily:

1. From each end of a trail, find the first places where it touches or crosses ink. These and the ends are nodes.
2. List the short paths that lead from one end to another, and take the quickest first.
3. Keep a path if the trails that it touches can then be drawn with fewer lifts.

Trails are cut only at the contacts that were of use, and `join` then puts the pieces together again. No piece is drawn
more than twice, and the ink lies exactly where it did.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from firmware_sim.core.arrays import Flags, Floats, Ints, offsets_of, ranges
from firmware_sim.core.polylines import Polylines
from firmware_sim.core.profile import Profile
from plotterlab.optimize.contacts import contacts
from plotterlab.optimize.indexing import kinds, lattice_nodes
from plotterlab.strokes.program import StrokeProgram

_PAIRS, _PAIRS_EACH = 600_000, 40  # of segments, to test for contact: for any drawing, and for each of its trails
_CONTACTS_EACH = 2  # from each end of a trail
_MOST_EDGES = 3  # in one path
_MOST_WAYS = 6  # that are tried from one node; to go to and fro through a busier one would make a blot


class _Graph(NamedTuple):
    """Trails with a vertex at each contact. Edge i is the piece from stop i to stop i + 1, if both are on one trail."""

    lines: Polylines
    pinned: Flags
    stops: Ints  # the rows of all ends and contacts
    node: Ints  # of each stop
    trail: Ints  # of each stop


class _Path(NamedTuple):
    seconds: float
    length: float
    nodes: tuple[int, ...]
    edges: tuple[int, ...]


def retraced(
    trails: StrokeProgram, pinned: Flags, profile: Profile, radius: float, longest: float
) -> tuple[StrokeProgram, Flags] | None:
    """Return pieces that make fewer trails, with their pinned vertices, or None if no lift can be saved.

    Lengths are in device units. `radius` is the simplifier's, and `longest` is the most ink to go over at a time.
    """
    graph = _graph(trails, pinned, longest)
    if graph is None:
        return None
    is_end = np.isin(graph.stops, [graph.lines.first, graph.lines.last])
    odd = set(np.flatnonzero(np.bincount(graph.node[is_end]) % 2).tolist())
    paths = sorted(_short_paths(graph, odd, profile, radius, longest))
    nodes, edges = _chosen(graph, odd, paths)
    if not nodes:
        return None
    cut = is_end | np.isin(graph.node, nodes)
    stops, trail = graph.stops[cut], graph.trail[cut]
    onward = np.append(trail[1:] == trail[:-1], False)
    opens = onward | (graph.lines.sizes[trail] == 1)
    again = np.array(edges, np.int64)
    firsts = np.append(stops[opens], graph.stops[again])
    lasts = np.append(np.where(onward, np.roll(stops, -1), stops)[opens], graph.stops[again + 1])
    rows, parents = ranges(firsts, lasts - firsts + 1), np.append(trail[opens], graph.trail[again])
    return trails.rebuilt(graph.lines.vertices[rows], offsets_of(lasts - firsts + 1), parents), graph.pinned[rows]


def _graph(trails: StrokeProgram, pinned: Flags, longest: float) -> _Graph | None:
    lines = Polylines.within(trails)
    vertices, along, kind = lines.vertices, lines.distances(), kinds(trails)
    trail = np.repeat(np.arange(len(trails)), lines.sizes)
    rows = np.flatnonzero((np.diff(trail) == 0) & (np.diff(along) > 0) & ~trails.exact[trail[1:]])
    owner = trail[rows]
    to_end = np.minimum(along[rows] - along[lines.first[owner]], along[lines.last[owner]] - along[rows + 1])
    near_end = (to_end < longest) & ~lines.closed[owner]
    if not near_end.any():
        return None
    effort = _PAIRS + _PAIRS_EACH * len(trails)
    cuts = _first_contacts(lines, along, np.array(contacts(vertices, rows, near_end, kind[owner], longest, effort)))
    if not len(cuts):
        return None
    cuts = np.concatenate([cuts, lines.first, lines.last])
    between = np.unique(cuts[cuts % 1 > 0])
    places = np.insert(np.arange(float(len(vertices))), between.astype(np.int64) + 1, between)
    before = places.astype(np.int64)
    share = (places - before)[:, None]
    points = vertices[before] + share * (vertices[np.minimum(before + 1, len(vertices) - 1)] - vertices[before])
    stops = np.unique(np.searchsorted(places, cuts))
    on_trail = trail[before[stops]]
    return _Graph(
        lines=Polylines(points, np.searchsorted(places, lines.offsets)),
        pinned=pinned[before] & (places == before),
        stops=stops,
        node=lattice_nodes(points[stops], kind[on_trail]),
        trail=on_trail,
    )


def _first_contacts(lines: Polylines, along: Floats, places: Floats) -> Floats:
    """Return both places of the first few contacts from each end of each open trail. A contact is a column."""
    distance = np.interp(places, np.arange(len(along)), along)
    trail = np.searchsorted(lines.offsets, places, "right") - 1
    # A trail that is finely divided rounds to the same lattice point as itself, which is no contact.
    real = (abs(distance[0] - distance[1]) > 3) | (trail[0] != trail[1])
    side, contact = np.nonzero(real & ~lines.closed[trail])
    order = np.argsort(places[side, contact], kind="stable")
    trails, contact = trail[side, contact][order], contact[order]
    before = np.arange(len(trails)) - np.searchsorted(trails, trails)
    after = np.searchsorted(trails, trails, "right") - 1 - np.arange(len(trails))
    return places[:, contact[np.minimum(before, after) < _CONTACTS_EACH]].ravel()


def _edge_costs(graph: _Graph, profile: Profile, radius: float) -> tuple[Floats, Floats]:
    """Return each edge's length, and the time that it should take once it has been simplified."""
    step = np.diff(graph.lines.vertices.view(np.complex128).ravel(), prepend=0)
    turned = np.cumsum(abs(np.angle(step * np.roll(step, 1).conj())))
    first, last = graph.stops[:-1], graph.stops[1:]
    length = np.diff(graph.lines.distances()[graph.stops])
    chords = np.sqrt((turned[last] - turned[first + 1]) * length / (16 * radius))  # of an arc, within the band
    vectors = np.minimum(1 + chords, last - first)
    each = length / vectors * profile.unit_mm
    return length, vectors * profile.motion.seconds_each(each, 0 * each, True)


def _short_paths(graph: _Graph, odd: set[int], profile: Profile, radius: float, longest: float) -> Iterator[_Path]:
    """Yield each path between two odd nodes that is short enough not to show, and quicker than a lift."""
    lift = profile.motion.pen_up_s + profile.motion.pen_down_s
    lengths, seconds = _edge_costs(graph, profile, radius)
    usable = np.flatnonzero((np.diff(graph.trail) == 0) & (lengths <= longest) & (seconds < lift))
    ways = defaultdict(list)
    columns = (usable, graph.node[usable], graph.node[usable + 1], seconds[usable], lengths[usable])
    for edge, one, other, time, length in zip(*(column.tolist() for column in columns), strict=True):
        ways[one].append((edge, other, time, length))
        ways[other].append((edge, one, time, length))

    unfinished = [_Path(0.0, 0.0, (node,), ()) for node in odd & ways.keys()]
    while unfinished:
        so_far, distance, nodes, edges = unfinished.pop()
        for edge, node, time, length in ways[nodes[-1]][:_MOST_WAYS]:
            if node in nodes or so_far + time >= lift or distance + length > longest:
                continue
            path = _Path(so_far + time, distance + length, (*nodes, node), (*edges, edge))
            if node in odd:
                if node > nodes[0]:
                    yield path
            elif len(path.edges) < _MOST_EDGES:
                unfinished.append(path)


def _chosen(graph: _Graph, odd: set[int], paths: list[_Path]) -> tuple[list[int], list[int]]:
    """Return the nodes at which to cut the trails, and the edges to draw again."""
    trails_at = defaultdict(list)
    for node, trail in zip(graph.node.tolist(), graph.trail.tolist(), strict=True):
        trails_at[node].append(trail)
    # Connected trails form a part, which is known by one of them. A part needs a trail for each pair of its odd nodes.
    leader, pairs = list(range(graph.lines.line_count)), (~graph.lines.closed).astype(int).tolist()

    def part_of(trail: int) -> int:
        while leader[trail] != trail:
            leader[trail] = leader[leader[trail]]
            trail = leader[trail]
        return trail

    def connect(nodes: tuple[int, ...], pairs_closed: int) -> bool:
        """Connect all that meets at `nodes`, if that saves a trail."""
        parts = {part_of(trail) for node in nodes for trail in trails_at[node]}
        left = sum(pairs[part] for part in parts) - pairs_closed
        if max(left, 1) >= sum(max(pairs[part], 1) for part in parts):
            return False
        head = min(parts)
        for part in parts:
            leader[part] = head
        pairs[head] = left
        return True

    cuts = [node for node, trails in trails_at.items() if len(trails) > 1 and connect((node,), 0)]  # loops are free
    again: set[int] = set()
    unpaired = set(odd)
    for _, _, nodes, edges in paths:
        if nodes[0] in unpaired and nodes[-1] in unpaired and connect(nodes, 1):
            unpaired -= {nodes[0], nodes[-1]}
            cuts += nodes
            again ^= set(edges)  # to draw an edge three times would change no node from odd to even
    return cuts, sorted(again)
