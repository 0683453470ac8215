"""From bytes to text, and from a cell of text to a number, however they were saved."""

import codecs
import math
import re
import unicodedata
from collections.abc import Iterable, Iterator

from plotterlab.errors import InputError, log, warn
from plotterlab.fields.read_options import ReadOptions, quoted

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_TIDY = {
    "\r\r\n": "\n", "\r\n": "\n", "\r": "\n", "\x85": "\n", "\u2028": "\n", "\f": "", "\ufeff": "",
    "\u200b": "", "\u200e": "", "\u2212": "-", "\u2013": "-", "\xa0": " ", "\u202f": " ", "\u2009": " ",
}  # fmt: skip
_FULL_WIDTH = re.compile("[\uff01-\uff5e\u3000]+")  # the digits, signs and blank of East Asian keyboards
MISSING = {
    "", "na", "n/a", "#n/a", "#na", "<na>", "n.a.", "nan", "null", "none", "nd", "n.d.", "nodata", "no data",
    "missing", "-", "--", "—", ".", "?", "*", "\\n",
}  # fmt: skip
_NUMBER = {  # by decimal mark: plain digits, or digits in groups, or none before the mark
    mark: re.compile(
        rf"[-+]?(?:\d++|[1-9]\d{{0,2}}([{group} '’])(?:\d{{2,3}}\1)*\d{{3}}|(?=[{mark}]\d))"
        rf"(?:[{mark}]\d*+)?(?:[eEdD][-+]?\d+)?",
        re.ASCII,
    )
    for mark, group in ((".", ","), (",", "."))
}
_CHUNK = 1 << 20


def decode(data: bytes, encoding: str | None) -> str:
    """Return text whose lines all end in LF."""
    marked = next((name for mark, name in _BYTE_ORDER_MARKS if data.startswith(mark)), None)
    name = marked or encoding or _wide_encoding(data)
    try:
        text = data.decode(name or "utf-8")
    except LookupError:
        raise InputError(f"there is no text encoding called {encoding!r}") from None
    except ValueError as error:
        if name:
            raise InputError(f"the text is not valid {name}: {error}") from None
        text = data.decode("cp1252", "replace")
        if "\0" not in text:
            warn("the text is not UTF-8 and was read as Windows-1252; if a name looks wrong, give --encoding")
    text = text.rstrip("\0\x1a") if text.endswith(("\0", "\x1a")) else text
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(f"line {line} holds a zero byte: this is damaged text, or an unknown binary format")
    return tidied(text).removesuffix("\x1a\n")


def tidied(text: str) -> str:
    """Return the text with one kind of digit, line end, blank and minus sign, and no invisible characters."""
    if not text.isascii():
        text = _FULL_WIDTH.sub(lambda run: unicodedata.normalize("NFKC", run[0]), text)
    for old, new in _TIDY.items():
        if old[0] in text:
            text = text.replace(old, new)
    return text


def _wide_encoding(data: bytes) -> str | None:
    """UTF-16 with no byte-order mark shows in the zero half of each digit."""
    even, odd = data[:4096:2], data[1:4096:2]
    for name, high, low in (("utf-16-le", odd, even), ("utf-16-be", even, odd)):
        if high.count(0) > len(high) / 2 and low.count(0) < len(low) / 20:
            return name
    return None


def chunks(text: str, start: int = 0) -> Iterator[tuple[int, str]]:
    """Yield whole lines, about a megabyte at a time, each run with the number of its first line."""
    line = text.count("\n", 0, start) + 1
    while start < len(text):
        end = text.find("\n", start + _CHUNK) + 1 or len(text)
        yield line, text[start:end]
        line, start = line + text.count("\n", start, end), end


def lines(text: str) -> Iterator[tuple[int, int, str]]:
    """Yield the number, offset and text of each line that is not blank."""
    number, last = 1, 0
    for match in re.finditer(r"[^\n]+", text):
        number, last = number + text.count("\n", last, match.start()), match.start()
        if not match[0].isspace():
            yield number, last, match[0]


def number(cell: str, mark: str) -> float | None:
    """Return the value of a cell whose decimal mark is `mark`: NaN if it is missing, None if it is other text."""
    if "_" not in cell and (mark == "." or "." not in cell):
        try:
            return float(cell if mark == "." else cell.replace(",", "."))
        except ValueError:
            pass
    cell = cell.strip()
    if cell.lower() in MISSING:
        return math.nan
    if not (match := _NUMBER[mark].fullmatch(cell)):
        return None
    digits = cell.replace(match[1], "") if match[1] else cell
    return float(digits.lower().replace(",", ".").replace("d", "e"))


def either_number(cell: str) -> float | None:
    """Return the value under whichever decimal mark gives one."""
    value = number(cell, ".")
    return number(cell, ",") if value is None else value


def decimal_mark(cells: Iterable[tuple[int, str]], options: ReadOptions, usual: str | None) -> str:
    """Return the decimal mark, from (line, cell) pairs. 1,234 proves nothing: it must then be the `usual` one."""
    if options.decimal:
        return "," if options.decimal == "comma" else "."
    votes = {".": 0, ",": 0}
    doubtful: dict[str, tuple[int, str]] = {}
    for line, cell in cells:
        values = {mark: number(cell, mark) for mark in votes}
        possible = [mark for mark, value in values.items() if value is not None and math.isfinite(value)]
        if len(possible) == 1:
            votes[possible[0]] += 1
        elif possible and values["."] != values[","]:
            doubtful.setdefault("," if "," in cell else ".", (line, cell.strip()))
    mark = "," if votes[","] > votes["."] else "."
    if not any(votes.values()) and doubtful:
        mark = usual or "."
        if unusual := [place for seen, place in doubtful.items() if seen != usual]:
            line, cell = unusual[0]
            raise InputError(
                f"line {line}: {quoted(cell)} could be {number(cell, '.'):g} or {number(cell, ','):g}; "
                "give --decimal point or --decimal comma"
            )
    if grouped := doubtful.get("," if mark == "." else "."):
        log.info("Thousands are separated: %s on line %d is %g.", grouped[1], grouped[0], number(grouped[1], mark))
    return mark
