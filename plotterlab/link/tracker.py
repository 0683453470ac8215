"""Tells the journal and the user how far a plot has got."""

import dataclasses
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from plotterlab.link.job import Job
from plotterlab.link.journal import Journal, Place


@dataclass(frozen=True)
class Progress:
    """By what the plotter has consumed. The seconds are the motion model's."""

    seconds_done: float
    seconds_left: float

    @property
    def fraction(self) -> float:
        total = self.seconds_done + self.seconds_left
        return self.seconds_done / total if total else 1.0


class Tracker:
    def __init__(
        self, jobs: Sequence[Job], journal: Journal, place: Place, show: Callable[[Progress], None] | None
    ) -> None:
        self.jobs = jobs
        self.journal = journal
        self.place = place
        self._show = show

    @property
    def progress(self) -> Progress:
        return self._at(self.place.offset)

    def record(self, place: Place | None = None, **changes: Any) -> None:
        """Replace or change the Place, on disk too."""
        self.place = dataclasses.replace(place or self.place, **changes)
        self.journal.save(self.place)

    def show(self, offset: int) -> None:
        if self._show:
            self._show(self._at(offset))

    def _at(self, offset: int) -> Progress:
        sheet = self.place.sheet
        done = sum(job.seconds for job in self.jobs[:sheet]) + self.jobs[sheet].seconds_at(offset)
        return Progress(done, max(0.0, sum(job.seconds for job in self.jobs) - done))
