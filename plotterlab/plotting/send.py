"""A whole plot: prepare, connect, send each sheet, and leave a journal only if it stops short."""

import dataclasses
import hashlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from firmware_sim import Ledger, Profile, Trace
from plotterlab.backends.family import family_of
from plotterlab.errors import DeviceError, InputError, log
from plotterlab.link.connection import Connection, Port, connect, is_passing_emulator, port_name
from plotterlab.link.handshakes import choose_handshake
from plotterlab.link.job import Job
from plotterlab.link.journal import Journal, Place
from plotterlab.link.options import Options
from plotterlab.link.tracker import Progress, Tracker


@dataclass(frozen=True)
class Attendant:
    """How a plot deals with whoever is watching it."""

    prompt: Callable[[str], None] | None = None  # returns once the user has changed a pen or a sheet
    progress: Callable[[Progress], None] | None = None
    on_start: Callable[[], None] | None = None  # called when all checks have passed, before the pen moves


@dataclass(frozen=True)
class Outcome:
    """A plot that went through to its end."""

    ledger: Ledger  # the emulator's, if the port was one; otherwise that of the dry run
    trace: Trace | None  # what the emulator drew; None on any other port
    confirmed: bool  # the plotter itself said that the last vector was drawn


def dry_run(data: bytes | Sequence[bytes], profile: Profile, *, name: str = "the job", **options: Any) -> Ledger:
    """All that `send` would check without a port, and the ledger that it would expect."""
    chosen = Options(**options)
    choose_handshake(profile, chosen.handshake, family_of(profile).own_handshakes)
    return _ledger(prepare(data, profile, chosen, name))


def send(
    data: bytes | Sequence[bytes],
    port: Port,
    profile: Profile,
    attendant: Attendant | None = None,
    *,
    name: str = "the job",
    **options: Any,
) -> Outcome:
    """Plot `data`, which is one sheet in the device's language or a list of them. `options` are `Options`.

    Raises InputError for a job that cannot be drawn and DeviceError for a plot that was not finished. After that,
    or any other interruption, the same call with `resume=True` goes on.
    """
    attendant = attendant or Attendant()
    chosen = Options(**options)
    handshake = choose_handshake(profile, chosen.handshake, family_of(profile).own_handshakes)
    jobs = prepare(data, profile, chosen, name)
    if attendant.prompt is None and (len(jobs) > 1 or any(job.by_hand for job in jobs)):
        raise InputError(f"{name}: a pen or a sheet must be changed by hand during it, which needs a `prompt`")
    with connect(port, jobs[0].line, chosen.timeout) as wire:
        kept = not (chosen.outline or is_passing_emulator(port))
        journal = Journal(_digest(jobs), name, port_name(port), kept=kept)
        if not chosen.resume:
            journal.note_restart()
        tracker = Tracker(jobs, journal, journal.recover() if chosen.resume else Place(), attendant.progress)
        confirmed = _plot(wire, handshake, tracker, attendant)
        journal.remove()
        emulator = getattr(wire.port, "emulator", None)
        if emulator is None:
            return Outcome(_ledger(jobs), None, confirmed)
        emulator.drain()
        if is_passing_emulator(port) and emulator.bytes_lost:  # what a real, silent machine could not tell
            raise wire.fault(f"the emulator's buffer overflowed, and {emulator.bytes_lost:,} bytes were lost")
        return Outcome(emulator.ledger(), emulator.trace(), confirmed)


def prepare(data: bytes | Sequence[bytes], profile: Profile, options: Options, name: str) -> list[Job]:
    """A checked job for each sheet."""
    profile = options.applied_to(profile)
    family = family_of(profile)
    if options.pen_speed is not None and not family.takes_pen_speed:
        raise InputError(f"{profile.name} takes no pen speed")
    sheets = [data] if isinstance(data, bytes | bytearray) else list(data)
    if not sheets or not all(sheets):
        raise InputError(f"{name}: there is nothing to send")
    names = [name] if len(sheets) == 1 else [f"{name}, sheet {i + 1}" for i in range(len(sheets))]
    jobs = [family.job(bytes(sheet), profile, options, each) for sheet, each in zip(sheets, names, strict=True)]
    for job in jobs:
        job.preflight()
    if options.outline:
        boxes = [job.bounds for job in jobs if job.bounds]
        if not boxes:
            raise InputError(f"{name}: there is no ink to outline")
        left, bottom, right, top = zip(*boxes, strict=True)
        x0, y0, x1, y1 = min(left), min(bottom), max(right), max(top)
        jobs = [family.job(jobs[0].tour([(x0, y0), (x1, y0), (x1, y1), (x0, y1), (x0, y0)]), profile, options, name)]
        jobs[0].bounds = (x0, y0, x1, y1)  # still to be checked against the plotter's own limits
    return jobs


def _plot(wire: Connection, handshake: str, tracker: Tracker, attendant: Attendant) -> bool:
    prompt, on_start = attendant.prompt or log.info, attendant.on_start
    jobs, first = tracker.jobs, tracker.place.sheet
    if not (0 <= first < len(jobs) and 0 <= tracker.place.offset <= len(jobs[first].data)):
        raise InputError(f"{tracker.journal.path}: the journal does not fit the job")
    resuming, confirmed = jobs[0].options.resume, False
    driver: Any = None
    try:
        driver = family_of(jobs[0].profile).converse(wire, jobs[0].profile, handshake)
        for sheet, job in enumerate(jobs[first:], first):
            place: Place | None = tracker.place if resuming and sheet == first else None
            if sheet > first:
                tracker.record(Place(sheet, waiting=True))
            if tracker.place.waiting:
                prompt(f"Load sheet {sheet + 1} of {len(jobs)}")
                place = None
            place, segments = driver.enter(job, place)
            if on_start and sheet == first:
                on_start()
            tracker.record(dataclasses.replace(place, sheet=sheet))
            tracker.show(place.offset)
            confirmed = driver.run(job, segments, tracker, lambda pen: prompt(f"Put in pen {pen}"))
    except BaseException as error:
        if driver is not None and not isinstance(error, InputError):
            driver.halt(jobs[tracker.place.sheet])
        if not tracker.journal.written or isinstance(error, InputError):
            raise
        advice = f"Stopped at {tracker.progress.fraction:.0%}; leave the sheet in place, and go on with --resume"
        if isinstance(error, DeviceError):
            raise DeviceError(f"{error}. {advice}") from error
        log.info(f"{advice}.")
        raise
    driver.finish()
    return confirmed


def _digest(jobs: Sequence[Job]) -> str:
    """Of all that decides what is drawn where. The port, the baud rate and the handshake may change."""
    digest = hashlib.sha256(f"{jobs[0].profile.name} {jobs[0].profile.paper_name}".encode())
    for job in jobs:
        digest.update(b" %d " % len(job.data) + job.data + repr(job.by_hand).encode())
    return digest.hexdigest()


def _ledger(jobs: Sequence[Job]) -> Ledger:
    return Ledger.of(Trace.in_sequence([job.trace for job in jobs]))
