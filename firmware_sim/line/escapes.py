"""Hewlett-Packard's RS-232 interface: the device-control escapes, and the handshakes that they set up.

An escape acts on arrival and never enters the buffer. An empty parameter takes its default.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass

from firmware_sim.core.escapes import ESC, OPENING, Part, next_part
from firmware_sim.line.interface import Interface, Wiring

LINE_ERROR_QUERY = {"io": OPENING + b"E"}  # for a family's `Queries`

ENQ, ACK = 0x05, 0x06
BUSY, UNKNOWN, BAD_BYTE, OUT_OF_RANGE, TOO_MANY = 10, 11, 12, 13, 14
_EMPTY = 8  # in the extended status
_DTR_HANDSHAKE, _BLOCK_MODE = 1, 16  # flags of ESC.@
_MOST_WAITING = 8  # replies that can wait for the trigger

# The largest value of each parameter.
_LIMITS = {
    "@": (32767, 255),
    "H": (32767, 127, *[127] * 10),
    "I": (32767, 127, *[127] * 10),
    "M": (54612, 127, 127, 127, 127, 127),
    "N": (65535, *[127] * 10),
    "S": (6,),
    "T": (32767,) * 6,
}

Fields = list[int | None]


@dataclass(frozen=True)
class Model:
    """What differs between machines that have this interface."""

    escapes: str = "BELOJKR@HIMNYZ()"
    answers: bool = True
    identity: str = ""  # the reply to ESC.A
    pool: int = 0  # the memory that ESC.T shares out
    shares: tuple[int, ...] = ()  # how it is shared at power-on; the input buffer comes first


_BRIDGE = Model()


class EscapeInterface(Interface):
    """With `pass_through`, as with the rear switch at Y, it ignores all data until ESC.( or ESC.Y."""

    def __init__(self, wiring: Wiring, model: Model = _BRIDGE) -> None:
        super().__init__(wiring)
        self._model = model
        self._shares = model.shares
        self._listening = not wiring.pass_through
        self._part = Part.DATA  # of the last byte, while an escape is unfinished
        self._command = ""  # the escape whose parameters are arriving
        self._fields: Fields = []
        self._busy_until = 0.0
        self._waiting: list[tuple[bytes, float]] = []  # for the trigger: each reply, and when it is ready
        self._triggered = False
        self._echo_from: float | None = None  # all that arrives after this is an echo of the reply
        self._owes_ack = self._owes_size = False
        always_on = (b"", b"") if "I" in model.escapes else (self.xon, self.xoff)
        self._reset([])
        self.xon, self.xoff = always_on

    # Bytes as they arrive

    def plain(self, data: bytes) -> int:
        if self._part or self._trigger or self._echo_from is not None:
            return 0
        if not self._listening:
            return 0
        found = self._special.search(data)
        return found.start() if found else len(data)

    def receive(self, byte: int) -> None:
        self._triggered = False
        previous, part = self._part, next_part(self._part, byte)
        self._part = Part.DATA if part is Part.COLON else part
        if previous is Part.POINT:
            self._begin(chr(byte))
        elif previous is Part.ESC and part is not Part.POINT:  # a lone ESC is data
            self._cut_parameters()
            self._data(ESC)
            self._part = Part.DATA
            self.receive(byte)
        elif part is Part.COLON:
            self._finish_parameters()
        elif part is Part.PARAMETER and byte != ord(" "):
            self._parameter(byte)
        elif part in (Part.DATA, Part.PARAMETER):
            if self._command:
                self._fields[-1], self._part = None, Part.DATA
                self._cut_parameters()
            self._data(byte)

    def _data(self, byte: int) -> None:
        if self._echo_from is not None and self.wiring.timeline.now > self._echo_from:
            if byte == self._echo_end:
                self._echo_from = None
        elif not self._listening:
            return
        elif byte == self._trigger and self._waiting:
            self._release()
        elif byte == (self._enq or ENQ):
            self._enquire()
        else:
            self._triggered = byte == self._trigger != 0
            self.store(bytes([byte]))

    def _begin(self, command: str) -> None:
        if command == "J":
            self._command = ""
        self._cut_parameters()
        if command in _LIMITS:
            self._command, self._fields = command, [None]
        else:
            self._part = Part.ESC if command == chr(ESC) else Part.DATA
            self._execute(command, [])

    def _parameter(self, byte: int) -> None:
        fields = self._fields
        if byte != ord(";"):
            fields[-1] = min(10 * (fields[-1] or 0) + byte - ord("0"), 10**6)
        elif len(fields) <= len(_LIMITS[self._command]):
            fields.append(None)

    def _cut_parameters(self) -> None:
        """Something other than a colon ends the parameters, if any are arriving."""
        if self._command:
            self.fail(BAD_BYTE)
            self._finish_parameters()

    def _finish_parameters(self) -> None:
        command, self._command = self._command, ""
        self._execute(command, self._fields)

    def _execute(self, command: str, fields: Fields) -> None:
        numbers = ";".join("" if field is None else str(field) for field in fields)
        self.wiring.note("escape", f"ESC.{command}{numbers}{':' if fields else ''}")
        if not self._listening and command not in "Y(":
            return
        if command in self._model.escapes and command in _ACTIONS:
            _ACTIONS[command](self, self._checked(fields, _LIMITS.get(command, ())))
        else:
            self.fail(UNKNOWN)

    def _checked(self, fields: Fields, limits: tuple[int, ...]) -> Fields:
        """One field for each limit, with None for the default."""
        if len(fields) > len(limits):
            self.fail(TOO_MANY)
        checked: Fields = [None] * len(limits)
        for i, (field, limit) in enumerate(zip(fields, limits, strict=False)):
            if field is not None and field > limit:
                self.fail(OUT_OF_RANGE)
            else:
                checked[i] = field
        return checked

    # Replies

    def answer(self, reply: bytes, ready: float) -> float:
        self._send(self._prefix + reply + self._terminator, ready)
        self.stalled = bool(self._waiting)
        return max(ready, self._busy_until)

    def _may_reply(self) -> bool:
        """An escape that asks while another reply is in progress is dropped."""
        if self._waiting or self.wiring.timeline.now < self._busy_until:
            self.fail(BUSY)
            return False
        return True

    def _output(self, value: object) -> None:
        if self._may_reply():
            self._send(self._prefix + str(value).encode() + self._terminator)

    def _send(self, text: bytes, ready: float = 0.0, *, bare: bool = False) -> None:
        if not self._model.answers:
            return
        if self._trigger and not bare and not self._triggered:
            if len(self._waiting) < _MOST_WAITING:
                self._waiting.append((text, ready))
            return
        self._triggered = False
        start = max(self.wiring.timeline.now, ready, self._busy_until + self.wire.reply_byte_seconds)
        self.wiring.note("reply", text)
        self._busy_until = self.wire.transmit(text, start + self._delay, self.gap, reply=True)
        if self._echo_end and not bare:
            self._echo_from = start + self._delay

    def _release(self) -> None:
        self._triggered = True
        self._send(*self._waiting.pop(0))
        self.stalled &= bool(self._waiting)

    # Handshakes

    @property
    def awaited(self) -> bool:
        return self._owes_ack or self._owes_size

    def _enquire(self) -> None:
        self.wiring.note("escape", bytes([self._enq or ENQ]))
        if not self._enq:
            self._send(bytes([ACK]), bare=True)
            return
        if self._immediate:
            self.send_signal(self._immediate + (self._terminator if self._mode_1 else b""))
        self._owes_ack = True
        self.signal()

    def signal(self) -> None:
        super().signal()
        if self._owes_ack and self.free >= min(self.block, self.size):
            self._owes_ack = False
            self._send(self._ack + (self._terminator if self._mode_1 else b""), bare=not self._mode_1)
        if self._owes_size and not self.buffer:
            self._owes_size = False
            self._send(self._prefix + b"%d" % self.size + self._terminator)
        self.owes |= self._owes_ack or self._owes_size

    def _choose_handshake(self) -> None:
        """With no enquiry character, mode 2's two strings are Xon and Xoff."""
        xonxoff = self._ack and self._immediate and not self._enq and not self._mode_1
        self.xon, self.xoff = (self._ack, self._immediate) if xonxoff else (b"", b"")
        self._special = re.compile(b"[\\x1b\\x%02x]" % (self._enq or ENQ))
        self._owes_ack &= bool(self._enq)

    # One method for each escape that is more than a line long

    def _output_error(self, _: Fields) -> None:
        """In block mode this also ends the block: a sound one is passed on, any other is discarded."""
        if self._may_reply():
            error = self.read_error()
            self.buffer += b"" if error else self.held
            self.held.clear()
            self._output(error)
            self.signal()

    def _output_size(self, _: Fields) -> None:
        self._owes_size |= self._may_reply()
        self.signal()

    def _abort_replies(self, _: Fields) -> None:
        self._waiting.clear()
        self._owes_ack = self._owes_size = self.stalled = False
        self._busy_until, self._echo_from = min(self._busy_until, self.wiring.timeline.now), None
        self.wire.recall_replies()

    def _abort_graphics(self, _: Fields) -> None:
        self.buffer.clear()
        self.held.clear()
        self.wiring.abort()
        self.signal()

    def _reset(self, _: Fields) -> None:
        self._immediate = b""
        self._set_output([None] * 6)
        self._set_handshake([None] * 3, mode_1=False)
        self._set_extended([None])
        self._configure([None, None])

    def _configure(self, fields: Fields) -> None:
        size, flags = fields[0], _DTR_HANDSHAKE if fields[1] is None else fields[1]
        self.size = self.capacity if size is None else min(size, self.capacity)
        self.uses_dtr = bool(flags & _DTR_HANDSHAKE) and "hardwire" in self.wiring.line.handshakes
        self.holding = bool(flags & _BLOCK_MODE)
        if not self.holding:
            self.buffer += self.held
            self.held.clear()
        self.signal()

    def _set_handshake(self, fields: Fields, *, mode_1: bool) -> None:
        self.block = self.default_block if fields[0] is None else fields[0]
        self._enq, self._ack, self._mode_1 = fields[1] or 0, _string(fields[2:]), mode_1
        self._choose_handshake()
        self.signal()

    def _set_output(self, fields: Fields) -> None:
        delay, trigger, echo_end, first, second, prefix = fields
        self._delay, self._trigger, self._echo_end = (delay or 0) / 1000, trigger or 0, echo_end or 0
        self._terminator = _string([13 if first is None else first, second])
        self._prefix, self._echo_from = _string([prefix]), None
        while self._waiting and not self._trigger:
            self._release()

    def _set_extended(self, fields: Fields) -> None:
        self.gap, self._immediate = (fields[0] or 0) / 1000, _string(fields[1:])
        self._choose_handshake()
        self.signal()

    def _listen(self, on: bool) -> None:
        self._listening = on or not self.wiring.pass_through

    def _output_pool(self, fields: Fields) -> None:
        sizes = (self._model.pool, *self._shares, *[0] * 6)
        self._output(sizes[fields[0] or 0])

    def _split_pool(self, fields: Fields) -> None:
        shares = tuple(old if new is None else new for old, new in zip(self._model.shares, fields, strict=False))
        if not shares or not shares[0] or sum(shares) > self._model.pool:
            self.fail(OUT_OF_RANGE)
            return
        self._shares, self.capacity, self.size = shares, shares[0], min(self.size, shares[0])
        self.signal()


def _string(codes: Fields) -> bytes:
    """Character codes up to the first that is zero or left out."""
    return bytes(code or 0 for code in codes).partition(b"\0")[0]


_ACTIONS: dict[str, Callable[[EscapeInterface, Fields], None]] = {
    "A": lambda self, _: self._output(self._model.identity),
    "B": lambda self, _: self._output(self.free),
    "E": EscapeInterface._output_error,
    "L": EscapeInterface._output_size,
    "O": lambda self, _: self._output(self.panel | (0 if self.buffer or self.held else _EMPTY)),
    "S": EscapeInterface._output_pool,
    "J": EscapeInterface._abort_replies,
    "K": EscapeInterface._abort_graphics,
    "R": EscapeInterface._reset,
    "@": EscapeInterface._configure,
    "H": lambda self, fields: self._set_handshake(fields, mode_1=True),
    "I": lambda self, fields: self._set_handshake(fields, mode_1=False),
    "M": EscapeInterface._set_output,
    "N": EscapeInterface._set_extended,
    "T": EscapeInterface._split_pool,
    **dict.fromkeys("Y(", lambda self, _: self._listen(True)),
    **dict.fromkeys("Z)", lambda self, _: self._listen(False)),
}
