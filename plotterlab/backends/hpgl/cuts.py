"""Following an HP-GL job without drawing it: where it can be cut, and how to re-enter it at a cut."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

from firmware_sim.hpgl import Token
from plotterlab.backends.hpgl.text import LISTS, pair_ends
from plotterlab.link.job import Cut

# Instructions that only set state. The last of each of the first kind is all that counts; one of the second
# kind may build on those before it.
_SETTERS = {
    "AP",
    "AS",
    "CA",
    "CC",
    "CS",
    "CT",
    "DI",
    "DR",
    "DT",
    "ES",
    "FS",
    "IM",
    "LO",
    "PT",
    "SA",
    "SI",
    "SL",
    "SM",
    "SP",
    "SR",
    "SS",
    "TL",
    "VA",
    "VN",
}
_BUILDERS = {"DL", "FT", "GM", "GP", "IP", "IW", "LT", "PS", "RO", "SC", "UF", "UL", "VS"}
_SURVIVE_DF = {"GM", "GP", "IP", "PS", "RO", "SP"}
_SURVIVE_IN = {"GM", "PS", "SP"}
_LETTERING = {"LB", "CP", "UC", "PB"}  # these leave the pen away from where a carriage return would take it
_STORES, _RECALLS = {"PM", "BL"}, {"EP", "FP", "PB"}  # the plotter keeps a polygon or a label between them
_FEEDS = {"PG", "AF", "AH"}
_SHIFTS = {14: "SA", 15: "SS"}


@dataclass
class Modes:
    """The little that must be followed from one instruction to the next."""

    relative: bool = False
    down: bool = False
    dashed: bool = False
    lettering: bool = False
    step: float = 0.5  # how far one rounding may take a real plotter from the emulator, in the job's units
    slack: float = math.inf
    adrift: int = 0  # bytes of relative moves since the last absolute one

    def enter(self, token: Token) -> None:
        name, numbers = token.mnemonic, token.numbers
        self.relative = {"PA": False, "PR": True, "IN": False, "DF": False}.get(name, self.relative)
        self.down = {"PD": True, "PU": False, "IN": False}.get(name, self.down)
        if name in ("IN", "DF", "SC"):
            span = max(abs(numbers[1] - numbers[0]), abs(numbers[3] - numbers[2])) if len(numbers) > 3 else 0
            self.step = 1 + span / 1000 if span else 0.5
        if name in ("IN", "DF", "LT"):
            self.dashed = bool(numbers)
        if name in LISTS and len(numbers) > 1:
            self.lettering = False
            if not self.relative:
                self.slack, self.adrift = self.step, 0
            elif self.step > 0.5:
                self.slack += self.step * len(numbers) / 2
        elif name in ("AA", "AR"):
            self.slack += 4 * self.step
        elif name not in (*LISTS, "LT", "VS"):
            self.slack = math.inf
            self.lettering = name in _LETTERING or (self.lettering and name not in ("IN", "DF"))

    @property
    def resumable(self) -> bool:
        """A dashed line would start its pattern again, and text would lose its margin."""
        return not self.lettering and not (self.dashed and self.down)


def cuts_of(tokens: Sequence[Token], size: int, by_hand: Mapping[int, int], feeds: bool) -> Iterator[Cut]:
    """Before each instruction, and after each pair inside a coordinate list."""
    modes, held, before = Modes(), _while_stored(tokens), ""
    for token, holding in zip(tokens, held, strict=True):
        name, slack, adrift = token.mnemonic, modes.slack, modes.adrift
        lifts = name == "PU" and modes.down
        resumable = (modes.resumable or (lifts and not modes.lettering)) and not holding
        modes.enter(token)
        hides = adrift and (not modes.adrift or modes.slack == math.inf > slack)
        pen = by_hand.get(token.start, 0)
        yield Cut(
            token.start,
            b"",
            math.inf if holding else slack,
            resumable,
            worth=max(adrift / 100 if hides else 0.0, 0.25 * lifts),
            forced=before == "IN" or (feeds and before in _FEEDS),  # IN hides a loss of power before it
            barrier=bool(pen) or (feeds and (name in _FEEDS or before in _FEEDS)),
            pen=pen,
        )
        for end in pair_ends(token):
            yield Cut(end, name.encode(), math.inf if holding else modes.slack, modes.resumable and not holding)
        if modes.relative and name in LISTS and modes.slack < math.inf:
            modes.adrift += token.end - token.start
        before = name
    yield Cut(size, slack=modes.slack)


def _while_stored(tokens: Sequence[Token]) -> list[bool]:
    """For each instruction, whether the plotter then holds a polygon or a label that it will need again."""
    held, needed = [], False
    for token in reversed(tokens):
        opens = token.mnemonic in _STORES and not any(token.numbers)
        needed = not opens and (needed or token.mnemonic in _RECALLS | _STORES)
        held.append(needed)
    return held[::-1]


def reentry(data: bytes, tokens: Iterable[Token], offset: int, position: bytes, pens: int) -> bytes:
    """What brings a plotter from any state to the job's at `offset`, and draws nothing new on the way."""
    modes, reset, following = Modes(), b"DF;", ""
    kept: dict[str | bytes, tuple[str, bytes]] = {}

    def keep(name: str, text: bytes) -> None:
        key = name if name in _SETTERS else text
        kept.pop(key, None)
        kept[key] = name, text

    for token in tokens:
        name, text = token.mnemonic, data[token.start : token.end]
        if token.start >= offset:
            following = name if token.start == offset else ""
            break
        modes.enter(token)
        if name in ("IN", "DF"):
            survivors = _SURVIVE_IN if name == "IN" else _SURVIVE_DF
            kept = {key: each for key, each in kept.items() if each[0] in survivors}
            reset = b"IN;" if name == "IN" else reset
        elif name == "LB" and (shifts := [byte for byte in text if byte in _SHIFTS]):
            keep(_SHIFTS[shifts[-1]], _SHIFTS[shifts[-1]].encode())
        elif name in _SETTERS | _BUILDERS and (name != "SP" or all(0 <= n <= pens for n in token.numbers)):
            keep(name, text)
    _, symbol = kept.pop("SM", ("", b""))  # it would mark the point that the pen goes to
    parts = [text for _, text in kept.values()] + [b"PU", b"PA" + position, symbol]
    parts += [b"PR"] * modes.relative + [b"PD"] * (modes.down and following != "PU")
    return reset + b"".join(part + b";" for part in parts if part)
