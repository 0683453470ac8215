"""Bytes as bits on a wire: how long they take, and what a receiver with other settings makes of them."""

import re
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple


@dataclass(frozen=True)
class Format:
    """The settings of one end of the line."""

    baud: int
    framing: str  # data bits, parity and stop bits, as in 8N1

    def __post_init__(self) -> None:
        if not 0 < self.baud <= 10**8:
            raise ValueError(f"{self.baud} is not a baud rate")
        if not re.fullmatch(r"[5-8][NEOMS](1|1\.5|2)", self.framing):
            raise ValueError(f"framing must look like 8N1 or 7E1, not {self.framing!r}")

    def __str__(self) -> str:
        return f"{self.baud} baud {self.framing}"

    @property
    def data_bits(self) -> int:
        return int(self.framing[0])

    @property
    def has_parity(self) -> bool:
        return self.framing[1] != "N"

    @property
    def byte_seconds(self) -> float:
        return (1 + self.data_bits + self.has_parity + float(self.framing[2:])) / self.baud

    def settings(self) -> dict[str, Any]:
        """Return this format as the keyword arguments of a pyserial port."""
        stops = float(self.framing[2:])
        stopbits = int(stops) if stops.is_integer() else stops
        return {"baudrate": self.baud, "bytesize": self.data_bits, "parity": self.framing[1], "stopbits": stopbits}

    def bits(self, byte: int) -> list[int]:
        """The levels of one byte from its start bit to its first stop bit, the only one a receiver checks."""
        data = [byte >> i & 1 for i in range(self.data_bits)]
        odd = sum(data) % 2
        parity = {"N": [], "E": [odd], "O": [1 - odd], "M": [1], "S": [0]}[self.framing[1]]
        return [0, *data, *parity, 1]


class Reception(NamedTuple):
    table: bytes  # for `bytes.translate`: what each byte is heard as
    spoilt: frozenset[int]  # the bytes that raise a framing or parity error


@cache
def reception(sender: Format, receiver: Format) -> Reception:
    """Sample each byte's waveform where the receiver expects the middle of its bits.

    Each byte is taken alone on an idle line; real garbage also depends on its neighbours.
    """
    ratio, count = sender.baud / receiver.baud, len(receiver.bits(0))
    table, spoilt = bytearray(), set()
    for byte in range(256):
        levels = sender.bits(byte)
        places = [int((i + 0.5) * ratio) for i in range(count)]
        heard = [levels[place] if place < len(levels) else 1 for place in places]
        value = sum(bit << i for i, bit in enumerate(heard[1 : 1 + receiver.data_bits]))
        table.append(value)
        if heard != receiver.bits(value) or value != byte % (1 << sender.data_bits):
            spoilt.add(byte)
    return Reception(bytes(table), frozenset(spoilt))
