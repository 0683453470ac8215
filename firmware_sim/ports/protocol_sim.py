"""pyserial's `sim://DEVICE`: an emulated plotter on a virtual clock. pyserial finds this module by name."""

import errno
import math
from collections.abc import Callable
from typing import Any
from urllib.parse import parse_qsl, unquote

import serial

from firmware_sim.line.cable import OS_QUEUE, Cable
from firmware_sim.line.emulator import LIVING, Emulator
from firmware_sim.line.faults import Faults
from firmware_sim.line.uart import Format
from firmware_sim.ports.adapter import Adapter

_KEYS = ("id", "paper", "baud", "framing", "pass_through", "sibling", "adapter", "address")  # any other is a fault
_CLOSING_WAIT = 30.0  # seconds for which Linux lets a closed port drain
_POLL_SECONDS = 0.001  # what it costs to look twice at the same instant, so that a busy loop gets somewhere


class Clock:
    """Stands in for the `time` module."""

    def __init__(self, emulator: Emulator) -> None:
        self._emulator = emulator

    def monotonic(self) -> float:
        return self._emulator.now

    def sleep(self, seconds: float) -> None:
        self._emulator.advance(seconds)


def emulator_for(url: str) -> Emulator:
    """The emulator that a URL describes, or the living one that it names. Raises ValueError."""
    device, _, query = url.partition("://")[2].partition("?")
    pairs = parse_qsl(query, keep_blank_values=True)
    own = {key: value for key, value in pairs if key in _KEYS}
    if "id" in own:
        if len(pairs) > 1 or own["id"] not in LIVING:
            raise ValueError("`id` must stand alone, and name an Emulator that is alive in this process")
        return LIVING[own["id"]]
    if "address" in own and "adapter" not in own:
        raise ValueError("address needs an adapter")
    for key in ("baud", "sibling", "address"):
        if not own.get(key, "1").isdecimal():
            raise ValueError(f"{key} cannot be {own[key]!r}")
    if own.get("pass_through", "0") not in ("0", "1"):
        raise ValueError("pass_through must be 0 or 1")
    return Emulator(
        unquote(device).rstrip("/") or "hp7475a",
        own.get("paper"),
        baud=int(own["baud"]) if "baud" in own else None,
        framing=own.get("framing", "").upper() or None,
        faults=Faults.parse(pair for pair in pairs if pair[0] not in own),
        pass_through=own.get("pass_through") == "1",
        sibling=int(own["sibling"]) if "sibling" in own else None,
        adapter=Adapter(own["adapter"], int(own.get("address", Adapter.address))) if "adapter" in own else None,
    )


