"""What a picture must know of a film recorder's beam. The recorder's family supplies it."""

from collections.abc import Callable
from typing import NamedTuple


class Beam(NamedTuple):
    raster: tuple[int, int]  # addressable points in x and y
    finest: float  # the width of the smallest spot, in those points
    strike: Callable[..., None]  # strike(exposure, ends, style, magnification=) adds the light of vectors, in pixels
