"""The sending side of Hewlett-Packard's RS-232 interface: the form of replies, and whose turn it is."""

import math
from typing import NamedTuple

from firmware_sim.line.interface import Wiring

_MOST_WAITING = 8  # replies that can wait for the trigger


class Form(NamedTuple):
    """What ESC.M sets. A character that is 0 is not used."""

    delay: float = 0.0  # seconds before each reply
    trigger: int = 0  # a reply waits for this character
    echo_end: int = 0  # after a reply, all input up to this character is ignored
    terminator: bytes = b"\r"
    prefix: bytes = b""

    def frame(self, text: bytes) -> bytes:
        return self.prefix + text + self.terminator


class Replies:
    """A machine that never `answers` sends nothing at all."""

    def __init__(self, wiring: Wiring, answers: bool) -> None:
        self.form = Form()
        self.gap = 0.0  # seconds before each byte
        self.busy_until = 0.0  # when the last byte so far will have started
        self.waiting: list[tuple[bytes, float]] = []  # for the trigger: each reply, and when it is ready
        self.triggered = False  # the last byte to arrive was the trigger
        self.echo_from: float | None = None  # all that arrives after this is an echo of the reply
        self._wiring, self._answers = wiring, answers
        self._composing = b"", 0.0  # the machine's last reply, and when it will have been put together

    @property
    def busy(self) -> bool:
        return bool(self.waiting) or self._wiring.timeline.now < self.busy_until

    def reform(self, form: Form) -> None:
        self.form, self.echo_from = form, None
        while self.waiting and not form.trigger:
            self.release()

    def send(self, text: bytes, ready: float = 0.0, *, bare: bool = False) -> None:
        """Send `text` in its turn, and no sooner than `ready`. A `bare` one heeds neither trigger nor echo."""
        form, wire = self.form, self._wiring.wire
        if not self._answers:
            return
        if form.trigger and not bare and not self.triggered:
            if len(self.waiting) < _MOST_WAITING:
                self.waiting.append((text, ready))
            return
        self.triggered = False
        start = max(self._wiring.timeline.now, ready, self.busy_until + wire.reply_byte_seconds) + form.delay
        self._wiring.note("reply", text)
        self.busy_until = wire.transmit(text, start, self.gap, reply=True)
        if form.echo_end and not bare:
            self.echo_from = start

    def compose(self, reply: bytes, start: float) -> None:
        """Send a reply of the machine's own, which takes some time for each character to put together."""
        composed = start + len(reply) * self._wiring.line.compose_s
        has_the_line = start >= self.busy_until and not self.form.trigger
        self._composing = (reply, composed) if has_the_line and composed > start else (b"", 0.0)
        self.send(self.form.frame(reply), composed)

    def splice(self, text: bytes) -> bool:
        """If a reply is being put together, drop `text` into it at the place that it has reached, and say so."""
        (reply, composed), now = self._composing, self._wiring.timeline.now
        if now >= composed:
            return False
        done = max(0, len(reply) - math.ceil((composed - now) / self._wiring.line.compose_s))
        self._recall(since=composed)
        self.send(self.form.frame(reply[:done] + text + reply[done:]), composed)
        return True

    def release(self) -> None:
        """The trigger has come for the first reply that is waiting."""
        self.triggered = True
        self.send(*self.waiting.pop(0))

    def abort(self) -> None:
        """Give up on every byte that has not yet begun to go out."""
        self.waiting.clear()
        self.echo_from = None
        self._recall(since=self._wiring.timeline.now + self._wiring.wire.reply_byte_seconds)

    def _recall(self, since: float) -> None:
        self._wiring.wire.recall_replies(since)
        self._composing, self.busy_until = (b"", 0.0), min(self.busy_until, self._wiring.timeline.now)
