"""One sheet, made ready to send: dry-run, cut into stretches, and rehearsed for the replies that it should get."""

import math
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import pairwise, takewhile
from typing import NamedTuple

from firmware_sim import Profile
from firmware_sim.core.arrays import Bytes, Flags
from firmware_sim.core.machine import Machine, make_machine
from plotterlab.errors import warn
from plotterlab.link.dry_run import DryRun
from plotterlab.link.options import Options, line_of
from plotterlab.link.talk import POSITION, Asker, Damaged, NeedsRehoming, Place, Talk

Point = tuple[int, int]

# Seconds of drawing since the last checkpoint that make another worth its cost, at 9600 baud or more. A pen that
# stands on the paper may leave a blot, so a stroke is broken only if it is very long.
BETWEEN_STROKES, INSIDE_A_STROKE = 3.0, 30.0
RESUME = "plotterlab resume"
_USUAL_BAUD = 9600
_NONSENSE = 20  # so many errors, with fewer bytes than this to each, are no drawing
_ONE_WRITE = 32  # bytes; a silent machine cannot be told to forget half an instruction, so it gets whole ones
_ONE_PART = 46  # bytes; with the few that open and close it, a part fits in one line to an HP-IB adapter


class Sheet(NamedTuple):
    """A job's bytes with nothing in them that would upset the link. A journal keeps these, and offsets count them."""

    data: bytes
    pens: Mapping[int, int]  # on a machine with one pen: the pen that the job asks for at each of these offsets


class Cut(NamedTuple):
    """A place where a job's bytes can be parted without changing the drawing."""

    offset: int
    spacing: float = BETWEEN_STROKES  # it becomes a checkpoint if the last one lies so many seconds back
    barrier: bool = False  # all before it must be drawn before more is sent
    lift: bytes = b""  # ends the bytes before a checkpoint here, so that the pen waits in the air
    reopen: bytes = b""  # begins the bytes after it: inside an instruction, what starts that again
    slack: float = math.inf  # how far a real pen may be from the emulator's here, with nothing wrong
    pen: int = 0  # the pen that must be put in by hand before going on
    feeds: bool = False  # what follows puts the sheet out, and may wait for another


class Stretch(NamedTuple):
    """The bytes between two checkpoints."""

    parts: Sequence[bytes]  # as they go on the wire; on HP-IB a query goes between each and the next
    start: Cut
    end: Cut
    seconds: float  # of motion
    expected: Mapping[bytes, bytes]  # the emulator's reply to each of the job's queries, after them
    is_down: bool  # the pen then stands on the paper

    @property
    def data(self) -> bytes:
        return b"".join(self.parts)

    def lifted(self) -> "Stretch":
        """Return the stretch with the replies that it should get once the pen has been raised at its end."""
        raised = {query: reply[:-1] + b"0" for query, reply in self.expected.items() if POSITION.fullmatch(reply)}
        return self._replace(expected={**self.expected, **raised})


class Route(NamedTuple):
    """What is to be sent, from where."""

    place: Place
    stretches: Iterable[Stretch]


