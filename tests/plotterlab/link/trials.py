"""One seeded run: a model, a handshake and a fault, on a sibling machine, judged by the physical sheet.

The sender is given the model's profile. The emulator is a sibling, whose unsourced figures are drawn by the seed. The
operator does only what the sender's messages tell them to. benchmarks/bench_faults.py makes ten thousand such runs.
"""

import functools
import math
import random
from typing import NamedTuple
from unittest import mock

from firmware_sim import Adapter, Emulator, Faults, load_profile, run
from firmware_sim.core.profile import device_names
from plotterlab import jobs
from plotterlab.backends.family import family_of
from plotterlab.errors import DeviceError, InputError
from plotterlab.link.journal import Journal
from plotterlab.link.options import ADAPTERS
from plotterlab.link.talk import NeedsRehoming
from plotterlab.plotting import resume, send
from tests.plotterlab.link.rig import Killed, differences, interrupt, killer, marks, scribble


class Strike(NamedTuple):
    """When a fault begins, and how long it lasts."""

    when: str  # a count of bytes, or a time
    byte: int
    seconds: float


def _timed(name):
    return lambda strike: {name: f"{strike.when}:{strike.seconds:.2f}"}


# The plot must go through these without stopping.
HARMLESS = {
    "no fault": lambda strike: {},
    "VIEW": _timed("view"),
    "slow plotter": lambda strike: {},
    "Xoff overshoot": lambda strike: {"overshoot": 64},
    "late replies": lambda strike: {"reply_delay": 0.2},
    "unlisted model": lambda strike: {},
}
INTERRUPTIONS = {
    "Ctrl-C": lambda strike: {},
    "kill -9": lambda strike: {},
    "cable pulled": _timed("unplug"),
    "adapter pulled": _timed("unplug_usb"),
    "power cut": _timed("power_cycle"),
    "instant reset": lambda strike: {"power_cycle": strike.when},
    "paper lever": _timed("lever"),
    "lost replies": lambda strike: {"lose_reply": 0.01},
    "CTS stuck high": lambda strike: {"stuck_cts": "high"},
    "CTS stuck low": lambda strike: {"stuck_cts": "low"},
    "smaller sheet": lambda strike: {},
}
# These change the bytes. No protocol can always stop the pen before it draws the damage.
NOISE = {
    "byte dropped": lambda strike: {"drop_at": (strike.byte,)},
    "bit flipped, 8N1": lambda strike: {"corrupt_at": (strike.byte,)},
    "bit flipped, 7E1": lambda strike: {"corrupt_at": (strike.byte,)},
}
FAULTS = HARMLESS | INTERRUPTIONS | NOISE
_ON_HP_IB = ("hp7440a", "hp7470a", "hp7475a", "hp7550a", "hp7585b", "hp7595a")
_OF_THE_HOST = ("no fault", "Ctrl-C", "kill -9", "Xoff overshoot", "late replies", "lost replies", "CTS stuck low")


class Case(NamedTuple):
    device: str
    handshake: str  # or an HP-IB adapter
    fault: str

    @property
    def can_confirm(self):
        return "escb" in _profile(self.device).line.handshakes

    @property
    def is_hidden(self):
        """Whether the machine has no way to reveal this fault, or to hold the sender back during it."""
        if self.can_confirm or self.fault in _OF_THE_HOST:
            return False
        if self.fault in ("VIEW", "slow plotter"):
            return self.handshake == "paced"
        return self.handshake != "polled" or self.fault in ("paper lever", *NOISE)


@functools.cache
def _profile(device):
    return load_profile(device)


def cases():
    """Every serial model with each of its handshakes and HP-IB adapters, under each fault that can befall it."""
    for device in device_names():
        profile = _profile(device)
        if not profile.line:
            continue
        names_itself = bool(profile.table.get("hpgl", {}).get("identity")) and family_of(profile).answers(profile)
        for handshake in (*profile.line.handshakes, *(ADAPTERS if device in _ON_HP_IB else ())):
            needs = {
                "CTS stuck high": handshake == "hardwire",
                "CTS stuck low": handshake == "hardwire",
                "bit flipped, 7E1": handshake not in ADAPTERS,
                "unlisted model": names_itself,
                "smaller sheet": names_itself,
            }
            yield from (Case(device, handshake, fault) for fault in FAULTS if needs.get(fault, True))


