"""Tables in text: CSV, TSV, columns of blanks, and Geo-EAS.

The first rows are studied cell by cell, for the separator, the heading and the decimal mark. The rest goes
to numpy's parser a megabyte at a time, and only a run that numpy refuses is read cell by cell again.
"""

import csv
import re
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np

from firmware_sim.core.arrays import Floats
from plotterlab.errors import InputError
from plotterlab.fields.read_options import ReadOptions, check_cells
from plotterlab.fields.table_finder import (
    SAMPLE_ROWS,
    SUMMARY,
    CellCounts,
    Row,
    Table,
    TableBuilder,
    TableShape,
    find_shape,
    usual_width,
)
from plotterlab.fields.text import chunks, decimal_mark, lines

_SEPARATORS = ("\t", ";", "|", ",", " ")  # in order of preference; " " is any run of blanks
_USUAL_MARK = {";": ","}
_COMMENT = re.compile(r"\s*(?:#(?!N/?A|NUM!|DIV/0!|VALUE!|REF!)|%|//|!|>(?![\d.]))+\s*")
_REMARK = re.compile(r'\s#\s[^"]*$')
_WORD = re.compile(r'"([^"]*)"(?!\S)|(\S+)')
_BROKEN_CELL = re.compile(r'"(?<![^\n,;\t]")(?:[^"\n]|"")*+\n(?:[^"]|"")*+"(?![^\n,;\t])')
_SAMPLE_CHARACTERS = 60_000
_MAX_COLUMNS = 1_000_000

Line = tuple[int, int, str]  # its number, offset and text


def read_table(text: str, options: ReadOptions) -> Table:
    if '"' in text:
        text = _BROKEN_CELL.sub(lambda cell: cell[0].replace("\n", " "), text)
    head, remarks = _first_lines(text)
    declared, head = _geo_eas_names(head)
    separator = _choose_separator(head)
    rows = _rows(head, separator)
    shape = find_shape(rows, _rows(remarks, separator))
    if declared:
        if len(declared) != shape.width:
            raise InputError(f"the Geo-EAS heading names {len(declared)} columns, but rows have {shape.width}")
        shape = replace(shape, names=declared)
    mark = decimal_mark(_marked_cells(text, shape, separator), options, _USUAL_MARK.get(separator, "."))
    builder = TableBuilder(shape, mark)
    builder.add_rows(row for row in rows if row.line >= shape.first_line)
    count = 0
    for first, chunk in chunks(text, head[-1][1] + len(head[-1][2]) + 1):
        count += chunk.count("\n")
        check_cells((count, shape.width))
        block = _parse_with_numpy(chunk, separator, builder)
        if block is None:
            numbered = [(i, 0, line) for i, line in enumerate(chunk.split("\n"), first)]
            builder.add_rows(_rows([each for each in numbered if not _COMMENT.match(each[2])], separator))
        elif len(block):
            builder.add_numbers(block)
    start = next(offset for number, offset, _ in head if number == shape.first_line)
    return replace(builder.table(), empty_line=_empty_line(text, start, separator))


def _empty_line(text: str, start: int, separator: str) -> int | None:
    """Return the first row of nothing but separators that has numbers after it."""
    empty = re.compile(rf"\n[{separator}]++\n").search(text, start) if separator != " " else None
    if empty and re.compile(r"\d").search(text, empty.end()):
        return text.count("\n", 0, empty.end())
    return None


def _first_lines(text: str) -> tuple[list[Line], list[Line]]:
    """Return enough lines to see the table's shape, and the comments among them, with and without their marks."""
    head: list[Line] = []
    remarks: list[Line] = []
    size = 0
    for number, offset, line in lines(text):
        if mark := _COMMENT.match(line):
            if len(head) < 2 and len(line) < 10_000:
                remarks = [*remarks[-40:], (number, offset, line), (number, offset, line[mark.end() :])]
        elif line.strip(",;\t |") or len(line) > 200:
            if len(line) > _MAX_COLUMNS and max(map(line.count, _SEPARATORS[:-1])) > _MAX_COLUMNS:
                raise InputError(f"line {number} is over the limit of {_MAX_COLUMNS:,} columns")
            head.append((number, offset, line))
            size += len(line)
        if len(head) >= SAMPLE_ROWS or (size > _SAMPLE_CHARACTERS and len(head) >= 12 and len(line) > 200):
            break
    if not head:
        raise InputError("there are no rows of numbers")
    return head, remarks


