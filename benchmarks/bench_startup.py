"""How long a user waits, as whole processes."""

import os
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

from benchmarks.harness import DATA, Row, best_seconds

VOLCANO = ["contour", DATA / "grids" / "volcano.csv", "-o", "volcano.hpgl"]


def run():
    with tempfile.TemporaryDirectory() as folder:
        notes = []

        def command(*words):
            environment = os.environ | {"NUMBA_CACHE_DIR": folder}  # empty at first, as after installing
            program = Path(sys.executable).parent / "plotterlab"
            done = subprocess.run([program, *words], cwd=folder, env=environment, check=True, capture_output=True)
            notes.append(done.stderr)

        (cold,) = best_seconds(partial(command, *VOLCANO), repeats=1)
        says_so = b"only once" in notes[0]
        measured = f"{cold:.1f} s, {'with' if says_so else 'without'} a line on compiling"
        yield Row("`contour` of the volcano, first run ever", measured, "30 s", cold <= 30 and says_so)
        for work, words, target in (
            ("`contour` of the volcano, warm", VOLCANO, 2.0),
            ("`--help`", ["--help"], 0.3),
            ("`devices`", ["devices"], 0.3),
        ):
            (seconds,) = best_seconds(partial(command, *words), repeats=5)
            yield Row(work, f"{seconds:.2f} s", f"{target:g} s", seconds <= target)
