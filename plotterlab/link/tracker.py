"""Acts on a conversation's events: it keeps the journal, and deals with whoever attends the plot."""

import dataclasses
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from plotterlab.errors import log, warn
from plotterlab.link.job import Job
from plotterlab.link.journal import FORMAT, Entry, Journal, digest
from plotterlab.link.talk import Begin, Event, Note, Place, Prompt, Save, Show


@dataclass(frozen=True)
class Progress:
    """How much the plotter has drawn. The seconds are the motion model's."""

    seconds_done: float
    seconds_left: float

    @property
    def fraction(self) -> float:
        total = self.seconds_done + self.seconds_left
        return self.seconds_done / total if total else 1.0


@dataclass(frozen=True)
class Attendant:
    """How a plot deals with whoever is watching it."""

    prompt: Callable[[str], None] | None = None  # returns once the user has changed a pen or a sheet
    progress: Callable[[Progress], None] | None = None
    on_start: Callable[[], None] | None = None  # called when all checks have passed, before the pen moves
    confirm: Callable[[str], bool] | None = None  # puts a question to the user; None if there is nobody to ask


class Tracker:
    """With `kept` false, it writes no journal."""

    def __init__(self, jobs: Sequence[Job], name: str, port: str, attendant: Attendant, *, kept: bool) -> None:
        self.jobs, self.attendant, self.kept = jobs, attendant, kept
        self.entry = Entry(FORMAT, digest(jobs), name, port, Place())
        self.journal = Journal.of(self.entry.job, port)
        self.is_resumable = False  # this run has saved a place, or goes on from one
        self._is_archived = self._has_warned = False
        self._replaces: Journal | None = None
        self._note = ""

    @property
    def place(self) -> Place:
        return self.entry.place

    def go_on_from(self, journal: Journal, place: Place) -> None:
        """Take the place of an earlier run. Its journal is removed once this run's own is safe."""
        self.entry, self.is_resumable = dataclasses.replace(self.entry, place=place), True
        self._replaces = journal if journal.path != self.journal.path else None

    def __call__(self, event: Event) -> None:
        match event:
            case Begin():
                self._begin()
            case Save(place):
                self.save(place)
            case Show(offset) if self.attendant.progress:
                self.attendant.progress(self.progress(offset))
            case Prompt(request):
                (self.attendant.prompt or log.info)(request)
            case Note(text) if text != self._note:
                log.info(text or "Going on.")
                self._note = text

    def progress(self, offset: int) -> Progress:
        sheet = self.place.sheet
        done = sum(job.seconds for job in self.jobs[:sheet]) + self.jobs[sheet].seconds_at(offset)
        return Progress(done, max(0.0, sum(job.seconds for job in self.jobs) - done))

    def save(self, place: Place) -> None:
        place = dataclasses.replace(place, damaged=place.damaged or self.place.damaged)
        self.entry = dataclasses.replace(self.entry, place=place)
        if not self.kept:
            return
        try:
            if not self._is_archived:
                self.journal.save_archive(self.jobs)
            self.journal.save(self.entry)
        except OSError as error:
            self._give_up_journal(error)
            return
        self._is_archived = self.is_resumable = True
        self._remove_replaced()

    def finish(self) -> None:
        if self.place.damaged:
            warn(f"{self.entry.name}: the plot was once stopped for bytes damaged on the line, so look for stray ink")
        if self.kept:
            self.journal.remove()
            self._remove_replaced()

    def _begin(self) -> None:
        """Another job on the port most likely means another sheet, and hides any loss of power before it."""
        if self.attendant.on_start:
            self.attendant.on_start()
        for other in Journal.find(port=self.entry.port) if self.kept else ():
            if other.path != self.journal.path:
                other.lose_place()

    def _remove_replaced(self) -> None:
        if self._replaces:
            self._replaces.remove()
        self._replaces = None

    def _give_up_journal(self, error: OSError) -> None:
        self.journal.remove()  # a stale entry could resume from the wrong place
        self._is_archived = self.is_resumable = False
        if not self._has_warned:
            self._has_warned = True
            warn(
                f"{self.journal.path.parent}: cannot keep a journal ({error.strerror}), so this plot could not "
                "be resumed; set PLOTTERLAB_STATE to a folder that can be written"
            )
