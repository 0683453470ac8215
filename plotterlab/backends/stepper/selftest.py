"""Probing and checking the bridge in front of a drum plotter."""

from collections.abc import Iterator

from firmware_sim import Profile
from plotterlab.link.calibrate import Phrases
from plotterlab.link.connection import Connection
from plotterlab.link.examine import Finding, examine
from plotterlab.link.selftest import Check, Report, check_stream, compared, require_ready, time_motion
from plotterlab.link.stream import Stream

_PHRASES = Phrases(b"9", lambda units: b"3" * units + b"7" * units, b"0", b"9", b"?")
_SCRIPTS = (  # a name, the steps, and how the count should then differ from that before the first script
    ("eight directions", b"2" * 8 + b"1" * 7 + b"3" * 6 + b"4" * 5 + b"8888" + b"666" + b"55" + b"7", "11,9,0"),
    ("pen state", b"0", "11,9,1"),
    ("comments", b"9#33\n" + b"6" * 9 + b"77", "0,0,0"),
)


def probe(wire: Connection, profile: Profile) -> Finding:
    def describe(stream: Stream) -> dict[str, str]:
        stream.ask(b"?", 1)
        return {"device": profile.name}

    return examine(wire, describe)


def selftest(wire: Connection, report: Report, timing: bool) -> None:
    found = require_ready(wire, probe(wire, report.profile))
    check_stream(wire, report, found, _PHRASES, _checks)
    if timing:
        time_motion(wire, report, found, _PHRASES)


def _checks(stream: Stream) -> Iterator[Check]:
    x, y, _ = stream.ask(b"?", 1, b"9")[0].split(b",")
    for name, steps, due in _SCRIPTS:
        to_x, to_y, pen = stream.ask(b"?", 1, steps)[0].split(b",")
        yield compared(name, f"{int(to_x) - int(x)},{int(to_y) - int(y)},{int(pen)}", due)
