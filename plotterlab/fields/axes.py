"""What x and y measure, told from their names and units, and so whether the data are a map or a section."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from firmware_sim.core.arrays import Floats
from plotterlab.errors import log
from plotterlab.fields import names
from plotterlab.fields.about import About, Axis, Kind

_DOWNWARD = {
    "depth", "depths", "deptht", "depthu", "depthv", "depthw", "dep", "tiefe", "profondeur", "profundidad",
    "pressure", "pres", "press", "plev", "isobaric", "druck", "pression", "presion",
}  # fmt: skip
_WORDS: dict[Kind, set[str]] = {
    "time": {
        "t", "time", "times", "date", "datetime", "timestamp", "year", "years", "yr", "month", "months", "week",
        "weeks", "day", "days", "doy", "hour", "hours", "minute", "minutes", "seconds", "zeit", "datum", "fecha",
    },
    "vertical": {"z", "height", "altitude", "alt", "elevation", "elev", "level", "lev", *_DOWNWARD},
    "distance": {"distance", "dist", "chainage"},
    "unknown": {"col", "column", "row", "dim", "var", "field", "index", "unnamed"},
}  # fmt: skip
_PRESSURE_UNITS = {"pa", "hpa", "kpa", "mb", "mbar", "millibar", "millibars", "bar", "dbar", "decibar", "decibars"}
_UNIT = re.compile(r"[(\[]\s*([^)\]]*?)\s*[)\]]\s*$")
# Of two axes, the one that comes first here runs across the sheet.
_ACROSS_FIRST = {"east": 0, "longitude": 0, "distance": 0, "date": 1, "time": 1, "vertical": 3}
_UNLIKE_SPANS = 5  # two quantities that we do not know are taken to differ if one spans so many times the other


def kind_of(name: str) -> Kind:
    """Return what a column or a dimension of this name measures."""
    side, words = names.axis_of(name), names.stem(name).split()
    if side is not None and names.stem(name) in names.GLOBE[side]:
        return "latitude" if side else "longitude"
    if side is not None:
        return "north" if side else "east"
    if known := [kind for kind, usual in _WORDS.items() if usual.intersection(words)]:
        return known[0]
    return "other" if any(len(word) > 2 and word.isalpha() for word in words) else "unknown"


def axis_named(name: str, values: Floats, unit: str = "") -> Axis:
    """Describe an axis. Its unit may be given, or be a part of its name, as in `Depth (m)` and `depth_m`."""
    title = name.replace("_", " ") + (f" ({unit})" if unit else "")
    unit = unit or (stated[1] if (stated := _UNIT.search(name)) else "")
    kind = "vertical" if unit.lower() in _PRESSURE_UNITS else kind_of(name)
    sinks = unit.lower() in _PRESSURE_UNITS or bool(_DOWNWARD.intersection(names.stem(name).split()))
    negative = not (values > 0).any()  # depths that are written as heights below zero
    return Axis(title, kind, unit, names.metres_in(unit or name), kind == "vertical" and sinks and not negative)


def as_dates(axis: Axis) -> Axis:
    """Return the axis for values that have been turned into days since 1970."""
    return Axis(_UNIT.sub("", axis.title).strip(), "date")


def is_monotonic(values: Floats) -> bool:
    """Whether values could be an axis: they keep rising or falling, as numbers or as longitudes."""
    steps = np.diff(np.unwrap(values, period=360) if abs(values).max(initial=0) <= 360 else values)
    return len(values) > 1 and any((each > 0).all() or (each < 0).all() for each in (np.diff(values), steps))


def belongs_across(one: Kind, other: Kind) -> bool:
    """Whether custom puts `one` along x and `other` along y, and not the reverse."""
    return _ACROSS_FIRST.get(one, 2) < _ACROSS_FIRST.get(other, 2)


def section_axes(titles: Sequence[str]) -> tuple[int, int] | None:
    """Return which two of these columns or arrays are the x and y of a section, if their names tell."""
    kinds = [kind_of(title) for title in titles]
    placing = [i for i, kind in enumerate(kinds) if kind not in ("other", "unknown")]
    if placing == [0, 1, 2] and len(titles) == 3:  # the last is the height, whatever it is called
        placing = [0, 1]
    if len(placing) != 2 or not {"time", "vertical"} & {kinds[i] for i in placing}:
        return None
    first, second = placing
    if kinds[first] == kinds[second]:
        return None
    if second == len(titles) - 1 > 1 and kinds[second] == "vertical" and kinds[first] != "time":
        return None  # as in chainage, offset, elevation
    return (second, first) if belongs_across(kinds[second], kinds[first]) else (first, second)


def describe(name: str, axes: tuple[Axis, Axis], x: Floats, y: Floats) -> About:
    """Return what two axes say of the heights called `name` that stand on them."""
    across, up = axes
    about = About(name, geographic=(across.kind, up.kind) == ("longitude", "latitude"), axes=axes)
    if _differ(across, up, x, y):
        log.info("x and y are different quantities, so this is a section (--aspect equal makes it a map).")
        return replace(about, section=True)
    if "other" in (across.kind, up.kind) and not (across.metres and up.metres):
        log.info("x and y are drawn to one scale; if they are different quantities, give --aspect fill.")
    if across.metres and up.metres:
        x_scale = None if across.metres == up.metres else across.metres / up.metres
        return replace(about, metres=up.metres, x_scale=x_scale)
    return about


def _differ(across: Axis, up: Axis, x: Floats, y: Floats) -> bool:
    """Whether two axes measure different quantities."""
    kinds = {across.kind, up.kind}
    if kinds & {"date", "time", "vertical"}:
        return True
    if kinds <= {"longitude", "latitude"} or (across.metres and up.metres):
        return False
    if across.unit and up.unit and kinds != {"east", "north"}:
        return across.unit.lower() != up.unit.lower()
    short, long = sorted((_span(x), _span(y)))
    return "other" in kinds and long > _UNLIKE_SPANS * short


def _span(values: Floats) -> float:
    return float(np.fmax.reduce(values, None, initial=-np.inf)) - float(np.fmin.reduce(values, None, initial=np.inf))
