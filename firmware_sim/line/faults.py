"""What can be made to go wrong, and how a URL or a command line spells it."""

import math
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, Self

TIMED = ("view", "lever", "unplug", "unplug_usb", "power_cycle", "reload")

_EPISODE = re.compile(r"(?:(\d{1,15})b|(\d{1,9}(?:\.\d*)?))(?::(\d{1,9}(?:\.\d*)?))?")


class Episode(NamedTuple):
    """One occurrence of a timed fault."""

    name: str
    start: float
    in_bytes: bool  # whether `start` counts bytes or seconds
    seconds: float | None


@dataclass(frozen=True, kw_only=True)
class Faults:
    """Faults of the line and the machine. The same seed and the same host give the same run.

    A timed fault is `WHEN[:SECONDS]`, or several split by commas. WHEN is seconds after the first byte
    (`30`) or a count of bytes (`5000b`). With no SECONDS it lasts for good; a power cycle, no time at all.
    """

    seed: int = 0
    drop: float = 0.0  # the chance that a byte never reaches the machine
    corrupt: float = 0.0  # the chance that one of a byte's bits flips
    drop_at: tuple[int, ...] = ()  # the same for chosen bytes, counted from 0
    corrupt_at: tuple[int, ...] = ()
    overshoot: int = 0  # the adapter's FIFO: bytes that still go out after Xoff
    stuck_cts: Literal["high", "low"] | None = None
    reply_delay: float = 0.0  # seconds
    lose_reply: float = 0.0  # the chance that a whole reply vanishes
    view: str | float | None = None  # timed: VIEW is pressed
    lever: str | float | None = None  # timed: the paper lever is up
    unplug: str | float | None = None  # timed: the serial cable is out, and the host's port notices nothing
    unplug_usb: str | float | None = None  # timed: the host's port itself is gone
    power_cycle: str | float | None = None  # timed: the machine is off
    reload: str | float | None = None  # timed, and over at once: the operator sets the sheet in its place
    operator: float | None = None  # seconds after which someone attends to a machine that waits for paper

    def __post_init__(self) -> None:
        for name in ("drop", "corrupt", "lose_reply"):
            if not 0 <= getattr(self, name) <= 1:
                raise ValueError(f"{name} is a probability, from 0 to 1")
        for name in ("overshoot", "reply_delay"):
            if not 0 <= getattr(self, name) < math.inf:
                raise ValueError(f"{name} must be zero or more")
        if not 0 <= (self.operator or 0) < math.inf:
            raise ValueError("operator must be zero or more")
        if min((*self.drop_at, *self.corrupt_at), default=0) < 0:
            raise ValueError("drop_at and corrupt_at count bytes from 0")
        if self.stuck_cts not in ("high", "low", None):
            raise ValueError("stuck_cts must be high or low")
        episodes(self)

    @classmethod
    def parse(cls, pairs: Iterable[tuple[str, str]]) -> Self:
        """Make faults from names and their values as text. Raises ValueError."""
        values = {}
        for spelling, text in pairs:
            name = spelling.replace("-", "_")
            if name not in _READERS:
                raise ValueError(f"unknown fault {spelling!r}; use {', '.join(_READERS)}")
            if name in values:
                raise ValueError(f"{name} is given twice; a list goes in one value, split by commas")
            try:
                values[name] = _READERS[name](text)
            except ValueError:
                raise ValueError(f"{name} cannot be {text!r}") from None
        return cls(**values)


def episodes(faults: Faults) -> list[Episode]:
    values = {name: value for name in TIMED if (value := getattr(faults, name)) is not None}
    return [_episode(name, text) for name, value in values.items() for text in str(value).split(",")]


def _episode(name: str, text: str) -> Episode:
    match = _EPISODE.fullmatch(text.strip())
    if match is None:
        raise ValueError(f"{name} must be WHEN[:SECONDS], as in 30, 30:5 or 5000b:5, not {text!r}")
    count, time, seconds = match.groups()
    return Episode(name, float(count or time), count is not None, float(seconds) if seconds else None)


def _numbers(text: str) -> tuple[int, ...]:
    return tuple(map(int, text.split(",")))


_READERS: dict[str, Callable[[str], Any]] = {
    **dict.fromkeys(("drop", "corrupt", "reply_delay", "lose_reply", "operator"), float),
    **dict.fromkeys(("drop_at", "corrupt_at"), _numbers),
    **dict.fromkeys(("overshoot", "seed"), int),
    **dict.fromkeys(("stuck_cts", *TIMED), str),
}
