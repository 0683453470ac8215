"""Ties a machine's recording to the timeline.

A machine records its moves when it parses them, and knows nothing of the clock. The Timekeeper decides when the pen
makes them: it notes the idle time between moves, and takes back whatever there has not yet been time for.

Places in the recording are measured in busy seconds, the sum of the times of all earlier moves. Where the parser may
run ahead, the moves of each step wait in a queue, and the pen can be held with some of them still to make.
"""

import dataclasses
import math
from array import array
from collections import deque
from typing import NamedTuple

import numpy as np

from firmware_sim.core.recorder import Recorder
from firmware_sim.core.trace import Move, Trace
from firmware_sim.line.sorting import sort_strokes

_ROUNDING = 1e-6  # seconds: more than two ways of summing a job's times can differ, and less than any move


class _Step(NamedTuple):
    first_row: int
    busy: float  # at its end


class Timekeeper:
    """`run_ahead` is the number of moves by which the parser may lead the pen."""

    def __init__(self, recorder: Recorder, run_ahead: int) -> None:
        self.end = 0.0  # when the pen will have made all the moves that have been released to it
        self.held = False
        self._recorder, self._run_ahead = recorder, run_ahead
        self._booked = self._released = recorder.busy
        self._rows = recorder.count
        self._queue: deque[_Step] = deque()  # the unfinished steps, kept only if the parser runs ahead
        self._waits = array("d")  # pairs: a place in the recording, and how long the pen stood there

    @property
    def backlog(self) -> bool:
        """Whether some moves have not been released to the pen."""
        return self._booked > self._released

    @property
    def started(self) -> bool:
        """Whether any move has been released to the pen."""
        return self._released > 0

    def book(self, now: float) -> bool:
        """Queue whatever the machine has newly recorded, and return whether there was any such thing."""
        busy = self._recorder.busy
        if busy == self._booked:
            return False
        self._booked = busy
        if self._run_ahead:
            self._queue.append(_Step(self._rows, busy))
            self._rows = self._recorder.count
        if not self.held:
            self.release(now)
        return True

    def release(self, now: float) -> None:
        """Let the pen make all the moves that have been booked."""
        self.held = False
        if self._booked > self._released:
            if self._queue:
                self._forget_finished(now)
            if now > self.end:
                self._waits.extend((self._released, now - self.end))
                self.end = now
            self.end += self._booked - self._released
            self._released = self._booked

    def hold(self, now: float) -> None:
        """Stop the pen once it has finished the step that it is making."""
        self._forget_finished(now)
        if self._queue and not self.held:
            self.end, self._released = self._end_of(self._queue[0]), self._queue[0].busy
        self.held = True

    def sort_backlog(self) -> None:
        """Sort by pen the moves that have not been released. If their order changes, each becomes a step."""
        held = [step for step in self._queue if step.busy > self._released]
        if not held or not sort_strokes(self._recorder, held[0].first_row):
            return
        first = held[0].first_row
        ends = self._released + np.cumsum(self._recorder.trace().seconds[first:])
        for _ in held:
            self._queue.pop()
        self._queue.extend(_Step(first + i, busy) for i, busy in enumerate(ends.tolist()))
        self._booked = self._recorder.busy = self._queue[-1].busy
        self._rows = self._recorder.count

    def room_at(self) -> float:
        """Return when the parser may go on, which is never if the pen is held and the queue is full."""
        if not self._run_ahead:
            return self.end
        room = 0.0
        for step in self._queue:
            if self._rows - step.first_row <= self._run_ahead:
                break
            room = self._end_of(step)
        return room

    def discard_queue(self, now: float) -> bool:
        """Take back every step that the pen has not begun, and return whether there was one."""
        held = self.held
        self.hold(now)
        discards = self.backlog
        self.interrupt(max(now, self.end))
        self.held = held
        return discards

    def interrupt(self, when: float) -> None:
        """The motors stop dead."""
        if undone := self._undone(when):
            self._recorder.rewind(_without_last(self._recorder.trace(), undone))
            self.end = min(when, self.end - (self._released - self._recorder.busy))
            self._booked = self._released = self._recorder.busy
            self._rows = self._recorder.count
        self._queue.clear()

    def trace(self, now: float) -> Trace:
        trace = _without_last(self._recorder.trace(), self._undone(now))
        busy, waits = np.array(self._waits).reshape(-1, 2).T
        rows = np.searchsorted(np.cumsum(trace.seconds), busy + _ROUNDING)
        wait = np.bincount(rows, waits, minlength=len(trace)).astype(np.float64)
        idle = max(0.0, now - self.end) + float(wait[len(trace) :].sum())
        return dataclasses.replace(trace, wait=wait[: len(trace)], idle=idle)

    def _undone(self, now: float) -> float:
        return self._booked - self._released + max(0.0, self.end - now)

    def _end_of(self, step: _Step) -> float:
        return self.end - (self._released - step.busy) if step.busy <= self._released else math.inf

    def _forget_finished(self, now: float) -> None:
        while self._queue and self._end_of(self._queue[0]) <= now:
            self._queue.popleft()


def _without_last(trace: Trace, seconds: float) -> Trace:
    """Return `trace` as it stood `seconds` before its end. A vector that was under way stops in proportion."""
    if seconds <= _ROUNDING or not len(trace):
        return trace
    from_end = np.cumsum(trace.seconds[::-1])
    undone = min(int(np.searchsorted(from_end, seconds - _ROUNDING)), len(trace) - 1)
    row = len(trace) - 1 - undone
    spent = float(from_end[undone]) - seconds
    partial = bool(trace.kind[row] <= Move.DRAW and spent > _ROUNDING)
    earlier = trace.first_rows(row + partial)
    if partial:
        start = trace.xy[row - 1] if row else np.array(trace.home)
        earlier.xy[row] = np.rint(start + (trace.xy[row] - start) * (spent / trace.seconds[row]))
        earlier.seconds[row] = spent
    return earlier
