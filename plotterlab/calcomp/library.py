"""The ten calls of Calcomp's basic software ("Programming CalComp Electromechanical Plotters", 1980).

Arguments keep their Fortran names and order. Lengths are inches, or centimetres; angles are degrees,
anticlockwise from +x. The letters are Hershey's, set in Calcomp's square cells.
"""

import math
from collections.abc import Sequence
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from firmware_sim.core.arrays import Floats
from plotterlab.calcomp.arithmetic import axis_power, number_text, scaling, tidy
from plotterlab.calcomp.shapes import CENTRED, centred_symbol, monospaced
from plotterlab.chart.lettering import Lines, drawable, turning
from plotterlab.chart.numbers import times_ten
from plotterlab.errors import InputError
from plotterlab.strokes.program import StrokeProgram
from plotterlab.units import MM_PER

CONTINUE = 999.0  # as X or Y of SYMBOL and NUMBER: go on from the last text
_END_OF_PLOT = 999
_UNITS_PER_LABEL = {"in": 1, "cm": 2}  # along an axis; the sizes below are in these spans
_TICK, _FIGURES, _TITLE, _MARKER = 0.07, 0.105, 0.14, 0.08
_FIGURES_OFFSET, _TITLE_OFFSET = 0.19, 0.42  # from the axis to the middle of the lettering
_OVERHANG = 0.11  # of lettering before the start of an axis: any more would run into the other axis's
_SPECIAL_CODES: dict[int, dict[Any, str]] = {907: {}, 925: {98: "μ", 99: "π", 112: "Σ", 114: "≤"}}  # of SYMBOL
_MOST_TICKS = 10_000
_SHEET_MARGIN_MM = 10.0

Scaling = tuple[float, float]  # FIRSTV and DELTAV


