"""A `.steps` job. Steps are relative, but the bridge counts them, so a resume can find the pen."""

import dataclasses
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise

import numpy as np

from firmware_sim import Profile, run
from firmware_sim.core.escapes import ESCAPE
from plotterlab.errors import DeviceError
from plotterlab.link.job import BETWEEN_STROKES, INSIDE_A_STROKE, Cut, Job, Point, Route, Sheet, Stretch, within
from plotterlab.link.options import Options
from plotterlab.link.talk import POSITION, Asker, Damaged, Displaced, Place, Talk

_UP, _DOWN, _COUNT = b"9", b"0", b"?"
_PEN_NOTE = re.compile(rb"^#pen (\d{1,3})\r?$\n?", re.MULTILINE)
_NOT_STEPS = re.compile(rb"#[^\n]*|[\r\n?\x05]")
_PIECE = re.compile(rb"0?[^09]{0,32}9?", re.DOTALL)  # a cut stands before each
_CODES = {(0, 1): b"1", (1, 1): b"2", (1, 0): b"3", (1, -1): b"4"}
_CODES |= {(0, -1): b"5", (-1, -1): b"6", (-1, 0): b"7", (-1, 1): b"8"}
_A_FEW = 8  # steps; a count that is out by more than this has been reset, and has not just lost a byte


class StepperJob(Job):
    lift = opening = _UP
    lower = _DOWN * 2
    queries = (_COUNT,)

    @classmethod
    def cleaned(cls, data: bytes, profile: Profile, options: Options, name: str) -> Sheet:
        for error in run(data, profile).errors[:1]:  # in the file as it is, so that the offsets are its own
            options.refuse(f"{name}: byte {error.offset}: {error.message}")
        first, *rest = _PEN_NOTE.split(ESCAPE.sub(b"", data))
        steps, asked = bytearray(_NOT_STEPS.sub(b"", first)), {}
        for pen, part in zip(rest[::2], rest[1::2], strict=True):
            asked[len(steps)] = options.pen_map.get(int(pen), int(pen))
            steps += _NOT_STEPS.sub(b"", part)
        return Sheet(bytes(steps) or _UP, asked)

    def cuts(self) -> Iterable[Cut]:
        """A lost step or a reset shifts all that follows, so the count is checked before the pen goes down."""
        is_down = False
        for start, end in pairwise(sorted({0, *self.by_hand, len(self.data)})):
            for piece in filter(lambda piece: piece[0], _PIECE.finditer(self.data, start, end)):
                lowers, pen = piece[0].startswith(_DOWN), self.by_hand.get(piece.start(), 0)
                spacing = INSIDE_A_STROKE if is_down else 0.0 if lowers else BETWEEN_STROKES
                yield Cut(piece.start(), spacing, barrier=bool(pen), pen=pen)
                is_down = (is_down or lowers) and not piece[0].endswith(_UP)
        yield Cut(len(self.data))

    def spelled(self, start: Cut, end: Cut) -> bytes:
        """The count cannot show that the pen missed a whole stroke, so the pen's codes are sent twice."""
        return super().spelled(start, end).replace(_DOWN, _DOWN * 2).replace(_UP, _UP * 2)

    def tour(self, corners: Sequence[Point]) -> bytes:
        return _UP + b"".join(_travel(*leg) for leg in pairwise([(0, 0), *corners, (0, 0)]))

    def problems(self) -> Iterator[str]:
        if self.bounds and not within(self.bounds, self.profile.paper.clip):
            yield self.leaves_the_sheet()

    def enter(self, ask: Asker, place: Place | None) -> Talk[Route]:
        x, y, _ = _count((yield from ask(_COUNT, POSITION, after=self.opening)))
        start, machine = self.cuts_to(place.offset if place else 0)[-1], self.rehearsal()
        if place is None or self.options.rehomed:
            place = dataclasses.replace(place or Place(), origin=(x, y))
        elif not self._could_have_left((x, y), place, start):
            raise self.lost()
        here = x - place.origin[0], y - place.origin[1]
        machine.feed(self.data[: start.offset])
        there, is_down = (machine.recorder.x, machine.recorder.y), machine.recorder.down
        machine.feed(_UP + _travel(there, here))
        return Route(place, self.stretches(start._replace(reopen=_DOWN * is_down), machine, _travel(here, there)))

    def check(self, ask: Asker, stretch: Stretch, place: Place) -> Talk[None]:
        x, y, pen = _count((yield from ask(_COUNT, POSITION)))
        due_x, due_y, due_pen = _count(stretch.expected[_COUNT])
        out = max(abs(x - place.origin[0] - due_x), abs(y - place.origin[1] - due_y))
        if out > _A_FEW:
            raise Displaced(f"the bridge's count is out by {out} steps; was it reset?")
        if (out or pen != due_pen) and self.options.verify:
            raise Damaged("the bridge's count shows that a byte was lost or changed on the line")

    def _could_have_left(self, count: Point, place: Place, start: Cut) -> bool:
        """Return whether the stretch in hand when the plot stopped could have left the bridge with this count.

        A count of nought is also what a loss of power leaves, and so proves nothing.
        """
        end = next(self.checkpoints(start), start)
        path = np.concatenate([[(0, 0)], self.trace.xy[: self.rows_at(end.offset + self.line.buffer)]])
        distances = abs(path[self.rows_at(start.offset) :] + place.origin - count).max(axis=1)
        return count != (0, 0) and bool(distances.min() <= _A_FEW)


def _count(reply: bytes) -> list[int]:
    try:
        return [int(field) for field in reply.split(b",")]
    except ValueError:
        raise DeviceError("a reply from the bridge is garbled; check the cable") from None


def _travel(start: Point, end: Point) -> bytes:
    """Return the steps from one point to another: diagonally, then straight."""
    dx, dy = end[0] - start[0], end[1] - start[1]
    east, north = (dx > 0) - (dx < 0), (dy > 0) - (dy < 0)
    straight = (east, 0) if abs(dx) > abs(dy) else (0, north)
    diagonals = _CODES.get((east, north), b"") * min(abs(dx), abs(dy))
    return diagonals + _CODES.get(straight, b"") * abs(abs(dx) - abs(dy))
