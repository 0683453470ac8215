"""The grammar of Hewlett-Packard's device-control escapes, for every part that must find them in a stream.

An escape is ESC, a full stop and one character, the command. A few commands go on with decimal numbers, split by `;`
and ended by `:`. Any other byte among those numbers ends the escape early and is data again. ESC always starts anew.

`next_part` reads a byte at a time, and `ESCAPE` says the same as a regular expression.
"""

import re
from enum import IntEnum

ESC = 0x1B
OPENING = b"\x1b."

_TAKE_PARAMETERS = b"@HIMNPQST"
_IN_PARAMETERS = b"0123456789; "

ESCAPE = re.compile(rb"%b(?:[%b][%b]*:?|[^\x1b])?" % (re.escape(OPENING), _TAKE_PARAMETERS, _IN_PARAMETERS))


class Part(IntEnum):
    """What a byte is to an escape. Only DATA is false."""

    DATA = 0  # no part of one
    ESC = 1
    POINT = 2
    BARE_COMMAND = 3  # the escape is complete
    COMMAND = 4  # parameters follow
    PARAMETER = 5
    COLON = 6  # the escape is complete


def next_part(previous: Part, byte: int) -> Part:
    """Return what `byte` is, given what the byte before it was. A stream starts after DATA."""
    if byte == ESC:
        return Part.ESC
    if previous is Part.ESC and byte == ord("."):
        return Part.POINT
    if previous is Part.POINT:
        return Part.COMMAND if byte in _TAKE_PARAMETERS else Part.BARE_COMMAND
    if previous is Part.COMMAND or previous is Part.PARAMETER:
        if byte in _IN_PARAMETERS:
            return Part.PARAMETER
        if byte == ord(":"):
            return Part.COLON
    return Part.DATA
