"""A Trace laid out for playing. A position counts its rows: 2.5 is halfway through the third move."""

import dataclasses
import math
from functools import cached_property
from typing import Any

import numpy as np

from firmware_sim.core.arrays import Ints
from firmware_sim.core.ledger import Ledger
from firmware_sim.core.profile import Box
from firmware_sim.core.trace import COLUMNS, MachineError, Move, Trace
from plotterlab.backends.family import family_of
from plotterlab.pictures.beam import Beam
from plotterlab.viewer.looks import Look

_LEDGER_ROWS = 16384  # a running ledger is kept at every multiple of this
_ROLL_CUT_MM = 100  # a roll is shown in whole lengths of this, so that a growing one seldom changes the view


class Reel:
    def __init__(self, trace: Trace, earlier: "Reel | None" = None) -> None:
        """`earlier` is the reel of the same run a moment ago. Only its last move can have changed since."""
        self.trace, self.profile = trace, trace.profile
        self.duration = float(trace.end_time[-1]) if len(trace) else 0.0
        self.unchanged = 0 if earlier is None else self.rows_in_common(earlier)
        sums = [self._ledger_of(0, 0)] if earlier is None else earlier._ledgers
        self._ledgers: list[Ledger] = sums[: self.unchanged // _LEDGER_ROWS + 1]
        while len(self._ledgers) * _LEDGER_ROWS <= len(trace):
            stop = len(self._ledgers) * _LEDGER_ROWS
            self._ledgers.append(_sum(self._ledgers[-1], self._ledger_of(stop - _LEDGER_ROWS, stop)))
        self.total = self.ledger_at(len(trace))
        self.sheet = self._sheet()
        self.frame_ends = self._frame_ends()

    def __len__(self) -> int:
        return len(self.trace)

    @cached_property
    def beam(self) -> Beam:
        """The spot and raster of a film recorder."""
        beam = family_of(self.profile).beam(self.profile)
        assert beam is not None
        return beam

    def rows_in_common(self, earlier: "Reel") -> int:
        """Return how many moves are as they were in an earlier reel of the run, whose last may have been under way."""
        rows = min(len(self), len(earlier))
        return rows - 1 if rows and (self.trace.xy[rows - 1] != earlier.trace.xy[rows - 1]).any() else rows

    def scene(self, look: Look) -> Box:
        """Return what a view of everything must hold: the sheet, or the whole raster of a tube or its film."""
        if not look.luminous:
            return self.sheet
        (x, y), (across, up), unit = self.profile.paper.origin_mm, self.beam.raster, self.profile.unit_mm
        return x, y, x + across * unit, y + up * unit

    def position_at(self, time: float) -> float:
        if time >= self.duration:
            return len(self)
        row = int(np.searchsorted(self.trace.end_time, time, side="right"))
        left, seconds = self.trace.end_time[row] - time, self.trace.seconds[row]
        return row + (float(1 - left / seconds) if left < seconds else 0.0)

    def time_at(self, row: int) -> float:
        """Return when the first `row` moves were done."""
        return float(self.trace.end_time[row - 1]) if row else 0.0

    def frame_at(self, position: float) -> int:
        """A frame stays in view until its advance has ended."""
        return int(np.searchsorted(self.frame_ends, position))

    def frame_start(self, frame: int) -> int:
        return int(self.frame_ends[frame - 1]) if frame else 0

    def place_at(self, position: float) -> tuple[float, float]:
        """Return where the pen or beam is, in mm."""
        (x, y), (to_x, to_y) = self.unit_place(math.floor(position)), self.unit_place(math.ceil(position))
        t, unit, (left, bottom) = position % 1, self.profile.unit_mm, self.profile.paper.origin_mm
        return left + (x + t * (to_x - x)) * unit, bottom + (y + t * (to_y - y)) * unit

    def move_at(self, position: float) -> tuple[Move, int]:
        """Return the move under way, or else the one just ended, and its pen."""
        row = math.ceil(position) - 1
        if row < 0:
            return Move.LIFT, int(self.trace.pen[0]) if len(self) else 0
        return Move(self.trace.kind[row]), int(self.trace.pen[row])

    def last_pen_taken(self, row: int) -> int:
        """Return the pen that was last taken from its stall in the first `row` moves, or 1 if none was."""
        taken = int(np.searchsorted(self._takings, row))
        return int(self.trace.pen[self._takings[taken - 1]]) if taken else 1

    def errors_at(self, row: int) -> list[MachineError]:
        """Return the errors that arose during the first `row` moves."""
        return [error for error in self.trace.errors if row == len(self) or error.offset < self._bytes_at(row)]

    def ledger_at(self, row: int) -> Ledger:
        """Return the ledger of the first `row` moves."""
        kept = row // _LEDGER_ROWS
        ledger = _sum(self._ledgers[kept], self._ledger_of(kept * _LEDGER_ROWS, row))
        return dataclasses.replace(ledger, bytes=self._bytes_at(row), errors=self.errors_at(row))

    def unit_place(self, row: int) -> tuple[int, int]:
        """Return where a move starts, in device units."""
        x, y = self.trace.xy[row - 1] if row else self.trace.home
        return int(x), int(y)

    @cached_property
    def _takings(self) -> Ints:
        return np.flatnonzero((self.trace.kind == Move.CHANGE) & (self.trace.pen > 0))

    def _bytes_at(self, row: int) -> int:
        if row == len(self):
            return self.trace.bytes
        return int(self.trace.offset[row - 1]) if row else 0

    def _ledger_of(self, start: int, stop: int) -> Ledger:
        columns = {name: getattr(self.trace, name)[start:stop] for name in COLUMNS}
        return Ledger.of(dataclasses.replace(self.trace, home=self.unit_place(start), errors=(), **columns))

    def _sheet(self) -> Box:
        """Return the paper, made larger if a drum or a beam has drawn beyond it."""
        ink = self.total.bounds_mm or (0.0, 0.0, 0.0, 0.0)
        length, width = self.profile.sheet_mm(ink[2])
        if self.profile.paper.roll:
            length = math.ceil(max(length, width) / _ROLL_CUT_MM) * _ROLL_CUT_MM
        return _union((0.0, 0.0, length, width), ink)

    def _frame_ends(self) -> Ints:
        """Return the position at which each frame ends. What follows the last advance is a frame only if inked."""
        ends = np.flatnonzero(self.trace.kind == Move.FRAME) + 1
        if len(ends) and not np.isin(self.trace.kind[ends[-1] :], (Move.DRAW, Move.LOWER)).any():
            ends = ends[:-1]
        return np.append(ends, len(self))


def _union(a: Box, b: Box) -> Box:
    return min(a[0], b[0]), min(a[1], b[1]), max(a[2], b[2]), max(a[3], b[3])


def _sum(a: Ledger, b: Ledger) -> Ledger:
    def add(one: Any, other: Any) -> Any:
        if one is None or other is None:
            return other if one is None else one
        if isinstance(one, dict):
            return {key: one[key] + other[key] for key in one}
        return _union(one, other) if isinstance(one, tuple) else one + other

    return Ledger(**{name: add(value, getattr(b, name)) for name, value in vars(a).items()})
