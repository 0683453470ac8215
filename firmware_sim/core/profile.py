"""Device profiles: all that differs between machines, read from TOML. docs/devices.md gives the format."""

import dataclasses
import os
import re
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Any, Literal, TypeVar

from firmware_sim.core.motion import Motion
from firmware_sim.core.toml_tables import flatten, from_table, overlay, require_positive

FORMAT = 1
_NOT_FIGURES = ("format", "name", "title", "family", "medium", "default_paper", "tolerance_mm")

T = TypeVar("T")
Box = tuple[float, float, float, float]  # x min, y min, x max, y max


class ProfileError(ValueError):
    """An unknown device or paper, or a fault in a profile file."""


@dataclass(frozen=True)
class Paper:
    """One `[papers.NAME]` table: a sheet, and where the device's coordinates lie on it."""

    size_mm: tuple[float, float]
    origin_mm: tuple[float, float]  # the device's (0, 0), from the sheet's lower left
    clip: tuple[int, int, int, int]  # the pen's reach in device units
    roll: bool = False  # x runs along a roll, and a drawing takes only the length it needs

    def __post_init__(self) -> None:
        if min(self.size_mm) <= 0:
            raise ValueError("size_mm must be above zero")
        if self.clip[0] >= self.clip[2] or self.clip[1] >= self.clip[3]:
            raise ValueError("clip must be x min, y min, x max, y max")
        if max(map(abs, self.clip)) >= 2**30:
            raise ValueError("clip must stay below 2^30 units")


@dataclass(frozen=True)
class Line:
    """The `[line]` table: the serial connection. The first handshake is the default."""

    baud: int
    buffer: int
    handshakes: tuple[str, ...]
    framing: str = "8N1"

    def __post_init__(self) -> None:
        require_positive(self, "baud", "buffer")
        if not self.handshakes:
            raise ValueError("handshakes must name at least one")
        if not re.fullmatch("[78][NEO][12]", self.framing):
            raise ValueError("framing must look like 8N1 or 7E1")

    @property
    def byte_seconds(self) -> float:
        """Time on the wire of one byte, with its start, parity and stop bits."""
        bits, parity, stops = self.framing[0], self.framing[1], self.framing[2]
        return (1 + int(bits) + (parity != "N") + int(stops)) / self.baud


@dataclass(frozen=True)
class Figure:
    """One figure of a profile, and where it comes from. No source means that it is assumed."""

    key: str
    value: Any
    source: str | None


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

    def __post_init__(self) -> None:
        require_positive(self, "unit_mm", "pens", "tolerance_mm")
        if self.pens > 255:
            raise ValueError("pens must be 255 or fewer")
        if find_family(self.family) is None:
            shipped = sorted({_read(name, Path(), depth=0)["family"] for name in device_names()})
            raise ValueError(f"family must be one of {', '.join(shipped)}")
        if self.default_paper not in self.papers:
            raise ValueError(f"default_paper {self.default_paper!r} has no [papers] table")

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
        """The sheet under a drawing whose ink ends at x = `right`. A roll is cut a little beyond it."""
        length, width = self.paper.size_mm
        return (min(length, max(right, 0.0) + 20.0), width) if self.paper.roll else (length, width)

    def on_paper(self, name: str | None) -> "Profile":
        """The same machine with another paper loaded; None loads its default."""
        name = (name or self.default_paper).lower()
        if name not in self.papers:
            raise ProfileError(f"{self.name} has no paper {name!r}; it takes {', '.join(self.papers)}")
        return dataclasses.replace(self, paper_name=name)

    def changed(self, changes: Mapping[str, Any]) -> "Profile":
        """A copy with some figures replaced, as in `changed({"line": {"baud": 2400}})`."""
        return _build(_extend(self.table, changes), self.origin).on_paper(self.paper_name)

    def settings(self, table: str, cls: type[T]) -> T:
        """A family's own table, such as `[hpgl]`, checked against the dataclass that describes it."""
        try:
            return from_table(cls, self.table.get(table, {}), table)
        except ValueError as error:
            raise ProfileError(f"{self.origin}: {error}") from None

    def check_settings(self) -> None:
        """Check the family's own table now, rather than when its machine is first used."""
        self.settings(self.family, find_family(self.family).settings)

    def figures(self) -> list[Figure]:
        """Every figure with its source."""
        stated = flatten({key: value for key, value in self.table.items() if key != "sources"})
        return [
            Figure(key, value, _source(self.sources, key)) for key, value in stated.items() if key not in _NOT_FIGURES
        ]


