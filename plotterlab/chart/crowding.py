"""How much ink lies where: a coarse raster that labels and marks consult before they choose a place."""

import numpy as np

from firmware_sim.core.arrays import Floats, Ints
from firmware_sim.core.profile import Box
from plotterlab.chart.measuring import MeasuredLines

_MOST_SAMPLES = 500_000


class Crowding:
    def __init__(self, box: Box, side: float) -> None:
        self.side = side
        self._origin = np.array(box[:2])
        self._shape = np.ceil(np.subtract(box[2:], box[:2]) / side).astype(np.int64) + 1
        self._ink = np.zeros(self._shape.prod())

    def add(self, points: Floats, mm: Floats | float) -> None:
        """Count `mm` of ink at each point."""
        self._ink += np.bincount(self._pixels(points), np.broadcast_to(mm, len(points)), len(self._ink))

    def add_lines(self, measured: MeasuredLines) -> None:
        if len(measured.length):
            spacing = max(self.side / 2, measured.length.sum() / _MOST_SAMPLES)
            line, distance = measured.stations(spacing)
            self.add(measured.at(line, distance), np.minimum(measured.length[line], spacing))

    def within(self, centres: Floats, half_width: Floats, half_height: float, angle: Floats) -> Floats:
        """Return the millimetres of ink in each turned rectangle."""
        if not len(centres):
            return np.empty(0)
        columns, rows = (max(2, round(2 * half / self.side)) for half in (half_width.max(), half_height))
        along = np.column_stack([np.cos(angle), np.sin(angle)])
        across = along[:, ::-1] * (-half_height, half_height)
        total = np.zeros(len(centres))
        for u in (np.arange(columns) + 0.5) / columns * 2 - 1:
            middle = centres + along * (u * half_width[:, None])
            for v in (np.arange(rows) + 0.5) / rows * 2 - 1:
                total += self._ink[self._pixels(middle + v * across)]
        return total / (columns * rows) * 4 * half_width * half_height / self.side**2

    def _pixels(self, points: Floats) -> Ints:
        index = np.clip(((points - self._origin) / self.side).astype(np.int64), 0, self._shape - 1)
        return np.asarray(index[:, 0] * self._shape[1] + index[:, 1])
