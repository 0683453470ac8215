"""The first run compiles its kernels one after another. Meanwhile, a second process can compile the optimiser's."""

import functools
import subprocess
import sys
from collections.abc import Callable
from contextlib import ExitStack, suppress
from typing import Any

from plotterlab.parallel import cores


def compiling_ahead(command: Callable[..., None]) -> Callable[..., None]:
    """For a command that ends in the optimiser. It changes nothing unless the command has to compile."""

    @functools.wraps(command)
    def run(**arguments: Any) -> None:
        from firmware_sim.core.compiled import on_first_compilation

        def start() -> None:
            with suppress(OSError):
                quiet = subprocess.DEVNULL
                process = subprocess.Popen([sys.executable, "-Pm", __name__], stdin=quiet, stdout=quiet, stderr=quiet)
                stack.callback(process.wait)
                stack.callback(process.kill)

        with ExitStack() as stack:
            if cores() > 1:
                on_first_compilation.append(start)
                stack.callback(on_first_compilation.remove, start)
            command(**arguments)

    return run


def _optimise_something() -> None:
    from firmware_sim.core.profile import load_profile
    from plotterlab.optimize.pipeline import optimized
    from plotterlab.strokes.program import StrokeProgram

    ring, line = [(20, 20), (30, 20), (30, 30), (20, 20)], [(40, 40), (50, 40)]
    optimized(StrokeProgram.from_lines([ring, line]), load_profile("hp7475a"))


if __name__ == "__main__":
    _optimise_something()
