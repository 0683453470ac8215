"""How many bytes may be written now. Each handshake is a state machine with no port and no clock."""

from collections import deque
from collections.abc import Collection
from typing import ClassVar

from firmware_sim.core.profile import Profile
from plotterlab.errors import InputError
from plotterlab.link.options import line_of

ENQ, ACK, XON, XOFF = 5, 6, 17, 19
PLENTY = 1 << 30


class Handshake:
    """No flow control at all, and the interface of the others."""

    request: ClassVar[bytes] = b""  # asks the plotter for room; empty if the plotter is not asked
    numeric: ClassVar[bool] = False  # the request is answered by a number, for `offer`
    watches_cts: ClassVar[bool] = False
    trickles: ClassVar[bool] = False  # a write must wait until the last has left the wire
    stuck: ClassVar[str] = ""  # the likely cause when there is no room for good

    def __init__(self, buffer: int) -> None:
        self.buffer = buffer
        self.margin = min(256, buffer * 2 // 3)  # free space at which the plotter should say stop
        self.piece = max(1, self.margin // 4) if self.trickles else PLENTY  # the longest single write

    @property
    def setup(self) -> bytes:
        """The escapes that switch this handshake on."""
        return b""

    def room(self, now: float, cts: bool) -> int:
        return PLENTY

    def wrote(self, count: int, work: float, now: float) -> None:
        """`count` bytes went out, which the motion model expects to take `work` seconds."""

    def hear(self, signal: int) -> None:
        """A control character came from the plotter."""

    def offer(self, free: int) -> None:
        """The plotter answered `request` with a number."""


class _Credit(Handshake):
    """The plotter grants a number of bytes each time it is asked."""

    credit = 0

    def room(self, now: float, cts: bool) -> int:
        return self.credit

    def wrote(self, count: int, work: float, now: float) -> None:
        self.credit -= count


class BufferPolling(_Credit):
    """ESC.B. An eighth of the buffer stays spare: a 7475A has overflowed on exactly what it offered."""

    request = b"\x1b.B"
    numeric = True

    def offer(self, free: int) -> None:
        self.credit = max(0, min(free, self.buffer) - self.buffer // 8)


class EnqAck(_Credit):
    """ACK comes once half the buffer is free. Without `setup` it would come at once, however full."""

    request = bytes([ENQ])
    stuck = "it does not answer ENQ"

    @property
    def setup(self) -> bytes:
        return b"\x1b.I%d;%d;%d:" % (max(1, self.buffer // 2), ENQ, ACK)

    def hear(self, signal: int) -> None:
        if signal == ACK:
            self.credit = max(1, self.buffer // 2)


class XonXoff(Handshake):
    """Done here, not by the port's driver: with nothing queued ahead, an adapter has little to overshoot."""

    trickles = True
    stuck = "it sent Xoff and no Xon"
    stopped = False

    @property
    def setup(self) -> bytes:
        return b"\x1b.I%d;;%d:\x1b.N;%d:" % (self.margin, XON, XOFF)

    def room(self, now: float, cts: bool) -> int:
        return 0 if self.stopped else self.piece

    def hear(self, signal: int) -> None:
        self.stopped = {XON: False, XOFF: True}.get(signal, self.stopped)


class Hardwire(Handshake):
    """The plotter's DTR, wired to the computer's CTS."""

    watches_cts = True
    trickles = True
    stuck = "CTS stays low; the cable must take the plotter's DTR (pin 20) to the computer's CTS"

    @property
    def setup(self) -> bytes:
        return b"\x1b.@;1:\x1b.I%d:" % self.margin

    def room(self, now: float, cts: bool) -> int:
        return self.piece if cts else 0


class Paced(Handshake):
    """For a machine that says nothing: keep half a buffer ahead of a cautious motion model."""

    trickles = True
    CAUTION = 1.25

    def __init__(self, buffer: int) -> None:
        super().__init__(buffer)
        self._held: deque[tuple[float, int]] = deque()  # when each write should be drawn, and its size
        self._drawn_at = 0.0

    def room(self, now: float, cts: bool) -> int:
        while self._held and self._held[0][0] <= now:
            self._held.popleft()
        return self.piece if sum(count for _, count in self._held) <= self.buffer // 2 else 0

    def wrote(self, count: int, work: float, now: float) -> None:
        self._drawn_at = max(self._drawn_at, now) + work * self.CAUTION
        self._held.append((self._drawn_at, count))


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
