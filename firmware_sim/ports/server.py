"""An emulator on a real port, against the wall clock.

At a finite speed, modelled time is so many times wall time. Flat out, time must jump, and the question is
when: a machine that finished each vector at once could never overflow, and would pass a host that fails on
hardware. So bytes that come back to back arrive at the baud rate, as ever, and the machine catches up only
when the host lets it: by asking about the buffer, by waiting on a handshake, or by falling silent.
"""

import dataclasses
import logging
import math
import os
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import Self

from firmware_sim.core.status import Status
from firmware_sim.core.trace import Trace
from firmware_sim.line.cable import OS_QUEUE
from firmware_sim.line.emulator import Emulator
from firmware_sim.line.transcript import printable
from firmware_sim.line.uart import Format
from firmware_sim.ports.endpoint import Endpoint, HostSettings
from firmware_sim.ports.tcp import Tcp

log = logging.getLogger("firmware_sim")

_SHORTEST_NAP, _LONGEST_NAP = 0.002, 0.05  # wall seconds
_SILENCE = 0.02  # wall seconds after which, flat out, the host counts as waiting
_LONGEST_REST = 10.0  # modelled seconds of doing nothing, after which the clock stops until the next byte
_BACKLOG = 2**23  # bytes: more than an operating system holds for a client that has gone
_ERRORS_LOGGED = 20


