"""What the user sees of a plot that is running, and the key with which they hold it."""

import sys
from contextlib import ExitStack, suppress
from typing import TYPE_CHECKING, Any

import click

from plotterlab.cli.keys import listening
from plotterlab.cli.report import duration
from plotterlab.errors import DeviceError, log

if TYPE_CHECKING:
    from plotterlab.plotting import Progress

_PAUSE_KEYS = " pP"


def is_terminal() -> bool:
    return bool(sys.stdin and sys.stdin.isatty() and sys.stderr.isatty())


class Display:
    """A progress bar on a terminal; elsewhere a line at each tenth, if a real plotter is drawing."""

    def __init__(self, attended: bool) -> None:
        self.attended = attended
        self.is_holding = False
        self._bar: Any = None
        self._keyboard = ExitStack()
        self._tenths = 0

    def show(self, progress: "Progress") -> None:
        text = f"pen {progress.pen}, " * bool(progress.pen) + f"{duration(progress.seconds_left)} left (modelled)"
        if sys.stderr.isatty():
            if not self._bar:
                self._open()
            self._bar.update(self._bar.task_ids[0], completed=progress.fraction, description=text)
        elif self.attended and self._tenths < int(10 * progress.fraction) < 10:
            self._tenths = int(10 * progress.fraction)
            log.info(f"{progress.fraction:.0%}, {text}")

    def prompt(self, request: str) -> None:
        self.close()
        if not self.attended:
            log.info(f"{request}: an emulator needs no hands.")
            return
        click.echo(f"{request}, then press Enter. ", nl=False, err=True)
        if not sys.stdin.readline():
            click.echo(err=True)
            raise DeviceError(f"{request}: there is no keyboard to confirm it on")

    def confirm(self, question: str) -> bool:
        self.close()
        try:
            return click.confirm(question, err=True)
        except click.Abort:
            raise KeyboardInterrupt from None

    def close(self) -> None:
        """Give the terminal back, until there is more progress to show."""
        self._keyboard.close()
        if self._bar:
            with suppress(OSError):  # the terminal may have been closed
                self._bar.stop()
        self._bar, self.is_holding = None, False

    def _open(self) -> None:
        from rich.console import Console
        from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn

        text = TextColumn("{task.description}{task.fields[hint]}", markup=False)
        columns = BarColumn(bar_width=20), TaskProgressColumn(), text
        self._bar = Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False)
        self._bar.add_task("", total=1.0, hint=self._hint)
        self._bar.start()
        if is_terminal():
            self._keyboard.enter_context(listening(self._press))

    @property
    def _hint(self) -> str:
        if self.is_holding:
            return "; holding: Space goes on"
        return "; Space pauses" if is_terminal() else ""

    def _press(self, key: str) -> None:
        if key in _PAUSE_KEYS:
            self.is_holding = not self.is_holding
            self._bar.update(self._bar.task_ids[0], hint=self._hint)
