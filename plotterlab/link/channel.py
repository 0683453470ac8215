"""The bytes of a line, as a conversation sees them: replies, handshake signals, and when its own have left."""

import re
from collections import deque
from collections.abc import Callable

from firmware_sim.core.profile import Line
from plotterlab.errors import DeviceError
from plotterlab.link.options import Bus
from plotterlab.link.talk import Heard, Listen, Note, Request, Sense, Sleep, Talk, Write

ENQ, ACK, LF, CR, XON, XOFF = 5, 6, 10, 13, 17, 19
SLOWEST = 120  # a plotter that runs this many times slower than its profile is still waited for
_MOST_UNREAD = 256  # bytes; no plotter says this much unasked


class Channel:
    def __init__(self, line: Line, timeout: float, bus: Bus | None = None) -> None:
        self.line = line
        self.bus = bus  # None unless the line ends in an HP-IB adapter
        self.timeout = timeout  # for a reply that should come at once
        self.now = 0.0  # as the loop last told it
        self.idle_at = 0.0  # when all that was written should have crossed the wire
        self.latency = 0.0  # how long a prompt reply has been seen to take
        self.replies: deque[bytes] = deque(maxlen=_MOST_UNREAD)  # each without its CR
        self.unended = bytearray()  # what came after the last CR
        self.on_signal: Callable[[int], None] = lambda signal: None

    @property
    def unread(self) -> bytes:
        return b"".join(self.replies) + self.unended

    @property
    def prompt(self) -> float:
        """The seconds allowed for a reply whose absence is no fault by itself."""
        return self.timeout / 6 + self.latency

    def deadline(self, seconds: float) -> float:
        """Return when a reply is overdue, if it should come within `seconds` of all that was written."""
        return max(self.now, self.idle_at) + seconds + 32 * self.line.byte_seconds

    def write(self, data: bytes) -> Talk[None]:
        yield from self._request(Write(data))
        self.idle_at = max(self.idle_at, self.now) + len(data) * self.line.byte_seconds

    def listen(self, end: bytes = b"") -> Talk[None]:
        yield from self._request(Listen(end))

    def sleep(self, seconds: float) -> Talk[None]:
        yield from self._request(Sleep(max(0.0, seconds)))

    def cts(self) -> Talk[bool]:
        return (yield from self._request(Sense())).cts

    def drain(self) -> Talk[None]:
        """Wait until what was written has left. A port's `flush` is no use: it can hang, and it can return early."""
        yield from self.sleep(self.idle_at - self.now - self.line.byte_seconds)

    def forget(self) -> Talk[None]:
        """Throw away all that has come, so that none of it is taken for the next reply."""
        yield from self.sleep(0.0)
        self.replies.clear()
        self.unended.clear()

    def ask(self, question: bytes, shape: re.Pattern[bytes], seconds: float) -> Talk[bytes | None]:
        """Write a question, and return the first reply of this shape, or None if none comes within `seconds`."""
        yield from self.forget()
        yield from self.write(question)
        deadline = self.deadline(seconds)
        while self.now < deadline:
            yield from self.listen(bytes([CR]))
            if reply := next(filter(shape.fullmatch, self.replies), None):
                self.idle_at = self.now
                return reply
        return None

    def _request(self, request: Request) -> Talk[Heard]:
        heard: Heard = yield request
        self.now = heard.now
        for byte in heard.data:
            if byte in (ACK, XON, XOFF):
                self.on_signal(byte)
            elif byte == CR:
                self.replies.append(bytes(self.unended).strip())
                self.unended.clear()
            elif byte != LF:
                self.unended.append(byte)
        del self.unended[:-_MOST_UNREAD]
        return heard


class Forecast:
    """What the motion model expects of the bytes that a plotter may still hold, and how long to bear with it."""

    def __init__(self, channel: Channel, capacity: int) -> None:
        self.channel = channel
        self.capacity = capacity  # bytes that the plotter and the line can hold between them
        self.sent = 0
        self.due = 0.0  # when all should be drawn
        self.work = 0.0  # the seconds of drawing in the last `capacity` bytes
        self._parts: deque[tuple[int, float]] = deque()  # `sent` after each, and its seconds

    @property
    def left(self) -> float:
        """Return the seconds of drawing that should remain."""
        return max(0.0, min(self.due - self.channel.now, self.work))

    @property
    def patience(self) -> float:
        """Return how many seconds late the slowest plotter could be."""
        return 10 * self.channel.timeout + SLOWEST * self.work

    def add(self, size: int, seconds: float) -> None:
        """Note that so many bytes, which take so long to draw, are about to be written."""
        while self._parts and self._parts[0][0] <= self.sent - self.capacity:
            self._parts.popleft()
        self.sent += size
        self._parts.append((self.sent, seconds))
        self.work = sum(seconds for _, seconds in self._parts)
        self.due = max(self.due, self.channel.now) + max(seconds, size * self.channel.line.byte_seconds)

    def settle(self) -> None:
        """Note that the plotter has drawn it all."""
        self._parts.clear()
        self.due, self.work = self.channel.now, 0.0

    def bear_with(self, cause: str) -> Talk[None]:
        """Tell the user if the plotter is very late, and give up once it is later than any could be."""
        late, timeout = self.channel.now - self.due, self.channel.timeout
        if late > self.patience:
            raise DeviceError(f"the plotter is {late:.0f} s overdue: {cause}")
        if late > 3 * (timeout + self.work):
            yield Note(f"Waiting for the plotter: {cause}.")
