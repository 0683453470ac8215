"""Checking an HP-GL plotter. It runs the checks with no pen in its holder, and so leaves no ink."""

from collections.abc import Iterator
from typing import NamedTuple

from firmware_sim.hpgl import Settings
from plotterlab.backends.hpgl.identity import probe
from plotterlab.link.calibrate import Phrases
from plotterlab.link.connection import Connection
from plotterlab.link.selftest import Check, Report, StreamTest, compared
from plotterlab.link.stream import Stream
from plotterlab.link.talk import POSITION


class Script(NamedTuple):
    name: str
    text: bytes  # each HP-GL script starts at 1000,1000 with the pen up and away, and ends in OE and OA
    due: str  # its replies, split by blanks
    needs: str = ""  # an instruction that not all models have
    encoding: tuple[str, bool] | None = None  # what the profile should say if this fails


_SCRIPTS = (
    Script("absolute move", b"PA2000,1500;", "0 2000,1500,0"),
    Script("relative move", b"PR300,-200,-50,25;", "0 1250,825,0", "PR", ("relative", False)),
    Script("pen state", b"PD;", "0 1000,1000,1"),
    Script("decimals", b"PA1234.4,567.3;", "0 1234,567,0"),
    Script("signs as separators", b"PR300-200-50+25;", "0 1250,825,0", "PR", ("sign_separators", False)),
    Script("no terminators", b"PA1100,900PUPA1200,800;", "0 1200,800,0", "", ("terminators", True)),
    Script("user units", b"IP1000,1000,3000,2000;SC0,10,0,10;PA5,2;", "0 2000,1200,0", "SC"),
    Script("arc", b"AA2000,1000,-90;", "0 2000,2000,0", "AA"),
    Script("error 1: unknown instruction", b"ZQ;", "1 1000,1000,0"),
    Script("error 2: odd coordinates", b"PA1100,900,5;", "2 1100,900,0"),
    Script("error 3: out of range", b"VS-5;", "3 1000,1000,0", "VS"),
)


def selftest(connection: Connection, report: Report, timing: bool) -> None:
    profile = report.profile
    found = connection.run(probe(connection.channel, profile))
    start = b"IN;SP0;PU;PA%d,%d;" % (found.limits or profile.paper.clip)[:2]
    swap = b"SP1;SP2;SP1;SP0;" if profile.pens > 1 else b""
    phrases = Phrases(start, lambda units: b"PR%d,0,%d,0;" % (units, -units), b"PD;", b"PU;", b"OA;", swap)
    test = StreamTest(connection, report, found, phrases)
    test.run(lambda stream: _checks(test, stream), timing)


def _checks(test: StreamTest, stream: Stream) -> Iterator[Check]:
    report, found, run = test.report, test.found, test.connection.run
    settings = report.profile.settings("hpgl", Settings)
    yield compared("model (OI)", found.model, settings.identity)
    limits = ",".join(map(str, found.limits or ()))
    yield Check("paper", "pass" if found.paper else "skip", found.paper or f"none that is listed: {limits}")
    pairs = 2 * (found.buffer or 0) // 8
    long = Script("a list longer than the buffer", b"PR" + b"3,1,-2,0," * pairs + b"0,0;", "")
    for script in (*_SCRIPTS, long._replace(due=f"0 {1000 + pairs},{1000 + pairs},0")):
        if script.needs and not settings.knows(script.needs):
            yield Check(script.name, "skip", f"{settings.identity} has no {script.needs}")
            continue
        error = run(stream.ask(b"OE;", after=b"IN;SP0;PA1000,1000;" + script.text))
        position = run(stream.ask(b"OA;", POSITION))
        check = compared(script.name, f"{error.decode()} {position.decode()}", script.due)
        if check.result == "fail" and script.encoding:
            report.tables.setdefault("encoding", {}).update([script.encoding])
        yield check
