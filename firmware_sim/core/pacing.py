"""The waits of a job on a perfect line: one that sends whenever the buffer has room, and costs nothing."""

import dataclasses
from typing import Any

import numpy as np

from firmware_sim.core.arrays import Floats, Ints
from firmware_sim.core.compiled import kernel, plain_if
from firmware_sim.core.trace import Trace

_MOST_PLAIN_BYTES = 2**20  # a job up to this size never waits for the compiler


def paced(trace: Trace) -> Trace:
    """Return `trace` with each move held back until its bytes have crossed the profile's line."""
    line = trace.profile.line
    if line is None:
        return trace
    wait, small = np.zeros(len(trace)), trace.bytes <= _MOST_PLAIN_BYTES
    view: Any = memoryview if small else np.asarray  # Python reads single numbers sooner from a memoryview
    plain_if(small, _fill_waits)(view(wait), view(trace.offset), view(trace.seconds), line.byte_seconds, line.buffer)
    return dataclasses.replace(trace, wait=wait)


@kernel
def _fill_waits(wait: Floats, offset: Ints, seconds: Floats, byte_seconds: float, buffer: int) -> None:
    """While move j runs, the line can fill the buffer up to byte offset[j] + buffer, and no further.

    So a later byte k arrives no sooner than end[j] + (k - offset[j] - buffer) byte times. `lag` is the worst
    such delay so far, measured against a line that never stopped.
    """
    now = lag = end = 0.0
    j = 0
    for i in range(len(offset)):
        byte = offset[i]
        while offset[j] + buffer < byte:
            end += wait[j] + seconds[j]
            lag = max(lag, end - (offset[j] + buffer) * byte_seconds)
            j += 1
        late = lag + byte * byte_seconds - now
        if late > 0:
            wait[i] = late
        now += wait[i] + seconds[i]
