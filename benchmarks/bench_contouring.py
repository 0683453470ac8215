"""Wirth's method beside contourpy, on plain and curvilinear grids, and on a grid ten times as large."""

import math
import tracemalloc

import contourpy
import numpy as np
from scipy.ndimage import zoom

from benchmarks.harness import DATA, Row, best_seconds
from plotterlab import contour_grid

LEVELS = 20


def levels_of(z):
    return np.linspace(z.min(), z.max(), LEVELS + 2)[1:-1]


def enlarged(times):
    return zoom(np.load(DATA / "grids" / "jacksboro_fault_dem.npz")["elevation"].astype(float), times, order=3)


def peers(z, levels, **mesh):
    """contourpy at its quickest: flat arrays out, serial or on every core, whole or in chunks."""
    ways = [{"name": "serial"}, {"name": "serial", "chunk_count": 8}]
    ways += [{"name": "threaded", "chunk_count": count} for count in (2, 8)]
    return [
        lambda way=way: contourpy.contour_generator(z=z, line_type="ChunkCombinedOffset", **mesh, **way).multi_lines(
            levels
        )
        for way in ways
    ]


def beside_contourpy(work, z, targets, levels=None, **mesh):
    levels = levels_of(z) if levels is None else levels
    ours = [
        lambda tolerance=tolerance: contour_grid(z, levels, tolerance=tolerance, **mesh) for _, tolerance, _ in targets
    ]
    times = best_seconds(*ours, *peers(z, levels, **mesh), repeats=5)
    peer = min(times[len(ours) :])
    for (lines, _, target), mine in zip(targets, times, strict=False):
        measured = f"{peer / mine:.1f}× faster ({mine:.3f} s; contourpy {peer:.3f} s)"
        yield Row(f"{len(levels)} levels, {work}, {lines}", measured, f"{target}× faster", peer >= target * mine)


def bent(shape):
    """The nodes of a curvilinear grid: a quarter of a ring, with cells about one unit wide."""
    radius, angle = np.meshgrid(np.arange(shape[0]) + 500.0, np.linspace(0, math.pi / 2, shape[1]), indexing="ij")
    return {"x": radius * np.cos(angle), "y": radius * np.sin(angle)}


def growth(small, large):
    def contour(z, levels):
        return lambda: contour_grid(z, levels, tolerance=math.inf)

    levels = levels_of(small)
    short, long = best_seconds(contour(small, levels), contour(large, levels), repeats=5)
    work = f"{LEVELS} levels, {large.size / 1e6:.0f} million cells"
    yield Row(
        f"{work}: time", f"{long / short:.1f}× ({long:.2f} s; a tenth {short:.3f} s)", "≤ 12×", long <= 12 * short
    )
    tracemalloc.start()  # the kernels allocate nothing, so this sees all
    lines = contour(large, levels)()
    peak = large.nbytes + tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    allowed = 2 * large.nbytes + lines.vertices.nbytes + lines.offsets.nbytes
    measured = f"{peak / 1e6:.0f} MB, the grid's {large.nbytes / 1e6:.0f} included"
    yield Row(f"{work}: peak memory", measured, f"≤ {allowed / 1e6:.0f} MB", peak <= allowed)


def run():
    dem = enlarged(6)
    yield from beside_contourpy(
        "Jacksboro enlarged 6×", dem, [("straight chords", math.inf, 4), ("arcs to 0.01 cell", 0.01, 2)]
    )
    targets = [("straight chords", math.inf, 1), ("arcs to 0.01 cell", 0.01, 1)]
    yield from beside_contourpy("the same on a curvilinear grid", dem, targets, **bent(dem.shape))
    sea = np.maximum(dem, levels_of(dem)[5])
    yield from beside_contourpy("the same with a sea", sea, targets[:1], levels=levels_of(dem)[5:])
    noise = np.random.default_rng(0).random((1000, 1000))
    yield from beside_contourpy("1000 × 1000 noise", noise, [("straight chords", math.inf, 1)])
    yield from growth(dem, enlarged(19))
