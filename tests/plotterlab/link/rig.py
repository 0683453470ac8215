"""A bench for the link: seeded drawings, faults that strike at a chosen byte, and a judge of the paper.

benchmarks/bench_link.py runs the same trials, many more times.
"""

import functools
import random
from itertools import pairwise
from typing import NamedTuple

import numpy as np

import firmware_sim
from firmware_sim import Emulator, Faults, load_profile
from firmware_sim.calcomp import Settings
from firmware_sim.core.profile import device_names
from plotterlab import jobs
from plotterlab.backends.calcomp import records as calcomp_wire
from plotterlab.errors import DeviceError, InputError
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
        lines.append(np.clip(walk, (x0 + 1, y0 + 1), (x1 - 1, y1 - 1)))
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
    drawn, due = set(marks(trace)), set(marks(firmware_sim.run(data, trace.profile)))
    touched = {(frame, pen, point) for frame, pen, *ends in drawn for point in ends}
    gaps = {mark for mark in due - drawn if mark[2] != mark[3] or mark[:3] not in touched}
    return gaps, {mark for mark in drawn - due if not _is_part(mark, due)}


def _is_part(mark, due):
    """Whether a mark is only a dot at the end of a vector that is due, or the start of one, cut short."""
    frame, pen, start, end = mark
    return any(
        (frame, pen) == (other[0], other[1])
        and (start == end == other[3] or (start == other[2] and farthest([[end]], [other[2:]], 1) <= 1))
        for other in due
    )


def assert_exact(emulator, data):
    emulator.drain()
    assert compare(emulator.trace(), data) == (set(), set())


def plot(emulator, data, profile=None, progress=None, on_start=None, **options):
    with emulator.open() as port:
        return send(
            data, port, profile or emulator.profile, Attendant(lambda request: None, progress, on_start), **options
        )


def interrupt():
    raise KeyboardInterrupt


def kill_at(emulator, port, byte):
    """What the port has taken still goes out, as after kill -9."""

    def die(*_):
        port.write = die
        raise Killed

    emulator.at_byte(byte, die)


def jog_home(emulator):
    """Do as a user does with the panel's buttons: put a relative machine's pen back at the origin."""
    emulator.drain()
    x, y = emulator.trace().xy[-1].tolist() if len(emulator.trace()) else (0, 0)
    profile = emulator.profile
    if profile.family == "stepper":
        data = b"9" + (b"7" if x > 0 else b"3") * abs(x) + (b"5" if y > 0 else b"1") * abs(y)
        pieces = [data[i : i + 500] for i in range(0, len(data), 500)]
    else:
        settings = profile.settings("calcomp", Settings)
        moves = b"".join(calcomp_wire.moves([(x, y), (0, 0)], settings.radix))
        pieces = [calcomp_wire.record(calcomp_wire.command(calcomp_wire.UP) + moves, settings)]
    with emulator.open(baudrate=profile.line.baud) as port:
        for piece in pieces:
            port.write(piece)
            emulator.drain()


# Faults that lose no byte in mid-stream, or are made known at once: the drawing must end up exact.
CLEAN = {
    "no fault": lambda at: {},
    "Ctrl-C": lambda at: {},
    "kill -9": lambda at: {},
    "slow plotter": lambda at: {},
    "cable pulled": lambda at: {"unplug": f"{at}b"},
    "adapter pulled": lambda at: {"unplug_usb": f"{at}b"},
    "power cycle": lambda at: {"power_cycle": f"{at}b:5"},
    "VIEW": lambda at: {"view": f"{at}b:20"},
    "paper lever": lambda at: {"lever": f"{at}b:20"},
    "Xoff overshoot": lambda at: {"overshoot": 64},
    "late replies": lambda at: {"reply_delay": 0.2},
    "lost replies": lambda at: {"lose_reply": 0.02},
}
# Faults that change the bytes. No protocol here can always stop the pen before it draws the damage.
NOISE = {
    "byte dropped": lambda at: {"drop_at": (at,)},
    "bit flipped, 8N1": lambda at: {"corrupt_at": (at,)},
    "bit flipped, 7E1": lambda at: {"corrupt_at": (at,)},
}
FAULTS = CLEAN | NOISE


class Case(NamedTuple):
    device: str
    handshake: str
    fault: str


def cases():
    """Every model with each of its handshakes, under each fault that its host could survive or notice."""
    for device in device_names():
        line = load_profile(device).line
        for handshake in line.handshakes if line else ():
            answers = "escb" in line.handshakes or handshake == "polled"
            for fault in FAULTS:
                unseen = fault in ("cable pulled", "power cycle", *NOISE) and not answers
                outruns = handshake == "paced" and fault in ("slow plotter", "VIEW", "paper lever")
                if not (unseen or outruns):
                    yield Case(device, handshake, fault)


class Result(NamedTuple):
    reported: bool  # the first attempt ended in a failure
    gaps: int
    strays: int

    def is_sound(self, case):
        """Exact. Noise may also have drawn a stray line, but then the plot must have stopped for it."""
        return not self.gaps and (not self.strays or (self.reported and case.fault in NOISE))


def trial(case, seed):
    """Plot under the fault; after a failure, put things right and resume."""
    rng, profile = random.Random(seed), load_profile(case.device)
    data = job_for(case.device, seed % 4)
    at = rng.randrange(len(data))
    slow = {"motion": {"draw_speed": profile.motion.draw_speed / 100}} if case.fault == "slow plotter" else {}
    emulator = Emulator(profile.changed(slow), faults=Faults(seed=seed, **FAULTS[case.fault](at)))
    options = {"handshake": case.handshake, "framing": "7E1" if "7E1" in case.fault else None}
    reported = False
    try:
        with emulator.open() as port:
            if case.fault == "Ctrl-C":
                emulator.at_byte(at, interrupt)
            elif case.fault == "kill -9":
                kill_at(emulator, port, at)
            send(data, port, profile, **options)
    except (DeviceError, KeyboardInterrupt, Killed):
        reported = True
        _recover(emulator, data, options)
    emulator.drain()
    return Result(reported, *map(len, compare(emulator.trace(), data)))


def _recover(emulator, data, options):
    emulator.advance(10)
    emulator.inject(Faults())
    for fault in ("unplug", "unplug_usb"):
        emulator.end_fault(fault)
    emulator.drain()
    try:
        plot(emulator, data, resume=True, **options)
    except InputError as error:
        if "no unfinished plot" in str(error):  # it stopped before the pen moved
            plot(emulator, data, **options)
            return
        assert "--rehomed" in str(error)
        jog_home(emulator)
        plot(emulator, data, resume=True, rehomed=True, **options)
