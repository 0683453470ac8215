"""Choosing the plotter for a test, from pytest's command line and the test's mark."""

import math
from dataclasses import dataclass
from typing import Any

import pytest

from firmware_sim.core.profile import load_profile
from firmware_sim.line.uart import Format
from firmware_sim.testing.emulated import EmulatedPlotter, Files
from firmware_sim.testing.plotter import Plotter
from firmware_sim.testing.real import RealPlotter
from firmware_sim.testing.witness import Witness

__tracebackhide__ = True  # a fault in a mark is the test's own


@dataclass(frozen=True)
class Bench:
    """What pytest's command line says is there."""

    port: str | None
    device: str
    paper: str | None
    baud: int | None
    sibling: int | None
    files: Files

    def plotter(
        self, device: Any = None, paper: str | None = None, *, speed: float = math.inf, **options: Any
    ) -> Plotter:
        """Return the plotter that a test's mark asks for. `options` are the Emulator's."""
        if not isinstance(speed, int | float) or not speed > 0:
            raise ValueError(f"speed must be a number above zero, not {speed!r}")
        present = load_profile(self.device, self.paper)
        profile = load_profile(device, paper) if device else load_profile(present, paper)
        if profile.line is None:
            raise ValueError(f"{profile.name} has no serial line")
        line = Format(self.baud or profile.line.baud, profile.line.framing)
        if self.port is None:
            options = {"baud": line.baud, "framing": line.framing, "sibling": self.sibling, **options}
            return EmulatedPlotter(profile, Witness(profile, **options), speed, self.files)
        if options or profile.name != present.name or (paper and profile.paper_name != present.paper_name):
            pytest.skip(f"its mark asks for more than the {present.name} with {present.paper_name} on {self.port}")
        return RealPlotter(present, line, self.port)
