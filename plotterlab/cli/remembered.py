"""Filling in the options that the user left out from a saved plotter and the environment, and saying so.

Settings belong together: a port with the model that is on it, a paper with the model that takes it. So a command that
names another model, by an option, a `sim://` port or a file that it writes, gets none of them.
"""

import functools
import os
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple, cast
from urllib.parse import urlsplit

import click

from firmware_sim.core.profile import load_profile
from plotterlab.cli.options import F
from plotterlab.errors import log
from plotterlab.link.options import is_emulator
from plotterlab.link.printer import is_printer
from plotterlab.settings import KEYS, NO_PLOTTER, from_environment, located, read_settings, settings_path, variable_for

Arguments = Mapping[str, Any]

_OF_THE_DRAWING = ("device", "paper")  # the other settings matter only to a command that has a port
_OF_THE_CABLE = ("baud", "framing", "handshake", "adapter", "address")
_LEAVES_OUT = {"adapter": ("baud", "framing", "handshake"), "handshake": ("adapter", "address")}


class _Source(NamedTuple):
    title: str
    values: Mapping[str, Any]


def remembering(
    *,
    files: Callable[[Arguments], Iterable[Path]] = lambda arguments: (),
    wants_machine: Callable[[Arguments], object] = lambda arguments: True,
    wants_port: Callable[[Arguments], object] = lambda arguments: True,
) -> Callable[[F], F]:
    """Return a decorator that adds --plotter. It must stand above the options that it fills in.

    Each function is given the command's arguments. `files` are those whose kind, if it is a machine's, the device
    must have.
    """

    def decorate(command: F) -> F:
        @functools.wraps(command)
        def fill(plotter: str | None, **arguments: Any) -> Any:
            if plotter or wants_machine(arguments):
                has_port = "port" in arguments and (arguments["port"] or wants_port(arguments))
                keys = [key for key in (KEYS if has_port else _OF_THE_DRAWING) if key in arguments]
                arguments |= recall(plotter, {key: arguments[key] for key in keys}, files(arguments))
            return command(**arguments)

        return cast(F, plotter_option(fill))

    return decorate


plotter_option = click.option(
    "--plotter", metavar="NAME", help="Take the settings of this saved plotter, or of `none`.  [default: the usual one]"
)


def recall(name: str | None, given: Arguments, files: Iterable[Path] = ()) -> dict[str, Any]:
    """Return the settings for those keys of `given` that have no value, and tell the user which were taken."""
    known, files = {key: value for key, value in given.items() if value is not None}, list(files)
    taken: dict[str, Any] = {}
    for source in _sources(name, known, files):
        if name is None and not _suits(source.values, known | taken, files):
            continue
        left_out = _left_out(source.values, known | taken)
        new = {key: value for key, value in source.values.items() if key in given and key not in left_out}
        if new.get("paper") == "auto" and "port" not in given:
            del new["paper"]
        if new:
            log.info(f"From {source.title}: {', '.join(f'{_flag(key)} {value}' for key, value in new.items())}.")
        taken |= new
    return taken


def _sources(name: str | None, known: Arguments, files: list[Path]) -> list[_Source]:
    """Return the environment and a saved plotter, the stronger first. One that --plotter names is the stronger."""
    if name == NO_PLOTTER:
        return []
    environment = _Source("the environment", from_environment())
    chosen = name or chosen_plotter({**environment.values, **known}, files)
    if chosen is None:
        return [environment]
    saved = _Source(f"plotter {chosen} in {settings_path()}", read_settings().named(chosen).stated)
    return [saved, environment] if name else [environment, saved]


def chosen_plotter(known: Arguments, files: Iterable[Path] = ()) -> str | None:
    """Return the plotter that PLOTTERLAB_PLOTTER names, the one on the port, the default, or the only one left."""
    if named := os.environ.get(variable_for("plotter")):
        return None if named == NO_PLOTTER else named
    settings = read_settings()
    suitable = [name for name, plotter in settings.plotters.items() if _suits(plotter.stated, known, files)]
    on_port = [name for name in suitable if is_same_port(settings.plotters[name].port, known.get("port"))]
    candidates = on_port or suitable
    if settings.default in candidates:
        return settings.default
    is_singled_out = len(candidates) == 1 and bool(on_port or len(settings.plotters) > 1)
    return candidates[0] if is_singled_out else None


def is_same_port(first: str | None, second: str | None) -> bool:
    return bool(first and second and os.path.realpath(first) == os.path.realpath(second))


def _suits(saved: Arguments, known: Arguments, files: Iterable[Path]) -> bool:
    """Return whether settings can be those of the machine that the command has in view."""
    device, named = _device_in(saved), _device_in(known)
    if device is None:
        return True
    if named:
        return load_profile(named).name == load_profile(device).name or located(named) == located(device)
    from plotterlab.backends.family import family_of_file

    return all(family.name == load_profile(device).family for family in map(family_of_file, files) if family)


def _device_in(values: Arguments) -> str | None:
    port = values.get("port", "")
    return values.get("device") or (urlsplit(port).netloc if is_emulator(port) else None) or None


def _left_out(saved: Arguments, known: Arguments) -> set[str]:
    """Return the keys that are known already, or that belong to another cable than the one in use."""
    keys, port = set(known), known.get("port", "")
    for key, others in _LEAVES_OUT.items():
        if key in known and key not in saved:
            keys.update(others)
    if port != saved.get("port", port) and (is_emulator(port) or is_printer(port)):
        keys.update(_OF_THE_CABLE)
    if "paper=" in port:
        keys.add("paper")
    return keys


def _flag(key: str) -> str:
    return key.replace("_", " ")
