"""The grammar of HP-GL/1, a byte at a time, so that no split of the stream can matter.

An instruction is two letters of either case and then numbers. It ends at the next letter or at `;`. Commas and spaces
are blanks: they end a number and may stand anywhere. A sign ends a number too. Device-control escapes belong to the
line, and are skipped wherever they stand.

The forgiving grammar takes control bytes for blanks, and any punctuation for `;`. In the strict one:

- control bytes vanish, even from inside a number, and the eighth bit means nothing;
- a lone sign or point is the number 0, and other punctuation spoils the number that it touches;
- a query is not heard until a further byte follows its two letters;
- the second letter of an unknown instruction may be the first of a known one.
"""

from string import ascii_letters, digits, punctuation
from typing import Protocol

from firmware_sim.core.escapes import ESC, Part, next_part
from firmware_sim.hpgl.settings import Settings

SCALE = 10**7  # numbers are read to seven decimals
CEILING = 10**9 * SCALE  # where a number stops growing, being out of every range
WHOLE = -1  # the weight of the next digit, in a number that has had no point yet

# What a byte is, outside a label. The first three can begin a number.
DIGIT, POINT, SIGN, BLANK, LETTER, STOP, JUNK, ESCAPE, VANISHING = range(9)
_IN_BOTH = {
    **dict.fromkeys(digits, DIGIT),
    **dict.fromkeys(ascii_letters, LETTER),
    ".": POINT,
    "+": SIGN,
    "-": SIGN,
    ",": BLANK,
    " ": BLANK,
    ";": STOP,
    chr(ESC): ESCAPE,
}
_FORGIVING = dict.fromkeys(punctuation, STOP) | _IN_BOTH
_SEVEN_BITS = bytes(_IN_BOTH.get(chr(byte), VANISHING if byte < 32 else JUNK) for byte in range(128))
CLASSES = {
    "forgiving": bytes(_FORGIVING.get(chr(byte), BLANK if byte < 128 else JUNK) for byte in range(256)),
    "strict": _SEVEN_BITS + _SEVEN_BITS.replace(bytes([ESCAPE]), bytes([VANISHING])),
}

# Between instructions; after one letter; after a query's two; among parameters; in text; passing over numbers.
_IDLE, _HALF, _QUERY, _NUMBERS, _TEXT, _SKIP = range(6)
_MINUS = ord("-")
LOW_BITS, DIGIT_BITS = 0x7F, 0x0F  # masks; the second gives a digit's value


def finest_of(settings: Settings) -> int:
    """Return the weight of the last decimal that counts. That is the fourth, except in single arithmetic."""
    return 1 if settings.arithmetic == "single" else SCALE // 10_000


class Listener(Protocol):
    """Hears the parts of each instruction. `Parser.offset` counts the byte that completed the part."""

    def begin(self, mnemonic: str) -> bool:
        """Return whether text follows, rather than numbers."""

    def number(self, value: float) -> None: ...

    def character(self, byte: int) -> bool:
        """Return whether more text follows."""

    def end(self) -> None:
        """No more numbers will come."""

    def junk(self, what: str) -> None: ...


