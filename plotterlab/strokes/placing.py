"""Putting a drawing on a machine's paper.

It is scaled and rotated; then fitted, centred, or moved as little as brings it within reach; then offset.
"""

import dataclasses
import math

import numpy as np

from firmware_sim.core.arrays import Bytes, Flags
from firmware_sim.core.clipping import overlap
from firmware_sim.core.profile import Box, Profile
from plotterlab.errors import InputError, log, warn
from plotterlab.strokes import transform
from plotterlab.strokes.options import MAX_BLADE_MM, Placement
from plotterlab.strokes.program import StrokeProgram


def place(
    program: StrokeProgram,
    profile: Profile,
    placement: Placement = Placement(),
    chosen: Flags | bool = True,
    clearance: float = 0.0,
) -> StrokeProgram:
    """Return the drawing within the pen's reach, or refuse it.

    All strokes are placed together, and then only the `chosen` ones are kept, so that parts that are plotted one at a
    time stay in register. They keep `clearance` mm from the limits of the pen's reach.
    """
    program, chosen = _arranged(program, placement, chosen)
    reach, box = _room(profile, None, clearance), _room(profile, placement.margin, clearance)
    program = transform.shifted(_positioned(program, profile, placement, box), placement.offset)
    program = with_pens(program, placement, chosen)
    if placement.clip:
        program = _clipped(program, profile, box)
    elif not _within(program, reach if placement.offset else box, profile):
        left, bottom, right, top = program.bounds or box
        raise InputError(
            f"the drawing would lie from {left:.1f}, {bottom:.1f} to {right:.1f}, {top:.1f} mm, but {profile.name} "
            f"reaches only from {reach[0]:.1f}, {reach[1]:.1f} to {reach[2]:.1f}, {reach[3]:.1f} mm on "
            f"{profile.paper_name}; use another --offset, or --clip"
        )
    return dataclasses.replace(program, sheet=profile.sheet_mm((program.bounds or box)[2]))


def enlargement(program: StrokeProgram, profile: Profile | None, placement: Placement) -> float:
    """Return the factor by which placing will scale a drawing."""
    if not (placement.fit and profile):
        return placement.scale or 1.0
    program, _ = _arranged(program, placement, True)
    fitted = _positioned(program, profile, placement, _room(profile, placement.margin, 0.0))
    return fitted.length / program.length if program.length else 1.0


def on_own_page(program: StrokeProgram, placement: Placement, chosen: Flags | bool = True) -> StrokeProgram:
    """Return a drawing that is bound for no machine, placed on the page that it came with."""
    program, chosen = _arranged(program, placement, chosen)
    if placement.center:
        program = transform.centred(program, (0, 0, *program.sheet))
    return with_pens(transform.shifted(program, placement.offset), placement, chosen)


def own_paper(program: StrokeProgram, profile: Profile) -> Profile:
    """Return the machine stretched to take the drawing as it lies, to cost one that is bound for no machine."""
    page = (0.0, 0.0, *program.sheet)
    if not transform.fits(program, page, slack=0.5):
        warn("part of the drawing lies off its own page, where a picture does not show it; --fit brings it in")
    reach = int((np.abs(program.vertices).max(initial=0.0) + MAX_BLADE_MM) / profile.unit_mm) + 10
    if reach >= 2**28:
        raise InputError(f"the drawing reaches {reach * profile.unit_mm / 1e6:,.0f} km from its page; use --fit")
    paper = {"size_mm": list(program.sheet), "origin_mm": [0, 0], "clip": [-reach, -reach, reach, reach]}
    changes = {"pens": 255, "papers": {"its own page": paper}, profile.family: {"coordinate_bits": 30}}
    return profile.changed(changes).on_paper("its own page")


def reaches(program: StrokeProgram, profile: Profile) -> bool:
    """Return whether every vertex rounds to a position that the pen can reach."""
    return _within(program, profile.plottable_mm, profile)


def with_pens(program: StrokeProgram, placement: Placement, chosen: Flags | bool = True) -> StrokeProgram:
    """Return the strokes that are chosen, also by their pens, with those pens exchanged as the map says."""
    kept = np.isin(program.pen, list(placement.pens) or range(256)) & chosen
    if not kept.all():
        if not kept.any():
            used = ", ".join(map(str, np.unique(program.pen)[:20]))
            raise InputError(f"the chosen pens and layers draw nothing; the drawing uses pen {used}")
        program = program.take(kept)
    return dataclasses.replace(program, pen=pen_table(placement)[program.pen])


def pen_table(placement: Placement) -> Bytes:
    """Return the pen that stands in for each pen."""
    return np.array([placement.pen_map.get(pen, pen) for pen in range(256)], np.uint8)


