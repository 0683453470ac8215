"""A whole plot: prepare it, connect, converse, and leave a journal only if it stops short."""

import dataclasses
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any

from firmware_sim import Ledger, Profile, Trace
from plotterlab.backends.family import family_of
from plotterlab.errors import DeviceError, InputError, log
from plotterlab.link import conversation
from plotterlab.link.connection import Connection, Port, connect, is_passing_emulator, port_name
from plotterlab.link.handshakes import choose_handshake
from plotterlab.link.job import Job, Sheet
from plotterlab.link.journal import Journal
from plotterlab.link.options import Options
from plotterlab.link.printer import is_printer
from plotterlab.link.talk import Damaged, Displaced
from plotterlab.link.tracker import Attendant, Tracker
from plotterlab.plotting.unfinished import confirm_restart, recover


@dataclass(frozen=True)
class Share:
    """The part of a plot that a resume drew, by the dry run."""

    from_fraction: float
    pen_down_mm: float
    seconds: float


@dataclass(frozen=True)
class Outcome:
    """A run that went through to its end."""

    ledger: Ledger  # the emulator's, if the port was one; otherwise that of the dry run
    trace: Trace | None  # what the emulator drew; None on any other port
    confirmed: bool  # the plotter itself said that the last vector was drawn
    finished: bool = True  # False: the pen only hovered, and the plot is still to be resumed
    share: Share | None = None  # what this run drew, if an earlier one began the plot


def dry_run(data: bytes | Sequence[bytes], profile: Profile, *, name: str = "the job", **options: Any) -> Ledger:
    """Check all that `send` would check without a port, and return the ledger that it would expect."""
    return _ledger(prepare(data, profile, Options(**options), name))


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
    chosen = Options(**options).on(port_name(port))
    jobs = prepare(data, profile, chosen, name)
    return converse(Tracker(jobs, name, port_name(port), attendant or Attendant(), trial=chosen.outline), port, data)


def try_out(
    data: Sequence[bytes], port: Port, profile: Profile, attendant: Attendant, *, name: str, **options: Any
) -> Outcome:
    """Plot as `send` does, but keep no journal, and leave the port's last job as it is."""
    jobs = prepare(data, profile, Options(**options).on(port_name(port)), name)
    return converse(Tracker(jobs, name, port_name(port), attendant, trial=True), port)


def resume(journal: Journal, port: Port | None = None, attendant: Attendant | None = None, **options: Any) -> Outcome:
    """Go on with a plot from its journal alone, by default on the same port and with the same options."""
    entry = journal.entry()
    port = port or entry.port
    tracker = Tracker(archived_jobs(journal, port, options), entry.name, port_name(port), attendant or Attendant())
    return converse(tracker, port, journal)


def archived_jobs(journal: Journal, port: Port, options: Mapping[str, Any]) -> list[Job]:
    """Return a journal's jobs, ready to go on with. `options` override those with which the plot began."""
    name, archive = journal.entry().name, journal.archive()
    chosen = Options(**{**archive.options, **options, "resume": True})
    if chosen.printer != is_printer(port_name(port)):
        raise InputError(f"{name} began on a {'printer device' if chosen.printer else 'serial port'}, and needs one")
    return _jobs(archive.sheets, wired(archive.profile, chosen), chosen, name)


def wired(profile: Profile, options: Options) -> Profile:
    """Return the profile of the machine as it is connected: at its baud rate, on HP-IB or as a printer."""
    family = family_of(profile)
    profile = options.applied_to(family.on_bus(profile) if options.adapter else profile)
    if options.is_one_way and family.job_type(profile).queries:
        raise InputError(f"{profile.name} must be able to answer, so it needs a serial port")
    if options.pen_speed is not None and not family.takes_pen_speed:
        raise InputError(f"{profile.name} takes no pen speed")
    choose_handshake(profile, options.handshake, family.handshakes)
    return profile


def prepare(data: bytes | Sequence[bytes], profile: Profile, options: Options, name: str) -> list[Job]:
    """Return a checked job for each sheet of each copy."""
    profile, family = wired(profile, options), family_of(profile)
    files = [data] if isinstance(data, bytes | bytearray) else list(data)
    if not files or not all(files):
        raise InputError(f"{name}: there is nothing to send")
    kind = family.job_type(profile)
    sheets = [kind.cleaned(family.as_sent(bytes(file)), profile, options, name) for file in files]
    jobs = _jobs(sheets, profile, options, name)
    for job in jobs:
        job.preflight()
    return [_outline(jobs, name)] if options.outline else jobs * options.copies


def _jobs(sheets: Sequence[Sheet], profile: Profile, options: Options, name: str) -> list[Job]:
    """The copies of a sheet share one job."""
    family = family_of(profile)
    if not options.adapter:
        handshake = choose_handshake(profile, options.handshake, family.handshakes)
        options = dataclasses.replace(options, handshake=handshake)
    jobs: list[Job] = []
    for number, sheet in enumerate(sheets, 1):
        title = name if len(sheets) == 1 else f"{name}, sheet {number}"
        twin = next((job for job in jobs if job.sheet == sheet), None)
        jobs.append(twin or family.job_type(profile)(sheet, profile, options, title))
    return jobs


