"""What survives a crash: two files for each unfinished plot. docs/plotting.md gives their format.

The entry says how far the plot got, and is replaced at every checkpoint. The archive beside it is written once, and
holds all that is needed to go on: the bytes, the device's profile and the options.
"""

import dataclasses
import hashlib
import io
import json
import os
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import filelock
import platformdirs

from firmware_sim import Profile
from firmware_sim.core.profile import profile_from_table
from firmware_sim.core.toml_tables import from_table
from plotterlab.errors import DeviceError, InputError
from plotterlab.link.job import Job, Sheet
from plotterlab.link.options import is_emulator
from plotterlab.link.talk import Place

FORMAT = 2
# The other options are in the bytes.
_KEPT_OPTIONS = (
    "baud",
    "framing",
    "handshake",
    "adapter",
    "address",
    "printer",
    "timeout",
    "verify",
    "force",
    "overdraws",
)
_LAST_JOBS = 10  # so many ports keep their last job


class PortError(DeviceError):
    """The port could not be had at all."""


@dataclass(frozen=True)
class Entry:
    format: int
    job: str  # see `digest`
    name: str
    port: str
    place: Place


class Archive(NamedTuple):
    sheets: list[Sheet]
    profile: Profile
    options: Mapping[str, Any]


def digest(jobs: Sequence[Job]) -> str:
    """Return a digest of all that decides what is drawn where. The port, baud rate and handshake may change."""
    total = hashlib.sha256(f"{jobs[0].profile.name} {jobs[0].profile.paper_name}".encode())
    for job in jobs:
        total.update(b" %d " % len(job.data) + job.data + repr(job.by_hand).encode())
    return total.hexdigest()


def state_folder() -> Path:
    return Path(os.environ.get("PLOTTERLAB_STATE") or platformdirs.user_state_dir("plotterlab", False))


def _key(port: str) -> str:
    """Two names of one port, such as a link under /dev/serial, have one key."""
    real = os.path.realpath(port) if os.path.exists(port) else port
    return hashlib.sha256(os.fsencode(real)).hexdigest()[:12]


@contextmanager
def port_lock(port: str) -> Iterator[None]:
    """Hold a port, and with it its journals, against other plots. The lock dies with its process."""
    path = state_folder() / f"{_key(port)}.lock"
    lock = filelock.FileLock(path, timeout=0)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        lock.acquire()
    except filelock.Timeout:
        raise PortError(f"{port}: the port is in use by another plot") from None
    except OSError:
        pass  # the journal warns of a folder that cannot be written
    try:
        yield
    finally:
        if lock.is_locked:
            with suppress(OSError):
                path.unlink()
            lock.release()


class Journal:
    """The files of one job on one port."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.archive_path = path.with_suffix(".zip")

    @classmethod
    def of(cls, job: str, port: str) -> "Journal":
        return cls(state_folder() / f"{job[:16]}-{_key(port)}.json")

    @classmethod
    def last_on(cls, port: str) -> "Journal":
        """Return the record of the last job that began on a port, which outlives it. All emulators share one."""
        return cls(state_folder() / "last" / f"{_key('sim' if is_emulator(port) else port)}.json")

    @classmethod
    def last_jobs(cls) -> list["Journal"]:
        """Return the last job of each port. The newest is first."""
        return sorted(map(cls, state_folder().glob("last/*.json")), key=lambda journal: -journal.written_at)

    @classmethod
    def find(cls, *, job: str | None = None, port: str | None = None) -> list["Journal"]:
        """Return the journals of a job, or on a port, or all. The newest is first."""
        paths = state_folder().glob(f"{job[:16] if job else '*'}-{_key(port) if port else '*'}.json")
        return sorted(map(cls, paths), key=lambda journal: -journal.written_at)

    @property
    def written_at(self) -> float:
        """Return when the entry was last saved, or 0 if there is none."""
        try:
            return self.path.stat().st_mtime
        except OSError:
            return 0.0

    def entry(self) -> Entry:
        with self._reading(self.path):
            table = json.loads(self.path.read_bytes())
            if table["format"] <= FORMAT:
                return from_table(Entry, table)
        raise InputError(f"{self.path}: the journal is of a newer format; resume with the release that wrote it")

    def archive(self) -> Archive:
        entry = self.entry()
        if entry.format == 1:
            raise InputError(
                f"{entry.name}: an earlier release began this plot and kept no copy of it; "
                "give the command that began it again, with --resume"
            )
        with self._reading(self.archive_path), zipfile.ZipFile(self.archive_path) as archive:
            about = json.loads(archive.read("job.json"))
            sheets = [
                Sheet(archive.read(f"sheet-{number}"), dict(pens)) for number, pens in enumerate(about["pens"], 1)
            ]
            profile = profile_from_table(about["profile"], about["origin"]).on_paper(about["paper"])
            return Archive(sheets, profile, {key: about["options"][key] for key in _KEPT_OPTIONS})

    def save(self, entry: Entry) -> None:
        _replace(self.path, json.dumps(dataclasses.asdict(entry)).encode() + b"\n")

    def save_archive(self, jobs: Sequence[Job]) -> None:
        profile, options, contents = jobs[0].profile, jobs[0].options, io.BytesIO()
        about = {
            "profile": profile.table,
            "origin": profile.origin,
            "paper": profile.paper_name,
            "options": {key: getattr(options, key) for key in _KEPT_OPTIONS},
            "pens": [list(job.sheet.pens.items()) for job in jobs],
        }
        with zipfile.ZipFile(contents, "w") as archive:
            archive.writestr("job.json", json.dumps(about))
            for number, job in enumerate(jobs, 1):
                archive.writestr(f"sheet-{number}", job.data)
        _replace(self.archive_path, contents.getvalue())

    def save_as_last(self, entry: Entry, jobs: Sequence[Job]) -> None:
        """Replace a record from `last_on`. The old entry goes first, so that it never describes the new archive."""
        for stale in (self, *Journal.last_jobs()[_LAST_JOBS:]):
            stale.remove()
        self.save_archive(jobs)
        self.save(entry)

    def lose_place(self) -> None:
        """Note that the sheet or the pen can no longer be where this plot left it."""
        with suppress(InputError, OSError):
            entry, table = self.entry(), json.loads(self.path.read_bytes())
            if entry.place.located:
                times = self.path.stat()
                table["place"]["located"] = False  # in place, so that the entry keeps its format
                _replace(self.path, json.dumps(table).encode() + b"\n")
                os.utime(self.path, (times.st_atime, times.st_mtime))

    def remove(self) -> None:
        for path in (self.path, self.archive_path, self.path.with_suffix(".part")):
            with suppress(OSError):
                path.unlink()

    @staticmethod
    @contextmanager
    def _reading(path: Path) -> Iterator[None]:
        try:
            yield
        except (OSError, ValueError, TypeError, KeyError, zipfile.BadZipFile):
            raise InputError(f"{path}: the journal is damaged, so the plot cannot be resumed") from None


def lose_places(port: str, but: Journal | None = None) -> None:
    """Note in the records of a port that the sheet or the pen may no longer be where they left it."""
    for journal in (*Journal.find(port=port), Journal.last_on(port)):
        if not (but and journal.path == but.path):
            journal.lose_place()


def _replace(path: Path, contents: bytes) -> None:
    """Write beside the old file, then swap: a crash at any moment leaves one or the other whole."""
    scratch = path.with_suffix(".part")
    path.parent.mkdir(parents=True, exist_ok=True)
    with scratch.open("wb") as file:
        file.write(contents)
        file.flush()
        os.fsync(file.fileno())
    scratch.replace(path)
