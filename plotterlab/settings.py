"""The user's saved plotters: a TOML file, and environment variables that override it. docs/chores.md gives the format.

Only the commands read these. A Python program gets just what it asks for.
"""

import dataclasses
import os
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import platformdirs

from firmware_sim.core.profile_files import decoded
from firmware_sim.core.toml_tables import from_table, require_positive
from plotterlab.errors import InputError
from plotterlab.files import write_files

FORMAT = 1
NO_PLOTTER = "none"  # as a plotter's name, it leaves out all that is saved
_NUMBERS = {"baud": int, "address": int, "pen_speed": float}


@dataclass(frozen=True)
class SavedPlotter:
    """Each field stands for the option of the same name."""

    port: str | None = None
    device: str | None = None
    paper: str | None = None
    baud: int | None = None
    framing: str | None = None
    handshake: str | None = None
    adapter: str | None = None
    address: int | None = None
    pen_speed: float | None = None

    def __post_init__(self) -> None:
        require_positive(self, "baud", "pen_speed")

    @property
    def stated(self) -> dict[str, Any]:
        return {key: value for key, value in dataclasses.asdict(self).items() if value not in (None, "")}


KEYS = tuple(each.name for each in dataclasses.fields(SavedPlotter))


@dataclass(frozen=True)
class Settings:
    format: int = FORMAT
    default: str | None = None  # the plotter that is meant when none is named
    plotters: Mapping[str, SavedPlotter] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if self.default not in (None, NO_PLOTTER, *self.plotters):
            raise ValueError(f"default names {self.default!r}, but there is no [plotters.{self.default}]")

    def named(self, name: str) -> SavedPlotter:
        if name not in self.plotters:
            known = f"it has {', '.join(self.plotters)}" if self.plotters else "`plotterlab probe --save` saves one"
            raise InputError(f"{settings_path()}: there is no plotter {name!r}; {known}")
        return self.plotters[name]


def settings_path() -> Path:
    named = os.environ.get("PLOTTERLAB_CONFIG")
    return Path(named) if named else Path(platformdirs.user_config_dir("plotterlab", False)) / "settings.toml"


def read_settings() -> Settings:
    """Return what is saved. A profile's path is taken from the file's own folder."""
    path = settings_path()
    try:
        table = tomllib.loads(_text_of(path))
        if table.get("format", FORMAT) != FORMAT:
            raise ValueError(f"this release reads settings that say `format = {FORMAT}`")
        settings = from_table(Settings, table)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: {error}") from None
    plotters = {
        name: dataclasses.replace(plotter, device=located(plotter.device, path.parent))
        for name, plotter in settings.plotters.items()
    }
    return dataclasses.replace(settings, plotters=plotters)


def located(device: str | None, folder: Path = Path()) -> str | None:
    """Return a device's name as it is, or the path of its profile in a form that holds from any folder."""
    is_file = device is not None and device.lower().endswith(".toml")
    return os.path.abspath(folder / os.path.expanduser(device)) if device and is_file else device


def variable_for(key: str) -> str:
    return f"PLOTTERLAB_{key.upper()}"


def from_environment() -> dict[str, Any]:
    """Return the settings that variables such as PLOTTERLAB_PORT give."""
    values = {}
    for key in KEYS:
        if text := os.environ.get(variable_for(key), "").strip():
            try:
                values[key] = _NUMBERS.get(key, str)(text)
            except ValueError:
                raise InputError(f"{variable_for(key)} must be a number, not {text!r}") from None
    return values


def save_plotter(name: str, changes: Mapping[str, Any] | None, *, as_default: bool = False) -> None:
    """Change one plotter, and keep the rest of the file with its comments. The first to be saved is the default.

    A value of None is taken out, and no `changes` at all take out the plotter.
    """
    import tomlkit

    if name == NO_PLOTTER or not (name.strip() and name.isprintable()):
        raise InputError(f"a plotter cannot be called {name!r}")
    path, before = settings_path(), read_settings()
    document: Any = tomlkit.parse(_text_of(path))
    document.setdefault("format", FORMAT)
    if changes is None:
        before.named(name)
        del document["plotters"][name]
        if before.default == name:
            del document["default"]
    else:
        if as_default or not before.plotters:
            document["default"] = name
        plotters = document.setdefault("plotters", tomlkit.table(is_super_table=True))
        table = plotters.setdefault(name, {})
        for key, value in changes.items():
            if value is None:
                table.pop(key, None)
            else:
                table[key] = value
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{path.parent}: cannot write: {error.strerror}") from None
    write_files({path: tomlkit.dumps(document).encode()})


def _text_of(path: Path) -> str:
    try:
        return decoded(path.read_bytes())
    except (FileNotFoundError, NotADirectoryError):
        return ""
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
