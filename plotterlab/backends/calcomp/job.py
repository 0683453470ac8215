"""A Calcomp 907 job, packed afresh in records that suit the profile. It can be cut between any two of them."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate, chain, pairwise

import numpy as np

from firmware_sim import Profile
from firmware_sim.calcomp import Settings
from firmware_sim.core.machine import make_machine
from plotterlab.backends.calcomp import records as wire
from plotterlab.errors import InputError
from plotterlab.link.job import Cut, Job, Point, Route, Sheet
from plotterlab.link.options import Options
from plotterlab.link.talk import Asker, Place, Talk

_SPARE = len(wire.define(wire.GOOD, b"0"))  # bytes left free in each record, for `polled` to number it
_MODES = (wire.RADIX, wire.SCALE, wire.PEN, wire.TEXT_SIZE, wire.DASHES)
_LAST_ADDRESS = 9999
_CLIPPED = 7  # the emulator's error for ink beyond the pen's reach
_UP = wire.command(wire.UP)


def _code(command: bytes) -> int:
    return command[0] - wire.BIAS


def _radix(command: bytes) -> int:
    return command[1] - wire.BIAS + 1


class CalcompJob(Job):
    def __init__(self, sheet: Sheet, profile: Profile, options: Options, name: str) -> None:
        super().__init__(sheet, profile, options, name)
        self.settings = settings = profile.settings("calcomp", Settings)
        end = bytes([settings.end_of_message])
        packed = [each + end for each in self.data.split(end)[:-1]]
        self.starts = [0, *accumulate(map(len, packed))]  # of each record, and the end of the last
        self._commands = [wire.commands_in(each, settings) for each in packed]
        # The header sets the radix that the first move is written in.
        first = next(each for each in chain(*self._commands, [_UP]) if _code(each) not in (wire.ADDRESS, wire.SCALE))
        self.radix = _radix(first) if _code(first) == wire.RADIX else settings.radix
        self.bodies = list(self._without_repeats())
        self._records = wire.padded(map(self.record, self.bodies))
        self.opening = wire.header(settings, self.radix)
        self.lift, self.lower = self.record(_UP), self.record(wire.command(wire.DOWN))
        self.farewell = self.record(_UP + wire.command(wire.END))
        self.slots = max(1, self.line.buffer // settings.record)  # how many records the plotter can hold

    @classmethod
    def cleaned(cls, data: bytes, profile: Profile, options: Options, name: str) -> Sheet:
        """The link sets up the replies and the buffers itself, and ends the plot in the way that suits it."""
        settings, dropped = profile.settings("calcomp", Settings), (wire.SET_UP, wire.NO_OP, wire.END)
        try:
            read = [_mapped(each, options) for each in wire.read_commands(data, settings) if _code(each) not in dropped]
        except ValueError as error:
            raise InputError(f"{name}: {error}") from None
        commands, room = [*read, _UP], wire.capacity(settings) - _SPARE
        if max(map(len, commands)) > room:
            raise InputError(f"{name}: it holds a text too long for {profile.name}'s records")
        bounds, text = wire.record_bounds(np.cumsum([len(each) for each in commands]), room), b"".join(commands)
        return Sheet(b"".join(wire.record(text[start:end], settings) for start, end in pairwise(bounds)), {})

    def _without_repeats(self) -> Iterator[bytes]:
        """Yield each record's commands, less those that the header has sent: working drivers send them once."""
        in_force = {wire.RADIX: wire.command(wire.RADIX, self.radix - 1), wire.SCALE: wire.command(wire.SCALE, 1)}
        for commands in self._commands:
            kept = []
            for each in commands:
                code = _code(each)
                if code != wire.ADDRESS and in_force.get(code) != each:
                    kept.append(each)
                if code in in_force:
                    in_force[code] = each
            yield b"".join(kept)

    def record(self, body: bytes) -> bytes:
        return wire.record(body, self.settings)

    def record_at(self, offset: int) -> int:
        return bisect_right(self.starts, offset) - 1

    def cuts(self) -> Iterable[Cut]:
        return map(Cut, self.starts)

    def spelled(self, start: Cut, end: Cut) -> bytes:
        return b"".join(self._records[self.record_at(start.offset) : self.record_at(end.offset)])

    def tour(self, corners: Sequence[Point]) -> bytes:
        legs = wire.moves([(0, 0), *corners, (0, 0)], self.radix)
        return self.opening + b"".join(map(self.record, [_UP, *legs]))

    def problems(self) -> Iterator[str]:
        yield from super().problems()
        if any(error.code == _CLIPPED for error in self.trace.errors):
            yield self.leaves_the_sheet()
        pens = (each[1] - wire.BIAS for each in chain(*self._commands) if _code(each) == wire.PEN)
        if (highest := max(pens, default=1)) > self.profile.pens:
            yield self.lacks_pen(highest)

    def enter(self, ask: Asker, place: Place | None) -> Talk[Route]:
        """In a plain stream nothing tells which records arrived, so a place is never located."""
        yield from ()
        if place and not self.options.rehomed:
            raise self.lost()
        index = self.record_at(place.offset if place else 0)
        lead_in = self.opening + b"".join(map(self.record, self.way_to(index)))
        start = Cut(self.starts[index])
        return Route(Place(offset=start.offset, located=False), self.stretches(start, self.rehearsal(), lead_in))

    def polled_ending(self) -> bytes:
        """Return the record with which MAPGEN's polling driver ends a plot."""
        last = self._modes_before(len(self.bodies)).get(wire.RADIX)
        radix = _radix(last) if last else self.radix
        digits = [_LAST_ADDRESS // radix**power % radix for power in (2, 1, 0)]
        return self.record(wire.command(wire.ADDRESS, *digits, wire.PEN, 1, wire.SET_UP, wire.BUFFERING_OFF))

    def way_to(self, index: int) -> list[bytes]:
        """Return the commands that bring a plotter from the header, at the origin, to where record `index` begins."""
        if not index:
            return []
        travel = wire.moves([(0, 0), self._pen_before(index)[0]], self.radix)
        modes = self._modes_before(index)
        return [_UP, *travel, *(modes[code] for code in _MODES if code in modes), self.pen_for(index)]

    def _modes_before(self, index: int) -> dict[int, bytes]:
        """Return, by its code, the last command of each kind that sets a mode before record `index`."""
        return {_code(each): each for each in chain(*self._commands[:index]) if _code(each) in _MODES}

    def pen_for(self, index: int) -> bytes:
        """Return the command that puts the pen up or down as record `index` expects it."""
        return wire.command(wire.DOWN) if self._pen_before(index)[1] else _UP

    def _pen_before(self, index: int) -> tuple[Point, bool]:
        machine = make_machine(self.profile)
        machine.feed(self.opening + self.data[: self.starts[index]])
        machine.finish()
        return (machine.recorder.x, machine.recorder.y), machine.recorder.down


def _mapped(command: bytes, options: Options) -> bytes:
    if _code(command) != wire.PEN:
        return command
    pen = options.pen_map.get(command[1] - wire.BIAS, command[1] - wire.BIAS)
    if pen + wire.BIAS > 0x7E:
        raise ValueError(f"a 907 has no pen {pen}")
    return wire.command(wire.PEN, pen)
