"""Checking the bridge in front of a drum plotter."""

from collections.abc import Iterator

from plotterlab.link.calibrate import Phrases
from plotterlab.link.connection import Connection
from plotterlab.link.finding import examine_by_query
from plotterlab.link.selftest import Check, Report, StreamTest, compared
from plotterlab.link.stream import Stream
from plotterlab.link.talk import POSITION

_PHRASES = Phrases(b"9", lambda units: b"3" * units + b"7" * units, b"0", b"9", b"?")
_SCRIPTS = (  # a name, the steps, and how the count should then differ from that before the first script
    ("eight directions", b"2" * 8 + b"1" * 7 + b"3" * 6 + b"4" * 5 + b"8888" + b"666" + b"55" + b"7", "11,9,0"),
    ("pen state", b"0", "11,9,1"),
    ("comments", b"9#33\n" + b"6" * 9 + b"77", "0,0,0"),
)


def selftest(connection: Connection, report: Report, timing: bool) -> None:
    def checks(stream: Stream) -> Iterator[Check]:
        def count_after(steps: bytes) -> list[int]:
            return [int(each) for each in connection.run(stream.ask(_PHRASES.query, POSITION, after=steps)).split(b",")]

        x, y, _ = count_after(_PHRASES.up)
        for name, steps, due in _SCRIPTS:
            to_x, to_y, pen = count_after(steps)
            yield compared(name, f"{to_x - x},{to_y - y},{pen}", due)

    found = connection.run(examine_by_query(connection.channel, report.profile, _PHRASES.query))
    StreamTest(connection, report, found, _PHRASES).run(checks, timing)
