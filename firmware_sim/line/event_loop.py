"""The event loop of an Emulator: bytes off the wire, instructions into the machine, and timers, in order."""

import math
from collections.abc import Callable

from firmware_sim.core.machine import Stride, family_of
from firmware_sim.core.profile import Profile, ProfileError
from firmware_sim.line.cable import Cable
from firmware_sim.line.escapes import EscapeInterface
from firmware_sim.line.interface import FRAMING, Interface, Wiring
from firmware_sim.line.timekeeper import Timekeeper
from firmware_sim.line.timeline import Timeline
from firmware_sim.line.transcript import Transcript
from firmware_sim.line.uart import Format

NEVER = 1e15  # seconds

_WINDOW = 256  # bytes offered to the machine, or taken off the wire, at once


class EventLoop:
    def __init__(
        self,
        profile: Profile,
        baud: int | None,
        framing: str | None,
        pass_through: bool,
        transcript: Transcript | None,
    ) -> None:
        if profile.line is None:
            raise ProfileError(f"{profile.name} has no serial line")
        start = Format(profile.line.baud if baud is None else baud, framing or profile.line.framing)
        self.timeline = Timeline()
        self.wire = Cable(self.timeline, start, baud, framing)
        family = family_of(profile)
        self.machine = family.machine(profile)
        self.keeper = Timekeeper(self.machine.recorder)
        self.errors = self.machine.recorder.errors
        self.ready = 0.0  # when the machine will take its next instruction
        self._wiring = Wiring(
            profile,
            profile.line,
            pass_through,
            self.timeline,
            self.wire,
            self.machine.discard_partial,
            self._report,
            self.note,
        )
        self._transcript = transcript
        self._make_interface: Callable[[Wiring], Interface] = family.interface or EscapeInterface
        self.interface = self._make_interface(self._wiring)
        self._at_first_byte: list[Callable[[], object]] | None = []  # None once that has been
        self._errors_noted = 0
        self._stride = None if transcript else family.stride(profile)

    def once_begun(self, action: Callable[[], object]) -> None:
        """Call `action` when the host first sends anything, or now if it has."""
        if self._at_first_byte is None:
            action()
        else:
            self._at_first_byte.append(action)

    def cut_power(self) -> None:
        lost, self.interface = self.interface.lost, self._make_interface(self._wiring)
        self.interface.lost = lost
        self.keeper.interrupt(self.timeline.now)
        self.by_hand(self.machine.power_cycle)

    def by_hand(self, action: Callable[[], object]) -> None:
        """Something done to the machine that does not come down the line, and may move the pen."""
        action()
        self.keeper.book(self.timeline.now)
        self.ready = self.keeper.end

    @property
    def working(self) -> bool:
        """Whether a byte is on its way, or the machine has one that it is free to take."""
        interface = self.interface
        return self.wire.due < math.inf or bool(interface.buffer and not interface.panel and not interface.stalled)

    def next_event(self) -> float:
        """No later than the wire or the machine next does something; infinity if both are at rest."""
        if self.ready > self.timeline.now:
            return min(self.wire.due, self.ready)
        return self.timeline.now if self.working else math.inf

    def run(self, until: float, done: Callable[[], object] | None = None) -> bool:
        """Go on until that time, or until `done()` is true, which is then the result.

        With no end in time, it returns as soon as nothing more can happen.
        """
        timeline, wire = self.timeline, self.wire
        last = min(until, NEVER)
        if self._at_first_byte is not None and wire.outgoing:
            self._begin(self._at_first_byte)
        while done is None or not done():
            interface = self.interface
            horizon = last if last < timeline.next else timeline.next
            ready = self.ready if self.ready > timeline.now else timeline.now
            if interface.panel or interface.stalled:
                ready = math.inf
            if interface.buffer and ready <= horizon and ready <= wire.due:
                timeline.now = ready
                if not (self._stride and self._take_stride(self._stride, horizon)):
                    self._take_from_buffer()
            elif wire.due <= horizon:
                self._deliver(ready, horizon)
                while wire.marks.next <= wire.sent:
                    wire.marks.fire()
            elif timeline.next <= last:
                timeline.now = max(timeline.now, timeline.next)
                timeline.fire()
            else:
                if timeline.now < until < NEVER:
                    timeline.now = until
                return False
        return True

    def _begin(self, actions: list[Callable[[], object]]) -> None:
        self._at_first_byte, self.keeper.end = None, max(self.timeline.now, self.keeper.end)
        for action in actions:
            action()

    def _deliver(self, ready: float, horizon: float) -> None:
        """Bring bytes off the wire: one run of plain ones, or one that needs attention."""
        wire, interface, timeline = self.wire, self.interface, self.timeline
        starved = ready <= wire.due
        data = wire.sound_run(horizon if starved or horizon < ready else ready, _WINDOW)
        if data and not wire.connected:
            timeline.now = wire.cross(len(data))
            return
        count = interface.plain(data) if data else 0
        if not count:
            self._deliver_one()
        elif starved and not interface.holding:
            # An idle machine takes each byte as it lands, so only the arrival of the last one matters.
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
            if spoilt:
                self.interface.fail(FRAMING)
            self.interface.receive(byte)

    def _take_from_buffer(self) -> None:
        interface = self.interface
        data = bytes(interface.buffer[:_WINDOW])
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
        now = self.timeline.now
        moved = self.keeper.book(now)
        self.ready = self.keeper.end if moved else now
        if self._transcript:
            self._transcribe(self._transcript, data[:taken], moved, bool(reply))
        if reply:
            self.ready = self.interface.answer(reply, self.ready)

    # Errors and the transcript

    def note(self, kind: str, text: bytes | str) -> None:
        if self._transcript:
            self._transcript.note(self.timeline.now, kind, text)

    def _report(self, source: str, code: int, message: str) -> None:
        self.machine.recorder.error(source, code, message)
        self._note_errors()

    def _note_errors(self) -> None:
        for error in self.errors[self._errors_noted :]:
            self.note("error", f"{error.source} {error.code}: {error.message}")
        self._errors_noted = len(self.errors)

    def _transcribe(self, transcript: Transcript, data: bytes, moved: bool, answered: bool) -> None:
        if whole := transcript.gather(data, moved or answered or len(self.errors) > self._errors_noted):
            pen = self.machine.recorder
            state = f" -> {pen.x},{pen.y} pen {pen.pen} {'down' if pen.down else 'up'}" if moved else ""
            transcript.note(self.timeline.now, "data", self.interface.describe(whole), state)
        self._note_errors()
