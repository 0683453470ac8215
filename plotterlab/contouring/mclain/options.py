"""The options of McLain's method, and the small text files that three of them can name."""

import dataclasses
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from firmware_sim.core.arrays import Floats
from plotterlab.errors import InputError
from plotterlab.files import read_bytes
from plotterlab.surfaces.least_squares import SIGNIFICANCES, polylines

_FILE_LIMIT = 100_000_000


def _option(default: Any, help: str) -> Any:
    return field(default=default, metadata={"help": help})


@dataclass(frozen=True, eq=False)
class Options:
    """All are for scattered points. A grid goes straight to the spline."""

    polynomial: Literal["constant", "linear", "bilinear", "quadratic", "quadratic+", "cubic", "quartic"] = _option(
        "quadratic", "what is fitted around each place"
    )
    alpha: float | None = _option(None, "α in the weight exp(−αd²)/d^(2·power); auto follows the points' spacing")
    power: float = _option(1.0, "see alpha; 0 smooths noisy data")
    damping: float = _option(1.0, "holds back a polynomial that fits badly; 0 is the paper's method")
    significance: str | ArrayLike = _option("equal", "equal, isolation, or a file with a number for each point")
    slopes: str | ArrayLike | None = _option(None, "a file with dz/dx and dz/dy for each point; nan if unknown")
    discontinuities: str | Iterable[ArrayLike] | None = _option(
        None, "a file of x y lines that hide the points beyond them; a blank line starts another"
    )
    mesh: int | None = _option(None, "windows along the longer side")
    hull: bool = _option(True, "keep inside the points' convex hull")

    def stretched(self, x_scale: float) -> "Options":
        """Return the same options with their files read, for data whose x is multiplied by `x_scale`."""
        significance, slopes, cliffs = self.significance, self.slopes, self.discontinuities
        if isinstance(significance, str) and significance not in SIGNIFICANCES:
            significance = np.concatenate(_read_blocks(significance, 1)).ravel()
        if isinstance(slopes, str):
            slopes = np.concatenate(_read_blocks(slopes, 2))
        if slopes is not None and np.shape(slopes)[1:] == (2,) and x_scale != 1:
            slopes = np.asarray(slopes, np.float64) / (x_scale, 1.0)
        lines = _read_blocks(cliffs, 2) if isinstance(cliffs, str) else () if cliffs is None else cliffs
        cliffs = [line * (x_scale, 1.0) for line in polylines(lines)]
        return dataclasses.replace(self, significance=significance, slopes=slopes, discontinuities=cliffs)


def _read_blocks(path: str, columns: int) -> list[Floats]:
    """Return rows of numbers, in blocks parted by blank lines or by GMT's `>`. `#` starts a comment."""
    blocks: list[list[list[float]]] = [[]]
    for number, line in enumerate(read_bytes(path, _FILE_LIMIT).decode("utf-8-sig", "replace").splitlines(), 1):
        words = line.partition("#")[0].replace(",", " ").split()
        if not line.strip() or line.startswith(">"):
            blocks.append([])
        elif words:
            try:
                blocks[-1].append(np.array(words, np.float64).reshape(columns).tolist())
            except ValueError:
                raise InputError(f"{path}, line {number}: expected {columns} number(s)") from None
    if not any(blocks):
        raise InputError(f"{path}: there are no numbers in it")
    return [np.array(block) for block in blocks if block]
