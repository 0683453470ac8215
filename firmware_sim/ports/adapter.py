"""A plotter on HP-IB, behind a USB adapter that the host sees as a serial port: an AR488 or a Prologix.

    host → the adapter's serial buffer → its line buffer → the bus → the plotter's input buffer

CR or LF ends a line. One that starts with `++` is a command to the adapter, and any other is written to the bus, where
the plotter holds back each byte until it has room. ESC makes the next byte plain data. The plotter has no escapes of
its own here, and keeps its latest reply until `++read` addresses it to talk.

While the adapter waits on the bus, it reads nothing from the host. A Prologix then holds the host back. An AR488
cannot, and loses whatever overflows its 64 bytes. It also gives up on a byte that the plotter has not taken within the
read time-out, and drops the rest of that line without a word. So a host is safe only if it sends a short line that ends
in a query, and reads the reply before it sends the next.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from firmware_sim.core.escapes import ESC
from firmware_sim.line.interface import Interface, Wiring

SERIAL_OVERFLOW, WRITE_TIMED_OUT, NO_LISTENER = 17, 18, 19  # errors of the line, in our own numbers
LISTEN_ONLY = 31

_MESSAGES = {
    SERIAL_OVERFLOW: "the adapter's serial buffer overflowed",
    WRITE_TIMED_OUT: "the adapter timed out on a busy plotter, and dropped the rest of a line",
    NO_LISTENER: "no plotter listens at the adapter's address",
}
_LINE_BUFFER = 128  # bytes; a longer line is sent on in parts
_ENDINGS = (b"\r\n", b"\r", b"\n", b"")  # that `++eos` adds to each line
_DEFAULTS = {"mode": 1, "addr": 1, "auto": 0, "eos": 0, "eoi": 0, "eot_enable": 0, "eot_char": 0, "read_tmo_ms": 1200}
_HIGHEST = {"mode": 1, "addr": 30, "auto": 1, "eos": 3, "eoi": 1, "eot_enable": 1, "eot_char": 255}
_ACKNOWLEDGES = 4  # in `++flags`
_COMMAND = re.compile(rb"\+\+\s*(\w*)\s*(\S*).*", re.DOTALL)


class _Model(NamedTuple):
    version: bytes  # the reply to `++ver`
    baud: int | None
    serial_buffer: int
    holds_host: bool  # when that buffer is full; such an adapter also waits for the plotter as long as it takes
    boot_s: float  # for which it hears nothing once the host has opened its port
    saves_settings: bool  # as soon as they are changed, rather than on `++savecfg`
    highest: dict[str, int]  # the settings that it has
    unknown: bytes  # the reply to a command that it does not know


_MODELS = {
    "ar488": _Model(
        version=b"AR488 GPIB controller (emulated)",
        baud=115200,
        serial_buffer=64,
        holds_host=False,
        boot_s=1.5,
        saves_settings=False,
        highest=_HIGHEST | {"read_tmo_ms": 32000, "flags": 7},
        unknown=b"",
    ),
    "prologix": _Model(
        version=b"Prologix GPIB-USB Controller (emulated)",
        baud=None,
        serial_buffer=128,
        holds_host=True,
        boot_s=0.0,
        saves_settings=True,
        highest=_HIGHEST | {"read_tmo_ms": 3000, "savecfg": 1},
        unknown=b"Unrecognized command",
    ),
}


@dataclass(frozen=True)
class Adapter:
    """For `Emulator(adapter=...)`. `address` is the plotter's: 0 to 30, or 31 if it only listens."""

    model: str = "ar488"
    address: int = 5

    def __post_init__(self) -> None:
        if self.model not in _MODELS:
            raise ValueError(f"unknown adapter {self.model!r}; use {' or '.join(_MODELS)}")
        if not 0 <= self.address <= LISTEN_ONLY:
            raise ValueError(f"an HP-IB address is from 0 to {LISTEN_ONLY}")

    @property
    def baud(self) -> int | None:
        return _MODELS[self.model].baud

    def interface(self, wiring: Wiring) -> Interface:
        wiring.mechanism.machine.join_bus()
        return _Bus(wiring, _MODELS[self.model], self.address)


