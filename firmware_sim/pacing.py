"""The waits of a job on a perfect line: one that sends whenever the buffer has room, and costs nothing."""

import dataclasses

import numpy as np

from firmware_sim.arrays import Floats, Ints
from firmware_sim.compiled import kernel
from firmware_sim.trace import Trace


def paced(trace: Trace) -> Trace:
    """`trace` with each move held back until its bytes have crossed the profile's line."""
    line = trace.profile.line
    if line is None:
        return trace
    return dataclasses.replace(
        trace, wait=_waits(trace.offset, trace.seconds, line.byte_seconds, line.buffer)
    )


@kernel
def _waits(offset: Ints, seconds: Floats, byte_seconds: float, buffer: int) -> Floats:
    """While move j runs, the line can fill the buffer up to byte offset[j] + buffer, and no further.

    So a later byte k arrives no sooner than end[j] + (k - offset[j] - buffer) byte times. `lag` is the worst
    such delay so far, measured against a line that never stopped.
    """
    wait = np.zeros(len(offset))
    now = lag = end = 0.0
    j = 0
    for i in range(len(offset)):
        while offset[j] + buffer < offset[i]:
            end += wait[j] + seconds[j]
            lag = max(lag, end - (offset[j] + buffer) * byte_seconds)
            j += 1
        late = lag + offset[i] * byte_seconds - now
        if late > 0:
            wait[i] = late
        now += wait[i] + seconds[i]
    return wait
