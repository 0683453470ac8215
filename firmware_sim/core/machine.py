"""What every machine is: a state machine with no I/O and no clock, which takes bytes and moves a pen.

A machine sees only what comes out of the input buffer. The buffer itself, the wire and the handshakes belong
to `firmware_sim.line`, which owns the clock: it calls `step`, sees from the recorder how long the moves took,
and lets that much time pass before it calls again. `run` is the batch mode, with a perfect line.
"""

import math
import os
import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from firmware_sim.core.pacing import paced
from firmware_sim.core.plausible import Range
from firmware_sim.core.profile import Profile, find_family, load_profile
from firmware_sim.core.recorder import Recorder
from firmware_sim.core.trace import Trace


class Machine(ABC):
    """Any split of the same bytes, through any mix of `step` and `feed`, gives the same ink and errors."""

    halt = ""  # "paper" or "operator" after a step from which it cannot go on until `reload`
    reply_waits = True  # whether the last reply, if the parser runs ahead, must wait for the pen
    marked = False  # whether it knows of ink on the sheet

    def __init__(self, profile: Profile, recorder: Recorder) -> None:
        self.profile = profile
        self.recorder = recorder

    @property
    def sorts(self) -> bool:
        """False while a job has turned off the pen sorting of a model that has it."""
        return True

    @property
    def sorted_until(self) -> float:
        """The offset at which a job first turned pen sorting off."""
        return math.inf

    @abstractmethod
    def step(self, data: bytes) -> tuple[int, bytes]:
        """Take bytes from the front of `data`, up to and including the first that moves or answers.

        Returns how many were taken (at least one) and the reply, without any terminator that the line adds.
        """

    @abstractmethod
    def discard_partial(self) -> None:
        """Forget a half-received instruction."""

    @abstractmethod
    def power_cycle(self) -> None:
        """Return to the state at power-on. The paper and its ink stay."""

    def feed(self, data: bytes) -> None:
        """Take all of `data`, as from a file; replies go nowhere. Families override this to be fast."""
        taken = 0
        while taken < len(data):
            taken += self.step(data[taken : taken + 256])[0]

    def finish(self) -> None:  # noqa: B027
        """The file has ended: act on, or complain of, whatever is incomplete."""

    # The rest happens only on a live line.

    @property
    def in_mid_instruction(self) -> bool:
        """Whether it has taken part of an instruction, or of a label, and waits for the rest."""
        return False

    def revised(self, reply: bytes) -> bytes:
        """Return a reply that has waited for the pen, as it stands now that the pen has stopped."""
        return reply

    def lose_moves(self) -> None:  # noqa: B027
        """The last moves have been taken off the recorder, since the pen never made them."""

    def rest_pen(self) -> None:  # noqa: B027
        """The pen has been idle for as long as the profile allows."""

    def raise_lever(self) -> None:
        """A moving sheet has been freed, and the pen has stopped."""
        self.recorder.lift()

    def lower_lever(self) -> None:  # noqa: B027
        """A moving sheet is gripped again."""

    def reload(self) -> None:
        """The operator has set the sheet in its place. On a machine with no origin of its own, the pen is too."""
        self.recorder.lift()
        self.recorder.move(*self.recorder.home)
        self.power_cycle()

    def join_bus(self) -> None:
        """From now on it is on HP-IB, and not on a serial line."""
        raise ValueError(f"{self.profile.name} has no HP-IB")

    def serial_poll(self) -> int:
        """Return the status byte, on HP-IB."""
        return 0


class Queries(NamedTuple):
    """How a test asks a real machine about itself. Each reply ends with CR."""

    position: bytes  # answered with `x,y,pen` once all that came before it is drawn
    errors: Mapping[str, bytes]  # by the source of the error; each is answered with a number, 0 for none


class Stride(NamedTuple):
    """Bytes that each make one move of a known length, so that the line can hand over a run of them at once."""

    codes: re.Pattern[bytes]
    seconds: float  # the most that one takes


@dataclass(frozen=True)
class Family:
    """All that the rest of the package knows of a family. `firmware_sim.<family>` declares one as `FAMILY`."""

    settings: type  # the dataclass that describes the profile's `[<family>]` table
    machine: Callable[[Profile], Machine]
    # Makes the family's `line.interface.Interface` from a `Wiring`. With None, the machine stands behind a bridge
    # that has the usual device-control escapes and ends each reply with CR.
    interface: Callable[[Any], Any] | None = None
    queries: Callable[[Profile], Queries | None] = lambda _: None  # None: this model cannot be asked
    stride: Callable[[Profile], Stride | None] = lambda _: None
    # The ranges, by dotted key, of traits outside its own table in which siblings of its models may differ.
    unknowns: Mapping[str, Range] = field(default_factory=dict)


def family_of(profile: Profile) -> Family:
    family: Family = find_family(profile)
    return family


def make_machine(profile: Profile) -> Machine:
    return family_of(profile).machine(profile)


def run(data: bytes, device: "str | os.PathLike[str] | Profile" = "hp7475a", paper: str | None = None) -> Trace:
    """Run a whole job through a machine, at the profile's baud rate with a perfect, free handshake."""
    machine = make_machine(load_profile(device, paper))
    machine.feed(data)
    machine.finish()
    return paced(machine.recorder.trace(), machine.sorted_until)
