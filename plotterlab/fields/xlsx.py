"""Excel workbooks. A sheet's cells are then treated just as those of a CSV file."""

import warnings
import zipfile
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any

from plotterlab.errors import InputError
from plotterlab.fields.read_options import ReadOptions, choose_variable, decoding, import_extra
from plotterlab.fields.table_finder import SAMPLE_ROWS, CellCounts, Row, Table, TableBuilder, find_shape
from plotterlab.fields.table_meaning import from_table
from plotterlab.fields.text import decimal_mark, tidied
from plotterlab.fields.values import Field

MAX_UNPACKED_BYTES = 500_000_000
MAX_SHEET_CELLS = 20_000_000
_MAX_ROWS = 1_048_576  # Excel's own

Cells = tuple[int, list[str | float]]  # the row's number, and its cells up to the last that is filled


def read_xlsx(path: Path, options: ReadOptions) -> list[Field]:
    openpyxl = import_extra("openpyxl", "xlsx", ".xlsx")
    with decoding(".xlsx"), path.open("rb") as file, warnings.catch_warnings(action="ignore"):
        if sum(member.file_size for member in zipfile.ZipFile(file).infolist()) > MAX_UNPACKED_BYTES:
            raise InputError(f"unpacked, it is over the limit of {MAX_UNPACKED_BYTES // 10**6} MB")
        book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
        sheets = {sheet.title: sheet for sheet in book.worksheets}
        likely = [name for name, sheet in sheets.items() if not options.variable and _holds_table(sheet)]
        rows = list(_filled_rows(sheets[choose_variable(likely, list(sheets), options.variable, "sheet")]))
    return from_table(_table(rows, options), options)


def _filled_rows(sheet: Any) -> Iterator[Cells]:
    sheet.reset_dimensions()  # the stated ones are often wrong
    widest = filled = 0
    for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
        widest, filled = max(widest, len(values)), filled + bool(values)
        if number > _MAX_ROWS or widest * filled > MAX_SHEET_CELLS:
            raise InputError(f"the sheet is over the limit of {_MAX_ROWS:,} rows or {MAX_SHEET_CELLS:,} cells")
        cells = [
            value if type(value) in (int, float) else "" if value is None else tidied(str(value)).strip()
            for value in values
        ]
        while cells and cells[-1] == "":
            cells.pop()
        if cells:
            yield number, cells


def _holds_table(sheet: Any) -> bool:
    counts = [CellCounts.of(map(str, cells[:50])) for _, cells in islice(_filled_rows(sheet), 50)]
    return bool(sheet.sheet_state == "visible") and sum(count.numbers >= 2 for count in counts) >= 2


def _table(rows: list[Cells], options: ReadOptions) -> Table:
    """The table may start in any column. Numbers stored as text may have decimal commas."""
    wide = [cells for _, cells in rows if len(cells) - cells.count("") > 1]
    left = min((next(i for i, cell in enumerate(cells) if cell != "") for cells in wide), default=0)
    width = max(map(len, wide), default=0) - left

    def as_text(part: list[Cells], mark: str) -> Iterator[Row]:
        for number, cells in part:
            texts = [cell if isinstance(cell, str) else repr(cell).replace(".", mark) for cell in cells[left:]]
            if any(texts[:width]):
                yield Row(number, (texts + [""] * width)[:width])

    shape = find_shape(list(as_text(rows[: max(12, min(SAMPLE_ROWS, 20_000 // max(width, 1)))], ".")))
    body = [row for row in rows if row[0] >= shape.first_line]
    typed = (
        (number, cell)
        for number, cells in body
        for column, cell in enumerate(cells[left:])
        if isinstance(cell, str) and cell and column not in shape.text_columns
    )
    builder = TableBuilder(shape, decimal_mark(islice(typed, 20_000), options, "."))
    for start in range(0, len(body), 1000):
        builder.add_rows(as_text(body[start : start + 1000], builder.mark))
    return builder.table()
