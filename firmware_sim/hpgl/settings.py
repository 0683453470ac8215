"""The `[hpgl]` table of a profile: how one HP-GL model differs from the next."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import ClassVar, Literal

from firmware_sim.core.plausible import Range, between, one_of, times
from firmware_sim.core.profile import Profile, ProfileError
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
    """Read with `profile.settings("hpgl", Settings)`. docs/hpgl.md says what each trait does."""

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
    accelerations: tuple[float, ...] = ()  # mm/s² for AS1, AS2 and so on; a higher number means the profile's own
    serial_only: str = ""  # the mnemonics that the model lacks on HP-IB
    papers: Mapping[str, Sheet] = field(default_factory=dict)
    p1_p2_inset: int | None = None  # for papers with no table: P1 and P2 lie so far inside the hard clip
    ranges: Mapping[str, tuple[float, float]] = field(default_factory=dict)  # of an instruction's first parameter
    polygon_points: int | None = None  # that the polygon buffer holds at power-on

    # Traits. The first value of each is the default.
    grammar: Literal["forgiving", "strict"] = "forgiving"
    arithmetic: Literal["whole", "single"] = "whole"
    scaling: Literal["decimal", "whole", "typed", "either"] = "decimal"
    p1_p2_outside: Literal["refused", "clamped", "taken"] = "refused"
    rotation_keeps_window: bool = False
    paper_size: Literal["code", "length", "either"] = "code"
    home: Literal["origin", "top_left"] = "origin"
    pen_numbers: Literal["own", "wrapped"] = "own"
    chords: Literal["at_most", "by_direction"] = "at_most"
    line_types: Literal["plain", "reset", "adaptive"] = "plain"
    fills: Literal["plain", "dense"] = "plain"
    polygons: Literal["plain", "restoring"] = "plain"
    lettering: Literal["relative", "absolute"] = "relative"
    reports: Literal["pen", "command"] = "pen"
    stops_at_nr: bool = False
    waits_for_paper: bool = False

    # What a sibling may have, where the profile names no source. None of it changes the ink of plain vectors.
    PLAUSIBLE: ClassVar[dict[str, Range]] = {
        "error_kept": one_of("first", "last"),
        "slow_acceleration": times(0.5, 2),
        "polygon_points": between(100, 1400),
        "grammar": one_of("forgiving", "strict"),
        "arithmetic": one_of("whole", "single"),
        "p1_p2_outside": one_of("refused", "clamped", "taken"),
        "rotation_keeps_window": one_of(False, True),
        "home": one_of("origin", "top_left"),
        "pen_numbers": one_of("own", "wrapped"),
        "chords": one_of("at_most", "by_direction"),
        "line_types": one_of("plain", "reset", "adaptive"),
        "fills": one_of("plain", "dense"),
        "polygons": one_of("plain", "restoring"),
        "reports": one_of("pen", "command"),
        "stops_at_nr": one_of(False, True),
    }

    def __post_init__(self) -> None:
        require_positive(self, "speed_step", "slow_acceleration", "polygon_points")
        require_positive(self, "p1_p2_inset", or_zero=True)
        if min(self.accelerations, default=1) <= 0:
            raise ValueError("accelerations must be above zero")
        for name, (least, most) in self.ranges.items():
            if not re.fullmatch("[A-Z]{2}", name) or least > most:
                raise ValueError(f"ranges.{name} must name an instruction, and give its least and greatest value")
        if not all(re.fullmatch("[A-Z]{2}", name) for name in self.instructions.split()):
            raise ValueError("instructions must be pairs of capitals, split by blanks")
        if not (self.identity + self.options + self.escapes + self.firmware).isascii():
            raise ValueError("identity, options, escapes and firmware must be ASCII")
        if not 16 <= self.coordinate_bits <= 30:
            raise ValueError("coordinate_bits must be from 16 to 30")

    @property
    def typed_scaling(self) -> bool:
        return self.scaling in ("typed", "either")

    def knows(self, mnemonic: str) -> bool:
        return mnemonic in self.instructions.split()

    def sheet(self, paper: str) -> Sheet:
        """Return what is known of a paper. A plotter that measures its sheets treats them all as large."""
        return self.papers.get(paper) or Sheet(large=self.p1_p2_inset is not None)

    def check_papers(self, profile: Profile) -> None:
        for name, sheet in self.papers.items():
            if not {name, sheet.other_size or name} <= profile.papers.keys():
                raise ProfileError(f"{profile.origin}: hpgl.papers.{name} names an unknown paper")
