"""An incremental drum plotter behind a serial bridge. docs/stepper-and-film.md gives the codes.

The drum (x) is endless. The carriage (y) has two stops, and a step into one is lost: it takes its time, the
drum does its part of it, and all that follows is drawn out of place. Nothing tells the bridge, which goes on
counting the steps that it sent. The Trace has one row for each step.
"""

import operator
import os
import re
from enum import IntEnum

import numpy as np

from firmware_sim.core.compiled import is_small_job, plain_if
from firmware_sim.core.escapes import ESC, Part, next_part
from firmware_sim.core.machine import Machine, Stride
from firmware_sim.core.profile import Profile, ProfileError, load_profile
from firmware_sim.core.recorder import MAX_ERRORS, Recorder
from firmware_sim.core.trace import MachineError, Move, Trace
from firmware_sim.stepper.drive import DOWN, EAST, LOST, NORTH, REGISTERS, SINCE, SLIP, Drive, Rows, X, Y, obey
from firmware_sim.stepper.settings import Settings

VERSION = 1

_CODES = {(EAST[digit], NORTH[digit]): b"%d" % digit for digit in range(1, 9)}
_PEN_DOWN, _PEN_UP = b"0", b"9"
_HEADER = re.compile(rb"#steps +(\d+)")
_COMMENT_KEPT = 32  # enough of a comment to tell whether it is a header


class Fault(IntEnum):
    BAD_CODE = 1
    LOST_STEPS = 2
    NEWER_FORMAT = 3


