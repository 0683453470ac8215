"""Sends segments as a stream of bytes under a handshake, and watches the plotter while it waits."""

from collections import deque
from collections.abc import Callable, Sequence
from contextlib import suppress
from itertools import takewhile
from typing import Any, Protocol

from firmware_sim.core.profile import Profile
from plotterlab.errors import DeviceError, log
from plotterlab.link import control
from plotterlab.link.connection import TICK, Connection
from plotterlab.link.handshakes import HANDSHAKES, Handshake, Paced
from plotterlab.link.job import Job, Segment
from plotterlab.link.journal import Place
from plotterlab.link.options import line_of
from plotterlab.link.tracker import Tracker

SLOWEST = 120  # a plotter that runs this many times slower than its profile is still waited for
_LOOK_EVERY = 1.0  # seconds between looks at a plotter that is late
_PAUSES = {
    control.LEVER: "Paused: the paper lever is up. Lower it to go on.",
    control.VIEW: "Paused: VIEW is pressed. Press it again to go on.",
}


def has_escapes(profile: Profile) -> bool:
    """A machine that offers ESC.B has the other device-control escapes too."""
    return "escb" in line_of(profile).handshakes


class Watch:
    """One wait. It runs out only after the plotter has made no progress for longer than any could need."""

    def __init__(self, wire: Connection, work: float) -> None:
        self.wire = wire
        self.work = work
        self.patience = 10 * wire.timeout + SLOWEST * work
        self.since = max(wire.now, wire.idle_at)
        self.look_at = self.since + 1.5 * work + _LOOK_EVERY
        self.free: int | None = None
        self.note = ""

    def due(self) -> bool:
        if self.wire.now < self.look_at:
            return False
        self.look_at = self.wire.now + _LOOK_EVERY
        return True

    def progressed(self) -> None:
        self.since = self.wire.now

    def say(self, note: str) -> None:
        if note != self.note:
            log.info(note or "Going on.")
            self.note = note

    def check(self, cause: str) -> None:
        waited = self.wire.now - self.since
        if waited > self.patience:
            raise self.wire.fault(f"the plotter has made no progress for {waited:.0f} s: {cause}")
        if waited > 3 * (self.wire.timeout + self.work):
            self.say(f"Waiting for the plotter: {cause}.")


class Driver(Protocol):
    """What sends jobs over an open port."""

    def enter(self, job: Any, place: Place | None) -> tuple[Place, list[Segment]]: ...
    def run(
        self, job: Any, segments: Sequence[Segment], tracker: Tracker, change_pen: Callable[[int], None]
    ) -> bool: ...
    def halt(self, job: Any) -> None: ...
    def finish(self) -> None: ...


