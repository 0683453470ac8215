"""The 907's pen: relative lines, dashes and lettering, clipped to the plottable area."""

import math
from itertools import accumulate

import numpy as np

from firmware_sim.calcomp.records import Problem
from firmware_sim.core.arrays import Flags, Ints
from firmware_sim.core.clipping import nearest, span_inside
from firmware_sim.core.compiled import is_small_job
from firmware_sim.core.dashing import inked_spans
from firmware_sim.core.font import glyph
from firmware_sim.core.recorder import Recorder
from firmware_sim.core.trace import Move

# So that a few bytes cannot demand unbounded work: a job may draw this many dashes, and so many more a byte.
FREE_DASHES, DASHES_PER_BYTE = 50_000, 20

_ADVANCE = 15 / 16  # of the text vector; also the capitals' height
_GLYPH_WIDTH = 0.75  # narrows the font until its widest letter fits the square cell


class Pen:
    """`x`, `y` and `down` are as commanded. The recorder has the real pen, which never leaves the area."""

    def __init__(self, recorder: Recorder) -> None:
        self._recorder = recorder
        self._box = recorder.profile.paper.clip
        self._dashes_drawn = 0.0
        self.reset()

    def reset(self) -> None:
        self.x, self.y = self._recorder.x, self._recorder.y
        self._outside = self._lost = False
        self.set_dashes([])
        self.lift()

    def lower(self) -> None:
        self.down = True
        if self._outside:
            self._lose_ink()
        else:
            self._recorder.move(self.x, self.y)
            self._recorder.lower()

    def lift(self) -> None:
        self.down, self._phase = False, 0.0
        self._recorder.lift()

    def set_dashes(self, lengths: list[int]) -> None:
        """Dash, gap, dash, gap and so on; none for a solid line."""
        self._period, self._phase = sum(lengths) if any(lengths[1::2]) else 0, 0.0
        edges = [edge / (self._period or 1) for edge in accumulate(lengths, initial=0)]
        self._pattern = list(zip(edges[::2], edges[1::2], strict=False))

    def go(self, dx: int, dy: int) -> None:
        self._line(dx, dy, self.down, dashed=self._period > 0)

    def write(self, text: str, dx: int, dy: int) -> None:
        """Letter `text` along the vector (dx, dy). The pen ends up raised."""
        self.lift()
        x, y = self.x, self.y
        run, rise = math.trunc(dx * _ADVANCE), math.trunc(dy * _ADVANCE)  # whole steps, as UNICAD's driver counts

        def reach(along: float, up: float, ink: bool) -> None:
            to_x, to_y = nearest(x + along * run - up * rise), nearest(y + along * rise + up * run)
            self._line(to_x - self.x, to_y - self.y, ink, dashed=False)

        for column, character in enumerate(text):
            if shape := glyph(character):
                left = column + (1 - shape.advance * _GLYPH_WIDTH) / 2
                for stroke in shape.strokes:
                    for i, (along, up) in enumerate(stroke):
                        reach(left + along * _GLYPH_WIDTH, up, ink=i > 0)
        reach(len(text), 0, ink=False)

    def _line(self, dx: int, dy: int, ink: bool, dashed: bool) -> None:
        recorder, (left, bottom, right, top) = self._recorder, self._box
        x, y, was_outside = self.x, self.y, self._outside
        self.x, self.y = x + dx, y + dy
        self._outside = not (left <= self.x <= right and bottom <= self.y <= top)
        if ink and (was_outside or self._outside):
            self._lose_ink()
        self._lost &= self._outside
        enter, leave = span_inside(x, y, dx, dy, self._box) if was_outside or self._outside else (0.0, 1.0)
        visible = (enter, leave) if enter <= leave else None
        if not ink:
            recorder.lift()
            recorder.move(min(max(self.x, left), right), min(max(self.y, bottom), top))
            return
        spans = [visible] if visible else []
        if dashed:
            spans = self._dashed(visible, math.hypot(dx, dy) / self._period)
        for start, end in spans:
            begin = nearest(x + start * dx), nearest(y + start * dy)
            if begin != (recorder.x, recorder.y):
                recorder.lift()
                recorder.move(*begin)
            recorder.lower()
            recorder.move(nearest(x + end * dx), nearest(y + end * dy))

    def _lose_ink(self) -> None:
        """One error for each excursion. Leaving the area with the pen up does no harm."""
        if not self._lost:
            self._lost = True
            self._recorder.error("calcomp", *Problem.OFF_SHEET.value)

    def _dashed(self, visible: tuple[float, float] | None, repeats: float) -> list[tuple[float, float]]:
        """The inked parts of a line that is `repeats` patterns long, as fractions of it."""
        phase, self._phase = self._phase, (self._phase + repeats) % 1
        if not visible or not repeats:
            return []
        first, last = (phase + fraction * repeats for fraction in visible)
        count = (last - first) * len(self._pattern)
        if self._dashes_drawn + count > FREE_DASHES + DASHES_PER_BYTE * self._recorder.offset:
            self._recorder.error("calcomp", *Problem.TOO_MANY_DASHES.value)
            return [visible]
        self._dashes_drawn += count
        return [((a - phase) / repeats, (b - phase) / repeats) for a, b in inked_spans(self._pattern, 1.0, first, last)]

    def go_many(self, steps: Ints, lowers: Flags, lifts: Flags, offsets: Ints) -> bool:
        """Many commands at once, each a delta in `steps` or a pen move. Declines unless all is plain."""
        recorder = self._recorder
        xy = np.cumsum(steps, axis=0) + np.array([self.x, self.y])
        in_step = (self.x, self.y, self.down) == (recorder.x, recorder.y, recorder.down)
        if self._period or not in_step or (xy < self._box[:2]).any() or (xy > self._box[2:]).any():
            return False
        latest = np.maximum.accumulate(np.where(lowers | lifts, np.arange(1, len(xy) + 1), 0))
        states = np.concatenate([[self.down], lowers])
        down = states[latest]
        flips = down != np.concatenate([[self.down], down[:-1]])
        kind = np.where(flips, np.where(down, Move.LOWER, Move.LIFT), np.where(down, Move.DRAW, Move.TRAVEL))
        rows = flips | steps.any(axis=1)
        kind, xy = kind[rows].astype(np.uint8), xy[rows].astype(np.int32)
        recorder.extend(kind, xy, recorder.timed(kind, xy, not is_small_job(recorder.offset)), offsets[rows])
        self.x, self.y = recorder.x, recorder.y
        self.down = recorder.down = bool(down[-1])
        return True
