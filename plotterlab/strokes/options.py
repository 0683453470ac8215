"""The options of the stages that work on strokes. This module imports nothing heavy, so `--help` can use it."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from plotterlab.errors import InputError

PENS_BY = ("layer", "colour", "group")
MAX_BLADE_MM = 10


class Hatching(NamedTuple):
    spacing: float  # mm
    angle: float  # degrees anticlockwise from the x axis


@dataclass(frozen=True)
class Reading:
    """How an SVG file becomes strokes."""

    fill: bool = False  # hatch filled shapes; a spacing or an angle implies it
    fill_spacing: float | None = None
    fill_angle: float | None = None
    pens_by: str | None = None  # one of PENS_BY; by default layers, if there are several
    nearest_pens: bool = False  # give each colour the pen that is most like it
    pen_colours: Sequence[str] = ()  # of the pens in the machine, from pen 1; they imply `nearest_pens`
    layers: Sequence[str] = ()  # draw only these, where they lie in the whole drawing
    skip_layers: Sequence[str] = ()  # read the file as if these were not in it
    keep_hidden: bool = False  # draw lines that later shapes cover
    keep_off_page: bool = False

    def __post_init__(self) -> None:
        if self.fill_spacing is not None and not 0 < self.fill_spacing < math.inf:
            raise InputError("--fill-spacing must be above zero")
        if not math.isfinite(self.fill_angle or 0):
            raise InputError("--fill-angle must be a number of degrees")
        if self.pens_by not in (None, *PENS_BY):
            raise InputError(f"--pens-by must be one of {', '.join(PENS_BY)}")
        if (self.nearest_pens or self.pen_colours) and self.pens_by not in (None, "colour"):
            raise InputError(f"the nearest pens go by colour, so they exclude --pens-by {self.pens_by}")
        for name in ("pen_colours", "layers", "skip_layers"):
            names = getattr(self, name)
            object.__setattr__(self, name, (names,) if isinstance(names, str) else tuple(map(str, names)))

    @property
    def hatching(self) -> Hatching | None:
        if not self.fill and self.fill_spacing is None and self.fill_angle is None:
            return None
        return Hatching(self.fill_spacing or 0.5, 45.0 if self.fill_angle is None else self.fill_angle)


@dataclass(frozen=True)
class Placement:
    """Where a drawing goes on the paper, and which pens draw it. Lengths are in mm."""

    fit: bool = False  # scale it to fill the paper
    clip: bool = False  # cut off what lies beyond the pen's reach
    scale: float | None = None
    rotate: float | None = None  # degrees anticlockwise; with None it is turned only if that helps
    center: bool = False
    offset: tuple[float, float] | None = None  # to the right and up, after all else
    margin: float | None = None  # from the paper's edges
    pens: Collection[int] = ()  # draw only these, where they lie in the whole drawing
    skip_pens: Collection[int] = ()  # place the drawing as if these were not in it
    pen_map: Mapping[int, int] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if self.fit and (self.clip or self.scale is not None):
            raise InputError(f"--fit and --{'clip' if self.clip else 'scale'} exclude each other")
        if self.scale is not None and not 1e-9 < self.scale < 1e9:
            raise InputError("--scale must be a factor above zero")
        if not math.isfinite(self.rotate or 0):
            raise InputError("--rotate must be a number of degrees")
        if self.offset is not None and not (len(self.offset) == 2 and all(abs(each) < 1e9 for each in self.offset)):
            raise InputError("--offset must be two lengths, to the right and up")
        if not 0 <= (self.margin or 0) < math.inf:
            raise InputError("--margin must be a length of zero or more")
        if not all(
            pen in range(1, 256) for pen in (*self.pens, *self.skip_pens, *self.pen_map, *self.pen_map.values())
        ):
            raise InputError("pens are numbered from 1 to 255")

    @property
    def needs_paper(self) -> bool:
        """Whether the options mean nothing without a machine's paper."""
        return self.fit or self.clip or self.margin is not None

    @property
    def changes_ink(self) -> bool:
        """Whether the options ask for more than other pens, so that a job cannot be sent as it stands."""
        moves = self.center or any(each is not None for each in (self.scale, self.rotate, self.offset))
        return bool(self.needs_paper or moves or self.pens or self.skip_pens)


@dataclass(frozen=True)
class Cutting:
    """What a drag knife needs. Lengths are in mm."""

    blade_offset: float | None = None  # from the holder's axis to the tip
    overcut: float = 0.0  # how far a closed cut runs on past its start

    def __post_init__(self) -> None:
        if not 0 <= (self.blade_offset or 0) <= MAX_BLADE_MM:
            raise InputError(f"--blade-offset must be from 0 to {MAX_BLADE_MM} mm")
        if not 0 <= self.overcut < math.inf:
            raise InputError("--overcut must be a length of zero or more")

    @property
    def wanted(self) -> bool:
        return bool(self.blade_offset or self.overcut)

    @property
    def clearance(self) -> float:
        """How far the carriage may go beyond the drawing, with a little for the optimiser's error."""
        return self.blade_offset + 0.1 if self.blade_offset else 0.0
