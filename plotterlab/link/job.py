"""One sheet, made ready to send: dry-run, cut into segments, and rehearsed for the replies it should get."""

import math
from abc import ABC, abstractmethod
from bisect import bisect_right
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import ClassVar, NamedTuple, Protocol

import numpy as np

from firmware_sim.core.ledger import Ledger
from firmware_sim.core.machine import Machine, make_machine
from firmware_sim.core.pacing import paced
from firmware_sim.core.profile import Profile
from firmware_sim.core.trace import Move
from plotterlab.errors import InputError, warn
from plotterlab.link.journal import Place
from plotterlab.link.options import Options, line_of

Point = tuple[int, int]

_CHECK_EVERY = 400  # byte times; a check costs about 20, in which the pen may stand still
_NONSENSE = 20  # so many errors, with fewer bytes than this to each, are no drawing
_SMALLEST = 32  # bytes in a segment that is cut for its size


class Cut(NamedTuple):
    """A place where a job's bytes can be parted without changing the drawing."""

    offset: int
    reopen: bytes = b""  # inside an instruction: what starts it again
    slack: float = math.inf  # how far a real pen may be from the emulator's here, with nothing wrong
    resumable: bool = True
    worth: float = 0.0  # of a check here: 1 between strokes, and more where an error would soon be hidden
    forced: bool = False
    barrier: bool = False  # all before it must be drawn before more is sent
    pen: int = 0  # the pen that must be put in by hand before going on


@dataclass(frozen=True)
class Segment:
    data: bytes
    start: Cut
    end: Cut
    seconds: float  # of motion
    query: bytes = b""  # asked after `data`; the last of its replies holds commas, and no other does
    expected: tuple[bytes, ...] = ()


class Asker(Protocol):
    def __call__(self, query: bytes, count: int, after: bytes = b"") -> list[bytes]:
        """Put `after` and then `query` in the plotter's buffer, and return the query's `count` replies."""


class Fault(NamedTuple):
    """What a check found."""

    message: str
    located: bool = True  # see Place


