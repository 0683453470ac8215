"""From a placed drawing to the bytes that a machine is sent."""

import dataclasses
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from firmware_sim.core.ledger import Ledger
from firmware_sim.core.machine import run
from firmware_sim.core.profile import Profile
from firmware_sim.core.trace import Trace
from plotterlab.backends.family import family_of
from plotterlab.backends.lattice import check_drawable
from plotterlab.memory import require_memory
from plotterlab.optimize.options import QUALITIES, ROUNDING, Optimization, least_tolerance
from plotterlab.strokes.cutting import for_blade
from plotterlab.strokes.options import Cutting
from plotterlab.strokes.program import StrokeProgram

# Measured peaks of memory on smooth lines. Rough ones take the optimiser more.
_BYTES_A_VERTEX = {False: 160, True: 400}  # without and with the optimiser
_BYTES_A_STROKE = {False: 250, True: 2500}
_BYTES_A_STEP = 44


class Plan(NamedTuple):
    program: StrokeProgram  # as it will be drawn or cut
    sheets: list[bytes]  # in the device's language; more than one if sheets must be changed by hand
    ledger: Ledger
    before: Ledger | None  # without the optimiser, if that ran


def plan(
    program: StrokeProgram,
    profile: Profile,
    optimization: Optimization = Optimization(),
    cutting: Cutting = Cutting(),
) -> Plan:
    """Optimise and encode. The emulator judges the result: if it is no quicker, the original stands."""
    check_drawable(program, profile)
    _check_memory(program, profile, optimization.enabled)
    plain = _encoded(program, profile, cutting)
    if not optimization.enabled:
        return plain
    from plotterlab.optimize.pipeline import optimized

    if cutting.wanted:  # the carriage's path is rounded once more, and that comes out of the same budget
        rest = max(optimization.budget(profile) - ROUNDING * profile.unit_mm, 1.001 * least_tolerance(profile))
        optimization = dataclasses.replace(optimization, inner_first=True, tolerance=rest)
    job = _encoded(optimized(program, profile, optimization, family_of(profile).number_base), profile, cutting)
    asked_for = optimization.drop_duplicates or optimization.cuts(profile)
    return (job if asked_for or job.ledger.seconds <= plain.ledger.seconds else plain)._replace(before=plain.ledger)


def _encoded(program: StrokeProgram, profile: Profile, cutting: Cutting) -> Plan:
    sheets = encode(for_blade(program, cutting), profile)
    return Plan(program, sheets, Ledger.of(trace_of(sheets, profile)), None)


def _check_memory(program: StrokeProgram, profile: Profile, optimizing: bool) -> None:
    """Refuse a job whose encoding, emulation and optimising would not fit in memory."""
    vertices, strokes = len(program.vertices), len(program)
    needed = _BYTES_A_VERTEX[optimizing] * vertices + _BYTES_A_STROKE[optimizing] * strokes
    if profile.motion.metric == "chebyshev":  # each step is a byte of the job, and a row of its trace
        needed += _BYTES_A_STEP * abs(np.diff(program.vertices, axis=0)).max(axis=1, initial=0).sum() / profile.unit_mm
    require_memory(needed, f"a job of {vertices:,} vertices in {strokes:,} strokes")


def encode(program: StrokeProgram, profile: Profile) -> list[bytes]:
    """Return the job in the machine's language: one file's bytes, or one for each page where a file holds one."""
    family = family_of(profile)
    return [family.encode(page, profile) for page in ([program] if family.holds_pages(profile) else program.pages())]


def trace_of(sheets: Sequence[bytes], profile: Profile) -> Trace:
    """Return what the machine would do with a job."""
    return Trace.in_sequence([run(sheet, profile) for sheet in sheets])


def seconds_by_quality(
    program: StrokeProgram, profile: Profile, optimization: Optimization, cutting: Cutting
) -> dict[str, float]:
    """Return the modelled time of a drawing at each quality. Only the one that was chosen keeps a stated tolerance."""
    others = {each: dataclasses.replace(optimization, quality=each, tolerance=None) for each in QUALITIES}
    choices = others | {optimization.quality: optimization}
    return {quality: plan(program, profile, each, cutting).ledger.seconds for quality, each in choices.items()}
