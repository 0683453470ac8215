"""Interpolation by a stochastic process (Schagen 1982).

f = μ + γ·c, where c holds the correlations exp(−r²/2ρ²) with the points, and γ = C⁻¹(z − μ). It passes through
every point and tends to μ far from them. The two-stage model adds a long-range trend, fitted to the means of
clusters, to a short-range process through what is left. Our departures:

- C is nearly singular for close points or a long ρ. It gets the least jitter that serves, `misfit` says what
  that cost, and a ρ that we estimate is never so long that the surface misses the points.
- The paper's groups for large n share one sum, which then misses the points. Ours overlap and are blended.
- The short ρ comes from all nearest-neighbour pairs together, and is cut if close pairs throw up false peaks.
- Unless told, we take two stages when the most likely single ρ is too short to bridge the gaps between points.
"""

import math
from dataclasses import dataclass
from functools import partial
from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import ConvexHull

from firmware_sim.core.arrays import Floats
from plotterlab.errors import InputError, warn
from plotterlab.fields.values import Points
from plotterlab.parallel import map_threads
from plotterlab.surfaces.stochastic_estimates import most_likely, rho_from_neighbours
from plotterlab.surfaces.stochastic_kernel import END, FIRST, cluster, expand_all
from plotterlab.surfaces.stochastic_stage import EXACT, Stage, solve
from plotterlab.surfaces.surface import Frame, Surface, check_number, evaluate

Model = Literal["auto", "single", "two-stage", "trend"]
_BRIDGES = 0.75  # a single ρ of this many spacings or more needs no trend
_CLUSTER = 2.3  # the default size of a cluster, in spacings
_OVERSHOOT = 0.1  # of the relief: how far the residuals' surface may go beyond the residuals
_CUTS = 24  # the most times that an estimated ρ is shortened


@dataclass(frozen=True, eq=False)
class Process:
    """A fitted model in a unit frame, with heights less μ and over the relief."""

    frame: Frame
    relief: float
    groups: Floats
    terms: Floats
    noise: float  # the rounding error of a height

    def expand(self, places: Floats) -> Floats:
        """Return, for each place, the height, and its derivatives by x, y, xx, xy and yy."""
        return evaluate(lambda x, y: expand_all(self.groups, self.terms, np.column_stack([x, y])), *places.T)


@dataclass(frozen=True, eq=False)
class StochasticProcess(Surface):
    """Schagen's surface through scattered points. It is defined everywhere."""

    mean: float  # μ
    rho: float | None  # of the process that passes through the points; None for the trend alone
    trend_rho: float | None  # None for a single stage
    jitter: float  # the most that was added to the diagonal of C
    misfit: float  # the most by which the last stage misses what it was fitted to
    _process: Process

    @classmethod
    def fit(
        cls,
        x: ArrayLike,
        y: ArrayLike,
        z: ArrayLike,
        *,
        model: Model = "auto",
        mean: float | None = None,
        rho: float | None = None,
        trend_rho: float | None = None,
        cluster: float | None = None,
    ) -> "StochasticProcess":
        """Whatever is None is estimated. `cluster` is the farthest that two points of a cluster lie apart."""
        model = _checked_model(model, mean, rho, trend_rho, cluster)
        points = Points.of(x, y, z)
        frame, datum, relief = Frame.around(points), points.z.mean(), float(np.ptp(points.z)) or 1.0
        places, heights = frame.inward(points.x, points.y), (points.z - datum) / relief
        mu = None if mean is None else (mean - datum) / relief
        short, long, size = (
            None if length is None else float(np.clip(length / frame.size, 1e-9, 1e9))
            for length in (rho, trend_rho, cluster)
        )
        if model in ("auto", "single"):
            likely = most_likely(places, heights, mu, short)
            if model == "auto":
                model = "single" if len(heights) < 20 or likely.rho >= _BRIDGES * _spacing(places) else "two-stage"
        if model == "single":
            mu, stages = likely.mean, [_through(places, heights - likely.mean, likely.rho, fixed=rho is not None)]
        else:
            mu, stages = _trend(places, heights, mu, long, size)
        if model == "two-stage":
            residuals = heights - mu - _joined(frame, relief, stages).expand(places)[:, 0]
            stages.append(_residual_stage(places, residuals, short))
        jitter, misfit = max(stage.jitter for stage in stages), stages[-1].misfit
        if misfit > EXACT:
            warn(f"the surface misses the points by up to {misfit * relief:.3g}; a shorter rho would fit them")
        return cls(
            mean=float(datum + mu * relief) if mean is None else mean,
            rho=None if model == "trend" else stages[-1].rho * frame.size,
            trend_rho=None if model == "single" else stages[0].rho * frame.size,
            jitter=jitter,
            misfit=misfit * relief,
            _process=_joined(frame, relief, stages),
        )

    def derivatives(self, x: ArrayLike, y: ArrayLike) -> Floats:
        """Return ∂f/∂x, ∂f/∂y, ∂²f/∂x², ∂²f/∂x∂y and ∂²f/∂y², along a new first axis."""
        scale = self._process.relief / self._process.frame.size ** np.array([1, 1, 2, 2, 2])
        return np.moveaxis(evaluate(self._expand, x, y)[..., 1:] * scale, -1, 0)

    def _heights(self, x: Floats, y: Floats) -> Floats:
        return self.mean + self._process.relief * self._expand(x, y)[:, 0]

    def _expand(self, x: Floats, y: Floats) -> Floats:
        return expand_all(self._process.groups, self._process.terms, self._process.frame.inward(x, y))


