"""Following an HP-GL job without drawing it, to find where it can be cut and what a check there is worth."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from firmware_sim.hpgl import Token
from plotterlab.backends.hpgl.text import LISTS, pair_ends
from plotterlab.link.job import BETWEEN_STROKES, INSIDE_A_STROKE, Cut

_FEEDS = {"PG", "AF", "AH", "FR"}
HALTS = {*_FEEDS, "NR"}  # after these a plotter may parse nothing until somebody attends to it
_LETTERING = {"LB", "CP", "UC", "PB"}  # these leave the pen away from where a carriage return would take it
_RESETS = {"IN", "PS"}  # these can set the bit of OS that otherwise tells of a loss of power
_AFTER_TRAVEL = BETWEEN_STROKES + 1  # the end of a stroke is the better place, since it tests the stroke
_SOON = 0.25  # seconds
_LONG_RUN = 600  # bytes of relative moves that are worth a check of their own


@dataclass
class Modes:
    """The little that must be followed from one instruction to the next, to place checkpoints."""

    relative: bool = False
    down: bool = False
    lettering: bool = False
    in_polygon: bool = False
    step: float = 0.5  # how far one rounding may take a real plotter from the emulator, in the job's units
    slack: float = math.inf  # the sum of such roundings; infinite where the position depends on more than rounding
    adrift: int = 0  # bytes of relative moves since the last absolute one

    def enter(self, token: Token) -> None:
        name, numbers = token.mnemonic, token.numbers
        self.relative = {"PA": False, "PR": True, "IN": False, "DF": False}.get(name, self.relative)
        self.down = {"PD": True, "PU": False, "IN": False}.get(name, self.down)
        if name in ("IN", "PM"):
            self.in_polygon = name == "PM" and numbers[:1] != (2,)
        if name in ("IN", "DF", "SC"):
            span = max(abs(numbers[1] - numbers[0]), abs(numbers[3] - numbers[2])) if len(numbers) > 3 else 0
            self.step = 1 + span / 1000 if span else 0.5
        if name in LISTS and len(numbers) > 1:
            self._move(numbers)
        elif name in ("AA", "AR"):
            self.slack += 4 * self.step
        elif name not in (*LISTS, "LT", "VS"):
            self.slack, self.adrift = math.inf, 0
            self.lettering = name in _LETTERING or (self.lettering and name not in ("IN", "DF"))

    def _move(self, numbers: Sequence[float]) -> None:
        self.lettering = False
        step = self.step if self.step > 0.5 or all(map(float.is_integer, map(float, numbers))) else 1.0
        if not self.relative:
            self.slack, self.adrift = step, 0
        elif step > 0.5:
            self.slack += step * len(numbers) / 2


def cuts_of(tokens: Sequence[Token], end: int, by_hand: Mapping[int, int], feeds: bool) -> Iterator[Cut]:
    """Yield a cut before each instruction and after each pair of a coordinate list, and the last at `end`.

    `feeds` says whether the model puts its sheet out when it is told to.
    """
    modes, previous = Modes(), ""
    for token in tokens:
        if token.start >= end:
            break
        name, before = token.mnemonic, Modes(**vars(modes))
        modes.enter(token)
        if not before.in_polygon:
            pen = by_hand.get(token.start, 0)
            can_lift = not (before.lettering or (before.down and modes.down))
            yield Cut(
                token.start,
                spacing=_spacing(before, modes, previous, name) if can_lift else INSIDE_A_STROKE,
                barrier=bool(pen or {previous, name} & (HALTS | _RESETS)),
                lift=b"PU;" if can_lift else b"",
                slack=before.slack,
                pen=pen,
                feeds=feeds and name in _FEEDS,
            )
        if not modes.in_polygon:
            spacing, lift = (INSIDE_A_STROKE, b"") if modes.down else (_AFTER_TRAVEL, b"PU;")
            yield from (Cut(at, spacing, False, lift, name.encode(), modes.slack) for at in pair_ends(token))
        if modes.relative and name in LISTS and modes.slack < math.inf:
            modes.adrift += token.end - token.start
        previous = name
    yield Cut(end, lift=b"PU;", slack=modes.slack)


def _spacing(before: Modes, after: Modes, previous: str, name: str) -> float:
    """Return how soon after the last checkpoint another is worth making between two instructions, with the pen up."""
    # A damaged number shifts all relative moves after it, and so shows in the position: until an absolute one.
    forgets_drift = before.adrift and not after.adrift
    if forgets_drift and (before.adrift >= _LONG_RUN or name == "SP"):
        return 0.0
    # A plotter that has lost power holds no pen and so spoils nothing, until it is told to take one.
    if "SP" in (previous, name):
        return _SOON
    return BETWEEN_STROKES if before.down else _AFTER_TRAVEL
