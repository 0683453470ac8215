"""The optimiser's stages, in order. They work in device units, and the result lies on the device's lattice.

One budget covers all error: no ink ends up further than `tolerance` from the source, and no part of the
source further than that from the ink. Rounding, simplifying and bridging all draw on it.
"""

import dataclasses

import numpy as np

from firmware_sim.core.profile import Profile
from plotterlab.errors import warn
from plotterlab.optimize.duplicates import without_duplicates
from plotterlab.optimize.join import bridged, joined
from plotterlab.optimize.options import Optimization
from plotterlab.optimize.order import ordered
from plotterlab.optimize.simplify import ROUNDING, Costs, simplified
from plotterlab.strokes.dashes import expand_dashes
from plotterlab.strokes.program import StrokeProgram


def optimized(
    program: StrokeProgram, profile: Profile, options: Optimization | None = None, number_base: int | None = None
) -> StrokeProgram:
    """Return the same ink in a form that is drawn sooner. `number_base` is for counting the bytes of a vector."""
    options = options or Optimization()
    if not len(program):
        return program
    if profile.medium != "film":  # the beam makes its own dashes
        program = expand_dashes(program)
    unit, origin = profile.unit_mm, np.array(profile.paper.origin_mm)
    radius = _radius(profile, options.tolerance)

    program = dataclasses.replace(program, vertices=(program.vertices - origin) / unit)
    program = dataclasses.replace(program, exact=program.exact & _lies_on_lattice(program))
    if options.drop_duplicates:
        program = without_duplicates(program)
    program, pinned = joined(program)
    program, error = simplified(program, pinned, radius, profile.paper.clip, Costs.of(profile, number_base))
    if profile.motion.travel_speed is not None:
        program, rows = ordered(program, chebyshev=profile.motion.metric == "chebyshev")
        program = bridged(program, radius - error[rows])
    return dataclasses.replace(program, vertices=program.vertices * unit + origin)


def _radius(profile: Profile, tolerance: float | None) -> float:
    """Return how far a segment may lie from the source, in device units. A stepper's stairs take half a step."""
    stairs = 0.5 if profile.motion.metric == "chebyshev" else 0.0
    wanted = (profile.tolerance_mm if tolerance is None else tolerance) / profile.unit_mm - stairs
    if wanted < ROUNDING and tolerance is not None:
        least = (ROUNDING + stairs) * profile.unit_mm
        warn(f"{profile.name} cannot hold a tolerance below {least:.3g} mm, so that is used")
    return float(np.clip(wanted, ROUNDING, 1e9))


def _lies_on_lattice(program: StrokeProgram) -> np.ndarray:
    """A stroke traced for another machine, or moved since, has no claim to stay exact."""
    off = np.abs(program.vertices - np.rint(program.vertices))
    return np.asarray(np.maximum.reduceat(np.maximum(off[:, 0], off[:, 1]), program.offsets[:-1]) < 1e-3)
