"""How long a user waits, as whole processes. A first run has an empty cache of compiled code."""

import os
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

from benchmarks.harness import DATA, Row, best_seconds

VOLCANO = ["plotterlab", "contour", DATA / "grids" / "volcano.csv", "-o", "volcano.hpgl"]
SMALL_SVG = DATA / "svg" / "vpype_rotated_arcs.svg"
LARGER_SVG = DATA / "svg" / "axidraw_first.svg"
PIPELINE = "linemerge linesimplify -t 0.025mm reloop linesort --two-opt write -d hp7475a -p a4 peer.hpgl"


def run():
    with tempfile.TemporaryDirectory() as folder:

        def command(program, *words, cache=folder):
            """Run a command, and return the processor time that it took."""
            environment = os.environ | {"NUMBA_CACHE_DIR": cache, "PLOTTERLAB_STATE": folder}
            before, program = os.times(), Path(sys.executable).parent / program
            subprocess.run([program, *words], cwd=folder, env=environment, check=True, capture_output=True)
            after = os.times()
            return after.children_user + after.children_system - before.children_user - before.children_system

        def first_run(*words):
            with tempfile.TemporaryDirectory() as cache:
                return command(*words, cache=cache)

        for svg in (SMALL_SVG, LARGER_SVG):
            peer = min(command("vpype", "read", svg, *PIPELINE.split()) for _ in range(3))
            for work, words, most in (
                ("convert", [svg, "--fit", "-o", "ours.hpgl"], 10),
                ("plot", ["ours.hpgl", "--port", "sim://hp7475a"], 2),
            ):
                ours = first_run("plotterlab", work, *words)
                measured = f"{ours:.1f} s of processor time, {ours / peer:.1f} times vpype's {peer:.1f} s"
                yield Row(f"First `{work}` of {svg.name}", measured, f"{most} times", ours <= most * peer)
        yield Row("First `contour` of the volcano", f"{command(*VOLCANO):.1f} s of processor time")
        for work, words, target in (
            ("`contour` of the volcano, warm", VOLCANO, 2.0),
            ("`--help`", ["plotterlab", "--help"], 0.3),
            ("`devices`", ["plotterlab", "devices"], 0.3),
        ):
            (seconds,) = best_seconds(partial(command, *words), repeats=5)
            yield Row(work, f"{seconds:.2f} s", f"{target:g} s", seconds <= target)
