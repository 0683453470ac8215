"""The public functions that load, save and plot drawings."""

import dataclasses
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from firmware_sim.core.profile import Profile, load_profile
from plotterlab.errors import concerning
from plotterlab.files import PathLike, write_files
from plotterlab.optimize.options import Optimization
from plotterlab.strokes.options import Cutting, Placement, Reading
from plotterlab.strokes.placing import on_own_page, place, with_pens
from plotterlab.strokes.program import StrokeProgram

if TYPE_CHECKING:
    from firmware_sim.core.ledger import Ledger

Device = PathLike | Profile
Options = TypeVar("Options", Placement, Optimization, Cutting)


def load(path: PathLike, **options: Any) -> StrokeProgram:
    """Return the drawing in an SVG, HP-GL, .907, .steps, .crt or .strokes file, at true size.

    For SVG, `options` are fill, fill_spacing, fill_angle, pens_by, nearest_pens, pen_colours, layers, skip_layers,
    keep_hidden and keep_off_page.
    """
    from plotterlab import drawings

    drawing = drawings.load(Path(path), Reading(**options))
    drawings.tell_pens(drawing, Placement())
    with concerning(path):
        return with_pens(drawing.program, Placement(), drawing.chosen)


def save(
    program: StrokeProgram,
    path: PathLike,
    device: Device | None = None,
    *,
    paper: str | None = None,
    fit: bool = False,
    optimize: bool = True,
    tolerance: float | None = None,
    **options: Any,
) -> list[Path]:
    """Write a drawing in the format that the extension names, and return the files: one, or one a page.

    A machine's file is placed on the paper and optimised, within `tolerance` mm. An .svg, .png or .strokes file
    keeps its own page and strokes, unless a device, a paper, `fit`, `clip` or a margin is given.

    The `options` place it (scale, rotate, center, offset, margin, clip), choose pens (pens, skip_pens, pen_map),
    steer the optimiser (quality, pen_width, retrace, drop_duplicates) and a knife (blade_offset, overcut).
    """
    from plotterlab import jobs
    from plotterlab.backends.family import family_of_file

    placement, cutting = _taken(Placement, options, fit=fit), _taken(Cutting, options)
    optimization = _taken(Optimization, options, enabled=optimize, tolerance=tolerance)
    if options:
        raise TypeError(f"save() got an unexpected keyword argument {next(iter(options))!r}")
    paths = [Path(path)]
    profile = _profile(device, paper, paths)
    jobs.check_outputs(paths, profile)
    with concerning(path):
        if device or paper or placement.needs_paper or family_of_file(paths[0]):
            program = place(program, profile, placement, clearance=cutting.clearance)
            contents = jobs.render_outputs(jobs.plan(program, profile, optimization, cutting), profile, paths)
        else:
            contents = jobs.render_outputs(on_own_page(program, placement), profile, paths)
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
    **options: Any,
) -> "Ledger":
    """Plot a drawing on the machine at `port`, and return its ledger. A fault raises DeviceError.

    This returns once the last vector is drawn or, on a machine that cannot confirm it, sent. The `options` are those
    of `save`, and those of the `plot` command for the line, such as pen_speed and rehomed.
    """
    from plotterlab import jobs, plotting

    placement, cutting = _taken(Placement, options, fit=fit), _taken(Cutting, options)
    optimization = _taken(Optimization, options, enabled=optimize, tolerance=tolerance)
    link = {"baud": baud, "handshake": handshake, "resume": resume, **options}
    profile = _profile(device, None if paper == "auto" else paper, [], port)
    if paper == "auto":
        profile = plotting.paper_on_plotter(port, profile, **link)
    job = jobs.plan(place(program, profile, placement, clearance=cutting.clearance), profile, optimization, cutting)
    return plotting.send(job.sheets, port, profile, **link).ledger


def _taken(kind: type[Options], options: dict[str, Any], **named: Any) -> Options:
    """Take one stage's options out of `options`, and return them as its dataclass."""
    names = [field.name for field in dataclasses.fields(kind) if field.name in options]
    return kind(**named, **{name: options.pop(name) for name in names})


def _profile(device: Device | None, paper: str | None, paths: list[Path], port: str | None = None) -> Profile:
    from plotterlab.jobs import choose_profile, with_paper

    return with_paper(load_profile(device), paper) if device else choose_profile(None, paper, paths, port)
