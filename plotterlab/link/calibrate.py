"""Timing a plotter from the far end of its cable, and writing what was found as a profile.

Each trial is a long pen-up move, which gives the script behind it time to arrive, then the script, then a
query. The same trial without the script is subtracted, and with it the delays of the line and the adapter.
"""

import dataclasses
import json
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from statistics import median
from typing import Any

from firmware_sim.core.motion import Motion
from firmware_sim.core.profile import FORMAT, Profile, device_names
from plotterlab.errors import InputError
from plotterlab.link.connection import Connection
from plotterlab.link.stream import Stream
from plotterlab.link.talk import POSITION

_TRIAL_SECONDS = 1.5
_TRIALS = 3
_SHORT_MM, _LONG_MM = 8.0, 250.0


@dataclass(frozen=True)
class Phrases:
    """The little of a language that timing needs."""

    start: bytes  # puts the pen away, if the machine can, and goes to where the trials are run
    shuttle: Callable[[int], bytes]  # so many units along x, and back
    down: bytes
    up: bytes
    query: bytes
    swap: bytes = b""  # takes one pen and then another, twice over, and puts the last away


class Stopwatch:
    def __init__(self, connection: Connection, stream: Stream, profile: Profile, phrases: Phrases) -> None:
        self.connection, self.stream, self.profile, self.phrases = connection, stream, profile, phrases
        self._reach, self._lead, self._idle = 0, b"", 0.0  # the longest move; what starts each trial, and its time

    def motion(self, limits: Sequence[int]) -> dict[str, float]:
        """Return the figures of `[motion]` that can be measured on a machine with these limits."""
        longest_mm = min(_LONG_MM, self.profile.motion.draw_speed)
        self._reach = min(limits[2] - limits[0], round(longest_mm / self.profile.unit_mm))
        self._lead = self.phrases.shuttle(self._reach // 2)
        self._settle(self.phrases.start)
        self._idle = self._trial(b"", 0.0)
        phrases, model = self.phrases, self.profile.motion
        cycle = self._each(phrases.down + phrases.up, model.pen_down_s + model.pen_up_s)
        # One drop alone is too brief to time well, so it only shares out the well-timed sum.
        drop = min(cycle, self._trial(phrases.down, model.pen_down_s, then=phrases.up) - self._idle)
        drop = max(0.0, drop)
        figures = self._speeds(cycle) | {"pen_down_s": drop, "pen_up_s": cycle - drop}
        if phrases.swap:
            figures["pen_change_s"] = max(0.0, self._trial(phrases.swap, 4 * model.pen_change_s) - self._idle) / 4
        return {key: float(f"{value:.4g}") for key, value in figures.items()}

    def _speeds(self, cycle: float) -> dict[str, float]:
        """Time long and short moves with the pen down and up, and fit the motion model to all four."""
        import numpy as np
        from scipy.optimize import least_squares

        model, unit = self.profile.motion, self.profile.unit_mm
        lengths = (self._reach, min(self._reach // 4, round(_SHORT_MM / unit)))
        moves = [(units, down) for units in lengths for down in (True, False)]
        timed = [self._shuttle(units, down, cycle) for units, down in moves]
        keys = [key for key in ("draw_speed", "travel_speed", "acceleration") if getattr(model, key)]

        def figures(logs: Any) -> dict[str, Any]:
            return dict(zip(keys, np.exp(logs).tolist(), strict=True))

        def misfit(logs: Any) -> Any:
            trial: Motion = dataclasses.replace(model, **figures(logs))
            return np.log([trial.seconds(units * unit, 0, down) for units, down in moves]) - np.log(timed)

        guess = np.log([getattr(model, key) for key in keys])
        return figures(least_squares(misfit, guess, bounds=(guess - 8, guess + 8)).x)

    def _shuttle(self, units: int, down: bool, cycle: float) -> float:
        """Return the time of one move."""
        script = self.phrases.shuttle(units)
        expected = 2 * self.profile.motion.seconds(units * self.profile.unit_mm, 0, down)
        around = (self.phrases.down, self.phrases.up, cycle) if down else (b"", b"", 0.0)
        return self._each(script, expected, *around) / 2

    def _each(
        self, script: bytes, expected: float, before: bytes = b"", after: bytes = b"", extra: float = 0.0
    ) -> float:
        count = min(50, max(1, round(_TRIAL_SECONDS / max(expected, 1e-3))))
        total = self._trial(before + script * count + after, expected * count) - self._idle - extra
        sending = count * len(script) * self.stream.channel.line.byte_seconds
        if total <= 0 or total + self._idle < 1.2 * sending:
            raise InputError("the plotter is too quick to time over this line; use a higher baud rate")
        return total / count

    def _trial(self, script: bytes, expected: float, then: bytes = b"") -> float:
        times = []
        for _ in range(_TRIALS):
            trial = self.stream.stopwatch(self._lead + script, 2 + expected, self.phrases.query, POSITION)
            times.append(self.connection.run(trial))
            if then:
                self._settle(then)
        return median(times)

    def _settle(self, script: bytes) -> None:
        self.connection.run(self.stream.ask(self.phrases.query, POSITION, after=script))


def profile_text(profile: Profile, tables: Mapping[str, Mapping[str, Any]], source: str) -> str:
    """Return a profile that extends `profile` with these figures, each credited to `source`."""
    shipped = profile.origin.lower() in device_names()
    base = profile.origin if shipped else os.path.abspath(profile.origin)
    sources = {f'"{table}.{key}"': source for table, figures in tables.items() for key in figures}
    lines = [f"format = {FORMAT}", f"extends = {json.dumps(base, ensure_ascii=False)}"]
    for table, figures in {**tables, "sources": sources}.items():
        if figures:
            lines += ["", f"[{table}]", *(f"{key} = {json.dumps(value)}" for key, value in figures.items())]
    return "\n".join(lines) + "\n"
