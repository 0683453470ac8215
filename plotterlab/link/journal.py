"""What survives a crash: one small file for each unfinished plot. docs/plotting.md gives the format."""

import dataclasses
import hashlib
import json
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import filelock
import platformdirs

from firmware_sim.core.toml_tables import from_table
from plotterlab.errors import DeviceError, InputError, log, warn

FORMAT = 1


class PortError(DeviceError):
    """The port could not be had at all."""


@dataclass(frozen=True)
class Place:
    """How far a plot got."""

    sheet: int = 0
    offset: int = 0  # in the sheet's bytes as they are sent; all before it is safe
    waiting: bool = False  # the sheet has yet to be loaded
    origin: tuple[int, int] = (0, 0)  # a stepper's count when the plot began
    located: bool = True  # False: a machine that moves only relatively has lost track of its pen


@dataclass(frozen=True)
class Entry:
    format: int
    job: str  # a digest of the bytes, the device, its paper and the options that change the bytes
    name: str
    port: str
    place: Place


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
    """Of one job on one port, which the caller holds. One that is not `kept` writes nothing."""

    def __init__(self, job: str, name: str, port: str, *, kept: bool = True) -> None:
        self.entry = Entry(FORMAT, job, name, port, Place())
        self.path = state_folder() / f"{job[:16]}-{_key(port)}.json"
        self.kept = kept
        self.written = False
        self._warned = False

    def save(self, place: Place) -> None:
        """Write beside the old entry, then swap: a crash at any moment leaves one or the other whole."""
        if not self.kept:
            return
        text = json.dumps(dataclasses.asdict(dataclasses.replace(self.entry, place=place)))
        scratch = self.path.with_suffix(".part")
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            with scratch.open("w", encoding="ascii") as file:
                file.write(text + "\n")
                file.flush()
                os.fsync(file.fileno())
            scratch.replace(self.path)
            self.written = True
        except OSError as error:
            self.remove()  # a stale entry would resume from the wrong place
            if not self._warned:
                self._warned = True
                warn(
                    f"{self.path.parent}: cannot keep a journal ({error.strerror}), so this plot could not "
                    "be resumed; set PLOTTERLAB_STATE to a folder that can be written"
                )

    def remove(self) -> None:
        self.written = False
        for path in (self.path, self.path.with_suffix(".part")) if self.kept else ():
            with suppress(OSError):
                path.unlink()

    def note_restart(self) -> None:
        if self.kept and os.path.exists(self.path):
            log.info("An earlier plot of this job was not finished. This one starts again from the beginning.")

    def recover(self) -> Place:
        """Where this job stopped: on this port, or else on another, as an adapter can change its name."""
        found = sorted(state_folder().glob(f"{self.entry.job[:16]}-*.json")) if self.kept else []
        if self.path in found:
            self.written = True
            return _read(self.path).place
        if not found:
            raise InputError(self._why_not())
        entries = [_read(path) for path in found]
        if len(entries) > 1:
            ports = " and ".join(entry.port for entry in entries)
            raise InputError(f"{self.entry.name}: it is unfinished on {ports}; resume it on one of those")
        with port_lock(entries[0].port):
            log.info(f"Taking over the plot that began on {entries[0].port}.")
            self.save(entries[0].place)
            if self.written:
                found[0].unlink()
        return entries[0].place

    def _why_not(self) -> str:
        name, port = self.entry.name, self.entry.port
        for path in state_folder().glob(f"*-{_key(port)}.json") if self.kept else ():
            with suppress(InputError):
                return (
                    f"{name}: this is not the job that is unfinished on {port} ({_read(path).name}); "
                    "the file, the device, the paper or an option has changed"
                )
        return f"{name}: there is no unfinished plot of it to resume"


def _read(path: Path) -> Entry:
    try:
        table = json.loads(path.read_bytes())
        if table["format"] <= FORMAT:
            return from_table(Entry, table)
    except (OSError, ValueError, TypeError, KeyError):
        raise InputError(f"{path}: the journal is damaged, so the plot cannot be resumed") from None
    raise InputError(f"{path}: the journal is of a newer format; resume with the release that wrote it")
