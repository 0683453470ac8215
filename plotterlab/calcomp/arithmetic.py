"""The sums behind NUMBER, SCALE and AXIS."""

import math
from decimal import ROUND_HALF_UP, Context, Decimal

from plotterlab.chart.numbers import exponent

_STEPS = [mantissa * 10**power for power in range(20) for mantissa in (1, 2, 4, 5, 8)]  # DELTAV, in decades
_SLACK = 0.01  # data may overhang an axis by this share of a step
_MOST_DECIMALS = 9
_WIDE = Context(prec=400)  # holds any float in fixed notation


def number_text(value: float, ndec: int) -> str:
    """`ndec` decimals; 0 for an integer and a point; -1 for an integer; -2 for tens, and so on."""
    ndec = max(-_MOST_DECIMALS, min(ndec, _MOST_DECIMALS))
    shifted = Decimal(repr(float(value))).scaleb(min(ndec + 1, 0))
    rounded = shifted.quantize(Decimal(1).scaleb(-max(ndec, 0)), ROUND_HALF_UP, _WIDE)
    return f"{rounded:zf}" + "." * (ndec == 0)


def scaling(low: float, high: float, length: float, reverse: bool) -> tuple[float, float]:
    """Return FIRSTV and DELTAV as Calcomp's SCALE chooses them (its manual of 1980, p. 19).

    DELTAV is the least round step at which the data fit from a round FIRSTV. Whole steps to spare are shared
    between the two ends, but the axis is not extended across zero. A reversed axis starts at the far end.
    """
    wanted = (high - low) / length or 2 * abs(low) / length + 1
    decade = 10.0 ** exponent(wanted)
    steps = (tidy(mantissa * decade) for mantissa in _STEPS if mantissa >= wanted / decade - _SLACK)
    choices = ((math.floor(low / unit + _SLACK) * unit, step) for step in steps for unit in (step, decade))
    first, delta = next((first, step) for first, step in choices if first + (length + _SLACK) * step >= high)
    spare = length - (high - first) / delta
    first -= math.trunc(spare / 2 + 1e-9) * delta
    if low * first <= 0:
        first = 0.0
    return (tidy(first + math.floor(length + 0.5) * delta), -delta) if reverse else (tidy(first), delta)


def axis_power(delta: float) -> int:
    """The power of ten that brings DELTAV into the range from 0.01 to under 100."""
    power = exponent(delta)
    return power - max(-2, min(power, 1))


def tidy(value: float) -> float:
    """Without the last bits of binary rounding: 0.3 for 3 × 0.1."""
    return float(f"{value:.15g}")
