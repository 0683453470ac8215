"""A conformance run: does what is on the port behave as its profile and the manuals say?

The run is the same for an emulator and for hardware. The replies that it expects are written out by each family,
and are not taken from the emulator.
"""

import datetime
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from firmware_sim import Profile
from firmware_sim.core.escapes import OPENING
from plotterlab.errors import DeviceError, log
from plotterlab.link import control
from plotterlab.link.calibrate import Phrases, Stopwatch, profile_text
from plotterlab.link.connection import Connection
from plotterlab.link.finding import Finding
from plotterlab.link.handshakes import HANDSHAKES
from plotterlab.link.options import line_of
from plotterlab.link.stream import Stream
from plotterlab.link.talk import POSITION


class Check(NamedTuple):
    name: str
    result: Literal["pass", "fail", "skip"]
    detail: str


@dataclass
class Report:
    profile: Profile
    emulated: bool
    checks: list[Check] = field(default_factory=list)
    tables: dict[str, dict[str, Any]] = field(default_factory=dict)  # what a calibrated profile should say

    @property
    def failed(self) -> list[Check]:
        return [check for check in self.checks if check.result == "fail"]

    def calibrated_profile(self) -> str:
        on = "an emulator" if self.emulated else "this machine"
        return profile_text(self.profile, self.tables, f"plotterlab selftest on {on}, {datetime.date.today()}")


def compared(name: str, heard: object, due: object) -> Check:
    return Check(name, "pass", str(heard)) if heard == due else Check(name, "fail", f"{heard}, not {due}")


class StreamTest:
    """Checks a machine with the device-control escapes: its interface, its language and each of its handshakes."""

    def __init__(self, connection: Connection, report: Report, found: Finding, phrases: Phrases) -> None:
        if found.state != "ready":
            raise DeviceError(f"the plotter is not ready: {found.state}")
        self.connection, self.report, self.found, self.phrases = connection, report, found, phrases
        self.profile = report.profile

    def run(self, language_checks: Callable[[Stream], Iterable[Check]], timing: bool) -> None:
        report, line = self.report, line_of(self.profile)
        report.tables["line"] = {"baud": line.baud, "framing": line.framing, "buffer": self.found.buffer}
        with self._lifting_on_failure():
            stream = self._opened("escb")
            report.checks += self._interface_checks()
            report.checks += language_checks(stream)
            for name in line.handshakes:
                log.info(f"Trying the handshake {name}.")
                report.checks.append(self._handshake_check(name))
            stream = self._opened("escb")
            if timing:
                log.info("Timing moves, lifts and pen changes.")
                stopwatch = Stopwatch(self.connection, stream, self.profile, self.phrases)
                report.tables["motion"] = stopwatch.motion(self.found.limits or self.profile.paper.clip)

    def _opened(self, handshake: str) -> Stream:
        stream = Stream(self.connection.channel, handshake, escapes=True)
        self.connection.run(stream.open())
        return stream

    def _interface_checks(self) -> Iterator[Check]:
        def ask(escape: bytes) -> int:
            return self.connection.run(control.ask(self.connection.channel, escape))

        yield compared("buffer (ESC.B)", self.found.buffer, line_of(self.profile).buffer)
        yield compared("buffer (ESC.L)", ask(control.BUFFER_SIZE), self.found.buffer)
        state = ask(control.STATUS) & (control.EMPTY | control.VIEW | control.LEVER)
        yield compared("empty and ready (ESC.O)", state, control.EMPTY)
        yield compared("error 11: unknown escape", ask(OPENING + b"x" + control.LINE_ERROR), 11)

    def _handshake_check(self, name: str) -> Check:
        """Send pen-up moves that take longer than their bytes, until the buffer has been full for a while."""
        title, phrases, profile, run = f"handshake {name}", self.phrases, self.profile, self.connection.run
        stream = self._opened(name if name in HANDSHAKES else "none")
        try:
            if not run(stream.handshake.room(stream.channel)):
                return Check(title, "skip", stream.handshake.stuck)
        except DeviceError as error:
            return Check(title, "skip", str(error).partition(";")[0])
        units = round(4 / profile.unit_mm)
        script = phrases.shuttle(units)
        count = 3 * stream.handshake.buffer // len(script)
        try:
            before = run(stream.ask(phrases.query, POSITION, after=phrases.start))
            run(stream.write(script * count, 2 * count * profile.motion.seconds(units * profile.unit_mm, 0, False)))
            after = run(stream.ask(phrases.query, POSITION))
        except DeviceError as error:
            return Check(title, "fail", str(error))
        if after != before:
            return Check(title, "fail", "the pen did not come back to where it started")
        return Check(title, "pass", f"{count * len(script):,} bytes, none lost")

    @contextmanager
    def _lifting_on_failure(self) -> Iterator[None]:
        try:
            yield
        except BaseException:
            with suppress(DeviceError):
                self.connection.run(self._opened("none").close(self.phrases.up))
            raise
