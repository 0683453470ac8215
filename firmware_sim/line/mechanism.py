"""All of a plotter that is behind its input buffer: the parser, the pen, the sheet and the operator's controls.

The Mechanism says when the machine may take its next byte. Usually that is when the pen has finished the last
instruction. A parser that runs ahead needs only room in its queue of moves, so most of its replies prove no ink: the
one that tells where the pen really is, is put off until the pen has stopped.
"""

import math
from collections.abc import Callable

from firmware_sim.core.hardware import Line
from firmware_sim.core.machine import Machine
from firmware_sim.core.trace import Trace
from firmware_sim.line.sheet import Sheet
from firmware_sim.line.timekeeper import Timekeeper
from firmware_sim.line.timeline import Timeline

_HALTS = {"paper": "it is waiting for a new sheet", "operator": "it is waiting for the operator"}


class Mechanism:
    def __init__(self, machine: Machine, line: Line, timeline: Timeline) -> None:
        self.machine = machine
        self.keeper = Timekeeper(machine.recorder, line.run_ahead)
        self.sheet = Sheet(machine.recorder)
        self.ready = 0.0  # when the machine will take its next byte; infinity while something must happen first
        self.due = math.inf  # when `wake` must be called
        self.view = self.lever_up = False
        self.on_halt: Callable[[], object] = lambda: None  # called when the machine starts to wait for the operator
        self._line, self._timeline = line, timeline
        self._mechanics = machine.profile.mechanics
        self._patience = self._mechanics.idle_lift_s or math.inf
        self._moving_sheet = machine.profile.transport == "moving_sheet"
        self._late_reply = b""  # waits for the pen
        self._sorting_until = math.inf  # finite while the pen is held in case more moves come

    @property
    def pause(self) -> str:
        """Why the machine is not drawing, if it is not for want of data."""
        if self.view:
            return "VIEW is pressed"
        return "the paper lever is up" if self.lever_up else _HALTS.get(self.halt, "")

    @property
    def halt(self) -> str:
        """What the machine is waiting for, once the pen has reached the instruction that made it wait."""
        return "" if self.moving else self.machine.halt

    @property
    def moving(self) -> bool:
        """Whether the pen has moves to finish."""
        return self.keeper.backlog or self.keeper.end > self._timeline.now

    @property
    def owes(self) -> bool:
        """Whether there are moves or a reply whose time has not yet been fixed."""
        return self.keeper.backlog or bool(self._late_reply)

    def trace(self) -> Trace:
        return self.sheet.landed(self.keeper.trace(self._timeline.now))

    # What comes down the line

    def catch_up(self, now: float) -> None:
        """The machine is about to take a byte. If it has been idle for long enough, it has rested its pen meanwhile.

        That is recorded only now, so that the Trace of a finished job does not grow while nobody uses the plotter.
        """
        rested_at = self.keeper.end + self._patience
        if now > rested_at and not self.keeper.held:
            self.machine.rest_pen()
            self.keeper.book(rested_at)

    def book(self) -> bool:
        """Take account of the step that the machine has just made, and return whether it moves the pen."""
        now, keeper = self._timeline.now, self.keeper
        if not self._line.run_ahead and not self.machine.halt:  # the usual case, kept short for speed
            moved = keeper.book(now)
            self.ready = keeper.end
            return moved
        hold_s = self._line.hold_s if self._line.run_ahead and self.machine.sorts else 0.0
        idle = now - keeper.end >= hold_s or not keeper.started
        rested = hold_s and idle and not keeper.held  # so the next moves are held, to be sorted
        if rested:
            keeper.hold(now)
        moved = keeper.book(now)
        if moved and (rested or self._sorting_until < math.inf):
            self._sorting_until = now + hold_s
        self._plan()
        if self.machine.halt:
            self.on_halt()
        return moved

    def reply_time(self, reply: bytes) -> float | None:
        """Return when the machine's reply is ready, or None if it is kept for `wake` to give."""
        if not self._line.run_ahead:
            return self.keeper.end
        if not self.machine.reply_waits:
            return self._timeline.now
        self._late_reply = reply
        self._plan()
        return None

    def wake(self) -> bytes:
        """It is `due`: return the reply that was waiting for the pen, if that was the reason."""
        reply, self._late_reply = self._late_reply, b""
        self._sort_held_moves()
        self._plan()
        return reply and self.machine.revised(reply)

    def abort_reply(self) -> None:
        self._late_reply = b""
        self._plan()

    def abort_graphics(self) -> None:
        """Drop a half-read instruction, and on some models the moves that the pen has not begun."""
        self.machine.discard_partial()
        if self._line.run_ahead and self._line.abort_discards and self.keeper.discard_queue(self._timeline.now):
            self._cut_short()
            self._plan()

    # What the operator does

    def by_hand(self, action: Callable[[], object]) -> None:
        """Do something to the machine that does not come down the line, and may move the pen."""
        action()
        self.keeper.book(self._timeline.now)
        self._plan()

    def set_view(self, pressed: bool) -> None:
        self.view = pressed
        self._plan()

    def set_lever(self, up: bool) -> None:
        """On a moving sheet the lever frees the paper. On any other machine it is a pause."""
        if up == self.lever_up:
            return
        self.lever_up = up
        if self._moving_sheet and up:
            self._free_sheet()
        elif self._moving_sheet:
            self.by_hand(self.machine.lower_lever)
        self._plan()

    def cut_power(self) -> None:
        self._late_reply = b""
        self._stop_dead()
        self.machine.halt = ""
        self.by_hand(self.machine.power_cycle)
        if self._moving_sheet:
            self.sheet.take_for_new()

    def reload(self) -> None:
        """Give the machine what it is waiting for, and put the sheet back where the machine believes it to be."""
        if self._moving_sheet and (self.lever_up or self.sheet.shift or not self.machine.halt):
            self.set_lever(True)
            self.sheet.align()
            self.set_lever(False)
        self.by_hand(self.machine.reload)

    def _free_sheet(self) -> None:
        self._stop_dead()
        self.by_hand(self.machine.raise_lever)
        if self.machine.halt != "paper":
            self.sheet.take_for_new(self._mechanics.slip_mm)

    def _stop_dead(self) -> None:
        was_moving = self.moving
        self.keeper.interrupt(self._timeline.now)
        if was_moving:
            self._cut_short()

    def _cut_short(self) -> None:
        self._sorting_until, self.machine.halt = math.inf, ""
        self.sheet.rewound()
        self.machine.lose_moves()

    def _sort_held_moves(self) -> None:
        """Stop waiting for more moves, if the pen was held for that."""
        if self._sorting_until < math.inf:
            self._sorting_until = math.inf
            self.keeper.sort_backlog()

    def _plan(self) -> None:
        """Hold or release the pen, and work out `ready` and `due`, after anything has changed."""
        now, keeper = self._timeline.now, self.keeper
        waiting = bool(self._late_reply or self.machine.halt)
        if self._sorting_until < math.inf and (waiting or keeper.room_at() == math.inf or not self.machine.sorts):
            self._sort_held_moves()
        paused = self.view or (self.lever_up and not self._moving_sheet)
        if self._line.run_ahead and (paused or self._sorting_until < math.inf):
            keeper.hold(now)
        else:
            keeper.release(now)
        unready = self.lever_up and not self._mechanics.parses_unready
        self.ready = math.inf if paused or unready or waiting else keeper.room_at()
        if self._late_reply:
            self.due = math.inf if keeper.backlog else max(now, keeper.end)
        else:
            self.due = self._sorting_until
