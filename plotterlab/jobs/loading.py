"""From a drawing's file to a job."""

import dataclasses
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from firmware_sim.core.profile import Profile
from firmware_sim.core.trace import Trace
from plotterlab import drawings, files
from plotterlab.backends.family import MAX_BYTES, family_of, family_of_file
from plotterlab.errors import InputError, concerning, log
from plotterlab.jobs.planning import plan, trace_of
from plotterlab.optimize.options import Optimization
from plotterlab.strokes.options import Cutting, Placement, Reading
from plotterlab.strokes.placing import enlargement, on_own_page, pen_table, place
from plotterlab.strokes.program import StrokeProgram


@dataclass(frozen=True)
class Recipe:
    """The options of every stage between a file and a job."""

    reading: Reading = Reading()
    placement: Placement = Placement()
    optimization: Optimization = Optimization()
    cutting: Cutting = Cutting()


class Placed(NamedTuple):
    program: StrokeProgram
    pens: dict[str, Any]  # which layer, colour or group went to which pen, for a JSON report


class FileJob(NamedTuple):
    sheets: list[bytes]
    drawing: Placed | None  # None for the file's own bytes, in which pens are still to be exchanged


def placed(
    path: Path, profile: Profile | None, recipe: Recipe, source: Profile | None = None, in_place: bool = False
) -> Placed:
    """Return the drawing in a file, on a machine's paper or else on its own page.

    `source` is the machine that the file was written for. A job in the machine's own language starts from where that
    machine would put it, if it is to be cut or moved, or with `in_place`.
    """
    placement, reading = recipe.placement, recipe.reading
    in_place = (in_place or placement.changes_ink) and not placement.fit
    if profile:
        reading = drawings.with_usual_pens(reading, profile.pens)
    resized = placement.fit or placement.scale is not None
    factor = partial(enlargement, profile=profile, placement=placement) if resized else None
    drawing = drawings.load(path, reading, source, profile if in_place else None, factor)
    with concerning(path):
        if profile is None:
            program = on_own_page(drawing.program, placement, drawing.chosen)
        else:
            program = place(drawing.program, profile, placement, drawing.chosen, recipe.cutting.clearance)
            _check_colours(drawing, program, profile)
    return Placed(program, drawings.tell_pens(drawing, placement))


def _check_colours(drawing: drawings.Drawing, program: StrokeProgram, profile: Profile) -> None:
    """Refuse more colours than pens, and offer the ways out. A machine with one pen has it changed by hand."""
    lacking = np.unique(program.pen[program.pen > profile.pens]).tolist()
    if drawing.pens_by == "colour" and profile.pens > 1 and lacking:
        pens = "-".join(map(str, sorted({lacking[0], lacking[-1]})))
        raise InputError(
            f"the drawing has {len(drawing.pen_of_name):,} colours, but {profile.name} holds {profile.pens} pens; "
            f"--nearest-pens gives each the most similar pen, or use --pen-map {pens}=1 or --skip-pens {pens}"
        )


def file_job(path: Path, profile: Profile, recipe: Recipe = Recipe(), mend: bool = True) -> FileJob:
    """Return any drawing as a job.

    One in the machine's language stays as it is, unless the recipe changes its ink or, with `mend`, the machine
    would not draw it as it was meant.
    """
    family, as_it_is = family_of(profile), False
    if family_of_file(drawings.kind_of(path)) is family:
        data = family.as_sent(files.read_bytes(path, MAX_BYTES))
        as_it_is = family.is_native(data) and recipe.reading == Reading() and not recipe.placement.changes_ink
    if as_it_is and not recipe.cutting.wanted:
        if not (reason := mend and family.misread(data, profile)):
            return FileJob([data], None)
        log.info(f"{path} is converted first, since {reason}.")
    drawing = placed(path, profile, recipe, in_place=as_it_is)
    with concerning(path):
        return FileJob(plan(drawing.program, profile, recipe.optimization, recipe.cutting).sheets, drawing)


def load_job(
    path: Path, profile: Profile, placement: Placement = Placement(), optimization: Optimization = Optimization()
) -> list[bytes]:
    """Return the sheets that `plot` would send for a file."""
    return file_job(path, profile, Recipe(placement=placement, optimization=optimization)).sheets


def load_trace(path: Path, profile: Profile, placement: Placement = Placement(), reading: Reading = Reading()) -> Trace:
    """Return what the machine would do with a file as it stands."""
    job = file_job(path, profile, Recipe(reading, placement, Optimization(enabled=False)), mend=False)
    trace = trace_of(job.sheets, profile)
    return trace if job.drawing else dataclasses.replace(trace, pen=pen_table(placement)[trace.pen])
