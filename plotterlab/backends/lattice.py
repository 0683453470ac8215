"""Where every machine's backend starts: the program in whole device units, checked against the machine."""

from typing import NamedTuple

import numpy as np

from firmware_sim.core.arrays import Bytes, Int32s, Ints
from firmware_sim.core.profile import Profile
from plotterlab.errors import InputError
from plotterlab.strokes.dashes import expand_dashes
from plotterlab.strokes.placing import reaches
from plotterlab.strokes.program import StrokeProgram


class DeviceStrokes(NamedTuple):
    """Absolute positions, each rounded on its own, so that differences between them never drift."""

    xy: Ints  # (n, 2); no point repeats the one before it in its stroke
    offsets: Ints
    pen: Bytes
    dash: Bytes
    page: Int32s  # never decreasing


def check_drawable(program: StrokeProgram, profile: Profile) -> None:
    """Refuse ink beyond the pen's reach, or a pen that the machine lacks. One pen is changed by hand."""
    if not reaches(program, profile):
        raise InputError(f"the drawing leaves {profile.name}'s plottable area on {profile.paper_name}; fit or clip it")
    lacking = program.pen[program.pen > profile.pens]
    if profile.pens > 1 and len(lacking):
        pens = "-".join(map(str, sorted({lacking.min(), lacking.max()})))
        raise InputError(
            f"the drawing uses pen {pens}, but {profile.name} holds {profile.pens}; "
            f"choose another, as with --pen-map {pens}=1"
        )


def on_lattice(program: StrokeProgram, profile: Profile, *, keep_dashes: bool = False) -> DeviceStrokes:
    check_drawable(program, profile)
    if (program.page[1:] < program.page[:-1]).any():
        program = program.take(np.argsort(program.page, kind="stable"))
    if not keep_dashes:
        program = expand_dashes(program)
    xy = np.rint((program.vertices - profile.paper.origin_mm) / profile.unit_mm).astype(np.int64)
    moves = np.ones(len(xy), bool)
    moves[1:] = (xy[1:, 0] != xy[:-1, 0]) | (xy[1:, 1] != xy[:-1, 1])
    moves[program.offsets[:-1]] = True
    offsets = np.concatenate([[0], np.cumsum(moves)])[program.offsets]
    return DeviceStrokes(xy[moves], offsets, program.pen, program.dash, program.page)
