"""The Trace: every move that a pen or beam made. Pictures, the viewer and the ledger all read this."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from firmware_sim.core.arrays import Bytes, Floats, Int32s, Ints
from firmware_sim.core.blade import trailed
from firmware_sim.core.polylines import Polylines
from firmware_sim.core.profile import Profile

COLUMNS = ("kind", "xy", "pen", "style", "seconds", "wait", "offset")


class Move(IntEnum):
    """What one row of a Trace did."""

    TRAVEL = 0  # a straight move that leaves no ink
    DRAW = 1  # a straight move that does
    LOWER = 2  # leaves a dot if a pen is held
    LIFT = 3
    CHANGE = 4  # the row's pen is the new one, 0 if none
    FRAME = 5  # film advance or paper feed


@dataclass(frozen=True)
class MachineError:
    """An error as the machine itself would number it."""

    source: str  # whose numbering: "hpgl", "io", "calcomp", "stepper", "crt"
    code: int
    message: str
    offset: int  # the bytes that the machine had taken; for an error of the line, the place in what the host sent


class Ink(NamedTuple):
    """The marks of a Trace as polylines in drawing order. One vertex alone is a dot."""

    vertices: Floats  # (n, 2) mm from the sheet's lower left
    offsets: Ints  # polyline i is vertices[offsets[i]:offsets[i + 1]]
    pen: Bytes
    frame: Int32s


@dataclass(frozen=True, eq=False)
class Trace:
    """One row a move, in order. A row starts where the one before it ended, and the first at `home`."""

    profile: Profile
    home: tuple[int, int]
    kind: Bytes  # a Move
    xy: Int32s  # (n, 2) position after the move, in device units as they lie on the sheet
    pen: Bytes  # the pen held, 0 for none
    style: Bytes  # a family's own line style, such as the beam's width and exposure; 0 for a pen
    seconds: Floats  # how long the move took
    wait: Floats  # how long the machine stood idle before it
    offset: Ints  # how many bytes the machine had taken when it began the move
    bytes: int
    errors: tuple[MachineError, ...]
    idle: float = 0.0  # how long a live machine has stood since its last move

    @classmethod
    def in_sequence(cls, traces: Sequence["Trace"]) -> "Trace":
        """Several sheets on one machine as one Trace, with a FRAME row where each is changed by hand."""
        first = traces[0]
        if len(traces) == 1:
            return first
        starts = np.cumsum([0, *(trace.bytes for trace in traces)]).tolist()
        parts: dict[str, list[NDArray[Any]]] = {name: [] for name in COLUMNS}
        errors: list[MachineError] = []
        for i, trace in enumerate(traces):
            frame = {"kind": Move.FRAME, "xy": first.home, "offset": starts[i]}
            for name, part in parts.items():
                column = getattr(trace, name)
                if i:
                    part.append(np.array([frame.get(name, 0)], column.dtype))
                part.append(column + starts[i] if name == "offset" else column)
            errors += [replace(error, offset=error.offset + starts[i]) for error in trace.errors]
        columns: dict[str, Any] = {name: np.concatenate(part) for name, part in parts.items()}
        return cls(first.profile, first.home, bytes=starts[-1], errors=tuple(errors), **columns)

    def __len__(self) -> int:
        return len(self.kind)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Trace):
            return NotImplemented
        return (self.home, self.bytes, self.errors) == (other.home, other.bytes, other.errors) and all(
            np.array_equal(getattr(self, column), getattr(other, column)) for column in COLUMNS
        )

    def first_rows(self, count: int) -> "Trace":
        """Return a copy that ends after so many moves."""
        return replace(self, **{name: getattr(self, name)[:count].copy() for name in COLUMNS})

    @cached_property
    def end_time(self) -> Floats:
        """The modelled time at which each move ended."""
        return np.cumsum(self.wait + self.seconds)

    @cached_property
    def path_mm(self) -> Floats:
        """(n + 1, 2) positions on the sheet: row i runs from `path_mm[i]` to `path_mm[i + 1]`."""
        path = np.concatenate([[self.home], self.xy], dtype=np.float64)
        path *= self.profile.unit_mm
        path += self.profile.paper.origin_mm
        return path

    @cached_property
    def frame(self) -> Int32s:
        """The frame or sheet, from 0, on which each move ended."""
        return np.cumsum(self.kind == Move.FRAME, dtype=np.int32)

    def lowered(self) -> NDArray[np.bool_]:
        """Return whether the pen holder is down after each row."""
        turns = np.flatnonzero((self.kind == Move.LOWER.value) | (self.kind == Move.LIFT.value))
        states = np.append(False, self.kind[turns] == Move.LOWER.value)
        return np.repeat(states, np.diff(turns, prepend=0, append=len(self)))

    def ink(self) -> Ink:
        """What is on the paper."""
        draws = self.kind == Move.DRAW
        marks = draws | ((self.kind == Move.LOWER) & (self.pen > 0))
        continues = np.zeros(len(self), bool)
        continues[1:] = draws[1:] & marks[:-1] & (self.pen[1:] == self.pen[:-1])
        rows = np.flatnonzero(marks)
        opens = ~continues[rows]
        # A line that no LOWER opens (a beam's) also needs the point where it starts.
        needs_start = opens & draws[rows]
        counts = 1 + needs_start
        firsts = np.cumsum(counts) - counts
        points = np.repeat(rows + 1, counts)
        points[firsts[needs_start]] -= 1
        offsets = np.append(firsts[opens], len(points))
        return Ink(self.path_mm[points], offsets, self.pen[rows[opens]], self.frame[rows[opens]])

    def cut(self, blade_offset_mm: float | None = None) -> Ink:
        """Return what a drag knife cuts whose tip trails the carriage by this much; by default the profile's."""
        ink = self.ink()
        offset_mm = self.profile.blade_offset_mm if blade_offset_mm is None else blade_offset_mm
        tip = trailed(Polylines.within(ink), offset_mm)
        return ink._replace(vertices=tip.vertices, offsets=tip.offsets)
