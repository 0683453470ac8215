"""Finding records in a stream of bytes, and checking them."""

import re
from enum import Enum
from functools import cache
from typing import NamedTuple

from firmware_sim.calcomp.commands import known_length
from firmware_sim.calcomp.settings import Settings

LONGEST_RECORD = 4096  # four times the largest buffer
SEVEN_BITS = bytes(byte % 128 for byte in range(256))
PADDING = b" \r\n\0"


class Problem(Enum):
    """Errors of source "calcomp": each one's code and message."""

    CHECKSUM = 1, "the record's checksum is wrong, or the checksum setting differs; the record is dropped"
    NO_SYNC = 2, "data with no sync before it is dropped; check the sync and end-of-message settings"
    NO_END = 3, "a record with no end-of-message is dropped"
    TOO_LONG = 4, "a record longer than the buffer is dropped"
    BAD_COMMAND = 5, "unknown or incomplete command; the rest of the record is dropped"
    BAD_OPERAND = 6, "no such pen, radix or scale"
    OFF_SHEET = 7, "ink beyond the plottable area is clipped"
    TOO_MANY_DASHES = 8, "too many dashes; the line is drawn solid"
    PARITY = 9, "a record with a parity or framing error is dropped"


class Record(NamedTuple):
    """What lay between sync and end-of-message."""

    bias: int
    wire: bytes  # all after the bias, as it was sent

    def values(self, checksum: bool) -> bytes:
        """The data with the bias taken off."""
        return (self.wire[:-1] if checksum else self.wire).translate(_unbias(self.bias))

    @property
    def sums(self) -> bool:
        """Whether the last byte is the checksum of those before it."""
        return bool(self.wire) and self.wire[-1] == 0x60 - sum(self.wire[:-1]) % 32

    @property
    def has_checksum(self) -> bool:
        """A checksum looks like a delta's code, but it has no digits after it."""
        if not self.wire or not 0x41 <= self.wire[-1] <= 0x60:
            return False
        known = known_length(self.values(checksum=False))
        return known == len(self.wire) - 1 or (known < len(self.wire) and self.sums)


@cache
def _unbias(bias: int) -> bytes:
    return bytes((byte - bias) % 128 for byte in range(256))


class Framer:
    """Takes seven-bit bytes in pieces of any size."""

    def __init__(self, settings: Settings) -> None:
        self.partial = bytearray()
        self.inside = False
        self.stray = False  # more than padding has come since the last record
        self._sync, self._end = bytes(settings.sync), settings.end_of_message
        self._half_synced = False
        self._skipped = bytes({10, 13} - {*self._sync, self._end})  # disk files break their lines anywhere
        self._starts = re.compile(b"[\\x%02x\\x%02x]" % (self._sync[0], self._end))
        # A sync that is a control code cannot be data, so it opens a new record wherever it stands.
        self.ends = self._starts if self._sync[0] < 32 else re.compile(b"\\x%02x" % self._end)

    def take(self, data: bytes, start: int) -> tuple[int, "Record | Problem | None"]:
        """Read on from `start` to the next boundary. Returns where that is, and what it has brought."""
        return self._inside(data, start) if self.inside else self._outside(data, start)

    def _outside(self, data: bytes, start: int) -> tuple[int, Problem | None]:
        if self._half_synced:
            self._half_synced, self.inside = False, data[start] == self._sync[1]
            self.stray = not self.inside
            return start + self.inside, None
        found = self._starts.search(data, start)
        stop = found.start() if found else len(data)
        stray = self.stray or bool(data[start:stop].translate(None, PADDING))
        self.stray = stray and not found
        if not found:
            return stop, None
        if data[stop] == self._end:
            return stop + 1, Problem.NO_SYNC if stray else None
        self.inside, self._half_synced = len(self._sync) == 1, len(self._sync) == 2
        return stop + 1, None

    def _inside(self, data: bytes, start: int) -> tuple[int, "Record | Problem | None"]:
        limit = min(len(data), start + LONGEST_RECORD - len(self.partial))
        found = self.ends.search(data, start, limit)
        stop = found.start() if found else limit
        self.partial += data[start:stop]
        if not found and len(self.partial) < LONGEST_RECORD:
            return stop, None
        body = bytes(self.partial.translate(None, self._skipped))
        self.reset()
        if not found:
            return stop, Problem.TOO_LONG
        if data[stop] != self._end:
            return stop, Problem.NO_END if body else None
        return stop + 1, Record(body[0], body[1:]) if body else None

    def reset(self) -> None:
        """Forget a record that is half there."""
        self.partial.clear()
        self.inside = self.stray = self._half_synced = False