def _outline(jobs: Sequence[Job], name: str) -> Job:
    """Return a job that traces the bounds of all their ink with the pen up."""
    boxes, first = [job.bounds for job in jobs if job.bounds], jobs[0]
    if not boxes:
        raise InputError(f"{name}: there is no ink to outline")
    left, bottom, right, top = zip(*boxes, strict=True)
    x0, y0, x1, y1 = min(left), min(bottom), max(right), max(top)
    tour = first.tour([(x0, y0), (x1, y0), (x1, y1), (x0, y1), (x0, y0)])
    [job] = _jobs([first.cleaned(tour, first.profile, first.options, name)], first.profile, first.options, name)
    job.bounds = (x0, y0, x1, y1)  # still to be checked against the plotter's own limits
    return job


def converse(tracker: Tracker, port: Port, source: Journal | bytes | Sequence[bytes] | None = None) -> Outcome:
    """Plot the tracker's jobs. For a resume, `source` is what they were made from: a journal, or the caller's bytes."""
    jobs, name = tracker.jobs, tracker.entry.name
    options, profile = jobs[0].options, jobs[0].profile
    if tracker.attendant.prompt is None and (len(jobs) > 1 or any(job.by_hand for job in jobs)):
        raise InputError(f"{name}: a pen or a sheet must be changed by hand during it, which needs a `prompt`")
    if options.hover and not jobs[0].is_absolute:
        raise InputError(f"{profile.name} cannot hover: it moves only from where its pen is put by hand")
    with connect(port, jobs[0].line, options) as connection:
        if not options.resume:
            confirm_restart(tracker)
        elif source is not None:
            recover(tracker, source)
        # Another job on the port most likely means another sheet, and its greeting hides any loss of power before it.
        if not (options.overdraws and tracker.place.located):
            tracker.lose_others()
        driver = family_of(profile).driver(connection.channel, profile, str(options.handshake))
        with _halting(connection, driver, tracker):
            if options.hover:
                connection.run(driver.hover(jobs[tracker.place.sheet], tracker.place), tracker)
                return Outcome(_ledger(jobs), None, confirmed=False, finished=False)
            confirmed = connection.run(
                conversation.plot(driver, jobs, tracker.place if options.resume else None), tracker
            )
        tracker.finish()
        share = _share(tracker) if options.resume and source is not None else None
        emulator = getattr(connection.port, "emulator", None)
        if emulator is None:
            return Outcome(_ledger(jobs), None, confirmed, share=share)
        emulator.drain()
        if is_passing_emulator(connection.name) and emulator.bytes_lost:  # what a real, silent machine could not tell
            raise DeviceError(f"the emulator's buffer overflowed, and {emulator.bytes_lost:,} bytes were lost")
        return Outcome(emulator.ledger(), emulator.trace(), confirmed, share=share)


@contextmanager
def _halting(connection: Connection, driver: conversation.Driver, tracker: Tracker) -> Iterator[None]:
    """Whatever breaks the conversation off, lift the pen and say how to go on."""
    try:
        yield
    except InputError:  # a refusal, before the pen has moved
        raise
    except BaseException as error:
        if isinstance(error, Displaced) and tracker.is_resumable:
            tracker.save(dataclasses.replace(tracker.place, located=False))
        if isinstance(error, Damaged) and tracker.is_resumable:
            tracker.save(dataclasses.replace(tracker.place, damaged=True))
        with suppress(DeviceError):
            connection.run(driver.halt(tracker.jobs[tracker.place.sheet]), tracker)
        if tracker.is_resumable and isinstance(error, DeviceError):
            raise DeviceError(f"{_as_sentence(str(error))} {_advice(tracker)}") from error
        if isinstance(error, Displaced):
            raise DeviceError(f"{error}. Load the sheet against its guides, and start again.") from error
        if tracker.is_resumable:
            log.info(_advice(tracker))
        raise


def _advice(tracker: Tracker) -> str:
    place = tracker.place
    job, stopped = tracker.jobs[place.sheet], f"Stopped at {tracker.progress(place).fraction:.0%}."
    if not place.located and job.needs_register(place.offset):
        return f"{stopped} {job.way_home()}"
    return f"{stopped} Leave the sheet in place, and go on with `plotterlab resume` (or --resume)."


def _share(tracker: Tracker) -> Share:
    start, progress = tracker.began_at, tracker.progress(tracker.began_at)
    first, *later = tracker.jobs[start.sheet :]
    ink = first.ink_after(start.offset) + sum(job.ledger.pen_down_mm for job in later)
    return Share(progress.fraction, ink, progress.seconds_left)


def _as_sentence(text: str) -> str:
    return text if text.endswith((".", "?", "!")) else f"{text}."


def _ledger(jobs: Sequence[Job]) -> Ledger:
    return Ledger.of(Trace.in_sequence([job.trace for job in jobs]))
