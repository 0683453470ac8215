"""Strokes as plain HP-GL, which any program can read: commas, semicolons, and instructions of modest length.

Only IN, AP, SP, PU, PD, PA, PR and PG are used. Where the model allows it, moves are relative. That is shorter, and it
makes the pen's position a checksum of all numbers since the last absolute move, which HP-GL otherwise lacks.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from firmware_sim import Profile
from firmware_sim.core.arrays import Flags, Ints
from firmware_sim.core.toml_tables import require_positive
from plotterlab.backends.lattice import on_lattice
from plotterlab.strokes.program import StrokeProgram

# One damaged digit shifts every relative move after it. So a stroke starts with an absolute move once this many
# points have passed without one, and a sender checks the position just before that.
_ANCHOR_POINTS = 300
_NO_SORTING = b"AP79;"  # a DraftMaster's default of 95, without the 16 that stands for pen sorting
_LARGEST_STEP = 32767
_LONGEST_INSTRUCTION = 200  # bytes

# What stands before a point: by whether it goes on with a list, opens a PD or opens a PU, and by the change of mode.
_IN_LIST, _DRAWS, _TRAVELS = 0, 1, 2
_SAME_MODE, _TO_RELATIVE, _TO_ABSOLUTE = 0, 1, 2
_LEADS = np.array([[b",", b";PR", b";PA"], [b";PD", b";PD;PR", b";PD;PA"], [b";PU", b";PU;PR", b";PU;PA"]])


@dataclass(frozen=True)
class Encoding:
    """The `[encoding]` table. The defaults suit the most limited machine."""

    relative: bool = True  # PR may be used
    sign_separators: bool = False  # on the wire, `12-34` may stand for `12,-34`
    terminators: bool = True  # False: on the wire, `;` may be left out before the next instruction
    newline: bool = False  # LF after each instruction
    max_instruction: int | None = None  # split a coordinate list that would pass this many bytes
    page_feed: bool = False  # PG loads the next sheet
    pen_sorting: bool = True  # False: turn the plotter's own sorting off, so that it starts at once and keeps our order

    def __post_init__(self) -> None:
        require_positive(self, "max_instruction")


def encode(program: StrokeProgram, profile: Profile) -> bytes:
    """The pen is raised before every change, so that no colour leaves a dot, and put away at the end."""
    style, strokes = profile.settings("encoding", Encoding), on_lattice(program, profile)
    parts, page = [b"IN;" if style.pen_sorting else b"IN;" + _NO_SORTING], 0
    changes = np.flatnonzero((np.diff(strokes.pen) != 0) | (np.diff(strokes.page) != 0)) + 1
    runs = [0, *changes.tolist(), len(strokes.pen)] if len(strokes.pen) else []
    for first, last in pairwise(runs):
        parts.append(b"PG;" * (int(strokes.page[first]) - page))
        page = int(strokes.page[first])
        offsets = strokes.offsets[first : last + 1]
        vectors = _vectors(strokes.xy[offsets[0] : offsets[-1]], offsets - offsets[0], style)
        parts.append(b"SP%d;%b;PU;" % (strokes.pen[first], vectors))
    job = b"".join([*parts, b"SP0;"])
    return job.replace(b";", b";\n") if style.newline else job


def _vectors(xy: Ints, offsets: Ints, style: Encoding) -> bytes:
    """Return the strokes of one pen, starting with the pen up, from any position and in either mode."""
    starts, sizes, steps = offsets[:-1], np.diff(offsets), np.diff(xy, axis=0, prepend=xy[:1])
    relative = _relative_points(steps, starts) if style.relative else np.zeros(len(xy), bool)
    numbers = np.where(relative[:, None], steps, xy)

    widest_pair = 2 * (len(str(abs(numbers).max())) + 2)
    pairs_in_a_list = max(1, ((style.max_instruction or _LONGEST_INSTRUCTION) - 2) // widest_pair)
    drawn_before = np.arange(len(xy)) - np.repeat(starts + 1, sizes)
    role = np.where(drawn_before % pairs_in_a_list == 0, _DRAWS, _IN_LIST)
    role[starts] = _TRAVELS
    was_relative = np.append(False, relative[:-1])
    mode = np.select([relative & ~was_relative, was_relative & ~relative], [_TO_RELATIVE, _TO_ABSOLUTE], _SAME_MODE)

    # Each point is one row of a format string, padded with NULs that are then taken out.
    rows = np.zeros(len(xy), [("lead", _LEADS.dtype), ("pair", "S5"), ("dot", "S3")])
    rows["lead"], rows["pair"] = _LEADS[role, mode], b"%d,%d"
    rows["lead"][0] = b"PA"
    rows["dot"][starts[sizes == 1]] = b";PD"
    return rows.tobytes().translate(None, b"\0") % tuple(numbers.ravel().tolist())


def _relative_points(steps: Ints, starts: Ints) -> Flags:
    relative = (abs(steps[:, 0]) <= _LARGEST_STEP) & (abs(steps[:, 1]) <= _LARGEST_STEP)
    stroke = 0
    while stroke < len(starts):
        relative[starts[stroke]] = False
        stroke = int(starts.searchsorted(starts[stroke] + _ANCHOR_POINTS))
    return relative
