"""The `[crt]` table of a profile. Lengths are in rasters, the tube's own unit."""

from dataclasses import dataclass

from firmware_sim.core.toml_tables import require_positive

EXPOSURES = ("light", "heavy")


@dataclass(frozen=True)
class Settings:
    raster: tuple[int, int]  # addressable points in x and y
    widths: tuple[int, ...]  # of the spot, at half its height
    dashes: tuple[int, ...]  # the length of a dash, and of its gap
    cell: tuple[int, int]  # a character's pitch and line spacing at size 1
    character_sizes: tuple[float, ...]
    characters_per_s: float
    light_exposure: float  # heavy is 1
    pen_beams: tuple[str, ...]  # what stands for each pen of a drawing, such as "4 heavy"

    def __post_init__(self) -> None:
        require_positive(self, "characters_per_s", "light_exposure")
        for name in ("raster", "widths", "dashes", "cell", "character_sizes"):
            if not 0 < len(getattr(self, name)) <= 64 or not all(0 < n <= 2**16 for n in getattr(self, name)):
                raise ValueError(f"{name} must be 1 to 64 numbers, each above 0 and at most 65536")
        if not 0 < len(self.pen_beams) <= 255 or not set(self.pen_beams) <= set(self.beams):
            raise ValueError('pen_beams must each be one of the widths and an exposure, such as "4 heavy"')

    @property
    def beams(self) -> list[str]:
        """Every width at every exposure. The `style` of a row of a Trace is an index into this."""
        return [f"{width} {exposure}" for width in self.widths for exposure in EXPOSURES]
