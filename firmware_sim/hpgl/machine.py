"""An HP-GL/1 plotter, from the far side of its input buffer to the pen.

    bytes → parser → interpreter → an instruction of the table → engine → carriage → recorder

The parser knows the grammar, and the interpreter when an instruction is whole. Each instruction is a small
function in `frames`, `vectors`, `shapes`, `labels` or `queries`, which changes the `Engine`'s state or asks
it for lines; the carriage clips and turns those.

A large `feed` takes two compiled short cuts, to the same result: `scan` reads runs of plain vectors and pen changes,
and `backlog` does the carriage's work.
"""

import re
from collections.abc import Mapping

import numpy as np

from firmware_sim.core.compiled import is_small_job
from firmware_sim.core.escapes import ESC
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

_SPECIAL_ON_BUS = re.compile(rb"[\n\x1b]")


class HpglMachine(Machine):
    def __init__(self, engine: Engine, table: Mapping[str, Instruction]) -> None:
        super().__init__(engine.profile, engine.recorder)
        self._engine = engine
        self._interpreter = Interpreter(engine, table)
        self._parser = self._interpreter.parser
        self._knows_vectors = table.keys() >= {"PA", "PR", "PU", "PD"}
        self._table = table
        self._pen_put_away = 0  # by the lever
        self._on_bus = False

    @property
    def state(self) -> State:
        return self._engine.state

    @property
    def sorts(self) -> bool:
        return self.state.sorts

    @property
    def sorted_until(self) -> float:
        return self._engine.sorted_until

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
        engine.reply, engine.halt = b"", ""
        if self._on_bus:
            data = self._from_bus(data)
            size = len(data)
        while taken < size and recorder.busy == busy and not engine.reply and not engine.halt:
            taken = take(data, taken, size, base)
        if base + taken < recorder.offset:  # the byte that ended a number has its own part to play
            taken = take(data, taken, taken + 1, base)
        recorder.offset = base + taken
        self.halt, self.reply_waits, self.marked = engine.halt, engine.mnemonic == "OA", engine.carriage.marked
        return taken, engine.reply

    def _from_bus(self, data: bytes) -> bytes:
        """On HP-IB a line feed ends an instruction, and ESC means nothing. Each is taken in a step of its own."""
        found = _SPECIAL_ON_BUS.search(data)
        if not found or found.start():
            return data[: found.start()] if found else data
        if data[0] == ESC:
            return b"\0"
        return b"\n" if self._parser.in_text else b";"

    def feed(self, data: bytes) -> None:
        base = self.recorder.offset
        if self._knows_vectors and not is_small_job(len(data)):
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
        self._engine.power_on(self.profile.paper.carrier or self.profile.paper_name)
        vectors.select_pen(self._engine, 0)
        self._pen_put_away = 0

    @property
    def in_mid_instruction(self) -> bool:
        return self._parser.in_instruction

    def revised(self, reply: bytes) -> bytes:
        queries.actual_position(self._engine)
        return self._engine.reply

    def lose_moves(self) -> None:
        """Assumed: the commanded position stays, but a pen that was never fetched is not believed to be in hand."""
        self.state.pen = self._engine.carriage.pen
        self._engine.set_motion()

    def rest_pen(self) -> None:
        self._engine.carriage.rest(store=self.profile.mechanics.idle_stores_pen)

    def raise_lever(self) -> None:
        self._pen_put_away = self.state.pen
        self.recorder.lift()
        vectors.select_pen(self._engine, 0)
        self.lever_up = True

    def lower_lever(self) -> None:
        engine, mechanics = self._engine, self.profile.mechanics
        self.lever_up = self.marked = engine.carriage.marked = False
        if self.state.error == Error.LEVER:
            self.state.error = 0
        if not mechanics.keeps_position:
            self.state.x, self.state.y = engine.carriage.position
        if mechanics.refetches_pen and not self.state.pen:
            down, self.state.down = self.state.down, False  # the pen comes back raised, until it has a line to draw
            vectors.select_pen(engine, self._pen_put_away)
            self.state.down = down
        if self.halt == "paper":
            self.reload()

    def reload(self) -> None:
        if self.halt == "paper":
            self._engine.load_sheet()
        self.halt, self.marked = "", self._engine.carriage.marked

    def join_bus(self) -> None:
        self._on_bus, lacking = True, self._engine.settings.serial_only.split()
        self._interpreter.table = {name: each for name, each in self._table.items() if name not in lacking}

    def serial_poll(self) -> int:
        """The poll gives what OS would, and clears nothing."""
        before = self.state.status
        queries.status(self._engine)
        self.state.status = before
        return int(self._engine.reply or 0)


def make(profile: Profile) -> HpglMachine:
    settings = profile.settings("hpgl", Settings)
    return HpglMachine(Engine(Recorder(profile, pen=int(settings.fixed_pen)), settings), known_to(profile))
