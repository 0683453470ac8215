"""The host's serial port and the cable, in both directions, with their faults."""

import bisect
import math
import random
from operator import itemgetter

from firmware_sim.line.faults import Faults
from firmware_sim.line.timeline import Agenda, Timeline
from firmware_sim.line.uart import Format, reception

XON, XOFF = 0x11, 0x13
OS_QUEUE = 4096  # bytes that the host's operating system holds, each way
TICK = 1e-9  # seconds; times closer than this are the same instant

_time = itemgetter(0)


class Cable:
    """`baud` and `framing` are the machine's. Where one is None, the machine is set as the host is."""

    def __init__(self, timeline: Timeline, host: Format, baud: int | None, framing: str | None) -> None:
        self.outgoing = bytearray()  # written by the host, and not yet across
        self.due = math.inf  # when the first of those will have arrived
        self.sent = 0  # how many have crossed
        self.marks = Agenda()  # by `sent`
        self.incoming: list[tuple[float, int, bool]] = []  # time of arrival, byte, whether part of a reply
        self.news = False  # set whenever `incoming` may have changed; for a reader to clear
        self.connected = True
        self.always_heeds_cts = False  # as over USB, where a full device holds the host back whatever its settings
        self._timeline = timeline
        self._pinned = baud, framing
        self._dtr = True
        self._xoff_limit = self._cts_limit = math.inf  # the values of `sent` at which the host stops
        self.inject(Faults())
        self.configure(host, xonxoff=False, rtscts=False)

    def configure(self, host: Format, *, xonxoff: bool, rtscts: bool) -> None:
        """The host has set up its port."""
        self.host = host
        self.machine = Format(self._pinned[0] or host.baud, self._pinned[1] or host.framing)
        self.byte_seconds, self.reply_byte_seconds = host.byte_seconds, self.machine.byte_seconds
        self._down, self._up = reception(host, self.machine), reception(self.machine, host)
        self.garbled = bool(self._down.spoilt)
        self._xonxoff, self._rtscts = xonxoff, rtscts
        if not xonxoff:
            self.resume()
        self._watch_cts()

    def inject(self, faults: Faults) -> None:
        self.faults = faults
        self._random = random.Random(faults.seed)
        # Listed last first. The byte of each number is damaged, so a run of sound bytes ends before it.
        chosen = dict.fromkeys(faults.corrupt_at, False) | dict.fromkeys(faults.drop_at, True)
        self._chosen = sorted(((self.sent + n, drop) for n, drop in chosen.items()), reverse=True)
        self._next_drop, self._next_flip = self._draw(faults.drop), self._draw(faults.corrupt)
        self._find_damage()

    def connect(self, connected: bool) -> None:
        """Join or part the two ends. Bytes sent while they are parted go nowhere."""
        self.connected, self.news = connected, True
        if not connected:
            del self.incoming[self.arrived() :]
        self._watch_cts()

    # From the host to the machine

    def write(self, data: bytes) -> None:
        self.outgoing += data
        self._regulate()

    def discard(self, keep: int = 0) -> None:
        """Empty the host's queue, but for its first `keep` bytes and the one that is under way."""
        del self.outgoing[max(keep, self._under_way) :]

    @property
    def _under_way(self) -> int:
        """The number of bytes that have begun to cross, which is 1 or 0."""
        return int(self.due < math.inf)

    def sound_run(self, until: float, most: int) -> bytes:
        """The bytes that will arrive undamaged and in a row by `until`, unless the host is stopped."""
        if self.garbled:
            return b""
        limit = min(self._xoff_limit, self._cts_limit, self.marks.next, self._next_damage)
        count = min(most, limit - self.sent, (until - self.due + TICK) / self.byte_seconds + 1)
        return bytes(self.outgoing[: int(count)]).translate(self._down.table)

    def cross(self, count: int) -> float:
        """Let `count` bytes arrive, and return when the last of them does."""
        del self.outgoing[:count]
        self.sent += count
        arrival = self.due + (count - 1) * self.byte_seconds
        more = self.outgoing and self.sent < self._xoff_limit and self.sent < self._cts_limit
        self.due = arrival + self.byte_seconds if more else math.inf
        return arrival

    def hear(self) -> tuple[int | None, bool]:
        """The next byte as it will arrive, None if it is lost; and whether that raises an error."""
        byte = self.outgoing[0]
        heard, spoilt = self._down.table[byte], self.garbled and byte in self._down.spoilt
        if self.sent < self._next_damage:
            return heard, spoilt
        dropped = self._next_drop == self.sent
        if self._chosen and self._chosen[-1][0] == self.sent:
            dropped |= self._chosen.pop()[1]
        if self._next_drop == self.sent:
            self._next_drop = 1 + self._draw(self.faults.drop)
        if self._next_flip == self.sent:
            self._next_flip = 1 + self._draw(self.faults.corrupt)
        self._find_damage()
        if dropped:
            return None, False
        flipped_bit = 1 << self._random.randrange(self.machine.data_bits)
        return heard ^ flipped_bit, spoilt or self.machine.has_parity

    def _draw(self, chance: float) -> float:
        """The number of the next byte to be hit, when each has this chance."""
        if chance in (0, 1):
            return self.sent if chance else math.inf
        return self.sent + int(min(math.log1p(-self._random.random()) / math.log1p(-chance), 1e15))

    def _find_damage(self) -> None:
        chosen = self._chosen[-1][0] if self._chosen else math.inf
        self._next_damage = min(chosen, self._next_drop, self._next_flip)

    # Flow control, as the host's driver does it

    @property
    def cts(self) -> bool:
        """The machine's DTR, as the host sees it."""
        stuck = self.faults.stuck_cts
        return stuck == "high" if stuck else self._dtr and self.connected

    @property
    def held_by(self) -> str:
        """What has stopped the host: "Xoff", "CTS" or nothing."""
        return "Xoff" if self._xoff_limit < math.inf else "CTS" if self._cts_limit < math.inf else ""

    def set_dtr(self, high: bool) -> None:
        self._dtr = high
        self._watch_cts()

    def resume(self) -> None:
        """Forget an Xoff."""
        self._xoff_limit = math.inf
        self._regulate()

    def _suspend(self) -> None:
        if self._xonxoff:
            committed = min(len(self.outgoing), 1 + self.faults.overshoot) if self._under_way else 0
            self._xoff_limit = min(self._xoff_limit, self.sent + committed)

    def _watch_cts(self) -> None:
        if (self._rtscts or self.always_heeds_cts) and not self.cts:
            self._cts_limit = min(self._cts_limit, self.sent + self._under_way)
        else:
            self._cts_limit = math.inf
            self._regulate()

    def _regulate(self) -> None:
        if self.due == math.inf and self.outgoing and self.sent < min(self._xoff_limit, self._cts_limit):
            self.due = self._timeline.now + self.byte_seconds

    # From the machine to the host

    def transmit(self, data: bytes, start: float, gap: float = 0.0, *, reply: bool) -> float:
        """Send `data` from time `start`, pausing `gap` before each byte. Returns when the last one starts."""
        step = gap + self.reply_byte_seconds
        lost = reply and self.faults.lose_reply and self._random.random() < self.faults.lose_reply
        if self.connected and not lost:
            self.news = True
            time = start + (self.faults.reply_delay if reply else 0.0)
            for byte in data.translate(self._up.table):
                time += step
                if self._xonxoff and byte in (XON, XOFF):
                    self._timeline.at(time, self.resume if byte == XON else self._suspend)
                elif len(self.incoming) < OS_QUEUE:
                    bisect.insort(self.incoming, (time, byte, reply), key=_time)
        return start + len(data) * step - self.reply_byte_seconds

    def recall_replies(self, since: float) -> None:
        """The machine gives up on the bytes of its replies that it would have finished sending after that time."""
        begun = since + self.faults.reply_delay
        self.news = True
        self.incoming[:] = [entry for entry in self.incoming if entry[0] <= begun or not entry[2]]

    def arrived(self) -> int:
        """How many bytes the host could read now."""
        return bisect.bisect_right(self.incoming, self._timeline.now + TICK, key=_time)

    def read(self, limit: int = OS_QUEUE) -> bytes:
        count = min(limit, self.arrived())
        data = bytes([entry[1] for entry in self.incoming[:count]])
        del self.incoming[:count]
        return data
