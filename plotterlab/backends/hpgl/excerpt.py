"""Part of an HP-GL job as a job of its own, for drawing it again.

The job is fed to an emulator from cut to cut. A piece whose ink is wanted is kept as it is written. Where ink before it
has been left out, the plotter is first brought to the state that it had there, just as for a resume.
"""

import copy
import dataclasses
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple, cast

from firmware_sim.core.arrays import Flags
from firmware_sim.core.machine import make_machine
from firmware_sim.core.trace import Move
from firmware_sim.hpgl import HpglMachine, State, restorable, restoring
from plotterlab.backends.hpgl.text import terminated
from plotterlab.link.job import Cut, Job


class _Piece(NamedTuple):
    """The bytes between two cuts."""

    start: Cut
    text: bytes
    state: State | None  # before it, if instructions can restore that
    rows: slice  # its moves in the dry run


def excerpt(job: Job, wanted: Flags) -> bytes:
    """Where a state cannot be restored, as inside a dashed line, a little more is drawn than was asked for."""
    unwanted = job.marks | (job.trace.kind == Move.FRAME)
    kept: list[bytes] = []
    pending: list[_Piece] = []  # what must come before the next wanted piece
    must_enter, would_draw = True, False  # whether something is missing before those, and whether they leave ink
    for piece in _pieces(job):
        if piece.state and (must_enter or would_draw):
            pending, must_enter, would_draw = [], True, False
        pending.append(piece)
        if wanted[piece.rows].any():
            text = b"".join(each.text for each in pending)
            kept.append(_entry(job, pending[0]) + text.lstrip(b", ") if must_enter else text)
            pending, must_enter, would_draw = [], False, False
        else:
            would_draw |= bool(unwanted[piece.rows].any())
    return terminated(b"".join(kept)) + b"PU;SP0;"


def _pieces(job: Job) -> Iterator[_Piece]:
    machine = cast(HpglMachine, make_machine(job.profile))
    for start, end in pairwise(job.cuts_to(len(job.data))):
        state, first = copy.copy(machine.state) if restorable(machine.state) else None, machine.recorder.count
        text = job.data[start.offset : end.offset]
        machine.feed(terminated(start.reopen + text.lstrip(b", ")))
        if start.offset in job.sheet.pens:  # on a machine with one pen, the bytes say SP1 whatever was asked for
            text = b"SP%d;" % job.sheet.pens[start.offset]
        yield _Piece(start, text, state, slice(first, machine.recorder.count))


def _entry(job: Job, piece: _Piece) -> bytes:
    state = cast(State, piece.state)
    asked = [pen for offset, pen in job.sheet.pens.items() if offset < piece.start.offset]
    in_hand = asked[-1] if asked else state.pen
    takes_its_own = piece.text.upper().startswith(b"SP")  # the pen before it would only leave a dot
    state = dataclasses.replace(state, pen=0 if takes_its_own else in_hand)
    return b";PU" + job.opening + restoring(state, job.profile) + piece.start.reopen
