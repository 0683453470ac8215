"""Ties a machine's recording to the timeline.

A machine records its moves when it starts them, and knows nothing of the time between. The Timekeeper notes
that idle time, and takes back whatever there has not yet been time for.
"""

import dataclasses
from array import array

import numpy as np

from firmware_sim.core.recorder import Recorder
from firmware_sim.core.trace import COLUMNS, Move, Trace
from firmware_sim.line.cable import TICK

_ROUNDING = 1e-6  # seconds: more than two ways of summing a job's times can differ, and less than any move


class Timekeeper:
    def __init__(self, recorder: Recorder) -> None:
        self.end = 0.0  # when the last recorded move ends
        self._recorder = recorder
        self._busy = recorder.busy
        self._waits = array("d")  # pairs: the sum of all earlier moves' seconds, and the wait that followed

    def book(self, now: float) -> bool:
        """Whatever the machine has newly recorded starts now. Returns whether there was any such thing."""
        seconds = self._recorder.busy - self._busy
        if not seconds:
            return False
        if now > self.end:
            self._waits.extend((self._busy, now - self.end))
            self.end = now
        self._busy = self._recorder.busy
        self.end += seconds
        return True

    def trace(self, now: float) -> Trace:
        trace = _without_last(self._recorder.trace(), self.end - now)
        busy, waits = np.array(self._waits).reshape(-1, 2).T
        rows = np.searchsorted(np.cumsum(trace.seconds), busy + _ROUNDING)
        wait = np.bincount(rows, waits, minlength=len(trace))[: len(trace)]
        return dataclasses.replace(trace, wait=wait.astype(np.float64))

    def interrupt(self, now: float) -> None:
        """The motors stop dead."""
        if self.end > now:
            self._recorder.rewind(_without_last(self._recorder.trace(), self.end - now))
            self._busy, self.end = self._recorder.busy, now


def _without_last(trace: Trace, seconds: float) -> Trace:
    """`trace` as it stood `seconds` before its end. A vector that was under way stops in proportion."""
    if seconds <= TICK or not len(trace):
        return trace
    from_end = np.cumsum(trace.seconds[::-1])
    undone = min(int(np.searchsorted(from_end, seconds - TICK)), len(trace) - 1)
    row = len(trace) - 1 - undone
    spent = float(from_end[undone]) - seconds
    partial = bool(trace.kind[row] <= Move.DRAW and spent > TICK)
    columns = {name: getattr(trace, name)[: row + partial].copy() for name in COLUMNS}
    if partial:
        start = trace.xy[row - 1] if row else np.array(trace.home)
        columns["xy"][row] = np.rint(start + (trace.xy[row] - start) * (spent / trace.seconds[row]))
        columns["seconds"][row] = spent
    return dataclasses.replace(trace, **columns)
