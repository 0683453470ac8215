"""What the pytest fixture `plotter` gives: one interface, with an emulator or a real machine behind it."""

import math
import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Iterable
from contextlib import AbstractContextManager, ExitStack, nullcontext
from dataclasses import dataclass
from typing import Any

import numpy as np
import pytest
import serial
from numpy.typing import ArrayLike

from firmware_sim.core.ledger import Ledger
from firmware_sim.core.machine import family_of
from firmware_sim.core.polylines import Polylines
from firmware_sim.core.profile import Profile, load_profile
from firmware_sim.core.trace import Trace
from firmware_sim.line.emulator import Emulator
from firmware_sim.line.faults import Faults
from firmware_sim.line.uart import Format
from firmware_sim.ports.server import Server
from firmware_sim.testing.ink_comparison import stray_point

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

    def position(self) -> tuple[int, int]:
        """Wait until all is drawn, and ask the machine where its pen is, in its own units."""
        if self._queries is None:
            pytest.skip(f"{self.profile.name} cannot say where its pen is")
        x, y, _ = self._ask(self._queries.position).split(b",")
        return int(x), int(y)

    @abstractmethod
    def assert_no_errors(self) -> None:
        """Assert that neither the line nor the machine has raised an error."""

    def assert_draws(
        self,
        lines: Iterable[ArrayLike],
        *,
        mm: bool = False,
        tolerance: float | None = None,
        pen: int | None = None,
    ) -> None:
        """Assert that the ink (of one pen, if given) is these polylines and no more, in any order and direction.

        Lengths are in device units, or with `mm` in millimetres from the sheet's lower left. The tolerance
        defaults to one device unit.
        """
        if not self._can_see("the drawing"):
            return
        ink, unit = self.trace.ink(), self.profile.unit_mm
        vertices = ink.vertices if mm else (ink.vertices - self.profile.paper.origin_mm) / unit
        drawn = Polylines(vertices, ink.offsets).take(np.flatnonzero((ink.pen == pen) | (pen is None)))
        arrays = [np.asarray(line, float) for line in lines]
        if any(line.ndim != 2 or line.shape[1] != 2 or not line.size for line in arrays):
            raise ValueError("lines must be a list of polylines, each a list of (x, y)")
        wanted = Polylines.of(arrays)
        tolerance = (unit if mm else 1.0) if tolerance is None else tolerance
        for complaint, one, other in (("no ink at", wanted, drawn), ("stray ink at", drawn, wanted)):
            if (point := stray_point(one, other, tolerance)) is not None:
                hint = "" if drawn.line_count else "; nothing was drawn (was a pen selected?)"
                raise AssertionError(f"{complaint} ({point[0]:.6g}, {point[1]:.6g}){hint}")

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
            raise AssertionError(f"over budget: {', '.join(over)}")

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
            raise AssertionError(f"the plotter does not answer {query!r}")
        return reply.strip()

    def _can_see(self, what: str) -> bool:
        return True

    @abstractmethod
    def _url(self) -> str: ...

    @abstractmethod
    def _path(self) -> str: ...

    @abstractmethod
    def _seconds(self) -> float | None: ...


class EmulatedPlotter(Plotter):
    """The emulator is on sim:// until `path` is asked for. From then on it runs flat out on a pty, or on TCP."""

    def __init__(self, emulator: Emulator) -> None:
        super().__init__(emulator.profile, emulator.core.wire.machine)
        self._emulator = emulator
        self._server: Server | None = None
        self._cleanup = ExitStack()

    @property
    def trace(self) -> Trace:
        with self._settled():
            return self._emulator.trace()

    def inject(self, faults: Faults) -> None:
        with self._server.lock if self._server else nullcontext():
            self._emulator.inject(faults)

    def assert_no_errors(self) -> None:
        if errors := self.trace.errors:
            first = errors[0]
            more = f" (and {len(errors) - 1} more)" if len(errors) > 1 else ""
            raise AssertionError(f"byte {first.offset}: {first.source} error {first.code}: {first.message}{more}")

    def close(self) -> None:
        super().close()
        self._cleanup.close()

    def _settled(self) -> AbstractContextManager[Any]:
        if self._server:
            self._server.settle()
            return self._server.lock
        self._emulator.drain()
        return nullcontext()

    def _url(self) -> str:
        with self._settled():  # opening changes the settings under which an earlier client's bytes travel
            return self._server.name if self._server else self._emulator.url

    def _path(self) -> str:
        if self._server is None:
            self._server = server = Server.open(self._emulator, math.inf)
            thread = threading.Thread(target=server.serve, daemon=True)
            thread.start()
            self._cleanup.callback(server.close)
            self._cleanup.callback(thread.join)
            self._cleanup.callback(setattr, server, "stopping", True)
        return self._server.name

    def _seconds(self) -> float:
        return self.ledger.seconds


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


@dataclass(frozen=True)
class Bench:
    """What pytest's command line says is there."""

    port: str | None
    device: str
    paper: str | None
    baud: int | None

    def plotter(self, device: Any = None, paper: str | None = None, **options: Any) -> Plotter:
        """Return the plotter that a test's mark asks for. `options` are the Emulator's."""
        present = load_profile(self.device, self.paper)
        profile = load_profile(device, paper) if device else load_profile(present, paper)
        if profile.line is None:
            raise ValueError(f"{profile.name} has no serial line")
        line = Format(self.baud or profile.line.baud, profile.line.framing)
        if self.port is None:
            options = {"baud": line.baud, "framing": line.framing, **options}
            return EmulatedPlotter(Emulator(profile, **options))
        if options or profile.name != present.name or (paper and profile.paper_name != present.paper_name):
            pytest.skip(f"its mark asks for more than the {present.name} with {present.paper_name} on {self.port}")
        return RealPlotter(present, line, self.port)
