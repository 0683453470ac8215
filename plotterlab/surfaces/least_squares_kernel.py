"""The loops of distance-weighted least squares: gather the points that matter, build EC = V, and solve.

Polynomials are centred on the place being estimated, so the height there is the constant coefficient.
"""

import math
from typing import NamedTuple

import numpy as np

from firmware_sim.core.arrays import Floats, Ints
from firmware_sim.core.compiled import inline, kernel

# The powers of x and y in each term. Each of McLain's polynomials is the first so many of them.
_X_POWER = np.array([0, 1, 0, 1, 2, 0, 2, 1, 3, 0, 4, 3, 2, 1, 0])
_Y_POWER = np.array([0, 0, 1, 1, 0, 2, 1, 2, 0, 3, 0, 1, 2, 3, 4])
_BINOMIAL = np.array([1.0, 1, 1, 2, 1, 1, 3, 3, 1, 1, 1, 4, 6, 4, 1])  # makes damping the same in all directions
_WHOLE_DEGREE = np.array([0, 1, 1, 3, 3, 3, 6, 6, 6, 6, 10, 10, 10, 10, 10])  # terms to keep if this one fails
_EPSILON = 1e-12  # ε, in units of the spacing squared
_SINGULAR = 1e-11  # of a diagonal element, what must be left after elimination
_SPREAD = 0.04  # points that cover less of the view than this, in their thinnest direction, are too few
_LEEWAY = 0.01  # of the data's range: how far beyond it a fit that explains nothing may go

X, Y, Z, SIGNIFICANCE, XY, XX, YY, RADIUS = range(8)  # the columns of `Cloud.items`


class Cloud(NamedTuple):
    """The points in a binary tree of groups, so that remote ones are skipped or taken many at a time."""

    items: Floats  # the groups (g has children 2g + 1 and 2g + 2), then the points
    leaves: Ints  # leaf i holds items[leaves[i]:leaves[i + 1]]
    slopes: Floats  # (items, 2), NaN where not measured; or empty
    cliffs: Floats  # (n, 4): the ends of each segment of a discontinuity


class Rule(NamedTuple):
    terms: int
    power: float  # the weight is exp(−αd²) / (d² + ε)^power
    cutoff: float  # αd² beyond that of the nearest point, at which the weight is dropped; 0 if α = 0
    lumping: float  # a group whose radius is this share of its distance counts as one point
    widen: bool
    damping: float
    low: float  # of the data
    high: float


@inline
def _hidden(cliffs: Floats, a: float, b: float, x: float, y: float) -> bool:
    """Return whether the line from (a, b) to (x, y) crosses a discontinuity."""
    for i in range(len(cliffs)):
        px, py, qx, qy = cliffs[i, 0] - a, cliffs[i, 1] - b, cliffs[i, 2] - a, cliffs[i, 3] - b
        if ((x - a) * py > (y - b) * px) != ((x - a) * qy > (y - b) * qx):
            here = px * qy - py * qx
            if here * (here + (qx - px) * (y - b) - (qy - py) * (x - a)) < 0:
                return True
    return False


class _Sighted(NamedTuple):
    """Room for `_gather`."""

    items: Ints
    shares: Floats  # how much each of those items counts
    stack: Floats  # the groups still to be opened, with their shares


