"""Schagen's (1982) two ways to estimate a stage's mean μ and correlation distance ρ from its points.

A single stage, or a trend, takes the μ and ρ that make its heights most likely. For a given ρ the best μ and
variance have closed forms, so only ρ is searched for. Short-range residuals take their ρ from how much nearest
neighbours differ.

Our departures: the likelihood of many points is a product over blocks, and a ρ so long that the surface could no
longer pass through the points is ruled out.
"""

import functools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack
from scipy.spatial import KDTree

from firmware_sim.core.arrays import Floats
from plotterlab.surfaces.stochastic_stage import EXACT, MAX_ROUNDING, boxes, cholesky_factors, rounding_error

_ONE_BLOCK = 500  # points, up to which the likelihood is exact
_BLOCK_POINTS = 250  # beyond that, the most in a block
_SHORTEST, _LONGEST = 1e-8, 2.0  # ρ, in the unit frame
_RUNGS = 32  # values of ρ that can be tried, to each doubling


class Estimate(NamedTuple):
    mean: float
    rho: float


class _Likelihood(NamedTuple):
    log: float  # at its best over the variance; −∞ for a ρ that is ruled out
    mean: float  # the μ that was given, or else the best


def most_likely(places: Floats, z: Floats, mean: float | None, rho: float | None) -> Estimate:
    """Estimate whichever of μ and ρ is not given, by maximum likelihood."""
    most = _ONE_BLOCK if len(z) <= _ONE_BLOCK else _BLOCK_POINTS
    blocks = [(places[members], z[members]) for _, members in boxes(places, most)]
    likelihood = functools.cache(lambda rho: _likelihood(blocks, rho, mean))
    if rho is None:
        gaps = KDTree(places).query(places, [2])[0]
        start = float(np.clip(np.median(gaps), _SHORTEST, _LONGEST))
        if not np.ptp(z):
            return Estimate(float(z[0]) if mean is None else mean, start)
        rho = _climb(lambda rho: likelihood(rho).log, start, min(start, max(gaps.min() / 3, _SHORTEST)))
    return Estimate(likelihood(rho).mean if mean is None else mean, rho)


def _climb(score: Callable[[float], float], start: float, shortest: float) -> float:
    """Return the ρ near `start` that scores best, by strides that halve whenever neither way is better.

    Only the rungs of a fixed ladder are tried, so that rounding in the data seldom changes the answer.
    """

    def score_at(rung: int) -> float:
        rho = start * 2 ** (rung / _RUNGS)
        return score(rho) if shortest <= rho <= _LONGEST else -math.inf

    rung, stride = 0, _RUNGS
    while score_at(rung) == -math.inf and start * 2 ** (rung / _RUNGS - 1) >= shortest:
        rung -= _RUNGS
    while stride:
        if score_at(rung + stride) > score_at(rung) + 1e-6:
            rung += stride
        elif score_at(rung - stride) > score_at(rung) + 1e-6:
            rung -= stride
        else:
            stride //= 2
    return start * 2 ** (rung / _RUNGS)


def _likelihood(blocks: list[tuple[Floats, Floats]], rho: float, mean: float | None) -> _Likelihood:
    """Return how likely the heights are for this ρ. Each block holds places and heights.

    The best μ is ΣC⁻¹z / ΣC⁻¹1, and the best variance is (z − μ)·γ / n.
    """
    solved = []
    for places, z in blocks:
        factor, jitter = next(cholesky_factors(places, rho))
        for_z, for_ones = lapack.dpotrs(factor, np.column_stack([z, np.ones(len(z))]), lower=True)[0].T
        solved.append((z, for_z, for_ones, np.full(len(z), jitter), np.log(factor.diagonal())))
    z, for_z, for_ones, jitters, log_pivots = map(np.concatenate, zip(*solved, strict=True))
    mean = float(for_z.sum() / for_ones.sum()) if mean is None else mean
    gamma = for_z - mean * for_ones
    variance = (z - mean) @ gamma / len(z)
    misses_points = np.abs(jitters * gamma).max() > EXACT / 10
    if misses_points or rounding_error(gamma) > MAX_ROUNDING * len(blocks) ** 0.5 or not variance > 0:
        return _Likelihood(-math.inf, float(z.mean()))
    return _Likelihood(float(-len(z) / 2 * math.log(variance) - log_pivots.sum()), mean)


def rho_from_neighbours(places: Floats, z: Floats) -> float:
    """Return the ρ at which nearest neighbours would differ, in the mean square, by as much as they do."""
    gaps, nearest = (column[:, 0] for column in KDTree(places).query(places, [2]))
    observed = np.mean((z - z[nearest]) ** 2) / (2 * np.mean(z * z) or 1.0)
    ladder = max(float(np.median(gaps)), _SHORTEST) * 2 ** (np.arange(-16, 17) / 8)
    expected = np.array([np.mean(-np.expm1(-0.5 * (gaps / rho) ** 2)) for rho in ladder])
    return float(ladder[np.abs(expected - observed).argmin()])
