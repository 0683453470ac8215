"""A serial port on which nothing waits for ever, and every fault is a DeviceError with its likely cause."""

import errno
import re
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

import serial

from firmware_sim.core.profile import Line
from plotterlab.errors import DeviceError
from plotterlab.link.handshakes import ACK, XOFF, XON
from plotterlab.link.journal import PortError, port_lock

Port = str | serial.SerialBase

TICK = 0.05  # the port's read timeout; it is set once, since some ports renegotiate at each change
_MOST_UNREAD = 256  # bytes; no plotter says this much unasked
_BUSY = "the port is in use by another program"
_ABSENT = "there is no such port; `plotterlab ports` lists them"
_CAUSES = {
    errno.ENOENT: _ABSENT,
    errno.ENODEV: _ABSENT,
    errno.ENXIO: _ABSENT,
    errno.EACCES: "no permission to open the port; on Linux, join the group that owns it (dialout or uucp)",
    errno.EBUSY: _BUSY,
    errno.EAGAIN: _BUSY,
    errno.EISDIR: "this is a folder, not a serial port",
    errno.ENOTTY: "this is not a serial port",
    errno.EINVAL: "the port does not accept this baud rate or framing",
}


class Connection:
    """Sorts what comes in into handshake signals and replies, and knows when what went out has left."""

    def __init__(self, port: serial.SerialBase, line: Line, timeout: float) -> None:
        self.port: Any = port
        self.name = port_name(port)
        self.line = line
        self.timeout = timeout
        self.clock: Any = getattr(port, "clock", time)
        self.replies: deque[bytes] = deque()  # each without its CR
        self.unended = bytearray()  # what came after the last CR
        self.on_signal: Callable[[int], None] = lambda signal: None
        self.idle_at = 0.0  # when all that was written should have crossed the wire

    @property
    def now(self) -> float:
        return float(self.clock.monotonic())

    @property
    def deadline(self) -> float:
        """For a prompt reply to what was last written."""
        return max(self.now, self.idle_at) + self.timeout + 32 * self.line.byte_seconds

    @property
    def cts(self) -> bool:
        absent = "the port has no CTS line to read; try another --handshake"
        if self.name.lower().startswith("socket://"):  # pyserial would say that it is always high
            raise self.fault(absent)
        with self._faults(absent):
            return bool(self.port.cts)

    def fault(self, message: str) -> DeviceError:
        return DeviceError(f"{self.name}: {message}")

    def write(self, data: bytes) -> None:
        self.idle_at = max(self.idle_at, self.now) + len(data) * self.line.byte_seconds
        with self._faults():
            self.port.write(data)

    def listen(self, wait: bool = True) -> None:
        """Take in what has come. With `wait`, first wait up to one tick for something."""
        with self._faults():
            heard = bytearray(self.port.read(1) if wait else b"")
            while len(heard) < _MOST_UNREAD and (count := self.port.in_waiting):
                if not (more := self.port.read(count)):
                    break
                heard += more
        for byte in heard:
            if byte in (ACK, XON, XOFF):
                self.on_signal(byte)
            elif byte == 13:
                self.replies.append(bytes(self.unended).strip())
                self.unended.clear()
            elif byte != 10:
                self.unended.append(byte)
        del self.unended[:-_MOST_UNREAD]

    def pause(self, seconds: float) -> None:
        if seconds > 0:
            self.clock.sleep(seconds)
        self.listen(wait=False)

    def drain(self) -> None:
        """Wait until what was written has left. `flush` is no use: it can hang, and it can return early."""
        self.pause(self.idle_at - self.now - self.line.byte_seconds)

    def forget(self) -> None:
        self.listen(wait=False)
        self.replies.clear()
        self.unended.clear()

    @contextmanager
    def _faults(self, cause: str = "the port has gone; was its adapter unplugged?") -> Iterator[None]:
        try:
            yield
        except serial.SerialTimeoutException:
            raise self.fault("the port takes no more bytes; is its driver holding them back?") from None
        except OSError as error:
            raise self.fault(cause) from error


def port_name(port: Port) -> str:
    return port if isinstance(port, str) else str(port.port)


def is_passing_emulator(port: Port) -> bool:
    """Whether opening the port makes an emulator that goes when it is closed."""
    return isinstance(port, str) and port.lower().startswith("sim://") and not re.search("[?&]id=", port)


@contextmanager
def connect(port: Port, line: Line, timeout: float) -> Iterator[Connection]:
    """Open a named port and close it afterwards; or borrow an open one, and put its settings back."""
    name = port_name(port)
    bits, parity, stops = line.framing[0], line.framing[1], line.framing[2]
    settings: dict[str, Any] = {
        "baudrate": line.baud,
        "bytesize": int(bits),
        "parity": parity,
        "stopbits": int(stops),
        "xonxoff": False,
        "rtscts": False,
        "timeout": TICK,
    }
    if not name.lower().startswith("rfc2217://"):  # pyserial has none there, but the socket has its own
        settings["write_timeout"] = timeout + 8192 * line.byte_seconds
    with ExitStack() as stack:
        if not name.lower().startswith("sim://"):
            stack.enter_context(port_lock(name))
        try:
            if isinstance(port, str):
                opened: Any = serial.serial_for_url(port, exclusive=True, **settings)
                stack.callback(_quietly, opened.close)
            else:
                opened = port
                stack.callback(_quietly, opened.apply_settings, opened.get_settings())
                opened.apply_settings(settings)
        except Exception as error:  # pyserial also lets out ValueError, KeyError and termios.error
            raise PortError(f"{name}: {_cause(error)}") from error
        yield Connection(opened, line, timeout)


def _quietly(action: Callable[..., Any], *arguments: Any) -> None:
    """A port that has gone must not hide why the plot stopped."""
    with suppress(OSError):
        action(*arguments)


def _cause(error: BaseException) -> str:
    """pyserial wraps the system's error in words of its own, and keeps its number only sometimes."""
    inner = error.__context__ or error
    for each in (error, inner):
        if each.args and isinstance(each.args[0], int) and each.args[0] in _CAUSES:
            return _CAUSES[each.args[0]]
    windows = {"FileNotFoundError": _ABSENT, "PermissionError": _BUSY}
    if cause := next((text for kind, text in windows.items() if kind in str(error)), None):
        return cause
    return f"cannot open the port: {getattr(inner, 'strerror', None) or error}"
