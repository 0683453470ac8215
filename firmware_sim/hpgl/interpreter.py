"""Gathers what the parser finds into instructions, and runs each as soon as it can."""

from collections.abc import Mapping

from firmware_sim.hpgl.engine import Engine
from firmware_sim.hpgl.errors import Error, Refused
from firmware_sim.hpgl.instructions import Form, Instruction, parameters
from firmware_sim.hpgl.labels import Reader
from firmware_sim.hpgl.parser import Parser
from firmware_sim.hpgl.vectors import plot


class Interpreter:
    """The parser's listener."""

    def __init__(self, engine: Engine, table: Mapping[str, Instruction]) -> None:
        self.engine = engine
        self.table = table
        self.parser = Parser(self, engine.settings)
        self._strict = engine.settings.grammar == "strict"
        self._recorder = engine.recorder
        self.reset()

    def reset(self, pairs_of: str = "") -> None:
        """Stand between instructions, or before the next coordinate pair of the one named."""
        self.parser.reset(among_numbers=bool(pairs_of))
        self.engine.mnemonic = pairs_of
        self._pairs = bool(pairs_of)
        self._waiting: Instruction | None = None  # for its parameters
        self._complete = False  # it has run, and another number would be one too many
        self._numbers: list[float] = []
        self._reader: Reader | None = None

    @property
    def before_pair(self) -> bool:
        return self._pairs and not self._numbers and self.parser.between_numbers

    def begin(self, mnemonic: str) -> bool:
        self._recorder.offset = self.parser.offset
        self.engine.mnemonic = mnemonic
        instruction = self.table.get(mnemonic)
        if instruction is None:
            self.engine.error(Error.UNKNOWN, "unknown instruction")
        elif instruction.form is Form.PAIRS:
            self._pairs = True
            instruction.run(self.engine)
        elif instruction.form is not Form.NUMBERS:
            self._reader = reader = instruction.run(self.engine)
            next(reader)
            return True
        elif instruction.kinds:
            self._waiting = instruction
        else:
            self._run(instruction)
        return False

    def number(self, value: float) -> None:
        self._recorder.offset = self.parser.offset
        if self._strict and (self._pairs or self._waiting) and not self.engine.holds(value, 0):
            self._pairs, self._waiting, self._numbers = False, None, []  # the rest of the instruction is skipped
            self.engine.error(Error.RANGE, "parameter out of range")
        elif self._pairs:
            if self._numbers:
                plot(self.engine, self._numbers.pop(), value)
            else:
                self._numbers.append(value)
        elif self._waiting:
            self._numbers.append(value)
            if len(self._numbers) == len(self._waiting.kinds):
                self._run(self._waiting)
        elif self._complete:
            self._complete = False
            self.engine.error(Error.COUNT, "too many parameters")

    def character(self, byte: int) -> bool:
        self._recorder.offset = self.parser.offset
        assert self._reader is not None
        try:
            self._reader.send(byte)
        except StopIteration:
            self._reader = None
            return False
        return True

    def end(self) -> None:
        self._recorder.offset = self.parser.offset
        if self._waiting:
            self._run(self._waiting)
        elif self._numbers:
            self._numbers.clear()
            self.engine.error(Error.COUNT, "an x with no y")
        self._pairs = self._complete = False

    def junk(self, what: str) -> None:
        self._recorder.offset = self.parser.offset
        self.engine.mnemonic = ""
        self.engine.error(Error.UNKNOWN, what)

    def _run(self, instruction: Instruction) -> None:
        numbers, self._numbers = self._numbers, []
        self._waiting, self._complete = None, True
        try:
            if not numbers and instruction.bare_is_nothing:
                return
            if instruction.counts and len(numbers) not in instruction.counts:
                raise Refused("wrong number of parameters", Error.COUNT)
            instruction.run(self.engine, *parameters(self.engine, instruction.kinds, numbers))
        except Refused as refusal:
            self.engine.error(refusal.code, str(refusal))
