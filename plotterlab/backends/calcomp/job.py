"""A Calcomp 907 job, packed afresh in records that suit the profile. Each record is one segment."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import accumulate, pairwise

import numpy as np

from firmware_sim.calcomp import Settings
from firmware_sim.core.machine import make_machine
from firmware_sim.core.profile import Profile
from plotterlab.backends.calcomp import records as wire
from plotterlab.errors import InputError
from plotterlab.link.job import Asker, Cut, Job, Point, Segment
from plotterlab.link.journal import Place
from plotterlab.link.options import Options

SPARE = len(wire.define(wire.GOOD, b"0"))  # bytes left free in each record, for `polled` to number it
_STATE = (wire.RADIX, wire.SCALE, wire.PEN, wire.TEXT_SIZE, wire.DASHES)
_END = wire.command(wire.END)


def _code(command: bytes) -> int:
    return command[0] - wire.BIAS


class CalcompJob(Job):
    def __init__(self, data: bytes, profile: Profile, options: Options, name: str) -> None:
        self.settings = profile.settings("calcomp", Settings)
        try:
            read = list(wire.read_commands(data, self.settings))
        except ValueError as error:
            raise InputError(f"{name}: {error}") from None
        # The link sets up the replies and the buffers itself, and ends the plot once it has no more to ask.
        dropped = (wire.SET_UP, wire.NO_OP, wire.END)
        self.commands = [self._mapped(each, options, name) for each in read if _code(each) not in dropped]
        room = wire.capacity(self.settings) - SPARE
        if max(map(len, self.commands), default=0) > room:
            raise InputError(f"{name}: it holds a text too long for {profile.name}'s records")
        self.commands = [*self.commands, wire.command(wire.UP)]
        ends = np.cumsum([len(each) for each in self.commands])
        bounds, text = wire.record_bounds(ends, room), b"".join(self.commands)
        self.bodies = [text[start:end] for start, end in pairwise(bounds)]
        self._firsts = ends.searchsorted(bounds, "right").tolist()  # the first command of each record
        records = [self.record(body) for body in self.bodies]
        self.starts = [0, *accumulate(map(len, records))]
        self.lift = self.record(wire.command(wire.UP))
        self.ending = self.record(_END)
        self.opening = self.record(b"".join(wire.opening(self.settings)) + wire.command(wire.UP))
        super().__init__(b"".join(records), profile, options, name)

    @staticmethod
    def _mapped(command: bytes, options: Options, name: str) -> bytes:
        if _code(command) != wire.PEN:
            return command
        pen = options.pen_map.get(command[1] - wire.BIAS, command[1] - wire.BIAS)
        if pen + wire.BIAS > 0x7E:
            raise InputError(f"{name}: a 907 has no pen {pen}")
        return wire.command(wire.PEN, pen)

    def record(self, body: bytes) -> bytes:
        return wire.record(body, self.settings)

    def cuts(self) -> Iterable[Cut]:
        return (Cut(start, forced=True) for start in self.starts)

    def tour(self, corners: Sequence[Point]) -> bytes:
        legs = wire.moves([(0, 0), *corners, (0, 0)], self.settings.radix)
        return self.opening + b"".join(map(self.record, legs))

    def problems(self) -> Iterator[str]:
        yield from super().problems()
        yield from self.off_the_sheet()
        highest = max((each[1] - wire.BIAS for each in self.commands if _code(each) == wire.PEN), default=1)
        if highest > self.profile.pens:
            yield self.lacks_pen(highest)

    def enter(self, ask: Asker, place: Place | None) -> tuple[Place, list[Segment]]:
        """For a plain stream, in which nothing tells which records arrived."""
        if place and not self.options.rehomed:
            raise self.lost()
        segments = self.from_offset(place.offset if place else 0)
        start, end = segments[0].start, segments[-1].end
        streaming = self.record(wire.define(wire.REQUEST, b""))  # in case an earlier job polled
        lead_in = b"".join(map(self.record, self.way_to(self.starts.index(start.offset))))
        first = self.rehearse(self.rehearsal(), self.opening + streaming + lead_in, start, start)
        return place or Place(), [first, *segments, Segment(self.ending, end, end, 0.0)]

    def way_to(self, index: int) -> list[bytes]:
        """The commands that bring a plotter from the origin to the state in which record `index` finds it."""
        if not index:
            return []
        state = {_code(each): each for each in self.commands[: self._firsts[index]] if _code(each) in _STATE}
        travel = wire.moves([(0, 0), self._pen_before(index)[0]], self.settings.radix)
        ordered = [state[code] for code in _STATE if code in state]
        return [*travel, *ordered, self.pen_for(index)]

    def pen_for(self, index: int) -> bytes:
        """The command that puts the pen up or down as record `index` expects it."""
        return wire.command(wire.DOWN if self._pen_before(index)[1] else wire.UP)

    def _pen_before(self, index: int) -> tuple[Point, bool]:
        machine = make_machine(self.profile)
        machine.feed(self.opening + self.data[: self.starts[index]])
        machine.finish()
        return (machine.recorder.x, machine.recorder.y), machine.recorder.down

    @cached_property
    def slots(self) -> int:
        """How many records the plotter can hold."""
        return max(1, self.line.buffer // self.settings.record)
