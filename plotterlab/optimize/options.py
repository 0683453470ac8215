"""What a user may ask of the optimiser. This module is light, so that commands can import it at once."""

from dataclasses import dataclass

from plotterlab.errors import InputError


@dataclass(frozen=True)
class Optimization:
    enabled: bool = True
    tolerance: float | None = None  # the whole error budget in mm; None takes the profile's
    drop_duplicates: bool = False  # draw ink that the drawing repeats only once

    def __post_init__(self) -> None:
        if self.drop_duplicates and not self.enabled:
            raise InputError("--drop-duplicates is a part of the optimiser, so it excludes --no-optimize")