class Job(ABC):
    """A family supplies its language: how to clean, cut, query and re-enter a job."""

    lift: bytes  # raises the pen, after the buffer was cleared
    close: ClassVar[bytes] = b""  # ends a segment
    opening = b""  # brings a machine to the state in which the job starts
    query = b""  # empty if the machine cannot answer

    def __init__(self, data: bytes, profile: Profile, options: Options, name: str) -> None:
        """`data` is already clean: it holds nothing that would make the plotter talk."""
        self.data, self.profile, self.options, self.name = data, profile, options, name
        self.line = line_of(profile)
        self.by_hand: dict[int, int] = {}  # the pen to be put in by hand at each of these offsets
        self.machine = make_machine(profile)
        self.machine.feed(data)
        self.machine.finish()
        self.trace = paced(self.machine.recorder.trace())
        self.ledger = Ledger.of(self.trace)
        self.seconds = self.seconds_at(len(data))

    @abstractmethod
    def cuts(self) -> Iterable[Cut]:
        """In order, and never far apart. The last is the end of the data."""

    @abstractmethod
    def tour(self, corners: Sequence[Point]) -> bytes:
        """A job that visits these points with the pen up."""

    @abstractmethod
    def enter(self, ask: Asker, place: Place | None) -> tuple[Place, list[Segment]]:
        """Ask what must be asked before the pen moves; then say what to send, from `place` or the start."""

    def judge(self, segment: Segment, replies: Sequence[bytes], place: Place) -> Fault | None:
        """Compare the replies to a segment's query, or just the last of them, with those expected."""
        return None

    def problems(self) -> Iterator[str]:
        """Reasons not to send this job, each with the way out."""
        errors = self.trace.errors
        if len(errors) >= _NONSENSE and errors[-1].offset - errors[0].offset < _NONSENSE * len(errors):
            yield (
                f"{self.profile.name} would not understand it: from byte {errors[0].offset} it causes {len(errors):,} "
                "errors in quick succession; check the file and --device, or give --force"
            )
        if self.line.framing[0] == "7" and not self.data.isascii():
            yield f"it holds 8-bit bytes, which {self.line.framing} cannot carry; use --framing 8N1"

    def off_the_sheet(self) -> Iterator[str]:
        """For a machine that does not clip: the problem of ink beyond the paper."""
        profile, box, reach = self.profile, self.bounds, self.profile.paper.clip
        if box and not within(box, reach):
            yield (
                f"its ink would leave {profile.name}'s plottable area on {profile.paper_name}; "
                "use --fit, --clip or another --paper"
            )

    def lacks_pen(self, pen: int) -> str:
        profile = self.profile
        return f"it draws with pen {pen}, but {profile.name} holds {profile.pens}; try --pen-map {pen}=1"

    def lost(self) -> InputError:
        return InputError(
            f"{self.name}: {self.profile.name} no longer knows where its pen is; move the pen by hand to "
            "exactly where the plot began, then add --rehomed"
        )

    def refuse(self, problem: str) -> None:
        if not self.options.force:
            raise InputError(f"{self.name}: {problem}")
        warn(f"{self.name}: {problem}")

    def preflight(self) -> None:
        """Refuse what cannot be drawn, and say now what the plotter will complain of later."""
        for problem in self.problems():
            self.refuse(problem)
        if errors := Counter(error.message for error in self.trace.errors):
            listed = "; ".join(f"{message} (×{count})" for message, count in errors.most_common(3))
            more = f", and {len(errors) - 3} other kinds" if len(errors) > 3 else ""
            warn(f"{self.name}: the file itself will cause errors on {self.profile.name}: {listed}{more}")
        if self.ledger.bounds_mm is None:
            warn(f"{self.name}: it leaves no ink on {self.profile.name}; does it select a pen?")

    @cached_property
    def bounds(self) -> tuple[int, int, int, int] | None:
        """Of the ink, in device units."""
        if self.ledger.bounds_mm is None:
            return None
        origin, unit = self.profile.paper.origin_mm * 2, self.profile.unit_mm
        x0, y0, x1, y1 = (round((mm - o) / unit) for mm, o in zip(self.ledger.bounds_mm, origin, strict=True))
        return x0, y0, x1, y1

    def seconds_at(self, offset: int) -> float:
        """The modelled time by which the bytes before `offset` are drawn."""
        rows = self.trace.offset.searchsorted(offset, "right")
        return float(self.trace.end_time[rows - 1]) if rows else 0.0

    def inks(self, start: int, end: int) -> bool:
        """Whether the pen goes down between two offsets."""
        first, last = self.trace.offset.searchsorted([start, end], "right")
        return bool(np.isin(self.trace.kind[first:last], (Move.DRAW, Move.LOWER)).any())

    def pen_stops(self, asked: Mapping[int, int]) -> dict[int, int]:
        """Of the pens asked for at these offsets, those to stop for: none, if only one pen draws."""
        stops: dict[int, int] = {}
        for (start, pen), end in zip(asked.items(), [*list(asked)[1:], len(self.data)], strict=False):
            if pen != next(reversed(stops.values()), 0) and self.inks(start, end):
                stops[start] = pen
        return stops if len(stops) > 1 else {}

    def pen_in_hand(self, start: Cut) -> int:
        """The pen to ask for on re-entering at `start`, unless `start` asks for one itself."""
        earlier = [pen for offset, pen in self.by_hand.items() if offset < start.offset]
        return earlier[-1] if earlier and not start.pen else 0

    @property
    def longest(self) -> int:
        """Two segments are under way at a time, so a resume redraws at most about one buffer.

        A silent machine cannot be told to forget half an instruction, so its segments fit in one write.
        """
        return max(_SMALLEST, self.line.buffer // 2 - _SMALLEST) if self.query else _SMALLEST

    @cached_property
    def segments(self) -> list[Segment]:
        machine = self.rehearsal()
        return [
            self.rehearse(machine, start.reopen + self.data[start.offset : end.offset], start, end)
            for start, end in pairwise(self._chosen_cuts())
        ]

    def rehearsal(self) -> Machine:
        """A machine in the state in which `enter` leaves the plotter."""
        machine = make_machine(self.profile)
        machine.feed(self.opening)
        replies_of(machine, self.query)
        return machine

    def rehearse(self, machine: Machine, data: bytes, start: Cut, end: Cut) -> Segment:
        data += b"" if data.rstrip(b"\r\n").endswith(self.close) else self.close
        before = machine.recorder.busy
        machine.feed(data)
        expected = replies_of(machine, self.query)
        return Segment(data, start, end, machine.recorder.busy - before, self.query, expected)

    def from_offset(self, offset: int) -> list[Segment]:
        """The segments from the last that can be re-entered at or before `offset`."""
        index = max(0, bisect_right(self.segments, offset, key=lambda segment: segment.start.offset) - 1)
        while index and not self.segments[index].start.resumable:
            index -= 1
        return self.segments[index:]

    def _chosen_cuts(self) -> list[Cut]:
        chosen, since, longest = [Cut(0)], 0.0, self.longest
        interval = _CHECK_EVERY * self.line.byte_seconds
        for cut in self.cuts():
            size = cut.offset - chosen[-1].offset
            if not size:
                chosen[-1] = cut._replace(pen=cut.pen or chosen[-1].pen, barrier=cut.barrier or chosen[-1].barrier)
            elif (
                cut.forced
                or cut.barrier
                or size >= longest
                or cut.offset == len(self.data)
                or (cut.worth and (self.seconds_at(cut.offset) - since) * cut.worth >= interval)
            ):
                chosen.append(cut)
                since = self.seconds_at(cut.offset)
        return chosen


def within(box: Sequence[int], limits: Sequence[int]) -> bool:
    return limits[0] <= box[0] and limits[1] <= box[1] and box[2] <= limits[2] and box[3] <= limits[3]


def replies_of(machine: Machine, query: bytes) -> tuple[bytes, ...]:
    replies = []
    while query:
        taken, reply = machine.step(query)
        query = query[taken:]
        replies += [reply] if reply else []
    return tuple(replies)


def numbers_of(reply: bytes, count: int) -> list[float] | None:
    """The fields of a reply such as `120,-40,1`, or None if it is not `count` numbers."""
    try:
        numbers = [float(field) for field in reply.split(b",")]
    except ValueError:
        return None
    return numbers if len(numbers) == count and all(map(math.isfinite, numbers)) else None