class Stream:
    """Drives a machine that takes plain bytes. `answers`: it has the device-control escapes."""

    def __init__(self, wire: Connection, handshake: str, answers: bool) -> None:
        self.wire = wire
        self.answers = answers
        self.latency = 0.0
        buffer = wire.line.buffer
        if answers:
            control.clear(wire)
            began = wire.now
            buffer = control.ask(wire, control.FREE_SPACE) or buffer
            self.latency = wire.now - began
        self.handshake = HANDSHAKES[handshake](buffer)
        self.blind = type(self.handshake) is Handshake
        wire.on_signal = self.handshake.hear
        if answers:
            wire.write(self.handshake.setup)
        self._on_reply: Callable[[], None] | None = None  # set while a query is outstanding
        self._unproven: deque[tuple[Segment, int, float]] = deque()  # with `_sent` and `_drawn_at` after it
        self._sent = 0
        self._work = 0.0  # of the write that is under way
        self._drawn_at = 0.0  # when the motion model expects all that was sent to be drawn

    def ask(self, query: bytes, count: int, after: bytes = b"", work: float = 2.0) -> list[bytes]:
        """Send `after`, which should take `work` seconds, then `query`, and return its `count` replies."""
        self._write(after, work)
        for _ in range(3):
            self._write_query(query)
            if len(replies := self._await_replies(count, work)) == count:
                return replies
        raise control.unanswered(self.wire)

    def enter(self, job: Job, place: Place | None) -> tuple[Place, list[Segment]]:
        return job.enter(self.ask, place)

    def run(self, job: Job, segments: Sequence[Segment], tracker: Tracker, change_pen: Callable[[int], None]) -> bool:
        """Send them all, and wait for the last. Returns whether the plotter confirmed it."""
        for segment, following in zip(segments, [*segments[1:], None], strict=True):
            if segment.start.barrier:
                self._come_to_rest(tracker)
            if segment.start.pen:
                change_pen(segment.start.pen)
            self._write(segment.data, segment.seconds)
            self._settle()
            if self.answers:
                control.check_line(self.wire)
            self._unproven.append((segment, self._sent, self._drawn_at))
            if not segment.query:
                self._estimate(tracker)
            elif not self.blind or following is None or following.start.barrier:
                self._check(job, segment, tracker)
        self._come_to_rest(tracker)
        return bool(job.query)

    def finish(self) -> None:
        """Leave the plotter as other programs expect to find it. The plot is done, whatever happens here."""
        with suppress(DeviceError):
            if self.answers and self.handshake.setup:
                self.wire.write(control.RESET_HANDSHAKE)
                self.wire.drain()

    def halt(self, job: Job) -> None:
        """A machine with no escapes cannot be stopped: its pen lifts once it has drawn what it holds."""
        if self.answers:
            control.stop(self.wire, job.lift)
            return
        with suppress(DeviceError):
            self.wire.write(job.lift)
            self.wire.drain()

    def _check(self, job: Job, segment: Segment, tracker: Tracker) -> None:
        """Send the segment's query. Its replies are dealt with once the next segment is on its way."""
        work = self._work_in_hand()

        def on_reply() -> None:
            replies = self._await_replies(len(segment.expected), work)
            self._unproven.clear()
            if replies and (fault := job.judge(segment, replies, tracker.place)):
                tracker.record(located=fault.located)
                raise self.wire.fault(fault.message)
            if replies:
                tracker.record(offset=segment.end.offset, located=True)
            tracker.show(segment.end.offset)

        self._write_query(segment.query)
        self._on_reply = on_reply

    def _settle(self) -> None:
        on_reply, self._on_reply = self._on_reply, None
        if on_reply:
            on_reply()

    def _come_to_rest(self, tracker: Tracker) -> None:
        """Wait until all is drawn: by the plotter's word if it has one, or else by the motion model."""
        self._settle()
        self.wire.drain()
        while self._unproven:
            segment, sent, drawn_at = self._unproven.popleft()
            if sent > self._gone:
                self.wire.pause(min(drawn_at - self.wire.now, segment.seconds) * Paced.CAUTION)
            tracker.show(segment.end.offset)

    def _estimate(self, tracker: Tracker) -> None:
        """With no replies, a segment is safe once it cannot be in the buffer and should have been drawn."""
        safe = None
        while self._unproven[0][1] <= self._gone and self._unproven[0][2] <= self.wire.now:
            safe = self._unproven.popleft()[0].start.offset
        if safe is not None:
            tracker.show(safe)
            if safe - tracker.place.offset >= self.handshake.buffer // 8:
                tracker.record(offset=safe)

    @property
    def _gone(self) -> int:
        """How many of the bytes sent can no longer be in the buffer, or on their way to it."""
        return self._sent - self.handshake.buffer - self.handshake.margin

    def _work_in_hand(self) -> float:
        recent = takewhile(lambda each: each[1] > self._gone, reversed(self._unproven))
        return sum(segment.seconds for segment, _, _ in recent)

    def _write(self, data: bytes, work: float) -> None:
        self._work = work
        while data:
            if self.handshake.trickles:
                self.wire.drain()
            if not (room := self._room()):
                self._settle()
                room = self._await_room(1)
            piece = data[:room]
            self._put(piece, work)
            data, work = data[len(piece) :], 0.0

    def _write_query(self, query: bytes) -> None:
        """In one piece: to ask for room in the middle of it would mix the replies."""
        if self.handshake.trickles:
            self.wire.drain()
        self._await_room(min(len(query), self.handshake.buffer // 2) if self.handshake.request else 1)
        self._put(query, 0.0)

    def _put(self, piece: bytes, work: float) -> None:
        self.wire.write(piece)
        self.handshake.wrote(len(piece), work, self.wire.idle_at)
        self._sent += len(piece)
        self._drawn_at = max(self._drawn_at, self.wire.idle_at) + work

    def _room(self) -> int:
        return self.handshake.room(self.wire.now, self.handshake.watches_cts and self.wire.cts)

    def _await_room(self, needed: int) -> int:
        """Ask afresh, where the handshake asks. No query may be outstanding."""
        wire, handshake = self.wire, self.handshake
        watch = Watch(wire, self._work + self._work_in_hand())
        if handshake.numeric:
            handshake.offer(control.ask(wire, handshake.request))
        elif handshake.request:
            handshake.wrote(self._room(), 0.0, wire.now)  # an ACK's grant replaces what is left of the last
            wire.write(handshake.request)
        while (room := self._room()) < max(1, needed):
            wire.pause(min(TICK, handshake.buffer / 8 * wire.line.byte_seconds))
            if handshake.numeric:
                handshake.offer(control.ask(wire, handshake.request))
            if watch.due():
                if self.answers:
                    self._look(watch, lambda escape: control.ask(wire, escape))
                watch.check(handshake.stuck or "its buffer stays full")
        watch.say("")
        return room

    def _await_replies(self, count: int, work: float) -> list[bytes]:
        """All `count` replies to the outstanding query. If a look crossed them: only the last, or none."""
        wire, watch = self.wire, Watch(self.wire, work)
        looked = crossed = False
        while not any(b"," in reply for reply in wire.replies):
            wire.listen()
            if not watch.due() or any(b"," in reply for reply in wire.replies):
                continue
            looked = True
            status = None if wire.replies else self._look(watch, self._ask_aside)
            crossed = crossed or status is None
            if status is None or (status & control.EMPTY and wire.now - watch.since > wire.timeout + 2 * work):
                return self._salvage(watch)
            watch.check("it has not reached the next checkpoint")
        watch.say("")
        if len(wire.replies) == count and not crossed:
            return [wire.replies.popleft() for _ in range(count)]
        if looked:
            return self._salvage(watch)
        raise control.unanswered(wire)

    def _salvage(self, watch: Watch) -> list[bytes]:
        """Of replies that are late, partial or mixed with a look's, only a position can be told apart."""
        wire = self.wire
        deadline = wire.deadline + (0.0 if wire.replies else 10 * watch.work)  # it may queue vectors inside
        while not any(b"," in reply for reply in wire.replies) and wire.now < deadline:
            wire.listen()
        self._linger()
        positions = [reply for reply in wire.replies if b"," in reply]
        wire.forget()
        if control.check_line(wire) != control.COLLISION and not positions:
            raise wire.fault("the plotter never answered a checkpoint; was it switched off, or the cable loose?")
        watch.say("")
        return positions[-1:]

    def _look(self, watch: Watch, ask: Callable[[bytes], int | None]) -> int | None:
        """See why the plotter is late. Returns its status, or None if other replies got in the way."""
        if (status := ask(control.STATUS)) is None:
            return None
        if pause := next((note for bit, note in _PAUSES.items() if status & bit), ""):
            watch.say(pause)
            watch.progressed()
            return 0
        if watch.note in _PAUSES.values():
            watch.say("")
        if (free := ask(control.FREE_SPACE)) is None:
            return None
        if watch.free not in (None, free):
            watch.progressed()
        watch.free = free
        return status

    def _ask_aside(self, escape: bytes) -> int | None:
        """Ask while a query is outstanding. A number that comes alone is ours: the query's come together."""
        wire = self.wire
        wire.write(escape)
        deadline = wire.deadline
        while not wire.replies and wire.now < deadline:
            wire.listen()
        if not wire.replies:
            raise control.unanswered(wire)
        self._linger()
        alone = len(wire.replies) == 1 and wire.replies[0].isdigit() and not wire.unended
        return int(wire.replies.popleft()) if alone else None

    def _linger(self) -> None:
        self.wire.pause(2 * self.latency + 8 * self.wire.line.byte_seconds)
