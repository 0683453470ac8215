"""`--select`: choosing one place along a dimension, by its value or by its index."""

import re
from collections.abc import Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from firmware_sim.core.arrays import Floats
from plotterlab.errors import InputError
from plotterlab.fields import dates
from plotterlab.fields.read_options import listed, quoted
from plotterlab.fields.text import number

T = TypeVar("T")
_MOST_LISTED = 12


class Dimension(NamedTuple):
    """One dimension of an array, and the values along it. It may have `numbers`, and `labels` that name them."""

    name: str
    length: int
    numbers: Floats | None = None
    unit: str = ""
    days: Floats | None = None  # the numbers as dates, if they are times
    labels: Sequence[str] = ()

    def value(self, index: int) -> str:
        """Write one value as it would be typed."""
        if self.days is not None:
            return dates.iso(self.days[index])
        if self.numbers is not None and not self.labels:
            return f"{self.numbers[index]:.{15 if self.numbers[index].is_integer() else 7}g}"
        return self.labels[index] if self.labels else f"#{index}"

    def place(self, index: int) -> str:
        """Name one place for a title, as in "level 850 hPa"."""
        if self.days is not None:
            return self.value(index).replace("T", " ")
        return f"{self.name} {self.value(index)} {self.unit}".strip()

    def summary(self) -> str:
        """List the values, or the first and last of many."""
        many = self.length > _MOST_LISTED
        texts = [self.value(i) for i in ((0, 1, 2, self.length - 1) if many else range(self.length))]
        values = f"{listed(texts[:3])} ... {listed(texts[3:])} ({self.length:,} values)" if many else listed(texts)
        return f"{listed([self.name])} = {values}" + (f" {listed([self.unit])}" if self.unit else "")

    def find(self, text: str) -> int:
        """Return the index that `#INDEX` or a value stands for. A value must match; the nearest is only offered."""
        if re.fullmatch(r"#-?\d{1,18}", text):
            if not -self.length <= int(text[1:]) < self.length:
                raise InputError(f"{listed([self.name])} has no index {text}; it has #0 to #{self.length - 1}")
            return int(text[1:]) % self.length
        matches, distances = self._matches(text)
        if len(matches) == 1:
            return matches[0]
        if matches:
            raise InputError(f"{quoted(text)} matches {listed(map(self.value, matches), 5)}; give one, or its #INDEX")
        near = np.isfinite(distances).any()
        advice = f" (the nearest is {self.value(int(np.nanargmin(distances)))})" if near else ""
        raise InputError(f"{listed([self.name])} has no value {quoted(text)}{advice}; {self.summary()}")

    def _matches(self, text: str) -> tuple[list[int], Floats]:
        """Return the indices that match, and how far each value is from the one wanted."""
        if self.days is not None and (day := dates.parse_date(text)) is not None:
            distances = abs(self.days - day)
            names_a_day = len(text) > len("2024-01")
            exact = np.flatnonzero(names_a_day & (distances < 0.5 / dates.SECONDS_A_DAY)).tolist()
            return exact or [i for i in range(self.length) if self.value(i).startswith(text)], distances
        if self.numbers is not None and (wanted := number(text, ".")) is not None:
            distances = abs(self.numbers - wanted)
            rounding = 1e-6 * abs(wanted) * (self.numbers % 1 != 0)  # of 32 bits, or of our own listing
            return np.flatnonzero(distances == 0).tolist() or np.flatnonzero(distances <= rounding).tolist(), distances
        exact = [i for i, label in enumerate(self.labels) if label == text]
        if not exact and dates.looks_like_date(text):  # a month, or a day without its time
            return [i for i, label in enumerate(self.labels) if label.startswith(text)], np.empty(0)
        return exact, np.empty(0)


def parse_selections(texts: Sequence[str] | None) -> dict[str, str]:
    """Return the value wanted for each name."""
    wanted: dict[str, str] = {}
    for text in texts or ():
        name, _, value = (part.strip() for part in text.partition("="))
        if not name or not value or name in wanted:
            raise InputError(f"--select takes NAME=VALUE or NAME=#INDEX, once for each name; not {quoted(text)}")
        wanted[name] = value
    return wanted


def pick_layer(layers: list[T], texts: Sequence[str] | None) -> list[T]:
    """Select from a file that has no named dimensions. Its one extra dimension is called `layer`."""
    wanted = parse_selections(texts)
    if not wanted:
        return layers
    if list(wanted) != ["layer"]:
        raise InputError(f"these data have no named dimensions; --select layer=#0 takes the first of {len(layers)}")
    return [layers[Dimension("layer", len(layers)).find(wanted["layer"])]]
