"""Dates, which are held as days since the start of 1970: read from text and from CF units, and written out."""

import re
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta

import numpy as np
from numpy.typing import ArrayLike, NDArray

from firmware_sim.core.arrays import Floats, Ints, offsets_of
from plotterlab.errors import InputError
from plotterlab.fields.read_options import quoted
from plotterlab.fields.text import MISSING

MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
SECONDS_A_DAY = 86_400
EARLIEST, LATEST = -719_162, 2_932_896  # the first day of the year 1, and the last of 9999

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_CLOCK = (
    r"(?:(?:T|,? +)(?P<hour>\d\d?)(?::(?P<minute>\d\d?)(?::(?P<second>\d\d?(?:\.\d*)?))?)? ?(?P<half>[AP]M)?"
    r" ?(?:Z|UTC|GMT|(?P<zone>[-+]\d\d?):?(?P<zone_minutes>\d\d)?)?)?(?: ?(?:Z|UTC))?"
)
_FORMS = [
    re.compile(date + _CLOCK, re.IGNORECASE | re.ASCII)
    for date in (
        r"(?P<year>\d{4})[-/](?P<month>\d\d?)(?:[-/](?P<day>\d\d?))?",
        r"(?P<day>\d\d?)\.(?P<month>\d\d?)\.(?P<year>\d{4})",
        r"(?P<day>\d\d?)[- ](?P<month>[a-z]{3})[a-z]*[- ](?P<year>\d{4})",
        r"(?P<month>[a-z]{3})[a-z]* (?P<day>\d\d?),? (?P<year>\d{4})",
        r"(?P<first>\d\d?)[-/](?P<next>\d\d?)[-/](?P<year>\d{4})",  # the day may come first, or the month
    )
]
_SECONDS_IN = {"d": SECONDS_A_DAY, "h": 3600, "min": 60, "s": 1, "milli": 1e-3, "micro": 1e-6, "nano": 1e-9}
_SINCE = re.compile(rf"({'|'.join(_SECONDS_IN)})[a-z]* +since +(\d{{1,4}})(-.*)", re.IGNORECASE)
_SPREADSHEET_1970 = 25_569  # their days are counted from the end of 1899
_REAL_CALENDARS = ("standard", "gregorian", "proleptic_gregorian")
_MODEL_MONTHS = {  # the days in each month, in the calendars whose years are all alike
    **dict.fromkeys(("noleap", "365_day"), (31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)),
    **dict.fromkeys(("all_leap", "366_day"), (31, 29, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)),
    "360_day": (30,) * 12,
}
_GREGORIAN_REFORM = -141_427  # 15 October 1582


def looks_like_date(text: str) -> bool:
    return _match(text) is not None


def parse_date(text: str, day_first: bool | None = None) -> float | None:
    """Return the date in `text`, or None if it holds none. A date such as 01/02/2024 needs `day_first`."""
    if not (match := _match(text)):
        return None
    part = {key: value for key, value in match.groupdict().items() if value}
    if "first" in part:
        if day_first is None:
            return None
        part["day"], part["month"] = (part["first"], part["next"]) if day_first else (part["next"], part["first"])
    hour = int(part.get("hour", 0))
    if "half" in part:
        hour = hour % 12 + 12 * (part["half"].upper() == "PM")
    zone = part.get("zone", "+0")
    ahead = 60 * int(zone) + int(zone[0] + part.get("zone_minutes", "0"))
    try:
        month = int(part["month"]) if part["month"].isdigit() else MONTHS.index(part["month"].title()) + 1
        midnight = datetime(int(part["year"]), month, int(part.get("day", 1)), tzinfo=UTC)
    except ValueError:
        return None
    seconds = 3600 * hour + 60 * (int(part.get("minute", 0)) - ahead) + float(part.get("second", 0))
    return (midnight - _EPOCH).days + seconds / SECONDS_A_DAY


def parse_column(texts: Sequence[str]) -> Floats:
    """Return the dates in a column, with NaN where one is missing. All must have day and month in one order."""
    filled = [text for text in texts if text.lower() not in MISSING]
    readings = [{text: parse_date(text, day_first) for text in filled} for day_first in (True, False)]
    faults = [[text for text, days in reading.items() if days is None] for reading in readings]
    if all(faults):
        raise InputError(f"{quoted(min(faults, key=len)[0])} is not a date; write dates as 2024-01-31")
    if not any(faults) and (doubtful := [text for text in filled if readings[0][text] != readings[1][text]]):
        raise InputError(f"{quoted(doubtful[0])} could have the day or the month first; write dates as 2024-01-31")
    return np.array([readings[bool(faults[0])].get(text, np.nan) for text in texts], np.float64)


