"""The sender on emulators: every model, handshake and fault, and what the handshakes cost in time."""

import os
import tempfile
import warnings
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from itertools import cycle, islice

import numpy as np

import plotterlab as pl
from benchmarks.harness import DATA, Row
from firmware_sim import Emulator, load_profile
from plotterlab import jobs
from plotterlab.fields.formats import read_fields
from plotterlab.maps import make_map
from plotterlab.optimize.options import Optimization
from tests.plotterlab.link.rig import NOISE, cases, plot, trial

RUNS = 1000


def isolated(function, *arguments, **keywords):
    """With a state folder of its own."""
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore", category=pl.InputWarning):
        os.environ["PLOTTERLAB_STATE"] = folder
        return function(*arguments, **keywords)


def matrix():
    chosen = list(islice(cycle(cases()), RUNS))
    with ProcessPoolExecutor() as pool:
        results = list(pool.map(isolated, [trial] * RUNS, chosen, range(RUNS), chunksize=10))
    groups = defaultdict(list)
    for case, result in zip(chosen, results, strict=True):
        groups[case.fault if case.fault in NOISE else "all other faults"].append((case, result))
    for fault, runs in groups.items():
        reported, gaps, strays = np.count_nonzero([result for _, result in runs], axis=0)
        silent = sum(not result.reported and bool(result.gaps or result.strays) for _, result in runs)
        yield Row(
            f"{len(runs)} runs: {fault}",
            f"{reported} stopped and were resumed; {gaps} left a gap, {strays} a stray line; "
            f"{silent} went wrong unnoticed",
            "exact, or reported and completed",
            all(result.is_sound(case) for case, result in runs),
        )


def handshakes():
    profile = load_profile("hp7475a")
    for name in ("volcano.csv", "jacksboro_fault_dem.npz"):
        chart = make_map(read_fields(DATA / "grids" / name), profile)
        job = jobs.plan(chart.program, profile, Optimization(tolerance=chart.tolerance))
        ratios = {
            handshake: isolated(plot, Emulator(), job.sheets, handshake=handshake).ledger.seconds / job.ledger.seconds
            for handshake in ("escb", "xonxoff", "enqack", "hardwire")
        }
        yield Row(
            f"Map of {name} on a 7475A at 9600 baud, against a free handshake ({job.ledger.seconds:.0f} s)",
            ", ".join(f"{handshake} {ratio:.3f}×" for handshake, ratio in ratios.items()),
            "≤ 1.10×",
            max(ratios.values()) <= 1.10,
        )


def run():
    yield from handshakes()
    yield from matrix()
