"""The `plotter` fixture with a real machine behind it, which can be asked but not watched."""

import time

import pytest

from firmware_sim.core.profile import Profile
from firmware_sim.core.trace import Trace
from firmware_sim.line.faults import Faults
from firmware_sim.line.uart import Format
from firmware_sim.testing.plotter import Expected, Plotter

__tracebackhide__ = True  # a failure points at the test's own line


class RealPlotter(Plotter):
    def __init__(self, profile: Profile, line: Format, port: str) -> None:
        super().__init__(profile, line)
        self._name = port
        self._start = time.monotonic()

    @property
    def trace(self) -> Trace:
        pytest.skip("a real plotter keeps no Trace")

    def inject(self, faults: Faults) -> None:
        pytest.skip("faults need the emulator")

    def reload_sheet(self) -> None:
        pytest.skip("nobody is there to reload the sheet")

    def assert_draws(
        self, lines: Expected, *, mm: bool = False, tolerance: float | None = None, pen: int | None = None
    ) -> None:
        self._can_see("the drawing")

    def assert_no_errors(self) -> None:
        """Asking clears the plotter's error registers."""
        if self._queries is None:
            self._can_see("errors")
            return
        self.position()
        codes = {source: int(self._ask(query)) for source, query in self._queries.errors.items()}
        if errors := [f"{source} error {code}" for source, code in codes.items() if code]:
            raise AssertionError(", ".join(errors))

    def _can_see(self, what: str) -> bool:
        if what not in self.unchecked:
            self.unchecked.append(what)
        return False

    def _url(self) -> str:
        return self._name

    _path = _url

    def _seconds(self) -> float | None:
        """Return the time since the test began, by the wall clock."""
        if self._queries is None:
            self._can_see("the time")
            return None
        self.position()
        return time.monotonic() - self._start
