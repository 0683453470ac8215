"""Strokes as Calcomp 907 records. Every move is relative, so a plot ends where it began."""

from itertools import pairwise

import numpy as np

from firmware_sim.calcomp import Settings
from firmware_sim.core.arrays import Bytes, Ints
from firmware_sim.core.profile import Profile
from plotterlab.backends.calcomp import records as wire
from plotterlab.backends.lattice import DeviceStrokes, on_lattice
from plotterlab.errors import InputError
from plotterlab.strokes.program import StrokeProgram

_HIGHEST_PEN = 0x7E - wire.BIAS


def encode(program: StrokeProgram, profile: Profile) -> bytes:
    settings, strokes = profile.settings("calcomp", Settings), on_lattice(program, profile)
    if strokes.pen.max(initial=1) > _HIGHEST_PEN:
        raise InputError(f"a 907 file has no pen above {_HIGHEST_PEN}; name another with --pen-map")
    rows, counts = _commands(strokes, settings.radix)
    text = (rows + wire.BIAS)[np.arange(wire.WIDEST) < counts[:, None]].tobytes()
    bounds = wire.record_bounds(np.cumsum(counts), wire.capacity(settings))
    records = (wire.record(text[start:end], settings) for start, end in pairwise(bounds))
    return wire.header(settings, settings.radix) + b"".join(wire.padded(records))


def _commands(strokes: DeviceStrokes, radix: int) -> tuple[Bytes, Ints]:
    """As `wire.move_table`: all moves, with the pen's commands sorted in among them."""
    path = np.concatenate([[(0, 0)], strokes.xy, [(0, 0)]], dtype=np.int64)
    deltas, targets = wire.in_legs(path, radix)
    rows, counts = wire.move_table(deltas, radix)
    firsts, lasts = strokes.offsets[:-1] + 1, strokes.offsets[1:]  # indices into `path`
    changes = np.flatnonzero(np.diff(strokes.pen, prepend=0))
    # Of what happens at one point: take the pen, go there, lower, lift.
    groups = [
        (np.array([0]), _rows(1, wire.UP), np.full(1, 1)),
        (4 * firsts[changes], _rows(len(changes), wire.PEN, strokes.pen[changes]), np.full(len(changes), 2)),
        (4 * targets + 1, rows, counts),
        (4 * firsts + 2, _rows(len(firsts), wire.DOWN), np.full(len(firsts), 1)),
        (4 * lasts + 3, _rows(len(lasts), wire.UP), np.full(len(lasts), 1)),
        (np.array([4 * len(path)]), _rows(1, wire.END), np.full(1, 1)),
    ]
    turns, rows, counts = (np.concatenate(column) for column in zip(*groups, strict=True))
    order = np.argsort(turns, kind="stable")
    return rows[order], counts[order]


def _rows(count: int, code: int, operand: Bytes | int = 0) -> Bytes:
    rows = np.zeros((count, wire.WIDEST), np.uint8)
    rows[:, 0], rows[:, 1] = code, operand
    return rows