def _gather(cloud: Cloud, a: float, b: float, reach: float, lumping: float, sighted: _Sighted) -> int:
    """List the items in sight. A group fades into its children as it comes near, so nothing jumps."""
    items, first_leaf = cloud.items, len(cloud.leaves) - 2
    found, shares, stack = sighted
    stack[0, 0], stack[0, 1] = 0, 1.0
    depth, count = 1, 0
    while depth:
        depth -= 1
        group, share = int(stack[depth, 0]), stack[depth, 1]
        distance = math.sqrt((items[group, X] - a) ** 2 + (items[group, Y] - b) ** 2)
        if distance - items[group, RADIUS] > reach:
            continue
        if items[group, RADIUS] < lumping * distance:
            whole = min(1.0, 4 * (1 - items[group, RADIUS] / (lumping * distance)))
            found[count], shares[count] = group, share * whole
            count += 1
            share *= 1 - whole
        if share > 0 and group < first_leaf:
            for child in range(2 * group + 1, 2 * group + 3):
                stack[depth, 0], stack[depth, 1] = child, share
                depth += 1
        elif share > 0:
            for point in range(cloud.leaves[group - first_leaf], cloud.leaves[group - first_leaf + 1]):
                found[count], shares[count] = point, share
                count += (items[point, X] - a) ** 2 + (items[point, Y] - b) ** 2 < reach * reach
    if not len(cloud.cliffs):
        return count
    seen = 0
    for k in range(count):
        found[seen], shares[seen] = found[k], shares[k]
        seen += not _hidden(cloud.cliffs, a, b, items[found[k], X], items[found[k], Y])
    return seen


@inline
def _add_equation(normal: Floats, row: Floats, weight: float) -> None:
    """Add one observation: the terms, then the value. The last row of `normal` is V, and the sum of squares."""
    for i in range(np.uint64(len(normal))):  # unsigned indices need no check for wrapping round
        scaled = weight * row[i]
        for j in range(i + np.uint64(1)):
            normal[i, j] += scaled * row[j]


@inline
def _fill_slope_terms(row: Floats, u: float, v: float, axis: int) -> None:
    """Section 6: a measured slope is one more observation, of the polynomial's derivative."""
    for i in range(len(_X_POWER)):
        r, s = _X_POWER[i], _Y_POWER[i]
        row[i] = s if axis else r
        for _ in range(r - 1 + axis):
            row[i] *= u
        for _ in range(s - axis):
            row[i] *= v


@inline
def _fill_terms(row: Floats, u: float, v: float, uv: float, uu: float, vv: float) -> None:
    """A group gives its means of the second-degree terms, so that a quadratic is still fitted exactly."""
    row[0], row[1], row[2], row[3], row[4], row[5] = 1.0, u, v, uv, uu, vv
    row[6], row[7], row[8], row[9] = uu * v, u * vv, uu * u, vv * v
    row[10], row[11], row[12], row[13], row[14] = uu * uu, uu * uv, uu * vv, uv * vv, vv * vv


def _solve(normal: Floats, ridge: float, scale: float, lower: Floats, work: Floats) -> tuple[float, float]:
    """Solve by Cholesky's method. Return the constant coefficient, and the share of the variance left unexplained.

    If the points cannot fix a term, its whole degree is dropped, with all above.
    """
    last = terms = len(normal) - 1
    for j in range(last):
        pivot = normal[j, j]
        if j:
            penalty = ridge / _BINOMIAL[j]
            for _ in range(_X_POWER[j] + _Y_POWER[j] - 1):
                penalty *= scale
            pivot += penalty
        for k in range(j):
            pivot -= lower[j, k] ** 2
        if not pivot > _SINGULAR * normal[j, j]:
            terms = _WHOLE_DEGREE[j]
            break
        lower[j, j] = math.sqrt(pivot)
        for i in range(j + 1, last + 1):
            total = normal[i, j]
            for k in range(j):
                total -= lower[i, k] * lower[j, k]
            lower[i, j] = total / lower[j, j]
    if terms == 0:
        return np.nan, 0.0
    left = normal[last, last]
    for j in range(terms - 1, -1, -1):
        left -= lower[last, j] ** 2
        total = lower[last, j]
        for k in range(j + 1, terms):
            total -= lower[k, j] * work[k]
        work[j] = total / lower[j, j]
    variance = normal[last, last] - lower[last, 0] ** 2
    return work[0], max(left, 0.0) / variance if variance > 0 else 0.0


