"""Hewlett-Packard's RS-232 interface: the device-control escapes, and the handshakes that they set up.

An escape acts on arrival and never enters the buffer. An empty parameter takes its default.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass

from firmware_sim.core.escapes import OPENING
from firmware_sim.core.hardware import Escapes
from firmware_sim.line.cable import XOFF, XON
from firmware_sim.line.escape_reader import BAD_BYTE, EscapeReader, Fields
from firmware_sim.line.interface import Interface, Wiring
from firmware_sim.line.replies import Form, Replies

LINE_ERROR_QUERY = {"io": OPENING + b"E"}  # for a family's `Queries`

ENQ, ACK = 0x05, 0x06
BUSY, UNKNOWN, OUT_OF_RANGE, TOO_MANY = 10, 11, 13, 14
_MARKED, _EMPTY, _PAUSED, _NO_PAPER = 2, 8, 16, 32  # bits of ESC.O
_DTR_HANDSHAKE, _BLOCK_MODE = 1, 16  # flags of ESC.@


@dataclass(frozen=True)
class Model:
    """What differs between machines that have this interface."""

    escapes: str = "BELOJKR@HIMNYZ()"
    answers: bool = True
    identity: str = ""  # the reply to ESC.A
    pool: int = 0  # the memory that ESC.T shares out
    shares: tuple[int, ...] = ()  # how it is shared at power-on; the input buffer comes first


_BRIDGE = Model()


def _limits_of(model: Model, traits: Escapes) -> dict[str, tuple[int, ...]]:
    """Return the largest value of each parameter of each escape that has any."""
    limits = {
        "@": (traits.largest_size, 255),
        **dict.fromkeys("HI", (traits.largest_block, *[127] * 11)),
        "M": (traits.longest_delay, *[127] * 5),
        "N": (65535, *[127] * 10),
        "S": (7,),
        "T": (32767,) * 6,
    }
    # To a model that lacks these two, their parameters are data.
    return limits | {command: (most,) for command, most in (("P", 3), ("Q", 2)) if command in model.escapes}


class EscapeInterface(Interface):
    """With `pass_through`, as with the rear switch at Y, it ignores all data until ESC.( or ESC.Y."""

    question = re.compile(re.escape(OPENING) + rb"[BO][;:\r\n]*\Z")

    def __init__(self, wiring: Wiring, model: Model = _BRIDGE) -> None:
        super().__init__(wiring)
        self._model, self._traits = model, wiring.line.escapes
        self._limits = _limits_of(model, self._traits)
        self._reader = EscapeReader(self, self._limits)
        self._replies = Replies(wiring, model.answers)
        self._shares = model.shares
        self.listening = not wiring.pass_through
        self._owes_ack = self._owes_size = False
        switched_on = self.xon, self.xoff
        self._reset_handshake()
        if "I" not in model.escapes:  # no escape can set up Xon-Xoff, so it is always on if the model has it
            self.xon, self.xoff = switched_on

    # Bytes as they arrive

    def plain(self, data: bytes) -> int:
        replies = self._replies
        if self._reader.part or replies.form.trigger or replies.echo_from is not None or not self.listening:
            return 0
        found = self._special.search(data)
        return found.start() if found else len(data)

    def receive(self, byte: int) -> None:
        self._replies.triggered = False
        self._reader.take(byte)
        self.stalled &= bool(self._replies.waiting)

    def data(self, byte: int) -> None:
        replies, form = self._replies, self._replies.form
        if replies.echo_from is not None and self.wiring.timeline.now > replies.echo_from:
            if byte == form.echo_end:
                replies.echo_from = None
        elif not self.listening:
            return
        elif replies.waiting:  # all but the trigger is shut out
            if byte == form.trigger:
                replies.release()
        elif byte == (self._enq or ENQ):
            self._enquire()
        else:
            replies.triggered = byte == form.trigger != 0
            self.store(bytes([byte]))

    def execute(self, command: str, fields: Fields) -> None:
        numbers = ";".join("" if field is None else str(field) for field in fields)
        self.wiring.note("escape", f"ESC.{command}{numbers}{':' if fields else ''}")
        if not self.listening and command not in "Y(":
            return
        if command in self._model.escapes and command in _ACTIONS:
            _ACTIONS[command](self, self._checked(fields, self._limits.get(command, ())))
        else:
            self.fail(UNKNOWN)

    def fail(self, code: int) -> None:
        if self._traits.bad_byte_wins and (self.error, code) == (TOO_MANY, BAD_BYTE):
            self.error = code
        super().fail(code)

    def _checked(self, fields: Fields, limits: tuple[int, ...]) -> Fields:
        """Return one field for each limit, with None for the default."""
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
        replies, collide = self._replies, self.wiring.line.replies_collide
        if collide and ready < replies.busy_until:
            self.fail(BUSY)
        else:
            replies.compose(reply, ready)
            self.stalled = bool(replies.waiting)
        return ready if collide else max(ready, replies.busy_until)

    def _may_reply(self) -> bool:
        """An escape that asks while another reply is in progress is dropped."""
        if self._replies.busy:
            self.fail(BUSY)
        return not self._replies.busy

    def _output(self, value: object) -> None:
        if self._may_reply():
            self._replies.send(self._replies.form.frame(str(value).encode()))

    # Handshakes

    @property
    def awaited(self) -> bool:
        return self._owes_ack or self._owes_size

    def _enquire(self) -> None:
        self.wiring.note("escape", bytes([self._enq or ENQ]))
        if not self._enq:
            self._replies.send(bytes([ACK]), bare=True)
            return
        if self._immediate:
            self.send_signal(self._in_mode(self._immediate))
        self._owes_ack = True
        self.signal()

    def signal(self) -> None:
        super().signal()
        if self._owes_ack and self.free >= min(self.block + self.wiring.line.unusable, self.size):
            self._owes_ack = False
            self._replies.send(self._in_mode(self._ack), bare=not self._mode_1)
        if self._owes_size and not self.buffer:
            self._owes_size = False
            self._replies.send(self._replies.form.frame(b"%d" % self.size))
        self.owes |= self._owes_ack or self._owes_size

    def _in_mode(self, text: bytes) -> bytes:
        """In mode 1 a handshake's reply ends as any other does."""
        return text + self._replies.form.terminator if self._mode_1 else text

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
        if not self._replies.splice(b"%d" % self.free):
            self._output(self.free)

    def _output_status(self, _: Fields) -> None:
        mechanism, traits = self.wiring.mechanism, self._traits
        no_paper = mechanism.lever_up or mechanism.halt == "paper"
        waits = mechanism.view or mechanism.halt == "operator"
        paused = not traits.shows_lever if no_paper else waits  # the two bits never show together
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
        self._owes_ack = self._owes_size = False
        self._replies.abort()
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
        terminator = _string([13 if first is None else first, second])
        self._replies.reform(Form(self._seconds(delay), trigger or 0, echo_end or 0, terminator, _string([prefix])))

    def _set_extended(self, fields: Fields) -> None:
        self.gap = self._replies.gap = self._seconds(fields[0])
        self._immediate = _string(fields[1:])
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
