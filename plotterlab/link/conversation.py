"""A whole plot, as a conversation with the plotter.

Theory of operation
-------------------
The job is first run through the device's emulator, which tells how long each part takes and what a sound plotter
would answer after it. It is then cut into stretches of a few seconds, which end between strokes, with the pen up.
Each sheet goes through these states:

    OPENING    Empty the plotter's buffer. Before a resume, ask whether the sheet is still in register.
    GREETING   Ask who is there and what it can reach, and refuse a job that does not fit.
    SENDING    Write one stretch, as fast as the handshake allows.                  <--+
    DRAINING   Wait until the plotter has taken all of it from its buffer.             |
    CHECKING   Ask where the pen is, then what went wrong. Move the journal on.     ---+
    CLOSING    Send what may end all replies, such as a last page feed.

Little is assumed of the plotter. Its parser may run thousands of vectors ahead of the pen, so only a reply that waits
for the pen proves any ink. Its replies carry no label and may destroy each other, so only one question is ever open.

A lever that is raised and lowered again leaves no trace, except that the sheet has moved. So the plotter's status is
polled a few times a second, all through SENDING and DRAINING. No poll can be made while a reply is due, and that is
why DRAINING exists: a query goes out only when it can be answered at once. If it is not, it is withdrawn, and the
polls go on until it can be asked again. A poll that goes unanswered stops the plot, since a line that lost the poll
may have lost part of the drawing.

After any stretch the user may hold the plot. The pen is then lifted and the polls go on, and the stretch is checked
once more before the next, since somebody has been at the plotter.

Any fault, in any state, leaves the conversation as an exception, and the driver's `halt` lifts the pen. The journal
then holds the start of the stretch in hand, which is all that a resume draws twice.

A machine that cannot answer has no DRAINING or CHECKING. Its journal follows the motion model at a safe distance,
and its plot is never confirmed. On HP-IB, `bus` stands in for the escapes. A family with a protocol of its own
brings another Driver.
"""

from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import replace

from plotterlab.errors import DeviceError
from plotterlab.link import control
from plotterlab.link.channel import Channel
from plotterlab.link.handshakes import CAUTION
from plotterlab.link.job import Job, Stretch
from plotterlab.link.stream import POLL_SECONDS, Stream
from plotterlab.link.talk import POSITION, Begin, Damaged, Held, Note, Place, Prompt, Save, Show, Talk


class Driver(ABC):
    """What sends the sheets of one plot to one kind of machine."""

    @abstractmethod
    def enter(self, job: Job, place: Place | None) -> Talk[Place]:
        """Make ready to draw from `place`, or on a new sheet, and return the place. The pen leaves no ink."""

    @abstractmethod
    def draw(self, job: Job, place: Place) -> Talk[bool]:
        """Send the rest of the sheet, and return whether the plotter confirmed its last vector."""

    @abstractmethod
    def halt(self, job: Job) -> Talk[None]:
        """Lift the pen, wherever the conversation was broken off."""

    def hover(self, job: Job, place: Place) -> Talk[None]:
        """For a job that `is_absolute`, hold the raised pen over a point that is already drawn."""
        raise NotImplementedError


def plot(driver: Driver, jobs: Sequence[Job], resume_at: Place | None) -> Talk[bool]:
    """Draw each sheet in turn, and return whether the plotter confirmed the last."""
    first, confirmed = resume_at.sheet if resume_at else 0, False
    for sheet, job in enumerate(jobs[first:], first):
        if sheet > first:
            resume_at = Place(sheet, waiting=True)
            yield Save(resume_at)
        if resume_at and resume_at.waiting:
            yield Prompt(f"Load sheet {sheet + 1} of {len(jobs)}")
            resume_at = None
        place = replace((yield from driver.enter(job, resume_at)), sheet=sheet)
        if sheet == first:
            yield Begin(place)
        yield Save(place)
        yield Show(place.offset)
        confirmed = yield from driver.draw(job, place)
        yield Show(len(job.data))
    return confirmed


def while_held(channel: Channel, watch: Callable[[], Talk[None]] | None = None) -> Talk[None]:
    """Wait, with the pen up, until the user lets the plot go on."""
    while (yield Held()):
        yield Note("Paused, with the pen up.")
        yield from channel.sleep(POLL_SECONDS / 2)
        if watch:
            yield from watch()
    yield Note("")


