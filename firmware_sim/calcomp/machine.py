"""A plotter behind a 907 controller. It acts on a record once the whole of it has come and proved sound."""

import itertools
from collections.abc import Callable

import numpy as np

from firmware_sim.calcomp import commands
from firmware_sim.calcomp.commands import DIGITS
from firmware_sim.calcomp.pen import Pen
from firmware_sim.calcomp.records import SEVEN_BITS, Framer, Problem, Record
from firmware_sim.calcomp.settings import Settings
from firmware_sim.core.machine import Machine
from firmware_sim.core.profile import Profile
from firmware_sim.core.recorder import Recorder

_TEXT_VECTOR = (217, 0)  # until one is set: letters 0.1 in high on a 1043 (assumed)
_BATCH_RECORDS = 500  # how many records of plain motion `feed` works out at once
_FEWEST_BATCHED = 3  # fewer are quicker one by one
_DIGITS = np.array([DIGITS.get(code, (0, 0)) for code in range(64)])


class CalcompMachine(Machine):
    """It holds pen 1 at power-on. Whether a plot's records carry checksums is told from the first of them."""

    def __init__(self, profile: Profile) -> None:
        super().__init__(profile, Recorder(profile, pen=1))
        self._settings = profile.settings("calcomp", Settings)
        self._framer = Framer(self._settings)
        self._pen = Pen(self.recorder)
        self._batch: list[tuple[bytes, int]] = []  # records of plain motion: their values and offsets
        self._bias = 0
        self.power_cycle()

    def power_cycle(self) -> None:
        self._framer.reset()
        self._pen.reset()
        self._checksums: bool | None = None
        self._radix, self._scale, self._text_vector = self._settings.radix, 1, _TEXT_VECTOR

    def discard_partial(self) -> None:
        self._framer.reset()

    def step(self, data: bytes) -> tuple[int, bytes]:
        return self._take(data, whole=False), b""

    def feed(self, data: bytes) -> None:
        self._take(data, whole=True)

    def finish(self) -> None:
        if self._framer.partial:
            self._complain(Problem.NO_END)
        elif self._framer.stray and self._checksums is None:
            self._complain(Problem.NO_SYNC)
        self._framer.reset()

    def _take(self, data: bytes, whole: bool) -> int:
        data, base, at = data.translate(SEVEN_BITS), self.recorder.offset, 0
        while at < len(data):
            at, found = self._framer.take(data, at)
            self.recorder.offset = base + at
            if isinstance(found, Record):
                self._accept(found)
            elif found:
                self._complain(found)
            if found and not whole:
                break
        self._flush()
        return at

    def _complain(self, problem: Problem) -> None:
        self._flush()
        self.recorder.error("calcomp", *problem.value)

    def _accept(self, record: Record) -> None:
        if not record.wire:
            return
        if self._checksums is None or record.wire[0] - record.bias == commands.SEARCH_ADDRESS:
            self._checksums = record.has_checksum
        if self._checksums and not record.sums:
            self._complain(Problem.CHECKSUM)
            return
        values = record.values(self._checksums)
        if commands.ONLY_MOTION.fullmatch(values):
            self._batch.append((values, self.recorder.offset))
            if len(self._batch) >= _BATCH_RECORDS:
                self._flush()
            return
        self._flush()
        self._bias = record.bias
        self._obey(values)
        if commands.known_length(values) < len(values):
            self._complain(Problem.BAD_COMMAND)

    def _flush(self) -> None:
        batch, self._batch, end = self._batch, [], self.recorder.offset
        if len(batch) < _FEWEST_BATCHED or not self._move_at_once(batch):
            for values, offset in batch:
                self.recorder.offset = offset
                self._obey(values)
        self.recorder.offset = end

    def _move_at_once(self, batch: list[tuple[bytes, int]]) -> bool:
        stream = b"".join(values for values, _ in batch)
        lengths = np.fromiter(map(len, commands.COMMAND.findall(stream)), np.int64)
        starts = np.cumsum(lengths) - lengths
        digits = np.frombuffer(stream + bytes(6), np.uint8)
        codes = digits[starts]
        counts = _DIGITS[codes]
        firsts = np.column_stack([starts + 1, starts + 1 + abs(counts[:, 0])])
        steps = np.zeros_like(counts)
        for place in range(3):
            steps = np.where(place < abs(counts), steps * self._radix + digits[firsts + place], steps)
        record_ends = list(itertools.accumulate(len(values) for values, _ in batch))
        offsets = np.array([offset for _, offset in batch])[np.searchsorted(record_ends, starts, "right")]
        steps *= np.sign(counts) * self._scale
        return not stream or self._pen.go_many(steps, codes == commands.PEN_DOWN, codes == commands.PEN_UP, offsets)

    def _obey(self, values: bytes) -> None:
        for command in commands.split(values):
            if action := _ACTIONS.get(command[0]):
                action(self, command)

    def _delta(self, command: bytes) -> tuple[int, int]:
        dx, dy = commands.delta(command, self._radix)
        return dx * self._scale, dy * self._scale

    def _operand(self, command: bytes, highest: int) -> int | None:
        if 1 <= command[1] <= highest:
            return command[1]
        self._complain(Problem.BAD_OPERAND)
        return None

    def _select_pen(self, command: bytes) -> None:
        if pen := self._operand(command, self.profile.pens):
            self._pen.lift()
            self.recorder.select(pen)

    def _set_radix(self, command: bytes) -> None:
        if highest_digit := self._operand(command, 127):
            self._radix = highest_digit + 1

    def _set_scale(self, command: bytes) -> None:
        self._scale = self._operand(command, 127) or self._scale

    def _set_text_vector(self, command: bytes) -> None:
        self._text_vector = self._delta(command[1:])

    def _set_dashes(self, command: bytes) -> None:
        self._pen.set_dashes([abs(part) for pair in commands.split(command[2:]) for part in self._delta(pair)])


# The other commands are for the serial interface, or mean nothing to a pen.
_ACTIONS: dict[int, Callable[[CalcompMachine, bytes], None]] = {
    **{code: lambda self, command: self._pen.go(*self._delta(command)) for code in DIGITS if code},
    commands.PEN_DOWN: lambda self, _: self._pen.lower(),
    commands.PEN_UP: lambda self, _: self._pen.lift(),
    commands.END_OF_PLOT: lambda self, _: self._pen.lift(),
    commands.SELECT_PEN: CalcompMachine._select_pen,
    commands.TEXT: lambda self, command: self._pen.write(commands.text(command, self._bias), *self._text_vector),
    commands.TEXT_SIZE: CalcompMachine._set_text_vector,
    commands.RADIX: CalcompMachine._set_radix,
    commands.SCALE: CalcompMachine._set_scale,
    commands.DASHES: CalcompMachine._set_dashes,
}
