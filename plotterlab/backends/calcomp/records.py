"""The Calcomp 906/907 serial format, as a host writes and reads it.

A command is a few small values. On the wire each has the bias added, and whole commands are packed into
records: SYNC BIAS commands [CHECKSUM] EOM. Here a command is held as its wire bytes, for the bias 20 hex.
"""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from firmware_sim.calcomp import BUFFER_CODES, Settings
from firmware_sim.core.arrays import Bytes, Ints, spread

BIAS = 0x20
NO_OP, ADDRESS, DOWN, UP, PEN, TEXT, TEXT_SIZE, RADIX, SET_UP, SCALE = range(10)
DASHES, EXTENDED, END = 0x0D, 0x0E, 0x0F
BUFFERING_OFF, SUFFIX, TURNAROUND, GOOD, BAD, REQUEST = 0, *range(2, 7)  # these follow SET_UP
PADDING = b" " * 20  # a delay, after the header and after so many bytes of a stream:
PADDED_EVERY = 960
WIDEST = 7  # values in a move: its code, and three digits for each axis

# A move's code, by the signed count of digits in dy (rows, from +3) and in dx (columns, from -3).
_MOVE_CODES = np.frombuffer(
    bytes.fromhex("""
        11 29 2D 1C 2C 28 10
        31 15 39 20 38 14 30
        35 3D 19 24 18 3C 34
        1D 21 25 00 26 22 1E
        37 3F 1B 27 1A 3E 36
        33 17 3B 23 3A 16 32
        13 2B 2F 1F 2E 2A 12
    """),
    np.uint8,
).reshape(7, 7)
_OPERANDS = {int(code): abs(3 - row) + abs(3 - column) for (row, column), code in np.ndenumerate(_MOVE_CODES)}
_OPERANDS |= {ADDRESS: 3, DOWN: 0, UP: 0, PEN: 1, RADIX: 1, SCALE: 1, END: 0}


def command(*values: int) -> bytes:
    return bytes(value + BIAS for value in values)


def define(which: int, text: bytes) -> bytes:
    """Return the command that sets the GOOD or BAD reply, or the REQUEST that asks for one."""
    return command(SET_UP, which, len(text), *(nibble for byte in text for nibble in divmod(byte, 16)))


def header(settings: Settings, radix: int, polling: bytes = b"") -> bytes:
    """Return the record that opens a plot, and its padding, as the MAPGEN and UNICAD drivers send them."""
    first = command(ADDRESS, 0, 0, 1, RADIX, radix - 1, SET_UP, BUFFER_CODES[settings.record])
    return record(first + polling + command(PEN, 1, SCALE, 1), settings) + PADDING


def padded(records: Iterable[bytes]) -> list[bytes]:
    """Return the records of a stream that nobody polls, with padding as often as UNICAD's driver has it."""
    result, since = [], 0
    for each in records:
        since += len(each)
        result.append(each + PADDING * (since >= PADDED_EVERY))
        since *= since < PADDED_EVERY
    return result


def longest_move(radix: int) -> int:
    return min(32767, radix**3 - 1)


def move_table(deltas: Ints, radix: int) -> tuple[Bytes, Ints]:
    """Return for each (dx, dy) a row of WIDEST values that starts with its command, and how many of them count."""
    sizes = abs(deltas)
    counts = (sizes > 0).astype(np.int64) + (sizes >= radix) + (sizes >= radix * radix)
    signed = counts * np.sign(deltas)
    rows = np.zeros((len(deltas), WIDEST), np.uint8)
    rows[:, 0] = _MOVE_CODES[3 - signed[:, 1], 3 + signed[:, 0]]
    last = np.cumsum(counts, axis=1)  # the column of each axis's units digit
    for axis in (0, 1):
        for power in range(3):
            has = np.flatnonzero(counts[:, axis] > power)
            rows[has, last[has, axis] - power] = sizes[has, axis] // radix**power % radix
    return rows, 1 + last[:, 1]


