"""All that an instruction leaves behind for later ones."""

from dataclasses import dataclass
from typing import Any

from firmware_sim.hpgl.settings import Corners

Point = tuple[float, float]
ETX = 3

# What DF leaves alone.
KEPT_BY_DF = ("p1_p2", "paper", "rotation", "pen", "down", "x", "y", "error", "status")


@dataclass(slots=True)
class State:
    """Every value is immutable, so a shallow copy is a snapshot. The defaults are those that IN sets.

    Positions are in plotter units, along the axes that RO has chosen.
    """

    p1_p2: Corners  # IP
    paper: str  # PS
    rotation: int = 0  # RO
    pen: int = 0  # SP
    down: bool = False  # PD, PU
    x: float = 0.0  # the commanded position, which may lie outside the window
    y: float = 0.0
    error: int = 0  # what OE would say
    status: int = 8  # the bits of OS that are not read off something else
    relative: bool = False  # PR, PA
    scale: tuple[float, float, float, float] | None = None  # SC: x min, x max, y min, y max
    window: Corners | None = None  # IW as given, corners in order
    speed: float | None = None  # VS, in cm/s
    pen_speeds: tuple[tuple[int, float], ...] = ()  # VS with a pen number
    line_type: int | None = None  # LT
    pattern_length: float = 4.0  # LT, in percent of the diagonal from P1 to P2
    phase: float = 0.0  # the part of the pattern already drawn
    symbol: int | None = None  # SM
    ticks: Point = (0.5, 0.5)  # TL
    chord_by_deviation: bool = False  # CT
    fill_type: int = 1  # FT
    fill_spacing: float | None = None  # FT, in plotter units; None: 1% of the diagonal
    fill_angle: float = 0.0  # FT
    thickness: float = 0.3  # PT, in mm
    polygon_mode: bool = False  # PM
    terminator: int = ETX  # DT
    size: Point = (0.75, 1.5)  # SR, or SI in cm
    size_relative: bool = True
    direction: Point = (1.0, 0.0)  # DR or DI
    direction_relative: bool = True
    slant: float = 0.0  # SL
    extra_space: Point = (0.0, 0.0)  # ES
    label_origin: int = 1  # LO
    standard_set: int = 0  # CS
    alternate_set: int = 0  # CA
    alternate: bool = False  # SA, SS
    margin: Point | None = None  # the carriage-return point; None: the present position
    stored_label: bytes = b""  # BL
    error_mask: int = 223  # IM
    digitizing: bool = False  # DP, DC

    @classmethod
    def default(cls, name: str) -> Any:
        return cls.__dataclass_fields__[name].default
