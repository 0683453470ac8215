"""A machine that takes a plain stream of bytes: writing to it, watching it, and asking it one thing at a time."""

import itertools
import re

from firmware_sim import Profile
from plotterlab.errors import DeviceError
from plotterlab.link import control
from plotterlab.link.channel import Channel, Forecast
from plotterlab.link.handshakes import HANDSHAKES, Handshake
from plotterlab.link.job import Stretch
from plotterlab.link.options import line_of
from plotterlab.link.talk import NUMBER, Displaced, Note, Talk

POLL_SECONDS = 0.4  # between status polls; nobody raises a lever and lowers it again in twice this
_POLL_BYTES = 100  # on a slow line, at least so many bytes go out between two polls
_SHORTEST_NAP = 0.02
GREETING_WORK = 2.0  # seconds allowed for whatever stands before a question, such as putting a pen away

LEVER_RAISED = "the paper lever was raised, which frees the sheet"


def has_escapes(profile: Profile) -> bool:
    """Return whether a machine has the device-control escapes, as all do that offer ESC.B."""
    return "escb" in line_of(profile).handshakes


class Stream:
    """With no escapes a machine cannot be watched or stopped, but it may still answer queries."""

    def __init__(self, channel: Channel, handshake: str, escapes: bool) -> None:
        self.channel = channel
        self.escapes = self.can_poll = escapes
        self.handshake: Handshake = HANDSHAKES[handshake](channel.line.buffer)
        self.forecast = Forecast(channel, self.handshake.buffer + self.handshake.margin)
        self.status = 0  # at the last poll
        self.loading = True  # a raised lever is then only somebody putting in a sheet
        self._poll_every = max(POLL_SECONDS, _POLL_BYTES * channel.line.byte_seconds)
        self._polled_at = 0.0
        self._unchecked = False  # bytes were written since the line's error was last read
        self._tells_empty = True
        self._has_kept_us_waiting = False  # it may have a queue of moves behind its empty buffer
        self._is_open = False

    def open(self) -> Talk[None]:
        """Empty the plotter's buffer, learn its true size, and switch the handshake on."""
        channel = self.channel
        if self.escapes:
            yield from control.clear(channel)
            began = channel.now
            size = yield from control.ask(channel, control.FREE_SPACE)
            channel.latency = channel.now - began
            self.status = yield from control.ask(channel, control.STATUS)
            self.handshake = type(self.handshake)(size or channel.line.buffer)
            yield from channel.write(self.handshake.setup)
        channel.on_signal, self._is_open = self.handshake.hear, True
        self.forecast.settle()

    def close(self, farewell: bytes = b"") -> Talk[None]:
        """Leave an idle plotter as other programs expect to find it, with a few last bytes to work on."""
        reset = control.RESET_HANDSHAKE if self.escapes and self.handshake.setup else b""
        yield from self.channel.write(reset + farewell)
        yield from self.channel.drain()

    def halt(self, lift: bytes) -> Talk[None]:
        """Empty the buffer and lift the pen. With no escapes, the pen lifts once the buffer has been drawn."""
        if not self._is_open:
            return
        if self.escapes:
            yield from control.abort(self.channel)  # unless this is heard, `lift` could complete half a number
        yield from self.close(lift)

    # Writing

    def send(self, stretch: Stretch) -> Talk[None]:
        return self.write(stretch.data, stretch.seconds)

    def write(self, data: bytes, seconds: float) -> Talk[None]:
        """Write bytes that should take so many seconds to draw, as fast as the handshake allows."""
        channel, most = self.channel, round(self._poll_every / self.channel.line.byte_seconds)
        self.forecast.add(len(data), seconds)
        at = 0
        while at < len(data):
            room = yield from self._await_room()
            piece = data[at : at + min(room, most)]
            yield from channel.write(piece)
            self.handshake.wrote(len(piece), seconds * len(piece) / len(data), channel.idle_at)
            self._unchecked = True
            at += len(piece)

    def _await_room(self) -> Talk[int]:
        channel, began = self.channel, self.channel.now
        while True:
            if self.escapes and max(channel.now, channel.idle_at) >= self._polled_at + self._poll_every:
                yield from self.poll()
            if room := (yield from self.handshake.room(channel)):
                yield Note("")
                return room
            yield from self.forecast.bear_with(self.handshake.stuck)
            an_eighth = self.handshake.buffer / 8 * channel.line.byte_seconds
            yield from channel.sleep(min(max(an_eighth, (channel.now - began) / 8), self._poll_every / 2))

    # Watching

    def poll(self) -> Talk[None]:
        """Read the plotter's status, stop for a raised lever or a damaged byte, and sit out any pause."""
        yield from self._read_status()
        yield from self._sit_out_pauses()
        if self._unchecked:
            yield from control.check_line(self.channel)
        self._unchecked, self._polled_at = False, self.channel.now

    def _read_status(self) -> Talk[None]:
        self.status = yield from control.ask(self.channel, control.STATUS)

    def _sit_out_pauses(self) -> Talk[None]:
        channel = self.channel
        while self.status & (control.VIEW | control.LEVER):
            if self.status & control.LEVER and not self.loading:
                raise Displaced(LEVER_RAISED)
            if self.status & control.LEVER:
                yield Note("Paused: load a sheet, and lower the paper lever.")
            else:
                yield Note("Paused: VIEW is pressed. Press it again to go on.")
            paused_at = channel.now
            yield from channel.sleep(self._poll_every)
            yield from self._read_status()
            self.forecast.due += channel.now - paused_at

    def _await_empty(self) -> Talk[bool]:
        """Poll until the plotter has taken all from its buffer. Return whether its status said so.

        Some plotters say so only once the pen is at rest, and some adapters never do. So when the plotter is
        late, it is enough that all of its buffer is free.
        """
        channel, forecast = self.channel, self.forecast
        grace = forecast.work + channel.timeout if self._tells_empty else 0.0
        while True:
            yield from self.poll()
            if self.status & control.EMPTY:
                self._tells_empty = True
                return True
            if channel.now > forecast.due + grace:
                if (yield from control.ask(channel, control.FREE_SPACE)) >= self.handshake.buffer:
                    self._tells_empty = False
                    return False
                yield from forecast.bear_with("it has not reached the next checkpoint")
            yield from channel.sleep(min(max(abs(forecast.due - channel.now) / 4, _SHORTEST_NAP), self._poll_every))

    # Asking

    def ask(
        self, query: bytes, shape: re.Pattern[bytes] = NUMBER, *, after: bytes = b"", tries: int | None = None
    ) -> Talk[bytes]:
        """Ask a query that goes through the buffer, as `talk.Asker` describes."""
        channel, forecast = self.channel, self.forecast
        if after:
            yield from self.write(after, GREETING_WORK)
        for attempt in itertools.count(1):
            seconds = yield from self._await_turn()
            if reply := (yield from channel.ask(query, shape, seconds)):
                forecast.settle()
                self.handshake.emptied()
                yield Note("")
                return reply
            if attempt == tries or not self.escapes:
                break
            self._has_kept_us_waiting = True
            yield from control.withdraw(channel)
            yield from self.poll()
            yield from forecast.bear_with("it does not answer a query")
            yield from channel.sleep(self._poll_every)  # a reply that comes after all is then thrown away
            self.status = 0
        raise control.unanswered(channel)

    def _await_turn(self) -> Talk[float]:
        """Wait until a query may go out, and return how many seconds its reply may take.

        Nothing can be watched while a reply is due, so the query is held back until it can be answered at once.
        """
        if not self.escapes:
            yield from self._await_room()
            return self.forecast.patience
        is_known_idle = self.status & control.EMPTY and not self._unchecked
        if is_known_idle or (yield from self._await_empty()):
            return self.channel.prompt + self.forecast.left * self._has_kept_us_waiting
        return self.forecast.patience

    def stopwatch(self, script: bytes, seconds: float, query: bytes, shape: re.Pattern[bytes]) -> Talk[float]:
        """Return how long an idle plotter takes to obey a script and answer a query that stands right behind it."""
        yield from self.poll()  # so that none falls before the script's first move
        began = self.channel.now
        yield from self.write(script, seconds)
        yield from self._await_room()
        if (yield from self.channel.ask(query, shape, self.forecast.patience)) is None:
            raise DeviceError("the plotter never finished a timing trial")
        self.forecast.settle()
        self.handshake.emptied()
        return self.channel.now - began
