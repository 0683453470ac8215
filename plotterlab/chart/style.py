"""Style: every choice that a user can make about a map's look. Free of numpy, so that --help can read it."""

import math
import re
from dataclasses import dataclass
from numbers import Real
from typing import Literal, get_args

from plotterlab.errors import InputError

Graticule = Literal["ticks", "lines", "crosses", "none"]
Orientation = Literal["auto", "landscape", "portrait"]
Numbers = Literal["auto", "plain", "scaled"]
ExtremaRule = Literal["chief", "murray"]
Aspect = Literal["fill", "equal"] | float

CHOICES = {
    "grid": get_args(Graticule),
    "orientation": get_args(Orientation),
    "numbers": get_args(Numbers),
    "extrema_rule": get_args(ExtremaRule),
}


@dataclass(frozen=True, kw_only=True)
class Style:
    title: str = ""
    bare: bool = False  # the contours alone: solid, unbroken and with one pen
    labels: bool = True
    index: int | None = None  # every nth contour is an index contour; 0 for none, None for round values
    dashes: bool = True  # below zero, if there are also levels above it
    hollows: bool = False  # downhill ticks on closed depressions
    extrema: bool = True
    extrema_rule: ExtremaRule = "chief"  # "murray" marks every node that tops its eight neighbours
    points: bool = True  # the positions of scattered data
    boundary: bool = True  # the hull of scattered data, or the edge of a grid's holes
    grid: Graticule = "ticks"
    scale_bar: bool = True
    scale: float | None = None  # 25000 for 1:25000; None fills the sheet
    aspect: Aspect | None = None  # a unit of y is drawn so many times as long as one of x; None suits the data
    flip_x: bool = False  # x runs the other way than it would
    flip_y: bool = False
    margin: float | None = None  # mm from the edge of the sheet
    orientation: Orientation = "auto"
    numbers: Numbers = "auto"  # "scaled": heights share one power of ten
    pens: tuple[int, ...] | None = None  # for contours, index contours and lettering

    def __post_init__(self) -> None:
        for name, choices in CHOICES.items():
            if getattr(self, name) not in choices:
                raise InputError(f"{name} must be one of {', '.join(choices)}, not {getattr(self, name)!r}")
        if self.scale is not None and not 0 < self.scale < math.inf:
            raise InputError("the scale must be above zero, such as 25000 for 1:25000")
        if self.aspect not in (None, "fill", "equal") and not (
            isinstance(self.aspect, Real) and 0 < self.aspect < math.inf
        ):
            raise InputError(f"the aspect must be fill, equal or a number above zero, not {self.aspect!r}")
        if self.margin is not None and not 0 <= self.margin < math.inf:
            raise InputError("the margin must be zero or more")
        if self.index is not None and self.index < 0:
            raise InputError("index must be zero or more")
        if self.pens is not None and not (1 <= len(self.pens) <= 3 and min(self.pens) >= 1):
            raise InputError("give one to three pens, numbered from 1: contours, index contours, lettering")


def parse_scale(text: str) -> float:
    """Return 25000 from `1:25000`, `1:25,000` or `25000`; 0.5 from `2:1`."""
    paper, _, ground = re.sub(r"[\s_]|,(?=\d{3}(?!\d))", "", text).rpartition(":")
    try:
        scale = float(ground) / float(paper or 1)
    except (ValueError, ZeroDivisionError):
        scale = math.nan
    if not 0 < scale < math.inf:
        raise InputError(f"{text!r} is not a scale; write it as 1:25000")
    return scale
