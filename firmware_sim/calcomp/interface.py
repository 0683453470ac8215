"""The 907's serial side: only a sound record is queued, and a polling host is told how the last one fared."""

from functools import partial

from firmware_sim.calcomp import commands
from firmware_sim.calcomp.commands import BAD_REPLY, BUFFERING_OFF, GOOD_REPLY, RADIX, REQUEST, SEARCH_ADDRESS, SET_UP
from firmware_sim.calcomp.records import SEVEN_BITS, Framer, Problem, Record
from firmware_sim.calcomp.settings import BUFFER_CODES, Settings
from firmware_sim.line.interface import FRAMING, OVERFLOW, Interface, Wiring

_SILENCE = 0.5  # seconds (assumed) after which a request that seemed to be data counts as a request
_CHECKED_BIAS = 0x20  # the checksum does not cover the bias, so with a checksum no other is taken
_FRAME_BYTES = 4  # sync, bias and end-of-message
_SIZES = {code: size for size, code in BUFFER_CODES.items()}


class CalcompInterface(Interface):
    """Xon-Xoff is always on; a host that polls never fills the buffer far enough to see it."""

    def __init__(self, wiring: Wiring) -> None:
        super().__init__(wiring)
        self._settings = settings = wiring.profile.settings("calcomp", Settings)
        self._framer = Framer(settings)
        self.held, self.holding = self._framer.partial, True
        self._record_size = max(BUFFER_CODES)
        self._strings: dict[int, bytes] = {}  # the two replies and the request, once a header defines them
        self._recent = b""  # the last bytes received, as many as the request has
        self._refused = self._asked = self._spoilt = False
        self._radix = settings.radix  # of the records that the transcript has shown

    @property
    def awaited(self) -> bool:
        return self._asked

    def fail(self, code: int) -> None:
        """Assumed: a parity or framing error spoils the record in which it comes."""
        super().fail(code)
        self._spoilt |= code == FRAMING and self._framer.inside

    def plain(self, data: bytes) -> int:
        if not self._framer.inside:
            return 0
        found = self._framer.ends.search(data.translate(SEVEN_BITS))
        return found.start() if found else len(data)

    def store(self, data: bytes) -> None:
        data = data.translate(SEVEN_BITS)
        between_records = not self._framer.inside and not self._framer.stray
        request = self._strings.get(REQUEST, b"")
        self._recent = (self._recent + data)[-len(request) :] if request else b""
        if between_records and request and any(map(request.startswith, _endings(self._recent))):
            if self._recent == request:
                self._poll()
            return
        self._frame(data)
        if request and self._recent == request:
            timeline = self.wiring.timeline
            timeline.at(timeline.now + _SILENCE, partial(self._after_silence, self.wire.sent))
        self.signal()

    def _frame(self, data: bytes) -> None:
        if self._framer.inside and self.plain(data) and len(data) > self.free:
            self.lost += len(data) - self.free
            data = data[: self.free]
            self.fail(OVERFLOW)
        at = 0
        while at < len(data):
            at, found = self._framer.take(data, at)
            if found is not None:
                self._settle(found)

    def _settle(self, found: Record | Problem) -> None:
        problem = found if isinstance(found, Problem) else self._fault_in(found)
        self._refused, self._recent, self._spoilt = problem is not None, b"", False
        if problem:
            self.wiring.report("calcomp", *problem.value)
        elif isinstance(found, Record):
            settings = self._settings
            self.buffer += bytes([*settings.sync, found.bias, *found.wire, settings.end_of_message])
            self._set_up(found.values(settings.checksum))

    def _fault_in(self, record: Record) -> Problem | None:
        if self._spoilt:
            return Problem.PARITY
        if len(record.wire) > self._record_size:
            return Problem.TOO_LONG
        if self._settings.checksum:
            return None if record.sums and record.bias == _CHECKED_BIAS else Problem.CHECKSUM
        return Problem.CHECKSUM if record.has_checksum else None

    def _set_up(self, values: bytes) -> None:
        """Commands for the interface act on arrival. The machine passes over them."""
        is_header = values.startswith(bytes([SEARCH_ADDRESS]))
        for command in commands.split(values) if SET_UP in values else ():
            setting = command[1] if command[0] == SET_UP else None
            if setting in _SIZES:
                self._record_size = _SIZES[setting]
            elif setting == BUFFERING_OFF:  # assumed: no request is answered until the next header
                self._strings.clear()
            elif setting in (GOOD_REPLY, BAD_REPLY, REQUEST):
                nibbles = zip(command[3::2], command[4::2], strict=True)
                if is_header or self._settings.obeys_new_replies or setting not in self._strings:
                    self._strings[setting] = bytes((16 * high + low) % 128 for high, low in nibbles)

    def _after_silence(self, sent: int) -> None:
        """A record has lost its end, or noise has come before the request, and the host is waiting."""
        if self.wire.sent == sent and self._recent and REQUEST in self._strings and self.wire.connected:
            if self._framer.inside:
                self._settle(Problem.NO_END)
            self._framer.reset()
            self._poll()

    def _poll(self) -> None:
        self.wiring.note("escape", self._strings[REQUEST])
        self._asked, self._recent = True, b""
        self.signal()

    def signal(self) -> None:
        super().signal()
        needed = min(self.size, self._record_size + _FRAME_BYTES + self.block + 1)
        if self._asked and (self._refused or self.free >= needed):
            self._asked = False
            reply = self._strings.get(BAD_REPLY if self._refused else GOOD_REPLY, b"")
            self.wiring.note("reply", reply)
            self.wire.transmit(reply, self.wiring.timeline.now, reply=True)
        self.owes |= self._asked

    def describe(self, data: bytes) -> str:
        framer, at, words = Framer(self._settings), 0, []
        while at < len(data):
            at, found = framer.take(data, at)
            if isinstance(found, Record):
                for command in commands.split(found.values(self._settings.checksum)):
                    words.append(commands.spell(command, self._radix, found.bias))
                    self._radix = command[1] + 1 if command[0] == RADIX else self._radix
        return " ".join(words)


def _endings(data: bytes) -> list[bytes]:
    return [data[i:] for i in range(len(data))]
