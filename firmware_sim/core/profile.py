"""Device profiles: all that differs between machines, read from TOML. docs/devices.md gives the format."""

import dataclasses
import math
import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from importlib import import_module
from importlib.util import find_spec
from random import Random
from typing import Any, Literal, TypeVar

from firmware_sim.core.hardware import Line, Mechanics, Transport
from firmware_sim.core.motion import Motion
from firmware_sim.core.paper import Corners, Paper, sizes_named
from firmware_sim.core.plausible import Range, declared_range, times
from firmware_sim.core.profile_files import FORMAT, ProfileError, device_names, extended, read_table, source_of
from firmware_sim.core.toml_tables import flatten, from_table, nested, require_positive

__all__ = ["FORMAT", "Box", "Figure", "Line", "Paper", "Profile", "ProfileError", "device_names", "load_profile"]

_NOT_FIGURES = ("format", "name", "title", "family", "medium", "default_paper", "tolerance_mm")
_TRANSPORTS: dict[str, Transport] = {"sheet": "flatbed", "drum": "drum"}  # by medium

T = TypeVar("T")
Box = tuple[float, float, float, float]  # x min, y min, x max, y max


@dataclass(frozen=True)
class Figure:
    """One figure of a profile, and where it comes from. No source means that it is assumed."""

    key: str
    value: Any
    source: str | None

    @property
    def assumed(self) -> bool:
        return _is_assumed(self.source)


def _is_assumed(source: str | None) -> bool:
    """A figure that was only fitted to some other fact is still an assumption."""
    return source is None or source.startswith("fitted")


@dataclass(frozen=True)
class Profile:
    """One machine with one of its papers loaded."""

    name: str
    title: str
    family: str
    medium: Literal["sheet", "drum", "film"]
    unit_mm: float
    pens: int
    tolerance_mm: float  # the optimiser's default error budget, rounding included
    default_paper: str
    motion: Motion
    papers: Mapping[str, Paper] = field(repr=False)
    line: Line | None = None  # None: not a serial device
    sources: Mapping[str, str] = field(default_factory=dict, repr=False)
    # Set by the loader, not by the file:
    paper_name: str = ""
    origin: str = ""  # the name or path that was loaded, for messages
    table: Mapping[str, Any] = field(default_factory=dict, repr=False)
    # Since format 2:
    blade_offset_mm: float = 0.0  # by which the tip of a drag knife trails the carriage; 0 for a pen
    mechanics: Mechanics = field(default_factory=Mechanics, repr=False)
    plausible: Mapping[str, Any] = field(default_factory=dict, repr=False)  # its own ranges for siblings

    def __post_init__(self) -> None:
        require_positive(self, "unit_mm", "pens", "tolerance_mm")
        require_positive(self, "blade_offset_mm", or_zero=True)
        if self.pens > 255:
            raise ValueError("pens must be 255 or fewer")
        if not _may_be_family(self.family):
            raise ValueError(_unknown_family())
        if self.default_paper not in self.papers:
            raise ValueError(f"default_paper {self.default_paper!r} has no [papers] table")
        for name, paper in self.papers.items():
            if paper.carrier and paper.carrier not in self.papers:
                raise ValueError(f"papers.{name}.carrier names an unknown paper")
        for key, values in self.plausible.items():
            declared_range(key, values)

    @property
    def transport(self) -> Transport | None:
        """How the paper is moved; None for film."""
        return self.mechanics.transport or _TRANSPORTS.get(self.medium)

    @property
    def paper(self) -> Paper:
        """The loaded paper."""
        return self.papers[self.paper_name]

    @property
    def plottable_mm(self) -> Box:
        """The pen's reach on the loaded paper, from the sheet's lower left."""
        (x0, y0, x1, y1), (x, y), unit = self.paper.clip, self.paper.origin_mm, self.unit_mm
        return x + x0 * unit, y + y0 * unit, x + x1 * unit, y + y1 * unit

    def sheet_mm(self, right: float) -> tuple[float, float]:
        """Return the sheet under a drawing whose ink ends at x = `right`. A roll is cut a little beyond it."""
        length, width = self.paper.size_mm
        return (min(length, max(right, 0.0) + 20.0), width) if self.paper.roll else (length, width)

    def on_paper(self, name: str | None) -> "Profile":
        """Return the same machine with another paper loaded; None loads its default.

        Besides its own papers it takes any common or measured size, such as `a5` or `148x105mm`, that one of
        them can hold.
        """
        name = (name or self.default_paper).lower()
        if name in self.papers:
            return dataclasses.replace(self, paper_name=name)
        sizes, listed = sizes_named(name), ", ".join(self.papers)
        for size in sizes:
            holders = [own for own, paper in self.papers.items() if paper.holds(size)]
            for own in holders:
                if math.dist(self.papers[own].size_mm, size) < 1:
                    return self.on_paper(own)
            if holders:
                return self._with_paper(name, self._cut(holders, size))
        advice = "which are too small or lie the other way" if sizes else "or a smaller size such as a5 or 148x105mm"
        raise ProfileError(f"{self.name} has no paper {name!r}; it takes {listed}, {advice}")

    def _cut(self, holders: list[str], size: tuple[float, float]) -> dict[str, Any]:
        """Return the table of a sheet that is smaller than each of these papers.

        A machine with a moving sheet and the origin in its middle measures the sheet. On any other it lies in the
        corner of a paper: the default one, which owners have to hand, or else the smallest.
        """
        smallest = min(holders, key=lambda own: math.prod(self.papers[own].size_mm))
        if self.transport == "moving_sheet" and max(self.papers[smallest].clip[:2]) < 0:
            return self.papers[smallest].measured(size, self.unit_mm)
        holder = self.default_paper if self.default_paper in holders else smallest
        paper = self.papers[holder]
        return paper.corner(size, self.unit_mm) | {"carrier": paper.carrier or holder}

    def within(self, clip: Corners) -> "Profile":
        """Return the same machine on a paper called `auto`, which has the reach that a plotter has reported."""
        nearest = min(self.papers.values(), key=lambda paper: math.dist(paper.clip, clip))
        return self._with_paper("auto", nearest.around(clip, self.unit_mm))

    def _with_paper(self, name: str, table: Mapping[str, Any]) -> "Profile":
        (x0, y0, x1, y1), size = table["clip"], table["size_mm"]
        if x0 >= x1 or y0 >= y1 or min(size) <= 0:
            raise ProfileError(f"the margins of {self.name} leave nothing to draw on in paper {name!r}")
        return self.changed({"papers": {name: table}}).on_paper(name)

    def sibling(self, seed: int) -> "Profile":
        """Return a machine that this one might really be: each figure with no source is drawn from its range."""
        family = find_family(self)
        own = {key: declared_range(key, values) for key, values in self.plausible.items()}
        drawn = {}
        for path, record, ranges in self._plausible_tables(family.settings):
            for name in record.__dataclass_fields__:
                key = ".".join((*path, name))
                usual = family.unknowns.get(key) or ranges.get(name)
                if draw := own.pop(key, usual if usual and _is_assumed(source_of(self.sources, key)) else None):
                    drawn[*path, name] = draw(Random(f"{seed} {key}"), getattr(record, name))
        for key in own:
            raise ProfileError(f"{self.origin}: plausible.{key} names no figure")
        return self.changed(nested({path: value for path, value in drawn.items() if value is not None}))

    def _plausible_tables(self, settings: type) -> Iterator[tuple[tuple[str, ...], Any, Mapping[str, Range]]]:
        """Yield the path of each table that siblings may differ in, its record, and the ranges of its figures."""
        yield (), self, {"unit_mm": times(0.995, 1), "blade_offset_mm": times(0.7, 1.4)}
        for name, paper in self.papers.items():
            yield ("papers", name), paper, paper.plausible(self.unit_mm)
        records: dict[tuple[str, ...], Any] = {("motion",): self.motion, ("mechanics",): self.mechanics}
        records[(self.family,)] = self.settings(self.family, settings)
        if self.line:
            records |= {("line",): self.line, ("line", "escapes"): self.line.escapes}
        for path, record in records.items():
            yield path, record, getattr(record, "PLAUSIBLE", {})

    def changed(self, changes: Mapping[str, Any]) -> "Profile":
        """Return a copy with some figures replaced, as in `changed({"line": {"baud": 2400}})`."""
        return profile_from_table(extended(self.table, changes), self.origin).on_paper(self.paper_name)

    def settings(self, table: str, cls: type[T]) -> T:
        """Return a family's own table, such as `[hpgl]`, checked against the dataclass that describes it."""
        try:
            return from_table(cls, self.table.get(table, {}), table)
        except ValueError as error:
            raise ProfileError(f"{self.origin}: {error}") from None

    def check_settings(self) -> None:
        """Check the family's own table and the ranges for siblings now, rather than when they are first used."""
        self.sibling(0)

    def figures(self) -> list[Figure]:
        """Return every figure with its source."""
        stated = flatten({key: value for key, value in self.table.items() if key not in ("sources", "plausible")})
        return [
            Figure(key, value, source_of(self.sources, key)) for key, value in stated.items() if key not in _NOT_FIGURES
        ]


