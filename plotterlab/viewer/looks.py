"""The looks of film: how an exposure becomes light on a tube, a clear line on black, or a print."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from firmware_sim import develop
from firmware_sim.core.compiled import kernel
from firmware_sim.core.profile import Profile
from plotterlab.errors import InputError

Colour = tuple[int, int, int]
Pixels = NDArray[np.uint32]
Raster = NDArray[np.float32]

HALO_PIXELS, HALO_TINT = 10, (90, 130, 170)  # how far a tube's faceplate scatters light, and how much of it

_LEVELS, _BRIGHTEST = 2048, 8.0  # the table of colours runs from no exposure to this
_FLASH = 7.0  # how many times brighter than its afterglow a line starts


@dataclass(frozen=True)
class Look:
    name: str
    ground: Colour  # the sheet, film or glass
    shades: tuple[tuple[float, Colour], ...]  # by how developed, or for a tube how excited, a spot is
    luminous: bool = False  # the shades are light added to the ground, and not a filter over it
    persistence: float = 0.0  # seconds on the screen for a fresh line's flash to fall to 1/e

    @cached_property
    def table(self) -> Pixels:
        """The ARGB colour of each level of exposure."""
        exposure = np.linspace(0, _BRIGHTEST, _LEVELS, dtype=np.float32)
        level = exposure if self.persistence else develop(exposure)
        stops, colours = zip(*self.shades, strict=True)
        red, green, blue = (np.interp(level, stops, each).round().astype(np.uint32) for each in np.transpose(colours))
        return (0xFF000000 | red << 16 | green << 8 | blue).astype(np.uint32)


_PHOSPHOR = (
    (0.0, (0, 0, 0)),
    (0.1, (4, 44, 66)),
    (0.34, (34, 144, 186)),
    (0.85, (116, 214, 232)),
    (2.2, (206, 240, 236)),
    (4.0, (255, 255, 255)),
)
_LOOKS = {
    look.name: look
    for look in (
        Look("tube", (7, 14, 21), _PHOSPHOR, luminous=True, persistence=0.45),
        Look("negative", (12, 12, 14), ((0.0, (0, 0, 0)), (1.0, (238, 238, 230))), luminous=True),
        Look("paper", (251, 248, 240), ((0.0, (255, 255, 255)), (1.0, (24, 19, 18)))),
    )
}


def looks_of(profile: Profile) -> tuple[str, ...]:
    """Return the names of the looks that a machine has. The first is the default."""
    return tuple(_LOOKS) if profile.medium == "film" else ("paper",)


def choose_look(profile: Profile, name: str | None) -> Look:
    names = looks_of(profile)
    if name is not None and name not in names:
        raise InputError(f"{profile.name} has no look {name!r}; it has {', '.join(names)}")
    return _LOOKS[name or names[0]]


def shade(look: Look, exposure: Raster, settled: Raster, seconds: float, pixels: Pixels) -> None:
    """Colour `exposure` into `pixels`. What is not yet `settled` flashes, and fades for `seconds`."""
    fading = 1 - math.exp(-seconds / look.persistence) if look.persistence else 1.0
    flash = _FLASH if look.persistence else 0.0
    _shade(exposure.ravel(), settled.ravel(), np.float32(flash), np.float32(fading), look.table, pixels.ravel())


@kernel
def _shade(
    exposure: Raster, settled: Raster, flash: np.float32, fading: np.float32, table: Pixels, pixels: Pixels
) -> None:
    per_level, last = np.float32((_LEVELS - 1) / _BRIGHTEST), np.float32(_LEVELS - 1)
    for i in range(len(exposure)):
        fresh = exposure[i] - settled[i]
        settled[i] += fading * fresh
        pixels[i] = table[np.uint32(min((exposure[i] + flash * fresh) * per_level, last))]
