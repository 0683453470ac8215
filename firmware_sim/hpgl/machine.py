"""An HP-GL/1 plotter, from the far side of its input buffer to the pen.

    bytes → parser → interpreter → an instruction of the table → engine → carriage → recorder

The parser knows the grammar, and the interpreter when an instruction is whole. Each instruction is a small
function in `frames`, `vectors`, `shapes`, `labels` or `queries`, which changes the `Engine`'s state or asks
it for lines; the carriage clips and turns those.

A large `feed` takes two compiled short cuts, to the same result: `scan` reads runs of plain vectors and pen changes,
and `backlog` does the carriage's work.
"""

from collections.abc import Mapping

import numpy as np

from firmware_sim.core.machine import Machine
from firmware_sim.core.profile import Profile
from firmware_sim.core.recorder import Recorder
from firmware_sim.hpgl import queries, vectors
from firmware_sim.hpgl.carriage import Loss
from firmware_sim.hpgl.engine import Engine
from firmware_sim.hpgl.errors import Error
from firmware_sim.hpgl.instructions import Instruction, known_to
from firmware_sim.hpgl.interpreter import Interpreter
from firmware_sim.hpgl.settings import Settings
from firmware_sim.hpgl.state import State

BULK_BYTES = 16384  # less is not worth loading the kernels for


class HpglMachine(Machine):
    def __init__(self, engine: Engine, table: Mapping[str, Instruction]) -> None:
        super().__init__(engine.profile, engine.recorder)
        self._engine = engine
        self._interpreter = Interpreter(engine, table)
        self._parser = self._interpreter.parser
        self._knows_vectors = table.keys() >= {"PA", "PR", "PU", "PD"}

    @property
    def state(self) -> State:
        return self._engine.state

    @property
    def lost(self) -> Loss:
        """The ink so far that fell beyond the hard clip of the loaded paper."""
        return self._engine.carriage.loss

    @property
    def lever_up(self) -> bool:
        """While the paper lever is up, a vector moves nothing and is error 8."""
        return self._engine.carriage.blocked

    @lever_up.setter
    def lever_up(self, up: bool) -> None:
        self._engine.carriage.blocked = up

    def press_enter(self, point: tuple[int, int] | None = None) -> None:
        """After DP: steer the pen to `point`, if one is given, and digitise its position."""
        queries.press_enter(self._engine, point)

    def step(self, data: bytes) -> tuple[int, bytes]:
        engine, recorder, take = self._engine, self.recorder, self._parser.take
        base, busy, taken, size = recorder.offset, recorder.busy, 0, len(data)
        engine.reply = b""
        while taken < size and recorder.busy == busy and not engine.reply:
            taken = take(data, taken, size, base)
        if base + taken < recorder.offset:  # the byte that ended a number has its own part to play
            taken = take(data, taken, taken + 1, base)
        recorder.offset = base + taken
        return taken, engine.reply

    def feed(self, data: bytes) -> None:
        base = self.recorder.offset
        if len(data) >= BULK_BYTES and self._knows_vectors:
            self._feed_in_bulk(data, base)
        else:
            taken = 0
            while taken < len(data):
                taken = self._parser.take(data, taken, len(data), base)
        self.recorder.offset = base + len(data)

    def _feed_in_bulk(self, data: bytes, base: int) -> None:
        from firmware_sim.hpgl.backlog import Backlog
        from firmware_sim.hpgl.scan import take_vectors

        engine, interpreter, take = self._engine, self._interpreter, self._parser.take
        array, taken = np.frombuffer(bytes(data), np.uint8), 0
        engine.carriage.backlog = backlog = Backlog(engine.carriage)
        try:
            while taken < len(data):
                if interpreter.before_pair and engine.draws_plainly:
                    taken, mnemonic = take_vectors(engine, backlog, array, taken, base)
                    interpreter.reset(mnemonic)
                taken = take(data, taken, len(data), base)
            backlog.clear()
        finally:
            engine.carriage.backlog = None

    def finish(self) -> None:
        self._parser.offset = self.recorder.offset
        if self._parser.in_text:
            self._engine.error(Error.COUNT, "the file ends before the terminator")
        self._parser.finish()
        self._interpreter.reset()

    def discard_partial(self) -> None:
        self._interpreter.reset()

    def power_cycle(self) -> None:
        """The plotter forgets everything, and puts its pen away."""
        self._interpreter.reset()
        self._engine.power_on(self.profile.paper_name)
        vectors.select_pen(self._engine, 0)


def make(profile: Profile) -> HpglMachine:
    settings = profile.settings("hpgl", Settings)
    return HpglMachine(Engine(Recorder(profile, pen=int(settings.fixed_pen)), settings), known_to(profile))
