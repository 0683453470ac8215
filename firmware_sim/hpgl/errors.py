"""What an HP-GL instruction can do wrong."""

from enum import IntEnum


class Error(IntEnum):
    """The numbers that OE reports."""

    UNKNOWN = 1
    COUNT = 2
    RANGE = 3
    CHARACTER_SET = 5
    POSITION = 6
    MEMORY = 7
    LEVER = 8


class Refused(Exception):
    """Raised by an instruction that goes no further."""

    def __init__(self, message: str = "parameter out of range", code: Error = Error.RANGE) -> None:
        super().__init__(message)
        self.code = code