class Stepper(Machine):
    """A drum plotter for Python callers: `movepento` and `graphstep` move it, and `trace` is what it did."""

    def __init__(self, device: "str | os.PathLike[str] | Profile" = "calcomp565", paper: str | None = None):
        profile = load_profile(device, paper)
        if profile.family != "stepper":
            raise ProfileError(f"{profile.name} is not an incremental plotter")
        super().__init__(profile, Recorder(profile, pen=1))
        motion = profile.motion
        steps = (motion.seconds(profile.unit_mm, 0.0, down) for down in (False, True))
        durations = np.array([*steps, motion.pen_down_s, motion.pen_up_s])
        self._registers = np.zeros(REGISTERS, np.int64)
        self._drive = Drive(*profile.settings("stepper", Settings).carriage, durations, self._registers)
        self._one_row = Rows.room_for(1)
        self._loss_listed: tuple[int, int] | None = None  # the latest loss: its offset, its place in errors
        self.power_cycle()

    def movepento(self, x: int, y: int) -> None:
        """Raise the pen and go to (x, y), in steps from where it was at power-on (McLain 1974)."""
        dx, dy = (operator.index(to) - now for to, now in zip((x, y), self._counted(), strict=True))
        east, north = (dx > 0) - (dx < 0), (dy > 0) - (dy < 0)
        straight = (east, 0) if abs(dx) > abs(dy) else (0, north)
        legs = [((east, north), min(abs(dx), abs(dy))), (straight, abs(abs(dx) - abs(dy)))]
        self.feed(_PEN_UP + b"".join(_CODES[way] * count for way, count in legs if count))

    def graphstep(self, xstep: int, ystep: int) -> None:
        """Draw one step; each argument is -1, 0 or 1 (McLain 1974). (0, 0) only lowers the pen."""
        if (xstep, ystep) not in _CODES and (xstep, ystep) != (0, 0):
            raise ValueError(f"a step is -1, 0 or 1 each way, not ({xstep}, {ystep})")
        if not self.recorder.down:
            self.step(_PEN_DOWN)
        self.step(_CODES.get((xstep, ystep), b""))

    def trace(self) -> Trace:
        """Every move so far."""
        return self.recorder.trace()

    def step(self, data: bytes) -> tuple[int, bytes]:
        taken, count, reply = self._obey(bytes(data), self._one_row, stop_to_answer=True)
        if count:
            self.recorder.x, self.recorder.y = self._one_row.xy[0].tolist()
            self.recorder.add(Move(self._one_row.kind[0]), float(self._one_row.seconds[0]))
        return taken, reply

    def feed(self, data: bytes) -> None:
        rows = Rows.room_for(len(data))
        _, count, _ = self._obey(bytes(data), rows, stop_to_answer=False)
        self.recorder.extend(rows.kind[:count], rows.xy[:count], rows.seconds[:count], rows.offset[:count])

    def finish(self) -> None:
        if self._comment:
            self._end_comment()

    def discard_partial(self) -> None:
        self._comment, self._escape = b"", Part.DATA

    def power_cycle(self) -> None:
        self.discard_partial()
        self.recorder.lift()
        self._zero = self.recorder.x, self.recorder.y  # short of the last step, if the power cut it off
        self._registers[:] = 0
        self._registers[[X, Y]] = self._zero
        self._refusing = False  # the stream is of a newer format

    def _counted(self) -> tuple[int, int]:
        """Where the pen would be if no step had been lost."""
        x, y, slip = self._registers[[X, Y, SLIP]].tolist()
        return x - self._zero[0], y + slip - self._zero[1]

    def _obey(self, data: bytes, rows: Rows, stop_to_answer: bool) -> tuple[int, int, bytes]:
        """Take bytes until they run out or `rows` is full. Returns the bytes taken, the rows and a reply."""
        recorder, base = self.recorder, self.recorder.offset
        loop = plain_if(is_small_job(len(data)), obey)
        i = row = 0
        reply = b""
        while not reply:
            losing = False
            if not (self._comment or self._escape or self._refusing):
                i, row, losing = loop(self._drive, data, i, base, rows, row)
            recorder.offset = base + i
            if losing:
                self._list_loss()
            elif i == len(data) or row == len(rows.kind):
                break
            elif self._escape or data[i] == ESC:
                i = self._skip_escape(data, i)
            elif self._comment or data.startswith(b"#", i):
                i = self._skip_comment(data, i)
            else:
                if not data.startswith(b"?", i):
                    self._list_bad_code(data[i : i + 1], base + i)
                elif stop_to_answer:
                    reply = b"%d,%d,%d" % (*self._counted(), self._registers[DOWN])
                i += 1
        recorder.offset, recorder.down = base + i, bool(self._registers[DOWN])
        return i, row, reply

    def _skip_escape(self, data: bytes, i: int) -> int:
        """Pass over byte `i` if it belongs to a device-control escape, and return the next to read."""
        previous, self._escape = self._escape, next_part(self._escape, data[i])
        if previous is Part.ESC and self._escape is not Part.POINT:
            self._list_bad_code(bytes([ESC]), self.recorder.offset - 1)
        return i + 1 if self._escape else i

    def _skip_comment(self, data: bytes, i: int) -> int:
        end = data.find(b"\n", i)
        stop = len(data) if end < 0 else end
        self._comment = (self._comment + data[i : min(stop, i + _COMMENT_KEPT)])[:_COMMENT_KEPT]
        if end >= 0:
            self.recorder.offset += end - i
            self._end_comment()
        return stop

    def _end_comment(self) -> None:
        if header := _HEADER.match(self._comment):
            self._refusing = int(header[1]) > VERSION
            if self._refusing:
                message = f"the steps are in format {int(header[1])}; this release reads format {VERSION}"
                self.recorder.error("stepper", Fault.NEWER_FORMAT.value, message)
        self._comment = b""

    def _list_bad_code(self, code: bytes, offset: int) -> None:
        if not self._refusing and len(self.recorder.errors) < MAX_ERRORS:
            message = f"bad code {code.decode('latin-1')!a} at offset {offset}"
            self.recorder.errors.append(MachineError("stepper", Fault.BAD_CODE.value, message, offset))

    def _list_loss(self) -> None:
        """One error for each time that the carriage is driven into a stop, with the count kept up to date."""
        errors = self.recorder.errors
        y, lost, since = self._registers[[Y, LOST, SINCE]].tolist()
        if self._loss_listed is None or self._loss_listed[0] != since:
            if len(errors) >= MAX_ERRORS:
                return
            self._loss_listed = since, len(errors)
        message = f"{lost} step{'s' * (lost > 1)} lost at the carriage stop (y = {y}); the origin has shifted"
        place = self._loss_listed[1]
        errors[place : place + 1] = [MachineError("stepper", Fault.LOST_STEPS.value, message, since)]


def stride_of(profile: Profile) -> Stride:
    """Return the bytes that each make one step, so that the line can hand over a run of them at once."""
    longest = max(profile.motion.seconds(profile.unit_mm, profile.unit_mm, down) for down in (False, True))
    return Stride(re.compile(b"[1-8]{4,}"), longest)
