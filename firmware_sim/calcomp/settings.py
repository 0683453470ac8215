"""The `[calcomp]` table of a profile: the controller's panel settings, and what a host should choose."""

from dataclasses import dataclass
from typing import ClassVar

from firmware_sim.core.plausible import one_of

BUFFER_CODES = {128: 0x0A, 256: 0x0B, 512: 0x0C, 1024: 0x0D}  # follow command 08; the middle two are assumed


@dataclass(frozen=True)
class Settings:
    """Read with `profile.settings("calcomp", Settings)`."""

    sync: tuple[int, ...] = (0x02,)  # the one or two bytes that open a record
    end_of_message: int = 0x03
    checksum: bool = True  # whether every record carries one
    radix: int = 95  # for a host to select; also the controller's at power-on
    record: int = 128  # the buffer size for a host to select; a record must fit in it, from sync to end
    obeys_new_replies: bool = True  # whether a record after a plot's header can redefine the strings for polling

    PLAUSIBLE: ClassVar = {"obeys_new_replies": one_of(True, False)}

    def __post_init__(self) -> None:
        if len(self.sync) not in (1, 2) or not all(2 <= byte <= 127 for byte in self.sync):
            raise ValueError("sync must be one or two bytes, from 2 to 127")
        if not 2 <= self.end_of_message <= 31 or self.end_of_message in self.sync:
            raise ValueError("end_of_message must be from 2 to 31, and differ from sync")
        if not 32 <= self.radix <= 95:
            raise ValueError("radix must be from 32 to 95")
        if self.record not in BUFFER_CODES:
            raise ValueError(f"record must be one of {', '.join(map(str, BUFFER_CODES))}")
