"""How reading SVG grows: each feature at a usual size, and on a page with ten times as much."""

import math
import tempfile
import time
import timeit
import tracemalloc
import warnings
from pathlib import Path

import numpy as np

import plotterlab as pl
from benchmarks.harness import Row

DEFINITIONS = """<marker id="m" overflow="visible" orient="auto"><path d="M0-1L2 0 0 1z"/></marker>
<pattern id="p" width="2" height="2" patternUnits="userSpaceOnUse"><path d="M0 0L2 2" stroke="black"/></pattern>
<clipPath id="c" clipPathUnits="objectBoundingBox"><circle cx=".5" cy=".5" r=".5"/></clipPath>"""
KINDS = {  # what is drawn at each place, how many places, and the options
    "Plain curves": ('<path d="M{x} {y}c1 4 4 4 5 0s3-4 5 0"/>', 5000, {}),
    "Dashed lines": ('<path d="M{x} {y}h9v9" stroke-dasharray="1 .5"/>', 2000, {}),
    "Markers": ('<path d="M{x} {y}h4v4h4" style="marker:url(#m)"/>', 300, {}),
    "Text": ('<text x="{x}" y="{y}" font-size="3" fill="black">Level 25</text>', 300, {}),
    "Shapes that hide each other": ('<circle cx="{x}" cy="{y}" r="5" fill="white"/>', 500, {}),
    "Hatched shapes": ('<path d="M{x} {y}h9v9h-9zm2 2v5h5v-5z" fill="red"/>', 200, {"fill": True}),
    "Patterned shapes": ('<circle cx="{x}" cy="{y}" r="4" fill="url(#p)"/>', 100, {}),
    "Shapes with a clip each": ('<path d="M{x} {y}l9 9h-9l9-9" clip-path="url(#c)"/>', 100, {}),
}


def drawing(shape, count):
    """Shapes at random, one to a square centimetre."""
    side = 10 * math.sqrt(count)
    body = "".join(shape.format(x=x, y=y) for x, y in np.random.default_rng(0).uniform(10, side, (count, 2)).round(3))
    page = f'width="{side + 20}mm" height="{side + 20}mm" viewBox="0 0 {side + 20} {side + 20}"'
    return f'<svg {page}>{DEFINITIONS}<g fill="none" stroke="black" stroke-width=".3">{body}</g></svg>'


def cost(path, options):
    """Processor seconds and the peak of Python's and numpy's memory."""
    seconds = min(timeit.repeat(lambda: pl.load(path, **options), timer=time.process_time, number=1, repeat=2))
    tracemalloc.start()
    pl.load(path, **options)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return seconds, peak / 1e6


def run():
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        path = Path(folder, "a.svg")
        for name, (shape, count, options) in KINDS.items():
            costs = []
            for size in (10, count, 10 * count):  # the first only loads the libraries
                path.write_text(drawing(shape, size))
                costs.append(cost(path, options))
            _, (seconds, megabytes), (more_seconds, more_megabytes) = costs
            yield Row(
                f"{name}: {count:,} and {10 * count:,}",
                f"{seconds:.2f}, {more_seconds:.2f} s; {megabytes:.1f}, {more_megabytes:.1f} MB",
                "At most 15 times",
                max(more_seconds / seconds, more_megabytes / megabytes) <= 15,
            )
