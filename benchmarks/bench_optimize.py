"""The optimiser beside vpype: plot time on one emulator, and computing time in one process."""

import subprocess
import sys
import tempfile
import warnings
from pathlib import Path

import contourpy
import numpy as np
import vpype
import vpype_cli

import plotterlab as pl
from benchmarks.harness import DATA, Row, best_seconds
from firmware_sim import Ledger, load_profile
from firmware_sim import run as emulate
from firmware_sim.core.trace import Move
from plotterlab import jobs
from plotterlab.optimize.options import Optimization
from plotterlab.optimize.pipeline import optimized
from plotterlab.strokes.options import Placement
from plotterlab.strokes.placing import place
from tests.geometry import hausdorff

HP = load_profile("hp7475a")
PIPELINE = "linemerge linesimplify -t 0.025mm reloop linesort --two-opt"
PX = 96 / 25.4


def run():
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore", pl.InputWarning)
        yield from jacksboro(Path(folder))
        for path in sorted((DATA / "svg").glob("*.svg")):
            yield sample_drawing(path, Path(folder))
    yield from many_strokes()


def jacksboro_svg(folder):
    heights = np.load(DATA / "grids" / "jacksboro_fault_dem.npz")["elevation"]
    generator = contourpy.contour_generator(z=heights)
    lines = [line for level in np.arange(250.5, 1051, 50) for line in generator.lines(level)]
    program = pl.StrokeProgram.from_lines([line * 180 / 343 + (43, 15) for line in lines])
    return pl.save(program, folder / "jacksboro.svg")[0]


def through_vpype(svg, folder, profile=HP):
    """vpype's own file. It knows the 7475A, and is told of any other plotter's paper."""
    job, config, device = folder / "vpype.hpgl", folder / "vpype.toml", "hp7475a" if profile is HP else "other"
    (width, height), (x, y), (left, bottom, right, top) = (
        profile.paper.size_mm,
        profile.paper.origin_mm,
        profile.paper.clip,
    )
    config.write_text(f"""
        [device.other]
        name = "other"
        plotter_unit_length = "{profile.unit_mm}mm"
        pen_count = {profile.pens}
        [[device.other.paper]]
        name = "{profile.paper_name}"
        paper_size = ["{width}mm", "{height}mm"]
        origin_location = ["{x}mm", "{height - y}mm"]
        x_range = [{left}, {right}]
        y_range = [{bottom}, {top}]
        y_axis_up = true
    """)
    words = f"{PIPELINE} write --device {device} --page-size {profile.paper_name} --landscape".split()
    vpype_command = Path(sys.executable).parent / "vpype"
    subprocess.run([vpype_command, "--config", config, "read", svg, *words, job], check=True, capture_output=True)
    return job.read_bytes()


def travel_between_strokes(trace):
    """Without the way to the first stroke or from the last, which is vpype's own measure."""
    drawn = np.flatnonzero(trace.kind == Move.DRAW)
    rows = np.arange(drawn[0], drawn[-1])
    return np.hypot(*np.diff(trace.path_mm, axis=0)[rows[trace.kind[rows] == Move.TRAVEL]].T).sum()


def error(trace, source, align=False):
    """How far ink and source stray from each other. vpype's origin may differ from ours by a constant."""
    ink = pl.StrokeProgram.from_trace(trace)
    shift = 0.0
    if align:
        shift = np.reshape(np.subtract(ink.bounds, source.bounds), (2, 2)).mean(axis=0)
        shift = np.where(abs(shift) > HP.unit_mm, shift, 0)
    return hausdorff([line - shift for line in ink.lines()], source.lines(), 0.1)


def jacksboro(folder):
    svg = jacksboro_svg(folder)
    source = pl.load(svg)
    theirs = emulate(through_vpype(svg, folder), HP)
    their_error = error(theirs, source, align=True)
    for name, tolerance in (("at vpype's error", their_error - 1e-6), ("by default", None)):
        ours = jobs.trace_of(jobs.load_job(svg, HP, optimization=Optimization(tolerance=tolerance)), HP)
        a, b, our_error = Ledger.of(ours), Ledger.of(theirs), error(ours, source)
        work = f"Jacksboro SVG {name}"
        allowed = tolerance or HP.tolerance_mm
        measured = f"{our_error:.4f} mm; vpype {their_error:.4f} mm"
        yield Row(f"{work}: error", measured, f"≤ {allowed:.4f} mm", our_error <= allowed + 1e-9)
        for what, mine, peer, unit, target in (
            ("vectors", a.vectors, b.vectors, "", None),
            ("bytes", a.bytes, b.bytes, "", 0.75),
            ("travel", travel_between_strokes(ours), travel_between_strokes(theirs), " mm", 0.95),
            ("modelled time", a.seconds, b.seconds, " s", 0.95),
        ):
            yield ratio_row(f"{work}: {what}", mine, peer, unit, target)


def ratio_row(work, mine, peer, unit, target):
    measured = f"{mine / peer:.2f}× ({mine:,.0f}{unit}; vpype {peer:,.0f}{unit})"
    return Row(work, measured, f"≤ {target:.2f}×", mine <= target * peer) if target else Row(work, measured)


def sample_drawing(path, folder):
    """Both tools start from one SVG, already placed on A4, so that they draw the same ink with the same pens."""
    program = pl.load(path)
    try:
        program = place(program, HP)
    except pl.InputError:
        program = place(program, HP, Placement(fit=True))
    (svg,) = pl.save(program, folder / "placed.svg")
    ours, theirs = (
        Ledger.of(jobs.trace_of(jobs.load_job(svg, HP), HP)),
        Ledger.of(emulate(through_vpype(svg, folder), HP)),
    )
    return ratio_row(f"{path.name}: modelled time", ours.seconds, theirs.seconds, " s", 1.0)


def many_strokes(count=100_000):
    rng = np.random.default_rng(1)
    starts, angles = rng.uniform((20, 15), (275, 190), (count, 2)), rng.uniform(0, 2 * np.pi, count)
    ends = starts + rng.uniform(0.3, 1.5, (count, 1)) * np.column_stack([np.cos(angles), np.sin(angles)])
    lines = np.stack([starts, ends], axis=1)
    program, results = pl.StrokeProgram.from_lines(lines), {}
    documents = [vpype.Document(vpype.LineCollection(lines @ (PX, PX * 1j))) for _ in range(2)]

    def ours():
        results["ours"] = optimized(program, HP, Optimization(retrace=False), 10)  # vpype goes over no ink twice

    def theirs():
        results["theirs"] = vpype_cli.execute("linemerge linesort", documents.pop())

    ours()
    mine, peer = best_seconds(ours, theirs, repeats=2)
    work = f"Join and order {count:,} short strokes"
    yield Row(work, f"{peer / mine:.1f}× faster ({mine:.2f} s; vpype {peer:.1f} s)", "10× faster", peer >= 10 * mine)
    (retracing,) = best_seconds(lambda: results.update(fewer=optimized(program, HP, number_base=10)), repeats=1)
    yield Row(f"{work}, and retrace them", f"{retracing:.2f} s, for {len(results['fewer']):,} lifts")
    vertices, offsets = results["ours"].vertices, results["ours"].offsets[1:-1]
    travel = np.hypot(*(vertices[offsets] - vertices[offsets - 1]).T).sum()
    yield ratio_row(f"{work}: travel", travel, results["theirs"].pen_up_length() / PX, " mm", 0.90)
