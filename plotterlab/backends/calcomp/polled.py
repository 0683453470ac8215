"""The 907's own protocol: send a record, ask how it arrived, and send it again if the answer is "bad".

As it stands the protocol cannot say *which* record was good. Every move is relative, so one record lost or
sent twice shifts all that follows. Each record therefore also redefines the "good" reply, as the next letter
of a short alphabet. The reply then names the last record taken, even to a process that has only just started.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress

from firmware_sim.calcomp import Settings
from plotterlab.backends.calcomp import records as codes
from plotterlab.backends.calcomp.job import SPARE, CalcompJob
from plotterlab.errors import DeviceError
from plotterlab.link.connection import Connection
from plotterlab.link.job import Segment
from plotterlab.link.journal import Place
from plotterlab.link.stream import Watch
from plotterlab.link.tracker import Tracker

_REQUEST, _GOOD, _BAD = b">", b"0", b"1"
_LETTERS = b"abcdefghijklmnop"
_DETOUR = b"23"  # these number the records that lead back into a job
_ANY = _LETTERS + _DETOUR + _GOOD + _BAD
_TRIES = 8
_DAMAGED = f"a record arrived damaged {_TRIES} times; check the cable, the baud rate and the parity"


def _letter(index: int) -> bytes:
    """The reply once record `index` of a job is taken. Before the first, it is that of record -1."""
    return _LETTERS[index % len(_LETTERS) :][:1]


class Polled:
    def __init__(self, wire: Connection, settings: Settings) -> None:
        self.wire = wire
        self.settings = settings
        self._good = _GOOD  # the reply now in force
        self._lead_in: list[bytes] = []
        self._work = 0.0  # the longest that the plotter should need to make room for a record

    def greet(self, good: bytes = _GOOD) -> None:
        """Define the replies. Until this record is taken the plotter is silent, so silence means "again"."""
        header = [
            *codes.opening(self.settings),
            codes.command(codes.UP),
            codes.command(codes.SET_UP, codes.SUFFIX, 0),
            codes.command(codes.SET_UP, codes.TURNAROUND, 0),
            codes.define(codes.GOOD, good),
            codes.define(codes.BAD, _BAD),
            codes.define(codes.REQUEST, _REQUEST),
        ]
        for _ in range(3):
            self.wire.write(codes.record(b"".join(header), self.settings))
            if self._poll(good + _BAD) == good:
                self._good = good
                return
        raise self.wire.fault(
            f"no good answer from the plotter; check that it is on line, at {self.wire.line.baud} baud, "
            f"{self.wire.line.framing}, and that its sync, end-of-message and checksum match the profile"
        )

    def probe(self) -> None:
        """Fail unless a plotter answers. One that is in mid-plot keeps the reply that a resume needs."""
        if not self._poll(_ANY):
            self.greet()

    def refuses_damage(self) -> bool:
        """Whether a record with a wrong checksum is answered by "bad"."""
        damaged = bytearray(codes.record(b"", self.settings))
        damaged[-2] -= 1
        self.wire.write(bytes(damaged))
        return self._poll(self._good + _BAD) == _BAD

    def renumbers(self) -> bool:
        """Whether a record after the header can redefine the good reply."""
        self.wire.write(codes.record(codes.define(codes.GOOD, _DETOUR[:1]), self.settings))
        return self._poll(_ANY) == _DETOUR[:1]

    def enter(self, job: CalcompJob, place: Place | None) -> tuple[Place, list[Segment]]:
        """A Place's offset is that of the record that may or may not have been taken."""
        index = job.starts.index(job.from_offset(place.offset)[0].start.offset) if place else 0
        self._work = max(segment.seconds for segment in job.segments)
        if place is None or job.options.rehomed:
            index = max(0, index - job.slots - 1)  # what the plotter held, and was drawing, may be lost
            self.greet(_letter(index - 1) if job.options.verify else _GOOD)
            self._lead_in = job.way_to(index)
            return Place(offset=job.starts[index], located=not index), job.segments[index:]
        if not (place.located and job.options.verify):
            raise job.lost()
        self._good = self._poll(_ANY, 2 * self._work)
        if self._good in (b"", _BAD):
            self._good = self._last_taken(lambda replies: self._poll(replies, 2 * self._work))
        if self._good not in (_letter(index - 1), _letter(index)):
            raise job.lost()
        index += self._good == _letter(index)
        self._lead_in = [job.pen_for(index)]
        return place, job.segments[index:]

    def run(
        self,
        job: CalcompJob,
        segments: Sequence[Segment],
        tracker: Tracker,
        change_pen: Callable[[int], None],
    ) -> bool:
        """Returns False: nothing in the protocol says that the last record has been drawn."""
        numbered, first = job.options.verify, len(job.segments) - len(segments)
        for number, body in enumerate(self._lead_in):
            self._deliver(body, _DETOUR[number % 2 :][:1] if numbered and job.options.rehomed else self._good)
        if numbered and self._good != _letter(first - 1):
            self._deliver(b"", _letter(first - 1))
        for index in range(first, len(job.segments)):
            tracker.record(offset=job.starts[index], located=numbered)
            self._work = sum(each.seconds for each in job.segments[max(0, index - job.slots - 1) : index + 1])
            self._deliver(job.bodies[index], _letter(index) if numbered else _GOOD)
            tracker.show(job.starts[max(0, index - job.slots)])
        # A reply is held back until a buffer is free: once all hold padding, the drawing has left them.
        for behind in reversed(range(job.slots + 1)):
            self._deliver(codes.command(codes.NO_OP) * (codes.capacity(self.settings) - SPARE), self._good)
            tracker.show(job.starts[max(0, len(job.segments) - behind)])
        self.wire.write(job.ending)
        self.wire.drain()
        return False

    def halt(self, job: CalcompJob) -> None:
        """The buffers cannot be cleared, so the pen lifts when they have been drawn."""
        with suppress(DeviceError):
            if self._poll(_ANY, min(self._work, 10 * self.wire.timeout)):
                self.wire.write(job.lift)
                self.wire.drain()

    def finish(self) -> None:
        pass

    def _deliver(self, body: bytes, good: bytes) -> None:
        """Send one record, exactly once, which makes `good` the reply."""
        before = self._good
        record = codes.record(body + (codes.define(codes.GOOD, good) if good != before else b""), self.settings)
        for _ in range(_TRIES):
            self.wire.write(record)
            # "Bad" may be about a damaged request, and not about the record.
            if self._verdict(good, before) == good or (good != before and self._last_taken(self._await) == good):
                self._good = good
                return
        raise self.wire.fault(_DAMAGED)

    def _verdict(self, good: bytes, stale: bytes) -> bytes:
        """`good` or "bad". A stale reply may only mean that the plotter has not reached the record yet."""
        deadline = self.wire.deadline + 2 * self._work
        while (reply := self._await(good + stale + _BAD)) not in (good, _BAD):
            if self.wire.now > deadline:
                raise self.wire.fault("a whole record was lost on the line; if this recurs, try --no-verify")
            self.wire.pause(0.25)
        return reply

    def _last_taken(self, poll: Callable[[bytes], bytes]) -> bytes:
        """The good reply in force, got by an empty record, which also ends any broken one."""
        for _ in range(_TRIES):
            self.wire.write(codes.record(b"", self.settings))
            if (reply := poll(_ANY)) != _BAD:
                return reply
        raise self.wire.fault(_DAMAGED)

    def _await(self, replies: bytes) -> bytes:
        """The plotter holds its reply back while its buffers are full. To ask again does no harm."""
        watch = Watch(self.wire, self._work)
        while not (reply := self._poll(replies)):
            watch.check("it does not answer; is it paused or switched off, or the cable loose?")
        watch.say("")
        return reply

    def _poll(self, replies: bytes, work: float = 0.0) -> bytes:
        """Ask, and wait for one of the one-byte `replies`. Empty if none comes."""
        wire = self.wire
        wire.forget()
        wire.write(_REQUEST)
        deadline = wire.deadline + work
        while wire.now < deadline:
            wire.listen()
            heard = [byte & 0x7F for byte in b"".join(wire.replies) + wire.unended if byte & 0x7F in replies]
            if heard:
                wire.idle_at = wire.now
                return bytes(heard[-1:])
        return b""
