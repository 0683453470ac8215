"""The waits of a job on a perfect line: one that sends whenever the buffer has room, and costs nothing."""

import dataclasses
from typing import Any

import numpy as np

from firmware_sim.core.arrays import Floats, Ints
from firmware_sim.core.compiled import is_small_job, kernel, plain_if
from firmware_sim.core.trace import Trace


def paced(trace: Trace, sorted_until: float) -> Trace:
    """Return `trace` with each move held back until its bytes have crossed the profile's line.

    A machine that holds its moves, to sort them by pen, starts only when its queue is full or the job has all arrived,
    or at the byte `sorted_until`, which turns the sorting off.
    """
    line = trace.profile.line
    if line is None or not len(trace):
        return trace
    lead = min(line.run_ahead, len(trace) - 1)
    wait, small = np.zeros(len(trace)), is_small_job(trace.bytes)
    if line.run_ahead and line.hold_s:
        wait[0] = min(trace.offset[lead], sorted_until) * line.byte_seconds
    view: Any = memoryview if small else np.asarray  # Python reads single numbers sooner from a memoryview
    fill = plain_if(small, _fill_waits)
    fill(view(wait), view(trace.seconds), view(trace.offset), lead, line.buffer, line.byte_seconds)
    return dataclasses.replace(trace, wait=wait)


@kernel
def _fill_waits(wait: Floats, seconds: Floats, offset: Ints, lead: int, buffer: int, byte_seconds: float) -> None:
    """Raise each wait to what the line demands.

    While move j runs, the parser is at move j + lead, and the line can fill the buffer beyond that, up to byte `room`.
    So a later byte k arrives no sooner than end[j] + (k - room) byte times. `lag` is the worst such delay so far,
    measured against a line that never stopped.
    """
    now = lag = end = 0.0
    j, room = 0, offset[lead] + buffer
    for i in range(len(offset)):
        byte = offset[i]
        while room < byte:
            end += wait[j] + seconds[j]
            lag = max(lag, end - room * byte_seconds)
            j += 1
            room = offset[min(j + lead, len(offset) - 1)] + buffer
        late = lag + byte * byte_seconds - now
        if late > wait[i]:
            wait[i] = late
        now += wait[i] + seconds[i]
