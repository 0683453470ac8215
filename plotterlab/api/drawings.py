"""The public functions that load, save and plot drawings."""

from pathlib import Path
from typing import TYPE_CHECKING

from firmware_sim.core.profile import Profile, load_profile
from plotterlab.errors import concerning
from plotterlab.files import PathLike, write_files
from plotterlab.optimize.options import Optimization
from plotterlab.strokes.options import Placement
from plotterlab.strokes.placing import place
from plotterlab.strokes.program import StrokeProgram

if TYPE_CHECKING:
    from firmware_sim.core.ledger import Ledger

Device = PathLike | Profile


def load(path: PathLike) -> StrokeProgram:
    """Return the drawing in an SVG, HP-GL, .907, .steps, .crt or .strokes file, at true size."""
    from plotterlab import drawings

    return drawings.load(Path(path))


def save(
    program: StrokeProgram,
    path: PathLike,
    device: Device | None = None,
    *,
    paper: str | None = None,
    fit: bool = False,
    optimize: bool = True,
    tolerance: float | None = None,
) -> list[Path]:
    """Write a drawing in the format that the extension names, and return the files: one, or one a page.

    A machine's file is placed on the paper and optimised, within `tolerance` mm. An .svg, .png or .strokes
    file holds the drawing as it is, unless a device, a paper or `fit` is given.
    """
    from plotterlab import jobs
    from plotterlab.backends.family import family_of_file

    paths = [Path(path)]
    profile = _profile(device, paper, paths)
    jobs.check_outputs(paths, profile)
    with concerning(path):
        if device or paper or fit or family_of_file(paths[0]):
            program = place(program, profile, Placement(fit))
            program = jobs.plan(program, profile, Optimization(optimize, tolerance)).program
    contents = jobs.render_outputs(program, profile, paths)
    write_files(contents)
    return list(contents)


def plot(
    program: StrokeProgram,
    port: str,
    device: Device | None = None,
    *,
    paper: str | None = None,
    fit: bool = False,
    optimize: bool = True,
    tolerance: float | None = None,
    baud: int | None = None,
    handshake: str | None = None,
    resume: bool = False,
) -> "Ledger":
    """Plot a drawing on the machine at `port`, and return its ledger. A fault raises DeviceError.

    This returns once the last vector is drawn or, on a machine that cannot confirm it, sent.
    """
    from plotterlab import jobs, plotting

    profile = _profile(device, paper, [], port)
    job = jobs.plan(place(program, profile, Placement(fit)), profile, Optimization(optimize, tolerance))
    return plotting.send(job.sheets, port, profile, baud=baud, handshake=handshake, resume=resume).ledger


def _profile(device: Device | None, paper: str | None, paths: list[Path], port: str | None = None) -> Profile:
    from plotterlab.jobs import choose_profile

    return load_profile(device, paper) if device else choose_profile(None, paper, paths, port)
