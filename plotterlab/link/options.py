"""What a user may choose about a plot."""

import dataclasses
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple
from urllib.parse import parse_qsl, urlsplit

from firmware_sim.core.profile import Line, Profile
from plotterlab.errors import InputError, warn
from plotterlab.link.printer import is_printer

ADAPTERS = ("ar488", "prologix")
LISTEN_ONLY = 31  # at this HP-IB address a plotter takes all data, and cannot talk
MOST_COPIES = 99
_FACTORY_ADDRESS = 5
_ADAPTER_BAUD = 115200  # an AR488's; a Prologix takes any. A printer device is taken to be as fast


def is_emulator(port: str) -> bool:
    return port.lower().startswith("sim://")


class Bus(NamedTuple):
    """The way to a plotter on HP-IB."""

    adapter: str
    address: int


@dataclass(frozen=True, kw_only=True)
class Options:
    """The keywords of `send` and `dry_run`. None leaves a matter to the profile, or to the file."""

    baud: int | None = None
    framing: str | None = None  # such as 8N1 or 7E1
    handshake: str | None = None
    adapter: str | None = None  # the port is this USB adapter, and the plotter is on HP-IB behind it
    address: int | None = None  # the plotter's, on that bus
    printer: bool = False  # the port is a printer device; `on` sets this
    timeout: float = 3.0  # seconds allowed for a reply that should come at once
    pen_speed: float | None = None  # cm/s, in place of the file's own
    pen_map: Mapping[int, int] = field(default_factory=dict)  # the file's pen -> the machine's
    verify: bool = True  # stop if the plotter's replies differ from the emulator's
    force: bool = False  # send a job that the checks before the plot would refuse
    outline: bool = False  # draw nothing: trace the ink's bounds with the pen up
    copies: int = 1
    overdraws: bool = False  # the job is part of the port's last one, and goes on the same sheet
    resume: bool = False
    rehomed: bool = False  # for `resume`: the sheet or the pen was put back by hand as it was when the plot began
    hover: bool = False  # for `resume`: draw nothing, but hold the pen over a point that is already drawn
    take_over: bool = False  # for `resume`: go on with a plot that stopped on another port
    restart: bool = False  # begin an unfinished job again, without asking

    def __post_init__(self) -> None:
        if not 0 < self.timeout < math.inf:
            raise InputError("the timeout must be above zero")
        if self.pen_speed is not None and not 0 < self.pen_speed < 128:
            raise InputError("the pen speed must be above 0 and below 128 cm/s")
        for flag in ("rehomed", "hover", "take_over"):
            if getattr(self, flag) and not self.resume:
                raise InputError(f"--{flag.replace('_', '-')} goes with --resume")
        if self.restart and self.resume:
            raise InputError("--restart begins again and --resume goes on; give one or the other")
        if self.outline and self.resume:
            raise InputError("--outline cannot be resumed; give one or the other")
        if not 1 <= self.copies <= MOST_COPIES:
            raise InputError(f"the number of copies must be from 1 to {MOST_COPIES}")
        self._check_wiring()

    def _check_wiring(self) -> None:
        if self.adapter not in (None, *ADAPTERS):
            raise InputError(f"unknown adapter {self.adapter!r}; use {' or '.join(ADAPTERS)}")
        if self.address is not None and not (self.adapter and 0 <= self.address <= LISTEN_ONLY):
            raise InputError(f"--address goes with --adapter, and is from 0 to {LISTEN_ONLY}")
        if self.adapter and self.handshake:
            raise InputError("HP-IB has a handshake of its own, so --handshake does not go with --adapter")
        if self.printer and (self.adapter or self.handshake not in (None, "none")):
            raise InputError("a printer device takes neither --adapter nor --handshake")

    def on(self, port: str) -> "Options":
        """Return the options with what the port's name tells: that it is a printer, or an emulator's adapter."""
        emulated = dict(parse_qsl(urlsplit(port).query)) if is_emulator(port) else {}
        if "adapter" in emulated and not self.adapter:
            address = int(emulated["address"]) if emulated.get("address", "").isdecimal() else None
            return dataclasses.replace(self, adapter=emulated["adapter"], address=address)
        return dataclasses.replace(self, printer=is_printer(port))

    @property
    def bus(self) -> Bus | None:
        return Bus(self.adapter, _FACTORY_ADDRESS if self.address is None else self.address) if self.adapter else None

    @property
    def is_one_way(self) -> bool:
        """Whether no reply can come back from the plotter, whatever its model."""
        return self.printer or self.address == LISTEN_ONLY

    def refuse(self, problem: str) -> None:
        """Raise InputError or, with `force`, only warn."""
        if not self.force:
            raise InputError(problem)
        warn(problem)

    def applied_to(self, profile: Profile) -> Profile:
        """Return the profile with the chosen baud rate and framing."""
        changes: dict[str, Any] = {"baud": _ADAPTER_BAUD, "framing": "8N1"} if self.adapter or self.printer else {}
        chosen = {"baud": self.baud, "framing": self.framing and self.framing.upper()}
        changes |= {key: value for key, value in chosen.items() if value is not None}
        if self.printer:
            changes["handshakes"] = ["none"]
        try:
            dataclasses.replace(line_of(profile), **changes)
        except ValueError as error:
            raise InputError(str(error)) from None
        return profile.changed({"line": changes}) if changes else profile


def line_of(profile: Profile) -> Line:
    if profile.line is None:
        raise InputError(f"{profile.name} has no serial line; write a file for it with -o")
    return profile.line
