"""How a job is to be shown."""

from collections.abc import Callable
from dataclasses import dataclass

from plotterlab.errors import InputError

Progress = Callable[[int, int], object]  # is told how many pictures are done, and out of how many

FRAME_RATES = (0.5, 1.0, 2.0, 4.0, 6.0, 8.0, 12.0, 16.0, 24.0, 30.0, 50.0)  # a GIF can show no more than the last


@dataclass(frozen=True)
class ViewOptions:
    """None leaves a choice to the viewer."""

    look: str | None = None
    speed: float | None = None  # times faster than life
    still: bool = False  # show the sheet lying still, and not the machine
    fps: float | None = None  # play finished frames as a film, at so many a second
    width: int | None = None  # of a picture file, in pixels
    seconds: float | None = None  # that the job takes in a GIF

    def __post_init__(self) -> None:
        if self.speed is not None and not self.speed > 0:
            raise InputError("the speed must be above zero")
        check_range("a film's frames a second", self.fps, (0.1, FRAME_RATES[-1]))
        check_range("a GIF's length in seconds", self.seconds, (0.1, 60))
        if self.fps and (self.speed or self.seconds):
            raise InputError("--fps plays finished frames, so it excludes --speed and --seconds, which time the beam")


def unreported(done: int, count: int) -> None:
    """Take no notice of progress."""


def check_range(what: str, value: float | None, limits: tuple[float, float]) -> None:
    if value is not None and not limits[0] <= value <= limits[1]:
        raise InputError(f"{what} must be from {limits[0]:g} to {limits[1]:g}")
