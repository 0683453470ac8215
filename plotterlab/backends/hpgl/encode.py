"""HP-GL: the shortest text that the profile's `[encoding]` table allows.

Only IN, SP, PU, PD, PA, PR and PG are used. Each point is written absolute or relative, whichever makes the
whole job shorter once the cost of changing mode is counted.
"""

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from firmware_sim.core.arrays import Bytes, Flags, Ints
from firmware_sim.core.compiled import inline, int64, kernel
from firmware_sim.core.profile import Profile
from firmware_sim.core.toml_tables import require_positive
from plotterlab.backends.lattice import on_lattice
from plotterlab.strokes.program import StrokeProgram

# HP-GL has no checksum, and one damaged digit shifts every relative move after it. So a stroke starts with an
# absolute move once this many points have passed without one, at a cost of about 1 byte in 200.
_ANCHOR_POINTS = 200
_LARGEST_STEP = 32767
_P, _U, _D, _A, _R, _COMMA, _MINUS, _ZERO, _SEMICOLON, _LF = b"PUDAR,-0;\n"
_IN_LIST, _TRAVEL, _FIRST_DRAWN = 0, 1, 2  # what a point is to its stroke


@dataclass(frozen=True)
class Encoding:
    """The `[encoding]` table. The defaults suit the most limited machine."""

    relative: bool = True  # PR may be used
    sign_separators: bool = False  # `12-34` for `12,-34`
    terminators: bool = True  # `;` after each instruction, not only where the grammar needs one
    newline: bool = False  # LF after each instruction
    max_instruction: int | None = None  # split a coordinate list that would pass this many bytes
    page_feed: bool = False  # PG loads the next sheet

    def __post_init__(self) -> None:
        require_positive(self, "max_instruction")


class _Spelling(NamedTuple):
    """An Encoding in the form that a kernel takes."""

    signs: bool
    terminator: bool
    newline: bool
    longest: int


def encode(program: StrokeProgram, profile: Profile) -> bytes:
    """The pen is raised before every change, so that no colour leaves a dot, and put away at the end."""
    style, strokes = profile.settings("encoding", Encoding), on_lattice(program, profile)
    end = b";\n" if style.newline else b";"
    parts, page = [b"IN", end], 0
    changes = np.flatnonzero((np.diff(strokes.pen) != 0) | (np.diff(strokes.page) != 0)) + 1
    runs = [0, *changes.tolist(), len(strokes.pen)] if len(strokes.pen) else []
    for first, last in pairwise(runs):
        parts += [b"PG", end] * (int(strokes.page[first]) - page)
        page = int(strokes.page[first])
        offsets = strokes.offsets[first : last + 1]
        vectors = _vectors(strokes.xy[offsets[0] : offsets[-1]], offsets - offsets[0], style)
        parts += [b"SP%d" % strokes.pen[first], end, vectors, end, b"PU", end]
    return b"".join([*parts, b"SP0", end])


def _vectors(xy: Ints, offsets: Ints, style: Encoding) -> bytes:
    """The strokes of one pen, starting with the pen up, from any position and in either mode."""
    role = np.full(len(xy) + 1, _IN_LIST, np.uint8)
    role[offsets[:-1] + 1] = _FIRST_DRAWN
    role[offsets] = _TRAVEL
    if style.relative:
        mode_bytes = 2 + style.terminators + 2 * style.newline
        relative = _choose_modes(xy, role, style.sign_separators, mode_bytes)
    else:
        relative = np.zeros(len(xy), bool)
    text = np.empty(48 * len(xy), np.uint8)
    spelling = _Spelling(
        style.sign_separators, style.terminators or style.newline, style.newline, style.max_instruction or len(text)
    )
    size = _write(text, xy, role, relative, spelling)
    return text[:size].tobytes()


@inline
def _digits(value: int) -> int:
    count, rest = 1, abs(value)
    while rest >= 10:
        count, rest = count + 1, rest // 10
    return count


def _pair_bytes(x: int, y: int, signs: bool) -> int:
    """Two numbers, each with the separator before it."""
    return 2 + _digits(x) + _digits(y) + (0 if signs else (x < 0) + (y < 0))


@kernel
def _choose_modes(xy: Ints, role: Bytes, signs: bool, mode_bytes: int) -> Flags:
    """Which points to write relative: a shortest path through the two modes."""
    never = 1 << 50
    after_relative = np.zeros((len(xy), 2), np.bool_)  # by mode: whether the point before is best relative
    as_absolute, as_relative, anchor = 0, never, 0
    for i in range(1, len(xy)):
        dx, dy = xy[i, 0] - xy[i - 1, 0], xy[i, 1] - xy[i - 1, 1]
        switch = mode_bytes - (role[i] == _IN_LIST)  # inside a list, PA or PR takes a comma's place
        after_relative[i, 0] = as_relative + switch < as_absolute
        after_relative[i, 1] = as_relative <= as_absolute + switch
        as_absolute, as_relative = (
            min(as_absolute, as_relative + switch) + _pair_bytes(xy[i, 0], xy[i, 1], signs),
            min(as_relative, as_absolute + switch) + _pair_bytes(dx, dy, signs),
        )
        if max(abs(dx), abs(dy)) > _LARGEST_STEP or (role[i] == _TRAVEL and i - anchor >= _ANCHOR_POINTS):
            as_relative, anchor = never, i
    relative = np.zeros(len(xy), np.bool_)
    mode = as_relative < as_absolute
    for i in range(len(xy) - 1, 0, -1):
        relative[i] = mode
        mode = after_relative[i, 1 if mode else 0]
    return relative


def _put_mnemonic(text: Bytes, at: int, letter: int, terminator: bool, newline: bool) -> int:
    """End the instruction before, if any, and open the next."""
    if at and terminator:
        text[at] = _SEMICOLON
        text[at + 1] = _LF
        at += 1 + newline
    text[at], text[at + 1] = _P, letter
    return at + 2


def _put_number(text: Bytes, at: int, value: int, comma: bool) -> int:
    if comma:
        text[at] = _COMMA
        at += 1
    if value < 0:
        text[at] = _MINUS
        at += 1
    count, rest = _digits(value), abs(value)
    for place in range(count - 1, -1, -1):
        text[at + place] = _ZERO + rest % 10
        rest //= 10
    return at + count


@kernel
def _write(text: Bytes, xy: Ints, role: Bytes, relative: Flags, spelling: _Spelling) -> int:
    signs, terminator, newline, longest = spelling
    at = opened = int64(0)  # `opened` is where the present instruction's numbers begin
    for i in range(len(xy)):
        x = xy[i, 0] - xy[i - 1, 0] if relative[i] else xy[i, 0]
        y = xy[i, 1] - xy[i - 1, 1] if relative[i] else xy[i, 1]
        if i and role[i] != _IN_LIST:
            at = opened = _put_mnemonic(text, at, int64(_U if role[i] == _TRAVEL else _D), terminator, newline)
        full = at > opened and at - opened + _pair_bytes(x, y, signs) + 3 > longest
        if i == 0 or relative[i] != relative[i - 1] or full:
            at = opened = _put_mnemonic(text, at, int64(_R if relative[i] else _A), terminator, newline)
        at = _put_number(text, at, x, at > opened and not (signs and x < 0))
        at = _put_number(text, at, y, not (signs and y < 0))
        if role[i] == _TRAVEL and role[i + 1] == _TRAVEL:  # a dot
            at = _put_mnemonic(text, at, int64(_D), terminator, newline)
    return int(at)
