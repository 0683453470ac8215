"""`plotterlab emulate`: a machine on a pty or a TCP port, for other programs to drive."""

import json
import math
import os
import re
import select
import signal
import sys
import threading
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, BinaryIO

import click

from firmware_sim import Faults, load_profile
from plotterlab import files
from plotterlab.cli.options import FILE, paper_option
from plotterlab.cli.report import print_ledger
from plotterlab.errors import DeviceError, InputError, log, warn

if TYPE_CHECKING:
    from firmware_sim import Emulator, Server, Trace

_FASTEST = 1e6
_KEY_POLL = 0.2  # seconds
_STDERR = Path("-")


def _speed(_: click.Context, __: click.Parameter, text: str) -> float:
    if text.lower() == "max":
        return math.inf
    if re.fullmatch(r"\d+\.?\d*|\.\d+", text) and 0 < float(text) <= _FASTEST:
        return float(text)
    raise click.BadParameter(f"{text!r} is neither `max` nor a number above 0 and up to {_FASTEST:,.0f}")


def _baud(_: click.Context, __: click.Parameter, text: str | None) -> str | None:
    if text is None or re.fullmatch(r"any|[1-9]\d{0,6}", text):
        return text
    raise click.BadParameter(f"{text!r} is neither `any` nor a baud rate")


def _address(_: click.Context, __: click.Parameter, text: str | None) -> tuple[str, int] | None:
    if text is None:
        return None
    host, _colon, port = text.rpartition(":")
    if not re.fullmatch(r"\d{1,5}", port) or int(port) > 65535:
        raise click.BadParameter(f"{text!r} is not PORT or HOST:PORT, with a port from 0 to 65535")
    return host.strip("[]") or "127.0.0.1", int(port)


def _faults(_: click.Context, __: click.Parameter, pairs: Sequence[str]) -> Faults:
    try:
        return Faults.parse(pair.partition("=")[::2] for pair in pairs)
    except ValueError as error:
        raise click.BadParameter(str(error)) from None


