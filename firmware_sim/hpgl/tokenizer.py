"""Where the instructions of a job begin and end, by the grammar that the machine itself reads."""

from collections.abc import Iterator
from typing import NamedTuple

from firmware_sim.core.profile import Profile
from firmware_sim.hpgl.instructions import Form, known_to
from firmware_sim.hpgl.labels import next_terminator
from firmware_sim.hpgl.parser import Parser
from firmware_sim.hpgl.settings import Settings
from firmware_sim.hpgl.state import ETX


class Token(NamedTuple):
    """One instruction, known or not, with whatever stands between it and the next."""

    mnemonic: str
    start: int
    end: int
    numbers: tuple[float, ...]
    cuts: tuple[int, ...]  # the offset just past each number
    complete: bool  # False: the data ends inside its text


def tokens(data: bytes, profile: Profile) -> Iterator[Token]:
    """The instructions of `data`, as the profile's model reads them from power-on."""
    splitter, taken = _Splitter(profile), 0
    while taken < len(data):
        taken = splitter.parser.take(data, taken, len(data), 0)
        if splitter.found:
            yield splitter.found.pop()
    complete = not splitter.parser.in_text
    splitter.parser.offset = len(data) + 1
    splitter.parser.finish()
    splitter.close(len(data), complete)
    yield from splitter.found


class _Splitter:
    """A listener that runs nothing, but follows the label terminator."""

    def __init__(self, profile: Profile) -> None:
        self._settings = profile.settings("hpgl", Settings)
        self.parser = Parser(self, self._settings)
        self.found: list[Token] = []
        self._forms = {name: instruction.form for name, instruction in known_to(profile).items()}
        self._terminator = ETX
        self._mnemonic, self._start = "", 0
        self._numbers: list[float] = []
        self._cuts: list[int] = []

    def close(self, end: int, complete: bool = True) -> None:
        if self._mnemonic:
            numbers, cuts = tuple(self._numbers), tuple(self._cuts)
            self.found.append(Token(self._mnemonic, self._start, end, numbers, cuts, complete))

    def begin(self, mnemonic: str) -> bool:
        self.close(self.parser.start)
        self._mnemonic, self._start, self._numbers, self._cuts = mnemonic, self.parser.start, [], []
        if mnemonic in ("DF", "IN"):
            self._terminator = ETX
        return self._forms.get(mnemonic) in (Form.LABEL, Form.ENCODED, Form.BYTE)

    def number(self, value: float) -> None:
        self._numbers.append(value)
        self._cuts.append(self.parser.offset - 1)

    def character(self, byte: int) -> bool:
        if self._mnemonic == "DT":
            self._terminator = next_terminator(byte, self._terminator, self._settings)
        form = self._forms[self._mnemonic]
        return byte & 127 != ord(";") if form is Form.ENCODED else form is Form.LABEL and byte != self._terminator

    def end(self) -> None:
        pass

    def junk(self, what: str) -> None:
        pass
