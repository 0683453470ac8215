"""Which heights to contour."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

import numpy as np
from numpy.typing import ArrayLike

from firmware_sim.core.arrays import Floats
from plotterlab.contouring.logarithms import LogScale
from plotterlab.contouring.stored_heights import as_typed
from plotterlab.contouring.ties import has_flat_on_level
from plotterlab.errors import InputError, log, warn
from plotterlab.fields.values import Field, Grid, height_range

MAX_LEVELS = 10_000
DEFAULT_COUNT = 15
REASONABLE_COUNTS = (6, 24)  # `halving` leaves an interval alone if it divides the range into so many parts
ROUND_NUMBERS = ("1", "2", "2.5", "5")
_DECADES = (("1", "2", "5"), ("1", "3"), ("1", "1.5", "2", "3", "5", "7"), ("1",))  # the first is preferred
_FEWEST_LOGARITHMIC = 5  # levels; a range that holds fewer is so narrow that even steps suit it
# Where data fades to zero, the faintest levels would crowd along its edge. So a logarithmic series begins above:
_FRINGE = 0.05  # this share of the heights that are not zero
_FAINTEST = 1e-6  # and this share of the highest
_COAST_SHARE = 0.05  # of the data, that must lie at one height
_COAST_EXCESS = 3  # times as often as the usual height, and as the next ones: rounding makes no such peak
_CROWDED = 0.1  # of an interval: a round level this near a coast gives way to it
_SAMPLED = 30_000  # heights, in the search for a coast


@dataclass(frozen=True)
class LevelRequest:
    """The levels that a user asked for. The first five fields are the arguments of `choose_levels`."""

    levels: ArrayLike | None = None
    interval: float | None = None
    base: float = 0.0
    count: int | None = None
    halving: bool = False
    log: bool = False  # unless levels or an interval are named, take such as 1, 2, 5, 10, 20


ROUND_LEVELS = LevelRequest()


def levels_for(fields: Sequence[Field], request: LevelRequest = ROUND_LEVELS) -> Floats:
    """Return increasing levels for fields that share them. Levels of our own choosing include any coast."""
    ranges = np.array([_typed_range(field) for field in fields])
    low, high = float(np.fmin.reduce(ranges[:, 0])), float(np.fmax.reduce(ranges[:, 1]))
    levels = choose_levels(low, high, **{name: value for name, value in vars(request).items() if name != "log"})
    least = _least_for_logarithms(fields, low, high) if request.log else low
    if request.levels is not None or request.interval is not None:
        return levels
    if request.log and len(series := _logarithmic(least, high, request.count)) >= min(_FEWEST_LOGARITHMIC, len(levels)):
        levels = series
    for coast in _coasts(fields):
        crowded = np.abs(levels - coast) < _CROWDED * (np.gradient(levels) if len(levels) > 1 else high - low)
        levels = np.sort(np.append(levels[~crowded], coast))
    return levels


def _typed_range(field: Field) -> tuple[float, float]:
    """Return the lowest and the highest height. A flat at either end gives the value that a user would type for it."""
    low, high = height_range(field)
    return min(low, as_typed(low, field)), max(high, as_typed(high, field))


def _least_for_logarithms(fields: Sequence[Field], low: float, high: float) -> float:
    """Return where a logarithmic series of levels begins, and tell the user what becomes of any zeros."""
    scales = [LogScale.of(field) for field in fields]
    if not any(scale.knee for scale in scales):
        return low
    positive = np.concatenate([field.z[field.z > scale.zero] for field, scale in zip(fields, scales, strict=True)])
    log.info(f"Zero has no logarithm, so the fit is linear from 0 to the least height above it, {positive.min():g}.")
    return max(float(np.quantile(positive, _FRINGE, method="lower")), high * _FAINTEST)


def choose_levels(
    low: float,
    high: float,
    *,
    levels: ArrayLike | None = None,
    interval: float | None = None,
    base: float = 0.0,
    count: int | None = None,
    halving: bool = False,
) -> Floats:
    """Return increasing levels for data that runs from `low` to `high`, none of them outside that range.

    Give the `levels` themselves, or an `interval` to count from `base`, or about how many round levels you
    want. With `halving` the interval is multiplied by a power of 2 until the count is reasonable, or is
    just under `count` (Murray 1968).
    """
    low, high = float(low), float(high)
    if not (math.isfinite(low) and math.isfinite(high)):
        raise InputError("the data has no values to contour")
    if low >= high:
        raise InputError(f"the data is constant (every value is {low:g}), so it has no contours")
    _check_request(levels, interval, base, count, halving)
    if levels is not None:
        chosen = _within(checked_levels(levels), low, high)
    else:
        origin = _decimal(base)
        if interval is None:
            step = _round_interval(low, high, origin, count or DEFAULT_COUNT)
        else:
            step = _decimal(interval)
            if halving:
                step = _scaled_by_twos(step, Fraction(high) - Fraction(low), count)
        chosen = _evenly_spaced(low, high, origin, step)
    if not len(chosen):
        raise InputError(f"no level lies within the data's range, {low:g} to {high:g}")
    return chosen


def checked_levels(levels: ArrayLike) -> Floats:
    """Return one number or a list of them, as an increasing array without repeats."""
    try:
        values = np.asarray(levels, np.float64)
    except (TypeError, ValueError):
        raise InputError("levels must be a list of numbers") from None
    if values.ndim > 1 or not np.isfinite(values).all():
        raise InputError("levels must be a list of finite numbers")
    if values.size > MAX_LEVELS:
        raise InputError(f"{values.size:,} levels are too many; the limit is {MAX_LEVELS:,}")
    return np.unique(values) + 0.0  # no negative zero


def _check_request(
    levels: ArrayLike | None, interval: float | None, base: float, count: int | None, halving: bool
) -> None:
    ways = [levels is not None, interval is not None, count is not None and not (halving and interval)]
    if sum(ways) > 1:
        raise InputError("give only one of levels, interval and count")
    if interval is not None and not 0 < interval < math.inf:
        raise InputError(f"the interval must be a number above zero, not {interval:g}")
    if count is not None and not 1 <= count <= MAX_LEVELS:
        raise InputError(f"the count of levels must be from 1 to {MAX_LEVELS:,}, not {count}")
    if not math.isfinite(base):
        raise InputError(f"the base level must be a finite number, not {base:g}")


def _within(levels: Floats, low: float, high: float) -> Floats:
    inside = levels[(levels >= low) & (levels <= high)]
    if 0 < len(inside) < len(levels):
        warn(f"{len(levels) - len(inside)} level(s) lie outside the data's range, {low:g} to {high:g}")
    return inside


def _logarithmic(low: float, high: float, count: int | None) -> Floats:
    """Return levels that repeat in each power of ten: 1, 2 and 5, unless that makes far too few or too many."""
    powers = range(Decimal(low).adjusted(), Decimal(high).adjusted() + 1)
    choices = [np.array([float(f"{digits}e{power}") for power in powers for digits in each]) for each in _DECADES]
    choices = [levels[(levels >= low) & (levels <= high)] for levels in choices]
    wanted = count or DEFAULT_COUNT
    if wanted / 3 <= len(choices[0]) <= wanted * 1.7:
        return choices[0]
    choices.append(choices[-1][:: 1 + len(choices[-1]) // wanted])
    return min(choices, key=lambda levels: abs(len(levels) - wanted))


def _coasts(fields: Sequence[Field]) -> Floats:
    """Return the heights that a good part of the data shares, such as that of the sea or a lake."""
    known = [field.z.ravel() for field in fields]
    wanted = max(_SAMPLED // len(fields), 20)
    rng = np.random.default_rng(0)  # every nth height could be all of one column
    sample = np.concatenate([z if len(z) <= wanted else z[rng.integers(len(z), size=wanted)] for z in known])
    heights, counts = np.unique(sample[~np.isnan(sample)], return_counts=True)
    if len(heights) < 3:
        return heights[:0]
    usual = np.sort(counts)[3 * (len(counts) - 1) // 4]
    beside = np.maximum(np.append(counts[1:], 0), np.append(0, counts[:-1]))
    common = heights[counts >= np.maximum(_COAST_SHARE * counts.sum(), _COAST_EXCESS * np.maximum(usual, beside))]
    coasts = [next((as_typed(each, field) for field in fields if _is_flat_at(field, each)), None) for each in common]
    return np.array([height + 0.0 for height in coasts if height is not None])


def _is_flat_at(field: Field, height: float) -> bool:
    """Return whether the places of this height lie together."""
    if isinstance(field, Grid):
        return has_flat_on_level(field.z, np.array([height]))
    from plotterlab.contouring.flats import find_flats  # brings in scipy

    flats = find_flats(field, np.empty(0))
    return flats is not None and height in flats.heights


def _decimal(value: float) -> Fraction:
    """Return the decimal that the user wrote, so that three times 0.1 is 0.3."""
    return Fraction(repr(float(value)))


def _multiples(low: float, high: float, origin: Fraction, step: Fraction) -> tuple[int, int]:
    """Return the first k for which origin + k·step is in range, and how many such k there are."""
    first = math.ceil((_decimal(low) - origin) / step)
    return first, math.floor((_decimal(high) - origin) / step) - first + 1


def _evenly_spaced(low: float, high: float, origin: Fraction, step: Fraction) -> Floats:
    first, count = _multiples(low, high, origin, step)
    if count > MAX_LEVELS:
        raise InputError(
            f"an interval of {float(step):g} gives too many levels between {low:g} and {high:g}; "
            f"the limit is {MAX_LEVELS:,}"
        )
    return np.unique(np.array([float(origin + k * step) for k in range(first, first + count)]))


def _round_interval(low: float, high: float, origin: Fraction, wanted: int) -> Fraction:
    """Return the round number that gives the count of levels nearest to the one wanted."""
    power = ((Decimal(high) - Decimal(low)) / wanted).adjusted()
    steps = [Fraction(f"{digits}e{p}") for p in range(power - 1, power + 2) for digits in ROUND_NUMBERS]
    counts = {step: _multiples(low, high, origin, step)[1] for step in reversed(steps)}
    return min(
        (step for step, count in counts.items() if 1 <= count <= MAX_LEVELS),
        key=lambda step: abs(counts[step] - wanted),
    )


def _scaled_by_twos(step: Fraction, span: Fraction, count: int | None) -> Fraction:
    fewest, most = REASONABLE_COUNTS if count is None else (Fraction(count, 2), count)
    while span / step >= most:
        step *= 2
    while span / step < fewest:
        step /= 2
    return step
