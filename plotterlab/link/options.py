"""What a user may choose about a plot."""

import dataclasses
import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from firmware_sim.core.profile import Line, Profile
from plotterlab.errors import InputError, warn


@dataclass(frozen=True, kw_only=True)
class Options:
    """The keywords of `send` and `dry_run`. None leaves a matter to the profile, or to the file."""

    baud: int | None = None
    framing: str | None = None  # such as 8N1 or 7E1
    handshake: str | None = None
    timeout: float = 3.0  # seconds allowed for a reply that should come at once
    pen_speed: float | None = None  # cm/s, in place of the file's own
    pen_map: Mapping[int, int] = field(default_factory=dict)  # the file's pen -> the machine's
    verify: bool = True  # stop if the plotter's replies differ from the emulator's
    force: bool = False  # send a job that the checks before the plot would refuse
    outline: bool = False  # draw nothing: trace the ink's bounds with the pen up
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

    def refuse(self, problem: str) -> None:
        """Raise InputError or, with `force`, only warn."""
        if not self.force:
            raise InputError(problem)
        warn(problem)

    def applied_to(self, profile: Profile) -> Profile:
        """The profile with the chosen baud rate and framing."""
        chosen = {"baud": self.baud, "framing": self.framing and self.framing.upper()}
        changes = {key: value for key, value in chosen.items() if value is not None}
        try:
            dataclasses.replace(line_of(profile), **changes)  # type: ignore[arg-type]
        except ValueError as error:
            raise InputError(str(error)) from None
        return profile.changed({"line": changes}) if changes else profile


def line_of(profile: Profile) -> Line:
    if profile.line is None:
        raise InputError(f"{profile.name} has no serial line; write a file for it with -o")
    return profile.line
