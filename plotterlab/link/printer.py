"""A printer device, such as /dev/usb/lp0. It takes bytes at the plotter's own pace, and nothing comes back."""

import errno
import os
import re
import select
import stat
import time

_NAME = re.compile(r"(?:(?:usb)?lp|ulpt|lpt)\d+", re.IGNORECASE)
_NOT_NOW = (errno.EAGAIN, errno.ENOSPC)  # the second is how a driver says that the machine has no paper
_NAP = 0.02
_LAST_WORDS = 5.0  # seconds for which a plot that has been broken off still tries to lift the pen


def is_printer(port: str) -> bool:
    """Return whether a port is named as a printer is, or is a pipe to a program that stands in for one."""
    if "://" in port:
        return False
    if any(_NAME.fullmatch(re.split(r"[/\\]", path)[-1]) for path in (port, os.path.realpath(port))):
        return True
    return os.path.exists(port) and stat.S_ISFIFO(os.stat(port).st_mode)


class Printer:
    """As much of a serial port as a conversation needs."""

    in_waiting = 0

    def __init__(self, port: str) -> None:
        self.port = port
        self._unwritten = bytearray()
        self._is_broken_off = False
        self._file = os.open(port, os.O_WRONLY | getattr(os, "O_NONBLOCK", 0) | getattr(os, "O_BINARY", 0))
        if stat.S_ISREG(os.fstat(self._file).st_mode):
            self.close()
            raise OSError("it is an ordinary file and no printer; remove it, and plug the cable in again")

    def write(self, data: bytes) -> None:
        """Wait for as long as the plotter holds the bytes back, since that is how it pauses.

        What an interruption left unwritten goes first, or the next bytes could complete half a number.
        """
        deadline = time.monotonic() + _LAST_WORDS if self._is_broken_off else float("inf")
        self._unwritten += data
        self._is_broken_off = True
        while self._unwritten or not self._has_all_left():
            if time.monotonic() > deadline:
                raise TimeoutError
            if not self._write_some():
                time.sleep(_NAP)
        self._is_broken_off = False

    def _write_some(self) -> int:
        try:
            count = os.write(self._file, self._unwritten) if self._unwritten else 0
        except OSError as error:
            if error.errno not in _NOT_NOW:
                raise
            return 0
        del self._unwritten[:count]
        return count

    def _has_all_left(self) -> bool:
        """A USB printer's driver takes a write at once, and would cancel it if the port were closed too soon."""
        return os.name == "nt" or bool(select.select([], [self._file], [], _NAP)[1])

    def close(self) -> None:
        os.close(self._file)
