"""Acts on a conversation's events: it keeps the journal, and deals with whoever attends the plot."""

import dataclasses
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass

from plotterlab.errors import log, warn
from plotterlab.link.connection import is_passing_emulator
from plotterlab.link.job import Job
from plotterlab.link.journal import FORMAT, Entry, Journal, digest, lose_places
from plotterlab.link.talk import Begin, Event, Held, Note, Place, Prompt, Save, Show


@dataclass(frozen=True)
class Progress:
    """How much the plotter has drawn. The seconds are the motion model's."""

    seconds_done: float
    seconds_left: float
    pen: int = 0  # the one that draws next; 0 if none does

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
    is_holding: Callable[[], bool] | None = None  # says whether the user wants the plot to pause


class Tracker:
    """A `trial`, such as an outline or a pen test, is never resumed and does not become the port's last job."""

    def __init__(
        self, jobs: Sequence[Job], name: str, port: str, attendant: Attendant = Attendant(), *, trial: bool = False
    ) -> None:
        self.jobs, self.attendant, self.trial = jobs, attendant, trial
        self.kept = not trial and not is_passing_emulator(port)  # whether it writes a journal
        self.entry = Entry(FORMAT, digest(jobs), name, port, Place())
        self.journal = Journal.of(self.entry.job, port)
        self.is_resumable = False  # this run has saved a place, or goes on from one
        self.began_at = Place()  # where this run's own drawing starts
        self._is_archived = self._has_warned = False
        self._replaces: Journal | None = None
        self._note = ""

    @property
    def place(self) -> Place:
        return self.entry.place

    def start_at(self, place: Place) -> None:
        self.entry = dataclasses.replace(self.entry, place=place)

    def go_on_from(self, journal: Journal, place: Place) -> None:
        """Take the place of an earlier run. Its journal is removed once this run's own is safe."""
        self.start_at(place)
        self.is_resumable = True
        self._replaces = journal if journal.path != self.journal.path else None

    def __call__(self, event: Event) -> bool | None:
        match event:
            case Held():
                return bool(self.attendant.is_holding and self.attendant.is_holding())
            case Begin(place):
                self._begin(place)
            case Save(place):
                self.save(place)
            case Show(offset) if self.attendant.progress:
                self.attendant.progress(self.progress(dataclasses.replace(self.place, offset=offset)))
            case Prompt(request):
                (self.attendant.prompt or log.info)(request)
            case Note(text) if text != self._note:
                log.info(text or "Going on.")
                self._note = text
        return None

    def progress(self, place: Place) -> Progress:
        job = self.jobs[place.sheet]
        done = sum(each.seconds for each in self.jobs[: place.sheet]) + job.seconds_at(place.offset)
        return Progress(done, max(0.0, sum(each.seconds for each in self.jobs) - done), job.pen_after(place.offset))

    def lose_others(self) -> None:
        """Note in all the port's records, but that of the plot which this run goes on with, that the sheet is lost."""
        if not is_passing_emulator(self.entry.port):
            lose_places(self.entry.port, but=self.journal if self.is_resumable else None)

    def save(self, place: Place) -> None:
        place = dataclasses.replace(place, damaged=place.damaged or self.place.damaged)
        self.entry = dataclasses.replace(self.entry, place=place)
        if not self.kept:
            return
        if self.jobs[0].options.overdraws and not place.located:
            self.lose_others()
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

    def _begin(self, place: Place) -> None:
        self.began_at = place
        if self.attendant.on_start:
            self.attendant.on_start()
        if not (self.trial or self.jobs[0].options.overdraws):
            with suppress(OSError):  # the journal warns of a folder that cannot be written
                Journal.last_on(self.entry.port).save_as_last(dataclasses.replace(self.entry, place=Place()), self.jobs)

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
