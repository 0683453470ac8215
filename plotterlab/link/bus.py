"""A plotter on HP-IB, behind a Prologix or AR488 adapter that the computer sees as a serial port.

A line that starts with `++` is a command to the adapter, and any other goes down the bus. The plotter has no escapes
there, and speaks only when the adapter is told to read.

The trap is that an AR488 cannot hold the computer back. While a busy plotter keeps it waiting it loses what comes, and
after its time-out it drops the rest of the line in hand, without a word. So all goes in lock-step:

1. Write one short line, which ends in a query, and a serial poll behind it.
2. The reply to the poll says that the adapter is free again, and gives the plotter's status.
3. Read until the query is answered, with a poll between reads. The answer proves that the whole line was taken.

A query is never repeated while it may still be in the plotter, so no reply can be mistaken for a later one.

Where no query can be put in, as inside a long label or for a plotter that only listens, only the clock can tell of a
dropped line: it cannot have timed out if it was taken in less than the time-out.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

from plotterlab.errors import DeviceError
from plotterlab.link import control
from plotterlab.link.channel import Channel
from plotterlab.link.job import Stretch
from plotterlab.link.options import LISTEN_ONLY, Bus
from plotterlab.link.stream import GREETING_WORK, POLL_SECONDS, Stream
from plotterlab.link.talk import NUMBER, Note, Silence, Talk

_LONGEST_LINE = 55  # bytes; with its end and a poll, it fits in the 64 that an AR488 can hold
_WRITE_SECONDS = 32.0  # the longest time-out that an AR488 has
_BOOT_SECONDS = 2.0  # opening its port restarts an AR488
_LONGEST_PAUSE = 600.0  # seconds; on the bus, VIEW looks just like a query that was lost
_VERSION = re.compile(rb".*[A-Za-z]{2}.*", re.DOTALL)
_FOR_THE_ADAPTER = re.compile(rb"[\r\n\x1b+]")
_SETTINGS = (b"mode 1", b"auto 0", b"eos 3", b"eoi 0", b"eot_enable 0")  # a controller that adds nothing to the data
_POLL, _READ, _CLEAR = b"++spoll\n", b"++read 10\n", b"++clr\n"


class Dialect(NamedTuple):
    """What the bus must know of a plotter's language."""

    query: bytes  # one that changes nothing, and is answered as soon as it is parsed
    shape: re.Pattern[bytes]  # of its reply
    ready: int  # the bit of the serial poll that is clear while the paper lever is up


def escaped(data: bytes) -> bytes:
    """Return data in a form that the adapter cannot take for a command, or for the end of a line."""
    return _FOR_THE_ADAPTER.sub(b"\x1b\\g<0>", data)


