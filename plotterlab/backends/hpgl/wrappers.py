"""The PJL and PCL that printer drivers put around HP-GL/2."""

import re
from typing import NamedTuple

_WRAPPED = re.compile(rb"\x1b%-?\d+[ABX]|\A\s*(?:\x1bE|@PJL)")
_ENTER = re.compile(rb"\x1b%-?\d*B")
# A PJL line; a PCL escape with values (ESC . is the plotter's own); a PCL escape of one character.
_COMMAND = re.compile(
    rb"@PJL(?![^ \t\r\n])[^\n\x1b]*"
    rb"|\x1b(?P<group>[!-\-/][`-~]?)(?P<values>(?:[-+.\d]{0,16}[`-~]){0,32}[-+.\d]{0,16}[@-^])"
    rb"|\x1b[0-~]"
)
_VALUE = re.compile(rb"(\d*)(?:\.\d*)?([@-~])")
_LANGUAGE = re.compile(rb"(?i)ENTER\s+LANGUAGE\s*=\s*(\S+)")
_CARRY_DATA = {(b"*b", b"V"), (b"&p", b"X")}  # as does every W
_UNITS_PER_DECIPOINT = 1016 / 720


class Unwrapped(NamedTuple):
    data: bytes  # with blanks in place of all that is not HP-GL, so that offsets still hold
    frame: tuple[int, int] | None  # PCL's picture frame, in plotter units
    ignored: set[str]


def unwrap(data: bytes) -> Unwrapped | None:
    """None if the data has no wrapper."""
    if not _WRAPPED.search(data):
        return None
    kept, ignored, frame = bytearray(b" " * len(data)), set(), {}
    announced = bool(_ENTER.search(data))  # if not, it is all taken for HP-GL
    in_hpgl, at = not announced or not data.lstrip().startswith((b"\x1b", b"@")), 0
    while at < len(data):
        command = _COMMAND.search(data, at)
        stop = command.start() if command else len(data)
        if in_hpgl:
            kept[at:stop] = data[at:stop]
        elif re.search(rb"[!-~]", data[at:stop]):
            ignored.add("PCL text")
        if not command:
            break
        at = command.end()
        if language := _LANGUAGE.search(command[0]):
            in_hpgl = language[1].upper().startswith((b"HPGL", b"HP-GL"))
        for digits, letter in _VALUE.findall(command["values"] or b""):
            value, key = int(digits or 0), (command["group"], letter.upper())
            if key[0] == b"%":
                kept[stop] = ord(";")
                in_hpgl = key[1] == b"B" or not announced
            elif key[1] == b"W" or key in _CARRY_DATA:
                at += value
                ignored |= {"raster images"} if key[0] == b"*b" else set()
            elif key in ((b"*c", b"X"), (b"*c", b"Y")) and 0 < value < 65536:
                frame[key[1]] = round(value * _UNITS_PER_DECIPOINT)
    return Unwrapped(bytes(kept), (frame[b"X"], frame[b"Y"]) if len(frame) == 2 else None, ignored)