class Serial(serial.SerialBase):
    """Behaves as a POSIX port on a USB adapter does. Whenever it would block, `clock` jumps ahead instead."""

    emulator: Emulator
    clock: Clock
    _opened_as: str | None = None

    def open(self) -> None:
        if self.is_open:
            raise serial.SerialException("Port is already open.")
        if self.port is None:
            raise serial.SerialException("Port must be configured before it can be used.")
        if self._opened_as != self.port:
            try:
                self.emulator = emulator_for(self.port)
            except ValueError as error:
                raise serial.SerialException(f"{self.port}: {error}") from None
            self.clock, self._opened_as = Clock(self.emulator), self.port
        if self._gone():
            raise serial.SerialException(errno.ENOENT, f"could not open port {self.port}: no such device")
        self._reconfigure_port()
        self._polled: dict[str, float] = {}
        self.is_open = True
        self._wire.resume()
        self.reset_input_buffer()
        self.emulator.core.interface.port_opened()

    def close(self) -> None:
        if self.is_open:
            self.is_open = False
            wire = self.emulator.core.wire
            self._send_all_but(wire.faults.overshoot, self.emulator.now + _CLOSING_WAIT)
            wire.discard(keep=wire.faults.overshoot)

    def __del__(self) -> None:
        """Unlike `close`, lets no time pass: the emulator may by now be serving another port."""

    def _reconfigure_port(self) -> None:
        host = Format(self.baudrate, f"{self.bytesize}{self.parity}{self.stopbits:g}")
        self.emulator.core.wire.configure(host, xonxoff=self.xonxoff, rtscts=self.rtscts)

    @property
    def _wire(self) -> Cable:
        self._check()
        return self.emulator.core.wire

    def _check(self) -> None:
        if not self.is_open:
            raise serial.PortNotOpenError()
        if self._gone():
            raise serial.SerialException(errno.EIO, "the device is disconnected")

    def _gone(self) -> bool:
        return "unplug_usb" in self.emulator.active_faults

    def _deadline(self, timeout: float | None) -> float:
        return math.inf if timeout is None else self.emulator.now + timeout

    def _poll(self, what: str) -> Cable:
        wire = self._wire
        if self._polled.get(what) == self.emulator.now:
            self.emulator.advance(_POLL_SECONDS)
        self._polled[what] = self.emulator.now
        return wire

    # Writing

    def write(self, data: Any) -> int:
        data = bytes(data)
        wire = self._wire
        room = OS_QUEUE + wire.faults.overshoot
        if self.write_timeout == 0:
            data = data[: max(0, room - len(wire.outgoing))]
            if not data:
                self._poll("write")
        wire.write(data)
        if len(wire.outgoing) > room:
            try:
                fitted = self._send_all_but(room, self._deadline(self.write_timeout))
            finally:
                self._wire.discard(keep=room)
            if not fitted:
                timed_out = serial.SerialTimeoutException("Write timeout")
                raise self._stuck() if self.write_timeout is None else timed_out
        return len(data)

    def flush(self) -> None:
        """Returns once the adapter has the last byte, which may be before the machine has."""
        sent = self._send_all_but(self._wire.faults.overshoot, math.inf)
        self._check()
        if not sent:
            raise self._stuck()

    def _send_all_but(self, count: int, deadline: float) -> bool:
        wire = self.emulator.core.wire
        if len(wire.outgoing) > count:
            wire.marks.at(wire.sent + len(wire.outgoing) - count, lambda: None)  # ends a run just there
        return self.emulator.core.run(deadline, lambda: len(wire.outgoing) <= count or self._gone())

    def _stuck(self) -> serial.SerialException:
        return serial.SerialException(f"{self.port}: this call has no timeout, and would wait for ever")

    @property
    def out_waiting(self) -> int:
        wire = self._poll("out_waiting")
        return max(0, len(wire.outgoing) - wire.faults.overshoot)

    def reset_output_buffer(self) -> None:
        self._wire.discard(keep=self._wire.faults.overshoot)

    # Reading

    def read(self, size: int = 1) -> bytes:
        return self._read(lambda data: size if len(data) >= size else 0) if size > 0 else b""

    def read_until(self, expected: bytes = b"\n", size: int | None = None) -> bytes:
        def enough(data: bytes) -> int:
            end = data.find(expected, 0, size)
            return end + len(expected) if end >= 0 else size if size and len(data) >= size else 0

        return self._read(enough)

    def readline(self, size: int | None = -1, /) -> bytes:
        return self.read_until(b"\n", size if size and size > 0 else None)

    def _read(self, enough: Callable[[bytes], int]) -> bytes:
        """`enough(data)` is the length of the part of `data` that completes the read, or 0 if none does."""
        wire, emulator = self._wire, self.emulator
        if self.timeout == 0 and not wire.arrived():
            self._poll("read")
        deadline, taken, coming = self._deadline(self.timeout), b"", wire.incoming
        while True:
            count = enough(taken + bytes([entry[1] for entry in coming])) - len(taken)
            if 0 < count <= wire.arrived():
                return taken + wire.read(count)
            # Wait for the byte that completes the read, or else for all that is on its way.
            until = min(deadline, coming[max(count, 0) - 1][0] if coming else math.inf)
            taken += wire.read()
            if emulator.now >= deadline:
                return taken
            wire.news = False
            if not emulator.core.run(until, lambda: wire.news) and until == math.inf:
                raise self._stuck()
            self._check()

    @property
    def in_waiting(self) -> int:
        return self._wire.arrived() or self._poll("in_waiting").arrived()

    def reset_input_buffer(self) -> None:
        self._wire.read()

    # Modem lines. The plotter's DTR is wired to both CTS and DSR, and it heeds none of the host's lines.

    @property
    def cts(self) -> bool:
        return self._poll("cts").cts

    @property
    def dsr(self) -> bool:
        return self._poll("dsr").cts

    @property
    def cd(self) -> bool:
        return False

    ri = cd

    def _update_rts_state(self) -> None:
        pass

    _update_dtr_state = _update_break_state = _update_rts_state

    def send_break(self, duration: float = 0.25) -> None:
        self.flush()
        self.emulator.advance(duration)
