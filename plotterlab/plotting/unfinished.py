"""Finding the journal that a resume goes on from, and guarding those that it must not touch."""

import dataclasses
import os
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from plotterlab.errors import InputError, log, warn
from plotterlab.link.connection import port_exists
from plotterlab.link.job import Job
from plotterlab.link.journal import Entry, Journal, port_lock
from plotterlab.link.talk import Place
from plotterlab.link.tracker import Attendant, Tracker


def unfinished(port: str | None = None) -> list[tuple[Journal, Entry]]:
    """Return the plots that can be resumed, on one port or on all. The newest is first."""
    found = []
    for journal in Journal.find(port=port):
        try:
            found.append((journal, journal.entry()))
        except InputError as error:
            warn(str(error))
    return found


def choose(port: str | None = None, name: str | None = None) -> Journal:
    """Return the journal that `plotterlab resume` means: the newest of that name, if only one port has any."""
    found = [each for each in unfinished() if not name or name in (each[1].name, Path(each[1].name).name)]
    here = {journal.path for journal in Journal.find(port=port)} if port else set()
    found = [each for each in found if each[0].path in here] or found
    if not found:
        raise InputError(f"{name}: there is no unfinished plot of it" if name else "there is no unfinished plot")
    if len({os.path.realpath(entry.port) for _, entry in found}) > 1:
        listed = ", ".join(f"{entry.name} on {entry.port}" for _, entry in found)
        raise InputError(f"several plots are unfinished: {listed}; choose one by its name or its --port")
    return found[0][0]


def discard(journal: Journal) -> None:
    with port_lock(journal.entry().port):  # not that of a plot that is running
        journal.remove()


def confirm_restart(tracker: Tracker) -> None:
    """A new start wipes the resume point, so ask first, if there is anyone to ask."""
    if not (tracker.kept and tracker.journal.written_at):
        return
    name, confirm = tracker.entry.name, tracker.attendant.confirm
    if confirm and not tracker.jobs[0].options.restart:
        if not confirm(f"An earlier plot of {name} was not finished. Start again from the beginning?"):
            raise InputError(f"{name}: nothing was sent; `plotterlab resume` goes on, and --restart begins again")
    else:
        log.info("An earlier plot of this job was not finished. This one starts again from the beginning.")


def recover(tracker: Tracker, source: Journal | bytes | Sequence[bytes]) -> None:
    """Find where the tracker's jobs stopped, and have it go on from there."""
    journal = source if isinstance(source, Journal) else _journal_of(tracker, source)
    entry, jobs = journal.entry(), tracker.jobs
    if journal.path not in [each.path for each in Journal.find(port=tracker.entry.port)]:
        _take_over(entry, tracker)
    place = entry.place
    is_same = entry.format > 1 or entry.job == tracker.entry.job
    if not (0 <= place.sheet < len(jobs) and 0 <= place.offset * is_same <= len(jobs[place.sheet].data)):
        raise InputError(f"{journal.path}: the journal does not fit the job")
    if entry.format == 1:
        place = (
            _behind_the_pen(jobs[place.sheet], place)
            if is_same
            else _from_the_top(jobs[place.sheet], place, tracker.attendant)
        )
    tracker.go_on_from(journal, place)


def _journal_of(tracker: Tracker, data: bytes | Sequence[bytes]) -> Journal:
    """Return this job's journal on this port, or else on another, since an adapter can change its name."""
    name, port = tracker.entry.name, tracker.entry.port
    if tracker.kept and tracker.journal.written_at:
        return tracker.journal
    found = Journal.find(job=tracker.entry.job) if tracker.kept else []
    if tracker.kept and not found:
        found = [journal for journal, entry in unfinished() if _is_converted_anew(journal, entry, name, data)]
        here = [journal.path for journal in Journal.find(port=port)]
        found = [journal for journal in found if journal.path in here][:1] or found
    if len(found) > 1:
        ports = " and ".join(journal.entry().port for journal in found)
        raise InputError(f"{name}: it is unfinished on {ports}; resume it on one of those")
    if found:
        return found[0]
    for _, entry in unfinished(port) if tracker.kept else ():
        way_out = "`plotterlab resume` goes on with the job as it was"
        raise InputError(
            f"{name}: this is not the job that is unfinished on {port} ({entry.name}); the file, the device, the paper "
            f"or an option has changed; {way_out if entry.format > 1 else 'or another release made its bytes'}"
        )
    raise InputError(f"{name}: there is no unfinished plot of it to resume")


def _take_over(entry: Entry, tracker: Tracker) -> None:
    """The plotter on a port that is still there may be waiting, with half of the drawing on its sheet."""
    confirm, problem = tracker.attendant.confirm, f"{entry.name} stopped on {entry.port}, and that port is still there"
    may_take = tracker.jobs[0].options.take_over or not port_exists(entry.port)
    if not (may_take or (confirm and confirm(f"{problem}. Is its sheet now in the plotter on {tracker.entry.port}?"))):
        raise InputError(f"{problem}; resume it there or, if that plotter is now on this port, add --take-over")
    with port_lock(entry.port):
        log.info(f"Taking over the plot that began on {entry.port}.")


# Journals of format 1 hold no bytes, only a digest of them.


def _is_converted_anew(journal: Journal, entry: Entry, name: str, data: bytes | Sequence[bytes]) -> bool:
    """Return whether the journal is of this same, unchanged drawing, which this release turns into other bytes."""
    with suppress(OSError):
        if entry.format == 1 and entry.name == name and os.path.getmtime(name) <= journal.written_at:
            return Path(name).read_bytes() not in ([data] if isinstance(data, bytes) else data)
    return False


def _from_the_top(job: Job, place: Place, attendant: Attendant) -> Place:
    """The old offset means nothing in the new bytes. Only the start of the sheet is sure to skip no ink."""
    problem = f"{job.name}: an earlier release began this plot, and drew its strokes in another order"
    if job.inks(job.page_around(0)[1], len(job.data)):
        raise InputError(f"{problem}, so the page in hand is not known; resume it with that release")
    if attendant.confirm and not attendant.confirm(f"{problem}. Draw the whole sheet again, over what is there?"):
        raise InputError(f"{job.name}: nothing was sent")
    first_move = (
        int(job.trace.offset[0]) - 1 if len(job.trace) else 0
    )  # any earlier, and the sheet would pass for unused
    warn(f"{problem}. So that none is missed, the whole sheet is drawn again over what is there")
    return dataclasses.replace(place, offset=first_move, located=place.located and job.is_absolute)


def _behind_the_pen(job: Job, place: Place) -> Place:
    """The old sender believed replies that a plotter gives as it parses, which may be far ahead of the pen."""
    if not job.line.run_ahead:
        return place
    row = job.rows_at(place.offset) - 2 * job.line.run_ahead
    behind = int(job.trace.offset[max(row, 0)]) - 1 if len(job.trace) else 0
    return dataclasses.replace(place, offset=min(place.offset, max(behind, job.page_around(place.offset)[0])))
