"""The methods for scattered points beside PyKrige and matplotlib, and on large sets."""

import multiprocessing
import resource
import time
from concurrent.futures import ProcessPoolExecutor

import numpy as np
from matplotlib.figure import Figure
from pykrige.ok import OrdinaryKriging

from benchmarks.harness import Row, best_seconds
from plotterlab import contour_points
from plotterlab.surfaces import StochasticProcess

LEVELS = np.linspace(-1.4, 1.4, 15)


def height(x, y):
    return np.sin(x) * np.cos(y) + 0.5 * np.sin(2.3 * x + 1.7 * y)


def survey(count, noise=0.0):
    rng = np.random.default_rng(0)
    x, y = rng.uniform(0, 10, (2, count))
    return x, y, height(x, y) + rng.normal(0, noise, count)


def kriging():
    points, axis, results = survey(1000), np.linspace(0, 10, 200), {}

    def ours():
        results["ours"] = StochasticProcess.fit(*points)(axis, axis[:, None])

    def theirs(backend):
        results["theirs"] = OrdinaryKriging(*points, "gaussian").execute("grid", axis, axis, backend=backend)[0]

    mine, *peers = best_seconds(ours, lambda: theirs("vectorized"), lambda: theirs("C"), repeats=2)
    errors = [f"{abs(results[who] - height(axis, axis[:, None])).mean():.1e}" for who in ("ours", "theirs")]
    yield Row(
        "`schagen`: fit 1,000 points and evaluate 200 × 200",
        f"{min(peers) / mine:.1f}× faster ({mine:.2f} s; PyKrige {min(peers):.2f} s); errors {' and '.join(errors)}",
        "5× faster",
        min(peers) >= 5 * mine,
    )


def triangles():
    points = survey(200_000)
    mine, peer = best_seconds(
        lambda: contour_points(*points, LEVELS, "zsombor-mesh"),
        lambda: Figure().subplots().tricontour(*points, levels=LEVELS),
    )
    measured = f"{mine / peer:.2f}× ({mine:.2f} s; tricontour {peer:.2f} s)"
    yield Row("`zsombor-mesh`: 200,000 points", measured, "≤ 1.2×", mine <= 1.2 * peer)


def alone(method, count, noise):
    """In a fresh process, so that its peak memory is its own."""
    contour_points(*survey(50), LEVELS, method)
    began = time.perf_counter()
    contour_points(*survey(count, noise), LEVELS, method)
    return time.perf_counter() - began, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def large_sets():
    for method, count, limit in (("mclain", 100_000, 10), ("schagen", 20_000, 60)):
        for kind, noise in (("smooth", 0.0), ("noisy", 0.05)):
            with ProcessPoolExecutor(1, multiprocessing.get_context("forkserver")) as pool:
                seconds, gigabytes = pool.submit(alone, method, count, noise).result()
            work, measured = f"`{method}`: {count:,} {kind} points", f"{seconds:.1f} s, {gigabytes:.2f} GB"
            yield Row(work, measured, f"{limit} s, 2 GB", seconds <= limit and gigabytes < 2)


def run():
    yield from kriging()
    yield from triangles()
    yield from large_sets()
