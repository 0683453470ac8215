"""The event loop of an Emulator: bytes off the wire, instructions into the machine, and timers, in order."""

import math
from collections.abc import Callable
from typing import NamedTuple

from firmware_sim.core.machine import Stride, family_of
from firmware_sim.core.profile import Profile, ProfileError
from firmware_sim.line.cable import Cable
from firmware_sim.line.escapes import EscapeInterface
from firmware_sim.line.interface import FRAMING, Converter, Interface, Wiring
from firmware_sim.line.mechanism import Mechanism
from firmware_sim.line.timeline import Timeline
from firmware_sim.line.transcript import Transcript
from firmware_sim.line.uart import Format

NEVER = 1e15  # seconds

_WINDOW = 256  # bytes offered to the machine, or taken off the wire, at once


class Switches(NamedTuple):
    """How the machine's end of the cable is set up. Where `baud` or `framing` is None, it follows the host."""

    baud: int | None
    framing: str | None
    pass_through: bool
    adapter: Converter | None


class EventLoop:
    def __init__(self, profile: Profile, switches: Switches, transcript: Transcript | None) -> None:
        if profile.line is None:
            raise ProfileError(f"{profile.name} has no serial line")
        baud, framing, pass_through, adapter = switches
        if adapter:
            baud, framing = baud or adapter.baud, framing or "8N1"
        start = Format(profile.line.baud if baud is None else baud, framing or profile.line.framing)
        family = family_of(profile)
        self.timeline = Timeline()
        self.wire = Cable(self.timeline, start, baud, framing)
        self.machine = family.machine(profile)
        self.mechanism = Mechanism(self.machine, profile.line, self.timeline)
        self.errors = self.machine.recorder.errors
        self.misheard: tuple[Format, Format] | None = None  # the host's and the machine's, when a byte was garbled
        self._transcript = transcript
        self._wiring = Wiring(profile, profile.line, pass_through, self.timeline, self.wire, self.mechanism, self.note)
        self._make_interface: Callable[[Wiring], Interface] = (
            adapter.interface if adapter else family.interface or EscapeInterface
        )
        self.interface = self._make_interface(self._wiring)
        self._at_first_byte: list[Callable[[], object]] | None = []  # None once that has been
        self._errors_noted = 0
        self._stride = family.stride(profile)

    @property
    def unfinished(self) -> bytes:
        """What the machine has taken since it last moved, answered or complained. It needs a transcript."""
        return bytes(self._transcript.taken) if self._transcript else b""

    def once_begun(self, action: Callable[[], object]) -> None:
        """Call `action` when the host first sends anything, or now if it has."""
        if self._at_first_byte is None:
            action()
        else:
            self._at_first_byte.append(action)

    def cut_power(self) -> None:
        if not self.interface.outlives_power_cut():
            lost, self.interface = self.interface.lost, self._make_interface(self._wiring)
            self.interface.lost = lost
        self.mechanism.cut_power()

    @property
    def working(self) -> bool:
        """Whether a byte is on its way, the machine has one that it will be free to take, or it has more to do."""
        interface, mechanism = self.interface, self.mechanism
        takes = interface.buffer and mechanism.ready < math.inf and not interface.stalled
        return bool(takes) or min(self.wire.due, mechanism.due) < math.inf

    def next_event(self) -> float:
        """Return a time no later than the wire or the machine next does something; infinity if both are at rest."""
        now, mechanism = self.timeline.now, self.mechanism
        ends = [time for time in (mechanism.ready, mechanism.keeper.end) if now < time < math.inf]
        if ends:
            return min(self.wire.due, mechanism.due, *ends)
        return now if self.working else math.inf

    def run(self, until: float, done: Callable[[], object] | None = None) -> bool:
        """Go on until that time, or until `done()` is true, which is then the result.

        With no end in time, it returns as soon as nothing more can happen.
        """
        timeline, wire, mechanism = self.timeline, self.wire, self.mechanism
        last = min(until, NEVER)
        if self._at_first_byte is not None and wire.outgoing:
            self._begin(self._at_first_byte)
        while done is None or not done():
            interface = self.interface
            horizon = last if last < timeline.next else timeline.next
            if mechanism.due < horizon:
                horizon = mechanism.due
            ready = mechanism.ready if mechanism.ready > timeline.now else timeline.now
            if interface.stalled:
                ready = math.inf
            if interface.buffer and ready <= horizon and ready <= wire.due:
                timeline.now = ready
                if not (self._stride and self._take_stride(self._stride, horizon)):
                    self._take_from_buffer()
            elif wire.due <= horizon:
                self._deliver(ready, horizon)
                while wire.marks.next <= wire.sent:
                    wire.marks.fire()
            elif mechanism.due <= horizon:
                timeline.now = max(timeline.now, mechanism.due)
                if reply := mechanism.wake():
                    self._answer(reply, timeline.now)
            elif timeline.next <= last:
                timeline.now = max(timeline.now, timeline.next)
                timeline.fire()
            else:
                if timeline.now < until < NEVER:
                    timeline.now = until
                return False
        return True

    def _begin(self, actions: list[Callable[[], object]]) -> None:
        keeper = self.mechanism.keeper
        self._at_first_byte, keeper.end = None, max(self.timeline.now, keeper.end)
        for action in actions:
            action()

    def _deliver(self, ready: float, horizon: float) -> None:
        """Bring bytes off the wire: one run of plain ones, or one that needs attention."""
        wire, interface, timeline = self.wire, self.interface, self.timeline
        starved = ready <= wire.due  # the machine is free to take the next byte as soon as it arrives
        data = wire.sound_run(horizon if starved or horizon < ready else ready, _WINDOW)
        if data and not wire.connected:
            timeline.now = wire.cross(len(data))
            return
        count = interface.plain(data) if data else 0
        if not count:
            self._deliver_one()
        elif starved and not interface.holding:
            # An idle machine takes each byte as it lands, so only the arrival of the last one matters.
            self.mechanism.catch_up(wire.due)
            taken, reply = self.machine.step(data[:count])
            timeline.now = wire.cross(taken)
            self._after_step(data, taken, reply)
        else:
            count = min(count, interface.headroom())
            timeline.now = wire.cross(count)
            interface.store(data[:count])

    def _deliver_one(self) -> None:
        byte, spoilt = self.wire.hear()
        self.timeline.now = self.wire.cross(1)
        if byte is not None and self.wire.connected:
            if spoilt and self.wire.garbled:
                self.misheard = self.wire.host, self.wire.machine
            if spoilt:
                self.interface.fail(FRAMING)
            self.interface.receive(byte)

    def _take_from_buffer(self) -> None:
        interface = self.interface
        data = bytes(interface.buffer[:_WINDOW])
        self.mechanism.catch_up(self.timeline.now)
        taken, reply = self.machine.step(data)
        del interface.buffer[:taken]
        self._after_step(data, taken, reply)
        if interface.owes:
            interface.signal()

    def _take_stride(self, stride: Stride, horizon: float) -> bool:
        """Take at once all the steps that start before anything could notice. Returns whether there were any."""
        wire, interface, now = self.wire, self.interface, self.timeline.now
        if interface.owes:
            return False
        if wire.due <= horizon:
            unnoticed = min(interface.plain(wire.sound_run(horizon, _WINDOW)), interface.headroom(), interface.free)
            horizon = wire.due + max(0, unnoticed - 1) * wire.byte_seconds
        run = stride.codes.match(interface.buffer, 0, int(min((horizon - now) / stride.seconds, _WINDOW)))
        if not run:
            return False
        steps = bytes(run[0])
        self.machine.feed(steps)
        del interface.buffer[: len(steps)]
        self._after_step(steps, len(steps), b"")
        return True

    def _after_step(self, data: bytes, taken: int, reply: bytes) -> None:
        moved = self.mechanism.book()
        if self._transcript:
            self._transcribe(self._transcript, data[:taken], moved, bool(reply))
        if reply and (when := self.mechanism.reply_time(reply)) is not None:
            self._answer(reply, when)

    def _answer(self, reply: bytes, when: float) -> None:
        self.mechanism.ready = max(self.mechanism.ready, self.interface.answer(reply, max(when, self.timeline.now)))

    # The transcript

    def note(self, kind: str, text: bytes | str) -> None:
        if self._transcript:
            self._transcript.note(self.timeline.now, kind, text)
            if kind == "error":
                self._errors_noted += 1

    def _transcribe(self, transcript: Transcript, data: bytes, moved: bool, answered: bool) -> None:
        errors = self.errors[self._errors_noted :]
        if whole := transcript.gather(data, moved or answered or bool(errors)):
            pen = self.machine.recorder
            state = f" -> {pen.x},{pen.y} pen {pen.pen} {'down' if pen.down else 'up'}" if moved else ""
            transcript.note(self.timeline.now, "data", self.interface.describe(whole), state)
        for error in errors:
            self.note("error", f"{error.source} {error.code}: {error.message}")
