"""The backend protocol, and the one table of backends."""

from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Protocol, cast

from firmware_sim.core.profile import Profile
from plotterlab.errors import InputError

if TYPE_CHECKING:
    from plotterlab.strokes.program import StrokeProgram


class Encoder(Protocol):
    """What a backend's module provides."""

    def encode(self, program: "StrokeProgram", profile: Profile) -> bytes:
        """The program, stroke for stroke and in order. A machine's backend refuses what it cannot draw."""

    def holds_pages(self, profile: Profile) -> bool:
        """Whether one file can carry several pages. If not, `encode` gets one page at a time."""


@dataclass(frozen=True)
class Backend:
    module: str  # imported on first use
    extensions: tuple[str, ...]
    family: str | None = None  # the machines that read it; None for a picture or a stored drawing
    device: str | None = None  # the machine meant when the user names only the extension
    number_base: int | None = None  # of its relative moves, where a shorter move takes fewer bytes
    picture: bool = False  # for people to look at

    @property
    def encoder(self) -> Encoder:
        return cast(Encoder, import_module(f"plotterlab.{self.module}"))


BACKENDS = (
    Backend("backends.hpgl.encode", (".hpgl", ".plt", ".hp", ".hpg", ".hgl"), "hpgl", "hp7475a", 10),
    Backend("backends.calcomp.encode", (".907",), "calcomp", "calcomp1043", 95),
    Backend("backends.stepper.encode", (".steps",), "stepper", "calcomp565"),
    Backend("backends.crt.encode", (".crt",), "crt", "sc4060"),
    Backend("svg.write", (".svg",), picture=True),
    Backend("pictures.png", (".png",), picture=True),
    Backend("backends.strokes", (".strokes",)),
)


def backend_of_device(profile: Profile) -> Backend:
    return next(backend for backend in BACKENDS if backend.family == profile.family)


def find_backend(path: Path) -> Backend | None:
    return next((backend for backend in BACKENDS if path.suffix.lower() in backend.extensions), None)


def backend_of_file(path: Path) -> Backend:
    backend = find_backend(path)
    if backend is None:
        known = ", ".join(backend.extensions[0] for backend in BACKENDS)
        raise InputError(f"{path}: unknown kind of output; the extension must be one of {known}")
    return backend