def find_family(profile: Profile) -> Any:
    """Return the `FAMILY` that the module `firmware_sim.<family>` declares. It is not imported until now."""
    family = getattr(import_module(f"firmware_sim.{profile.family}"), "FAMILY", None)
    if family is None:
        raise ProfileError(f"{profile.origin}: {_unknown_family()}")
    return family


def _may_be_family(name: str) -> bool:
    return name.isidentifier() and find_spec(f"firmware_sim.{name}") is not None


def _unknown_family() -> str:
    shipped = sorted({read_table(name)["family"] for name in device_names()})
    return f"family must be one of {', '.join(shipped)}"


def load_profile(device: "str | os.PathLike[str] | Profile" = "hp7475a", paper: str | None = None) -> Profile:
    """Return a shipped profile by name, or the user's own by the path of its TOML file."""
    if isinstance(device, Profile):
        return device.on_paper(paper) if paper else device
    origin = os.fspath(device)
    return profile_from_table(read_table(origin), origin).on_paper(paper)


def _read_elsewhere(key: str) -> bool:
    """Return whether a top-level key is left to the loader, the host's encoder or a family."""
    is_field = key in Profile.__dataclass_fields__
    return not is_field and (key in ("format", "encoding") or _may_be_family(key))


def profile_from_table(table: Mapping[str, Any], origin: str) -> Profile:
    """Return the profile whose `table` this is, with no paper loaded yet. `origin` names it in messages."""
    common = {key: value for key, value in table.items() if not _read_elsewhere(key)}
    for key in ("sources", "plausible"):
        if isinstance(common.get(key), Mapping):
            common[key] = flatten(common[key])
    try:
        return from_table(Profile, common | {"paper_name": "", "origin": origin, "table": table})
    except ValueError as error:
        raise ProfileError(f"{origin}: {error}") from None
