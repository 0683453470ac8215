"""Round values, and numbers as they are lettered."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from firmware_sim.core.arrays import Flags, Floats
from plotterlab.chart.style import Numbers

MINUS = "\N{MINUS SIGN}"
_SUPERSCRIPT = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_LONGEST_PLAIN = 5  # digits in a contour's label
_FEWEST_REGULAR, _MOST_ODD = 4, 2  # levels that keep to an interval, and that do not


def exponent(value: float) -> int:
    """Return the power of ten at or below `abs(value)`; 0 for zero."""
    return math.floor(math.log10(abs(value)) + 1e-12) if value else 0


def round_down(value: float) -> float:
    """Return the greatest of 1, 2, 2.5 and 5 × 10ⁿ that is not above `value`."""
    rounds = (float(f"{mantissa}e{exponent(value)}") for mantissa in (5, 2.5, 2, 1))
    return next(each for each in rounds if each <= value * (1 + 1e-9))


def multiples(step: float, low: float, high: float) -> Floats:
    """Return the multiples of `step` from `low` to `high`."""
    return np.arange(math.ceil(low / step - 1e-6), math.floor(high / step + 1e-6) + 1, dtype=np.float64) * step


def decimals_for(values: ArrayLike, slack: float) -> int:
    """Return the fewest decimals that give every value to within `slack`."""
    numbers = np.ravel(values).tolist()
    most = max(0, 1 - exponent(slack))
    return next((n for n in range(most) if all(abs(round(v, n) - v) <= slack for v in numbers)), most)


def fixed(value: float, decimals: int) -> str:
    """Write a number with a true minus sign, and none on a zero."""
    return f"{value:z.{decimals}f}".replace("-", MINUS)


def times_ten(power: int) -> str:
    return f"×10{str(power).translate(_SUPERSCRIPT)}"


def general(value: float, digits: int = 6) -> str:
    """Write a number that stands alone in a sentence."""
    mantissa, _, power = f"{value:z.{digits}g}".partition("e")
    return mantissa.replace("-", MINUS) + (times_ten(int(power)) if power else "")


def even_interval(levels: Floats) -> float | None:
    """Return the step between the levels, if they have one."""
    steps = np.diff(levels)
    return float(f"{steps.mean():.12g}") if len(steps) and np.ptp(steps) <= 1e-4 * steps.mean() else None


def usual_interval(levels: Floats) -> tuple[float | None, Flags]:
    """Return the step between the levels, and which levels keep to it. A coast or two may lie between the others."""
    if (interval := even_interval(levels)) or len(levels) < _FEWEST_REGULAR:
        return interval, np.full(len(levels), bool(interval))
    steps = np.diff(levels)
    middle = int(np.argsort(steps)[len(steps) // 2])
    counted = (levels - levels[middle]) / steps[middle]
    regular = np.abs(counted - np.rint(counted)) < 1e-4
    odd, skipped = np.count_nonzero(~regular), round(np.ptp(counted[regular])) + 1 - np.count_nonzero(regular)
    if skipped <= odd <= _MOST_ODD and len(levels) - odd >= _FEWEST_REGULAR:
        return float(f"{steps[middle]:.10g}"), regular
    return None, np.zeros(len(levels), np.bool_)


def is_logarithmic(levels: Floats) -> bool:
    """Whether the levels grow by like factors over a power of ten or more, as 1, 2, 5 and 10 do. Zero may lead."""
    levels = np.trim_zeros(levels, "f")
    if len(levels) < 4 or levels[0] <= 0 or levels[-1] < 10 * levels[0]:
        return False
    factors = np.diff(np.log(levels))
    return bool(factors.max() < 2 * factors.min())


def least_step(levels: Floats) -> float:
    """Return how closely the levels lie; for a single one, its own size."""
    return float(np.diff(levels).min()) if len(levels) > 1 else float(np.abs(levels).sum()) or 1.0


def index_levels(levels: Floats, every: int | None) -> Flags:
    """Return which levels are index contours: every nth, counted from zero where zero would be a level.

    Left to choose, it takes the n that gives round values, and leaves few or uneven levels alone.
    """
    interval, regular = usual_interval(levels)
    if every is None and is_logarithmic(levels):
        decades = np.array([math.isclose(level, 10.0 ** exponent(level)) for level in levels])
        return decades & (not decades.all())
    if every is None and interval and len(levels) >= 6:
        every = 4 if round(interval / 10.0 ** exponent(interval), 3) in (2.5, 5) else 5
    if not every:
        return np.zeros(len(levels), np.bool_)
    if not interval:
        return np.arange(len(levels)) % every == 0
    first = levels[regular][0]
    return regular & ((round(first / interval) % every + np.rint((levels - first) / interval)) % every == 0)


@dataclass(frozen=True)
class Notation:
    """How a map writes heights: all as multiples of one power of ten, after Zsombor-Murray."""

    power: int
    decimals: int  # of a contour's label
    spot_decimals: int  # the most that a spot height gets
    significant: bool = False  # the levels span powers of ten, so each number has only the decimals that it needs

    @classmethod
    def of(cls, levels: Floats, numbers: Numbers) -> "Notation":
        """`scaled` is the paper's form: −15 to 753 read −0.15 to 7.53. `auto` scales only long labels."""
        plain, top = cls._at(levels, 0, 0), exponent(np.abs(levels).max(initial=0.0))
        digits = max(top, 0) + 1 + plain.decimals
        if numbers == "scaled":
            return cls._at(levels, top, 2)
        scaled = cls._at(levels, top, 0)
        shorter = digits > _LONGEST_PLAIN and scaled.decimals + 2 < digits
        return scaled if numbers == "auto" and shorter else plain

    @classmethod
    def _at(cls, levels: Floats, power: int, least: int) -> "Notation":
        step = least_step(levels) / 10.0**power
        rough, exact = (decimals_for(levels / 10.0**power, step * slack) for slack in (1e-3, 1e-8))
        decimals = max(least, exact if exact <= rough + 2 else rough)
        return cls(power, decimals, max(decimals, 1 - exponent(step)), is_logarithmic(levels))

    def level(self, value: float) -> str:
        text = fixed(value / 10.0**self.power, self.decimals)
        if self.significant and self.decimals:
            return text.rstrip("0").rstrip(".")
        return text if self.power else text.removesuffix("." + "0" * self.decimals)

    def spot(self, value: float) -> str:
        """Write a spot height to a tenth of the interval or better."""
        scaled = float(value) / 10.0**self.power
        most = max(0, 2 - exponent(scaled)) if self.significant else self.spot_decimals
        scaled = round(scaled, most)
        needed = decimals_for(scaled, 0.1 ** (most + 1))
        return fixed(scaled, max(needed, self.decimals if self.power and not self.significant else 0))
