"""A film recorder that obeys a display list, one order to a line. docs/stepper-and-film.md gives the orders.

The beam has no mass: a blank move is free, and vectors may come in any order. A row's `style` is the beam's
width and exposure, and its `pen` is the pen that the profile maps to them. `film` turns rows into a picture.
"""

import re
from collections.abc import Callable
from enum import IntEnum

import numpy as np

from firmware_sim.core.arrays import Flags, Ints
from firmware_sim.core.font import glyph
from firmware_sim.core.machine import Machine
from firmware_sim.core.profile import Profile
from firmware_sim.core.recorder import Recorder
from firmware_sim.core.trace import Move
from firmware_sim.crt.beam import MOVE, POINT, VECTOR, Beam, sweep
from firmware_sim.crt.settings import Settings

VERSION = 1
MAX_LINE = 1024  # bytes

_STROKES = {"M": MOVE, "V": VECTOR, "P": POINT}
_AS_DIGITS = bytes.maketrans(b"MVP", b"%d%d%d" % (MOVE, VECTOR, POINT))
_RUN_OF_STROKES = re.compile(rb"(?:[MVP] \d{1,9}+ \d{1,9}+\r?\n){1,65536}+")  # these are parsed in bulk
_HEADER = re.compile(r"#crt +(\d+)")
_CAP_HEIGHT = 0.6  # of the cell's height
_TURNS = {"0": (1, 0), "90": (0, 1)}  # the direction of the baseline


class Fault(IntEnum):
    BAD_ORDER = 1
    OFF_RASTER = 2
    NEWER_FORMAT = 3