class Job(DryRun, ABC):
    """A family supplies its language: how to clean, cut, query and re-enter a job."""

    lift: bytes  # raises the pen, after the buffer was cleared
    lower = b""  # undoes that; without it, a plot pauses only between strokes
    is_absolute = False  # it can be sent to a point wherever its pen is, and so can `hover`
    opening = b""  # brings a machine to the state in which the job starts
    farewell = b""  # follows the last checkpoint, because a plotter may answer nothing after it
    queries: tuple[bytes, ...] = ()  # the first waits for the pen, and gives `x,y,pen`; none if it cannot answer

    def __init__(self, sheet: Sheet, profile: Profile, options: Options, name: str) -> None:
        super().__init__(sheet.data, profile)
        self.sheet, self.options, self.name = sheet, options, name
        self.line = line_of(profile)
        self.by_hand = self._pen_stops(sheet.pens)  # the pen to be put in by hand at each of these offsets

    # What a family must or may supply

    @classmethod
    def cleaned(cls, data: bytes, profile: Profile, options: Options, name: str) -> Sheet:
        """Return a file's bytes as they are to be sent."""
        return Sheet(data, {})

    @abstractmethod
    def cuts(self) -> Iterable[Cut]:
        """Return the cuts in order, and never far apart. The last is where the farewell, if any, begins."""

    @abstractmethod
    def tour(self, corners: Sequence[Point]) -> bytes:
        """Return a job that visits these points with the pen up."""

    def spelled(self, start: Cut, end: Cut) -> bytes:
        """Return the bytes that go on the wire for the part of the job between two cuts."""
        return start.reopen + self.data[start.offset : end.offset] + (end.lift if self.queries else b"")

    def was_displaced(self, ask: Asker, offset: int) -> Talk[bool]:
        """Before a resume from `offset`, return whether the machine shows that it has lost its place on the sheet."""
        yield from ()
        return False

    def enter(self, ask: Asker, place: Place | None) -> Talk[Route]:
        """Ask what must be asked before the pen moves; then say what to send, from `place` or from the start.

        This will do for a language with no modes, in which the first move after each cut is absolute.
        """
        yield from ()
        start = self.cuts_to(place.offset if place else 0)[-1]
        return Route(place or Place(), self.stretches(start._replace(reopen=self.opening), self.rehearsal()))

    def check(self, ask: Asker, stretch: Stretch, place: Place) -> Talk[None]:
        """Wait for the pen to finish a stretch, and raise DeviceError unless all is as the rehearsal says."""
        query = self.queries[0]
        reply = yield from ask(query, POSITION)
        if self.options.verify and reply != stretch.expected[query]:
            raise misplaced(reply, stretch.expected[query])

    def hover(self, offset: int) -> bytes:
        """Return what holds the raised pen over a point that was drawn before `offset`."""
        raise NotImplementedError

    def excerpt(self, wanted: Flags) -> bytes | None:
        """Return a job that makes only the `wanted` moves of the dry run, in the job's own words.

        None leaves it to the family's encoder, which loses nothing where the language has only vectors.
        """
        return None

    @cached_property
    def pens(self) -> Bytes:
        """The pen of each move of the dry run. On a machine with one pen, it is the one that was asked for."""
        pens = self.trace.pen.copy()
        for offset, pen in self.sheet.pens.items():
            pens[self.rows_at(offset) :] = pen
        return pens

    def pen_after(self, offset: int) -> int:
        """Return the pen that makes the first mark from `offset` on, or 0 if there is none."""
        first = self.rows_at(offset)
        marks = self.marks[first:]
        return int(self.pens[first + marks.argmax()]) if marks.any() else 0

    def needs_register(self, offset: int) -> bool:
        """Return whether going on from `offset` depends on the machine still knowing where its pen is."""
        return True

    def way_home(self, command: str = RESUME) -> str:
        """Return the sentences that tell the user how to give the machine its place back."""
        return f"Move the pen by hand to exactly where the plot began, then go on with `{command} --rehomed`."

    def lost(self, command: str = RESUME) -> NeedsRehoming:
        problem = f"{self.name}: {self.profile.name} no longer knows where its pen is on the sheet."
        return NeedsRehoming(f"{problem} {self.way_home(command)}", self.is_absolute)

    # Checks before the plot

    def problems(self) -> Iterator[str]:
        """Yield the reasons not to send this job, each with the way out."""
        errors = self.trace.errors
        if len(errors) >= _NONSENSE and errors[-1].offset - errors[0].offset < _NONSENSE * len(errors):
            yield (
                f"{self.profile.name} would not understand it: from byte {errors[0].offset} it causes {len(errors):,} "
                "errors in quick succession; check the file and --device, or give --force"
            )
        if self.line.framing[0] == "7" and not self.data.isascii():
            yield f"it holds 8-bit bytes, which {self.line.framing} cannot carry; use --framing 8N1"

    def leaves_the_sheet(self, ink: str = "its ink") -> str:
        return (
            f"{ink} would leave {self.profile.name}'s plottable area on {self.profile.paper_name}; "
            "use --fit, --clip or another --paper"
        )

    def lacks_pen(self, pen: int) -> str:
        return f"it draws with pen {pen}, but {self.profile.name} holds {self.profile.pens}; try --pen-map {pen}=1"

    def preflight(self) -> None:
        """Refuse what cannot be drawn, and say now what the plotter will complain of later."""
        for problem in self.problems():
            self.options.refuse(f"{self.name}: {problem}")
        if errors := Counter(error.message for error in self.trace.errors):
            listed = "; ".join(f"{message} (×{count})" for message, count in errors.most_common(3))
            more = f", and {len(errors) - 3} other kinds" if len(errors) > 3 else ""
            warn(f"{self.name}: the file itself will cause errors on {self.profile.name}: {listed}{more}")
        if self.ledger.bounds_mm is None:
            warn(f"{self.name}: it leaves no ink on {self.profile.name}; does it select a pen?")

    def _pen_stops(self, asked: Mapping[int, int]) -> dict[int, int]:
        """Of the pens asked for at these offsets, return those to stop for: none, if only one pen draws."""
        stops: dict[int, int] = {}
        for (start, pen), end in zip(asked.items(), [*list(asked)[1:], len(self.data)], strict=False):
            if pen != next(reversed(stops.values()), 0) and self.inks(start, end):
                stops[start] = pen
        return stops if len(stops) > 1 else {}

    # Stretches

    def cuts_to(self, offset: int) -> list[Cut]:
        """Return the start, and the cuts up to and including `offset`."""
        return [Cut(0), *takewhile(lambda cut: cut.offset <= offset, self.cuts())]

    def checkpoints(self, start: Cut) -> Iterator[Cut]:
        """Yield the cuts after `start` at which stretches end."""
        slowness = max(1.0, _USUAL_BAUD / self.line.baud)  # a checkpoint costs some fifty bytes
        waits = self.options.handshake != "none"  # to wait at every checkpoint would be a handshake
        last = cut = start
        since = self.seconds_at(start.offset)
        for cut in (cut for cut in self.cuts() if cut.offset > start.offset):
            if self.queries:
                is_due = waits and self.seconds_at(cut.offset) - since >= cut.spacing * slowness
            else:
                ends_first_move = self.rows_at(cut.offset) and not self.rows_at(last.offset)  # pacing waits there
                is_due = bool(ends_first_move) or cut.offset - last.offset >= _ONE_WRITE
            if is_due or cut.barrier:
                yield cut
                last, since = cut, self.seconds_at(cut.offset)
        if cut is not last:
            yield cut

    def rehearsal(self) -> Machine:
        """Return a machine in the state in which the plotter is left by the questions before the job."""
        machine = make_machine(self.profile)
        machine.feed(self.opening)
        self._replies_of(machine)
        return machine

    def stretches(self, start: Cut, machine: Machine, lead_in: bytes = b"") -> Iterator[Stretch]:
        """Yield the job from `start`, after a `lead_in` that takes the plotter there. `machine` rehearses it all."""
        in_hand = [pen for offset, pen in self.by_hand.items() if offset <= start.offset]
        start = start._replace(pen=in_hand[-1] if in_hand else 0)
        if lead_in:
            before = machine.recorder.busy
            machine.feed(lead_in)
            seconds, here = machine.recorder.busy - before, Cut(start.offset, pen=start.pen)
            yield Stretch([lead_in], here, start, seconds, self._replies_of(machine), machine.recorder.down)
            start = start._replace(pen=0)
        inner = iter(self.cuts() if self.options.adapter else ())
        for end in self.checkpoints(start):
            parts = [self.spelled(*span) for span in pairwise(_short_steps(start, end, inner))]
            machine.feed(b"".join(parts))
            seconds = self.motion_between(start.offset, end.offset)
            yield Stretch(parts, start, end, seconds, self._replies_of(machine), machine.recorder.down)
            start = end

    def _replies_of(self, machine: Machine) -> dict[bytes, bytes]:
        replies = {}
        for query in self.queries:
            rest, reply = query, b""
            while rest:
                taken, said = machine.step(rest)
                rest, reply = rest[taken:], said or reply
            replies[query] = reply
        return replies


def _short_steps(start: Cut, end: Cut, cuts: Iterator[Cut]) -> Iterator[Cut]:
    """Yield `start`, `end`, and as few of the cuts between them as keep each part short. `cuts` is used up to `end`."""
    yield start
    previous = start
    for cut in (cut for cut in cuts if cut.offset > previous.offset):
        if cut.offset - start.offset > _ONE_PART and previous is not start:
            start = previous._replace(lift=b"")
            yield start
        if cut.offset >= end.offset:
            break
        previous = cut
    yield end


def within(box: Sequence[int], limits: Sequence[int]) -> bool:
    return limits[0] <= box[0] and limits[1] <= box[1] and box[2] <= limits[2] and box[3] <= limits[3]


UNLESS_SOUND = "bytes were probably lost or changed on the line; if the drawing looks right, resume with --no-verify"


def misplaced(reply: bytes, expected: bytes) -> Damaged:
    return Damaged(f"the pen is at {reply.decode()} but should be at {expected.decode()}, so {UNLESS_SOUND}")
