"""How many bytes may be written now."""

from collections import deque
from collections.abc import Collection
from typing import ClassVar

from firmware_sim import Profile
from plotterlab.errors import InputError
from plotterlab.link import control
from plotterlab.link.channel import ACK, ENQ, XOFF, XON, Channel
from plotterlab.link.options import line_of
from plotterlab.link.talk import Talk

CAUTION = 1.5  # a machine that says nothing is taken to be this much slower than its profile
_APPROACH_SECONDS = 2.0  # the first move starts wherever the carriage was left, and may cross the whole machine
_ACK_SECONDS = 0.3


class Handshake:
    """No flow control at all, and the interface of the others."""

    stuck: ClassVar[str] = "its buffer stays full"  # the likely cause when there is no room for good
    drawn_at = 0.0  # when all that was written should be drawn, if the handshake keeps its own reckoning

    def __init__(self, buffer: int) -> None:
        self.buffer = buffer
        self.margin = min(256, buffer * 2 // 3)  # free space at which the plotter should say stop
        # A handshake that is told when to stop writes only this much, once the last write has left. An adapter
        # then has little to overshoot.
        self.trickle = max(1, self.margin // 4)

    @property
    def setup(self) -> bytes:
        """Return the escapes that switch this handshake on."""
        return b""

    def room(self, channel: Channel) -> Talk[int]:
        """Return how many bytes may be written now, which may be none."""
        yield from channel.drain()
        return 1 << 30

    def wrote(self, count: int, seconds: float, now: float) -> None:
        """Note that so many bytes went out, which the motion model expects to take so many seconds."""

    def hear(self, signal: int) -> None:
        """Note a control character from the plotter."""

    def emptied(self) -> None:
        """Note that the buffer is known to be empty."""


class _Credit(Handshake):
    """The plotter grants a number of bytes each time it is asked."""

    credit = 0

    def wrote(self, count: int, seconds: float, now: float) -> None:
        self.credit -= count


class BufferPolling(_Credit):
    """ESC.B. An eighth of the buffer stays spare: a plotter has overflowed on exactly what it offered."""

    def room(self, channel: Channel) -> Talk[int]:
        if not self.credit:
            self.offer((yield from control.ask(channel, control.FREE_SPACE)))
        return self.credit

    def offer(self, free: int) -> None:
        self.credit = max(0, min(free, self.buffer) - self.buffer // 8)

    def emptied(self) -> None:
        self.offer(self.buffer)


class EnqAck(_Credit):
    """ACK comes once half the buffer is free. Without `setup` it would come at once, however full."""

    stuck = "it does not answer ENQ"

    @property
    def block(self) -> int:
        return max(1, self.buffer // 2)

    @property
    def setup(self) -> bytes:
        return b"\x1b.I%d;%d;%d:" % (self.block + self.buffer // 8, ENQ, ACK)

    def room(self, channel: Channel) -> Talk[int]:
        """An ACK that does not come soon is withdrawn, so that the plotter's status can be polled meanwhile."""
        if not self.credit:
            yield from channel.write(bytes([ENQ]))
            deadline = channel.deadline(_ACK_SECONDS + 2 * channel.latency)
            while not self.credit and channel.now < deadline:
                yield from channel.listen()
            if not self.credit:
                yield from control.withdraw(channel)
        return self.credit

    def hear(self, signal: int) -> None:
        if signal == ACK:
            self.emptied()

    def emptied(self) -> None:
        self.credit = self.block


class XonXoff(Handshake):
    """Xoff is obeyed here, and not by the port's driver."""

    stuck = "it sent Xoff and no Xon"
    stopped = False

    @property
    def setup(self) -> bytes:
        return b"\x1b.I%d;;%d:\x1b.N;%d:" % (self.margin, XON, XOFF)

    def room(self, channel: Channel) -> Talk[int]:
        yield from channel.drain()
        return 0 if self.stopped else self.trickle

    def hear(self, signal: int) -> None:
        self.stopped = {XON: False, XOFF: True}.get(signal, self.stopped)


class Hardwire(Handshake):
    """The plotter's DTR, wired to the computer's CTS."""

    stuck = "CTS stays low; the cable must take the plotter's DTR (pin 20) to the computer's CTS"

    @property
    def setup(self) -> bytes:
        return b"\x1b.@;1:\x1b.I%d:" % self.margin

    def room(self, channel: Channel) -> Talk[int]:
        yield from channel.drain()
        return self.trickle if (yield from channel.cts()) else 0


class Paced(Handshake):
    """For a machine that says nothing: keep a third of a buffer ahead of a cautious motion model.

    The rest is the margin for a buffer that is smaller than the profile assumes.
    """

    def __init__(self, buffer: int) -> None:
        super().__init__(buffer)
        self._held: deque[tuple[float, int]] = deque()  # when each write should be drawn, and its size
        self._has_moved = False

    def room(self, channel: Channel) -> Talk[int]:
        yield from channel.drain()
        while self._held and self._held[0][0] <= channel.now:
            self._held.popleft()
        return self.trickle if sum(count for _, count in self._held) <= self.buffer // 3 else 0

    def wrote(self, count: int, seconds: float, now: float) -> None:
        if seconds and not self._has_moved:  # nothing follows the first move until it must be over
            seconds, count, self._has_moved = seconds + _APPROACH_SECONDS, self.buffer, True
        self.drawn_at = max(self.drawn_at, now) + seconds * CAUTION
        self._held.append((self.drawn_at, count))

    def emptied(self) -> None:
        self._held.clear()
        self.drawn_at = 0.0


HANDSHAKES: dict[str, type[Handshake]] = {
    "escb": BufferPolling,
    "xonxoff": XonXoff,
    "enqack": EnqAck,
    "hardwire": Hardwire,
    "paced": Paced,
    "none": Handshake,
}


def choose_handshake(profile: Profile, name: str | None, own: Collection[str] = ()) -> str:
    """Return the named handshake, or the profile's first. `own` are those that the machine's family adds.

    `paced` and `none` need nothing of the machine, so all machines have them.
    """
    offered = list(dict.fromkeys([*line_of(profile).handshakes, "paced", "none"]))
    usable = [each for each in offered if each in HANDSHAKES or each in own]
    name = name or offered[0]
    if name not in usable:
        raise InputError(f"{profile.name} has no handshake {name!r}; it takes {', '.join(usable)}")
    return name
