"""What a job's bytes make the device's emulator do, looked up by offset."""

from functools import cached_property

import numpy as np

from firmware_sim import Ledger, Profile
from firmware_sim.core.arrays import Flags
from firmware_sim.core.machine import make_machine
from firmware_sim.core.pacing import paced
from firmware_sim.core.trace import Move


class DryRun:
    def __init__(self, data: bytes, profile: Profile) -> None:
        self.data, self.profile = data, profile
        self.machine = make_machine(profile)
        self.machine.feed(data)
        self.machine.finish()
        self.trace = paced(self.machine.recorder.trace(), self.machine.sorted_until)
        self.ledger = Ledger.of(self.trace)
        self.seconds = self.seconds_at(len(data))

    @cached_property
    def bounds(self) -> tuple[int, int, int, int] | None:
        """The bounds of the ink, in device units."""
        if self.ledger.bounds_mm is None:
            return None
        origin, unit = self.profile.paper.origin_mm * 2, self.profile.unit_mm
        x0, y0, x1, y1 = (round((mm - o) / unit) for mm, o in zip(self.ledger.bounds_mm, origin, strict=True))
        return x0, y0, x1, y1

    @cached_property
    def marks(self) -> Flags:
        """Whether each move of the dry run leaves ink."""
        return (self.trace.kind == Move.DRAW) | ((self.trace.kind == Move.LOWER) & (self.trace.pen > 0))

    def ink_after(self, offset: int) -> float:
        """Return the millimetres that the bytes from `offset` on draw."""
        first = self.rows_at(offset)
        lengths = np.hypot(*np.diff(self.trace.path_mm[first:], axis=0).T)
        return float(lengths[self.marks[first:]].sum())

    def rows_at(self, offset: int) -> int:
        """Return how many moves of the dry run the bytes before `offset` make."""
        return int(self.trace.offset.searchsorted(offset, "right"))

    def seconds_at(self, offset: int) -> float:
        """Return the modelled time by which the bytes before `offset` are drawn."""
        rows = self.rows_at(offset)
        return float(self.trace.end_time[rows - 1]) if rows else 0.0

    def motion_between(self, start: int, end: int) -> float:
        """Return the seconds that the moves between two offsets take, if the line keeps up."""
        return float(self.trace.seconds[self.rows_at(start) : self.rows_at(end)].sum())

    def inks(self, start: int, end: int) -> bool:
        """Return whether the pen goes down between two offsets."""
        return bool(np.isin(self.trace.kind[self.rows_at(start) : self.rows_at(end)], (Move.DRAW, Move.LOWER)).any())

    def page_around(self, offset: int) -> tuple[int, int]:
        """Return the offsets between which the sheet is in the machine that is there at `offset`."""
        feeds = self.trace.offset[self.trace.kind == Move.FRAME]
        return int(feeds[feeds <= offset].max(initial=0)), int(feeds[feeds > offset].min(initial=len(self.data)))