class StreamDriver(Driver):
    """Drives a machine that takes a plain stream of bytes."""

    def __init__(self, stream: Stream) -> None:
        self.stream = stream
        self._stretches: Iterable[Stretch] = ()

    def enter(self, job: Job, place: Place | None) -> Talk[Place]:
        place = yield from self._open(job, place)
        if place and not (place.located or job.options.rehomed) and job.needs_register(place.offset):
            raise job.lost()
        yield from self._await_sheet(job)
        place, self._stretches = yield from job.enter(self.stream.ask, place and replace(place, located=True))
        return place

    def hover(self, job: Job, place: Place) -> Talk[None]:
        move = job.hover(place.offset)
        yield from self._open(job, place)
        yield from self._await_sheet(job)
        if job.queries:
            yield from job.enter(self.stream.ask, place)
            yield from self.stream.ask(job.queries[0], POSITION, after=move)
        yield from self.stream.close(b"" if job.queries else job.opening + move)

    def _open(self, job: Job, place: Place | None) -> Talk[Place | None]:
        """The plotter tells of a loss of power only once, so that goes into the journal before anything else."""
        stream = self.stream
        yield from stream.open()
        stream.loading = not _has_lever(job)
        is_loose = stream.status & control.LEVER and not stream.loading
        if place and place.located and (is_loose or (yield from job.was_displaced(stream.ask, place.offset))):
            place = replace(place, located=False)
            yield Save(place)
        return place

    def _await_sheet(self, job: Job) -> Talk[None]:
        """A lever that is up at the start is somebody loading the sheet. From then on it is a fault."""
        if self.stream.status & control.LEVER:
            self.stream.loading = True
            yield from self.stream.poll()
        self.stream.loading = not _has_lever(job)

    def draw(self, job: Job, place: Place) -> Talk[bool]:
        yield from self._draw_checked(job, place) if job.queries else self._draw_unchecked(job, place)
        with suppress(DeviceError):  # the drawing is whole, whatever happens now
            yield from self.stream.close(job.farewell)
        return bool(job.queries)

    def halt(self, job: Job) -> Talk[None]:
        return self.stream.halt(job.lift)

    def _draw_checked(self, job: Job, place: Place) -> Talk[None]:
        stream = self.stream
        for stretch in self._stretches:
            yield from self._send(job, stretch)
            yield from job.check(stream.ask, stretch, place)
            if stream.can_poll:
                yield from stream.poll()  # for a lever that went up just as the pen finished
            yield Save(replace(place, offset=stretch.end.offset))
            yield Show(stretch.end.offset)
            yield from self._pause_if_held(job, stretch, place)

    def _draw_unchecked(self, job: Job, place: Place) -> Talk[None]:
        """A stretch counts as drawn once it cannot be in the buffer, and the motion model has finished it."""
        channel, forecast = self.stream.channel, self.stream.forecast
        unproven: deque[tuple[int, int, float]] = deque()  # where each starts, and the forecast after it
        for stretch in self._stretches:
            if stretch.start.barrier:
                yield from self._come_to_rest()
            yield from self._send(job, stretch)
            unproven.append((stretch.start.offset, forecast.sent, forecast.due))
            safe = place.offset
            while unproven[0][1] <= forecast.sent - forecast.capacity and unproven[0][2] <= channel.now:
                safe = unproven.popleft()[0]
            if safe - place.offset >= forecast.capacity // 8:
                place = replace(place, offset=safe)
                yield Save(place)
                yield Show(safe)
            yield from self._pause_if_held(job, stretch, place)
        yield from self._come_to_rest()

    def _pause_if_held(self, job: Job, stretch: Stretch, place: Place) -> Talk[None]:
        stream, lowers_again = self.stream, stretch.is_down and not stretch.end.lift
        if (lowers_again and not job.lower) or not (yield Held()):
            return
        if stretch.is_down:
            yield from stream.write(job.lift, job.profile.motion.pen_up_s)
        if not job.queries:
            yield from self._come_to_rest()
        yield from while_held(stream.channel, stream.poll if stream.can_poll else None)
        if job.queries:
            yield from self._check_unmoved(job, stretch.lifted() if lowers_again else stretch, place)
        if lowers_again:
            yield from stream.write(job.lower, job.profile.motion.pen_down_s)

    def _check_unmoved(self, job: Job, stretch: Stretch, place: Place) -> Talk[None]:
        """The moves that follow may be relative, so they would all be out if the pen had been moved on the panel."""
        try:
            yield from job.check(self.stream.ask, stretch, place)
        except Damaged:
            raise DeviceError("the pen was moved during the pause") from None

    def _send(self, job: Job, stretch: Stretch) -> Talk[None]:
        if stretch.start.pen:
            yield Prompt(f"Put in pen {stretch.start.pen}")
            yield from self.stream.channel.sleep(0.0)  # to learn the time
        self.stream.loading = stretch.start.feeds or not _has_lever(job)
        yield from self.stream.send(stretch)

    def _come_to_rest(self) -> Talk[None]:
        stream, channel = self.stream, self.stream.channel
        yield from channel.drain()
        yield from channel.sleep(max(stream.forecast.left * CAUTION, stream.handshake.drawn_at - channel.now))


def _has_lever(job: Job) -> bool:
    """Return whether the status bit of the lever means a loose sheet. Sprockets hold a drum's paper."""
    return job.profile.medium != "drum"
