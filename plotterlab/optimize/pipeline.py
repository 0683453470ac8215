"""The optimiser's stages, in order. They work in device units, and the result lies on the device's lattice.

One budget covers all error: no ink ends up further than `tolerance` from the source, and no part of the
source further than that from the ink. Rounding, simplifying and bridging all draw on it.

A blade is never led over a cut again or across a gap, its loops stay whole, and each loop is cut after all inside it.
"""

import dataclasses

import numpy as np

from firmware_sim.core.profile import Profile
from plotterlab.errors import warn
from plotterlab.optimize.costs import Hops
from plotterlab.optimize.duplicates import without_duplicates
from plotterlab.optimize.join import bridged, joined
from plotterlab.optimize.nesting import inner_first
from plotterlab.optimize.options import ROUNDING, Optimization, least_tolerance
from plotterlab.optimize.order import ordered
from plotterlab.optimize.retrace import retraced
from plotterlab.optimize.simplify import simplified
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
    radius, cuts = _radius(profile, options), options.cuts(profile)

    program = dataclasses.replace(program, vertices=(program.vertices - origin) / unit)
    program = dataclasses.replace(program, exact=program.exact & _lies_on_lattice(program))
    if options.drop_duplicates:
        program = without_duplicates(program)
    program, pinned = joined(program, np.repeat(program.exact, np.diff(program.offsets)), cuts)
    longest = options.longest_retrace(profile) / unit
    if longest and (pieces := retraced(program, pinned, profile, radius, longest)):
        program, pinned = joined(*pieces)
    program, error = simplified(program, pinned, radius, profile, number_base)
    if profile.motion.travel_speed is not None:
        program, rows = ordered(program, Hops.of(profile))
        if not cuts:
            program = bridged(program, radius - error[rows])
    if cuts:
        program = inner_first(program)
    return dataclasses.replace(program, vertices=program.vertices * unit + origin)


def _radius(profile: Profile, options: Optimization) -> float:
    """Return how far a segment may lie from the source, in device units."""
    budget, least = options.budget(profile), least_tolerance(profile)
    if budget < least and options.tolerance is not None:
        warn(f"{profile.name} cannot hold a tolerance below {least:.3g} mm, so that is used")
    return ROUNDING + float(np.clip((budget - least) / profile.unit_mm, 0, 1e9))


def _lies_on_lattice(program: StrokeProgram) -> np.ndarray:
    """A stroke traced for another machine, or moved since, has no claim to stay exact."""
    off = np.abs(program.vertices - np.rint(program.vertices))
    return np.asarray(np.maximum.reduceat(np.maximum(off[:, 0], off[:, 1]), program.offsets[:-1]) < 1e-3)
