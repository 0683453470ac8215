"""Finding where strokes touch or cross, through a grid of square cells."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from firmware_sim.core.arrays import Flags, Floats, Ints, ranges, spread
from plotterlab.optimize.indexing import nearest_lattice

# The effort is counted in work, so that the result is the same on every computer.
_MOST_PIECES = 300_000  # a longer drawing gets larger cells
_LEAST_CELL = 8.0  # device units
_CROWD = 200  # segments in one cell; more than this is a tangle that is left alone
_BATCH = 4000  # entries of the grid whose pairs are tested at a time
_ON_VERTEX = 1e-6  # device units: a contact this near a vertex is at the vertex

Points = NDArray[np.complex128]


class Contacts(NamedTuple):
    """Pairs of places along the strokes that round to one lattice point.

    A place is a vertex's row, plus the share of the way from there to the next vertex.
    """

    one: Floats
    other: Floats


def contacts(vertices: Floats, rows: Ints, wanted: Flags, kind: Ints, reach: float, most_pairs: int) -> Contacts:
    """Return where the `wanted` segments meet others of their `kind`, at least within `reach` of their own ends.

    A segment runs from its row of `vertices` to the next. If more than `most_pairs` would have to be tested, the most
    crowded places are left out.
    """
    points = np.ascontiguousarray(vertices).view(np.complex128).ravel()
    start, step = points[rows], points[rows + 1] - points[rows]
    middle, length = start + step / 2, abs(step)
    wholly = wanted & (length <= 2 * reach)
    found = [np.empty((0, 2))]
    for a, b in _sharing_a_cell(start, step, wanted, reach, most_pairs):
        unseen = (a < b) | ~wholly[b]  # or else it is found from the other side
        a, b = np.minimum(a, b)[unseen], np.maximum(a, b)[unseen]
        may_meet = abs(middle[a] - middle[b]) <= (length[a] + length[b]) / 2 + 1.5
        a, b = np.divmod(np.unique(a[may_meet] * len(rows) + b[may_meet]), len(rows))
        kept = (kind[a] == kind[b]) & (rows[b] - rows[a] > 1)
        a, b = a[kept], b[kept]
        for along_a, along_b, pairs in _meetings(start[a], step[a], start[b], step[b]):
            places = _place(rows[a[pairs]], along_a, step[a[pairs]]), _place(rows[b[pairs]], along_b, step[b[pairs]])
            found.append(np.column_stack(places))
    return Contacts(*np.unique(np.concatenate(found), axis=0).T)


def _sharing_a_cell(
    start: Points, step: Points, wanted: Flags, reach: float, most_pairs: int
) -> Iterator[tuple[Ints, Ints]]:
    """Cut the segments into pieces no larger than a cell. Yield the pairs of segments whose pieces share one."""
    cell = max(reach / 3, _LEAST_CELL, abs(step).sum() / _MOST_PIECES)
    counts = 1 + (abs(step) / (cell - 2)).astype(np.int64)
    segment, rank = spread(counts)
    piece = (step / counts)[segment]
    asks = wanted[segment] & (np.minimum(rank, counts[segment] - 1 - rank) * abs(piece) <= reach)
    middle = start[segment] + (rank + 0.5) * piece
    corners = [
        (((middle.real + across * (abs(piece.real) + 1)) // cell).astype(np.int64) << 32)
        + ((middle.imag + up * (abs(piece.imag) + 1)) // cell).astype(np.int64)
        for across in (-0.5, 0.5)
        for up in (-0.5, 0.5)
    ]
    keys = np.sort(np.column_stack(corners))
    fresh = np.diff(keys, prepend=keys[:, :1] - 1) != 0
    key, owner = keys[fresh], np.nonzero(fresh)[0]
    order = np.argsort(key, kind="stable")
    key, segment, askers = key[order], segment[owner[order]], np.flatnonzero(asks[owner[order]])
    low = np.searchsorted(key, key[askers])
    sizes = np.searchsorted(key, key[askers], "right") - low
    crowds = np.bincount(sizes, sizes, _CROWD + 1)[: _CROWD + 1]
    sizes[sizes >= np.searchsorted(np.cumsum(crowds), most_pairs, "right")] = 0
    for first in range(0, len(askers), _BATCH):
        some = slice(first, first + _BATCH)
        yield np.repeat(segment[askers[some]], sizes[some]), segment[ranges(low[some], sizes[some])]


def _meetings(a: Points, da: Points, b: Points, db: Points) -> Iterator[tuple[Floats, Floats, Ints]]:
    """Yield the shares along both segments at which pairs meet, and which pairs: first by an end, then by crossing."""
    apart = np.ones(len(a), bool)
    for end in (0.0, 1.0):
        for swapped, (tip, host, along) in enumerate([(a + end * da, b, db), (b + end * db, a, da)]):
            share = ((tip - host) / along).real.clip(0, 1)
            foot = host + share * along
            pairs = np.flatnonzero(abs(foot - tip) < 1.5)
            pairs = pairs[_lattice(foot[pairs]) == _lattice(tip[pairs])]
            apart[pairs] = False
            shares = np.full(len(pairs), end), share[pairs]
            yield shares[swapped], shares[1 - swapped], pairs
    with np.errstate(all="ignore"):
        along_a, along_b = (((b - a).conj() * each).imag / (da.conj() * db).imag for each in (db, da))
    pairs = np.flatnonzero(apart & (abs(along_a - 0.5) < 0.5) & (abs(along_b - 0.5) < 0.5))
    yield along_a[pairs], along_b[pairs], pairs


def _lattice(points: Points) -> Points:
    return nearest_lattice(points.view(np.float64)).view(np.complex128)


def _place(rows: Ints, share: Floats, step: Points) -> Floats:
    at_vertex = abs(share - np.rint(share)) * abs(step) < _ON_VERTEX
    return np.where(at_vertex, np.rint(share), share) + rows
