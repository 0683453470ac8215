"""The 907's own protocol: send a record, ask how it arrived, and send it again if the answer is "bad".

The header, its padding, the polls and the ending are those of MAPGEN's drivers, which are known to have worked.

As it stands the protocol cannot say *which* record was good, and since every move is relative, one record lost or sent
twice shifts all that follows. So before the pen moves, one record tries to redefine the "good" reply. If the
controller obeys, every record does so, with the next letter of a short alphabet, and the reply names the last record
taken. If it does not, the records go unnumbered, and whatever leaves a record in doubt ends in --rehomed.
"""

import dataclasses
from contextlib import suppress
from typing import cast

from firmware_sim import Profile
from firmware_sim.calcomp import Settings
from plotterlab.backends.calcomp import records as wire
from plotterlab.backends.calcomp.job import CalcompJob
from plotterlab.errors import DeviceError
from plotterlab.link.channel import Channel, Forecast
from plotterlab.link.conversation import Driver, while_held
from plotterlab.link.job import Job
from plotterlab.link.options import line_of
from plotterlab.link.talk import Displaced, Held, Note, Place, Save, Show, Silence, Talk

REQUEST, GOOD, BAD = b">", b"0", b"1"
DETOUR = (b"2", b"3")  # these number the records that lead back into a job
PROBED = b"4"  # the good reply after a probe's header, which no resume may take for its own
_LETTERS = b"abcdefghijklmnop"
_REPLIES = _LETTERS + GOOD + BAD + b"".join(DETOUR) + PROBED
_TRIES = 8
_LONGEST_WAIT = 60.0  # seconds between requests to a plotter that holds its reply back


def _letter(index: int) -> bytes:
    """Return the reply once record `index` of a job is taken. Before the first, it is that of record -1."""
    return _LETTERS[index % len(_LETTERS) :][:1]


