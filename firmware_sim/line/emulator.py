"""A whole plotter at the end of a cable: wire, interface and machine on one timeline."""

import itertools
import math
import os
import weakref
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any
from urllib.parse import quote

from firmware_sim.line.families import make_interface
from firmware_sim.line.faults import TIMED, Episode, Faults, episodes
from firmware_sim.line.interface import FRAMING, Wiring
from firmware_sim.line.timekeeper import Timekeeper
from firmware_sim.line.timeline import Timeline
from firmware_sim.line.transcript import Transcript
from firmware_sim.line.uart import Format
from firmware_sim.line.wire import Wire
from firmware_sim.machine import make_machine
from firmware_sim.profile import Profile, ProfileError, load_profile
from firmware_sim.trace import Trace

if TYPE_CHECKING:
    from firmware_sim.ledger import Ledger
    from firmware_sim.line.protocol_sim import Serial

LIVING: "weakref.WeakValueDictionary[str, Emulator]" = weakref.WeakValueDictionary()  # by the id in the URL

_WINDOW = 256  # bytes offered to the machine, or taken off the wire, at once
_NEVER = 1e15  # seconds
_PANEL_BITS = {"view": 16, "lever": 32}
_PARTING = {"unplug", "unplug_usb", "power_cycle"}
_ids = itertools.count(1)


