"""The sums behind NUMBER, SCALE and AXIS."""

import math
from decimal import ROUND_HALF_UP, Context, Decimal

from plotterlab.chart.numbers import exponent, round_up

_MOST_DECIMALS = 9
_WIDE = Context(prec=400)  # holds any float in fixed notation


def number_text(value: float, ndec: int) -> str:
    """`ndec` decimals; 0 for an integer and a point; -1 for an integer; -2 for tens, and so on."""
    ndec = max(-_MOST_DECIMALS, min(ndec, _MOST_DECIMALS))
    shifted = Decimal(repr(float(value))).scaleb(min(ndec + 1, 0))
    rounded = shifted.quantize(Decimal(1).scaleb(-max(ndec, 0)), ROUND_HALF_UP, _WIDE)
    return f"{rounded:zf}" + "." * (ndec == 0)


def scaling(low: float, high: float, length: float) -> tuple[float, float]:
    """FIRSTV and DELTAV of a rising axis. FIRSTV is a multiple of DELTAV, unless the data would not fit."""
    delta = round_up((high - low) / length or abs(low) / length or 1.0, (1, 2, 4, 5, 8))
    decade = 10.0 ** exponent(delta)
    starts = (tidy(math.floor(low / step + 1e-9) * step) for step in (delta, decade, decade / 10))
    return next((first for first in starts if first + (length + 1e-9) * delta >= high), low), delta


def axis_power(delta: float) -> int:
    """The power of ten that brings DELTAV into the range from 0.01 to under 100."""
    power = exponent(delta)
    return power - max(-2, min(power, 1))


def tidy(value: float) -> float:
    """Without the last bits of binary rounding: 0.3 for 3 × 0.1."""
    return float(f"{value:.15g}")
