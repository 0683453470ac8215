"""Modelled time on the plotter: beside vpype at equal error, and beside the maps of an earlier commit.

Both files of a pair are scored by one model, which is also the one that the optimiser uses. The siblings show how much
of the gain is left on a machine that differs from that model.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import contourpy
import numpy as np

import plotterlab as pl
from benchmarks.bench_optimize import HP, error, jacksboro_svg, through_vpype
from benchmarks.harness import DATA, Row
from firmware_sim import Ledger, load_profile
from firmware_sim import run as emulate
from plotterlab import jobs
from plotterlab.optimize.options import QUALITIES, Optimization

ROOT = Path(__file__).resolve().parents[1]
EARLIER = "edcd402"
SIBLINGS = 100
MAPS = {
    "volcano": ["contour", DATA / "grids" / "volcano.csv", "-o", "volcano.hpgl"],
    "davis": ["contour", DATA / "scattered" / "davis_topo.csv", "-o", "davis.hpgl"],
    "meuse": ["contour", DATA / "scattered" / "meuse_zinc.txt", "--columns", "zinc", "-o", "meuse.hpgl"],
    "demo": ["demo", "--no-view"],
}


def run():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        jacksboro = jacksboro_svg(folder)
        yield from beside_vpype("Jacksboro on the 7475A", jacksboro, HP, 0.80)
        for paper in ("a4", "a3", "a1"):
            profile = load_profile("hp7595a", paper)
            work = f"Smooth contours on the DraftMaster, {paper.upper()}"
            yield from beside_vpype(work, smooth_svg(folder, profile), profile, 0.75)
        yield qualities(pl.load(jacksboro))
        yield from default_maps(folder)


def seconds(job, profile):
    return Ledger.of(emulate(job, profile)).seconds


def smooth_svg(folder, profile):
    """The contours of three hills and two hollows, filling the sheet to within 30 mm of its edges."""
    x, y = np.meshgrid(np.linspace(-3, 3, 600), np.linspace(-3, 3, 420))
    z = 3 * (1 - x) ** 2 * np.exp(-(x**2) - (y + 1) ** 2) - 10 * (x / 5 - x**3 - y**5) * np.exp(-(x**2) - y**2)
    z -= np.exp(-((x + 1) ** 2) - y**2) / 3
    generator, sheet = contourpy.contour_generator(x, y, z), profile.paper.size_mm
    lines = [line for level in np.arange(-6.25, 8, 0.5) for line in generator.lines(level)]
    program = pl.StrokeProgram.from_lines([30 + (line + 3) / 6 * np.subtract(sheet, 60) for line in lines], sheet)
    return pl.save(program, folder / "smooth.svg", profile, optimize=False)[0]


def beside_vpype(work, svg, profile, target):
    source, theirs = pl.load(svg), through_vpype(svg, svg.parent, profile)
    their_error = error(emulate(theirs, profile), source, align=True)
    (ours,) = jobs.plan(source, profile, Optimization(tolerance=their_error - 1e-6)).sheets
    our_error = error(emulate(ours, profile), source)
    mine, peer = seconds(ours, profile), seconds(theirs, profile)
    measured = f"{mine / peer:.2f}× ({mine:.0f} s at {our_error:.4f} mm; vpype {peer:.0f} s at {their_error:.4f} mm)"
    yield Row(work, measured, f"≤ {target:.2f}×", mine <= target * peer and our_error <= their_error)
    if profile.line.hold_s:
        unsorted = seconds(theirs.replace(b"SP1;", b"AP79;SP1;", 1), profile)
        yield Row("The same, with pen sorting turned off in vpype's file too", f"{mine / unsorted:.2f}×")
    ratios = [seconds(ours, sibling) / seconds(theirs, sibling) for sibling in map(profile.sibling, range(SIBLINGS))]
    measured = f"{min(ratios):.2f}× to {max(ratios):.2f}×, median {np.median(ratios):.2f}×"
    yield Row(f"The same two files on {SIBLINGS} siblings", measured, "≤ 1×", max(ratios) <= 1)


def qualities(program):
    times = (jobs.plan(program, HP, Optimization(quality=quality)).ledger.seconds for quality in QUALITIES)
    measured = ", ".join(f"{quality} {time:.0f} s" for quality, time in zip(QUALITIES, times, strict=True))
    return Row("Jacksboro on the 7475A at each quality", measured)


def default_maps(folder):
    """The earlier commit comes out of git's history, and has to compile its own kernels."""
    tree = folder / EARLIER
    if subprocess.run(["git", "-C", ROOT, "archive", "-o", f"{tree}.zip", EARLIER], capture_output=True).returncode:
        yield Row(f"Default maps beside those of {EARLIER}", "skipped: that commit is not in this checkout")
        return
    shutil.unpack_archive(f"{tree}.zip", tree)
    for name, words in MAPS.items():
        ledgers = []
        for code in (ROOT, tree):
            command, environment = [sys.executable, "-m", "plotterlab", *words], os.environ | {"PYTHONPATH": str(code)}
            subprocess.run(command, cwd=folder, env=environment, check=True, capture_output=True)
            ledgers.append(Ledger.of(emulate((folder / f"{name}.hpgl").read_bytes(), HP)))
        now, then = ledgers
        measured = (
            f"{now.seconds / then.seconds:.2f}× ({now.seconds:.0f} s and {now.pen_lifts} lifts; "
            f"{EARLIER} {then.seconds:.0f} s and {then.pen_lifts})"
        )
        yield Row(f"The default map: {name}", measured, "≤ 0.85×", now.seconds <= 0.85 * then.seconds)
