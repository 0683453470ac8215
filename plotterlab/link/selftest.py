"""A conformance run: does what is on the port behave as its profile and the manuals say?

The run is the same for an emulator and for hardware. The replies that it expects are written out by each family,
and are not taken from the emulator.
"""

import datetime
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from firmware_sim import Profile
from plotterlab.errors import DeviceError, log
from plotterlab.link import control
from plotterlab.link.calibrate import Phrases, Stopwatch, profile_text
from plotterlab.link.connection import Connection
from plotterlab.link.examine import Finding
from plotterlab.link.handshakes import HANDSHAKES
from plotterlab.link.options import line_of
from plotterlab.link.stream import Stream


class Check(NamedTuple):
    name: str
    result: Literal["pass", "fail", "skip"]
    detail: str


LanguageChecks = Callable[[Stream], Iterable[Check]]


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


def check_stream(wire: Connection, report: Report, found: Finding, phrases: Phrases, language: LanguageChecks) -> None:
    """Check a machine with the device-control escapes: its interface, its language and each of its handshakes."""
    profile, line = report.profile, line_of(report.profile)
    report.tables["line"] = {"baud": line.baud, "framing": line.framing, "buffer": found.buffer}
    with _lifting_on_failure(wire, phrases):
        stream = Stream(wire, "escb", answers=True)
        report.checks += _interface_checks(wire, found)
        report.checks += language(stream)
        for name in line.handshakes:
            log.info(f"Trying the handshake {name}.")
            report.checks.append(_handshake_check(wire, name, profile, phrases))
        control.clear(wire)


def time_motion(wire: Connection, report: Report, found: Finding, phrases: Phrases) -> None:
    log.info("Timing moves, lifts and pen changes.")
    profile = report.profile
    x0, _, x1, _ = found.limits or profile.paper.clip
    reach = min(x1 - x0, round(250 / profile.unit_mm), round(profile.motion.draw_speed / profile.unit_mm))
    with _lifting_on_failure(wire, phrases):
        report.tables["motion"] = Stopwatch(Stream(wire, "escb", answers=True), profile, phrases, reach).motion()


def require_ready(wire: Connection, found: Finding) -> Finding:
    if found.state != "ready":
        raise wire.fault(f"the plotter is not ready: {found.state}")
    return found


@contextmanager
def _lifting_on_failure(wire: Connection, phrases: Phrases) -> Iterator[None]:
    try:
        yield
    except BaseException:
        control.stop(wire, phrases.up)
        raise


def compared(name: str, heard: object, due: object) -> Check:
    return Check(name, "pass", str(heard)) if heard == due else Check(name, "fail", f"{heard}, not {due}")


def _interface_checks(wire: Connection, found: Finding) -> Iterator[Check]:
    yield compared("buffer (ESC.B)", found.buffer, wire.line.buffer)
    yield compared("buffer (ESC.L)", control.ask(wire, control.BUFFER_SIZE), found.buffer)
    yield compared("empty and ready (ESC.O)", control.ask(wire, control.STATUS) & 56, control.EMPTY)
    wire.write(b"\x1b.x")
    yield compared("error 11: unknown escape", control.ask(wire, control.LINE_ERROR), 11)


def _handshake_check(wire: Connection, name: str, profile: Profile, phrases: Phrases) -> Check:
    """Send pen-up moves that take longer than their bytes, until the buffer has been full for a while."""
    title = f"handshake {name}"
    stream = Stream(wire, name if name in HANDSHAKES else "none", answers=True)
    try:
        if stream.handshake.watches_cts and not wire.cts:
            return Check(title, "skip", "CTS is low: the cable does not carry it")
    except DeviceError:
        return Check(title, "skip", "the port has no CTS line")
    units = round(4 / profile.unit_mm)
    script = phrases.shuttle(units)
    count = 3 * stream.handshake.buffer // len(script)
    work = 2 * count * profile.motion.seconds(units * profile.unit_mm, 0, False)
    try:
        before = stream.ask(phrases.query, 1, phrases.start)
        after = stream.ask(phrases.query, 1, script * count, work)
        control.check_line(wire)
    except DeviceError as error:
        return Check(title, "fail", str(error).removeprefix(f"{wire.name}: "))
    if after != before:
        return Check(title, "fail", "the pen did not come back to where it started")
    return Check(title, "pass", f"{count * len(script):,} bytes, none lost")
