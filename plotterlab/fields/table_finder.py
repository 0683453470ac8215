"""A table of numbers, and how to find one among title lines, headings and footnotes."""

import math
import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

import numpy as np

from firmware_sim.core.arrays import Floats, Ints
from plotterlab.errors import InputError, log
from plotterlab.fields import dates, names
from plotterlab.fields.read_options import quoted
from plotterlab.fields.text import either_number, number

SAMPLE_ROWS = 300
NO_CORNER = "\n"  # as `Table.corner`: the first row was one cell short
SUMMARY = re.compile(r"(?i)\b(?:(?:grand |sub-?)?totals?|sum|summe|average|mean)\b:?")


class Row(NamedTuple):
    line: int
    cells: list[str]


@dataclass(frozen=True)
class Table:
    """Numbers in rows and columns. NaN stands for a missing cell, and for text."""

    values: Floats
    names: Sequence[str] = ()  # empty if there is no heading
    faults: dict[int, tuple[int, str]] = field(default_factory=dict)  # column: the line and text of its first
    corner: str | None = None  # the first cell, if the first row has no number there
    first_line: int = 1
    empty_line: int | None = None  # the first row of empty cells that was skipped among the others
    # A column of dates counts as text, and is read only if it is wanted. It is given the first row to read.
    dates: Mapping[int, Callable[[int], Floats]] = field(default_factory=dict)

    def title(self, column: int) -> str:
        return self.names[column] if self.names and self.names[column] else f"column {column + 1}"

    @property
    def text_columns(self) -> list[int]:
        return [column for column in self.faults if np.isnan(self.values[:, column]).all()]

    def require_numbers(self, columns: Iterable[int]) -> None:
        if faults := [(*self.faults[column], column) for column in columns if column in self.faults]:
            line, text, column = min(faults)
            raise InputError(f"line {line}, column {column + 1}: {quoted(text)} is not a number")


class CellCounts(NamedTuple):
    numbers: int
    texts: int

    @classmethod
    def of(cls, cells: Iterable[str]) -> "CellCounts":
        values = [either_number(cell) for cell in cells]
        return cls(sum(value is not None and not math.isnan(value) for value in values), values.count(None))

    @property
    def is_data(self) -> bool:
        return self.numbers >= 2 or not self.texts


@dataclass(frozen=True)
class TableShape:
    """Where the table starts, and what its first rows look like."""

    width: int
    first_line: int
    names: list[str]
    text_columns: set[int]
    date_columns: set[int]  # these are among the text columns


def usual_width(rows: Sequence[Row]) -> int:
    """Return the commonest length among rows of numbers; 0 if there are none."""
    widths = Counter(len(row.cells) for row in rows if CellCounts.of(row.cells[:50] + row.cells[50:][-50:]).is_data)
    return max(widths, key=lambda width: (width > 1, widths[width]), default=0)


def find_shape(rows: Sequence[Row], comments: Sequence[Row] = ()) -> TableShape:
    """Find the table's shape from the first rows of a file. A heading may be a comment, as numpy and GMT write it."""
    heading = next((row for row in rows if _names_axes(row) and CellCounts.of(row.cells).texts >= 2), None)
    width = usual_width([row for row in rows if not heading or row.line > heading.line])
    if heading and not _fits(heading, width):
        heading, width = None, usual_width(rows)
    if not width:
        raise InputError("there are no rows of numbers")
    body = [row for row in rows if not heading or row.line > heading.line]
    text_columns = _text_columns([row for row in body if len(row.cells) == width])
    first = next((row for row in body if _starts_data(row, width, text_columns)), None)
    if first is None:
        raise InputError("there are no rows of numbers")
    above = [row for row in body if row.line < first.line]
    if heading is None:
        named = [row for row in comments if row.line < first.line and _names_axes(row)]
        full = [row for row in above if sum(map(bool, row.cells)) >= max(2, len(row.cells) - 1, width / 2)]
        heading = _names_row([row for row in full if _fits(row, width)])
        heading = heading or next((row for row in reversed(named) if _fits(row, width)), None)
    last = [row.cells for row in body if row.line >= first.line and len(row.cells) == width][-9:]
    dated = {i for i in text_columns if 2 * sum(dates.looks_like_date(cells[i]) for cells in last) > len(last)}
    return TableShape(width, first.line, _names(heading, above, width), text_columns, dated)


def _names_axes(row: Row) -> bool:
    return {0, 1} <= {names.axis_of(cell) for cell in row.cells[:200] if len(cell) < 60 and not cell[-1:].isdigit()}


def _fits(heading: Row, width: int) -> bool:
    """R leaves the column of row names unnamed, and some programs end every row with a separator."""
    return len(heading.cells) >= width - 1 and not any(heading.cells[width:])


def _names_row(rows: Sequence[Row]) -> Row | None:
    """Return the last row, unless it holds the units of the row above it."""
    if len(rows) > 1 and rows[-2].line == rows[-1].line - 1 and _are_units(rows[-1].cells):
        return rows[-2]
    return rows[-1] if rows else None


def _are_units(cells: Sequence[str]) -> bool:
    return any(cell.startswith(("(", "[", "°", "deg")) or not names.stem(cell) for cell in cells[1:] if cell)


def _text_columns(rows: Sequence[Row]) -> set[int]:
    later = [row.cells for row in rows if CellCounts.of(row.cells[:50]).is_data][-30:]
    counts = map(CellCounts.of, zip(*later, strict=True))
    return {column for column, count in enumerate(counts) if count.texts and not count.numbers}


