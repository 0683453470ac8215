"""The grammar of HP-GL/1, a byte at a time, so that no split of the stream can matter.

An instruction is two letters of either case and then numbers. It ends at the next letter, or at `;` or any
other punctuation. Commas, spaces and control characters are blanks: they end a number and may stand anywhere.
A sign ends a number too. Device-control escapes belong to the line, and are skipped wherever they stand.
"""

from string import ascii_letters, digits, punctuation
from typing import Protocol

from firmware_sim.core.escapes import ESC, Part, next_part

SCALE = 10_000  # numbers keep four decimals
CEILING = 10**14  # where a number stops growing: out of every range, and still exact as a float
WHOLE = -1  # the weight of the next digit, in a number that has had no point yet

# What a byte is, outside a label. The first three can begin a number.
DIGIT, POINT, SIGN, BLANK, LETTER, STOP, JUNK, ESCAPE = range(8)
_CLASS_OF = {
    **dict.fromkeys(punctuation, STOP),
    **dict.fromkeys(digits, DIGIT),
    **dict.fromkeys(ascii_letters, LETTER),
    ".": POINT,
    "+": SIGN,
    "-": SIGN,
    ",": BLANK,
    chr(ESC): ESCAPE,
}
CLASSES = bytes(_CLASS_OF.get(chr(byte), BLANK if byte < 128 else JUNK) for byte in range(256))

# Between instructions; after one letter; among parameters; in text; passing over numbers that nothing wants.
_IDLE, _HALF, _NUMBERS, _TEXT, _SKIP = range(5)
_MINUS, _ZERO = b"-0"


class Listener(Protocol):
    """Hears the parts of each instruction. `Parser.offset` counts the byte that completed the part."""

    def begin(self, mnemonic: str) -> bool:
        """Returns whether text follows, rather than numbers."""

    def number(self, value: float) -> None: ...

    def character(self, byte: int) -> bool:
        """Returns whether more text follows."""

    def end(self) -> None:
        """No more numbers will come."""

    def junk(self, what: str) -> None: ...


class Parser:
    def __init__(self, listener: Listener) -> None:
        self.listener = listener
        self.offset = 0
        self.start = 0  # the offset of the present instruction's first letter
        self.reset()

    def reset(self, among_numbers: bool = False) -> None:
        """Forget whatever is half read."""
        self._mode = _NUMBERS if among_numbers else _IDLE
        self._escape = Part.DATA
        self._letter = ""
        self._sign = 0  # 0: no number is open
        self._value = 0
        self._weight = WHOLE
        self._has_digits = False

    @property
    def between_numbers(self) -> bool:
        return self._mode == _NUMBERS and not (self._escape or self._sign)

    @property
    def in_text(self) -> bool:
        return self._mode == _TEXT

    def take(self, data: bytes, first: int, stop: int, base: int) -> int:
        """Read `data[first:stop]` until the listener has heard something, and return where to go on.

        `base` is the offset of `data[0]` in the stream. The byte that ends a number is read again next time.
        """
        for i in range(first, stop):
            byte = data[i]
            kind = CLASSES[byte]
            if self._escape or kind == ESCAPE:
                self._escape = next_part(self._escape, byte)
                if self._escape:
                    continue
            if not self._sign:
                if self._mode == _TEXT:
                    self.offset = base + i + 1
                    self._mode = _TEXT if self.listener.character(byte) else _SKIP
                    return i + 1
                if kind < BLANK and self._mode == _NUMBERS:
                    self._sign, self._has_digits = -1 if byte == _MINUS else 1, kind == DIGIT
                    self._value = (byte - _ZERO) * SCALE if kind == DIGIT else 0
                    self._weight = SCALE // 10 if kind == POINT else WHOLE
                elif kind != BLANK:
                    self.offset = base + i + 1
                    self._between(byte, kind)
                    return i + 1
            elif kind == DIGIT:
                self._has_digits = True
                if self._weight != WHOLE:
                    self._value += (byte - _ZERO) * self._weight
                    self._weight //= 10
                elif self._value < CEILING:
                    self._value = self._value * 10 + (byte - _ZERO) * SCALE
            elif kind == POINT and self._weight == WHOLE:
                self._weight = SCALE // 10
            else:
                self.offset = base + i + 1
                self._close_number()
                return i
        return stop

    def finish(self) -> None:
        """The stream has ended, which ends an instruction as `;` would."""
        if self._sign:
            self._close_number()
        if self._mode != _TEXT:
            self._between(ord(";"), STOP)
        self.reset()

    def _between(self, byte: int, kind: int) -> None:
        """A byte that is neither a blank, nor text, nor part of a parameter."""
        mode = self._mode
        if mode == _HALF and kind == LETTER:
            self._mode = _TEXT if self.listener.begin((self._letter + chr(byte)).upper()) else _NUMBERS
            return
        if mode == _NUMBERS:
            self.listener.end()
        if mode == _HALF:
            self.listener.junk(f"a lone letter {self._letter!r}")
        elif kind == JUNK and mode != _SKIP:
            self.listener.junk(f"a stray byte 0x{byte:02X}")
        elif kind < BLANK and mode == _IDLE:
            self.listener.junk("a number outside any instruction")
        if kind == LETTER:
            self._mode, self._letter, self.start = _HALF, chr(byte), self.offset - 1
        else:
            self._mode = _IDLE if kind == STOP else _SKIP

    def _close_number(self) -> None:
        sign, self._sign = self._sign, 0
        if self._has_digits:
            self.listener.number(sign * self._value / SCALE)