class Calcomp:
    """A plotter that remembers its strokes. `program()` hands them over."""

    def __init__(self, *, unit: Literal["in", "cm"] = "in", controller: Literal[907, 925] = 907) -> None:
        if controller not in _SPECIAL_CODES:
            raise InputError(f"controller must be 907 or 925, not {controller!r}")
        self._special_codes = _SPECIAL_CODES[controller]
        if unit not in _UNITS_PER_LABEL:
            raise InputError(f"unit must be 'in' or 'cm', not {unit!r}")
        self._mm, self._span = MM_PER[unit], _UNITS_PER_LABEL[unit]
        self.plots()

    def plots(self, ibuf: Any = 0, nloc: int = 0, ldev: int = 0) -> None:
        """Begin a plot, with pen 1 at the origin. The arguments are accepted and ignored."""
        self._strokes: list[list[Floats]] = []  # in mm from where the pen began
        self._pens: list[int] = []
        self._origin = self._position = np.zeros(2)
        self._after_text = np.zeros(2)
        self._factor, self._pen, self._down, self._ended = 1.0, 1, False, False

    def plot(self, x: float, y: float, ipen: int) -> None:
        """2 draws to (x, y) and 3 moves there. -2 and -3 also make it the origin; 999 ends the plot."""
        if ipen not in (2, 3, -2, -3, _END_OF_PLOT):
            raise InputError(f"PLOT: IPEN must be 2, 3, -2, -3 or 999, not {ipen!r}")
        target = self._on_paper(_finite("PLOT", x, y))
        if abs(ipen) == 2:
            if not self._down:
                self._begin([self._position])
            self._strokes[-1].append(target)
        self._position, self._down = target, abs(ipen) == 2
        if ipen < 0 or ipen == _END_OF_PLOT:
            self._origin, self._ended = target, ipen == _END_OF_PLOT

    def factor(self, fact: float) -> None:
        """Draw what follows at `fact` times normal size."""
        if not 0 < fact < math.inf:
            raise InputError(f"FACTOR must be above zero, not {fact!r}")
        self._factor = float(fact)

    def where(self) -> tuple[float, float, float]:
        """The pen's x and y, as PLOT would take them, and the factor."""
        x, y = self._in_units(self._position).tolist()
        return round(x, 12), round(y, 12), self._factor

    def newpen(self, inp: int) -> None:
        """Lift the pen, and bring another to the same spot."""
        if inp not in range(1, 256):
            raise InputError(f"NEWPEN: the pen must be from 1 to 255, not {inp!r}")
        self._pen, self._down = int(inp), False

    def symbol(
        self, x: float, y: float, height: float, text: str | int, angle: float = 0.0, nchar: int | None = None
    ) -> None:
        """`nchar` characters of `text` from their lower left corner, or all of them; 0 means the last.

        A number in place of text is a centred symbol (0 to 13) or a character's code (32 up). The pen goes to
        it raised, or drawing if `nchar` is -2 or less.
        """
        _finite("SYMBOL", x, y, height, angle)
        at = np.where(np.equal((x, y), CONTINUE), self._in_units(self._after_text), (x, y))
        matrix = height * turning(math.radians(angle))
        self.plot(at[0], at[1], 2 if (nchar or 0) <= -2 else 3)
        if not isinstance(text, str) and text in range(len(CENTRED)):
            self._draw([line @ matrix + at for line in centred_symbol(int(text))])
            self.plot(at[0], at[1], 3)
            self._after_text = self._position
        else:
            characters = self._special_codes.get(text) or _characters(text, nchar)
            self._draw([line @ matrix + at for line in monospaced(characters)])
            self._after_text = self._on_paper(at + len(characters) * matrix[0])

    def number(self, x: float, y: float, height: float, fpn: float, angle: float = 0.0, ndec: int = 2) -> None:
        """`fpn` rounded to `ndec` decimals. 0 leaves the point, -1 drops it, -2 drops a digit too."""
        _finite("NUMBER", fpn)
        self.symbol(x, y, height, number_text(fpn, int(ndec)), angle)

    def scale(self, array: Any, axlen: float, npts: int | None = None, inc: int = 1) -> Scaling:
        """FIRSTV and DELTAV that fit `npts` values, `abs(inc)` apart, on an axis; `inc` below 0 reverses it.

        Given `npts`, it also stores them after the data, where LINE looks: in a list, which grows if need be,
        or in an array that has the room.
        """
        if not 0 < axlen < math.inf:
            raise InputError(f"SCALE: AXLEN must be above zero, not {axlen!r}")
        values = _data("SCALE", array, npts, abs(inc))
        found = scaling(float(values.min()), float(values.max()), axlen, reverse=inc < 0)
        if npts is not None:
            _store(array, npts * abs(inc), abs(inc), found)
        return found

    def axis(
        self,
        x: float,
        y: float,
        title: str,
        nchar: int,
        axlen: float,
        angle: float,
        firstv: float,
        deltav: float,
    ) -> None:
        """An axis with a tick at each unit, lettered on its anticlockwise side if `nchar` is above 0."""
        _finite("AXIS", x, y, angle, firstv, deltav)
        if not 0 < axlen <= _MOST_TICKS:
            raise InputError(f"AXIS: AXLEN must be above zero and at most {_MOST_TICKS:,}, not {axlen!r}")
        side, span, power = self._span * (1 if nchar > 0 else -1), self._span, axis_power(deltav)
        ticks = range(math.floor(axlen + 1e-9) + 1)

        def lettered(text: str, middle: float, offset: float, height: float) -> Lines:
            start = max(middle - (len(text) - 0.25) * height * span / 2, -_OVERHANG * span)
            corner = (start, offset * side - height * span / 2)
            return [line * height * span + corner for line in monospaced(text)]

        lines = [np.array([(0.0, 0.0), (axlen, 0.0)])]
        lines += [np.array([(tick, 0.0), (tick, _TICK * side)]) for tick in reversed(ticks)]
        for tick in ticks[::span]:
            figure = number_text(tidy((firstv + tick * deltav) / 10.0**power), 2)
            lines += lettered(figure, tick, _FIGURES_OFFSET, _FIGURES)
        heading = _characters(title, abs(nchar)) if nchar else ""
        heading += times_ten(power).replace("×", " *") if power else ""
        lines += lettered(heading, axlen / 2, _TITLE_OFFSET, _TITLE)
        self._draw([line @ turning(math.radians(angle)) + (x, y) for line in lines])

    def line(
        self,
        xarray: ArrayLike,
        yarray: ArrayLike,
        npts: int | None = None,
        inc: int = 1,
        lintyp: int = 0,
        inteq: int = 0,
        *,
        xscale: Scaling | None = None,
        yscale: Scaling | None = None,
    ) -> None:
        """A line through the data. `lintyp` n adds symbol `inteq` at every nth point; -n draws only those.

        FIRSTV and DELTAV follow the data in each array, unless they are given as `xscale` and `yscale`.
        """
        xs, ys = _scaled(xarray, npts, inc, xscale), _scaled(yarray, npts, inc, yscale)
        if len(xs) != len(ys):
            raise InputError(f"LINE: there are {len(xs)} values of x and {len(ys)} of y")
        if lintyp >= 0:
            self._draw([np.column_stack([xs, ys])])
        if lintyp:
            for x, y in zip(xs[:: abs(lintyp)], ys[:: abs(lintyp)], strict=True):
                self.symbol(x, y, _MARKER * self._span, inteq, 0.0, -1)

    def program(self) -> StrokeProgram:
        """The drawing at true size, on a sheet that just holds it and the pen's starting point."""
        lines = [np.vstack(stroke) for stroke in self._strokes]
        points = np.vstack([np.zeros(2), *lines])
        corner = points.min(axis=0) - _SHEET_MARGIN_MM
        width, height = points.max(axis=0) + _SHEET_MARGIN_MM - corner
        return StrokeProgram.from_lines([line - corner for line in lines], (width, height), pen=self._pens or 1)

    def _on_paper(self, points: Floats) -> Floats:
        if self._ended:
            raise InputError("the plot was ended by PLOT(X, Y, 999); call plots() to begin another")
        return self._origin + points * (self._factor * self._mm)

    def _in_units(self, point: Floats) -> Floats:
        return (point - self._origin) / (self._factor * self._mm)

    def _begin(self, stroke: list[Floats]) -> None:
        self._strokes.append(stroke)
        self._pens.append(self._pen)

    def _draw(self, lines: Lines) -> None:
        for line in map(self._on_paper, lines):
            self._begin([line])
            self._position, self._down = line[-1], False