class Result(NamedTuple):
    stops: int  # how often the plot stopped or was refused
    word: str  # how the last attempt ended: Drawn, Sent or Refused
    gaps: int
    strays: int
    ink_mm: float  # of the job
    redrawn_mm: float
    standstill_s: float  # the longest, with the pen down

    @property
    def is_exact(self):
        return not (self.gaps or self.strays)

    def is_sound(self, case):
        """Whether the sender did all that the machine and its language allow."""
        if case.is_hidden:
            return self.word != "Drawn"
        if case.fault == "smaller sheet":
            return self.word == "Refused" and not self.strays
        if case.fault in NOISE:
            is_unnoticed = not (self.stops or self.is_exact)
            return (
                self.word == "Drawn" and not (self.stops and self.gaps) and not (is_unnoticed and "7E1" in case.fault)
            )
        return self.word != "Refused" and self.is_exact and not (self.stops and case.fault in HARMLESS)


@functools.cache
def _job(device, seed):
    profile = _profile(device)
    points = 8 if profile.unit_mm >= 0.1 else 40  # a drum takes a byte for each step
    [data] = jobs.encode(scribble(profile, seed, strokes=9, points=points), profile)
    trace = run(data, profile)
    return data, marks(trace), float(trace.end_time[-1])


def _machine(case, seed):
    profile = _profile(case.device).sibling(seed)
    if case.fault == "slow plotter":
        return profile.changed({"motion": {"draw_speed": profile.motion.draw_speed / 30}})
    if case.fault == "unlisted model":
        return profile.changed({"hpgl": {"identity": "XY-1"}})
    if case.fault == "smaller sheet":  # a clone that gives the model's name, but cannot reach the drawing
        x0, y0, x1, y1 = profile.paper.clip
        papers = {profile.paper_name: {"clip": [x0, y0, x0 + (x1 - x0) // 25, y1]}}
        return profile.changed({"papers": papers})
    return profile


def trial(case, seed):
    """Plot under the fault. After a failure, mend the fault and resume."""
    chance, profile = random.Random(seed), _profile(case.device)
    data, due, seconds = _job(case.device, seed % 4)
    byte, time = chance.randrange(len(data) * 5 // 4), chance.uniform(0.01, seconds)
    by_byte = chance.random() < 0.5
    strike = Strike(f"{byte}b" if by_byte else f"{time:.3f}", byte, math.exp(chance.uniform(0, math.log(30))))
    adapter = Adapter(case.handshake) if case.handshake in ADAPTERS else None
    emulator = Emulator(_machine(case, seed), adapter=adapter, faults=Faults(seed=seed, **FAULTS[case.fault](strike)))
    options = {"adapter" if adapter else "handshake": case.handshake, "framing": "7E1" if "7E1" in case.fault else None}
    stops = 0
    try:
        with emulator.open() as port, mock.patch.object(Journal, "save", _unless_killed(port)):
            if action := {"Ctrl-C": interrupt, "kill -9": killer(port)}.get(case.fault):
                (emulator.at_byte(byte, action) if by_byte else emulator.core.timeline.at(time, action))
            outcome = send(data, port, profile, **options)
    except (DeviceError, KeyboardInterrupt, Killed) as error:
        stops, outcome = 1, _recover(emulator, data, profile, options, str(error))
    except InputError:
        stops, outcome = 1, None
    emulator.drain()
    drawn = marks(emulator.trace())
    word = "Refused" if outcome is None else "Drawn" if outcome.confirmed else "Sent"
    ink, redrawn = (profile.unit_mm * sum(math.dist(*mark[2:]) for mark in each) for each in (due, drawn))
    gaps, strays = map(len, differences(drawn, due))
    standstill = emulator.ledger().longest_standstill_seconds
    return Result(stops, word, gaps, strays, ink, max(0.0, redrawn - ink), standstill)


def _unless_killed(port, save=Journal.save):
    """A process that was killed writes nothing more to its journal either."""
    return lambda journal, entry: None if "write" in vars(port) else save(journal, entry)


def _recover(emulator, data, profile, options, message):
    emulator.inject(Faults())
    emulator.advance(40)
    emulator.drain()
    journals = Journal.find(port=emulator.url)
    if "start again" in message:
        emulator.reload_sheet()
    with emulator.open() as port:
        try:
            return resume(journals[0], port) if journals else send(data, port, profile, **options)
        except NeedsRehoming:
            emulator.reload_sheet()
            return resume(journals[0], port, rehomed=True)
