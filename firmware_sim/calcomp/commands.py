"""The commands inside a record. All values here have had the bias taken off."""

import re
from collections.abc import Iterable

NO_OPERATION, SEARCH_ADDRESS, PEN_DOWN, PEN_UP, SELECT_PEN, TEXT, TEXT_SIZE, RADIX, SET_UP, SCALE = range(10)
DASHES, EXTRA, END_OF_PLOT = 0x0D, 0x0E, 0x0F
BUFFERING_OFF, GOOD_REPLY, BAD_REPLY, REQUEST = 0, 4, 5, 6  # follow SET_UP

# A delta's code gives the sign and number of digits of each component. Rows run from y = +3 digits down to
# -3, and columns from x = -3 to +3.
_DELTA_TABLE = """
    11 29 2D 1C 2C 28 10
    31 15 39 20 38 14 30
    35 3D 19 24 18 3C 34
    1D 21 25 00 26 22 1E
    37 3F 1B 27 1A 3E 36
    33 17 3B 23 3A 16 32
    13 2B 2F 1F 2E 2A 12
"""
DIGITS = {code: (i % 7 - 3, 3 - i // 7) for i, code in enumerate(bytes.fromhex(_DELTA_TABLE))}

_NAMES = {
    SEARCH_ADDRESS: "address", PEN_DOWN: "down", PEN_UP: "up", SELECT_PEN: "pen", TEXT: "text",
    TEXT_SIZE: "text-size", RADIX: "radix", SET_UP: "set-up", SCALE: "scale", DASHES: "dashes",
    EXTRA: "extra", END_OF_PLOT: "end",
}  # fmt: skip


def _either(patterns: Iterable[str]) -> str:
    return f"(?:{'|'.join(patterns)})"


def _counted(each: int) -> str:
    """A count, and then that many items of `each` bytes."""
    return _either(rf"\x{count:02x}.{{{count * each}}}" for count in range(96))


def _deltas(digits: int) -> str:
    codes = "".join(rf"\x{code:02x}" for code, (x, y) in DIGITS.items() if abs(x) + abs(y) == digits)
    return f"[{codes}].{{{digits}}}"


_DELTA = _either(_deltas(digits) for digits in (2, 1, 3, 4, 5, 6, 0))
_MOTION = rf"{_DELTA}|[\x02\x03]"
_COMMAND = _either(
    [
        _MOTION,
        r"\x01...",
        r"[\x04\x07\x09].",
        r"\x05" + _counted(1),
        r"\x06" + _DELTA,
        r"\x08[\x02\x03].",
        r"\x08[\x04-\x06]" + _counted(2),
        r"\x08[\x00\x0a-\x0d]",
        r"\x0d[\x00\x01]",
        *(rf"\x0d\x{2 * pairs:02x}{_DELTA}{{{pairs}}}" for pairs in (1, 2, 3)),
        r"\x0e\x08",
        r"\x0e\x3f" + _counted(2),
        r"\x0f",
    ]
)

COMMAND = re.compile(_COMMAND.encode(), re.DOTALL)
ONLY_MOTION = re.compile(f"(?:{_MOTION})*+".encode(), re.DOTALL)  # deltas, pen up and pen down
_KNOWN = re.compile(f"{_COMMAND}*+".encode(), re.DOTALL)


def known_length(data: bytes) -> int:
    """How much of `data` is whole commands. An unknown one has no known length, so nothing after it is."""
    match = _KNOWN.match(data)
    return match.end() if match else 0


def split(data: bytes) -> list[bytes]:
    """The whole commands at the front of `data`."""
    return COMMAND.findall(data, 0, known_length(data))


def number(digits: bytes, radix: int) -> int:
    value = 0
    for digit in digits:
        value = value * radix + digit
    return value


def delta(command: bytes, radix: int) -> tuple[int, int]:
    across, up = DIGITS[command[0]]
    dx, dy = number(command[1 : 1 + abs(across)], radix), number(command[1 + abs(across) :], radix)
    return -dx if across < 0 else dx, -dy if up < 0 else dy


def text(command: bytes, bias: int) -> str:
    """The characters of a TEXT command, which travel with no bias."""
    return "".join(chr((value + bias) % 128) for value in command[2:])


def spell(command: bytes, radix: int, bias: int) -> str:
    """One command in words."""
    if command[0] in DIGITS:
        return "{:+},{:+}".format(*delta(command, radix))
    operands = {
        TEXT: lambda: repr(text(command, bias)),
        RADIX: lambda: str(command[1] + 1),
        SEARCH_ADDRESS: lambda: str(number(command[1:], radix)),
    }.get(command[0], lambda: ",".join(map(str, command[1:])))()
    return _NAMES[command[0]] + (f"({operands})" if operands else "")
