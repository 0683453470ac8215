"""An HP-GL job: what the plotter is asked before it, how its replies are judged during it, and how it is re-entered."""

import dataclasses
import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from typing import cast

from firmware_sim import Profile
from firmware_sim.core.arrays import Flags
from firmware_sim.core.machine import make_machine
from firmware_sim.core.trace import Move
from firmware_sim.hpgl import HpglMachine, Settings, State, restorable, restoring, tokens
from plotterlab.backends.hpgl import text
from plotterlab.backends.hpgl.cuts import HALTS, cuts_of
from plotterlab.backends.hpgl.encode import Encoding
from plotterlab.backends.hpgl.excerpt import excerpt
from plotterlab.backends.hpgl.identity import READY, ask_limits, ask_model, paper_with, profiles_named
from plotterlab.errors import DeviceError, warn
from plotterlab.link.job import RESUME, UNLESS_SOUND, Cut, Job, Point, Route, Sheet, Stretch, misplaced, within
from plotterlab.link.options import Options
from plotterlab.link.stream import LEVER_RAISED
from plotterlab.link.talk import POSITION, Asker, Damaged, Displaced, Place, Silence, Talk

_ACTUAL, _COMMANDED, _STATUS, _ERROR = b"OA;", b"OC;", b"OS;", b"OE;"
_INITIALISED, _HAS_ERROR = 8, 32  # bits of OS; the first is set at power-on, and cleared by reading it
_PINCH_WHEELS_UP = 8  # a reply to OE
_LONGEST_FAREWELL = 40  # bytes; it must fit in any buffer, since the plotter may not take it out


