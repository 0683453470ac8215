"""A whole plotter at the end of a cable: wire, interface and machine on one timeline."""

import itertools
import math
import os
import weakref
from collections.abc import Callable
from functools import partial
from typing import Any
from urllib.parse import quote

import serial

from firmware_sim.core.ledger import Ledger
from firmware_sim.core.profile import Profile, load_profile
from firmware_sim.core.status import Status
from firmware_sim.core.trace import Trace
from firmware_sim.line.diagnosis import status_of
from firmware_sim.line.event_loop import NEVER, EventLoop, Switches
from firmware_sim.line.faults import TIMED, Episode, Faults, episodes
from firmware_sim.line.interface import Converter
from firmware_sim.line.transcript import Transcript

LIVING: "weakref.WeakValueDictionary[str, Emulator]" = weakref.WeakValueDictionary()  # by the id in the URL

_ids = itertools.count(1)


class Emulator:
    """An emulated plotter with its serial line. It outlives the ports that `open` gives.

    The machine is set to whatever baud rate and framing the host uses, unless `baud` or `framing` pins them.
    `pass_through` sets the rear switch of an HP plotter to Y: it ignores data until ESC.( turns it on.
    `transcript` is called with each line of a decoded log. With a seed for `sibling`, every figure that the
    profile only assumes is drawn from its plausible range. With an `adapter`, the plotter is on HP-IB behind it.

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
        sibling: int | None = None,
        adapter: Converter | None = None,
    ) -> None:
        self.profile = load_profile(device, paper)
        if sibling is not None:
            self.profile = self.profile.sibling(sibling)
        log = Transcript(transcript) if transcript else None
        self.core = EventLoop(self.profile, Switches(baud, framing, pass_through, adapter), log)  # for front ends
        self.core.mechanism.on_halt = self._call_operator
        self._suffered: set[str] = set()  # every timed fault that has begun
        self._active: dict[str, object] = {}  # each timed fault in force, with a token of that episode
        self._id = str(next(_ids))
        LIVING[self._id] = self
        self.inject(faults or Faults())

    @property
    def now(self) -> float:
        """Modelled seconds since the emulator was made."""
        return self.core.timeline.now

    @property
    def url(self) -> str:
        """A URL by which `serial.serial_for_url` reaches this very emulator, within this process."""
        return f"sim://{quote(self.profile.name)}?id={self._id}"

    @property
    def bytes_lost(self) -> int:
        """How many bytes found the input buffer full."""
        return self.core.interface.lost

    @property
    def active_faults(self) -> frozenset[str]:
        """The timed faults that are in force."""
        return frozenset(self._active)

    def open(self, **settings: Any) -> serial.Serial:
        """A pyserial port, by default set as the machine is. `settings` are those of `serial.Serial`."""
        return serial.serial_for_url(self.url, **self.core.wire.machine.settings() | settings)

    def advance(self, seconds: float) -> None:
        """Let time pass."""
        if not 0 <= seconds < NEVER:
            raise ValueError(f"cannot wait for {seconds} seconds")
        self.core.run(self.now + seconds)

    def drain(self) -> None:
        """Let time pass until all that was sent has been drawn, or nothing more can happen."""
        core, mechanism = self.core, self.core.mechanism
        core.run(
            math.inf,
            lambda: not (core.wire.outgoing or core.interface.buffer or core.interface.backlog or mechanism.owes),
        )
        core.run(max(self.now, mechanism.keeper.end, mechanism.ready if mechanism.ready < math.inf else 0.0))

    def trace(self) -> Trace:
        """Return what has landed on the sheet by now. Its time starts with the first byte."""
        return self.core.mechanism.trace()

    def ledger(self) -> Ledger:
        return Ledger.of(self.trace())

    def status(self) -> Status:
        """Return how the machine stands now, and what may have spoilt its drawing."""
        return status_of(self.core, self.active_faults, frozenset(self._suffered))

    def reload_sheet(self) -> None:
        """Do as the operator does: set the sheet against its guides, or load a new one if the machine waits for it.

        On a machine with no origin of its own, the pen is wound back to where it started.
        """
        self.core.note("fault", "the operator reloads the sheet")
        self._active.pop("lever", None)
        self.core.mechanism.reload()
        self._apply_faults()

    def _call_operator(self) -> None:
        mechanism, delay = self.core.mechanism, self.core.wire.faults.operator

        def attend() -> None:
            if mechanism.machine.halt:
                self.reload_sheet()

        if delay is not None:
            self.core.timeline.at(max(self.now, mechanism.keeper.end) + delay, attend)

    def press_enter(self, point: tuple[int, int] | None = None) -> None:
        """Answer HP-GL's DP as an operator would: steer the pen to `point`, if given, and press ENTER."""
        press = getattr(self.core.machine, "press_enter", None)
        if press is None:
            raise ValueError(f"{self.profile.name} cannot digitise")
        self.core.mechanism.by_hand(partial(press, point))

    # Faults

    def inject(self, faults: Faults) -> None:
        """Replace the faults. Their times and byte counts start now; an episode that has begun runs on."""
        self.core.wire.inject(faults)
        self.core.wire.connect(self.core.wire.connected)
        if self.core.machine.halt:
            self._call_operator()
        self._injection = injection = object()

        def begin(episode: Episode) -> None:
            if self._injection is injection:
                self.start_fault(episode.name, episode.seconds)

        def schedule(episode: Episode) -> None:
            self.core.timeline.at(self.now + episode.start, partial(begin, episode))

        for episode in episodes(faults):
            if episode.in_bytes:
                self.at_byte(self.core.wire.sent + int(episode.start), partial(begin, episode))
            elif episode.start:
                self.core.once_begun(partial(schedule, episode))
            else:
                begin(episode)

    def at_byte(self, count: int, action: Callable[[], object]) -> None:
        """Call `action` once `count` bytes in all, escapes included, have crossed the wire."""
        if count <= self.core.wire.sent:
            action()
        else:
            self.core.wire.marks.at(count, action)

    def start_fault(self, name: str, seconds: float | None = None) -> None:
        """Begin view, lever, unplug, unplug_usb or power_cycle, for `seconds` or until `end_fault`.

        A power cycle with no `seconds` is over at once.
        """
        if name not in TIMED:
            raise ValueError(f"unknown fault {name!r}; use {', '.join(TIMED)}")
        if name == "reload":
            self.reload_sheet()
            return
        self.core.note("fault", f"{name} begins")
        self._suffered.add(name)
        self._active[name] = episode = object()
        if name == "power_cycle":
            self.core.cut_power()
        if name == "unplug_usb":
            self.core.wire.discard()
        self._apply_faults()

        def end() -> None:
            if self._active.get(name) is episode:
                self.end_fault(name)

        if seconds:
            self.core.timeline.at(self.now + seconds, end)
        elif seconds is not None or name == "power_cycle":
            end()

    def end_fault(self, name: str) -> None:
        """Release VIEW, lower the lever, plug the cable in again or switch the machine on."""
        if self._active.pop(name, None):
            self.core.note("fault", f"{name} ends")
            self._apply_faults()

    def _apply_faults(self) -> None:
        self.core.mechanism.set_view("view" in self._active)
        self.core.mechanism.set_lever("lever" in self._active)
        self.core.interface.suffer(self.active_faults)
