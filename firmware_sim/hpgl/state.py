"""All that an instruction leaves behind for later ones."""

from dataclasses import dataclass
from typing import Any

from firmware_sim.hpgl.settings import Corners

Point = tuple[float, float]
Vertex = tuple[float, float, bool]  # the flag says that the pen was down on the way there
Given = tuple[str, tuple[float, ...]]  # an instruction as it was given: its mnemonic and its parameters
ByPen = tuple[tuple[int, float], ...]  # pens and their values; pen 0 stands for all that are not named
ETX = 3
_PEN_SORTING = 16  # a bit of AP

# The bits of OS.
PEN_DOWN, P1_P2_CHANGED, POINT_WAITING, INITIALIZED, READY, ERROR = 1, 2, 4, 8, 16, 32

KEPT_BY_IN = ("paper", "paper_code", "pen", "polygon_points")
KEPT_BY_DF = (*KEPT_BY_IN, "p1_p2", "p1_p2_given", "plot_size", "rotation", "down", "x", "y", "user", "error", "status")


@dataclass(slots=True)
class State:
    """Every value is immutable, so a shallow copy is a snapshot. The defaults are those that IN sets.

    Positions are in plotter units, along the axes that RO has chosen. `restore` must know every field.
    """

    paper: str  # PS
    paper_code: int | None = None  # PS, where it names a paper
    plot_size: tuple[int, int] | None = None  # PS, where it gives a length and a width
    p1_p2: Corners = (0, 0, 1, 1)  # IP; IN sets the paper's own
    p1_p2_given: tuple[tuple[int, Given], ...] = ()  # the IP or IR that P1 and P2 rest on, each with its rotation
    rotation: int = 0  # RO
    pen: int = 0  # SP
    down: bool = False  # PD, PU
    x: float = 0.0  # the commanded position, which may lie outside the window
    y: float = 0.0
    user: Point = (0.0, 0.0)  # the position in the job's units, after the last pair in single arithmetic
    overflowed: bool = False  # a relative or scaled move has left the range of coordinates
    error: int = 0  # what OE would say
    status: int = INITIALIZED  # the bits of OS that are not read off something else
    relative: bool = False  # PR, PA
    scale: tuple[float, ...] | None = None  # SC: x min, x max, y min, y max, and perhaps a type and a place
    window: Corners | None = None  # IW, corners in order
    user_window: tuple[float, ...] | None = None  # IW as given in user units, while it follows P1 and P2
    window_turned: bool = False  # RO has cut the window to the part that both rotations reach
    speeds: ByPen = ()  # VS, in cm/s
    accelerations: ByPen = ()  # AS
    smooth: bool = True  # CV
    line_type: int | None = None  # LT
    pattern_length: float = 4.0  # LT, in percent of the diagonal from P1 to P2
    phase: float = 0.0  # the part of the pattern already drawn
    symbol: int | None = None  # SM
    symbol_set: int = 0  # the character set that was in force at SM
    ticks: Point = (0.5, 0.5)  # TL
    chord_by_deviation: bool = False  # CT
    fill_type: int = 1  # FT
    fill_spacing: float | None = None  # FT, in plotter units; None: 1% of the diagonal
    fill_angle: float = 0.0  # FT
    thickness: float = 0.3  # PT, in mm
    polygon_start: Vertex | None = None  # in polygon mode: the position and the pen's state at PM0
    polygon: tuple[tuple[Vertex, ...], ...] = ()  # the subpolygons that PM2 left in the buffer
    polygon_points: int | None = None  # GM: how many the buffer holds; None: as at power-on
    terminator: int = ETX  # DT
    size: Point = (0.75, 1.5)  # SR, or SI in cm
    size_relative: bool = True
    direction: Point = (1.0, 0.0)  # DR or DI
    direction_relative: bool = True
    vertical: bool = False  # DV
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
    noted: tuple[Given, ...] = ()  # settings that leave the ink of an emulator as it is, such as FS

    @property
    def polygon_mode(self) -> bool:
        return self.polygon_start is not None

    @property
    def sorts(self) -> bool:
        """Whether AP leaves pen sorting on, as it is by default."""
        return all(int(numbers[0]) & _PEN_SORTING for name, numbers in self.noted if name == "AP" and numbers)

    @classmethod
    def default(cls, name: str) -> Any:
        return cls.__dataclass_fields__[name].default


def for_pen(values: ByPen, pen: int) -> float | None:
    """Return a pen's own value, or else the one for all pens, or None if there is neither."""
    known = dict(values)
    return known.get(pen, known.get(0))
