"""A machine's serial interface: the input buffer, and the handshakes that need only its level."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from firmware_sim.core.hardware import Line
from firmware_sim.core.profile import Profile
from firmware_sim.core.recorder import MAX_ERRORS
from firmware_sim.core.trace import MachineError
from firmware_sim.line.cable import XOFF, XON, Cable
from firmware_sim.line.mechanism import Mechanism
from firmware_sim.line.timeline import Timeline

FRAMING, OVERFLOW = 15, 16

_DEFAULT_BLOCK, _XON_ROOM = 80, 512  # the 7475A's; a small buffer uses half its size for each
_MESSAGES = {
    10: "output requested while another reply is in progress",
    11: "unknown device-control escape",
    12: "bad byte among an escape's parameters",
    13: "escape parameter out of range",
    14: "too many escape parameters",
    FRAMING: "framing or parity error; check the baud rate",
    OVERFLOW: "input buffer overflow; bytes were lost",
}


@dataclass(frozen=True)
class Wiring:
    """What an interface is connected to. It is built anew at each power-on, and these stay."""

    profile: Profile
    line: Line
    pass_through: bool  # the rear switch is at Y
    timeline: Timeline
    wire: Cable
    mechanism: Mechanism
    note: Callable[[str, bytes | str], None]  # for the transcript: who speaks, and what

    def report(self, source: str, code: int, message: str, back: int = 1) -> None:
        """List an error in the Trace, at the byte that the host sent `back` bytes ago."""
        errors = self.mechanism.machine.recorder.errors
        if len(errors) < MAX_ERRORS:
            errors.append(MachineError(source, code, message, max(0, self.wire.sent - back)))
            self.note("error", f"{source} {code}: {message}")


class Interface:
    """On its own, this is a cutter's: it takes no orders and signals only by DTR, Xon and Xoff."""

    question: re.Pattern[bytes] | None = None  # at the end of what a host writes, asks how far the machine has got

    def __init__(self, wiring: Wiring) -> None:
        self.wiring, self.wire = wiring, wiring.wire
        self.buffer = bytearray()  # what the machine may take
        self.held = bytearray()  # received, and using room, but not yet passed on to `buffer`
        self.holding = False  # whether plain bytes go to `held`
        self.capacity = self.size = wiring.line.buffer  # `size` is the part that the handshakes count
        self.lost = 0
        self.error = 0
        self.listening = True  # False: it ignores all data
        self.stalled = False  # the machine's reply cannot go yet
        self.owes = False  # a signal is due once there is more room
        self.block = self.default_block
        self.uses_dtr = "hardwire" in wiring.line.handshakes
        self.xon = self.xoff = b""
        if "xonxoff" in wiring.line.handshakes:
            self.xon, self.xoff = bytes([XON]), bytes([XOFF])
        self.gap = 0.0  # seconds before each byte that is sent
        self._dtr, self._stopped = True, False
        self._reported: set[int] = set()
        self.wire.set_dtr(True)

    @property
    def default_block(self) -> int:
        return max(1, min(_DEFAULT_BLOCK, self.size // 2))

    @property
    def free(self) -> int:
        return max(0, self.size - len(self.buffer) - len(self.held))

    @property
    def awaited(self) -> bool:
        """Whether the host has asked for something that comes only with more room."""
        return False

    @property
    def backlog(self) -> bool:
        """Whether it holds bytes that will reach `buffer` with no more help from the host."""
        return False

    def suffer(self, faults: frozenset[str]) -> None:
        """The timed faults in force have changed."""
        self.wire.connect(not faults & {"unplug", "unplug_usb", "power_cycle"})

    def outlives_power_cut(self) -> bool:
        """The plotter has been switched off. Return whether this interface goes on, rather than a new one."""
        return False

    def port_opened(self) -> None:
        """The host has opened its port, which raises its DTR."""

    def plain(self, data: bytes) -> int:
        """How many bytes at the front of `data` would only be stored. The next one goes to `receive`."""
        return len(data)

    def headroom(self) -> int:
        """How many more bytes can be stored before a signal changes, the one that changes it included."""
        room, free = 2**30, self.free
        if self.uses_dtr and self._dtr:
            room = free - self.block + 1
        if self.xoff and not self._stopped:
            room = min(room, free - self.block)
        return max(1, room)

    def receive(self, byte: int) -> None:
        """Act on one byte as it arrives."""
        self.store(bytes([byte]))

    def store(self, data: bytes) -> None:
        room = max(0, self.capacity - self.wiring.line.unusable - len(self.buffer) - len(self.held))
        (self.held if self.holding else self.buffer).extend(data[:room])
        if len(data) > room:
            self.lost += len(data) - room
            self._list(OVERFLOW, back=len(data) - room)
        self.signal()

    def signal(self) -> None:
        """Bring the handshakes into line with the room that is left."""
        free = self.free
        dtr = not self.uses_dtr or free >= min(self.block, self.size)
        if dtr != self._dtr:
            self._dtr = dtr
            self.wire.set_dtr(dtr)
        if not self.xoff:
            self._stopped = False
        elif self._stopped:
            if free >= min(self.size, max(min(_XON_ROOM, self.size // 2), self.block + 1)):
                self._stopped = False
                self.send_signal(self.xon)
        elif free <= self.block and free < self.size:
            self._stopped = True
            self.send_signal(self.xoff)
        self.owes = self._stopped or not dtr

    def send_signal(self, data: bytes) -> None:
        """Send at once, ahead of any reply that is waiting."""
        self.wiring.note("reply", data)
        self.wire.transmit(data, self.wiring.timeline.now, self.gap, reply=False)

    def answer(self, reply: bytes, ready: float) -> float:
        """Send the machine's own reply, which exists from time `ready`. Returns when it can go on."""
        return ready

    def fail(self, code: int) -> None:
        """The register keeps the first error. The Trace lists each kind once until the register is read."""
        self._list(code, back=1)

    def _list(self, code: int, back: int) -> None:
        self.error = self.error or code
        if code not in self._reported:
            self._reported.add(code)
            self.wiring.report("io", code, _MESSAGES[code], back)

    def read_error(self) -> int:
        error, self.error = self.error, 0
        self._reported.clear()
        return error

    def describe(self, data: bytes) -> bytes | str:
        """What the transcript shows for bytes that the machine has taken."""
        return data


class Converter(Protocol):
    """Something at the end of the host's cable that takes the place of the machine's own serial interface."""

    @property
    def baud(self) -> int | None:
        """The rate at which it listens; None if any will do."""

    def interface(self, wiring: Wiring) -> Interface: ...
