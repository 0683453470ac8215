"""The loops of the stochastic process: γ·c with its derivatives, and the clusters of the two-stage model.

A stage is one or more groups of points. Each group has its own γ, and a box in which its sum is used. Boxes
overlap, and there the sums are blended by weights with three continuous derivatives. A group holds every
point in its box, so the blend still passes through them all.
"""

import math

import numpy as np

from firmware_sim.core.arrays import Floats, Ints
from firmware_sim.core.compiled import kernel

# The columns of a table of groups. FIRST and END are its rows in the table of terms, each x, y and γ.
WEST, SOUTH, EAST, NORTH, OVERLAP, RHO, FIRST, END, ENDS_STAGE = range(9)
_NEGLIGIBLE = 40.0  # r²/2ρ² beyond which a correlation is lost in rounding
_FELT = 5.0  # the distance, in ρ, within which a point can bend a contour


def _fade(position: float, low: float, high: float, overlap: float) -> tuple[float, float, float]:
    """Return 1 from low to high, falling to 0 over `overlap` beyond; with its first and second derivatives."""
    t = 1 - max(low - position, position - high, 0.0) / overlap
    rate, both = (1 if position < low else -1) / overlap, t * (1 - t)
    weight = t**4 * (35 + t * (-84 + t * (70 - 20 * t)))
    return weight, 140 * both**3 * rate, 420 * both**2 * (1 - 2 * t) * rate**2


def expand(groups: Floats, terms: Floats, x: float, y: float) -> tuple[float, ...]:
    """Return f − μ, its derivatives by x, y, xx, xy and yy, and a step that is too short to pass any feature."""
    f = fx = fy = fxx = fxy = fyy = 0.0
    n = nx = ny = nxx = nxy = nyy = w = wx = wy = wxx = wxy = wyy = 0.0  # a stage is n / w
    stride = np.inf
    for g in range(len(groups)):
        west, south, east, north = groups[g, WEST], groups[g, SOUTH], groups[g, EAST], groups[g, NORTH]
        overlap, rho = groups[g, OVERLAP], groups[g, RHO]
        if max(west - x, x - east, south - y, y - north) < overlap:
            s = sx = sy = sxx = sxy = syy = 0.0
            k, nearest = 1 / (rho * rho), np.inf
            for i in range(np.uint64(groups[g, FIRST]), np.uint64(groups[g, END])):
                dx, dy = terms[i, 0] - x, terms[i, 1] - y
                r2 = dx * dx + dy * dy
                nearest = min(nearest, r2)
                if r2 * k < 2 * _NEGLIGIBLE:
                    c = terms[i, 2] * math.exp(-0.5 * k * r2)
                    s, sx, sy = s + c, sx + c * dx, sy + c * dy
                    sxx, sxy, syy = sxx + c * dx * dx, sxy + c * dx * dy, syy + c * dy * dy
            sx, sy, sxx, sxy, syy = sx * k, sy * k, (sxx * k - s) * k, sxy * k * k, (syy * k - s) * k
            stride = min(stride, overlap, max(rho / 2, math.sqrt(nearest) - _FELT * rho))
            a, da, dda = _fade(x, west, east, overlap)
            b, db, ddb = _fade(y, south, north, overlap)
            v, vx, vy, vxx, vxy, vyy = a * b, da * b, a * db, dda * b, da * db, a * ddb
            w, wx, wy, wxx, wxy, wyy = w + v, wx + vx, wy + vy, wxx + vxx, wxy + vxy, wyy + vyy
            n, nx, ny = n + v * s, nx + vx * s + v * sx, ny + vy * s + v * sy
            nxx += vxx * s + 2 * vx * sx + v * sxx
            nxy += vxy * s + vx * sy + vy * sx + v * sxy
            nyy += vyy * s + 2 * vy * sy + v * syy
        if groups[g, ENDS_STAGE]:
            s = n / w
            sx, sy = (nx - s * wx) / w, (ny - s * wy) / w
            f, fx, fy = f + s, fx + sx, fy + sy
            fxx += (nxx - 2 * sx * wx - s * wxx) / w
            fxy += (nxy - sx * wy - sy * wx - s * wxy) / w
            fyy += (nyy - 2 * sy * wy - s * wyy) / w
            n = nx = ny = nxx = nxy = nyy = w = wx = wy = wxx = wxy = wyy = 0.0
    return f, fx, fy, fxx, fxy, fyy, stride


@kernel
def expand_all(groups: Floats, terms: Floats, places: Floats) -> Floats:
    """Return the first six values of `expand` at each place."""
    values = np.empty((len(places), 6))
    for i in range(len(places)):
        here = expand(groups, terms, places[i, 0], places[i, 1])
        for j in range(6):
            values[i, j] = here[j]
    return values


@kernel
def cluster(places: Floats, size: float) -> Ints:
    """Each place joins the latest cluster whose members are all within `size` of it. Places are sorted by x."""
    labels, earlier = np.empty(len(places), np.int64), np.empty(len(places), np.int64)
    founder, latest = np.empty(len(places), np.int64), np.empty(len(places), np.int64)
    count = 0
    for i in range(len(places)):
        x, y, home = places[i, 0], places[i, 1], count
        for candidate in range(count - 1, -1, -1):
            if x - places[founder[candidate], 0] > size:
                break
            member = latest[candidate]
            while member >= 0 and (places[member, 0] - x) ** 2 + (places[member, 1] - y) ** 2 <= size * size:
                member = earlier[member]
            if member < 0:
                home = candidate
                break
        if home == count:
            founder[home], latest[home] = i, -1
            count += 1
        labels[i], earlier[i], latest[home] = home, latest[home], i
    return labels
