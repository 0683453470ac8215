"""The public functions. Each is a thin door to the stages; docs/python.md shows them in use."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from firmware_sim.core.profile import Profile, load_profile
from plotterlab.contouring.contours import Contours
from plotterlab.contouring.levels import choose_levels
from plotterlab.contouring.methods import contour_field
from plotterlab.errors import concerning
from plotterlab.fields.values import Field, Grid, Points, height_range
from plotterlab.files import PathLike, write_files
from plotterlab.strokes.placing import place
from plotterlab.strokes.program import StrokeProgram

if TYPE_CHECKING:
    from firmware_sim.core.ledger import Ledger

Device = PathLike | Profile


def contour_grid(
    z: ArrayLike, levels: ArrayLike | None = None, x: ArrayLike | None = None, y: ArrayLike | None = None,
    method: str = "wirth", tolerance: float | None = None, **options: Any,
) -> Contours:  # fmt: skip
    """Contours of `z[row, column]`, where NaN or a mask means no data.

    x defaults to the column index and y to the row index; `levels` to round values. `tolerance` is how far a
    chord may lie from the true line, in the units of x and y, and `math.inf` gives straight chords.
    Methods: wirth, murray, zsombor-grid, mclain. Other keywords are `refine` and the method's own options.
    """
    return _contour(Grid.of(z, x, y), levels, method, tolerance, options)


def contour_points(
    x: ArrayLike, y: ArrayLike, z: ArrayLike, levels: ArrayLike | None = None, method: str = "mclain",
    tolerance: float | None = None, **options: Any,
) -> Contours:  # fmt: skip
    """Contours of heights at scattered positions, inside their convex hull.

    Methods: mclain, schagen, zsombor-mesh, zsombor-grid. The rest is as for `contour_grid`.
    """
    return _contour(Points.of(x, y, z), levels, method, tolerance, options)


def _contour(
    field: Field, levels: ArrayLike | None, method: str, tolerance: float | None, options: dict[str, Any]
) -> Contours:
    if levels is None:
        levels = choose_levels(*height_range(field))
    return contour_field(field, levels, method, tolerance, lattice=None, **options)


def load(path: PathLike) -> StrokeProgram:
    """The drawing in an SVG, HP-GL, .907, .steps, .crt or .strokes file, at true size."""
    from plotterlab import drawings

    return drawings.load(Path(path))


def save(
    program: StrokeProgram, path: PathLike, device: Device | None = None, *, paper: str | None = None,
    fit: bool = False, optimize: bool = True, tolerance: float | None = None,
) -> list[Path]:  # fmt: skip
    """Write a drawing in the format that the extension names, and return the files: one, or one a page.

    A machine's file is placed on the paper and optimised, within `tolerance` mm. An .svg, .png or .strokes
    file holds the drawing as it is, unless a device, a paper or `fit` is given.
    """
    from plotterlab import jobs
    from plotterlab.backends.registry import backend_of_file

    paths = [Path(path)]
    profile = _profile(device, paper, paths)
    jobs.check_outputs(paths, profile)
    with concerning(path):
        if device or paper or fit or backend_of_file(paths[0]).family:
            program = place(program, profile, fit=fit)
            program = jobs.plan(program, profile, optimize=optimize, tolerance=tolerance).program
    contents = jobs.render_outputs(program, profile, paths)
    write_files(contents)
    return list(contents)


def plot(
    program: StrokeProgram, port: str, device: Device | None = None, *, paper: str | None = None,
    fit: bool = False, optimize: bool = True, tolerance: float | None = None, baud: int | None = None,
    handshake: str | None = None, resume: bool = False,
) -> "Ledger":  # fmt: skip
    """Plot a drawing on the machine at `port`, and return its ledger. A fault raises DeviceError.

    This returns once the last vector is drawn or, on a machine that cannot confirm it, sent.
    """
    from plotterlab import jobs, link

    profile = _profile(device, paper, [], port)
    job = jobs.plan(place(program, profile, fit=fit), profile, optimize=optimize, tolerance=tolerance)
    return link.send(job.sheets, port, profile, baud=baud, handshake=handshake, resume=resume).ledger


def _profile(device: Device | None, paper: str | None, paths: list[Path], port: str | None = None) -> Profile:
    from plotterlab.jobs import choose_profile

    return load_profile(device, paper) if device else choose_profile(None, paper, paths, port)