def _starts_data(row: Row, width: int, text_columns: set[int]) -> bool:
    if len(row.cells) != width:  # a ragged row must be refused later, and not be passed over as a title
        count = CellCounts.of(row.cells)
        return count.numbers >= 2 and not count.texts
    count = CellCounts.of(cell for column, cell in enumerate(row.cells) if column not in text_columns)
    if not count.numbers and (CellCounts.of(row.cells).texts or not "".join(row.cells).strip("-")):
        return False  # a title, or a rule under the heading
    if count.numbers and any(dates.looks_like_date(row.cells[column]) for column in text_columns):
        return True
    return count.is_data and count.texts <= max(1, count.numbers // 20)


def _names(heading: Row | None, above: Sequence[Row], width: int) -> list[str]:
    if heading is None:
        return []
    cells = heading.cells[:width]
    for row in above:
        if row.line == heading.line + 1 and len(row.cells) == len(heading.cells) and _are_units(row.cells):
            units = [unit.strip("()[]-") for unit in row.cells]
            cells = [f"{name} ({unit})" if unit else name for name, unit in zip(cells, units, strict=False)]
    return [" ".join(cell.split()) for cell in cells]


class TableBuilder:
    """Collects the body of a table, a block of rows at a time."""

    def __init__(self, shape: TableShape, mark: str) -> None:
        self.shape, self.mark = shape, mark
        self.blocks: list[Floats] = []
        self.faults: dict[int, tuple[int, str]] = {}
        self.corner: str | None = None
        self.open_ended = False  # the first row ends with a separator
        self.footnote: Row | None = None  # the first line of text since the last row of numbers
        self._date_texts: dict[str, int] = {}  # until the table is built, a date stands as its number here

    def number_date(self, text: str) -> int:
        return self._date_texts.setdefault(text, len(self._date_texts))

    def add_numbers(self, block: Floats) -> None:
        self._refuse_footnote()
        self.blocks.append(block)

    def add_rows(self, rows: Iterable[Row]) -> None:
        kept = [row for row in map(self._regular, rows) if row]
        if not kept:
            return
        cells = [cell for row in kept for cell in row.cells]
        known = {cell: number(cell, self.mark) for cell in set(cells)}
        values = [known[cell] for cell in cells]
        if None in known.values():
            for index in (index for index, value in enumerate(values) if value is None):
                row, column = divmod(index, self.shape.width)
                self.faults.setdefault(column, (kept[row].line, cells[index]))
        block = np.array(values, np.float64).reshape(-1, self.shape.width)
        for column in self.shape.date_columns:
            block[:, column] = [self.number_date(row.cells[column]) for row in kept]
        self.blocks.append(block)

    def _regular(self, row: Row) -> Row | None:
        """Return the row at the table's width, or None if it is no part of the table."""
        cells, width = row.cells, self.shape.width
        if row.line == self.shape.first_line:
            cells, self.open_ended = self._without_corner(cells), not cells[-1]
        elif self._is_text(cells):
            if cells[: len(self.shape.names)] != self.shape.names or not self.shape.names:
                self.footnote = self.footnote or row
            return None
        self._refuse_footnote()
        if len(cells) != width:
            if any(cells[width:]) or not self.shape.text_columns.issuperset(range(len(cells), width)):
                raise InputError(f"line {row.line} has {len(cells)} values, where other rows have {width}")
            cells = (cells + [""] * width)[:width]
        return Row(row.line, cells)

    def _is_text(self, cells: list[str]) -> bool:
        labels = (cells[i] for i in (0, *self.shape.text_columns) if i < len(cells))
        if any(map(SUMMARY.fullmatch, labels)):
            return True
        if len(cells) == self.shape.width and number(cells[0], self.mark) is not None:
            return False
        count = CellCounts.of(cells)
        if len(cells) == self.shape.width and self.shape.text_columns:
            count = CellCounts.of(c for i, c in enumerate(cells) if i not in self.shape.text_columns)
            return not count.numbers and (count.texts > 0 or not any(cells[1:]))
        return either_number(cells[0]) is None and (count.numbers == 0 or count.numbers < count.texts)

    def _without_corner(self, cells: list[str]) -> list[str]:
        """The first row of a matrix with axes may have a label where the axes meet, or no cell at all."""
        if self.shape.names or 0 in self.shape.text_columns:
            return cells
        if len(cells) == self.shape.width - 1:
            self.corner = NO_CORNER
            return ["", *cells]
        value = number(cells[0], self.mark)
        if value is None or math.isnan(value):
            self.corner = cells[0]
        return cells

    def _refuse_footnote(self) -> None:
        if self.footnote:
            text = " ".join(self.footnote.cells).strip()
            raise InputError(f"line {self.footnote.line}: {quoted(text)} stands among the rows of numbers")

    def table(self) -> Table:
        if not self.blocks:
            raise InputError("there are no rows of numbers")
        if self.footnote:
            log.info("The text from line %d on is not part of the table.", self.footnote.line)
        values, headings = np.concatenate(self.blocks), self.shape.names
        width, texts = values.shape[1], list(self._date_texts)
        dated = {i: partial(_read_dates, texts, values[:, i].astype(np.int64)) for i in self.shape.date_columns}
        values[:, list(dated)] = np.nan
        if (
            self.open_ended
            and width - 1 not in self.faults
            and not any(headings[width - 1 :])
            and np.isnan(values[:, -1]).all()
        ):
            values, headings = values[:, :-1], headings[: width - 1]  # every row ended with a separator
        if headings and len(headings) < values.shape[1]:
            headings = ["", *headings]
        return Table(values, headings, self.faults, self.corner, self.shape.first_line, dates=dated)


def _read_dates(texts: Sequence[str], numbers: Ints, first_row: int) -> Floats:
    distinct, where = np.unique(numbers[first_row:], return_inverse=True)
    return dates.parse_column([texts[i].strip() for i in distinct])[where]