class Polled(Driver):
    """A Place's offset is that of the last record written, which the plotter may or may not have taken."""

    def __init__(self, channel: Channel, profile: Profile) -> None:
        self.channel = channel
        self.settings = profile.settings("calcomp", Settings)
        self.forecast = Forecast(channel, line_of(profile).buffer + self.settings.record)
        self._numbered = False
        self._good = GOOD  # the reply now in force
        self._lead_in: list[tuple[bytes, bytes]] = []  # each record's commands, and the reply that it defines
        self._first = 0  # the record at which `draw` begins
        self._place: Place | None = None  # as last saved

    # Before the pen moves

    def enter(self, job: Job, place: Place | None) -> Talk[Place]:
        job, self._place = cast(CalcompJob, job), None
        if place is None or job.options.rehomed:
            # What the plotter held, and what it was drawing, may be lost.
            self._first = max(0, job.record_at(place.offset if place else 0) - job.slots - 1)
            yield from self._begin(job)
        else:
            yield from self._find_place(job, place)
        located = self._numbered and self._good == _letter(self._first - 1)
        return Place(offset=job.starts[self._first], located=located, unnumbered=not self._numbered)

    def _begin(self, job: CalcompJob) -> Talk[None]:
        yield from self.greet(job.radix)
        way = job.way_to(self._first)
        trial = DETOUR[1] if way else _letter(self._first - 1)
        self._numbered = job.options.verify and (yield from self.renumbers(trial, job.radix))
        replies = [*(DETOUR[number % 2] for number in range(len(way) - 1)), _letter(self._first - 1)]
        self._lead_in = list(zip(way, replies, strict=False))

    def _find_place(self, job: CalcompJob, place: Place) -> Talk[None]:
        """A controller that has lost power has forgotten the request too, and is silent."""
        index, self._numbered = job.record_at(place.offset), not place.unnumbered
        if not (place.located and (job.options.verify or place.unnumbered)):
            raise job.lost()
        longest = max(job.motion_between(*job.starts[each : each + 2]) for each in range(len(job.bodies)))
        reply = yield from self.poll(self.channel.timeout + 2 * longest)
        taken, refused = (_letter(index), _letter(index - 1)) if self._numbered else (GOOD, BAD)
        if reply not in (taken, refused, BAD):
            raise job.lost()
        self._first = min(index + (reply == taken), len(job.bodies))
        self._good = _letter(self._first - 1) if self._numbered else GOOD
        self._lead_in = [(job.pen_for(self._first), self._good)]
        self.forecast.add(self.forecast.capacity, longest)

    def greet(self, radix: int, good: bytes = GOOD) -> Talk[None]:
        """Send the header, which defines the replies. Until it is taken the plotter is silent."""
        channel, line = self.channel, self.channel.line
        polling = wire.command(wire.SET_UP, wire.SUFFIX, 0, wire.SET_UP, wire.TURNAROUND, 0)
        polling += wire.define(wire.GOOD, good) + wire.define(wire.BAD, BAD) + wire.define(wire.REQUEST, REQUEST)
        for _ in range(3):
            yield from channel.write(wire.header(self.settings, radix, polling))
            yield from channel.drain()
            asked_at = channel.now
            if (yield from self.poll(channel.timeout)) == good:
                self._good, channel.latency = good, channel.now - asked_at
                return
        raise Silence(
            f"no good answer from the plotter; check that it is on line, at {line.baud} baud, {line.framing}, "
            "and that its sync, end-of-message and checksum match the profile"
        )

    def renumbers(self, good: bytes, radix: int) -> Talk[bool]:
        """Try to redefine the good reply after the header, and return whether the controller obeyed."""
        yield from self.channel.write(wire.record(wire.command(wire.UP) + wire.define(wire.GOOD, good), self.settings))
        reply = yield from self.poll(self.channel.timeout)
        if reply == good:
            self._good = good
        elif reply != self._good:  # the attempt has upset it
            yield from self.greet(radix)
        return reply == good

    # The plot

    def draw(self, job: Job, place: Place) -> Talk[bool]:
        """Nothing in the protocol says that a record has been drawn, so the plot is never confirmed."""
        job = cast(CalcompJob, job)
        for body, good in self._lead_in:
            yield from self._deliver(body, good, job.profile.motion.pen_change_s)
        for index in range(self._first, len(job.bodies)):
            self._place = dataclasses.replace(place, offset=job.starts[index], located=self._numbered)
            yield Save(self._place)
            yield from self._deliver(
                job.bodies[index], _letter(index), job.motion_between(*job.starts[index : index + 2])
            )
            yield Show(job.starts[max(0, index - job.slots)])
            if (yield Held()):
                yield from self._pause(job, index + 1)
        yield from self.channel.sleep(self.forecast.left)
        yield from self._await_reply(in_doubt=False)  # it has not lost power while it drew the last records
        yield from self.channel.write(job.polled_ending())
        yield from self.channel.drain()
        return False

    def _pause(self, job: CalcompJob, next_record: int) -> Talk[None]:
        yield from self._deliver(wire.command(wire.UP), self._good, 0.0)
        yield from self.channel.sleep(self.forecast.left)
        yield from while_held(self.channel)
        yield from self._deliver(job.pen_for(next_record), self._good, 0.0)

    def halt(self, job: Job) -> Talk[None]:
        """The buffers cannot be cleared, so the pen lifts when they have been drawn."""
        reply = b""
        with suppress(DeviceError):
            reply = yield from self.poll(self.channel.timeout + min(self.forecast.work, 10 * self.channel.timeout))
        if reply in (b"", BAD):  # the next good reply could be about the lift, or about an earlier record
            yield from self._save_unnumbered(located=False)
        if reply:
            yield from self.channel.write(job.lift)
            yield from self.channel.drain()

    def _deliver(self, body: bytes, good: bytes, seconds: float) -> Talk[None]:
        """Send one record, so that it is taken exactly once. If records are numbered, it makes `good` the reply."""
        renumbers = self._numbered and good != self._good
        record = wire.record(body + (wire.define(wire.GOOD, good) if renumbers else b""), self.settings)
        self.forecast.add(len(record), seconds)
        for _ in range(_TRIES):
            yield from self.channel.write(record)
            yield from self._save_unnumbered(located=True)
            if (yield from self._verdict(good)):
                self._good = good if self._numbered else self._good
                return
            yield from self._save_unnumbered(located=False)
        raise DeviceError(f"a record arrived damaged {_TRIES} times; check the cable, the baud rate and the parity")

    def _verdict(self, good: bytes) -> Talk[bool]:
        """Return whether the record was taken. The old number may only mean that the plotter has not reached it."""
        deadline = self.channel.deadline(self.channel.timeout + 2 * self.forecast.work)
        while (reply := (yield from self._await_reply(in_doubt=not self._numbered))) not in (good, BAD):
            if not self._numbered:
                return True
            if self.channel.now > deadline:
                raise DeviceError("a whole record was lost on the line; if this recurs, try --no-verify")
            yield from self.channel.sleep(0.25)
        return reply == good

    def _save_unnumbered(self, *, located: bool) -> Talk[None]:
        """With no numbers, a resume can believe a good reply only if it must be about the record in the journal."""
        if self._place and not self._numbered and self._place.located != located:
            self._place = dataclasses.replace(self._place, located=located)
            yield Save(self._place)

    def _await_reply(self, *, in_doubt: bool) -> Talk[bytes]:
        """The plotter holds its reply back while its buffers are full, and gives it unasked once one is free.

        So if the reply comes only when the request is repeated, the line lost the first request or its reply. It
        may have lost the record too, which matters if that is `in_doubt`.
        """
        channel, wait = self.channel, self.channel.timeout + 2 * self.forecast.work
        reply = yield from self.poll(wait)
        while not reply:
            yield from self.forecast.bear_with("it does not answer; is it paused or switched off, or the cable loose?")
            asked_at, wait = channel.now, min(2 * wait, _LONGEST_WAIT)
            reply = yield from self.poll(wait, afresh=False)
            if reply not in (b"", BAD) and in_doubt and channel.now - asked_at < 2 * channel.latency + 0.01:
                self._place = self._place and dataclasses.replace(self._place, located=False)
                raise Displaced("the line was broken for a while, and may have lost a record")
        yield Note("")
        return reply

    def poll(self, seconds: float, *, afresh: bool = True) -> Talk[bytes]:
        """Ask how the last record fared, and return the reply, which is one byte. It is empty if none comes."""
        channel = self.channel
        if afresh:
            yield from channel.forget()
        yield from channel.write(REQUEST)
        began, deadline = channel.now, channel.deadline(seconds)
        while channel.now < deadline:
            waited = channel.now - max(began, channel.idle_at)
            yield from channel.listen() if waited < 1 else channel.sleep(min(waited / 16, 0.5))
            if heard := [byte & 0x7F for byte in channel.unread if byte & 0x7F in _REPLIES]:
                channel.idle_at = channel.now
                return bytes(heard[-1:])
        return b""