class Emulator:
    """An emulated plotter with its serial line. It outlives the ports that `open` gives.

    The machine is set to whatever baud rate and framing the host uses, unless `baud` or `framing` pins them.
    `pass_through` sets the rear switch of an HP plotter to Y: it ignores data until ESC.( turns it on.
    `transcript` is called with each line of a decoded log.

    Time passes only when a port waits, or through `advance` and `drain`. Use it from one thread at a time.
    """

    def __init__(
        self,
        device: "str | os.PathLike[str] | Profile" = "hp7475a",
        paper: str | None = None,
        *,
        baud: int | None = None,
        framing: str | None = None,
        faults: Faults | None = None,
        pass_through: bool = False,
        transcript: Callable[[str], object] | None = None,
    ) -> None:
        self.profile = profile = load_profile(device, paper)
        if profile.line is None:
            raise ProfileError(f"{profile.name} has no serial line")
        self._timeline = Timeline()
        start = Format(profile.line.baud if baud is None else baud, framing or profile.line.framing)
        self.wire = Wire(self._timeline, start, baud, framing)
        self._machine = make_machine(profile)
        self._recorder = self._machine.recorder
        self._transcript = Transcript(transcript) if transcript else None
        self._errors_noted = self._lost_earlier = 0
        wiring = Wiring(
            profile, profile.line, self._timeline, self.wire, self._machine.discard_partial, self._report,
            self._note,
        )  # fmt: skip
        self._new_interface = partial(make_interface, wiring, pass_through)
        self._interface = self._new_interface()
        self._ready = 0.0  # when the machine will take its next instruction
        self._keeper = Timekeeper(self._recorder)
        self._begun = False  # whether any byte has been sent
        self._active: dict[str, object] = {}  # each timed fault in force, with a token of that episode
        self._on_first_byte: list[Callable[[], None]] = []
        self._id = str(next(_ids))
        LIVING[self._id] = self
        self.inject(faults or Faults())

    @property
    def now(self) -> float:
        """Modelled seconds since the emulator was made."""
        return self._timeline.now

    @property
    def url(self) -> str:
        """A URL by which `serial.serial_for_url` reaches this very emulator, within this process."""
        return f"sim://{quote(self.profile.name)}?id={self._id}"

    @property
    def bytes_lost(self) -> int:
        """How many bytes found the input buffer full."""
        return self._lost_earlier + self._interface.lost

    @property
    def active_faults(self) -> frozenset[str]:
        """The timed faults that are in force."""
        return frozenset(self._active)

    def open(self, **settings: Any) -> "Serial":
        """A pyserial port, by default set as the machine is. `settings` are those of `serial.Serial`."""
        from firmware_sim.line.protocol_sim import Serial, settings_of

        return Serial(self.url, **settings_of(self.wire.machine) | settings)

    def advance(self, seconds: float) -> None:
        """Let time pass."""
        if not 0 <= seconds < _NEVER:
            raise ValueError(f"cannot wait for {seconds} seconds")
        self.run(self.now + seconds)

    def drain(self) -> None:
        """Let time pass until all that was sent has been drawn, or nothing more can happen."""
        self.run(math.inf, lambda: not self.wire.outgoing and not self._interface.buffer)
        self.run(max(self.now, self._ready))

    def trace(self) -> Trace:
        """What has been drawn by now. Its time starts with the first byte."""
        return self._keeper.trace(self.now)

    def ledger(self) -> "Ledger":
        from firmware_sim.ledger import Ledger

        return Ledger.of(self.trace())

    # Faults

    def inject(self, faults: Faults) -> None:
        """Replace the faults. Their times and byte counts start now; an episode that has begun runs on."""
        self.wire.inject(faults)
        self.wire.connect(self.wire.connected)
        self._injection = injection = object()

        def begin(episode: Episode) -> None:
            if self._injection is injection:
                self.start_fault(episode.name, episode.seconds)

        def schedule(episode: Episode) -> None:
            self._timeline.at(self.now + episode.start, partial(begin, episode))

        for episode in episodes(faults):
            if episode.in_bytes:
                self.at_byte(self.wire.sent + int(episode.start), partial(begin, episode))
            elif not self._begun and episode.start:
                self._on_first_byte.append(partial(schedule, episode))
            elif episode.start:
                schedule(episode)
            else:
                begin(episode)

    def at_byte(self, count: int, action: Callable[[], object]) -> None:
        """Call `action` once `count` bytes in all, escapes included, have crossed the wire."""
        if count <= self.wire.sent:
            action()
        else:
            self.wire.marks.at(count, action)

    def start_fault(self, name: str, seconds: float | None = None) -> None:
        """Begin view, lever, unplug, unplug_usb or power_cycle, for `seconds` or until `end_fault`.

        A power cycle with no `seconds` is over at once.
        """
        if name not in TIMED:
            raise ValueError(f"unknown fault {name!r}; use {', '.join(TIMED)}")
        self._note("fault", f"{name} begins")
        self._active[name] = episode = object()
        if name == "power_cycle":
            self._cut_power()
        if name == "unplug_usb":
            self.wire.discard()
        self._apply_faults()

        def end() -> None:
            if self._active.get(name) is episode:
                self.end_fault(name)

        if seconds:
            self._timeline.at(self.now + seconds, end)
        elif seconds is not None or name == "power_cycle":
            end()

    def end_fault(self, name: str) -> None:
        """Release VIEW, lower the lever, plug the cable in again or switch the machine on."""
        if self._active.pop(name, None):
            self._note("fault", f"{name} ends")
            self._apply_faults()

    def _apply_faults(self) -> None:
        self._interface.panel = sum(_PANEL_BITS.get(name, 0) for name in self._active)
        self.wire.connect(not _PARTING & self._active.keys())

    def _cut_power(self) -> None:
        self._lost_earlier = self.bytes_lost
        self._interface = self._new_interface()
        self._keeper.interrupt(self.now)
        self._machine.power_cycle()
        self._keeper.book(self.now)
        self._ready = self._keeper.end

    # The passing of time, for front ends

    def next_event(self) -> float:
        """When the wire or the machine next does something, short of a timed fault; infinity if never."""
        interface = self._interface
        working = interface.buffer and not interface.panel and not interface.stalled
        return min(
            self.wire.due, max(self.now, self._ready) if working or self._ready > self.now else math.inf
        )

    def run(self, until: float, done: Callable[[], object] | None = None) -> bool:
        """Go on until that time, or until `done()` is true, which is then the result.

        With no end in time, it returns as soon as nothing more can happen.
        """
        timeline, wire = self._timeline, self.wire
        last = min(until, _NEVER)
        if not self._begun and wire.outgoing:
            self._begin()
        while done is None or not done():
            interface = self._interface
            horizon = last if last < timeline.next else timeline.next
            ready = self._ready if self._ready > timeline.now else timeline.now
            if interface.panel or interface.stalled:
                ready = math.inf
            if interface.buffer and ready <= horizon and ready <= wire.due:
                timeline.now = ready
                self._take_from_buffer()
            elif wire.due <= horizon:
                self._deliver(ready, horizon)
                while wire.marks.next <= wire.sent:
                    wire.marks.fire()
            elif timeline.next <= last:
                timeline.now = max(timeline.now, timeline.next)
                timeline.fire()
            else:
                if timeline.now < until < _NEVER:
                    timeline.now = until
                return False
        return True

    def _begin(self) -> None:
        self._begun, self._keeper.end = True, max(self.now, self._keeper.end)
        for action in self._on_first_byte:
            action()

    def _deliver(self, ready: float, horizon: float) -> None:
        """Bring bytes off the wire: one run of plain ones, or one that needs attention."""
        wire, interface, timeline = self.wire, self._interface, self._timeline
        starved = ready <= wire.due
        count = wire.sound_run(horizon if starved or horizon < ready else ready)
        if count and not wire.connected:
            timeline.now = wire.cross(count)
            return
        data = wire.peek(min(count, _WINDOW))
        count = interface.plain(data) if count else 0
        if not count:
            self._deliver_one()
        elif starved and not interface.holding:
            # An idle machine takes each byte as it lands, so only the arrival of the last one matters.
            taken, reply = self._machine.step(data[:count])
            timeline.now = wire.cross(taken)
            self._after_step(data, taken, reply)
        else:
            count = min(count, interface.headroom())
            timeline.now = wire.cross(count)
            interface.store(data[:count])

    def _deliver_one(self) -> None:
        byte, spoilt = self.wire.hear()
        self._timeline.now = self.wire.cross(1)
        if byte is not None and self.wire.connected:
            if spoilt:
                self._interface.fail(FRAMING)
            self._interface.receive(byte)

    def _take_from_buffer(self) -> None:
        interface = self._interface
        data = bytes(interface.buffer[:_WINDOW])
        taken, reply = self._machine.step(data)
        del interface.buffer[:taken]
        self._after_step(data, taken, reply)
        if interface.owes:
            interface.signal()

    def _after_step(self, data: bytes, taken: int, reply: bytes) -> None:
        now = self._timeline.now
        moved = self._keeper.book(now)
        self._ready = self._keeper.end if moved else now
        if self._transcript:
            self._transcribe(self._transcript, data[:taken], moved, bool(reply))
        if reply:
            self._ready = self._interface.answer(reply, self._ready)

    # Errors and the transcript

    def _report(self, source: str, code: int, message: str) -> None:
        self._recorder.error(source, code, message)
        self._note_errors()

    def _note(self, kind: str, text: bytes | str) -> None:
        if self._transcript:
            self._transcript.note(self.now, kind, text)

    def _note_errors(self) -> None:
        for error in self._recorder.errors[self._errors_noted :]:
            self._note("error", f"{error.source} {error.code}: {error.message}")
        self._errors_noted = len(self._recorder.errors)

    def _transcribe(self, transcript: Transcript, data: bytes, moved: bool, answered: bool) -> None:
        recorder = self._recorder
        if whole := transcript.gather(data, moved or answered or len(recorder.errors) > self._errors_noted):
            state = f" -> {recorder.x},{recorder.y} pen {recorder.pen} {'down' if recorder.down else 'up'}"
            transcript.note(self.now, "data", self._interface.describe(whole), state if moved else "")
        self._note_errors()
