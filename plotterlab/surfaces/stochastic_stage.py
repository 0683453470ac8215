"""One stage of Schagen's (1982) model: the weights γ = C⁻¹z that take a process of mean 0 through its points.

C holds the correlations exp(−r²/2ρ²) between the points, whose places are (n, 2) arrays in a unit frame. For close
points or a long ρ it is nearly singular, so we add to its diagonal the least "jitter" that lets it be solved.

Solving costs n³, so the paper takes many points in groups. We cut the plane into boxes and solve each box with
the points around it. `stochastic_kernel` blends the groups where they overlap.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack
from scipy.spatial.distance import cdist

from firmware_sim.core.arrays import Floats, Ints, offsets_of
from plotterlab.parallel import map_threads
from plotterlab.surfaces.stochastic_kernel import END, ENDS_STAGE, FIRST

EXACT = 1e-5  # the misfit, as a share of the relief, that counts as passing through the points
MAX_ROUNDING = 1e-8  # the most that may be lost in summing γ·c, as a share of the relief
_ONE_GROUP = 1200  # points, up to which γ is solved for all at once
_BOX_POINTS = 120  # beyond that, the most points in a group's own box
_GROUP_POINTS = 360  # the points of a group, with those around its box
_JITTERS = (0.0, *(10.0**power for power in range(-15, 1)))


class Stage(NamedTuple):
    groups: Floats  # the tables that `stochastic_kernel` describes
    terms: Floats
    rho: float
    jitter: float  # the most that any group needed
    misfit: float  # the most by which the process misses a point
    noise: float  # the rounding error of a height


class _Group(NamedTuple):
    box: Floats
    overlap: float  # how far beyond its box the group fades out
    places: Floats
    gamma: Floats
    jitter: float


def solve(places: Floats, z: Floats, rho: float) -> Stage:
    """Return the process of mean 0 through these heights."""
    parts = [box for box, _ in boxes(places, _BOX_POINTS if len(z) > _ONE_GROUP else len(z))]
    groups = map_threads(lambda box: _solve_group(places, z, rho, box), parts)
    table = np.array([[*group.box, group.overlap, rho, 0, 0, 0] for group in groups])
    offsets = offsets_of([len(group.gamma) for group in groups])
    table[:, FIRST], table[:, END], table[-1, ENDS_STAGE] = offsets[:-1], offsets[1:], 1
    terms = np.concatenate([np.column_stack([group.places, group.gamma]) for group in groups])
    noise = max(rounding_error(group.gamma) for group in groups)
    misfit = max(group.jitter * np.abs(group.gamma).max() for group in groups)  # since Cγ = z − jitter·γ
    return Stage(table, terms, rho, max(group.jitter for group in groups), float(misfit) + noise, noise)


def _solve_group(places: Floats, z: Floats, rho: float, box: Floats) -> _Group:
    """Solve for the points in and around a box, with the least jitter that gives a γ small enough to be summed."""
    overlap = np.inf
    if len(z) > _ONE_GROUP:
        (x, y), (west, south, east, north) = places.T, box
        distance = np.maximum(np.maximum(west - x, x - east), np.maximum(south - y, y - north))
        reach = max(np.partition(distance, _GROUP_POINTS)[_GROUP_POINTS], 1e-12)
        members = distance <= reach * (1 + 1e-6)
        places, z, overlap = places[members], z[members], reach / 2
    for factor, jitter in cholesky_factors(places, rho):
        gamma = lapack.dpotrs(factor, z, lower=True)[0]
        if rounding_error(gamma) <= MAX_ROUNDING or jitter == _JITTERS[-1]:
            break
    return _Group(box, overlap, places, gamma, jitter)


def boxes(places: Floats, most: int) -> Iterator[tuple[Floats, Ints]]:
    """Cut the whole plane at medians. Yield each box (west, south, east, north), and the points in it."""
    pending = [(np.array([-np.inf, -np.inf, np.inf, np.inf]), np.arange(len(places)))]
    while pending:
        box, members = pending.pop()
        if len(members) <= most:
            yield box, members
            continue
        width, depth = np.ptp(places[members], axis=0)
        axis = int(depth > 1.001 * width)
        members = members[np.argsort(places[members, axis], kind="stable")]
        half, low, high = len(members) // 2, box.copy(), box.copy()
        low[2 + axis] = high[axis] = places[members[half - 1 : half + 1], axis].mean()
        pending += [(high, members[half:]), (low, members[:half])]


def cholesky_factors(places: Floats, rho: float) -> Iterator[tuple[Floats, float]]:
    """Yield the Cholesky factor of C + jitter·I and the jitter, for each jitter that has one, from the least."""
    exponent = cdist(places, places, "sqeuclidean") / (-2 * rho * rho)
    correlation = np.exp(np.maximum(exponent, -100.0, out=exponent), out=exponent)  # subnormals are slow
    for jitter in _JITTERS:
        np.fill_diagonal(correlation, 1 + jitter)
        factor, failed = lapack.dpotrf(correlation.T, lower=True, clean=False)
        if not failed:
            yield factor, jitter


def rounding_error(gamma: Floats) -> float:
    """Return about how much is lost in summing γ·c."""
    return float(np.finfo(float).eps * np.linalg.norm(gamma))
