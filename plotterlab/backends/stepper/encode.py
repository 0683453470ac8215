"""Strokes as the steps of an incremental plotter. docs/stepper-and-film.md gives the codes."""

import numpy as np

from firmware_sim.core.arrays import Bytes, Ints
from firmware_sim.core.compiled import inline, kernel
from firmware_sim.core.profile import Profile
from plotterlab.backends.lattice import on_lattice
from plotterlab.errors import InputError, warn
from plotterlab.strokes.program import StrokeProgram

HEADER = b"#steps 1\n9\n"  # and the pen is raised, in case an earlier job left it down
MAX_STEPS = 200_000_000  # more than a week of plotting

_PEN_DOWN, _PEN_UP, _LF = ord("0"), ord("9"), ord("\n")
_STEP = np.frombuffer(b"6547 3812", np.uint8)  # by 3 * (north + 1) + east + 1


def encode(program: StrokeProgram, profile: Profile) -> bytes:
    strokes = on_lattice(program, profile)
    path = np.concatenate([[(0, 0)], strokes.xy, [_parking_place(strokes.xy, profile)]], dtype=np.int64)
    legs = abs(np.diff(path, axis=0))
    steps = int(np.maximum(legs[:, 0], legs[:, 1]).sum())
    if steps > MAX_STEPS:
        raise InputError(f"the drawing takes {steps:,} steps on {profile.name}; the limit is {MAX_STEPS:,}")
    codes = np.empty(steps + 3 * (len(strokes.offsets) - 1) + 1, np.uint8)
    _write_job(path, strokes.offsets + 1, codes)
    if (pens := len(np.unique(strokes.pen))) < 2:
        return HEADER + codes.data
    warn(f"{profile.name} holds one pen: all {pens} are drawn in that one, unless you change it by hand")
    return HEADER + _with_pen_notes(codes, strokes.pen)


def _with_pen_notes(codes: Bytes, pen: Bytes) -> bytes:
    """A comment before each pen's strokes, at which a sender can stop for the pen to be changed."""
    firsts = np.flatnonzero(np.diff(pen, prepend=0))
    stroke_starts = np.append(0, np.flatnonzero(codes == _LF) + 1)
    parts = np.split(codes, stroke_starts[firsts[1:]])
    return b"".join(b"#pen %d\n" % pen[first] + part.data for first, part in zip(firsts, parts, strict=True))


def _parking_place(xy: Ints, profile: Profile) -> tuple[int, int]:
    """Steps are relative, so a job ends where the next should begin: at the origin, or on fresh paper."""
    if not profile.paper.roll or not len(xy):
        return 0, 0
    start = profile.paper.origin_mm[0]
    cut, _ = profile.sheet_mm(start + int(xy[:, 0].max()) * profile.unit_mm)
    return round((cut - start) / profile.unit_mm), 0


@kernel
def _write_job(path: Ints, starts: Ints, codes: Bytes) -> None:
    """Step along all of `path`. The pen is down from `path[starts[s]]` to `path[starts[s + 1] - 1]`."""
    n = stroke = 0
    for i in range(1, len(path)):
        n = _write_segment(path[i, 0] - path[i - 1, 0], path[i, 1] - path[i - 1, 1], codes, n)
        if i == len(path) - 1:
            break
        if i == starts[stroke]:
            codes[n] = _PEN_DOWN
            n += 1
            stroke += 1
        if i == starts[stroke] - 1:
            codes[n], codes[n + 1] = _PEN_UP, _LF
            n += 2
    codes[n] = _LF


@inline
def _write_segment(dx: int, dy: int, codes: Bytes, n: int) -> int:
    """Bresenham's (1965) line: max(|dx|, |dy|) steps, each ending within half a step of the true line.

    A tie goes to the same side of the line from either end, so a line drawn back retraces its own steps.
    """
    east, north = (dx > 0) - (dx < 0), (dy > 0) - (dy < 0)
    if abs(dx) >= abs(dy):
        long, short, straight, forward = abs(dx), abs(dy), _STEP[4 + east], east
    else:
        long, short, straight, forward = abs(dy), abs(dx), _STEP[4 + 3 * north], north
    diagonal = _STEP[4 + 3 * north + east]
    error = -long - (forward < 0)
    for k in range(n, n + long):
        error += 2 * short
        over = error >= 0
        codes[k] = diagonal if over else straight
        error -= 2 * long * over
    return n + long
