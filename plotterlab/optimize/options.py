"""What a user may ask of the optimiser. This module is light, so that commands can import it at once."""

import math
from dataclasses import dataclass
from typing import Literal, get_args

from firmware_sim.core.profile import Profile
from plotterlab.errors import InputError

Quality = Literal["draft", "normal", "fine"]
QUALITIES: tuple[Quality, ...] = get_args(Quality)

ROUNDING = 0.71  # in device units; the nearest lattice point is never further than this

# In widths of the pen:
_DRAFT_ERROR, _FINE_ERROR = 1 / 3, 1 / 15
_LONGEST_RETRACE = {"draft": 20, "normal": 10, "fine": 5}


@dataclass(frozen=True)
class Optimization:
    enabled: bool = True
    tolerance: float | None = None  # the whole error budget in mm; None leaves it to the quality
    drop_duplicates: bool = False  # draw ink that the drawing repeats only once
    quality: Quality = "normal"
    pen_width: float = 0.3  # mm
    retrace: bool = True  # short pieces of ink may be drawn twice, to save a lift
    inner_first: bool = False  # treat the tool as a blade, even if the profile gives it no offset

    def __post_init__(self) -> None:
        if self.drop_duplicates and not self.enabled:
            raise InputError("--drop-duplicates is a part of the optimiser, so it excludes --no-optimize")
        if self.quality not in QUALITIES:
            raise InputError(f"the quality must be one of {', '.join(QUALITIES)}, not {self.quality!r}")
        if not 0 < self.pen_width < math.inf:
            raise InputError("the pen's width must be above zero")

    def budget(self, profile: Profile) -> float:
        """Return how far the ink may lie from the drawing, in mm."""
        usual = profile.tolerance_mm
        if self.tolerance is not None:
            return self.tolerance
        if self.quality == "draft":
            return max(_DRAFT_ERROR * self.pen_width, 1.5 * usual)
        if self.quality == "fine":
            return min(usual, max(min(_FINE_ERROR * self.pen_width, usual / 1.5), 1.1 * least_tolerance(profile)))
        return usual

    def cuts(self, profile: Profile) -> bool:
        """Return whether the job is for a blade."""
        return self.inner_first or profile.blade_offset_mm > 0

    def longest_retrace(self, profile: Profile) -> float:
        """Return the longest piece of ink that may be drawn twice, in mm. On film, a second pass would show."""
        allowed = self.retrace and not (self.cuts(profile) or self.drop_duplicates or profile.medium == "film")
        return allowed * _LONGEST_RETRACE[self.quality] * self.pen_width


def least_tolerance(profile: Profile) -> float:
    """Return the error of merely rounding to the machine's units, in mm. A stepper's stairs take half a step more."""
    return (ROUNDING + (0.5 if profile.motion.metric == "chebyshev" else 0.0)) * profile.unit_mm
