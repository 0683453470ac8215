"""The marks in one view of one frame. Each move is painted once, so playing costs only what is new.

Another view needs another canvas, which takes as many ticks as it must to catch up. Copies are kept along the
way, so that scrubbing repaints only from the nearest one.
"""

import math
import time
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from firmware_sim.core.arrays import Bytes, Floats
from firmware_sim.core.polylines import Polylines
from plotterlab.pictures.pens import PEN_WIDTH_MM, pen_colour
from plotterlab.pictures.raster import ink_lines
from plotterlab.viewer.camera import Camera
from plotterlab.viewer.looks import Look, shade
from plotterlab.viewer.reel import Reel
from plotterlab.viewer.segments import segments_in_view

_PEN_BGR = np.array([pen_colour(pen)[::-1] for pen in range(256)], np.uint8)
_TRAVEL_BGR = np.array((240, 190, 130), np.uint8)
_BLANK = {"exposure": 0, "ink": 255, "travel": 255}
_COPIES, _FEWEST_ROWS_A_COPY = 16, 16384
_MOST_ROWS_AT_ONCE = 16384
_WIDEST_LINE = 1 / 250  # of the view's width: a true pen would hide the steps that a close view is for


class View(NamedTuple):
    camera: Camera
    frame: int
    look: Look
    travel: bool  # whether moves that leave no mark are shown
    thinnest: float = 1.0  # pixels, of a pen's line


class Canvas:
    def __init__(self, reel: Reel, view: View) -> None:
        self.view, self._reel = view, reel
        self._position: float = reel.frame_start(view.frame)
        self._copies: dict[int, dict[str, NDArray[Any]]] = {}
        shape = view.camera.size[::-1]
        self._layers: dict[str, NDArray[Any]] = {}
        if reel.profile.medium == "film":
            self._layers["exposure"] = np.zeros(shape, np.float32)
            self._shades = np.empty(shape, np.uint32)
        else:
            self._layers["ink"] = np.full((*shape, 4), 255, np.uint8)
        if view.travel:
            self._layers["travel"] = np.full((*shape, 4), 255, np.uint8)
        self._settled: NDArray[np.float32] | None = None  # the exposure whose flash has faded

    def catch_up(self, reel: Reel, position: float, seconds: float = math.inf) -> bool:
        """Paint towards `position` for about so long, and say whether it was reached."""
        deadline = time.perf_counter() + seconds
        if reel is not self._reel:
            unchanged, self._reel = reel.rows_in_common(self._reel), reel
            self._copies = {row: copy for row, copy in self._copies.items() if row <= unchanged}
            self._jump_towards(min(self._position, unchanged))
        self._jump_towards(position)
        spacing = self._copy_spacing()
        rows = 256
        while self._position < position:
            began = time.perf_counter()
            next_copy = (int(self._position) // spacing + 1) * spacing
            stop = min(position, int(self._position) + rows, next_copy)
            self._paint(self._position, stop)
            self._position = stop
            if stop == next_copy and seconds < math.inf:
                self._copies = {row: copy for row, copy in self._copies.items() if row % spacing == 0}
                self._copies[next_copy] = {name: layer.copy() for name, layer in self._layers.items()}
            now = time.perf_counter()
            if now >= deadline:
                break
            if now - began < seconds / 6:
                rows = min(2 * rows, _MOST_ROWS_AT_ONCE)
        return self._position == position

    def layers(self, seconds: float) -> list[NDArray[Any]]:
        """Return BGRA pictures of the pen-up moves, if they are shown, and of the marks.

        For a luminous look they are light to add to the ground; otherwise they are filters to lay over it.
        `seconds` have passed on the screen since the last call.
        """
        look, travel = self.view.look, self._layers.get("travel")
        under = [] if travel is None else [~travel if look.luminous else travel]
        if "ink" in self._layers:
            return [*under, self._layers["ink"]]
        if self._settled is None:
            self._settled = self._layers["exposure"].copy()
        shade(look, self._layers["exposure"], self._settled, seconds, self._shades)
        return [*under, self._shades]

    def _copy_spacing(self) -> int:
        """Return the rows between copies. It is a power of two, so that the copies of a growing reel can be thinned."""
        rows = int(self._reel.frame_ends[self.view.frame]) - self._reel.frame_start(self.view.frame)
        return max(_FEWEST_ROWS_A_COPY, 1 << (rows // _COPIES).bit_length())

    def _jump_towards(self, position: float) -> None:
        """Go to the last copy before `position`, unless painting on from here is nearer."""
        start = self._reel.frame_start(self.view.frame)
        nearest = max((row for row in self._copies if row <= position), default=start)
        if nearest <= self._position <= position:
            return
        for name, layer in self._layers.items():
            layer[...] = self._copies[nearest][name] if nearest in self._copies else _BLANK[name]
        self._position, self._settled = nearest, None

    def _paint(self, start: float, stop: float) -> None:
        camera, reel = self.view.camera, self._reel
        widest, unit = max(camera.size[0] * _WIDEST_LINE, 1.0), reel.profile.unit_mm * camera.scale
        ends, rows = segments_in_view(reel, camera, start, stop, marks=True)
        if "ink" in self._layers:
            width = min(max(PEN_WIDTH_MM * camera.scale, self.view.thinnest), widest)
            _ink(self._layers["ink"], ends, _PEN_BGR.take(reel.trace.pen[rows], axis=0), width)
        else:
            magnification = min(unit, 2 * widest / reel.beam.finest)
            reel.beam.strike(self._layers["exposure"], ends - 0.5, reel.trace.style[rows], magnification=magnification)
        if "travel" in self._layers:
            ends, rows = segments_in_view(reel, camera, start, stop, marks=False)
            _ink(self._layers["travel"], ends, np.tile(_TRAVEL_BGR, (len(rows), 1)), 1.0)


def _ink(image: Bytes, ends: Floats, colours: Bytes, width: float) -> None:
    ink_lines(image, Polylines(ends.reshape(-1, 2), np.arange(0, 2 * len(ends) + 1, 2)), colours, width)
