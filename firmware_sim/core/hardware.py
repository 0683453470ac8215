"""The tables of a profile that describe its serial line and its mechanics. docs/devices.md explains each key."""

import re
from dataclasses import dataclass, field
from typing import ClassVar, Literal

from firmware_sim.core.plausible import Range, between, one_of, times
from firmware_sim.core.toml_tables import require_positive

Transport = Literal["moving_sheet", "flatbed", "drum"]


@dataclass(frozen=True)
class Escapes:
    """The `[line.escapes]` table: how models differ in their device-control escapes."""

    longest_delay: int = 54612  # the most milliseconds that ESC.M takes
    largest_block: int = 32767  # of ESC.H and ESC.I
    largest_size: int = 32767  # that ESC.@ takes; the buffer itself sets a lower limit without any error
    least_size: int = 0  # ESC.@ makes the buffer no smaller
    status: int = 0  # bits that ESC.O always shows; with any, it also tells whether the sheet is marked
    shows_lever: bool = True  # False: ESC.O shows a freed sheet as a pause
    reset_aborts: bool = False  # ESC.R drops a half-read instruction
    coarse_delays: bool = False  # delays are counted in a 16-bit register, 1.1875 to the millisecond asked for
    bad_byte_wins: bool = False  # error 12 overwrites error 14

    def __post_init__(self) -> None:
        require_positive(self, "longest_delay", "largest_block", "largest_size", "least_size", "status", or_zero=True)


@dataclass(frozen=True)
class Line:
    """The `[line]` table: the serial connection. The first handshake is the default."""

    baud: int
    buffer: int
    handshakes: tuple[str, ...]
    framing: str = "8N1"
    unusable: int = 0  # the last bytes of the buffer, which are offered but overflow
    run_ahead: int = 0  # the moves by which the parser may lead the pen
    abort_discards: bool = True  # ESC.K drops those moves too
    hold_s: float = 0.0  # a rested pen starts only when no move has been added for this long, and sorts the moves
    replies_collide: bool = False  # a reply that is ready while another is going out is lost
    compose_s: float = 0.0  # for each character of a reply; an ESC.B meanwhile is spliced into it
    escapes: Escapes = field(default_factory=Escapes)

    PLAUSIBLE: ClassVar[dict[str, Range]] = {"buffer": times(0.5, 2), "unusable": between(0, 4)}

    def __post_init__(self) -> None:
        require_positive(self, "baud", "buffer")
        require_positive(self, "unusable", "run_ahead", "hold_s", "compose_s", or_zero=True)
        if self.unusable >= self.buffer:
            raise ValueError("unusable must be less than the buffer")
        if not self.handshakes:
            raise ValueError("handshakes must name at least one")
        if not re.fullmatch("[78][NEO][12]", self.framing):
            raise ValueError("framing must look like 8N1 or 7E1")

    @property
    def byte_seconds(self) -> float:
        """The time on the wire of one byte, with its start, parity and stop bits."""
        bits, parity, stops = self.framing[0], self.framing[1], self.framing[2]
        return (1 + int(bits) + (parity != "N") + int(stops)) / self.baud


@dataclass(frozen=True)
class Mechanics:
    """The `[mechanics]` table: how the paper and the pen are held."""

    transport: Transport | None = None  # None: as `Profile.transport` infers from the medium
    idle_lift_s: float | None = None  # a pen left on the paper lifts itself after so long
    idle_stores_pen: bool = False  # an idle pen is also put away then, and fetched when it is next needed
    # The rest say what the paper lever does to a moving sheet.
    slip_mm: float = 2.0  # how far the freed sheet slides
    parses_unready: bool = False  # instructions are still obeyed, and their vectors are lost
    keeps_position: bool = True  # the commanded position survives
    refetches_pen: bool = False  # the pen that was put away is taken again

    PLAUSIBLE: ClassVar[dict[str, Range]] = {
        "idle_lift_s": times(0.25, 1.25),
        "slip_mm": times(0.25, 4),
        **dict.fromkeys(("idle_stores_pen", "parses_unready", "keeps_position", "refetches_pen"), one_of(True, False)),
    }

    def __post_init__(self) -> None:
        require_positive(self, "idle_lift_s")
        if not 0 <= self.slip_mm <= 1000:
            raise ValueError("slip_mm must be from 0 to 1000")