class _Bus(Interface):
    """The adapter, and the plotter's end of the bus. `buffer` is the plotter's."""

    question = re.compile(rb"\+\+(read|spoll)( \w+)?[\r\n]+\Z")

    def __init__(self, wiring: Wiring, model: _Model, address: int) -> None:
        super().__init__(wiring)
        self._model, self._address = model, address
        self._saved = _DEFAULTS | {"flags": 0, "savecfg": 1}
        self._reply, self._reply_ready = b"", 0.0  # the plotter's, until it is addressed to talk
        self._plotter_there = True
        self._deaf_until = 0.0
        self.wire.always_heeds_cts = model.holds_host
        self._restart()

    def _restart(self) -> None:
        self._settings = dict(self._saved)
        self._received = bytearray()  # from the host, and not yet looked at
        self._line = bytearray()
        self._escaped = False  # the last byte was ESC
        self._is_data = False  # the line cannot be a command, though it may start with `++`
        self._writing = bytearray()  # on its way down the bus
        self._ends_line = False  # whether that is the end of a line
        self._read_until: bytes | None = None  # while it reads: the byte that ends the read, if any does
        self._timer: object = None  # a token of the time-out that is running

    # What the line asks of any interface

    @property
    def awaited(self) -> bool:
        return self._read_until is not None

    @property
    def backlog(self) -> bool:
        return bool(self._received or self._writing)

    def plain(self, data: bytes) -> int:
        return 0

    def receive(self, byte: int) -> None:
        if self.wiring.timeline.now < self._deaf_until:
            return
        if len(self._received) >= self._model.serial_buffer and not self._model.holds_host:
            self._lose(1, SERIAL_OVERFLOW)
            return
        self._received.append(byte)
        self.signal()

    def signal(self) -> None:
        """Do all that the adapter can do without waiting."""
        while self._write() and self._received and not self.awaited:
            self._take(self._received.pop(0))
        self.owes = bool(self._writing)
        if self._model.holds_host:
            self.wire.set_dtr(len(self._received) < self._model.serial_buffer)

    def answer(self, reply: bytes, ready: float) -> float:
        self._reply, self._reply_ready = reply + b"\r\n", ready
        if self.awaited:
            self._talk()
            self.signal()
        return ready

    def suffer(self, faults: frozenset[str]) -> None:
        """The cable that `unplug` takes out is the bus's. The adapter has its power from USB."""
        self._plotter_there = not faults & {"unplug", "power_cycle"}
        if "unplug_usb" in faults:
            self._restart()
        self.wire.connect("unplug_usb" not in faults)
        self.signal()

    def outlives_power_cut(self) -> bool:
        self.buffer.clear()
        self._reply = b""
        return True

    def port_opened(self) -> None:
        if self._model.boot_s:
            self._restart()
            self._deaf_until = self.wiring.timeline.now + self._model.boot_s

    # From the host to the bus

    def _take(self, byte: int) -> None:
        escaped, self._escaped = self._escaped, byte == ESC and not self._escaped
        if escaped or byte not in b"\r\n\x1b":
            self._is_data |= escaped and len(self._line) < 2
            self._line.append(byte)
            if len(self._line) >= _LINE_BUFFER:
                self._pass_on(ends_line=False)
        elif byte != ESC and (self._line or self._is_data):
            self._pass_on(ends_line=True)

    def _pass_on(self, ends_line: bool) -> None:
        line, self._line = bytes(self._line), bytearray()
        command = None if self._is_data else _COMMAND.fullmatch(line)
        self._is_data = not ends_line
        if command:
            self.wiring.note("escape", line)
            self._obey(command[1].decode().lower(), command[2].decode("latin-1").lower())
        else:
            self._writing += line + _ENDINGS[self._settings["eos"]] * ends_line
            self._ends_line = ends_line

    def _reaches_plotter(self, *, to_talk: bool) -> bool:
        addressed = self._settings["addr"] == self._address or (self._address == LISTEN_ONLY and not to_talk)
        return self._plotter_there and self._settings["mode"] == 1 and addressed

    def _write(self) -> bool:
        """Give the plotter as much as it has room for, and return whether that was all."""
        if self._writing:
            if not self._reaches_plotter(to_talk=False):
                self._drop_line(NO_LISTENER)
            elif count := min(self.free, len(self._writing)):
                self.buffer += self._writing[:count]
                del self._writing[:count]
                self._timer = None
        if self._writing:
            if self._timer is None and not self._model.holds_host:
                self._time_out(lambda: self._drop_line(WRITE_TIMED_OUT))
            return False
        if self._ends_line:
            self._ends_line = False
            if self._settings["flags"] & _ACKNOWLEDGES:
                self._say(b"Send^OK")
            if self._settings["auto"]:
                self._read("eoi")
        return True

    def _drop_line(self, code: int) -> None:
        self._lose(len(self._writing), code, back=len(self._writing) + len(self._received))
        self._writing.clear()
        self._timer = None

    def _lose(self, count: int, code: int, back: int = 1) -> None:
        self.lost += count
        if code not in self._reported:
            self._reported.add(code)
            self.wiring.report("io", code, _MESSAGES[code], back)

    def _time_out(self, action: Callable[[], None], start: float = 0.0) -> None:
        """Do `action` when the read time-out has passed, unless the timer is stopped or restarted before."""
        self._timer = token = object()

        def expire() -> None:
            if self._timer is token:
                action()
                self.signal()

        timeline = self.wiring.timeline
        timeline.at(max(start, timeline.now) + self._settings["read_tmo_ms"] / 1000, expire)

    # From the bus to the host

    def _read(self, end: str) -> None:
        """Assumed: the plotter does not signal EOI, so a read that waits for it lasts until the time-out."""
        self._read_until = bytes([int(end)]) if end.isdecimal() and int(end) < 256 else b""
        self._time_out(self._end_read)
        self._talk()

    def _talk(self) -> None:
        if not self._reply or not self._reaches_plotter(to_talk=True):
            return
        until, start = self._read_until, max(self._reply_ready, self.wiring.timeline.now)
        said, end, self._reply = self._reply.partition(until) if until else (self._reply, b"", b"")
        self.wiring.note("reply", said + end)
        self.wire.transmit(said + end, start, reply=True)
        if end:
            self._end_read()
        else:
            self._time_out(self._end_read, start)

    def _end_read(self) -> None:
        self._read_until = self._timer = None

    def _say(self, text: bytes) -> None:
        """Send a line of the adapter's own, after any that is still on its way."""
        self.wiring.note("reply", text + b"\r\n")
        self.wire.transmit(text + b"\r\n", self.wiring.timeline.now, reply=True)

    # The adapter's commands

    def _obey(self, name: str, argument: str) -> None:
        if name in self._model.highest:
            self._set(name, argument)
        elif name == "read":
            self._read(argument)
        elif name == "ver":
            self._say(self._model.version)
        elif name == "spoll":
            self._poll(argument)
        elif name in ("clr", "ifc"):
            self._clear(everyone=name == "ifc")
        elif name == "savecfg":
            self._saved = dict(self._settings)
        elif name == "rst":
            self._restart()
        elif name not in ("loc", "llo", "trg") and self._model.unknown:
            self._say(self._model.unknown)

    def _set(self, name: str, argument: str) -> None:
        """With no argument, say what the setting is. One out of range is ignored."""
        if not argument:
            self._say(b"%d" % self._settings[name])
        elif argument.isdecimal() and (name == "read_tmo_ms") <= int(argument) <= self._model.highest[name]:
            self._settings[name] = int(argument)
            if self._model.saves_settings and self._settings["savecfg"]:
                self._saved = dict(self._settings)

    def _poll(self, argument: str) -> None:
        address = int(argument) if argument.isdecimal() else self._settings["addr"]
        if self._plotter_there and address == self._address != LISTEN_ONLY:
            self._say(b"%d" % self.wiring.mechanism.machine.serial_poll())

    def _clear(self, everyone: bool) -> None:
        """The plotter drops a half-read instruction and its reply, and (assumed) empties its buffer."""
        if self._plotter_there and (everyone or self._reaches_plotter(to_talk=False)):
            self.buffer.clear()
            self._reply = b""
            self.wiring.mechanism.abort_reply()
            self.wiring.mechanism.abort_graphics()
