"""One stationary process: estimating μ and ρ, and solving for γ. Places are (n, 2), in a unit frame."""

import functools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from firmware_sim.core.arrays import Floats, Ints
from plotterlab.parallel import map_threads
from plotterlab.surfaces.stochastic_kernel import END, ENDS_STAGE, FIRST

EXACT = 1e-5  # the misfit, as a share of the relief, that counts as passing through the points
_ONE_GROUP = 1200  # points, up to which γ is solved for all at once
_BOX, _GROUP = 120, 360  # beyond that: the most points in a group's own box, and all that it takes in
_BLOCK = 500, 250  # the likelihood is exact up to the first; beyond it, a product over blocks of the second
_JITTERS = (0.0, *(10.0**power for power in range(-15, 1)))
_ROUNDING = 1e-8  # the most that may be lost in summing γ·c, as a share of the relief
_RUNGS = 32  # values of ρ that can be tried, to each doubling
_RHO_RANGE = 1e-8, 2.0


class Stage(NamedTuple):
    groups: Floats
    terms: Floats
    rho: float
    jitter: float
    misfit: float
    noise: float  # the rounding error of a height


def boxes(places: Floats, most: int) -> Iterator[tuple[Floats, Ints]]:
    """The whole plane cut at medians into boxes (west, south, east, north), with the points in each."""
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


def _factors(places: Floats, rho: float) -> Iterator[tuple[Floats, float]]:
    """The Cholesky factor of C + jitter·I, for each jitter that has one, from the least."""
    exponent = cdist(places, places, "sqeuclidean") / (-2 * rho * rho)
    correlation = np.exp(np.maximum(exponent, -100.0, out=exponent), out=exponent)  # subnormals are slow
    for jitter in _JITTERS:
        np.fill_diagonal(correlation, 1 + jitter)
        factor, failed = lapack.dpotrf(correlation.T, lower=True, clean=False)
        if not failed:
            yield factor, jitter


def _rounding(gamma: Floats) -> float:
    return float(np.finfo(float).eps * np.linalg.norm(gamma))


def _solve(places: Floats, z: Floats, rho: float) -> tuple[Floats, float]:
    """γ = C⁻¹z, with the least jitter that gives a γ small enough to be summed."""
    for factor, jitter in _factors(places, rho):
        gamma = lapack.dpotrs(factor, z, lower=True)[0]
        if _rounding(gamma) <= _ROUNDING or jitter == _JITTERS[-1]:
            break
    return gamma, jitter


def solve(places: Floats, z: Floats, rho: float) -> Stage:
    """The process of mean 0 through these heights, in groups if there are many."""

    def group(box: Floats) -> tuple[Floats, Floats, float]:
        members, overlap = np.arange(len(z)), np.inf
        if len(z) > _ONE_GROUP:
            x, y = places.T
            distance = np.maximum(np.maximum(box[0] - x, x - box[2]), np.maximum(box[1] - y, y - box[3]))
            reach = max(np.partition(distance, _GROUP)[_GROUP], 1e-12)
            members, overlap = np.flatnonzero(distance <= reach * (1 + 1e-6)), reach / 2
        gamma, jitter = _solve(places[members], z[members], rho)
        return np.array([*box, overlap, rho, 0, 0, 0]), np.column_stack([places[members], gamma]), jitter

    parts = [box for box, _ in boxes(places, _BOX if len(z) > _ONE_GROUP else len(z))]
    rows, terms, jitters = zip(*map_threads(group, parts), strict=True)
    groups, counts = np.array(rows), [len(each) for each in terms]
    groups[:, END] = np.cumsum(counts)
    groups[:, FIRST], groups[-1, ENDS_STAGE] = groups[:, END] - counts, 1
    noise = max(_rounding(each[:, 2]) for each in terms)
    misfit = max(jitter * np.abs(each[:, 2]).max() for each, jitter in zip(terms, jitters, strict=True))
    return Stage(groups, np.concatenate(terms), rho, max(jitters), float(misfit) + noise, noise)


def _likelihood(blocks: list[tuple[Floats, Floats]], rho: float, mean: float | None) -> tuple[float, float]:
    """The log likelihood at its best over the variance (and μ, unless given), and μ.

    It is −∞ for a ρ so long that the surface could no longer pass through the points.
    """
    solved = []
    for places, z in blocks:
        factor, jitter = next(_factors(places, rho))
        both = lapack.dpotrs(factor, np.column_stack([z, np.ones(len(z))]), lower=True)[0]
        solved.append((z, *both.T, np.full(len(z), jitter), np.log(factor.diagonal())))
    z, for_z, for_one, jitters, log_pivots = map(np.concatenate, zip(*solved, strict=True))
    mean = float(for_z.sum() / for_one.sum()) if mean is None else mean
    gamma = for_z - mean * for_one
    variance = (z - mean) @ gamma / len(z)
    too_long = np.abs(jitters * gamma).max() > EXACT / 10 or _rounding(gamma) > _ROUNDING * len(blocks) ** 0.5
    if too_long or not variance > 0:
        return -math.inf, float(z.mean())
    return float(-len(z) / 2 * math.log(variance) - log_pivots.sum()), mean


def most_likely(places: Floats, z: Floats, mean: float | None, rho: float | None) -> tuple[float, float]:
    """Whichever of μ and ρ are not given, by maximum likelihood."""
    most = _BLOCK[0] if len(z) <= _BLOCK[0] else _BLOCK[1]
    blocks = [(places[members], z[members]) for _, members in boxes(places, most)]
    if rho is not None:
        return _likelihood(blocks, rho, mean)[1] if mean is None else mean, rho
    gaps = KDTree(places).query(places, [2])[0]
    start = float(np.clip(np.median(gaps), *_RHO_RANGE))
    if not np.ptp(z):
        return float(z[0]) if mean is None else mean, start
    shortest = min(start, max(gaps.min() / 3, _RHO_RANGE[0]))

    @functools.cache
    def score(rung: int) -> tuple[float, float]:
        rho = start * 2 ** (rung / _RUNGS)
        return _likelihood(blocks, rho, mean) if shortest <= rho <= _RHO_RANGE[1] else (-math.inf, 0.0)

    rung, stride = 0, _RUNGS
    while score(rung)[0] == -math.inf and start * 2 ** (rung / _RUNGS - 1) >= shortest:
        rung -= _RUNGS
    while stride:  # climb a fixed ladder, so that rounding in the data seldom changes the answer
        better = (near for near in (rung + stride, rung - stride) if score(near)[0] > score(rung)[0] + 1e-6)
        rung, stride = next(((near, stride) for near in better), (rung, stride // 2))
    return score(rung)[1] if mean is None else mean, start * 2 ** (rung / _RUNGS)


def rho_from_neighbours(places: Floats, z: Floats) -> float:
    """The ρ at which nearest neighbours would differ, in the mean square, by as much as they do."""
    gaps, nearest = (column[:, 0] for column in KDTree(places).query(places, [2]))
    observed = np.mean((z - z[nearest]) ** 2) / (2 * np.mean(z * z) or 1.0)
    ladder = max(float(np.median(gaps)), _RHO_RANGE[0]) * 2 ** (np.arange(-16, 17) / 8)
    expected = np.array([np.mean(-np.expm1(-0.5 * (gaps / rho) ** 2)) for rho in ladder])
    return float(ladder[np.abs(expected - observed).argmin()])
