"""Hewlett-Packard's RS-232 interface: the device-control escapes, and the handshakes that they set up.

An escape acts on arrival and never enters the buffer. An empty parameter takes its default.
"""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass

from firmware_sim.core.escapes import ESC, OPENING, Part, next_part
from firmware_sim.line.cable import XOFF, XON
from firmware_sim.line.interface import Interface, Wiring

LINE_ERROR_QUERY = {"io": OPENING + b"E"}  # for a family's `Queries`

ENQ, ACK = 0x05, 0x06
BUSY, UNKNOWN, BAD_BYTE, OUT_OF_RANGE, TOO_MANY = 10, 11, 12, 13, 14
_MARKED, _EMPTY, _PAUSED, _NO_PAPER = 2, 8, 16, 32  # bits of ESC.O
_DTR_HANDSHAKE, _BLOCK_MODE = 1, 16  # flags of ESC.@
_MOST_WAITING = 8  # replies that can wait for the trigger

# The largest value of each parameter. The profile may say otherwise for the first of H, I and M.
_LIMITS = {
    "@": (32767, 255),
    "H": (32767, 127, *[127] * 10),
    "I": (32767, 127, *[127] * 10),
    "M": (54612, 127, 127, 127, 127, 127),
    "N": (65535, *[127] * 10),
    "P": (3,),
    "Q": (2,),
    "S": (7,),
    "T": (32767,) * 6,
}