@click.command("emulate")
@click.argument("device", default="hp7475a")
@paper_option
@click.option("--link", type=FILE, metavar="PATH", help="Give the pty this name too, by a symbolic link.")
@click.option(
    "--tcp",
    callback=_address,
    metavar="[HOST:]PORT",
    help="Listen on TCP instead of a pty. HOST defaults to 127.0.0.1; port 0 picks a free one.",
)
@click.option(
    "--flow",
    type=click.Choice(["xonxoff", "rtscts"]),
    help="With --tcp: do this flow control for the client, as a serial device server can.",
)
@click.option(
    "--speed",
    default="1",
    callback=_speed,
    metavar="N|max",
    show_default=True,
    help="How many times faster than the real machine.",
)
@click.option(
    "--baud",
    callback=_baud,
    metavar="N|any",
    help="The machine's baud rate; `any` follows the client's.  [default: the profile's]",
)
@click.option(
    "--sibling",
    type=click.IntRange(0),
    metavar="SEED",
    help="Be a machine that this one might really be: draw every assumed figure from its plausible range.",
)
@click.option("--adapter", type=click.Choice(["ar488", "prologix"]), help="Be on HP-IB, behind this USB adapter.")
@click.option("--address", type=click.IntRange(0, 31), help="With --adapter: the plotter's address.  [default: 5]")
@click.option("--pass-through", is_flag=True, help="Rear switch at Y: ignore all data until ESC.( or ESC.Y.")
@click.option(
    "--fault",
    "faults",
    multiple=True,
    callback=_faults,
    metavar="NAME=VALUE",
    help="drop, corrupt, lose_reply (chances); drop_at, corrupt_at (byte numbers); overshoot (bytes); "
    "reply_delay, operator (seconds); stuck_cts (high, low); seed; or view, lever, unplug, unplug_usb, power_cycle, "
    "reload (WHEN[:SECONDS], as in 30:5 or 5000b:5).",
)
@click.option(
    "--capture",
    "captures",
    type=FILE,
    multiple=True,
    metavar="OUT",
    help="On exit, save what was drawn: .svg, .png or .strokes.",
)
@click.option("--ledger", type=FILE, metavar="OUT.json", help="On exit, save the ledger.")
@click.option("--transcript", type=FILE, metavar="OUT", help="Log all that happens as it does; `-` is stderr.")
@click.option(
    "--exit-when-idle",
    type=click.FloatRange(0, min_open=True),
    metavar="SECONDS",
    help="Exit once a job has been followed by this long a rest.",
)
@click.option("--view", is_flag=True, help="Watch it draw. Closing the window ends the emulator.")
def command(
    device: str,
    paper: str | None,
    link: Path | None,
    tcp: tuple[str, int] | None,
    flow: str | None,
    speed: float,
    baud: str | None,
    sibling: int | None,
    adapter: str | None,
    address: int | None,
    pass_through: bool,
    faults: Faults,
    captures: Sequence[Path],
    ledger: Path | None,
    transcript: Path | None,
    exit_when_idle: float | None,
    view: bool,
) -> None:
    """Put an emulated plotter on a pty or a TCP port.

    The first line of stdout is the port to open. Clients may come and go. Ctrl-C or SIGTERM lets the
    machine finish what it was sent, writes the captures and prints the ledger. Enter or SIGUSR1
    reloads the sheet, as an operator must after the lever, a power cut or PG.

    \b
      plotterlab emulate hp7475a --link /tmp/plotter --speed max --capture sheet.png
    """
    from firmware_sim import Adapter, Emulator
    from plotterlab import jobs, viewer

    profile = load_profile(device, paper)
    if profile.line is None:
        raise InputError(f"{profile.name} has no serial line; `view` and `stats` run its files")
    if os.name != "posix" and not link:
        tcp = tcp or ("127.0.0.1", 0)
    if link and (tcp or os.name != "posix"):
        raise InputError("--link names a pty, so it needs Linux or macOS, and excludes --tcp")
    if flow and not tcp:
        raise InputError("--flow needs --tcp; on a pty the client's own port settings decide")
    if address is not None and not adapter:
        raise InputError("--address needs --adapter")
    if view:
        viewer.require_display("leave out --view; --capture saves a picture without one")
    jobs.check_outputs(captures, profile)
    _check_paths([*captures, ledger, None if transcript == _STDERR else transcript], link)
    bus = Adapter(adapter, Adapter.address if address is None else address) if adapter else None
    own_baud = bus.baud if bus else profile.line.baud
    pinned = None if baud == "any" else int(baud) if baud else own_baud
    with ExitStack() as stack:
        writer = stack.enter_context(closing(_Transcript(transcript))) if transcript else None
        try:
            emulator = Emulator(
                profile, baud=pinned, pass_through=pass_through, transcript=writer, sibling=sibling, adapter=bus
            )
        except ValueError as error:
            raise InputError(str(error)) from None
        server = stack.enter_context(closing(_open(emulator, speed, link, tcp, flow)))
        if writer:
            writer.open()  # only now, so that a port that cannot be had leaves an older transcript alone
        emulator.inject(faults)
        stack.enter_context(_signals_handled(server))
        threading.Thread(target=_reload_on_enter, args=(server,), daemon=True).start()
        click.echo(server.name)
        setting = f"{pinned or own_baud or 'any'} baud {'8N1' if bus else profile.line.framing}"
        setting += f", at HP-IB address {bus.address} behind the {bus.model}" if bus else ""
        log.info("%s on %s is ready at %s. Ctrl-C ends it.", profile.name, profile.paper_name, setting)
        try:
            _serve(server, exit_when_idle or math.inf, speed, view)
        finally:
            server.settle()
            _save(server.trace(), captures, ledger)


def _check_paths(outputs: Sequence[Path | None], link: Path | None) -> None:
    seen = {os.path.abspath(link)} if link else set()
    for path in filter(None, outputs):
        files.check_writable(path)
        if os.path.realpath(path) in seen:
            raise InputError(f"{path}: named for two outputs")
        seen.add(os.path.realpath(path))


