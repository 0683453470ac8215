"""The `[hpgl]` table of a profile: how one HP-GL model differs from the next."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from firmware_sim.core.toml_tables import require_positive

Corners = tuple[int, int, int, int]  # x1, y1, x2, y2 in plotter units


@dataclass(frozen=True)
class Sheet:
    """One `[hpgl.papers.NAME]` table: what the interpreter knows of a paper, beyond its hard clip."""

    p1_p2: Corners | None = None  # the default scaling points; None: the corners of the hard clip
    rotated_p1_p2: Corners | None = None  # the same under RO90; None: `p1_p2` with x and y swapped
    large: bool = False  # as B and A3: RO90 turns the other way, and SI's default is larger
    other_size: str | None = None  # the paper that PS switches to

    def __post_init__(self) -> None:
        for points in (self.p1_p2, self.rotated_p1_p2):
            if points and (points[0] == points[2] or points[1] == points[3]):
                raise ValueError("p1_p2 must differ in both x and y")


@dataclass(frozen=True)
class Settings:
    """Read with `profile.settings("hpgl", Settings)`."""

    instructions: str  # the mnemonics known, split by blanks; any other is error 1
    identity: str = ""  # the reply to OI
    options: str = "0,1,0,0,1,0,0,0"  # the reply to OO
    answers: bool = True  # False: it never sends a reply of any kind
    escapes: str = ""  # the characters known after `ESC .`
    firmware: str = ""  # ESC.A answers "identity,firmware"
    pool: int = 0  # the bytes that ESC.T shares out, and the reply to ESC.S0
    pool_shares: tuple[int, ...] = ()  # at power-on, in ESC.T's order: ESC.S1, ESC.S2 and so on
    coordinate_bits: int = 16
    decimal_angles: bool = False  # False: sweeps and chord angles are whole degrees
    character_sets: tuple[int, ...] = (0,)
    error_kept: Literal["first", "last"] = "first"  # which one OE reports
    fixed_pen: bool = False  # the tool is always in the holder, and SP does nothing
    feeds: bool = False  # PG, AF and AH load a new sheet
    speed_step: float | None = None  # VS rounds to a multiple of this many mm/s
    speed_by_pen: bool = False  # VS takes a pen number too
    slow_acceleration: float | None = None  # mm/s² once VS has set any speed
    papers: Mapping[str, Sheet] = field(default_factory=dict)

    def __post_init__(self) -> None:
        require_positive(self, "speed_step", "slow_acceleration")
        if not all(re.fullmatch("[A-Z]{2}", name) for name in self.instructions.split()):
            raise ValueError("instructions must be pairs of capitals, split by blanks")
        if not (self.identity + self.options + self.escapes + self.firmware).isascii():
            raise ValueError("identity, options, escapes and firmware must be ASCII")
        if not 16 <= self.coordinate_bits <= 30:
            raise ValueError("coordinate_bits must be from 16 to 30")

    def knows(self, mnemonic: str) -> bool:
        return mnemonic in self.instructions.split()
