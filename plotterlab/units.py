"""Lengths, factors and pens as people type them."""

import math
import re

from plotterlab.errors import InputError

MM_PER = {"mm": 1.0, "cm": 10.0, "m": 1000.0, "um": 0.001, "in": 25.4, "mil": 0.0254, "pt": 25.4 / 72}


def parse_length(text: str, signed: bool = False) -> float:
    """Return millimetres from `0.04mm`, `0.001in` or a bare number."""
    number, unit = re.findall(r"(?s)\A(.*?)([a-z]*)\Z", text.strip().lower())[0]
    try:
        length = float(number) * MM_PER[unit or "mm"]
    except (ValueError, KeyError):
        length = math.nan
    if not math.isfinite(length) or (length < 0 and not signed):
        raise InputError(f"{text!r} is not a length; write 0.5, 0.5mm or 0.02in (units: {', '.join(MM_PER)})")
    return length


def parse_offset(text: str) -> tuple[float, float]:
    """Return two lengths of either sign from `10,-5` or `1in,2cm`."""
    if text.count(",") != 1:
        raise InputError(f"{text!r} is not two lengths; write 10,-5 or 1in,0")
    right, up = (parse_length(part, signed=True) for part in text.split(","))
    return right, up


def parse_factor(text: str) -> float:
    """Return a factor from `0.5`, `50%` or `1:2`."""
    drawn, _, true = text.strip().replace("%", ":100").partition(":")
    try:
        return float(drawn) / float(true or 1)
    except (ValueError, ZeroDivisionError):
        raise InputError(f"{text!r} is not a factor; write 0.5, 50% or 1:2") from None


def parse_percent(text: str) -> float:
    """Return a percentage from `40` or `40%`."""
    try:
        return float(text.strip().removesuffix("%"))
    except ValueError:
        raise InputError(f"{text!r} is not a percentage; write 40 or 40%") from None


def parse_pens(text: str) -> tuple[int, ...]:
    """Return pen numbers from `1,3-5`."""
    pens: list[int] = []
    for item in text.replace(" ", "").split(","):
        match = re.fullmatch(r"(\d{1,3})(?:-(\d{1,3}))?", item)
        first, last = map(int, match.groups(match[1])) if match else (0, 0)
        if not 1 <= first <= last <= 255:
            raise InputError(f"{item!r}: name pens from 1 to 255, as in 1,3-5")
        pens += range(first, last + 1)
    return tuple(pens)


def parse_pen_map(text: str) -> dict[int, int]:
    """Return the new pen for each old one from `7=2,8-12=1`."""
    pen_map: dict[int, int] = {}
    for item in text.split(",") if text else []:
        old, _, new = item.replace(":", "=").partition("=")
        try:
            pens, [pen] = parse_pens(old), parse_pens(new)
        except ValueError:
            pens, pen = (), 0
        if not pen or pen_map.keys() & pens:
            raise InputError(f"{item!r}: name each pen from 1 to 255 once, as in 7=2,8-12=1")
        pen_map |= dict.fromkeys(pens, pen)
    return pen_map
