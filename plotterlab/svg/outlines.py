"""Outlines as they are gathered, and their flattening all at once.

Each outline is kept in its own user units, as a run of vertices. A curve is its end vertex and a record that
names it. Only `flatten` applies the transforms, so the tolerance holds on the paper, whatever the scale.
"""

import math
from array import array

import numpy as np

from firmware_sim.core.arrays import Floats, Ints, offsets_of, spread
from firmware_sim.core.polylines import Polylines
from plotterlab.errors import InputError
from plotterlab.svg.units import mapped_each

XY = tuple[float, float]

TOLERANCE_MM = 0.005
MAX_VERTICES = 50_000_000
MAX_MM = 1e9
_MAX_TURN = 0.25  # radians to a chord, so that small circles keep their length too


class Outlines:
    def __init__(self) -> None:
        self.xy = array("d")
        self.starts = array("q")  # of each stroke, as an index into xy
        self._cubics = array("d")  # the end's index, then both control points
        self._arcs = array("d")  # the end's index, the centre, two radii as vectors, first angle, sweep

    def move(self, x: float, y: float) -> None:
        self.drop_lone_move()
        self.starts.append(len(self.xy))
        self.xy.fromlist([x, y])

    def drop_lone_move(self) -> None:
        """A move with nothing after it leaves no ink."""
        if self.starts and self.starts[-1] == len(self.xy) - 2:
            del self.xy[self.starts.pop() :]

    def polyline(self, coordinates: list[float], closed: bool = False) -> None:
        if len(coordinates) > (0 if closed else 2):
            self.starts.append(len(self.xy))
            self.xy.fromlist(coordinates)
            if closed:
                self.close()

    def close(self) -> None:
        """Go back to the start of the last stroke."""
        xy, start = self.xy, self.starts[-1]
        if xy[start] != xy[-2] or xy[start + 1] != xy[-1] or start == len(xy) - 2:
            xy.extend(xy[start : start + 2])

    def cubic(self, first: XY, second: XY, end: XY) -> None:
        """Add a curve, given two control points and the end."""
        self._cubics.fromlist([len(self.xy) // 2, *first, *second])
        self.xy.fromlist([*end])

    def ellipse(self, x: float, y: float, rx: float, ry: float) -> None:
        self.move(x + rx, y)
        self.arc((x, y), (rx, 0, 0, ry), 0, math.tau, (x + rx, y))

    def arc(self, centre: XY, radii: tuple[float, float, float, float], angle: float, sweep: float, to: XY) -> None:
        """Add part of an ellipse, given its two radii as vectors, and the angle at which it begins."""
        self._arcs.fromlist([len(self.xy) // 2, *centre, *radii, angle, sweep])
        self.xy.extend(to)

    def tangents(self) -> tuple[Floats, Floats]:
        """Return, for the segment that ends at each vertex, the direction in which it sets out and arrives."""
        ends = np.frombuffer(self.xy).reshape(-1, 2)
        setting_out = np.diff(ends, axis=0, prepend=ends[:1])
        arriving = setting_out.copy()
        for row, *controls in np.frombuffer(self._cubics).reshape(-1, 5).tolist():
            points = np.vstack([ends[int(row) - 1], controls[:2], controls[2:], ends[int(row)]])
            if len(steps := [step for step in np.diff(points, axis=0) if step.any()]):
                setting_out[int(row)], arriving[int(row)] = steps[0], steps[-1]
        arcs = np.frombuffer(self._arcs).reshape(-1, 9)
        for directions, angle in ((setting_out, arcs[:, 7:8]), (arriving, arcs[:, 7:8] + arcs[:, 8:])):
            along = arcs[:, 5:7] * np.cos(angle) - arcs[:, 3:5] * np.sin(angle)
            directions[arcs[:, 0].astype(np.int64)] = along * np.sign(arcs[:, 8:])
        return setting_out, arriving

    def flatten(self, matrices: Floats) -> Polylines:
        """Return the outlines as chords, given each stroke's transform to millimetres as a row a b c d e f."""
        offsets = np.append(np.frombuffer(self.starts, np.int64), len(self.xy)) // 2
        stroke = np.repeat(np.arange(len(matrices)), np.diff(offsets))
        cubics, arcs = np.frombuffer(self._cubics).reshape(-1, 5), np.frombuffer(self._arcs).reshape(-1, 9)
        cubic_ends, arc_ends = cubics[:, 0].astype(np.int64), arcs[:, 0].astype(np.int64)
        with np.errstate(all="ignore"):
            ends = mapped_each(np.frombuffer(self.xy).reshape(-1, 2), matrices, stroke)
            b, c = (mapped_each(cubics[:, i : i + 2], matrices, stroke[cubic_ends]) for i in (1, 3))
            centre = mapped_each(arcs[:, 1:3], matrices, stroke[arc_ends])
            u, v = (mapped_each(arcs[:, i : i + 2], matrices * (1, 1, 1, 1, 0, 0), stroke[arc_ends]) for i in (3, 5))
        if not all((abs(part) <= MAX_MM).all() for part in (ends, b, c)) or not all(
            (abs(part) <= MAX_MM**2).all() for part in (centre, u, v, arcs[:, 7:])
        ):
            raise InputError(f"a coordinate is not a number, or lies more than {MAX_MM / 1e6:,.0f} km away")
        a, d = ends[cubic_ends - 1], ends[cubic_ends]
        counts = np.ones(len(ends), np.int64)
        counts[cubic_ends], counts[arc_ends] = _cubic_chords(a, b, c, d), _arc_chords(u, v, arcs[:, 8])
        if counts.sum(dtype=np.float64) > MAX_VERTICES:
            raise InputError(f"with its curves as chords, it is over the limit of {MAX_VERTICES:,} vertices")
        first = offsets_of(counts)
        vertices = np.repeat(ends, counts, axis=0)
        rows, i, t = _inner_points(first[cubic_ends], counts[cubic_ends])
        for axis in (0, 1):
            p, q, r, s = (each[:, axis] for each in (a, b, c, d))
            terms = 3 * (q - p), 3 * (p - 2 * q + r), s - p + 3 * (q - r)
            vertices[rows, axis] = p[i] + t * (terms[0][i] + t * (terms[1][i] + t * terms[2][i]))
        rows, i, t = _inner_points(first[arc_ends], counts[arc_ends])
        angle = (arcs[i, 7] + t * arcs[i, 8])[:, None]
        vertices[rows] = centre[i] + u[i] * np.cos(angle) + v[i] * np.sin(angle)
        return Polylines(vertices, first[offsets])


def _cubic_chords(a: Floats, b: Floats, c: Floats, d: Floats) -> Floats:
    """Return how many chords are needed. One over 1/n of the parameter strays |second derivative| / 8n² at most."""
    bend = 6 * np.maximum(np.hypot(*(a - 2 * b + c).T), np.hypot(*(b - 2 * c + d).T))
    return np.maximum(1, np.ceil(np.sqrt(bend / (8 * TOLERANCE_MM))))


def _arc_chords(u: Floats, v: Floats, sweep: Floats) -> Floats:
    """Return the chords for arcs by the same bound, where the second derivative is at most the longer half-axis."""
    uu, vv, uv = (u * u).sum(axis=1), (v * v).sum(axis=1), (u * v).sum(axis=1)
    radius = np.sqrt((uu + vv) / 2 + np.hypot((uu - vv) / 2, uv))
    return np.maximum(1, np.ceil(abs(sweep) * np.maximum(np.sqrt(radius / (8 * TOLERANCE_MM)), 1 / _MAX_TURN)))


def _inner_points(first: Ints, chords: Ints) -> tuple[Ints, Ints, Floats]:
    """Return, for each point inside a curve, its row among the vertices, its curve, and its parameter."""
    curve, step = spread(chords - 1)
    return first[curve] + step, curve, (step + 1) / chords[curve]
