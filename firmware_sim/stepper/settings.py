"""The `[stepper]` table of a profile."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Settings:
    carriage: tuple[int, int]  # the two stops, in steps of y from where the pen starts

    def __post_init__(self) -> None:
        if not -(2**30) < self.carriage[0] <= 0 <= self.carriage[1] < 2**30:
            raise ValueError("carriage must be the two stops, one on each side of 0 or at it")
