"""Drawings kept in files. The machines know no file formats, so whichever package reads them registers itself."""

from importlib.metadata import entry_points
from pathlib import Path
from typing import Protocol

from firmware_sim.core.trace import Ink, Trace

_GROUP = "firmware_sim.drawings"


class Formats(Protocol):
    """What an entry point of the group provides. Both raise ValueError for a file that they cannot handle."""

    def read(self, path: Path) -> Ink: ...

    def write(self, path: Path, trace: Trace) -> None: ...


def formats() -> Formats:
    for entry in entry_points(group=_GROUP):
        found: Formats = entry.load()
        return found
    raise ModuleNotFoundError(f"no installed package provides `{_GROUP}`; install plotterlab again")