class Parser:
    def __init__(self, listener: Listener, settings: Settings) -> None:
        self.listener = listener
        self._classes = CLASSES[settings.grammar]
        self._finest = finest_of(settings)
        self._strict = settings.grammar == "strict"
        self._known = frozenset(settings.instructions.split())
        self.offset = 0
        self.start = 0  # the offset of the present instruction's first letter
        self._spare_start = 0
        self.reset()

    def reset(self, among_numbers: bool = False) -> None:
        """Forget whatever is half read."""
        self._mode = _NUMBERS if among_numbers else _IDLE
        self._escape = Part.DATA
        self._letters = ""  # of the mnemonic, so far
        self._spare = ""  # the second letter of an unknown instruction, while nothing has followed it
        self._sign = 0  # 0: no number is open
        self._value = 0
        self._weight = WHOLE
        self._has_digits = False

    @property
    def between_numbers(self) -> bool:
        return self._mode == _NUMBERS and not (self._escape or self._sign)

    @property
    def in_instruction(self) -> bool:
        return self._mode not in (_IDLE, _SKIP)

    @property
    def in_text(self) -> bool:
        return self._mode == _TEXT

    def take(self, data: bytes, first: int, stop: int, base: int) -> int:
        """Read `data[first:stop]` until the listener has heard something, and return where to go on.

        `base` is the offset of `data[0]` in the stream. The byte that ends a number is read again next time.
        """
        classes = self._classes
        for i in range(first, stop):
            byte = data[i]
            kind = classes[byte]
            if self._escape or kind == ESCAPE:
                self._escape = next_part(self._escape, byte)
                if self._escape:
                    continue
            if self._mode == _TEXT:
                self.offset = base + i + 1
                self._mode = _TEXT if self.listener.character(byte) else _SKIP
                return i + 1
            if kind == VANISHING:
                continue
            if not self._sign:
                if self._mode == _QUERY:
                    self.offset = base + i + 1
                    self._begin()
                    return i
                if kind < BLANK and self._mode == _NUMBERS:
                    self._sign, self._has_digits = -1 if byte & LOW_BITS == _MINUS else 1, kind == DIGIT
                    self._value = (byte & DIGIT_BITS) * SCALE if kind == DIGIT else 0
                    self._weight, self._spare = SCALE // 10 if kind == POINT else WHOLE, ""
                elif kind != BLANK:
                    self.offset = base + i + 1
                    self._between(byte, kind)
                    return i + 1
            elif kind == DIGIT:
                self._has_digits = True
                if self._weight != WHOLE:
                    self._value += (byte & DIGIT_BITS) * self._weight
                    self._weight //= 10
                elif self._value < CEILING:
                    self._value = self._value * 10 + (byte & DIGIT_BITS) * SCALE
            elif kind == POINT and self._weight == WHOLE:
                self._weight = SCALE // 10
            else:
                self.offset = base + i + 1
                self._close_number(spoiled=self._strict and kind == JUNK)
                return i
        return stop

    def finish(self) -> None:
        """The stream has ended, which ends an instruction as `;` would."""
        if self._sign:
            self._close_number()
        if self._mode == _QUERY:
            self._begin()
        if self._mode != _TEXT:
            self._between(ord(";"), STOP)
        self.reset()

    def _between(self, byte: int, kind: int) -> None:
        """Take a byte that is neither a blank, nor text, nor part of a parameter."""
        mode, spare, self._spare = self._mode, self._spare, ""
        letter = chr(byte & LOW_BITS).upper()
        if mode == _NUMBERS:
            self.listener.end()
        if spare and spare + letter in self._known:
            mode, self._letters, self.start = _HALF, spare, self._spare_start
        if mode == _HALF and kind == LETTER:
            self._second_letter(letter)
            return
        if mode == _HALF:
            self.listener.junk(f"a lone letter {self._letters!r}")
        elif kind == JUNK and mode != _SKIP:
            self.listener.junk(f"a stray byte 0x{byte:02X}")
        elif kind < BLANK and mode == _IDLE:
            self.listener.junk("a number outside any instruction")
        if kind == LETTER:
            self._mode, self._letters, self.start = _HALF, chr(byte & LOW_BITS), self.offset - 1
        else:
            self._mode = _IDLE if kind == STOP else _SKIP

    def _second_letter(self, letter: str) -> None:
        self._letters = self._letters.upper() + letter
        known = self._letters in self._known
        if self._strict and not known:
            self._spare, self._spare_start = letter, self.offset - 1
        if self._strict and known and self._letters[0] == "O":
            self._mode = _QUERY
        else:
            self._begin()

    def _begin(self) -> None:
        self._mode = _TEXT if self.listener.begin(self._letters) else _NUMBERS

    def _close_number(self, spoiled: bool = False) -> None:
        """A spoiled number is passed on as one that is out of range, and it ends its instruction."""
        sign, self._sign = self._sign, 0
        if spoiled:
            self.listener.number(CEILING / SCALE)
            self.listener.end()
            self._mode = _SKIP
        elif self._has_digits or self._strict:
            self.listener.number(sign * (self._value - self._value % self._finest) / SCALE)