def _room(profile: Profile, margin: float | None, clearance: float) -> Box:
    """Return the part of the paper that is within the pen's reach and the margin."""
    box = _inset(profile.plottable_mm, clearance)
    if margin:
        box = overlap(box, _inset((0, 0, *profile.paper.size_mm), margin))
    if box[0] >= box[2] or box[1] >= box[3]:
        raise InputError(f"the margin leaves no room on {profile.paper_name}")
    return box


def _arranged(program: StrokeProgram, placement: Placement, chosen: Flags | bool) -> tuple[StrokeProgram, Flags]:
    """Return the drawing without its skipped pens, scaled and rotated, and which of its strokes are chosen."""
    kept, chosen = ~np.isin(program.pen, list(placement.skip_pens)), np.broadcast_to(chosen, len(program))
    if not kept.all():
        if not kept.any():
            raise InputError("--skip-pens leaves nothing to draw")
        program, chosen = program.take(kept), chosen[kept]
    if placement.scale is not None:
        program = transform.scaled(program, placement.scale)
    return transform.rotated(program, placement.rotate or 0.0), chosen


def _positioned(program: StrokeProgram, profile: Profile, placement: Placement, box: Box) -> StrokeProgram:
    """Return the drawing where it is to lie, but for the offset."""
    may_turn = placement.rotate is None
    if placement.fit:
        return _filling(program, box, profile.paper.roll, may_turn)
    if not placement.center and _within(transform.shifted(program, placement.offset), box, profile):
        return program
    turns = _orientations(program, profile) if may_turn else [program]
    roomy = [each for each in turns if transform.room(each, box) >= 1]
    if placement.center:
        turn = (roomy or turns)[0]
        moved = transform.centred(turn, (0, 0, *profile.paper.size_mm))
        if profile.paper.roll:  # it has no middle along its length
            moved = transform.shifted(moved, (box[0] - (moved.bounds or box)[0], 0))
    else:
        turn = moved = turns[0] if placement.clip or placement.offset or not roomy else roomy[0]
    if not roomy and not placement.clip:
        raise InputError(_too_large(program, turns, profile, box))
    stays = placement.clip or placement.offset
    final = moved if stays else transform.nudged_into(moved, box)
    distance = np.hypot(*(final.vertices[0] - moved.vertices[0]))
    if steps := ["turned by 90°"] * (turn is not program) + [f"moved {distance:.1f} mm"] * int(distance > 0):
        log.info(f"The drawing was {' and '.join(steps)} to lie within the pen's reach.")
    return final


def _orientations(program: StrokeProgram, profile: Profile) -> list[StrokeProgram]:
    """Return the drawing as it is and turned. A portrait page on landscape paper comes turned first."""
    (width, height), (paper_width, paper_height) = program.sheet, profile.paper.size_mm
    across = (width < height) != (paper_width < paper_height) and height > paper_height
    return [transform.turned(program), program] if across else [program, transform.turned(program)]


def _too_large(program: StrokeProgram, turns: list[StrokeProgram], profile: Profile, box: Box) -> str:
    left, bottom, right, top = program.bounds or box
    larger = [
        name
        for name, paper in profile.papers.items()
        if math.prod(paper.size_mm) > math.prod(profile.paper.size_mm)
        and any(transform.room(each, profile.on_paper(name).plottable_mm) >= 1 for each in turns)
    ]
    within_margin = " within the margin" * (box != profile.plottable_mm)
    return (
        f"the drawing is {right - left:.1f} × {top - bottom:.1f} mm, but {profile.name} reaches only "
        f"{box[2] - box[0]:.1f} × {box[3] - box[1]:.1f} mm on {profile.paper_name}{within_margin}; use "
        f"{f'--paper {larger[0]}, ' if larger else ''}--fit or --clip"
    )


def _filling(program: StrokeProgram, box: Box, roll: bool, may_turn: bool) -> StrokeProgram:
    if roll:  # filling a roll's length would be no favour: take a piece shaped like a landscape sheet
        box = (box[0], box[1], min(box[2], box[0] + 2**0.5 * (box[3] - box[1])), box[3])
    turned = transform.turned(program)
    gains = may_turn and transform.room(turned, box) > 1.1 * transform.room(program, box)
    return transform.fit(turned if gains else program, box)


def _clipped(program: StrokeProgram, profile: Profile, box: Box) -> StrokeProgram:
    if _within(program, box, profile):
        return program
    kept = transform.clip(program, box)
    if not len(kept):
        raise InputError("all of the drawing lies beyond the pen's reach, so --clip leaves nothing; use --fit")
    warn(f"{program.length - kept.length:,.1f} of {program.length:,.1f} mm of line were cut off")
    return kept


def _within(program: StrokeProgram, box: Box, profile: Profile) -> bool:
    return transform.fits(program, box, slack=0.499 * profile.unit_mm)


def _inset(box: Box, by: float) -> Box:
    return box[0] + by, box[1] + by, box[2] - by, box[3] - by