class BusStream(Stream):
    def __init__(self, channel: Channel, bus: Bus, dialect: Dialect) -> None:
        super().__init__(channel, "none", escapes=False)
        self.bus, self.dialect = bus, dialect
        self.can_poll = bus.address != LISTEN_ONLY
        self._times_out = bus.adapter == "ar488"  # a Prologix waits for the plotter, and holds the computer back
        self._time_out = 0.0  # as last set
        self._answered_at = 0.0

    def open(self) -> Talk[None]:
        """Set the adapter up, clear the plotter, and see that it is there."""
        channel = self.channel
        yield from self._greet_adapter()
        spare_eeprom = () if self._times_out else (b"savecfg 0",)
        for setting in (*spare_eeprom, *_SETTINGS, b"addr %d" % min(self.bus.address, LISTEN_ONLY - 1)):
            yield from channel.write(b"++%b\n" % setting)
            yield from channel.drain()
        yield from self._set_time_out(POLL_SECONDS)
        began = channel.now
        yield from self._exchange(_CLEAR, channel.timeout)
        channel.latency, self._is_open = channel.now - began, True
        self.forecast.settle()

    def _greet_adapter(self) -> Talk[None]:
        channel = self.channel
        yield from channel.sleep(_BOOT_SECONDS if self._times_out else 0.0)
        for _ in range(3):
            if (reply := (yield from channel.ask(b"\n++ver\n", _VERSION, channel.timeout))) and b"++" not in reply:
                return
        raise DeviceError(f"no HP-IB adapter answers at {channel.line.baud} baud; check the port, and --baud")

    def close(self, farewell: bytes = b"") -> Talk[None]:
        if farewell:
            yield from self._exchange(escaped(farewell) + b"\n", self.channel.timeout)

    def halt(self, lift: bytes) -> Talk[None]:
        """Unless the clear is heard, `lift` could complete half a number."""
        if self._is_open:
            yield from self.channel.sleep(POLL_SECONDS + self.channel.latency)  # for a read to end
            yield from self._exchange(_CLEAR, self.channel.timeout)
            yield from self.close(lift)

    # Writing

    def send(self, stretch: Stretch) -> Talk[None]:
        size = sum(map(len, stretch.parts))
        for part in stretch.parts:
            yield from self.write(part, stretch.seconds * len(part) / size)

    def write(self, data: bytes, seconds: float) -> Talk[None]:
        """Write whole instructions, which should take so many seconds to draw."""
        self.forecast.add(len(data), seconds)
        query = self.dialect.query if self.can_poll else b""
        if len(escaped(data + query)) > _LONGEST_LINE or not query:
            for piece in _pieces(data, seconds):
                yield from self._put_unproven(piece)
            data = b""
        if query:
            yield from self._put(data + query)
            yield from self._await_reply(self.dialect.shape)

    def _put(self, data: bytes) -> Talk[None]:
        """Write one line to the plotter, and wait until the adapter has done with it."""
        yield from self._set_time_out(_WRITE_SECONDS)
        patience = _WRITE_SECONDS if self._times_out else max(_WRITE_SECONDS, self.forecast.patience)
        yield from self._exchange(escaped(data) + b"\n", patience + self.channel.timeout)
        yield from self._sit_out_pauses()

    def _put_unproven(self, data: bytes) -> Talk[None]:
        began = self.channel.now
        yield from self._put(data)
        if self._times_out and self._answered_at - began >= _WRITE_SECONDS:
            raise DeviceError(f"the plotter took nothing for {_WRITE_SECONDS:.0f} s, so the adapter has dropped data")

    def _set_time_out(self, seconds: float) -> Talk[None]:
        """An AR488 has one time-out for both ways. A write needs it long, and a read short, so that polls go on."""
        if seconds != self._time_out and (self._times_out or not self._time_out):
            self._time_out = seconds
            yield from self.channel.write(b"++read_tmo_ms %d\n" % (1000 * seconds))
            yield from self.channel.drain()

    # Watching

    def _exchange(self, lines: bytes, seconds: float) -> Talk[None]:
        """Write to the adapter, and wait until it is free again. A plotter that can talk then gives its status."""
        reply = yield from self.channel.ask(lines + (_POLL if self.can_poll else b"++addr\n"), NUMBER, seconds)
        if reply is None:
            raise DeviceError(
                f"no answer from HP-IB address {self.bus.address}; check that the plotter is on and is not paused, "
                "its cable, and that its switches give that address"
            )
        self._answered_at = self.channel.now
        self.status = control.LEVER if self.can_poll and not int(reply) & self.dialect.ready else 0

    def _read_status(self) -> Talk[None]:
        yield from self._exchange(b"", self.channel.timeout)

    # Asking

    def ask(
        self, query: bytes, shape: re.Pattern[bytes] = NUMBER, *, after: bytes = b"", tries: int | None = None
    ) -> Talk[bytes]:
        """A query that the plotter may not know is given up only once a later one has been answered."""
        if after:
            yield from self.write(after, GREETING_WORK)
        if tries is None:
            yield from self._put(query)
            return (yield from self._await_reply(shape))
        for _ in range(tries):
            yield from self._put(query)
            if reply := (yield from self._read(shape)):
                return reply
            yield from self.write(b"", 0.0)
        raise Silence("the plotter does not answer a query")

    def _read(self, shape: re.Pattern[bytes]) -> Talk[bytes | None]:
        yield from self._set_time_out(POLL_SECONDS)
        return (yield from self.channel.ask(_READ, shape, POLL_SECONDS + self.channel.latency + 0.05))

    def _await_reply(self, shape: re.Pattern[bytes]) -> Talk[bytes]:
        channel, forecast, asked_at = self.channel, self.forecast, self.channel.now
        while not (reply := (yield from self._read(shape))):
            yield from self.poll()
            late = channel.now - max(asked_at, forecast.due)
            if late > max(forecast.patience, _LONGEST_PAUSE):
                raise DeviceError(f"the plotter has not answered for {late:.0f} s; is it paused, or was it reset?")
            if late > 3 * (channel.timeout + forecast.work):
                yield Note("Waiting for the plotter: is VIEW pressed?")
        yield Note("")
        return reply


def _pieces(data: bytes, seconds: float) -> Iterator[bytes]:
    """Yield pieces that each fit in a line however they are escaped, and should take a second at most."""
    size = max(1, min(_LONGEST_LINE // 2, int(len(data) / max(seconds, 1e-3))))
    return (data[at : at + size] for at in range(0, len(data), size))
