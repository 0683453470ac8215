"""A bench for the link: seeded drawings, faults that strike at a chosen byte, and a judge of the paper."""

import functools
from itertools import pairwise

import numpy as np
import pytest

import firmware_sim
from firmware_sim import load_profile
from plotterlab import jobs
from plotterlab.link.journal import state_folder
from plotterlab.plotting import Attendant, send
from plotterlab.strokes.program import StrokeProgram
from tests.geometry import farthest


class Killed(BaseException):
    """The process is gone: it writes nothing more."""


def scribble(profile, seed=0, strokes=12, points=60, pens=2):
    """Random walks in the middle of the sheet, short and long, and a dot."""
    rng = np.random.default_rng(seed)
    x0, y0, x1, y1 = profile.plottable_mm
    corner = np.array([x0 + 20, y0 + 20])
    lines = []
    for count in [1, 6 * points, *rng.integers(2, points, strokes - 2)]:
        walk = corner + rng.uniform(0, 60, 2) + np.cumsum(rng.normal(0, 1.2, (count, 2)), axis=0)
        lines.append(np.clip(walk, (x0 + 6, y0 + 6), (x1 - 6, y1 - 6)))
    pen = 1 + np.arange(strokes) * min(pens, profile.pens) // strokes
    return StrokeProgram.from_lines(lines, profile.paper.size_mm, pen=pen)


@functools.cache
def job_for(device, seed=0, strokes=12):
    profile = load_profile(device)
    return jobs.encode(scribble(profile, seed, strokes), profile)[0]


def marks(trace):
    """Every vector and every touch of the pen, as (sheet, pen, from, to) in device units, in order."""
    ink = trace.ink()
    units = np.rint((ink.vertices - trace.profile.paper.origin_mm) / trace.profile.unit_mm).astype(int)
    points, found = list(map(tuple, units.tolist())), []
    for (start, end), pen, frame in zip(pairwise(ink.offsets), ink.pen.tolist(), ink.frame.tolist(), strict=True):
        line = points[start:end]
        found += [(frame, pen, a, b) for a, b in pairwise(line if len(line) > 1 else line * 2)]
    return found


def compare(trace, data):
    """What the paper lacks of the job `data`, and what it has that the job does not."""
    return differences(marks(trace), marks(firmware_sim.run(data, trace.profile)))


def differences(drawn, due):
    """Order and direction do not count, since some plotters sort their strokes."""
    drawn, due = ({(frame, pen, *sorted(ends)) for frame, pen, *ends in each} for each in (drawn, due))
    touched = {(frame, pen, point) for frame, pen, *ends in drawn for point in ends}
    gaps = {mark for mark in due - drawn if mark[2] != mark[3] or mark[:3] not in touched}
    return gaps, {mark for mark in drawn - due if not _is_part(mark, due)}


def _is_part(mark, due):
    """Whether a mark is only a dot at an end of a vector that is due, or such a vector cut short."""
    frame, pen, *ends = mark
    return any(
        (frame, pen) == other[:2] and not set(ends).isdisjoint(other[2:]) and farthest([ends], [other[2:]], 1e9) <= 1
        for other in due
    )


def is_pen_down(emulator):
    return emulator.core.machine.recorder.down


def assert_exact(emulator, data):
    emulator.drain()
    assert compare(emulator.trace(), data) == (set(), set())


def plot(emulator, data, profile=None, *, progress=None, on_start=None, confirm=None, **options):
    attendant = Attendant(lambda request: None, progress, on_start, confirm)
    with emulator.open() as port:
        return send(data, port, profile or emulator.profile, attendant, **options)


class Listener:
    """Stands in for an emulator, and keeps all that crosses its ports: (True, bytes) out and (False, bytes) in."""

    def __init__(self, emulator):
        self.emulator, self.profile, self.traffic = emulator, emulator.profile, []

    def open(self):
        port = self.emulator.open()
        write = port.write
        port.write = lambda data: self.traffic.append((True, data)) or write(data)
        port.read, port.read_until = self._noting(port.read), self._noting(port.read_until)
        return port

    def _noting(self, read):
        def noted(*arguments):
            if (data := read(*arguments)) and self.traffic:
                so_far = b"" if self.traffic[-1][0] else self.traffic.pop()[1]
                self.traffic.append((False, so_far + data))
            return data

        return noted

    @property
    def sent(self):
        return b"".join(data for is_out, data in self.traffic if is_out)

    def pen_at_checkpoints(self):
        """Whether the pen was down, by each reply to OA."""
        return [reply.endswith(b",1\r") for (_, query), (_, reply) in pairwise(self.traffic) if query == b"OA;"]


def interrupt():
    raise KeyboardInterrupt


def interrupted(job, at, device="hp7475a", **options):
    """An emulator on which Ctrl-C has stopped the job, once so many bytes were sent."""
    emulator = firmware_sim.Emulator(device)
    emulator.at_byte(at, interrupt)
    with pytest.raises(KeyboardInterrupt):
        plot(emulator, job, **options)
    return emulator


def journals():
    return list(state_folder().glob("*.json"))


def killer(port):
    """What the port has taken still goes out, as after kill -9, but nothing more is written to it."""

    def die(*_):
        port.write = die
        raise Killed

    return die