def from_cf(values: Floats, units: str, calendar: str) -> Floats | None:
    """Return times in units such as "hours since 1900-01-01" as dates, or None if they are no real dates."""
    if not (counted := _counted(values, units)):
        return None
    (start, elapsed), calendar = counted, calendar.lower() or "standard"
    if calendar in _MODEL_MONTHS:
        months, day, length = _in_model(start, elapsed, calendar)
        first = from_numpy(months)
        days = first + day * np.minimum((from_numpy(months + 1) - first) / length, 1)  # 30 days squeeze into February
    elif calendar in ("standard", "gregorian") and start < _GREGORIAN_REFORM:  # the start is a Julian date
        year = moment(start).year - (moment(start).month < 3)
        days = start + (year // 100 - year // 400 - 2) + elapsed
    elif calendar in _REAL_CALENDARS or (calendar == "julian" and _leap_years_agree(start + np.append(elapsed, 0))):
        days = start + elapsed
    else:
        return None
    return days if ((days >= EARLIEST) & (days <= LATEST)).all() else None


def model_labels(values: Floats, units: str, calendar: str) -> list[str]:
    """Write times as a model's calendar names them, such as 2001-02-30. Any other calendar gives no labels."""
    if calendar.lower() not in _MODEL_MONTHS or not (counted := _counted(values, units)):
        return []
    months, days, _ = _in_model(*counted, calendar.lower())
    in_january = map(iso, days.tolist())  # which has room for any day of a month
    return [f"{month}{text.removeprefix('1970-01')}" for month, text in zip(months, in_january, strict=True)]


def from_numbers(values: Floats) -> tuple[Floats, str] | None:
    """Return the dates in a column that is called a date but holds numbers, and the name of their form."""
    low, high = np.fmin.reduce(values), np.fmax.reduce(values)
    if low >= 10_000 and high < 80_000:
        return values - _SPREADSHEET_1970, "a spreadsheet's day numbers"
    if low >= 1e8 and high < 5e9:
        return values / SECONDS_A_DAY, "seconds since 1970"
    if not (low >= 1000_01_01 and high <= 9999_12_31) or (values % 1 > 0).any():
        return None
    distinct, where = np.unique(values, return_inverse=True)
    texts = [re.sub(r"(....)(..)(..)", r"\1-\2-\3", f"{each:.0f}") for each in distinct.tolist()]
    return parse_column(texts)[where], "year, month and day"


def from_numpy(moments: ArrayLike) -> Floats:
    """Return numpy's datetime64 values as days, with NaN for NaT."""
    return np.asarray((np.asarray(moments) - np.datetime64("1970-01-01")) / np.timedelta64(1, "D"))


def moment(days: float) -> datetime:
    """Return the date to the nearest second."""
    return _EPOCH + timedelta(seconds=round(min(max(days, EARLIEST), LATEST) * SECONDS_A_DAY))


def iso(days: float) -> str:
    """Write a date as 2024-01-31, or as 2024-01-31T06:00 if it has a time of day."""
    return moment(days).isoformat().removesuffix("+00:00").removesuffix(":00").removesuffix("T00:00")


def _match(text: str) -> re.Match[str] | None:
    return next((match for form in _FORMS if (match := form.fullmatch(text.strip()))), None)


def _counted(values: Floats, units: str) -> tuple[float, Floats] | None:
    """Return the date from which CF times are counted, and the days since then."""
    since = _SINCE.fullmatch(units)
    if not since or (start := parse_date(since[2].zfill(4) + since[3])) is None:
        return None
    elapsed = values * (_SECONDS_IN[since[1].lower()] / SECONDS_A_DAY)
    return (start, elapsed) if (abs(elapsed) < LATEST - EARLIEST).all() else None


def _leap_years_agree(days: Floats) -> bool:
    """Whether all dates lie where the Julian calendar has our leap years."""
    first, end = from_numpy(np.array(["1900-03", "2100-03"], "datetime64[M]"))
    return bool(first <= days.min() and days.max() < end)


def _in_model(start: float, elapsed: Floats, calendar: str) -> tuple[NDArray[np.datetime64], Floats, Ints]:
    """Return the month of each time in a model's calendar, the days since that month began, and its length."""
    lengths, begun = np.array(_MODEL_MONTHS[calendar]), moment(start)
    firsts = offsets_of(lengths)
    into_year = firsts[begun.month - 1] + begun.day - 1 + start % 1
    years, day = np.divmod(np.round(into_year + elapsed, 7), firsts[-1])
    month = np.searchsorted(firsts, day, "right") - 1
    since_1970 = 12 * (years.astype(np.int64) + begun.year - 1970) + month
    return since_1970.astype("datetime64[M]"), day - firsts[month], lengths[month]
