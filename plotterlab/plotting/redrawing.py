"""Drawing part of the last job again, on the same sheet, as after a pen has run dry.

The part becomes a small job of its own. That is treated as a plot which stopped before its first byte, so the sheet's
register is guarded, and the pen can hover, exactly as for a resume.
"""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from firmware_sim.core.arrays import Flags, Floats
from firmware_sim.core.trace import Move
from plotterlab.backends.family import family_of
from plotterlab.errors import InputError, log
from plotterlab.link.connection import Port, is_passing_emulator, port_exists, port_name
from plotterlab.link.job import Job
from plotterlab.link.journal import Entry, Journal
from plotterlab.link.talk import NeedsRehoming, Place
from plotterlab.link.tracker import Attendant, Tracker
from plotterlab.plotting.plots import Outcome, archived_jobs, converse, prepare
from plotterlab.plotting.unfinished import unfinished
from plotterlab.strokes.program import StrokeProgram


@dataclass(frozen=True)
class Part:
    """What to draw again. Percentages are those that the progress bar showed."""

    pens: Sequence[int] | None = None  # None: all of them
    start: float = 0.0
    end: float | None = None  # None: as far as the plot got
    sheet: int | None = None  # from 1; None: the one on which the plot ended or stopped

    def __post_init__(self) -> None:
        if not 0 <= self.start < (100 if self.end is None else self.end) <= 100:
            raise InputError("--from and --to are percentages from 0 to 100, and --from must be the lower")


class _Page(NamedTuple):
    """One sheet of paper. A job that feeds its own pages has several."""

    job: Job
    marks: Flags  # the rows of the job's dry run that leave ink on it
    percent: Floats  # of the whole plot, after each row


def last_job(port: str | None = None) -> Journal:
    """Return the record of the last job on a port or, with none named, of the newest whose port is still there."""
    found = [Journal.last_on(port)] if port else Journal.last_jobs()
    found = [journal for journal in found if journal.written_at]
    if port and not found:  # its adapter may have come back under this name
        found = [journal for journal in Journal.last_jobs() if not port_exists(journal.entry().port)]
        found = [journal for journal in found if "://" not in journal.entry().port]
    if not found:
        raise InputError(f"nothing has been plotted on {port}" if port else "nothing has been plotted yet")
    return next((journal for journal in found if port_exists(journal.entry().port)), found[0])


def redraw(
    last: Journal, part: Part, port: Port | None = None, attendant: Attendant | None = None, **options: Any
) -> Outcome:
    """Draw part of a job from `last_job` again. `options` are `Options`, and default to the job's own."""
    entry = last.entry()
    port = port or entry.port
    if is_passing_emulator(port_name(port)):  # it is switched on anew for each command, with a clean sheet
        options["rehomed"] = True
    jobs = archived_jobs(last, port, options | {"overdraws": True})
    stopped = next((each.place for _, each in unfinished(entry.port) if each.job == entry.job), None)
    pages = _pages(jobs)
    reached = Tracker(jobs, entry.name, entry.port).progress(stopped).fraction * 100 if stopped else 100.0
    loaded = max(1, sum(page.percent[page.marks][0] <= reached for page in pages))
    sheet = part.sheet or loaded
    if not 1 <= sheet <= len(pages):
        raise InputError(f"{entry.name} has no sheet {sheet}; it has {len(pages)}")

    page, end = pages[sheet - 1], reached if part.end is None else part.end
    wanted = _chosen(page, part, end, entry)
    is_same_sheet = sheet == loaded and port_name(port) == entry.port and not page.job.farewell
    start = Place(located=entry.place.located and page.job.is_absolute and is_same_sheet)
    name, attendant = f"part of {entry.name}", attendant or Attendant()
    if page.job.options.hover:
        trial = Tracker([page.job], name, port_name(port), attendant, trial=True)
        trial.start_at(dataclasses.replace(start, offset=_landmark(page, wanted)))
        return converse(trial, port)

    [job] = prepare(_excerpt(page.job, wanted), page.job.profile, page.job.options, name)
    pens = ", ".join(map(str, np.unique(page.job.pens[wanted])))
    log.info(f"Drawing {entry.name} again from {part.start:g}% to {end:.0f}%, on sheet {sheet}; pens: {pens}.")
    tracker = Tracker([job], name, port_name(port), attendant)
    tracker.start_at(start)
    try:
        outcome = converse(tracker, port)
    except NeedsRehoming:
        tracker.journal.remove()  # nothing was drawn, so there is nothing to resume
        raise job.lost("plotterlab redraw ...") from None
    if stopped:
        log.info(f"{entry.name} is still unfinished: `plotterlab resume` goes on with it.")
    return outcome


def _pages(jobs: Sequence[Job]) -> list[_Page]:
    pages, before, total = [], 0.0, sum(job.seconds for job in jobs)
    for job in jobs:
        percent = np.minimum(100.0, 100 * (before + job.trace.end_time) / (total or 1.0))
        frames = np.unique(job.trace.frame[job.marks])
        pages += [_Page(job, job.marks & (job.trace.frame == frame), percent) for frame in frames]
        before += job.seconds
    return pages


def _chosen(page: _Page, part: Part, end: float, entry: Entry) -> Flags:
    """Return the marks that were being drawn at any time between the two percentages, by one of the pens."""
    pens, began = page.job.pens, np.append(0.0, page.percent[:-1])
    wanted = page.marks & (page.percent >= part.start) & (began < end)
    if part.pens:
        wanted &= np.isin(pens, part.pens)
    if not wanted.any():
        spans = ((pen, page.percent[page.marks & (pens == pen)]) for pen in np.unique(pens[page.marks]))
        listed = ", ".join(f"pen {pen} from {span[0]:.0f}% to {span[-1]:.0f}%" for pen, span in spans)
        raise InputError(f"{entry.name}: nothing was drawn there up to {end:.0f}%; this sheet has {listed}")
    return wanted


def _landmark(page: _Page, wanted: Flags) -> int:
    """Return the offset after a mark to hover over. It should be one that is not to be drawn again, and so shows."""
    [others], first = (page.marks & ~wanted).nonzero(), int(wanted.argmax())
    earlier = others[others < first]
    row = earlier[-1] if len(earlier) else others[-1] if len(others) else first
    return int(page.job.trace.offset[row])


def _excerpt(job: Job, wanted: Flags) -> bytes:
    """Return the bytes that make just the wanted marks: in the job's own words if it can, or else as vectors."""
    if own := job.excerpt(wanted):
        return own
    kind = np.where(wanted, job.trace.kind, np.uint8(Move.TRAVEL))
    program = StrokeProgram.from_trace(dataclasses.replace(job.trace, kind=kind, pen=job.pens))
    return family_of(job.profile).encode(program, job.profile)
