"""The sheet of paper, which need not lie where the machine believes.

A machine with a moving sheet knows the paper's position only by counting from where it was loaded. After the lever or
a power cut it takes the sheet for a newly loaded one, wherever that lies. All later ink is then out of place along the
paper's axis, and no reply shows it. The machine goes on recording what it believes, and `landed` says what happened.
"""

import dataclasses
from typing import Any

import numpy as np

from firmware_sim.core.arrays import Ints
from firmware_sim.core.recorder import Recorder
from firmware_sim.core.trace import COLUMNS, Move, Trace

_FARTHEST = 2**29  # device units of shift; any more could overflow a coordinate


class Sheet:
    def __init__(self, recorder: Recorder) -> None:
        self._recorder = recorder
        self._axis = "xy".index(recorder.profile.paper.moves_along)
        self._shifts: dict[int, int] = {}  # from each of these rows on, how far from its place the ink lands

    @property
    def last_shift(self) -> int:
        """As `shift`, but quick, since it does not look for sheets fed since."""
        return self._shifts[max(self._shifts)] if self._shifts else 0

    @property
    def shift(self) -> int:
        """How far out of register the sheet is, in device units. One that the machine has fed since is in register."""
        shift = self.last_shift
        return shift if shift and Move.FRAME not in self._recorder.trace().kind[max(self._shifts) :] else 0

    def take_for_new(self, slip_mm: float = 0.0) -> None:
        """The machine starts to count from where the sheet now lies, after it has slid so far."""
        recorder = self._recorder
        travelled = (recorder.x, recorder.y)[self._axis] - recorder.home[self._axis]
        slip = round(slip_mm / recorder.profile.unit_mm) if recorder.count else 0
        shift = self.shift + travelled + (slip if travelled >= 0 else -slip)
        self._move_to(max(-_FARTHEST, min(shift, _FARTHEST)))

    def align(self) -> None:
        """The operator sets the sheet against its guides."""
        self._move_to(0)

    def rewound(self) -> None:
        """The recording has lost its last rows, but what happened to the sheet among them stands."""
        self._shifts = {min(row, self._recorder.count): shift for row, shift in sorted(self._shifts.items())}

    def _move_to(self, shift: int) -> None:
        if shift != self.shift:
            self._shifts[self._recorder.count] = shift
            self._recorder.add(Move.TRAVEL, 0.0)  # no move to the machine, but one across the sheet

    def landed(self, trace: Trace) -> Trace:
        """Return the machine's `trace` as it fell on the sheet."""
        if not self._shifts:
            return trace
        shift = np.zeros(len(trace), np.int32)
        new_sheets = dict.fromkeys(np.flatnonzero(trace.kind == Move.FRAME).tolist(), 0)
        for row, amount in sorted((new_sheets | self._shifts).items()):
            shift[row:] = amount
        xy = trace.xy.copy()
        xy[:, self._axis] += shift
        return _cut_at_edges(dataclasses.replace(trace, xy=xy), self._axis, np.flatnonzero(shift))


def _cut_at_edges(trace: Trace, axis: int, rows: Ints) -> Trace:
    """Leave no ink beyond the sheet's two ends in these rows: each line becomes a part before, on and after it."""
    paper, unit = trace.profile.paper, trace.profile.unit_mm
    low = np.ceil(-paper.origin_mm[axis] / unit)
    high = np.floor((paper.size_mm[axis] - paper.origin_mm[axis]) / unit)
    path = np.concatenate([[trace.home], trace.xy])
    off = (path[:, axis] < low) | (path[:, axis] > high)
    lines = rows[(trace.kind[rows] == Move.DRAW) & (off[rows] | off[rows + 1])]
    dots = rows[(trace.kind[rows] == Move.LOWER) & off[rows + 1]]

    start, step = path[lines], path[lines + 1] - path[lines]
    with np.errstate(divide="ignore"):  # a line along the edge never reaches it
        crossings = np.sort((np.array([low, high]) - start[:, axis, None]) / step[:, axis, None]).clip(0, 1)
    ends = np.column_stack([crossings, np.ones(len(lines))])
    shares = np.diff(ends, prepend=0)

    copies = np.ones(len(trace), np.intp)
    copies[lines] = 3
    firsts = np.cumsum(copies) - copies
    parts = firsts[lines, None] + np.arange(3)
    columns: dict[str, Any] = {name: np.repeat(getattr(trace, name), copies, axis=0) for name in COLUMNS}
    columns["kind"][parts] = Move.TRAVEL, Move.DRAW, Move.TRAVEL
    columns["xy"][parts] = np.rint(start[:, None] + ends[..., None] * step[:, None])
    columns["seconds"][parts] *= shares
    columns["wait"][parts] *= np.arange(3) == np.argmax(shares > 0, axis=1)[:, None]  # before the first real part
    columns["pen"][firsts[dots]] = 0
    columns = {name: np.delete(column, parts[shares == 0], axis=0) for name, column in columns.items()}
    return dataclasses.replace(trace, **columns)