def _geo_eas_names(head: list[Line]) -> tuple[list[str], list[Line]]:
    """Read a title, the number of columns, then one name a line. Return the names and the lines after them."""
    for at in (1, 0):  # the title may be blank, or a comment
        count = re.fullmatch(r"\s*(\d{1,3})[\s,;]*", head[at][2]) if len(head) > at else None
        if count and 1 < int(count[1]) < len(head) - at - 1:
            end = at + 1 + int(count[1])
            named = [re.split(r"\t+| {2,}", line.strip(" \t,;"), maxsplit=1) for _, _, line in head[at + 1 : end]]
            if not any(re.match(r"[-+.,\d\s]+($|[,;\t])", parts[0]) for parts in named):
                return [f"{p[0]} ({p[1].strip()})" if len(p) > 1 else p[0] for p in named], head[end:]
    return [], head


def _split(line: str, separator: str) -> list[str]:
    if "#" in line:
        line = _REMARK.sub("", line)
    if '"' not in line:
        return line.split() if separator == " " else [cell.strip() for cell in line.split(separator)]
    if separator == " ":
        return [inside or bare for inside, bare in _WORD.findall(line)]
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        cells = line.split(separator)
    return [cell.strip() for cell in cells]


def _rows(numbered: Sequence[Line], separator: str) -> list[Row]:
    """Split lines into cells, and leave out the rows that are empty."""
    rows = (Row(number, _split(line, separator)) for number, _, line in numbered)
    return [row for row in rows if any(row.cells)]


def _choose_separator(head: Sequence[Line]) -> str:
    """Return the separator that gives the most rows of numbers of one length, and then the fewest cells of text."""

    def merit(separator: str) -> tuple[int, int]:
        rows = _rows(head[-60:], separator)
        width = usual_width(rows)
        counts = [CellCounts.of(row.cells[:200]) for row in rows if len(row.cells) == width > 1]
        counts = [count for count in counts if count.is_data]
        return len(counts), -sum(count.texts for count in counts)

    return max((each for each in _SEPARATORS if each == " " or any(each in line[2] for line in head)), key=merit)


def _marked_cells(text: str, shape: TableShape, separator: str) -> Iterator[tuple[int, str]]:
    """Yield the first cells that hold a point or a comma, however far down they are."""
    signs = '."' if separator == "," else ".,"
    marked = (
        (number, cell)
        for first, chunk in chunks(text)
        if any(sign in chunk for sign in signs)
        for number, line in enumerate(chunk.split("\n"), first)
        if number >= shape.first_line and any(sign in line for sign in signs) and not _COMMENT.match(line)
        for column, cell in enumerate(_split(line, separator))
        if column not in shape.text_columns
    )
    return (each for each in islice(marked, 20_000) if "." in each[1] or "," in each[1])


def _parse_with_numpy(chunk: str, separator: str, builder: TableBuilder) -> Floats | None:
    """Return the rows by numpy's parser, or None if any needs a closer look."""
    shape = builder.shape
    if builder.mark == ",":
        if separator == "," or "." in chunk:
            return None
        chunk = chunk.replace(",", ".")
    if shape.text_columns and (chunk.count('"') % 2 or re.search(r"\n\s*(?:[#%!>]|//)", "\n" + chunk)):
        return None
    if shape.text_columns and SUMMARY.search(chunk[-2000:]):
        return None
    block = _load(chunk, separator, builder)
    if block is None:
        block = _load(_with_nans(chunk, separator), separator, builder)
    return block


def _with_nans(chunk: str, separator: str) -> str:
    """Rewrite the commonest spellings of a missing value as the one that numpy knows."""
    chunk = chunk.replace("NA", "nan")
    if separator == " ":
        return chunk
    gap = separator * 2
    chunk = re.sub(rf"\n[{separator}]+(?=\n)", "", f"\n{chunk}\n")
    chunk = chunk.replace(gap, f"{separator}nan{separator}").replace(gap, f"{separator}nan{separator}")
    return chunk.replace(f"{separator}\n", f"{separator}nan\n").replace(f"\n{separator}", f"\nnan{separator}")


def _load(chunk: str, separator: str, builder: TableBuilder) -> Floats | None:
    shape = builder.shape
    converters: dict[Any, Any] = {
        i: builder.number_date if i in shape.date_columns else len for i in shape.text_columns
    }
    try:
        with warnings.catch_warnings(action="ignore"):  # of a run with no rows
            block = np.loadtxt(
                chunk.split("\n"),
                delimiter=None if separator == " " else separator,
                comments=None,
                quotechar='"',
                ndmin=2,
                converters=converters,
            )
    except ValueError:
        return None
    if len(block) and block.shape[1] != shape.width:
        return None
    if len(block):
        block[:, list(shape.text_columns - shape.date_columns)] = np.nan
    return block
