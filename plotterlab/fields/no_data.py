"""Values that mean "no data": those that are known become NaN, and those that are likely get a warning."""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from firmware_sim.core.arrays import Floats
from plotterlab.errors import InputError, warn

_BLANKS = (1e31, 9.96921e36, 1.70141e38, 3.40282e38)  # of Geo-EAS, NetCDF, Surfer, and float32's limit
_SAMPLED = 100_000
_MOST_CODES = 3  # at each end of the range
_ENOUGH = 6  # different heights, to judge a plain value by
# How far from the other heights a value must lie to be doubted, in multiples of their whole range:
_FAR_IF_ALONE, _FAR_IF_REPEATED, _FAR_IF_MADE_UP = 10.0, 0.5, 0.1


def with_holes(raw: NDArray[Any], *nodata: float | None) -> NDArray[Any]:
    """Return `raw` with NaN for the given values and the customary huge ones, in its own type if that holds NaN.

    `raw` itself may be changed.
    """
    if raw.dtype.kind not in "biuf":
        raise InputError(f"heights must be real numbers; these are of type {raw.dtype.name}")
    given = [float(value) for value in nodata if value is not None]
    if raw.dtype.kind != "f" and not given:
        return raw
    with np.errstate(all="ignore"):
        values = np.require(raw, None if raw.dtype.kind == "f" else np.float64, ["W", "E"])
        for value in given:
            values[values == value] = np.nan  # compared in the array's own precision
        huge = (values > 1e30) | (values < -1e30)
        if huge.any():
            found = values[huge].astype(np.float64)
            blank = np.logical_or.reduce([abs(abs(found) / each - 1) < 1e-4 for each in _BLANKS])
            values[huge] = np.where(blank, np.nan, found)
    return values


def floats_with_holes(raw: NDArray[Any], *nodata: float | None) -> Floats:
    """Do as `with_holes`, but always return float64."""
    with np.errstate(all="ignore"):
        return with_holes(raw, *nodata).astype(np.float64, copy=False)


def check_heights(z: NDArray[Any]) -> None:
    """Refuse heights that are all missing, and warn of values that lie so far out that they may be codes."""
    flat = z.ravel(order="K")
    lowest, highest = float(np.fmin.reduce(flat)), float(np.fmax.reduce(flat))
    if np.isnan(lowest):
        raise InputError("every cell is without data")
    sample = np.append(flat[:: 1 + flat.size // _SAMPLED], (lowest, highest))
    if not _likely_codes(sample[np.isfinite(sample)], repeats=None):
        return
    # A sample may miss the flanks of a true peak, so the word is given only on all the heights.
    finite = flat[np.isfinite(flat)]
    if codes := _likely_codes(finite, repeats=2):
        rest = finite[~np.isin(finite, codes)]
        texts = [repr(code).removesuffix(".0") for code in codes]
        warn(
            f"{' and '.join(texts)} is taken as a height, though the others run from {rest.min():g} to "
            f"{rest.max():g}; if it means no data, give {' '.join(f'--nodata {text}' for text in texts)}"
        )


def _likely_codes(heights: NDArray[Any], repeats: int | None) -> list[float]:
    """Return the values at either end that a wide gap parts from the rest.

    The gap may be narrower if the value occurs `repeats` times (None takes that for granted), is unlike the rest,
    or looks made up.
    """
    distinct, counts = np.unique(heights, return_counts=True)
    with np.errstate(all="ignore"):
        values, repeated = distinct.astype(np.float64), counts >= (repeats or 1)
        low, high = _apart(values, repeated), _apart(-values[::-1], repeated[::-1])
    return [*values[:low].tolist(), *values[len(values) - high :].tolist()] if low + high < len(values) else []


def _apart(values: Floats, repeated: NDArray[np.bool_]) -> int:
    """Return how many of the first of these rising values stand apart."""
    far_codes = sum(map(_looks_made_up, values[::-1][: min(_MOST_CODES, len(values) // 4)]))  # at the other end
    for count in range(min(_MOST_CODES, len(values) // 2), 0, -1):
        rest = values[count : len(values) - far_codes]
        made_up = np.array([_looks_made_up(value) for value in values[:count]])
        if made_up.all():
            far = _FAR_IF_MADE_UP
        elif len(rest) >= _ENOUGH and (made_up | repeated[:count] | _unlike(values[:count], rest)).all():
            far = _FAR_IF_REPEATED
        elif len(rest) >= _ENOUGH and count == 1:
            far = _FAR_IF_ALONE
        else:
            continue
        if rest[0] - values[count - 1] > max(far * np.ptp(rest), 3 * np.diff(rest).max(initial=0)):
            return count
    return 0


def _unlike(values: Floats, rest: Floats) -> NDArray[np.bool_]:
    """Mark the whole numbers that are zero, or have another sign than all the rest, as -1 has among rainfalls."""
    other_sign = (np.sign(values) != np.sign(rest[0])) & (np.sign(rest[0]) == np.sign(rest[-1]))
    return np.asarray(other_sign & (values == np.rint(values)))


def _looks_made_up(value: float) -> bool:
    """Whether a value is one digit repeated, as -999.25 and 8888 are, or the limit of a type of integer."""
    size = abs(value)
    at_limit = size > 200 and any(np.log2(size + off).is_integer() for off in (0, 1))
    return at_limit or bool(re.fullmatch(r"99(\.\d+)?|(\d)\2{2,}(\.\d+)?", f"{size:.12g}"))
