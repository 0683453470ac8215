"""The ranges from which a sibling's figures are drawn.

A dataclass that describes a profile's table lists them in a class variable `PLAUSIBLE`, by the name of the field.
"""

import math
from collections.abc import Callable
from random import Random
from typing import Any

Range = Callable[[Random, Any], Any]  # given a source of chance and the profile's own value, draws another


def one_of(*values: object) -> Range:
    return lambda chance, _: chance.choice(values)


def between(low: float, high: float) -> Range:
    """Draw evenly from `low` to `high`. Two whole numbers give a whole number."""
    if isinstance(low, int) and isinstance(high, int):
        return lambda chance, _: chance.randint(low, high)
    return lambda chance, _: chance.uniform(low, high)


def times(low: float, high: float) -> Range:
    """Multiply by a factor from `low` to `high`, drawn evenly in its logarithm. None stays None."""

    def draw(chance: Random, value: float | None) -> float | None:
        if value is None:
            return None
        scaled = value * math.exp(chance.uniform(math.log(low), math.log(high)))
        return round(scaled) if isinstance(value, int) else scaled

    return draw


def declared_range(key: str, values: object) -> Range:
    """Return the range that an entry of a profile's `[plausible]` table gives. Raises ValueError."""
    if not isinstance(values, list) or not values:
        raise ValueError(f"plausible.{key} must be [low, high], or a list of choices")
    is_interval = len(values) == 2 and all(type(value) in (int, float) for value in values)
    return between(*sorted(values)) if is_interval else one_of(*values)