def _finite(call: str, *values: float) -> Floats:
    if not all(map(math.isfinite, values)):
        raise InputError(f"{call} needs finite numbers, not {', '.join(map(str, values))}")
    return np.array(values, np.float64)


def _characters(text: str | int, nchar: int | None) -> str:
    if isinstance(text, str):
        text = drawable(text)
        if nchar == 0:
            return text[-1:]  # the right-justified character of a Fortran word
        return text if nchar is None else text[: max(nchar, 1)].ljust(nchar)
    if text not in range(32, 0x110000):
        raise InputError(f"SYMBOL: a code must be from 0 to 13, or a character's from 32 up, not {text!r}")
    return drawable(chr(text))


def _data(call: str, array: ArrayLike, npts: int | None, inc: int) -> Floats:
    if inc < 1:
        raise InputError(f"{call}: INC must be 1 or more{', or -1 or less' * (call == 'SCALE')}")
    values = np.asarray(array, np.float64).ravel()[::inc]
    if not 1 <= (len(values) if npts is None else npts) <= len(values):
        raise InputError(f"{call}: NPTS must be from 1 to the {len(values)} values that there are")
    if not np.isfinite(values[:npts]).all():
        raise InputError(f"{call}: the data must be finite")
    return values[:npts]


def _store(array: Sequence[float], index: int, inc: int, found: Scaling) -> None:
    if isinstance(array, list):
        array += [0.0] * (index + inc + 1 - len(array))
    if isinstance(array, list | np.ndarray) and len(array) > index + inc:
        array[index], array[index + inc] = found
        if (array[index], array[index + inc]) != found and np.asarray(array).dtype.kind != "f":
            raise InputError("SCALE: an array of whole numbers cannot hold FIRSTV and DELTAV; use floats")


def _scaled(array: ArrayLike, npts: int | None, inc: int, given: Scaling | None) -> Floats:
    values = _data("LINE", array, npts, inc)
    stored = np.asarray(array, np.float64).ravel()[::inc][len(values) : len(values) + 2]
    if given is None and len(stored) < 2:
        raise InputError("LINE: FIRSTV and DELTAV must follow the data, or be given as xscale and yscale")
    first, delta = _finite("LINE", *(stored if given is None else given))
    if not delta:
        raise InputError("LINE: DELTAV is zero; call scale() first")
    return np.asarray((values - first) / delta)