_LATE_COMMANDS = "PQ"  # a model that lacks these does not know that they take parameters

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
        self._model, self._traits = model, wiring.line.escapes
        self._shares = model.shares
        self.listening = not wiring.pass_through
        self._part = Part.DATA  # of the last byte, while an escape is unfinished
        self._command = ""  # the escape whose parameters are arriving
        self._fields: Fields = []
        self._busy_until = 0.0
        self._composing = b"", 0.0  # the machine's last reply, and when it will have been put together
        self._waiting: list[tuple[bytes, float]] = []  # for the trigger: each reply, and when it is ready
        self._triggered = False
        self._echo_from: float | None = None  # all that arrives after this is an echo of the reply
        self._owes_ack = self._owes_size = False
        always_on = (b"", b"") if "I" in model.escapes else (self.xon, self.xoff)
        self._reset_handshake()
        self.xon, self.xoff = always_on

    # Bytes as they arrive

    def plain(self, data: bytes) -> int:
        if self._part or self._trigger or self._echo_from is not None:
            return 0
        if not self.listening:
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
        elif not self.listening:
            return
        elif self._waiting:  # all but the trigger is shut out
            if byte == self._trigger:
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
        if command in _LIMITS and (command in self._model.escapes or command not in _LATE_COMMANDS):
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
        if not self.listening and command not in "Y(":
            return
        if command in self._model.escapes and command in _ACTIONS:
            _ACTIONS[command](self, self._checked(fields, self._limits(command)))
        else:
            self.fail(UNKNOWN)

    def _limits(self, command: str) -> tuple[int, ...]:
        limits, traits = _LIMITS.get(command, ()), self._traits
        first = {"H": traits.largest_block, "I": traits.largest_block, "M": traits.longest_delay}.get(command)
        return limits if first is None else (first, *limits[1:])

    def fail(self, code: int) -> None:
        if self._traits.bad_byte_wins and (self.error, code) == (TOO_MANY, BAD_BYTE):
            self.error = code
        super().fail(code)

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
        line, collides = self.wiring.line, ready < self._busy_until
        if collides and line.replies_collide:
            self.fail(BUSY)
            return ready
        composed = ready + len(reply) * line.compose_s
        self._composing = (b"", 0.0) if collides or self._trigger else (reply, composed)
        self._send(self._prefix + reply + self._terminator, composed)
        self.stalled = bool(self._waiting)
        return ready if line.replies_collide else max(ready, self._busy_until)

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
        if self._owes_ack and self.free >= min(self.block + self.wiring.line.unusable, self.size):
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

    def _output_room(self, _: Fields) -> None:
        """If the machine is putting a reply together, the digits of this one land in the middle of it."""
        (reply, composed), now, each = self._composing, self.wiring.timeline.now, self.wiring.line.compose_s
        if now >= composed or not each:
            self._output(self.free)
            return
        done = max(0, len(reply) - math.ceil((composed - now) / each))
        self.wire.recall_replies(since=composed)
        self._composing, self._busy_until = (b"", 0.0), now
        self._send(self._prefix + b"%b%d%b" % (reply[:done], self.free, reply[done:]) + self._terminator, composed)

    def _output_status(self, _: Fields) -> None:
        mechanism, traits = self.wiring.mechanism, self._traits
        no_paper = mechanism.lever_up or mechanism.halt == "paper"
        paused = mechanism.view or mechanism.halt == "operator" or (no_paper and not traits.shows_lever)
        unfinished = mechanism.machine.halt or (self.wiring.line.run_ahead and mechanism.moving)
        bits = {
            _MARKED: traits.status and (mechanism.machine.marked or no_paper),
            _EMPTY: not (self.buffer or self.held or unfinished),
            _PAUSED: paused,
            _NO_PAPER: no_paper and traits.shows_lever,
        }
        self._output(traits.status | sum(bit for bit, is_set in bits.items() if is_set))

    def _output_size(self, _: Fields) -> None:
        self._owes_size |= self._may_reply()
        self.signal()

    def _abort_replies(self, _: Fields) -> None:
        self._waiting.clear()
        self._owes_ack = self._owes_size = self.stalled = False
        self._busy_until, self._echo_from = min(self._busy_until, self.wiring.timeline.now), None
        self._composing = b"", 0.0
        self.wire.recall_replies(since=self.wiring.timeline.now + self.wire.reply_byte_seconds)
        self.wiring.mechanism.abort_reply()

    def _abort_graphics(self, _: Fields) -> None:
        self.buffer.clear()
        self.held.clear()
        self.wiring.mechanism.abort_graphics()
        self.signal()

    def _reset(self, _: Fields) -> None:
        if self._traits.reset_aborts:
            self.wiring.mechanism.machine.discard_partial()
        self._reset_handshake()

    def _preset(self, fields: Fields) -> None:
        """ESC.P picks a handshake by number: none, Xon-Xoff, Enq/Ack or hardwire. Their details are assumed."""
        self._reset_handshake()
        self._configure([None, _DTR_HANDSHAKE if fields[0] == 3 else 0])
        if fields[0] == 1:
            self._set_handshake([None, None, XON], mode_1=False)
            self._set_extended([None, XOFF])
        elif fields[0] == 2:
            self._set_handshake([None, ENQ, ACK], mode_1=False)

    def _reset_handshake(self) -> None:
        self._immediate = b""
        self._set_output([None] * 6)
        self._set_handshake([None] * 3, mode_1=False)
        self._set_extended([None])
        self._configure([None, None])

    def _configure(self, fields: Fields) -> None:
        size, flags = fields
        if flags is None:
            flags = _DTR_HANDSHAKE | _BLOCK_MODE * self.holding
        self.size = self.capacity if size is None else min(max(size, self._traits.least_size), self.capacity)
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
        self._delay, self._trigger, self._echo_end = self._seconds(delay), trigger or 0, echo_end or 0
        self._terminator = _string([13 if first is None else first, second])
        self._prefix, self._echo_from = _string([prefix]), None
        while self._waiting and not self._trigger:
            self._release()

    def _set_extended(self, fields: Fields) -> None:
        self.gap, self._immediate = self._seconds(fields[0]), _string(fields[1:])
        self._choose_handshake()
        self.signal()

    def _seconds(self, delay: int | None) -> float:
        milliseconds = delay or 0
        return (milliseconds * 1.1875 % 65536 / 1.2 if self._traits.coarse_delays else milliseconds) / 1000

    def _listen(self, on: bool) -> None:
        self.listening = on or not self.wiring.pass_through

    def _output_pool(self, fields: Fields) -> None:
        sizes = (self._model.pool, *self._shares, *[0] * 7)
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
    "B": EscapeInterface._output_room,
    "E": EscapeInterface._output_error,
    "L": EscapeInterface._output_size,
    "O": EscapeInterface._output_status,
    "S": EscapeInterface._output_pool,
    "J": EscapeInterface._abort_replies,
    "K": EscapeInterface._abort_graphics,
    "R": EscapeInterface._reset,
    "@": EscapeInterface._configure,
    "H": lambda self, fields: self._set_handshake(fields, mode_1=True),
    "I": lambda self, fields: self._set_handshake(fields, mode_1=False),
    "M": EscapeInterface._set_output,
    "N": EscapeInterface._set_extended,
    "P": EscapeInterface._preset,
    **dict.fromkeys("QU", lambda self, _: None),  # monitor mode and the end of flush mode, which are not modelled
    "T": EscapeInterface._split_pool,
    **dict.fromkeys("Y(", lambda self, _: self._listen(True)),
    **dict.fromkeys("Z)", lambda self, _: self._listen(False)),
}
