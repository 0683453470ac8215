"""What the plotter's own arcs (AR) could save on the optimised Jacksboro SVG.

A run of 2 to 12 vectors may become an arc of as many equal chords, or one more, through its ends and its middle
vertex. The trial is generous: it ignores that the centre and the angles must be whole numbers, and checks only that
the arc stays near the source, not that all the source stays near the arc.
"""

import tempfile
from pathlib import Path

import numpy as np
import shapely
from scipy.spatial import KDTree

import plotterlab as pl
from benchmarks.bench_optimize import HP, jacksboro_svg
from benchmarks.harness import Row
from plotterlab import jobs


def written(*columns):
    """The bytes of these numbers, each with its comma or its sign."""
    return sum(2 + np.log10(np.maximum(abs(column), 1)).astype(int) for column in columns)


def arc_bytes(points, length, chords, source):
    """For the run from each vertex: the bytes of its arc, with the PR after it; infinite if it strays."""
    start, middle, end = points[:-length], points[length // 2 :][: len(points) - length], points[length:]
    with np.errstate(all="ignore"):
        u, v = middle - start, end - start
        centre = (abs(u) ** 2 * v - abs(v) ** 2 * u) / (2j * (u.conj() * v).imag)
        sweep = np.angle((u - centre) / -centre) + np.angle((v - centre) / (u - centre))
        corners = (start + centre)[:, None] - centre[:, None] * np.exp(
            1j * np.outer(sweep, np.linspace(0, 1, chords + 1))
        )
    probes = np.nan_to_num(np.hstack([corners, (corners[:, 1:] + corners[:, :-1]) / 2]), posinf=0, neginf=0)
    reach = HP.tolerance_mm / HP.unit_mm
    near = np.isfinite(source.query(np.stack([probes.real, probes.imag], -1), distance_upper_bound=reach)[0]).all(
        axis=1
    )
    centre, degrees = np.where(near, centre, 0), np.degrees(np.where(near, sweep, 0))
    return np.where(near, 3 + written(centre.real, centre.imag, degrees, degrees / chords), np.inf)


def run():
    with tempfile.TemporaryDirectory() as folder:
        drawing = pl.load(jacksboro_svg(Path(folder)))
    job = jobs.plan(drawing, HP)
    dense = shapely.get_coordinates(shapely.segmentize(shapely.MultiLineString(list(drawing.lines())), 0.01))
    source, points = KDTree(dense / HP.unit_mm), job.program.vertices @ (1, 1j) / HP.unit_mm
    stroke = np.repeat(np.arange(len(job.program)), np.diff(job.program.offsets))
    spent = np.append(0, np.cumsum(written(np.diff(points).real.round(), np.diff(points).imag.round())))
    savings = np.zeros((len(points), 13))  # by the last vertex of a run, and its length
    for length in range(2, 13):
        cost = np.minimum(*(arc_bytes(points, length, length + more, source) for more in (0, 1)))
        savings[length:, length] = np.where(
            stroke[length:] == stroke[:-length], spent[length:] - spent[:-length] - cost, 0
        )
    best = np.zeros(len(points) + 12)
    for last in range(1, len(points)):
        best[last + 12] = (best[last : last + 12][::-1] + savings[last, 1:]).max()
    yield Row("Bytes that arcs could save on the Jacksboro SVG", f"{best[-1] / job.ledger.bytes:.1%} ({best[-1]:,.0f})")