class HpglJob(Job):
    lift, lower = b";PU;", b"PD;"
    is_absolute = True

    def __init__(self, sheet: Sheet, profile: Profile, options: Options, name: str) -> None:
        super().__init__(sheet, profile, options, name)
        self.settings, self.encoding = profile.settings("hpgl", Settings), profile.settings("encoding", Encoding)
        self.tokens = list(tokens(self.data, profile))
        answers = self.settings.answers and not options.is_one_way
        self.queries = (_ACTUAL, _STATUS, _ERROR, _COMMANDED) if answers else ()
        initialises = next((token.start for token in self.tokens if token.mnemonic == "IN"), None)
        # A file with no IN of its own means to use the P1, P2 and rotation that were set on the panel.
        self._uses_panel = initialises is None or self.inks(0, initialises)
        ends_polygon = b"PM2;" if self.settings.knows("PM") else b""  # emptying the buffer does not
        self.opening = b";" + ends_polygon + b"PU;DF;" if self._uses_panel else b";IN;"
        halts = (token.start for token in self.tokens if token.mnemonic in HALTS)
        self._end = next((start for start in halts if not self.inks(start, len(self.data))), len(self.data))
        tail = [token.end for token in self.tokens if self._end < token.end <= self._end + _LONGEST_FAREWELL]
        self.farewell = text.terminated(self.data[self._end : tail[-1]]) if tail else b""

    @classmethod
    def cleaned(cls, data: bytes, profile: Profile, options: Options, name: str) -> Sheet:
        return Sheet(*text.cleaned(data, profile, options))

    def cuts(self) -> Iterable[Cut]:
        return cuts_of(self.tokens, self._end, self.by_hand, self.settings.feeds)

    def tour(self, corners: Sequence[Point]) -> bytes:
        return self.opening + b"PU;" + b"".join(b"PA%d,%d;" % corner for corner in corners)

    def spelled(self, start: Cut, end: Cut) -> bytes:
        """The compact spelling is used only where the bytes would take longer than the moves that they make."""
        data = text.terminated(start.reopen + self.data[start.offset : end.offset].lstrip(b", "))
        if len(data) * self.line.byte_seconds > self.motion_between(start.offset, end.offset):
            data = text.compacted(data, self.encoding)
        return data + end.lift if self.queries else data

    def excerpt(self, wanted: Flags) -> bytes:
        """Labels, circles, dashes and speeds stay the plotter's own, so the new ink lies exactly on the old."""
        return excerpt(self, wanted)

    def problems(self) -> Iterator[str]:
        yield from super().problems()
        profile, lost = self.profile, cast(HpglMachine, self.machine).lost
        if lost.marks:
            yield self.leaves_the_sheet(f"{lost.mm:,.1f} mm of its ink")
        takes = [token for token in self.tokens if token.mnemonic == "SP"]
        for token, end in zip(takes, [*(each.start for each in takes[1:]), len(self.data)], strict=False):
            if (pen := max(token.numbers, default=0)) > profile.pens and self.inks(token.start, end):
                yield self.lacks_pen(int(pen))
                return

    # Before the pen moves

    def enter(self, ask: Asker, place: Place | None) -> Talk[Route]:
        if self.queries:
            yield from self._greet(ask)
        start, state = self._reentry(place.offset if place else 0)
        lead_in = b"" if self.queries else self.opening
        if start.offset:  # the pen goes down only after the lead-in has been checked
            lead_in += restoring(dataclasses.replace(state, down=False), self.profile) + b"PU;"
            start = start._replace(reopen=b"PD;" * state.down + start.reopen, slack=math.inf)
        return Route(place or Place(), self.stretches(start, self.rehearsal(), lead_in))

    def _greet(self, ask: Asker) -> Talk[None]:
        """Ask who is there and what it can reach. The name is only a hint, since clones give another model's."""
        yield from ask(_STATUS, after=self.opening)  # from here on, its first bit means a loss of power
        with suppress(Silence):
            self._check_model((yield from ask_model(ask)))
        limits = yield from ask_limits(ask, self.settings)
        if limits is None:
            warn("the plotter does not tell its limits, so whether the job fits its sheet is not known")
        elif self.bounds and limits != self.profile.paper.clip:
            self._check_limits(self.bounds, limits)
        yield from ask(_ERROR)  # to clear that of any query that it did not know

    def _check_model(self, model: str) -> None:
        expected = self.settings.identity
        if model == expected:
            return
        is_sure = any(figure.key == "hpgl.identity" and figure.source for figure in self.profile.figures())
        if is_sure and (others := profiles_named(model)):
            problem = f"the plotter is a {model}, not a {expected}; use --device {others[0].name}"
            self.options.refuse(f"{self.name}: {problem}")
        else:
            warn(f"the plotter calls itself {model!r}; the job was made for {expected!r}")

    def _check_limits(self, bounds: Sequence[int], limits: tuple[int, int, int, int]) -> None:
        profile, (x0, y0, x1, y1) = self.profile, limits
        if self._uses_panel and (y0, x0, y1, x1) in [paper.clip for paper in profile.papers.values()]:
            limits = y0, x0, y1, x1  # it is turned on the panel, and the dry run was not
            if limits == profile.paper.clip:
                return
        loaded = paper_with(profile, limits)
        if not within(bounds, limits):
            self.options.refuse(
                f"{self.name}: it would leave the sheet: the plotter reaches only {x0},{y0} to {x1},{y1}; load and "
                f"select {profile.paper_name}, or use --fit with --paper {loaded or 'auto'}"
            )
        elif loaded:
            warn(f"the plotter is set for {loaded} paper; the job was laid out for {profile.paper_name}")

    def _reentry(self, offset: int) -> tuple[Cut, State]:
        """Return a cut at or not long before `offset` whose state instructions can restore, with that state."""
        cuts, back = self.cuts_to(offset), 1
        while True:
            cut = cuts[max(0, len(cuts) - back)]
            machine = cast(HpglMachine, make_machine(self.profile))
            machine.feed(self.opening + self.data[: cut.offset] + b";" + cut.lift)
            if not cut.offset or restorable(machine.state):
                return cut, machine.state
            back += 1 + back // 4

    # Checkpoints

    def check(self, ask: Asker, stretch: Stretch, place: Place) -> Talk[None]:
        """OA is the proof, for it alone waits for the pen. The others are answered as soon as they are parsed."""
        actual = yield from ask(_ACTUAL, POSITION)
        yield from self._check_status(ask, stretch)
        expected, slack = stretch.expected, stretch.end.slack
        if self.options.verify and actual != expected[_ACTUAL] and slack < math.inf:
            # Models differ in where the pen itself stops, as at the edge of a window, but not in where it was sent.
            commanded = yield from ask(_COMMANDED, POSITION)
            if _differs(commanded, expected[_COMMANDED], slack):
                raise misplaced(commanded, expected[_COMMANDED])

    def _check_status(self, ask: Asker, stretch: Stretch) -> Talk[None]:
        status = int((yield from ask(_STATUS)))
        error = int((yield from ask(_ERROR))) if status & _HAS_ERROR else 0
        if stretch.start.feeds:  # a new sheet may set any of these
            return
        if status & ~int(stretch.expected[_STATUS] or 0) & _INITIALISED:
            raise (Displaced if self._sheet_moves else DeviceError)("the plotter was reset or lost power")
        if error == _PINCH_WHEELS_UP or (self._sheet_moves and not status & READY):
            raise Displaced(LEVER_RAISED)
        is_unexpected = error and not int(stretch.expected[_ERROR] or 0)
        if is_unexpected and self.options.verify and self.inks(stretch.start.offset, len(self.data)):
            raise Damaged(
                f"the plotter reports HP-GL error {error} where the file should cause none, so {UNLESS_SOUND}"
            )

    # The sheet's register

    @property
    def _sheet_moves(self) -> bool:
        return self.profile.transport != "flatbed"

    def was_displaced(self, ask: Asker, offset: int) -> Talk[bool]:
        """At power-on a plotter takes whatever lies between its wheels for a new sheet, wherever it lies."""
        # The bit may be that of the job's own opening IN, before which the sheet has not moved.
        first_stop = next(self.checkpoints(Cut(offset)), Cut(offset))
        has_moved = self.options.overdraws or self.rows_at(first_stop.offset) > 0
        return bool(self.queries and self._sheet_moves and int((yield from ask(_STATUS))) & _INITIALISED and has_moved)

    def needs_register(self, offset: int) -> bool:
        """The register of a finished sheet does not matter."""
        return self.inks(offset, self.page_around(offset)[1])

    def way_home(self, command: str = RESUME) -> str:
        return (
            "Raise the lever, set the sheet against its guides exactly as it was first loaded, and lower the lever. "
            f"`{command} --hover` then holds the pen over a line that is drawn, to check the register, "
            f"and `{command} --rehomed` goes on."
        )

    def hover(self, offset: int) -> bytes:
        """The point is where the last sure stroke ends or, if there is none on this sheet, where the first begins."""
        trace, first, rows = self.trace, self.rows_at(self.page_around(offset)[0]), self.rows_at(offset)
        [marks] = ((trace.kind[first:] == Move.DRAW) | (trace.kind[first:] == Move.LOWER)).nonzero()
        row = first + (marks[max(0, marks.searchsorted(rows - first) - 1)] if len(marks) else 0)
        return b"SP%d;PU;PA%d,%d;PU;" % (trace.pen[row], *trace.xy[row]) if len(marks) else b"PU;"


def _differs(reply: bytes, expected: bytes, slack: float) -> bool:
    try:
        (x, y, pen), (due_x, due_y, due_pen) = (map(_number, each.split(b",")) for each in (reply, expected))
    except ValueError:
        return True
    return max(abs(x - due_x), abs(y - due_y)) > slack or pen != due_pen


def _number(field: bytes) -> float:
    """One firmware prints a fraction that rounds up to 1 with no carry, so that `6.10000` means 7."""
    if field.endswith(b".10000"):
        whole = float(field.removesuffix(b".10000"))
        return whole + math.copysign(1, whole)
    return float(field)
