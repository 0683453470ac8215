"""The `plotterlab` command: finds a subcommand, and turns errors into one line and an exit code."""

import codecs
import errno
import io
import logging
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from typing import Any

import click

from firmware_sim.core.profile import ProfileError
from plotterlab.errors import DeviceError, InputError, InputWarning

# Each is a module with a `command`. The summaries stand here so that --help need import none of them.
COMMANDS = {
    "demo": "Plot a built-in terrain on an emulated plotter.",
    "contour": "Turn a grid or scattered points into a contour map.",
    "convert": "Turn any drawing into any output.",
    "plot": "Send a job to a plotter.",
    "resume": "Go on with a plot that stopped.",
    "redraw": "Draw part of the last job again.",
    "pentest": "Draw a swatch with each pen.",
    "stats": "Run a file through an emulator and print its ledger.",
    "view": "Watch a machine draw.",
    "emulate": "Put an emulated plotter on a pty or a TCP port.",
    "compare": "Try every contouring method that fits the data.",
    "devices": "List the machines, or show one's figures and their sources.",
    "ports": "List the serial ports, without opening any.",
    "probe": "Ask the plotter on a port who it is.",
    "settings": "List or change the saved plotters.",
    "selftest": "Check and time the plotter on a port.",
}
_OF_THE_DISK = {errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EROFS, errno.EIO}
_STAND_INS = {
    "×": "x",
    "²": "2",
    "³": "3",
    "±": "+-",
    "°": " deg",
    "µ": "u",
    "≤": "<=",
    "≥": ">=",
    "…": "...",
    "–": "-",
}


class _Failure(click.ClickException):
    def __init__(self, message: str, exit_code: int) -> None:
        super().__init__(message)
        self.exit_code = exit_code  # type: ignore[misc]


class _Commands(click.Group):
    def main(self, *args: Any, **kwargs: Any) -> Any:
        _print_what_the_console_can()
        return super().main(*args, **kwargs)

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        command: click.Command = import_module(f"plotterlab.cli.{cmd_name}").command
        return command if any(param.name == "debug" for param in command.params) else _debug(command)

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(list(COMMANDS.items()))

    def invoke(self, ctx: click.Context) -> Any:
        try:
            with _notes_on_stderr():
                return super().invoke(ctx)
        except (click.exceptions.Exit, click.Abort, click.ClickException, BrokenPipeError):
            raise
        except KeyboardInterrupt:
            raise _Failure("interrupted", 130) from None
        except Exception as error:
            if ctx.meta.get("debug"):
                raise
            raise _explain(error) from None


def _explain(error: Exception) -> _Failure:
    if isinstance(error, InputError | ProfileError):
        return _Failure(str(error), 2)
    if isinstance(error, DeviceError):
        return _Failure(str(error), 3)
    if isinstance(error, MemoryError):
        return _Failure("the job does not fit in this computer's memory", 2)
    if isinstance(error, OSError) and error.errno in _OF_THE_DISK:
        return _Failure(f"{error.filename or 'cannot write the output'}: {error.strerror}", 2)
    return _Failure(f"a fault in plotterlab itself ({type(error).__name__}: {error}); --debug shows where", 1)


class _Stderr(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        with suppress(OSError):  # a closed terminal or a full disk must not stop a plot
            print(record.getMessage(), file=sys.stderr)


def _print_what_the_console_can() -> None:
    """A console in a legacy code page lacks characters such as × and ², and those of some file names."""
    codecs.register_error("plotterlab", _plainly)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="plotterlab")


def _plainly(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    return "".join(_STAND_INS.get(each, "?") for each in error.object[error.start : error.end]), error.end


@contextmanager
def _notes_on_stderr() -> Iterator[None]:
    """Show the library's notes and warnings as plain lines."""
    handler, loggers = _Stderr(), [logging.getLogger(name) for name in ("plotterlab", "firmware_sim")]
    with warnings.catch_warnings():
        warnings.simplefilter("default", InputWarning)
        warnings.showwarning = lambda message, *_, **__: print(f"Warning: {message}", file=sys.stderr)
        for logger in loggers:
            logger.setLevel(logging.INFO)
            logger.addHandler(handler)
        try:
            yield
        finally:
            for logger in loggers:
                logger.removeHandler(handler)


def _remember_debug(ctx: click.Context, _: click.Parameter, value: bool) -> None:
    ctx.meta["debug"] = value or ctx.meta.get("debug", False)


_debug = click.option(
    "--debug",
    is_flag=True,
    expose_value=False,
    is_eager=True,
    callback=_remember_debug,
    help="Show a traceback on errors.",
)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(package_name="plotterlab")
@_debug
def main() -> None:
    """Contour maps and drawings for vintage plotters, real or emulated. Start with `plotterlab demo`.

    Exit codes: 0 success, 2 bad input or usage, 3 a fault of the device or the line.
    """