@inline
def _lack(w: float, wu: float, wv: float, wuu: float, wuv: float, wvv: float) -> float:
    """Return from 0, where weighted points lie all around, to 1 where they lie on a line, in a far clump, or
    nowhere.
    """
    if not wuu + wvv > 0:
        return 1.0
    uu, uv, vv = wuu - wu * wu / w, wuv - wu * wv / w, wvv - wv * wv / w
    thinnest = (uu + vv) / 2 - math.sqrt((uu - vv) ** 2 / 4 + uv * uv)
    return min(1.0, max(0.0, 1 - thinnest / (_SPREAD * (wuu + wvv)))) ** 2


@inline
def _reined(height: float, low: float, high: float, doubt: float) -> float:
    """Return the height, eased off beyond the data's range by as much as the fit is in doubt."""
    within = min(max(height, low), high)
    if height == within or not doubt > 0:
        return height
    leeway = _LEEWAY * (high - low) / math.sqrt(doubt)
    return within + leeway * math.tanh((height - within) / leeway)


@kernel
def estimate(cloud: Cloud, rule: Rule, places: Floats, spacing: Floats, nearest: Ints) -> Floats:
    """Return the height at each place, given 1/√α there and the item nearest to it."""
    items, slopes, terms = cloud.items, cloud.slopes, rule.terms
    heights, row = np.empty(len(places)), np.empty(len(_X_POWER) + 1)
    found, shares = np.empty(len(items), np.int64), np.empty(len(items))
    sighted = _Sighted(found, shares, np.empty((128, 2)))
    normal, lower = np.empty((terms + 1, terms + 1)), np.empty((terms + 1, terms + 1))
    floor = math.exp(-rule.cutoff)
    for n in range(len(places)):
        a, b, unit, datum = places[n, 0], places[n, 1], spacing[n], items[nearest[n], Z]
        per_unit, per_area = 1 / unit, 1 / (unit * unit)
        closest = ((items[nearest[n], X] - a) ** 2 + (items[nearest[n], Y] - b) ** 2) * per_area
        for i in range(terms + 1):
            for j in range(i + 1):
                normal[i, j] = 0.0
        w = wu = wv = wuu = wuv = wvv = wd4 = 0.0
        alpha = share = 1.0
        while share > 0:
            reach = unit * math.sqrt(closest + rule.cutoff / alpha) if rule.cutoff else np.inf
            for k in range(_gather(cloud, a, b, reach, rule.lumping, sighted)):
                i = found[k]
                u, v = (items[i, X] - a) * per_unit, (items[i, Y] - b) * per_unit
                d2 = u * u + v * v
                weight = share * shares[k] * items[i, SIGNIFICANCE]
                weight /= d2 + _EPSILON if rule.power == 1 else (d2 + _EPSILON) ** rule.power
                if rule.cutoff:
                    weight *= max(math.exp(alpha * (closest - d2)) - floor, 0.0)
                uv, uu = u * v + items[i, XY] * per_area, u * u + items[i, XX] * per_area
                _fill_terms(row, u, v, uv, uu, v * v + items[i, YY] * per_area)
                row[terms] = items[i, Z] - datum
                _add_equation(normal, row, weight)
                w, wu, wv, wd4 = w + weight, wu + weight * u, wv + weight * v, wd4 + weight * d2 * d2
                wuu, wuv, wvv = wuu + weight * u * u, wuv + weight * u * v, wvv + weight * v * v
                for axis in range(2 if len(slopes) else 0):
                    if not math.isnan(slopes[i, axis]):
                        _fill_slope_terms(row, u, v, axis)
                        row[terms] = slopes[i, axis] * unit
                        _add_equation(normal, row, weight)
            room = min(1.0, 2 - 2 * unit / math.sqrt(alpha))  # none once the weights span all the data
            share *= _lack(w, wu, wv, wuu, wuv, wvv) * room if rule.widen else 0.0
            alpha /= 4
        height, unexplained = _solve(normal, 0.0, 1.0, lower, row)
        if rule.damping and wuu + wvv > 0:
            ridge = rule.damping * unexplained * (wuu + wvv)
            height, _ = _solve(normal, ridge, wd4 / (wuu + wvv), lower, row)
        heights[n] = _reined(datum + height, rule.low, rule.high, rule.damping * unexplained)
    return heights
