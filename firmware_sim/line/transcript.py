"""A readable log of a session: what the machine took, answered and complained of, and when."""

import re
from collections.abc import Callable

_CONTROL_NAMES = (
    "NUL SOH STX ETX EOT ENQ ACK BEL BS HT LF VT FF CR SO SI "
    "DLE XON DC2 XOFF DC4 NAK SYN ETB CAN EM SUB ESC FS GS RS US"
)
_NAMES = dict(enumerate(_CONTROL_NAMES.split()))
_LONGEST_LINE = 2048  # bytes taken with no move before they are written out regardless


def printable(text: bytes | str) -> str:
    """Control codes by name and other bytes in hex, so that nothing a client sends can act on a terminal."""
    text = text.decode("latin-1") if isinstance(text, bytes) else text
    return re.sub("[^ -~]", lambda found: f"<{_NAMES.get(ord(found[0]), f'{ord(found[0]):02X}')}>", text)


class Transcript:
    """Each line is the modelled time, a kind (data, escape, reply, error, fault) and the text."""

    def __init__(self, write: Callable[[str], object]) -> None:
        self._write = write
        self.taken = bytearray()  # by the machine, and not yet written out

    def note(self, time: float, kind: str, text: bytes | str, outcome: str = "") -> None:
        self._write(f"{time:11.3f}  {kind:<6}  {printable(text):<{32 if outcome else 0}}{outcome}\n")

    def gather(self, data: bytes, acted: bool) -> bytes:
        """Join the pieces in which an instruction was taken; they come back once there is a line's worth."""
        self.taken += data
        if not acted and len(self.taken) < _LONGEST_LINE:
            return b""
        whole = bytes(self.taken)
        self.taken.clear()
        return whole
