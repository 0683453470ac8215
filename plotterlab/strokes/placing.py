"""Putting a drawing on a machine's paper, and its colours on the machine's pens."""

import dataclasses
from collections.abc import Mapping

import numpy as np

from firmware_sim.core.profile import Box, Profile
from plotterlab.errors import InputError, log, warn
from plotterlab.strokes import transform
from plotterlab.strokes.options import Placement
from plotterlab.strokes.program import StrokeProgram


def place(program: StrokeProgram, profile: Profile, placement: Placement = Placement()) -> StrokeProgram:
    """Return the drawing within the pen's reach, at true size unless it is fitted to the paper.

    It stays where it is if it can. Otherwise it is turned or moved, or cut where it lies.
    """
    program, box = with_pens(program, placement.pen_map), profile.plottable_mm
    if placement.fit:
        program = _filling(program, box, profile.paper.roll)
    elif not reaches(program, profile):
        program = _clipped(program, profile) if placement.clip else _moved(program, profile)
    return dataclasses.replace(program, sheet=profile.sheet_mm((program.bounds or box)[2]))


def own_paper(program: StrokeProgram, profile: Profile) -> Profile:
    """Return the machine stretched to take the drawing as it lies, to cost one that is bound for no machine."""
    page = (0.0, 0.0, *program.sheet)
    if not transform.fits(program, page, slack=0.5):
        warn("part of the drawing lies off its own page, where a picture does not show it; --fit brings it in")
    reach = int(np.abs(program.vertices).max(initial=0.0) / profile.unit_mm) + 10
    if reach >= 2**28:
        raise InputError(f"the drawing reaches {reach * profile.unit_mm / 1e6:,.0f} km from its page; use --fit")
    paper = {"size_mm": list(program.sheet), "origin_mm": [0, 0], "clip": [-reach, -reach, reach, reach]}
    changes = {"pens": 255, "papers": {"its own page": paper}, "hpgl": {"coordinate_bits": 30}}
    return profile.changed(changes).on_paper("its own page")


def reaches(program: StrokeProgram, profile: Profile) -> bool:
    """Whether every vertex rounds to a position that the pen can reach."""
    return transform.fits(program, profile.plottable_mm, slack=0.499 * profile.unit_mm)


def with_pens(program: StrokeProgram, pen_map: Mapping[int, int]) -> StrokeProgram:
    """Return the drawing with some pens exchanged for others."""
    table = np.arange(256, dtype=np.uint8)
    for old, new in pen_map.items():
        table[old] = new
    return dataclasses.replace(program, pen=table[program.pen])


def _orientations(program: StrokeProgram, profile: Profile) -> list[StrokeProgram]:
    """Return the drawing as it is and turned. A portrait page on landscape paper comes turned first."""
    (width, height), (paper_width, paper_height) = program.sheet, profile.paper.size_mm
    across = (width < height) != (paper_width < paper_height) and height > paper_height
    return [transform.turned(program), program] if across else [program, transform.turned(program)]


def _moved(program: StrokeProgram, profile: Profile) -> StrokeProgram:
    box, orientations = profile.plottable_mm, _orientations(program, profile)
    for candidate in orientations:
        if transform.room(candidate, box) >= 1:
            moved = transform.nudged_into(candidate, box)
            distance = np.hypot(*(moved.vertices[0] - candidate.vertices[0]))
            steps = ["turned by 90°"] * (candidate is not program) + [f"moved {distance:.1f} mm"] * int(distance > 0)
            log.info(f"The drawing was {' and '.join(steps)} to lie within the pen's reach.")
            return moved
    left, bottom, right, top = program.bounds or box
    larger = [
        name
        for name in profile.papers
        if any(transform.room(each, profile.on_paper(name).plottable_mm) >= 1 for each in orientations)
    ]
    raise InputError(
        f"the drawing is {right - left:.1f} × {top - bottom:.1f} mm, but {profile.name} reaches only "
        f"{box[2] - box[0]:.1f} × {box[3] - box[1]:.1f} mm on {profile.paper_name}; use "
        f"{f'--paper {larger[0]}, ' if larger else ''}--fit or --clip"
    )


def _filling(program: StrokeProgram, box: Box, roll: bool) -> StrokeProgram:
    if roll:  # filling a roll's length would be no favour: take a piece shaped like a landscape sheet
        box = (box[0], box[1], min(box[2], box[0] + 2**0.5 * (box[3] - box[1])), box[3])
    turned = transform.turned(program)
    return transform.fit(turned if transform.room(turned, box) > 1.1 * transform.room(program, box) else program, box)


def _clipped(program: StrokeProgram, profile: Profile) -> StrokeProgram:
    kept = transform.clip(_orientations(program, profile)[0], profile.plottable_mm)
    if not len(kept):
        raise InputError("all of the drawing lies beyond the pen's reach, so --clip leaves nothing; use --fit")
    warn(f"{program.length - kept.length:,.1f} of {program.length:,.1f} mm of line were cut off")
    return kept