def in_legs(path: Ints, radix: int) -> tuple[Ints, Ints]:
    """Return the steps along `path`, each short enough for one command, and the point that each makes for."""
    deltas = np.diff(path, axis=0)
    counts = -(-abs(deltas).max(axis=1) // longest_move(radix))
    leg, part = spread(counts)
    ends = path[leg] + np.rint(deltas[leg] * ((part + 1) / counts[leg])[:, None]).astype(np.int64)
    return np.diff(ends, axis=0, prepend=path[:1]), leg + 1


def moves(path: Sequence[tuple[int, int]], radix: int) -> list[bytes]:
    """Return the commands that go from the first point of a short path through the others."""
    rows, counts = move_table(in_legs(np.array(path, np.int64), radix)[0], radix)
    return [command(*row[:count]) for row, count in zip(rows.tolist(), counts, strict=True)]


def capacity(settings: Settings) -> int:
    """Return how many bytes of commands one record holds."""
    return settings.record - len(settings.sync) - 2 - settings.checksum


def record(commands: bytes, settings: Settings) -> bytes:
    checksum = [0x60 - sum(commands) % 32] if settings.checksum else []
    return bytes([*settings.sync, BIAS, *commands, *checksum, settings.end_of_message])


def record_bounds(ends: Ints, room: int) -> list[int]:
    """Return where to part commands that end at these offsets, so that none straddles two records."""
    bounds = [0]
    while len(ends) and bounds[-1] < ends[-1]:
        bounds.append(int(ends[ends.searchsorted(bounds[-1] + room, "right") - 1]))
    return bounds


def read_commands(data: bytes, settings: Settings) -> Iterator[bytes]:
    """Yield the commands of a file, whatever its bias, with checksums or without. ValueError names a fault."""
    sync, end, bodies = bytes(settings.sync), bytes([settings.end_of_message]), []
    *records, rest = data.split(end)
    if sync in rest or not records:
        raise ValueError("its last record has no end; do its sync and end-of-message bytes match the device's?")
    for text in records:
        body = text.partition(sync)[2].lstrip(sync).translate(None, b"\r\n")
        bodies += [body] if body else []
    summed = all(len(body) > 1 and 0x41 <= body[-1] <= 0x60 and sum(body[1:]) % 32 == 0 for body in bodies)
    for number, body in enumerate(bodies, 1):
        try:
            yield from _commands_of(body[0], body[1 : len(body) - summed])
        except (KeyError, IndexError, ValueError):
            raise ValueError(f"record {number} holds an unknown or broken command") from None


def commands_in(packed: bytes, settings: Settings) -> list[bytes]:
    """Return the commands of one record that `record` made."""
    return list(_commands_of(BIAS, packed[len(settings.sync) + 1 : len(packed) - 1 - settings.checksum]))


def _commands_of(bias: int, body: bytes) -> Iterator[bytes]:
    values, at = [byte - bias for byte in body], 0
    while at < len(values):
        end = _end_of(values, at)
        if end > len(values):
            raise IndexError
        biased = at + 2 if values[at] == TEXT else end  # the letters of a text have no bias
        yield command(*values[at:biased]) + body[biased:end]
        at = end


def _end_of(values: Sequence[int], at: int) -> int:
    """Return the index just past the command that starts at `at`."""
    code = values[at]
    if code in _OPERANDS:
        return at + 1 + _OPERANDS[code]
    if (first := values[at + 1]) < 0:
        raise ValueError
    if code == TEXT:
        return at + 2 + first
    if code in (TEXT_SIZE, DASHES):
        end = at + 1 if code == TEXT_SIZE else at + 2
        for _ in range(1 if code == TEXT_SIZE else first // 2):
            end += 1 + _OPERANDS[values[end]]
        return end
    if (code, first) in ((SET_UP, GOOD), (SET_UP, BAD), (SET_UP, REQUEST), (EXTENDED, 0x3F)):
        return at + 3 + 2 * max(0, values[at + 2])
    fixed = {(SET_UP, SUFFIX): 3, (SET_UP, TURNAROUND): 3, (SET_UP, BUFFERING_OFF): 2, (EXTENDED, 8): 2}
    return at + (fixed | {(SET_UP, each): 2 for each in BUFFER_CODES.values()})[code, first]