def _open(
    emulator: "Emulator", speed: float, link: Path | None, tcp: tuple[str, int] | None, flow: str | None
) -> "Server":
    from firmware_sim import Server

    try:
        return Server.open(emulator, speed, link=link, tcp=tcp, flow=flow)
    except OSError as error:
        cause = os.strerror(error.errno) if tcp and error.errno and error.errno > 0 else error.strerror
        if tcp:
            raise DeviceError(f"cannot listen on {tcp[0]}:{tcp[1]}: {cause}") from None
        if link:
            raise InputError(f"{link}: {cause}") from None
        raise DeviceError(f"cannot open a pty: {cause}; --tcp 0 needs none") from None


class _Transcript:
    """The file is unbuffered, so that `tail -f` follows it. A full disk ends the transcript, and not the plot."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._file: BinaryIO | None = None

    def open(self) -> None:
        try:
            self._file = None if self._path == _STDERR else self._path.open("wb", buffering=0)
        except OSError as error:
            raise InputError(f"{self._path}: {error.strerror}") from None

    def __call__(self, line: str) -> None:
        try:
            if self._path == _STDERR:
                sys.stderr.write(line)
            elif self._file and not self._file.closed:
                self._file.write(line.encode())
        except OSError as error:
            warn(f"{self._path}: the transcript ends here: {error.strerror}")
            self.close()

    def close(self) -> None:
        if self._file:
            self._file.close()


@contextmanager
def _signals_handled(server: "Server") -> Iterator[None]:
    def stop(*_: object) -> None:
        server.stopping = True

    handlers = {"SIGINT": stop, "SIGTERM": stop, "SIGHUP": stop, "SIGUSR1": lambda *_: server.reload_sheet()}
    known = {getattr(signal, name): handler for name, handler in handlers.items() if hasattr(signal, name)}
    earlier = {number: signal.signal(number, handler) for number, handler in known.items()}
    try:
        yield
    finally:
        for number, handler in earlier.items():
            signal.signal(number, handler)


def _reload_on_enter(server: "Server") -> None:
    """Watch the terminal, but only from the foreground: a job in the background that reads it is stopped."""
    with suppress(OSError, ValueError):
        keys = sys.stdin.fileno() if sys.stdin else -1
        while os.isatty(keys) and not server.stopping:
            if os.name != "posix" or (select.select([keys], [], [], _KEY_POLL)[0] and _in_foreground(keys)):
                if not os.read(keys, 1024):
                    return
                server.reload_sheet()


def _in_foreground(terminal: int) -> bool:
    if os.tcgetpgrp(terminal) == os.getpgrp():
        return True
    time.sleep(_KEY_POLL)  # what was typed is for another program, which may take its time
    return False


def _serve(server: "Server", idle_limit: float, speed: float, view: bool) -> None:
    if not view:
        server.serve(idle_limit)
        return
    from plotterlab import viewer

    with ThreadPoolExecutor(1) as pool:  # a window must have the main thread
        serving = pool.submit(server.serve, idle_limit)
        try:
            title = server.emulator.profile.name
            viewer.follow(server.trace, title=title, speed=speed, until=serving.done, status=server.status)
        finally:
            server.stopping = True
        serving.result()


def _save(trace: "Trace", captures: Sequence[Path], ledger_path: Path | None) -> None:
    from firmware_sim import Ledger
    from plotterlab import jobs
    from plotterlab.strokes.program import StrokeProgram

    profile, ledger = trace.profile, Ledger.of(trace)
    contents = jobs.render_outputs(StrokeProgram.from_trace(trace), profile, captures)
    if ledger_path:
        account = {**ledger.as_dict(), "device": profile.name, "paper": profile.paper_name}
        contents[ledger_path] = json.dumps(account, indent=2).encode() + b"\n"
    files.write_files(contents)
    print_ledger(ledger, profile, as_json=False)
