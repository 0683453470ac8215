"""The `plotter` fixture with an emulator behind it, which sees all, and so can say why a test has failed."""

import dataclasses
import math
import os
import threading
from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager, ExitStack, nullcontext
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from firmware_sim.core.polylines import Polylines
from firmware_sim.core.profile import Profile
from firmware_sim.core.trace import Ink, Trace
from firmware_sim.line.faults import Faults
from firmware_sim.ports.server import Server
from firmware_sim.testing import stored, wrong_ink
from firmware_sim.testing.ink_comparison import Difference
from firmware_sim.testing.mistakes import Evidence, likely_mistake
from firmware_sim.testing.overlay import save_overlay
from firmware_sim.testing.plotter import Expected, Plotter
from firmware_sim.testing.ruler import Ruler
from firmware_sim.testing.witness import Witness, describe

__tracebackhide__ = True  # a failure points at the test's own line

_CAUSES_SHOWN = 3


class Files(NamedTuple):
    """Where one test keeps its files."""

    folder: Path  # the test's own, from which stored drawings are found
    new_folder: Callable[[], Path]  # makes a temporary one, for a picture
    update: bool  # a stored drawing that is absent or differs is written afresh
    on_written: Callable[[Path], object]


class EmulatedPlotter(Plotter):
    """The emulator is on sim:// until `path` is asked for, and from then on, or at a finite speed, on a real port."""

    def __init__(self, profile: Profile, witness: Witness, speed: float, files: Files) -> None:
        """`profile` is the one that a client knows, even if the emulator is a sibling of it."""
        super().__init__(profile, witness.emulator.core.wire.machine)
        self._explained: AssertionError | None = None  # the latest failure that told the whole story itself
        self._witness, self._emulator, self._speed, self._files = witness, witness.emulator, speed, files
        self._server: Server | None = None
        self._cleanup = ExitStack()

    @property
    def trace(self) -> Trace:
        with self._settled():
            return self._emulator.trace()

    def inject(self, faults: Faults) -> None:
        with self._locked():
            self._emulator.inject(faults)

    def reload_sheet(self) -> None:
        with self._settled():
            self._emulator.reload_sheet()

    def assert_no_errors(self) -> None:
        if errors := self.trace.errors:
            raise self._failure(describe(errors[0]) + (f" (and {len(errors) - 1} more)" if len(errors) > 1 else ""))

    def assert_draws(
        self, lines: Expected, *, mm: bool = False, tolerance: float | None = None, pen: int | None = None
    ) -> None:
        if tolerance is not None and not 0 <= tolerance < math.inf:
            raise ValueError("the tolerance must be 0 or more")
        ruler, trace = Ruler(self.profile, mm), self.trace
        allowed = 1.0 if tolerance is None else tolerance / ruler.unit
        if isinstance(lines, str | os.PathLike):
            expected = self._stored(self._files.folder / lines, trace, allowed)
            difference = Difference.of(_of_pen(expected, pen), _of_pen(_drawn(trace), pen), allowed)
        else:
            drawn = _of_pen(_drawn(trace), pen)
            difference = Difference.of(_given(lines, ruler, pen), drawn._replace(frame=0 * drawn.frame), allowed)
        if difference.found:
            raise self._wrong_drawing(difference, trace, ruler)

    def afterword(self, failure: BaseException) -> str:
        """The machine is shown as the test left it, unless the test's first bytes were still on their way."""
        if failure is self._explained:
            return ""
        with self._locked() if self._emulator.core.wire.sent else self._settled():
            return "\n".join(self._account())

    def close(self) -> None:
        super().close()
        self._cleanup.close()

    def _account(self, details: Iterable[str] = (), guess: Callable[[], str | None] = lambda: None) -> list[str]:
        """Return lines that give the likely causes of a failure, its `details`, and the end of the transcript."""
        with self._locked():
            causes, ending = self._witness.causes(guess), self._witness.transcript_end()
        said = [f"{'Also' if i else 'Likely cause'}: {cause}" for i, cause in enumerate(causes[:_CAUSES_SHOWN])]
        return [*said, *details, *ending]

    def _stored(self, path: Path, trace: Trace, tolerance: float) -> Ink:
        """Return a stored drawing in device units, having written it afresh if that is wanted and needed."""
        formats, sheet = stored.formats(), Ruler(self.profile, mm=True)

        def read() -> Ink:
            ink = formats.read(path)
            return ink._replace(vertices=sheet.in_units(ink.vertices))

        if not self._files.update and not path.exists():
            raise self._failure(f"{path} does not exist; pytest --plotter-update writes it from what was drawn")
        if self._files.update and (not path.exists() or Difference.of(read(), _drawn(trace), tolerance).found):
            if not len(trace.ink().pen):
                raise self._failure(f"nothing was drawn, so {path} is not written")
            formats.write(path, dataclasses.replace(trace, profile=self.profile))
            self._files.on_written(path)
        return read()

    def _wrong_drawing(self, difference: Difference, trace: Trace, ruler: Ruler) -> AssertionError:
        picture = self._files.new_folder() / "expected-over-drawn.png"
        save_overlay(difference, ruler, picture)
        with self._locked():
            evidence = Evidence(difference, trace, ruler, self._witness.unterminated())
            details = wrong_ink.missing_ink(evidence) + wrong_ink.stray_ink(evidence, self._witness.instruction_at)
        account = self._account([*details, f"Picture: {picture}"], lambda: likely_mistake(evidence))
        return self._explain(wrong_ink.headline(evidence), account)

    def _failure(self, headline: str, *details: str) -> AssertionError:
        return self._explain(headline, self._account(details))

    def _explain(self, headline: str, account: list[str]) -> AssertionError:
        self._explained = super()._failure(headline, *account)
        return self._explained

    def _spending(self) -> list[str]:
        ledger = self.ledger
        seconds = ", ".join(f"{cause} {spent:.3g}" for cause, spent in ledger.seconds_by_cause.items())
        return [f"Steps: {ledger.steps_down} with the pen down, {ledger.steps_up} with it up. Seconds: {seconds}."]

    def _locked(self) -> AbstractContextManager[Any]:
        return self._server.lock if self._server else nullcontext()

    def _settled(self) -> AbstractContextManager[Any]:
        (self._server.settle if self._server else self._emulator.drain)()
        return self._locked()

    def _url(self) -> str:
        with self._settled():  # opening changes the settings under which an earlier client's bytes travel
            return self._path() if self._server or self._speed < math.inf else self._emulator.url

    def _path(self) -> str:
        if self._server is None:
            self._server = server = Server.open(self._emulator, self._speed)
            thread = threading.Thread(target=server.serve, daemon=True)
            thread.start()
            self._cleanup.callback(server.close)
            self._cleanup.callback(thread.join)
            self._cleanup.callback(setattr, server, "stopping", True)
        return self._server.name

    def _seconds(self) -> float:
        return self.ledger.seconds


def _drawn(trace: Trace) -> Ink:
    """Return the ink of a Trace in whole device units."""
    ink = trace.ink()
    return ink._replace(vertices=np.rint(Ruler(trace.profile, mm=True).in_units(ink.vertices)))


def _given(lines: Iterable[ArrayLike], ruler: Ruler, pen: int | None) -> Ink:
    arrays = [np.asarray(line, float) for line in lines]
    if any(line.ndim != 2 or line.shape[1] != 2 or not line.size or not np.isfinite(line).all() for line in arrays):
        raise ValueError("lines must be a list of polylines, each a list of (x, y)")
    vertices, offsets = Polylines.of(arrays)
    return Ink(
        ruler.in_units(vertices), offsets, np.full(len(arrays), pen or 0, np.uint8), np.zeros(len(arrays), np.int32)
    )


def _of_pen(ink: Ink, pen: int | None) -> Ink:
    strokes = np.flatnonzero((ink.pen == pen) | (pen is None))
    return Ink(*Polylines.within(ink).take(strokes), ink.pen[strokes], ink.frame[strokes])
