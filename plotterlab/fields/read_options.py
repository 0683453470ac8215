"""What every reader shares: the user's choices, the limits, and the wording of refusals."""

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from importlib import import_module
from types import ModuleType

from plotterlab.errors import InputError

MAX_FILE_BYTES = 2_000_000_000
MAX_TEXT_BYTES = 1_000_000_000
MAX_CELLS = 100_000_000
MAX_LAYERS = 10_000

CHOICES = {
    "read_as": ("points", "matrix", "matrix-with-axes"),
    "first_row": ("bottom", "top"),
    "decimal": ("point", "comma"),
}


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """The options of `read_fields`. None leaves the matter to the file."""

    columns: str | Sequence[str | int] | None = None  # x, y and the height, or the height alone; numbers count from 1
    variable: str | None = None  # the NetCDF variable, .npz array, worksheet or TIFF band
    select: Sequence[str] | None = None  # slices, each as NAME=VALUE or NAME=#INDEX
    nodata: float | Sequence[float] | None = None  # what means "no data"
    crs: str | None = None  # the coordinate system, whatever the file says
    geographic: bool | None = None  # whether x and y are longitude and latitude, whatever the file says
    read_as: str | None = None  # what a table holds, where it could be more than one thing
    first_row: str | None = None  # where it goes, in a grid without coordinates
    decimal: str | None = None
    encoding: str | None = None  # of text that is neither UTF-8 nor UTF-16
    keep_points: bool = False  # a list of points or a bent mesh is wanted as points, even if it could be a grid

    def __post_init__(self) -> None:
        for name, allowed in CHOICES.items():
            if getattr(self, name) not in (None, *allowed):
                raise InputError(f"{name} must be one of {', '.join(allowed)}")

    @property
    def nodata_values(self) -> tuple[float, ...]:
        return (
            () if self.nodata is None else tuple(self.nodata) if isinstance(self.nodata, Sequence) else (self.nodata,)
        )

    @property
    def wants_points(self) -> bool:
        return self.keep_points or self.read_as == "points"


def check_cells(shape: Sequence[int]) -> None:
    """Refuse an array by its declared shape, before any of it is unpacked."""
    if math.prod(map(int, shape)) > MAX_CELLS:
        size = " × ".join(f"{side:,}" for side in shape)
        raise InputError(f"{size} cells is over the limit of {MAX_CELLS:,}")


def grid_shape(rows: float, columns: float) -> tuple[int, int]:
    """Return the shape that a file's heading declares, if a grid can have it."""
    if min(rows, columns) < 1 or rows % 1 or columns % 1:
        raise InputError(f"a grid cannot have {rows:g} rows and {columns:g} columns")
    check_cells((int(rows), int(columns)))
    return int(rows), int(columns)


def check_layers(count: int) -> None:
    if count > MAX_LAYERS:
        raise InputError(f"{count:,} layers is over the limit of {MAX_LAYERS:,}")


def quoted(text: str) -> str:
    """Return a piece of the file, short and printable enough for a message."""
    return repr(text if len(text) <= 40 else text[:37] + "...")


def listed(names: Iterable[str], most: int = 20) -> str:
    shown = [name if name.isprintable() and len(name) <= 40 else quoted(name) for name in names]
    return ", ".join(shown[:most]) + (f" and {len(shown) - most} more" if len(shown) > most else "")


def choose_variable(likely: Sequence[str], known: Sequence[str], wanted: str | None, kind: str) -> str:
    """Return the array, variable or sheet to read: the one the user named, or the only likely one."""
    if wanted is not None:
        matches = [name for name in known if name == wanted]
        matches = matches or [name for name in known if name.casefold() == wanted.casefold()]
        if len(matches) != 1:
            raise InputError(f"no {kind} {quoted(wanted)} holds heights; there are: {listed(known) or 'none'}")
        return matches[0]
    if not likely:
        raise InputError(f"no {kind} holds heights")
    if len(likely) > 1:
        raise InputError(f"more than one {kind} could be the height ({listed(likely)}); choose with --variable")
    return likely[0]


def import_extra(module: str, extra: str, kind: str) -> ModuleType:
    """Return a library that only one of the pip extras installs."""
    try:
        return import_module(module)
    except ImportError:
        raise InputError(f"reading {kind} needs {module}: pip install 'plotterlab[{extra}]'") from None


@contextmanager
def decoding(kind: str) -> Iterator[None]:
    """Around another library's decoder, which may raise anything at all on a damaged file."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        cause = " ".join(str(error.__cause__ or error).split())[:120] or type(error).__name__
        cause = cause if cause.isprintable() else ascii(cause)
        raise InputError(f"this {kind} file is damaged or cut short ({cause})") from error
