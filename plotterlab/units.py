"""Lengths as people type them."""

import math
import re

from plotterlab.errors import InputError

MM_PER = {"mm": 1.0, "cm": 10.0, "m": 1000.0, "um": 0.001, "in": 25.4, "mil": 0.0254, "pt": 25.4 / 72}


def parse_length(text: str) -> float:
    """Millimetres from `0.04mm`, `0.001in` or a bare number."""
    number, unit = re.findall(r"(?s)\A(.*?)([a-z]*)\Z", text.strip().lower())[0]
    try:
        length = float(number) * MM_PER[unit or "mm"]
    except (ValueError, KeyError):
        length = math.nan
    if not 0 <= length < math.inf:
        raise InputError(f"{text!r} is not a length; write 0.5, 0.5mm or 0.02in (units: {', '.join(MM_PER)})")
    return length
