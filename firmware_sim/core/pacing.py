"""The waits of a job on a perfect line: one that sends whenever the buffer has room, and costs nothing."""

import dataclasses

import numpy as np

from firmware_sim.core.arrays import Floats, Ints
from firmware_sim.core.compiled import kernel
from firmware_sim.core.trace import Trace


def paced(trace: Trace) -> Trace:
    """Return `trace` with each move held back until its bytes have crossed the profile's line."""
    line = trace.profile.line
    if line is None:
        return trace
    wait = np.zeros(len(trace))
    _fill_waits(wait, trace.offset, trace.seconds, line.byte_seconds, line.buffer)
    return dataclasses.replace(trace, wait=wait)


@kernel
def _fill_waits(wait: Floats, offset: Ints, seconds: Floats, byte_seconds: float, buffer: int) -> None:
    """While move j runs, the line can fill the buffer up to byte offset[j] + buffer, and no further.

    So a later byte k arrives no sooner than end[j] + (k - offset[j] - buffer) byte times. `lag` is the worst
    such delay so far, measured against a line that never stopped.
    """
    now = lag = end = 0.0
    j = np.uint64(0)  # unsigned, which spares each look-up a test for negative indices
    for i in range(len(offset)):
        while offset[j] + buffer < offset[i]:
            end += wait[j] + seconds[j]
            lag = max(lag, end - (offset[j] + buffer) * byte_seconds)
            j += np.uint64(1)
        late = lag + offset[i] * byte_seconds - now
        if late > 0:
            wait[i] = late
        now += wait[i] + seconds[i]
