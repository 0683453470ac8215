"""Round values along an axis, and how they are written: numbers, degrees and dates."""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from firmware_sim.core.arrays import Floats
from plotterlab.chart.numbers import decimals_for, exponent, fixed, general, multiples
from plotterlab.fields import dates
from plotterlab.fields.about import Kind

_WIDE_ANGLES = (10, 15, 30, 60, 90, 180)  # degrees: each divides the half circle
_CLOCK_STEPS = (1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200)  # seconds
_DAY_STEPS = (1, 2, 7, 14)
_MONTH_STEPS = (1, 2, 3, 6, *(12 * years for years in (1, 2, 5, 10, 20, 50, 100, 200, 500, 1000, 2000, 5000)))
_MONTH = 365.25 / 12  # days
_MONDAY = 4  # 5 January 1970


class Ticks(NamedTuple):
    values: Floats
    texts: list[str]


class Spacing(NamedTuple):
    """One way to tick an axis."""

    step: float
    ticks: Callable[[], Ticks]  # call it only if the step suits the axis: a fine one gives very many


def spacings(kind: Kind, low: float, high: float) -> list[Spacing]:
    """Return the ways to tick an axis from `low` to `high`, the finest first."""
    if kind == "date" and (high - low) * dates.SECONDS_A_DAY >= 3:
        return [
            *(Spacing(each / dates.SECONDS_A_DAY, partial(_times_of_day, each, low, high)) for each in _CLOCK_STEPS),
            *(Spacing(each, partial(_days, each, low, high)) for each in _DAY_STEPS),
            *(Spacing(each * _MONTH, partial(_months, each, low, high)) for each in _MONTH_STEPS),
        ]
    power = exponent(high - low)
    steps = [float(f"{mantissa}e{each}") for each in range(power - 3, power + 2) for mantissa in (1, 2, 5)]
    if kind not in ("longitude", "latitude"):
        return [Spacing(step, partial(_numbers, step, low, high)) for step in steps]
    sides = "WE" if kind == "longitude" else "SN"
    low, high = (max(low, -90), min(high, 90)) if kind == "latitude" and max(-low, high) < 180 else (low, high)
    steps = [step for step in steps if step < _WIDE_ANGLES[0]] + list(_WIDE_ANGLES)
    return [Spacing(step, partial(_degrees, step, low, high, sides)) for step in steps]


def angle(degrees: float, decimals: int, sides: str) -> str:
    """Write a longitude or a latitude. `sides` is "WE" or "SN"."""
    turned = round((degrees + 180) % 360 - 180, decimals)
    return f"{abs(turned):.{decimals}f}°{'' if abs(turned) in (0, 180) else sides[int(turned > 0)]}"


def _numbers(step: float, low: float, high: float) -> Ticks:
    values = multiples(step, low, high)
    top = exponent(np.abs(values).max(initial=0.0))
    if not -5 < top < 9:
        return Ticks(values, [general(value, max(1, top - exponent(step) + 1)) for value in values])
    return Ticks(values, [fixed(value, decimals_for(step, step * 1e-3)) for value in values])


def _degrees(step: float, low: float, high: float, sides: str) -> Ticks:
    values = multiples(step, low, high)
    return Ticks(values, [angle(value, decimals_for(step, step * 1e-3), sides) for value in values.tolist()])


def _times_of_day(seconds: int, low: float, high: float) -> Ticks:
    """A tick at midnight says the date, and the first such says the year. If there is none, the first tick does."""
    values = multiples(seconds / dates.SECONDS_A_DAY, low, high)
    texts = [dates.moment(value).strftime("%H:%M:%S" if seconds < 60 else "%H:%M") for value in values.tolist()]
    midnights = [index for index, text in enumerate(texts) if not text.strip("0:")]
    for index, opens in zip(midnights, _opens_year(values[midnights]), strict=True):
        texts[index] = _day(values[index], with_year=opens)
    if texts and not midnights:
        texts[0] = f"{_day(values[0], with_year=True)} {texts[0]}"
    return Ticks(values, texts)


def _days(days: int, low: float, high: float) -> Ticks:
    """Weeks begin on Monday. The first tick of each year says the year."""
    values = multiples(days, low - _MONDAY, high - _MONDAY) + _MONDAY
    return Ticks(values, [_day(*each) for each in zip(values.tolist(), _opens_year(values), strict=True)])


def _months(months: int, low: float, high: float) -> Ticks:
    counted = multiples(months, math.floor(low / _MONTH) - 1 + 12 * 1970, math.ceil(high / _MONTH) + 1 + 12 * 1970)
    values = dates.from_numpy((counted - 12 * 1970).astype(np.int64).astype("datetime64[M]"))
    values = values[(values >= low) & (values <= high)]
    moments = [dates.moment(value) for value in values.tolist()]
    if months >= 12:
        return Ticks(values, [str(each.year) for each in moments])
    named = zip(moments, _opens_year(values), strict=True)
    return Ticks(values, [dates.MONTHS[each.month - 1] + f" {each.year}" * opens for each, opens in named])


def _opens_year(values: Floats) -> list[bool]:
    return (np.diff([dates.moment(value).year for value in values.tolist()], prepend=0) != 0).tolist()


def _day(value: float, with_year: bool) -> str:
    moment = dates.moment(value)
    return f"{moment.day} {dates.MONTHS[moment.month - 1]}" + f" {moment.year}" * with_year
