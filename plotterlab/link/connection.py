"""A serial port, and the one loop that runs conversations on it.

Nothing here waits for ever, and every fault is a DeviceError that names the port and the likely cause.
"""

import errno
import os
import re
import socket
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

import serial
from serial.tools import list_ports

from firmware_sim.core.profile import Line
from plotterlab.errors import DeviceError
from plotterlab.link.channel import Channel
from plotterlab.link.interrupts import as_ctrl_c
from plotterlab.link.journal import PortError, port_lock
from plotterlab.link.options import Options, is_emulator
from plotterlab.link.printer import Printer
from plotterlab.link.talk import Event, Heard, Listen, Request, Sense, Sleep, T, Talk, Write

Port = str | serial.SerialBase

_TICK = 0.05  # the port's read timeout; it is set once, since some ports renegotiate at each change
_MOST_READ = 256  # bytes at a time, so that a port that never stops talking cannot hold the loop
_GONE = "the port has gone; was its adapter unplugged?"
_NO_CTS = "the port has no CTS line to read; try another --handshake"
_BUSY = "the port is in use by another program"
_ABSENT = "there is no such port; `plotterlab ports` lists them"
_CAUSES = {
    errno.ENOENT: _ABSENT,
    errno.ENODEV: _ABSENT,
    errno.ENXIO: _ABSENT,
    errno.EACCES: "no permission to open the port; on Linux, join the group that owns it (dialout, uucp or lp)",
    errno.EBUSY: _BUSY,
    errno.EAGAIN: _BUSY,
    errno.EISDIR: "this is a folder, not a serial port",
    errno.ENOTTY: "this is not a serial port",
    errno.EINVAL: "the port does not accept this baud rate or framing",
}


class Connection:
    """An open port, with the Channel on which its conversations speak."""

    def __init__(self, port: serial.SerialBase, channel: Channel) -> None:
        self.port: Any = port
        self.channel = channel
        self.name = port_name(port)
        self._clock: Any = getattr(port, "clock", time)  # an emulator brings its own

    def run(self, talk: Talk[T], on_event: Callable[[Event], object] = lambda event: None) -> T:
        """Serve a conversation's requests and pass on its events, until it returns. This is all the I/O there is."""
        step: Callable[[Any], Request | Event] = talk.send
        outcome: object = None
        while True:
            try:
                item = step(outcome)
            except StopIteration as end:
                result: T = end.value
                return result
            try:
                step, outcome = talk.send, self._serve(item) if isinstance(item, Request) else on_event(item)
            except DeviceError as fault:
                step, outcome = talk.throw, fault

    def _serve(self, request: Request) -> Heard:
        port, data, cts = self.port, b"", False
        try:
            match request:
                case Write(text):
                    port.write(text)
                case Listen(end):
                    data = port.read_until(end, _MOST_READ) if end else port.read(1)
                case Sleep(seconds):
                    self._clock.sleep(seconds)
                    while len(data) < _MOST_READ and (count := port.in_waiting) and (more := port.read(count)):
                        data += more
                case Sense():
                    if self.name.lower().startswith("socket://"):  # pyserial would say that it is always high
                        raise OSError
                    cts = bool(port.cts)
        except (serial.SerialTimeoutException, TimeoutError):
            raise DeviceError("the port takes no more bytes; is its driver holding them back?") from None
        except OSError as error:
            raise DeviceError(_NO_CTS if isinstance(request, Sense) else _GONE) from error
        return Heard(self._clock.monotonic(), data, cts)


def port_name(port: Port) -> str:
    return port if isinstance(port, str) else str(port.port)


def port_exists(name: str) -> bool:
    """Return whether a port is still there. Only an emulator is opened to see; a network address always counts."""
    if is_emulator(name):
        with suppress(OSError):
            return serial.serial_for_url(name) is not None
        return False
    return "://" in name or os.path.exists(name) or any(found.device == name for found in list_ports.comports())


def is_passing_emulator(port: str) -> bool:
    """Whether opening the port makes an emulator that goes when it is closed."""
    return is_emulator(port) and not re.search("[?&]id=", port)


@contextmanager
def connect(port: Port, line: Line, options: Options) -> Iterator[Connection]:
    """Open a named port and close it afterwards; or borrow an open one, and put its settings back."""
    name, timeout = port_name(port), options.timeout
    bits, parity, stops = line.framing[0], line.framing[1], line.framing[2]
    settings: dict[str, Any] = {
        "baudrate": line.baud,
        "bytesize": int(bits),
        "parity": parity,
        "stopbits": int(stops),
        "xonxoff": False,
        "rtscts": False,
        "timeout": _TICK,
    }
    if not name.lower().startswith("rfc2217://"):  # pyserial has none there, but the socket has its own
        settings["write_timeout"] = timeout + 8192 * line.byte_seconds
    with ExitStack() as stack:
        if not is_emulator(name):
            stack.enter_context(port_lock(name))
        try:
            if isinstance(port, str):
                opened: Any = (
                    Printer(port) if options.printer else serial.serial_for_url(port, exclusive=True, **settings)
                )
                stack.callback(_quietly, opened.close)
            else:
                opened = port
                stack.callback(_quietly, opened.apply_settings, opened.get_settings())
                opened.apply_settings(settings)
        except Exception as error:  # pyserial also lets out ValueError, KeyError and termios.error
            raise PortError(f"{name}: {_cause(error)}") from error
        _send_at_once(opened)
        stack.enter_context(as_ctrl_c())
        try:
            yield Connection(opened, Channel(line, timeout, options.bus))
        except DeviceError as error:
            error.args = (f"{name}: {error}",)
            raise


def _send_at_once(port: Any) -> None:
    """TCP would hold each short question back until the bytes before it were acknowledged.

    pyserial has no setting for this on `socket://`, but it does give the socket's descriptor.
    """
    if port_name(port).lower().startswith("socket://"):
        with suppress(OSError):
            borrowed = socket.socket(fileno=port.fileno())
            try:
                borrowed.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            finally:
                borrowed.detach()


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
