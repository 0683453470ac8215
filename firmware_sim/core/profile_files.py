"""Finds and reads the TOML files of profiles, and lays one over the other that it extends."""

import codecs
import re
import tomllib
from collections.abc import Mapping
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

from firmware_sim.core.toml_tables import flatten, overlay

FORMAT = 2  # it has more keys than format 1, and gives none a new meaning
_WILDCARD = re.compile(r"[*?\[]")
_MOTION_OF_FORMAT_1 = [
    *(f"motion.{key}" for key in ("draw_speed", "travel_speed", "acceleration", "metric")),
    *(f"motion.{key}" for key in ("pen_down_s", "pen_up_s", "pen_change_s", "vector_s", "frame_s")),
]


class ProfileError(ValueError):
    """An unknown device or paper, or a fault in a profile file."""


def device_names() -> list[str]:
    """Return the names of the profiles that ship with the package."""
    return sorted(path.stem for path in _folder().glob("*.toml"))


def _folder() -> Path:
    """The wheel carries the profiles inside this package; a checkout has them at its top level."""
    package = Path(__file__).parents[1]
    return package / "devices" if (package / "devices").is_dir() else package.parent / "devices"


def read_table(device: str, beside: Path = Path(), depth: int = 0) -> dict[str, Any]:
    """Return the table of a profile, with whatever it `extends` filled in."""
    if device.lower() in device_names():
        path = _folder() / f"{device.lower()}.toml"
    elif device.lower().endswith(".toml"):
        path = beside / device
    else:
        raise ProfileError(f"unknown device {device!r}; use {', '.join(device_names())} or a .toml file")
    try:
        table = tomllib.loads(decoded(path.read_bytes()))
    except OSError as error:
        raise ProfileError(f"{path}: {error.strerror}") from None
    except (ValueError, RecursionError) as error:
        raise ProfileError(f"{path}: not valid TOML: {error}") from None
    if table.get("format") not in range(1, FORMAT + 1):
        raise ProfileError(f"{path}: this release reads profiles that say `format = 1` or `format = {FORMAT}`")
    if "extends" not in table:
        return table
    if depth > 8:
        raise ProfileError(f"{path}: `extends` runs in a circle")
    base = read_table(str(table.pop("extends")), path.parent, depth + 1)
    return extended(_as_format_1_meant(base, table) if table["format"] == 1 else base, {"name": path.stem} | table)


def _as_format_1_meant(base: Mapping[str, Any], table: Mapping[str, Any]) -> dict[str, Any]:
    """Return `base` without the newer keys that would change the meaning of what a file of format 1 states.

    Its speeds were along the vector, with a stop at every corner. Its buffer held every byte, and its medium said
    how the paper is moved.
    """
    stated, newer = flatten(table), set()
    if "motion" in table:
        newer |= {key for key in flatten(base) if key.startswith("motion.") and key not in _MOTION_OF_FORMAT_1}
    if "line.buffer" in stated:
        newer.add("line.unusable")
    if "medium" in stated and stated["medium"] != base.get("medium"):
        newer.add("mechanics.transport")

    def kept(name: str, inner: Mapping[str, Any]) -> dict[str, Any]:
        return {key: value for key, value in inner.items() if f"{name}.{key}" not in newer}

    return {name: kept(name, value) if isinstance(value, Mapping) else value for name, value in base.items()}


def decoded(data: bytes) -> str:
    """Windows PowerShell saves text as UTF-16, and Notepad may put a byte-order mark before UTF-8."""
    return data.decode("utf-16" if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-8-sig")


def extended(base: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """Lay `changes` over `base`. A changed figure inherits neither the source nor the range of the one it replaces."""
    for key in ("sources", "plausible"):
        if not all(isinstance(table.get(key, {}), Mapping) for table in (base, changes)):
            raise ProfileError(f"{key} must be a table")
    before, changed, own = flatten(base), flatten(changes), flatten(changes.get("sources", {}))
    older = {} if own.get("*") == "" else flatten(base.get("sources", {}))
    inherited = {
        key: source
        for key, value in before.items()
        if changed.get(key, value) == value
        and not (key in changed and source_of(own, key))
        and (source := source_of(older, key))
    }
    kept = {key: values for key, values in flatten(base.get("plausible", {})).items() if key not in changed}
    return overlay({**base, "plausible": kept}, changes) | {"sources": inherited | own}


def source_of(sources: Mapping[str, str], key: str) -> str | None:
    """An exact key wins over a pattern with `*`. An empty source marks an exception to a pattern."""
    if key in sources:
        return sources[key] or None
    patterns = filter(_WILDCARD.search, sources)  # most are exact keys, and each pattern costs a regular expression
    matches = (sources[pattern] for pattern in patterns if fnmatchcase(key, pattern))
    return next(matches, None) or None
