"""A conformance run: does what is on the port behave as its profile and the manuals say?

The run is the same for an emulator and for hardware. The replies that it expects are written here, and are
not taken from the emulator.
"""

import datetime
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from firmware_sim.calcomp.settings import Settings as CalcompSettings
from firmware_sim.core.profile import Profile
from firmware_sim.hpgl.settings import Settings as HpglSettings
from plotterlab.backends.calcomp.polled import Polled
from plotterlab.backends.hpgl.identity import printable
from plotterlab.errors import DeviceError, log
from plotterlab.link import control
from plotterlab.link.calibrate import Phrases, Stopwatch, phrases_of, profile_text
from plotterlab.link.connection import Connection, Port, connect
from plotterlab.link.handshakes import HANDSHAKES
from plotterlab.link.options import Options, line_of
from plotterlab.link.probe import Finding, check_talks, examine
from plotterlab.link.stream import Stream, has_escapes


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


class Script(NamedTuple):
    name: str
    text: bytes  # each HP-GL script starts at 1000,1000 with the pen up and away, and ends in OE and OA
    due: str  # its replies, split by blanks
    needs: str = ""  # an instruction that not all models have
    encoding: tuple[str, bool] | None = None  # what the profile should say if this fails


_HPGL_SCRIPTS = (
    Script("absolute move", b"PA2000,1500;", "0 2000,1500,0"),
    Script("relative move", b"PR300,-200,-50,25;", "0 1250,825,0", "PR", ("relative", False)),
    Script("pen state", b"PD;", "0 1000,1000,1"),
    Script("decimals are floored", b"PA1234.9,567.9;", "0 1234,567,0"),
    Script("signs as separators", b"PR300-200-50+25;", "0 1250,825,0", "PR", ("sign_separators", False)),
    Script("no terminators", b"PA1100,900PUPA1200,800;", "0 1200,800,0", "", ("terminators", True)),
    Script("user units", b"IP1000,1000,3000,2000;SC0,10,0,10;PA5,2;", "0 2000,1200,0", "SC"),
    Script("arc", b"AA2000,1000,-90;", "0 2000,2000,0", "AA"),
    Script("error 1: unknown instruction", b"ZQ;", "1 1000,1000,0"),
    Script("error 2: odd coordinates", b"PA1100,900,5;", "2 1100,900,0"),
    Script("error 3: out of range", b"VS-5;", "3 1000,1000,0", "VS"),
)
_STEPPER_SCRIPTS = (
    Script(
        "eight directions",
        b"2" * 8 + b"1" * 7 + b"3" * 6 + b"4" * 5 + b"8888" + b"666" + b"55" + b"7",
        "11,9,0",
    ),
    Script("pen state", b"0", "11,9,1"),
    Script("comments", b"9#33\n" + b"6" * 9 + b"77", "0,0,0"),
)


def selftest(port: Port, profile: Profile, options: Options, *, timing: bool = True) -> Report:
    """An HP-GL plotter runs it with no pen in its holder, and so leaves no ink."""
    check_talks(profile)
    profile = options.applied_to(profile)
    with connect(port, line_of(profile), options.timeout) as wire:
        report = Report(profile, hasattr(wire.port, "emulator"))
        if not has_escapes(profile):
            report.checks += _record_checks(wire, profile)
            return report
        found = examine(wire, profile)
        if found.state != "ready":
            raise wire.fault(f"the plotter is not ready: {found.state}")
        x0, y0, x1, _ = found.limits or profile.paper.clip
        reach = min(x1 - x0, round(250 / profile.unit_mm), round(profile.motion.draw_speed / profile.unit_mm))
        phrases = phrases_of(profile, (x0, y0))
        try:
            _conformance(wire, report, found, phrases)
            if timing:
                log.info("Timing moves, lifts and pen changes.")
                stopwatch = Stopwatch(Stream(wire, "escb", answers=True), profile, phrases, reach)
                report.tables["motion"] = stopwatch.motion()
        except BaseException:
            control.stop(wire, phrases.up)
            raise
        return report


def _conformance(wire: Connection, report: Report, found: Finding, phrases: Phrases) -> None:
    profile, line = report.profile, line_of(report.profile)
    report.tables["line"] = {"baud": line.baud, "framing": line.framing, "buffer": found.buffer}
    stream = Stream(wire, "escb", answers=True)
    report.checks += _interface_checks(wire, found)
    if profile.family == "hpgl":
        report.checks += _hpgl_checks(stream, report, found)
    else:
        report.checks += _stepper_checks(stream)
    for name in line.handshakes:
        log.info(f"Trying the handshake {name}.")
        report.checks.append(_handshake_check(wire, name, profile, phrases))
    control.clear(wire)


def _compared(name: str, heard: object, due: object) -> Check:
    return Check(name, "pass", str(heard)) if heard == due else Check(name, "fail", f"{heard}, not {due}")


def _interface_checks(wire: Connection, found: Finding) -> Iterator[Check]:
    yield _compared("buffer (ESC.B)", found.buffer, wire.line.buffer)
    yield _compared("buffer (ESC.L)", control.ask(wire, control.BUFFER_SIZE), found.buffer)
    yield _compared("empty and ready (ESC.O)", control.ask(wire, control.STATUS) & 56, control.EMPTY)
    wire.write(b"\x1b.x")
    yield _compared("error 11: unknown escape", control.ask(wire, control.LINE_ERROR), 11)


def _hpgl_checks(stream: Stream, report: Report, found: Finding) -> Iterator[Check]:
    settings = report.profile.settings("hpgl", HpglSettings)
    yield _compared("model (OI)", found.model, settings.identity)
    limits = ",".join(map(str, found.limits or ()))
    yield Check("paper", "pass" if found.paper else "skip", found.paper or f"none that is listed: {limits}")
    pairs = 2 * (found.buffer or 0) // 8
    long = Script("a list longer than the buffer", b"PR" + b"3,1,-2,0," * pairs + b"0,0;", "")
    for script in (*_HPGL_SCRIPTS, long._replace(due=f"0 {1000 + pairs},{1000 + pairs},0")):
        if script.needs and not settings.knows(script.needs):
            yield Check(script.name, "skip", f"{settings.identity} has no {script.needs}")
            continue
        replies = stream.ask(b"OE;OA;", 2, b"IN;SP0;PA1000,1000;" + script.text)
        check = _compared(script.name, printable(b" ".join(replies)), script.due)
        if check.result == "fail" and script.encoding:
            report.tables.setdefault("encoding", {}).update([script.encoding])
        yield check


def _stepper_checks(stream: Stream) -> Iterator[Check]:
    x, y, _ = stream.ask(b"?", 1, b"9")[0].split(b",")
    for script in _STEPPER_SCRIPTS:
        to_x, to_y, pen = stream.ask(b"?", 1, script.text)[0].split(b",")
        yield _compared(script.name, f"{int(to_x) - int(x)},{int(to_y) - int(y)},{int(pen)}", script.due)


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


def _record_checks(wire: Connection, profile: Profile) -> Iterator[Check]:
    settings = profile.settings("calcomp", CalcompSettings)
    polled = Polled(wire, settings)
    polled.greet()
    yield Check("header accepted", "pass", "good")
    if settings.checksum:
        refused = polled.refuses_damage()
        yield _compared("a wrong checksum", "refused" if refused else "accepted", "refused")
    yield _compared("a new good reply in mid-plot", "used" if polled.renumbers() else "ignored", "used")
    yield Check("timing", "skip", "a 907 does not say when it has finished")