class FilmRecorder(Machine):
    _line: bytes  # as much of the present line as has come
    _line_start: int  # its offset
    _phase: float  # how far the present vector starts into the dash pattern

    def __init__(self, profile: Profile) -> None:
        super().__init__(profile, Recorder(profile))
        self._settings = profile.settings("crt", Settings)
        # Each takes the rest of the line, and raises ValueError to say what that should have been.
        self._orders: dict[str, Callable[[str], None]] = {
            "B": self._set_beam,
            "D": self._set_dash,
            "T": self._type,
            "F": self._advance,
        }
        self.power_cycle()

    def step(self, data: bytes) -> tuple[int, bytes]:
        taken = data.find(b"\n") + 1 or len(data)
        self.feed(data[:taken])
        return taken, b""

    def feed(self, data: bytes) -> None:
        i = 0
        while i < len(data):
            run = None if self._line or self._refusing else _RUN_OF_STROKES.match(data, i)
            if run:
                end = run.end()
                self._take_strokes(bytes(run[0]))
            else:
                end = data.find(b"\n", i) + 1 or len(data)
                self._line += data[i : min(end, i + MAX_LINE + 1 - len(self._line))]
                self.recorder.offset += end - i
                if data[end - 1] == ord("\n"):
                    self.finish()
            i = end

    def finish(self) -> None:
        line, self._line = self._line, b""
        text = line.decode("latin-1").rstrip("\r\n").lstrip(" ")
        if header := _HEADER.match(text):
            self._refusing = int(header[1]) > VERSION
            if self._refusing:
                message = f"the display list is in format {header[1]}; this release reads format {VERSION}"
                self._fail(Fault.NEWER_FORMAT, message, self._line_start)
        elif text and not text.startswith("#") and not self._refusing:
            try:
                if len(line) > MAX_LINE:
                    raise ValueError(f"a line may have {MAX_LINE} bytes")
                self._obey(text)
            except ValueError as error:
                message = f"bad order {text[:24]!a} at offset {self._line_start}: {error}"
                self._fail(Fault.BAD_ORDER, message, self._line_start)
        self._line_start = self.recorder.offset

    def discard_partial(self) -> None:
        self._line, self._line_start = b"", self.recorder.offset

    def power_cycle(self) -> None:
        self.discard_partial()
        self._refusing = False  # the list is of a newer format
        self._set_beam(self._settings.pen_beams[0])
        self._set_dash("0")

    def _obey(self, text: str) -> None:
        letter, _, rest = text.partition(" ")
        if letter in self._orders:
            self._orders[letter](rest)
        elif letter not in _STROKES:
            raise ValueError(f"an order is one of {', '.join([*_STROKES, *self._orders])}")
        elif place := re.fullmatch(r" *(-?[0-9]{1,9}) +(-?[0-9]{1,9}) *", rest):
            order = np.array([[_STROKES[letter], int(place[1]), int(place[2])]], np.int64)
            self._strike(order, np.array([self._line_start, self.recorder.offset], np.int64))
        else:
            raise ValueError("it takes x and y, in whole rasters")

    def _take_strokes(self, lines: bytes) -> None:
        orders = np.fromstring(lines.translate(_AS_DIGITS), np.int64, sep=" ").reshape(-1, 3)
        ends = np.flatnonzero(np.frombuffer(lines, np.uint8) == ord("\n")) + 1
        bounds = self.recorder.offset + np.append(0, ends)
        self._strike(orders, bounds)
        self._line_start = self.recorder.offset = int(bounds[-1])

    def _strike(self, orders: Ints, bounds: Ints) -> None:
        """Order i came from the bytes between `bounds[i]` and `bounds[i + 1]`."""
        recorder, motion = self.recorder, self.profile.motion
        on_raster = self._on_raster(orders)
        for i in np.flatnonzero(~on_raster).tolist():
            self._fail(Fault.OFF_RASTER, f"({orders[i, 1]}, {orders[i, 2]}) is off the raster", int(bounds[i]))
        start = recorder.x, recorder.y
        kind, xy, source, self._phase = sweep(orders[on_raster], Beam(*start, self._dash, self._phase))
        dx, dy = np.diff(xy, axis=0, prepend=[start]).T * self.profile.unit_mm
        blank = kind == Move.TRAVEL
        seconds = np.where(blank, motion.seconds_each(dx, dy, False), motion.seconds_each(dx, dy, True))
        recorder.extend(kind, xy, seconds, bounds[1:][on_raster][source])

    def _on_raster(self, orders: Ints) -> Flags:
        (_, x, y), (width, height) = orders.T, self._settings.raster
        return (x >= 0) & (x < width) & (y >= 0) & (y < height)

    def _set_beam(self, rest: str) -> None:
        settings, beam = self._settings, " ".join(rest.split())
        if beam not in settings.beams:
            raise ValueError(f"it takes a width ({_choices(settings.widths)}), then light or heavy")
        self.recorder.style = settings.beams.index(beam)
        self.recorder.pen = settings.pen_beams.index(beam) + 1 if beam in settings.pen_beams else 1

    def _set_dash(self, rest: str) -> None:
        lengths = (0, *self._settings.dashes)
        if rest.strip() not in map(str, lengths):
            raise ValueError(f"it takes a dash length ({_choices(lengths)})")
        self._dash, self._phase = int(rest), 0.0

    def _advance(self, rest: str) -> None:
        if rest.strip():
            raise ValueError("it takes nothing")
        self.recorder.next_frame()

    def _type(self, rest: str) -> None:
        """Characters of fixed pitch, from the beam's position, which ends at the next cell."""
        settings, recorder = self._settings, self.recorder
        size, turn, text = [*rest.split(" ", 2), "", ""][:3]
        sizes = {form: each for each in settings.character_sizes for form in (f"{each:g}", f"{each}")}
        if size not in sizes or turn not in _TURNS:
            raise ValueError(f"it takes a size ({_choices(settings.character_sizes)}), 0 or 90, and text")
        pitch, height = (side * sizes[size] for side in settings.cell)
        (east, north), start = _TURNS[turn], (recorder.x, recorder.y)
        for k, character in enumerate(text):
            orders = _character(character, k * pitch, pitch, _CAP_HEIGHT * height)
            orders[:, 1:] = orders[:, 1:] @ [(east, north), (-north, east)] + start
            if not self._on_raster(orders).all():
                self._fail(Fault.OFF_RASTER, f"the text runs off the raster at {text[k:][:24]!a}", self._line_start)
                return
            kind, xy, _, self._phase = sweep(orders, Beam(recorder.x, recorder.y))
            lit = kind == Move.DRAW if (kind == Move.DRAW).any() else np.ones(len(kind), bool)
            seconds = lit / (lit.sum() * settings.characters_per_s)
            recorder.extend(kind, xy, seconds, np.full(len(kind), recorder.offset, np.int64))

    def _fail(self, fault: Fault, message: str, offset: int) -> None:
        """An error is listed at the offset where its line begins."""
        taken, self.recorder.offset = self.recorder.offset, offset
        self.recorder.error("crt", fault.value, message)
        self.recorder.offset = taken


def _character(character: str, left: float, pitch: float, height: float) -> Ints:
    """Orders for one character, centred in its cell, and then a move to the next. Unknown ones are blank."""
    orders = []
    if shape := glyph(character):
        across = min(height, pitch / shape.advance)
        margin = left + (pitch - across * shape.advance) / 2
        for stroke in shape.strokes:
            orders += [(VECTOR if i else MOVE, margin + x * across, y * height) for i, (x, y) in enumerate(stroke)]
    return np.rint([*orders, (MOVE, left + pitch, 0)]).astype(np.int64)


def _choices(values: tuple[float, ...]) -> str:
    return ", ".join(f"{value:g}" for value in values)
