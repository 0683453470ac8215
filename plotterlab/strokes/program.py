"""StrokeProgram: what to draw, for no device in particular."""

import dataclasses
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from firmware_sim.core.arrays import Bytes, Flags, Floats, Int32s, Ints
from firmware_sim.core.polylines import Polylines
from firmware_sim.core.profile import Box
from firmware_sim.core.trace import Trace
from plotterlab.errors import InputError

DASH_MM = (0.0, 1.0, 2.0, 4.0, 8.0)  # the length of a dash in each style; style 0 is solid
MAX_PAGES = 100_000
PER_STROKE = {"pen": np.uint8, "dash": np.uint8, "page": np.int32, "exact": np.bool_}
_RANGES = {"pen": (1, 255), "dash": (0, len(DASH_MM) - 1), "page": (0, MAX_PAGES - 1), "exact": (0, 1)}


@dataclass(frozen=True, eq=False)
class StrokeProgram:
    """Polylines in drawing order: millimetres from the sheet's lower left, y up. A lone vertex is a dot."""

    vertices: Floats  # (n, 2)
    offsets: Ints  # stroke i is vertices[offsets[i]:offsets[i + 1]]
    pen: Bytes  # from 1
    dash: Bytes  # an index into DASH_MM
    page: Int32s  # from 0
    exact: Flags  # traced on the device's own lattice: may be reordered, but no vertex may move
    sheet: tuple[float, float]  # width and height

    @classmethod
    def from_arrays(
        cls,
        vertices: ArrayLike,
        offsets: ArrayLike,
        sheet: tuple[float, float],
        *,
        pen: ArrayLike = 1,
        dash: ArrayLike = 0,
        page: ArrayLike = 0,
        exact: ArrayLike = False,
    ) -> "StrokeProgram":
        """Return a checked program. Each of the last four is one value for all strokes, or one for each."""
        points, starts = np.ascontiguousarray(vertices, np.float64), np.ascontiguousarray(offsets, np.int64)
        if points.ndim != 2 or points.shape[1] != 2 or not np.isfinite(points).all():
            raise InputError("vertices must be an (n, 2) array of finite numbers")
        if starts.ndim != 1 or not len(starts) or starts[0] or starts[-1] != len(points):
            raise InputError("offsets must run from 0 to the number of vertices")
        if (starts[1:] <= starts[:-1]).any():
            raise InputError("every stroke needs at least one vertex")
        if len(sheet) != 2 or not all(0 < side < np.inf for side in sheet):
            raise InputError("the sheet needs a width and a height above zero")
        given = {"pen": pen, "dash": dash, "page": page, "exact": exact}
        columns = {name: _column(name, value, len(starts) - 1) for name, value in given.items()}
        return cls(points, starts, sheet=(float(sheet[0]), float(sheet[1])), **columns)

    @classmethod
    def from_lines(
        cls,
        lines: Iterable[ArrayLike],
        sheet: tuple[float, float] = (297.0, 210.0),
        *,
        pen: ArrayLike = 1,
        dash: ArrayLike = 0,
        page: ArrayLike = 0,
        exact: ArrayLike = False,
    ) -> "StrokeProgram":
        """Return a program from a list of (n, 2) polylines."""
        arrays = [np.asarray(line, np.float64) for line in lines]
        if any(line.ndim != 2 or line.shape[1] != 2 for line in arrays):
            raise InputError("each line must be an (n, 2) array")
        return cls.from_arrays(*Polylines.of(arrays), sheet, pen=pen, dash=dash, page=page, exact=exact)

    @classmethod
    def from_trace(cls, trace: Trace) -> "StrokeProgram":
        """Return what a machine really drew."""
        ink = trace.ink()
        sheet = trace.profile.sheet_mm(ink.vertices[:, 0].max(initial=0.0))
        return cls.from_arrays(ink.vertices, ink.offsets, sheet, pen=ink.pen, page=ink.frame)

    @classmethod
    def concatenate(cls, programs: Sequence["StrokeProgram"]) -> "StrokeProgram":
        """Return the programs one after another, on the sheet of the first."""
        columns = {name: np.concatenate([getattr(each, name) for each in programs]) for name in PER_STROKE}
        return cls(*Polylines.concatenate(map(Polylines.within, programs)), sheet=programs[0].sheet, **columns)

    def __len__(self) -> int:
        return len(self.pen)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, StrokeProgram):
            return NotImplemented
        names = ("vertices", "offsets", "sheet", *PER_STROKE)
        return all(np.array_equal(getattr(self, name), getattr(other, name)) for name in names)

    def lines(self) -> Iterator[Floats]:
        """Yield each stroke as an (n, 2) array."""
        return Polylines.within(self).lines()

    @property
    def bounds(self) -> Box | None:
        """x min, y min, x max, y max of the ink, or None if there is none."""
        if not len(self):
            return None
        x, y = self.vertices.T
        return float(x.min()), float(y.min()), float(x.max()), float(y.max())

    @property
    def length(self) -> float:
        """The length of all strokes together, in mm, counting dashed ones as solid."""
        steps = np.hypot(*np.diff(self.vertices, axis=0).T)
        steps[self.offsets[1:-1] - 1] = 0
        return float(steps.sum())

    @property
    def page_count(self) -> int:
        return int(self.page.max(initial=0)) + 1

    def take(self, strokes: Ints | Flags) -> "StrokeProgram":
        """Return the strokes that an index array or a mask picks, in that order."""
        picked = np.arange(len(self))[strokes]
        return self.rebuilt(*Polylines.within(self).take(picked), picked)

    def rebuilt(self, vertices: Floats, offsets: Ints, parents: Ints) -> "StrokeProgram":
        """Return new geometry, whose stroke i has the pen, dash and page of this program's stroke `parents[i]`."""
        columns = {name: getattr(self, name)[parents] for name in PER_STROKE}
        return dataclasses.replace(self, vertices=vertices, offsets=offsets, **columns)

    def pages(self) -> list["StrokeProgram"]:
        """Return each page as a one-page program."""
        if self.page_count == 1:
            return [self]
        order = np.argsort(self.page, kind="stable")
        groups = np.split(order, np.searchsorted(self.page[order], np.arange(1, self.page_count)))
        return [dataclasses.replace(self.take(group), page=np.zeros(len(group), np.int32)) for group in groups]


def _column(name: str, value: ArrayLike, count: int) -> NDArray[Any]:
    column, (low, high) = np.asarray(value), _RANGES[name]
    if column.shape not in ((), (count,)):
        raise InputError(f"{name} needs one value, or one for each of the {count} strokes")
    if column.size and (column.dtype.kind not in "biu" or column.min() < low or column.max() > high):
        raise InputError(f"{name} must be a whole number from {low} to {high}")
    return np.broadcast_to(column, count).astype(PER_STROKE[name])
