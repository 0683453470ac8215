"""An HP-GL job: what the plotter is asked before it, and how its replies are judged during it."""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import cast

from firmware_sim.core.machine import make_machine
from firmware_sim.core.profile import Profile
from firmware_sim.hpgl import HpglMachine, Settings, tokens
from plotterlab.backends.hpgl.cuts import cuts_of, reentry
from plotterlab.backends.hpgl.identity import identify, paper_with, profile_named
from plotterlab.backends.hpgl.text import cleaned
from plotterlab.errors import warn
from plotterlab.link.job import Asker, Cut, Fault, Job, Point, Segment, numbers_of, replies_of, within
from plotterlab.link.journal import Place
from plotterlab.link.options import Options

_INITIALISED = 8  # a bit of OS, set by IN and at power-on, and cleared by reading it
_UNLESS_SOUND = "if the drawing looks right, --no-verify goes on regardless"


class HpglJob(Job):
    lift = b";PU;"
    close = b";"

    def __init__(self, data: bytes, profile: Profile, options: Options, name: str) -> None:
        self.settings = profile.settings("hpgl", Settings)
        data, asked_pens = cleaned(data, profile, options)
        super().__init__(data, profile, options, name)
        self.by_hand = self.pen_stops(asked_pens)
        self.tokens = list(tokens(data, profile))
        initialises = next((token.start for token in self.tokens if token.mnemonic == "IN"), None)
        # A file with no IN of its own means to use the P1, P2 and rotation that were set on the panel.
        self.opening = b";PU;DF;" if initialises is None or self.inks(0, initialises) else b";IN;"
        self.query = b"OS;OE;OC;" if self.settings.answers else b""

    def cuts(self) -> Iterable[Cut]:
        return cuts_of(self.tokens, len(self.data), self.by_hand, self.settings.feeds)

    def tour(self, corners: Sequence[Point]) -> bytes:
        return self.opening + b"PU;" + b"".join(b"PA%d,%d;" % corner for corner in corners)

    def problems(self) -> Iterator[str]:
        yield from super().problems()
        profile, lost = self.profile, cast(HpglMachine, self.machine).lost
        if lost.marks:
            yield (
                f"{lost.mm:,.1f} mm of its ink would leave {profile.name}'s plottable area on "
                f"{profile.paper_name}; use --fit, --clip or another --paper"
            )
        takes = [token for token in self.tokens if token.mnemonic == "SP"]
        for token, end in zip(takes, [*(each.start for each in takes[1:]), len(self.data)], strict=False):
            if (pen := max(token.numbers, default=0)) > profile.pens and self.inks(token.start, end):
                yield self.lacks_pen(int(pen))
                return

    def enter(self, ask: Asker, place: Place | None) -> tuple[Place, list[Segment]]:
        segments = self.from_offset(place.offset if place else 0)
        start = segments[0].start
        if self.query:
            self._check_plotter(ask)
        lead_in = b"" if self.query else self.opening
        lead_in += self._reentry(start.offset) if start.offset else b""
        if lead_in:
            here = Cut(start.offset, pen=self.pen_in_hand(start))
            segments = [self.rehearse(self.rehearsal(), lead_in, here, start._replace(pen=0)), *segments]
        if self.query:  # OA tells where the pen really is, so it cannot be answered early
            end = Cut(len(self.data))
            segments.append(Segment(b"", end, end, 0.0, b"OA;", (b"",)))
        return place or Place(), segments

    def judge(self, segment: Segment, replies: Sequence[bytes], place: Place) -> Fault | None:
        position = numbers_of(replies[-1], 3)
        if position is None or not all(reply.isdigit() for reply in replies[:-1]):
            return Fault("a reply from the plotter is garbled; check the cable")
        if len(replies) == 3:
            (status, error), (due_status, due_error) = map(int, replies[:2]), map(int, segment.expected[:2])
            if status & ~due_status & _INITIALISED:
                return Fault("the plotter was reset or lost power")
            if error and not due_error and self.options.verify:
                return Fault(
                    f"the plotter reports HP-GL error {error} where the file should cause none, so bytes "
                    f"were probably lost or changed on the line; {_UNLESS_SOUND}"
                )
        slack, due = segment.end.slack, numbers_of(segment.expected[-1], 3)
        if self.options.verify and due and slack < math.inf and _differs(position, due, slack):
            return Fault(
                f"the pen is at {replies[-1].decode()} but should be at {segment.expected[-1].decode()}, so "
                f"bytes were probably lost or changed on the line; {_UNLESS_SOUND}"
            )
        return None

    def _reentry(self, offset: int) -> bytes:
        """The emulator knows where the pen is there. It is asked even if its model cannot be."""
        talking = {"answers": True, "instructions": f"{self.settings.instructions} OC"}
        machine = make_machine(self.profile.changed({"hpgl": talking}))
        machine.feed(self.opening + self.data[:offset] + b";")
        position = replies_of(machine, b"OC;")[0].rpartition(b",")[0]
        return reentry(self.data, self.tokens, offset, position, self.profile.pens)

    def _check_plotter(self, ask: Asker) -> None:
        """Who is there, and what paper has it?"""
        profile = self.profile
        model, limits = identify(ask, self.opening, self.settings)
        if model != self.settings.identity:
            if other := profile_named(model):
                self.refuse(f"the plotter is a {model}, not a {self.settings.identity}; use --device {other}")
            else:
                warn(f"the plotter calls itself {model!r}; the job was made for {self.settings.identity!r}")
        if limits is None or self.bounds is None or limits == profile.paper.clip:
            return
        x0, y0, x1, y1 = limits
        if self.opening != b";IN;" and (x1 - x0 < y1 - y0):  # turned on the panel
            return
        loaded = paper_with(profile, limits)
        if not within(self.bounds, limits):
            self.refuse(
                f"it would leave the sheet: the plotter reaches only {x0},{y0} to {x1},{y1}; load and select "
                f"{profile.paper_name}, or use --fit with " + (f"--paper {loaded}" if loaded else "a smaller --paper")
            )
        elif loaded:
            warn(f"the plotter is set for {loaded} paper; the job was laid out for {profile.paper_name}")


def _differs(position: Sequence[float], due: Sequence[float], slack: float) -> bool:
    return max(abs(position[0] - due[0]), abs(position[1] - due[1])) > slack or position[2] != due[2]
