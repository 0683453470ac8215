"""The writing end of a Trace: a pen carriage that notes each thing it does and how long that took."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from firmware_sim.core.arrays import Bytes, Floats, Int32s, Ints
from firmware_sim.core.compiled import int64, kernel, plain_if
from firmware_sim.core.motion import AT_REST, Delays, Glide, Pace, drop_seconds, onward, vector_seconds
from firmware_sim.core.profile import Profile
from firmware_sim.core.trace import COLUMNS, MachineError, Move, Trace

MAX_ERRORS = 1000  # later ones still reach the machine's own registers, but are not listed

# The columns of a Trace that are recorded. The waits are added later, by whoever models the line.
_TYPES = {"kind": "u1", "xy": "i4", "pen": "u1", "style": "u1", "seconds": "f8", "offset": "i8"}
_BLOCK_ROWS = 65536
_TRAVEL, _DRAW, _LOWER, _LIFT, _, _ = map(int, Move)


class _Past(NamedTuple):
    """All that the time of the next row depends on."""

    x: int
    y: int
    lifted_y: int  # where along its carriage the pen last left the paper
    glide: Glide


class Recorder:
    """Positions are whole device units. A machine keeps `offset` up to date as it takes bytes."""

    def __init__(self, profile: Profile, home: tuple[int, int] = (0, 0), pen: int = 0) -> None:
        self.profile = profile
        self.motion = profile.motion  # a machine replaces this when its speed is set
        self.home = home
        self.x, self.y = home
        self.pen = self._first_pen = pen
        self.down = False
        self.style = 0
        self.offset = 0
        self.busy = 0.0  # the sum of all moves' seconds so far
        self.count = 0  # of rows so far
        self.errors: list[MachineError] = []
        self._lifted_y = self.y
        self._glide = AT_REST
        # Rows pass through these three in turn. A bytearray grows in place, so a long job is never held twice.
        self._rows: list[tuple[int, int, int, int, int, float, int]] = []
        self._packed = {name: bytearray() for name in _TYPES}
        self._traced: dict[str, Any] = {}  # the columns of the last Trace

    def move(self, x: int, y: int) -> None:
        """Go straight to (x, y) with the pen as it is."""
        if x == self.x and y == self.y:
            return
        unit = self.profile.unit_mm
        dx, dy, (travel, draw) = (x - self.x) * unit, (y - self.y) * unit, self.motion.paces
        if self.down:
            seconds, self._glide = onward(self._glide, dx, dy, draw)
        else:
            seconds = vector_seconds(dx, dy, travel)
        self.x, self.y = x, y
        self.add(Move.DRAW if self.down and self.pen else Move.TRAVEL, seconds)

    def lower(self) -> None:
        if not self.down:
            self.down, self._glide = True, AT_REST
            self.add(Move.LOWER, drop_seconds((self.y - self._lifted_y) * self.profile.unit_mm, self.motion.delays))

    def lift(self) -> None:
        if self.down:
            self.down, self._lifted_y = False, self.y
            self.add(Move.LIFT, self.motion.pen_up_s)

    def select(self, pen: int) -> None:
        """Take another pen, or put it away with 0. The pen ends up raised."""
        if pen != self.pen:
            self.lift()
            self.pen = pen
            self.add(Move.CHANGE, self.motion.pen_change_s)

    def next_frame(self) -> None:
        self.lift()
        self.add(Move.FRAME, self.motion.frame_s)

    def error(self, source: str, code: int, message: str) -> None:
        if len(self.errors) < MAX_ERRORS:
            self.errors.append(MachineError(source, code, message, self.offset))

    def add(self, kind: Move, seconds: float) -> None:
        """Add one row that ends at the present position."""
        self._rows.append((kind, self.x, self.y, self.pen, self.style, seconds, self.offset))
        self.busy += seconds
        self.count += 1
        if len(self._rows) >= _BLOCK_ROWS:
            self._pack_rows()

    def timed(self, kind: Bytes, xy: Int32s, compiled: bool = False) -> Floats:
        """Return the seconds of rows that `extend` is about to add, as if they had been made one by one.

        Every move with the pen down must be a DRAW here, even if the holder is empty. No row may be a FRAME.
        """
        seconds, past = np.empty(len(kind)), _Past(self.x, self.y, self._lifted_y, self._glide)
        fill, motion = plain_if(not compiled, _fill_seconds), self.motion
        _, _, self._lifted_y, self._glide = fill(
            seconds, kind, xy, past, self.profile.unit_mm, motion.paces, motion.delays
        )
        return seconds

    def extend(
        self,
        kind: Bytes,
        xy: Int32s,
        seconds: Floats,
        offset: Ints,
        pen: Bytes | None = None,
        style: Bytes | None = None,
    ) -> None:
        """Add many rows at once. The position follows them, but the caller sets `down` and `pen`."""
        if not len(kind):
            return
        self._pack_rows()
        pen = np.full(len(kind), self.pen, np.uint8) if pen is None else pen
        style = np.full(len(kind), self.style, np.uint8) if style is None else style
        self._pack(kind, xy, pen, style, seconds, offset)
        self.x, self.y = int(xy[-1, 0]), int(xy[-1, 1])
        self.busy += float(seconds.sum())
        self.count += len(kind)

    def trace(self) -> Trace:
        """Return everything so far. Recording can go on afterwards."""
        self._pack_rows()
        if self._packed["kind"] or not self._traced:
            columns = {name: np.frombuffer(packed, _TYPES[name]) for name, packed in self._packed.items()}
            columns |= {"xy": columns["xy"].reshape(-1, 2), "wait": np.zeros(len(columns["kind"]))}
            for name, earlier in self._traced.items():
                columns[name] = np.concatenate([earlier, columns[name]])
            self._packed, self._traced = {name: bytearray() for name in _TYPES}, columns
        return Trace(self.profile, self.home, bytes=self.offset, errors=tuple(self.errors), **self._traced)

    def rewind(self, trace: Trace) -> None:
        """Go back to `trace`, an earlier state of this recording: what came after it never happened."""
        self._rows, self._packed = [], {name: bytearray() for name in _TYPES}
        self._traced = {name: getattr(trace, name) for name in COLUMNS}
        self.busy, self.count = float(trace.seconds.sum()), len(trace)
        self.x, self.y = trace.xy[-1].tolist() if len(trace) else self.home
        self.pen = int(trace.pen[-1]) if len(trace) else self._first_pen
        lifts = trace.kind[(trace.kind == Move.LOWER) | (trace.kind == Move.LIFT)]
        self.down = bool(len(lifts) and lifts[-1] == Move.LOWER)
        self._lifted_y, self._glide = self.y, AT_REST

    def _pack_rows(self) -> None:
        if self._rows:
            table = np.array(self._rows, np.float64)
            self._pack(table[:, 0], table[:, 1:3], *table[:, 3:].T)
            self._rows = []

    def _pack(self, *columns: NDArray[Any]) -> None:
        for (name, dtype), column in zip(_TYPES.items(), columns, strict=True):
            self._packed[name] += np.ascontiguousarray(column, dtype).data


@kernel
def _fill_seconds(
    seconds: Floats, kind: Bytes, xy: Int32s, past: _Past, unit: float, paces: tuple[Pace, Pace], delays: Delays
) -> _Past:
    (x, y, lifted_y, glide), (travel, draw) = past, paces
    for i in range(len(kind)):
        to_x, to_y = int64(xy[i, 0]), int64(xy[i, 1])
        if kind[i] == _DRAW:
            seconds[i], glide = onward(glide, (to_x - x) * unit, (to_y - y) * unit, draw)
        elif kind[i] == _TRAVEL:
            seconds[i] = vector_seconds((to_x - x) * unit, (to_y - y) * unit, travel)
        elif kind[i] == _LOWER:
            seconds[i], glide = drop_seconds((y - lifted_y) * unit, delays), AT_REST
        elif kind[i] == _LIFT:
            seconds[i], lifted_y = delays.lift, y
        else:
            seconds[i] = delays.change
        x, y = to_x, to_y
    return _Past(x, y, lifted_y, glide)
