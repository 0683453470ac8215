"""Distance-weighted least squares (McLain 1974, sections 2 and 6).

The height at (a, b) is that of a polynomial fitted to all the points, each weighted by exp(−αd²)/(d² + ε) for
its distance d from (a, b). With `alpha` given and `damping=0` this is the paper's surface. Our departures:

- The normal equations are centred on (a, b) and scaled, and lose a degree where the points cannot fix it.
- By default α follows the spacing of the points near (a, b), and wider weights join in where those points lie
  on a line or to one side. One α for a whole map cannot suit both its clusters and its gaps.
- Slopes, curvatures and heights beyond the data's range are damped by as much as the polynomial fails to fit,
  so noise is not extrapolated into gaps. Data that the polynomial does fit is reproduced exactly.
- A remote, tight group of points counts as one, in place of the paper's subregions.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from firmware_sim.core.arrays import Floats, Ints
from plotterlab.errors import InputError
from plotterlab.fields.values import Points
from plotterlab.surfaces.least_squares_kernel import RADIUS, SIGNIFICANCE, XX, XY, YY, Cloud, Rule, estimate
from plotterlab.surfaces.surface import Frame, Surface, check_number

POLYNOMIALS = {  # the number of terms, for M7 to M13 of Appendix 4
    "constant": 1, "linear": 3, "bilinear": 4, "quadratic": 6, "quadratic+": 8, "cubic": 10, "quartic": 15,
}  # fmt: skip
SIGNIFICANCES = ("equal", "isolation")
_NEIGHBOURS = 12  # that set the local spacing
_LEAF = 12  # the most points in a group that is not divided
_DAMPING = 0.5  # what `damping=1` means; chosen by cross-validation
_EXACT_UP_TO = 2000  # points, for which a given α is applied to each one singly


@dataclass(frozen=True, eq=False)
class WeightedLeastSquares(Surface):
    """McLain's surface through scattered points. NaN only where discontinuities hide every point."""

    _frame: Frame
    _tree: KDTree
    _item_of_point: Ints
    _cloud: Cloud
    _rule: Rule
    _spacing: float | None  # 1/√α in the frame, or None to follow the points

    @classmethod
    def fit(
        cls,
        x: ArrayLike,
        y: ArrayLike,
        z: ArrayLike,
        *,
        polynomial: str = "quadratic",
        alpha: float | None = None,
        power: float = 1.0,
        damping: float = 1.0,
        significance: ArrayLike | str = "equal",
        slopes: ArrayLike | None = None,
        discontinuities: Iterable[ArrayLike] = (),
    ) -> "WeightedLeastSquares":
        """The weight of a point is its significance times exp(−alpha·d²) / (d² + ε)^power.

        `significance` is "equal", "isolation" or a number for each point. `slopes` is ∂z/∂x and ∂z/∂y for each
        point, NaN where not measured. `discontinuities` are (n, 2) polylines that hide the points beyond them.
        """
        if polynomial not in POLYNOMIALS:
            raise InputError(f"polynomial must be one of {', '.join(POLYNOMIALS)}, not {polynomial!r}")
        for name, value in (("alpha", alpha), ("power", power), ("damping", damping)):
            check_number(name, value, least=0)
        if power > 8:
            raise InputError(f"power must be at most 8, not {power:g}")
        points = Points.of(x, y, z)
        frame = Frame.around(points)
        tree = KDTree(frame.inward(points.x, points.y), leafsize=_LEAF // 2)
        table = np.column_stack([tree.data, points.z, _significance(significance, tree)])
        items, leaves = _group(table[tree.indices])
        item_of_point = leaves[0] + np.argsort(tree.indices)
        measured = np.full((0 if slopes is None else len(items), 2), np.nan)
        if slopes is not None:
            measured[item_of_point] = _per_point("slopes", slopes, (tree.n, 2)) * frame.size
        cloud = Cloud(items, leaves, measured, _segments(discontinuities, frame))
        singly = len(measured) or len(cloud.cliffs) or (alpha is not None and tree.n <= _EXACT_UP_TO)
        rule = Rule(
            terms=POLYNOMIALS[polynomial],
            power=float(power),
            cutoff=12.0 if alpha is None else 40.0 if alpha else 0.0,
            lumping=0.0 if singly else 0.3,
            widen=alpha is None,
            damping=_DAMPING * damping,
            low=points.z.min(),
            high=points.z.max(),
        )
        spacing = None if alpha is None else 1 / (math.sqrt(alpha) * frame.size) if alpha else tree.n**-0.5
        return cls(frame, tree, item_of_point, cloud, rule, spacing)

    def _heights(self, x: Floats, y: Floats) -> Floats:
        places = np.clip(self._frame.inward(x, y), -1e9, 1e9)
        count = min(max(_NEIGHBOURS, 2 * self._rule.terms), self._tree.n)
        distances, neighbours = self._tree.query(places, count if self._spacing is None else [1])
        if self._spacing is None:  # for an even spread, this is the side of the square that each point has
            spacing = np.sqrt((distances**2).mean(axis=1) * 2 * math.pi / _NEIGHBOURS)
        else:
            spacing = np.full(len(x), self._spacing)
        return estimate(self._cloud, self._rule, places, spacing, self._item_of_point[neighbours[:, 0]])


def _per_point(name: str, values: ArrayLike, shape: tuple[int, ...]) -> Floats:
    try:
        array = np.asarray(values, np.float64)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be numbers") from None
    if array.shape != shape or np.isinf(array).any():
        each = "two finite numbers" if shape[1:] else "one finite number"
        raise InputError(f"{name} needs {each} for each of the {shape[0]} distinct points that have a height")
    return array


def _significance(given: ArrayLike | str, tree: KDTree) -> Floats:
    """McLain's s: "isolation" makes it the area around each point, so a cluster counts as little as one."""
    if not isinstance(given, str):
        values = _per_point("significance", given, (tree.n,))
        if not (values > 0).all():
            raise InputError("every significance must be above zero")
        return values / values.max()
    if given not in SIGNIFICANCES:
        raise InputError(f"significance must be equal, isolation or a number for each point, not {given!r}")
    if given == "equal":
        return np.ones(tree.n)
    return np.asarray((tree.query(tree.data, min(7, tree.n))[0] ** 2).mean(axis=1) + 1e-30)


def polylines(lines: Iterable[ArrayLike]) -> list[Floats]:
    """Return discontinuities as checked arrays."""
    try:
        arrays = [np.asarray(line, np.float64) for line in lines]
        if all(a.ndim == 2 and a.shape[1] == 2 and len(a) > 1 and np.isfinite(a).all() for a in arrays):
            return arrays
    except (TypeError, ValueError):
        pass
    raise InputError("discontinuities must be a list of lines, each of two or more x, y pairs")


def _segments(lines: Iterable[ArrayLike], frame: Frame) -> Floats:
    inward = [frame.inward(*line.T) for line in polylines(lines)]
    return np.concatenate([np.empty((0, 4)), *(np.hstack([line[:-1], line[1:]]) for line in inward)])


def _group(table: Floats) -> tuple[Floats, Ints]:
    """Return `Cloud.items` and `Cloud.leaves`, by halving rows of x, y, z and significance that are in k-d order."""
    bounds, generations = np.array([0, len(table)]), []
    while True:
        generations.append(_summarise(table, bounds))
        if np.diff(bounds).max() <= _LEAF:
            break
        bounds = np.sort(np.concatenate([bounds, (bounds[:-1] + bounds[1:]) // 2]))
    items = np.concatenate([*generations, np.pad(table, ((0, 0), (0, 4)))])
    return items, bounds + len(items) - len(table)


def _summarise(table: Floats, bounds: Ints) -> Floats:
    """Return one item for each run of rows: its means, total significance, second moments and radius."""
    starts, weight = bounds[:-1], table[:, SIGNIFICANCE]
    groups = np.empty((len(starts), 8))
    groups[:, SIGNIFICANCE] = total = np.add.reduceat(weight, starts)
    groups[:, :3] = np.add.reduceat(table[:, :3] * weight[:, None], starts) / total[:, None]
    dx, dy = (table[:, :2] - np.repeat(groups[:, :2], np.diff(bounds), axis=0)).T
    for column, product in ((XY, dx * dy), (XX, dx * dx), (YY, dy * dy)):
        groups[:, column] = np.add.reduceat(product * weight, starts) / total
    groups[:, RADIUS] = np.sqrt(np.maximum.reduceat(dx * dx + dy * dy, starts))
    return groups
