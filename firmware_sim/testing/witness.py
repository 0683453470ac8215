"""What an emulator saw during a test, put into words for the message of a failure."""

import math
import re
from collections import deque
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from firmware_sim.core.trace import MachineError
from firmware_sim.line.emulator import Emulator
from firmware_sim.line.faults import Faults
from firmware_sim.line.transcript import printable

_KEPT, _SHOWN = 200_000, 8  # lines of the transcript
_WIDEST, _QUOTED = 150, 48  # characters
_DATA = re.compile(r" *\S+  data    (.*?)(?: * -> \S+ pen \d+ \w+)?\n")


class _Line(NamedTuple):
    taken: int  # how many bytes the machine had taken when this was written
    text: str


class Witness:
    """It makes the emulator, so as to keep its transcript. A `transcript` among the options is still served."""

    def __init__(self, *arguments: Any, transcript: Callable[[str], object] | None = None, **options: Any) -> None:
        self._lines: deque[_Line] = deque(maxlen=_KEPT)
        self._also = transcript
        self._taken: Callable[[], int] = lambda: 0
        self.emulator = Emulator(*arguments, transcript=self._hear, **options)
        recorder = self.emulator.core.machine.recorder
        self._taken = lambda: recorder.offset

    def causes(self, guess: Callable[[], str | None]) -> list[str]:
        """Return what may have made a test fail, the likeliest first.

        Trouble on the line spoils instructions and drawing alike, so a `guess` is made only if there was none.
        """
        status, errors = self.emulator.status(), self.emulator.core.errors
        causes = list(status.causes)
        disturbed = status.pause or self.emulator.core.wire.faults != Faults()
        if errors and not any(error.source == "io" for error in errors):
            quoted = self.instruction_at(errors[0].offset)
            refusal = f"The plotter refused an instruction ({describe(errors[0])}), in {quoted}."
            causes.insert(len(causes) if disturbed else 0, refusal)
        if not status.causes and (guessed := guess()):
            causes.append(guessed)
        return causes

    def unterminated(self) -> str:
        """Quote the end of the job if the machine is waiting for the rest of an instruction. Otherwise return ""."""
        if not self.emulator.core.machine.in_mid_instruction:
            return ""
        return _quoted("".join(self._data(math.inf)) + printable(self.emulator.core.unfinished))

    def instruction_at(self, offset: int) -> str:
        """Quote what the machine had just read when it had taken so many bytes."""
        return _quoted("".join(self._data(offset)))

    def transcript_end(self) -> list[str]:
        lines = [_shortened(self._lines[i].text.rstrip()) for i in range(-min(_SHOWN, len(self._lines)), 0)]
        if len(unfinished := self.emulator.core.unfinished) > 1:  # one byte is only a terminator
            lines.append(_shortened(f"{'and then':>11}  data    {printable(unfinished)}"))
        return ["The end of the transcript, in modelled seconds:", *lines] if lines else []

    def _data(self, offset: float) -> Iterator[str]:
        """Yield the bytes of the transcript's lines, up to the line in which the machine had taken `offset`."""
        for taken, text in self._lines:
            if found := _DATA.fullmatch(text):
                yield found[1]
                if taken >= offset:
                    return

    def _hear(self, text: str) -> None:
        self._lines.append(_Line(self._taken(), text))
        if self._also:
            self._also(text)


def describe(error: MachineError) -> str:
    return f"byte {error.offset}: {error.source} error {error.code}: {error.message}"


def _quoted(text: str) -> str:
    return f"`{text}`" if len(text) <= _QUOTED else f"`...{text[-_QUOTED:]}`"


def _shortened(text: str) -> str:
    return text if len(text) <= _WIDEST else f"{text[: _WIDEST // 2]} ... {text[-_WIDEST // 2 :]}"