class Server:
    """`serve` may run in a thread of its own. Other threads hold `lock` while they touch the emulator."""

    def __init__(self, emulator: Emulator, endpoint: Endpoint, speed: float) -> None:
        self.emulator, self.lock = emulator, threading.RLock()
        self.stopping = False  # set this to end `serve`, from a signal handler or any thread
        self._endpoint, self._core, self._wire = endpoint, emulator.core, emulator.core.wire
        self._flat_out = speed == math.inf
        self._rate = 1.0 if self._flat_out else speed
        self._settings: HostSettings | None = None
        self._ticked = self._heard = self._active = time.monotonic()
        self._rest_left = 0.0
        self._errors_logged = 0
        self._reload_wanted = False
        self._trouble = "", 0  # what the machine waits for, and how far its sheet has shifted

    @classmethod
    def open(
        cls,
        emulator: Emulator,
        speed: float = 1.0,
        *,
        link: Path | None = None,
        tcp: tuple[str, int] | None = None,
        flow: str | None = None,
    ) -> Self:
        """Put the emulator on a pty, or on TCP if an address is given or there are no ptys. Raises OSError."""
        if tcp or os.name != "posix":
            return cls(emulator, Tcp(*tcp or ("127.0.0.1", 0), flow), speed)
        from firmware_sim.ports.pty import Pty

        return cls(emulator, Pty(emulator.core.wire.machine.baud, link), speed)

    @property
    def name(self) -> str:
        """The port that a client opens."""
        return self._endpoint.name

    def close(self) -> None:
        """Give up the port, once `serve` has returned."""
        self._endpoint.close()

    def serve(self, idle_limit: float = math.inf) -> None:
        """Until stopped, or until a job has been followed by `idle_limit` wall seconds of rest."""
        while not self.stopping:
            with self.lock:
                self._tick()
                nap, hungry = self._nap(), len(self._wire.outgoing) < OS_QUEUE
            if self._wire.sent and time.monotonic() - self._active > idle_limit:
                self.stopping = True
            (self._endpoint.wait if hungry else time.sleep)(nap)

    def settle(self) -> None:
        """Take all that clients have written, and let the machine finish it."""
        with self.lock:
            self._attend()
            taken = 0
            while taken < _BACKLOG and (data := self._read(OS_QUEUE)):
                self._wire.write(data)
                taken += len(data)
            self.emulator.drain()
            self._log_errors()

    def trace(self) -> Trace:
        with self.lock:
            return self.emulator.trace()

    def reload_sheet(self) -> None:
        """Have the operator reload the sheet at once. It may be called from a signal handler or any thread."""
        self._reload_wanted = True

    def status(self) -> Status:
        with self.lock:
            return dataclasses.replace(self.emulator.status(), port=self.name)

    def _tick(self) -> None:
        wall = time.monotonic()
        self._pass_time(min(wall - self._ticked, 4 * _LONGEST_NAP) * self._rate)
        self._ticked = wall
        self._attend()
        data = self._read(OS_QUEUE) if len(self._wire.outgoing) < OS_QUEUE else b""
        if self._flat_out:
            self._hurry(data, silent=not data and wall - self._heard >= _SILENCE)
        else:
            self._wire.write(data)
        if data:
            self._heard = time.monotonic()
        if reply := self._wire.read():
            self._endpoint.write(reply)
        resting = self._resting()
        if data or not resting:
            self._active, self._rest_left = time.monotonic(), _LONGEST_REST
        if (gone := "unplug_usb" in self.emulator.active_faults) or resting:
            self._endpoint.hang_up(force=gone)
        self._log_errors()

    def _attend(self) -> None:
        """Reload the sheet if that has been asked for, and say when the machine comes to need it."""
        mechanism = self._core.mechanism
        if self._reload_wanted:
            self._reload_wanted = False
            self.emulator.reload_sheet()
            log.info("The sheet has been reloaded.")
        trouble = mechanism.halt, mechanism.sheet.last_shift
        if any(trouble) and trouble != self._trouble:
            news = f"has stopped: {mechanism.pause}" if mechanism.halt else "has lost the sheet's registration"
            log.info("The plotter %s. Enter or SIGUSR1 reloads the sheet.", news)
        self._trouble = trouble

    def _resting(self) -> bool:
        return self._core.next_event() == math.inf and not self._wire.incoming and not self._core.interface.buffer

    def _pass_time(self, seconds: float) -> None:
        """The clock stops in a long rest between two clients, unless a timed fault is yet to come."""
        if self._resting() and self._core.timeline.next == math.inf:
            seconds = min(seconds, self._rest_left)
            self._rest_left -= seconds
        self.emulator.advance(seconds)

    def _hurry(self, data: bytes, silent: bool) -> None:
        core, wire = self._core, self._wire
        question = core.interface.question and core.interface.question.search(data)
        cut = question.start() if question else len(data)
        wire.write(data[:cut])
        if question or silent:
            self._jump(lambda: False)
        wire.write(data[cut:])
        self._jump(lambda: not wire.outgoing and not core.interface.awaited)
        if wire.incoming and not wire.faults.reply_delay and not self.emulator.active_faults:
            core.run(wire.incoming[-1][0])

    def _jump(self, done: Callable[[], bool]) -> None:
        """Skip ahead while there is work. A timed fault is lived through in real time, so that it shows."""
        core, emulator = self._core, self.emulator
        core.run(math.inf, lambda: done() or emulator.active_faults or not core.working)
        if not done() and not emulator.active_faults and core.next_event() < math.inf:
            core.run(core.next_event())

    def _nap(self) -> float:
        incoming = self._wire.incoming
        due = min(self._core.next_event(), incoming[0][0] if incoming else math.inf)
        longest = _SILENCE if self._flat_out and due < math.inf else _LONGEST_NAP
        return min(longest, max(_SHORTEST_NAP, (due - self.emulator.now) / self._rate))

    def _read(self, limit: int) -> bytes:
        data = self._endpoint.read(limit)
        if data and (settings := self._endpoint.settings()) != self._settings:
            self._settings, wire = settings, self._wire
            host = Format(settings.baud or wire.machine.baud, wire.machine.framing)
            wire.configure(host, xonxoff=settings.xonxoff, rtscts=settings.rtscts)
            if wire.garbled:
                log.info("The port is set to %d baud, but the machine to %d.", host.baud, wire.machine.baud)
        return data

    def _log_errors(self) -> None:
        for error in self._core.errors[self._errors_logged : _ERRORS_LOGGED]:
            log.info("byte %d: %s error %d: %s", error.offset, error.source, error.code, printable(error.message))
            self._errors_logged += 1