def find_family(name: str) -> Any:
    """Return the `FAMILY` that the module `firmware_sim.<name>` declares, or None if there is no such thing."""
    module = f"firmware_sim.{name}"
    return getattr(import_module(module), "FAMILY", None) if name.isidentifier() and find_spec(module) else None


def device_names() -> list[str]:
    """The profiles that ship with the package."""
    return sorted(path.stem for path in _folder().glob("*.toml"))


def load_profile(device: "str | os.PathLike[str] | Profile" = "hp7475a", paper: str | None = None) -> Profile:
    """A shipped profile by name, or the user's own by the path of its TOML file."""
    if isinstance(device, Profile):
        return device.on_paper(paper) if paper else device
    origin = os.fspath(device)
    return _build(_read(origin, Path(), depth=0), origin).on_paper(paper)


def _folder() -> Path:
    """The wheel carries the profiles inside this package; a checkout has them at its top level."""
    package = Path(__file__).parents[1]
    return package / "devices" if (package / "devices").is_dir() else package.parent / "devices"


def _read(device: str, beside: Path, depth: int) -> dict[str, Any]:
    """The table of a profile, with whatever it `extends` filled in."""
    if device.lower() in device_names():
        path = _folder() / f"{device.lower()}.toml"
    elif device.lower().endswith(".toml"):
        path = beside / device
    else:
        raise ProfileError(f"unknown device {device!r}; use {', '.join(device_names())} or a .toml file")
    try:
        table = tomllib.loads(path.read_text(encoding="utf-8-sig"))
    except OSError as error:
        raise ProfileError(f"{path}: {error.strerror}") from None
    except (ValueError, RecursionError) as error:
        raise ProfileError(f"{path}: not valid TOML: {error}") from None
    if table.get("format") != FORMAT:
        raise ProfileError(f"{path}: this release reads profiles that say `format = {FORMAT}`")
    if "extends" not in table:
        return table
    if depth > 8:
        raise ProfileError(f"{path}: `extends` runs in a circle")
    base = _read(str(table.pop("extends")), path.parent, depth + 1)
    return _extend(base, {"name": path.stem} | table)


def _extend(base: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """Lay `changes` over `base`. A changed figure does not inherit the source of the one it replaces."""
    if not all(isinstance(table.get("sources", {}), Mapping) for table in (base, changes)):
        raise ProfileError("sources must be a table")
    before, changed, own = flatten(base), flatten(changes), flatten(changes.get("sources", {}))
    inherited = {
        key: source
        for key, value in before.items()
        if changed.get(key, value) == value
        and not (key in changed and _source(own, key))
        and (source := _source(flatten(base.get("sources", {})), key))
    }
    return overlay(base, changes) | {"sources": inherited | own}


def _source(sources: Mapping[str, str], key: str) -> str | None:
    """An exact key wins over a pattern with `*`. An empty source marks an exception to a pattern."""
    matches = (source for pattern, source in sources.items() if fnmatchcase(key, pattern))
    return sources.get(key, next(matches, None)) or None


def _read_elsewhere(key: str) -> bool:
    """Return whether a top-level key is left to the loader, the host's encoder or a family."""
    is_field = key in Profile.__dataclass_fields__
    return not is_field and (key in ("format", "encoding") or find_family(key) is not None)


def _build(table: Mapping[str, Any], origin: str) -> Profile:
    common = {key: value for key, value in table.items() if not _read_elsewhere(key)}
    if isinstance(common.get("sources"), Mapping):
        common["sources"] = flatten(common["sources"])
    try:
        return from_table(Profile, common | {"paper_name": "", "origin": origin, "table": table})
    except ValueError as error:
        raise ProfileError(f"{origin}: {error}") from None
