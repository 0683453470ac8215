"""Picks the device-control escapes out of the bytes that arrive, and reads their parameters."""

from collections.abc import Mapping
from typing import Protocol

from firmware_sim.core.escapes import ESC, Part, next_part

BAD_BYTE = 12
_CEILING = 10**6  # where a parameter stops growing, beyond every limit

Fields = list[int | None]  # None where a parameter was left out


class Listener(Protocol):
    def data(self, byte: int) -> None:
        """Take a byte that is no part of an escape."""

    def execute(self, command: str, fields: Fields) -> None: ...

    def fail(self, code: int) -> None: ...


class EscapeReader:
    """`limits` has the commands that this model knows to take parameters, each with the largest of every one."""

    def __init__(self, listener: Listener, limits: Mapping[str, tuple[int, ...]]) -> None:
        self.part = Part.DATA  # of the last byte, while an escape is unfinished
        self._listener, self._limits = listener, limits
        self._command = ""  # the escape whose parameters are arriving
        self._fields: Fields = []

    def take(self, byte: int) -> None:
        previous, part = self.part, next_part(self.part, byte)
        self.part = Part.DATA if part is Part.COLON else part
        if previous is Part.POINT:
            self._begin(chr(byte))
        elif previous is Part.ESC and part is not Part.POINT:  # a lone ESC is data
            self._cut_short()
            self._listener.data(ESC)
            self.part = Part.DATA
            self.take(byte)
        elif part is Part.COLON:
            self._finish()
        elif part is Part.PARAMETER and byte != ord(" "):  # a file may have blanks here, but no plotter takes them
            self._add(byte)
        elif part in (Part.DATA, Part.PARAMETER):
            if self._command:
                self._fields[-1], self.part = None, Part.DATA
                self._cut_short()
            self._listener.data(byte)

    def _begin(self, command: str) -> None:
        if command == "J":  # it drops a half-received escape
            self._command = ""
        self._cut_short()
        if command in self._limits:
            self._command, self._fields = command, [None]
        else:
            self.part = Part.ESC if command == chr(ESC) else Part.DATA
            self._listener.execute(command, [])

    def _add(self, byte: int) -> None:
        fields = self._fields
        if byte != ord(";"):
            fields[-1] = min(10 * (fields[-1] or 0) + byte - ord("0"), _CEILING)
        elif len(fields) <= len(self._limits[self._command]):
            fields.append(None)

    def _cut_short(self) -> None:
        """Something other than a colon ends the parameters, if any are arriving."""
        if self._command:
            self._listener.fail(BAD_BYTE)
            self._finish()

    def _finish(self) -> None:
        command, self._command = self._command, ""
        self._listener.execute(command, self._fields)