def _checked_model(
    model: Model, mean: float | None, rho: float | None, trend_rho: float | None, size: float | None
) -> Model:
    """Return the model, where the parameters given decide it."""
    if model not in get_args(Model):
        raise InputError(f"model must be one of {', '.join(get_args(Model))}, not {model!r}")
    check_number("mean", mean)
    for name, length in (("rho", rho), ("trend_rho", trend_rho), ("cluster", size)):
        check_number(name, length, above=0)
    has_trend = trend_rho is not None or size is not None
    if model == "single" and has_trend:
        raise InputError("trend_rho and cluster belong to the models two-stage and trend, not to single")
    if model == "trend" and rho is not None:
        raise InputError("the trend's correlation distance is trend_rho, not rho")
    if model != "auto":
        return model
    return "two-stage" if has_trend else "auto" if rho is None else "single"


def _spacing(places: Floats) -> float:
    """Return the side of the square that each point would have, were they spread evenly over their hull."""
    sides = np.ptp(places, axis=0)
    return max(math.sqrt(ConvexHull(places / sides).volume * sides.prod() / len(places)), 1 / len(places))


def _through(places: Floats, z: Floats, rho: float, *, fixed: bool) -> Stage:
    """Return the process with this ρ, or if it may be changed, the next shorter one that passes through the points."""
    for cut in range(_CUTS):
        stage = solve(places, z, rho * 0.8**cut)
        if fixed or stage.misfit <= EXACT:
            break
    return stage


def _trend(
    places: Floats, z: Floats, mean: float | None, rho: float | None, size: float | None
) -> tuple[float, list[Stage]]:
    """Return μ and the long-range stage, from the clusters' average points."""
    order, labels = np.lexsort(places.T[::-1]), np.empty(len(z), np.int64)
    for halvings in range(_CUTS if size is None else 1):
        labels[order] = cluster(places[order], (size or _CLUSTER * _spacing(places)) / 2**halvings)
        if labels.max() >= 2:
            break
    else:
        raise InputError("a trend needs at least 3 clusters; make cluster smaller")
    x, y, averages = (np.bincount(labels, column) / np.bincount(labels) for column in (*places.T, z))
    centroids = np.column_stack([x, y])
    mean, likely = most_likely(centroids, averages, mean, rho)
    return mean, [_through(centroids, averages - mean, likely, fixed=rho is not None)]


def _residual_stage(places: Floats, residuals: Floats, rho: float | None) -> Stage:
    """Return the short-range stage. False peaks stand within about ρ of the points that cause them."""
    if rho is not None:
        return solve(places, residuals, rho)
    rho = rho_from_neighbours(places, residuals)
    for cut in range(_CUTS):
        stage = solve(places, residuals, rho * 0.7**cut)
        probes = [places + stage.rho * np.array(side) for side in ((1, 0), (0, 1), (-1, 0), (0, -1))]
        beyond = np.array(map_threads(partial(expand_all, stage.groups, stage.terms), probes))[..., 0]
        if stage.misfit <= EXACT and np.abs(beyond).max() <= np.abs(residuals).max() + _OVERSHOOT:
            break
    return stage


def _joined(frame: Frame, relief: float, stages: list[Stage]) -> Process:
    tables, first = [stage.groups.copy() for stage in stages], 0
    for table, stage in zip(tables, stages, strict=True):
        table[:, [FIRST, END]] += first
        first += len(stage.terms)
    terms, noise = np.concatenate([stage.terms for stage in stages]), sum(stage.noise for stage in stages)
    return Process(frame, relief, np.concatenate(tables), terms, noise)
