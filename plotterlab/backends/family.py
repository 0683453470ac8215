"""The host's side of a family of machines, and how one is found.

A family is a module or package `plotterlab.backends.<name>` with an object `FAMILY`, where the name is the
`family` of its profiles. Nothing lists the families. All of them are imported to learn their extensions, so
each imports its heavier parts only in the methods that need them.
"""

import math
import pkgutil
from abc import ABC, abstractmethod
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from firmware_sim import Profile, load_profile, run
from plotterlab import backends
from plotterlab.errors import InputError
from plotterlab.files import read_bytes
from plotterlab.strokes.program import StrokeProgram

if TYPE_CHECKING:
    from firmware_sim.core.paper import Corners
    from plotterlab.link.channel import Channel
    from plotterlab.link.connection import Connection
    from plotterlab.link.conversation import Driver
    from plotterlab.link.finding import Finding
    from plotterlab.link.job import Job
    from plotterlab.link.selftest import Report
    from plotterlab.link.talk import Talk
    from plotterlab.pictures.beam import Beam

MAX_BYTES = 500_000_000


class Family(ABC):
    """How to write a family's language, read it back, and talk to its machines."""

    name: str  # as in a profile's `family`
    extensions: tuple[str, ...]  # of its files; the first is the usual one
    also_reads: tuple[str, ...] = ()  # extensions that `read` takes, but that are never written or sent as they are
    device: str  # the machine that is meant when the user names only an extension
    number_base: int | None = None  # of its relative moves, where a shorter move takes fewer bytes
    opening = b""  # a regular expression for how its files begin, where a file has no name to tell by
    handshakes: tuple[str, ...] = ()  # those that its own `driver` adds to the link's
    takes_pen_speed = False

    @abstractmethod
    def encode(self, program: StrokeProgram, profile: Profile) -> bytes:
        """Return the program as a job, stroke for stroke and in order. Refuse what the machine cannot draw."""

    def holds_pages(self, profile: Profile) -> bool:
        """Return whether one file can carry several pages. If not, `encode` is given one page at a time."""
        return False

    def is_native(self, data: bytes) -> bool:
        """Return whether a file with one of the family's extensions is really in its machines' language."""
        return True

    def read(self, path: Path, source: Profile | None = None) -> StrokeProgram:
        """Return what `source` would draw from a file.

        With no machine named, the usual one draws it: on its usual paper, or else on its largest.
        """
        data, profile = read_bytes(path, MAX_BYTES), source or load_profile(self.device)
        trace = run(data, profile)
        if trace.errors:
            trace = run(data, profile, max(profile.papers, key=lambda name: math.prod(profile.papers[name].size_mm)))
        if trace.errors:
            raise InputError(f"byte {trace.errors[0].offset}: {trace.errors[0].message}")
        return StrokeProgram.from_trace(trace)

    def as_sent(self, data: bytes) -> bytes:
        """Return a file's bytes without what a text editor may have done to them."""
        return data

    def misread(self, data: bytes, profile: Profile) -> str | None:
        """Return why the machine would drop or misplace some of a file's ink, or None if it would not."""
        return None

    def read_for(self, path: Path, target: Profile) -> StrokeProgram:
        """Return the drawing that a file means, lying where `target` would put it."""
        return self.read(path, target)

    def beam(self, profile: Profile) -> "Beam | None":
        """Return what a picture must know of a machine that draws with light."""
        return None

    def job_type(self, profile: Profile) -> "type[Job]":
        """Return the class that makes one sheet ready to send."""
        raise InputError(f"{profile.name} cannot be driven over a serial line")

    def on_bus(self, profile: Profile) -> Profile:
        """Return the profile of the model's HP-IB version."""
        raise InputError(f"{profile.name} has no HP-IB, so it takes no --adapter")

    def driver(self, channel: "Channel", profile: Profile, handshake: str) -> "Driver":
        """Return what converses with the machine during a plot. Most machines take a plain stream of bytes."""
        from plotterlab.link.conversation import StreamDriver
        from plotterlab.link.stream import Stream, has_escapes

        return StreamDriver(Stream(channel, handshake, has_escapes(profile)))

    def answers(self, profile: Profile) -> bool:
        """Return whether the machine can be probed."""
        from plotterlab.link.stream import has_escapes

        return has_escapes(profile)

    def probe(self, channel: "Channel", profile: Profile) -> "Talk[Finding]":
        """Ask a machine that `answers` who it is, and move nothing. Raise Silence if it is of another family."""
        from plotterlab.link.finding import examine_by_query

        return examine_by_query(channel, profile, self.job_type(profile).queries[0])

    def limits(self, channel: "Channel", profile: Profile) -> "Talk[Corners | None]":
        """Ask a machine that `answers` how far its pen can reach on the sheet that it holds."""
        yield from ()
        return None

    def selftest(self, connection: "Connection", report: "Report", timing: bool) -> None:
        """Check a machine that `answers` against its profile, and add the results to `report`."""
        raise InputError(f"{report.profile.name} has no self-test")


def family_of(profile: Profile) -> Family:
    """Return the family that a machine belongs to."""
    family: Family = import_module(f"{backends.__name__}.{profile.family}").FAMILY
    return family


def families() -> list[Family]:
    """Return every family, in order of name."""
    modules = (import_module(f"{backends.__name__}.{found.name}") for found in pkgutil.iter_modules(backends.__path__))
    return [module.FAMILY for module in modules if hasattr(module, "FAMILY")]


def family_of_file(path: Path, *, reading: bool = False) -> Family | None:
    """Return the family whose files have this extension or, with `reading`, the one that can read it."""
    suffix = path.suffix.lower()
    return next((each for each in families() if suffix in each.extensions + each.also_reads * reading), None)
