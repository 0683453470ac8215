"""What the pytest fixture `plotter` gives: one interface, with an emulator or a real machine behind it."""

import os
from abc import ABC, abstractmethod
from collections.abc import Iterable

import pytest
import serial
from numpy.typing import ArrayLike

from firmware_sim.core.ledger import Ledger
from firmware_sim.core.machine import family_of
from firmware_sim.core.profile import Profile
from firmware_sim.core.trace import Trace
from firmware_sim.line.faults import Faults
from firmware_sim.line.uart import Format

Expected = Iterable[ArrayLike] | str | os.PathLike[str]  # polylines, or the path of a stored drawing

__tracebackhide__ = True  # a failure points at the test's own line

_TIMEOUT = 60.0  # seconds, of `port`
_LONGEST_DRAIN = 600.0  # seconds that a real plotter may take over one buffer


class Plotter(ABC):
    def __init__(self, profile: Profile, line: Format) -> None:
        self.profile = profile
        self.unchecked: list[str] = []  # the assertions that had to be passed over
        self._line, self._queries = line, family_of(profile).queries(profile)
        self._port: serial.Serial | None = None

    @property
    def port(self) -> serial.Serial:
        """An open pyserial port, set as the machine is, with no flow control."""
        if self._port is None or not self._port.is_open:
            self._port = serial.serial_for_url(self._url(), timeout=_TIMEOUT, **self._line.settings())
        return self._port

    @property
    def path(self) -> str:
        """The name of a port that any program can open. `port` is closed to make way."""
        self._close_port()
        return self._path()

    @property
    @abstractmethod
    def trace(self) -> Trace:
        """Every move, once the machine has finished what it was sent."""

    @property
    def ledger(self) -> Ledger:
        return Ledger.of(self.trace)

    @abstractmethod
    def inject(self, faults: Faults) -> None:
        """Replace the faults from now on."""

    @abstractmethod
    def reload_sheet(self) -> None:
        """Once the machine has done what it can, set the sheet against its guides as an operator would."""

    def position(self) -> tuple[int, int]:
        """Wait until all is drawn, and ask the machine where its pen is, in its own units."""
        if self._queries is None:
            pytest.skip(f"{self.profile.name} cannot say where its pen is")
        x, y, _ = self._ask(self._queries.position).split(b",")
        return int(x), int(y)

    @abstractmethod
    def assert_no_errors(self) -> None:
        """Assert that neither the line nor the machine has raised an error."""

    @abstractmethod
    def assert_draws(
        self,
        lines: Expected,
        *,
        mm: bool = False,
        tolerance: float | None = None,
        pen: int | None = None,
    ) -> None:
        """Assert that the ink (of one pen, if given) is these polylines and no more, in any order and direction.

        Lengths are in device units, or with `mm` in millimetres from the sheet's lower left. The tolerance
        defaults to one device unit. A path, from the test's own folder, names a stored drawing, whose pens and
        sheets must agree too.
        """

    def assert_within(
        self, *, steps: int | None = None, lifts: int | None = None, seconds: float | None = None
    ) -> None:
        """Assert that the job kept to these budgets. Steps count with the pen up or down."""
        spent: dict[str, tuple[float, float]] = {}
        if (steps is not None or lifts is not None) and self._can_see("steps and lifts"):
            ledger = self.ledger
            taken = (ledger.steps_down or 0) + (ledger.steps_up or 0)
            counts = {"steps": (taken, steps), "lifts": (ledger.pen_lifts or 0, lifts)}
            spent = {name: (used, budget) for name, (used, budget) in counts.items() if budget is not None}
        if seconds is not None and (elapsed := self._seconds()) is not None:
            spent["seconds"] = elapsed, seconds
        if over := [f"{name} {used:.7g} > {budget}" for name, (used, budget) in spent.items() if used > budget]:
            raise self._failure(f"over budget: {', '.join(over)}", *self._spending())

    def afterword(self, failure: BaseException) -> str:
        """Return what the plotter can add to the report of a test that has failed."""
        return ""

    def close(self) -> None:
        self._close_port()

    def _close_port(self) -> None:
        if self._port is not None:
            self._port.close()

    def _ask(self, query: bytes) -> bytes:
        port = self.port
        timeout, port.timeout = port.timeout, _LONGEST_DRAIN
        port.reset_input_buffer()
        port.write(query)
        reply, port.timeout = port.read_until(b"\r"), timeout
        if not reply.endswith(b"\r"):
            raise self._failure(f"the plotter does not answer {query!r}")
        return reply.strip()

    def _failure(self, headline: str, *details: str) -> AssertionError:
        return AssertionError("\n".join([headline, *details]))

    def _spending(self) -> list[str]:
        """Return lines that say where the steps and the time went."""
        return []

    def _can_see(self, what: str) -> bool:
        return True

    @abstractmethod
    def _url(self) -> str: ...

    @abstractmethod
    def _path(self) -> str: ...

    @abstractmethod
    def _seconds(self) -> float | None: ...
