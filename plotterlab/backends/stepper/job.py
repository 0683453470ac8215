"""A `.steps` job. Steps are relative, but the bridge counts them, so a resume can find the pen."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise

import numpy as np

from firmware_sim.core.escapes import ESCAPE
from firmware_sim.core.machine import run
from firmware_sim.core.profile import Profile
from plotterlab.errors import InputError
from plotterlab.link.job import Asker, Cut, Fault, Job, Point, Segment, numbers_of
from plotterlab.link.journal import Place
from plotterlab.link.options import Options

_PEN_NOTE = re.compile(rb"^#pen (\d{1,3})\r?$\n?", re.MULTILINE)
_NOT_STEPS = re.compile(rb"#[^\n]*|[\r\n?\x05]")
_CODES = {(0, 1): b"1", (1, 1): b"2", (1, 0): b"3", (1, -1): b"4"}
_CODES |= {(0, -1): b"5", (-1, -1): b"6", (-1, 0): b"7", (-1, 1): b"8"}
_A_FEW = 8  # steps; a count that is out by more than this has been reset, and has not just lost a byte


class StepperJob(Job):
    lift = opening = b"9"
    query = b"?"

    def __init__(self, data: bytes, profile: Profile, options: Options, name: str) -> None:
        self._errors = run(data, profile).errors  # from the file as it is, so that the offsets are its own
        first, *rest = _PEN_NOTE.split(ESCAPE.sub(b"", data))
        steps, asked = bytearray(_NOT_STEPS.sub(b"", first)), {}
        for pen, part in zip(rest[::2], rest[1::2], strict=True):
            asked[len(steps)] = options.pen_map.get(int(pen), int(pen))
            steps += _NOT_STEPS.sub(b"", part)
        super().__init__(bytes(steps) or self.lift, profile, options, name)
        self.by_hand = self.pen_stops(asked)

    def cuts(self) -> Iterable[Cut]:
        for offset in sorted({*range(0, len(self.data), self.longest), *self.by_hand, len(self.data)}):
            pen = self.by_hand.get(offset, 0)
            yield Cut(offset, slack=0, forced=True, barrier=bool(pen), pen=pen)

    def tour(self, corners: Sequence[Point]) -> bytes:
        return self.lift + b"".join(_travel(*leg) for leg in pairwise([(0, 0), *corners, (0, 0)]))

    def problems(self) -> Iterator[str]:
        for error in self._errors[:1]:
            yield f"byte {error.offset}: {error.message}"
        yield from self.off_the_sheet()

    def enter(self, ask: Asker, place: Place | None) -> tuple[Place, list[Segment]]:
        count = numbers_of(ask(self.query, 1, self.opening)[0], 3)
        if count is None:
            raise InputError(f"what is on the port is no stepper bridge, as {self.profile.name} needs")
        x, y = round(count[0]), round(count[1])
        if place is None:
            return Place(origin=(x, y)), self.segments
        segments = self.from_offset(place.offset)
        start = segments[0].start
        if self.options.rehomed:
            place = Place(place.sheet, place.offset, origin=(x, y), located=False)  # until the next check
        here = (x - place.origin[0], y - place.origin[1])
        if not self.options.rehomed and ((x, y) == (0, 0) or not (place.located and self._near(here, start))):
            raise self.lost()
        machine = self.rehearsal()
        machine.feed(self.data[: start.offset])
        there, down = (machine.recorder.x, machine.recorder.y), machine.recorder.down
        machine.feed(self.lift + _travel(there, here))
        route = _travel(here, there) + b"0" * down
        lead_in = self.rehearse(machine, route, Cut(start.offset, pen=self.pen_in_hand(start)), start)
        return place, [lead_in, *segments]

    def judge(self, segment: Segment, replies: Sequence[bytes], place: Place) -> Fault | None:
        count, due = numbers_of(replies[-1], 3), numbers_of(segment.expected[-1], 3)
        if count is None or due is None:
            return Fault("a reply from the bridge is garbled; check the cable", place.located)
        out = max(abs(count[axis] - place.origin[axis] - due[axis]) for axis in (0, 1))
        if out > _A_FEW:
            return Fault(f"the bridge's count is out by {out:.0f} steps; was it reset?", located=False)
        if (out or count[2] != due[2]) and self.options.verify:
            return Fault("the bridge's count shows that a byte was lost or changed on the line", place.located)
        return None

    def _near(self, here: Point, start: Cut) -> bool:
        """Whether the pen is somewhere that the bytes under way when the plot stopped could have left it."""
        first, last = self.trace.offset.searchsorted([start.offset, start.offset + 3 * self.longest])
        path = np.concatenate([[(0, 0)], self.trace.xy[:last]])[first:]
        return bool(((path.min(0) - _A_FEW <= here) & (here <= path.max(0) + _A_FEW)).all())


def _travel(start: Point, end: Point) -> bytes:
    """Diagonally, then straight."""
    dx, dy = end[0] - start[0], end[1] - start[1]
    east, north = (dx > 0) - (dx < 0), (dy > 0) - (dy < 0)
    straight = (east, 0) if abs(dx) > abs(dy) else (0, north)
    diagonals = _CODES.get((east, north), b"") * min(abs(dx), abs(dy))
    return diagonals + _CODES.get(straight, b"") * abs(abs(dx) - abs(dy))
