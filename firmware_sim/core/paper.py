"""Sheets of paper, and where a device's coordinates lie on them."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from random import Random
from typing import Any, Literal

from firmware_sim.core.plausible import Range

Corners = tuple[int, int, int, int]  # x min, y min, x max, y max in device units

_INCH = 25.4
_UNITS = {"": 1.0, "mm": 1.0, "cm": 10.0, "in": _INCH}
_SIZE = re.compile(r"(\d{1,6}(?:\.\d+)?) *(mm|cm|in)? *[x×] *(\d{1,6}(?:\.\d+)?) *(mm|cm|in)?")
_ISO_EDGES = {"a": (1189, 841, 594, 420, 297, 210, 148, 105, 74), "b": (1414, 1000, 707, 500, 353, 250, 176, 125, 88)}
_IN_INCHES = {
    **dict.fromkeys(("a", "letter"), (11, 8.5)),
    **dict.fromkeys(("b", "tabloid", "ledger"), (17, 11)),
    "c": (22, 17),
    "d": (34, 22),
    "e": (44, 34),
    "legal": (14, 8.5),
}
# The long edge comes first.
COMMON_SIZES: dict[str, tuple[float, float]] = {
    **{f"{series}{i}": (edges[i], edges[i + 1]) for series, edges in _ISO_EDGES.items() for i in range(8)},
    **{name: (round(long * _INCH, 1), round(short * _INCH, 1)) for name, (long, short) in _IN_INCHES.items()},
    "postcard": (148, 105),
}
_SLACK_MM = 0.5  # sizes that differ by less are the same


@dataclass(frozen=True)
class Paper:
    """One `[papers.NAME]` table: a sheet, and where the device's coordinates lie on it."""

    size_mm: tuple[float, float]
    origin_mm: tuple[float, float]  # the device's (0, 0), from the sheet's lower left
    clip: Corners  # the pen's reach
    roll: bool = False  # x runs along a roll, and a drawing takes only the length it needs
    moves_along: Literal["x", "y"] = "x"  # on a moving sheet or a drum; the pen moves along the other axis
    carrier: str = ""  # the larger paper in whose corner this one lies, and which the machine believes to be loaded

    def __post_init__(self) -> None:
        if min(self.size_mm) <= 0:
            raise ValueError("size_mm must be above zero")
        if self.clip[0] >= self.clip[2] or self.clip[1] >= self.clip[3]:
            raise ValueError("clip must be x min, y min, x max, y max")
        if max(map(abs, self.clip)) >= 2**30:
            raise ValueError("clip must stay below 2^30 units")

    def holds(self, size_mm: tuple[float, float]) -> bool:
        return all(wanted <= own + _SLACK_MM for wanted, own in zip(size_mm, self.size_mm, strict=True))

    def margins_mm(self, unit_mm: float) -> tuple[float, float, float, float]:
        """Return the strips that the pen cannot reach: left, bottom, right and top."""
        (x0, y0, x1, y1), (x, y), (width, height) = self.clip, self.origin_mm, self.size_mm
        return x + x0 * unit_mm, y + y0 * unit_mm, width - x - x1 * unit_mm, height - y - y1 * unit_mm

    def corner(self, size_mm: tuple[float, float], unit_mm: float) -> dict[str, Any]:
        """Return the table of a smaller sheet that lies in this one's lower left corner."""
        far = [min(self.clip[2 + i], math.floor((size_mm[i] - self.origin_mm[i]) / unit_mm)) for i in (0, 1)]
        return self._table(size_mm, self.origin_mm, (*self.clip[:2], *far))

    def measured(self, size_mm: tuple[float, float], unit_mm: float) -> dict[str, Any]:
        """Return the table of a smaller sheet with the same centre and the same margins."""
        cuts = [max(0.0, own - wanted) / 2 for own, wanted in zip(self.size_mm, size_mm, strict=True)]
        origin = [place - cut for place, cut in zip(self.origin_mm, cuts, strict=True)]
        (x0, y0, x1, y1), (dx, dy) = self.clip, (math.ceil(cut / unit_mm) for cut in cuts)
        return self._table(size_mm, origin, (x0 + dx, y0 + dy, x1 - dx, y1 - dy))

    def around(self, clip: Corners, unit_mm: float) -> dict[str, Any]:
        """Return the table of a sheet with this one's margins around another reach."""
        left, bottom, right, top = (max(0.0, margin) for margin in self.margins_mm(unit_mm))
        x0, y0, x1, y1 = (edge * unit_mm for edge in clip)
        return self._table((left + x1 - x0 + right, bottom + y1 - y0 + top), (left - x0, bottom - y0), clip)

    def _table(self, size_mm: Iterable[float], origin_mm: Iterable[float], clip: Iterable[int]) -> dict[str, Any]:
        return {"size_mm": [*size_mm], "origin_mm": [*origin_mm], "clip": [*clip], "moves_along": self.moves_along}

    def plausible(self, unit_mm: float) -> dict[str, Range]:
        """A sibling's reach may be 1% and at most 4 mm shorter, and may lie 2 mm away if the margins allow."""
        margins = [min(2.0, max(0.0, margin)) for margin in self.margins_mm(unit_mm)]

        def shrunk(chance: Random, clip: Corners) -> list[int]:
            losses = (int(chance.random() * min(abs(edge) / 100, 4 / unit_mm)) for edge in clip)
            return [edge + inwards * loss for edge, inwards, loss in zip(clip, (1, 1, -1, -1), losses, strict=True)]

        def moved(chance: Random, origin: tuple[float, float]) -> list[float]:
            return [origin[axis] + chance.uniform(-margins[axis], margins[axis + 2]) for axis in (0, 1)]

        return {"clip": shrunk, "origin_mm": moved}


def sizes_named(name: str) -> list[tuple[float, float]]:
    """Return the ways to load the sheet called `a5`, `148x105mm` or the like, best first; none if it is unknown."""
    if size := COMMON_SIZES.get(name):
        return [(float(size[0]), float(size[1])), (float(size[1]), float(size[0]))]
    if found := _SIZE.fullmatch(name):
        width, width_unit, height, height_unit = found.groups("")
        return [(float(width) * _UNITS[width_unit or height_unit], float(height) * _UNITS[height_unit or width_unit])]
    return []
