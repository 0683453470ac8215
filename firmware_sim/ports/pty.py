"""A pseudo-terminal for the Server. POSIX only.

A pty has no wire and no modem lines, but it keeps the settings that a client gives it. The emulator reads
them and does what a real port's driver would: the baud rate counts, and so do Xon-Xoff and RTS/CTS.
"""

import contextlib
import errno
import os
import re
import select
import termios
import tty
from pathlib import Path

from firmware_sim.ports.endpoint import HostSettings

_BAUDS = {getattr(termios, name): int(name[1:]) for name in dir(termios) if re.fullmatch(r"B[1-9]\d+", name)}


class Pty:
    """`link` is a symbolic link to make, for a name that stays the same from run to run."""

    def __init__(self, baud: int, link: Path | None = None) -> None:
        # The slave stays open here too, or the master would fail whenever no client had it.
        self._master, self._slave = os.openpty()
        self._path, self._link = os.ttyname(self._slave), link
        self.name = os.path.abspath(link) if link else self._path
        os.set_blocking(self._master, False)
        tty.setraw(self._slave)
        codes = [code for code, rate in _BAUDS.items() if rate == baud]
        self._shows_baud = bool(codes)
        if codes:
            modes = termios.tcgetattr(self._slave)
            modes[tty.ISPEED] = modes[tty.OSPEED] = codes[0]
            termios.tcsetattr(self._slave, termios.TCSANOW, modes)
        try:
            if link:
                self._make_link(link)
        except OSError:
            self.close()
            raise

    def _make_link(self, link: Path) -> None:
        """A link to a pty, as a killed emulator leaves, is replaced. Nothing else is."""
        if link.is_symlink() and re.fullmatch(r"/dev/(pts/|ttys)\d+", os.readlink(link)):
            link.unlink()
        if os.path.lexists(link):
            raise FileExistsError(errno.EEXIST, "exists, and is not a link to a pty")
        link.symlink_to(self._path)

    def wait(self, seconds: float) -> None:
        select.select([self._master], [], [], seconds)

    def read(self, limit: int) -> bytes:
        try:
            return os.read(self._master, limit)
        except BlockingIOError:
            return b""

    def write(self, data: bytes) -> None:
        with contextlib.suppress(BlockingIOError):
            os.write(self._master, data)

    def settings(self) -> HostSettings:
        modes = termios.tcgetattr(self._slave)
        baud = _BAUDS.get(modes[tty.OSPEED]) if self._shows_baud else None
        return HostSettings(baud, bool(modes[tty.IFLAG] & termios.IXON), bool(modes[tty.CFLAG] & termios.CRTSCTS))

    def hang_up(self, *, force: bool) -> None:
        """A pty cannot come back under its name once it has gone, so it stays."""

    def close(self) -> None:
        if self._link and self._link.is_symlink() and os.readlink(self._link) == self._path:
            self._link.unlink()
        os.close(self._master)
        os.close(self._slave)
